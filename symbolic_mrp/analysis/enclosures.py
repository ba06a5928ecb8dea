"""A formula at many values of its symbols, each to the last digit of a float.

Floats would lose 1 - p near p = 1, so the formula is worked out in intervals.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, reduce

import numpy as np
import sympy
from flint import arb

from numeric.arithmetic.balls import Balls
from numeric.matrices import Array
from numeric.values.numbers import each
from symbolic_mrp.field.kinds import Expression

_FUNCTIONS = {sympy.exp: arb.exp, sympy.log: arb.log, sympy.gamma: arb.gamma, sympy.tanh: arb.tanh}
_CONSTANTS: dict[Expression, Callable[[], arb]] = {sympy.pi: arb.pi, sympy.E: arb.const_e}


def in_floats(
    formulas: Iterable[Expression], values: Mapping[Expression, Array]
) -> dict[Expression, Array]:
    """Each formula at vectors of Fractions, with NaN where the intervals are too wide."""

    @cache
    def enclosed(x: Expression) -> Array:
        if x in values:
            return each(_ball, values[x])
        if x.is_Rational or x in _CONSTANTS:
            return np.array([_ball(x) if x.is_Rational else _CONSTANTS[x]()], dtype=object)
        if x.is_Add or x.is_Mul:
            return reduce(operator.add if x.is_Add else operator.mul, map(enclosed, x.args))
        if x.is_Pow:
            return enclosed(x.base) ** enclosed(x.exp)
        if x.func in _FUNCTIONS:
            return each(_FUNCTIONS[x.func], enclosed(x.args[0]))
        return np.array([arb.nan()], dtype=object)

    with Balls(17, 60).working(), np.errstate(all="ignore"):
        return {x: each(_nearest, enclosed(x), np.float64) for x in formulas}


def _ball(x: Fraction | Expression | None) -> arb:
    return arb.nan() if x is None else arb(x.numerator) / x.denominator


def _nearest(ball: arb) -> float:
    if ball.is_zero():
        return 0.0
    return (float(ball) or np.nan) if ball.is_finite() and ball.rel_accuracy_bits() > 60 else np.nan
