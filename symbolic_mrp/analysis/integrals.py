"""Definite integrals and series: closed where sympy soon finds a form that quadrature bears out.

Any other stays unevaluated, as a subclass of sympy's whose `doit` and `evalf` are bounded, since
`simplify` and every test of a sign call them.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy
from mpmath.libmp import prec_to_dps
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, quoted
from symbolic_mrp.analysis.quadrature import Divergent, integral_value, kinks, series_value
from symbolic_mrp.field.budget import CALLS, OverBudget, attempt, within_budget
from symbolic_mrp.field.kinds import Expression, Symbol

_CHECKED_DIGITS, _MOST_WRITTEN_OUT = 10, 100
_CALLS_FOR_A_VALUE = 20 * CALLS
_FAILURES = (ArithmeticError, NameError, NotImplementedError, OverBudget, TypeError, ValueError)
_NOT_CLOSED = (
    *(sympy.Integral, sympy.Sum, sympy.Piecewise, sympy.meijerg, sympy.lowergamma),
    *(sympy.exp_polar, sympy.I, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan),
)


class _Bounded:
    """What an integral and a series share."""

    def doit(self: Any, **hints: Any) -> Expression:
        with suppress(Divergent):
            return closed(self)
        return self

    def _eval_evalf(self: Any, prec: int) -> Expression | None:
        if self.free_symbols or self.has(AppliedUndef):
            return None
        try:  # sympy asks at many precisions, which can share a few values
            value = _value(self, 25 * (prec_to_dps(prec) // 25 + 1))
        except _FAILURES:
            raise ChainError(
                f"quadrature cannot find {quoted(self)} to the digits that are needed"
            ) from None
        return sympy.Expr._from_mpmath(value, prec)


class Integral(_Bounded, sympy.Integral):  # type: ignore[misc]
    """An integral that was left unevaluated."""


class Sum(_Bounded, sympy.Sum):  # type: ignore[misc]
    """A series that was left unevaluated."""


def integral(f: Expression, t: Symbol, low: Expression, high: Expression) -> Expression:
    """∫ f dt from low to high. It raises Divergent if that is infinite wherever it is tried.

    Examples
    --------
    >>> t, T = sympy.symbols("t T", positive=True)
    >>> integral(sympy.exp(-t), t, sympy.S.Zero, T), integral(t**t, t, sympy.S.Zero, T)
    (1 - exp(-T), Integral(t**t, (t, 0, T)))
    """
    parts = pairwise([low, *kinks(f, t, low, high), high])
    pieces = ((_between(f, t, a, b).as_independent(t, as_Add=False), a, b) for a, b in parts)
    return sympy.Add(*(c * closed(Integral(g, (t, a, b))) for (c, g), a, b in pieces if c != 0))


def series(f: Expression, n: Symbol, low: Expression, high: Expression) -> Expression:
    """Σ f over n from low to high, closed if possible. The terms up to a kink are written out."""
    turns = kinks(f, n, low, high)
    if turns and (last := sympy.floor(turns[-1])) - low < _MOST_WRITTEN_OUT:
        head = sympy.Add(*(f.xreplace({n: sympy.Integer(k)}) for k in range(low, last + 1)))
        return head + closed(Sum(_between(f, n, last + 1, high), (n, last + 1, high)))
    return closed(Sum(f, (n, low, high)))


@lru_cache(maxsize=256)
def closed(total: Expression) -> Expression:
    """The closed form of an Integral or a Sum; or itself, if none is found that can be trusted."""
    if total.function == 0 or (isinstance(total, Integral) and len(set(total.limits[0][1:])) == 1):
        return sympy.S.Zero
    if (sample := _sample(total)) is None:
        return total
    point, value = sample
    found = None if is_not_elementary(total) else attempt(lambda: _by_sympy(total))
    if found is None or found.has(*_NOT_CLOSED):
        return total
    there = attempt(lambda: complex(found.xreplace(point).evalf(20) / value))
    return found if there is not None and abs(there - 1) < 10.0 ** (2 - _CHECKED_DIGITS) else total


def is_not_elementary(total: Expression) -> bool:
    """Whether it is of a kind that has no elementary form, so that sympy need not search.

    These are exp(-tᵏ) up to a finite limit, and exp(-tᵏ) or erfc(log t) times an exponential of
    another power of t.
    """
    t, _, high = total.limits[0]
    factors = [x for x in total.function.atoms(sympy.exp, sympy.erfc) if x.has(t)]
    powers = {x.exp for f in factors for x in f.atoms(sympy.Pow) if x.base.has(t)}
    is_stretched = any(not k.is_Integer for k in powers)
    if high != sympy.oo and is_stretched:
        return True
    degrees = {sympy.powsimp(t * f.args[0].diff(t) / f.args[0]) for f in factors}
    is_rough = is_stretched or any(x.has(t) for f in factors for x in f.atoms(sympy.log))
    return is_rough and len(degrees) > 1


def _by_sympy(total: Expression) -> Expression:
    """sympy's closed form. A limit such as Min(a, T) is hidden, or it would split into cases."""
    choices = {x for limit in total.limits for x in limit.atoms(sympy.Min, sympy.Max)}
    hidden = {x: sympy.Dummy(real=True, positive=x.is_positive) for x in choices}
    kind = sympy.Integral if isinstance(total, Integral) else sympy.Sum
    found = kind(total.function, *(x.xreplace(hidden) for x in total.limits)).doit()
    return found.xreplace({new: old for old, new in hidden.items()})


