"""Each named law in mpmath, from its textbook definition. It shares no code with the library.

Call the functions within `mpmath.workdps`. Enough digits make 1 - sf safe where it is used.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import mpmath
from mpmath import exp, log, mpf, ncdf, pi, sqrt


class Law(NamedTuple):
    """The text of a law, and its functions of x, the time since `low`, for x up to `width`."""

    text: str
    cdf: Callable
    sf: Callable
    pdf: Callable
    low: Fraction = Fraction(0)
    width: Fraction | None = None

    def shifted(self, shift):
        text = f"{self.text[:-1]}, shift={shift})"
        return self._replace(text=text, low=self.low + Fraction(shift))

    def survival(self, x):
        return (
            mpf(1) if x <= 0 else mpf(0) if self.width and x >= number(self.width) else self.sf(x)
        )


def number(x):
    x = Fraction(x)
    return mpf(x.numerator) / x.denominator


def _by_hazard(text, total, rate, low=0):
    def sf(x):
        return exp(-min(total(x), 10**6))

    def cdf(x):
        return -mpmath.expm1(-min(total(x), 10**6))

    return Law(text, cdf, sf, lambda x: rate(x) * sf(x) * (total(x) < 10**6), Fraction(low))


def exponential(rate):
    return _by_hazard(f"~Exp(rate={rate})", lambda x: number(rate) * x, lambda x: number(rate))


def weibull(shape, scale=1):
    def total(x):
        return (x / number(scale)) ** number(shape)

    text = f"~Weibull(shape={shape}, scale={scale})"
    return _by_hazard(text, total, lambda x: number(shape) * total(x) / x)


def rayleigh(sigma):
    text = f"~Rayleigh(sigma={sigma})"
    return _by_hazard(
        text, lambda x: (x / number(sigma)) ** 2 / 2, lambda x: x / number(sigma) ** 2
    )


def lomax(shape, scale=1):
    return _by_hazard(
        f"~Lomax(shape={shape}, scale={scale})",
        lambda x: number(shape) * mpmath.log1p(x / number(scale)),
        lambda x: number(shape) / (number(scale) + x),
    )


def pareto(shape, low=1):
    return lomax(shape, low)._replace(text=f"~Pareto(shape={shape}, low={low})", low=Fraction(low))


def burr(c, d=1, scale=1):
    """F = (1 + x^-c)^-d, which is log-logistic for d = 1."""

    def log_cdf(x):
        return -number(d) * mpmath.log1p((x / number(scale)) ** -number(c))

    def pdf(x):
        return (
            number(c) * number(d) * exp(log_cdf(x)) / (x * (1 + (x / number(scale)) ** number(c)))
        )

    text = f"~scipy.burr(c={c}, d={d}, scale={scale})"
    return Law(text, lambda x: exp(log_cdf(x)), lambda x: -mpmath.expm1(log_cdf(x)), pdf)


def log_logistic(shape, scale=1):
    return burr(shape, 1, scale)._replace(text=f"~LogLogistic(shape={shape}, scale={scale})")


def mielke(k, s):
    return burr(s, Fraction(k) / Fraction(s))._replace(text=f"~scipy.mielke(k={k}, s={s})")


def gamma(shape, scale=1):
    def pdf(x):
        a, y = number(shape), x / number(scale)
        return exp(a * log(y) - y - mpmath.loggamma(a)) / x

    def tails(x):
        a, y = number(shape), x / number(scale)
        if y > a and pdf(x) * x < mpf(10) ** -300:
            return mpf(1), mpf(0)
        with mpmath.extradps(300 if y > a else 0):
            a, y = number(shape), x / number(scale)
            lower = pdf(x) * x / a * mpmath.hyp1f1(1, a + 1, y, maxterms=10**6)
            return lower, 1 - lower

    text = f"~Gamma(shape={shape}, scale={scale})"
    return Law(text, lambda x: tails(x)[0], lambda x: tails(x)[1], pdf)


def lognormal(sigma, median=1):
    def z(x):
        return max(min(log(x / number(median)) / number(sigma), 10**4), -(10**4))

    return Law(
        f"~LogNormal(median={median}, sigma={sigma})",
        lambda x: ncdf(z(x)),
        lambda x: ncdf(-z(x)),
        lambda x: mpmath.npdf(z(x)) / (x * number(sigma)),
    )


def inverse_gaussian(shape, mean=1):
    def terms(x):
        k, m = number(shape), number(mean)
        x = max(min(x, 10**8 * (m + m * m / k)), min(m, k) / 10**8)
        return sqrt(k / x) * (x / m - 1), exp(2 * k / m) * ncdf(-sqrt(k / x) * (x / m + 1))

    return Law(
        f"~InverseGaussian(mean={mean}, shape={shape})",
        lambda x: ncdf(terms(x)[0]) + terms(x)[1],
        lambda x: ncdf(-terms(x)[0]) - terms(x)[1],
        lambda x: sqrt(number(shape) / (2 * pi * x**3)) * exp(-(terms(x)[0] ** 2) / 2),
    )


def rice(b):
    """Its square is a Poisson mixture of gamma laws."""

    def mixed(x, *ends):
        mean = number(b) ** 2 / 2
        return mpmath.fsum(
            exp(-mean)
            * mean**k
            / mpmath.factorial(k)
            * mpmath.gammainc(k + 1, *ends, regularized=True)
            for k in range(150)
        )

    return Law(
        f"~scipy.rice(b={b})",
        lambda x: mixed(x, 0, x**2 / 2),
        lambda x: mixed(x, x**2 / 2),
        lambda x: x * exp(-(x**2 + number(b) ** 2) / 2) * mpmath.besseli(0, x * number(b)),
    )


def uniform(low, high):
    w = Fraction(high) - Fraction(low)
    return Law(
        f"~Uniform({low}, {high})",
        lambda x: x / number(w),
        lambda x: 1 - x / number(w),
        lambda x: 1 / number(w),
        Fraction(low),
        w,
    )


def triangular(low, mode, high):
    c, w = Fraction(mode) - Fraction(low), Fraction(high) - Fraction(low)

    def tails(x):
        if x <= number(c):
            return (p := x**2 / number(c * w)), 1 - p
        return 1 - (p := (number(w) - x) ** 2 / number((w - c) * w)), p

    def pdf(x):
        return 2 * (x / number(c * w) if x <= number(c) else (number(w) - x) / number((w - c) * w))

    text = f"~Triangular(low={low}, mode={mode}, high={high})"
    return Law(text, lambda x: tails(x)[0], lambda x: tails(x)[1], pdf, Fraction(low), w)


def distance_to(law, side, chance):
    """A short decimal x at which the cdf (side 0) or the sf (side 1) is about this chance.

    It is as near as it gets within 1e-95 to 1e95, if it cannot be reached there.
    """
    mirrored = bool(side and law.width)  # then it is the distance from the end that is sought
    tail = (
        law.cdf if not side else (lambda z: law.sf(number(law.width) - z)) if mirrored else law.sf
    )
    low, high = log(mpf(10) ** -(25 if mirrored else 95)), log(number(law.width or 10**95))
    for _ in range(50):
        middle = (low + high) / 2
        is_short = (tail(exp(middle)) < chance) == (mirrored or not side)
        low, high = (middle, high) if is_short else (low, middle)
    x = Fraction(mpmath.nstr(exp(low), 12))
    return law.width - x if mirrored else x


# For each law, a mild member and the extreme ones.
EXAMPLES = [
    *(exponential(x) for x in ("1", "1e-9", "1e9")),
    *(gamma(x, "2.5") for x in ("1/900", "0.05", "2.5", "49.5", "300.5", "20000.5")),
    *(weibull(x, "3") for x in ("0.001", "0.05", "0.7", "2.5", "200")),
    *(lognormal(x, "7") for x in ("0.001", "1", "30")),
    *(pareto(x, "2") for x in ("0.01", "0.5", "1.1", "2.5", "500")),
    *(lomax(x, "0.3") for x in ("0.02", "1.5", "1000")),
    *(log_logistic(x, "5") for x in ("0.02", "1", "8", "300")),
    *(inverse_gaussian(x, "2") for x in ("1e-6", "1", "1e4")),
    rayleigh("0.1"),
    uniform("0", "1"),
    uniform("1000000.1", "1000000.3"),
    *(triangular("1", x, "3") for x in ("1", "1.000000001", "2.2", "2.999999999", "3")),
    burr("3", "0.5"),
    burr("10", "0.5"),
    mielke("2", "4"),
    rice("1"),
]
