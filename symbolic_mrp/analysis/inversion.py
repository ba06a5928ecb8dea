"""From a rational transform F(s) back to a formula in time.

In continuous time F is the Laplace transform of f, and in discrete time it is Σ f(k) / s^(k+1).
Either way f is a sum over the partial fractions of F, where c / (s - r)^(j+1) gives

    c tʲ exp(rt) / j!     or     c C(k, j) r^(k-j).
"""

import math
from copy import copy
from functools import reduce
from itertools import islice, takewhile
from typing import TypeAlias

import sympy

from symbolic_mrp.analysis.partial_fractions import Poles, RationalFunctions
from symbolic_mrp.analysis.root_sums import RootSum, can_invert_modulo, root_symbol
from symbolic_mrp.field.factors import factored
from symbolic_mrp.field.kinds import Expression, Polynomial, Symbol
from symbolic_mrp.field.powers import require_power_in_limits
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.by_powers import product_of, signed_factors
from symbolic_mrp.shaping.shaping_field import ShapingField

Factors: TypeAlias = tuple[Expression, ...]  # not yet multiplied, since sympy would expand 2(a + b)

_MOST_STEPS, _MOST_TERMS = 1000, 60  # up to which the value at a step is multiplied out
_MOST_REGROUPED = 30  # terms of a coefficient that is searched for a better shape


