"""Sums and products of floats together with their rounding errors, which are floats too.

References
----------
T. J. Dekker (1971), "A floating-point technique for extending the available precision",
Numerische Mathematik 18, 224-242.
"""

from typing import NamedTuple

from numeric.matrices import Array


class Pair(NamedTuple):
    """Numbers of twice the precision, high + low, where high is that sum rounded to a float."""

    high: Array
    low: Array

    def plus(self, step: Array) -> "Pair":
        """These numbers and a step, added with about twice the precision."""
        high, lost = two_sum(self.high, step)
        return two_sum(high, lost + self.low)


def two_sum(a: Array, b: Array) -> Pair:
    """a + b, exactly."""
    total = a + b
    from_b = total - a
    return Pair(total, (a - (total - from_b)) + (b - from_b))


def two_product(a: Array, b: Array) -> Pair:
    """a b, exactly unless it underflows. An overflow gives NaN."""
    product, (a1, a2), (b1, b2) = a * b, _halves(a), _halves(b)
    return Pair(product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2)


def _halves(a: Array) -> tuple[Array, Array]:
    """Two floats of 26 bits each that add up to a, so that products of halves are exact."""
    scaled = a * (2.0**27 + 1)
    first = scaled - (scaled - a)
    return first, a - first
