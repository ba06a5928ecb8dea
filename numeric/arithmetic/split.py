"""Numbers that are a short fraction plus an interval, for totals that cancel to any depth.

On a long path, a total of rewards may be -2/5 + 1e-17000 in one state and 1e-17000 in the next.
Intervals need 17,000 digits for that, and fractions are as long. But for any u,

    A⁻¹ b = u + A⁻¹ (b - A u).

Let u have the short fractions that a first solve comes close to. Then b - A u is exactly 0 in most
states, and what is left has little to cancel. Nothing rests on the choice of u.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from numeric.arithmetic.balls import Balls
from numeric.arithmetic.base import Arithmetic, Undecided
from numeric.limits import require_memory
from numeric.matrices import Array, Edges, Matrix, System, elementwise, row_sums
from numeric.reduction import sparse
from numeric.solvers.refinement.beyond_floats import InFloats
from numeric.values.numbers import Numbers, each
from numeric.values.objects import ObjectArray

SPARE_DIGITS = 150  # of the intervals
_CLOSE_BITS = 250  # to which a fraction must agree with a solution: half of those digits
_SHORT_BITS = 220  # in its numerator and denominator together, so that few agree by chance
_LONGEST_BITS = 2000  # of a fraction that is still kept apart from its interval
_MOST_DENSE = 16  # states: a larger dense system is solved more quickly in fractions
_NOTHING, _ZERO = fmpq(0), arb(0)


class Split:
    """fraction + rest. The fractions are added, multiplied and divided exactly."""

    __slots__ = ("fraction", "rest")

    def __init__(self, fraction: fmpq, rest: arb = _ZERO) -> None:
        if fraction.height_bits() > _LONGEST_BITS:
            fraction, rest = _NOTHING, rest + fraction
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
        quotient = self.fraction / y.fraction if y.fraction else _NOTHING
        left_over = self.rest - y.rest * quotient if y.fraction else self.ball()
        return Split(quotient, left_over / y.ball())

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: int) -> Split:
        return Split.of(other) - self

    def __rtruediv__(self, other: int) -> Split:
        return Split.of(other) / self


class Splits(Arithmetic):
    """Gives what `balls` would give, for a problem that needs only + - · / and linear solves."""

    nets = True

    def __init__(self, balls: Balls) -> None:
        self.balls, self.infinity = balls, balls.infinity
        self.entry_size = 2 * balls.entry_size

    def working(self) -> AbstractContextManager[None]:
        return self.balls.working()

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        splits = numbers.converted(
            lambda above, below: Split(fmpq(above, below)), lambda x: Split(_NOTHING, x.ball())
        )
        return elementwise(lambda values: values.view(ObjectArray), splits)

    def is_zero(self, values: Array) -> Array:
        return self.balls.is_zero(_balls(values))

    def export(self, values: Array, probability: bool) -> Array:
        return self.balls.export(_balls(values), probability)

    def refined(self, W: Matrix, exits: Array, in_floats: InFloats) -> System | None:
        if not isinstance(W, Edges):
            if len(exits) > _MOST_DENSE:
                raise Undecided
            return None

        def reserve(count: float) -> None:
            require_memory(count * self.balls.entry_size, "this reduction", "Use fewer states.")

        in_balls = sparse.system(elementwise(_balls, W), _balls(exits), reserve, True)
        return _SplitSystem(W, row_sums(W) + exits, in_balls)


class _SplitSystem(NamedTuple):
    """A = diag(totals) - W as a System, given the same one in intervals."""

    W: Edges
    totals: Array
    in_balls: System

    def solve(self, b: Array) -> Array:
        return self._solved(self.W, self.in_balls.solve, b)

    def solve_left(self, b: Array) -> Array:
        return self._solved(self.W.T, self.in_balls.solve_left, b)

    def _solved(self, W: Edges, solve: Callable[[Array], Array], b: Array) -> Array:
        columns = b.reshape(len(b), -1)
        short = each(lambda x: _short_fraction(arb(x)), solve(_balls(columns)))
        u = each(Split, short)
        rest = solve(_balls(columns + W @ u - self.totals[:, None] * u))
        found = map(Split, short.flat, map(arb, rest.flat))
        return np.fromiter(found, object).reshape(b.shape).view(ObjectArray)


def _balls(values: Array) -> Array:
    return each(lambda x: Split.of(x).ball(), np.asarray(values)).view(ObjectArray)


def _short_fraction(x: arb) -> fmpq:
    """The one that is very close to x, from its continued fraction; or else 0."""
    if x.is_zero() or x.rel_accuracy_bits() < _CLOSE_BITS:
        return _NOTHING
    mantissa, exponent = map(int, x.mid().man_exp())
    if abs(mantissa.bit_length() + exponent) > _SHORT_BITS:
        return _NOTHING
    a, b = abs(mantissa) << max(exponent, 0), 1 << max(-exponent, 0)
    size, (p, q), before = a, (1, 0), (0, 1)
    while (p * q).bit_length() <= _SHORT_BITS:
        if q and b << _CLOSE_BITS <= size * q:  # the relative error of p / q is b / (size q)
            return fmpq(p if mantissa > 0 else -p, q)
        (whole, b), a = divmod(a, b), b
        (p, q), before = (whole * p + before[0], whole * q + before[1]), (p, q)
    return _NOTHING
