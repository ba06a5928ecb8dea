"""What a discount makes of a holding time X: f = E[e^(-rX)], and the time g = (1 - f) / r.

Both are found to a small relative error, so that a tiny rate loses nothing in 1 - f.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.checks import entries
from numeric.errors import ChainError, Remedy, warn
from numeric.laws.float_laws import has_atoms
from numeric.laws.holding import is_numeric_law, source_states, warn_of_fixed_time
from numeric.laws.quadrature import expectation
from numeric.laws.races import WinningTime
from numeric.laws.rounding import Asked, wanted_digits, working_digits
from numeric.laws.scipy_laws import density_of, family_of, in_intervals, is_scipy_law
from numeric.laws.tails import Function
from numeric.matrices import Mask, Matrix, elementwise
from numeric.matrices import entries as stored
from numeric.model import Model
from numeric.values.scalars import Irrational, to_fraction

_ANY_DIGITS = Remedy({"precision": 50}, meaning="or any number of digits")
_LEAST_EXPONENT = -(10**6)  # of 2, in a discount that is held as a fraction
# The shape and the scale of each family that is a gamma distribution.
_GAMMAS: dict[str | None, Callable[..., tuple[Fraction, Fraction]]] = {
    "expon": lambda: (Fraction(1), Fraction(1)),
    "gamma": lambda k: (k, Fraction(1)),
    "erlang": lambda k: (k, Fraction(1)),
    "chi2": lambda k: (k / 2, Fraction(2)),
}


class Discount(NamedTuple):
    """g and f, as fractions or as formulas."""

    time: Any
    factor: Any


def discounts_of(
    model: Model, times: Matrix, needed: Mask, discount: Callable[[Any], Discount]
) -> tuple[Matrix, Matrix]:
    """g and f in place of each of the holding times. States that are not needed get 0 and 1."""
    items, fixed = stored(times), None
    known: dict[object, Discount] = {}
    g, f = np.full(items.size, Fraction(0)), np.full(items.size, Fraction(1))
    for k, (time, state) in enumerate(zip(items.flat, source_states(times), strict=True)):
        if not needed[state] or time == 0:
            continue
        try:
            key = str(time) if is_plain(time) else id(time)
            g[k], f[k] = known[key] = known.get(key) or discount(time)
        except ChainError as error:
            raise error.within(entries.position(times, k, model.labels, "holding")) from None
        fixed = k if fixed is None and is_plain(time) else fixed
    if fixed is not None and model.laws is not None and model.clocks is None:
        warn_of_fixed_time(entries.position(times, fixed, model.labels, "holding"))
    return elementwise(lambda _: g.reshape(items.shape), times), elementwise(
        lambda _: f.reshape(items.shape), times
    )


def is_plain(time: Any) -> bool:
    """Whether it is a number or a formula, and not a law."""
    if is_numeric_law(time) or hasattr(time, "pspace") or hasattr(time, "laplace_transform"):
        return False  # the second is one of sympy.stats, and the third one of symbolic_mrp
    return all(map(is_plain, getattr(time, "args", ())))


def laws_or_fixed_times(model: Model, what: str = "a discounted total") -> Matrix:
    """The distributions; or the means, if the second moments say that the times are fixed."""
    if model.laws is not None:
        return model.laws
    if len(model.holding) > 1:
        means, seconds = (model.exact_times(order) for order in (1, 2))
        if (stored(means) ** 2 == stored(seconds)).all():
            return means
    raise ChainError(
        f"mean holding times alone do not fix {what}. Give each holding time as a "
        "distribution, or give the chain by its rates if they are exponential."
    )


def numeric_discount(time: Any, rate: Fraction, precision: Precision) -> Discount:
    """Of a fixed time or a distribution of scipy.stats, to the digits that the precision needs."""
    precision = checked(precision)
    if isinstance(time, WinningTime):
        if (factor := time.exact_transform(rate)) is not None:
            return Discount((1 - factor) / rate, factor)
        return _by_quadrature(time, rate, precision)
    if not is_scipy_law(time):
        return _in_intervals(_Transform(rate, to_fraction(time)), precision)
    name, shapes, delay, scale, _ = family_of(time)
    if name == "uniform":
        return _in_intervals(_Transform(rate, delay, scale, None), precision)
    if name not in _GAMMAS:
        return _by_quadrature(time, rate, precision)
    shape, unit = _GAMMAS[name](*map(to_fraction, shapes))
    if not delay and shape.denominator == 1 and shape < 1000:
        exact = (1 + rate * scale * unit) ** -shape.numerator
        return Discount((1 - exact) / rate, exact)
    return _in_intervals(_Transform(rate, delay, scale * unit, shape), precision)


class _Transform(NamedTuple):
    """The discount of delay + scale Y. Y has a gamma law of this shape, or else a uniform one."""

    rate: Fraction
    delay: Fraction
    scale: Fraction = Fraction(0)
    shape: Fraction | None = Fraction(0)

    def ball(self, which: int) -> Any:
        """An interval around g, for 0, or around f, for 1; as narrow as FLINT's precision."""
        from flint import arb, ctx

        bits, number = ctx.prec, in_intervals().number
        for more in (200, 4000, 400_000):  # 1 - f cancels as far as the rate is small
            with ctx.workprec(bits + more):
                r = arb(number(self.rate))
                s, f = r * number(self.scale), (-r * number(self.delay)).exp()
                f *= -(-s).expm1() / s if self.shape is None else (1 + s) ** -number(self.shape)
                if (value := f if which else (1 - f) / r).rel_accuracy_bits() >= bits:
                    return value
        raise ChainError("its discount is too close to 1 to be worked out")


