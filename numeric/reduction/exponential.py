"""exp(λ(P - I)) for a stochastic matrix P, with every entry accurate.

It is exp(λP) over its row sums, and the series of that has no negative term. Take the series for
a short step h = λ / 2^k, and square k times. Each squaring would double the error in the row sums,
so the rows are divided by their sums each time.

Let C = N + λ. Cutting the series after the term m leaves a relative error of at most
C (C h / λ)^m / (m + 1)! in every entry (Shao, Gao and Xue, SIAM J. Matrix Anal. Appl. 35, 2014).

Rows sum to `unit`, and not to 1. With a large unit, floats hold far smaller chances.
"""

import math
from bisect import bisect_left

import numpy as np

from numeric.matrices import Array


def terms_needed(log2_C: float, log2_share: float, bits: int) -> int:
    """The least m whose truncation error is below 2^-bits. The share is h / λ."""
    step = log2_C + log2_share

    def is_enough(m: int) -> bool:
        return log2_C + m * step - math.lgamma(m + 2) / math.log(2) < -bits

    most = 1
    while not is_enough(most):  # the bound rises with m, and then falls for good
        most *= 2
    return bisect_left(range(most), True, lo=max(most // 2, 1), key=is_enough)


def series(B: Array, terms: int, unit: Array | float) -> Array:
    """I + B + ... + B^terms / terms!, in about 2 √terms products (Paterson and Stockmeyer).

    B is given times `unit`.
    """
    size, states = math.isqrt(terms) + 1, np.arange(len(B))
    powers = [B]
    while len(powers) < size:
        powers.append(powers[-1] @ B / unit)
    E = None
    for first in range(terms // size * size, -1, -size):  # Horner's rule, `size` terms at a time
        part = np.zeros_like(B) if E is None else powers[-1] @ E / unit / (first + size)
        for j in range(size - 1, 0, -1):
            part += powers[j - 1]
            part /= first + j
        part[states, states] += unit
        E = part
    assert E is not None
    return normalised(E, unit)


def products_in_series(terms: int) -> int:
    size = math.isqrt(terms) + 1
    return size - 1 + terms // size


def squared(E: Array, unit: Array | float) -> Array:
    return normalised(E @ E, unit)


def normalised(E: Array, unit: Array | float) -> Array:
    """Scale each row of E, in place, to sum to `unit`."""
    E /= E.sum(axis=-1, keepdims=True) / unit
    return E
