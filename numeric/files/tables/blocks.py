"""Finding the tables on a sheet, among titles, notes and blank rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from numeric.errors import AmbiguousInput, ChainError
from numeric.files.source import Options
from numeric.files.tables.headers import interpret
from numeric.files.tables.rows import Row, filled_rows, without_captions
from numeric.files.tables.square import Reading, has_sums_of_a_chain

_MOST_REMARKS = 12  # rows at each end of a table
_MOST_SIDE_BY_SIDE = 20  # tables
_FORMULA = re.compile(r"\b1\s*[-−]|\w[*^]|\w[+/]\w")


class Block(NamedTuple):
    """The rows that were used, and what they gave."""

    rows: list[Row]
    outcome: Reading | ChainError

    @property
    def is_readable(self) -> bool:
        return isinstance(self.outcome, Reading | AmbiguousInput)

    @property
    def is_surely_a_chain(self) -> bool:
        """Whether its rows and columns have the same labels, or it has the sums of a chain."""
        found = self.outcome
        return isinstance(found, Reading) and (found.matched or has_sums_of_a_chain(found))

    @property
    def names_its_rows(self) -> bool:
        """Whether its header repeats its rows' labels, as that of a matrix does, broken or not."""
        top, *body = self.rows
        named = [row for row in body if row.is_word and row.first in top.written]
        return 2 * len(named) >= len(body) > 0


def matrices(rows: list[Row], options: Options) -> list[Block]:
    """Each table, with its reading or what is wrong with it."""
    filled = filled_rows(rows)
    found = [x for run in _runs(rows) if _is_table(run) for x in _readings(run, options)]
    if any(block.is_readable for block in found):
        return found
    # Formulas do not stand out from words as numbers do. Take all the rows, less any captions.
    if any(row.count or any(map(_FORMULA.search, row.texts)) for row in filled):
        for run in filter(None, (without_captions(filled), filled)):
            if isinstance((block := attempt(run, options)).outcome, Reading):
                return [block]
    return found


def _is_table(run: list[Row]) -> bool:
    filled = filled_rows(run)
    labelled = len(filled) > 1 and filled[1].first in filled[0].written
    lacks_a_row = len(filled) == 2 and filled[0].filled == filled[1].count == 2
    return labelled or lacks_a_row or sum(row.count > 0 for row in filled) > 1


def _runs(rows: list[Row]) -> Iterator[list[Row]]:
    """Runs of rows of numbers, each with the row of words above it and its blank rows."""
    run: list[Row] = []
    labels: set[str] = set()  # the cells of the run's header
    for row, after in zip(rows, _next_filled(rows), strict=True):
        above = run[-1] if run and (len(run) > 1 or not labels) else None
        if not row.filled or _is_data(row, above, after, labels):
            run.append(row)
        elif row.filled > 1 or (row.start and after and after.first == row.first):
            yield run
            run, labels = [row], set(row.written[1:])
    yield run


def _is_data(row: Row, above: Row | None, after: Row | None, labels: set[str]) -> bool:
    """Whether a row belongs to the body of a table, even with a formula or a slip in it."""
    if row.is_word and row.first in labels and not _repeats_the_header(row, after):
        return True
    if row.is_plain:
        return not (labels and _is_footnote(row, above))
    follows = above if above and above.filled and len(above.written) == len(row.written) else None
    if _names_the_next(row, after) and not (follows and row.count):
        return False
    mostly_numbers = row.filled > 2 and 2 * row.count >= row.filled - 1
    like_the_last = follows and row.filled > 1 and (row.count > 0 or row.filled >= follows.filled)
    return bool(mostly_numbers or like_the_last)


def _repeats_the_header(row: Row, after: Row | None) -> bool:
    """Whether a row that starts with a label heads another table, as b,a,c above a,... does."""
    return bool(after and after.first in row.texts[1:] and not row.count)


def _is_footnote(row: Row, above: Row | None) -> bool:
    """Whether the row is a note such as Checked,2020,, after a blank row."""
    follows_a_blank = above is not None and not above.filled
    return follows_a_blank and row.is_word and row.count == 1 and len(row.written) > 3


def _names_the_next(row: Row, after: Row | None) -> bool:
    """Whether the row is a header that has the next row's label, as ,a,b above a,... is."""
    if after is None or not (after.is_word or row.start):
        return False
    return after.first in row.written[row.start + 1 :]


