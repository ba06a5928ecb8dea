"""A DataFrame as a table with labels. pandas is known by its methods, and never imported."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from numeric.arithmetic.numbers import each
from numeric.arithmetic.scalars import nearest_float, to_fraction
from numeric.checks.labelled import layout
from numeric.checks.shapes import counts_from_zero
from numeric.errors import ChainError, warn
from numeric.labels import Labels, label_of, matched
from numeric.matrices import Array


def square(
    frame: Any, states: Iterable[object] | Labels | None, holding: Any
) -> tuple[Array, Labels, Any]:
    """The matrix, its labels and the holding times, which one of the columns may have."""
    frame = _with_labels_as_index(frame)
    values = frame.to_numpy()
    rows, columns = _names(frame.index, frame.columns), _names(frame.columns, frame.index)
    if _lacks_labels(frame.index, frame.columns):
        rows = None
    if _lacks_labels(frame.columns, frame.index):
        columns = None
    side, top = (names and list(map(label_of, names)) for names in (rows, columns))
    found = layout(_as_floats(values), side, top, holding)
    for message in found.warnings:
        warn(message)
    from_column = holding is None or (isinstance(holding, str) and holding in (top or ()))
    times = found.times(values) if from_column else None
    names, values = found.states(rows, columns), found.square(values)
    own = Labels(len(values), names)
    labels = (
        own
        if states is None
        else states
        if isinstance(states, Labels)
        else Labels(len(values), states)
    )
    if (
        names and labels is not own and set(labels.all) == set(own.all)
    ):  # an order, and not new names
        order = matched(own.all, labels, "the matrix")
        values, times = values[np.ix_(order, order)], times and [times[k] for k in order]
    return values, labels, times or holding


def _with_labels_as_index(frame: Any) -> Any:
    """read_csv leaves the row labels in a column, unless it is told of them."""
    is_wide = frame.shape[1] > frame.shape[0] > 0 and counts_from_zero(frame.index)
    if is_wide and set(map(label_of, frame.iloc[:, 0])) <= set(map(label_of, frame.columns[1:])):
        return frame.set_index(frame.columns[0])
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
    if numbers == set(map(label_of, _names(other, axis) or ())):
        return False
    return not any(isinstance(x, str) and x in numbers for x in other)


def _names(axis: Any, other: Any) -> list[Any] | None:
    """A missing value makes pandas turn 1 into 1.0, on one axis only."""
    whole = axis.dtype.kind == "f" and other.dtype.kind != "f" and all(x % 1 == 0 for x in axis)
    return list(map(int, axis)) if whole and other.dtype.kind in "iu" else list(axis)


def _as_floats(values: Array) -> Array:
    def approximate(cell: Any) -> float:
        try:
            return nearest_float(to_fraction(cell))
        except ChainError:
            return math.nan

    return (
        values.astype(float, copy=False)
        if values.dtype.kind in "biuf"
        else each(approximate, values, float)
    )
