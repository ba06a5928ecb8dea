"""Times and chances as arguments, one or an array of them, and the precision of the answers."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from numeric import progress
from numeric.arithmetic.base import IN_DIGITS
from numeric.arithmetic.precision import Answer, Precision, Problem, checked
from numeric.errors import ChainError, Place, Remedy
from numeric.limits import MAX_DIGITS
from numeric.matrices import Array, entries
from numeric.model import Model
from numeric.solvers.choose import evaluate
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import brief, to_fraction

Exact: TypeAlias = Fraction | float  # a float is infinite


def exact_values(given: object, what: str) -> Array:
    """An array of the same shape. A float means the decimal that prints it."""

    def exact(x: Any) -> Exact:
        if isinstance(x, bool | np.bool_):
            raise ChainError(f"{x} is not a number")
        is_infinite = x.strip() == "inf" if isinstance(x, str) else x in (math.inf, -math.inf)
        return float(x) if is_infinite else to_fraction(x)

    try:
        return each(exact, np.asarray(given, dtype=None if hasattr(given, "dtype") else object))
    except ChainError as error:
        raise error.within(Place(argument=what)) from None


def checked_time(time: Exact, rates: bool, argument: str = "time") -> Fraction:
    """A finite time from 0 up, which in discrete time is a whole number."""
    if isinstance(time, float):
        raise ChainError(
            Place(argument=argument), " must be finite. For the limit, use stationary."
        )
    if time < 0 or not (rates or time.denominator == 1):
        kind = "a number" if rates else "a whole number of steps, in discrete time,"
        raise ChainError(Place(argument=argument), f" must be {kind} from 0 up, not {brief(time)}.")
    return time


def evaluate_with_progress(problem: Problem, precision: Precision) -> list[Array]:
    """As `evaluate`, with progress in floats too. float32 has too little range to work in."""
    narrow = checked(precision) == "float32"
    with progress.shown():
        results = evaluate(problem, "float64" if narrow else precision)
    if not narrow:
        return results
    if any((np.isfinite(x) & (np.abs(x) > np.finfo(np.float32).max)).any() for x in results):
        raise ChainError(
            "a result is outside the range of float32.", Remedy({"precision": "float64"})
        )
    with np.errstate(under="ignore"):
        return [x.astype(np.float32) for x in results]


def at_precision(values: Array, precision: Precision, probability: bool = False) -> Array:
    """An array of Fractions, among which may be inf, as results at this precision."""
    infinite = each(lambda x: x == math.inf, values, bool)
    finite = Numbers.from_fractions(np.where(infinite, np.array(Fraction(0)), values))
    return evaluate(
        lambda kind: [Answer(kind.array(finite).copy(), infinite, probability)], precision
    )[0]


def require_short_fractions(model: Model, precision: Precision, steps: Exact) -> None:
    """Each step multiplies the denominators once more."""
    if checked(precision) == "exact" and not model.rates:
        common = math.lcm(*{x.denominator for x in entries(model.chances.exact()).flat})
        if Fraction(math.log10(common)) * steps > MAX_DIGITS:
            raise ChainError(
                f"after {brief(Fraction(steps))} steps, the fractions may have more than "
                f"{MAX_DIGITS:,} digits.",
                IN_DIGITS,
            )
