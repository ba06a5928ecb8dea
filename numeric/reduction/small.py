"""Halving for many small processes, whose matrices are too small to repay a product.

The equations are those of `halving`. Here A[j, i, b] is p_ij of process b, with μ for one more
column j, and H[j, i, b] is its m_ij. Removing D from all the rows at once leaves X and t in the
rows D, and P' and μ' in the rows K. The other half goes the same way, with the states reversed.
"""

from functools import cache

import numpy as np

from numeric.matrices import Array, Indices
from numeric.reduction import absorb, compiled

_LONG_BATCH = 16  # processes, from which the compiled loop is quicker with them innermost


def passage_times(P: Array, mu: Array, few: int) -> tuple[Array, Array]:
    """H and the recurrence times, with the batch first, as P and μ have it.

    Once `few` products would finish the job, it is quicker to do them than to halve again.
    """
    batch, n = mu.shape
    A = np.empty_like(P, shape=(n + 1, n, batch), order="C")
    A[:n], A[n] = P.T, mu.T
    H, recurrence = _halved(A, few)
    return H.T, recurrence.T


def _halved(given: Array, few: int) -> tuple[Array, Array]:
    _, n, batch = given.shape
    if n == 1 or n**4 * batch <= few:
        return _rotated(given)
    d, k = n // 2, (n + 1) // 2
    A = np.empty_like(given, shape=(n + 1, n, 2 * batch), order="C")
    A[..., :batch] = given
    A[:n, :, batch:], A[n, :, batch:] = given[n - 1 :: -1, ::-1], given[n, ::-1]
    _redirect(A, d, n)

    H_KK, recurrence_K = _halved(A[d:, d:], few)
    X, t = A[d:n, :d], A[n:, :d]
    H_DK = t if k == 1 else t + np.add.reduce(X * H_KK[:, :, None], axis=1)
    to_K = np.concatenate([H_DK, H_KK], axis=1)
    H = np.concatenate([to_K[::-1, ::-1, batch:][:d], to_K[..., :batch]])
    return H, np.concatenate([recurrence_K[::-1, batch:][:d], recurrence_K[:, :batch]])


def _rotated(given: Array) -> tuple[Array, Array]:
    """As EGTH does, but for all the targets at once: each goes last, and the rest are removed."""
    _, n, batch = given.shape
    columns, rows, targets, back = _rotations(n)
    A = np.ascontiguousarray(given[columns, rows]).view(type(given))
    _redirect(A.reshape(n + 1, n, n * batch), n - 1, n)
    times, recurrence = A[n], A[n, -1].copy()
    times[-1] = 0
    return times[back, targets], recurrence


def _redirect(columns: Array, count: int, width: int) -> None:
    if not (loops := compiled.loaded_for(columns)):
        absorb.redirect(columns, count, width)
    elif columns.shape[-1] < _LONG_BATCH:
        loops.redirect(columns, count, width)
    else:
        loops.redirect_many(columns, count, width)


@cache
def _rotations(n: int) -> tuple[Indices, ...]:
    """The state in place i for the target j, as a column and as a row; j; and the place of i."""
    i = np.arange(n)
    state = (i[:, None] + i + 1) % n
    return np.vstack([state, np.full(n, n)])[:, None], state, i[:, None], (i - i[:, None] - 1) % n
