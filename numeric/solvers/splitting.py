"""Solving in short fractions plus intervals, for totals that cancel to any depth.

On a long path, a total of rewards may be -2/5 + 1e-17000 in one state and 1e-17000 in the next.
Intervals need 17,000 digits for that, and fractions are as long. But for any u,

    A⁻¹ b = u + A⁻¹ (b - A u).

Let u have the short fractions that a first solve comes close to. Then b - A u is exactly 0 in most
states, and what is left has little to cancel. Nothing rests on the choice of u.
"""

import numpy as np
from flint import arb, fmpq

from numeric.limits import require_memory
from numeric.matrices import Array, Edges, elementwise, row_sums
from numeric.reduction import sparse
from numeric.solvers.task import Task
from numeric.values.intervals import NO_FRACTION, Split, joined
from numeric.values.numbers import each
from numeric.values.objects import ObjectArray

_CLOSE_BITS = 250  # to which a fraction must agree with a solution: half of Splits.SPARE_DIGITS
_SHORT_BITS = 220  # in its numerator and denominator together, so that few agree by chance


class SplitSystem:
    """A sparse I - P of Splits as a System. It is reduced in plain intervals."""

    def __init__(self, task: Task) -> None:
        W, exits, entry_size = Edges.of(task.W), task.exits, task.arithmetic.entry_size / 2

        def reserve(count: float) -> None:
            require_memory(count * entry_size, "this reduction", "Use fewer states.")

        self.in_balls = sparse.system(elementwise(joined, W), joined(exits), reserve, costly=True)
        self.W, self.totals = W, row_sums(W) + exits

    def solve(self, b: Array, left: bool = False) -> Array:
        columns, W = b.reshape(len(b), -1), self.W.T if left else self.W
        short = each(lambda x: _short_fraction(arb(x)), self.in_balls.solve(joined(columns), left))
        u = each(Split, short)
        rest = self.in_balls.solve(joined(columns + W @ u - self.totals[:, None] * u), left)
        found = map(Split, short.flat, map(arb, rest.flat))
        return np.fromiter(found, object).reshape(b.shape).view(ObjectArray)


def _short_fraction(x: arb) -> fmpq:
    """The one that is very close to x, from its continued fraction; or else 0."""
    if x.is_zero() or x.rel_accuracy_bits() < _CLOSE_BITS:
        return NO_FRACTION
    mantissa, exponent = map(int, x.mid().man_exp())
    if abs(mantissa.bit_length() + exponent) > _SHORT_BITS:
        return NO_FRACTION
    a, b = abs(mantissa) << max(exponent, 0), 1 << max(-exponent, 0)
    size, (p, q), before = a, (1, 0), (0, 1)
    while (p * q).bit_length() <= _SHORT_BITS:
        if q and b << _CLOSE_BITS <= size * q:  # the relative error of p / q is b / (size q)
            return fmpq(p if mantissa > 0 else -p, q)
        (whole, b), a = divmod(a, b), b
        (p, q), before = (whole * p + before[0], whole * q + before[1]), (p, q)
    return NO_FRACTION
