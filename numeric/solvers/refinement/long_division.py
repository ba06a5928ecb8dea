"""Enclosing all the passage times of a dense chain, by long division in base β = 2¹⁶.

Write L for I - P, and H for M with a zero diagonal. Then L H = μ1ᵀ, except on the diagonal. For a
guess Y with the residual R = μ1ᵀ - L Y, each column of Y - H is a total of residuals, so

    |y_ij - h_ij| ≤ θ h_ij        θ = max_{k≠j} |r_kj| / μ_k.

As in long division, floats guess the next digit of every entry of Y from the residual so far, and
L times those digits is subtracted from it. L and R are held as digits too. Their products are
integers below 2⁵³, which float64 multiplies and adds exactly, at the speed of BLAS.
"""

import math

import numpy as np
from flint import arb, arb_mat

from numeric import progress
from numeric.matrices import Array, with_diagonal
from numeric.reduction import halving
from numeric.values.failures import Unproved
from numeric.values.intervals import BallArray, power_of_two, to_array, to_floats
from numeric.values.numbers import each

_BITS = 16
_BASE = 2.0**_BITS
_EXACT = 2.0**52  # two integers up to this have an exact sum
_MOST_JUMPS = 2.0**36  # in a passage: beyond this, floats cannot guess a whole digit
_MOST_PLACES = 100  # the work grows as their square, so longer numbers are left to FLINT
_FEWEST_STATES = 32  # fewer are reduced as quickly
_READ = 8  # places of the residual, which bear on its nearest float


def suits(W: Array) -> bool:
    return len(W) >= _FEWEST_STATES


@np.errstate(all="ignore")
def passage_times(W: Array, mu: Array, bits: float) -> Array:
    """Intervals that hold M to about this many bits, from the intervals of an irreducible chain.

    It raises Unproved if floats do not lead to a proof.
    """
    W, mu, n = np.asarray(W), np.asarray(mu), len(W)
    rough = to_floats(W)
    # Powers of 2 bring the sum of each row, and then all the times, below 1.
    row_powers = -1 - np.frexp(rough.sum(axis=1))[1]
    rough_mu = np.ldexp(to_floats(mu), row_powers)
    M = halving.passage_times(np.ldexp(rough, row_powers[:, None]), rough_mu)
    longest = np.maximum(with_diagonal(M, None).max(), rough_mu.max())
    if not (jumps := longest / rough_mu.min()) < _MOST_JUMPS:
        raise Unproved("some passage takes too many jumps")
    count = math.ceil((bits + math.log2(8 * jumps)) / _BITS)
    places = count + math.ceil(math.log2(4 * n * jumps) / _BITS)
    if places > _MOST_PLACES or 4 * n * (count + 1) * _BASE**2 > _EXACT:
        raise Unproved("the numbers would be too long")

    row_scales, unit = each(power_of_two, row_powers), power_of_two(math.frexp(longest)[1] + 1)
    scaled_W, scaled_mu = W * row_scales[:, None], mu * row_scales / unit
    digits, remainder = _divide(_digits(scaled_W, places), _digits(scaled_mu, places), M, count)

    # The residual that was formed; what the places beyond the last would have added to it, for
    # each digit of Y and for μ; and the effect of the radii, since |y_ij - y_kj| < 5.
    residuals = (
        arb(remainder) * power_of_two(-_BITS * (count + 1))
        + (4 * n * count + 1) * power_of_two(-_BITS * places)
        + 5 * each(arb.rad, scaled_W.sum(axis=1))
        + each(arb.rad, scaled_mu)
    )
    theta = max(each(arb.abs_upper, residuals / scaled_mu))
    if not theta < 1:
        raise Unproved("the bound on the error is too wide")
    H = to_array(_from_digits(digits) * (unit / arb(1, theta)))
    return with_diagonal(H, mu + (W * H.T).sum(axis=1)).view(BallArray)


def _divide(W: Array, mu: Array, M: Array, count: int) -> tuple[list[Array], float]:
    """The first `count` digits of Y, and a bound on the residual in units of the next digit.

    W and μ are digits, along their first axis. A digit of Y may be negative, and is at most 2β in
    size. So a row of L times a column of digits is at most 4nβ², and is exact.
    """
    places, n = mu.shape
    states = np.arange(n)
    L = -W
    L[:, states, states] += W.sum(axis=2)
    R, product = np.zeros((places + 1, n, n)), np.empty((n, n))
    R[:places] = mu[:, :, None]
    R[:, states, states] = 0
    H, pi, digits = with_diagonal(M, None), 1 / M.diagonal(), []
    progress.expect(count)
    for t in range(count):
        digits.append(digit := np.rint(_totals(H, pi, _leading(R[t:]))))
        digit[states, states] = 0
        for s in range(places - t):
            R[t + 1 + s] -= np.matmul(L[s], digit, out=product)
        R[t + 1] += _BASE * R[t]
        R[:, states, states] = 0
        if not (np.abs(digit).max() <= 2 * _BASE and np.abs(R[t + 1]).max() <= _EXACT):
            raise Unproved("the residual stopped falling")
        progress.advance(1)
    return digits, 2 * (float(np.abs(_leading(R[count:])).max()) + _READ)


def _totals(H: Array, pi: Array, r: Array) -> Array:
    """The total of r_kj over the states k on the way from i to j, for all i and j.

    The visits to k on that way are π_k (h_ij + h_jk - h_ik), so this takes one product.
    """
    weighted = pi[:, None] * r
    onward = H @ weighted
    return H * weighted.sum(axis=0) + (onward.diagonal() - onward)


def _leading(R: Array) -> Array:
    """Σ R[s] / β^s, to within `_READ`, since no term is above 2⁵² and each sum rounds once."""
    total, term = R[0].copy(), np.empty_like(R[0])
    for s in range(1, min(len(R), _READ)):
        total += np.multiply(R[s], _BASE**-s, out=term)
    return total


def _digits(values: Array, places: int) -> Array:
    """The first digits after the point of the midpoints, which lie in [0, 1), on a new axis."""
    shifted = each(arb.mid, values * power_of_two(_BITS * places))
    integers = [int(x.floor().unique_fmpz()) for x in shifted.flat]
    digits = np.frombuffer(b"".join([k.to_bytes(2 * places) for k in integers]), ">u2")
    return digits.reshape(-1, places).T.astype(np.float64, order="C").reshape(-1, *values.shape)


def _from_digits(digits: list[Array]) -> arb_mat:
    """Σ digits[t] / β^(t + 1), as a matrix of intervals. Three digits fit in one float."""
    total = arb_mat(*digits[0].shape)
    for t in range(0, len(digits), 3):
        group = sum(digit / _BASE**s for s, digit in enumerate(digits[t : t + 3]))
        total += arb_mat(np.asarray(group).tolist()) * power_of_two(-_BITS * (t + 1))
    return total
