"""Exact and certified values."""

from fractions import Fraction
from functools import partial

import flint
import mpmath
import numpy as np

import numeric
from benchmarks.measure import medians, ratio_header, ratio_row
from numeric.matrices import Array

DIGITS = 50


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
