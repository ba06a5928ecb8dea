"""The entries of a symbolic input, as sympy expressions in the user's own symbols."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import sympy

from numeric.errors import ChainError, listed, quoted, warn
from numeric.values.scalars import Parallel, to_fraction
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.notation.names import ByName, key
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.notation.usage import Usage


def own_symbols(inputs: object) -> ByName[Symbol]:
    """The sympy symbols anywhere in the inputs, by name, so that text can refer to them."""
    found: dict[str, Symbol] = {}
    pending = [inputs]
    while pending:
        item = pending.pop()
        if isinstance(item, sympy.Basic):
            for symbol in item.atoms(sympy.Symbol) - item.atoms(sympy.Dummy) - _variates(item):
                if found.setdefault(symbol.name, symbol) != symbol:
                    raise ChainError(
                        f"two different symbols are named {quoted(symbol.name)}: their assumptions "
                        "differ, so they would not cancel. Use one of them throughout. "
                        "Those of a chain are in chain.symbols."
                    )
        elif isinstance(item, Parallel):
            pending += item.weights
        elif isinstance(item, Mapping):
            pending += item.values()
        elif isinstance(item, list | tuple):
            pending += item
        elif hasattr(item, "to_numpy"):
            pending.append(item.to_numpy())
        elif getattr(item, "dtype", object) == object and hasattr(item, "tolist"):  # noqa: E721
            pending.append(item.tolist())
    return ByName(found)


def merging_of_namesakes(
    formulas: Iterable[object], preferred: Mapping[str, Symbol] | None = None
) -> dict[Symbol, Symbol]:
    """The replacements that leave one symbol of each name, with a warning for each such name.

    To sympy, Symbol("a") and Symbol("a", positive=True) differ, and do not cancel. The one that
    stays is the `preferred`, or else that with the fewest assumptions, which is what text gives.
    """
    preferred, namesakes = dict(preferred or {}), defaultdict(set)
    for symbol in symbols_in(formulas):
        namesakes[symbol.name].add(symbol)
    replacements: dict[Symbol, Symbol] = {}
    for name, same in sorted(namesakes.items()):
        plainest = min(same, key=lambda x: (len(x.assumptions0), sorted(x.assumptions0.items())))
        if others := same - {kept := preferred.get(name, plainest)}:
            replacements |= dict.fromkeys(others, kept)
            warn(
                f"two symbols with different assumptions are named {quoted(name)}, and are taken "
                f"as one. To build on a result, use chain.symbols[{quoted(name)}]."
            )
    return replacements


def symbols_in(formulas: Iterable[object]) -> set[Symbol]:
    """The named symbols in these formulas."""
    return {x for x in parts_of(formulas) if isinstance(x, sympy.Symbol) and not x.is_Dummy}


def parts_of(formulas: Iterable[object]) -> set[Expression]:
    """All their subexpressions. Unlike sympy's `atoms`, it searches a shared part only once."""
    seen: set[Expression] = set()
    parts = {x for x in formulas if isinstance(x, sympy.Basic)}
    while parts:
        seen |= parts
        parts = {x for part in parts for x in part.args} - seen
    return seen


def to_expression(
    value: object, known: Mapping[str, Symbol] | None = None, usage: Usage | None = None
) -> Expression:
    """An entry as an expression. Text is parsed, and a float is the decimal that prints it."""
    if isinstance(value, str):
        return parse(value, known, usage)
    if isinstance(value, Parallel):
        return sympy.Add(*(to_expression(x, known, usage) for x in value.weights))
    if random_variables(value):
        raise ChainError(f"{quoted(value)} is random, which only a holding time may be")
    if not isinstance(value, sympy.Expr) or value.is_Float:
        return _rational(value)
    if value.is_Piecewise and any(case.expr is sympy.oo for case in value.args):
        return value  # a mean time that is infinite from some states
    with_limits = value.atoms(sympy.Integral, sympy.Sum, sympy.Product)
    bare = value.xreplace({x: sympy.Dummy() for x in with_limits})
    infinite = bare.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
    if infinite or not value.is_commutative or (bare.is_number and bare.is_real is False):
        raise ChainError(f"{quoted(value)} is not a finite real number")
    return value.xreplace({x: _rational(x) for x in value.atoms(sympy.Float)})


def texts_among(values: Iterable[object]) -> set[str]:
    groups = (value.weights if isinstance(value, Parallel) else [value] for value in values)
    return {x for group in groups for x in group if isinstance(x, str)}


def random_variables(value: object) -> set[Expression]:
    """The sympy.stats variables in a value, found without importing that slow module."""
    stats = sys.modules.get("sympy.stats.rv")
    return value.atoms(stats.RandomSymbol) if stats and isinstance(value, sympy.Basic) else set()


def warn_of_doubtful_names(typed: set[str], known: Iterable[str]) -> None:
    """Warn of a symbol such as pq, which beside p and q was probably meant as a product."""
    names = {*typed, *known}
    for name in sorted(typed - set(known)):
        splits = ((name[:k], name[k:]) for k in range(1, len(name)))
        parts: Sequence[str] = (
            name if set(name) <= names else next((x for x in splits if set(x) <= names), ())
        )
        if not parts and (match := re.fullmatch(r"(.+_[0-9]+)([A-Za-z].*)", name)):
            parts = match.groups()  # LaTeX would take k_1S for a product
        if len(parts) > 1:
            warn(
                f'{quoted(name)} is taken as one symbol. For a product, write "{"*".join(parts)}".'
            )
    warn_of_two_spellings(names, known)


def warn_of_two_spellings(names: Iterable[str], deliberate: Iterable[str] = ()) -> None:
    """Warn of two symbols such as λ and lambda, unless both are `deliberate`."""
    spellings = defaultdict(list)
    for name in sorted(names):
        spellings[key(name)].append(name)
    for same in spellings.values():
        if len(same) > 1 and not set(same) <= set(deliberate):
            warn(f"{listed(same, show=quoted)} are taken as different symbols. Spell one alike.")


def _variates(item: sympy.Basic) -> set[Symbol]:
    """The X of Exponential("X", a), which is no parameter."""
    return {x.symbol for x in random_variables(item)}


def _rational(value: object) -> Expression:
    if isinstance(value, sympy.Float) and value._prec <= 53 and sympy.Float(float(value)) == value:
        value = float(value)  # sympy would print only 15 of its digits
    number = to_fraction(value)
    return sympy.Rational(number.numerator, number.denominator)
