"""What a discount makes of a holding time X: f = E[e^(-rX)], and the time g = (1 - f) / r.

Both are found to a small relative error, so that a tiny rate loses nothing in 1 - f.
"""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.errors import ChainError, warn
from numeric.laws.closed_moments import Number, in_intervals
from numeric.laws.kinds import Time, law_of
from numeric.laws.law import Ball, Estimate, Law
from numeric.laws.rounding import ANY_DIGITS, Asked, wanted_digits, working_digits
from numeric.values.scalars import Irrational

_LEAST_EXPONENT = -(10**6)  # of 2, in a discount that is held as a fraction
_MORE_BITS = (200, 4000, 400_000)  # tried in turn, since 1 - f cancels as far as the rate is small


class Discount(NamedTuple):
    """g and f, as fractions or as formulas."""

    time: Number
    factor: Number


def numeric_discount(time: Time, rate: Fraction, precision: Precision) -> Discount:
    """Of a fixed time or a distribution, to the digits that the precision needs."""
    law, precision = law_of(time), checked(precision)
    if (factor := law.transform(rate)) is None:
        return _by_quadrature(law, rate, precision)
    if isinstance(factor, Fraction):
        return Discount((1 - factor) / rate, factor)
    return _in_intervals(law, rate, precision)


def _ball(law: Law, rate: Fraction, is_factor: bool) -> Ball:
    """An interval around f, or else around g, as narrow as FLINT's precision."""
    from flint import arb, ctx

    bits = ctx.prec
    for more in _MORE_BITS:
        with ctx.workprec(bits + more):
            f = law.transform(rate)
            assert isinstance(f, arb)
            value = f if is_factor else (1 - f) / in_intervals().number(rate)
            if value.rel_accuracy_bits() >= bits:
                return value
    raise ChainError("its discount is too close to 1 to be worked out")


def _in_intervals(law: Law, rate: Fraction, precision: Asked) -> Discount:
    from numeric.arithmetic.balls import Balls

    if precision == "exact":
        raise ChainError("its discount is not a fraction, so no result would be exact.", ANY_DIGITS)
    digits = working_digits(precision)

    def number(is_factor: bool) -> Irrational:
        ball = partial(_ball, law, rate, is_factor)
        mantissa, exponent = map(int, ball().mid().man_exp())
        if exponent < _LEAST_EXPONENT:  # only a bound, which floats take as 0
            return Irrational.of(mantissa * Fraction(2) ** _LEAST_EXPONENT, 0, ball)
        return Irrational.of(mantissa * Fraction(2) ** exponent, digits, ball)

    with Balls(digits, 2).working():
        return Discount(number(is_factor=False), number(is_factor=True))


def _by_quadrature(law: Law, rate: Fraction, precision: Asked) -> Discount:
    """Quadrature takes the time from the law's origin. The wait for that is discounted apart."""
    r = float(rate)
    found = [
        law.expectation(g) for g in (lambda x: -np.expm1(-r * x) / r, lambda x: np.exp(-r * x))
    ]
    digits = Estimate.of(1.0, max(error / value if value else 1 for value, error in found)).digits
    known = f"the discount of this distribution is known to about {digits} digits"
    if precision == "exact" or isinstance(precision, Certified) or not digits:
        raise ChainError(
            f"{known}, so no result would be exact or certified. Give it as one of sympy.stats"
        )
    if digits < wanted_digits(precision):
        warn(f"{known}, and the result is no better.")
    g, f = (Fraction(value) for value, _ in found)
    if not law.origin:
        return Discount(g, f)
    wait = _in_intervals(law_of(law.origin), rate, precision)
    if not wait.factor.digits and isinstance(precision, int):
        raise ChainError("its discount is too small to be held, except as the float 0")
    return Discount(wait.time + wait.factor * g, wait.factor * f)
