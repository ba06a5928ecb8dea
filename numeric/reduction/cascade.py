"""Solving class by class, so that no transition between two classes makes any fill.

Number the states so that each class comes after all those that it leads to, and cut them into
stages of whole classes. For a stage D, with E for the states before it,

    x_D = F (b_D + P_DE x_E)        F = (I - P_DD)⁻¹.

Small classes share a stage, and the F of all such stages come from one batch. A large class is
a stage of its own, and is reduced as any other system is.
"""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from numeric.matrices import Array, Edges, Indices, System, block, reordered, row_sums
from numeric.reduction.absorb import visits
from numeric.reduction.ordering import class_ranks

Reduce: TypeAlias = Callable[[Edges, Array], System]  # from weights and exits

_BATCH = 128  # stages: few enough to stay in the cache
_SMALL, _SMALL_IN_FLOATS = 4, 32  # states in a class, up to which classes are reduced as a batch


def by_class(P: Edges, exits: Array, reduce: Reduce, costly: bool = False) -> System:
    """I - P as a System, where `reduce` makes one for each class that is not small."""
    if not (rank := class_ranks(P)).any():
        return reduce(P, exits)
    if exits.dtype == object:
        return Substitution(P, exits, rank, reduce)
    return BlockTriangular(P, exits, rank, _SMALL if costly else _SMALL_IN_FLOATS, reduce)


class _Small(NamedTuple):
    """A small stage as a System, by its explicit F = (I - P_DD)⁻¹."""

    F: Array

    def solve(self, b: Array, left: bool = False) -> Array:
        return (self.F.T if left else self.F) @ b


class BlockTriangular:
    """I - P in block triangular form, as a System.

    `rank` puts each state's class after those that it leads to. A class of up to `size` states is
    small, and a larger one is handed to `reduce`.
    """

    def __init__(self, P: Edges, exits: Array, rank: Indices, size: int, reduce: Reduce) -> None:
        self.order = np.argsort(rank, kind="stable")
        self.place = np.argsort(self.order)
        P = reordered(P, self.order)
        cuts = _cuts(np.bincount(rank).cumsum().tolist(), size)
        stage = np.repeat(np.arange(len(cuts) - 1), np.diff(cuts))
        inner = stage[P.rows] == stage[P.cols]
        between = P.where(~inner)
        exits = exits[self.order] + row_sums(between)
        systems = _stage_systems(P.where(inner), exits, cuts, stage, size, reduce)
        self.stages = list(zip(pairwise(cuts.tolist()), systems, strict=True))
        ones = np.zeros_like(exits)
        ones[:] = 1
        self.onward = between + Edges.diagonal(ones)  # x_D holds b_D until its turn

    def solve(self, b: Array, left: bool = False) -> Array:
        G = self.onward.T if left else self.onward
        x, starts = b[self.order], G.row_starts()
        values = G.values if b.ndim == 1 else G.values[:, None]
        for (first, stop), system in reversed(self.stages) if left else self.stages:
            edges = slice(starts[first], starts[stop])
            terms = values[edges] * x.take(G.cols[edges], axis=0)
            gathered = np.add.reduceat(terms, starts[first:stop] - edges.start)
            x[first:stop] = system.solve(gathered, left)
        return x[self.place]


class Substitution:
    """As `BlockTriangular`, for numbers that are Python objects.

    NumPy gains nothing on them, and a product with 0 is not free. So each class is a stage, and a
    plain loop takes one product for each transition. A state i that is a class of its own, and is
    left with the weight S_i, has x_i = (b_i + Σ_j p_ij x_j) / S_i.
    """

    def __init__(self, P: Edges, exits: Array, rank: Indices, reduce: Reduce) -> None:
        self.order = np.argsort(rank, kind="stable")
        P, rank, sizes = reordered(P, self.order), rank[self.order], np.bincount(rank)
        is_inner = rank[P.rows] == rank[P.cols]
        inner, self.between = P.where(is_inner), P.where(~is_inner)
        self.S = exits[self.order] + row_sums(self.between)
        self.cuts = [0, *sizes.cumsum().tolist()]
        self.systems: dict[int, System] = {}  # by the first state of a class that has several
        groups = np.minimum(sizes, _SMALL + 1)
        for size in set(groups.tolist()) - {1}:
            classes, states = np.flatnonzero(groups == size), (groups == size)[rank]
            systems = _stage_systems(
                block(inner, states, states),
                self.S[states],
                np.append(0, sizes[classes].cumsum()),
                np.repeat(np.arange(len(classes)), sizes[classes]),
                min(size, _SMALL),
                reduce,
            )
            self.systems.update(zip((self.cuts[k] for k in classes), systems, strict=True))

    def solve(self, b: Array, left: bool = False) -> Array:
        G, stages = self.between.T if left else self.between, list(pairwise(self.cuts))
        starts, cols, p, S = (a.tolist() for a in (G.row_starts(), G.cols, G.values, self.S))
        x = np.asarray(b[self.order])
        for first, stop in reversed(stages) if left else stages:
            for i in range(first, stop):
                for k in range(starts[i], starts[i + 1]):
                    x[i] = x[i] + x[cols[k]] * p[k]
            if (system := self.systems.get(first)) is None:
                x[first] = x[first] / S[first]
            else:
                x[first:stop] = system.solve(x[first:stop].view(type(b)), left)
        return x[self.order.argsort()].view(type(b))


def _cuts(ends: list[int], size: int) -> Indices:
    """Where the stages start and end. Each takes one class, and more while it stays small."""
    cuts, taken = [0], 0
    while taken < len(ends):
        taken = max(taken + 1, bisect_right(ends, cuts[-1] + size, taken))
        cuts.append(ends[taken - 1])
    return np.array(cuts)


def _stage_systems(
    P: Edges, exits: Array, cuts: Indices, stage: Indices, size: int, reduce: Reduce
) -> list[System]:
    """A System for each stage. P has only the transitions within the stages."""
    sizes, within = np.diff(cuts), np.arange(len(stage)) - cuts[stage]
    is_small = sizes <= size
    slot, kept = (is_small.cumsum() - 1)[stage], is_small[stage]

    # Small stages are filled up with states that leave at once.
    F = np.zeros_like(exits, shape=(np.count_nonzero(is_small), size, size))
    out = np.zeros_like(exits, shape=F.shape[:2])
    out[:] = 1
    small = P.where(kept[P.rows])
    F[slot[small.rows], within[small.rows], within[small.cols]] = small.values
    out[slot[kept], within[kept]] = exits[kept]
    for k in range(0, len(F), _BATCH):
        F[k : k + _BATCH] = visits(F[k : k + _BATCH], out[k : k + _BATCH])

    starts = P.row_starts()

    def system(first: int, n: int) -> System:
        if n <= size:
            return _Small(F[slot[first], :n, :n])
        edges = slice(starts[first], starts[first + n])
        part = Edges((n, n), P.rows[edges] - first, P.cols[edges] - first, P.values[edges])
        return reduce(part, exits[first : first + n])

    return list(map(system, cuts.tolist(), sizes.tolist()))
