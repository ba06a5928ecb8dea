"""FLINT's intervals (Arb balls): arrays of them, their floats, and their sums with fractions."""

from __future__ import annotations

import flint
import numpy as np
from flint import arb, arb_mat, fmpq

from numeric.matrices import Array
from numeric.values.failures import Undecided
from numeric.values.numbers import each, each_distinct
from numeric.values.objects import ObjectArray, flint_product

Shift = Array | int  # an exponent of 2: one for all the entries, or one for each

NO_FRACTION, _ZERO = fmpq(0), arb(0)
_LONGEST_BITS = 2000  # of a fraction that is still kept apart from its interval


class BallArray(ObjectArray):
    """An array of intervals, whose large products run in FLINT."""

    @staticmethod
    def product(a: Array, b: Array) -> Array:
        return flint_product(arb_mat, a, b)

    @staticmethod
    def products_per_second() -> float:
        return 3e7 / max(1, flint.ctx.prec / 256) ** 1.5  # roughly, as the bits grow


def to_floats(values: Array, shift: Shift = 0) -> Array:
    """Floats close to the midpoints of some intervals times 2 to the `shift`."""
    values = np.asarray(values)
    return each(float, values * _powers_of_two(shift) if np.any(shift) else values, np.float64)


def to_balls(values: Array, shift: Shift = 0) -> Array:
    """Floats times 2 to the `shift`, as intervals with no radius."""
    balls = np.fromiter(map(arb, values.ravel().tolist()), object, values.size)
    return balls.reshape(values.shape) * _powers_of_two(shift)


def power_of_two(exponent: int) -> arb:
    """As an interval with no radius."""
    return arb(2) ** int(exponent)


def _powers_of_two(exponents: Shift) -> Array:
    return each_distinct(power_of_two, np.atleast_1d(exponents))


def to_array(matrix: arb_mat) -> Array:
    """One of FLINT's matrices as an array of its entries."""
    return np.fromiter(matrix.entries(), dtype=object).reshape(matrix.nrows(), -1)


def largest_size(values: Array) -> arb:
    """An upper bound on the sizes of some intervals. It raises Undecided if one has none."""
    balls = list(map(arb, values))
    if not all(map(arb.is_finite, balls)):
        raise Undecided
    return max(map(arb.abs_upper, balls), default=arb(0))


class Split:
    """fraction + rest. The fractions are added, multiplied and divided exactly."""

    __slots__ = ("fraction", "rest")

    def __init__(self, fraction: fmpq, rest: arb = _ZERO) -> None:
        if fraction.height_bits() > _LONGEST_BITS:
            fraction, rest = NO_FRACTION, rest + fraction
        self.fraction, self.rest = fraction, rest

    @staticmethod
    def of(x: Split | int) -> Split:
        return x if isinstance(x, Split) else Split(fmpq(x))

    def ball(self) -> arb:
        return self.rest + self.fraction

    def __add__(self, other: Split | int) -> Split:
        y = Split.of(other)
        return Split(self.fraction + y.fraction, self.rest + y.rest)

    def __sub__(self, other: Split | int) -> Split:
        y = Split.of(other)
        return Split(self.fraction - y.fraction, self.rest - y.rest)

    def __mul__(self, other: Split | int) -> Split:
        y = Split.of(other)
        return Split(self.fraction * y.fraction, self.rest * y.ball() + y.rest * self.fraction)

    def __truediv__(self, other: Split | int) -> Split:
        y = Split.of(other)
        quotient = self.fraction / y.fraction if y.fraction else NO_FRACTION
        left_over = self.rest - y.rest * quotient if y.fraction else self.ball()
        return Split(quotient, left_over / y.ball())

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: int) -> Split:
        return Split.of(other) - self

    def __rtruediv__(self, other: int) -> Split:
        return Split.of(other) / self


def joined(splits: Array) -> Array:
    """An array of Splits as plain intervals."""
    return each(lambda x: Split.of(x).ball(), np.asarray(splits)).view(ObjectArray)
