"""A matrix, a vector or a single value, as blocks of equations."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric.arithmetic.numbers import each
from numeric.errors import ChainError
from numeric.output.table import mpf_digits
from symbolic_mrp.notation.expressions import to_expression
from symbolic_mrp.typeset import layout
from symbolic_mrp.typeset.layout import Block, Equation, width
from symbolic_mrp.typeset.printer import Printer


def of_array(
    value: Any, name: str, line: float, printer: Printer, above: str = ""
) -> Iterator[Block]:
    """A matrix that does not fit becomes a list of its entries."""
    values = as_entries(value)
    digits = mpf_digits(values)
    printer.among(values.flat)
    if values.ndim == 0:
        yield [
            Equation(
                name + above, printer.pieces(values.item(), line - width(name + above) - 30, digits)
            )
        ]
        return
    grid = values.reshape(len(values), -1)
    rows = [[printer.entry(x, digits) for x in row] for row in grid]
    if whole := layout.matrix(name + above, rows, line):
        yield [whole]
        return
    stem = name.lower() if len(name) == 1 else f"({name})" if "_" in name or "^" in name else name
    stem = stem or ("x" if 1 in grid.shape else "m")
    equations = []
    for (i, j), x in np.ndenumerate(grid):
        entry = f"{stem}_{{{index(i, j, grid.shape)}}}{above}"
        equations.append(Equation(entry, printer.pieces(x, line - width(entry) - 40, digits)))
    yield from layout.batches(equations)


def index(i: int, j: int, shape: tuple[int, ...]) -> str:
    """Past 9, a comma keeps m_1,12 and m_11,2 apart."""
    if 1 in shape and shape != (1, 1):
        return str(i + j + 1)
    return f"{i + 1}{',' * (max(shape) > 9)}{j + 1}"


def as_entries(value: Any) -> Any:
    """An array of expressions, and of those numbers that are to keep their decimal digits."""

    def entry(x: Any) -> Any:
        if isinstance(x, str | Fraction | int):
            return to_expression(x)
        if isinstance(x, sympy.Basic) or hasattr(x, "__float__"):
            return x
        raise ChainError(
            f"a {type(x).__name__} cannot be typeset. Give a result, a matrix or a formula."
        )

    values = (
        np.asarray(value)
        if isinstance(value, np.ndarray | np.generic)
        else np.array(value, dtype=object)
    )
    if values.ndim > 2 or not values.size:
        raise ChainError(f"an array of shape {values.shape} cannot be typeset as a matrix.")
    return each(entry, values)
