"""A matrix, a vector or a single value, as blocks of equations."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy

from numeric.errors import ChainError
from numeric.matrices import Array
from numeric.output import tex_labels
from numeric.output.table import mpf_digits
from numeric.values.numbers import each
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.notation.expressions import merging_of_namesakes, to_expression
from symbolic_mrp.typeset import layout
from symbolic_mrp.typeset.layout import Block, Equation, width
from symbolic_mrp.typeset.printer import Printer
from symbolic_mrp.typeset.shared import as_shares, name_shared_parts


class Axes(NamedTuple):
    """The labels of the rows and of the columns. A vector has only rows, whichever way it lies."""

    rows: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    is_vector: bool = False


_UNLABELLED = Axes()


def of_array(
    value: Any,
    name: str,
    line: float,
    printer: Printer,
    above: str = "",
    axes: Axes = _UNLABELLED,
    zeros: bool = True,
    definitions: Mapping[Expression, Expression] | None = None,
) -> Iterator[Block]:
    """An array as equations. A labelled vector or a wide matrix is a list of its entries.

    Without `zeros`, it is always a list of the others. The `definitions` are stated under it.
    """
    values = as_entries(value)
    digits = mpf_digits(values)
    definitions = definitions or {}
    printer.among([*values.flat, *definitions, *definitions.values()])
    printer.taken.add(name)

    def equation(left: str, x: Any) -> Equation:
        return Equation(left, printer.pieces(x, line - width(left) - 40, digits))

    formulas = [x for x in values.flat if isinstance(x, sympy.Expr) and not printer.literal]
    grid = values.reshape(len(values), -1) if values.ndim else values.reshape(1, 1)
    axes = axes._replace(
        is_vector=axes.is_vector or (1 in grid.shape and grid.size > 1 and not axes.columns)
    )
    subscripts = _subscripts(grid.shape, axes)
    stem = _stem(name, axes.is_vector)
    may_be_shares = zeros and axes.is_vector and len(formulas) == grid.size
    if may_be_shares and (shares := as_shares(formulas, printer)):
        N, D, numerators = shares
        rule = rf"\frac{{{N}_{{i}}}}{{{D}}}, \qquad {D} = \sum_{{i}} {N}_{{i}}"
        listed = (equation(f"{N}_{{{k}}}", x) for k, x in zip(subscripts, numerators, strict=True))
        yield from layout.batches([Equation(f"{stem}_{{i}}{above}", [rule]), *listed])
        yield from of_definitions(definitions, line, printer)
        return

    shared = name_shared_parts(formulas, printer)
    if not values.ndim:
        equations = [equation(name + above, values.item())]
    elif zeros and (whole := _as_matrix(name + above, grid, line, printer, digits, axes)):
        equations = [whole]
    else:
        pairs = zip(subscripts, grid.flat, strict=True)
        equations = [
            equation(f"{stem}_{{{k}}}{above}", x)
            for k, x in pairs
            if x != 0 or (zeros and not printer.literal)
        ]
    yield from layout.batches(equations or [Equation(name + above, ["0"])])
    sums = []
    for left, total in shared:
        del printer.named[total]
        sums.append(equation(left, total))
        printer.name(total, left)
    yield from layout.batches(sums) if sums else ()
    yield from of_definitions(definitions, line, printer)


def of_definitions(
    definitions: Mapping[Expression, Expression], line: float, printer: Printer
) -> Iterator[Block]:
    """The user's names with their values, after the word "where"."""
    equations: list[Equation] = []
    for name, value in definitions.items():
        left = ("" if equations else r"\text{where} \quad ") + printer.entry(name)
        equations.append(Equation(left, printer.pieces(value, line - width(left) - 40)))
    yield from layout.batches(equations) if equations else ()


def _as_matrix(
    name: str, grid: Array, line: float, printer: Printer, digits: int, axes: Axes
) -> Equation | None:
    if (axes.is_vector and axes.rows) or max(grid.shape) > 20:
        return None
    rows = [[printer.entry(x, digits) for x in row] for row in grid]
    if not (axes.rows and axes.columns):
        return layout.matrix(name, rows, line)
    side, top = (list(map(tex_labels.label, labels)) for labels in (axes.rows, axes.columns))
    return layout.bordered(name, rows, side, top, line)


def _subscripts(shape: tuple[int, ...], axes: Axes) -> list[str]:
    if axes.is_vector:
        return list(map(tex_labels.subscript, axes.rows or map(str, range(1, max(shape) + 1))))
    if axes.rows and axes.columns:
        return [tex_labels.subscript(i, j) for i in axes.rows for j in axes.columns]
    return [index(i, j, shape) for i, j in np.ndindex(shape)]


def _stem(name: str, is_vector: bool) -> str:
    """The letter for the entries: m for a matrix M."""
    if len(name) == 1 or name.startswith(r"\Pi"):
        return name if is_vector else name.lower()
    if re.fullmatch(r"\\?[A-Za-z{}]+\^\{[^_]*\}", name) or not re.search("[_^]", name):
        return name or ("x" if is_vector else "m")
    return f"({name})"


def index(i: int, j: int, shape: tuple[int, ...]) -> str:
    """The subscript of an entry. Past 9, a comma keeps m_1,12 and m_11,2 apart."""
    if 1 in shape and shape != (1, 1):
        return str(i + j + 1)
    return f"{i + 1},{j + 1}" if max(shape) > 9 else f"{i + 1}{j + 1}"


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

    is_array = isinstance(value, np.ndarray | np.generic)
    values = np.asarray(value) if is_array else np.array(value, dtype=object)
    if values.ndim > 2 or not values.size:
        raise ChainError(f"an array of shape {values.shape} cannot be typeset as a matrix.")
    values = each(entry, values)
    if merging := merging_of_namesakes(values.flat):
        return each(lambda x: x.xreplace(merging) if isinstance(x, sympy.Basic) else x, values)
    return values
