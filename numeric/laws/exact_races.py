"""Races whose integrals E[Xⁿ; clock j wins] are fractions.

Those are races of Erlang clocks that all start together, and races of clocks whose survival
functions are polynomials piece by piece: fixed, uniform and triangular times.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from numeric.laws.scipy_laws import family_of, is_scipy_law, parameter_digits
from numeric.values.scalars import to_fraction

_MOST_STAGES = 200  # of the Erlang clocks of one race
_MOST_POLYNOMIALS = 12  # clocks in one race, whose work grows as the fourth power of their number


class Erlang(NamedTuple):
    """The sum of `stages` exponential times of one rate."""

    stages: int
    rate: Fraction


def as_erlang(clock: Any, shift: Fraction = Fraction(0)) -> Erlang | None:
    """A clock's stages and rate, if it is exponential or Erlang after this shift."""
    if not is_scipy_law(clock):
        return None
    name, shapes, loc, scale, _ = family_of(clock)
    if name not in ("expon", "erlang", "gamma") or loc != shift:
        return None
    stages = to_fraction(shapes[0]) if shapes else Fraction(1)
    return Erlang(stages.numerator, 1 / scale) if stages.denominator == 1 else None


def as_erlangs(clocks: Sequence[Any], shift: Fraction = Fraction(0)) -> list[Erlang]:
    """The clocks as Erlang laws; or none, unless all of them are such and have few stages."""
    found = [x for x in (as_erlang(clock, shift) for clock in clocks) if x]
    is_short = sum(x.stages - 1 for x in found) <= _MOST_STAGES
    return found if len(found) == len(clocks) and is_short else []


def exact_integral(clocks: Sequence[Any]) -> Callable[[int, int], Fraction] | None:
    """The function from j and n to E[Xⁿ; clock j wins]; or None, if the race has no such one."""
    shift = family_of(clocks[0]).loc if is_scipy_law(clocks[0]) else Fraction(0)
    if erlangs := as_erlangs(clocks, shift):
        return partial(_of_shifted_erlangs, erlangs, shift)
    if len(clocks) > _MOST_POLYNOMIALS:
        return None
    corners = [x for x in map(_corners, clocks) if x]
    return partial(_of_trapezoids, corners) if len(corners) == len(clocks) else None


def erlang_integral(
    clocks: Sequence[Erlang], j: int, order: int = 0, discount_rate: Fraction = Fraction(0)
) -> Fraction:
    """E[Xⁿ e^(-rX); clock j wins]. The integrand is a polynomial times e^(-Λt)."""
    stages, rate = clocks[j]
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


def _corners(clock: Any) -> list[Fraction] | None:
    """The times at which a density starts to rise, is level, starts to fall, and ends."""
    if not is_scipy_law(clock):
        return [clock] * 4
    name, shapes, loc, scale, _ = family_of(clock)
    if name not in ("uniform", "triang") or scale < 0 or parameter_digits(clock) < math.inf:
        return None
    level = [to_fraction(shapes[0])] * 2 if shapes else [0, 1]
    return [loc + scale * x for x in (0, *level, 1)]


def _of_trapezoids(clocks: Sequence[list[Fraction]], j: int, order: int) -> Fraction:
    from flint import fmpq, fmpq_poly

    t, corners = fmpq_poly([0, 1]), [[fmpq(*x.as_integer_ratio()) for x in c] for c in clocks]

    def survival(k: int, after: Any) -> Any:
        """Clock k's, as the polynomial that holds from this time to its next corner."""
        a, b, c, d = corners[k]
        if not a <= after < d:
            return fmpq_poly([int(after < a)])
        height = 2 / (d + c - b - a)
        if after < b:
            return 1 - height * (t - a) ** 2 / (2 * (b - a))
        return height * ((c + d) / 2 - t if after < c else (d - t) ** 2 / (2 * (d - c)))

    def weight(after: Any) -> Any:
        rivals = (survival(k, after) for k in range(len(clocks)) if k != j)
        return math.prod(rivals, start=t**order)

    start, *_, end = corners[j]
    total = weight(start)(start) if start == end else fmpq(0)
    for a, b in pairwise(sorted({x for own in corners for x in own if start <= x <= end})):
        area = (survival(j, a).derivative() * weight(a)).integral()
        total += area(a) - area(b)
    return to_fraction(total)
