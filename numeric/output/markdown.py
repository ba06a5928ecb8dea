"""A table as Markdown."""

import html
import re

from numeric.errors import printable
from numeric.output.table import Table


def to_markdown(table: Table) -> str:
    header, *body = (f"| {' | '.join(map(escape, row))} |" for row in table.cells())
    title = [f"**{escape(table.title)}**", ""] if table.title else []
    return "\n".join([*title, header, "|:--|" + "--:|" * len(table.columns), *body])


def escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", html.escape(printable(text), quote=False))
