"""A sum over the roots of a polynomial, which keeps its shape and evaluates to all its digits."""

import math
from functools import cache
from typing import Any

import sympy
from flint import acb, fmpq, fmpq_poly
from mpmath.libmp import from_man_exp, prec_to_dps

from numeric.arithmetic.balls import Balls
from symbolic_mrp.analysis.partial_fractions import RationalFunctions
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.field.zeros import MOST_DIGITS
from symbolic_mrp.shaping.shaping_field import ShapingField

_MOST_OPERATIONS = 150  # in a polynomial modulo which a rational function is inverted
_GUARD_DIGITS = 15
_TYPED_DIGITS = 10  # a float with no more is taken for a decimal


class Root(sympy.Dummy):  # type: ignore[misc]
    """The variable of a RootSum."""


class RootSum(sympy.RootSum):  # type: ignore[misc]
    """Σ f(r) over the roots of a real polynomial q, where f is real on the real line.

    sympy's own class multiplies q out and factors it at every substitution, without a bound. It
    also evaluates with no digits to spare, though the terms of a small chance cancel.

    Examples
    --------
    >>> r, t = root_symbol(set()), sympy.Symbol("t")
    >>> total = RootSum(r**3 + r + 1, sympy.Lambda(r, r**2 * sympy.exp(r * t)), r)
    >>> total.subs(t, 0), total.subs(t, 1).evalf(5)
    (-2, -3.1902)
    """

    auto = True

    def __new__(cls, q: Expression, f: sympy.Lambda, r: Symbol) -> Expression:
        if not f.expr.has(r):  # as when the time is 0 and the coefficient is constant
            return sympy.degree(q, r) * f.expr
        exact = sympy.S.Zero if _cancels(q, f.expr, r) else attempt(lambda: _exact(q, f.expr, r))
        return sympy.Expr.__new__(cls, q, f, r) if exact is None else exact

    @classmethod
    def new(cls, poly: sympy.Poly, func: sympy.Lambda, auto: bool = True) -> Expression:
        return cls(poly.as_expr(), func, poly.gen)

    @property
    def args(self) -> tuple[Expression, ...]:
        return self._args

    @property
    def expr(self) -> Expression:
        return self.args[0]

    @property
    def fun(self) -> sympy.Lambda:
        return self.args[1]

    @property
    def poly(self) -> sympy.PurePoly:
        return sympy.PurePoly(self.expr, self.args[2])

    @property
    def free_symbols(self) -> set[Symbol]:
        return (self.expr.free_symbols | self.fun.free_symbols) - {self.args[2]}

    def _hashable_content(self) -> tuple[Expression, ...]:
        return self.args

    def doit(self, **hints: object) -> Expression:
        """It stays as it is: the radicals of a cubic are of no use to a reader."""
        return self

    def _eval_derivative(self, x: Symbol) -> Expression:
        q, f, r = self.expr, self.fun.expr, self.args[2]
        moving = -q.diff(x) / q.diff(r)  # the derivative of a root
        return RootSum(q, sympy.Lambda(r, f.diff(x) + f.diff(r) * moving), r)

    def _eval_evalf(self, prec: int) -> Expression | None:
        """Double the spare digits until two values agree. It is nan if two roots are equal."""
        functions = self.fun.expr.atoms(sympy.Function)
        only_exponentials = all(x.func is sympy.exp for x in functions if x.has(self.args[2]))
        if self.free_symbols or not only_exponentials:
            return None
        exact = {x: sympy.Rational(x) for x in self.atoms(sympy.Float)}
        q, f, r = self.expr.xreplace(exact), self.fun.expr.xreplace(exact), self.args[2]
        coefficients = sympy.Poly(q, r).all_coeffs()[::-1]
        spare, last = _GUARD_DIGITS, None
        while spare <= MOST_DIGITS:
            digits = math.ceil(prec * math.log10(2)) + spare
            with Balls(digits, 0).working():
                roots: Any = fmpq_poly([_rational(c, digits) for c in coefficients]).complex_roots()
                if any(multiplicity > 1 for _, multiplicity in roots):
                    return sympy.nan
                value = sum((_at(f, r, root, digits) for root, _ in roots), acb(0)).real
                if last is not None and value.union(last).rel_accuracy_bits() > prec:
                    mantissa, exponent = value.mid().man_exp()
                    rounded = from_man_exp(int(mantissa), int(exponent), prec, "n")
                    return sympy.Float._new(rounded, prec)
            spare, last = 2 * spare, value
        return None


