"""Formulas with symbolic powers and factorials, as rational functions of those parts.

ρ^(k+1) is ρ·ρ^k, and (k - 1)! is k!/k. Once each such part is a variable, a Field can cancel.
"""

from collections import defaultdict
from functools import cache, lru_cache

import sympy

from symbolic_mrp.families.letters import typical_value
from symbolic_mrp.field import factors
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, Polynomial, Symbol

_FURTHEST_SHIFT = 12  # between two factorials that are written as one


class Parts:
    """A formula as a `rational` function, in which variables stand for all that is not rational."""

    def __init__(self, formula: Expression) -> None:
        formula = _without_binomials(formula)
        self._variables: dict[Expression, Symbol] = {}
        self._shifts = defaultdict(set)
        for x in formula.atoms(sympy.factorial):
            shift, rest = sympy.expand(x.args[0]).as_coeff_Add()
            self._shifts[rest].add(shift)
        self.rational = self._replaced(formula)
        self.meanings = {variable: part for part, variable in self._variables.items()}

    def restored(self, rational: Expression) -> Expression:
        return rational.xreplace(self.meanings)

    def take_ratios(self, divisors: set[Expression]) -> None:
        """Where only the ratio of λⁿ to μⁿ matters, and μ is a divisor, let (λ/μ)ⁿ be the part."""
        powers = {v: x for v, x in self.meanings.items() if x.is_Pow and not x.exp.is_number}
        for exponent in {x.exp for x in powers.values()}:
            bases = {v: x.base for v, x in powers.items() if x.exp == exponent}
            unit = next((v for v, base in bases.items() if base in divisors), None)
            doubled = self.rational.xreplace({v: 2 * v for v in bases})
            if unit is not None and len(bases) > 1 and factored(doubled - self.rational) == 0:
                self.rational = self.rational.xreplace({unit: sympy.S.One})
                self.meanings |= {v: (base / bases[unit]) ** exponent for v, base in bases.items()}

    def depending_on(self, k: Symbol) -> list[Symbol]:
        """The variables whose parts have k in them."""
        return [variable for variable, part in self.meanings.items() if part.has(k)]

    def _variable(self, part: Expression) -> Symbol:
        return self._variables.setdefault(part, _stand_in(len(self._variables)))

    def _replaced(self, x: Expression) -> Expression:
        if x.is_Rational or x.is_Symbol:
            return x
        if x.is_Add or x.is_Mul:
            return x.func(*map(self._replaced, x.args))
        base, exponent = x.as_base_exp()
        if exponent.is_Integer and exponent != 1 and base is not sympy.E:
            return self._replaced(base) ** exponent
        if not exponent.is_number:
            return self._power(base, exponent)
        return self._factorial(x.args[0]) if x.func is sympy.factorial else self._variable(x)

    def _power(self, base: Expression, exponent: Expression) -> Expression:
        result = sympy.S.One
        for factor, times in prime_powers(base).items():
            for term, c in sympy.expand(times * exponent).as_coefficients_dict().items():
                part = factor ** (term / c.q)
                result *= (self._replaced(part) if term == 1 else self._variable(part)) ** c.p
        return result

    def _factorial(self, argument: Expression) -> Expression:
        """In terms of the largest of its kind, which is defined wherever this one is."""
        shift, rest = sympy.expand(argument).as_coeff_Add()
        gaps = (x - shift for x in self._shifts[rest])
        gap = max(x for x in gaps if x.is_Integer and x <= _FURTHEST_SHIFT)
        between = sympy.Mul(*(self._replaced(argument + j) for j in range(1, gap + 1)))
        return self._variable(sympy.factorial(rest + shift + gap)) / between


def _without_binomials(x: Expression) -> Expression:
    """In factorials, except within sums and other functions."""
    if x.func is sympy.binomial:
        (n, k), f = x.args, sympy.factorial
        return f(n) / f(k) / f(n - k)
    if (x.is_Add or x.is_Mul or x.is_Pow) and x.has(sympy.binomial):
        return x.func(*map(_without_binomials, x.args))
    return x


@cache
def _stand_in(number: int) -> Symbol:
    return sympy.Dummy(f"X{number}")


