"""Rows as CSV that a spreadsheet will not run."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from numeric.values.scalars import NUMBER

FORMULA_START = re.compile(r"'*\s*[=+\-@\t\r]")  # what a spreadsheet would run


def to_csv(rows: Iterable[Sequence[str]]) -> str:
    """Rows as CSV, with an apostrophe before whatever a spreadsheet would take for a formula."""

    def inert(cell: str) -> str:
        is_safe = not FORMULA_START.match(cell) or NUMBER.fullmatch(cell) or cell == "-inf"
        return cell if is_safe else f"'{cell}"

    out = io.StringIO()
    plain, guarded = (
        csv.writer(out, lineterminator="\n", quoting=q) for q in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    )
    for row in rows:
        cells = list(map(inert, row))
        # Where another character is the separator, it would start a cell of its own.
        (guarded if re.search(r"[;\t\r|#%]", "".join(cells)) else plain).writerow(cells)
    return out.getvalue()
