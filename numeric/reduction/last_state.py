"""Removing one state k last, so that the other states D may be solved for in any way.

A system that takes very many jumps to leave most often keeps returning to one state. The others
soon lead to that one, so their F = (I - P_DD)⁻¹ suits a method that subtracts. Nothing here does.
With y = P_kD F for the visits between two returns to k, the pivot of k is GTH's sum:

    S = exit_k + y exits_D        x_k = (b_k + y b_D) / S        x_D = F (b_D + P_Dk x_k).
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from numeric.matrices import Array, Matrix, System, block, dense


class OneStateLast:
    """I - P as a System, where `others` makes one from the weights and the exits of D."""

    def __init__(
        self, P: Matrix, exits: Array, k: int, others: Callable[[Any, Array], System]
    ) -> None:
        self.D = D = np.arange(len(exits)) != k
        self.P_Dk, self.P_kD = dense(block(P, D, ~D)), dense(block(P, ~D, D)).T  # as columns
        self.exits = exits[:, None]
        self.F = others(block(P, D, D), exits[D] + self.P_Dk[:, 0])

    def solve(self, b: Array, left: bool = False) -> Array:
        x, (y, S) = b.reshape(len(b), -1).copy(), self._visits_and_pivot
        if left:
            before_k = self.F.solve(x[self.D], left)
            x[~self.D] = x_k = (x[~self.D] + _dots(self.P_Dk, before_k)) / S
            x[self.D] = before_k + y * x_k
        else:
            x[~self.D] = x_k = (x[~self.D] + _dots(y, x[self.D])) / S
            x[self.D] = self.F.solve(x[self.D] + self.P_Dk * x_k)
        return x.reshape(b.shape)

    @cached_property
    def _visits_and_pivot(self) -> tuple[Array, Array]:
        y = self.F.solve(self.P_kD, left=True)
        return y, self.exits[~self.D] + _dots(y, self.exits[self.D])


def _dots(a: Array, b: Array) -> Array:
    """The column a times each column of b. NumPy sums a vector pairwise, with little rounding."""
    return np.concatenate([(a[:, 0] * b[:, j]).sum(keepdims=True) for j in range(b.shape[1])])
