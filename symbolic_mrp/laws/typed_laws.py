"""From the text of a law, or from a distribution of scipy.stats, to a random variable."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import sympy

from numeric.errors import ChainError, quoted
from numeric.laws.holding import FixedTime
from numeric.laws.law_text import FIXED, SCIPY, is_law_text, typed_law
from numeric.laws.scipy_laws import family_of
from numeric.laws.typed_laws import law_of_text
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.unknown_laws import Fixed, UnknownLaw
from symbolic_mrp.laws.variates import IN_SYMPY
from symbolic_mrp.notation.expressions import to_expression
from symbolic_mrp.notation.usage import Usage

# From scipy's family, scale and shapes to sympy's family and parameters.
_IN_SYMPY: dict[str | None, Callable[..., tuple[Any, ...]]] = {
    "chi2": lambda scale, df: ("Gamma", df / 2, 2 * scale),
    "erlang": lambda scale, k: ("Gamma", k, scale),
    "expon": lambda scale: ("Exponential", 1 / scale),
    "fisk": lambda scale, c: ("LogLogistic", scale, c),
    "gamma": lambda scale, k: ("Gamma", k, scale),
    "gompertz": lambda scale, c: ("Gompertz", 1 / scale, c),
    "invgauss": lambda scale, mu: ("GaussianInverse", mu * scale, scale),
    "lognorm": lambda scale, s: ("LogNormal", sympy.expand_log(sympy.log(scale), force=True), s),
    "lomax": lambda scale, c: ("Lomax", c, scale),
    "norm": lambda scale: ("Normal", 0, scale),
    "pareto": lambda scale, b: ("Pareto", scale, b),
    "rayleigh": lambda scale: ("Rayleigh", scale),
    "weibull_min": lambda scale, c: ("Weibull", scale, c),
}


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


def of_scipy(law: Any) -> Any:
    """The same law as one of sympy.stats, if its family is common; and otherwise as it is."""
    name, shapes, loc, scale, _ = family_of(law)
    if name not in (*_IN_SYMPY, "uniform", "triang"):
        return law
    parameters = tuple(map(to_expression, shapes))
    return random_variable(f"~{name}", name, parameters, *map(to_expression, (loc, scale)))


def random_variable(
    label: str, name: str | None, shapes: tuple[Any, ...], loc: Any, scale: Any
) -> Expression:
    """The random variable of a law in scipy's terms. Messages call it by the label."""
    from sympy import stats  # slow to import

    if name in ("uniform", "triang"):
        family = "Triangular" if shapes else "Uniform"
        parameters, loc = [loc, loc + scale, *(loc + c * scale for c in shapes)], 0
    else:
        family, *parameters = _IN_SYMPY[name](scale, *shapes)
    try:
        return loc + getattr(stats, family)(sympy.Symbol(label), *parameters)
    except ValueError as error:
        raise ChainError(f"{quoted(label)} has a parameter out of range: {error}") from None
