"""Large sparse chains."""

import math
from fractions import Fraction
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import numeric
from benchmarks.many_parts import polling, queues, repairable
from benchmarks.measure import (
    header,
    medians,
    peak_bytes,
    ratio_header,
    ratio_row,
    row,
    seconds,
    timed,
)
from numeric.matrices import Array
from numeric.solvers.iteration import iterated

RATE = 0.2  # to each neighbour
MANY_PARTS = {
    "14 parts, one repairer": partial(repairable, 14, shared=True),
    "14 parts, stiff": partial(repairable, 14, failure=2.0**-14, decades=3),
    "14 parts, speeds over 8 decades": partial(repairable, 14, failure=0.5, decades=8),
    "5 queues in a row": partial(queues, 5, 8),
    "4 long queues in a row": partial(queues, 4, 16, load=0.9),
    "3 longer queues in a row": partial(queues, 3, 30, load=0.8),
    "polling of 12 stations": partial(polling, 12),
    "17 parts, one repairer": partial(repairable, 17, shared=True),
    "20 parts": partial(repairable, 20),
}


def run() -> None:
    _against_spsolve()
    print()
    _long_queues()
    print()
    _many_parts()
    print()
    _giving_up()


def _against_spsolve() -> None:
    header("Chain", "Ours", "spsolve", "Ratio", "Our peak memory", "Our digits", "Its digits")
    n = 10**6
    _compare("path of 10⁶ states", _path(n), [0], _time_to_end(n))
    for n in (10**4, 10**6):
        drifting = _path(n, Fraction(30000, 100_000), Fraction(30001, 100_000))
        _compare(f"path of {n:,} states, with drift", drifting, [0], _time_with_drift(n))
    # On a grid, the time to one edge is that along a path.
    n = 300
    grid = sparse.kronsum(_path(n), _path(n), format="csr")
    _compare("300×300 grid", grid, list(range(n)), np.repeat(_time_to_end(n), n))


def _long_queues() -> None:
    header("π of an M/M/1/K queue with rates 30000 and 30001", "Our digits")
    for n in (10**2, 10**4, 10**6):
        pi = numeric.stationary(numeric.Chain.from_rates(_path(n, 30000, 30001)))
        weights = np.exp(np.arange(n) * np.log1p(-1 / np.longdouble(30001)))
        row(f"{n:,} states", f"{-np.log10(np.abs(pi * weights.sum() / weights - 1).max()):.1f}")


def _many_parts() -> None:
    """Digits are counted against the product form, or else `Certified(20)` below 50,000 states."""
    header("Chain", "States", "Job", "Ours", "1,000 products", "Ratio", "Bytes an edge", "Digits")
    for name, build in MANY_PARTS.items():
        Q, weights = build()
        chain, n = numeric.Chain.from_rates(Q), Q.shape[0]
        product = medians([partial(Q.dot, np.ones(n))], 51)[0]
        for job, solve in [
            ("π", partial(numeric.stationary, chain)),
            ("times to the first state", partial(numeric.hitting_times, chain, 0)),
            ("times to the last state", partial(numeric.hitting_times, chain, n - 1)),
        ]:
            time, found = timed(solve)
            if job == "π" and weights is not None:
                truth = weights / math.fsum(weights)
            elif n < 50_000:
                truth = solve(precision=numeric.Certified(20))
            else:
                truth = None
            row(
                *(name, f"{n:,}", job, seconds(time), seconds(1000 * product)),
                f"{time / (1000 * product):.1f}×",
                f"{peak_bytes(solve) / Q.nnz:.0f}" if job == "π" else "",
                "" if truth is None else f"{numeric.accurate_digits(found, truth).min:.1f}",
            )


def _giving_up() -> None:
    """Chains that the iteration tries and cannot prove."""
    ratio_header()
    for name, (Q, _) in {
        "13 parts, with rates over 24 decades": repairable(13, decades=24),
        "13 parts, with shares down to 1e-290": repairable(13, failure=2.0**-74),
    }.items():
        job = partial(numeric.stationary, numeric.Chain.from_rates(Q))
        only_reduced = patch.object(iterated, "_FEWEST_STATES", np.inf)(job.__call__)
        ratio_row(f"π of {name}", "the reduction alone", *medians([job, only_reduced], 3))


def _path(n: int, up: Any = RATE, down: Any = RATE) -> Any:
    steps = [np.full(n - 1, float(x)) for x in (down, up)]
    return sparse.diags_array(steps, offsets=[-1, 1], format="csr")


def _time_to_end(n: int) -> Array:
    i = np.arange(n)
    return i * (2 * n - 1 - i) * 5 // 2  # over 2 × RATE, in integers


def _time_with_drift(n: int) -> Array:
    """A step down from i takes (1 - ρⁿ⁻ⁱ) / (down - up), where ρ = up / down."""
    steps = -np.expm1(np.arange(n - 1, 0, -1) * np.log1p(-1 / np.longdouble(30001))) * 100_000
    return np.append(0, steps.cumsum()).astype(float)


def _compare(name: str, moves: Any, targets: list[int], truth: Array) -> None:
    P, k = (moves + sparse.diags_array(1 - moves.sum(axis=1))).tocsr(), len(targets)
    A = (sparse.eye_array(P.shape[0]) - P).tocsc()[k:, k:]
    jobs = [partial(numeric.hitting_times, P, targets), partial(spsolve, A, np.ones(A.shape[0]))]
    ours, theirs = medians(list(jobs), 5)
    digits = (f"{numeric.accurate_digits(job()[-A.shape[0] :], truth[k:]).min:.1f}" for job in jobs)
    memory = f"{peak_bytes(jobs[0]) / 1e9:.2f} GB"
    row(name, seconds(ours), seconds(theirs), f"{ours / theirs:.2f}×", memory, *digits)
