"""Removing all the states of a large sparse system, without forming the dense matrix.

While many states have few neighbours, a set of them with no transition inside it goes at once:
its F is diagonal. The rest go a group at a time, each in a small dense matrix, its front, that
holds the group and its neighbours (the multifrontal method).
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from numeric.matrices import Array, Edges, Indices, Mask, System, block, divide_rows, row_sums
from numeric.reduction import ordering
from numeric.reduction.cascade import BlockTriangular
from numeric.reduction.elimination import Eliminated, Removal, remove_first
from numeric.reduction.substitution import Substitution

# It is given the states that need fronts, their order and their reduction, and may offer a System.
Alternative: TypeAlias = Callable[
    [Edges, Array, ordering.Dissection, Callable[[], System]], System | None
]

_LONG = 1000  # states removed at once, which repay the making of scipy's matrices


class Inverse(NamedTuple):
    """(I - P)⁻¹ of a System, as a matrix that is applied and never formed."""

    system: System
    transposed: bool = False

    @property
    def T(self) -> "Inverse":
        return Inverse(self.system, not self.transposed)

    def __matmul__(self, b: Array) -> Array:
        return self.system.solve_left(b) if self.transposed else self.system.solve(b)


def system(
    P: Edges,
    exits: Array,
    reserve: Callable[[float], None],
    costly: bool,
    alternative: Alternative | None = None,
    is_guess: bool = False,
) -> System:
    """A sparse I - P, reduced class by class.

    `reserve` is told how many numbers the fronts will hold, beforehand. `costly` says that a
    product with 0 is not free. An `alternative` may solve for the states that need fronts.
    If `is_guess`, the system is in float64, and will be solved many times by a caller that checks.
    """

    def reduce(P: Edges, exits: Array) -> System:
        removals = eliminate(P, exits, reserve, costly, alternative)
        return Eliminated(list(map(_with_quick_products, removals)) if is_guess else removals)

    if exits.dtype != object:
        return by_class(P, exits, reduce, 4 if costly else 32)
    rank = ordering.class_ranks(P)
    return Substitution(P, exits, rank, reduce) if rank.any() else reduce(P, exits)


def _with_quick_products(removal: Removal) -> Removal:
    """scipy's products are several times quicker. But they sum in turn, and report no underflow."""
    D, K, F, P_KD, X = removal
    if len(D) > _LONG and isinstance(P_KD, Edges) and isinstance(X, Edges):
        return Removal(D, K, F.in_scipy(), P_KD.in_scipy(), X.in_scipy())
    return removal


def by_class(
    P: Edges, exits: Array, reduce: Callable[[Edges, Array], System], small: int = 32
) -> System:
    """I - P as a System, where `reduce` makes one for each class that is not small."""
    rank = ordering.class_ranks(P)
    return BlockTriangular(P, exits, rank, small, reduce) if rank.any() else reduce(P, exits)


def eliminate(
    P: Edges,
    exits: Array,
    reserve: Callable[[float], None],
    costly: bool = False,
    alternative: Alternative | None = None,
) -> list[Removal]:
    """Remove every state: the cheap ones, and then the rest in fronts or by the alternative."""
    removals = []
    states = np.arange(len(exits))
    while (dropped := ordering.independent_set(P, costly)) is not None:
        F, P_KD, X, P, exits = remove_independent(P, exits, dropped)
        removals.append(Removal(states[dropped], states[~dropped], F, P_KD, X))
        states = states[~dropped]
    dissection = ordering.Dissection(P)

    def in_fronts() -> Eliminated:
        reserve(ordering.storage(dissection.fronts))
        return Eliminated(_remove_fronts(P, exits.copy(), dissection.fronts))

    if alternative and (rest := alternative(P, exits, dissection, in_fronts)):
        no_edges = np.zeros_like(exits, shape=(0, len(states)))
        return [*removals, Removal(states, states[:0], Inverse(rest), no_edges, no_edges.T)]
    return removals + [x._replace(D=states[x.D], K=states[x.K]) for x in in_fronts().removals]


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
