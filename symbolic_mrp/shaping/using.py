"""A result in the user's own combinations, such as ρ = λ/μ.

A definition is solved for a symbol in which it is linear, λ = ρμ, and that is put into the result.
Each such symbol is tried, and so is leaving the definition out. A combination may also serve in one
part of a formula only, so the same is tried on each part. Every step is an identity.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple, TypeAlias

import sympy

from numeric.errors import ChainError
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.shaping.tidying import Length, denominators, each_case, length_of, tidied

Definitions: TypeAlias = Mapping[Symbol, Expression]

_FOLLOWED, _SHAPED = 8, 4  # substitutions that go on to the next definition, and that are shaped
_MOST_MARKS = 600  # of a result whose parts are tried one by one
_PER_SYMBOL = 2  # marks that it is worth to be rid of one of the model's symbols


class _Substitution(NamedTuple):
    """The formulas after some substitutions, and what is 0 by each definition that is left."""

    formulas: tuple[Expression, ...]
    zeros: tuple[Expression, ...]


def in_terms_of(
    formulas: Sequence[Expression], definitions: Definitions, field: ShapingField
) -> list[Expression]:
    """The formulas of one result, tidied, and with those of the names that shorten it.

    The values of the definitions must have none of the names in them.
    """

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
                _rough_length(formulas)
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
    monomials = (
        m for x in map(field.converted, finite) for f in (x.num, x.den) for m in f.monoms()
    )
    return sum(1 + sum(size for size, k in zip(sizes, m, strict=True) if k) for m in monomials)
