"""Whether a series converges absolutely: the ratio test, and where that gives 1, Raabe's."""

import math
from collections.abc import Collection
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from symbolic_mrp.families.signs import bounds
from symbolic_mrp.families.terms import factored, next_over_this, prime_powers, sign_of
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol

_CALLS = 300_000  # for one of sympy's limits
_LONGEST_PERIOD = 13
_BOUNDED = (sympy.Mod, sympy.sin, sympy.cos)


class Criterion(NamedTuple):
    """A series converges if `less` < `more`, and diverges if `less` > `more`."""

    less: Expression
    more: Expression


_CONVERGES, _DIVERGES = Criterion(sympy.S.Zero, sympy.S.One), Criterion(sympy.S.One, sympy.S.Zero)


def verdict(criterion: Criterion | None) -> bool | None:
    """Whether the series converges; None if that depends on the symbols, or is not known."""
    sign = None if criterion is None else sign_of(criterion.more - criterion.less)
    return None if sign is None else sign > 0


def series_test(term: Expression, k: Symbol, positive: Collection[Expression]) -> Criterion | None:
    """The criterion for Σ |term|, if one is found. `positive` has factors such as 1 - p.

    Examples
    --------
    >>> a, k = sympy.symbols("a k")
    >>> series_test(k * (-3 * a) ** k, k, ())
    Criterion(less=3*a, more=1)
    """
    if (term := eventually(term, k)) == 0:
        return _CONVERGES
    factors = []
    for x in sympy.Mul.make_args(term):  # each is replaced by one that grows as it does
        base, exponent = x.as_base_exp()
        if isinstance(base, sympy.floor | sympy.ceiling) and _grows(base.args[0], k):
            factors.append(base.args[0] ** exponent)
        elif not (isinstance(base, _BOUNDED) and exponent.is_positive and _is_periodic(base, k)):
            factors.append(x)
    return ratio_test(next_over_this(sympy.Mul(*factors), k), k, positive)


def _grows(x: Expression, k: Symbol) -> bool:
    return bool(x.has(k) and x.is_polynomial(k))


def _is_periodic(function: Expression, k: Symbol) -> bool:
    argument, *others = function.args
    is_linear = _grows(argument, k) and sympy.degree(argument, k) == 1
    return is_linear and not any(x.has(k) for x in others)


def ratio_test(ratio: Expression, k: Symbol, positive: Collection[Expression]) -> Criterion | None:
    """The criterion for a series with this ratio t(k + 1)/t(k).

    If the ratio tends to z, it is |z| < 1. If it is ±(1 - s/k + ...), it is s > 1.
    """
    if (ratio := factored(eventually(ratio, k))) == 0:
        return _CONVERGES
    ratio = _over_a_period(ratio, k)
    if not ratio.is_rational_function(k):
        return attempt(lambda: _by_limits(ratio, k, positive), _CALLS)
    above, below = (sympy.Poly(x, k) for x in sympy.fraction(sympy.together(ratio)))
    if (n := above.degree()) != below.degree():
        return _CONVERGES if n < below.degree() else _DIVERGES
    if (size := _size(above.LC() / below.LC(), positive)).less != size.more:
        return size
    s = below.nth(n - 1) / below.LC() - above.nth(n - 1) / above.LC() if n else sympy.S.Zero
    return _above_one(s, positive)  # by Gauss's test, s = 1 diverges


def _over_a_period(ratio: Expression, k: Symbol) -> Expression:
    """t(pk + p)/t(pk), if the ratio is rational but for Mod(k, p) or (-1)ᵏ, and has limits."""
    moduli = [x.args[1] for x in ratio.atoms(sympy.Mod)]
    moduli += [2 for x in ratio.atoms(sympy.Pow) if x.base == -1 and x.has(k)]
    if not (moduli and all(x in range(2, _LONGEST_PERIOD) for x in moduli)):
        return ratio
    period, whole = math.lcm(*moduli), sympy.Dummy(integer=True)
    steps = [ratio.subs(k, period * whole + n).xreplace({whole: k}) for n in range(period)]
    for step in steps:
        if step.has(sympy.nan, sympy.zoo) or not step.is_rational_function(k):
            return ratio
        if len({sympy.degree(x, k) for x in sympy.fraction(factored(step))}) > 1:
            return ratio
    return factored(sympy.Mul(*steps))


