"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from numeric import progress
from numeric.errors import (
    AmbiguousInput,
    ChainError,
    Place,
    Remedy,
    held_warnings,
    import_extra,
    listed,
    quoted,
)
from numeric.files.contents import damaged
from numeric.files.source import Options, Source
from numeric.files.tables import table_selection
from numeric.files.tables.cells import Stored
from numeric.files.tables.sheet import Line, Range, Sheet, cell_name
from numeric.matrices import entries
from numeric.threads import SETTINGS

_ALL = "A1:XFD1048576"
_SPARE = 20  # empty rows and columns that are kept, since they may be zeros
_LONG = 3_000_000  # bytes of a sheet, unpacked: about 100,000 cells, which take seconds to search


class _Cells(NamedTuple):
    """The filled cells of a sheet, by row from 1 and column from 0."""

    name: str
    texts: dict[tuple[int, int], str]
    uncomputed: dict[tuple[int, int], str]  # formulas with no stored value
    part: Range


class _Lines(list[Line]):
    """The lines of a sheet. A slow pass over them, as in the search for a table, shows progress."""

    def __iter__(self) -> Iterator[Line]:
        with progress.counted("searching the sheet", len(self)) as advance:
            for line in super().__iter__():
                advance(1)
                yield line


def read(data: bytes, options: Options) -> Source:
    part = Range.of(_ALL if options.range is None else options.range)
    if part.sheet:
        options = replace(options, table=part.sheet)
    sheets = _load(data, options, part)

    def with_formulas_as(value: str) -> Source:
        return table_selection.read([_sheet(x, Stored(value)) for x in sheets], options)

    if not (doubtful := [x for x in sheets if x.uncomputed]):
        return with_formulas_as("0")
    # A formula that was never computed does no harm if its value changes nothing, as a total's.
    try:
        with held_warnings():
            one, other = map(with_formulas_as, ("0", "1"))
        if _content(one) == _content(other):
            return with_formulas_as("0")
    except ChainError as error:
        has_a_cause = error.place.sheet or isinstance(error, AmbiguousInput)
        if has_a_cause and error.place.sheet not in [x.name for x in doubtful]:
            raise
    place, formula = min(doubtful[0].uncomputed.items())
    raise ChainError(
        Place(sheet=doubtful[0].name),
        f", cell {cell_name(*place)}: the formula {quoted(formula)} has no stored value. "
        "Open it in a spreadsheet, and save it.",
    )


def sheets_of(data: bytes) -> list[Sheet]:
    """All the sheets. A formula with no stored value becomes a text that is refused as a number."""
    sheets = _load(data, Options(range=_ALL), Range.of(_ALL))
    return [_sheet(x, "a formula with no stored value!") for x in sheets]


def _content(found: Source) -> object:
    times = None if found.holding is None else np.ravel(entries(found.holding)).tolist()
    return entries(found.matrix.approx).tobytes(), found.states, times


def _load(data: bytes, options: Options, part: Range) -> list[_Cells]:
    """The cells of the sheet that `options.table` names, or else of all the sheets."""
    openpyxl = import_extra("openpyxl", "excel")
    with damaged("an Excel workbook"), SETTINGS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not use
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True).worksheets
        names = [sheet.title for sheet in sheets]
        if part.sheet and part.sheet not in names:
            fault = f": there is no sheet {quoted(part.sheet)}, but {listed(names, show=quoted)}."
            raise ChainError(Place(argument="range"), fault)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:  # XlsxWriter stores 0 for each formula
            stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        if options.table in names:
            sheets = [x for x in sheets if x.title == options.table]
        elif options.table is None and not (options.range or options.columns):
            _require_quick_search(sheets)
        return [_cells(x, stale, part) for x in sheets]


def _require_quick_search(sheets: list[Any]) -> None:
    """Ask which sheet is meant, before searching a long one in case it has the chain."""
    long = [x for x in sheets if _size(x) > _LONG]
    if not long:
        return
    candidates = [x for x in sheets if x in long or _may_have_a_table(x)]
    if len(candidates) > 1:
        names = [quoted(x.title) + (" (long)" if x in long else "") for x in candidates]
        raise AmbiguousInput(
            f"there are {len(names)} sheets, which would be slow to search: {listed(names, 30)}.",
            Remedy({"table": ...}, meaning="with the name of the one that has the chain"),
        )


def _may_have_a_table(sheet: Any) -> bool:
    """Whether two of its rows have several cells. Notes in a single column do not."""
    rows = _rows(sheet, values=True)
    wide = (cells for _, cells in rows if len(cells) > 1)
    return len(list(islice(wide, 2))) == 2


def _size(sheet: Any) -> int:
    """The size of a sheet's XML in bytes, which is known without reading it."""
    return sheet.parent._archive.getinfo(sheet._worksheet_path).file_size


def _cells(sheet: Any, stale: bool, part: Range) -> _Cells:
    def inside(values: bool) -> Iterator[dict[str, Any]]:
        for number, cells in takewhile(lambda row: row[0] < part.rows.stop, _rows(sheet, values)):
            if number in part.rows:
                yield from (cell for cell in cells if cell["column"] - 1 in part.columns)

    texts, suspects = {}, set()
    for cell in inside(values=True):
        place, value = (cell["row"], cell["column"] - 1), cell["value"]
        if value is not None and (text := str(value).strip()):
            texts[place] = Stored(text) if type(value) in (int, float) else text
        if (value is None and cell["data_type"] != "str") or (stale and value == 0):
            suspects.add(place)
    formulas = (x for x in (inside(values=False) if suspects else ()) if x["data_type"] == "f")
    places = (((x["row"], x["column"] - 1), x["value"]) for x in formulas)
    uncomputed = {place: str(getattr(x, "text", x)) for place, x in places if place in suspects}
    return _Cells(sheet.title, texts, uncomputed, part)


def _rows(sheet: Any, values: bool) -> Iterator[tuple[int, list[dict[str, Any]]]]:
    """The numbered rows as the file has them. openpyxl's are padded to the last styled cell."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book = sheet.parent
    dates = {
        "epoch": book.epoch,
        "date_formats": book._date_formats,
        "timedelta_formats": book._timedelta_formats,
    }
    task, done = f"reading sheet {quoted(sheet.title)}", 0
    with sheet._get_source() as source, progress.counted(task, _size(sheet)) as advance:
        for row in WorkSheetParser(source, sheet._shared_strings, values, **dates).parse():
            advance(source.tell() - done)
            done = source.tell()
            yield row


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
    return Sheet(found.name, _Lines(lines.values()), columns=columns_kept)


def _with_gaps(filled: set[int], allowed: range, across: int) -> list[int]:
    """The rows or columns to keep. A gap wider than the sheet is across is no part of a square."""
    kept: list[int] = []
    last = allowed.start - 1
    for k in sorted(filled):
        kept += range(last + 1 if k - last <= max(across + 1, _SPARE) else k - 2, k + 1)
        last = k
    return [*kept, *range(last + 1, min(last + 1 + min(across + 1, _SPARE), allowed.stop))]
