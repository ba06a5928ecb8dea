"""Powers that a person would write as one: eᵃeᵇ as eᵃ⁺ᵇ, and k⁴/(k + m)⁴ as (k/(k + m))⁴."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import sympy

from symbolic_mrp.field.kinds import Expression

_LEAST_POWER = 3  # a square is as clear on each side of the bar


def with_bases_merged(factors: Sequence[Expression]) -> list[Expression]:
    """The factors of a product, with one power of each base that has a symbol in an exponent."""
    exponents = defaultdict(list)
    for factor in factors:
        base, exponent = factor.as_base_exp()
        exponents[base].append((exponent, factor))
    merged = []
    for base, found in exponents.items():
        if len(found) > 1 and not all(exponent.is_Rational for exponent, _ in found):
            merged.append(base ** sympy.factor_terms(sympy.Add(*(x for x, _ in found))))
        else:
            merged += [factor for _, factor in found]
    return merged


def with_quotients_merged(formulas: Sequence[Expression]) -> list[Expression]:
    """The formulas of one result, with equal powers above and below a bar written once.

    A denominator has one shape throughout, so it is merged wherever it is a power, or nowhere.
    sympy would take such a power apart again, so what holds one is built unevaluated.
    """
    merges: dict[Expression, bool] = defaultdict(lambda: True)
    for product in (x for formula in formulas for x in _products(formula)):
        for base, power in _high_powers_below(product):
            merges[base] &= bool(_bases_with(product, power))
    bases = {base for base, is_merged in merges.items() if is_merged}
    return [_merged(x, bases) for x in formulas] if bases else list(formulas)


def _products(formula: Expression) -> Iterator[Expression]:
    for term in sympy.Add.make_args(formula):
        yield term
        for factor in sympy.Mul.make_args(term):
            if factor.is_Add:
                yield from _products(factor)


def _high_powers_below(product: Expression) -> list[tuple[Expression, Expression]]:
    powers = (x.args for x in sympy.Mul.make_args(product) if x.is_Pow and x.exp.is_Integer)
    return [(base, -k) for base, k in powers if base.is_Add and -k >= _LEAST_POWER]


def _bases_with(product: Expression, power: Expression) -> list[Expression]:
    return [x.base for x in sympy.Mul.make_args(product) if x.is_Pow and x.exp == power]


def _merged(formula: Expression, bases: set[Expression]) -> Expression:
    if not (formula.is_Add or formula.is_Mul):
        return formula
    parts = [_merged(x, bases) for x in formula.args]
    for power in sorted({k for base, k in _high_powers_below(formula) if base in bases}):
        above, below = _bases_with(formula, power), _bases_with(formula, -power)
        below = [x for x in below if x in bases or not x.is_Add]
        taken = {*(x**power for x in above), *(x**-power for x in below)}
        quotient = sympy.Mul(*above, *(1 / x for x in below))
        parts = [x for x in parts if x not in taken]
        parts.append(sympy.Pow(quotient, power, evaluate=False))
    return formula if parts == list(formula.args) else formula.func(*parts, evaluate=False)
