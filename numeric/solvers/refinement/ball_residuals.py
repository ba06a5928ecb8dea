"""Residuals in FLINT's intervals, for `refinement`; and when they beat a reduction in those."""

from typing import Any

import numpy as np
from flint import arb, arb_mat

from numeric.arithmetic.base import Unrefined
from numeric.matrices import Array, Edges, Matrix, elementwise
from numeric.reduction.ordering import has_few_cycles
from numeric.solvers.refinement.enclosure import Approximation
from numeric.values.numbers import each, each_distinct

_FEWEST_STATES = 32  # fewer are reduced as quickly
_MOST_BITS = 4000  # the corrections grow in number with the bits, and each one in length


def applies(W: Matrix, exits: Array, bits: float) -> bool:
    """Whether refining this system is likely to be quicker than reducing it, and can be proved.

    A negative exit, as in a shifted system, may give A⁻¹ a negative entry.
    """
    if len(exits) < max(_FEWEST_STATES, bits / 16) or bits > _MOST_BITS:
        return False
    if isinstance(W, Edges) and has_few_cycles(W):
        return False
    return bool(np.all(exits >= arb(0)))


def to_floats(values: Array, shift: Any = 0) -> Array:
    """Floats close to the midpoints of some intervals times 2 to the `shift`."""
    values = np.asarray(values)
    return each(float, values * _powers_of_two(shift) if np.any(shift) else values, np.float64)


def to_balls(values: Array, shift: Any = 0) -> Array:
    """Floats times 2 to the `shift`, as intervals with no radius."""
    balls = np.fromiter(map(arb, values.ravel().tolist()), object, values.size)
    return balls.reshape(values.shape) * _powers_of_two(shift)


def power_of_two(exponent: Any) -> Any:
    """As an interval with no radius."""
    return arb(2) ** int(exponent)


def _powers_of_two(exponents: Any) -> Array:
    return each_distinct(power_of_two, np.atleast_1d(exponents))


def to_array(matrix: Any) -> Array:
    """One of FLINT's matrices as an array of its entries."""
    return np.fromiter(matrix.entries(), dtype=object).reshape(matrix.nrows(), -1)


class BallApproximation(Approximation):
    """All its products are formed in intervals."""

    to_floats = staticmethod(to_floats)

    def __init__(
        self, W: Matrix, totals: Array, left: bool, b: Array, first: Array, shift: Any
    ) -> None:
        W = elementwise(np.asarray, W.T if left else W)
        self.W = W if isinstance(W, Edges) else arb_mat(W.tolist())
        self.totals, self.shift, self.array_type = np.asarray(totals)[:, None], shift, type(b)
        self.y = to_balls(first, -shift)
        self.r = np.asarray(b) - self._product(self.y)

    @staticmethod
    def log2(values: Array) -> Array:
        def size(ball: Any) -> float:
            if not (ball := arb(ball)).is_finite():
                raise Unrefined
            mantissa, exponent = ball.mid().man_exp()
            return mantissa.bit_length() + float(exponent) if mantissa else -np.inf

        return each(size, np.asarray(values), np.float64)

    def add(self, correction: Array, gained: int) -> None:
        step = to_balls(correction, -self.shift - gained)
        self.y, self.r = self.y + step, self.r - self._product(step)

    def residual(self, gained: int) -> Array:
        return to_floats(self.r, self.shift + gained)

    def residual_size(self, gained: int) -> Array:
        return to_floats(each(arb.abs_upper, self.r), self.shift + gained)

    def enclosure(self, v: Array, gained: int) -> Array:
        v = to_balls(v, -self.shift - gained)
        if not np.all(self._product(v) >= each(arb.abs_upper, self.r)):
            raise Unrefined
        return (self.y + v * arb(0, 1)).view(self.array_type)

    def _product(self, x: Array) -> Array:
        """A x."""
        Wx = self.W @ x if isinstance(self.W, Edges) else to_array(self.W * arb_mat(x.tolist()))
        return self.totals * x - Wx
