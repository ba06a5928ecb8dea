"""The total up to a horizon in FLINT's intervals, in a number of steps that ignores the states.

It is Σ_k w_k Pᵏ b, where w_k is the chance that more than k steps are made. To be accurate in every
entry whatever b is, that series needs more terms than there are states. But if it stops at K steps,
of a Poisson number N with the mean λ, it is off by at most λ P(N ≥ K) max |b|. That is enough for
every total that is not tiny, and only the states within K steps bear on one.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from numeric import log
from numeric.arithmetic.balls import Balls
from numeric.arithmetic.signed import Signed
from numeric.matrices import Array, Edges, Mask, block, elementwise
from numeric.solvers.choose import steps_are_quicker
from numeric.solvers.in_time.fixed_point import polynomial_times
from numeric.solvers.in_time.stepping import LONGEST
from numeric.solvers.in_time.uniformized import UniformizedChain, log2
from numeric.structure import levels
from numeric.values.intervals import largest_size

_SPARE_BITS = 90  # in the first pass, beyond the digits asked for
_MOST_FIXED_BITS = 600  # beyond these, FLINT's products are as quick as those of digits
_TINY = 2.0**-40  # beside the greatest total


class _Series(NamedTuple):
    """The w_k in units of `scale`, and the error of stopping after them for each unit of |b|."""

    weights: Array
    scale: arb
    tail: arb


def enclosed_totals(
    chain: UniformizedChain, b: Signed, length: Fraction, starts: Mask | None, h: Array | None
) -> Array | None:
    """The totals; or None, if squares are quicker or some total needs the whole series.

    Given `starts`, only their totals are narrow. `h` has the chances that the totals will be
    divided by. The chain's last state, which is its way out, has no entry in any of these.
    """
    balls = chain.arithmetic
    assert isinstance(balls, Balls)
    most = balls.series_bits(0)
    bits = math.ceil(balls.digits * math.log2(10)) + _SPARE_BITS
    if length > LONGEST or not steps_are_quicker(chain, length, _steps(chain, length, bits)):
        return None
    log.choice("Summing over a few steps of %d states, with a bound on the rest.", chain.n)
    inside = np.arange(chain.n) < chain.n - 1
    P = block(chain.moves + Edges.diagonal(chain.stays), inside, inside)
    if h is not None:  # the chain given that the targets are reached, whose b is not tiny
        P = elementwise(lambda p: p * h[P.cols] / h[P.rows], P)
        b = b.map(lambda x: x / h)
    net, series = b.value(balls), _series(chain, length, bits)
    wanted = np.ones(len(net), dtype=bool) if starts is None else starts
    totals = _totals(P, net, series, wanted, bits)
    if (doubtful := wanted & ~balls.settled(totals)).any() and not balls.for_floats:
        # More bits mend a total that cancels, but not one whose gains and losses are both tiny.
        gross = b.gain if b.loss is None else b.gain + b.loss
        least = _TINY * series.scale * largest_size(gross)
        if not np.all(_totals(P, gross, series, doubtful, bits)[doubtful] > least):
            return None
    if starts is not None:  # their totals may be settled, and still cancel in their mean
        doubtful = starts
    if most > bits and doubtful.any():
        totals[doubtful] = _totals(P, net, _series(chain, length, most), doubtful, most)[doubtful]
    return totals if h is None else totals * h


def _totals(P: Edges, b: Array, series: _Series, wanted: Mask, bits: int) -> Array:
    """The totals from the wanted states, from those few steps around them that can earn."""
    weights, scale, tail = series
    to_reward = levels(len(b), P.cols, P.rows, ~np.asarray(b == 0))
    near = (to_reward < len(weights)) & (levels(len(b), P.rows, P.cols, wanted) < len(weights))
    totals = np.zeros_like(b)
    if near.any():
        P, earned = block(P, near, near), b[near]
        if bits <= _MOST_FIXED_BITS:
            x = polynomial_times(P, weights, earned, bits)
        else:
            x = np.zeros_like(earned)
            for w in weights[::-1]:
                x = P @ x + earned * w
        totals[near] = x * scale
    totals[np.isfinite(to_reward)] += tail * largest_size(b) * arb(0, 1)
    return totals


def _series(chain: UniformizedChain, length: Fraction, bits: int) -> _Series:
    count = _steps(chain, length, bits)
    if chain.rate is None:
        return _Series(np.full(count, arb(1), dtype=object), arb(1), arb(0))
    mean, scale = chain.arithmetic.numbers([length, min(length, Fraction(1))])
    chances = (-mean).exp() * np.cumprod(mean / np.arange(1, count + 1).astype(object))
    tail = mean * chances[-1] / (1 - mean / (count + 1))  # the later chances fall geometrically
    return _Series(chances[::-1].cumsum()[::-1] / scale, scale, tail)


def _steps(chain: UniformizedChain, length: Fraction, bits: int) -> int:
    """K, for which the chance of just K steps is below 2^-bits."""
    if chain.rate is None:
        return int(length)
    count, stride = math.floor(length) + 1, 1 + math.isqrt(int(length)) // 4
    while count * log2(length) - (length + math.lgamma(count + 1)) / math.log(2) > -bits:
        count += stride
    return count
