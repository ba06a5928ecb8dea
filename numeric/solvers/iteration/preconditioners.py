"""Rough inverses for S x = b + W x, with a scipy matrix W: Gauss-Seidel, and aggregation."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from numeric.matrices import Array, Indices
from numeric.values.failures import Unproved

Substitution: TypeAlias = Callable[[Array], Array]  # b ↦ (I - L)⁻¹ b, for a strict lower triangle L


class GaussSeidel:
    """The triangles L and U of W over S; `forward` is (I - L)⁻¹, and `backward` is (I - U)⁻¹."""

    def __init__(self, W: Any, S: Array) -> None:
        from scipy import sparse

        if not np.isfinite(np.maximum(S.max(), 1) / S.min()):
            raise Unproved("the total weights span more than the range of floats")
        self.S, P = S, sparse.diags_array(1 / S) @ W
        self.L, self.U = sparse.tril(P, format="csr"), sparse.triu(P, format="csr")
        substitution = _in_place if _substitutes_in_place() else _by_superlu
        self.forward, upward = substitution(self.L), substitution(_reversed(self.U))
        self.backward: Substitution = lambda b: upward(b[::-1])[::-1]

    def sweeps(self, b: Array, x: Array, count: int) -> Array:
        """x after some sweeps through the states and back. They do not subtract."""
        b = b / self.S
        for _ in range(count):
            x = self.forward(b + self.U @ x)
            x = self.backward(b + self.L @ x)
        return x


def _reversed(matrix: Any) -> Any:
    """The matrix with its states in reverse, which turns an upper triangle into a lower one."""
    last, starts = matrix.shape[0] - 1, matrix.nnz - matrix.indptr[::-1]
    values, cols = matrix.data[::-1].copy(), last - matrix.indices[::-1]
    return type(matrix)((values, cols, starts), matrix.shape)


def _in_place(L: Any) -> Substitution:
    """scipy's loop for y += L x goes row by row, so it substitutes if y is x itself.

    That is about five times quicker than SuperLU, and halves the time of a whole solve. But it is
    not part of scipy's public interface.
    """
    from scipy.sparse._sparsetools import csr_matvec

    def substitute(b: Array) -> Array:
        x = np.array(b, dtype=np.float64)
        csr_matvec(*L.shape, L.indptr, L.indices, L.data, x, x)
        return x

    return substitute


@cache
def _substitutes_in_place() -> bool:
    """Whether this scipy has that loop, and it works so."""
    from scipy.sparse import eye_array

    try:
        return bool(_in_place(eye_array(9, k=-1, format="csr"))(np.ones(9))[-1] == 9)
    except (ImportError, TypeError, ValueError):
        return False


def _by_superlu(L: Any) -> Substitution:
    """In its natural order, SuperLU makes no fill in a triangle."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    transposed = (sparse.eye_array(L.shape[0]) - L).tocsr().T
    factors = splu(transposed, "NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
    return lambda b: factors.solve(b, "T")  # by rows, which is its quicker way


class Level:
    """The chain with the scipy matrix W and these exits, above the chain of its aggregates.

    Sweeps settle only the fastest moves. So each state is merged with the one that it is likeliest
    to jump to. With Z for the membership of these aggregates, and Y for the share of each state in
    its own, Y W Z is a smaller chain whose moves are slower. It is treated in the same way, down to
    one state. A cycle sweeps forward, corrects by the smaller chain, and sweeps back.
    """

    def __init__(self, W: Any, exits: Array, left: bool) -> None:
        from scipy.sparse import csr_array

        n, S, edges = len(exits), exits + W.sum(axis=1), W.tocoo()
        transposed = GaussSeidel(W.T, S)
        self.smoother = transposed if left else GaussSeidel(W, S)
        self.coarse: Level | None = None
        if not edges.nnz:
            return
        count, group = _aggregates(edges)
        stays = transposed.sweeps(np.full(n, 1e-6), 1 / S, 10)  # settled within each aggregate
        shares = stays / np.bincount(group, stays)[group]
        Z, Y_T = (csr_array((x, group, np.arange(n + 1)), (n, count)) for x in (np.ones(n), shares))
        self.gather, self.spread = (Z.T, Y_T) if left else (Y_T.T, Z)
        rows, cols = group[edges.row], group[edges.col]
        between, weights = rows != cols, shares[edges.row] * edges.data
        coarse = csr_array((weights[between], (rows[between], cols[between])), (count, count))
        self.coarse = Level(coarse, Y_T.T @ exits, left)

    def cycle(self, b: Array) -> Array:
        """Roughly (I - P)⁻¹ b, or if `left`, (I - P)⁻ᵀ b."""
        smoother, S = self.smoother, self.smoother.S
        x = smoother.forward(b / S)
        if self.coarse:
            residual = S * (smoother.U @ x)
            x += self.spread @ self.coarse.cycle(self.gather @ residual)
        return smoother.backward(b / S + smoother.L @ x)


def _aggregates(edges: Any) -> tuple[int, Indices]:
    """How many sets the heaviest edge out of each state joins, and the set of each state."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n = edges.shape[0]
    is_heaviest = edges.data == edges.max(axis=1).toarray()[edges.row]
    likeliest = np.arange(n)
    likeliest[edges.row[is_heaviest]] = edges.col[is_heaviest]
    links = csr_array((np.ones(n), likeliest, np.arange(n + 1)), (n, n))
    return connected_components(links, directed=False)
