"""Stand-ins for the user's letters, so that the shape of a formula does not depend on those.

sympy breaks ties by the alphabet, and a difference is best written with its larger term first. So a
formula is derived in symbols whose names and classes say what they are in the question, and the
user's letters are put back at the end.
"""

from collections.abc import Mapping
from functools import cmp_to_key
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction

from symbolic_mrp.families.inequalities import is_linear
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.shaping.pieces import Count, positive_sums

Letter: TypeAlias = Symbol | UndefinedFunction
Renaming: TypeAlias = Mapping[Letter, Letter]

_UNORDERED = (sympy.Add, sympy.Mul, sympy.Min, sympy.Max, sympy.And, sympy.Or)


class Variable(sympy.Symbol):  # type: ignore[misc]
    """The state."""


class NamedState(Count):
    """A target, a start or a lower end: the m of "from 0 to m"."""


class Size(Count):
    """A symbol in the upper end of the range."""


class Population(Count):
    """A parameter that must be large: the N of the weight N - i."""


class Index(sympy.Dummy):  # type: ignore[misc]
    """That of a sum."""


# Only their order matters: indices are small beside sizes, and large beside chances and rates.
_TYPICAL = {Variable: 5, Index: 5, NamedState: 50, Size: 100, Population: 200}
TYPICAL_INDEX = _TYPICAL[Index]
_TYPICAL_COUNT, _TYPICAL_PARAMETER = 100, sympy.Rational(1, 1000)


def typical_value(polynomial: Expression) -> Expression:
    """Its value in a typical member. It tells n - i from i - n, and 1 - p from p - 1."""

    def typical(x: Symbol) -> Expression:
        usual = _TYPICAL_COUNT if x.is_integer else _TYPICAL_PARAMETER
        return sympy.S(_TYPICAL.get(type(x), usual))

    return polynomial.xreplace({x: typical(x) for x in polynomial.free_symbols})


def populations(weights: list[Expression], kinds: Mapping[Symbol, type[object]]) -> set[Symbol]:
    """Each N of a factor such as N - i or 1 - i/N, which would be negative if N were small."""
    found = set()
    for total in positive_sums(weights):
        for x in sympy.Mul.make_args(sympy.numer(sympy.factor_terms(sympy.together(total)))):
            if not (x.is_Add and is_linear(x) and x.free_symbols & kinds.keys()):
                continue
            if x.subs({y: _TYPICAL.get(kinds.get(y, object), 0) for y in x.free_symbols}) < 0:
                found |= {y for y in x.free_symbols - kinds.keys() if x.coeff(y) > 0}
    return found


def stand_ins(
    formulas: list[Expression], kinds: Mapping[Symbol, type], states: set[Symbol]
) -> Renaming:
    """A stand-in for each letter of the formulas, named in the order in which they first occur.

    A symbol that has none of the `kinds` is a parameter. Nothing but the alphabet says which of two
    named `states` is the lower, as with the targets a and b, so those keep their order.
    """
    letters = {x for formula in formulas for x in _letters_in(formula)}
    ordered = sorted(letters, key=lambda x: ([_outline(y, x) for y in formulas], x.name))
    in_turn = iter(sorted(states, key=lambda x: (x.name.isupper(), x.name)))
    renaming = {}
    for place, x in enumerate(next(in_turn) if x in states else x for x in ordered):
        name = chr(ord("α") + place)
        if isinstance(x, UndefinedFunction):
            renaming[x] = sympy.Function(name, **x.default_assumptions)
        else:
            renaming[x] = kinds.get(x, sympy.Symbol)(name, **x.assumptions0)
    return renaming


def renamed(x: Any, renaming: Renaming) -> Any:
    """A formula, or a tuple or a list of them, in other letters. Nothing is multiplied out."""
    if isinstance(x, tuple | list):
        return type(x)(renamed(y, renaming) for y in x)
    if not isinstance(x, sympy.Basic) or not x.args:
        return renaming.get(x, x)
    parts = renamed(x.args, renaming)
    if x.is_Add or x.is_Mul:
        return x.func(*sorted(parts, key=cmp_to_key(sympy.Basic.compare)), evaluate=False)
    return x.func(*parts, evaluate=False) if x.is_Pow else renaming.get(x.func, x.func)(*parts)


def _letters_in(formula: Expression) -> set[Letter]:
    return formula.atoms(sympy.Symbol) | {x.func for x in formula.atoms(AppliedUndef)}


def _outline(formula: Expression, letter: Letter) -> str:
    """Where the letter stands in the formula, as text with no name in it. "~" if it is absent."""

    def text(x: sympy.Basic) -> str:
        if x.is_Atom and not x.is_Symbol:
            return str(x)
        parts = list(map(text, x.args))
        head = x.func.__name__
        if x.is_Symbol or isinstance(x, AppliedUndef):
            head = "!" if letter in (x, x.func) else "?"
        return f"{head}({','.join(sorted(parts) if isinstance(x, _UNORDERED) else parts)})"

    return text(formula) if letter in _letters_in(formula) else "~"
