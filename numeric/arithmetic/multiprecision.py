"""mpmath at a chosen number of digits, or in the bits of a float format."""

import math
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from flint import arb
from mpmath.libmp import dps_to_prec, from_man_exp, from_rational, round_nearest

from numeric.arithmetic.balls import Balls
from numeric.arithmetic.base import Arithmetic, mild_difference
from numeric.arithmetic.floats import outside_range
from numeric.arithmetic.precision import Bits, FloatFormat
from numeric.matrices import Array, elementwise
from numeric.values.failures import Undecided
from numeric.values.numbers import Numbers, each
from numeric.values.objects import ObjectArray


class Multiprecision(Arithmetic):
    """Works in a context of its own, since mpmath's global one is shared by all threads."""

    infinity = mpmath.inf

    def __init__(self, digits: int) -> None:
        self.context = mpmath.MPContext()
        self.context.dps = digits
        self.name, self.entry_size = f"mpmath at {digits} digits", 250 + digits // 2

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        return elementwise(lambda a: each(self._number, a).view(ObjectArray), numbers.exact())

    def _number(self, x: Fraction) -> Any:
        bits = from_rational(x.numerator, x.denominator, self.context.prec, round_nearest)
        return self.context.make_mpf(bits)

    def export(self, values: Array, probability: bool) -> Array:
        # make_mpf keeps every bit, where mpf() would round to the global precision.
        return each(lambda x: mpmath.mp.make_mpf(self.context.mpf(x)._mpf_), values)

    def difference(self, a: Array, b: Array) -> Array:
        return mild_difference(a, b)


class InBits(Multiprecision):
    """Floats with long exponents, in which the input and each operation are rounded once."""

    emulates = True

    def __init__(self, precision: Bits | FloatFormat) -> None:
        self.context = mpmath.MPContext()
        self.context.prec = precision.bits
        self.name, self.entry_size = f"mpmath as {precision}", 250 + precision.bits // 7


class InFormat(InBits):
    """The same for a format with a dtype. As with `Wide`, only a result must be in its range."""

    infinity = float("inf")

    def __init__(self, precision: FloatFormat) -> None:
        super().__init__(precision)
        self.format, self.limits = precision, precision.limits

    def export(self, values: Array, probability: bool) -> Array:
        values = each(self.context.mpf, values)
        outside = values >= self.context.ldexp(1, self.limits.maxexp)
        if not probability:
            outside |= (values != 0) & (values < self.context.ldexp(1, self.limits.minexp))
        if outside.any():
            raise outside_range(each(_log10, values[outside], float), self.format)
        with np.errstate(under="ignore"):
            return each(self._stored, values, self.format.dtype)

    def _stored(self, value: Any) -> np.floating:
        """A value that is not negative, by way of the long double, which holds every format."""
        mantissa, exponent = map(int, value.man_exp)
        vanishing = self.limits.minexp - 3 * self.format.bits  # any lower exponent gives 0 too
        wide = np.ldexp(np.longdouble(mantissa), max(exponent, vanishing))
        return wide.astype(self.format.dtype)


def emulating(precision: Bits | FloatFormat) -> InBits:
    """The arithmetic that rounds as this precision does."""
    return InBits(precision) if isinstance(precision, Bits) else InFormat(precision)


def _log10(value: Any) -> float:
    mantissa, exponent = map(int, value.man_exp)
    return math.log10(mantissa) + exponent * math.log10(2)


class Rounded(Balls):
    """The same results, worked out in FLINT's intervals, which are many times quicker."""

    infinity, gives_decimals = mpmath.inf, False

    def export(self, values: Array, probability: bool) -> Array:
        bits = dps_to_prec(self.digits)

        def rounded(value: arb | int) -> Any:
            if value == 0:
                return mpmath.mp.zero
            ball = arb(value)
            if ball.rel_accuracy_bits() < bits + 10:
                raise Undecided
            mantissa, exponent = map(int, ball.mid().man_exp())
            return mpmath.mp.make_mpf(from_man_exp(mantissa, exponent, bits, round_nearest))

        return each(rounded, values)

    def net(self, gain: Array, loss: Array) -> Array:
        slight = arb(2) ** -(dps_to_prec(self.digits) + 10)

        def middle(value: arb | int) -> arb | int:
            ball = arb(value)
            if not ball.rad() < slight:
                raise Undecided
            return 0 if ball.contains(0) else ball.mid()

        return each(middle, gain - loss)