def _in_intervals(transform: _Transform, precision: Asked) -> Discount:
    from numeric.arithmetic.balls import Balls

    if precision == "exact":
        raise ChainError(
            "its discount is not a fraction, so no result would be exact.", _ANY_DIGITS
        )
    digits = working_digits(precision)

    def number(ball: Callable[[], Any]) -> Irrational:
        mantissa, exponent = map(int, ball().mid().man_exp())
        if exponent < _LEAST_EXPONENT:  # only a bound, which floats take as 0
            return Irrational.of(mantissa * Fraction(2) ** _LEAST_EXPONENT, 0, ball)
        return Irrational.of(mantissa * Fraction(2) ** exponent, digits, ball)

    with Balls(digits, 2).working():
        return Discount(*(number(partial(transform.ball, which)) for which in (0, 1)))


def _by_quadrature(time: Any, rate: Fraction, precision: Asked) -> Discount:
    """Quadrature takes the time from the law's start. The wait for that is discounted apart."""
    r, start = float(rate), Fraction(0)
    mean_of: Callable[[Function], tuple[float, float]]
    if isinstance(time, WinningTime) or not (time.support()[0] < 0 or has_atoms(time)):
        time = time if isinstance(time, WinningTime) else WinningTime([time], [0])
        mean_of = partial(time.expectation, start=(start := time.low))
    else:
        mean_of = partial(expectation, density=density_of(time))
    found = [mean_of(g) for g in (lambda x: -np.expm1(-r * x) / r, lambda x: np.exp(-r * x))]
    error = max(error / value if value else 1 for value, error in found)
    digits = int(-np.log10(min(max(error, 1e-15), 1)))
    known = f"the discount of this distribution is known to about {digits} digits"
    if precision == "exact" or isinstance(precision, Certified) or not digits:
        raise ChainError(
            f"{known}, so no result would be exact or certified. Give it as one of sympy.stats"
        )
    if digits < wanted_digits(precision):
        warn(f"{known}, and the result is no better.")
    g, f = (Fraction(value) for value, _ in found)
    if not start:
        return Discount(g, f)
    wait = _in_intervals(_Transform(rate, start), precision)
    if not wait.factor.digits and isinstance(precision, int):
        raise ChainError("its discount is too small to be held, except as the float 0")
    return Discount(wait.time + wait.factor * g, wait.factor * f)
