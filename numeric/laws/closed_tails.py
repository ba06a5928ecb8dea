"""The cdf, the survival function and the density of the common laws, accurate in both tails.

scipy's are often 1 less the other tail. Families have scipy's names and shapes, at scale = 1.
A time is given by its distances y from the law's start and z from its end, and lies between them.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric.laws.tails import Function
from numeric.matrices import Array

_LARGE_SHAPE = 50  # of a gamma law: four terms of Stirling's series are then exact in floats
_HUGE_SHAPE = 10**4  # beyond it, scipy's series for the incomplete gamma function may stop short


class ClosedTails(NamedTuple):
    """cdf(y, z) and sf(y, z); and density(y, z, dy), which is pdf · dy.

    If `has_tails` is false, the first two are only rough, and the density must be summed.
    """

    cdf: Callable[[Array, Array], Array]
    sf: Callable[[Array, Array], Array]
    density: Callable[[Array, Array, Array], Array]
    has_tails: bool = True


def _by_hazard(total: Function, step: Callable[[Array, Array], Array]) -> ClosedTails:
    """sf = exp(-H), from the cumulative hazard H(y) and its increase over dy."""
    return ClosedTails(
        lambda y, z: -np.expm1(-total(y)),
        lambda y, z: np.exp(-total(y)),
        lambda y, z, dy: step(y, dy) * np.exp(-total(y)),
    )


def weibull(shape: Fraction, factor: float = 1) -> ClosedTails:
    k = float(shape)
    return _by_hazard(lambda y: factor * y**k, lambda y, dy: factor * k * _power_step(y, k, dy))


def lomax(shape: Fraction) -> ClosedTails:
    c = float(shape)
    return _by_hazard(lambda y: c * np.log1p(y), lambda y, dy: c * (dy / (1 + y)))


def burr(shape: Fraction, power: Fraction = Fraction(1)) -> ClosedTails:
    """cdf = (1 + y^-c)^-d, which is log-logistic for d = 1. No power may overflow."""
    c, d = float(shape), float(power)

    def small(y: Array) -> Array:
        return np.minimum(y**c, y**-c)

    def density(y: Array, z: Array, dy: Array) -> Array:
        step = np.where(y < 1, _power_step(y, c * d, dy), small(y) * (dy / y))
        return c * d * step * np.exp(-(d + 1) * np.log1p(small(y)))

    return ClosedTails(
        lambda y, z: np.minimum(y, 1) ** (c * d) * np.exp(-d * np.log1p(small(y))),
        lambda y, z: -np.expm1(d * (c * np.log(np.minimum(y, 1)) - np.log1p(small(y)))),
        density,
    )


def lognormal(sigma: Fraction) -> ClosedTails:
    from scipy.special import ndtr

    s = float(sigma)
    return ClosedTails(
        lambda y, z: ndtr(np.log(y) / s),
        lambda y, z: ndtr(-np.log(y) / s),
        lambda y, z, dy: dy / y * np.exp(-((np.log(y) / s) ** 2) / 2) / (s * math.sqrt(math.tau)),
    )


def gamma(shape: Fraction) -> ClosedTails:
    from scipy.special import gammainc, gammaincc

    a = float(shape)

    def density(y: Array, z: Array, dy: Array) -> Array:
        if a < _LARGE_SHAPE:
            root = np.exp(-y / 2)  # exp(-y) underflows before the density does
            return _power_step(y, a, dy) * root * root / math.gamma(a)
        # Stirling's formula for Γ(a), so that the large terms of the exponent never appear.
        d = (y - a) / a
        exponent = a * (np.where(d > -0.5, np.log1p(d), np.log(y / a)) - d)
        rest = 1 / (12 * a) - a**-3 / 360 + a**-5 / 1260 - a**-7 / 1680
        return dy / y * math.sqrt(a / math.tau) * np.exp(exponent - rest)

    return ClosedTails(
        lambda y, z: gammainc(a, y), lambda y, z: gammaincc(a, y), density, a <= _HUGE_SHAPE
    )


def beta(first: Fraction, second: Fraction) -> ClosedTails:
    from scipy.special import betainc, betaincc, betaln
    from scipy.stats import beta

    a, b = float(first), float(second)

    def density(y: Array, z: Array, dy: Array) -> Array:
        near, own, other = np.minimum(y, z), np.where(y < z, a, b), np.where(y < z, b, a)
        if min(a, b) >= 1:  # at a pole, scipy's raises an error
            return beta.pdf(near, own, other) * dy
        return _power_step(near, own, dy) * np.exp((other - 1) * np.log1p(-near) - betaln(a, b))

    return ClosedTails(
        lambda y, z: np.where(y < z, betainc(a, b, y), betaincc(b, a, z)),
        lambda y, z: np.where(y < z, betaincc(a, b, y), betainc(b, a, z)),
        density,
        has_tails=False,
    )


def triangular(mode: Fraction) -> ClosedTails:
    left, right = float(mode), float(1 - mode)

    def tail(near: Array, far: Array, own: float, other: float) -> Array:
        """The chance of being within `near` of one end, from which the mode is `own` away."""
        past_mode = near - own if own < other else other - far
        return np.where(past_mode <= 0, near / own * near, own + past_mode * (1 + far / other))

    return ClosedTails(
        lambda y, z: tail(y, z, left, right),
        lambda y, z: tail(z, y, right, left),
        lambda y, z, dy: 2 * np.fmin(y / left, z / right) * dy,
    )


def uniform() -> ClosedTails:
    return ClosedTails(lambda y, z: y, lambda y, z: z, lambda y, z, dy: dy)


def _power_step(y: Array, k: Array | float, dy: Array) -> Array:
    """y^(k-1) dy. Rounding k - 1 would cost a small k its digits."""
    return y ** np.where(k < 1, k, k - 1) * np.where(k < 1, dy / y, dy)
