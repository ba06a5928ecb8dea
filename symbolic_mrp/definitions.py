"""The user's own names for combinations of symbols, such as ρ for λ/μ: the argument `using`."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain, count
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, Place, listed, quoted, warn
from symbolic_mrp.field.kinds import Expression, FormulaLike, Symbol
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.notation.expressions import (
    merging_of_namesakes,
    own_symbols,
    parts_of,
    symbols_in,
    to_expression,
)
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.shaping.using import Definitions, in_terms_of
from symbolic_mrp.typeset.arrays import as_entries
from symbolic_mrp.typeset.printer import plain

Using: TypeAlias = Mapping[Any, FormulaLike]  # each key is a symbol, or its text

_USING = Place(argument="using")
_BINDING = (sympy.Sum, sympy.Product, sympy.Integral)


def checked_definitions(using: Using, symbols: Mapping[str, Symbol]) -> Definitions:
    """Each name as a symbol, with its value in the `symbols` of a result and in the other names."""
    if not isinstance(using, Mapping):
        raise ChainError(
            _USING, f' must be a dictionary, such as {{"ρ": "λ/μ"}}, not {quoted(using)}.'
        )
    known, names = {**own_symbols([*using, *using.values()]), **symbols}, []
    for given in using:
        if not (name := _read(given, ByName(known))).is_Symbol:
            raise ChainError(_USING, f": the name {quoted(given)} must be one symbol.")
        if name in names:
            raise ChainError(_USING, f": {quoted(given)} is defined twice.")
        names.append(name)
        known[name.name] = name
    return {x: _read(y, ByName(known)) for x, y in zip(names, using.values(), strict=True)}


def rewritten(
    formulas: Sequence[Expression], definitions: Definitions, field: ShapingField
) -> list[Expression]:
    """The formulas of one result, with those of the names that shorten it."""
    formulas = _with_indices_apart(formulas, definitions)
    symbols = symbols_in([*formulas, *field.expressions])
    if taken := [x for x in definitions if x in symbols]:
        raise ChainError(
            _USING, f": {quoted(taken[0])} is a symbol of the model already. Choose a new name."
        )
    return in_terms_of(formulas, _written_out(definitions), field)


def needed_by(
    formulas: Sequence[Expression], definitions: Definitions, before: Sequence[Expression]
) -> Definitions:
    """The definitions that a reader of the formulas needs, with a warning for each other one.

    `before` has the formulas as they were before they were rewritten.
    """
    needed, original = symbols_in(formulas), symbols_in(before)
    values = _written_out(definitions)
    for name in reversed(list(values)):
        if name in needed:
            needed |= definitions[name].free_symbols
    for name, value in definitions.items():
        if name not in needed:
            lacking = sorted(map(str, values[name].free_symbols - original))
            hint = f" The result has no {listed(lacking, show=quoted)}." if lacking else ""
            text = f"{plain(name)} = {plain(value)}"
            warn(_USING, f": {text} does not shorten the result, and is not used.{hint}")
    return {name: value for name, value in definitions.items() if name in needed}


def to_state(value: Any, using: Using | None) -> tuple[Any, Definitions]:
    """A formula or a matrix that is to be typeset, and the definitions to state under it.

    One that has none of the names yet is rewritten in them.
    """
    if using is None:
        return value, {}
    values = as_entries(value)
    if not all(isinstance(x, sympy.Expr) for x in values.flat):
        raise ChainError(_USING, " is for formulas, and these are numbers. Leave it out.")
    definitions = checked_definitions(using, {x.name: x for x in symbols_in(values.flat)})
    values.flat[:] = given = _with_indices_apart(list(values.flat), definitions)
    if symbols_in(given).isdisjoint(definitions):
        values.flat[:] = rewritten(given, definitions, ShapingField())
    return values, needed_by(list(values.flat), definitions, given)


def _with_indices_apart(
    formulas: Sequence[Expression], definitions: Definitions
) -> list[Expression]:
    """With another letter for each index of a sum, product or integral that a definition uses."""
    defined = {x.name for x in symbols_in([*definitions, *definitions.values()])}
    parts = parts_of(formulas)
    indices = {k for x in parts if isinstance(x, _BINDING) for k in x.bound_symbols}
    if not (clashing := sorted((k for k in indices if k.name in defined), key=str)):
        return list(formulas)
    taken = defined | {x.name for x in parts if isinstance(x, sympy.Symbol | AppliedUndef)}
    letters = (x for x in chain("jlmrsuv", (f"k_{n}" for n in count(1))) if x not in taken)
    new = {k: sympy.Symbol(next(letters), **k.assumptions0) for k in clashing}

    def renamed(x: Expression) -> Expression:
        body = x.function
        for k, *ends in x.limits:  # the innermost first; an index is not bound in its own limits
            change = {k: new[k]} if ends and k in new else {}
            body = x.func(body.xreplace(change), (change.get(k, k), *ends))
        return body

    return [x.replace(lambda y: isinstance(y, _BINDING), renamed) for x in formulas]


def _read(given: FormulaLike, known: ByName[Symbol]) -> Expression:
    try:
        formula = to_expression(given, known)
    except ChainError as error:
        raise error.within(_USING) from None
    return formula.xreplace(merging_of_namesakes([formula], known))


def _written_out(definitions: Definitions) -> Definitions:
    """The definitions with no name in any value, each after those that it used."""
    uses = {name: [x for x in definitions if value.has(x)] for name, value in definitions.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise ChainError(
            _USING,
            f": {quoted(error.args[1][0])} is defined by itself. Define it in the model's symbols.",
        ) from None
    values: dict[Symbol, Expression] = {}
    for name in order:
        values[name] = substituted(definitions[name], values) if values else definitions[name]
    return values
