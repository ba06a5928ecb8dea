"""Several tables and a few remarks, in one format; and a table as text, Markdown or HTML."""

import html
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numeric.errors import ChainError, listed, printable, quoted
from numeric.output import tex
from numeric.output.csv import to_csv
from numeric.output.json import as_object, to_json
from numeric.output.table import Table, column_groups

FORMATS = ("text", "csv", "json", "latex", "markdown")
_LINE = 120  # characters


@dataclass(frozen=True)
class Report:
    """Tables, with `notes` for people and the same as `facts` for JSON. CSV has neither."""

    tables: Mapping[str, Table]
    notes: Sequence[str] = ()
    facts: dict[str, Any] = field(default_factory=dict)

    def format(self, format: str) -> str:
        if format == "csv":
            return to_csv(self._rows())
        if format == "json":
            return to_json(self.facts | {key: as_object(x) for key, x in self.tables.items()})
        if format not in FORMATS:
            raise ChainError(f"{quoted(format)} is not a format. Use {listed(FORMATS)}.")
        write, escape, between = _FOR_PEOPLE[format]
        notes = [between.join(map(escape, self.notes))] if self.notes else []
        return "\n\n".join([*notes, *map(write, self.tables.values())]) + "\n"

    def _rows(self) -> list[list[str]]:
        """The rows of the CSV. Tables with the same rows go side by side, to load as one."""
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


def _to_plain(table: Table) -> str:
    """Aligned columns. Those that do not fit the line follow in another group."""
    cells = [[printable(cell) for cell in row] for row in table.cells()]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    words = [all(isinstance(x, str) and not x[:1].isdigit() for x in c) for c in table.values.T]

    def padded(row: list[str], j: int) -> str:
        space = " " * (widths[j] - _width(row[j]))
        return row[j] + space if j == 0 or words[j - 1] else space + row[j]

    groups = [
        "\n".join("  ".join(padded(row, j) for j in (0, *group)).rstrip() for row in cells)
        for group in column_groups([width + 2 for width in widths], _LINE + 2)
    ]
    return (f"{printable(table.title)}\n" if table.title else "") + "\n\n".join(groups)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _to_markdown(table: Table) -> str:
    header, *body = (f"| {' | '.join(map(escape_markdown, row))} |" for row in table.cells())
    title = [f"**{escape_markdown(table.title)}**", ""] if table.title else []
    return "\n".join([*title, header, "|:--|" + "--:|" * len(table.columns), *body])


def escape_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", html.escape(printable(text), quote=False))


def to_html(table: Table, most: int) -> str:
    """A table as HTML, with each cell cut to about `most` characters."""

    def cell(tag: str, text: str) -> str:
        text = text if len(text) <= most else f"{text[: most // 2]}…{text[-most // 4 :]}"
        # MathJax looks for its delimiters within one text node, and skips these classes.
        escaped = html.escape(printable(text)).replace("$", "<span>$</span>")
        return f"<{tag}>{escaped}</{tag}>"

    header, *body = table.cells()
    rows = "".join(
        f"<tr>{cell('th', label)}{''.join(cell('td', x) for x in row)}</tr>" for label, *row in body
    )
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        + (cell("caption", table.title) if table.title else "")
        + f"<thead><tr>{''.join(cell('th', x) for x in header)}</tr></thead>"
        + f"<tbody>{rows}</tbody></table>"
    )


# How to write a table, how to escape a note, and what stands between notes.
_FOR_PEOPLE: dict[str, tuple[Callable[[Table], str], Callable[[str], str], str]] = {
    "text": (_to_plain, str, "\n"),
    "latex": (tex.to_latex, tex.escape, "\n\n"),
    "markdown": (_to_markdown, escape_markdown, "\n\n"),
}
