"""The moments of a holding time that is a random variable of sympy.stats."""

import math
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Rational, factorial, gamma

from numeric.checks.laws import CAN_BE_NEGATIVE, is_scipy_law, no_moment, scipy_moment
from numeric.errors import quoted, warn
from symbolic_mrp.algebra.kinds import Expression
from symbolic_mrp.notation.expressions import random_variables


def _falling(a: Expression, k: int) -> Expression:
    return math.prod(a - j for j in range(1, k + 1))


# E[X^k], and the parameter that must exceed k. For these, sympy 1.14 fails or errs.
_MOMENTS: dict[str, Callable[..., tuple[Expression, Expression]]] = {
    "Weibull": lambda k, a, b: (a**k * gamma(1 + k / b), sympy.oo),
    "LogNormal": lambda k, m, s: (sympy.exp(k * m + k**2 * s**2 / 2), sympy.oo),
    "Pareto": lambda k, x, a: (a * x**k / (a - k), a),
    "Lomax": lambda k, a, x: (factorial(k) * x**k / _falling(a, k), a),
    "GammaInverse": lambda k, a, b: (b**k / _falling(a, k), a),
    "LogLogistic": lambda k, a, b: (a**k * (k * sympy.pi / b) / sympy.sin(k * sympy.pi / b), b),
}
_BY_GENERATING_FUNCTION = ("Geometric", "NegativeBinomial", "Poisson")


def is_law(time: Any) -> bool:
    return is_scipy_law(time) or bool(random_variables(time))


def moment(time: Any, order: int) -> Expression:
    """E[time^order]. Different random variables are independent, as in sympy.stats."""
    if is_scipy_law(time):
        return Rational(scipy_moment(time, order))
    variables = sorted(random_variables(time), key=str)
    if not variables:
        return time**order
    stand_ins = [sympy.Dummy() for _ in variables]
    polynomial = (time.xreplace(dict(zip(variables, stand_ins, strict=True))) ** order).as_poly(
        *stand_ins
    )
    if polynomial is None:
        return _by_sympy(time**order, order)
    return sympy.Add(
        *(
            c * math.prod(_of_variable(x, k) for x, k in zip(variables, powers, strict=True) if k)
            for powers, c in polynomial.terms()
        )
    )


def family(variable: Expression) -> tuple[str, tuple[Expression, ...]]:
    """The name of its distribution, and the parameters."""
    distribution = getattr(variable.pspace, "distribution", None)
    name = type(distribution).__name__.removesuffix("Distribution")
    return name, getattr(distribution, "args", ())


def _of_variable(variable: Expression, order: int) -> Expression:
    from sympy import stats  # slow to import

    name, parameters = family(variable)
    if name in _MOMENTS:
        value, bound = _MOMENTS[name](order, *parameters)
        if (exists := bound > order) == sympy.false:
            raise no_moment(order)
        if exists != sympy.true:
            warn(f"the moment of order {order} of {quoted(variable)} is finite only if {exists}.")
        return value
    if name in _BY_GENERATING_FUNCTION:
        t = sympy.Dummy()
        derivative = stats.moment_generating_function(variable)(t).diff(t, order)
        return sympy.factor(derivative.subs(t, 0))
    value = _by_sympy(variable**order, order)
    support = variable.pspace.distribution.set
    ends = support if isinstance(support, set | list) else [support.inf]
    if order == 1 and any(sympy.sympify(x, strict=True).is_extended_negative for x in ends):
        warn(CAN_BE_NEGATIVE)
    return value


def _by_sympy(expression: Expression, order: int) -> Expression:
    from sympy import stats  # slow to import

    variates = {x.symbol for x in random_variables(expression)}
    plain = (x for x in expression.atoms(sympy.Symbol) - variates if x.is_positive is None)
    positive = {x: sympy.Dummy(positive=True) for x in plain}
    try:
        value = stats.E(expression.xreplace(positive))
    except (NotImplementedError, ValueError, TypeError):
        raise no_moment(order) from None
    unfinished = (sympy.Integral, sympy.Sum, sympy.Piecewise, stats.Expectation)
    if value.has(*unfinished, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        raise no_moment(order)
    return value.xreplace({new: old for old, new in positive.items()})
