"""The formulas of each family of sympy.stats: one entry for each, under sympy's name.

sympy's own moments and generating functions are slow, and wrong for some. Whatever an entry leaves
out is an integral against sympy's density. Moments come from numeric.laws.families, by `in_scipy`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import sympy
from sympy import Rational, erfc, exp, gamma, log, oo, polygamma, sqrt, uppergamma

from numeric.laws.families import FAMILIES
from numeric.laws.law import Functions
from numeric.laws.law_text import Standard
from symbolic_mrp.field.kinds import Expression

Formula: TypeAlias = Callable[..., Expression]

IN_SYMPY = Functions(Rational, gamma, exp, log, sympy.zeta, sympy.Pow)


@dataclass(frozen=True)
class Formulas:
    """What is known of a family X. Each function takes sympy's parameters after those named.

    Attributes
    ----------
    in_scipy
        The name, the shapes, loc and scale of the same law in scipy.stats.
    of_scipy
        The way back, by scipy's name: from loc, scale and the shapes to an offset and sympy's
        parameters. A family that can be typed as text needs it.
    survival
        From a t within its range to P(X > t).
    transform
        From s to E[e^(-sX)].
    cumulant
        From j to the cumulant of that order.
    limits
        Its range, if sympy 1.14 wrongly gives the range from 0 to ∞.
    is_cut_off
        Whether sympy writes the density as a Piecewise, only to make it 0 beyond the range.
    caption
        The names that it and its parameters have in a diagram, if they are not sympy's.
    """

    in_scipy: Callable[..., Standard] | None = None
    of_scipy: Mapping[str, Callable[..., tuple[Expression, ...]]] = field(default_factory=dict)
    survival: Formula | None = None
    transform: Formula | None = None
    cumulant: Formula | None = None
    limits: Callable[..., tuple[Expression, Expression]] | None = None
    is_cut_off: bool = False
    caption: tuple[str, ...] = ()


def _transform_of(name: str) -> Formula:
    """That of a family of scipy's whose shapes are sympy's parameters."""
    transform = FAMILIES[name].transform
    assert transform
    return partial(transform, IN_SYMPY)


def _gamma_transform(s: Expression, k: Expression, scale: Expression) -> Expression:
    """If scale is 1/λ, it is written (λ / (λ + s))^k."""
    above, below = scale.as_numer_denom()
    return (1 + scale * s) ** -k if below == 1 else (below / (below + above * s)) ** k


def _triangular_survival(t: Expression, a: Expression, b: Expression, c: Expression) -> Expression:
    return sympy.Piecewise(
        (1 - (t - a) ** 2 / ((b - a) * (c - a)) if c != a else 1, t <= c),
        ((b - t) ** 2 / ((b - a) * (b - c)) if c != b else 0, True),
    )


def _raised_cosine_cumulant(j: int, m: Expression, s: Expression) -> Expression:
    if j % 2:
        return _mean(j, m)
    return s**j * (2**j * sympy.bernoulli(j) / j + 2 * (-1) ** (j // 2) * gamma(j) / sympy.pi**j)


def _mean(j: int, shift: Expression) -> Expression:
    """What a shift adds to the cumulant of order j."""
    return shift if j == 1 else sympy.S.Zero


FORMULAS: dict[str, Formulas] = {
    # Those that a law in scipy's terms, or in our text, can become.
    "Exponential": Formulas(
        lambda rate: ("expon", (), 0, 1 / rate),
        {"expon": lambda loc, scale: (loc, 1 / scale)},
        survival=lambda t, rate: exp(-rate * t),
        transform=lambda s, rate: rate / (rate + s),
        caption=("Exp", "rate"),
    ),
    "Gamma": Formulas(
        lambda k, scale: ("gamma", (k,), 0, scale),
        {
            "gamma": lambda loc, scale, k: (loc, k, scale),
            "erlang": lambda loc, scale, k: (loc, k, scale),
            "chi2": lambda loc, scale, df: (loc, df / 2, 2 * scale),
        },
        survival=lambda t, k, scale: uppergamma(k, t / scale) / gamma(k),
        transform=_gamma_transform,
        caption=("Gamma", "shape", "scale"),
    ),
    "GaussianInverse": Formulas(
        lambda m, k: ("invgauss", (m / k,), 0, k),
        {"invgauss": lambda loc, scale, mu: (loc, mu * scale, scale)},
        transform=lambda s, m, k: exp(k / m * (1 - sqrt(1 + 2 * m**2 * s / k))),
    ),
    "Gompertz": Formulas(
        lambda b, eta: ("gompertz", (eta,), 0, 1 / b),
        {"gompertz": lambda loc, scale, c: (loc, 1 / scale, c)},
        survival=lambda t, b, eta: exp(eta * (1 - exp(b * t))),
    ),
    "LogLogistic": Formulas(
        lambda a, b: ("fisk", (b,), 0, a),
        {"fisk": lambda loc, scale, c: (loc, scale, c)},
        survival=lambda t, a, b: 1 / (1 + (t / a) ** b),
        caption=("LogLogistic", "scale", "shape"),
    ),
    "LogNormal": Formulas(
        lambda m, s: ("lognorm", (s,), 0, exp(m)),
        {"lognorm": lambda loc, scale, s: (loc, sympy.expand_log(log(scale), force=True), s)},
        survival=lambda t, m, s: erfc((log(t) - m) / (sqrt(2) * s)) / 2,
        caption=("LogNormal", "mu", "sigma"),
    ),
    "Lomax": Formulas(
        lambda a, scale: ("lomax", (a,), 0, scale),
        {"lomax": lambda loc, scale, c: (loc, c, scale)},
        survival=lambda t, a, scale: (1 + t / scale) ** -a,
        caption=("Lomax", "shape", "scale"),
    ),
    "Normal": Formulas(
        lambda m, s: ("norm", (), m, s),
        {"norm": lambda loc, scale: (loc, 0, scale)},
        transform=lambda s, m, sigma: exp(-s * m + s**2 * sigma**2 / 2),
        caption=("Normal", "mean", "sd"),
    ),
    "Pareto": Formulas(
        lambda least, a: ("pareto", (a,), 0, least),
        {"pareto": lambda loc, scale, b: (loc, scale, b)},
        survival=lambda t, least, a: (least / t) ** a,
        caption=("Pareto", "low", "shape"),
    ),
    "Rayleigh": Formulas(
        lambda s: ("rayleigh", (), 0, s),
        {"rayleigh": lambda loc, scale: (loc, scale)},
        survival=lambda t, s: exp(-(t**2) / (2 * s**2)),
    ),
    "Triangular": Formulas(
        lambda a, b, c: ("triang", ((c - a) / (b - a),), a, b - a),
        {"triang": lambda loc, scale, c: (0, loc, loc + scale, loc + c * scale)},
        survival=_triangular_survival,
        caption=("Triangular", "low", "high", "mode"),
    ),
    "Uniform": Formulas(
        lambda a, b: ("uniform", (), a, b - a),
        {"uniform": lambda loc, scale: (0, loc, loc + scale)},
        survival=lambda t, a, b: (b - t) / (b - a),
        transform=lambda s, a, b: (exp(-s * a) - exp(-s * b)) / (s * (b - a)),
        is_cut_off=True,
        caption=("Uniform", "low", "high"),
    ),
    "Weibull": Formulas(
        lambda scale, k: ("weibull_min", (k,), 0, scale),
        {"weibull_min": lambda loc, scale, c: (loc, scale, c)},
        survival=lambda t, scale, k: exp(-((t / scale) ** k)),
        caption=("Weibull", "scale", "shape"),
    ),
    # Other laws with a density.
    "Arcsin": Formulas(lambda a, b: ("arcsine", (), a, b - a)),
    "Beta": Formulas(lambda a, b: ("beta", (a, b), 0, 1)),
    "BetaPrime": Formulas(lambda a, b: ("betaprime", (a, b), 0, 1)),
    "Chi": Formulas(lambda k: ("chi", (k,), 0, 1)),
    "ChiSquared": Formulas(
        lambda k: ("chi2", (k,), 0, 1),
        survival=lambda t, k: uppergamma(k / 2, t / 2) / gamma(k / 2),
        transform=_transform_of("chi2"),
    ),
    "Dagum": Formulas(lambda p, a, b: ("burr", (a, p), 0, b)),
    "Davis": Formulas(limits=lambda b, n, mu: (mu, oo)),
    "ExGaussian": Formulas(
        cumulant=lambda j, m, s, rate: {1: m, 2: s**2}.get(j, 0) + gamma(j) / rate**j
    ),
    "FDistribution": Formulas(lambda m, n: ("f", (m, n), 0, 1)),
    "Frechet": Formulas(lambda a, s, m: ("invweibull", (a,), m, s), limits=lambda a, s, m: (m, oo)),
    "GammaInverse": Formulas(lambda a, b: ("invgamma", (a,), 0, b)),
    "Gumbel": Formulas(
        cumulant=lambda j, b, m, least: (
            _mean(j, m) + (b if least else -b) ** j * polygamma(j - 1, 1)
        )
    ),
    "Kumaraswamy": Formulas(
        lambda a, b: ("kumaraswamy", (a, b), 0, 1), limits=lambda a, b: (sympy.S.Zero, sympy.S.One)
    ),
    "Laplace": Formulas(lambda m, b: ("laplace", (), m, b)),
    "Logistic": Formulas(
        cumulant=lambda j, m, s: _mean(j, m) if j % 2 else 2 * s**j * polygamma(j - 1, 1)
    ),
    "Maxwell": Formulas(lambda a: ("maxwell", (), 0, a)),
    "Moyal": Formulas(
        cumulant=lambda j, m, s: (
            _mean(j, m - s * log(2)) + (-s) ** j * polygamma(j - 1, sympy.S.Half)
        )
    ),
    "Nakagami": Formulas(lambda m, omega: ("nakagami", (m,), 0, sqrt(omega))),
    "PowerFunction": Formulas(lambda k, a, b: ("powerlaw", (k,), a, b - a)),
    "QuadraticU": Formulas(is_cut_off=True),
    "RaisedCosine": Formulas(cumulant=_raised_cosine_cumulant, is_cut_off=True),
    "Reciprocal": Formulas(lambda a, b: ("loguniform", (a, b), 0, 1)),
    "StudentT": Formulas(lambda df: ("t", (df,), 0, 1)),
    "Trapezoidal": Formulas(
        lambda a, b, c, d: ("trapezoid", ((b - a) / (d - a), (c - a) / (d - a)), a, d - a)
    ),
    "UniformSum": Formulas(cumulant=lambda j, n: n * sympy.bernoulli(j, 1) / j),
    "WignerSemicircle": Formulas(lambda R: ("beta", (Rational(3, 2), Rational(3, 2)), -R, 2 * R)),
    # Counts.
    "BetaBinomial": Formulas(lambda n, a, b: ("betabinom", (n, a, b), 0, 1)),
    "Binomial": Formulas(
        lambda n, p, won, lost: ("binom", (n, p), n * lost, won - lost),
        transform=lambda s, n, p, won, lost: (p * exp(-s * won) + (1 - p) * exp(-s * lost)) ** n,
    ),
    "Die": Formulas(lambda n: ("randint", (sympy.S.One, n + 1), 0, 1)),
    "FlorySchulz": Formulas(lambda a: ("nbinom", (sympy.Integer(2), a), 1, 1)),
    "Geometric": Formulas(lambda p: ("geom", (p,), 0, 1), transform=_transform_of("geom")),
    "Hermite": Formulas(cumulant=lambda j, a, b: a + 2**j * b),
    "Hypergeometric": Formulas(lambda N, m, n: ("hypergeom", (N, m, n), 0, 1)),
    "Logarithmic": Formulas(lambda p: ("logser", (p,), 0, 1)),
    "NegativeBinomial": Formulas(
        lambda r, p: ("nbinom", (r, p), 0, 1), transform=_transform_of("nbinom")
    ),
    "Poisson": Formulas(
        lambda mean: ("poisson", (mean,), 0, 1),
        transform=_transform_of("poisson"),
        caption=("Poisson", "mean"),
    ),
    "Skellam": Formulas(cumulant=lambda j, a, b: a + (-1) ** j * b),
    "YuleSimon": Formulas(lambda rho: ("yulesimon", (rho,), 0, 1)),
    "Zeta": Formulas(lambda s: ("zipf", (s,), 0, 1)),
}
UNKNOWN = Formulas()
