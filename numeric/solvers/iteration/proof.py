"""A proved bound on the error of each entry of a guess, in float64 alone.

The equations are A x = b, where A = diag(S) - W or its transpose, and S_i is the exact sum of
row i of W and its exit. Then A⁻¹ ≥ 0. So if r is the residual of a guess, and A v ≥ c |r| for
some vector v and number c > 0, the error A⁻¹ r is at most v / c in every entry.

Residuals are formed to about 30 digits: each product is split into a float and its rounding
error, and the leading bits of the terms of a row are added exactly. u = 2⁻⁵³ is the roundoff.

References
----------
S. M. Rump, T. Ogita and S. Oishi (2008), "Accurate floating-point summation part I: faithful
rounding", SIAM Journal on Scientific Computing 31, 189-224.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from numeric.matrices import Array, Edges, Indices
from numeric.values.pairs import Pair, two_product, two_sum

ROUNDOFF = 2.0**-53
_TINY = float(np.finfo(np.float64).tiny)  # more than an underflow can take from one product
_CHUNK = 2**15  # edges at a time, at least: their temporaries stay in the cache


class Residual(NamedTuple):
    """b - A x in floats, and a bound on how far each entry is from the true one."""

    value: Array
    error: Array


class Equations:
    """S_i x_i = b_i + Σ_j w_ij x_j; or if `left`, S_j x_j = b_j + Σ_i x_i w_ij."""

    def __init__(self, W: Edges, exits: Array, left: bool) -> None:
        from scipy.sparse import csr_array

        self.n, self.values = len(exits), W.values.astype(np.float64, copy=False)
        self.rows, self.cols = (W.cols, W.rows) if left else (W.rows, W.cols)
        matrix = csr_array((self.values, W.cols, W.row_starts()), W.shape)
        self.W = matrix.T if left else matrix
        self.left, self.exits = left, exits.astype(np.float64)
        self.S = self._total_weights(W.rows, self.exits)
        self.terms = np.bincount(self.rows, minlength=self.n) + np.diff(matrix.indptr) + 4.0

    def residual(self, b: Array, x: Pair) -> Residual:
        """b - A x.

        Let m be the sum of the sizes of a row's terms, and k count them and those of S. What is
        not added exactly comes to at most (4k + 3) u m, and is added with an error of k u times
        that. S itself is off by at most 4 k² u² S. So 10 k² u² m covers all but the last rounding.
        """
        size = np.abs(b) + self.W @ np.abs(x.high) + self.S.high * np.abs(x.high)
        sums = _RowSums(size)
        sums.add(None, b)
        sums.add(None, *two_product(-self.S.high, x.high))
        for edges in self._chunks():
            sums.add(self.rows[edges], *two_product(self.values[edges], x.high[self.cols[edges]]))
        small = self.W @ x.low - self.S.high * x.low - self.S.low * x.high
        value = sums.leading + (sums.rest + small)
        error = 10 * (self.terms * ROUNDOFF) ** 2 * size + self.terms * _TINY
        return Residual(value, error + 2 * ROUNDOFF * np.abs(value))

    def least_product(self, v: Array) -> Array:
        """A lower bound on A v, but for one rounding."""
        zeros = np.zeros(self.n)
        negated = self.residual(zeros, Pair(v, zeros))
        return -negated.value - negated.error

    def _total_weights(self, rows: Indices, exits: Array) -> Pair:
        sums = _RowSums(exits + np.bincount(rows, self.values, self.n))
        sums.add(None, exits)
        for edges in self._chunks():
            sums.add(rows[edges], self.values[edges])
        return two_sum(sums.leading, sums.rest)

    def _chunks(self) -> Iterator[slice]:
        step = max(self.n, _CHUNK)
        return (slice(first, first + step) for first in range(0, len(self.values), step))


def relative_error(x: Pair, residual: Residual, v: Array, Av: Array) -> float:
    """A bound on the error of x over x, in its worst entry, where Av is a lower bound on A v.

    It is inf unless x and Av are positive and all is finite.
    """
    if not ((x.high > 0).all() and (Av > 0).all() and np.isfinite(Av).all()):
        return np.inf
    multiple = ((np.abs(residual.value) + residual.error) / Av).max() + _TINY
    bound = float(multiple * (v / x.high).max()) * (1 + 16 * ROUNDOFF)  # for the roundings here
    return bound if np.isfinite(bound) else np.inf


class _RowSums:
    """Sums, one for each row, as `leading`, which has no rounding error, and a small `rest`.

    `size` is about the sum of the sizes of a row's terms. With σ for the power of 2 that is 2 to
    4 times as large, (σ + t) - σ is t rounded to a multiple of u σ. Such multiples add up exactly.
    """

    def __init__(self, size: Array) -> None:
        self.sigma = np.ldexp(2.0, np.frexp(size)[1]) + 0 * size  # NaN if the size has overflowed
        self.leading, self.rest = np.zeros_like(size), np.zeros_like(size)

    def add(self, rows: Indices | None, terms: Array, small: Array | float = 0.0) -> None:
        """Add terms + small to these rows, or one term to each row."""
        sigma = self.sigma if rows is None else self.sigma[rows]
        leading = (sigma + terms) - sigma
        for total, part in ((self.leading, leading), (self.rest, (terms - leading) + small)):
            total += part if rows is None else np.bincount(rows, part, len(total))
