"""The slowest mode ν A = θ ν of a long chain, where A = I - P, enclosed from a guess in floats.

On a path of n states the two slowest rates differ by about 1/n², and ν may span n decades. Inverse
iteration then needs some n steps, and a shifted system some n digits. So work in units of a
positive guess x. Let f_j = (x A)_j / x_j, and let L be I - P for the reversed weights
v_ji = w_ij x_i / x_j. Then e = ν / x solves

    L e = (θ - f) e,

and θ lies between the least and the greatest f_j (Collatz and Wielandt). Newton's method for log x
makes f constant. With e = 1 at one state, the anchor, T for the longest mean time to it under v,
and s for the spread of f, every |e_j - 1| is at most s T max e, and so at most s T / (1 - s T).
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb

from numeric.matrices import Array, Edges, Mask, block, dense, elementwise, row_sums
from numeric.process import Process
from numeric.solvers.refinement.guesses import in_floats
from numeric.solvers.transient_system import TransientSystem
from numeric.values.intervals import to_balls, to_floats
from numeric.values.wide import WideArray

_MOST_STEPS = 150  # of Newton's method in floats; a path of n states takes about log₂ n
_SETTLED = 1e-5  # the largest change in a logarithm, at which floats hand over to intervals
_LEAST_SPREAD = 1e-7  # of f, as the leak is worked out: it keeps the leak above 0
_LEAST_GAIN = 16  # by which a correction must divide the spread, to count as progress
_SLACK = 2**20  # times the narrow width: the error that still leaves digits to spare


@np.errstate(all="ignore")
def enclosed_mode(process: Process, inside: Mask, slowest: Mask) -> tuple[Array, Array] | None:
    """ν and θ in FLINT's intervals; or None, if floats do not lead to narrow ones."""
    arithmetic, weights = process.arithmetic, process.edges(process.W)
    entering, totals = block(weights, inside, inside).T, row_sums(weights)[inside]
    rough, exits = elementwise(to_floats, entering), row_sums(block(weights, inside, ~inside))
    if (guess := _guess(rough, to_floats(exits))) is None:
        return None
    first, shares = guess
    anchor = np.where(slowest[inside], shares, -1).argmax()  # an often visited one keeps T short
    others = np.arange(len(shares)) != anchor
    x = to_balls(*first.parts()).view(type(totals))
    correction, before = _Correction(_reversed(rough, first), others), math.inf
    while True:
        low, high, theta = arithmetic.hull(f := totals - entering @ x / x)
        if not 0 < (spread := high - low)[0] * _LEAST_GAIN < before:
            break
        before, unit = spread[0], spread[0].mid()
        step = correction(to_floats((f - low) / unit))
        x = arithmetic.midpoints(x + x * to_balls(step, 0) * unit)
        if not np.all(x > 0):
            return None
    error = spread[0] * _longest_time(process, inside, entering, x, others)
    narrow = _SLACK * arithmetic.narrow_width()
    if not (error < narrow and spread[0] < narrow * low[0]):
        return None
    nu = x * (1 + error / (1 - error) * arb(0, 1))
    return nu / nu.sum(keepdims=True), theta


def _guess(entering: Edges, exits: Array) -> tuple[WideArray, Array] | None:
    """ν in floats with long exponents, and the long-run shares under the reversed weights.

    Newton's step is L δ = θ - f. A slight leak stands in for the unknown θ, and bounds δ. Before
    it, a step of inverse iteration mends any overshoot, and gives f with no difference.
    """
    n, weights = len(exits), entering.values
    if not (weights.size and weights.min() > 0 and np.isfinite(weights.sum() + exits.sum())):
        return None
    wide: Any = WideArray.of
    system, x = in_floats(elementwise(wide, entering.T), wide(exits)), wide(np.ones(n))
    longest_step = n * (1 + math.log(weights.max()) - math.log(weights.min()))
    for _ in range(_MOST_STEPS):
        y: Any = system.solve(x, left=True)
        if not (f := np.ldexp(*(x / y).parts())).max() > 0:
            return None
        leak = np.full(n, max(np.ptp(f), f.max() * _LEAST_SPREAD) / longest_step)
        newton = in_floats(_reversed(entering, y), leak)
        step = newton.solve((f.max() - f)[:, None])[:, 0] / math.log(2)
        if not np.ptp(step) < 2 * longest_step:  # false for NaN too
            return None
        x = y * wide(np.exp2(step % 1), e=np.floor(step) - np.floor(step.max()))
        if np.ptp(step) < _SETTLED:
            return x, newton.solve(leak[:, None], left=True)[:, 0]
    return None


def _reversed(entering: Edges, x: WideArray) -> Edges:
    """The weights v, in floats."""
    ratios: Any = x[entering.cols] / x[entering.rows]
    return replace(entering, values=entering.values * np.ldexp(*ratios.parts()))


class _Correction:
    """Newton's step in floats: the δ that is 0 at the anchor, and makes f + L δ constant."""

    def __init__(self, V: Edges, others: Mask) -> None:
        self.others = others
        self.system = in_floats(block(V, others, others), row_sums(block(V, others, ~others)))
        self.shares = np.ones(len(others))
        self.shares[others] = self.system.solve(dense(block(V, ~others, others)).T, left=True)[:, 0]

    def __call__(self, f: Array) -> Array:
        theta, step = self.shares @ f / self.shares.sum(), np.zeros(len(f))
        step[self.others] = self.system.solve((theta - f)[self.others, None])[:, 0]
        return step


def _longest_time(process: Process, inside: Mask, entering: Edges, x: Array, others: Mask) -> arb:
    """An upper bound on T."""
    states = np.flatnonzero(inside)
    values = entering.values * x[entering.cols] / x[entering.rows]
    V = Edges((process.n, process.n), states[entering.rows], states[entering.cols], values)
    system = TransientSystem(process, process.graph.mask(states[others]), V)
    return process.arithmetic.hull(system.solve(process.full(1, len(states) - 1)))[1][0]
