"""The Laplace transform E[exp(-sX)] of a holding time X."""

import math
from collections.abc import Callable
from typing import Any

import sympy
from sympy import exp, sqrt

from numeric.checks.laws import is_scipy_law
from numeric.errors import ChainError, quoted
from symbolic_mrp.algebra.kinds import Expression, Symbol
from symbolic_mrp.notation.expressions import random_variables, to_expression
from symbolic_mrp.notation.laws import family

# By sympy's names and parameters. Its own generating functions are slow, and fail for some.
_TRANSFORMS: dict[str, Callable[..., Expression]] = {
    "Exponential": lambda s, rate: rate / (rate + s),
    "Gamma": lambda s, k, scale: _of_gamma(s, k, scale),
    "ChiSquared": lambda s, k: (1 + 2 * s) ** (-k / 2),
    "Uniform": lambda s, a, b: (exp(-s * a) - exp(-s * b)) / (s * (b - a)),
    "Normal": lambda s, m, sigma: exp(-s * m + s**2 * sigma**2 / 2),
    "GaussianInverse": lambda s, m, k: exp(k / m * (1 - sqrt(1 + 2 * m**2 * s / k))),
    "Geometric": lambda s, p: p * exp(-s) / (1 - (1 - p) * exp(-s)),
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
    "poisson": _TRANSFORMS["Poisson"],
}


def transform(time: Any, s: Symbol) -> Expression:
    """Of a fixed time, a distribution, or a sum of multiples of independent ones."""
    if is_scipy_law(time):
        return _of_scipy(time, s)
    variables = sorted(random_variables(time), key=str)
    stand_ins = {x: sympy.Dummy() for x in variables}
    linear = sympy.expand_mul(time.xreplace(stand_ins))
    factors = [linear.diff(x) for x in stand_ins.values()]
    if any(c.has(*stand_ins.values()) for c in factors):
        raise ChainError(f"the transform of {quoted(time)} is not known. Give its own distribution")
    fixed = linear.xreplace(dict.fromkeys(stand_ins.values(), sympy.S.Zero))
    parts = (_of_variable(x, c * s) for x, c in zip(variables, factors, strict=True))
    return exp(-s * fixed) * math.prod(parts)


def _of_gamma(s: Expression, k: Expression, scale: Expression) -> Expression:
    """With a rate for 1 / scale, as Erlang has it, that is (λ / (λ + s))^k."""
    above, below = scale.as_numer_denom()
    return (1 + scale * s) ** -k if below == 1 else (below / (below + above * s)) ** k


def _of_variable(variable: Expression, s: Expression) -> Expression:
    """With no closed form, it stays an integral or a sum."""
    name, parameters = family(variable)
    if name in _TRANSFORMS:
        return _TRANSFORMS[name](s, *parameters)
    law, t = variable.pspace.distribution, sympy.Dummy("t", positive=True)
    if variable.pspace.is_Finite:
        return sympy.Add(*(p * exp(-s * x) for x, p in law.dict.items()))
    total = sympy.Integral if variable.pspace.is_Continuous else sympy.Sum
    return total(exp(-s * t) * law.pdf(t), (t, law.set.inf, law.set.sup))


def _of_scipy(law: Any, s: Symbol) -> Expression:
    name = getattr(getattr(law, "dist", law), "name", type(law).__name__)
    if name not in _OF_SCIPY or not hasattr(law, "args"):
        raise ChainError(
            f"the transform of scipy's {quoted(name)} is not known. Give it as one of sympy.stats"
        )
    shapes = [x.strip() for x in (law.dist.shapes or "").split(",") if x]
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], law.args, strict=False))
    *parameters, loc, scale = (
        to_expression((given | law.kwds)[x]) for x in (*shapes, "loc", "scale")
    )
    return exp(-s * loc) * _OF_SCIPY[name](s * scale, *parameters)
