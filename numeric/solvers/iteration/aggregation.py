"""A rough inverse for a chain with many time scales, by multilevel aggregation.

Sweeps settle only the fastest moves. So each state is merged with the one that it is likeliest to
jump to. With Z for the membership of these aggregates, and Y for the share of each state in its
own, Y W Z is a smaller chain whose moves are slower. It is treated in the same way, down to one
state. A cycle sweeps forward, corrects by the smaller chain, and sweeps back.
"""

from typing import Any

import numpy as np

from numeric.matrices import Array, Indices
from numeric.solvers.iteration.gauss_seidel import GaussSeidel


class Level:
    """The chain with the scipy matrix W and these exits, above the chain of its aggregates."""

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
