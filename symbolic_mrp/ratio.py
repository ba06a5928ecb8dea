"""Rational functions: the number type on which the reduction derives formulas."""

from __future__ import annotations

import math
from typing import Any

from numeric.errors import ChainError
from numeric.limits import MAX_TERMS


class Ratio:
    """Two of FLINT's integer polynomials, in lowest terms. The lower one leads with a plus.

    Sums and products cancel before they multiply, which keeps the gcds small (Henrici's rule).
    """

    __slots__ = ("den", "num")

    def __init__(self, num: Any, den: Any = None) -> None:
        self.num, self.den = num, num.context().constant(1) if den is None else den

    def _like(self, other: Any) -> Any:
        if isinstance(other, int):
            return Ratio(self.num.context().constant(other))
        return other if isinstance(other, Ratio) else None

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: Any) -> bool:
        other = self._like(other)
        return other is not None and self.num == other.num and self.den == other.den

    def __neg__(self) -> Ratio:
        return Ratio(-self.num, self.den)

    def __add__(self, other: Any) -> Ratio:
        if (other := self._like(other)) is None:
            return NotImplemented
        if not (self and other):
            return self or other
        shared = self.den.gcd(other.den)
        mine, theirs = self.den / shared, other.den / shared
        num = _product(self.num, theirs) + _product(other.num, mine)
        common = num.gcd(shared)
        return Ratio(num / common, _product(mine, other.den / common))

    def __mul__(self, other: Any) -> Ratio:
        if (other := self._like(other)) is None:
            return NotImplemented
        if not (self and other):
            return self and other
        a, b = self.num.gcd(other.den), other.num.gcd(self.den)
        return Ratio(_product(self.num / a, other.num / b), _product(self.den / b, other.den / a))

    def inverse(self) -> Ratio:
        if not self:
            raise ChainError("a divisor is 0 for every value of the symbols. Check the entries.")
        sign = 1 if self.num.leading_coefficient() > 0 else -1
        return Ratio(sign * self.den, sign * self.num)

    def __truediv__(self, other: Any) -> Ratio:
        other = self._like(other)
        return NotImplemented if other is None else self * other.inverse()

    def __rtruediv__(self, other: Any) -> Ratio:
        return self.inverse() * other

    def __sub__(self, other: Any) -> Ratio:
        return self + -other

    def __rsub__(self, other: Any) -> Ratio:
        return -self + other

    __radd__, __rmul__ = __add__, __mul__


def _product(a: Any, b: Any) -> Any:
    if len(a) * len(b) > MAX_TERMS:
        degrees = zip(a.degrees(), b.degrees(), strict=True)
        if math.prod(int(x + y + 1) for x, y in degrees) > MAX_TERMS:
            raise ChainError(
                f"the formulas are growing past {MAX_TERMS:,} terms. Put numbers for some symbols."
            )
    return a * b
