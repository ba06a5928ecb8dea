"""Holding times that are given as distributions. A moment is worked out when it is needed."""

import math
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.arithmetic.scalars import to_fraction
from numeric.checks.entries import position
from numeric.errors import ChainError, Place, warn
from numeric.labels import Labels
from numeric.matrices import Edges, Mask, Matrix, elementwise, entries

CAN_BE_NEGATIVE = "a distribution of a holding time can be negative, which a time cannot."


def is_scipy_law(value: Any) -> bool:
    """Whether it is one of scipy.stats' distributions, which is not imported to find out."""
    return hasattr(value, "moment") and hasattr(value, "support")


def scipy_moment(law: Any, order: int) -> Fraction:
    """E[X^order]. The second is from the variance, so that a small variance keeps its digits."""
    if getattr(law, "numargs", 0):
        raise ChainError(f"this distribution has no parameters yet. Write {law.name}({law.shapes})")
    with warnings.catch_warnings(action="error"), np.errstate(all="ignore"):
        try:
            below_zero = law.support()[0] < 0
            spread = law.var if hasattr(law, "var") else law.variance
            value = law.mean() if order == 1 else spread() if order == 2 else law.moment(order)
            finite = math.isfinite(value) and not (order > 2 and _tail_is_too_heavy(law, order))
        except (Warning, TypeError, ValueError):  # an integral that fails, or no parameters
            below_zero = finite = False
    if not finite:
        raise no_moment(order)
    if below_zero and order == 1:
        warn(CAN_BE_NEGATIVE)
    return to_fraction(value) + (to_fraction(law.mean()) ** 2 if order == 2 else 0)


def no_moment(order: int) -> ChainError:
    what = "mean" if order == 1 else f"moment of order {order}"
    return ChainError(f"this distribution has no finite {what}, or none that can be found")


def moments_of(
    times: Matrix,
    order: int,
    labels: Labels,
    needed: Mask | None,
    is_law: Callable[[Any], bool],
    moment: Callable[[Any, int], Any],
) -> Any:
    """One moment of each time. A state that is not `needed` has its mean to that power.

    `moment` takes a law or a plain time. Beside laws, a plain time is taken as fixed.
    """
    items = entries(times)
    rows = times.rows if isinstance(times, Edges) else np.indices(items.shape)[0].ravel()
    result, known, fixed = np.empty(items.size, dtype=object), {}, None
    for flat, (item, row) in enumerate(zip(items.flat, rows, strict=True)):
        wanted = order if needed is None or needed[row] else 1
        try:
            if (id(item), wanted) not in known:
                known[id(item), wanted] = moment(item, wanted) ** (order // wanted)
        except ChainError as error:
            raise error.within(position(times, flat, labels, "holding")) from None
        result[flat] = known[id(item), wanted]
        if wanted > 1 and fixed is None and result[flat] != 0 and not is_law(item):
            fixed = flat
    if fixed is not None:
        warn_of_fixed_time(position(times, fixed, labels, "holding"))
    return elementwise(lambda _: result.reshape(items.shape), times)


def warn_of_fixed_time(place: Place) -> None:
    warn(place, ": a plain time among distributions is taken as fixed, and not as a mean.")


def has_laws(times: Any, is_law: Callable[[Any], bool]) -> bool:
    items = entries(times)
    return getattr(items, "dtype", None) == np.dtype(object) and any(map(is_law, items.flat))


def require_no_higher_moments(times: dict[str, Any]) -> None:
    if len(times) > 1:
        raise ChainError(
            Place(argument="higher_moments"), " is not needed with distributions. Leave it out."
        )


def _tail_is_too_heavy(law: Any, order: int) -> bool:
    """Whether P(X > x) falls no faster than 1 / x^order. scipy may give a number even so."""
    try:
        far = np.log((law.isf if hasattr(law, "isf") else law.iccdf)([1e-30, 1e-45, 1e-60]))
    except (Warning, RuntimeError, ValueError):
        return False
    first, second = 15 * math.log(10) / np.diff(far)
    return bool(0 < second < order + 1e-6 and abs(first - second) < 1e-3)
