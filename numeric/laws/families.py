"""What is known in closed form about each family of laws: one entry for each.

A family has scipy's name and shape parameters, and is taken at loc = 0 and scale = 1. Whatever an
entry leaves out comes from scipy's density by quadrature, and so does all of a family that has no
entry. The formulas of a family in symbols are its entry in symbolic_mrp.laws.families.

The formulas serve numbers and sympy's expressions alike. A moment that is rational is written with
+, × and ÷ alone, so that it comes out exactly.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import comb, factorial, prod
from typing import NamedTuple, TypeAlias

from numeric.laws import closed_tails as tails
from numeric.laws.closed_tails import ClosedTails
from numeric.laws.law import MOST_FACTORS, Functions, Number

Formula: TypeAlias = Callable[..., Number]
Parameters: TypeAlias = tuple[tuple[Number, ...], Number, Number]  # scipy's shapes, loc and scale

SCIPY = "scipy."  # in the text of a law, before the name of a family with scipy's own parameters


class Spelling(NamedTuple):
    """How a law is typed, as in ~Exp(rate=2). Each of its `forms` is a set of named parameters.

    Only the `unnamed` may be given by position. Fields disagree on the order or the meaning of
    the others: Exp(2) has the rate 2 in R, and the mean 2 in MATLAB.
    """

    forms: tuple[Callable[..., Parameters], ...]
    unnamed: tuple[str, ...] = ()


@dataclass(frozen=True)
class Family:
    """The closed forms of a family Y. Each function takes the shapes after the arguments named.

    Attributes
    ----------
    moment
        From the special functions f of a number type and the order k, to E[Yᵏ].
    is_finite
        From k to whether that moment exists, if the tail is heavy.
    tails
        The cdf, the survival function and the density in floats.
    transform
        From f and s to E[e^(-sY)].
    stages
        The number of exponential stages of rate 1 that Y is, if that number is whole.
    corners
        Where a density that is a trapezoid starts, stops rising, starts to fall, and ends.
    has_kinks_at_shapes
        Whether the density has a corner at the value of each shape.
    spellings
        Its names in the text of a law.
    written
        From loc and scale to the name and the parameters with which a file holds it.
    """

    moment: Formula | None = None
    is_finite: Formula | None = None
    tails: Callable[..., ClosedTails] | None = None
    transform: Formula | None = None
    stages: Callable[..., Fraction] | None = None
    corners: Callable[..., tuple[Fraction | int, ...]] | None = None
    has_kinks_at_shapes: bool = False
    spellings: Mapping[str, Spelling] = field(default_factory=dict)
    written: Callable[..., tuple[str, dict[str, Fraction]]] | None = None


def _typed(name: str, *forms: Callable[..., Parameters]) -> dict[str, Spelling]:
    return {name: Spelling(forms)}


def _with_shift(name: str, loc: Fraction, **values: Fraction) -> tuple[str, dict[str, Fraction]]:
    return name, values | ({"shift": loc} if loc else {})


def _lognormal_by_moments(f: Functions, mean: Number, sd: Number) -> Parameters:
    ratio, half = 1 + (sd / mean) ** 2, f.number(1) / 2
    return (f.power(f.log(ratio), half),), 0, mean / f.power(ratio, half)


def rising(a: Number, k: int) -> Number:
    """a (a + 1) ... (a + k - 1)."""
    return prod(a + j for j in range(k))


def falling(a: Number, k: int) -> Number:
    """a (a - 1) ... (a - k + 1)."""
    return prod(a - j for j in range(k))


def gamma_ratio(f: Functions, a: Number, step: Number) -> Number:
    """Γ(a + step) / Γ(a), which is a product if the step is whole."""
    if getattr(step, "denominator", None) != 1 or abs(whole := int(step.numerator)) > MOST_FACTORS:
        return f.gamma(a + step) / f.gamma(a)
    return f.number(1) * rising(a, whole) if whole >= 0 else 1 / falling(a - 1, -whole)


def beta(f: Functions, k: int, a: Number, b: Number) -> Number:
    return rising(a, k) / rising(a + b, k)


def beta_prime(f: Functions, k: int, a: Number, b: Number) -> Number:
    return rising(a, k) / falling(b - 1, k)


def burr(f: Functions, k: int, c: Number, d: Number) -> Number:
    return gamma_ratio(f, d, k / c) * f.gamma(1 - k / c)


def chi(f: Functions, k: int, df: Number) -> Number:
    half = f.number(k) / 2
    return f.power(f.number(2), half) * gamma_ratio(f, df / 2, half)


def inverse_gaussian(f: Functions, k: int, mu: Number) -> Number:
    terms = (falling(k - 1 + j, 2 * j) // factorial(j) * (mu / 2) ** j for j in range(k))
    return mu**k * sum(terms)


def noncentral_chi2(f: Functions, k: int, df: Number, nc: Number) -> Number:
    terms = (comb(k, j) * (nc / 2) ** j * rising(df / 2 + j, k - j) for j in range(k + 1))
    return 2**k * sum(terms)


def noncentral_f(f: Functions, k: int, m: Number, n: Number, nc: Number) -> Number:
    return (n / (2 * m)) ** k * noncentral_chi2(f, k, m, nc) / falling(n / 2 - 1, k)


def normal(f: Functions, k: int) -> Number:
    return f.number(0 if k % 2 else prod(range(1, k, 2)))


def trapezoid(f: Functions, k: int, c: Number, d: Number) -> Number:
    return 2 * (sum(d**j for j in range(k + 2)) - c ** (k + 1)) / ((1 + d - c) * (k + 1) * (k + 2))


def by_factorial_moments(factorial_moment: Formula) -> Formula:
    """E[Xᵏ] = Σ_j S(k, j) E[X (X - 1) ... (X - j + 1)], with Stirling's numbers S."""

    def stirling(k: int, j: int) -> int:
        return sum((-1) ** i * comb(j, i) * (j - i) ** k for i in range(j + 1)) // factorial(j)

    return lambda f, k, *shapes: sum(
        stirling(k, j) * factorial_moment(j, *shapes) for j in range(1, k + 1)
    )


