"""Gauss-Seidel sweeps for S x = b + W x, where W is a scipy matrix."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from numeric.matrices import Array
from numeric.solvers.iteration.budget import GiveUp

Substitution: TypeAlias = Callable[[Array], Array]  # b ↦ (I - L)⁻¹ b, for a strict lower triangle L


class GaussSeidel:
    """The triangles L and U of W over S; `forward` is (I - L)⁻¹, and `backward` is (I - U)⁻¹."""

    def __init__(self, W: Any, S: Array) -> None:
        from scipy import sparse

        if not np.isfinite(np.maximum(S.max(), 1) / S.min()):
            raise GiveUp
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
    return type(matrix)(
        (matrix.data[::-1].copy(), last - matrix.indices[::-1], starts), matrix.shape
    )


def _in_place(L: Any) -> Substitution:
    """scipy's loop for y += L x goes row by row, so it substitutes if y is x itself.

    That is about five times quicker than SuperLU, but is not part of scipy's public interface.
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
