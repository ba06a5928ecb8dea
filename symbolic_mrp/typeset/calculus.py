"""Derivatives and integrals, taken apart so that they print as on paper."""

from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from symbolic_mrp.field.kinds import Expression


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
