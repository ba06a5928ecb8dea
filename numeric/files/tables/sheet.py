"""Cells as a file has them, and the part of them that the user asks for."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from numeric.errors import ChainError, Place, listed, quoted
from numeric.files.source import Options
from numeric.files.tables import cells as numerals
from numeric.files.tables.rows import MOST_TITLES, Row, parsed_rows
from numeric.inputs.columns import EVERY, ends, spelled_as_in

_CORNER = r"\$?([A-Za-z]{0,3})\$?([0-9]{0,9})"
_RANGE = re.compile(rf"(?:'?(.+?)'?!)?{_CORNER}:{_CORNER}")
_ARMS = (".model", ".strategy")  # as heemod has them: a later arm lists only its changes


class Line(NamedTuple):
    number: int
    cells: list[str]

    def cell(self, j: int) -> str:
        return self.cells[j] if j < len(self.cells) else ""


class Sheet(NamedTuple):
    name: str
    lines: list[Line]
    european: bool = False  # whether 1.234 might be a thousand and more
    columns: Sequence[int] = range(2**31)  # of the file, from 0, that the cells stand in

    def span(self, rows: list[Row]) -> str:
        """The cells that these rows fill, as in B2:E5."""
        left = min(row.offset + row.start for row in rows)
        right = max(row.offset + row.stop for row in rows) - 1
        top, bottom = min(row.number for row in rows), max(row.number for row in rows)
        return f"{cell_name(top, self.columns[left])}:{cell_name(bottom, self.columns[right])}"


class Range(NamedTuple):
    """A rectangle of cells, such as B2:E5. Rows count from 1, and columns from 0."""

    sheet: str | None
    rows: range
    columns: range

    @classmethod
    def of(cls, text: object) -> "Range":
        """
        >>> Range.of("Rates!B2:E5")
        Range(sheet='Rates', rows=range(2, 6), columns=range(1, 5))
        """
        match = _RANGE.fullmatch(text.strip()) if isinstance(text, str) else None
        if match and (match[2] or match[3]) and (match[4] or match[5]):
            sheet, left, top, right, bottom = match.groups()
            rows = range(int(top or 1), int(bottom or 2**31) + 1)
            columns = range(_column(left or "A"), _column(right) + 1 if right else 2**31)
            if rows and columns:
                return cls(sheet, rows, columns)
        raise ChainError(
            Place(argument="range"),
            f": {quoted(text)} is not a range of cells. Give its top left and its bottom right, "
            'as in "B2:E5".',
        )


def asked_for(sheet: Sheet, options: Options) -> Sheet:
    """Only the cells that `range` and `where` choose."""
    if options.range is not None and not sheet.name:  # a workbook crops its own sheets
        part = Range.of(options.range)
        kept = slice(part.columns.start, part.columns.stop)
        lines = [Line(k, cells[kept]) for k, cells in sheet.lines if k in part.rows]
        sheet = sheet._replace(lines=lines, columns=sheet.columns[kept])
    return _selected(sheet, options.where) if options.where else sheet


def _selected(sheet: Sheet, where: Mapping[str, object]) -> Sheet:
    """Only the lines that have these values, with the columns of those values emptied."""
    if not isinstance(where, Mapping):
        fault = f': give a dictionary, as in {{"arm": "old"}}, not {quoted(where)}.'
        raise ChainError(Place(argument="where"), fault)
    lines = sheet.lines
    for name, wanted in where.items():
        top = next((k for k, line in enumerate(lines) if str(name) in line.cells), None)
        if top is None:
            raise ChainError(Place(argument="where"), f": no column is named {quoted(name)}.")
        j = lines[top].cells.index(str(name))
        body = [line for line in lines[top + 1 :] if sum(map(bool, line.cells)) > 1]
        kept = [lines[top], *_having(body, j, str(name), wanted)]
        emptied = (Line(k, ["" if i == j else x for i, x in enumerate(cells)]) for k, cells in kept)
        lines = [*lines[:top], *emptied]
    return sheet._replace(lines=lines)


def _with_only_states(sheet: Sheet, columns: Sequence[object]) -> Sheet | None:
    """A matrix's labelled rows, in the named columns. None, if the names label no rows."""
    names = set(map(str, columns))
    top = next((k for k, x in enumerate(sheet.lines) if names and names <= set(x.cells)), None)
    if top is None or not (body := [x for x in sheet.lines[top + 1 :] if any(x.cells)]):
        return None
    number, header = sheet.lines[top]
    if len(body[0].cells) == len(header) + 1:  # R leaves the corner out
        header = ["", *header]

    def labels_rows(j: int) -> bool:
        labels = [x for line in body if (x := line.cell(j)) in names and x != header[j]]
        return 2 * len(labels) >= len(names) - 2 and 0 < len(labels) == len(set(labels))

    if ends(header) or (side := next(filter(labels_rows, range(len(header))), None)) is None:
        return None
    kept = [j for j, name in enumerate(header) if j == side or name in names]
    rows = [Line(number, header), *(line for line in body if line.cell(side))]
    lines = [Line(k, [cells[j] for j in kept if j < len(cells)]) for k, cells in rows]
    return sheet._replace(lines=lines, columns=[sheet.columns[j] for j in kept])