@lru_cache(maxsize=4096)
def factored(formula: Expression) -> Expression:
    """Cancelled, and as a product of irreducible factors: 1 - p, and never -(p - 1)."""
    if formula.is_Atom:
        return formula
    parts = Parts(formula)
    field = Field([parts.rational])
    if not (ratio := field.converted(parts.rational)):
        return sympy.S.Zero
    above, below = _factors(ratio.num, field), _factors(ratio.den, field)
    return product_of([parts.restored(x) for x in (*above, *(1 / x for x in below))])


def product_of(factors: list[Expression]) -> Expression:
    """Their product. sympy would multiply out 2(a + b), and so hide the factor a + b."""
    number = sympy.Mul(*(x for x in factors if x.is_Rational))
    rest = sympy.Mul(*(x for x in factors if not x.is_Rational))
    if rest.is_Add and number not in (0, 1):
        return sympy.Mul(number, rest, evaluate=False)
    return number * rest


def _factors(polynomial: Polynomial, field: Field) -> list[Expression]:
    content, found = factors.factored(polynomial)
    result = [sympy.Rational(content)]
    for factor, times in found:
        x = field.expanded(factor)
        sign = -1 if x.is_Add and typical_value(x) < 0 else 1
        result += [sympy.Integer(sign**times), (sign * x) ** times]
    return result


def prime_powers(formula: Expression) -> dict[Expression, Expression]:
    """Each irreducible factor, with its exponent. Small numbers are split into primes too."""
    found: dict[Expression, Expression] = defaultdict(lambda: sympy.S.Zero)
    for factor in sympy.Mul.make_args(factored(formula)):
        if factor.is_Rational:
            for prime, times in sympy.factorrat(factor, limit=1000).items():
                found[sympy.Integer(prime)] += times
        else:
            base, exponent = factor.as_base_exp()
            found[base] += exponent
    if -1 in found and (odd := [x for x, n in found.items() if x.is_Add and n.is_odd]):
        # A difference takes the sign, since a real power needs a positive base.
        del found[sympy.S.NegativeOne]
        found[-odd[0]] = found.pop(odd[0])
    return found


def like_terms(formula: Expression, k: Symbol) -> list[Expression]:
    """The formula as a sum. Each term is a rational function of k, times parts that have k."""
    parts = Parts(formula)
    return [factored(parts.restored(x)) for x in collected(parts.rational, parts.depending_on(k))]


def collected(rational: Expression, variables: list[Symbol]) -> list[Expression]:
    """A rational function as a sum, with a term for each monomial in these above the bar."""
    field = Field([rational])
    ratio, groups = field.converted(rational), defaultdict(dict)  # type: ignore[var-annotated]
    places = [n for n, x in enumerate(field.generators) if x in variables]
    for powers, c in ratio.num.terms():
        groups[tuple(powers[n] for n in places)][powers] = c
    below = field.expanded(ratio.den)
    return [field.expanded(field.context.from_dict(x)) / below for x in groups.values()]


def term_ratio(term: Expression, k: Symbol) -> Expression | None:
    """t(k + 1) / t(k), if that is a rational function of k.

    Examples
    --------
    >>> a, k = sympy.symbols("a k")
    >>> term_ratio(a**k / sympy.factorial(k), k)
    a/(k + 1)
    """
    ratio = next_over_this(term, k)
    return ratio if ratio.is_rational_function(k) else None


def next_over_this(term: Expression, k: Symbol) -> Expression:
    """t(k + 1) / t(k), where a product up to k gives its next factor."""
    ratio = sympy.S.One
    for factor in sympy.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        m, first, last = base.limits[0] if isinstance(base, sympy.Product) else (k, k, k)
        if last.coeff(k) == 1 and not first.has(k):
            ratio *= base.function.xreplace({m: last + 1}) ** exponent
        elif base.has(k) and not (exponent.has(k) or exponent.is_Integer):  # a root, as of k!
            ratio *= factored(base.xreplace({k: k + 1}) / base) ** exponent
        elif factor.has(k):
            ratio *= factor.xreplace({k: k + 1}) / factor
    return factored(ratio)


def sign_of(formula: Expression) -> int | None:
    """-1, 0 or 1 if that holds for all positive values of the symbols, and otherwise None."""
    field = Field([formula])
    return field.sign(field.ratio(formula))
