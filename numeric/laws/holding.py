"""Holding times that are given as distributions. A moment is worked out when it is needed."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from numeric.checks.entries import position
from numeric.checks.holding import given_moments
from numeric.errors import ChainError, Place, warn
from numeric.labels import Labels
from numeric.laws.scipy_laws import NoMoment, is_scipy_law
from numeric.matrices import Edges, Indices, Mask, Matrix, elementwise, entries

CAN_BE_NEGATIVE = "a distribution of a holding time can be negative, which a time cannot."


class FixedTime(Fraction):
    """The law ~Fixed(t). It tells a time that is always t from a plain t, which is a mean."""


def is_numeric_law(time: Any) -> bool:
    """Whether it is the whole law of a holding time, and not only its mean."""
    return is_scipy_law(time) or isinstance(time, FixedTime)


class Moments(NamedTuple):
    """The moments of some holding times, each order under its name for messages.

    A mean that does not exist stands as 1. `missing_mean` is the error for the first such one among
    the needed states, which is for any question that reads the means to raise.
    """

    times: dict[str, Any]
    missing_mean: ChainError | None


def moments_of(
    times: Matrix,
    order: int,
    labels: Labels,
    needed: Mask | None,
    is_law: Callable[[Any], bool],
    moment: Callable[[Any, int], Any],
) -> Moments:
    """The moments up to this order. A state that is not `needed` has powers of its mean.

    `moment` takes a law or a plain time. Beside laws, a plain time is taken as fixed.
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
        if needs_higher and fixed is None and known[key][0] != 0 and not is_law(item):
            fixed = flat
    if fixed is not None:
        warn_of_fixed_time(position(times, fixed, labels, "holding"))
    mean, *higher = (elementwise(lambda _, x=x: x.reshape(items.shape), times) for x in result)  # type: ignore[misc]
    return Moments(given_moments(mean, dict(enumerate(higher, start=2))), missing)


def source_states(times: Matrix) -> Indices:
    """The state in which each of the stored times is spent."""
    return times.rows if isinstance(times, Edges) else np.indices(times.shape)[0].ravel()


def warn_of_fixed_time(place: Place) -> None:
    warn(place, ": a plain time among distributions is taken as fixed, and not as a mean.")


def is_clock(time: Any) -> bool:
    """For `moments_of`: among clocks a plain time is the whole law, and needs no warning."""
    return True


def has_laws(times: Any, is_law: Callable[[Any], object]) -> bool:
    items = entries(times)
    return getattr(items, "dtype", None) == np.dtype(object) and any(map(is_law, items.flat))


def require_no_higher_moments(times: dict[str, Any]) -> None:
    if len(times) > 1:
        raise ChainError(
            Place(argument="higher_moments"), " is not needed with distributions. Leave it out."
        )
