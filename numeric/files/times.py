"""Holding times in a file of their own, or typed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.errors import ChainError
from numeric.files import delimited, sheet
from numeric.files.decoding import decode
from numeric.files.reading import contents, load, named
from numeric.files.source import Options
from numeric.labels import Labels, matched
from numeric.matrices import dense


def read_times(source: str, states: Sequence[object], encoding: str | None = None) -> Any:
    """A list, a time for each label, or a matrix; as text, and in the order of the states."""
    with named(source):
        data, suffix = contents(source)
        labels, options = Labels(len(states), states), Options(encoding=encoding)
        if isinstance(data, bytes) and suffix in ("", ".csv", ".tsv", ".txt", ".dat"):
            rows = sheet.rows_of(delimited.to_sheet(decode(data, encoding)), options)
            if (vector := _vector([row for row in rows if row.filled], labels)) is not None:
                return vector
        found = load(source, options)
        values = (
            dense(found.matrix.written()) if isinstance(found.matrix, Numbers) else found.matrix
        )
        if found.states is None:
            return values
        order = matched(found.states, labels, "the matrix of times")
        return values[np.ix_(order, order)]


def _vector(rows: list[Any], labels: Labels) -> list[str] | None:
    written = [row.written[row.start : row.stop] for row in rows]
    plain = [row.plain[row.start : row.stop] for row in rows]
    n, titled = labels.count, len(rows) == labels.count + 1 and not rows[0].count
    if len(rows) == 1 and len(plain[0]) == n:
        return plain[0]
    widths = {len(cells) for cells in plain[titled:]}
    if len(rows) == n + titled and widths == {1}:
        return [cells[0] for cells in plain[titled:]]
    if (
        len(rows) == 2
        and widths == {n}
        and sorted(written[0]) == sorted(labels.all)
        and (n != 2 or not rows[0].count)
    ):
        return [plain[1][k] for k in matched(written[0], labels, "it")]
    if len(rows) != n + titled or widths != {2}:
        return None
    names = [cells[0] for cells in written[titled:]]
    if n == 2 and not rows[-1].is_word:
        if sorted(names) != sorted(labels.all):
            return None
        if not titled:
            raise ChainError("this could be a matrix, or a time for each label. Add a header row.")
    return [plain[titled + k][1] for k in matched(names, labels, "it")]
