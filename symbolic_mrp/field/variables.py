"""From sympy's expressions to rational functions, in variables that stand for their parts."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import SupportsInt, TypeAlias

import sympy
from flint import fmpz_mpoly_ctx

from numeric.errors import ChainError
from numeric.limits import MAX_INPUT_TERMS, MAX_POWER
from symbolic_mrp.field.kinds import Expression, Polynomial
from symbolic_mrp.field.powers import require_power_in_limits
from symbolic_mrp.field.ratio import Ratio

Power: TypeAlias = tuple[Expression, Expression, Expression]  # a base, an exponent and its multiple

_MOST_RELATED = 50  # the highest power of one variable that stands for another


class Variables:
    """A variable for each thing that the expressions are built from, its generator.

    exp(-a) or sqrt(2) is one more variable. Putting its value back afterwards is sound, since
    the reduction only divides by sums of probabilities.
    """

    def __init__(self, expressions: Iterable[Expression] = ()) -> None:
        multiples = defaultdict(set)
        for expression in set(expressions):
            for base, exponent, multiple in _powers(expression):
                multiples[base, exponent].add(multiple)
        groups = [
            (*key, group)
            for key in sorted(multiples, key=sympy.default_sort_key)
            for group in _related(multiples[key], key[1])
        ]
        self.context = fmpz_mpoly_ctx.get(("x", max(len(groups), 1)), "lex")
        self.generators: list[Expression] = []
        self._variables: dict[Power, tuple[Ratio, int]] = {}  # each, as a power of a variable
        for (base, exponent, group), variable in zip(groups, self.context.gens(), strict=False):
            unit = _unit(group, exponent)
            self.generators.append(base ** (exponent * unit))
            for k in group:
                self._variables[base, exponent, k] = Ratio(variable), int(k / unit)

    def constant(self, value: int | Fraction | Expression) -> Ratio:
        """A rational number."""
        return Ratio(*(self.context.constant(int(x)) for x in (value.numerator, value.denominator)))

    def converted(self, expression: Expression) -> Ratio:
        if expression.is_Rational:
            return self.constant(expression)
        result = self.constant(0 if expression.is_Add else 1)
        if expression.is_Add or expression.is_Mul:
            for part in map(self.converted, expression.args):
                result = _within_term_limit(result + part if expression.is_Add else result * part)
            return result
        for power in _split(expression):
            plain = _is_plain(*power)
            base, k = (self.converted(power[0]), int(power[2])) if plain else self._variables[power]
            result *= _raised(base, k)
        return result

    def used(self, polynomial: Polynomial) -> list[Expression]:
        pairs = zip(self.generators, polynomial.degrees(), strict=False)
        return [generator for generator, degree in pairs if degree > 0]

    def expanded(self, polynomial: Polynomial) -> Expression:
        def term(powers: Iterable[SupportsInt], coefficient: SupportsInt) -> Expression:
            pairs = zip(self.generators, powers, strict=False)
            return sympy.Mul(int(coefficient), *(g ** int(k) for g, k in pairs if k))

        return sympy.Add(*(term(*item) for item in polynomial.terms()))


def _split(expression: Expression) -> Iterator[Power]:
    """A power as a product of base^(multiple · exponent), with rational multiples."""
    base, power = expression.as_base_exp()
    for term in sympy.Add.make_args(power):
        multiple, exponent = term.as_coeff_Mul(rational=True)
        if _is_plain(base, exponent, multiple):
            require_power_in_limits(base, multiple)
        yield base, exponent, multiple


def _is_plain(base: Expression, exponent: Expression, multiple: Expression) -> bool:
    """Whether this is a whole power of something that is not itself a variable."""
    compound = base.is_Add or base.is_Mul or base.is_Rational or base.as_base_exp()[1] != 1
    return bool(exponent == 1 and multiple.is_Integer and compound)


def _powers(expression: Expression) -> Iterator[Power]:
    if expression.is_Add or expression.is_Mul:
        for part in expression.args:
            yield from _powers(part)
    elif not expression.is_Rational:
        for power in _split(expression):
            yield from _powers(power[0]) if _is_plain(*power) else [power]


def _related(multiples: set[Expression], exponent: Expression) -> list[set[Expression]]:
    """Group the powers that share a variable. exp(-2t) and exp(-0.001t) are too far apart."""
    if max(map(abs, multiples)) <= _MOST_RELATED * abs(_unit(multiples, exponent)):
        return [multiples]
    whole = {k for k in multiples if exponent == 1 and k.is_Integer}
    return ([whole] if whole else []) + [{k} for k in sorted(multiples - whole)]


def _unit(multiples: set[Expression], exponent: Expression) -> Expression:
    """The power that serves as the variable: exp(-a) for exp(-a) and exp(-2a)."""
    is_symbol = exponent == 1 and all(m.is_Integer for m in multiples)
    whole = 1 if is_symbol else math.gcd(*(m.p for m in multiples))
    sign = -1 if exponent != 1 and max(multiples) < 0 else 1
    return sympy.Rational(sign * whole, math.lcm(*(m.q for m in multiples)))


def _raised(ratio: Ratio, power: int) -> Ratio:
    if power < 0:
        return _raised(ratio.inverse(), -power)
    if power * max(ratio.num.total_degree(), ratio.den.total_degree()) > MAX_POWER:
        raise ChainError(f"a formula has a degree past the limit of {MAX_POWER:,}")
    if power == 1:
        return ratio
    half = _raised(ratio, power // 2)
    return _within_term_limit(_within_term_limit(half * half) * (ratio if power % 2 else 1))


def _within_term_limit(ratio: Ratio) -> Ratio:
    if max(len(ratio.num), len(ratio.den)) > MAX_INPUT_TERMS:
        raise ChainError(
            f"multiplied out, a formula is past the limit of {MAX_INPUT_TERMS:,} terms"
        )
    return ratio
