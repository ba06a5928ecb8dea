"""The longer formulas for moments, which serve numbers and sympy's expressions alike.

A family is taken at loc = 0 and scale = 1. Each formula takes the special functions `f` of a number
type, the order k, and then scipy's shape parameters. A moment that is rational is written with +, ×
and ÷ alone, so that it comes out exactly.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb, factorial, prod
from typing import Any, NamedTuple, TypeAlias

from numeric.values.scalars import Irrational

Number: TypeAlias = Any  # one of FLINT's fractions or intervals, or a sympy expression

_MOST_FACTORS = 1000  # of a product that is worked out exactly; a longer one is enclosed


class Functions(NamedTuple):
    """What the formulas need of a number type, besides +, -, × and ÷."""

    number: Callable[[Fraction | int], Number]
    gamma: Callable[[Number], Number]
    exp: Callable[[Number], Number]
    log: Callable[[Number], Number]
    zeta: Callable[[Number], Number]
    power: Callable[[Number, Number], Number]


Formula: TypeAlias = Callable[..., Number]


@cache
def in_intervals() -> Functions:
    """Special functions that give a fraction where there is one, and otherwise an Arb ball."""
    from flint import arb, fmpq

    def gamma(x: Number) -> Number:
        if isinstance(x, arb):
            return x.gamma()
        is_factorial = x.q == 1 and x < _MOST_FACTORS
        return fmpq(factorial(int(x) - 1)) if is_factorial else arb.gamma_fmpq(x)

    def power(x: Number, y: Number) -> Number:
        is_product = isinstance(y, fmpq) and y.q == 1 and abs(y) < _MOST_FACTORS
        return x ** int(y) if is_product else arb(x) ** y

    return Functions(
        number=lambda x: x.ball() if type(x) is Irrational else fmpq(x.numerator, x.denominator),
        gamma=gamma,
        exp=lambda x: arb(x).exp(),
        log=lambda x: arb(x).log(),
        zeta=lambda x: arb(x).zeta(),
        power=power,
    )


def rising(a: Number, k: int) -> Number:
    """a (a + 1) ... (a + k - 1)."""
    return prod(a + j for j in range(k))


def falling(a: Number, k: int) -> Number:
    """a (a - 1) ... (a - k + 1)."""
    return prod(a - j for j in range(k))


def gamma_ratio(f: Functions, a: Number, step: Number) -> Number:
    """Γ(a + step) / Γ(a), which is a product if the step is whole."""
    if getattr(step, "denominator", None) != 1 or abs(whole := int(step.numerator)) > _MOST_FACTORS:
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


def shifted(moment: Callable[[int], Number], order: int, loc: Number, scale: Number) -> Number:
    """E[(loc + scale Y)^order], from the function that gives E[Yᵏ] for k ≥ 1."""
    orders = [order] if loc == 0 else range(1, order + 1)
    terms = (comb(order, k) * loc ** (order - k) * scale**k * moment(k) for k in orders)
    return loc**order + sum(terms)
