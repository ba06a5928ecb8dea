"""A transform in its usual shape: each factor is written by the powers of its variable."""

from collections import defaultdict
from itertools import combinations

import sympy
from flint import fmpz

from symbolic_mrp.field.factors import Factors, factored
from symbolic_mrp.field.kinds import Expression, Polynomial, Symbol
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.shaping_field import ShapingField

_MOST_TERMS = 2000  # of a polynomial that is factored


def by_powers(
    ratio: Ratio | int, field: ShapingField, variable: Symbol, ascending: bool
) -> Expression:
    """The ratio by powers of the variable: 1 - pz - qz² if `ascending`, or else s² + as + b."""
    if not isinstance(ratio, Ratio):
        return field.expression(ratio)
    used = field.used(ratio.num) + field.used(ratio.den)
    is_rational = [x for x in dict.fromkeys(used) if x.has(variable)] == [variable]
    if not is_rational or len(ratio.num) + len(ratio.den) > _MOST_TERMS:
        return field.expression(ratio)
    k, rest, factors = field.generators.index(variable), field.constant(1), []
    for polynomial, side in ((ratio.num, 1), (ratio.den, -1)):
        for f, power in _joined([x for x in factored(polynomial)[1] if x[0].degrees()[k]]):
            first = (parts := coefficients_in(f, k))[(min if ascending else max)(parts)]
            sign = -1 if first.num.coeffs()[-1] < 0 else 1
            coefficients = {n: signed_factors(sign * c, field) for n, c in parts.items()}
            terms = (product_of(*c, variable**n) for n, c in coefficients.items())
            factors.append(sympy.Add(*terms) ** (side * power))
            whole = Ratio((sign * f) ** power)
            rest = rest * whole if side > 0 else rest / whole
    return product_of(*signed_factors(ratio / rest, field), *factors)


def _joined(factors: Factors) -> Factors:
    """Multiply together factors whose product is no longer: (2 - z)(2 + z) is 4 - z²."""
    for (i, (f, m)), (j, (g, n)) in combinations(enumerate(factors), 2):
        if m == n and min(len(f), len(g)) > 1 and len(f * g) <= max(len(f), len(g)):
            return _joined([(f * g, n), *(x for k, x in enumerate(factors) if k not in (i, j))])
    return factors


def signed_factors(coefficient: Ratio, field: ShapingField) -> tuple[Expression, ...]:
    """A coefficient as factors, with the sign taken out of a difference: p - 1 is -1, 1 - p."""
    if (found := field.expression(coefficient)).is_Add:
        opposite = field.expression(-coefficient)
        if opposite in field.typed or 1 in opposite.args or field.sign(coefficient) == -1:
            return sympy.S.NegativeOne, opposite
    return (found,)


def coefficients_in(f: Polynomial, k: int) -> dict[int, Ratio]:
    """The coefficient in f of each power of generator k."""
    parts: dict[int, dict[tuple[int, ...], fmpz]] = defaultdict(dict)
    for powers, c in f.terms():
        parts[int(powers[k])][(*powers[:k], 0, *powers[k + 1 :])] = c
    return {n: Ratio(f.context().from_dict(terms)) for n, terms in parts.items()}


def product_of(*factors: Expression) -> Expression:
    """The product, formed all at once, since sympy would multiply a number into a lone sum."""
    return sympy.Mul(*(x for factor in factors for x in sympy.Mul.make_args(factor) if x != 1))
