"""Long sums that recur in a result. Each is stated once, under a name, as Δ is in a closed form."""

from collections import Counter
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import sympy

from numeric.errors import ChainError
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.variables import Variables
from symbolic_mrp.shaping.long_sums import LONG
from symbolic_mrp.typeset.layout import width
from symbolic_mrp.typeset.order import WAVES
from symbolic_mrp.typeset.printer import Printer

_LONG = 75  # points: a shorter sum is easier to read than to look up
_SAVING = 160  # points, over all its uses
_LONG_TOTAL = 200
_LONG_RADICAND = 40
_SEARCHED = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, *WAVES, sympy.Piecewise, sympy.Tuple)


class Shares(NamedTuple):
    """π_i = N_i / D, where D is the sum of the N_i."""

    numerator: str
    denominator: str
    numerators: list[Expression]


def name_shared_parts(formulas: list[Expression], printer: Printer) -> list[tuple[str, Expression]]:
    """Tell the printer the names, and give them with their sums, each after those that it uses."""
    uses: Counter[Expression] = Counter()
    denominators: set[Expression] = set()
    radicands: set[Expression] = set()
    with_roots: dict[
        Expression, Expression
    ] = {}  # the polynomial of each RootSum, and its variable
    inner_first: list[Expression] = []

    def visit(part: Expression) -> None:
        if part.is_Pow and part.exp.is_negative:
            denominators.add(part.base)
        if part.is_Pow and abs(part.exp) == sympy.S.Half:
            radicands.add(part.base)
        if isinstance(part, sympy.RootSum):
            with_roots[part.expr] = part.fun.variables[0]
            return
        uses[part] += part.is_Add
        if uses[part] < 2 and isinstance(part, _SEARCHED):
            for x in part.args if len(part.args) <= LONG else ():
                visit(x)
            if part.is_Add:
                inner_first.append(part)

    for formula in formulas:
        visit(formula)
    for total in inner_first:
        if len(total.args) > LONG and uses[total] > 1:
            printer.name(total, "A_{1}")
            continue
        size = width(printer.doprint(total)) if uses[total] > 1 else 0
        size *= 1 + 2 * sum(uses[x] > 1 for x in total.atoms(sympy.Add) - {total}) if size else 0
        nests = uses[total] > 1 and total.has(*printer.named)  # so a recursion is named throughout
        is_discriminant = total in radicands and uses[total] > 2 and size > _LONG_RADICAND
        if is_discriminant or nests or (size > _LONG and size * (uses[total] - 1) > _SAVING):
            printer.name(total, "A_{1}")  # as wide as its name will be
    for q in with_roots:
        printer.name(q, "")
    groups: dict[str, list[Expression]] = {}  # by the letters that suit them
    for total in printer.named:
        is_below = total in denominators and total not in radicands
        letters = "qgh" if total in with_roots else "DZCG" if is_below else "ABCU"
        groups.setdefault(letters, []).append(total)
    for letters, group in sorted(groups.items(), reverse=True):
        letter = free_letter(letters, printer)
        for number, total in enumerate(group, start=1):
            name = letter if len(group) == 1 else f"{letter}_{{{number}}}"
            variable = f"({printer.doprint(with_roots[total])})" if total in with_roots else ""
            printer.name(total, name + variable)
    return [(name, total) for total, name in printer.named.items()]


def as_shares(formulas: list[Expression], printer: Printer) -> Shares | None:
    """The formulas as N_i / D, if they have one long denominator and sum to 1."""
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
    return Shares(free_letter("NUV", printer), free_letter("DZC", printer), numerators)


def free_letter(letters: str, printer: Printer) -> str:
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