class Inversion:
    """Inverts transforms in the symbol s of a field, at one time: a formula, or a number."""

    def __init__(self, field: ShapingField, s: Symbol, time: Expression, in_steps: bool) -> None:
        self.field, self.time, self.in_steps = field, time, in_steps
        self.functions = RationalFunctions(field, s)
        self._only_factoring = copy(field)
        self._only_factoring.regroups = False

    def __call__(self, F: Ratio) -> Expression:
        """f at the time. In continuous time, an atom at 0 is left out."""
        F = self.field.as_assumed(F)  # or else p and 1 - q would pass for different roots
        if self.time.is_Integer and (value := self._exact_value(F)) is not None:
            return value
        if not self.in_steps:
            return sympy.Add(*(self._terms(x, self.time) for x in self.functions.poles(F)))
        # A pole at 0 bears only on the first steps. Without it, the rest is a delayed sequence.
        delay = self.functions.at_zero(F)[0]
        poles = self.functions.poles(F * Ratio(self.functions.s.num**delay))
        later = sympy.Add(*(self._terms(x, self.time - delay) for x in poles))
        first = list(map(self.field.expression, islice(self.functions.at_infinity(F), delay)))
        return _by_cases(first, later, self.time)

    def _exact_value(self, F: Ratio) -> Expression | None:
        """f at 0 or at an early step, from the series of F. It has no roots in it."""
        if self.time > (_MOST_STEPS if self.in_steps else 0):
            return None
        for k, value in enumerate(self.functions.at_infinity(F)):
            if k == self.time:
                return self.field.expression(value)
            if len(value.num) + len(value.den) > _MOST_TERMS and k > self.functions.degree(F.den):
                break
        return None

    def _terms(self, poles: Poles, time: Expression) -> Expression:
        """What the roots of one factor add to f."""
        degree = self.functions.degree(poles.q)
        if degree == 1:
            return self._of_one_root(poles, time)
        of_roots = self._of_two_roots if degree == 2 else self._of_many_roots
        terms = []
        for j, c in enumerate(poles.c):
            if c:
                modes = of_roots(poles.q, c, time - j if self.in_steps else time)
                terms.append(product_of(self._weight(time, j), modes))
        return sympy.Add(*terms)

    def _weight(self, time: Expression, j: int) -> Expression:
        return sympy.binomial(time, j) if self.in_steps else time**j / math.factorial(j)

    def _mode(self, root: Factors, time: Expression) -> Expression:
        """exp(rt), or r^k."""
        if not self.in_steps:
            return sympy.exp(product_of(*root, time))
        if (base := product_of(*root)) == 1:
            return base
        if time.is_number and base.is_number:
            require_power_in_limits(base, time)
        return base**time

    def _factors(self, ratio: Ratio) -> Factors:
        """A coefficient, with the sign and the common number of a sum in front."""
        is_long = len(ratio.num) + len(ratio.den) > _MOST_REGROUPED
        *sign, rest = signed_factors(ratio, self._only_factoring if is_long else self.field)
        return (*sign, *(rest.primitive() if rest.is_Add else [rest]))

    def _power(self, c: Ratio, base: Ratio, exponent: Expression) -> Factors:
        """c · base^exponent, where any power of the base in c has gone into the exponent."""
        for factor, step in ((base.inverse(), 1), (base, -1)):
            while _degree(c * factor) < _degree(c):
                c, exponent = c * factor, exponent + step
        return (*self._factors(c), self._mode((self.field.expression(base),), exponent))

    def _of_one_root(self, poles: Poles, time: Expression) -> Expression:
        constant, slope = self.functions.coefficients(Ratio(poles.q))
        root = -constant / slope
        terms = [(j, c, self._weight(time, j)) for j, c in enumerate(poles.c) if c]
        if self.in_steps:
            return sympy.Add(*(product_of(x, *self._power(c, root, time - j)) for j, c, x in terms))
        polynomial = self._sum([(c, x) for _, c, x in terms])
        return product_of(*polynomial, self._mode(self._factors(root), time))

    def _sum(self, terms: list[tuple[Ratio, Expression]]) -> Factors:
        """Σ c x as factors, with what the coefficients c share in front."""
        terms = [(c, x) for c, x in terms if c]
        if len(terms) == 1:
            return (*self._factors(terms[0][0]), terms[0][1])
        above, below = zip(*((c.num, c.den) for c, _ in terms), strict=True)
        shared = Ratio(reduce(Polynomial.gcd, above)) / Ratio(reduce(Polynomial.gcd, below))
        if self.field.sign(terms[0][0] / shared) == -1:
            shared = -shared
        total = sympy.Add(*(product_of(*self._factors(c / shared), x) for c, x in terms))
        return (*self._factors(shared), total)

    def _of_two_roots(self, q: Polynomial, c: Ratio, time: Expression) -> Expression:
        """The roots are σ ± w√Δ, where Δ has no square factor. At them, c is a ± b/√Δ."""
        q0, q1, q2 = self.functions.coefficients(Ratio(q))
        c0, c1, *_ = [*self.functions.coefficients(c), self.functions.zero]
        sigma, one = -q1 / (2 * q2), sympy.S.One
        w, delta = square_part(sigma * sigma - q0 / q2)
        a, b, sign = c0 + c1 * sigma, c1 * w * delta, self.field.sign(delta)
        radical = sympy.sqrt(self.field.expression(-delta if sign == -1 else delta))
        over = 1 / radical
        if radical.is_number:  # b/√3 is written (b/3)√3
            b, over = b / (-delta if sign == -1 else delta), radical

        if self.in_steps and not sigma and sign != -1:  # the period is 2
            parity = math.prod((-1) ** x for x in time.as_coeff_Add())
            even, odd = 1 + parity, 1 - parity
            parts = ((c0, even, time / 2), (c1, odd, (time + 1) / 2))
            terms = [product_of(x, *self._power(c, -q0 / q2, n)) for c, x, n in parts if c]
            return sympy.Add(*terms)
        if sign == 1 or (self.in_steps and sign is None):
            terms = []
            for side in (1, -1):
                root = self._sum([(sigma, one), (side * w, radical)])
                coefficient = self._sum([(a, one), (side * b, over)])
                terms.append(product_of(*coefficient, self._mode(root, time)))
            return sympy.Add(*terms)
        if self.in_steps:
            modulus, angle = self._polar(sigma, w, radical, q0 / q2)
            mode, angle = self._mode(modulus, time), angle * time
        else:
            mode = self._mode(self._factors(sigma), time)
            angle = product_of(*self._factors(w), radical, time)
        # Where the sign of Δ is open, cosh and sinh turn into cos and sin if it is negative.
        cos, sin = (sympy.cos, sympy.sin) if sign == -1 else (sympy.cosh, sympy.sinh)
        return product_of(*self._sum([(2 * a, cos(angle)), (2 * b, over * sin(angle))]), mode)

    def _polar(
        self, sigma: Ratio, w: Ratio, radical: Expression, norm: Ratio
    ) -> tuple[Factors, Expression]:
        """ρ and θ in σ + i w radical = ρ exp(iθ). If σ / w is a number, w is a factor of ρ."""
        scale = w if _degree(sigma / w) <= 0 else self.field.constant(1)
        x, y, square = map(self.field.expression, (sigma / scale, w / scale, norm / scale / scale))
        return (self.field.expression(scale), sympy.sqrt(square)), sympy.atan2(y * radical, x)

    def _of_many_roots(self, q: Polynomial, c: Ratio, time: Expression) -> Expression:
        """A RootSum. The factors of c that do not depend on the root stand before it."""
        r = root_symbol(time.free_symbols.union(*(x.free_symbols for x in self.field.generators)))

        def by_powers(f: Polynomial) -> Expression:
            terms = enumerate(self.functions.coefficients(Ratio(f)))
            return sympy.Add(*(product_of(*self._factors(x), r**n) for n, x in terms))

        inside = [self._mode((r,), time)]
        for polynomial, side in ((c.num, 1), (c.den, -1)):
            for f, n in factored(polynomial)[1]:
                if self.functions.degree(f):
                    inside.append(by_powers(f) ** (side * n))
                    c = c / Ratio(f**n) if side > 0 else c * Ratio(f**n)
        summand = sympy.Lambda(r, product_of(*inside))
        return product_of(*self._factors(c), RootSum(by_powers(q), summand, r))


