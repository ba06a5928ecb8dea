"""A matrix, a vector or a single value, as blocks of equations with its long sums named."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np
import sympy

from numeric.errors import ChainError
from numeric.matrices import Array
from numeric.output import tex_labels
from numeric.output.table import mpf_digits
from numeric.values.numbers import each
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.variables import Variables
from symbolic_mrp.notation.expressions import merging_of_namesakes, to_expression
from symbolic_mrp.shaping.terms import LONG
from symbolic_mrp.typeset import layout
from symbolic_mrp.typeset.layout import Block, Equation, width
from symbolic_mrp.typeset.order import WAVES
from symbolic_mrp.typeset.printer import Printer

_LONG = 75  # points: a shorter sum is easier to read than to look up
_SAVING = 160  # points, over all its uses
_LONG_TOTAL, _LONG_RADICAND = 200, 40  # points
_SEARCHED = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, *WAVES, sympy.Piecewise, sympy.Tuple)


class Axes(NamedTuple):
    """The labels of the rows and of the columns. A vector has only rows, whichever way it lies."""

    rows: Sequence[str] | None = None
    columns: Sequence[str] | None = None
    is_vector: bool = False


_UNLABELLED = Axes()


def of_array(
    value: object,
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

    def equation(left: str, x: object) -> Equation:
        return Equation(left, printer.pieces(x, line - width(left) - 40, digits))

    formulas = [x for x in values.flat if isinstance(x, sympy.Expr) and not printer.literal]
    grid = values.reshape(len(values), -1) if values.ndim else values.reshape(1, 1)
    if 1 in grid.shape and grid.size > 1 and not axes.columns:
        axes = axes._replace(is_vector=True)
    subscripts = _subscripts(grid.shape, axes)
    stem = _stem(name, axes.is_vector)
    may_be_shares = zeros and axes.is_vector and len(formulas) == grid.size
    if may_be_shares and (shares := _as_shares(formulas, printer)):
        N, D, numerators = shares
        rule = rf"\frac{{{N}_{{i}}}}{{{D}}}, \qquad {D} = \sum_{{i}} {N}_{{i}}"
        listed = (equation(f"{N}_{{{k}}}", x) for k, x in zip(subscripts, numerators, strict=True))
        yield from layout.batches([Equation(f"{stem}_{{i}}{above}", [rule]), *listed])
        yield from of_definitions(definitions, line, printer)
        return

    shared = _name_shared_parts(formulas, printer)
    if not values.ndim:
        equations = [equation(name + above, values.item())]
    elif zeros and (whole := _as_matrix(name + above, grid, line, printer, digits, axes)):
        equations = [whole]
    else:
        pairs = zip(subscripts, grid.flat, strict=True)
        keeps_0 = zeros and not printer.literal
        equations = [equation(f"{stem}_{{{k}}}{above}", x) for k, x in pairs if x != 0 or keeps_0]
    yield from layout.batches(equations or [Equation(name + above, ["0"])])
    sums = []
    for left, total in shared:
        del printer.named[total]
        sums.append(equation(left, total))
        printer.name(total, left)
    yield from layout.batches(sums)
    yield from of_definitions(definitions, line, printer)


def of_definitions(
    definitions: Mapping[Expression, Expression], line: float, printer: Printer
) -> Iterator[Block]:
    """The user's names with their values, after the word "where"."""
    equations: list[Equation] = []
    for name, value in definitions.items():
        left = ("" if equations else r"\text{where} \quad ") + printer.entry(name)
        equations.append(Equation(left, printer.pieces(value, line - width(left) - 40)))
    yield from layout.batches(equations)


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


def as_entries(value: object) -> Array:
    """An array of expressions, and of those numbers that are to keep their decimal digits."""

    def entry(x: object) -> object:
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


