"""π and mean times of a small chain in floats, with the fewest calls to NumPy.

A `TransientSystem` costs more to set up than such a chain does to solve. Here the states are
removed one at a time, with no matrix product, so the processor's flags report every overflow and
underflow. On any of them the result is None, and the caller takes the general way.

The graph need not be searched first. If the states to remove include a closed class, the last
pivot of that class is 0, and the flags report the division by it.
"""

import numpy as np

from numeric.matrices import Array, Mask, dense
from numeric.process import Process
from numeric.reduction import compiled
from numeric.reduction.absorb import redirect
from numeric.values.failures import OutOfRange

# States, beyond which matrix products are quicker.
MOST_STATES, _MOST_IF_COMPILED = 63, 250


def shares(process: Process, mu: Array) -> Array | None:
    """π_j μ_j / Σ_k π_k μ_k of a chain. It is always None if there are several closed classes."""
    try:
        if process.n <= MOST_STATES:
            r = _times_in_a_cycle(dense(process.W_in_range), mu)
        elif process.n <= _MOST_IF_COMPILED and (loops := compiled.load_for(dense(process.W))):
            r = loops.gth_weights(dense(process.W_in_range)) * mu
        else:
            return None
        return r / np.add.reduce(r)
    except (OutOfRange, FloatingPointError):
        return None


def _times_in_a_cycle(W: Array, mu: Array) -> Array:
    """Carry the time in each state as a holding time of its own, and remove all but the last."""
    n = len(W)
    columns = np.zeros((2 * n, n), W.dtype)
    columns[:n], columns.reshape(-1)[n * n :: n + 1] = W.T, mu
    redirect(columns, n - 1, n)
    return columns[n:, -1]


def times(process: Process, inside: Mask) -> Array | None:
    """The mean time until the states `inside` are left, which is 0 from the others.

    It is None unless all of them are sure to be left.
    """
    if (n := process.n) > MOST_STATES:
        return None
    order = (~inside).argsort(kind="stable")
    states = order[: np.count_nonzero(inside)]
    try:
        columns = np.empty((n + 1, len(states)), process.mu.dtype)
        columns[:n] = dense(process.W_in_range).take(states, 0).take(order, 1).T
        columns[n] = process.mu[states]
        redirect(columns, len(states), n)
    except (OutOfRange, FloatingPointError):
        return None
    result = np.zeros(n, columns.dtype)
    result[states] = columns[n]
    return result
