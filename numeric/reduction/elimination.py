"""Solving (I - P) x = b on transient states, by block Gaussian elimination with GTH's pivots.

References
----------
Grassmann, Taksar and Heyman (1985); Hunter (2016) for the equation numbers.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from numeric import progress
from numeric.matrices import Array, Indices, Matrix
from numeric.reduction.absorb import base_for, visits

Reserve: TypeAlias = Callable[[float], None]  # is told how many numbers will be held, beforehand

_BLOCK = 192  # states removed at once


class Removal(NamedTuple):
    """A dropped set D, the kept states K next to it, F = (I - P_DD)⁻¹, P_KD and X = F P_DK."""

    D: Indices
    K: Indices
    F: Any  # a matrix, or whatever else has @ and T
    P_KD: Matrix
    X: Matrix


def remove_first(
    count: int, P: Array, states: Indices, exits: Array
) -> tuple[list[Removal], Array]:
    """Remove the first `count` of `states`, whose transitions are P. Also return what is left.

    `exits` holds every state's probability of leaving the whole system, and is updated.
    """
    removals, base = [], base_for(P)
    size = min(_BLOCK, 1 + len(P) // 3)  # small beside P, since the explicit F is extra work
    for done in range(0, count, size):
        d = min(size, count - done)
        D, K = states[:d], states[d:]
        F = visits(P[:d, :d], exits[D] + P[:d, d:].sum(axis=1), base).copy()
        P_KD, X = P[d:, :d].copy(), F @ P[:d, d:]
        removals.append(Removal(D, K, F, P_KD, X))
        exits[K] += P_KD @ (F @ exits[D])
        rest = P_KD @ X
        rest += P[d:, d:]
        P, states = rest, K
    return removals, P


class Eliminated(NamedTuple):
    """The removals of all the states, as a System."""

    removals: list[Removal]

    def solve(self, b: Array, left: bool = False) -> Array:
        x = b.copy()
        if left:  # the back-substitution of (19)
            for D, K, _, _, X in self.removals:
                x[K] += X.T @ x[D]
            for D, K, F, P_KD, _ in reversed(self.removals):
                x[D] = F.T @ (x[D] + P_KD.T @ x[K])
        else:  # gather b as (32) gathers μ, then go back as (37) does
            for D, K, F, P_KD, _ in self.removals:
                x[D] = F @ x[D]
                x[K] += P_KD @ x[D]
            for D, K, _, _, X in reversed(self.removals):
                x[D] += X @ x[K]
        return x


def system(P: Array, exits: Array, reserve: Reserve) -> Eliminated:
    """A dense I - P, with all its states removed."""
    reserve(storage(n := len(P)))
    progress.expect(n**3 / 3)
    return Eliminated(remove_first(n, P, np.arange(n), exits.copy())[0])


def storage(n: int) -> int:
    """About how many numbers a dense system of n states holds at once."""
    return 3 * n**2