def _name_shared_parts(
    formulas: list[Expression], printer: Printer
) -> list[tuple[str, Expression]]:
    """Name the long sums that recur, as Δ is in a closed form, and tell the printer.

    The names come with their sums, each after those that it uses.
    """
    uses: Counter[Expression] = Counter()
    denominators: set[Expression] = set()
    radicands: set[Expression] = set()
    with_roots: dict[Expression, Expression] = {}  # each RootSum's polynomial, and its variable
    inner_first: list[Expression] = []

    def visit(part: Expression) -> None:
        if part.is_Pow and part.exp.is_negative:
            denominators.add(part.base)
        if part.is_Pow and abs(part.exp) == sympy.S.Half:
            radicands.add(part.base)
        if isinstance(part, sympy.RootSum):
            with_roots[part.expr] = part.fun.variables[0]
            return
        if part.is_Add:
            uses[part] += 1
        if uses[part] < 2 and isinstance(part, _SEARCHED):
            for x in part.args if len(part.args) <= LONG else ():
                visit(x)
            if part.is_Add:
                inner_first.append(part)

    def deserves_a_name(total: Expression) -> bool:
        if len(total.args) > LONG or total.has(*printer.named):  # a recursion is named throughout
            return True
        recurring_parts = sum(uses[x] > 1 for x in total.atoms(sympy.Add) - {total})
        size = width(printer.doprint(total)) * (1 + 2 * recurring_parts)
        is_discriminant = total in radicands and uses[total] > 2 and size > _LONG_RADICAND
        return is_discriminant or (size > _LONG and size * (uses[total] - 1) > _SAVING)

    for formula in formulas:
        visit(formula)
    for total in inner_first:
        if uses[total] > 1 and deserves_a_name(total):
            printer.name(total, "A_{1}")  # as wide as its name will be
    for q in with_roots:
        printer.name(q, "")
    groups: dict[str, list[Expression]] = {}  # by the letters that suit them
    for total in printer.named:
        is_below = total in denominators and total not in radicands
        letters = "qgh" if total in with_roots else "DZCG" if is_below else "ABCU"
        groups.setdefault(letters, []).append(total)
    for letters, group in sorted(groups.items(), reverse=True):
        letter = _free_letter(letters, printer)
        for number, total in enumerate(group, start=1):
            name = letter if len(group) == 1 else f"{letter}_{{{number}}}"
            variable = f"({printer.doprint(with_roots[total])})" if total in with_roots else ""
            printer.name(total, name + variable)
    return [(name, total) for total, name in printer.named.items()]


def _as_shares(
    formulas: list[Expression], printer: Printer
) -> tuple[str, str, list[Expression]] | None:
    """The letters N and D of N_i / D, and the N_i, if the formulas have one long D = Σ N_i."""
    split = list(map(_split, formulas))
    below = {inverse for _, inverse in split}
    if len(formulas) < 3 or len(below) > 1 or not (inverse := below.pop()).is_Pow:
        return None
    if inverse.exp != -1 or len(inverse.base.args) > LONG:
        return None
    if width(printer.doprint(inverse.base)) < _LONG_TOTAL:
        return None
    numerators = [above for above, _ in split]
    if not _add_up(numerators, inverse.base):
        return None
    return _free_letter("NUV", printer), _free_letter("DZC", printer), numerators


def _free_letter(letters: str, printer: Printer) -> str:
    """The first of these that is not in use, with or without a subscript."""
    stems = {name.partition("_")[0] for name in printer.taken}
    marked = (letters[0] + "'" * k for k in count(1))
    letter = next(x for group in (letters, marked) for x in group if x not in stems)
    printer.taken.add(letter)
    return letter


def _add_up(parts: list[Expression], total: Expression) -> bool:
    """Whether the parts add up to the total. False if they are too long to multiply out."""
    with suppress(ChainError):
        variables = Variables([total, *parts])
        return bool(sum(map(variables.converted, parts)) == variables.converted(total))
    return False


def _split(formula: Expression) -> tuple[Expression, Expression]:
    """Its numerator, and 1 over its denominator."""
    factors = sympy.Mul.make_args(formula)
    below = [x for x in factors if x.is_Pow and x.exp.is_negative]
    return sympy.Mul(*(x for x in factors if x not in below)), sympy.Mul(*below)
