"""Fixed-point numbers Σ_s limbs[s] / BASE^s, where each limb is an array of int64.

A limb may be negative, and is *balanced* if it is at most BASE / 2 in size. The limbs of a
number have one shape, and no function here changes its arguments.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from numeric.matrices import Array, Mask

DIGITS = 6  # in a limb: so few that millions of products of limbs add up within 63 bits
BASE = 10**DIGITS

Fixed: TypeAlias = list[Array]


def carried(limbs: Fixed, least: int = -BASE // 2) -> Fixed:
    """The same numbers, with every limb but the first in the range [least, least + BASE)."""
    limbs = list(limbs)  # each is replaced in turn, so that its memory serves the next
    for s in range(len(limbs) - 1, 0, -1):
        carry = limbs[s] - least
        carry //= BASE
        limbs[s] = limbs[s] - carry * BASE
        carry += limbs[s - 1]
        limbs[s - 1] = carry
    return limbs


def to_floats(limbs: Sequence[Array]) -> Array:
    """The numbers in floats, to a few roundings if the limbs after the first are balanced."""
    total = limbs[-1].astype(np.float64)
    for limb in limbs[-2::-1]:
        total *= 1 / BASE
        total += limb
    return total


def from_floats(values: Array, count: int) -> Fixed:
    """This many limbs that come close to some floats."""
    limbs = []
    for _ in range(count):
        whole = np.rint(values)
        limbs.append(whole.astype(np.int64))
        values = np.subtract(values, whole, out=whole)
        values *= BASE
    return limbs


def nonzero(limbs: Fixed) -> Mask:
    """Where any limb is not 0."""
    return reduce(operator.or_, limbs, np.zeros((), np.int64)) != 0


def added(a: Fixed, b: Fixed) -> Fixed:
    """a + b, with no carry."""
    return [x + y for x, y in zip(a, b, strict=False)] + a[len(b) :] + b[len(a) :]


def multiplied(
    a: Sequence[Any], b: Fixed, count: int, times: Callable[[Any, Array], Array] = np.multiply
) -> Fixed:
    """Up to this many limbs of a × b, with no carry. `times` may be a matrix product."""
    product = []
    for place in range(min(count, len(a) + len(b) - 1)):
        first, *others = range(max(0, place + 1 - len(b)), min(len(a), place + 1))
        product.append(times(a[first], b[place - first]))
        for s in others:
            product[-1] += times(a[s], b[place - s])
    return product


def divided(a: Fixed, b: Fixed, count: int) -> tuple[Fixed, Fixed]:
    """This many limbs of q, and the remainder (a - q b) BASE^count, by long division.

    Both have balanced limbs, and the first of b is not 0. Then no limb of q is much above BASE.
    """
    divisor, zero = to_floats(b[:4]), np.zeros(np.broadcast_shapes(a[0].shape, b[0].shape), int)
    quotient, rest = [], [limb + zero for limb in a]
    for _ in range(count):
        quotient.append(np.rint(to_floats(rest[:4]) / divisor).astype(np.int64))
        rest += [zero.copy() for _ in range(max(len(b), 2) - len(rest))]
        for s, limb in enumerate(b):
            rest[s] -= quotient[-1] * limb
        rest[1] += BASE * rest[0]
        del rest[0]
    return quotient, carried(rest)


def shifted(limbs: Fixed, places: Array) -> Fixed:
    """Each number over BASE to its own number of places, which is not negative."""
    if not (most := int(places.max(initial=0))):
        return [np.broadcast_to(limb, places.shape) for limb in limbs]
    result = np.zeros((len(limbs) + most, *places.shape), np.int64)
    spots = places * places.size + np.arange(places.size).reshape(places.shape)
    for s, limb in enumerate(limbs):
        result[s:].reshape(-1)[spots] = limb
    return list(result)
