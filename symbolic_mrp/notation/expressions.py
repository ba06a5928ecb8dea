"""The entries of a symbolic input, as sympy expressions in the user's own symbols."""

from collections.abc import Mapping
from typing import Any

import sympy

from numeric.arithmetic.scalars import to_fraction
from numeric.errors import ChainError, quoted, warn
from symbolic_mrp.algebra.kinds import Expression, Symbol
from symbolic_mrp.notation.parse import parse


def own_symbols(inputs: Any) -> dict[str, Symbol]:
    """The sympy symbols anywhere in the inputs, by name, so that text can refer to them."""
    found: dict[str, Symbol] = {}
    pending = [inputs]
    while pending:
        item = pending.pop()
        if isinstance(item, sympy.Basic):
            for symbol in item.atoms(sympy.Symbol) - item.atoms(sympy.Dummy):
                if found.setdefault(symbol.name, symbol) != symbol:
                    raise ChainError(
                        f"two different symbols are named {quoted(symbol.name)}: their assumptions "
                        "differ, so they would not cancel. Use one of them throughout."
                    )
        elif isinstance(item, Mapping):
            pending += item.values()
        elif isinstance(item, list | tuple):
            pending += item
        elif hasattr(item, "to_numpy"):
            pending.append(item.to_numpy())
        elif getattr(item, "dtype", object) == object and hasattr(item, "tolist"):  # noqa: E721
            pending.append(item.tolist())
    return found


def to_expression(value: Any, known: Mapping[str, Symbol] | None = None) -> Expression:
    """Text is parsed, and a float becomes the decimal that prints it."""
    if isinstance(value, str):
        return parse(value, known)
    if not isinstance(value, sympy.Expr) or value.is_Float:
        return _rational(value)
    bare = value.xreplace({x: sympy.Dummy() for x in value.atoms(sympy.Integral, sympy.Sum)})
    infinite = bare.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)
    if infinite or not value.is_commutative or (value.is_number and value.is_real is False):
        raise ChainError(f"{quoted(value)} is not a finite real number")
    return value.xreplace({x: _rational(x) for x in value.atoms(sympy.Float)})


def warn_of_run_together(names: set[str]) -> None:
    """pq is one symbol. Beside p and q it was probably meant as their product."""
    for name in sorted(names):
        if len(name) > 1 and set(name) <= names:
            warn(f'{quoted(name)} is taken as one symbol. For a product, write "{"*".join(name)}".')


def _rational(value: Any) -> Expression:
    if isinstance(value, sympy.Float) and sympy.Float(float(value)) == value:
        value = float(value)  # sympy would print only 15 of its digits
    number = to_fraction(value)
    return sympy.Rational(number.numerator, number.denominator)
