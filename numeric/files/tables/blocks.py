"""Finding the tables on a sheet, among titles, notes and blank rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from numeric.errors import ChainError, listed, quoted, warn
from numeric.files.source import Options, Source, choose
from numeric.files.tables import cells as numerals
from numeric.files.tables import edge_list
from numeric.files.tables.headers import Ambiguous, interpret
from numeric.files.tables.rows import Row, filled_rows, without_captions
from numeric.files.tables.square import Reading

_MOST_REMARKS = 12  # rows at each end of a table


class Line(NamedTuple):
    number: int
    cells: list[str]


class Sheet(NamedTuple):
    name: str
    lines: list[Line]
    european: bool = False  # whether 1.234 might be a thousand and more


def read(sheets: list[Sheet], options: Options) -> Source:
    """The one table that there is, or the one chosen."""
    by_sheet = [(sheet.name, rows_of(sheet, options)) for sheet in sheets]
    choices = []
    for name, rows in by_sheet:
        tables = _tables(rows, options)
        left_out = _left_out(rows, tables)
        for used, outcome in tables:
            place = f"rows {used[0].number} to {used[-1].number}"
            place = f"sheet {quoted(name)}, {place}" if name else place
            choices.append((name, place, (outcome, left_out)))
    if not choices:
        rows = next((filled for _, rows in by_sheet if (filled := filled_rows(rows))), [])
        if not rows:
            raise ChainError("there is no matrix in it: it is empty.")
        choices = [("", "", (_attempt(rows, options)[1], []))]
    outcome, left_out = choose(choices, options.table, "tables")
    if isinstance(outcome, ChainError):
        raise outcome
    if left_out:
        warn(f"left out, as not part of the table: line {listed(left_out)}.")
    return outcome.accept()


def rows_of(sheet: Sheet, options: Options) -> list[Row]:
    """Rows whose numbers are spelled with a decimal point."""
    rows = [Row.of(number, cells) for number, cells in sheet.lines]
    if not (options.decimal or sheet.european or any(map(numerals.looks_numeric, _texts(rows)))):
        return rows
    # A title or a header says nothing about the numbers below it.
    body = [
        row
        for row in rows
        if all(numerals.looks_numeric(x) for x in row.texts[1:] if x[:1].isalpha())
    ]
    evidence = (cell for row in body for cell in row.written)
    mark = numerals.decimal_mark(evidence, options.decimal, sheet.european)
    return [
        Row.of(row.number, row.written, [numerals.with_point(x, mark) for x in row.written])
        for row in rows
    ]


def _texts(rows: list[Row]) -> Iterator[str]:
    return (text for row in rows for text in row.texts)


Found = tuple[list[Row], Reading | ChainError]  # the rows used, and what they gave


def _left_out(rows: list[Row], tables: list[Found]) -> list[int]:
    """The lines in no table that have more numbers than a title would."""
    used = {row.number for block, _ in tables for row in block}
    return [row.number for row in rows if row.number not in used and row.count > row.is_word]


def _tables(rows: list[Row], options: Options) -> list[Found]:
    """Each table, with its reading or what is wrong with it."""
    filled = filled_rows(rows)
    if edges := edge_list.find(filled, options.format == "edges"):
        return [(edges, edge_list.read(edges, options.holding))]
    found = [x for block in _blocks(rows) if _is_table(block) for x in _readings(block, options)]
    if any(isinstance(outcome, Reading | Ambiguous) for _, outcome in found):
        return found
    # Formulas do not stand out from words as numbers do. Take all the rows, less any captions.
    if not any(
        re.search(r"\b1\s*[-−]|\w[*^]|\w[+/]\w", x) or row.count
        for row in filled
        for x in row.written
    ):
        return found  # only prose
    for block in (without_captions(filled), filled):
        if block and isinstance((table := _attempt(block, options))[1], Reading):
            return [table]
    return found


def _is_table(block: list[Row]) -> bool:
    filled = filled_rows(block)
    labelled = len(filled) > 1 and filled[1].first in filled[0].written
    return labelled or sum(row.count > 0 for row in filled) > 1


def _blocks(rows: list[Row]) -> Iterator[list[Row]]:
    """Runs of rows of numbers, each with the row of words above it and its blank rows."""
    block: list[Row] = []
    labels: set[str] = set()  # the cells of the block's header
    for row, after in zip(rows, _next_filled(rows), strict=True):
        above = block[-1] if block and (len(block) > 1 or not labels) else None
        if not row.filled or _is_data(row, above, after, labels):
            block.append(row)
        elif row.filled > 1 or (row.start and after and after.first == row.first):
            yield block
            block, labels = [row], set(row.written[1:])
    yield block


def _is_data(row: Row, above: Row | None, after: Row | None, labels: set[str]) -> bool:
    """Whether a row belongs to the body of a table, even with a formula or a slip in it."""
    if (
        row.is_word
        and row.first in labels
        and not (after and after.first in row.texts[1:] and not row.count)
    ):
        return True
    if row.is_plain:
        footnote = labels and row.is_word and row.count == 1 and above and not above.filled
        return not footnote or len(row.written) < 4
    next_to_data = above is not None and above.filled > 0 and len(above.written) == len(row.written)
    names_next = (
        after and after.first in row.written[row.start + 1 :] and (after.is_word or row.start)
    )
    if names_next and not (next_to_data and row.count):
        return False  # a header
    if row.filled > 2 and 2 * row.count >= row.filled - 1:
        return True
    return next_to_data and row.filled > 1 and (row.count > 0 or row.filled >= above.filled)  # type: ignore[union-attr]


def _next_filled(rows: list[Row]) -> list[Row | None]:
    result: list[Row | None] = [None]
    for row in reversed(rows[1:]):
        result.append(row if row.filled else result[-1])
    return result[::-1][: len(rows)]


def _readings(block: list[Row], options: Options) -> list[Found]:
    """The block as one table if it can be, and otherwise as the tables that blanks set apart."""
    whole = _attempt(block, options)
    if isinstance(whole[1], Reading | Ambiguous):
        return [whole]
    stacked = [
        list(run) for has_cells, run in groupby(block, lambda row: row.filled > 0) if has_cells
    ]
    for parts in (stacked, _side_by_side(filled_rows(block))):
        found = [_attempt(part, options) for part in parts if _is_table(part)]
        # A piece of a broken table could pass for a whole one, so ask for two.
        if sum(isinstance(outcome, Reading) for _, outcome in found) > 1:
            return found
    return [whole]


def _side_by_side(rows: list[Row]) -> list[list[Row]]:
    used = sorted({j for row in rows for j, cell in enumerate(row.written) if cell})
    runs = [
        [j for _, j in run] for _, run in groupby(enumerate(used), lambda pair: pair[1] - pair[0])
    ]
    if not 1 < len(runs) <= 20:
        return []
    parts = [[row.between(run[0], run[-1] + 1) for row in rows] for run in runs]
    return list(map(filled_rows, parts))


def _attempt(block: list[Row], options: Options) -> Found:
    """Read the block as it is, or else without the first and last rows that are only remarks."""
    filled = filled_rows(block)
    try:
        return filled, interpret(block, options)
    except Ambiguous as error:
        return filled, error
    except ChainError as error:
        failure = error
    middle = sorted(filled, key=lambda row: row.count)[-min(2, len(filled))]

    def is_remark(row: Row) -> bool:
        as_wide = row.filled >= middle.filled - middle.is_word and row.filled <= middle.filled
        looks_apart = not as_wide or (row.count > 0 and not middle.is_word)
        return row.is_word and looks_apart and row.count <= 2 and not _shares_labels(row, filled)

    start, stop = 0, len(filled)
    while start < min(stop - 2, _MOST_REMARKS) and is_remark(filled[start]):
        start += 1
    while stop > max(start + 2, len(filled) - _MOST_REMARKS) and is_remark(filled[stop - 1]):
        stop -= 1
    for first in range(stop == len(filled), start + 1):
        span = range(filled[first].number, filled[stop - 1].number + 1)
        with suppress(ChainError):
            return filled[first:stop], interpret([x for x in block if x.number in span], options)
    return filled, failure


def _shares_labels(row: Row, rows: list[Row]) -> bool:
    """Whether it is a header that names some row, or a row that some header names."""
    cells = set(row.written[1:]) - {""}
    others = (other for other in rows if other is not row)
    return any((x.is_word and x.first in cells) or row.first in x.written[1:] for x in others)
