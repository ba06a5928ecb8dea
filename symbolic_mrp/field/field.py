"""Rational functions as the number type of a chain, with the sums that it assumed to be 1."""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from typing import Any, NamedTuple, Self

import sympy

from numeric.arithmetic.base import PRIME, Arithmetic, residue_of
from numeric.matrices import Array, System, elementwise
from numeric.values.numbers import Numbers, each, each_distinct
from numeric.values.objects import ObjectArray
from numeric.values.scalars import nearest_float, to_fraction
from symbolic_mrp.field import minors
from symbolic_mrp.field.kinds import Expression, Polynomial
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.field.variables import Variables
from symbolic_mrp.field.zeros import MOST_DIGITS, is_zero

_MOST_TERMS = 1_000_000  # that a substitution may give, before like terms are gathered
_MOST_DIGITS_OF_AN_INTEGRAL = 100  # quadrature to more would take minutes


class Elimination(NamedTuple):
    """Some variables in terms of the rest: q is 1 - p."""

    values: dict[int, Polynomial]

    def of(self, polynomial: Polynomial) -> Polynomial | None:
        """The polynomial with the values put in, or None if that could be too long."""
        degrees, variables = polynomial.degrees(), polynomial.context().gens()
        growth = math.prod(
            math.comb(int(degrees[k]) + len(value) - 1, int(degrees[k]))
            for k, value in self.values.items()
            if degrees[k] > 0 and len(value) > 1
        )
        if growth == 1 or len(polynomial) * growth <= _MOST_TERMS:
            return polynomial.compose(*(self.values.get(k, x) for k, x in enumerate(variables)))
        return None

    def applied(self, ratio: Ratio) -> Ratio | None:
        """The ratio with the values put in, or None if it then has no value, or is too long."""
        above, below = self.of(ratio.num), self.of(ratio.den)
        if above is None or below is None or below.is_zero():
            return None
        return Ratio(above) / Ratio(below)


def eliminations(zeros: Sequence[Polynomial]) -> list[Elimination]:
    """Two ways to use that these are 0: solve each for its last variable, or for its first.

    There is none if the sums would say more than that one chance is the complement of others:

    - p = 1 fixes a value, and nobody writes p to mean 1;
    - (1 - a) + b = 1 equates two parameters;
    - so do c + a = 1 and c + d = 1, as any two different sums with a symbol in common may.

    What such a row lacks is then a loop, which is right whether or not its sum is 1.
    """
    simplest_first = sorted(zeros, key=lambda zero: (zero.total_degree(), len(zero)))
    found = [_solved(simplest_first, side) for side in (-1, 0)] if zeros else []
    return [x for x in found if x is not None]


def _solved(zeros: Sequence[Polynomial], side: int) -> Elimination | None:
    result, taken = Elimination({}), set[int]()
    for zero in zeros:
        if (rest := result.of(zero)) is not None and rest.is_zero():
            continue  # it follows from the others, as p² + 2pq + q² = 1 does
        used = [k for k, degree in enumerate(zero.degrees()) if degree > 0]
        lone = [k for k in used if (zero.derivative(k) ** 2).is_one()]
        has_constant_term = not any(zero.monoms()[-1])
        if len(used) < 2 or not (lone and has_constant_term and taken.isdisjoint(used)):
            return None
        k = lone[side]
        result.values[k] = zero.context().gen(k) - zero * zero.derivative(k)
        taken.update(used)
    return result


