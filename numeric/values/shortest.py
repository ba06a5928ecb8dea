"""The decimals that print an array of floats, without printing each one.

Scale a float to t, with 17 digits before the point. The numbers that round to it are those within
some h of t, where 1/2 < h < 12. So they include an integer, and at most one multiple of 100. Its
shortest decimal is that multiple; or else the nearest multiple of 10, if that is close enough; or
else the nearest integer. Python's `repr` decides each close call.
"""

from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

from numeric.matrices import Array
from numeric.values.pairs import two_product

_MOST_TENS = 270  # beyond which a product of pairs may leave the range of floats
_CLOSE = 1e-6  # to a boundary; t itself is good to about 1e-14


@np.errstate(all="ignore")
def shortest_decimals(values: Array) -> tuple[Array, Array]:
    """Integers m and e for a vector of finite float64s, such that each prints as m × 10^e."""
    sizes = np.abs(values)
    tens = np.clip(np.floor(np.log10(sizes)), -_MOST_TENS, _MOST_TENS).astype(np.int64) - 16
    high, low = (table[tens + 16 + _MOST_TENS] for table in _scales())
    t = two_product(sizes, high)
    mantissas = np.frexp(sizes)[0]
    half_gap = t.high * 2.0**-54 / mantissas
    # Below a power of 2 the floats are closer together.
    is_plain = (t.high > 1e16) & (t.high < 1e17) & (mantissas != 0.5)

    whole = np.where(is_plain, t.high, 0).astype(np.int64)
    hundreds = whole // 100 * 100
    rest, last_digits = (whole - hundreds) + (t.low + sizes * low), np.zeros_like(sizes)
    for step in (1, 10, 100):
        nearest = np.rint(rest / step) * step
        distance = np.abs(nearest - rest)
        last_digits = np.where(is_plain & (distance < half_gap), nearest, last_digits)
        is_plain &= (np.abs(distance - half_gap) > _CLOSE) & (step / 2 - distance > _CLOSE)
    whole = hundreds + last_digits.astype(np.int64)

    others, which = np.unique(sizes[~is_plain], return_inverse=True)
    printed = np.array([_printed(x) for x in others.tolist()], dtype=np.int64).reshape(-1, 2)
    whole[~is_plain], tens[~is_plain] = printed[which].T
    return np.where(values < 0, -whole, whole), tens


def _printed(value: float) -> tuple[int, int]:
    _, digits, tens = Decimal(repr(value)).as_tuple()
    return int("".join(map(str, digits))), int(tens)


@cache
def _scales() -> tuple[Array, Array]:
    """10^(16 - e) for each exponent e, as a float and what that float lacks."""
    exact = [Fraction(10) ** (16 - e) for e in range(-_MOST_TENS, _MOST_TENS + 1)]
    high = [float(x) for x in exact]
    low = [float(x - Fraction(y)) for x, y in zip(exact, high, strict=True)]
    return np.array(high), np.array(low)
