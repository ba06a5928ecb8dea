"""A standard deviation from a variance, at each kind of precision."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.errors import ChainError, Remedy
from numeric.quantities.times import at_precision
from numeric.values.scalars import round_to_digits, stored_value

_GUARD = 20  # digits


def square_root(variance: Callable[[Precision], Any], precision: Precision) -> Any:
    """The root of a value that can be had at any precision.

    >>> square_root(lambda precision: Fraction(9, 4), "exact")
    Fraction(3, 2)
    """
    kind = checked(precision)
    if kind in ("float32", "float64"):
        return np.sqrt(variance("float64")).astype(kind)
    digits = kind.digits if isinstance(kind, Certified) else kind if isinstance(kind, int) else 0
    finer: Precision = (
        Certified(digits + _GUARD) if isinstance(kind, Certified) else digits + _GUARD
    )
    value = variance("exact" if kind == "exact" else finer)
    if value == math.inf:
        return value
    square = stored_value(value) if isinstance(kind, int) else Fraction(value)
    scale = 10 ** (digits + 2 * _GUARD)
    root = Fraction(
        math.isqrt(square.numerator * square.denominator * scale**2), square.denominator * scale
    )
    if kind == "exact" and root * root != square:
        raise ChainError(
            "the standard deviation is not a fraction.",
            Remedy({"precision": 50}, meaning="or any number of digits"),
        )
    if isinstance(kind, Certified):
        doubt = root / 10 ** (digits + _GUARD - 1)
        if round_to_digits(root - doubt, digits) != round_to_digits(root + doubt, digits):
            return round_to_digits(square_root(variance, "exact"), digits)  # it is at a tie
    return at_precision(np.array([root]), kind)[0]
