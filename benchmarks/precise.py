"""Exact and certified values."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any
from unittest.mock import patch

import flint
import mpmath
import numpy as np
from scipy import sparse

import numeric
from benchmarks.many_parts import polling, queues, repairable
from benchmarks.measure import Job, coupled_blocks, medians, ratio_header, ratio_row
from benchmarks.rules import walk
from numeric.matrices import Array
from numeric.solvers import choose

DIGITS = 50
Moves = Iterator[tuple[Any, float]]


def _by_rates(rule: Callable[..., Moves], size: int) -> numeric.Chain:
    return numeric.Chain.from_rule(partial(rule, size), (0, 0), rates=True)


def _uneven(rates: Any) -> numeric.Chain:
    """With each rate scaled at random, so that all are distinct and have 16 digits."""
    rates = sparse.csr_array(rates, copy=True)
    rates.data *= 1 + np.random.default_rng(0).random(rates.nnz) / 100
    return numeric.Chain.from_rates(rates)


def _to_last(quantity: Callable[..., Any], chain: numeric.Chain, precision: Any) -> Any:
    return quantity(chain, len(chain) - 1, precision=precision)


_TO_FIRST = partial(numeric.hitting_times, targets=0)
_TO_LAST = partial(_to_last, numeric.hitting_times)
SPARSE: dict[str, tuple[Callable[[], numeric.Chain], Callable[..., Any]]] = {
    "times until both queues are full, 10⁴ states": (lambda: _by_rates(_queues, 100), _TO_LAST),
    "π, two queues with distinct rates, 10⁴ states": (
        lambda: _uneven(queues(2, 100).rates),
        numeric.stationary,
    ),
    "π down to 1e-600, two queues, 22,500 states": (
        lambda: numeric.Chain.from_rates(queues(2, 150, load=0.01).rates),
        numeric.stationary,
    ),
    "π, polling, 73,728 states": (
        lambda: numeric.Chain.from_rates(polling(12).rates),
        numeric.stationary,
    ),
    "times until 14 parts are down, 16,384 states": (
        lambda: numeric.Chain.from_rates(repairable(14, 2.0**-14, decades=3).rates),
        _TO_LAST,
    ),
    "chances, an acyclic race, 10⁵ states": (
        lambda: _by_rates(_race, 316),
        partial(_to_last, numeric.hitting_probabilities),
    ),
    "times, a path, 10⁵ states": (lambda: numeric.Chain.from_rule(walk, 0), _TO_FIRST),
    "times, a path with distinct rates, 10⁵ states": (
        lambda: _uneven(queues(1, 10**5).rates),
        _TO_FIRST,
    ),
    "π down to 1e-12000, a path, 10⁵ states": (
        lambda: numeric.Chain.from_rates(queues(1, 10**5).rates),
        numeric.stationary,
    ),
}


def run() -> None:
    ratio_header()
    P, A = _problem(100)
    exact = flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in A])
    times = medians([partial(numeric.passage_times, P, "exact"), exact.inv], 7)
    ratio_row("exact M, N = 100", "one `fmpq_mat.inv`", *times)

    certified = numeric.Certified(DIGITS)
    with mpmath.workdps(DIGITS):
        plain = mpmath.matrix([[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in A])
        times = medians(
            [partial(numeric.passage_times, P, certified), partial(mpmath.inverse, plain)], 3
        )
    ratio_row(f"{DIGITS} certified digits, N = 100", "an `mpmath` inverse", *times)

    for n in (100, 200):
        P = _problem(n)[0]
        times = medians([partial(numeric.passage_times, P, x) for x in (DIGITS, certified)], 3)
        ratio_row(f"`precision={DIGITS}`, N = {n}", f"`Certified({DIGITS})`", *times)
    _ties(200)

    P, A = _problem(400)
    with flint.ctx.workdps(DIGITS + 10):  # it too needs spare digits
        balls = flint.arb_mat([[flint.arb(x.numerator) / x.denominator for x in row] for row in A])
        times = medians([partial(numeric.passage_times, P, certified), balls.inv], 3)
    ratio_row(f"{DIGITS} certified digits, N = 400", "one `arb_mat.inv`", *times)
    print()
    sparse_chains()
    print()
    giving_up()


def sparse_chains() -> None:
    """`Certified(30)` against float64."""
    ratio_header()
    for side, size, rounds in [(100, "10⁴", 5), (316, "10⁵", 3)]:
        chain = _by_rates(_queues, side)
        last = len(chain) - 1
        for what, quantity in {
            "times": partial(numeric.hitting_times, chain, 0),
            "chances": partial(numeric.hitting_probabilities, chain, last, 0),
            "π": partial(numeric.stationary, chain),
        }.items():
            _against_floats(f"{what}, two queues, {size} states", quantity, rounds)
    for name, (build, quantity) in SPARSE.items():
        _against_floats(name, partial(quantity, build()), 5)


def giving_up() -> None:
    """Chains with several nearly closed sets, which floats cannot refine."""
    ratio_header()
    certified = numeric.Certified(30)
    rooms = _by_rates(_rooms, 60)
    small, large = (numeric.Chain(coupled_blocks(n, 1e-20)) for n in (40, 200))
    for name, job in {
        "times, a 60×60 grid with walls": partial(numeric.hitting_times, rooms, 0, certified),
        "times, ten blocks, N = 40": partial(numeric.hitting_times, small, 0, certified),
        "times, ten blocks, N = 200": partial(numeric.hitting_times, large, 0, certified),
        "M, ten blocks, N = 200": partial(numeric.passage_times, large, certified),
    }.items():
        times = medians([job, partial(_unrefined, job)], 5)
        ratio_row(f"giving up: {name}", "the reduction alone", *times)


def _against_floats(name: str, quantity: Callable[..., Any], rounds: int) -> None:
    jobs = [partial(quantity, precision=x) for x in (numeric.Certified(30), "float64")]
    ratio_row(f"`Certified(30)` {name}", "our float64", *medians(list(jobs), rounds))


def _unrefined(job: Job) -> Any:
    """The job with no refinement and no limbs."""
    job_of = choose._Job
    with patch.object(choose, "_Job", lambda problem, *_: job_of(problem, False, None)):
        return job()


def _queues(side: int, state: tuple[int, int]) -> Moves:
    """Two queues in tandem, each with room for side - 1."""
    a, b = state
    for target, rate in [((a + 1, b), 1.0), ((a - 1, b + 1), 1.3), ((a, b - 1), 1.7)]:
        if 0 <= min(target) <= max(target) < side:
            yield target, rate


def _race(points: int, score: tuple[int, int]) -> Moves:
    """Two players, until one has this many points."""
    a, b = score
    if max(a, b) < points:
        yield from [((a + 1, b), 3.0), ((a, b + 1), 4.0)]


def _rooms(side: int, state: tuple[int, int]) -> Moves:
    """A walk on a grid, with a wall after every tenth row that is crossed at the rate 1e-20."""
    a, b = state
    for target in [(a + 1, b), (a - 1, b), (a, b + 1), (a, b - 1)]:
        if 0 <= min(target) <= max(target) < side:
            yield target, 1.0 if target[0] // 10 == a // 10 else 1e-20


def _ties(n: int) -> None:
    """Each state leaves with chance 4/5, so every time is 1.25, and no interval can round it."""
    P = np.zeros((n + 1, n + 1), dtype=object)
    P[:n, :n], P[:n, n], P[n, n] = _problem(n)[0] / 5, Fraction(4, 5), 1
    A, chain = np.eye(n, dtype=int) - P[:n, :n], numeric.Chain(P)

    def by_flint() -> object:
        exact = flint.fmpq_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in A])
        return exact.solve(flint.fmpq_mat(n, 1, [1] * n))

    times = medians([partial(numeric.hitting_times, chain, n, numeric.Certified(2)), by_flint], 7)
    ratio_row(
        f"`Certified(2)` times that all tie, N = {n}",
        "one `fmpq_mat.solve`, from fractions",
        *times,
    )


def _problem(n: int) -> tuple[Array, Array]:
    """Counts over their row totals, and I - P + 1e₁ᵀ, whose inverse gives M."""
    counts = np.random.default_rng(n).integers(1, 100, (n, n)).tolist()
    P = np.array([[Fraction(x, sum(row)) for x in row] for row in counts])
    A = np.eye(n, dtype=int).astype(object) - P
    A[:, 0] += 1
    return P, A
