"""Results that have only an estimate of their error, as the user gets them."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.errors import ChainError, Remedy, warn
from numeric.evolution.renewal.laws import NEGLIGIBLE
from numeric.evolution.renewal.solver import OTHER_DIGITS, Estimates
from numeric.laws.tails import EPSILON
from numeric.matrices import Array
from numeric.quantities.times import Exact, at_precision
from numeric.values.numbers import each
from numeric.values.scalars import brief


def require_no_proof(precision: Precision, is_discrete: bool = False) -> None:
    """Refuse "exact", unless the process unfolds into discrete time; and always Certified."""
    kind = checked(precision)
    if isinstance(kind, Certified) or (kind == "exact" and not is_discrete):
        raise ChainError(
            "the chances of a renewal process in time have only an estimate of their error. They "
            "are never certified, and are exact only if all times are a few whole steps long.",
            Remedy({"precision": "float64"}),
        )


def reported(
    found: Estimates, aim: int, precision: Precision, what: str, places: Sequence[Exact]
) -> Array:
    """The values at this precision, with a warning if one has fewer digits than the aim.

    The first axis runs over the `places`, which are times or chances. `what` comes before one of
    them in the warning, as "the cdf at time" does.
    """
    require_no_proof(precision)
    precision = checked(precision)
    aim = (
        precision if isinstance(precision, int) else OTHER_DIGITS if precision == "float32" else aim
    )
    if len(places):
        _warn_if_short(Estimates(*(x.reshape(len(places), -1) for x in found)), aim, what, places)
    if precision in ("float32", "float64"):
        with np.errstate(under="ignore", over="ignore"):
            return found.values.astype(precision)
    exact = each(lambda x: x if math.isinf(x) else Fraction(x), found.values)
    return at_precision(exact, precision)


@np.errstate(all="ignore")
def _warn_if_short(found: Estimates, aim: int, what: str, places: Sequence[Exact]) -> None:
    values, errors = found
    relative = np.where(errors <= NEGLIGIBLE, EPSILON * (values > 0), errors / values)
    relative = np.nan_to_num(np.where(np.isinf(values), 0, relative), nan=1)
    if not (count := np.count_nonzero(relative.max(axis=1) > 10.0**-aim)):
        return
    worst = np.unravel_index(relative.argmax(), relative.shape)
    digits, place = math.floor(-math.log10(min(relative[worst], 1))), places[int(worst[0])]
    held = {0: "no sure digit", 1: "only about 1 digit"}.get(digits, f"only about {digits} digits")
    error = max(errors[worst], EPSILON * values[worst])
    others = f" It is the worst of {count:,} that have fewer than {aim}." if count > 1 else ""
    warn(
        f"{what} {brief(place) if isinstance(place, Fraction) else place} has {held}: it is "
        f"{values[worst]:.3g}, with an estimated error of {error:.0e}.{others}"
    )
