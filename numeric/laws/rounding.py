"""What to say when a result is asked for to more digits than a holding time's moment has."""

import math
from dataclasses import dataclass
from typing import Any

from numeric.arithmetic.base import IN_DIGITS
from numeric.arithmetic.precision import Certified, FloatFormat, Precision, for_input
from numeric.errors import Caveat, ChainError, ChainWarning, Remedy, issue
from numeric.laws.law import Estimate
from numeric.limits import FLOAT_DIGITS
from numeric.values.numbers import Numbers

Asked = str | int | Certified | None  # a checked precision; None if a fraction is taken as it is

ENOUGH_FOR_FLOATS = 12  # digits of a moment, below which even a result in floats gets a warning
_SPARE_DIGITS = 20


@dataclass(frozen=True, eq=False)
class Rounded(Numbers):
    """Chances that are only near the true ones. Reading their digits issues the caveat."""

    caveat: Caveat | None = None

    def written(self) -> Any:
        issue(self.caveat)
        return super().written()

    def __reduce__(self) -> tuple[Any, ...]:
        return Rounded, (*super().__reduce__()[1], self.caveat)


def digits_of(precision: Precision | None) -> int | None:
    """To how many digits an irrational entry is worked out; None if it must be a fraction."""
    kind = for_input("float64" if precision is None else precision)
    if isinstance(kind, FloatFormat):
        return FLOAT_DIGITS
    return kind if isinstance(kind, int) else None


def working_digits(precision: Asked) -> int:
    """To how many digits an irrational moment is worked out."""
    digits = precision.digits if isinstance(precision, Certified) else precision
    return max(digits if isinstance(digits, int) else 0, FLOAT_DIGITS) + _SPARE_DIGITS


def wanted_digits(precision: Asked) -> float:
    """The digits that an estimate needs for this precision. No number is enough for a proof."""
    in_floats = {"float32": 7, "float64": ENOUGH_FOR_FLOATS}
    return precision if isinstance(precision, int) else in_floats.get(str(precision), math.inf)


def shortfall(estimate: Estimate, order: int, precision: Asked) -> Caveat | None:
    """The error or the warning for a moment that does not have the digits that are asked for."""
    _, digits, closed = estimate
    if digits == math.inf or (closed and precision not in ("exact", None)):
        return None
    name = {1: "mean", 2: "variance"}.get(order, f"moment of order {order}")
    what = f"the {name} of this distribution is"
    if closed and precision == "exact":
        return ChainError(f"{what} not a fraction, so no result would be exact.", IN_DIGITS)
    return _too_few_digits(what, digits, precision)


def shortfall_of_chances(digits: float, precision: Asked) -> Caveat | None:
    """The error or the warning for the chances of a race, if they have too few digits."""
    if precision is None:
        return None
    advice = " For more, use symbolic_mrp.Chain.from_clocks."
    return _too_few_digits("the chances of these clocks are", digits, precision, advice)


def _too_few_digits(what: str, digits: float, precision: Asked, advice: str = "") -> Caveat | None:
    if wanted_digits(precision) <= digits:
        return None
    known = f"{what} known to about {digits} digits"
    if precision == "exact" or isinstance(precision, Certified):
        in_floats = Remedy({"precision": "float64"})
        return ChainError(f"{known}, so no result would be exact or certified.", in_floats)
    return ChainWarning(f"{known}, and the result is no better.{advice}")
