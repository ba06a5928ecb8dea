"""A table as aligned text, Markdown or HTML."""

import html
import re
import unicodedata
from collections.abc import Iterator

from numeric.errors import printable
from numeric.output.table import Table

_LINE = 120  # characters


def to_plain(table: Table) -> str:
    """Aligned columns. Those that do not fit the line follow in another group."""
    cells = [[printable(cell) for cell in row] for row in table.cells()]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    words = [
        False,
        *(
            all(isinstance(x, str) and not x[:1].isdigit() for x in column)
            for column in table.values.T
        ),
    ]

    def padded(row: list[str], j: int) -> str:
        space = " " * (widths[j] - _width(row[j]))
        return row[j] + space if j == 0 or words[j] else space + row[j]

    groups = [
        "\n".join("  ".join(padded(row, j) for j in (0, *group)).rstrip() for row in cells)
        for group in column_groups([width + 2 for width in widths], _LINE + 2)
    ]
    return (f"{printable(table.title)}\n" if table.title else "") + "\n\n".join(groups)


def column_groups(widths: list[float] | list[int], line: float) -> Iterator[range]:
    """Runs of the columns after the first, each of which fits a line beside the first."""
    start, used = 1, widths[0]
    for j in range(1, len(widths)):
        if j > start and used + widths[j] > line:
            yield range(start, j)
            start, used = j, widths[0]
        used += widths[j]
    yield range(start, len(widths))


def to_markdown(table: Table) -> str:
    header, *body = (f"| {' | '.join(map(escape_markdown, row))} |" for row in table.cells())
    title = [f"**{escape_markdown(table.title)}**", ""] if table.title else []
    return "\n".join([*title, header, "|:--|" + "--:|" * len(table.columns), *body])


def escape_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", html.escape(printable(text), quote=False))


def to_html(table: Table, most: int) -> str:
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


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))
