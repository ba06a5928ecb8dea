"""Formulas that are already written, in a shorter shape if there is one."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import sympy

from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping.decimals import digits_and_exponent
from symbolic_mrp.shaping.pieces import is_mode, is_negative, is_nested, typed_sums
from symbolic_mrp.shaping.shaping_field import ShapingField

_MERGED = 0.75  # of the marks of a sum of modes, before one fraction is better


class Length(NamedTuple):
    """How long a formula is in print. Each count matters only where those before it are equal."""

    marks: int  # symbols, digits, signs and bars
    minuses: int  # in sums of three terms or more, whose sign is then hard to see
    brackets: int  # and bars


def length_of(*formulas: Expression) -> Length:
    """The length of these formulas together: (a - b)/c² has six marks."""
    return Length(*map(sum, zip((0, 0, 0), *map(_length, formulas), strict=True)))


def tidied(formulas: Sequence[Expression], field: ShapingField) -> list[Expression]:
    """The formulas of one result in their shortest shapes, each no longer than it was given.

    They are written in the pieces of the field. Their own differences, such as 1 - ρ, are tried as
    pieces too.
    """
    cases = list(dict.fromkeys(x for formula in formulas for x in _cases(formula)))
    own = {x for formula in cases for x in differences(formula)} - field.typed
    options = []
    for extended in (field.extended(cases, typed) for typed in ([own, ()] if own else [()])):
        shapes = extended.formulas(list(map(extended.ratio, cases)))
        options.append(_no_longer(shapes, cases))
    best = dict(zip(cases, min(options, key=lambda option: length_of(*option)), strict=True))
    return [each_case(x, lambda case: best.get(case, case)) for x in formulas]


def each_case(formula: Expression, function: Callable[[Expression], Expression]) -> Expression:
    """The function of a formula; or a Piecewise, with the function of each case in it."""
    if not formula.is_Piecewise:
        return function(formula)
    return sympy.Piecewise(*((each_case(x, function), condition) for x, condition in formula.args))


def differences(formula: Expression) -> set[Expression]:
    """The simple differences in a formula: those of two terms, or such as 1 - a - b."""

    def is_piece(total: Expression) -> bool:
        plus = [x for x in total.args if not is_negative(x)]
        return (
            not is_nested(total) and len(plus) == 1 and (len(total.args) == 2 or plus[0].is_Number)
        )

    return set(filter(is_piece, typed_sums(formula)))


def denominators(formula: Expression) -> frozenset[Expression]:
    """The sums that divide it or one of its terms."""
    factors = (x for term in sympy.Add.make_args(formula) for x in sympy.Mul.make_args(term))
    return frozenset(x.base for x in factors if x.is_Pow and x.base.is_Add and x.exp.is_negative)


def _no_longer(shapes: Sequence[Expression], given: Sequence[Expression]) -> list[Expression]:
    """Each new shape, unless the given one is shorter; and that then keeps its denominators too."""
    pairs = list(zip(shapes, given, strict=True))
    stays = [_is_better(old, new) for new, old in pairs]
    lost = [denominators(old) - denominators(new) for new, old in pairs]
    kept = frozenset[Expression]().union(*compress(lost, stays))
    choices = zip(shapes, given, stays, lost, strict=True)
    return [old if is_better or sums & kept else new for new, old, is_better, sums in choices]


def _is_better(formula: Expression, other: Expression) -> bool:
    """Whether it is shorter; or has terms such as c exp(-λt) that the other merges for little."""
    if length_of(formula) < length_of(other):
        return True
    terms = sympy.Add.make_args(formula)
    has_modes = any(is_mode(x) for term in terms for x in sympy.Mul.make_args(term))
    saves_little = length_of(other).marks > _MERGED * length_of(formula).marks
    return has_modes and len(terms) > 1 and saves_little


def _cases(formula: Expression) -> Iterator[Expression]:
    """The finite formulas that it consists of: itself, or the cases of a Piecewise."""
    if formula.is_Piecewise:
        yield from (x for case, _ in formula.args for x in _cases(case))
    elif formula not in (sympy.oo, -sympy.oo):
        yield formula


@lru_cache(maxsize=4096)
def _length(formula: Expression) -> Length:
    if formula.is_Add:
        signs = [is_negative(x) for x in formula.args]
        marks, minuses, brackets = length_of(*formula.args)
        minuses += sum(signs) if len(signs) > 2 else 0
        pluses = max(signs.count(False) - 1, 0)  # the first is not written
        return Length(marks + pluses, minuses, brackets)
    number, rest = formula.as_coeff_Mul(rational=True)
    powers = [x.args if x.is_Pow else (x, sympy.S.One) for x in sympy.Mul.make_args(rest) if x != 1]
    below = [k for _, k in powers if k.is_Rational and k < 0]
    above, under = _digits(number)
    has_bar, has_minus = bool(below or under), bool(number < 0)
    has_one = not above and len(below) == len(powers)  # as 1/a has
    marks = above + under + [has_bar, has_minus, has_one].count(True)
    parts = [abs(k) if k.is_Rational else k for _, k in powers if k not in (1, -1)]
    for base, _ in powers:
        if base.is_Add or base.is_Mul or base.is_Rational:
            parts.append(base)
        else:  # a symbol, or a function with its arguments
            marks += 1
            parts += _arguments(base)
    inner = length_of(*parts)
    brackets = sum(base.is_Add for base, _ in powers) + bool(below)
    return Length(marks + inner.marks, inner.minuses, brackets + inner.brackets)


def _arguments(function: sympy.Basic) -> Iterator[Expression]:
    """The formulas within it, such as the term and the limits of a Sum."""
    for argument in function.args:
        yield from [argument] if isinstance(argument, sympy.Expr) else _arguments(argument)


def _digits(number: Expression) -> tuple[int, int]:
    """The digits of a coefficient above the bar and below it. A 1 is not written."""
    if decimal := digits_and_exponent(number):
        return len(decimal[0]) + 3, 0
    above, below = (0 if x == 1 else 1 + int(math.log10(x or 1)) for x in (abs(number.p), number.q))
    return above, below