def _between(f: Expression, t: Symbol, a: Expression, b: Expression) -> Expression:
    """f with each Min, Max, Abs or Piecewise of t put as its branch between a and b."""
    if not (a.is_number and b.is_number and (a.is_finite or b.is_finite)):
        return f
    inside = {t: (a + b) / 2 if a.is_finite and b.is_finite else a + 1 if a.is_finite else b - 1}

    def is_linear_choice(x: Expression) -> bool:
        if isinstance(x, sympy.Piecewise):
            sides = [y.lhs - y.rhs for y in x.atoms(sympy.Rel)]
        elif isinstance(x, sympy.Min | sympy.Max | sympy.Abs):
            sides = list(x.args)
        else:
            return False
        return all(y.free_symbols <= {t} and y.diff(t).is_number for y in sides)

    def branch(x: Expression) -> Expression:
        if isinstance(x, sympy.Piecewise):
            return next((y for y, where in x.args if where.xreplace(inside)), sympy.S.Zero)
        if isinstance(x, sympy.Abs):
            return x.args[0] * sympy.sign(x.args[0].xreplace(inside))
        return (min if isinstance(x, sympy.Min) else max)(x.args, key=lambda y: y.xreplace(inside))

    return f.replace(is_linear_choice, branch)


def _sample(total: Expression) -> tuple[dict[Symbol, Expression], Expression] | None:
    """Values of its symbols, and its value there; None if no point is found that tells anything."""
    tried = diverged = 0
    for point in _points(total):
        tried += 1
        try:
            there = total.xreplace(point)
            _, low, high = there.limits[0]
            if low < high and (value := _value(there, _CHECKED_DIGITS, 3 * CALLS)):
                return point, sympy.Expr._from_mpmath(value, 53)
        except Divergent:
            diverged += 1
        except OverBudget:
            return None
        except _FAILURES:
            continue
    if diverged == tried:
        raise Divergent
    return None


def _points(total: Expression) -> Iterator[dict[Symbol, Expression]]:
    """Trial values for the symbols: some below 1, for chances, and some large, for tails."""
    symbols, draw = sorted(total.free_symbols, key=str), random.Random(0).randrange
    for most in (3, 1, 20, 3, 1, 200, 3, 20) if symbols else (1,):
        sizes = (
            sympy.Integer(draw(2, 6)) if x.is_integer else sympy.Rational(most * draw(30, 97), 97)
            for x in symbols
        )
        yield {x: -y if x.is_nonpositive else y for x, y in zip(symbols, sizes, strict=True)}


@lru_cache(maxsize=256)
def _value(total: Expression, digits: int, calls: int = _CALLS_FOR_A_VALUE) -> Any:
    *inner, (t, low, high) = total.limits
    f = total.func(total.function, *inner) if inner else total.function
    inside = f.atoms(sympy.Integral, sympy.Sum)
    if any(x.free_symbols for x in inside):  # a double integral would take hours
        raise OverBudget
    f = f.xreplace({x: x.evalf(digits + 5) for x in inside})
    value_of = integral_value if isinstance(total, Integral) else series_value
    return within_budget(lambda: value_of(f, t, low, high, digits), calls)
