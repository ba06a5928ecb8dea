"""One way to read a table, as a square matrix."""

import unicodedata
from typing import Any, NamedTuple

from numeric.arithmetic.numbers import Numbers
from numeric.checks.labelled import layout
from numeric.errors import ChainWarning, quoted, warn
from numeric.files.source import Source
from numeric.output.csv import FORMULA_START


class Reading(NamedTuple):
    """Its warnings wait until it is chosen."""

    source: Source
    warnings: tuple[str | ChainWarning, ...] = ()
    matched: bool = True  # whether the rows and the columns have the same labels
    is_plain: bool = False  # whether it could not be read otherwise, having words on both sides

    def accept(self) -> Source:
        """Give the warnings, now that this is the reading."""
        for message in self.warnings:
            warn(*([message] if isinstance(message, str) else message.parts))
        return self.source


def label(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    cell = unicodedata.normalize("NFC", str(cell))
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell[1:]) else cell


def assemble(
    matrix: Numbers, rows: list[str] | None, columns: list[str] | None, holding: Any
) -> Reading:
    """`holding` may name the column of holding times."""
    found = layout(matrix.approx, rows, columns, holding)
    times = None if found.holding is None else (columns or [])[found.holding]
    source = Source(
        matrix.rearranged(found.square),
        found.states(rows, columns),
        None if times is None else found.times(matrix.written()),
        holding_name=times,
        rowless=[(columns or [])[j] for j in found.rowless],
        how=() if times is None else (f"holding times from {quoted(times)}",),
        left_out=tuple(found.recognised),
    )
    return Reading(source, tuple(found.warnings), found.named_by == "both")
