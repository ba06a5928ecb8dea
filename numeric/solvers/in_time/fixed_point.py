"""Σ_k w_k Pᵏ b in fixed point, on arrays of integers, with a bound on the absolute error.

A number of size at most 1 is a row of m digits d_c, each at most β in size, and stands for
Σ d_c β^-(c+1). Products of digits are exact in 64 bits. Horner's rule x ← P x + w_k b has t terms
in a row. It drops the products of digits that lie beyond the last, which come to less than
2 m t β^-m, and then cuts off less than β^-m. Inputs that are off by ε add at most 3 t ε.
"""

import math

import numpy as np
from flint import arb

from numeric.matrices import Array, Edges, row_sums
from numeric.values.failures import Undecided
from numeric.values.intervals import largest_size
from numeric.values.numbers import each

_LEAST_WIDTH = 8  # bits of a digit, even in a row of 2^32 terms


def polynomial_times(P: Edges, weights: Array, b: Array, bits: int) -> Array:
    """The sum in FLINT's intervals, to about 2^-bits of the largest |b|. P ≥ 0, and 0 ≤ w ≤ 1."""
    from scipy.sparse import csr_array

    starts, count = P.row_starts(), len(weights)
    terms = int(np.diff(starts).max()) + 1
    # A column sums up to terms · m products of two digits, which must stay below 2^62.
    width = (62 - (terms * (bits // _LEAST_WIDTH + 1)).bit_length()) // 2
    m = math.ceil(bits / width)
    growth = max(largest_size(row_sums(P)), arb(1)) ** count  # of an error, over all the steps
    unit = (2 * count * growth * largest_size(b)).upper()  # in which every x is at most 1/2
    if unit.is_zero():
        return b
    (P_digits, w_digits, b_digits), radii = zip(
        *(_digits(x, m, width) for x in (P.values, weights, b / unit)), strict=True
    )
    last = arb(2) ** -(m * width)
    error = count * growth * ((2 * m * terms + 1) * last + 3 * terms * (last + sum(radii)))
    if not (error < 0.5 and growth < 2):
        raise Undecided

    parts = [csr_array((P_digits[:, a].copy(), P.cols, starts), P.shape) for a in range(m)]
    x, lag = np.zeros_like(b_digits), np.arange(m) - np.arange(m)[:, None]
    for w in w_digits[::-1]:  # triu(w[lag]) has digit c - a of w in row a and column c
        sums = b_digits @ np.triu(w[lag])  # column c is in units of β^-(c+2)
        for a, part in enumerate(parts):
            sums[:, a:] += part @ x[:, : m - a]
        carry = sums[:, -1] >> width
        for c in range(m - 1, 0, -1):
            carry += sums[:, c - 1]
            x[:, c] = carry & (1 << width) - 1
            carry >>= width
        x[:, 0] = carry
    whole = sum(x[:, c].astype(object) << width * (m - 1 - c) for c in range(m))
    return (each(arb, np.asarray(whole)) * last + error * arb(0, 1)) * unit


def _digits(values: Array, m: int, width: int) -> tuple[Array, arb]:
    """The midpoints, rounded down to m digits of which the first has the sign; and their radius."""
    balls = list(map(arb, values))

    def scaled(ball: arb) -> int:
        mantissa, exponent = ball.mid().man_exp()
        shift = int(exponent) + m * width
        return int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift

    whole, digits = np.fromiter(map(scaled, balls), object), np.empty((len(balls), m), np.int64)
    for c in range(m - 1, 0, -1):
        digits[:, c], whole = whole & (1 << width) - 1, whole >> width
    digits[:, 0] = whole
    return digits, max(map(arb.rad, balls), default=arb(0))
