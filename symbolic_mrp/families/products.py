"""Products over an index, closed as powers and factorials where their factors allow."""

from collections.abc import Collection

import sympy
from sympy.core.function import AppliedUndef

from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.shaping import length, shortened
from symbolic_mrp.families.sums import polynomial_sum
from symbolic_mrp.families.terms import factored, prime_powers, product_of, sign_of
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.shaping.pieces import is_count, is_negative

INDEX = sympy.Dummy("m")  # of every product that is left open; they are never nested
_MOST_LEFT_OUT = 6  # first factors of the product for sinh


def closed_product(
    factor: Expression, k: Symbol, first: Expression, last: Expression, known: Inequalities
) -> Expression:
    """Π factor over k = first..last, where last ≥ first - 1.

    A factor k + α gives factorials of numbers that need not be whole: see `with_rising_factorials`.

    Examples
    --------
    >>> a, k, n = sympy.symbols("a k n")
    >>> closed_product(a / k, k, sympy.S.One, n, Inequalities())
    a**n/factorial(n)
    """
    count = last - first + 1
    constant, varying = factored(factor).as_independent(k, as_Add=False)
    closed, constants, left = [], [constant], []
    for x in sympy.Mul.make_args(varying) if varying != 1 else ():
        base, exponent = x.as_base_exp()
        if not base.has(k) and exponent.is_polynomial(k):
            closed.append(base ** polynomial_sum(exponent, k, first, last))
        elif not exponent.has(k) and base.is_polynomial(k) and sympy.degree(base, k) == 1:
            slope = sympy.expand(base).coeff(k)
            sign = -1 if slope.could_extract_minus_sign() else 1
            unit = sympy.expand(sympy.cancel(base / (sign * slope)))
            if known.with_order(first, k, last).implies(-unit):  # k - n - 1 is -(n + 1 - k)
                sign, unit = -sign, -unit
            least, most = (unit.xreplace({k: end}) for end in (first, last)[::sign])
            if known.is_whole(most):
                may_pass_zero = not known.implies(most)
            else:  # as (k - c)² does, while a weight stays positive
                may_pass_zero = exponent.is_even and not (first.is_number or sign_of(unit))
            if may_pass_zero:  # the factorials of negative numbers have no value
                left.append(x)
                continue
            constants.append((sign * slope) ** exponent)
            closed.append((sympy.factorial(most) / sympy.factorial(least - 1)) ** exponent)
        else:
            left.append(x)
    if any(x.has(AppliedUndef) for x in left):  # nothing is gained by taking such a product apart
        return open_product(factor, k, first, last)
    power = factored(product_of(constants)) ** count
    return sympy.Mul(power, *closed, open_product(sympy.Mul(*left), k, first, last))


def infinite_product(factor: Expression, k: Symbol, first: Expression) -> Expression:
    """Π factor over k = first..∞. A rational one that converges is closed by Euler's products.

    They give 1/Γ(first + α) for each factor k + α, and sinh(π√c)/(π√c) for k² + c from k = 1.

    Examples
    --------
    >>> k = sympy.Symbol("k")
    >>> [infinite_product(x, k, sympy.S(2)) for x in (1 - 1 / k**2, k**2 / (k**2 + 1))]
    [1/2, 2*pi/sinh(pi)]
    """
    unclosed, closed = open_product(factor, k, first, sympy.oo), sympy.S.One
    if not factor.is_rational_function(k):
        return unclosed
    above, below = (sympy.degree(x, k) for x in sympy.fraction(factored(factor - 1)))
    if below - above < 2:
        return unclosed
    for x, times in prime_powers(factor).items():
        if not x.has(k):  # these cancel against the leading coefficients of the others
            continue
        lead, second, *rest = sympy.Poly(x, k).all_coeffs()
        start = sympy.expand(first + second / lead / (1 + len(rest)))
        if not rest:
            closed /= sympy.gamma(start) ** times
            continue
        c = factored(rest[0] / lead - (start - first) ** 2)
        if len(rest) > 1 or start not in range(1, _MOST_LEFT_OUT + 1) or sign_of(c) != 1:
            return unclosed
        angle = sympy.pi * sympy.sqrt(c)
        left_out = sympy.Mul(*(m**2 + c for m in range(1, start)))
        closed *= (sympy.sinh(angle) / angle / left_out) ** times
    return sympy.gammasimp(closed) if closed.has(sympy.gamma) else closed


def open_product(factor: Expression, k: Symbol, first: Expression, last: Expression) -> Expression:
    """Π factor over k = first..last, as a Product."""
    if factor == 1:
        return factor
    return sympy.Product(shortened(factor.xreplace({k: INDEX})), (INDEX, first, last))


def with_rising_factorials(formula: Expression, whole: Collection[Symbol]) -> Expression:
    """Write (α + n - 1)!/(α - 1)! as the rising factorial (α)_n, which is exact at any α.

    Every factorial with α in it is divided by the same one. They came in pairs, so that cancels.
    """

    def split(x: Expression) -> tuple[Expression, Expression]:
        """x as a part that need not be whole, and a whole number."""
        count = sympy.S.Zero
        for term, c in sympy.expand(x).as_coefficients_dict().items():
            if term == 1 or (term.is_Symbol and (term.is_Dummy or term in whole or is_count(term))):
                count += (c // 1) * term
        return sympy.expand(x - count), count

    def with_whole_lower(x: Expression) -> Expression:
        top, lower = x.args
        return x if split(lower)[0] == 0 else sympy.binomial(top, top - lower)

    formula = formula.xreplace({x: with_whole_lower(x) for x in formula.atoms(sympy.binomial)})
    parts = {x: split(x.args[0]) for x in formula.atoms(sympy.factorial)}
    parts = {x: part for x, part in parts.items() if part[0] != 0}

    def divided(shift: int) -> Expression:
        replacements = {}
        for x, (fraction, count) in parts.items():
            numbers = (n for other, n in parts.values() if other == fraction and n.is_number)
            base = min(numbers, default=0) + shift
            if all(map(is_negative, sympy.Add.make_args(count.as_coeff_Add()[1]))):
                replacements[x] = 1 / sympy.ff(fraction + base, base - count)
            else:
                replacements[x] = sympy.rf(fraction + base + 1, count - base)
        return shortened(formula.xreplace(replacements))

    return min(divided(0), divided(-1), key=length) if parts else formula
