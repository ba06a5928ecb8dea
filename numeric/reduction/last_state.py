"""Removing one state k last, so that the other states D may be solved for in any way.

A system that takes very many jumps to leave most often keeps returning to one state. The others
soon lead to that one, so their F = (I - P_DD)⁻¹ suits a method that subtracts. The pivot S of k is
GTH's sum, and nothing here subtracts:

    S = exit_k + P_kD F exits_D        x_k = (b_k + P_kD F b_D) / S        x_D = F b_D + F P_Dk x_k.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from numeric.matrices import Array, Matrix, System, block, dense


class OneStateLast:
    """I - P as a System, where `others` makes one from the weights and the exits of D."""

    def __init__(
        self, P: Matrix, exits: Array, k: int, others: Callable[[Any, Array], System]
    ) -> None:
        self.D = D = np.arange(len(exits)) != k
        self.P_Dk, self.P_kD = dense(block(P, D, ~D))[:, 0], dense(block(P, ~D, D))[0]
        self.exit_k, self.exits_D = exits[~D], exits[D]
        self.F = others(block(P, D, D), self.exits_D + self.P_Dk)

    def solve(self, b: Array) -> Array:
        found = self.F.solve(np.column_stack([b[self.D], self.P_Dk, self.exits_D]))
        S = self.exit_k + _dot(self.P_kD, found[:, -1])
        return self._substitute(b, found[:, :-2], self.P_kD, found[:, -2:-1], S)

    def solve_left(self, b: Array) -> Array:
        found = self.F.solve_left(np.column_stack([b[self.D], self.P_kD]))
        S = self.exit_k + _dot(found[:, -1], self.exits_D)
        return self._substitute(b, found[:, :-1], self.P_Dk, found[:, -1:], S)

    def _substitute(self, b: Array, Fb: Array, links: Array, shares: Array, S: Array) -> Array:
        x = b.reshape(len(b), -1).copy()
        sent = np.concatenate([_dot(links, Fb[:, column]) for column in range(x.shape[1])])
        x[~self.D] = x_k = (x[~self.D] + sent) / S
        x[self.D] = Fb + shares * x_k
        return x.reshape(b.shape)


def _dot(a: Array, b: Array) -> Array:
    """As an array of one entry. NumPy sums floats pairwise, which rounds less than BLAS may."""
    return (a * b).sum(keepdims=True)
