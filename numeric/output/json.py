"""Tables and stored chains as JSON."""

import json
import math
from typing import Any

import numpy as np

from numeric.output.table import Table, mpf_digits
from numeric.values.scalars import is_bfloat16, to_text


def to_json(value: object, indent: str = "") -> str:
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


def as_object(table: Table) -> dict[str, Any]:
    """A table for JSON. Only what a float64 holds is a number, since text is not rounded."""
    digits = mpf_digits(table.values)

    def entry(x: Any) -> float | str:
        text = to_text(x, digits)
        fits = isinstance(x, float | np.float32 | np.float16) or is_bfloat16(x)
        is_word = text.isalpha()  # as a score of 0 may say "overflow"
        return float(text) if fits and math.isfinite(x) and not is_word else text

    values = [list(map(entry, row)) for row in table.values]
    return {
        "title": table.title,
        "rows": list(table.rows),
        "columns": list(table.columns),
        "values": values,
    }
