"""What to say when a result is asked for to more digits than a holding time's moment has."""

from dataclasses import dataclass
from typing import Any

from numeric.arithmetic.numbers import Numbers
from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.arithmetic.scalars import round_to_digits
from numeric.checks.scipy_laws import Estimate
from numeric.errors import ChainError, ChainWarning, Remedy, warn
from numeric.limits import FLOAT_DIGITS

Asked = str | int | Certified | None  # a checked precision; None if a fraction is taken as it is
Caveat = ChainError | ChainWarning

ENOUGH_FOR_FLOATS = 12  # digits of a moment, below which even a result in floats gets a warning
_SPARE_DIGITS, _SPARE_IF_CERTIFIED = 20, 100


@dataclass(frozen=True, eq=False)
class Rounded(Numbers):
    """Moments that are only near the true ones.

    Reading their digits raises the caveat, or warns of it. So a quantity that takes no holding
    time, such as a hitting probability, is not affected.
    """

    caveat: Caveat | None = None

    def written(self) -> Any:
        if isinstance(self.caveat, ChainError):
            raise ChainError(*self.caveat.parts)
        if self.caveat is not None:
            warn(*self.caveat.parts)
        return super().written()

    def __reduce__(self) -> tuple[Any, ...]:
        return Rounded, (*super().__reduce__()[1], self.caveat)


def digits_of(precision: Precision | None) -> int | None:
    """To how many digits an irrational entry is worked out; None if it must be a fraction."""
    kind = "float64" if precision is None else checked(precision)
    return kind if isinstance(kind, int) else FLOAT_DIGITS if "float" in str(kind) else None


def working_digits(precision: Asked) -> int:
    """To how many digits an irrational moment is worked out."""
    if isinstance(precision, Certified):
        return precision.digits + _SPARE_IF_CERTIFIED
    return max(precision if isinstance(precision, int) else 0, FLOAT_DIGITS) + _SPARE_DIGITS


def shortfall(estimate: Estimate, order: int, precision: Asked) -> Caveat | None:
    """The error or the warning for a moment that does not have the digits that are asked for."""
    value, digits, closed = estimate
    if digits == float("inf") or (closed and precision not in ("exact", None)):
        return None
    what = {1: "mean", 2: "variance"}.get(order, f"moment of order {order}")
    known = f"the {what} of this distribution is known to about {digits} digits"
    if precision == "exact" or isinstance(precision, Certified):
        if closed:
            return ChainError(
                f"the {what} of this distribution is not a fraction, so no result would be exact.",
                Remedy({"precision": 50}, meaning="or any number of digits"),
            )
        if isinstance(precision, Certified):
            likely_right = precision.digits < digits
        else:  # a short decimal, such as 2.5
            likely_right = digits >= ENOUGH_FOR_FLOATS and round_to_digits(value, 8) == value
        if likely_right:
            return ChainWarning(f"{known}, and the result is proved only if it is right.")
        return ChainError(
            f"{known}, so no result would be exact or certified.", Remedy({"precision": "float64"})
        )
    wanted = {"float32": 7, "float64": ENOUGH_FOR_FLOATS}.get(str(precision), precision)
    if isinstance(wanted, int) and wanted <= digits:
        return None
    return ChainWarning(f"{known}, and the result is no better.")


def shortfall_of_chances(digits: float, precision: Asked) -> Caveat | None:
    """The error or the warning for the chances of a race, if they have too few digits."""
    wanted = {"float32": 7, "float64": ENOUGH_FOR_FLOATS}.get(str(precision), precision)
    if digits == float("inf") or wanted is None or (isinstance(wanted, int) and wanted <= digits):
        return None
    known = f"the chances of these clocks are known to about {digits} digits"
    more = "For more, use symbolic_mrp.Chain.from_clocks."
    if isinstance(wanted, int):
        return ChainWarning(f"{known}, and the result is no better. {more}")
    return ChainError(
        f"{known}, so no result would be exact or certified.", Remedy({"precision": "float64"})
    )
