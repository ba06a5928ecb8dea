"""Rational functions that remember how the reduction formed them.

A time is a sum over the states, a share is a weight over the sum of the weights, and a chain of
stages nests. The reduction has each of these before it multiplies anything out, so its steps are
a candidate for the shape of a result. They are kept only while they look shorter than their value.
"""

from __future__ import annotations

from enum import Enum

from symbolic_mrp.field.kinds import Polynomial
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.lengths import BAR, PLUS

_LONGEST = 400  # letters: nobody would read more steps, and they would fill the memory


class Operation(Enum):
    """How a value was formed from its operands."""

    SUM = "a + b"
    PRODUCT = "a b"
    INVERSE = "1 / a"


class Traced(Ratio):
    """A Ratio with the operation that gave it, or with none if it is best written as it is.

    `length` is a rough count of the letters in the shorter of those two forms.
    """

    __slots__ = ("length", "operands", "operation")

    def __init__(self, value: Ratio) -> None:
        self.num, self.den, self.length = value.num, value.den, _flat_length(value)
        self.operation: Operation | None = None
        self.operands: tuple[Ratio, ...] = ()

    def __add__(self, other: Ratio | int) -> Ratio:
        return self._formed(super().__add__(other), Operation.SUM, other)

    def __mul__(self, other: Ratio | int) -> Ratio:
        return self._formed(super().__mul__(other), Operation.PRODUCT, other)

    def __neg__(self) -> Ratio:
        return self * -1

    def inverse(self) -> Ratio:
        return self._formed(super().inverse(), Operation.INVERSE)

    __radd__, __rmul__ = __add__, __mul__

    def _formed(self, value: Ratio, operation: Operation, *others: Ratio | int) -> Ratio:
        if value is NotImplemented or isinstance(value, Traced):  # as in a + 0
            return value
        result, operands = Traced(value), (self, *map(self._like, others))
        length = sum(x.length if isinstance(x, Traced) else _flat_length(x) for x in operands)
        length += PLUS if operation is Operation.SUM else 0
        if length < min(result.length, _LONGEST):
            result.length, result.operation, result.operands = length, operation, operands
        return result


def _flat_length(value: Ratio) -> float:
    """About the letters of its two polynomials, multiplied out."""
    return _letters(value.num) + (0 if value.den.is_one() else BAR + _letters(value.den))


def _letters(polynomial: Polynomial) -> float:
    return max(len(polynomial) * (int(polynomial.total_degree()) + PLUS) - PLUS, 0)
