"""All passage times in O(N³), by halving.

Removing states leaves the passage times among the rest unchanged (Theorem 2), so the targets in
a kept half K can share the removal of the dropped half D. With H for M with a zero diagonal:

    F = (I - P_DD)⁻¹        X = F P_DK        t = F μ_D
    P' = P_KK + P_KD X      μ' = μ_K + P_KD t
    H_KK = H of (P', μ')    H_DK = t 1ᵀ + X H_KK

and again with the halves swapped. At one state, μ' is the recurrence time. All subproblems of
one depth have one shape, so they are stacked along a first axis and solved together.

References
----------
Hunter (2016), Theorem 2, for the reduced process.
"""

from functools import cache

import numpy as np

from numeric.matrices import Array, Indices
from numeric.reduction import compiled
from numeric.reduction.absorb import LONG_BATCH, absorb, base_for, redirect

SMALL, _SMALL_IF_COSTLY = 16, 4  # states, up to which matrix products do not pay
_FEW_PRODUCTS = 40_000  # in floats: they take less time than the calls that halving again would


def passage_times(P: Array, mu: Array, costly: bool = False) -> Array:
    """M, with the mean recurrence times on its diagonal. A first axis may be a batch.

    Small processes are solved with the fewest calls to NumPy; or with the fewest products, if the
    numbers are `costly`.
    """
    least, few = (_SMALL_IF_COSTLY, 0) if costly else (SMALL, _FEW_PRODUCTS)
    shape, n = P.shape, P.shape[-1]
    P, mu = P.reshape(-1, n, n), mu.reshape(-1, n)
    removals, base = [], base_for(P)
    while P.shape[-1] > least:
        X, P, mu = _split(P, mu, base)
        removals.append(X)
    H, recurrence = small_passage_times(P, mu, few)
    if removals:
        H, innermost = _with_ones(H, *H.shape[:2]), H
        H[:, :-1] = innermost
    while removals:
        H, recurrence = _join(removals.pop(), H, recurrence)
    M = np.require(H[:, :n], requirements="C")
    M.reshape(-1, n * n)[:, :: n + 1] = recurrence
    return M.reshape(shape)


def _halves(n: int) -> list[tuple[slice, slice]]:
    """(K, D), both ways round. When n is odd, both keep the middle state."""
    d, k = n // 2, (n + 1) // 2
    return [(slice(0, k), slice(k, n)), (slice(d, n), slice(0, d))]


def _split(P: Array, mu: Array, base: int) -> tuple[Array, Array, Array]:
    """[X | t] for both halves of each process, and the twice as many processes P', μ'."""
    batch, n = mu.shape
    d, k = n // 2, (n + 1) // 2
    A = np.empty_like(P, shape=(2, batch, d, n + 1), order="C")
    for side, (K, D) in enumerate(_halves(n)):
        A[side, ..., :d], A[side, ..., d:n], A[side, ..., n] = P[:, D, D], P[:, D, K], mu[:, D]
    absorb(A.reshape(2 * batch, d, n + 1), n, base)

    kept = np.empty_like(A, shape=(2, batch, k, k + 1))  # [P' | μ']
    for side, (K, D) in enumerate(_halves(n)):
        half = kept[side]
        half[..., :k], half[..., k] = P[:, K, K], mu[:, K]
        half += P[:, K, D] @ A[side, ..., d:]
    kept = kept.reshape(2 * batch, k, k + 1)
    return A[..., d:], kept[..., :k], kept[..., k]


def _join(X: Array, H_KK: Array, recurrence_K: Array) -> tuple[Array, Array]:
    """H and the recurrence times of each process, from [X | t] and those of its two halves."""
    batch, d, k = X.shape[1], X.shape[2], H_KK.shape[-1]
    H_KK, recurrence_K = H_KK.reshape(2, batch, k + 1, k), recurrence_K.reshape(2, batch, k)
    H, recurrence = _with_ones(H_KK, batch, d + k), np.empty_like(H_KK, shape=(batch, d + k))
    for side, (K, D) in enumerate(_halves(d + k)):
        H[:, K, K], recurrence[:, K] = H_KK[side, :, :k], recurrence_K[side]
        np.matmul(X[side], H_KK[side], out=H[:, D, K])
    return H, recurrence


def _with_ones(like: Array, batch: int, n: int) -> Array:
    """Room for each H, above a row of ones. Then one product with [X | t] gives t 1ᵀ + X H."""
    H = np.empty_like(like, shape=(batch, n + 1, n), order="C")
    H[:, n] = 1
    return H


def small_passage_times(P: Array, mu: Array, few: int) -> tuple[Array, Array]:
    """H and the recurrence times of a batch whose matrices are too small to repay a product.

    Below, A[j, i, b] is p_ij of process b, with μ for one more column j, and H[j, i, b] is its
    m_ij. Removing D from all the rows at once leaves X and t in the rows D, and P' and μ' in the
    rows K. The other half goes the same way, with the states reversed.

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
        redirect(columns, count, width)
    elif columns.shape[-1] < LONG_BATCH:
        loops.redirect(columns, count, width)
    else:
        loops.redirect_many(columns, count, width)


@cache
def _rotations(n: int) -> tuple[Indices, ...]:
    """The state in place i for the target j, as a column and as a row; j; and the place of i."""
    i = np.arange(n)
    state = (i[:, None] + i + 1) % n
    return np.vstack([state, np.full(n, n)])[:, None], state, i[:, None], (i - i[:, None] - 1) % n
