"""Whatever holds a matrix or a vector, as an array or as Edges. The entries are not read."""

from collections.abc import Hashable, Iterable, Mapping, Set
from itertools import chain
from typing import Any

import numpy as np

from numeric.checks.entries import require_one_sign
from numeric.errors import ChainError, Place, quoted
from numeric.labels import Labels, matched
from numeric.limits import require_room_for_states
from numeric.matrices import Array, Edges
from numeric.values.numbers import Numbers
from numeric.values.scalars import is_bfloat16

_INTEGERS = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32, np.uint64)


def square(matrix: Any, states: Iterable[object] | Labels | None) -> tuple[Any, Labels]:
    """A square matrix and its labels."""
    values = container(matrix, "the matrix")
    shape = shape_of(values)
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        stack = " For a stack of matrices, use numeric.sweep in Python." if len(shape) == 3 else ""
        raise ChainError(
            f"the matrix must be square, with at least one state, but its shape is {shape}. "
            f"Give a row and a column for each state.{stack}"
        )
    require_room_for_states(shape[0])
    labels = states if isinstance(states, Labels) else Labels(shape[0], states)
    if is_sparse(matrix):
        _require_no_hidden_negative(matrix.tocoo(), labels)
    return values, labels


def _require_no_hidden_negative(coo: Any, labels: Labels) -> None:
    """A sparse matrix may list a place twice. Its diagonal is often built so, as 1 - p - q."""
    if coo.data.dtype.kind in "if" and (negative := (coo.data < 0) & (coo.row != coo.col)).any():
        places = coo.row.astype(np.intp) * labels.count + coo.col
        for place in np.intersect1d(places[negative], places[coo.data > 0])[:1]:
            ends = labels.of(divmod(place, labels.count))
            require_one_sign(coo.data[places == place].tolist(), *ends)


def per_state_or_transition(times: Any, labels: Labels, what: str) -> Any:
    """A vector or a square matrix, in the order of the states. One value serves all states."""
    n = labels.count
    if is_by_name(times, labels):
        keys, given = zip(*items_of(times), strict=True) if len(times) else ((), ())
        if isinstance(times, Mapping):
            keys = labels.of(labels.positions(keys, what))
        times = [given[i] for i in matched(keys, labels, what)]
    values = container(times, what)
    if is_frame(times) and values.shape == (n, n):
        rows, cols = (
            np.arange(n) if is_position(axis, labels) else matched(axis, labels, what)
            for axis in (times.index, times.columns)
        )
        values = values[np.ix_(rows, cols)]
    shape = shape_of(values)
    if shape in ((), (n, 1), (1, n)) and isinstance(values, np.ndarray):
        return np.resize(values, n)
    if shape not in ((n,), (n, n)):
        raise ChainError(
            Place(argument=what),
            f" has shape {shape}. Give {n} values, one for each state, "
            f"or a {n}×{n} matrix, with one for each transition.",
        )
    return values


def shape_of(values: Any) -> tuple[int, ...]:
    """The shape of an array, of Edges or of Numbers."""
    return tuple((values.approx if isinstance(values, Numbers) else values).shape)


def is_dictionary(value: object) -> bool:
    """Whether it is a mapping, other than scipy's DOK matrix."""
    return isinstance(value, Mapping) and not is_sparse(value)


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "index")


def is_series(value: object) -> bool:
    return hasattr(value, "to_numpy") and hasattr(value, "index") and not is_frame(value)


def is_missing(value: object) -> bool:
    """Whether it is None, empty text, NaN, or one of pandas' marks for a missing value."""
    if value is None or isinstance(value, str):
        return not value
    return type(value).__name__ == "NAType" or (isinstance(value, Hashable) and value != value)


def counts_from_zero(axis: Any) -> bool:
    """Whether an axis of pandas' is 0, 1, 2, ..., whichever type this version gives it."""
    return axis.dtype.kind in "iu" and bool((axis == np.arange(len(axis))).all())


def is_position(axis: Any, labels: Labels) -> bool:
    """Whether an axis is 0, 1, 2, ... as positions, and not as the names of the states."""
    return counts_from_zero(axis) and set(map(str, axis)) != set(labels.all)


