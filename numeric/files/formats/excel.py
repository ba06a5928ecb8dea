"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import ChainError, Doubt, Place, held_warnings, import_extra, listed, quoted
from numeric.files.formats.binary import damaged
from numeric.files.source import Options, Source
from numeric.files.tables import account
from numeric.files.tables.cells import Stored
from numeric.files.tables.sheet import Line, Range, Sheet, cell_name
from numeric.matrices import entries

_SPARE = 20  # empty rows and columns that are kept, since they may be zeros


class _Cells(NamedTuple):
    """Of a sheet, by row from 1 and column from 0: those that are filled, and nothing else."""

    name: str
    texts: dict[tuple[int, int], str]
    uncomputed: dict[tuple[int, int], str]  # formulas with no stored value
    part: Range


def read(data: bytes, options: Options) -> Source:
    part = Range.of("A1:XFD1048576" if options.range is None else options.range)
    if part.sheet:
        options = replace(options, table=part.sheet)
    sheets = _load(data, options.table, part)

    def with_formulas_as(value: str) -> Source:
        return account.read([_sheet(x, Stored(value)) for x in sheets], options)

    if not (doubtful := [x for x in sheets if x.uncomputed]):
        return with_formulas_as("0")
    # A formula that was never computed does no harm if its value changes nothing, as a total's.
    try:
        with held_warnings():
            one, other = map(with_formulas_as, ("0", "1"))
        if _content(one) == _content(other):
            return with_formulas_as("0")
    except ChainError as error:
        if error.place.sheet not in [x.name for x in doubtful] and (
            error.place.sheet or isinstance(error, Doubt)
        ):
            raise
    place, formula = min(doubtful[0].uncomputed.items())
    raise ChainError(
        Place(sheet=doubtful[0].name),
        f", cell {cell_name(*place)}: the formula {quoted(formula)} has no stored value. "
        "Open it in a spreadsheet, and save it.",
    )


def _content(found: Source) -> object:
    times = None if found.holding is None else np.ravel(entries(found.holding)).tolist()
    return entries(found.matrix.approx).tobytes(), found.states, times


def _load(data: bytes, wanted: object, part: Range) -> list[_Cells]:
    """The sheet of this name if there is one, and otherwise all of them."""
    openpyxl = import_extra("openpyxl", "excel")
    with damaged("an Excel workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not use
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets
        names = [sheet.title for sheet in sheets]
        if part.sheet and part.sheet not in names:
            raise ChainError(
                Place(argument="range"),
                f": there is no sheet {quoted(part.sheet)}, but {listed(names, show=quoted)}.",
            )
        with zipfile.ZipFile(io.BytesIO(data)) as archive:  # XlsxWriter stores 0 for each formula
            stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        return [_cells(x, stale, part) for x in sheets if x.title == wanted or wanted not in names]


def _cells(sheet: Any, stale: bool, part: Range) -> _Cells:
    def inside(cell: dict[str, Any]) -> bool:
        return cell["row"] in part.rows and cell["column"] - 1 in part.columns

    texts, suspects = {}, set()
    for cell in filter(inside, _parsed(sheet, values=True)):
        place, value = (cell["row"], cell["column"] - 1), cell["value"]
        if value is not None and (text := str(value).strip()):
            texts[place] = Stored(text) if type(value) in (int, float) else text
        if (value is None and cell["data_type"] != "str") or (stale and value == 0):
            suspects.add(place)
    formulas = (
        x for x in (_parsed(sheet, values=False) if suspects else ()) if x["data_type"] == "f"
    )
    places = (((x["row"], x["column"] - 1), x["value"]) for x in formulas)
    uncomputed = {place: str(getattr(x, "text", x)) for place, x in places if place in suspects}
    return _Cells(sheet.title, texts, uncomputed, part)


def _parsed(sheet: Any, values: bool) -> Iterator[dict[str, Any]]:
    """The cells that the file has. openpyxl's rows are padded out to the last styled cell."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    dates = {
        "epoch": book.epoch,
        "date_formats": book._date_formats,
        "timedelta_formats": book._timedelta_formats,
    }
    with sheet._get_source() as source:
        for _, row in WorkSheetParser(source, sheet._shared_strings, values, **dates).parse():
            yield from row


def _sheet(found: _Cells, formula_value: str) -> Sheet:
    """A workbook stores no empty cell, so a few rows and columns of them are put back."""
    texts, part = found.texts | dict.fromkeys(found.uncomputed, formula_value), found.part
    rows, columns = ({place[axis] for place in texts} for axis in (0, 1))
    height, width = len(rows), len(columns)
    columns_kept = _with_gaps(columns, part.columns, height)
    position = {j: k for k, j in enumerate(columns_kept)}
    lines = {i: Line(i, []) for i in _with_gaps(rows, part.rows, width)}
    for (i, j), text in sorted(texts.items()):
        cells = lines[i].cells
        cells += [*[""] * (position[j] - len(cells)), text]
    filled = sum(len(line.cells) for line in lines.values())
    if len(columns_kept) * len(lines) <= 10 * filled + 1_000_000:
        for _, cells in lines.values():
            cells += [""] * (len(columns_kept) - len(cells))
    return Sheet(found.name, list(lines.values()), columns=columns_kept)


def _with_gaps(filled: set[int], allowed: range, across: int) -> list[int]:
    """The rows or columns to keep. A gap wider than the sheet is across is no part of a square."""
    kept: list[int] = []
    last = allowed.start - 1
    for k in sorted(filled):
        kept += range(last + 1 if k - last <= max(across + 1, _SPARE) else k - 2, k + 1)
        last = k
    return [*kept, *range(last + 1, min(last + 1 + min(across + 1, _SPARE), allowed.stop))]
