"""Residuals in fixed point, for `refinement`. They take sparse products of integers, and no more.

Each entry y_j has a unit of its own, the power of BASE just below its first guess. Each equation
has one too, that of its largest term. In these units A, b and y are fixed-point numbers, and the
residual of their midpoints is exact as far as it is formed. The bound on it adds the products
beyond that place, and rad(b) + rad(A) |y|.
"""

import math
from typing import Any

import numpy as np

from numeric.arithmetic.base import Unrefined
from numeric.arithmetic.limbs import conversion, integers
from numeric.arithmetic.limbs.array import NOTHING, OUTWARD, LimbArray
from numeric.arithmetic.limbs.integers import BASE
from numeric.arithmetic.refinement import Approximation
from numeric.matrices import Array, Edges

_RESOLVED = 2.0**-50  # of a correction: finer limbs would hold only its rounding errors
_MOST_TERMS = 2**21  # in an equation: their products with a correction add up within 63 bits
_LEAST_RADIUS = 1e-150  # of v, unless it is 0, so that its products with A cannot underflow


class LimbApproximation(Approximation):
    """The columns of b are laid out as one longer system."""

    to_floats = staticmethod(conversion.to_floats)

    def __init__(
        self, W: Any, totals: LimbArray, left: bool, b: LimbArray, first: Array, shift: int
    ) -> None:
        self.shape, self.places = b.shape, b.places
        rows, cols, minus_A = _entries(W, totals, left, b.shape[1])
        b, sizes = b.reshape(-1), np.abs(first.ravel())
        self.times = _Pattern(rows, cols, len(b)).times
        self.terms = self.times(np.ones(len(rows)), np.sign(sizes))  # those that are not 0
        if self.terms.max() > _MOST_TERMS:
            raise Unrefined

        exponents = np.floor((np.log2(sizes) - shift) / math.log2(BASE))
        self.exponents = np.where(sizes > 0, exponents, NOTHING).astype(np.int64)
        row_exponents, of_columns = b.exponent.copy(), self.exponents[cols]
        np.maximum.at(row_exponents, rows, minus_A.exponent + of_columns)
        self.units = conversion.scaled(1.0, self.exponents, shift)
        self.units[sizes == 0] = np.inf  # so that y stays 0 there
        self.row_units = conversion.scaled(1.0, row_exponents, shift)

        self.minus_A, self.radii = minus_A.in_units(row_exponents[rows] - of_columns, b.places + 1)
        self.r, self.r_radii = b.in_units(row_exponents, b.places + 1)
        self.r_starts = 0  # the place of its first limb: those before have become 0
        self.zero = np.zeros(len(b), np.int64)
        self.y, self.sizes = [self.zero], np.maximum(sizes / self.units, 1)
        self.add(first, 0)

    def add(self, correction: Array, gained: int) -> None:
        step = self._in_units(correction, gained)
        if not (largest := np.abs(step).max()) < 2 * BASE:
            raise Unrefined
        if largest < float(BASE) ** -self.places:
            return
        first = max(math.ceil(-math.log(largest, BASE)), 0)
        last = math.ceil(-math.log(np.abs(step / self.sizes).max() * _RESOLVED, BASE))
        limbs = integers.from_floats(
            step * float(BASE) ** first, min(last, self.places) + 1 - first
        )
        self.y = integers.added(self.y, [self.zero] * first + limbs)

        count = self.places + 4 - first
        if len(self.minus_A) + len(limbs) - 1 > count:  # the products that are left out
            self.r_radii = self.r_radii + self.terms * float(BASE) ** -(self.places + 1)
        product = integers.multiplied(self.minus_A, limbs, count, self.times)
        starts = min(first, self.r_starts)
        r = [self.zero] * (self.r_starts - starts) + self.r
        r = integers.carried(integers.added(r, [self.zero] * (first - starts) + product))
        zeros = next((s for s, limb in enumerate(r) if limb.any()), 0)
        self.r, self.r_starts = r[zeros:], starts + zeros

    def residual(self, gained: int) -> Array:
        return self._from_row_units(self._midpoints(), gained)

    def residual_size(self, gained: int) -> Array:
        return self._from_row_units(self._bound(), gained)

    def enclosure(self, v: Array, gained: int) -> LimbArray:
        """A v is formed in floats. With k terms, they are off by less than (k + 64) u |A| v."""
        v = self._in_units(v, gained)
        v = np.where(v > 0, np.maximum(v, _LEAST_RADIUS), 0)
        A = -integers.to_floats(self.minus_A)
        rounding = (self.terms + 64) * 2.0**-53 * self.times(np.abs(A), v)
        needed = OUTWARD * (self._bound() + self.times(self.radii, v) + rounding)
        if not np.all((self.times(A, v) >= needed) & np.isfinite(needed)):
            raise Unrefined
        return LimbArray.of(self.y, self.exponents, v, self.places).reshape(self.shape)

    def _midpoints(self) -> Array:
        return integers.to_floats(self.r) * float(BASE) ** -self.r_starts

    def _bound(self) -> Array:
        """On |r|, to well within the factor OUTWARD."""
        bound = np.abs(self._midpoints()) + self.r_radii
        if self.radii.any():
            bound += self.times(self.radii, integers.to_floats([np.abs(x) for x in self.y]))
        return bound

    def _in_units(self, floats: Array, gained: int) -> Array:
        return floats.ravel() / self.units * 2.0**-gained

    def _from_row_units(self, values: Array, gained: int) -> Array:
        return (values * 2.0**gained * self.row_units).reshape(self.shape)


class _Pattern:
    """The places of a square sparse matrix, for products with one set of values after another."""

    def __init__(self, rows: Array, cols: Array, n: int) -> None:
        from scipy.sparse import coo_array

        self.matrix = coo_array((np.empty(len(rows)), (rows, cols)), (n, n))

    def times(self, values: Array, x: Array) -> Array:
        self.matrix.data = values
        return np.reshape(self.matrix @ x, -1)  # scipy gives a scalar for one state


def _entries(W: Any, totals: Any, left: bool, count: int) -> tuple[Array, Array, Any]:
    """The rows, columns and values of -A, or its transpose, for this many interleaved copies."""
    W = W if isinstance(W, Edges) else Edges.of(W, ~W.is_zero())
    states = np.arange(len(totals))
    rows, cols, values = map(
        np.concatenate, [(W.rows, states), (W.cols, states), (W.values, -totals)]
    )
    if count > 1:
        entry, copy = np.divmod(np.arange(len(rows) * count), count)
        rows, cols, values = rows[entry] * count + copy, cols[entry] * count + copy, values[entry]
    return (cols, rows, values) if left else (rows, cols, values)