def root_symbol(taken: set[Symbol]) -> Symbol:
    """The variable of a RootSum, under a letter that none of these symbols has."""
    names = {str(x) for x in taken}
    return _root(next((x for x in ("r", "x", "w", "z", "u") if x not in names), "xi"))


def can_invert_modulo(q: Expression) -> bool:
    """Whether q is short enough for Euclid's algorithm, whose coefficients grow quickly."""
    return bool(len(q.free_symbols) == 1 or sympy.count_ops(q) <= _MOST_OPERATIONS)


_root = cache(Root)  # so that equal sums compare equal


def _rational(number: Expression, digits: int) -> fmpq:
    """A real number as a fraction: itself, or else its first digits."""
    found = sympy.Rational(number if number.is_Rational else number.evalf(digits))
    return fmpq(found.p, found.q)


def _at(f: Expression, r: Symbol, root: acb, digits: int) -> Any:
    """The value of f at a root, as a complex interval. f is made of sums, products and powers."""
    if not f.has(r):
        return acb(_rational(f, digits))
    if f == r:
        return root
    parts = [_at(x, r, root, digits) for x in f.args]
    if f.is_Pow:
        return parts[0] ** parts[1]
    if f.func is sympy.exp:
        return parts[0].exp()
    return sum(parts) if f.is_Add else math.prod(parts)


def _cancels(q: Expression, f: Expression, r: Symbol) -> bool:
    """Whether the sum is 0 by symmetry, as it is at the steps that a periodic chain skips.

    If q is a polynomial in r^d, then with each root it has ω times that root, for ω^d = 1.
    """
    d = math.gcd(*(_power_of(r, x) or 0 for x in sympy.Add.make_args(q)))
    return d > 1 and _power_of(r, q, d) == 0 and bool(_power_of(r, f, d))


def _power_of(r: Symbol, f: Expression, d: int = 0) -> int | None:
    """The k with f(ωr) = ω^k f(r), for every ω with ω^d = 1; or None, if none is evident."""
    if f == r or not f.has(r):
        return int(f == r)
    if f.is_Pow and f.exp.is_number and f.exp % 1 in (0, 0.0):
        parts = [None if (k := _power_of(r, f.base, d)) is None else k * int(f.exp)]
    elif f.is_Add or f.is_Mul:
        parts = [_power_of(r, x, d) for x in f.args]
    else:
        return None
    powers = [k for k in parts if k is not None]
    if len(powers) < len(parts) or (f.is_Add and len(set(powers)) > 1):
        return None
    total = powers[0] if f.is_Add else sum(powers)
    return total % d if d else total


def _exact(q: Expression, f: Expression, r: Symbol) -> Expression | None:
    """The sum of a rational f. It is rounded as its floats are, unless those are whole powers."""
    floats = q.atoms(sympy.Float) | f.atoms(sympy.Float)
    values = {x: _as_typed(x) for x in floats}
    total = _rational_sum(q.xreplace(values), f.xreplace(values), r)
    if total is None or not (q.has(sympy.Float) or any(x.q > 1 for x in values.values())):
        return total
    return total.evalf(prec_to_dps(min(x._prec for x in floats)))


def _as_typed(x: sympy.Float) -> sympy.Rational:
    """1.35 is 27/20, though arithmetic may have left it a rounding off. A long float is itself."""
    decimal = sympy.Rational(str(x))
    return decimal if len(str(abs(decimal.p)).strip("0")) <= _TYPED_DIGITS else sympy.Rational(x)


def _rational_sum(q: Expression, f: Expression, r: Symbol) -> Expression | None:
    """For a rational f, the sum is the coefficient of 1/r in (f q' modulo q) / q at infinity."""
    if not f.is_rational_function(r):
        return None
    slope = q.diff(r)
    field = ShapingField([q, f, r, slope], typed=())  # it knows only the powers in these
    functions, modulus = RationalFunctions(field, r), field.ratio(q)
    g = field.ratio(f) * field.ratio(slope)
    # At the first steps of a pmf or a cdf, g is a low power of r, or that over r - 1.
    degree = functions.degree
    is_early = degree(g.den) <= 1 and degree(g.num) < degree(modulus.num)
    if not (is_early or can_invert_modulo(q)):
        return None
    return field.expression(next(functions.at_infinity(functions.modulo(g, modulus.num) / modulus)))
