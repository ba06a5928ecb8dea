"""The linear system of a process that is watched until it leaves a set of states."""

from collections.abc import Callable
from typing import Any

import numpy as np

from numeric.arithmetic import progress
from numeric.arithmetic.base import OutOfRange
from numeric.limits import require_memory
from numeric.matrices import Array, Edges, Mask, block, entries, row_sums
from numeric.process import Process
from numeric.reduction import elimination, sparse

_SPARSE_FROM, _SPARSE_SHARE = 300, 0.01  # a dense input this large and this empty goes as sparse


class Transit:
    """Solves (I - P) x = b on the states `inside`, from each of which there is a way out."""

    def __init__(self, process: Process, inside: Mask, weights: Any = None) -> None:
        self.process, self.arithmetic = process, process.arithmetic
        self.weights = process.W if weights is None else weights
        self.W, n = block(self.weights, inside, inside), int(np.count_nonzero(inside))
        if n >= _SPARSE_FROM and not isinstance(self.W, Edges):
            pattern = block(process.model.weights.approx, inside, inside)
            if np.count_nonzero(pattern[:: n // 16]) < _SPARSE_SHARE * 16 * n:  # a sample of rows
                self.W = Edges.of(self.W, pattern)
        with self.arithmetic.guarded():
            exits = row_sums(block(self.weights, inside, ~inside))
            if isinstance(self.W, Edges):
                self.removals = sparse.eliminate(self.W, exits, self._reserve)
            else:
                self._reserve(3 * n**2)
                progress.expect(n**3 / 3)
                self.removals = elimination.eliminate(self.W, exits)

    def solve(self, b: Array) -> Array:
        """(I - P)⁻¹ b, for a vector or a matrix b."""
        return self._checked(elimination.solve, b, lambda: self.W)

    def solve_left(self, b: Array) -> Array:
        """(I - P)⁻ᵀ b."""
        return self._checked(elimination.solve_left, b, lambda: self.W.T)

    def _checked(self, solver: Any, b: Array, matrix: Callable[[], Any]) -> Array:
        if not self.arithmetic.bounded or not b.size:
            return solver(self.removals, b)
        # An error of e in each equation moves x by at most e T, where T solves for b = 1.
        columns = b.reshape(len(b), -1)
        with self.arithmetic.guarded():
            both = solver(self.removals, np.column_stack([columns, np.ones_like(columns[:, 0])]))
            x, T = both[:, :-1], both[:, -1:]
            zero = x == 0
            if zero.any():  # each must be a true zero, and not an underflow
                fed = (columns > 0) | (matrix() @ (~zero).astype(x.dtype) > 0)
                if np.any(zero & fed):
                    raise OutOfRange
            least = np.min(x / T.astype(np.float64), axis=0, where=~zero, initial=np.inf)
            self.arithmetic.guard(entries(self.weights), x.max(axis=0), least, len(b))
        return np.ascontiguousarray(x).reshape(b.shape)

    def _reserve(self, count: float) -> None:
        require_memory(
            count * self.arithmetic.entry_size,
            "this reduction",
            "Use a lower precision or a smaller chain; an iterative solver needs less, "
            "but gives no guarantee of accuracy.",
        )
