"""Removing all the states of a large sparse system, without forming the dense matrix.

While many states have few neighbours, a set of them with no transition inside it goes at once:
its F is diagonal. The rest go a group at a time, each in a small dense matrix, its front, that
holds the group and its neighbours (the multifrontal method).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from numeric.matrices import Array, Edges, Indices, Mask, System, block, divide_rows, row_sums
from numeric.reduction import ordering
from numeric.reduction.cascade import by_class
from numeric.reduction.elimination import Eliminated, Removal, Reserve, remove_first


def system(P: Edges, exits: Array, reserve: Reserve, costly: bool = False) -> System:
    """A sparse I - P, reduced class by class. `costly` says that a product with 0 is not free."""
    return by_class(P, exits, lambda W, out: Remainder(W, out, costly).reduced(reserve), costly)


class Remainder:
    """The `states` of a system that are left once the cheap ones are removed: their P and exits."""

    def __init__(self, P: Edges, exits: Array, costly: bool = False) -> None:
        self.removals: list[Removal] = []
        states = np.arange(len(exits))
        while (dropped := ordering.independent_set(P, costly)) is not None:
            F, P_KD, X, P, exits = remove_independent(P, exits, dropped)
            self.removals.append(Removal(states[dropped], states[~dropped], F, P_KD, X))
            states = states[~dropped]
        self.P, self.exits, self.states, self.dissection = P, exits, states, ordering.Dissection(P)

    def in_fronts(self, reserve: Reserve) -> Eliminated:
        """The system of these states alone, reduced."""
        reserve(ordering.storage(self.dissection.fronts))
        return Eliminated(_remove_fronts(self.P, self.exits.copy(), self.dissection.fronts))

    def reduced(self, reserve: Reserve) -> Eliminated:
        """The whole system, with these states removed in fronts."""
        states, last = self.states, self.in_fronts(reserve).removals
        return Eliminated(self.removals + [x._replace(D=states[x.D], K=states[x.K]) for x in last])

    def solved_by(self, rest: System) -> Eliminated:
        """The whole system, given any System of these states alone."""
        no_edges = np.zeros_like(self.exits, shape=(0, len(self.states)))
        last = Removal(self.states, self.states[:0], _Inverse(rest), no_edges, no_edges.T)
        return Eliminated([*self.removals, last])


class _Inverse(NamedTuple):
    """(I - P)⁻¹ of a System, as a matrix that is applied and never formed."""

    system: System
    transposed: bool = False

    @property
    def T(self) -> "_Inverse":
        return _Inverse(self.system, not self.transposed)

    def __matmul__(self, b: Array) -> Array:
        return self.system.solve(b, self.transposed)


def remove_independent(P: Edges, exits: Array, D: Mask) -> tuple[Edges, Edges, Edges, Edges, Array]:
    """F, P_KD and X for states with no transition among them; and the P and exits that are left."""
    K = ~D
    P_DK, P_KD = block(P, D, K), block(P, K, D)
    S = row_sums(P_DK) + exits[D]
    X = divide_rows(P_DK, S)
    through = P_KD.paths(X)
    P = block(P, K, K) + through.where(through.rows != through.cols)
    return Edges.diagonal(1 / S), P_KD, X, P, exits[K] + P_KD @ (exits[D] / S)


def _remove_fronts(P: Edges, exits: Array, fronts: list[ordering.Front]) -> list[Removal]:
    removals: list[Removal] = []
    updates: dict[int, list[tuple[Indices, Array]]] = defaultdict(list)
    place = np.zeros(len(exits), dtype=np.intp)  # of a state in the current front
    for number, (states, size, edges, parent) in enumerate(fronts):
        place[states] = np.arange(len(states))
        front = np.zeros_like(P.values, shape=(len(states), len(states)))
        front[place[P.rows[edges]], place[P.cols[edges]]] = P.values[edges]
        for neighbours, paths in updates.pop(number, []):
            front[np.ix_(place[neighbours], place[neighbours])] += paths
        done, paths = remove_first(size, front, states, exits)
        removals += done
        updates[parent].append((states[size:], paths))
    return removals
