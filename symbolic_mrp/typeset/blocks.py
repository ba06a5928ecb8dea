"""Each kind of result, as blocks of equations."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations
from typing import Any

import numpy as np
import sympy

from numeric.arithmetic.numbers import each
from numeric.errors import ChainError
from numeric.output.table import mpf_digits
from symbolic_mrp.entries import to_expression
from symbolic_mrp.forms import ClosedForm
from symbolic_mrp.steps import Steps
from symbolic_mrp.typeset import layout, notation
from symbolic_mrp.typeset.layout import Block, Equation, enclosed, width
from symbolic_mrp.typeset.printer import Printer

_EQUATIONS_TO_A_BLOCK = 100  # TeX holds a whole alignment in memory


def of_form(form: ClosedForm, line: float, superscripts: bool) -> Iterator[Block]:
    n, states = form.n, range(form.n)
    written = notation.Written(form, notation.in_latex(n if superscripts else None))
    deltas = [Equation(name, written.delta(j)) for j, name in enumerate(written.names)]
    yield from _batches([*deltas, Equation(r"\Delta", written.total())])
    level = f"^{{({n})}}" if superscripts else ""
    yield [
        Equation(
            rf"\pi_{{j}}{level}", [rf"\frac{{\Delta_{{j}}}}{{\Delta}}, \qquad j = {_range(n)}"]
        )
    ]

    def fraction(i: int, j: int, below: str) -> str:
        return rf"\frac{{{' '.join(written.numerator(i, j))}}}{{{below}}}"

    small = n <= 4  # beyond that, no entry fits a line
    fractions = (
        [[fraction(i, j, written.names[j]) for j in states] for i in states] if small else []
    )
    if small and (whole := layout.matrix(f"M_{{{n}}}", fractions, line)):
        yield [whole]
        return
    entries = [Equation("m_{jj}", [fraction(0, 0, r"\Delta_{j}") + rf", \qquad j = {_range(n)}"])]
    for j, i in permutations(states, 2):
        if small and width(fractions[i][j]) < line - 40:
            pieces = [fractions[i][j]]
        else:
            pieces = written.numerator(i, j, whole=lambda x: small and width(x) < line - 70)
            pieces = enclosed(pieces, rf"\frac{{1}}{{{written.names[j]}}} \bigl[", r"\bigr]")
        entries.append(Equation(f"m_{{{i + 1}{j + 1}}}", pieces))
    yield from _batches(entries)


def of_steps(steps: Steps, line: float, superscripts: bool) -> Iterator[Block]:
    printer = Printer(len(steps) if superscripts else None)
    for P, mu, S in steps:
        n = P.rows
        yield from of_array(P, "P", line, printer, f"^{{({n})}}")
        yield from of_array(mu, r"\mu", line, printer, f"^{{({n})}}")
        if n > 1:
            yield from of_array(S, f"S({n})", line, printer)
    for (t, n), (q, v, R) in steps.approaches.items():
        yield from of_array(q, "q", line, printer, f"^{{({t},{n})}}")
        yield from of_array(v, "v", line, printer, f"^{{({t},{n})}}")
        yield from of_array(R, f"R({t},{n})", line, printer)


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
    yield from _batches(equations)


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


def _range(n: int) -> str:
    return ", ".join(map(str, range(1, n + 1))) if n <= 3 else rf"1, \dots, {n}"


def _batches(equations: Block) -> Iterator[Block]:
    """Long equations go alone."""
    longest = max(len(equation.pieces) for equation in equations)
    size = 1 if longest > 60 else _EQUATIONS_TO_A_BLOCK
    return (equations[k : k + size] for k in range(0, len(equations), size))
