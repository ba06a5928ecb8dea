"""The moments of the common distributions in closed form, for numbers and for formulas alike.

Families have scipy's names and shape parameters, at loc = 0 and scale = 1. Each formula takes
the special functions `f` of a number type, the order k, and then the shapes. A moment that is
rational is written with +, × and ÷ alone, so that it comes out exactly.
"""

from collections.abc import Callable
from math import comb, factorial, prod
from typing import Any, NamedTuple


class Functions(NamedTuple):
    """What the formulas need of a number type, besides +, -, × and ÷."""

    number: Callable[[Any], Any]  # from an integer or a Fraction
    gamma: Callable[[Any], Any]
    exp: Callable[[Any], Any]
    log: Callable[[Any], Any]
    zeta: Callable[[Any], Any]
    power: Callable[[Any, Any], Any]


Formula = Callable[..., Any]


def _rising(a: Any, k: int) -> Any:
    """a (a + 1) ... (a + k - 1)."""
    return prod(a + j for j in range(k))


def _falling(a: Any, k: int) -> Any:
    """a (a - 1) ... (a - k + 1)."""
    return prod(a - j for j in range(k))


def _gamma_ratio(f: Functions, a: Any, step: Any) -> Any:
    """Γ(a + step) / Γ(a), which is a product if the step is whole."""
    if getattr(step, "denominator", None) != 1 or abs(whole := int(step.numerator)) > 1000:
        return f.gamma(a + step) / f.gamma(a)
    return f.number(1) * _rising(a, whole) if whole >= 0 else 1 / _falling(a - 1, -whole)


def _beta(f: Functions, k: int, a: Any, b: Any) -> Any:
    return _rising(a, k) / _rising(a + b, k)


def _beta_prime(f: Functions, k: int, a: Any, b: Any) -> Any:
    return _rising(a, k) / _falling(b - 1, k)


def _burr(f: Functions, k: int, c: Any, d: Any) -> Any:
    return _gamma_ratio(f, d, k / c) * f.gamma(1 - k / c)


def _chi(f: Functions, k: int, df: Any) -> Any:
    half = f.number(k) / 2
    return f.power(f.number(2), half) * _gamma_ratio(f, df / 2, half)


