"""Choosing the table that is meant, and accounting for every number outside it."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from numeric.errors import ChainError, Place, issue, listed, quoted, warn
from numeric.files.source import Options, Source, choose
from numeric.files.tables import blocks, edge_list, observed, suggestions
from numeric.files.tables.blocks import Block, Stripped
from numeric.files.tables.rows import Row, filled_rows
from numeric.files.tables.sheet import Sheet, asked_for, has_arms, rows_of, with_named_columns
from numeric.files.tables.square import Reading


class Table(NamedTuple):
    """A block, on its sheet."""

    block: Block
    sheet: Sheet
    around: Stripped  # all the rows of the sheet

    @property
    def description(self) -> str:
        words = [f"sheet {quoted(self.sheet.name)}"] if self.sheet.name else []
        if rows := self.block.rows:
            words.append(f"rows {rows[0].number} to {rows[-1].number}")
        return ", ".join(words)


def read(sheets: list[Sheet], options: Options) -> Source:
    """The one table that there is, or the one chosen."""
    wanted = options.table
    if named := [sheet for sheet in sheets if sheet.name and sheet.name == wanted]:
        sheets, wanted = named, None
    tables = [table for sheet in sheets for table in _tables(sheet, options)]
    tables = tables or [_as_a_whole(sheets, options)]
    table = _only_chain(tables) if wanted is None else None
    passed_over = [x for x in tables if x is not table] if table else []
    table = table or choose([("", x.description, x) for x in tables], wanted, "tables")
    neighbours = (x for x in tables if x is not table and x.sheet is table.sheet)
    is_alone = not any(x.block.is_readable for x in neighbours)
    rows = filled_rows(table.around.rows) if is_alone and wanted is None else table.block.rows
    if isinstance(outcome := table.block.outcome, ChainError):
        outcome = suggestions.explained(outcome, rows, table.sheet)
        raise outcome.within(Place(sheet=table.sheet.name)) if table.sheet.name else outcome
    issue(*table.around.warnings)
    known = [x for x in tables if x not in passed_over and x.sheet is table.sheet]
    others = suggestions.other_readings(rows, outcome, options)
    found = _accounted(table, outcome, known, passed_over)
    return replace(found, other_readings=found.other_readings or tuple(others))


def _tables(sheet: Sheet, options: Options) -> list[Table]:
    """The tables on a sheet. An error is kept as a table, so that other sheets are still read."""
    try:
        with_rest = has_arms(sheet)
        sheet, options = with_named_columns(asked_for(sheet, options), options)
        rows = rows_of(sheet, options)
        if seen := observed.find(filled_rows(rows), options):
            block = Block(seen, observed.read(seen, options))
            return [Table(block, sheet, Stripped(rows))]
        if edges := edge_list.find(filled_rows(rows), options):
            block = Block(edges, edge_list.read(edges, options, with_rest))
            return [Table(block, sheet, Stripped(rows))]
        around = blocks.strip_annotations(rows)
        return [Table(block, sheet, around) for block in blocks.matrices(around.rows, options)]
    except ChainError as error:
        return [Table(Block([], error), sheet, Stripped([]))]


def _as_a_whole(sheets: list[Sheet], options: Options) -> Table:
    """The first sheet with cells as one table, to show what is wrong where none was found."""
    for sheet in (asked_for(sheet, options) for sheet in sheets):
        if rows := filled_rows(rows_of(sheet, options)):
            return Table(blocks.attempt(rows, options), sheet, Stripped(rows))
    what = "it" if options.range is None else "that range"
    raise ChainError(f"there is no matrix in {what}: it is empty.")


def _only_chain(tables: list[Table]) -> Table | None:
    """The one that is surely a chain, if none of the others could be one, even a broken one."""
    sure = [x for x in tables if x.block.is_surely_a_chain]
    if len(sure) != 1:
        return None
    size = len(sure[0].block.rows)
    for block in (x.block for x in tables if x is not sure[0]):
        as_large = block.is_readable and abs(len(block.rows) - size) <= 1
        if not block.rows or as_large or block.names_its_rows:
            return None
    return sure[0]


def _accounted(
    table: Table, reading: Reading, known: list[Table], passed_over: list[Table]
) -> Source:
    """Accept a reading, note how it was read, and warn of numbers in no table or title."""
    used: dict[int, int] = {}  # the count of numbers, by line
    for row in (row for x in known for row in x.block.rows):
        used[row.number] = used.get(row.number, 0) + row.count
    spare = [row for row in table.around.rows if row.count > used.get(row.number, 0)]
    beside = [row for row in spare if row.number in used]
    remarks = {row for row in spare if row.number not in used and row.is_word and row.count == 1}
    unused = _lines([row for row in spare if row.number not in used and row not in remarks])
    unused += [f"the cells beside it on {x}" for x in _lines(beside)]
    sheets = dict.fromkeys(quoted(x.sheet.name) for x in passed_over if x.sheet is not table.sheet)
    unused += [f"sheet {name}" for name in sheets]
    if unused:
        warn(f"left out, as not part of the table: {'; '.join(unused)}.")
    source = reading.accept().noting(left_out=[*table.around.left_out, *unused, *_lines(remarks)])
    cells = f"cells {table.sheet.span(table.block.rows)}"
    if table.sheet.name:
        cells += f" of sheet {quoted(table.sheet.name)}"
    is_all = len(table.block.rows) == len(filled_rows(table.around.rows)) and not table.sheet.name
    is_plain = is_all and not source.left_out and (reading.is_plain or not source.how)
    how = () if is_plain else (cells, *source.how)
    return replace(source, how=how, is_table=True, sheet=table.sheet.name)


def _lines(rows: Collection[Row]) -> list[str]:
    return [f"line {listed(sorted(row.number for row in rows))}"] if rows else []
