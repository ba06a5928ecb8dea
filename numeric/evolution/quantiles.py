"""The least time by which the targets are reached with a given chance."""

import math
from decimal import Decimal
from fractions import Fraction

from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.arithmetic.scalars import decimal_context, round_to_digits, stored_value, to_fraction
from numeric.errors import ChainError, Remedy
from numeric.evolution.arguments import Exact
from numeric.evolution.flow import log2, uniform_rate
from numeric.evolution.tails import CDF, DENSITY, SF, Tails

_CLOSE = 1e-11  # a relative gap that floats are not trusted to see
_GUARD = 20  # digits


class Quantile:
    """Solves cdf(t) = q in the smaller tail, where the chance has its digits."""

    def __init__(self, tails: Tails, q: Fraction, precision: Precision) -> None:
        self.tails, self.q, self.precision = tails, q, checked(precision)
        self.tail, self.chance = (CDF, q) if 2 * q <= 1 else (SF, 1 - q)
        self.sign = 1 if self.tail == CDF else -1
        self.in_floats = self.precision in ("float32", "float64")

    def time(self) -> Exact:
        if not self.q or self._side(Fraction(0)) >= 0:
            return Fraction(0)
        if (side := self._side(math.inf)) <= 0:  # the limit is met only if no cycle is on the way
            last = Fraction(self.tails.model.n)
            if side < 0 or self.tails.model.rates or self._side(last) < 0:
                return math.inf
        if not self.tails.model.rates:
            return self._by_bisection()
        if self.precision == "exact":
            raise ChainError(
                "in continuous time a quantile is not a fraction.",
                Remedy({"precision": 50}, meaning="or any number of digits"),
            )
        return self._in_floats() if self.in_floats else self._to_many_digits(self._in_floats())

    def _value(self, t: Exact, precision: Precision, which: int | None = None) -> Fraction:
        found = self.tails.at(self.tail if which is None else which, [t], precision)[0]
        return Fraction(found) if isinstance(found, float | Decimal) else stored_value(found)

    def _side(self, t: Exact, proved: bool = False) -> int:
        """The sign of cdf(t) - q. Floats decide it if they can, and intervals if they cannot."""
        digits = _GUARD + (math.ceil(log2(t) / 3) if isinstance(t, Fraction) and t > 1 else 0)
        if not proved:
            gap = self._value(t, "float64") - self.chance
            is_clear = abs(gap) > _CLOSE * self.chance and self.chance > 1e-290
            if is_clear or (self.in_floats and 1e9 < t < math.inf and self.chance > 1e-290):
                return self.sign * ((gap > 0) - (gap < 0))
        for more in (0, 100):
            kind = Certified(digits + more + self._digits())
            gap = self._value(t, kind) - Fraction(round_to_digits(self.chance, kind.digits))
            if gap:  # rounding is monotonic
                return self.sign * (1 if gap > 0 else -1)
        return 0

    def _digits(self) -> int:
        kind = self.precision
        return kind.digits if isinstance(kind, Certified) else kind if isinstance(kind, int) else 0

    def _by_bisection(self) -> Fraction:
        low, high = 0, 1
        while self._side(Fraction(high)) < 0:
            low, high = high, 2 * high + (high > 2**10) * 14 * high
        while high - low > (max(1, high >> 54) if self.in_floats else 1):
            middle = (low + high) // 2
            low, high = (middle, high) if self._side(Fraction(middle)) < 0 else (low, middle)
        return Fraction(high)

    def _in_floats(self) -> Fraction:
        from scipy.optimize import brentq

        kind: Precision = "float64" if self.chance > 1e-290 else _GUARD

        def gap(t: Fraction) -> float:
            """Its logarithm is nearly straight in both tails."""
            ratio = self._value(t, kind) / self.chance
            size = math.log1p(ratio - 1) if 0.5 < ratio < 2 else log2(ratio) if ratio else -1e4
            return self.sign * size

        low = 1 / uniform_rate(self.tails.model, self.tails.way.open)
        while gap(low) > 0:
            low /= 2**16
        while gap(2 * low) < 0:
            low *= 2
        return low * to_fraction(brentq(lambda x: gap(low * Fraction(x)), 1, 2, xtol=1e-16), True)

    def _to_many_digits(self, t: Fraction) -> Fraction:
        """By Newton's method. A certified result must then lie between the two nearest ties."""
        digits = self._digits()
        for guard in (_GUARD, 10 * _GUARD):
            for _ in range(30):
                gap = self._value(t, digits + guard) - self.chance
                change = self.sign * gap / self._value(t, digits + guard, DENSITY)
                t = Fraction(round_to_digits(t - change, digits + guard))
                if abs(change) * 10 ** (digits + guard // 4) < t:
                    break
            rounded = round_to_digits(t, digits + 3 * (not isinstance(self.precision, Certified)))
            context = decimal_context(len(rounded.as_tuple().digits))
            below, above = (
                (Fraction(rounded) + Fraction(x)) / 2
                for x in (context.next_minus(rounded), context.next_plus(rounded))
            )
            if self._side(below, proved=True) < 0 < self._side(above, proved=True):
                return Fraction(rounded)
        raise ChainError(
            "the cdf is too flat there to fix these digits of a quantile. Ask for fewer."
        )
