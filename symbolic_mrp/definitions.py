"""The user's own names for combinations of symbols, such as ρ for λ/μ: the argument `using`.

A definition is solved for a symbol in which it is linear, λ = ρμ, and that is put into the result.
Each such symbol is tried, and so is leaving the definition out. A combination may also serve in one
part of a formula only, so the same is tried on each part. Every step is an identity.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, Place, listed, quoted, warn
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, FormulaLike, Symbol
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.notation.expressions import (
    merging_of_namesakes,
    own_symbols,
    parts_of,
    symbols_in,
    to_expression,
)
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.shaping.tidying import Length, denominators, each_case, length_of, tidied
from symbolic_mrp.typeset.arrays import as_entries
from symbolic_mrp.typeset.printer import plain

Using: TypeAlias = Mapping[Any, FormulaLike]  # each key is a symbol, or its text
Definitions: TypeAlias = Mapping[Symbol, Expression]

_USING = Place(argument="using")
_BINDING = (sympy.Sum, sympy.Product, sympy.Integral)
_FOLLOWED, _SHAPED = 8, 4  # substitutions that go on to the next definition, and that are shaped
_MOST_MARKS = 600  # of a result whose parts are tried one by one
_PER_SYMBOL = 2  # marks that it is worth to be rid of one of the model's symbols


class _Substitution(NamedTuple):
    """The formulas after some substitutions, and what is 0 by each definition that is left."""

    formulas: tuple[Expression, ...]
    zeros: tuple[Expression, ...]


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
    """The formulas of one result, tidied, and with those of the names that shorten it."""
    formulas = _with_indices_apart(formulas, definitions)
    symbols = symbols_in([*formulas, *field.expressions])
    if taken := [x for x in definitions if x in symbols]:
        raise ChainError(
            _USING, f": {quoted(taken[0])} is a symbol of the model already. Choose a new name."
        )
    definitions = _written_out(definitions)

    @cache
    def by_parts(formula: Expression) -> Expression:
        usable = {x: y for x, y in definitions.items() if y.free_symbols <= formula.free_symbols}
        if not usable or not (formula.is_Add or formula.is_Mul or formula.is_Pow):
            return formula
        whole = [x for (x,) in _substituted([formula], usable, field)]
        options = [formula, formula.func(*map(by_parts, formula.args)), *whole]
        return min(options, key=lambda x: _price([x], definitions))

    options = [plain := tidied(formulas, field), *_substituted(formulas, definitions, field)]
    if length_of(*plain).marks <= _MOST_MARKS:
        for rewrite in (partial(_where_written, definitions), by_parts):
            options.append(tidied([each_case(x, rewrite) for x in plain], field))
    limit = length_of(*formulas).marks
    fit = [x for x in options if length_of(*x).marks <= limit and _is_uniform(x, plain)]
    return min(fit, key=lambda option: _price(option, definitions))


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


def to_state(value: object, using: Using | None) -> tuple[object, Definitions]:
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


def _price(formulas: Sequence[Expression], names: Definitions) -> tuple[int, Length]:
    """Short is best, with few of the model's symbols and many of the user's names."""
    symbols, length = set().union(*(x.free_symbols for x in formulas)), length_of(*formulas)
    own = len(symbols & names.keys())
    return length.marks + _PER_SYMBOL * (len(symbols) - own) - own, length


def _is_uniform(formulas: Sequence[Expression], before: Sequence[Expression]) -> bool:
    """Whether entries that had the same denominators still write them in one way."""
    shapes = defaultdict(set)
    for new, old in zip(map(denominators, formulas), map(denominators, before), strict=True):
        shapes[old].add(new)
    return all(len(found - {frozenset()}) < 2 for old, found in shapes.items() if old)


def _where_written(definitions: Definitions, formula: Expression) -> Expression:
    """The names, just where their values stand as they were defined. The longest go first."""
    for name in sorted(definitions, key=lambda x: length_of(definitions[x]), reverse=True):
        if definitions[name].free_symbols and not formula.has(sympy.RootSum):
            formula = formula.subs(definitions[name], name)
    return formula


def _substituted(
    formulas: Sequence[Expression], definitions: Definitions, field: ShapingField
) -> list[list[Expression]]:
    """The most promising ways to put the names in place of symbols, each in its best shape."""
    size = cache(lambda found: _rough_length(found.formulas))
    found = [_Substitution(tuple(formulas), tuple(x - y for x, y in definitions.items()))]
    for _ in definitions:
        left_out = [x._replace(zeros=x.zeros[1:]) for x in found]
        solved = [y for x in found for y in _by_next_definition(x, definitions)]
        found = [left_out[0], *sorted([*left_out[1:], *solved], key=size)[:_FOLLOWED]]
    return [tidied(x.formulas, field) for x in found[1 : 1 + _SHAPED]]


def _by_next_definition(before: _Substitution, names: Definitions) -> Iterator[_Substitution]:
    """Solve the first definition for each variable in which it is linear, and substitute that."""
    zero, *others = before.zeros
    field = ShapingField([zero], typed=())
    f = field.converted(zero).num
    for k, variable in enumerate(field.generators):
        is_inside_another = sum(x.has(variable) for x in field.generators) > 1
        if f.degrees()[k] != 1 or variable in names or variable.is_number or is_inside_another:
            continue
        slope = f.derivative(k)
        value = {variable: field.expression(Ratio(slope * f.context().gen(k) - f) / Ratio(slope))}
        with suppress(ChainError):  # it is past the limits on powers or on terms
            formulas = tuple(_with_value(x, value) for x in before.formulas)
            if formulas != before.formulas:
                _rough_length(formulas)  # to meet the limit on terms here, not in the sort
                yield _Substitution(formulas, tuple(_with_value(x, value) for x in others))


def _with_value(formula: Expression, value: Mapping[Expression, Expression]) -> Expression:
    """Substitute, and let powers cancel: with λ = ρμ, λⁿ/μⁿ is ρⁿ, since symbols are positive."""

    def is_power_of_product(x: Expression) -> bool:
        is_symbolic = x.is_Pow and x.base.is_Mul and not x.exp.is_Integer
        return bool(is_symbolic and all(y.as_base_exp()[0].is_Symbol for y in x.base.args))

    def is_function_of_sum(x: Expression) -> bool:
        return bool(x.is_Function and len(x.args) == 1 and x.args[0].has(sympy.Add))

    if (found := substituted(formula, value)) == formula:
        return formula
    found = found.replace(is_power_of_product, lambda x: sympy.expand_power_base(x, force=True))
    return found.replace(is_function_of_sum, lambda x: x.func(*tidied(x.args, ShapingField())))


def _rough_length(formulas: Sequence[Expression]) -> int:
    """The marks in the formulas when each is one fraction, multiplied out."""
    finite = [x for x in formulas if x not in (sympy.oo, -sympy.oo)]
    field = Field(finite)
    sizes = [length_of(x).marks for x in field.generators] or [0]
    ratios = map(field.converted, finite)
    monomials = (m for x in ratios for m in (*x.num.monoms(), *x.den.monoms()))
    return sum(1 + sum(size for size, k in zip(sizes, m, strict=True) if k) for m in monomials)