def log_series(f: Functions, k: int, p: Number) -> Number:
    unscaled = by_factorial_moments(lambda j, p: factorial(j - 1) * (p / (1 - p)) ** j)
    return -unscaled(f, k, p) / f.log(1 - p)


_GAMMA = Family(
    lambda f, k, a: rising(a, k),
    tails=tails.gamma,
    transform=lambda f, s, a: f.power(1 + s, -a),
    stages=lambda a: a,
)
_BY_SHAPE = (
    lambda f, shape, rate: ((shape,), 0, 1 / rate),
    lambda f, shape, scale: ((shape,), 0, scale),
    lambda f, shape, mean: ((shape,), 0, mean / shape),
)

FAMILIES: dict[str | None, Family] = {
    # Those with a name of their own in the text of a law.
    "expon": Family(
        lambda f, k: f.number(factorial(k)),
        tails=lambda: tails.weibull(Fraction(1)),
        transform=lambda f, s: 1 / (1 + s),
        stages=lambda: Fraction(1),
        spellings=_typed(
            "Exp",
            lambda f, rate: ((), 0, 1 / rate),
            lambda f, mean: ((), 0, mean),
            lambda f, scale: ((), 0, scale),
        ),
        written=lambda loc, scale: _with_shift("Exp", loc, mean=scale),
    ),
    "gamma": replace(
        _GAMMA,
        spellings={
            "Erlang": Spelling(_BY_SHAPE, ("shape",)),
            "Gamma": Spelling(
                (*_BY_SHAPE, lambda f, mean, sd: (((mean / sd) ** 2,), 0, sd**2 / mean)), ("shape",)
            ),
        },
        written=lambda loc, scale, a: _with_shift("Gamma", loc, shape=a, scale=scale),
    ),
    "weibull_min": Family(
        lambda f, k, c: f.gamma(1 + k / c),
        tails=tails.weibull,
        spellings=_typed(
            "Weibull",
            lambda f, shape, scale: ((shape,), 0, scale),
            lambda f, shape, mean: ((shape,), 0, mean / f.gamma(1 + 1 / shape)),
        ),
        written=lambda loc, scale, c: _with_shift("Weibull", loc, shape=c, scale=scale),
    ),
    "lognorm": Family(
        lambda f, k, s: f.exp(k**2 * s**2 / 2),
        tails=tails.lognormal,
        spellings=_typed(
            "LogNormal",
            lambda f, mu, sigma: ((sigma,), 0, f.exp(mu)),
            lambda f, median, sigma: ((sigma,), 0, median),
            _lognormal_by_moments,
        ),
    ),
    "uniform": Family(
        lambda f, k: f.number(1) / (k + 1),
        tails=tails.uniform,
        transform=lambda f, s: (1 - f.exp(-s)) / s,
        corners=lambda: (0, 0, 1, 1),
        spellings={
            "Uniform": Spelling((lambda f, low, high: ((), low, high - low),), ("low", "high"))
        },
        written=lambda loc, scale: ("Uniform", {"low": loc, "high": loc + scale}),
    ),
    "triang": Family(
        lambda f, k, c: trapezoid(f, k, c, c),
        tails=tails.triangular,
        corners=lambda c: (0, c, c, 1),
        has_kinks_at_shapes=True,
        spellings=_typed(
            "Triangular",
            lambda f, low, mode, high: (((mode - low) / (high - low),), low, high - low),
        ),
    ),
    "pareto": Family(
        lambda f, k, b: b / (b - k),
        lambda k, b: b > k,
        tails=tails.lomax,  # tails are measured from the start of a law, which here is 1
        spellings=_typed("Pareto", lambda f, shape, low: ((shape,), 0, low)),
    ),
    "lomax": Family(
        lambda f, k, c: factorial(k) / falling(c - 1, k),
        lambda k, c: c > k,
        tails=tails.lomax,
        spellings=_typed("Lomax", lambda f, shape, scale: ((shape,), 0, scale)),
    ),
    "fisk": Family(
        lambda f, k, c: burr(f, k, c, f.number(1)),
        lambda k, c: c > k,
        tails=tails.burr,
        spellings=_typed("LogLogistic", lambda f, shape, scale: ((shape,), 0, scale)),
    ),
    "rayleigh": Family(
        lambda f, k: chi(f, k, f.number(2)),
        tails=lambda: tails.weibull(Fraction(2), 0.5),
        spellings=_typed("Rayleigh", lambda f, sigma: ((), 0, sigma)),
    ),
    "invgauss": Family(
        inverse_gaussian,
        spellings=_typed("InverseGaussian", lambda f, mean, shape: ((mean / shape,), 0, shape)),
    ),
    "norm": Family(normal, spellings=_typed("Normal", lambda f, mean, sd: ((), mean, sd))),
    # Other laws with a density.
    "arcsine": Family(
        lambda f, k: f.number(comb(2 * k, k)) / 4**k,
        tails=lambda: tails.beta(Fraction(1, 2), Fraction(1, 2)),
    ),
    "beta": Family(beta, tails=tails.beta),
    "betaprime": Family(beta_prime, lambda k, a, b: b > k),
    "burr": Family(burr, lambda k, c, d: c > k, tails=tails.burr),
    "burr12": Family(
        lambda f, k, c, d: gamma_ratio(f, d, -k / c) * f.gamma(1 + k / c), lambda k, c, d: c * d > k
    ),
    "chi": Family(chi),
    "chi2": Family(
        lambda f, k, df: chi(f, 2 * k, df),
        transform=lambda f, s, df: f.power(1 + 2 * s, -df / 2),
    ),
    "dpareto_lognorm": Family(
        lambda f, k, u, s, a, b: a * b / ((a - k) * (b + k)) * f.exp(k * u + k**2 * s**2 / 2),
        lambda k, u, s, a, b: a > k,
    ),
    "erlang": _GAMMA,
    "f": Family(
        lambda f, k, m, n: (n / m) ** k * beta_prime(f, k, m / 2, n / 2),
        lambda k, m, n: n > 2 * k,
    ),
    "gengamma": Family(lambda f, k, a, c: gamma_ratio(f, a, k / c), lambda k, a, c: a + k / c > 0),
    "genpareto": Family(
        lambda f, k, c: factorial(k) / prod(1 - j * c for j in range(1, k + 1)),
        lambda k, c: c * k < 1,
    ),
    "gibrat": Family(lambda f, k: f.exp(f.number(k * k) / 2)),
    "halfnorm": Family(lambda f, k: chi(f, k, f.number(1))),
    "invgamma": Family(lambda f, k, a: 1 / falling(a - 1, k), lambda k, a: a > k),
    "invweibull": Family(lambda f, k, c: f.gamma(1 - k / c), lambda k, c: c > k),
    "kappa3": Family(lambda f, k, a: f.power(a, k / a) * burr(f, k, a, 1 / a), lambda k, a: a > k),
    # sympy has this one, and scipy does not.
    "kumaraswamy": Family(lambda f, k, a, b: f.gamma(1 + k / a) / gamma_ratio(f, 1 + b, k / a)),
    "laplace": Family(lambda f, k: f.number(0 if k % 2 else factorial(k))),
    "loglaplace": Family(lambda f, k, c: c**2 / (c**2 - k**2), lambda k, c: c > k),
    "loguniform": Family(lambda f, k, a, b: (b**k - a**k) / (k * f.log(b / a))),
    "maxwell": Family(lambda f, k: chi(f, k, f.number(3))),
    "mielke": Family(
        lambda f, k, a, s: burr(f, k, s, a / s),
        lambda k, a, s: s > k,
        tails=lambda a, s: tails.burr(s, a / s),
    ),
    "nakagami": Family(lambda f, k, nu: chi(f, k, 2 * nu) / f.power(2 * nu, f.number(k) / 2)),
    "ncf": Family(noncentral_f, lambda k, m, n, nc: n > 2 * k),
    "ncx2": Family(noncentral_chi2),
    "powerlaw": Family(lambda f, k, a: a / (a + k)),
    "t": Family(
        lambda f, k, df: normal(f, k) * (df / 2) ** (k // 2) / falling(df / 2 - 1, k // 2),
        lambda k, df: df > k,
    ),
    "trapezoid": Family(trapezoid, has_kinks_at_shapes=True),
    "wald": Family(lambda f, k: inverse_gaussian(f, k, f.number(1))),
    # Counts.
    "bernoulli": Family(lambda f, k, p: p),
    "betabinom": Family(
        by_factorial_moments(lambda j, n, a, b: falling(n, j) * rising(a, j) / rising(a + b, j))
    ),
    "betanbinom": Family(
        by_factorial_moments(lambda j, n, a, b: rising(n, j) * rising(b, j) / falling(a - 1, j)),
        lambda k, n, a, b: a > k,
    ),
    "binom": Family(by_factorial_moments(lambda j, n, p: falling(n, j) * p**j)),
    "geom": Family(
        by_factorial_moments(lambda j, p: factorial(j) * (1 - p) ** (j - 1) / p**j),
        transform=lambda f, s, p: p * f.exp(-s) / (1 - (1 - p) * f.exp(-s)),
    ),
    "hypergeom": Family(
        by_factorial_moments(
            lambda j, M, n, N: falling(n, j) * falling(N, j) / (falling(M, j) or 1)
        )
    ),
    "logser": Family(log_series),
    "nbinom": Family(
        by_factorial_moments(lambda j, n, p: rising(n, j) * ((1 - p) / p) ** j),
        transform=lambda f, s, n, p: f.power(p / (1 - (1 - p) * f.exp(-s)), n),
    ),
    "poisson": Family(
        by_factorial_moments(lambda j, mu: mu**j),
        transform=lambda f, s, mu: f.exp(mu * (f.exp(-s) - 1)),
    ),
    "randint": Family(
        by_factorial_moments(
            lambda j, a, b: (falling(b, j + 1) - falling(a, j + 1)) / ((j + 1) * (b - a))
        )
    ),
    "yulesimon": Family(
        by_factorial_moments(lambda j, a: a * factorial(j) * factorial(j - 1) / falling(a - 1, j)),
        lambda k, a: a > k,
    ),
    "zipf": Family(lambda f, k, a: f.zeta(a - k) / f.zeta(a), lambda k, a: a > k + 1),
}
UNKNOWN = Family()
