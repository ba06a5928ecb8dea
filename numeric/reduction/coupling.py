"""The differences x_j - x_i of a solution of (I - P) x = b, without their large common part.

Start one walker at i and one at j. Whichever stands on the state that is removed first takes a
step of the reduced process, until they meet or both have left. The lead A_ij is the mean of the b
that the first walker gathers by then, so x_i - x_j = A_ij - A_ji. On a stiff chain the walkers
meet long before they leave, and the leads are far smaller than x.

If state n goes on to k with the chance u_nk, and gathers t_n, then for each later state j

    A_nj = t_n + Σ_k u_nk A_kj        A_jn = Σ_k u_nk A_jk        A_jj = 0.

The outside is one more state, which gathers nothing.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from numeric.matrices import Array, Edges, Indices, Matrix, at, elementwise, with_entries
from numeric.reduction import ordering
from numeric.reduction.absorb import redirect
from numeric.reduction.elimination import Reserve
from numeric.reduction.sparse import remove_independent

_BLOCK = 48  # states


class _Block(NamedTuple):
    """The rows [u | t] of a few states: for one step, and until the walker is past them all."""

    U_DD: Array
    U: Array
    X: Array


def leads(P: Matrix, exits: Array, b: Array, x: Array, reserve: Reserve) -> Matrix:
    """The matrix A of leads. If P is sparse, only for the pairs with a transition either way."""
    if isinstance(P, Edges):
        return _sparse(P + elementwise(np.zeros_like, P.T), exits, b, x, reserve)
    reserve(5 * (n := len(b)) ** 2)
    blocks, _ = _remove(n, np.concatenate([P, exits[:, None], b[:, None]], axis=1))
    return _restore(blocks, np.zeros_like(P, shape=(n + 1, n + 1)))[:n, :n]


def _remove(count: int, front: Array) -> tuple[list[_Block], Array]:
    """Remove the first `count` states of [P | exits | b]. Also return what is left."""
    blocks = []
    for done in range(0, count, _BLOCK):
        d = min(_BLOCK, count - done)
        states, P_DK = np.arange(d), front[:d, d:]
        columns = np.zeros_like(front, shape=(2 * d + 1, d))  # of [P_DD | out | I], as in `visits`
        columns[:d], columns[d] = front[:d, :d].T, P_DK[:, :-1].sum(axis=1)
        columns[d + 1 + states, states] = 1
        redirect(columns, d, d + 1, steps := np.zeros_like(columns))
        U, X = (factor[d + 1 :].T @ P_DK for factor in (steps, columns))
        blocks.append(_Block(steps[:d].T.copy(), U, X))
        rest = front[d:, :d] @ X
        rest += front[d:, d:]
        front = rest
    return blocks, front


def _restore(blocks: list[_Block], A: Array) -> Array:
    """Fill in the first rows and columns of A, from the leads among the later states."""
    stop = sum(len(block.U) for block in blocks)
    for U_DD, U, X in reversed(blocks):
        d = len(U)
        D, K = slice(stop - d, stop), slice(stop, None)
        A[D, K], A[K, D] = X[:, :-1] @ A[K, K] + X[:, -1:], A[K, K] @ X[:, :-1].T

        # Within D: the steps that leave it, and then those to its later states.
        within, upper = A[D, K] @ U[:, :-1].T, ~np.tri(d, dtype=bool)
        within[upper] = (U[:, :-1] @ A[K, D] + U[:, -1:])[upper]
        within[np.arange(d), np.arange(d)] = 0
        for n in range(d - 1, 0, -1):
            later, u = within[n:, n:], U_DD[n - 1, n:]
            within[n - 1, n:] += later.T @ u
            within[n:, n - 1] += later @ u
        A[D, D], stop = within, stop - d
    return A


def _sparse(P: Edges, exits: Array, b: Array, x: Array, reserve: Reserve) -> Edges:
    """The leads for a sparse P. Its pattern must be symmetric, as removals then keep it."""
    if (D := ordering.independent_set(P, costly=False)) is None:
        return _by_fronts(P, exits, b, reserve)
    F, P_KD, X, P_KK, exits_K = remove_independent(P, exits, D)
    t, leaving = F @ b[D], F @ exits[D]
    A = _sparse(P_KK, exits_K, b[~D] + P_KD @ t, x[~D], reserve)

    first, second = P_KD.meeting(X)
    j, n, k = P_KD.rows, P_KD.cols, X.cols[second]
    starts = np.searchsorted(first, np.arange(len(j)))
    A_nj = np.add.reduceat(X.values[second] * at(A, k, j[first]), starts) + t[n]
    A_jn = np.add.reduceat(X.values[second] * at(A, j[first], k), starts) + leaving[n] * x[~D][j]
    kept, dropped = np.flatnonzero(~D), np.flatnonzero(D)
    rows = np.concatenate([kept[A.rows], dropped[n], kept[j]])
    cols = np.concatenate([kept[A.cols], kept[j], dropped[n]])
    return Edges.collect(P.shape, rows, cols, np.concatenate([A.values, A_nj, A_jn]))


def _by_fronts(P: Edges, exits: Array, b: Array, reserve: Reserve) -> Edges:
    """The leads for a sparse P, by the multifrontal method: see `sparse`."""
    fronts, n = ordering.Dissection(P).fronts, len(b)
    reserve(2 * ordering.storage(fronts))
    place = np.zeros(n + 2, dtype=np.intp)  # in the current front; the last two are its own columns
    removed = []
    children: dict[int, list[tuple[int, Indices]]] = defaultdict(list)
    updates: dict[int, Array] = {}
    for number, (states, size, edges, parent) in enumerate(fronts):
        columns = np.append(states, [n, n + 1])
        place[columns] = np.arange(len(columns))
        front = np.zeros_like(b, shape=(len(states), len(columns)))
        entries = place[P.rows[edges]], place[P.cols[edges]]
        front[entries] = P.values[edges]
        front[:size, -2], front[:size, -1] = exits[states[:size]], b[states[:size]]
        below = {child: place[near] for child, near in children.pop(number, [])}
        for child, near in below.items():
            front[np.ix_(near[:-2], near)] += updates.pop(child)
        blocks, updates[number] = _remove(size, front)
        removed.append((blocks, entries, below))
        children[parent].append((number, columns[size:]))

    values, known = np.zeros_like(P.values), dict[int, Array]()
    for number, (states, size, edges, _) in reversed(list(enumerate(fronts))):
        blocks, entries, below = removed.pop()
        A = np.zeros_like(b, shape=(len(states) + 1, len(states) + 1))
        A[size:, size:] = known.pop(number, 0)
        values[edges] = _restore(blocks, A)[entries]
        known |= {child: A[np.ix_(near[:-1], near[:-1])] for child, near in below.items()}
    return with_entries(P, values)
