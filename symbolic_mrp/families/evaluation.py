"""The value of a formula with sums and products, in fractions. sympy's `doit` is far slower."""

import math
import random
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symbolic_mrp.field.kinds import Expression, Symbol

Values = Mapping[Symbol, Fraction]

_DIGITS = 80  # of an irrational value
_COMPARISONS = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}


class Evaluator:
    """Evaluates formulas. One that has no value raises an ArithmeticError.

    An unknown function gets arbitrary values between 0 and 1/4, which are the same each time.
    An infinite sum stops at the `horizon`.
    """

    def __init__(self, horizon: int = 0) -> None:
        self.horizon = horizon
        self.is_exact = True  # until something irrational has been rounded
        self._known: dict[Any, Any] = {}

    def __call__(self, x: Expression, values: Values) -> Any:
        if x.is_Symbol:
            return values[x]
        if x.is_Rational:
            return Fraction(x.p, x.q)
        key = (x, *(values[s] for s in _free_symbols(x)))
        if key not in self._known:
            self._known[key] = self._value(x, values)
        return self._known[key]

    def _value(self, x: Expression, values: Values) -> Any:
        if x in (sympy.oo, -sympy.oo):
            return float(x)
        if x in (sympy.nan, sympy.zoo):
            raise ArithmeticError
        if x is sympy.true:
            return True
        if isinstance(x, sympy.Sum | sympy.Product):
            return self._repeated(x, values)
        if isinstance(x, sympy.Piecewise):
            for value, condition in x.args:
                if self(condition, values):
                    return self(value, values)
            raise ArithmeticError
        if x.is_Pow and x.base.func is sympy.factorial and x.exp.is_negative:
            argument = self(x.base.args[0], values)
            if argument < 0 and argument.denominator == 1:
                return Fraction(0)  # as it is in sympy
        arguments = [self(part, values) for part in x.args]
        if x.is_Add or x.is_Mul:
            return sum(arguments) if x.is_Add else math.prod(arguments)
        if x.is_Pow and arguments[1].denominator == 1:
            return arguments[0] ** arguments[1]
        if x.is_Relational:
            left, right = arguments
            return (left > right) - (left < right) in _COMPARISONS[x.rel_op]
        if isinstance(x, AppliedUndef):
            return Fraction(random.Random(f"{x.func}{arguments}").randint(5, 24), 97)
        return self._by_sympy(x, arguments)

    def _repeated(self, x: Expression, values: Values) -> Fraction:
        *inner, (k, lower, upper) = x.limits  # sympy joins nested sums into one
        body = x.func(x.function, *inner) if inner else x.function
        first = int(self(lower, values))
        last = self.horizon if upper is sympy.oo else int(self(upper, values))
        if last < first - 1:  # where sympy's convention is not that of every reader
            raise ArithmeticError
        found = (self(body, {**values, k: Fraction(n)}) for n in range(first, last + 1))
        return Fraction(sum(found) if isinstance(x, sympy.Sum) else math.prod(found))

    def _by_sympy(self, x: Expression, arguments: list[Any]) -> Any:
        result = x.func(*(y if isinstance(y, bool) else sympy.Rational(y) for y in arguments))
        if result.is_Boolean:
            return bool(result)
        if not result.is_Rational:
            self.is_exact = False
            if not (result := result.evalf(_DIGITS)).is_Float:
                raise ArithmeticError
            result = sympy.Rational(result)
        return Fraction(result.p, result.q)


@lru_cache(maxsize=4096)
def _free_symbols(x: Expression) -> tuple[Symbol, ...]:
    return tuple(sorted(x.free_symbols, key=sympy.default_sort_key))
