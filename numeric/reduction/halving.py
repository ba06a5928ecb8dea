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

import numpy as np

from numeric.matrices import Array
from numeric.reduction import small
from numeric.reduction.absorb import absorb, base_for

SMALL = 16  # states, up to which matrix products do not pay


def passage_times(P: Array, mu: Array, costly: bool = False) -> Array:
    """M, with the mean recurrence times on its diagonal. A first axis may be a batch.

    Small processes are solved with the fewest calls to NumPy; or with the fewest products, if the
    numbers are `costly`.
    """
    least, few = (4, 0) if costly else (SMALL, 40_000)
    shape, n = P.shape, P.shape[-1]
    P, mu = P.reshape(-1, n, n), mu.reshape(-1, n)
    removals, base = [], base_for(P)
    while P.shape[-1] > least:
        X, P, mu = _split(P, mu, base)
        removals.append(X)
    H, recurrence = small.passage_times(P, mu, few)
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
