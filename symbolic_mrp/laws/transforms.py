"""The Laplace transform E[exp(-sX)] of a holding time X."""

from collections.abc import Callable
from typing import Any

import sympy
from sympy import exp, sqrt

from numeric.errors import ChainError, quoted
from numeric.laws.discounts import Discount
from numeric.laws.scipy_laws import family_of, is_scipy_law
from symbolic_mrp.analysis.quadrature import Divergent
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws.expectation import exactly, expectation
from symbolic_mrp.laws.moments import is_law
from symbolic_mrp.laws.unknown_laws import FormulaLaw
from symbolic_mrp.laws.variates import Variate
from symbolic_mrp.notation.expressions import random_variables, to_expression

# By sympy's names and parameters. Its own generating functions are slow, and fail for some.
_TRANSFORMS: dict[str, Callable[..., Expression]] = {
    "Exponential": lambda s, rate: rate / (rate + s),
    "Gamma": lambda s, k, scale: _of_gamma(s, k, scale),
    "ChiSquared": lambda s, k: (1 + 2 * s) ** (-k / 2),
    "Uniform": lambda s, a, b: (exp(-s * a) - exp(-s * b)) / (s * (b - a)),
    "Normal": lambda s, m, sigma: exp(-s * m + s**2 * sigma**2 / 2),
    "GaussianInverse": lambda s, m, k: exp(k / m * (1 - sqrt(1 + 2 * m**2 * s / k))),
    "Geometric": lambda s, p: p * exp(-s) / (1 - (1 - p) * exp(-s)),
    "NegativeBinomial": lambda s, r, p: (p / (1 - (1 - p) * exp(-s))) ** r,
    "Poisson": lambda s, mean: exp(mean * (exp(-s) - 1)),
    "Binomial": lambda s, n, p, won, lost: (p * exp(-s * won) + (1 - p) * exp(-s * lost)) ** n,
}
# scipy's, at loc = 0 and scale = 1.
_OF_SCIPY: dict[str, Callable[..., Expression]] = {
    "expon": lambda s: 1 / (1 + s),
    "gamma": lambda s, k: (1 + s) ** -k,
    "erlang": lambda s, k: (1 + s) ** -k,
    "uniform": lambda s: (1 - exp(-s)) / s,
    "chi2": _TRANSFORMS["ChiSquared"],
    "geom": _TRANSFORMS["Geometric"],
    "nbinom": _TRANSFORMS["NegativeBinomial"],
    "poisson": _TRANSFORMS["Poisson"],
}


def transform(time: Any, s: Symbol) -> Expression:
    """E[exp(-sX)] for a fixed time, a distribution, or a formula in independent ones.

    With no closed form, it stays an integral or a sum.
    """
    if isinstance(time, FormulaLaw):
        return time.laplace_transform(s)
    if is_scipy_law(time):
        return _of_scipy(time, s)
    time = exactly(time)
    stand_ins = {x: sympy.Dummy() for x in random_variables(time)}
    expanded = sympy.expand_mul(time.xreplace(stand_ins), deep=False)
    fixed, random = expanded.as_independent(*stand_ins.values(), as_Add=True)
    result = exp(-s * fixed)
    for variable, x in stand_ins.items():
        factor, variate = random.diff(x), Variate.of(variable)
        is_term = x in random.free_symbols and not factor.has(*stand_ins.values())
        is_alone = not any(random_variables(y.pspace) for y in stand_ins)
        if is_term and is_alone and variate.family in _TRANSFORMS:
            result *= _TRANSFORMS[variate.family](factor * s, *variate.parameters)
            random = random.xreplace({x: 0})
    rest = sympy.Mul(*(exp(-s * term) for term in sympy.Add.make_args(random)))
    try:
        return result * expectation(rest.xreplace({x: y for y, x in stand_ins.items()}))
    except Divergent:
        raise ChainError(f"the transform of {quoted(time)} is infinite") from None


def has_closed_transform(time: Any) -> bool:
    """Whether each random variable in it, if it has any, has a transform with no integral."""
    return all(Variate.of(x).family in _TRANSFORMS for x in random_variables(time))


def discount(time: Any, rate: Expression) -> Discount:
    """(1 - f) / r and f, where f is the transform of a holding time at the discount rate r."""
    s = sympy.Dummy("s", positive=True)
    f = transform(time if is_law(time) else to_expression(time), s)
    return Discount(((1 - f) / s).xreplace({s: rate}), f.xreplace({s: rate}))


def _of_gamma(s: Expression, k: Expression, scale: Expression) -> Expression:
    """The gamma distribution's transform. If scale is 1/λ, it is written (λ / (λ + s))^k."""
    above, below = scale.as_numer_denom()
    return (1 + scale * s) ** -k if below == 1 else (below / (below + above * s)) ** k


def _of_scipy(law: Any, s: Symbol) -> Expression:
    name, shapes, loc, scale, _ = family_of(law)
    if name not in _OF_SCIPY:
        raise ChainError(
            f"the transform of scipy's {quoted(name or type(law).__name__)} is not known. "
            "Give it as one of sympy.stats"
        )
    standard = _OF_SCIPY[name](s * to_expression(scale), *map(to_expression, shapes))
    return exp(-s * to_expression(loc)) * standard