def is_by_name(value: Any, labels: Labels) -> bool:
    """Whether it is a dictionary, or a Series whose index names states."""
    return is_dictionary(value) or (is_series(value) and not is_position(value.index, labels))


def items_of(value: Any) -> Iterable[tuple[Any, Any]]:
    """The items of a dictionary or a Series. A Series' own items() would widen float32."""
    return zip(value.index, value.to_numpy(), strict=True) if is_series(value) else value.items()


def cells_of(frame: Any) -> Array:
    """The cells of a DataFrame, in the NumPy type that matches pandas' own.

    Left to itself, pandas turns nullable float32 into Python's floats, which have false digits.
    """
    if all(isinstance(dtype, np.dtype) for dtype in frame.dtypes):
        return frame.to_numpy()
    columns = [frame.iloc[:, j].to_numpy() for j in range(frame.shape[1])]
    if all(x.dtype.kind in "biuf" for x in columns) and len({x.dtype for x in columns}) == 1:
        return np.column_stack(columns)
    cells = [cell for row in zip(*columns, strict=True) for cell in row]
    return as_array([int(x) if type(x) in _INTEGERS else x for x in cells], frame.shape)


def container(value: Any, what: str) -> Any:
    """Any matrix, vector or single value, as an array, Edges or Numbers."""
    if type(value) is np.ndarray or isinstance(value, Numbers | Edges):
        return value
    if is_sparse(value):
        return _edges(value)
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        raise ChainError(
            Place(argument=what), " has masked entries. Fill them first, with .filled(0)."
        )
    if hasattr(value, "to_numpy"):
        return cells_of(value) if is_frame(value) else value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        return np.asarray(value)
    if hasattr(value, "tolist"):  # sympy's, mpmath's and FLINT's matrices
        value = value.tolist()
    if isinstance(value, Mapping | Set):
        raise ChainError(
            Place(argument=what), f" is a {type(value).__name__}. Give a list of rows, or an array."
        )
    if not _is_list(value):
        if isinstance(value, str) and what == "the matrix":
            raise ChainError(
                Place(argument=what),
                f" is the text {quoted(value)}. Use numeric.read for a file or a typed "
                "matrix, and numeric.gallery.load for a named problem.",
            )
        return as_array([value], ())
    rows = list(value)
    if not any(map(_is_list, rows)):
        return as_array(rows, (len(rows),))
    rows = [list(row) if _is_list(row) else [row] for row in rows]
    if len(set(map(len, rows))) > 1:
        raise ragged(rows).within(Place(argument=what))
    return as_array(list(chain.from_iterable(rows)), (len(rows), len(rows[0])))


def ragged(rows: list[list[Any]]) -> ChainError:
    """The error for rows that are not all of one length."""
    k = next(k for k, row in enumerate(rows) if len(row) != len(rows[0]))
    lengths = f"row {k + 1} has {len(rows[k])} entries, and row 1 has {len(rows[0])}"
    return ChainError(f"{lengths}. Give every row an entry for each state.")


def _is_list(value: object) -> bool:
    if type(value) is list:  # the usual case, which is spared the slow tests
        return True
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Set)


def as_array(items: list[Any], shape: tuple[int, ...]) -> Array:
    """An array of floats if they hold every item as it is, and otherwise one of objects."""
    kinds = set(map(type, items))
    small = int not in kinds or all(abs(x) <= 2**24 for x in items if type(x) is int)
    for dtype, fitting in ((np.float64, {float, np.float64}), (np.float32, {np.float32})):
        if small and kinds & fitting and kinds <= fitting | {int}:
            return np.array(items, dtype=dtype).reshape(shape)
    if len(kinds) == 1 and (type(items[0]) is np.float16 or is_bfloat16(items[0])):
        return np.array(items).reshape(shape)  # whose dtype tells how far a row may miss 1
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def _edges(matrix: Any) -> Any:
    """A sparse matrix as Edges, and a sparse vector as an array."""
    require_room_for_states(max(matrix.shape))
    if len(matrix.shape) != 2 or min(matrix.shape) == 1 < max(matrix.shape):
        return matrix.toarray()
    coo = matrix.tocoo()
    edges = Edges.collect(coo.shape, coo.row.astype(np.intp), coo.col.astype(np.intp), coo.data)
    return edges if edges.values.all() else edges.where(edges.values != 0)
