"""The expectation of a formula in independent random variables.

sympy.stats.E may run for ever, or give a wrong sign, so a formula is taken apart by these rules.

- Sums and independent products go term by term, down to the moments of single variables.
- For the least M of several times, E[h(M)] = h(a) + ∫_a h'(t) Π P(X_i > t) dt.
- For the greatest, h(max) = Σ ± h(min), over the subsets of the times.
- Anything else is summed or integrated against the density, one variable at a time.
"""

from collections.abc import Iterator
from itertools import combinations

import sympy
from sympy import Max, Min

from numeric.errors import ChainError, quoted
from symbolic_mrp.analysis import integrals
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws.variates import Lifetime, Variate
from symbolic_mrp.notation.expressions import random_variables, to_expression

Variates = dict[Symbol, Variate]  # by the plain symbols that stand for them in a formula

_MOST_IN_A_MAX = 6  # it takes 2ⁿ integrals


def expectation(formula: Expression) -> Expression:
    """E[formula]. It raises Divergent if that is infinite. Symbols are taken to be positive."""
    own = {x.symbol for x in random_variables(formula)}
    plain = (x for x in formula.atoms(sympy.Symbol) - own if not x.is_Dummy)
    positive = {x: sympy.Dummy(x.name, positive=True) for x in plain if x.is_positive is None}
    formula = exactly(formula).xreplace(positive)
    while variables := random_variables(formula):
        # One that is a parameter of another must wait until that other is gone.
        parameters = {y for x in variables for y in random_variables(x.pspace)}
        names = ["t"] if len(variables) == 1 else [f"t_{k + 1}" for k in range(len(variables))]
        ordered = zip(sorted(variables, key=sympy.default_sort_key), names, strict=True)
        stand_ins = {x: _stand_in(x, name) for x, name in ordered}
        waiting = {x: stand_ins[x] for x in parameters}
        variates = {
            symbol: Variate.of(x.func(x.symbol, x.pspace.xreplace(waiting)) if waiting else x)
            for x, symbol in stand_ins.items()
            if x not in parameters
        }
        formula = _expected(formula.xreplace(stand_ins), variates)
        formula = formula.xreplace({symbol: x for x, symbol in waiting.items()})
    return formula.xreplace({new: old for old, new in positive.items()})


def exactly(formula: Expression) -> Expression:
    """The formula with each float as the decimal that prints it."""
    return formula.xreplace({x: to_expression(x) for x in formula.atoms(sympy.Float)})


def _stand_in(variable: Expression, name: str) -> Symbol:
    variate = Variate.of(variable)
    if not variate.limits()[0].is_extended_nonnegative:
        return sympy.Dummy(name, real=True)
    if variate.is_continuous:
        return sympy.Dummy(name, positive=True)
    return sympy.Dummy(name, nonnegative=True, integer=True if variate.chances() is None else None)


def _expected(g: Expression, variates: Variates) -> Expression:
    variates = {x: variate for x, variate in variates.items() if x in g.free_symbols}
    if not variates:
        return g
    if g.is_Add:
        return sympy.Add(*(_expected(term, variates) for term in g.args))
    if len(factors := _independent_factors(g, variates)) > 1:
        return sympy.Mul(*(_expected(factor, variates) for factor in factors))
    if (expanded := _multiplied_out(g, variates)).is_Add:
        return _expected(expanded, variates)
    base, power = g.as_base_exp()
    is_moment = base in variates and power.is_Integer and power > 0
    if is_moment and (value := variates[base].moment(int(power))) is not None:
        return value
    for x, variate in variates.items():
        if (chances := variate.chances()) is not None:
            cases = (p * _expected(g.xreplace({x: y}), variates) for y, p in chances.items())
            return sympy.Add(*cases)
    if (value := _of_extreme(g, variates)) is not None:
        return value
    (x, variate), *others = variates.items()
    return _against_density(_expected(g, dict(others)), x, variate)


def _independent_factors(g: Expression, variates: Variates) -> list[Expression]:
    """The factors of g, with those that share a variable put together."""
    groups: list[Expression] = []
    for factor in sympy.Mul.make_args(g):
        own = factor.free_symbols & variates.keys()
        joined = [x for x in groups if x.free_symbols & own]
        groups = [*(x for x in groups if x not in joined), sympy.Mul(factor, *joined)]
    return groups


