"""Races whose integrals E[Xⁿ; clock j wins] are fractions.

Those are races of Erlang clocks that all start together, and races of clocks whose survival
functions are polynomials piece by piece: fixed, uniform and triangular times.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np

from numeric.laws.law import Erlang, Law
from numeric.values.scalars import to_fraction

_MOST_STAGES = 200  # of the Erlang clocks of one race
_MOST_POLYNOMIALS = 12  # clocks in one race, whose work grows as the fourth power of their number


def as_erlangs(clocks: Sequence[Law], shift: Fraction = Fraction(0)) -> list[Erlang]:
    """The clocks as stages after this shift; or none, unless all are such and have few stages."""
    found = [x.stages for x in clocks if x.stages and x.stages.shift == shift]
    is_short = sum(x.stages - 1 for x in found) <= _MOST_STAGES
    return found if len(found) == len(clocks) and is_short else []


def exact_integral(clocks: Sequence[Law]) -> Callable[[int, int], Fraction] | None:
    """The function from j and n to E[Xⁿ; clock j wins]; or None, if the race has no such one."""
    if (first := clocks[0].stages) and (erlangs := as_erlangs(clocks, first.shift)):
        return partial(_of_shifted_erlangs, erlangs, first.shift)
    corners = [x.corners for x in clocks if x.corners]
    is_polynomial = len(corners) == len(clocks) <= _MOST_POLYNOMIALS
    return partial(_of_trapezoids, corners) if is_polynomial else None


def erlang_integral(
    clocks: Sequence[Erlang], j: int, order: int = 0, discount_rate: Fraction = Fraction(0)
) -> Fraction:
    """E[Xⁿ e^(-rX); clock j wins]. The integrand is a polynomial times e^(-Λt)."""
    stages, rate, _ = clocks[j]
    polynomial = np.array([rate**stages / math.factorial(stages - 1)])
    for rival in (*clocks[:j], *clocks[j + 1 :]):
        survival = [rival.rate**k / math.factorial(k) for k in range(rival.stages)]
        polynomial = np.convolve(polynomial, np.array(survival))
    total = discount_rate + sum(x.rate for x in clocks)
    terms = enumerate(polynomial, start=stages - 1 + order)
    return sum((c * math.factorial(k) / total ** (k + 1) for k, c in terms), Fraction(0))


def _of_shifted_erlangs(clocks: Sequence[Erlang], shift: Fraction, j: int, order: int) -> Fraction:
    powers = range(order + 1) if shift else [order]
    terms = (
        math.comb(order, k) * shift ** (order - k) * erlang_integral(clocks, j, k) for k in powers
    )
    return sum(terms, Fraction(0))


def _of_trapezoids(clocks: Sequence[Sequence[Fraction]], j: int, order: int) -> Fraction:
    from flint import fmpq, fmpq_poly

    t, corners = fmpq_poly([0, 1]), [[fmpq(*x.as_integer_ratio()) for x in c] for c in clocks]

    def survival(k: int, after: fmpq) -> fmpq_poly:
        """Clock k's, as the polynomial that holds from this time to its next corner."""
        a, b, c, d = corners[k]
        if not a <= after < d:
            return fmpq_poly([int(after < a)])
        height = 2 / (d + c - b - a)
        if after < b:
            return 1 - height * (t - a) ** 2 / (2 * (b - a))
        return height * ((c + d) / 2 - t if after < c else (d - t) ** 2 / (2 * (d - c)))

    def weight(after: fmpq) -> fmpq_poly:
        rivals = (survival(k, after) for k in range(len(clocks)) if k != j)
        return math.prod(rivals, start=t**order)

    start, *_, end = corners[j]
    total = weight(start)(start) if start == end else fmpq(0)
    for a, b in pairwise(sorted({x for own in corners for x in own if start <= x <= end})):
        area = (survival(j, a).derivative() * weight(a)).integral()
        total += area(a) - area(b)
    return to_fraction(total)
