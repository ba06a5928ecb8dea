"""Rational functions: the number type on which the reduction derives formulas."""

from __future__ import annotations

import math
from contextlib import suppress

from flint.utils.flint_exceptions import DomainError

from numeric import progress
from numeric.errors import ChainError
from numeric.limits import MAX_TERMS
from symbolic_mrp.field.kinds import Polynomial

_MOST_IN_A_GCD = 2_000_000  # terms of the shorter polynomial: about a minute's work


class Ratio:
    """Two of FLINT's integer polynomials, in lowest terms. The lower one leads with a plus.

    Sums and products cancel before they multiply, which keeps the gcds small (Henrici's rule).
    """

    __slots__ = ("den", "num")

    def __init__(self, num: Polynomial, den: Polynomial | None = None) -> None:
        self.num, self.den = num, num.context().constant(1) if den is None else den

    def _like(self, other: Ratio | int) -> Ratio:
        return Ratio(self.num.context().constant(other)) if isinstance(other, int) else other

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        other = self._like(other) if isinstance(other, int) else other
        return isinstance(other, Ratio) and self.num == other.num and self.den == other.den

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __add__(self, other: Ratio | int) -> Ratio:
        if not isinstance(other := self._like(other), Ratio):
            return NotImplemented
        if not (self and other):
            return self or other
        shared, mine, theirs = _common(self.den, other.den)
        num = product(self.num, theirs) + product(other.num, mine)
        _, num, shared = _common(num, shared)
        return Ratio(num, product(product(mine, theirs), shared))

    def __mul__(self, other: Ratio | int) -> Ratio:
        if not isinstance(other := self._like(other), Ratio):
            return NotImplemented
        if not (self and other):
            return self and other
        (_, a, d), (_, c, b) = _common(self.num, other.den), _common(other.num, self.den)
        return Ratio(product(a, c), product(b, d))

    def inverse(self) -> Ratio:
        if not self:
            raise ChainError("a divisor is 0 for every value of the symbols. Check the entries.")
        sign = 1 if self.num.leading_coefficient() > 0 else -1
        return Ratio(sign * self.den, sign * self.num)

    def __truediv__(self, other: Ratio | int) -> Ratio:
        other = self._like(other)
        return self * other.inverse() if isinstance(other, Ratio) else NotImplemented

    def __rtruediv__(self, other: Ratio | int) -> Ratio:
        return self.inverse() * other

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: Ratio | int) -> Ratio:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def _common(a: Polynomial, b: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
    """The gcd, and a and b over it. A reduction often has one divide the other, which is quick."""
    smaller = min(a, b, key=len)
    if len(smaller) > 1 and smaller.leading_coefficient() > 0:
        with suppress(DomainError):
            return smaller, a / smaller, b / smaller
    if len(smaller) > _MOST_IN_A_GCD:
        raise _too_long(_MOST_IN_A_GCD)
    gcd = a.gcd(b)
    progress.advance(0)  # it may have taken seconds
    return (gcd, a, b) if gcd.is_one() else (gcd, a / gcd, b / gcd)


def product(a: Polynomial, b: Polynomial) -> Polynomial:
    """a b, unless that could be past the limit on terms."""
    if len(a) * len(b) > MAX_TERMS:
        degrees = zip(a.degrees(), b.degrees(), strict=True)
        if math.prod(int(x + y + 1) for x, y in degrees) > MAX_TERMS:
            raise _too_long(MAX_TERMS)
    return a * b


def _too_long(terms: int) -> ChainError:
    return ChainError(
        f"the formulas are growing past {terms:,} terms. Put numbers for some symbols."
    )
