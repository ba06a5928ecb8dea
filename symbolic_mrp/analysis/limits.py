"""How a formula behaves as a parameter x falls to 0, with every other symbol fixed and positive.

Each function of x is replaced by a Taylor polynomial, plus a remainder that is a power of its
small argument times a bounded unknown. What is left is a rational function of the scales x^a,
ℓ = -log x and exp(1/x). Its leading term is the ratio of the dominant terms above and below. If a
remainder is among them, the Taylor polynomials were too short, and longer ones are tried.

Two terms are compared only by signs that hold for all positive values of the symbols. sympy's
`limit` and `series` are not used: they guess at such signs, and their work has no bound.

A parameter that grows without bound is 1/x.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import sympy
from flint import fmpz

from numeric.errors import ChainError, quoted
from symbolic_mrp.analysis.inversion import root_sum_series
from symbolic_mrp.analysis.root_sums import RootSum
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, Polynomial, Symbol
from symbolic_mrp.shaping.shaping_field import ShapingField

_LENGTHS = (1, 2, 3, 4, 6, 9, 14, 22, 36, 64)  # of the Taylor polynomials, tried in turn
_LONGEST_IF_UNDECIDED = 6  # longer ones seldom settle an order that a sign leaves open
_LONGEST_OF_A_ROOT_SUM = 14
_MOST_OPERATIONS = 2000  # in a derivative
_MOST_DIVERGENT = 8  # terms of an exponent that do not go to 0
_MOST_EXPANSIONS = 2000  # of the parts of one formula
_NOT_SMOOTH = (
    *(sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.frac, sympy.Mod, sympy.sign),
    *(sympy.Heaviside, sympy.DiracDelta, sympy.KroneckerDelta),
)
_HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth)


class _NoExpansion(Exception):
    """A function is of a kind, or at a point, that has no expansion here."""


class _DependsOn(Exception):
    """Which term leads depends on the sign of this expression."""


class _Scale(NamedTuple):
    """exp(logarithm) ℓ^log_power. The logarithm of x² is -2ℓ."""

    logarithm: Expression
    log_power: Expression


def first_terms(
    formula: Expression, symbol: Symbol, count: int, at_infinity: bool = False
) -> list[Expression]:
    """The first `count` nonzero terms of the expansion at 0 or at ∞, or fewer if it is finite."""
    # Positive, so that sqrt(b²) is b and a cancellation is seen.
    stand_ins = {
        s: sympy.Dummy(s.name, positive=True)
        for s in sorted(formula.free_symbols | {symbol}, key=str)
        if s == symbol or s.is_positive is None
    }
    x = stand_ins[symbol]
    inverse = {x: 1 / x, sympy.log(x): -sympy.log(x)} if at_infinity else {}
    expander, rest = _Expander(x), formula.xreplace(stand_ins).xreplace(inverse)
    back = {new: old for old, new in stand_ins.items()}
    found: list[Expression] = []
    try:
        while len(found) < count and (term := expander.by_factors(_cancelled(rest))) != 0:
            found.append(_cancelled(term.xreplace(inverse).xreplace(back)))
            rest -= term
    except _DependsOn as error:
        deciding = error.args[0].xreplace(back)
        raise ChainError(
            f"the leading term of {quoted(formula)} depends on the sign of {quoted(deciding)}. "
            "Put numbers for the symbols in that."
        ) from None
    except _NoExpansion:
        raise ChainError(
            f"the leading term of {quoted(formula)} could not be found. "
            "Put numbers for the other symbols, or ask for fewer terms."
        ) from None
    return found


class _Expander:
    """Leading terms as the positive symbol x falls to 0."""

    def __init__(self, x: Symbol) -> None:
        self.x, self.ell = x, sympy.Dummy("ell", positive=True)
        self.remainders: list[Symbol] = []
        self.leading: Callable[[Expression], Expression] = cache(self._find_leading)
        self._expanded: Callable[[Expression, int], Expression] = cache(self._expand)

    def by_factors(self, f: Expression) -> Expression:
        """The leading term, in x alone. A factor with no expansion, as Γ(1/x), stays as it is."""
        terms = []
        for factor in sympy.Mul.make_args(f):
            try:
                terms.append(self.leading(factor).xreplace({self.ell: -sympy.log(self.x)}))
            except _NoExpansion:
                if factor.as_base_exp()[0].is_Add:
                    raise
                terms.append(factor)
        return sympy.Mul(*terms)

    def _varies(self, f: Expression) -> bool:
        return bool(f.has_free(self.x, self.ell))

    def _find_leading(self, f: Expression) -> Expression:
        """The leading term of f: a constant times a scale, or 0."""
        if not self._varies(f):
            return f
        for length in _LENGTHS:
            expanded = self._expanded(f, length)
            field = Field([expanded])
            if not (ratio := field.ratio(expanded)):
                return sympy.S.Zero
            try:
                term = self._dominant(ratio.num, field) / self._dominant(ratio.den, field)
            except _DependsOn:
                if length >= _LONGEST_IF_UNDECIDED or not expanded.has(*self.remainders):
                    raise
            else:
                if not term.has(*self.remainders):
                    return term
        raise _NoExpansion

    def _dominant(self, polynomial: Polynomial, field: Field) -> Expression:
        """The terms of the largest scale."""
        varying = [k for k, g in enumerate(field.generators) if self._varies(g)]
        by_powers: dict[tuple[int, ...], dict[tuple[int, ...], fmpz]] = defaultdict(dict)
        for powers, c in polynomial.terms():
            rest = tuple(0 if k in varying else n for k, n in enumerate(powers))
            by_powers[tuple(int(powers[k]) for k in varying)][rest] = c
        groups = defaultdict(list)
        for exponents, terms in by_powers.items():
            pairs = zip(varying, exponents, strict=True)
            monomial = sympy.Mul(*(field.generators[k] ** n for k, n in pairs))
            groups[self._scale(monomial)].append((monomial, terms))
        while groups:
            largest, undecided = self._largest(list(groups))
            monomial = groups[largest][0][0]
            parts = (field.context.from_dict(terms) for _, terms in groups.pop(largest))
            coefficient = _cancelled(sympy.Add(*map(field.expanded, parts)))
            if coefficient != 0:  # it may be 0 in disguise, as sqrt(2)² - 2 is
                if undecided:
                    raise undecided
                return coefficient * monomial
        raise _NoExpansion

    def _largest(self, scales: list[_Scale]) -> tuple[_Scale, _DependsOn | None]:
        """A scale that none exceeds; and the reason, if it may not exceed all the others."""
        best = scales[0]
        for scale in scales[1:]:
            with suppress(_DependsOn):
                best = scale if self._compare(scale, best) > 0 else best
        try:
            larger = [scale for scale in scales if self._compare(scale, best) > 0]
        except _DependsOn as undecided:
            return best, undecided
        return self._largest(larger) if larger else (best, None)

    def _scale(self, term: Expression) -> _Scale:
        logarithm = log_power = sympy.S.Zero
        for factor in filter(self._varies, sympy.Mul.make_args(term)):
            base, exponent = factor.as_base_exp()
            if base == self.ell:
                log_power += exponent
            elif base == self.x or base is sympy.E:
                logarithm += exponent if base is sympy.E else -exponent * self.ell
            else:  # a power of a power
                inner = self._scale(base)
                logarithm += exponent * inner.logarithm
                log_power += exponent * inner.log_power
        return _Scale(_cancelled(logarithm), _cancelled(log_power))

    def _compare(self, a: _Scale, b: _Scale) -> int:
        """1 if a / b grows without bound, -1 if it goes to 0, and 0 if they are the same."""
        gap = a.logarithm - b.logarithm
        if (power := gap / self.ell).is_Rational:  # the usual case: two powers of x
            return _sign(power) or _sign(a.log_power - b.log_power)
        return self._sign_near_0(gap) or _sign(a.log_power - b.log_power)

    def _sign_near_0(self, f: Expression) -> int:
        return _sign(self._constant(self.leading(f)))

    def _constant(self, term: Expression) -> Expression:
        return sympy.Mul(*(x for x in sympy.Mul.make_args(term) if not self._varies(x)))

    def _growth(self, term: Expression) -> int:
        """1 if a leading term grows without bound, -1 if it goes to 0, and 0 for a constant."""
        zero = sympy.S.Zero
        return -1 if term == 0 else self._compare(self._scale(term), _Scale(zero, zero))

    def _expand(self, f: Expression, length: int) -> Expression:
        """f as a rational function of scales, with Taylor polynomials of so many terms."""
        if not self._varies(f) or f.is_Symbol:
            return f
        if f.is_Add or f.is_Mul:
            return f.func(*(self._expanded(part, length) for part in f.args))
        if len(self.remainders) > _MOST_EXPANSIONS:
            raise _NoExpansion
        if f.func is sympy.exp:
            return self._exponential(f.exp, length)
        if f.is_Pow and self._varies(f.exp):
            return self._exponential(f.exp * sympy.log(f.base), length)
        if f.is_Pow and f.exp.is_Integer:
            return self._expanded(f.base, length) ** f.exp
        if f.is_Pow or f.func is sympy.log:
            return self._power_or_logarithm(f, length)
        if f.func in _HYPERBOLIC:
            return self._expanded(f.rewrite(sympy.exp), length)
        if f.func is sympy.Abs:
            return self._sign_near_0(f.args[0]) * self._expanded(f.args[0], length)
        if f.func in (sympy.Min, sympy.Max):
            first, others = f.args[0], f.func(*f.args[1:])
            is_first = (self._sign_near_0(first - others) > 0) == (f.func is sympy.Max)
            return self._expanded(first if is_first else others, length)
        if f.func is sympy.atan2:
            y, x = f.args
            turn = 0 if self._sign_near_0(x) > 0 else self._sign_near_0(y) * sympy.pi
            return turn + self._expanded(sympy.atan(y / x), length)
        if f.func is RootSum:
            return self._root_sum(f, length)
        return self._smooth_function(f, length)

    def _root_sum(self, f: Expression, length: int) -> Expression:
        """Expand a sum over roots, in a symbol of its polynomial or else in the time."""
        if not self._varies(f.expr):
            series = self._taylor(lambda u: f.xreplace({self.x: u}), sympy.S.Zero, self.x, length)
            if series.has(RootSum):  # a coefficient was not worked out, and may be 0
                raise _NoExpansion
            return series
        if length > _LONGEST_OF_A_ROOT_SUM or not (found := root_sum_series(f, self.x, length)):
            raise _NoExpansion
        return found[0] + self._remainder() * self.x ** found[1]

    def _exponential(self, exponent: Expression, length: int) -> Expression:
        """Expand exp(exponent). The terms of the exponent that do not go to 0 become factors."""
        factors: list[Expression] = []
        while self._growth(term := self.leading(exponent)) >= 0:
            if len(factors) == _MOST_DIVERGENT:
                raise _NoExpansion
            k = -term / self.ell  # the term is k log x
            factors.append(sympy.exp(_cancelled(term)) if self._varies(k) else self.x**k)
            exponent -= term
        return sympy.Mul(*factors, self._taylor(sympy.exp, sympy.S.Zero, exponent, length))

    def _power_or_logarithm(self, f: Expression, length: int) -> Expression:
        """Expand a power or a logarithm, whose argument is its leading term times 1 + o(1)."""
        if (term := self.leading(f.args[0])) == 0:
            raise _NoExpansion
        constant, small, one = self._constant(term), f.args[0] / term - 1, sympy.S.One
        if f.is_Pow:
            powers = (x.as_base_exp() for x in sympy.Mul.make_args(term) if self._varies(x))
            scale = sympy.Mul(*(base ** (k * f.exp) for base, k in powers))
            return constant**f.exp * scale * self._taylor(lambda u: u**f.exp, one, small, length)
        logarithm, log_power = self._scale(term)
        if log_power != 0:
            raise _NoExpansion
        return sympy.log(constant) + logarithm + self._taylor(sympy.log, one, small, length)

    def _smooth_function(self, f: Expression, length: int) -> Expression:
        places = [k for k, argument in enumerate(f.args) if self._varies(argument)]
        if not f.is_Function or isinstance(f, _NOT_SMOOTH) or len(places) > 1:
            raise _NoExpansion
        argument = f.args[k := places[0]]
        if not isinstance(argument, sympy.Expr):
            raise _NoExpansion
        growth = self._growth(term := self.leading(argument))
        if growth > 0:
            return self._at_infinity(f, length)
        limit = term if growth == 0 else sympy.S.Zero
        if f.func is sympy.gamma and limit.is_Integer and -_LENGTHS[-1] < limit <= 0:
            return self._expanded(sympy.gamma(argument + 1) / argument, length)

        def function(u: Expression) -> Expression:
            return f.func(*f.args[:k], u, *f.args[k + 1 :])

        return self._taylor(function, limit, argument - limit, length)

    def _at_infinity(self, f: Expression, length: int) -> Expression:
        """The few functions that are known where their argument grows without bound."""
        if f.func in (sympy.sin, sympy.cos):
            return self._remainder()
        if f.func not in (sympy.erf, sympy.erfc, sympy.atan):
            raise _NoExpansion
        sign = self._sign_near_0(u := f.args[0])
        if f.func is sympy.atan:
            return sign * sympy.pi / 2 - self._expanded(sympy.atan(1 / u), length)
        erf = sign + self._remainder() * self._expanded(sympy.exp(-(u**2)), length)
        return erf if f.func is sympy.erf else 1 - erf

    def _taylor(
        self,
        function: Callable[[Expression], Expression],
        point: Expression,
        small: Expression,
        length: int,
    ) -> Expression:
        """function(point + small) = Σ_{k<length} c_k small^k + remainder · small^length."""
        u, v = sympy.Dummy(), self._expanded(small, length)
        derivative, coefficients = function(u), []
        for k in range(length + 1):  # the last one shows that the remainder is bounded
            value = derivative.subs(u, point)
            has_power_of_0 = any(power.base == 0 for power in value.atoms(sympy.Pow))
            if has_power_of_0 or value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
                raise _NoExpansion
            if sympy.count_ops(derivative) > _MOST_OPERATIONS:
                raise _NoExpansion
            coefficients.append(value / sympy.factorial(k))
            derivative = derivative.diff(u)
        coefficients[-1] = self._remainder()
        return sympy.Add(*(c * v**k for k, c in enumerate(coefficients)))

    def _remainder(self) -> Symbol:
        """A new unknown, which is bounded as x goes to 0."""
        self.remainders.append(sympy.Dummy("R"))
        return self.remainders[-1]


def _sign(constant: Expression) -> int:
    """-1, 0 or 1, for all positive values of the symbols."""
    if constant.is_Rational:
        return int(sympy.sign(constant))
    field = Field([constant])
    if (sign := field.sign(field.ratio(constant))) is not None:
        return sign
    if constant.is_positive or constant.is_negative:  # as 2n - 1 is, for a whole number n
        return 1 if constant.is_positive else -1
    raise _DependsOn(constant)


def _cancelled(formula: Expression) -> Expression:
    """The formula as one factored fraction in lowest terms."""
    if formula.is_Atom:
        return formula
    field = ShapingField([formula], typed=())
    field.regroups = False
    return field.expression(field.ratio(formula))
