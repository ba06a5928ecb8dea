"""From sympy's expressions to rational functions, and back to readable expressions."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpz_mpoly_ctx

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.numbers import Numbers, each
from numeric.arithmetic.objects import ObjectArray
from numeric.arithmetic.scalars import nearest_float, to_fraction
from numeric.errors import ChainError
from numeric.limits import MAX_INPUT_TERMS, MAX_POWER
from numeric.matrices import Array, elementwise
from symbolic_mrp.algebra.kinds import Expression, Polynomial
from symbolic_mrp.algebra.powers import require_power_in_limits
from symbolic_mrp.algebra.ratio import Ratio

_MOST_RELATED = 50  # the highest power of one variable that stands for another
_SIMPLIFY_UP_TO = 60  # terms: sympy's work with radicals is too slow for more


class Field(Arithmetic):
    """The rational functions of whatever the given expressions are built from.

    exp(-a) or sqrt(2) is one more variable. Putting its value back afterwards is sound, since
    the reduction only divides by sums of probabilities.
    """

    infinity = sympy.oo
    entry_size = 500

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
        self._variables: dict[Any, tuple[Ratio, int]] = {}  # each power, as one of a variable
        for (base, exponent, group), variable in zip(groups, self.context.gens(), strict=False):
            unit = _unit(group, exponent)
            self.generators.append(base ** (exponent * unit))
            self._variables |= {
                (base, exponent, k): (Ratio(variable), int(k / unit)) for k in group
            }
        self._has_radicals = any(g.is_number and g.is_algebraic for g in self.generators)
        self._factored: dict[str, tuple[int, list[tuple[Expression, int]]]] = {}

    def constant(self, value: Any) -> Ratio:
        """A rational number."""
        return Ratio(*(self.context.constant(int(x)) for x in (value.numerator, value.denominator)))

    def ratio(self, expression: Expression) -> Ratio:
        """One of the given expressions. One that is 0 in disguise becomes 0."""
        result = self._converted(expression)
        return self.constant(0) if self.vanishes(result) else result

    def vanishes(self, ratio: Ratio) -> bool:
        """Whether it is 0, if only by a relation such as sin² + cos² = 1."""
        if len(ratio.num) < 2 or all(g.is_Symbol for g in self._used(ratio.num)):
            return not ratio
        expression = self._polynomial(ratio.num)
        names = sorted(expression.atoms(sympy.Symbol), key=str)
        point = {s: sympy.Rational(3 + k, 10 + 7 * k) for k, s in enumerate(names)}
        with suppress(TypeError, ValueError):  # what has no value here is left to simplify
            if abs(expression.xreplace(point).evalf(30)) > 1e-25:  # the quick, common case
                return False
        return bool(sympy.simplify(expression) == 0)

    def sign(self, ratio: Ratio) -> int | None:
        """-1, 0 or 1 if that holds for all positive values of the symbols, and otherwise None."""
        if self.vanishes(ratio):
            return 0
        used = self._used(ratio.num) + self._used(ratio.den)
        if all(g.is_comparable for g in used):
            return 1 if self.expression(ratio).evalf(30) > 0 else -1
        symbols = set().union(*(g.atoms(sympy.Symbol) for g in used))
        positive = {s: sympy.Dummy(positive=True) for s in symbols if s.is_positive is None}
        if not all(g.xreplace(positive).is_positive for g in used):
            return None
        num, den = ({c > 0 for c in part.coeffs()} for part in (ratio.num, ratio.den))
        return None if len(num) > 1 or len(den) > 1 else 1 if num == den else -1

    def size(self, ratio: Ratio) -> float:
        """Roughly how large it is when its symbols are about 1."""
        used = self._used(ratio.num) + self._used(ratio.den)
        if all(g.is_comparable for g in used):
            return float(abs(self.expression(ratio).evalf(30)))
        num, den = (int(max(map(abs, part.coeffs()))) for part in (ratio.num, ratio.den))
        return nearest_float(Fraction(num, den))

    def expression(self, ratio: Any) -> Expression:
        """Cancelled and factored, with 1 - p in place of p - 1."""
        if not isinstance(ratio, Ratio) or not ratio:
            return sympy.Integer(ratio or 0)
        if self._has_radicals and len(ratio.num) + len(ratio.den) <= _SIMPLIFY_UP_TO:
            return _with_radicals(self._polynomial(ratio.num) / self._polynomial(ratio.den))
        return self._in_factors(ratio)

    def _in_factors(self, ratio: Ratio) -> Expression:
        (a, above), (b, below) = self._factors(ratio.num), self._factors(ratio.den)
        scale, factors = sympy.Rational(a, b), above + [(f, -power) for f, power in below]
        if scale < 0:  # a difference can take the sign
            for place, (factor, power) in enumerate(factors):
                if power % 2 and any(
                    t.could_extract_minus_sign() for t in sympy.Add.make_args(factor)
                ):
                    scale, factors[place] = -scale, (-factor, power)
                    break
        return sympy.Mul(scale, *(factor**power for factor, power in factors))

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        def convert(x: Any) -> Ratio:
            binary = numbers.floats == "binary"
            return x if isinstance(x, Ratio) else self.constant(to_fraction(x, binary))

        return elementwise(lambda a: each(convert, a).view(ObjectArray), numbers.written())

    def export(self, values: Array, probability: bool = False) -> Array:
        return each(self.expression, values)

    def _converted(self, expression: Expression) -> Ratio:
        if expression.is_Rational:
            return self.constant(expression)
        result = self.constant(0 if expression.is_Add else 1)
        if expression.is_Add or expression.is_Mul:
            for part in map(self._converted, expression.args):
                result = _within_term_limit(result + part if expression.is_Add else result * part)
            return result
        for power in _split(expression):
            plain = _is_plain(*power)
            base, k = (
                (self._converted(power[0]), int(power[2])) if plain else self._variables[power]
            )
            result *= _raised(base, k)
        return result

    def _used(self, polynomial: Polynomial) -> list[Expression]:
        pairs = zip(self.generators, polynomial.degrees(), strict=False)
        return [generator for generator, degree in pairs if degree > 0]

    def _polynomial(self, polynomial: Polynomial) -> Expression:
        def term(powers: Any, coefficient: Any) -> Any:
            pairs = zip(self.generators, powers, strict=False)
            return sympy.Mul(int(coefficient), *(g ** int(k) for g, k in pairs if k))

        return sympy.Add(*(term(*item) for item in polynomial.terms()))

    def _factors(self, polynomial: Polynomial) -> tuple[int, list[tuple[Expression, int]]]:
        """Each factor has a plus on its term of least degree. Denominators repeat, so keep them."""
        if (key := str(polynomial)) not in self._factored:
            content, found = polynomial.factor()
            factors = []
            for factor, power in found:
                sign = 1 if min(factor.terms(), key=lambda term: sum(term[0]))[1] > 0 else -1
                content *= sign**power
                factors.append((self._polynomial(sign * factor), int(power)))
            self._factored[key] = int(content), factors
        return self._factored[key]


def _split(expression: Expression) -> Iterator[tuple[Expression, Expression, Expression]]:
    """A power as a product of base^(multiple · exponent), with rational multiples."""
    base, power = expression.as_base_exp()
    for term in sympy.Add.make_args(power):
        multiple, exponent = term.as_coeff_Mul(rational=True)
        if _is_plain(base, exponent, multiple):
            require_power_in_limits(base, multiple)
        yield base, exponent, multiple


def _is_plain(base: Expression, exponent: Expression, multiple: Expression) -> bool:
    """A whole power of something that is not itself a variable."""
    compound = base.is_Add or base.is_Mul or base.is_Rational or base.as_base_exp()[1] != 1
    return bool(exponent == 1 and multiple.is_Integer and compound)


def _powers(expression: Expression) -> Iterator[tuple[Expression, Expression, Expression]]:
    if expression.is_Add or expression.is_Mul:
        for part in expression.args:
            yield from _powers(part)
    elif not expression.is_Rational:
        for power in _split(expression):
            yield from _powers(power[0]) if _is_plain(*power) else [power]


def _related(multiples: set[Expression], exponent: Expression) -> list[set[Expression]]:
    """Which powers share a variable. exp(-2t) as a power of exp(-0.001t) would only be slow."""
    if max(map(abs, multiples)) <= _MOST_RELATED * abs(_unit(multiples, exponent)):
        return [multiples]
    whole = {k for k in multiples if exponent == 1 and k.is_Integer}
    return [whole] * bool(whole) + [{k} for k in sorted(multiples - whole)]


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


def _with_radicals(expression: Expression) -> Expression:
    """sqrt(2)² is 2, so more may cancel than the polynomials show."""
    cancelled = sympy.factor(sympy.cancel(expression, extension=True))
    num, den = map(
        sympy.expand, sympy.fraction(sympy.together(sympy.radsimp(cancelled, symbolic=False)))
    )
    field = Field([num, den])
    return field._in_factors(field._converted(num) / field._converted(den))