def _by_limits(ratio: Expression, k: Symbol, positive: Collection[Expression]) -> Criterion | None:
    if ratio.has(AppliedUndef, sympy.Sum, sympy.Product):
        return None
    smooth, phases = _with_phases(ratio)
    if (z := _limit(smooth, k)) is None:
        return None
    if z.has(*phases):
        low, high = bounds(z, dict.fromkeys(phases, (sympy.S.Zero, sympy.S.One)))
        return _CONVERGES if -1 < low and high < 1 else _DIVERGES if low > 1 else None
    if z.is_infinite:
        return _DIVERGES
    if (size := _size(z, positive)).less != size.more:
        return size
    if (s := _limit(k * (z / smooth - 1), k)) is None or s == 1 or s.has(*phases):
        return None
    return (_CONVERGES if s > 0 else _DIVERGES) if s.is_infinite else _above_one(s, positive)


def _with_phases(formula: Expression) -> tuple[Expression, list[Symbol]]:
    """With what oscillates written in new symbols between 0 and 1: floor(x) is x - θ."""
    phases = []

    def replaced(x: Expression) -> Expression:
        phases.append(θ := sympy.Dummy())
        if isinstance(x, sympy.floor | sympy.ceiling):
            return x.args[0] + (θ if isinstance(x, sympy.ceiling) else -θ)
        return x.args[1] * θ if isinstance(x, sympy.Mod) else 2 * θ - 1

    kinds = (*_BOUNDED, sympy.floor, sympy.ceiling)
    return formula.replace(lambda x: isinstance(x, kinds), replaced), phases


def _limit(formula: Expression, k: Symbol) -> Expression | None:
    """The limit at infinity, if sympy finds one that holds for all positive parameters."""
    if any(x.exp.has(k) and not x.base.is_number for x in formula.atoms(sympy.Pow)):
        return None  # whether aᵏ grows depends on a
    signed = {x: sympy.Dummy(positive=True) for x in formula.free_symbols}
    found = sympy.limit(formula.xreplace(signed), signed.get(k, k), sympy.oo)
    is_value = found in (sympy.oo, -sympy.oo) or (found.is_real and not found.has(sympy.Limit))
    if not is_value or found.has(sympy.AccumBounds):
        return None
    return found.xreplace({y: x for x, y in signed.items()})


def _size(z: Expression, positive: Collection[Expression]) -> Criterion:
    """|z| < 1, with no fraction, and with bars only round factors of unknown sign."""
    if (z := factored(z)).is_number:
        return Criterion(*sympy.fraction(abs(z)))
    powers = prime_powers(z).items()
    size = sympy.Mul(*(((_sign(x, positive) or 0) * x or abs(x)) ** n for x, n in powers))
    return Criterion(*sympy.fraction(size))


def _above_one(s: Expression, positive: Collection[Expression]) -> Criterion:
    """s > 1, with no fraction if the sign of its denominator is known."""
    above, below = sympy.fraction(factored(s))
    signs = [(_sign(x, positive) or 0) ** n for x, n in prime_powers(below).items()]
    sign = sympy.Mul(*signs)
    return Criterion(sign * below, sign * above) if sign else Criterion(below**2, above * below)


def _sign(factor: Expression, positive: Collection[Expression]) -> int | None:
    return 1 if factor in positive else -1 if -factor in positive else sign_of(factor)


def eventually(formula: Expression, k: Symbol) -> Expression:
    """The formula for all large k: without min, max, |x| and cases, as far as that is decided."""

    def sign(gap: Expression) -> int | None:
        if gap.is_rational_function(k):
            return sign_of(leading_coefficient(gap, k))
        limit = attempt(lambda: _limit(_with_phases(gap)[0], k), _CALLS)
        return int(sympy.sign(limit)) if limit and limit.is_number else None

    def decided(x: Expression) -> Expression:
        if x.is_Relational:
            return x if (found := sign(x.lhs - x.rhs)) is None else x.func(found, 0)
        if isinstance(x, sympy.Abs):
            return x if (found := sign(x.args[0])) is None else found * x.args[0]
        side = 1 if x.func is sympy.Max else -1
        best = (a for a in x.args if all(a == b or sign(a - b) == side for b in x.args))
        return next(best, x)

    kinds = (sympy.Min, sympy.Max, sympy.Abs, sympy.Rel)
    return formula.replace(lambda x: isinstance(x, kinds) and x.has(k), decided)


def leading_coefficient(rational: Expression, k: Symbol) -> Expression:
    """The c of a rational function that is c kⁿ + ... at infinity."""
    above, below = (sympy.Poly(x, k).LC() for x in sympy.fraction(sympy.together(rational)))
    return above / below
