"""One random variable of sympy.stats: its range, its density and, if known, its moments."""

from collections.abc import Callable
from math import comb
from typing import Any, NamedTuple

import sympy
from sympy import Rational, erfc, exp, gamma, log, oo, sqrt, uppergamma

from numeric.errors import ChainError, quoted, warn
from numeric.laws.closed_moments import EXISTS, MOMENTS, Functions, shifted
from numeric.laws.scipy_laws import no_moment
from symbolic_mrp.analysis.integrals import integral, series
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.notation.expressions import random_variables

IN_SYMPY = Functions(Rational, gamma, exp, log, sympy.zeta, sympy.Pow)

# From sympy's names and parameters to scipy's family, shapes, loc and scale.
_AS_SCIPY: dict[str, Callable[..., tuple[Any, ...]]] = {
    "Arcsin": lambda a, b: ("arcsine", (), a, b - a),
    "Beta": lambda a, b: ("beta", (a, b), 0, 1),
    "BetaBinomial": lambda n, a, b: ("betabinom", (n, a, b), 0, 1),
    "BetaPrime": lambda a, b: ("betaprime", (a, b), 0, 1),
    "Binomial": lambda n, p, won, lost: ("binom", (n, p), n * lost, won - lost),
    "Chi": lambda k: ("chi", (k,), 0, 1),
    "ChiSquared": lambda k: ("chi2", (k,), 0, 1),
    "Dagum": lambda p, a, b: ("burr", (a, p), 0, b),
    "Die": lambda n: ("randint", (sympy.S.One, n + 1), 0, 1),
    "Exponential": lambda rate: ("expon", (), 0, 1 / rate),
    "FDistribution": lambda m, n: ("f", (m, n), 0, 1),
    "FlorySchulz": lambda a: ("nbinom", (sympy.Integer(2), a), 1, 1),
    "Frechet": lambda a, s, m: ("invweibull", (a,), m, s),
    "Gamma": lambda k, scale: ("gamma", (k,), 0, scale),
    "GammaInverse": lambda a, b: ("invgamma", (a,), 0, b),
    "GaussianInverse": lambda m, k: ("invgauss", (m / k,), 0, k),
    "Geometric": lambda p: ("geom", (p,), 0, 1),
    "Hypergeometric": lambda N, m, n: ("hypergeom", (N, m, n), 0, 1),
    "Kumaraswamy": lambda a, b: ("kumaraswamy", (a, b), 0, 1),
    "Laplace": lambda m, b: ("laplace", (), m, b),
    "Logarithmic": lambda p: ("logser", (p,), 0, 1),
    "LogLogistic": lambda a, b: ("fisk", (b,), 0, a),
    "LogNormal": lambda m, s: ("lognorm", (s,), 0, exp(m)),
    "Lomax": lambda a, scale: ("lomax", (a,), 0, scale),
    "Maxwell": lambda a: ("maxwell", (), 0, a),
    "Nakagami": lambda m, omega: ("nakagami", (m,), 0, sqrt(omega)),
    "NegativeBinomial": lambda r, p: ("nbinom", (r, p), 0, 1),
    "Normal": lambda m, s: ("norm", (), m, s),
    "Pareto": lambda least, a: ("pareto", (a,), 0, least),
    "Poisson": lambda mean: ("poisson", (mean,), 0, 1),
    "PowerFunction": lambda k, a, b: ("powerlaw", (k,), a, b - a),
    "Rayleigh": lambda s: ("rayleigh", (), 0, s),
    "Reciprocal": lambda a, b: ("loguniform", (a, b), 0, 1),
    "StudentT": lambda df: ("t", (df,), 0, 1),
    "Trapezoidal": lambda a, b, c, d: ("trapezoid", [(x - a) / (d - a) for x in (b, c)], a, d - a),
    "Triangular": lambda a, b, c: ("triang", ((c - a) / (b - a),), a, b - a),
    "Uniform": lambda a, b: ("uniform", (), a, b - a),
    "Weibull": lambda scale, k: ("weibull_min", (k,), 0, scale),
    "WignerSemicircle": lambda R: ("beta", (Rational(3, 2), Rational(3, 2)), -R, 2 * R),
    "YuleSimon": lambda rho: ("yulesimon", (rho,), 0, 1),
    "Zeta": lambda s: ("zipf", (s,), 0, 1),
}
# The cumulant of order j.
_CUMULANTS: dict[str, Callable[..., Expression]] = {
    "ExGaussian": lambda j, m, s, rate: {1: m, 2: s**2}.get(j, 0) + gamma(j) / rate**j,
    "Gumbel": lambda j, b, m, least: (
        m * int(j == 1) + (-b if least else b) ** j * (-1) ** j * sympy.polygamma(j - 1, 1)
    ),
    "Hermite": lambda j, a, b: a + 2**j * b,
    "Logistic": lambda j, m, s: m * int(j == 1) if j % 2 else 2 * s**j * sympy.polygamma(j - 1, 1),
    "Moyal": lambda j, m, s: (
        (m - s * log(2)) * int(j == 1) + (-s) ** j * sympy.polygamma(j - 1, sympy.S.Half)
    ),
    "RaisedCosine": lambda j, m, s: (
        m * int(j == 1)
        if j % 2
        else s**j * (2**j * sympy.bernoulli(j) / j + 2 * (-1) ** (j // 2) * gamma(j) / sympy.pi**j)
    ),
    "Skellam": lambda j, a, b: a + (-1) ** j * b,
    "UniformSum": lambda j, n: n * sympy.bernoulli(j, 1) / j,
}
# Densities that sympy writes as a Piecewise, only to make them 0 beyond their limits.
_CUT_OFF_AT_LIMITS = ("QuadraticU", "RaisedCosine", "Uniform")
# P(X > t), for a t within the range of X.
_SURVIVAL: dict[str, Callable[..., Expression]] = {
    "ChiSquared": lambda t, k: uppergamma(k / 2, t / 2) / gamma(k / 2),
    "Exponential": lambda t, rate: exp(-rate * t),
    "Gamma": lambda t, k, scale: uppergamma(k, t / scale) / gamma(k),
    "Gompertz": lambda t, b, eta: exp(eta * (1 - exp(b * t))),
    "LogLogistic": lambda t, a, b: 1 / (1 + (t / a) ** b),
    "LogNormal": lambda t, m, s: erfc((log(t) - m) / (sqrt(2) * s)) / 2,
    "Lomax": lambda t, a, scale: (1 + t / scale) ** -a,
    "Pareto": lambda t, least, a: (least / t) ** a,
    "Rayleigh": lambda t, s: exp(-(t**2) / (2 * s**2)),
    "Triangular": lambda t, a, b, c: sympy.Piecewise(
        (1 - (t - a) ** 2 / ((b - a) * (c - a)) if c != a else 1, t <= c),
        ((b - t) ** 2 / ((b - a) * (b - c)) if c != b else 0, True),
    ),
    "Uniform": lambda t, a, b: (b - t) / (b - a),
    "Weibull": lambda t, scale, k: exp(-((t / scale) ** k)),
}
_MOST_LISTED = 1000
_WHOLE_NUMBERS = (sympy.S.Naturals, sympy.S.Naturals0, sympy.S.Integers)
# sympy 1.14 gives these the range from 0 to ∞.
_RANGES: dict[str, Callable[..., tuple[Expression, Expression]]] = {
    "Davis": lambda b, n, mu: (mu, oo),
    "Frechet": lambda a, s, m: (m, oo),
    "Kumaraswamy": lambda a, b: (sympy.S.Zero, sympy.S.One),
}


class Variate(NamedTuple):
    """A distribution. `family` and `parameters` are sympy's, and a conditional one has neither."""

    variable: Expression
    family: str
    parameters: tuple[Expression, ...]

    @classmethod
    def of(cls, variable: Expression) -> "Variate":
        """The variable's distribution. A parameter out of range, as after subs, is an error."""
        if (law := _distribution(variable)) is None:
            return cls(variable, "", ())
        try:
            law.check(*law.args)
        except ValueError as error:
            raise ChainError(
                f"the distribution of {quoted(variable)} cannot have the parameters "
                f"{quoted(law.args)}: {error}"
            ) from None
        return cls(variable, type(law).__name__.removesuffix("Distribution"), law.args)

    @property
    def is_continuous(self) -> bool:
        from sympy.stats.crv import ContinuousDistribution, ContinuousPSpace  # slow to import

        law = _distribution(self.variable) or self.variable.pspace
        return isinstance(law, ContinuousDistribution | ContinuousPSpace)

    def chances(self) -> dict[Expression, Expression] | None:
        """The chance of each value, if there are few enough values to list."""
        space, law = self.variable.pspace, _distribution(self.variable)
        if law is not None:
            listed = not _is_long_run(law) and hasattr(law, "dict")
            return {sympy.S(x): p for x, p in law.dict.items()} if listed else None
        if space.is_Finite and len(space.symbols) == 1:
            return {next(iter(outcome))[1]: p for outcome, p in space._density.items()}
        return None

    def limits(self) -> tuple[Expression, Expression]:
        """Its least and greatest values."""
        if self.family in _RANGES:
            return _RANGES[self.family](*self.parameters)
        if (chances := self.chances()) is not None:
            return sympy.Min(*chances), sympy.Max(*chances)
        law = _distribution(self.variable)
        if _is_long_run(law):
            return sympy.S(law.low), sympy.S(law.high)
        values: Any = attempt(lambda: (law or self.variable.pspace.domain).set)
        is_run = isinstance(values, sympy.Range) and values.step == 1
        if is_run or values in _WHOLE_NUMBERS or isinstance(values, sympy.Interval):
            return values.inf, values.sup
        raise ChainError(
            f"the range of {quoted(self.variable)} is not known to be an interval. "
            "Give it a distribution of its own"
        )

    def density(self, t: Symbol) -> Expression:
        """Its density, or the chance of a whole number t, within its limits."""
        if self.family == "Binomial" and self.parameters[2:] != (1, 0):
            raise ChainError(f"{quoted(self.variable)} is not a count. Write it as a + b·count")
        if (law := _distribution(self.variable)) is not None:
            f = law.pmf(t) if hasattr(law, "pmf") else law.pdf(t)
            is_cut_off = isinstance(f, sympy.Piecewise) and f.args[1:] == ((0, True),)
            return f.args[0].expr if is_cut_off and self.family in _CUT_OFF_AT_LIMITS else f
        f = self.variable.pspace.density(t)  # that of a condition is divided by its chance
        bounded = {x: integral(x.function, *x.limits[0]) for x in f.atoms(sympy.Integral)}
        bounded |= {x: series(x.function, *x.limits[0]) for x in f.atoms(sympy.Sum)}
        return f.xreplace(bounded)

    def in_scipy(self) -> tuple[Any, ...] | None:
        """The name, shapes, loc and scale of the same distribution in scipy.stats, if known."""
        return _AS_SCIPY[self.family](*self.parameters) if self.family in _AS_SCIPY else None

    def survival(self, t: Expression) -> Expression | None:
        """P(X > t) for a t within its limits, if that has a closed form."""
        if self.family in _SURVIVAL:
            return _SURVIVAL[self.family](t, *self.parameters)
        return None

    def moment(self, order: int) -> Expression | None:
        """E[X^order], if its family has a closed form for that."""
        if self.family in _CUMULANTS:
            cumulants = [_CUMULANTS[self.family](j + 1, *self.parameters) for j in range(order)]
            return _from_cumulants(cumulants)
        if self.family not in _AS_SCIPY:
            return None
        name, shapes, loc, scale = _AS_SCIPY[self.family](*self.parameters)
        exists = EXISTS[name](order, *shapes) if name in EXISTS else sympy.true
        if exists == sympy.false:
            raise no_moment(order)
        if exists != sympy.true:
            said = exists.xreplace({x: sympy.Symbol(x.name) for x in exists.atoms(sympy.Dummy)})
            warn(
                f"the moment of order {order} of {quoted(self.variable)} is finite only if {said}."
            )
        value = shifted(lambda k: MOMENTS[name](IN_SYMPY, k, *shapes), order, loc, scale)
        return value if loc == 0 and self.is_continuous else attempt(value.factor) or value


class Line(NamedTuple):
    """The time offset + slope X."""

    variable: Expression
    offset: Expression
    slope: Expression


def as_line(time: Any) -> Line | None:
    """The time as a line in one random variable; or None, if it is not of that form."""
    if len(variables := random_variables(time)) != 1:
        return None
    (variable,), x = variables, sympy.Dummy()
    line = time.xreplace({variable: x})
    return None if (slope := line.diff(x)).has(x) else Line(variable, line.xreplace({x: 0}), slope)


def _from_cumulants(cumulants: list[Expression]) -> Expression:
    """The last of the moments m_k = Σ_j C(k - 1, j - 1) κ_j m_{k-j}."""
    m = [sympy.S.One]
    for k in range(len(cumulants)):
        m.append(sympy.expand(sum(comb(k, j) * cumulants[j] * m[k - j] for j in range(k + 1))))
    return m[-1]


def _is_long_run(law: Any) -> bool:
    """Whether a finite distribution, such as a binomial, has too many values to list them."""
    return hasattr(law, "high") and (law.is_symbolic or (law.high > _MOST_LISTED) == sympy.true)


def _distribution(variable: Expression) -> Any:
    """sympy's distribution of a variable, or None if the variable is conditional."""
    law: Any = getattr(variable.pspace, "distribution", None)
    return law.args[0] if type(law).__name__ == "CompoundDistribution" else law