class Field(Variables, Arithmetic):
    """The rational functions of whatever the given expressions are built from.

    It writes a result as one expanded polynomial over another. `ShapingField` finds a better shape.
    """

    name, infinity = "rational functions", sympy.oo
    exact, lumping_effort = True, 16
    entry_size = 500

    def __init__(self, expressions: Iterable[Expression] = ()) -> None:
        self.expressions = frozenset(expressions)
        super().__init__(self.expressions)
        self.assumed: tuple[Expression, ...] = ()  # to be 1
        self._eliminations: list[Elimination] = []

    def assuming(self, ones: Sequence[Ratio], nonzero: Iterable[Ratio] = ()) -> Self:
        """A copy that may simplify by `ones` = 1, unless that would make one of `nonzero` 0."""
        found, result = eliminations([(x - 1).num for x in ones]), copy(self)
        if found and all(map(found[0].applied, nonzero)):
            result._eliminations = found
            result.assumed = tuple(dict.fromkeys(map(self.expression, ones)))
        return result

    def ratio(self, expression: Expression) -> Ratio:
        """An expression of this field as a Ratio. One that is identically 0 becomes 0."""
        result = self.converted(expression)
        return self.constant(0) if self.vanishes(result) else result

    def as_assumed(self, ratio: Ratio) -> Ratio:
        """The ratio with 1 - p for q, wherever a row was assumed to have p + q = 1."""
        found = self._eliminations[0].applied(ratio) if self._eliminations else None
        return ratio if found is None else found

    def vanishes(self, ratio: Ratio) -> bool:
        """Whether it is 0, if only by a relation such as sin² + cos² = 1."""
        if len(ratio.num) < 2 or all(g.is_Symbol for g in self.used(ratio.num)):
            return not ratio
        return is_zero(self.expanded(ratio.num))

    def sign(self, ratio: Ratio) -> int | None:
        """-1, 0 or 1 if that holds for all positive values of the symbols, and otherwise None."""
        if self.vanishes(ratio):
            return 0
        if ratio.num.is_constant() and ratio.den.is_constant():
            return 1 if ratio.num.leading_coefficient() > 0 else -1
        used = self.used(ratio.num) + self.used(ratio.den)
        if all(g.is_comparable for g in used):
            value = self._unshaped(ratio)
            needs_quadrature = value.has(sympy.Integral, sympy.Sum)
            digits = _MOST_DIGITS_OF_AN_INTEGRAL if needs_quadrature else MOST_DIGITS
            return 1 if value.evalf(30, maxn=digits) > 0 else -1
        symbols = set().union(*(g.free_symbols for g in used))
        positive = {s: sympy.Dummy(positive=True) for s in symbols if s.is_positive is None}
        if not all(g.xreplace(positive).is_positive for g in used):
            return None
        num, den = ({c > 0 for c in part.coeffs()} for part in (ratio.num, ratio.den))
        if len(num) > 1 or len(den) > 1:  # terms of both signs
            return None
        return 1 if num == den else -1

    def size(self, ratio: Ratio) -> float:
        """Roughly how large it is when its symbols are about 1."""
        used = self.used(ratio.num) + self.used(ratio.den)
        if all(g.is_comparable for g in used):
            return float(abs(self._unshaped(ratio).evalf(30)))
        num, den = (int(max(map(abs, part.coeffs()))) for part in (ratio.num, ratio.den))
        return nearest_float(Fraction(num, den))

    def _unshaped(self, ratio: Ratio) -> Expression:
        return self.expanded(ratio.num) / self.expanded(ratio.den)

    def expression(self, ratio: Ratio | int) -> Expression:
        """A Ratio as a sympy expression."""
        return self._unshaped(ratio) if isinstance(ratio, Ratio) else sympy.Integer(ratio)

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        binary, zero = numbers.floats == "binary", self.constant(0)

        def convert(x: object) -> Ratio:
            if not isinstance(x, Ratio):
                return zero if x == 0 else self.constant(to_fraction(x, binary))
            return self._entry(x)

        return elementwise(lambda a: each_distinct(convert, a).view(ObjectArray), numbers.written())

    def _entry(self, ratio: Ratio) -> Ratio:
        """An entry of the chain, as the reduction is to get it."""
        return ratio

    def residue(self, value: Ratio | int) -> int:
        if not isinstance(value, Ratio):
            return value % PRIME
        point = [pow(5, 1000 + k**3, PRIME) for k in range(self.context.nvars())]
        return residue_of(value.num(*point), value.den(*point))

    def has_own_solver(self, W: Array) -> bool:
        return minors.suits(W)

    def own_system(self, W: Array, exits: Array) -> System:
        return minors.inverse(W, exits, self.constant(1))

    def own_passage_times(self, W: Array, mu: Array) -> Array:
        return minors.passage_times(W, mu, self.constant(1))

    def export(self, values: Array, probability: bool = False) -> Array:
        return each(self.expression, values)
