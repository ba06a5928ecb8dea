"""The left eigenvector ν A = θ ν with the least θ, where A = I - P on states that are left.

Inverse iteration takes x to y = x A⁻¹, which is a solve with no subtraction. For any positive x,
the least and the greatest x_j / y_j enclose θ (Collatz and Wielandt). An iterate that has stopped
moving may still be far from ν, if two slow modes are close. So each arithmetic bounds its error.
"""

import numpy as np

from numeric import log
from numeric.errors import ChainError
from numeric.matrices import Array, Mask, block, dense
from numeric.process import Process
from numeric.solvers.transient_system import TransientSystem
from numeric.values.failures import Undecided

_MOST_SOLVES = 200
_TOLERATED = 400  # roundoffs in the bound on an entry's error, which is 13 digits in float64
_STALLED = 32  # roundoffs, below which a spread that has stopped falling is only noise
_FEW, _MOST_POWER = 8, 8  # the columns of K that are tried first, and its highest power
_MOST_ENTRIES = 4_000_000  # of the rows of A⁻¹ that the bound may use
_FEWEST_RESCALED = 50  # states: with fewer, the shifted reductions are as quick


def slowest_mode(process: Process, inside: Mask, slowest: Mask) -> tuple[Array, Array]:
    """ν on the states inside, and θ as an array of one entry.

    `slowest` is the one class with the least θ, and the states inside are all that it leads to.
    """
    # For one state θ is its total weight. To solve for any others subtracts it, which floats avoid.
    may_shift = process.arithmetic.costly or not (inside & ~slowest).any()
    if np.count_nonzero(slowest) == 1 and may_shift:
        theta = dense(block(process.W_in_range, slowest, ~slowest)).sum(axis=1)
        return _given_theta(process, inside, slowest, theta), theta
    log.choice("Finding the decay rate of %d states by iteration.", np.count_nonzero(inside))
    if process.arithmetic.bounded:
        return _in_floats(process, inside)
    return _in_intervals(process, inside, slowest)


def _in_floats(process: Process, inside: Mask) -> tuple[Array, Array]:
    system, x = TransientSystem(process, inside), process.full(1, int(np.count_nonzero(inside)))
    eps, spread = np.finfo(x.dtype).eps, np.inf
    for _ in range(_MOST_SOLVES):
        y = system.solve(x, left=True)
        ratios, before = x / y, spread
        x, spread = y / y.sum(), ratios.max() / ratios.min() - 1
        if spread <= 2 * eps or before <= spread < _STALLED * eps:
            if _mixes_within(system, x, _TOLERATED * eps / (spread + 2 * eps)):
                return x, (ratios * x).sum(keepdims=True)
            break
    raise Undecided


def _mixes_within(system: TransientSystem, x: Array, most: float) -> bool:
    """Whether the error of x is at most this many times the spread of its ratios.

    K_ji = x_i (A⁻¹)_ij / y_j is a stochastic matrix, and the relative errors e of x solve
    e = K e + s, with s within that spread. If all rows of K^m share a mass α, they are within
    m / α times the spread (Doeblin's bound). Only the heaviest columns of K are worked out.
    """
    for count in dict.fromkeys(min(len(x), k) for k in (_FEW, max(_MOST_ENTRIES // len(x), _FEW))):
        heaviest = np.argsort(-x)[:count]
        parts = np.zeros_like(x, shape=(len(x), count + 1))
        parts[heaviest, np.arange(count)], parts[:, -1] = x[heaviest], x
        for m in range(1, _MOST_POWER + 1):
            with system.arithmetic.guarded():  # an underflow only makes α smaller
                parts = system.unguarded.solve(parts / parts[:, -1].max(), left=True)
                shared = (parts[:, :-1] / parts[:, -1:]).min(axis=0).sum()
            if m <= most * shared:
                return True
    return False


def _in_intervals(process: Process, inside: Mask, slowest: Mask) -> tuple[Array, Array]:
    """Shift by a lower bound on θ, which separates close modes (Noda). Intervals bear the loss."""
    arithmetic = process.arithmetic
    narrow = arithmetic.narrow_width()
    if np.count_nonzero(inside) >= _FEWEST_RESCALED:
        from numeric.solvers.rescaled_mode import enclosed_mode

        if found := enclosed_mode(process, inside, slowest):
            return found
        log.choice("A guess in floats gave no narrow bounds, so the system is shifted instead.")
    x, shift = process.full(1, int(np.count_nonzero(inside))), process.full(0, 1)
    for _ in range(_MOST_SOLVES):
        system = TransientSystem(process, inside, leak=-shift)
        for _ in range(4):  # a solve costs far less than a reduction
            y = system.solve(x, left=True)
            low, high, theta = arithmetic.hull(x / y + shift)
            x = arithmetic.midpoints(y / y.sum(keepdims=True))
        if (high - low)[0] < narrow * low[0]:
            heaviest = np.flatnonzero(slowest)[np.asarray(x[slowest[inside]]).argmax()]
            return _given_theta(process, inside, np.arange(process.n) == heaviest, theta), theta
        # The shift must stay below θ: by a little of the bounds' width, or else of its own gap.
        if (closer := arithmetic.midpoints(low - (high - low) / 16))[0] > shift[0]:
            shift = closer
        elif (low - (gap := (low - shift) / 16))[0] > shift[0]:
            shift = arithmetic.midpoints(low - gap)
    raise ChainError(
        f"the quasi-stationary distribution has not settled in {_MOST_SOLVES} reductions, since "
        "the chain has slow modes that are very close. Make one of them a target."
    )


def _given_theta(process: Process, inside: Mask, anchor: Mask, theta: Array) -> Array:
    """ν, from ν (A - θ) = 0 at the states other than the anchor, where ν is 1."""
    others, nu = inside & ~anchor, process.full(1, process.n)
    if others.any():
        entering = dense(block(process.W, anchor, others))[0]
        nu[others] = TransientSystem(process, others, leak=-theta).solve(entering, left=True)
    return nu[inside] / nu[inside].sum(keepdims=True)
