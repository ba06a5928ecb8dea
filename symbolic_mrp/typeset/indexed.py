"""What has an index, a count or a bound variable: sums, factorials, derivatives and integrals."""

import re
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping.pieces import is_negative

REPEATED = (sympy.Sum, sympy.Product)

Print = Callable[[Expression], str]


def count(value: Expression, show: Print) -> str:
    """A limit, an exponent or an argument, with its number last: K - c + 1."""
    number, rest = value.as_coeff_Add()
    is_minus_first = all(map(is_negative, sympy.Add.make_args(rest)))
    if isinstance(rest, sympy.Mod):  # only a whole sum gives it brackets
        return show(value)
    if not number.is_Integer or number == 0 or rest.is_number or is_minus_first:
        return show(value)
    return f"{show(rest)} {'-' if number < 0 else '+'} {abs(number)}"


def signs(value: Expression, show: Print) -> str:
    """The signs of a Sum or a Product with their limits, the outermost first."""
    sign = r"\sum" if isinstance(value, sympy.Sum) else r"\prod"
    return "".join(
        rf"{sign}_{{{show(k)}={count(first, show)}}}^{{{count(last, show)}}} "
        for k, first, last in reversed(value.limits)
    )


def counting(value: Expression, show: Print) -> str:
    """A factorial, a binomial, or a rising or falling factorial."""
    first, *others = (count(x, show) for x in value.args)
    if value.func is sympy.binomial:
        return rf"\binom{{{first}}}{{{others[0]}}}"
    enclosed = rf"\left({first}\right)" if re.search(r"\\frac", first) else f"({first})"
    if value.func is sympy.rf:
        return f"{enclosed}_{{{others[0]}}}"
    first = first if value.args[0].is_Symbol or value.args[0].is_Integer else enclosed
    if value.func is sympy.factorial:
        return f"{first}!"
    return rf"{{{first}}}^{{\underline{{{others[0]}}}}}"


def cases(value: Expression, show: Print) -> str:
    """A Piecewise, with its fractions and sums at full size."""
    rows = []
    for formula, condition in value.args:
        is_last = condition is sympy.true
        where = r"\text{otherwise}" if is_last else rf"\text{{for}}\: {show(condition)}"
        size = r"\displaystyle " if re.search(r"\\(frac|sum|prod|binom)", show(formula)) else ""
        rows.append(f"{size}{show(formula)} & {where}")
    gap = r" \\[2ex] " if any("displaystyle" in row for row in rows) else r" \\"
    return rf"\begin{{cases}} {gap.join(rows)} \end{{cases}}"


def is_total(divisor: Expression) -> bool:
    """Whether it is a sum over the states: with a Σ, or closed, as 1 - ρⁿ is."""
    is_closed = 1 in divisor.args and (1 - divisor).is_Pow and not (1 - divisor).exp.is_number
    return bool(is_closed or divisor.has(*REPEATED))


def as_written(relation: Expression) -> Expression:
    """i < c, which sympy turns into c > i; and i = N."""
    if relation.rel_op == "==":
        is_backward = str(relation.rhs) in ("i", "j") or str(relation.lhs).isupper()
    else:
        is_backward = relation.rel_op in (">", ">=")
    return relation.reversed if is_backward and relation.rhs.free_symbols else relation


class Primed(NamedTuple):
    """A derivative of an unknown function of one variable, at a point: G''(λ)."""

    name: str
    order: int
    point: Expression


def as_derivative(expr: Expression) -> Primed | None:
    """The parts of sympy's Derivative or Subs; or None, if it cannot be written with primes."""
    is_moved = isinstance(expr, sympy.Subs)
    derivative = expr.expr if is_moved else expr
    if not (derivative.is_Derivative and isinstance(function := derivative.expr, AppliedUndef)):
        return None
    (variable, order), *others = derivative.variable_count
    if others or function.args != (variable,) or not order.is_Integer:
        return None
    if is_moved and tuple(expr.variables) != (variable,):
        return None
    return Primed(function.name, int(order), expr.point[0] if is_moved else variable)


def with_plain_variable(integral: Expression) -> Expression:
    """The integral in t where it was in a Dummy, which sympy prints as _t, unless t is in use."""
    taken = {x.name for x in integral.free_symbols}
    dummies = [x for x in integral.variables if x.is_Dummy and x.name not in taken]
    return integral.xreplace({x: sympy.Symbol(x.name, **x.assumptions0) for x in dummies})
