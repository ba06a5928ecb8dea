"""A labelled table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from numeric.errors import ChainError, listed, quoted
from numeric.labels import label_of
from numeric.matrices import Array
from numeric.values.scalars import to_text

GAP = "…"


@dataclass(frozen=True, eq=False)
class Table:
    """Values with labels. The renderers read it; `LabelledResult` is what users get.

    Attributes
    ----------
    values : ndarray
        Two-dimensional. An entry is a number, or text.
    rows, columns : sequences of str
    title : str
    """

    values: Array
    rows: Sequence[str]
    columns: Sequence[str]
    title: str = ""
    corner: str = ""
    has_remarks: bool = False  # in its last column, which LaTeX lists under the rest

    def __getitem__(self, key: object) -> Any:
        """The entry with this row label and this column label. One column needs no label."""
        alone = len(self.columns) == 1 and (isinstance(key, str) or label_of(key) in self.rows)
        pair = (key, self.columns[0]) if alone else key
        if not (isinstance(pair, tuple) and len(pair) == 2):
            raise ChainError(f"give the labels of a row and a column, not {quoted(key)}.")
        labels = tuple(map(label_of, pair))
        for label, known in zip(labels, (self.rows, self.columns), strict=True):
            if label not in known:
                raise ChainError(f"{quoted(label)} is not among {listed(known, show=quoted)}.")
        return self.values[self.rows.index(labels[0]), self.columns.index(labels[1])]

    def cells(self) -> list[list[str]]:
        """The header and the rows, as text that loses no digit."""
        digits = mpf_digits(self.values)
        rows = zip(self.rows, self.values, strict=True)
        body = [[label, *(to_text(x, digits) for x in row)] for label, row in rows]
        return [[self.corner, *self.columns], *body]

    def abridged(self) -> Self:
        """The table, or only its corners if it is too large to read on a screen."""
        height, width = self.values.shape
        rows = _ends(height, 100, 10) if width <= 12 else _ends(height, 12, 4)
        columns = _ends(width, 12, 3)
        if len(rows) == height and len(columns) == width:
            return self
        values = [[GAP if None in (i, j) else self.values[i, j] for j in columns] for i in rows]
        return replace(
            self,
            values=np.array(values, dtype=object),
            rows=[GAP if i is None else self.rows[i] for i in rows],
            columns=[GAP if j is None else self.columns[j] for j in columns],
            title=f"{self.title} (abridged from {height:,}×{width:,})".strip(),
        )


def mpf_digits(values: Array) -> int:
    """The digits that the mpmath numbers among these were computed to, going by their bits."""
    objects = values.flat if values.dtype == object else ()
    bits = max((x._mpf_[3] for x in objects if hasattr(x, "_mpf_")), default=0)
    return max(15, round(bits / math.log2(10)) - 1)


def _ends(count: int, most: int, kept: int) -> Sequence[int | None]:
    """All the rows or columns, if they are at `most` so many; or a few at each end of a gap."""
    return range(count) if count <= most else [*range(kept), None, *range(count - kept, count)]


def column_groups(widths: list[float] | list[int], line: float) -> Iterator[range]:
    """Runs of the columns after the first, each of which fits a line beside the first."""
    start, used = 1, widths[0]
    for j in range(1, len(widths)):
        if j > start and used + widths[j] > line:
            yield range(start, j)
            start, used = j, widths[0]
        used += widths[j]
    yield range(start, len(widths))
