"""Dense and sparse matrices of any number type, and the few operations that both have.

scipy.sparse holds machine floats only. `Edges` holds whatever a NumPy array holds, so the
sparse reduction is written once too. Like the kernels, it only adds and multiplies, except in
`across`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

DENSE_UP_TO = 300  # states: a longer list of entries stays sparse


@dataclass(frozen=True, eq=False)
class Edges:
    """A sparse matrix: its entries in order of row, then column, each place at most once."""

    shape: tuple[int, int]
    rows: Indices
    cols: Indices
    values: Array

    @classmethod
    def collect(cls, shape: tuple[int, int], rows: Indices, cols: Indices, values: Array) -> Edges:
        """Sort the entries, and add up those in the same place."""
        places = rows * shape[1] + cols
        order = np.argsort(places, kind="stable")
        starts = _run_starts(places[order])
        values = values[order]
        if len(starts) < len(order):
            values, order = np.add.reduceat(values, starts), order[starts]
        return cls(shape, rows[order], cols[order], values)

    @classmethod
    def of(cls, matrix: Matrix, pattern: Array | None = None) -> Edges:
        """The entries of a dense matrix where it, or `pattern`, is not 0. A sparse one stays."""
        if isinstance(matrix, Edges):
            return matrix
        rows, cols = np.nonzero(matrix if pattern is None else pattern)
        return cls((matrix.shape[0], matrix.shape[1]), rows, cols, matrix[rows, cols])

    @classmethod
    def diagonal(cls, values: Array) -> Edges:
        """The diagonal matrix of `values`."""
        places = np.arange(len(values))
        return cls((len(values), len(values)), places, places, values)

    @property
    def T(self) -> Edges:
        return Edges.collect(self.shape[::-1], self.cols, self.rows, self.values)

    def where(self, keep: Mask) -> Edges:
        """Only the entries for which `keep` is true."""
        chosen = np.flatnonzero(keep)
        return Edges(self.shape, self.rows[chosen], self.cols[chosen], self.values[chosen])

    def row_starts(self) -> Indices:
        """Row i is the entries from starts[i] up to starts[i + 1]."""
        return np.concatenate([[0], np.bincount(self.rows, minlength=self.shape[0]).cumsum()])

    def pattern(self) -> Any:
        """Its graph, for scipy.sparse.csgraph."""
        from scipy.sparse import csr_matrix

        return csr_matrix((np.ones(len(self.cols)), self.cols, self.row_starts()), self.shape)

    def in_scipy(self) -> Any:
        """The same matrix of floats, as one of scipy's."""
        from scipy.sparse import coo_array

        return coo_array((self.values, (self.rows, self.cols)), self.shape)

    def __add__(self, other: Edges) -> Edges:
        return Edges.collect(
            self.shape,
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.cols, other.cols]),
            np.concatenate([self.values, other.values]),
        )

    def __matmul__(self, x: Array) -> Array:
        values = self.values if x.ndim == 1 else self.values[:, None]
        return self._add_by_row(values * x[self.cols])

    def meeting(self, onward: Edges) -> tuple[Indices, Indices]:
        """The index pairs that match each entry (i, k) here with each entry (k, j) of `onward`."""
        starts = onward.row_starts()
        counts = np.diff(starts)[self.cols]
        first = np.repeat(np.arange(len(self.cols)), counts)
        return first, np.arange(len(first)) + (starts[self.cols] + counts - counts.cumsum())[first]

    def paths(self, onward: Edges) -> Edges:
        """The product of two sparse matrices."""
        first, second = self.meeting(onward)
        return Edges.collect(
            (self.shape[0], onward.shape[1]),
            self.rows[first],
            onward.cols[second],
            self.values[first] * onward.values[second],
        )

    def _add_by_row(self, terms: Array) -> Array:
        sums = np.zeros_like(terms, shape=(self.shape[0], *terms.shape[1:]))
        if len(terms):
            starts = _run_starts(self.rows)
            sums[self.rows[starts]] = np.add.reduceat(terms, starts)
        return sums


Matrix: TypeAlias = Array | Edges


class System(Protocol):
    """I - P on states that are sure to be left, ready to be solved for a vector or a matrix b."""

    def solve(self, b: Array, left: bool = False) -> Array:
        """(I - P)⁻¹ b; or if `left`, (I - P)⁻ᵀ b."""


def entries(matrix: Matrix) -> Array:
    """The stored entries."""
    return matrix.values if isinstance(matrix, Edges) else matrix


def elementwise(function: Callable[[Array], Array], matrix: Any) -> Any:
    """The matrix with `function` applied to its stored entries."""
    if isinstance(matrix, Edges):
        return replace(matrix, values=function(matrix.values))
    return function(matrix)


