"""A DataFrame as a table with labels. pandas is known by its methods, and never imported."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from numeric.errors import ChainError, held_warnings, warn
from numeric.inputs.columns import ends
from numeric.inputs.labelled import TOTAL, layout
from numeric.inputs.shapes import cells_of, counts_from_zero, is_frame
from numeric.labels import Labels, label_of, matched, require_distinct
from numeric.matrices import Array
from numeric.values.numbers import each
from numeric.values.scalars import nearest_float, to_fraction

_EARLIER = {"from", "source", "src", "origin", "prev", "previous", "before", "var1"}
_LATER = {"to", "target", "dst", "dest", "destination", "next", "after", "var2"}


def direction(first: object, second: object) -> int:
    """1 if the two names run from source to target, -1 if they run back, and 0 if they do not say.

    >>> direction("from", "to"), direction("next_rating", "rating"), direction("to", None)
    (1, -1, 0)
    """

    def lateness(name: str) -> int:
        words = {x.lower() for x in re.findall(r"[A-Z]?[a-z]+[0-9]?|[A-Z]+", name)}
        return (1 if words & _LATER else 0) - (1 if words & _EARLIER else 0)

    if not (isinstance(first, str) and isinstance(second, str)):
        return 0
    return int(np.sign(lateness(second) - lateness(first)))


def direction_of_axes(value: Any) -> int:
    """The `direction` from a frame's rows to its columns, as pivot and crosstab name them."""
    if not is_frame(value) or value.index.nlevels > 1:
        return 0
    frame = _without_reset_index(value)
    return direction(frame.index.name, frame.columns.names[-1])


def _without_reset_index(frame: Any) -> Any:
    """A pivot table as it was before reset_index() moved its row labels into the first column."""
    if frame.index.name is not None or frame.shape[1] < 2 or not counts_from_zero(frame.index):
        return frame
    first = frame.columns[0]
    is_reset = direction(first, frame.columns.name) and ends(list(map(str, frame.columns))) is None
    return _indexed_by_first_column(frame) if is_reset else frame


def _indexed_by_first_column(frame: Any) -> Any:
    if frame.columns.duplicated(keep=False)[0]:  # pandas would take every column of that name
        require_distinct(list(frame.columns))
    return frame.set_index(frame.columns[0])


def is_matrix(frame: Any) -> bool:
    """Whether its axes show that it is a matrix, and not a list of edges."""
    if direction_of_axes(frame):
        return True
    rows, columns = (set(map(label_of, axis)) for axis in (frame.index, frame.columns))
    if ends(list(map(str, frame.columns))) is not None:
        return rows <= columns and len(rows) > 1
    if frame.index.name is not None and frame.columns.name is not None:
        return True
    if frame.index.dtype.kind in "iu":  # which may be only the numbers of the lines
        return rows == columns and not counts_from_zero(frame.index)
    return bool(rows & columns)


def with_ends_as_columns(frame: Any) -> Any:
    """A frame of edges, with any sources and targets that groupby has put in its index."""
    header, levels = list(map(str, frame.columns)), list(map(str, frame.index.names))
    if ends(header) is not None or set(header) & set(levels):
        return frame
    has_ends = ends(levels + header) is not None or (len(levels) == 2 and len(header) <= 2)
    return frame.reset_index() if has_ends else frame


def column_values(column: Any) -> Sequence[Any]:
    """The cells of a Series, with None for each of pandas' ways to mark a missing one."""
    present = iter(column.dropna().to_numpy())
    return [None if is_missing else next(present) for is_missing in column.isna()]


