"""Holding times in a file of their own, or typed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from numeric.errors import ChainError
from numeric.files.contents import Contents, decode
from numeric.files.formats import delimited
from numeric.files.reading import as_written
from numeric.files.source import Options
from numeric.files.tables.rows import Row, filled_rows
from numeric.files.tables.sheet import rows_of
from numeric.inputs.columns import are_counting
from numeric.labels import Labels, matched
from numeric.matrices import dense
from numeric.values.numbers import Numbers


def read_times(source: Contents, states: Sequence[object], encoding: str | None = None) -> Any:
    """A list, a time for each label, or a matrix; as text, and in the order of the states."""
    with source.named():
        data, suffix = source.data, source.suffix
        labels, options = Labels(len(states), states), Options(encoding=encoding)
        if isinstance(data, bytes) and suffix in ("", ".csv", ".tsv", ".txt", ".dat"):
            rows = rows_of(delimited.to_sheet(decode(data, encoding)), options)
            if (vector := _vector(filled_rows(rows), labels)) is not None:
                return vector
        found = as_written(source, options)
        values = found.matrix
        values = dense(values.written()) if isinstance(values, Numbers) else values
        if found.states is None:
            return values
        order = matched(found.states, labels, "the matrix of times")
        return values[np.ix_(order, order)]


def _vector(rows: list[Row], labels: Labels) -> list[str] | None:
    """The value for each state, from a row or a column of them; or None for a matrix."""
    n = labels.count
    cells = [row.plain[row.start : row.stop] for row in rows]
    top = rows[0].written[rows[0].start : rows[0].stop] if rows else []
    names_states = sorted(top) == sorted(labels.all)
    if len(rows) == 1 and len(top) == n:
        return cells[0]
    if len(rows) == 2 and names_states and len(cells[1]) == n and (n != 2 or not rows[0].count):
        return [cells[1][k] for k in matched(top, labels, "it")]
    titled = len(rows) == n + 1 and (not rows[0].count or rows[0].start > rows[1].start)
    if titled:
        rows, cells = rows[1:], cells[1:]
    is_a_column = len(rows) == n and set(map(len, cells)) in ({1}, {2})
    if not is_a_column or (titled and names_states and n == 2):  # or else it heads a 2×2 matrix
        return None
    times, names = [x[-1] for x in cells], [row.first for row in rows]
    if len(cells[0]) == 1:
        return times
    counting = are_counting(names)
    is_labelled = sorted(names) == sorted(labels.all)
    if n == 2 and not titled and not rows[0].is_word:
        if counting or is_labelled:
            raise ChainError("this could be a matrix, or a time for each state. Add a header row.")
        return None
    if counting and not is_labelled and (names[0] == "0" or set(names).isdisjoint(labels.all)):
        return times  # the numbers are positions
    return [times[k] for k in matched(names, labels, "it")]