def _inverse_gaussian(f: Functions, k: int, mu: Any) -> Any:
    terms = (_falling(k - 1 + j, 2 * j) // factorial(j) * (mu / 2) ** j for j in range(k))
    return mu**k * sum(terms)


def _noncentral_chi2(f: Functions, k: int, df: Any, nc: Any) -> Any:
    terms = (comb(k, j) * (nc / 2) ** j * _rising(df / 2 + j, k - j) for j in range(k + 1))
    return 2**k * sum(terms)


def _noncentral_f(f: Functions, k: int, m: Any, n: Any, nc: Any) -> Any:
    return (n / (2 * m)) ** k * _noncentral_chi2(f, k, m, nc) / _falling(n / 2 - 1, k)


def _normal(f: Functions, k: int) -> Any:
    return f.number(0 if k % 2 else prod(range(1, k, 2)))


def _trapezoid(f: Functions, k: int, c: Any, d: Any) -> Any:
    return 2 * (sum(d**j for j in range(k + 2)) - c ** (k + 1)) / ((1 + d - c) * (k + 1) * (k + 2))


def _by_factorial_moments(factorial_moment: Formula) -> Formula:
    """E[Xᵏ] = Σ_j S(k, j) E[X (X - 1) ... (X - j + 1)], with Stirling's numbers S."""

    def stirling(k: int, j: int) -> int:
        return sum((-1) ** i * comb(j, i) * (j - i) ** k for i in range(j + 1)) // factorial(j)

    return lambda f, k, *shapes: sum(
        stirling(k, j) * factorial_moment(j, *shapes) for j in range(1, k + 1)
    )


def _log_series(j: int, p: Any) -> Any:
    return factorial(j - 1) * (p / (1 - p)) ** j


_FACTORIAL_MOMENTS: dict[str, Formula] = {
    "bernoulli": lambda j, p: p * int(j == 1),
    "betabinom": lambda j, n, a, b: _falling(n, j) * _rising(a, j) / _rising(a + b, j),
    "betanbinom": lambda j, n, a, b: _rising(n, j) * _rising(b, j) / _falling(a - 1, j),
    "binom": lambda j, n, p: _falling(n, j) * p**j,
    "geom": lambda j, p: factorial(j) * (1 - p) ** (j - 1) / p**j,
    "hypergeom": lambda j, M, n, N: _falling(n, j) * _falling(N, j) / (_falling(M, j) or 1),
    "nbinom": lambda j, n, p: _rising(n, j) * ((1 - p) / p) ** j,
    "poisson": lambda j, mu: mu**j,
    "randint": lambda j, a, b: (_falling(b, j + 1) - _falling(a, j + 1)) / ((j + 1) * (b - a)),
    "yulesimon": lambda j, a: a * factorial(j) * factorial(j - 1) / _falling(a - 1, j),
}

MOMENTS: dict[str, Formula] = {
    "arcsine": lambda f, k: f.number(comb(2 * k, k)) / 4**k,
    "beta": _beta,
    "betaprime": _beta_prime,
    "burr": _burr,
    "burr12": lambda f, k, c, d: _gamma_ratio(f, d, -k / c) * f.gamma(1 + k / c),
    "chi": _chi,
    "chi2": lambda f, k, df: _chi(f, 2 * k, df),
    "dpareto_lognorm": lambda f, k, u, s, a, b: (
        a * b / ((a - k) * (b + k)) * f.exp(k * u + k**2 * s**2 / 2)
    ),
    "erlang": lambda f, k, a: _rising(a, k),
    "expon": lambda f, k: f.number(factorial(k)),
    "f": lambda f, k, m, n: (n / m) ** k * _beta_prime(f, k, m / 2, n / 2),
    "fisk": lambda f, k, c: _burr(f, k, c, f.number(1)),
    "gamma": lambda f, k, a: _rising(a, k),
    "gengamma": lambda f, k, a, c: _gamma_ratio(f, a, k / c),
    "genpareto": lambda f, k, c: factorial(k) / prod(1 - j * c for j in range(1, k + 1)),
    "gibrat": lambda f, k: f.exp(f.number(k * k) / 2),
    "halfnorm": lambda f, k: _chi(f, k, f.number(1)),
    "invgamma": lambda f, k, a: 1 / _falling(a - 1, k),
    "invgauss": _inverse_gaussian,
    "invweibull": lambda f, k, c: f.gamma(1 - k / c),
    "kappa3": lambda f, k, a: f.power(a, k / a) * _burr(f, k, a, 1 / a),
    "kumaraswamy": lambda f, k, a, b: f.gamma(1 + k / a) / _gamma_ratio(f, 1 + b, k / a),  # sympy's
    "laplace": lambda f, k: f.number(0 if k % 2 else factorial(k)),
    "loglaplace": lambda f, k, c: c**2 / (c**2 - k**2),
    "lognorm": lambda f, k, s: f.exp(k**2 * s**2 / 2),
    "logser": lambda f, k, p: -_by_factorial_moments(_log_series)(f, k, p) / f.log(1 - p),
    "loguniform": lambda f, k, a, b: (b**k - a**k) / (k * f.log(b / a)),
    "lomax": lambda f, k, c: factorial(k) / _falling(c - 1, k),
    "maxwell": lambda f, k: _chi(f, k, f.number(3)),
    "mielke": lambda f, k, a, s: _burr(f, k, s, a / s),
    "nakagami": lambda f, k, nu: _chi(f, k, 2 * nu) / f.power(2 * nu, f.number(k) / 2),
    "ncf": _noncentral_f,
    "ncx2": _noncentral_chi2,
    "norm": _normal,
    "pareto": lambda f, k, b: b / (b - k),
    "powerlaw": lambda f, k, a: a / (a + k),
    "rayleigh": lambda f, k: _chi(f, k, f.number(2)),
    "t": lambda f, k, df: _normal(f, k) * (df / 2) ** (k // 2) / _falling(df / 2 - 1, k // 2),
    "trapezoid": _trapezoid,
    "triang": lambda f, k, c: _trapezoid(f, k, c, c),
    "uniform": lambda f, k: f.number(1) / (k + 1),
    "wald": lambda f, k: _inverse_gaussian(f, k, f.number(1)),
    "weibull_min": lambda f, k, c: f.gamma(1 + k / c),
    "zipf": lambda f, k, a: f.zeta(a - k) / f.zeta(a),
}
MOMENTS |= {name: _by_factorial_moments(x) for name, x in _FACTORIAL_MOMENTS.items()}

# The families with a heavy tail: whether the moment of order k is finite.
EXISTS: dict[str, Formula] = {
    "betanbinom": lambda k, n, a, b: a > k,
    "betaprime": lambda k, a, b: b > k,
    "burr": lambda k, c, d: c > k,
    "burr12": lambda k, c, d: c * d > k,
    "dpareto_lognorm": lambda k, u, s, a, b: a > k,
    "f": lambda k, m, n: n > 2 * k,
    "fisk": lambda k, c: c > k,
    "gengamma": lambda k, a, c: a + k / c > 0,
    "genpareto": lambda k, c: c * k < 1,
    "invgamma": lambda k, a: a > k,
    "invweibull": lambda k, c: c > k,
    "kappa3": lambda k, a: a > k,
    "loglaplace": lambda k, c: c > k,
    "lomax": lambda k, c: c > k,
    "mielke": lambda k, a, s: s > k,
    "ncf": lambda k, m, n, nc: n > 2 * k,
    "pareto": lambda k, b: b > k,
    "t": lambda k, df: df > k,
    "yulesimon": lambda k, a: a > k,
    "zipf": lambda k, a: a > k + 1,
}


def shifted(moment: Callable[[int], Any], order: int, loc: Any, scale: Any) -> Any:
    """E[(loc + scale Y)^order], from the function that gives E[Yᵏ] for k ≥ 1."""
    orders = [order] if loc == 0 else range(1, order + 1)
    terms = (comb(order, k) * loc ** (order - k) * scale**k * moment(k) for k in orders)
    return loc**order + sum(terms)
