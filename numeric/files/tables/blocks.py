"""Finding the tables on a sheet, among titles, notes, blank rows, units and standard errors."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import NamedTuple

from numeric.errors import (
    AmbiguousInput,
    ChainError,
    ChainWarning,
    Remedy,
    held_warnings,
    listed,
    quoted,
    warn,
)
from numeric.files.source import Options
from numeric.files.tables.headers import interpret
from numeric.files.tables.rows import MOST_TITLES, Row, filled_rows, without_captions
from numeric.files.tables.square import Reading, has_sums_of_a_chain

_MOST_REMARKS = 12  # rows at each end of a table
_MOST_SIDE_BY_SIDE = 20  # tables
_FORMULA = re.compile(r"\b1\s*[-−]|\w[*^]|\w[+/]\w")
_NUMBER = r"[-+−]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?\s*%?"
_ERROR = re.compile(
    rf"[(\[]\s*{_NUMBER}(?:\s*[;,–-]\s*{_NUMBER})?\s*[)\]]\**|(?:±|\+/-)\s*{_NUMBER}"
)
_UNIT = re.compile(
    r"(?i)[(\[].+[)\]]|%|1?/\s*[a-z]+|per[ _]?[a-z]+|"
    r"[a-z]+\^?(-1|⁻¹)|prob(ability)?|rate|count|units?"
)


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


class Stripped(NamedTuple):
    rows: list[Row]
    left_out: Sequence[str] = ()
    warnings: Sequence[ChainWarning] = ()


def strip_annotations(rows: list[Row]) -> Stripped:
    """The rows without errors, units and indexes, and a record of what was taken off."""
    left_out: list[str] = []
    with held_warnings() as said:
        for rule in (_errors_under_values, _row_of_units, _columns_before_labels, _bare_index):
            if step := rule(rows):
                rows, left_out = step.rows, [*left_out, *step.left_out]
    return Stripped(rows, left_out, said)


def _errors_under_values(rows: list[Row]) -> Stripped | None:
    """Take off lines of standard errors or intervals, as ,(1.5),(1.1) is below A,90,10."""

    def has_errors(row: Row, above: Row) -> bool:
        if not row.texts or not above.count or row.texts[-1][0] not in "([±+":
            return False
        cells = [x for x in row.written[row.start + 1 :] if x.strip("-–—.")]
        is_header = above.first in cells or any(x.first in cells for x in rows[:50] if x is not row)
        return all(map(_ERROR.fullmatch, cells)) and not is_header

    dropped = [row for above, row in pairwise(rows) if has_errors(row, above)]
    if not dropped:
        return None
    lines = f"line {listed([row.number for row in dropped])}"
    warn(f"left out, as errors under their values: {lines}.")
    gone = set(dropped)
    return Stripped([row for row in rows if row not in gone], [lines])


def _row_of_units(rows: list[Row]) -> Stripped | None:
    """Take off a row of units, such as ,1/h,1/h,1/h just below the header."""
    filled = filled_rows(rows[:20])
    for top, row, below in zip(filled, filled[1:], filled[2:], strict=False):
        units = [x for x in row.written[below.start + 1 :] if x]
        is_apart = top.filled > 1 and row.first not in top.written and below.count and not row.count
        if is_apart and len(units) > 1 and all(map(_UNIT.fullmatch, units)):
            if any(x.first in units for x in filled if x is not row):
                return None  # they are labels
            if len(set(units)) > 1:
                warn(f"line {row.number} has several units. None was converted.")
            return Stripped([x for x in rows if x is not row], [f"the units on line {row.number}"])
    return None


def _columns_before_labels(rows: list[Row]) -> Stripped | None:
    """Take off an index or a merged heading left of the labels, as in 0,A,9,1 or From,A,9,1."""
    filled = [row for row in filled_rows(rows) if row.filled > 1]
    for k, top in enumerate(filled[:MOST_TITLES]):
        body = filled[k + 1 :]
        if not body or (j := _labels_column(top, body)) is None:
            continue
        body = [row for row in body if row.cell(j) and row.count]
        before = [i for i in range(j) if any(row.cell(i) for row in body)]
        if not before or any(top.cell(i) in {row.cell(j) for row in body} for i in before):
            return None
        _require_one_matrix(top, body, j, before)
        names = []
        for i in before:
            names.append(f"the column {quoted(top.cell(i))}" if top.cell(i) else f"column {i + 1}")
            if not _is_index_or_heading(body, i):
                warn(f"left out: {names[-1]}.")
        inside = {top, *body}
        return Stripped([row.without(*before) if row in inside else row for row in rows], names)
    return None


def _bare_index(rows: list[Row]) -> Stripped | None:
    """Take off an index left of the labels where there is no header, as in 0,A,.9,.1."""
    body = [row for row in filled_rows(rows) if row.filled > 1]
    if len(body) < 2 or any(row.start != body[0].start for row in body):
        return None
    j = body[0].start
    is_labelled = all(row.texts == [row.cell(j + 1)] and row.count > len(body) for row in body)
    if not (is_labelled and _is_index_or_heading(body, j)):
        return None
    inside = set(body)
    return Stripped([row.without(j) if row in inside else row for row in rows], ("the index",))


def _labels_column(top: Row, body: list[Row]) -> int | None:
    """The first column of words that the header repeats, with numbers to the right of them."""
    for j in range(min(len(body[0].written), 40)):
        names = set(top.written[j + 1 :]) & set(top.texts)
        named = [row for row in body[:50] if row.cell(j) in names]
        if len(named) > 1 and all(len(row.between(j + 1, j + 3).texts) == 0 for row in named):
            return j
    return None


def _is_index_or_heading(body: list[Row], j: int) -> bool:
    cells = [row.cell(j) for row in body if row.cell(j)]
    counts = all(x.isascii() and x.isdigit() and len(x) < 9 for x in cells)
    if counts and len(cells) > 1:
        return int(cells[0]) < 2 and all(0 < int(b) - int(a) < 3 for a, b in pairwise(cells))
    return all(row.cell(j) in ("", *row.texts) for row in body)


def _require_one_matrix(top: Row, body: list[Row], j: int, before: list[int]) -> None:
    """Refuse several matrices one above the other, as in 2020,A,... and 2021,A,..."""
    if len({row.cell(j) for row in body}) == len(body):
        return
    for i in filter(top.cell, before):
        values = list(dict.fromkeys(filter(None, (row.cell(i) for row in body))))
        if 1 < len(values) < len(body):
            raise AmbiguousInput(
                f"the column {quoted(top.cell(i))} splits the rows into "
                f"{listed(values, show=quoted)}.",
                *(Remedy({"where": {top.cell(i): x}}, "For one of them,") for x in values[:3]),
            )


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