def _multiplied_out(g: Expression, variates: Variates) -> Expression:
    """A product of powers of sums, as a sum. What is not random stays as it was written."""
    hidden: dict[Expression, Symbol] = {}

    def skeleton(x: Expression) -> Expression:
        is_power = x.is_Pow and x.exp.is_Integer and x.exp > 0
        if not (x.has(*variates) and (x.is_Add or x.is_Mul or is_power)):
            return hidden.setdefault(x, sympy.Dummy())
        return skeleton(x.base) ** x.exp if is_power else x.func(*map(skeleton, x.args))

    expanded = skeleton(g).expand()
    return expanded.xreplace({new: old for old, new in hidden.items()}) if expanded.is_Add else g


def _of_extreme(g: Expression, variates: Variates) -> Expression | None:
    """E[h(M)] for a Min or Max M; None if g is not of that form, or a time is no `Lifetime`."""
    extremes = [x for x in g.atoms(Min, Max) if x.has(*variates)]
    if len(extremes) != 1:
        return None
    (extreme,), t = extremes, sympy.Dummy("t", real=True)
    if (h := g.xreplace({extreme: t})).has(*variates):
        return None
    times = [x for x in extreme.args if x.has(*variates)]
    fixed = [x for x in extreme.args if x not in times]
    lifetimes = list(_lifetimes(times, variates, t))
    if not len(lifetimes) == len(times) == len(variates):
        return None
    if isinstance(extreme, Min):
        return _of_minimum(h, t, lifetimes, fixed)
    times += [Max(*fixed)] if fixed else []
    if len(times) > _MOST_IN_A_MAX:
        raise ChainError(f"a Max may have at most {_MOST_IN_A_MAX} times in it")
    subsets = (x for size in range(1, len(times) + 1) for x in combinations(times, size))
    return -sum((-1) ** len(x) * _expected(h.xreplace({t: Min(*x)}), variates) for x in subsets)


def _lifetimes(times: list[Expression], variates: Variates, t: Symbol) -> Iterator[Lifetime]:
    """The times that are a + bX, with b > 0 and a known survival function of X."""
    for time in times:
        x, *others = time.free_symbols & variates.keys()
        offset, slope = time.xreplace({x: 0}), time.diff(x)
        if not (others or slope.has(x)) and (found := variates[x].lifetime(t, offset, slope)):
            yield found


def _of_minimum(
    h: Expression, t: Symbol, lifetimes: list[Lifetime], fixed: list[Expression]
) -> Expression | None:
    """E[h(min)] by the integral of the survival functions; None if their starts have no order."""
    lows = list({x.low for x in lifetimes})
    if not all((a - b).is_nonnegative or (b - a).is_nonnegative for a, b in combinations(lows, 2)):
        return None
    lows = sorted(lows, key=lambda a: sum(bool((a - b).is_nonnegative) for b in lows))
    ends = [Min(low, *fixed, *(x.high for x in lifetimes if x.low != low)) for low in lows]
    ends[0] = Min(lows[0], *fixed)
    ends.append(Min(*fixed, *(x.high for x in lifetimes)))
    total, u = h.xreplace({t: ends[0]}), sympy.Dummy("t", positive=lows[0].is_nonnegative or None)
    for k in range(len(lows)):
        running = sympy.prod(x.survival for x in lifetimes if x.low in lows[: k + 1])
        total += integrals.integral((h.diff(t) * running).xreplace({t: u}), u, *ends[k : k + 2])
    return total


def _against_density(g: Expression, x: Symbol, variate: Variate) -> Expression:
    f, limits = variate.density(x), variate.limits()
    total = integrals.Integral if variate.is_continuous else integrals.Sum
    mass = total(f, (x, *limits))
    if mass.is_number and attempt(lambda: bool(abs(mass.evalf(10) - 1) > 1e-8)):
        raise ChainError(f"the density of {quoted(variate.variable)} is not found to sum to 1")
    return (integrals.integral if variate.is_continuous else integrals.series)(g * f, x, *limits)
