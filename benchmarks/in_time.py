"""The law of a hitting time."""

from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np
from scipy import sparse
from scipy.linalg import expm

import numeric
from benchmarks.measure import (
    coupled_blocks,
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
from numeric.reduction import exponential


def run() -> None:
    header("Digits of the cdf and the sf at 1e-9, 1 and 20 times the mean", *SOLVERS)
    for name in ("TP3", "TP44", "walk", "blocks"):
        Q = _generator(numeric.gallery.load(name).P)
        law = _law(Q, numeric.Certified(20))
        times = [float(law.mean()) * x for x in (1e-9, 1, 20)]
        truth = np.array([law.cdf(times), law.sf(times)])
        row(
            f"{name}, N = {len(Q)}",
            *(_scored(partial(x, Q, times), truth) for x in SOLVERS.values()),
        )
    print()
    _cost()


def _generator(P: Array) -> Array:
    """With the last state made absorbing."""
    Q = P - np.diag(P.sum(axis=1))
    Q[-1] *= 0
    return Q


def _law(Q: Array, precision: Any = "float64") -> Any:
    return numeric.hitting_distribution(numeric.Chain.from_rates(Q), len(Q) - 1, 0, precision)


def _by_us(Q: Array, times: list[float], precision: Any = "float64") -> Array:
    law = _law(Q, precision)
    return np.array([law.cdf(times), law.sf(times)])


@np.errstate(all="ignore")
def _by_scipy(Q: Array, times: list[float]) -> Array:
    rows = np.array([expm(Q.astype(float) * t)[0] for t in times])
    return np.array([rows[:, -1], rows[:, :-1].sum(axis=1)])


def _by_mpmath(Q: Array, times: list[float]) -> Array:
    with mpmath.workdps(16):
        A = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in xs] for xs in Q])
        rows = np.array([mpmath.expm(A * t).tolist()[0] for t in times])
        return np.array([rows[:, -1], rows[:, :-1].sum(axis=1)]).astype(float)


SOLVERS = {"ours": _by_us, "`scipy.linalg.expm`": _by_scipy, "`mpmath.expm`, 16 digits": _by_mpmath}


def _scored(job: Any, truth: Array) -> str:
    time, found = timed(job)
    with np.errstate(all="ignore"):
        error = np.nan_to_num(np.abs(found / truth.astype(float) - 1), nan=1).max()
    return f"{max(0, -np.log10(max(error, 1e-16))):.1f} in {seconds(time)}"


def _cost() -> None:
    Q = _generator(coupled_blocks(1000, 1e-14))
    mean = _law(Q).mean()
    one, curve = (lambda t=t: _law(Q).cdf(t) for t in (mean, mean * np.geomspace(1e-9, 20, 100)))
    count, P = _products(one), np.abs(Q)
    jobs = [one, curve, lambda: [(P @ P).size for _ in range(count)], partial(_by_scipy, Q, [mean])]
    alone, many, products, theirs = medians(jobs, 3)
    ratio_header()
    ratio_row("one time, stiff, N = 1000", f"its {count} matrix products", alone, products)
    ratio_row("the same", "`scipy.linalg.expm`", alone, theirs)
    ratio_row("a curve of 100 times", "one time", many, alone)
    peak = peak_bytes(one)
    row(
        "its peak memory",
        "the size of Q",
        f"{peak / 1e6:.0f} MB",
        "8 MB",
        f"{peak / Q.nbytes:.0f}×",
    )

    line = sparse.diags_array([np.ones(299)] * 2, offsets=[-1, 1])
    grid = numeric.Chain.from_rates(sparse.kronsum(line, line, format="csr"))
    time = timed(lambda: numeric.hitting_distribution(grid, 0, 30 * 301).cdf(Fraction(1000)))[0]
    row("300×300 grid of unit rates, at time 1000", "", seconds(time), "", "")


def _products(job: Any) -> int:
    """Counted, by watching the kernel at work."""
    squared, series, counts = exponential.squared, exponential.series, []
    exponential.squared = lambda *x: (counts.append(1), squared(*x))[1]
    exponential.series = lambda *x: (
        counts.append(exponential.products_in_series(x[1])),
        series(*x),
    )[1]
    try:
        job()
    finally:
        exponential.squared, exponential.series = squared, series
    return sum(counts)
