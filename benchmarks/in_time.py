"""The law of a hitting time."""

import time
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np
from scipy import sparse, stats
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
from numeric.chain import model_of
from numeric.evolution.tails import CDF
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
    print()
    _renewal()
    print()
    _rivals()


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
    spent, found = timed(job)
    with np.errstate(all="ignore"):
        error = np.nan_to_num(np.abs(found / truth.astype(float) - 1), nan=1).max()
    return f"{max(0, -np.log10(max(error, 1e-16))):.1f} in {seconds(spent)}"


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
    spent = timed(lambda: numeric.hitting_distribution(grid, 0, 30 * 301).cdf(Fraction(1000)))[0]
    row("300×300 grid of unit rates, at time 1000", "", seconds(spent), "", "")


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


def _renewal() -> None:
    """Ten states of wear, with Weibull lives, and lognormal repairs a thousand times shorter."""
    chain = _worn(0.2)
    mean = numeric.hitting_times(chain, 9, start=0)
    even, spread = np.linspace(0.03, 3, 100) * mean, np.geomspace(1e-3, 20, 100) * mean

    def cdf(times: Any) -> Any:
        return numeric.hitting_distribution(chain, 9, 0).cdf(times)

    one, *curves = medians([partial(cdf, t) for t in (mean, even, spread)], 5)
    ratio_header()
    ratio_row("renewal process, N = 10: 100 even times", "one time", curves[0], one)
    ratio_row("100 times over 4 decades", "one time", curves[1], one)
    print()

    header("Digits of the second curve", "time", "median", "least")
    law = numeric.hitting_distribution(chain, 9, 0)
    values, errors = law._tails.estimates(CDF, list(map(Fraction, spread)))
    arrivals = _simulated(chain, curves[1])
    counted = np.searchsorted(np.sort(arrivals), spread, side="right") / len(arrivals)
    for name, error in [
        ("ours, by its estimate", errors),
        (f"a simulation of {len(arrivals):,} paths, against ours", np.abs(counted - values)),
    ]:
        digits = -np.log10(np.clip(error / values, 1e-16, 1))
        row(name, seconds(curves[1]), f"{np.median(digits):.1f}", f"{abs(digits.min()):.1f}")


def _rivals() -> None:
    """One state with many Weibull clocks, no two of which are alike."""

    def race(count: int) -> Any:
        laws = (f"~Weibull(shape={1 + 2 * k / count}, scale={1 + k % 7})" for k in range(count))
        return numeric.Chain.from_clocks([("start", k, law) for k, law in enumerate(laws)])

    few, many = medians([partial(race, count) for count in (10, 100)], 3)
    ratio_header()
    ratio_row("the race of 100 Weibull clocks", "10 clocks", many, few)


def _worn(missed: float) -> numeric.Chain:
    """States 0, 2, ..., 8 are up. A repair that is missed leads on; 9 is the end."""
    P, holding = np.zeros((10, 10)), []
    for k in range(0, 10, 2):
        P[k, k + 1] = 1
        holding += [stats.weibull_min(1.2 + k / 4, scale=1000), stats.lognorm(0.5 + k / 10)]
    for k in range(1, 9, 2):
        P[k, [k - 1, k + 1]] = 1 - missed, missed
    P[9, 9] = 1
    return numeric.Chain(P, holding=holding)


def _simulated(chain: numeric.Chain, duration: float) -> Array:
    """The times to the last state, of as many paths as NumPy follows in this many seconds."""
    rng, laws, found = np.random.default_rng(0), model_of(chain).laws, []
    thresholds, stop = np.cumsum(chain.P.astype(float), axis=1), time.perf_counter() + duration
    while not found or time.perf_counter() < stop:
        states, clocks = np.zeros(5000, dtype=int), np.zeros(5000)
        while len(going := np.flatnonzero(states < 9)):
            for state in np.unique(states[going]):
                here = going[states[going] == state]
                clocks[here] += laws[state].rvs(len(here), random_state=rng)
            states[going] = (rng.random((len(going), 1)) > thresholds[states[going]]).sum(axis=1)
        found.append(clocks)
    return np.concatenate(found)
