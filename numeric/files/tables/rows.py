"""Rows of cells, each with its text and its numbers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import InitVar, dataclass, field, replace
from itertools import groupby, islice, repeat

import numpy as np

from numeric.errors import listed, warn
from numeric.files.tables.cells import floats
from numeric.matrices import Array

MOST_TITLES = 12  # lines at the top of a file among which its header is sought
_BATCH = 512  # lines whose columns are parsed together


@dataclass(eq=False, slots=True)
class Row:
    """A line of cells. It is never changed, but is not frozen, since that is slow to build."""

    number: int  # in the file
    written: list[str]
    plain: list[str]  # the same, with numbers in plain spelling
    values: Array  # NaN for words, and 0 for an empty cell
    offset: int = 0  # the columns that were cut off its left
    words: InitVar[Sequence[int] | None] = None  # the places of the NaNs, if they are known
    texts: list[str] = field(init=False)  # the cells that are not numbers
    filled: int = field(init=False)  # how many cells are not empty
    start: int = field(init=False)  # the first of those
    stop: int = field(init=False)  # just after the last

    def __post_init__(self, words: Sequence[int] | None) -> None:
        cells, width = self.written, len(self.written)
        words = np.isnan(self.values).nonzero()[0].tolist() if words is None else words
        self.texts = [cells[j] for j in words] if words else []
        self.filled, self.start, self.stop = width - cells.count(""), 0, width
        if self.filled < width:
            self.start = next((j for j, cell in enumerate(cells) if cell), width)
            self.stop = next((j for j in range(width, 0, -1) if cells[j - 1]), 0)

    @classmethod
    def of(cls, number: int, written: list[str], respelled: list[str] | None = None) -> Row:
        cells = respelled or written
        head, tail = cells[:1], cells[1:]  # a label should not cost the rest their quick reading
        values = np.concatenate([floats(head), floats(tail)])
        return cls(number, written, head + tail, values)

    def between(self, start: int, stop: int) -> Row:
        part = slice(start, stop)
        return Row(self.number, self.written[part], self.plain[part], self.values[part])

    def only(self, start: int, stop: int) -> Row:
        """The same cells, which remember how far to the right they stood."""
        return replace(self.between(start, stop), offset=self.offset + start)

    def without(self, *columns: int) -> Row:
        """With these cells emptied. The others keep their places."""
        written, plain, values = list(self.written), list(self.plain), self.values.copy()
        for j in (j for j in columns if j < len(written)):
            written[j], plain[j], values[j] = "", "0", 0
        return Row(self.number, written, plain, values)

    def cell(self, j: int) -> str:
        return self.written[j] if j < len(self.written) else ""

    def with_moved(self, old: int, new: int) -> Row:
        """With one cell in another place."""
        order = [j for j in range(len(self.written)) if j != old]
        order.insert(new, old)
        written, plain = ([cells[j] for j in order] for cells in (self.written, self.plain))
        return Row(self.number, written, plain, self.values[order])

    @property
    def first(self) -> str:
        return self.written[self.start] if self.filled else ""

    @property
    def count(self) -> int:
        """How many numbers the row has."""
        return self.filled - len(self.texts)

    @property
    def is_word(self) -> bool:
        """Whether it starts with something other than a number."""
        return bool(self.filled and np.isnan(self.values[self.start]))

    @property
    def is_plain(self) -> bool:
        """Whether the row is numbers, with at most a label before them."""
        return self.count > 0 and len(self.texts) == (1 if self.is_word else 0)


def parsed_rows(lines: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """A Row for each numbered line. Where the table is tall, it is parsed column by column."""
    for width, alike in groupby(lines, lambda line: len(line[1])):
        while batch := list(islice(alike, _BATCH)):
            if not 0 < 4 * width < len(batch):
                yield from (Row.of(number, cells) for number, cells in batch)
                continue
            numbers, written = zip(*batch, strict=True)
            columns = list(map(list, zip(*written, strict=True)))
            values = np.column_stack(list(map(floats, columns)))
            is_word, plain = np.isnan(values), map(list, zip(*columns, strict=True))
            words = np.flatnonzero(is_word[0]).tolist() if (is_word == is_word[0]).all() else None
            yield from map(Row, numbers, written, plain, values, repeat(0), repeat(words))


def filled_rows(rows: list[Row]) -> list[Row]:
    """The rows that are not blank."""
    return [row for row in rows if row.filled]


def without_captions(rows: list[Row]) -> list[Row]:
    """The rows from the first that has several cells to the last that has."""
    wide = [k for k, row in enumerate(rows) if row.filled > 1]
    return rows[wide[0] : wide[-1] + 1] if wide else []


def warn_of_empty_rewards(rows: Sequence[Row]) -> None:
    """In a column of rewards, an empty cell may be an amount that is not known."""
    if rows:
        warn(f"an empty reward was taken as 0: line {listed([row.number for row in rows])}.")