def with_entries(matrix: Matrix, values: Array) -> Any:
    """A matrix that stores these values in the places where `matrix` stores its own."""
    return replace(matrix, values=values) if isinstance(matrix, Edges) else values


def dense(matrix: Matrix) -> Array:
    """The matrix as an array. One that is dense already is not copied."""
    if not isinstance(matrix, Edges):
        return matrix
    array = np.zeros_like(matrix.values, shape=matrix.shape)
    array[matrix.rows, matrix.cols] = matrix.values
    return array


def row_sums(matrix: Matrix) -> Array:
    """The sum of each row."""
    if isinstance(matrix, Edges):
        return matrix._add_by_row(matrix.values)
    return np.add.reduce(matrix, axis=1)


def by_row(matrix: Matrix, values: Array) -> Array:
    """values[i] for each stored entry of row i, or an array that broadcasts to that."""
    return values[matrix.rows] if isinstance(matrix, Edges) else values[:, None]


def by_column(matrix: Matrix, values: Array) -> Array:
    """values[j] for each stored entry of column j, or an array that broadcasts to that."""
    return values[matrix.cols] if isinstance(matrix, Edges) else values


def across(matrix: Matrix, x: Array, out: Array | None = None) -> Array:
    """x_j - x_i for each stored entry. Whoever calls this must bound the digits that it loses."""
    return np.subtract(by_column(matrix, x), by_row(matrix, x), out=out)


def divide_rows(matrix: Matrix, divisors: Array) -> Any:
    """Row i over divisors[i]."""
    return elementwise(lambda values: values / by_row(matrix, divisors), matrix)


def block(matrix: Matrix, rows: Mask, cols: Mask) -> Any:
    """The submatrix on the chosen rows and columns. It may be a view."""
    if not isinstance(matrix, Edges):
        return matrix[_selector(rows)][:, _selector(cols)]
    part = matrix.where(rows[matrix.rows] & cols[matrix.cols])
    shape = (int(np.count_nonzero(rows)), int(np.count_nonzero(cols)))
    return Edges(shape, (rows.cumsum() - 1)[part.rows], (cols.cumsum() - 1)[part.cols], part.values)


def place(matrix: Matrix, flat: int | np.intp) -> tuple[int, ...]:
    """The row and column of one of the stored entries, counted along the rows."""
    if isinstance(matrix, Edges):
        return int(matrix.rows[flat]), int(matrix.cols[flat])
    return tuple(map(int, np.unravel_index(flat, matrix.shape)))


def aligned(matrix: Matrix, like: Matrix) -> Array:
    """The entries of `matrix` in the places that `like` stores."""
    return at(matrix, like.rows, like.cols) if isinstance(like, Edges) else dense(matrix)


def reordered(values: Matrix, order: Indices) -> Any:
    """A vector or a square matrix with its states in this order."""
    if isinstance(values, Edges):
        place = order.argsort()
        return Edges.collect(values.shape, place[values.rows], place[values.cols], values.values)
    return values[order] if values.ndim == 1 else values[np.ix_(order, order)]


def transposed(matrix: Matrix) -> Any:
    """The transpose, stored by rows."""
    return matrix.T if isinstance(matrix, Edges) else np.ascontiguousarray(matrix.T)


def at(matrix: Matrix, rows: Indices, cols: Indices) -> Array:
    """The entries in the given places."""
    if not isinstance(matrix, Edges):
        return matrix[rows, cols]
    stored, wanted = matrix.rows * matrix.shape[1] + matrix.cols, rows * matrix.shape[1] + cols
    found = np.searchsorted(stored, wanted)
    present = np.append(stored, -1)[found] == wanted
    result = np.zeros_like(matrix.values, shape=len(rows))
    result[present] = matrix.values[found[present]]
    return result


def diagonal(matrix: Matrix) -> Array:
    """A copy of the diagonal."""
    if not isinstance(matrix, Edges):
        return matrix.diagonal().copy()
    places = np.arange(matrix.shape[0])
    return at(matrix, places, places)


def with_diagonal(matrix: Matrix, values: Array | None) -> Any:
    """A copy with `values` on the diagonal, or with nothing there."""
    if isinstance(matrix, Edges):
        rest = matrix.where(matrix.rows != matrix.cols)
        return rest if values is None else rest + Edges.diagonal(values)
    result = matrix.copy()
    result.reshape(-1)[:: len(matrix) + 1] = 0 if values is None else values
    return result


def _selector(mask: Mask) -> slice | Indices:
    """A slice where one will do, since a slice does not copy."""
    chosen = np.flatnonzero(mask)
    if len(chosen) and chosen[-1] - chosen[0] + 1 == len(chosen):
        return slice(chosen[0], chosen[-1] + 1)
    return chosen


def _run_starts(keys: Indices) -> Indices:
    new = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=new[1:])
    return np.flatnonzero(new)
