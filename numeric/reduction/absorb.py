"""Removing a whole set of states D at once, in matrix products.

With K for the other states, and F = (I - P_DD)⁻¹ for the visits before the process leaves D,

    [P_DD | P_DK | B]   becomes   [   ·   | F P_DK | F B].

The first `width` columns are transitions. Each pivot is the sum of those still to its right, as
in GTH. The columns B, holding times for instance, are only carried along. Leading axes are a batch.

References
----------
Grassmann, Taksar and Heyman (1985), for pivots that are sums.
"""

import numpy as np

from numeric.matrices import Array
from numeric.reduction import compiled

_BASE = 16  # rows: with fewer, the products are too small to repay a further split
_COMPILED_BASE = 50  # the same, beside the compiled loop
_WIDE, _WIDE_IF_FEW = 6, 3  # columns for each row, beside which it is little work to form F
LONG_BATCH = 16  # processes, from which they are best as the innermost loop


def base_for(P: Array) -> int:
    """The most rows to remove one at a time, in a reduction of P. It may load the compiled loop."""
    return _COMPILED_BASE if compiled.load_for(P) else _BASE


def absorb(A: Array, width: int, base: int = _BASE) -> None:
    """Remove the d states whose rows are A, in place: the later columns become F times them."""
    d = A.shape[-2]
    if A.shape[-1] > (_WIDE_IF_FEW if d <= base else _WIDE) * d + 1:  # form F, and multiply once
        A[..., d:] = visits(A[..., :d], A[..., d:width].sum(axis=-1), base) @ A[..., d:]
    elif d > base:
        h = d // 2
        top, bottom = A[..., :h, :], A[..., h:, :]
        absorb(top, width, base)
        bottom[..., h:] += bottom[..., :h] @ top[..., h:]
        absorb(bottom[..., h:], width - h, base)
        top[..., d:] += top[..., h:d] @ bottom[..., d:]
    else:
        _one_by_one(A, width)


def visits(P: Array, exits: Array, base: int = _BASE) -> Array:
    """F = (I - P)⁻¹, where `exits` is what each row of P lacks to sum to 1."""
    d = P.shape[-1]
    states = np.arange(d)
    A = np.zeros_like(P, shape=(*P.shape[:-1], 2 * d + 1))
    A[..., :d], A[..., d] = P, exits
    A[..., states, d + 1 + states] = 1
    absorb(A, d + 1, base)
    return A[..., d + 1 :]


def _one_by_one(A: Array, width: int) -> None:
    """`absorb` for a few rows, removing one state at a time."""
    if loops := compiled.loaded_for(A):
        loops.redirect(np.atleast_3d(A.T), A.shape[-2], width)
        return
    if A.ndim == 3 and len(A) < LONG_BATCH:
        columns = A.transpose(2, 0, 1).copy().swapaxes(1, 2)
    else:
        columns = A.T.copy()
    redirect(columns, A.shape[-2], width)
    A[...] = columns.T


def redirect(columns: Array, count: int, width: int, steps: Array | None = None) -> None:
    """For n < count, replace each step into state n by where the process goes from n.

    The columns come first and the batch last, so that NumPy's inner loops are long and contiguous.
    `steps` is given each row as it is at its turn.
    """
    add_up = np.add.reduce
    for n in range(count):
        later = columns[n + 1 :]
        row = later[:, n : n + 1]
        onward = row / add_up(row[: width - n - 1])
        later += onward * columns[n]
        row[...] = onward
        if steps is not None:
            steps[n + 1 :, n : n + 1] = onward
