"""Which weights of a rule are 0, and what it has cost to find out."""

import re
from contextlib import suppress
from numbers import Rational

import sympy

from numeric.errors import ChainError, held_warnings
from symbolic_mrp.field.field import Field
from symbolic_mrp.notation.expressions import to_expression

# The time for a new weight, as a number of states with known weights. Such a state takes about
# 1.5 µs, a look at text 6 µs, sympy's building of a product 90 µs, and a Field 300 µs.
_COST_OF_TEXT, _COST_OF_A_PRODUCT, _COST_OF_A_FIELD = 5, 40, 100
_COST_OF_AN_EXPRESSION = 2  # at each use: sympy takes 3 µs to find even 1 - p in its cache
_MAY_VANISH = re.compile(  # text with a minus or another mark, the number 0, or a function
    r"[^\w\s+*/^().]|(?<![\d.])[0.]+(?![\d.])|(?i:log|ln|sin|cos|tan|erf|binom|m[io][nd]|floor)"
)


class ZeroTest:
    """Judges each distinct weight once. `cost` lets a rule with no end be stopped in seconds."""

    def __init__(self) -> None:
        self._known: dict[object, bool] = {}
        self._cost = 0

    def cost(self) -> int:
        return self._cost

    def __call__(self, weight: object) -> bool:
        """Whether a formula such as "0 λ" is 0. A fault in it is reported later, with its place."""
        self._cost += _COST_OF_AN_EXPRESSION if isinstance(weight, sympy.Expr) else 0
        if (known := self._known.get(weight)) is None:
            known = self._known[weight] = self._is_zero(weight)
        return known

    def _is_zero(self, weight: object) -> bool:
        if isinstance(weight, Rational):
            self._cost += _COST_OF_TEXT
            return not weight
        if isinstance(weight, str) and not _MAY_VANISH.search(weight):
            self._cost += _COST_OF_TEXT
            return False
        if isinstance(weight, sympy.Expr) and _has_no_difference(weight):
            self._cost += _COST_OF_A_PRODUCT
            return False
        self._cost += _COST_OF_A_FIELD
        with suppress(ChainError), held_warnings():
            formula = to_expression(weight)
            return not Field([formula]).ratio(formula)
        return False


def _has_no_difference(formula: sympy.Expr) -> bool:
    """Whether it is made of symbols and positive numbers by sums, products and powers alone."""
    if formula.is_Pow:
        return _has_no_difference(formula.base)
    if formula.is_Add or formula.is_Mul:
        return all(map(_has_no_difference, formula.args))
    return bool(formula.is_Symbol or (formula.is_Number and formula.is_positive))
