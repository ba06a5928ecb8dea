"""Elasticities as users get them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.labelled import LabelledResult
from numeric.matrices import Array, Edges
from numeric.model import Model
from numeric.values.numbers import each

SHOWN = 20  # transitions


class SparseNumbers(dict[tuple[int, int], Any]):
    """A sparse matrix of numbers that scipy cannot hold, by (row, column). Any other entry is 0."""

    shape: tuple[int, int]

    def __missing__(self, key: tuple[int, int]) -> int:
        if not (isinstance(key, tuple) and all(k in range(self.shape[0]) for k in key)):
            raise KeyError(key)
        return 0

    def toarray(self) -> Array:
        """The whole matrix."""
        result = np.zeros(self.shape, dtype=object)
        for place, value in self.items():
            result[place] = value
        return result

    def sum(self) -> Any:
        """The sum of all the entries."""
        return sum(self.values())


def for_user(matrix: Edges) -> Any:
    """A sparse matrix as scipy's, or as SparseNumbers if scipy cannot hold its numbers."""
    if matrix.values.dtype == object:
        places = zip(matrix.rows.tolist(), matrix.cols.tolist(), strict=True)
        result = SparseNumbers(zip(places, matrix.values, strict=True))
        result.shape = matrix.shape
        return result
    return matrix.in_scipy().tocsr()


@dataclass(frozen=True, eq=False, repr=False)
class Elasticities:
    """What `elasticities` returns.

    Attributes
    ----------
    transitions : N×N
        With 0 on the diagonal. For a sparse chain it is a scipy.sparse array; or, beyond floats,
        a dictionary by (row, column) that has `toarray`.
    holding : ndarray, N
    """

    transitions: Any
    holding: Array
    _model: Model

    def __repr__(self) -> str:
        return repr(ranked(self, SHOWN))

    def _repr_html_(self) -> str:
        return ranked(self, SHOWN)._repr_html_()


def ranked(found: Elasticities, most: int | None = None) -> LabelledResult:
    """The transitions by their labels, from the one that matters most."""
    edges, labels, E = found._model.graph.edges, found._model.labels, found.transitions
    if isinstance(E, SparseNumbers):
        values = np.fromiter(E.values(), dtype=object)
    else:
        values = E[edges.rows, edges.cols] if len(edges.rows) else np.empty(0)
    order = np.argsort(-np.abs(each(float, values, float)), kind="stable")[:most]
    cells = np.empty((len(order), 2), dtype=object)
    cells[:, 0], cells[:, 1] = labels.of(edges.cols[order]), list(values[order])
    title = f"The largest {most} of {len(values):,}" if len(order) < len(values) else ""
    return LabelledResult(cells, labels.of(edges.rows[order]), ["to", "elasticity"], title, "from")