def square(
    frame: Any, states: Iterable[object] | Labels | None, holding: object
) -> tuple[Array, Labels, Any]:
    """The matrix, its labels and the holding times, which one of the columns may have."""
    is_pivot = bool(direction_of_axes(frame))
    frame = _completed_pivot(frame) if is_pivot else _with_labels_as_index(frame)
    values = cells_of(frame)
    if is_pivot:  # a pair that never occurs is left empty
        values = np.where(frame.isna().to_numpy(), 0, values)
    rows, columns = (
        None if _lacks_labels(axis, other) else _names(axis, other)
        for axis, other in ((frame.index, frame.columns), (frame.columns, frame.index))
    )
    side, top = (names and list(map(label_of, names)) for names in (rows, columns))
    with held_warnings() as said:  # they are dropped if it has no square
        found = layout(_as_floats(values), side, top, holding)
    for warning in said:
        warn(*warning.parts)
    from_column = holding is None or (isinstance(holding, str) and holding in (top or ()))
    times = found.times(values) if from_column else None
    names, values = found.states(rows, columns), found.square(values)
    own = Labels(len(values), names)
    labels = own if states is None else states
    labels = labels if isinstance(labels, Labels) else Labels(len(values), labels)
    if names and labels is not own and set(labels.all) == set(own.all):  # they only give an order
        order = matched(own.all, labels, "the matrix")
        values, times = values[np.ix_(order, order)], times and [times[k] for k in order]
    return values, labels, times or holding


def _completed_pivot(frame: Any) -> Any:
    """A pivot table with plain column labels; if those are sources, one for each state."""
    frame = _without_reset_index(frame)
    if frame.columns.nlevels == 2 and len(frame.columns.unique(0)) == 1:  # the name of the values
        frame = frame.droplevel(0, axis=1)
    if direction_of_axes(frame) > 0:
        return frame
    sources = {label_of(x).casefold() for x in _names(frame.columns, frame.index)}
    targets = [x for x in _names(frame.index, frame.columns) if not TOTAL.fullmatch(str(x))]
    never_left = [x for x in targets if label_of(x).casefold() not in sources]
    if not never_left:
        return frame
    require_distinct(columns := [*frame.columns, *never_left])
    return frame.reindex(columns=columns)


def _with_labels_as_index(frame: Any) -> Any:
    """The frame indexed by its first column, if read_csv left the row labels there."""
    is_wide = frame.shape[1] > frame.shape[0] > 0 and counts_from_zero(frame.index)
    if is_wide and set(map(label_of, frame.iloc[:, 0])) <= set(map(label_of, frame.columns[1:])):
        return _indexed_by_first_column(frame)
    return frame


def _lacks_labels(axis: Any, other: Any) -> bool:
    """Whether 0, 1, 2, ... is only pandas' own count. Under pandas 3 it may be real labels too.

    It is taken as labels if it has a name, if the other axis has just those, or if the other has
    some of them as text, as a file gives them.
    """
    if not counts_from_zero(axis) or axis.name is not None:
        return False
    if all(type(x).__name__ == "RangeIndex" and counts_from_zero(x) for x in (axis, other)):
        return other.name is None
    numbers = set(map(str, axis))
    if numbers == set(map(label_of, _names(other, axis))):
        return False
    return not any(isinstance(x, str) and x in numbers for x in other)


def _names(axis: Any, other: Any) -> list[Any]:
    """The names on an axis, with 1 for the 1.0 that pandas makes beside a missing value."""
    names = list(axis)
    as_integers = whole_floats([*names, *(x for x in other if not isinstance(x, float))])
    return [as_integers.get(x, x) for x in names]


def whole_floats(names: Sequence[object]) -> dict[Any, int]:
    """The integer for each float, if all are whole and other names are integers: as in 1, 2.0."""
    floats = [x for x in names if isinstance(x, (float, np.floating))]
    has_integers = any(type(x) is int or isinstance(x, np.integer) for x in names)
    are_whole = has_integers and all(x.is_integer() for x in floats)
    return {x: int(x) for x in floats} if are_whole else {}


def _as_floats(values: Array) -> Array:
    def approximate(cell: object) -> float:
        try:
            return nearest_float(to_fraction(cell))
        except ChainError:
            return math.nan

    if values.dtype.kind in "biuf":
        return values.astype(float, copy=False)
    return each(approximate, values, float)
