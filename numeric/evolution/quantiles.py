"""The least time by which the targets are reached with a given chance."""

import math
from fractions import Fraction

from numeric.arithmetic.base import IN_DIGITS
from numeric.arithmetic.precision import Certified, FloatFormat, Precision, general
from numeric.errors import ChainError
from numeric.evolution.tails import CDF, DENSITY, SF, Tails
from numeric.limits import FLOAT_DIGITS
from numeric.quantities.times import Exact
from numeric.solvers.in_time.uniformized import log2, uniform_rate
from numeric.values.scalars import decimal_context, nearest_float, round_to_digits, stored_value

_CLOSE = 1e-11  # a relative gap that floats are not trusted to see
_LEAST_IN_FLOATS = 1e-290  # a smaller chance is too near the end of their range
_FLAT = Fraction(1, 64)  # t · pdf(t) / chance. Below this, t has fewer digits than the chance has.
_GUARD = 20  # digits
_FEW_STEPS = 64  # after which the exact fractions are still short
_MANY_STEPS = 2**10  # beyond which the search for an upper bound takes longer strides
_MORE_DIGITS = (0, 100, 400, 1600)  # tried in turn on a flat stretch


class Quantile:
    """Solves cdf(t) = q in the smaller tail, where the chance has its digits.

    Where the cdf is flat, as between a quick way to the targets and a slow one, a small error in
    the chance is a large one in t. The cdf is then worked out to as many more digits as are lost.
    """

    def __init__(self, tails: Tails, q: Fraction, precision: Precision) -> None:
        self.tails, self.q, self.precision = tails, q, general(precision)
        self.tail, self.chance = (CDF, q) if 2 * q <= 1 else (SF, 1 - q)
        self.sign = 1 if self.tail == CDF else -1
        self.in_floats = isinstance(self.precision, FloatFormat)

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
            raise ChainError("in continuous time a quantile is not a fraction.", IN_DIGITS)
        t, lost = self._to_float_digits()
        return t if self.in_floats else self._to_many_digits(t, lost)

    def _value(self, t: Exact, precision: Precision, which: int | None = None) -> Fraction:
        return stored_value(self.tails.at(self.tail if which is None else which, [t], precision)[0])

    def _slope(self, t: Fraction, precision: Precision) -> Fraction:
        """The relative change of the chance, for a relative change of t."""
        return t * self._value(t, precision, DENSITY) / self.chance

    def _side(self, t: Exact, proved: bool = False) -> int:
        """The sign of cdf(t) - q: from floats if it is clear, or from intervals, or exactly."""
        if not proved and self.chance > _LEAST_IN_FLOATS:
            gap = self._value(t, "float64") - self.chance
            if abs(gap) > _CLOSE * self.chance or self._is_one_of_many_steps(t):
                return self.sign * _sign(gap)
        digits = _GUARD + (math.ceil(log2(t) / 3) if isinstance(t, Fraction) and t > 1 else 0)
        for more in _MORE_DIGITS:
            kind = Certified(digits + more + self.precision.digits)
            gap = self._value(t, kind) - Fraction(round_to_digits(self.chance, kind.digits))
            if gap or not self.chance:  # rounding is monotonic, and only 0 rounds to 0
                return self.sign * _sign(gap)
            if more and (t == math.inf or (t <= _FEW_STEPS and not self.tails.model.rates)):
                break  # likely a tie, and the fractions are short
        try:
            return self.sign * _sign(self._value(t, "exact") - self.chance)
        except ChainError:
            raise _too_flat() from None

    def _is_one_of_many_steps(self, t: Exact) -> bool:
        """Whether a float result may be a step off, since that is among its last digits."""
        is_large = self.in_floats and isinstance(t, Fraction) and t > 1e9
        return is_large and self._slope(Fraction(t), "float64") >= _FLAT

    def _by_bisection(self) -> Fraction:
        low, high = 0, 1
        while self._side(Fraction(high)) < 0:
            low, high = high, (16 if high > _MANY_STEPS else 2) * high
        while high - low > (max(1, high >> 54) if self.in_floats else 1):
            middle = (low + high) // 2
            low, high = (middle, high) if self._side(Fraction(middle)) < 0 else (low, middle)
        return Fraction(high)

    def _to_float_digits(self) -> tuple[Fraction, int]:
        """The quantile, and how many digits of the cdf its flatness there takes."""
        if self.chance > _LEAST_IN_FLOATS and self._is_crossed("float64", Fraction(_CLOSE)):
            t = self._root("float64")
            if self._slope(t, "float64") >= _FLAT:
                return t, 0
        for more in _MORE_DIGITS:
            digits = FLOAT_DIGITS + _GUARD + more
            if not self._is_crossed(digits, Fraction(1000, 10**digits)):
                continue
            t = self._root(digits)
            if (slope := self._slope(t, digits)) * 10 ** (_GUARD + more) >= 1:
                return t, max(math.ceil(-log2(slope) * math.log10(2)), 0)
        raise _too_flat()

    def _is_crossed(self, precision: Precision, noise: Fraction) -> bool:
        """Whether this precision tells q from the first value of the cdf, and from its limit."""
        ends = (self._value(t, precision) for t in (Fraction(0), math.inf))
        return all(abs(x - self.chance) > noise * self.chance for x in ends)

    def _root(self, precision: Precision) -> Fraction:
        """Where the cdf, at this precision, crosses q."""
        from scipy.optimize import brentq

        def gap(t: Fraction) -> float:
            """The logarithm of the chance over its goal, which is nearly straight in both tails."""
            ratio = self._value(t, precision) / self.chance
            if 0.5 < ratio < 2:
                return self.sign * math.log1p(nearest_float(ratio - 1))
            return self.sign * (log2(ratio) if ratio else -1e4)

        low = 1 / uniform_rate(self.tails.model, self.tails.problem.open)
        while gap(low) > 0:
            low /= 2**16
        while gap(2 * low) < 0:
            low *= 2
        factor = brentq(lambda x: gap(low * Fraction(x)), 1, 2, xtol=1e-16, maxiter=1000)
        return low * Fraction(factor)

    def _to_many_digits(self, t: Fraction, lost: int) -> Fraction:
        """By Newton's method. A certified result must then lie between the two nearest ties."""
        digits = self.precision.digits
        kept = digits if isinstance(self.precision, Certified) else digits + 3  # to round again
        for guard in (_GUARD, 10 * _GUARD):
            working = digits + guard + lost
            for _ in range(30):
                gap = self._value(t, working) - self.chance
                change = self.sign * gap / self._value(t, working, DENSITY)
                t = Fraction(round_to_digits(t - change, digits + guard))
                if abs(change) * 10 ** (digits + guard // 4) < t:
                    break
            rounded, context = round_to_digits(t, kept), decimal_context(kept)
            below, above = (
                (Fraction(rounded) + Fraction(x)) / 2
                for x in (context.next_minus(rounded), context.next_plus(rounded))
            )
            if self._side(below, proved=True) < 0 < self._side(above, proved=True):
                return Fraction(rounded)
        raise _too_flat()


def _sign(x: Fraction) -> int:
    return (x > 0) - (x < 0)


def _too_flat() -> ChainError:
    return ChainError(
        "the cdf is too flat there to fix this quantile. Ask for a slightly different chance."
    )