def root_sum_series(total: RootSum, x: Symbol, terms: int) -> tuple[Expression, int] | None:
    """The first terms of Σ c(r) exp(rt), or of Σ c(r) r^k, in powers of x; and the next power.

    The roots may meet as x goes to 0, and then have no Taylor series. But the sum is the inverse
    of (c q' modulo q) / q, which has one. The result is None for any other kind of sum, or if a
    root grows without bound.
    """
    s = sympy.Dummy("s")
    q, summand = total.expr.xreplace({total.args[2]: s}), total.fun(s)
    modes = [f for f in sympy.Mul.make_args(summand) if not f.is_rational_function(s, x)]
    if len(modes) != 1 or modes[0].has(x) or not can_invert_modulo(q):
        return None
    (base, exponent), c = modes[0].as_base_exp(), summand / modes[0]
    time = exponent if base == s else exponent / s
    field = ShapingField([q, c, s, x, c * q.diff(s)])
    others = [g for g in field.generators if g not in (s, x)]
    if base not in (s, sympy.E) or time.has(s) or any(g.has(s, x) for g in others):
        return None
    in_s, in_x, modulus = RationalFunctions(field, s), RationalFunctions(field, x), field.ratio(q)
    if in_x.at_zero(modulus / in_s.coefficients(modulus)[-1])[0]:
        return None
    pole, series = in_x.at_zero(in_s.modulo(field.ratio(c * q.diff(s)), modulus.num) / modulus)
    inverse = Inversion(field, s, time, in_steps=base == s)
    found = (inverse(F) * x**n for n, F in enumerate(islice(series, terms), start=-pole))
    return sympy.Add(*found), terms - pole


def square_part(ratio: Ratio) -> tuple[Ratio, Ratio]:
    """w and Δ in ratio = w² Δ, where Δ is a polynomial with no evident square factor."""
    number, factors = factored(ratio.num * ratio.den)
    whole = sympy.sqrt(abs(number)).as_coeff_Mul()[0]  # sympy tries only small primes
    w = math.prod((Ratio(f ** (n // 2)) for f, n in factors), start=int(whole) / Ratio(ratio.den))
    return w, ratio / (w * w)


def _degree(ratio: Ratio) -> int:
    """The total degree, above and below together."""
    return int(ratio.num.total_degree() + ratio.den.total_degree())


def _by_cases(first: list[Expression], later: Expression, k: Expression) -> Expression:
    """The sequence that starts with these values, and then follows a formula."""
    if k.is_Integer:
        return first[k] if k < len(first) else later
    equal = len(list(takewhile(lambda x: x == first[0], first)))
    cases = [(x, sympy.Eq(k, n)) for n, x in enumerate(first)]
    if equal > 1:
        cases[:equal] = [(first[0], k < equal)]
    return sympy.Piecewise(*cases, (later, True)) if cases else later