def _next_filled(rows: list[Row]) -> list[Row | None]:
    result: list[Row | None] = [None]
    for row in reversed(rows[1:]):
        result.append(row if row.filled else result[-1])
    return result[::-1][: len(rows)]


def _readings(run: list[Row], options: Options) -> list[Block]:
    """The run as one table if it can be, and otherwise as the tables that blanks set apart."""
    whole = attempt(run, options)
    stacked = [list(part) for filled, part in groupby(run, lambda row: row.filled > 0) if filled]
    if whole.is_readable and not (len(stacked) > 1 and _has_spare_rows(whole)):
        return [whole]
    for parts in (stacked, _side_by_side(filled_rows(run))):
        found = [attempt(part, options) for part in parts if _is_table(part) and len(parts) > 1]
        readable = [block for block in found if isinstance(block.outcome, Reading)]
        # A piece of a broken table could pass for a whole one, so ask for two, or for a sure one.
        if len(readable) > 1 or (readable and _stands_alone(readable[0], run, parts is stacked)):
            return found
    return [whole]


def _has_spare_rows(block: Block) -> bool:
    """Whether its header leaves some row unnamed, as with "start,1,0,0" below the matrix."""
    if not (isinstance(found := block.outcome, Reading) and found.matched):
        return False
    top, first = block.rows[:2]
    names = top.filled if top.start > first.start else top.filled - 1  # less the corner
    return len(found.source.states or ()) > names


def _stands_alone(block: Block, run: list[Row], stacked: bool) -> bool:
    """Whether it is a chain, and no row outside it belongs to one of its states."""
    assert isinstance(block.outcome, Reading)
    source, used = block.outcome.source, {row.number for row in block.rows}
    outside = {row.first for row in run if row.number not in used and row.count}
    is_whole = not source.rowless if not stacked else outside.isdisjoint(source.rowless)
    return block.is_surely_a_chain and is_whole


def _side_by_side(rows: list[Row]) -> list[list[Row]]:
    """The tables that empty columns set apart."""
    used = {j for row in rows for j, cell in enumerate(row.written) if cell}
    starts = sorted(j for j in used if j - 1 not in used)
    stops = sorted(j + 1 for j in used if j + 1 not in used)
    if not 1 < len(starts) <= _MOST_SIDE_BY_SIDE:
        return []
    return [filled_rows([row.only(*x) for row in rows]) for x in zip(starts, stops, strict=True)]


def attempt(run: list[Row], options: Options) -> Block:
    """Read the run as it is, or else without the first and last rows that are only remarks."""
    filled = filled_rows(run)
    try:
        return Block(filled, interpret(run, options))
    except AmbiguousInput as error:
        return Block(filled, error)
    except ChainError as error:
        failure = error
    typical = sorted(filled, key=lambda row: row.count)[-min(2, len(filled))]
    start, stop = 0, len(filled)
    while start < min(stop - 2, _MOST_REMARKS) and _is_remark(filled[start], typical, filled):
        start += 1
    least = max(start + 2, len(filled) - _MOST_REMARKS)
    while stop > least and _is_remark(filled[stop - 1], typical, filled):
        stop -= 1
    for first in range(1 if stop == len(filled) else 0, start + 1):  # the whole has been tried
        part = [x for x in run if filled[first].number <= x.number <= filled[stop - 1].number]
        with suppress(ChainError):
            return Block(filled[first:stop], interpret(part, options))
    return Block(filled, failure)


def _is_remark(row: Row, typical: Row, rows: list[Row]) -> bool:
    """Whether the row is a word and a number or two, as Page,1 is, unlike the table's rows."""
    as_wide = row.filled == typical.filled or (typical.is_word and row.filled == typical.filled - 1)
    looks_apart = not as_wide or (row.count > 0 and not typical.is_word)
    return row.is_word and looks_apart and row.count <= 2 and not _shares_labels(row, rows)


def _shares_labels(row: Row, rows: list[Row]) -> bool:
    """Whether it is a header that names some row, or a row that some header names."""
    cells = set(row.written[1:]) - {""}
    others = (other for other in rows if other is not row)
    return any((x.is_word and x.first in cells) or row.first in x.written[1:] for x in others)
