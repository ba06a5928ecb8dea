"""Several tables and a few remarks, in one format."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from numeric.arithmetic.scalars import NUMBER, to_text
from numeric.errors import ChainError, listed, quoted
from numeric.output import markup, tex
from numeric.output.table import Table, mpf_digits

FORMATS = ("text", "csv", "json", "latex", "markdown")
FORMULA_START = re.compile(r"'*\s*[=+\-@\t\r]")  # what a spreadsheet would run

# How to write a table, how to escape a note, and what stands between notes.
_FOR_PEOPLE: dict[str, tuple[Callable[[Table], str], Callable[[str], str], str]] = {
    "text": (markup.to_plain, str, "\n"),
    "latex": (tex.to_latex, tex.escape, "\n\n"),
    "markdown": (markup.to_markdown, markup.escape_markdown, "\n\n"),
}


@dataclass(frozen=True)
class Report:
    """`notes` are for people. `facts` say the same to programs, in JSON. CSV has neither."""

    tables: dict[str, Table]
    notes: Sequence[str] = ()
    facts: dict[str, Any] = field(default_factory=dict)

    def format(self, format: str) -> str:
        if format == "csv":
            return to_csv(self._rows())
        if format == "json":
            return to_json(self.facts | {key: _as_json(x) for key, x in self.tables.items()})
        if format not in FORMATS:
            raise ChainError(f"{quoted(format)} is not a format. Use {listed(FORMATS)}.")
        write, escape, between = _FOR_PEOPLE[format]
        notes = [between.join(map(escape, self.notes))] if self.notes else []
        return "\n\n".join([*notes, *map(write, self.tables.values())]) + "\n"

    def _rows(self) -> list[list[str]]:
        """Tables with the same rows go side by side, so that the file loads as one."""
        tables = list(self.tables.values())
        if len(tables) == 1 and (len(tables[0].columns) > 1 or not self.facts):
            return tables[0].cells()
        if any(list(table.rows) != list(tables[0].rows) for table in tables):
            return [row for table in tables for row in ([], [table.title], *table.cells())][1:]
        rows = [[label] for label in (tables[0].corner, *tables[0].rows)]
        for key, table in self.tables.items():
            names = [key] if len(table.columns) == 1 else [f"{key}[{x}]" for x in table.columns]
            for row, (_, *cells) in zip(rows, [["", *names], *table.cells()[1:]], strict=True):
                row += cells
        return rows


def to_csv(rows: Iterable[Sequence[str]]) -> str:
    """An apostrophe goes before whatever a spreadsheet would take for a formula."""

    def inert(cell: str) -> str:
        return f"'{cell}" if FORMULA_START.match(cell) and not NUMBER.fullmatch(cell) else cell

    out = io.StringIO()
    plain, guarded = (
        csv.writer(out, lineterminator="\n", quoting=q) for q in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    )
    for row in rows:
        cells = list(map(inert, row))
        # Where another character is the separator, it would start a cell of its own.
        (guarded if re.search(r"[;\t\r|#%]", "".join(cells)) else plain).writerow(cells)
    return out.getvalue()


def to_json(value: Any, indent: str = "") -> str:
    """Valid JSON, with a row of a matrix on a line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        items = [f"{json.dumps(key)}: {to_json(x, inner)}" for key, x in value.items()]
    elif isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
        items = [to_json(x, inner) for x in value]
    else:
        return json.dumps(value, allow_nan=False)
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    end = "" if indent else "\n"
    return f"{opening}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{closing}{end}"


def _as_json(table: Table) -> dict[str, Any]:
    """Finite floats are numbers. All else is text, since a JSON number would be rounded."""
    digits = mpf_digits(table.values)

    def entry(x: Any) -> Any:
        text = to_text(x, digits)
        return float(text) if isinstance(x, float | np.floating) and math.isfinite(x) else text

    values = [list(map(entry, row)) for row in table.values]
    return {
        "title": table.title,
        "rows": list(table.rows),
        "columns": list(table.columns),
        "values": values,
    }
