"""Excel workbooks."""

import io
import warnings
from typing import Any

from numeric.errors import ChainError, Place, import_extra, quoted
from numeric.files.formats.binary import damaged
from numeric.files.source import Options, Source
from numeric.files.tables import blocks


def read(data: bytes, options: Options) -> Source:
    openpyxl = import_extra("openpyxl", "excel")
    with damaged("an Excel workbook"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which we do not use
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only)
            for only in (True, False)
        )
        sheets = list(map(_sheet, values.worksheets, formulas.worksheets))
    return blocks.read(sheets, options)


def _sheet(values: Any, formulas: Any) -> blocks.Sheet:
    values.reset_dimensions()  # the stated ones are often wrong
    formulas.reset_dimensions()
    lines = []
    for number, (row, written) in enumerate(
        zip(values.iter_rows(), formulas.iter_rows(), strict=True), start=1
    ):
        for cell, formula in zip(row, written, strict=True):
            if cell.value is None and formula.data_type == "f" and cell.data_type != "str":
                raise ChainError(
                    Place(sheet=values.title),
                    f", cell {formula.coordinate}: the formula "
                    f"{quoted(formula.value)} has no stored value. "
                    "Open it in a spreadsheet, and save it.",
                )
        cells = ["" if cell.value is None else str(cell.value).strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        lines.append(blocks.Line(number, cells))
    # A workbook does not store empty cells. Keep a few empty rows and columns, which may be zeros.
    filled = sum(len(line.cells) for line in lines)
    width = max((len(line.cells) for line in lines), default=0)
    spare = min(max(width, sum(bool(line.cells) for line in lines)) + 1, width + 20)
    lines += [blocks.Line(len(lines) + k, []) for k in range(1, min(width, 20) + 1)]
    if spare * len(lines) <= 10 * filled + 1_000_000:
        lines = [
            blocks.Line(number, cells + [""] * (spare - len(cells))) for number, cells in lines
        ]
    return blocks.Sheet(values.title, lines)
