"""From the text of a law, or from a distribution of scipy.stats, to a random variable."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import sympy

from numeric.errors import ChainError, quoted
from numeric.laws.families import SCIPY
from numeric.laws.kinds import FIXED, FixedTime
from numeric.laws.law_text import is_law_text, law_of_text, typed_law
from numeric.laws.scipy_forms import Distribution, form_of
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.families import FORMULAS, IN_SYMPY
from symbolic_mrp.laws.unknown_laws import Fixed, UnknownLaw
from symbolic_mrp.notation.expressions import to_expression
from symbolic_mrp.notation.usage import Usage

# From scipy's name of a family to sympy's.
_IN_SYMPY = {name: family for family, formulas in FORMULAS.items() for name in formulas.of_scipy}


def to_time(value: Any, known: Mapping[str, Symbol], usage: Usage | None = None) -> Any:
    """A holding time or a clock: a law as it is, the text of one read, or else an expression."""
    if isinstance(value, FixedTime):
        return Fixed(to_expression(value))
    if not is_law_text(value):
        return value if laws.is_law(value) else to_expression(value, known, usage)
    typed = typed_law(value)
    if typed.parameters is None:
        return UnknownLaw.named(typed.family)
    if typed.family.startswith(SCIPY):
        return law_of_text(value)
    values = {name: to_expression(x, known, usage) for name, x in typed.parameters.items()}
    if typed.family == FIXED:
        return Fixed(sum(values.values()))  # with any shift
    return random_variable(value.strip(), *typed.standard(values, IN_SYMPY))


def formulas_among(texts: Iterable[str]) -> set[str]:
    """The texts, with those of its parameters in place of each law."""
    found: set[str] = set()
    for text in texts:
        with suppress(ChainError):  # `to_time` will report it, with its place
            found |= {*(typed_law(text).parameters or {}).values()} if is_law_text(text) else {text}
    return found


def of_scipy(law: Distribution) -> Expression | Distribution:
    """The same law as one of sympy.stats, if its family is common; and otherwise as it is."""
    name, shapes, loc, scale, _ = form_of(law)
    if name is None or name not in _IN_SYMPY:
        return law
    parameters = tuple(map(to_expression, shapes))
    return random_variable(f"~{name}", name, parameters, *map(to_expression, (loc, scale)))


def random_variable(
    label: str, name: str, shapes: tuple[Expression, ...], loc: Expression, scale: Expression
) -> Expression:
    """The random variable of a law in scipy's terms. Messages call it by the label."""
    from sympy import stats  # slow to import

    family = _IN_SYMPY[name]
    offset, *parameters = FORMULAS[family].of_scipy[name](loc, scale, *shapes)
    try:
        return offset + getattr(stats, family)(sympy.Symbol(label), *parameters)
    except ValueError as error:
        raise ChainError(f"{quoted(label)} has a parameter out of range: {error}") from None
