"""Large sparse chains: `hitting_times` against `scipy.sparse.linalg.spsolve`."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import numeric
from benchmarks.measure import header, medians, peak_bytes, row, seconds
from numeric.matrices import Array

RATE = 0.2  # to each neighbour


def run() -> None:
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
    print()
    header("π of an M/M/1/K queue with rates 30000 and 30001", "Our digits")
    for n in (10**2, 10**4, 10**6):
        pi = numeric.stationary(numeric.Chain.from_rates(_path(n, 30000, 30001)))
        weights = np.exp(np.arange(n) * np.log1p(-1 / np.longdouble(30001)))
        row(f"{n:,} states", f"{-np.log10(np.abs(pi * weights.sum() / weights - 1).max()):.1f}")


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
