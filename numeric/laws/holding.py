"""The holding times of a chain, some of which are laws: their moments and their discounts.

Both packages use these loops, each with its own function for a single time.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.base import IN_DIGITS
from numeric.arithmetic.precision import Certified, Precision, general
from numeric.checks.entries import converted, position
from numeric.checks.holding import given_moments
from numeric.errors import ChainError, Place, warn
from numeric.labels import Labels
from numeric.laws.kinds import Time, is_numeric_law, law_of
from numeric.laws.law import Ball, Estimate, Law, NoMoment, Number, in_intervals
from numeric.laws.law_text import is_law_text, law_of_text
from numeric.laws.rounding import Asked, wanted_digits, working_digits
from numeric.matrices import Array, Edges, Indices, Mask, Matrix, at, elementwise, entries
from numeric.model import Model
from numeric.values.numbers import each
from numeric.values.scalars import Irrational

CAN_BE_NEGATIVE = "a distribution of a holding time can be negative, which a time cannot."
_TAKEN_AS_FIXED = ": a plain time among distributions is taken as fixed, and not as a mean."
_LEAST_EXPONENT = -(10**6)  # of 2, in a discount that is held as a fraction
_MORE_BITS = (200, 4000, 400_000)  # tried in turn, since 1 - f cancels as far as the rate is small


class Moments(NamedTuple):
    """The moments of some holding times, each order under its name for messages.

    A mean that does not exist stands as 1. `missing_mean` is the error for the first such one among
    the needed states, which is for any question that reads the means to raise.
    """

    times: dict[str, Any]
    missing_mean: ChainError | None


class Discount(NamedTuple):
    """Of a holding time X: g = (1 - f) / r and f = E[e^(-rX)], as fractions or as formulas.

    Both have a small relative error, so that a tiny rate loses nothing in 1 - f.
    """

    time: Number
    factor: Number


def moments_of(
    times: Matrix,
    order: int,
    labels: Labels,
    needed: Mask | None,
    moment: Callable[[Any, int], Any],
    are_clocks: bool = False,
) -> Moments:
    """The moments up to this order. A state that is not `needed` has powers of its mean.

    `moment` takes a law or a plain time. A plain time is taken as fixed, with a warning unless it
    comes from a clock.
    """
    items, known, missing, fixed = entries(times), {}, None, None
    result, orders = np.empty((order, items.size), dtype=object), range(1, order + 1)
    for flat, (item, row) in enumerate(zip(items.flat, source_states(times), strict=True)):
        is_needed = needed is None or needed[row]
        key, needs_higher = (id(item), is_needed), is_needed and order > 1
        if key not in known:
            try:
                if is_needed:
                    known[key] = [moment(item, k) for k in orders]
                else:
                    mean = moment(item, 1)
                    known[key] = [mean**k for k in orders]
            except ChainError as error:
                fault = error.within(position(times, flat, labels, "holding"))
                if not isinstance(error, NoMoment) or needs_higher:
                    raise fault from None
                known[key] = [Fraction(1)] * order
                if is_needed:
                    missing = missing or fault
        result[:, flat] = known[key]
        if needs_higher and fixed is None and known[key][0] != 0 and _is_plain(item):
            fixed = flat
    if fixed is not None and not are_clocks:
        warn(position(times, fixed, labels, "holding"), _TAKEN_AS_FIXED)
    mean, *higher = (_in_place_of(times, x) for x in result)
    return Moments(given_moments(mean, dict(enumerate(higher, start=2))), missing)


class StepTimes:
    """The holding times before some steps of a chain, which go from `rows` to `cols`."""

    def __init__(self, model: Model, times: Matrix, rows: Indices, cols: Indices) -> None:
        self._model, self._rows, self._cols = model, rows, cols
        self._is_by_state = len(times.shape) == 1
        self.given = list(entries(times)[rows] if self._is_by_state else at(times, rows, cols))

    def converted(self, convert: Callable[[Any], Any]) -> list[Any]:
        """`convert` of each, called once for each distinct one. Its errors get their place."""
        known = {}
        for k, time in enumerate(self.given):
            if id(time) not in known:
                try:
                    known[id(time)] = convert(time)
                except ChainError as error:
                    raise error.within(self._place(k)) from None
        return [known[id(time)] for time in self.given]

    def warn_of_fixed(self, times: list[Any]) -> None:
        """Of the first plain time above 0 among laws. `times` are those given, or converted."""
        if self._model.laws is not None and self._model.clocks is None:
            fixed = (k for k, time in enumerate(times) if _is_plain(time) and time != 0)
            if (k := next(fixed, None)) is not None:
                warn(self._place(k), _TAKEN_AS_FIXED)

    def _place(self, k: int) -> Place:
        i, j = self._model.labels[self._rows[k]], self._model.labels[self._cols[k]]
        if self._is_by_state:
            return Place(argument="holding", state=i)
        return Place(argument="holding", row=i, column=j)


def discounts_of(
    model: Model, times: Matrix, needed: Mask, discount: Callable[[Any], Discount]
) -> tuple[Matrix, Matrix]:
    """g and f in place of each of the holding times. States that are not needed get 0 and 1."""
    items, fixed = entries(times), None
    known: dict[object, Discount] = {}
    g, f = np.full(items.size, Fraction(0)), np.full(items.size, Fraction(1))
    for k, (time, state) in enumerate(zip(items.flat, source_states(times), strict=True)):
        if not needed[state] or time == 0:
            continue
        try:
            key = str(time) if _is_plain(time) else id(time)
            g[k], f[k] = known[key] = known.get(key) or discount(time)
        except ChainError as error:
            raise error.within(position(times, k, model.labels, "holding")) from None
        fixed = k if fixed is None and _is_plain(time) else fixed
    if fixed is not None and model.laws is not None and model.clocks is None:
        warn(position(times, fixed, model.labels, "holding"), _TAKEN_AS_FIXED)
    return _in_place_of(times, g), _in_place_of(times, f)


def _is_plain(time: object) -> bool:
    """Whether it is a number or a formula, and not a law."""
    if is_numeric_law(time) or hasattr(time, "pspace") or hasattr(time, "laplace_transform"):
        return False  # the second is one of sympy.stats, and the third one of symbolic_mrp
    return all(map(_is_plain, getattr(time, "args", ())))


def laws_or_fixed_times(model: Model, what: str = "a discounted total") -> Matrix:
    """The distributions; or the means, if the second moments say that the times are fixed."""
    if model.laws is not None:
        return model.laws
    if len(model.holding) > 1:
        means, seconds = (model.exact_times(order) for order in (1, 2))
        if (entries(means) ** 2 == entries(seconds)).all():
            return means
    raise means_do_not_fix(what)


def means_do_not_fix(what: str) -> ChainError:
    return ChainError(
        f"mean holding times alone do not fix {what}. Give each holding time as a "
        "distribution, or give the chain by its rates if they are exponential."
    )


def with_laws_read(times: Any, labels: Labels) -> Any:
    """The holding times, with a distribution in place of the text of each law."""
    items = entries(times)
    if getattr(getattr(items, "dtype", None), "kind", "") not in ("O", "U"):
        return times
    if not each(is_law_text, items, bool).any():
        return times
    read = cache(law_of_text)
    return converted(times, lambda x: read(str(x)) if is_law_text(x) else x, labels, "holding")


def _in_place_of(times: Matrix, values: Array) -> Matrix:
    """A matrix like that of the times, with these values as its stored entries."""
    return elementwise(lambda stored: values.reshape(stored.shape), times)


def source_states(times: Matrix) -> Indices:
    """The state in which each of the stored times is spent."""
    return times.rows if isinstance(times, Edges) else np.indices(times.shape)[0].ravel()


def has_laws(times: Any, is_law: Callable[[Any], object]) -> bool:
    items = entries(times)
    return getattr(items, "dtype", None) == np.dtype(object) and any(map(is_law, items.flat))


def require_no_higher_moments(times: dict[str, Any]) -> None:
    if len(times) > 1:
        place = Place(argument="higher_moments")
        raise ChainError(place, " is not needed with distributions. Leave it out.")


def numeric_discount(time: Time, rate: Fraction, precision: Precision) -> Discount:
    """Of a fixed time or a distribution, to the digits that the precision needs."""
    law, precision = law_of(time), general(precision)
    if (factor := law.transform(rate)) is None:
        return _discount_by_quadrature(law, rate, precision)
    if isinstance(factor, Fraction):
        return Discount((1 - factor) / rate, factor)
    return _discount_in_intervals(law, rate, precision)


def _discount_ball(law: Law, rate: Fraction, is_factor: bool) -> Ball:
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


def _discount_in_intervals(law: Law, rate: Fraction, precision: Asked) -> Discount:
    from numeric.arithmetic.balls import Balls

    if precision == "exact":
        raise ChainError("its discount is not a fraction, so no result would be exact.", IN_DIGITS)
    digits = working_digits(precision)

    def number(is_factor: bool) -> Irrational:
        ball = partial(_discount_ball, law, rate, is_factor)
        mantissa, exponent = map(int, ball().mid().man_exp())
        if exponent < _LEAST_EXPONENT:  # only a bound, which floats take as 0
            return Irrational.of(mantissa * Fraction(2) ** _LEAST_EXPONENT, 0, ball)
        return Irrational.of(mantissa * Fraction(2) ** exponent, digits, ball)

    with Balls(digits, 2).working():
        return Discount(number(is_factor=False), number(is_factor=True))


def _discount_by_quadrature(law: Law, rate: Fraction, precision: Asked) -> Discount:
    """Quadrature takes the time from the law's origin. The wait for that is discounted apart."""
    r = float(rate)
    integrands = (lambda x: -np.expm1(-r * x) / r, lambda x: np.exp(-r * x))
    found = [law.expectation(g) for g in integrands]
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
    wait = _discount_in_intervals(law_of(law.origin), rate, precision)
    if not wait.factor.digits and isinstance(precision, int):
        raise ChainError("its discount is too small to be held, except as the float 0")
    return Discount(wait.time + wait.factor * g, wait.factor * f)