def _having(lines: list[Line], j: int, name: str, wanted: object) -> list[Line]:
    def key(value: object) -> str:
        return re.sub(r"(?<=[0-9])\.0+$", "", str(value))

    values = [key(line.cell(j)) for line in lines]
    for k in range(1, len(values)):  # a merged cell has its value on its first line only
        values[k] = values[k] or values[k - 1]
    keys = list(map(key, wanted if isinstance(wanted, list | tuple | set) else [wanted]))
    if missing := [x for x in keys if x != EVERY and x not in values]:
        known = listed(list(dict.fromkeys(values)), show=quoted)
        fault = f": {quoted(name)} is never {quoted(missing[0])}. It has {known}."
        raise ChainError(Place(argument="where"), fault)
    found = [line for line, x in zip(lines, values, strict=True) if x in keys or EVERY in keys]
    if name in _ARMS and len(keys) == 1 and keys[0] not in (values[0], EVERY):
        first = [line for line, x in zip(lines, values, strict=True) if x == values[0]]
        return list({tuple(line.cells[j + 1 : j + 3]): line for line in first + found}.values())
    return found


def with_named_columns(sheet: Sheet, options: Options) -> tuple[Sheet, Options]:
    """The sheet with plain amounts for rewards, and only the states that `columns` names.

    The options get their names of columns in the case that the sheet has: COST for cost.
    """
    names = [x for line in sheet.lines[:MOST_TITLES] for x in line.cells[:200]]
    columns = options.columns
    if columns and not isinstance(columns, str):
        columns = [spelled_as_in(names, x) if isinstance(x, str) else x for x in columns]
    rewards = [spelled_as_in(names, x) for x in options.reward_names]
    sheet = without_currency(sheet, rewards)
    if matrix := _with_only_states(sheet, columns or ()):
        sheet, columns = matrix, None
    return sheet, replace(options, columns=columns, reward_names=rewards)


def without_currency(
    sheet: Sheet, names: Sequence[str] | None, states: Sequence[str] = ()
) -> Sheet:
    """With 2,500.50 for $2,500.50 in the columns of these names, or with None in all of them."""
    titles = (cell for line in sheet.lines[:MOST_TITLES] for cell in enumerate(line.cells))
    columns = {j for j, title in titles if title in (names or ())}
    if not columns and names is not None:
        return sheet
    signs: dict[int, set[str]] = defaultdict(set)

    def amount(j: int, cell: str) -> str:
        if (names is not None and j not in columns) or cell in states:
            return cell
        plain, sign = numerals.amount_of_money(cell)
        if sign and len(own := signs[j] | {sign}) > 1:
            raise ChainError(f"the rewards are in {' and '.join(sorted(own))}. Use one currency.")
        signs[j].update(sign)
        return plain

    lines = [Line(k, [amount(*x) for x in enumerate(cells)]) for k, cells in sheet.lines]
    return sheet._replace(lines=lines)


def has_arms(sheet: Sheet) -> bool:
    """Whether the sheet lists the arms of a model as the R package heemod does."""
    return any(name in line.cells for line in sheet.lines[:MOST_TITLES] for name in _ARMS)


def rows_of(sheet: Sheet, options: Options) -> list[Row]:
    """Rows whose numbers are spelled with a decimal point."""
    rows = list(parsed_rows(sheet.lines))
    texts = {text for row in rows for text in row.texts}
    if not (options.decimal or sheet.european or any(map(numerals.looks_numeric, texts))):
        return rows
    evidence = (cell for row in _rows_of_data(rows) for cell in row.written)
    mark = numerals.decimal_mark(evidence, options.decimal, sheet.european)
    return [
        Row.of(row.number, row.written, [numerals.with_point(x, mark) for x in row.written])
        for row in rows
    ]


def _rows_of_data(rows: list[Row]) -> list[Row]:
    """Without titles and notes, whose numbers say nothing of how the table's are spelled.

    A row of data has at most one word, or is as wide as most, or shares a word with another row.
    """
    words = [{x for x in row.texts if x[:1].isalpha()} for row in rows]
    occurrences = Counter(x for own in words for x in own)
    widths = Counter(row.filled for row in rows if row.filled > 2)
    usual = [width for width, n in widths.most_common(1) if n > 1]
    return [
        row
        for row, own in zip(rows, words, strict=True)
        if own <= set(row.texts[:1]) or row.filled in usual or any(occurrences[x] > 1 for x in own)
    ]


def cell_name(row: int, column: int) -> str:
    return f"{_letters(column)}{row}"


def _column(letters: str) -> int:
    return sum(26**k * (ord(c) - ord("A") + 1) for k, c in enumerate(reversed(letters.upper()))) - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
