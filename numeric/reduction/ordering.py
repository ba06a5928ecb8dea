"""The order in which to remove the states of a sparse system, from its pattern alone."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from numeric.matrices import Edges, Indices, Mask

_CHEAP = 16  # a state is cheap to remove if at most this many two-step paths pass through it
_MANY, _FEW = 0.1, 0.02  # the share of the states that a round must remove; and if costly
_LEAF = 96  # states: a part this small is not dissected
_GATHERING = 200  # multiplications in BLAS, which take as long as to gather one entry of a front
_SMALL_CLASS = 4  # states, whose cycles cost next to nothing
_STATES_PER_CYCLE = 30  # this many cost about as much to refine as the fill of one cycle to make


class Front(NamedTuple):
    """A group of states to remove together."""

    states: Indices  # the group, then the neighbours that it has by then
    size: int  # of the group
    edges: Indices  # the entries of P that no earlier front has taken
    parent: int  # the first later front to remove one of the neighbours


def class_ranks(P: Edges) -> Indices:
    """A number for each state's class, which is above those of the classes that it leads to."""
    from scipy.sparse.csgraph import connected_components

    found = connected_components(P.pattern(), connection="strong")[1].astype(np.intp)
    # scipy's search finishes the classes in just this order, but does not promise to.
    is_ranked = not found.any() or (found[P.rows] >= found[P.cols]).all()
    return found if is_ranked else ranked(found, P)


def ranked(classes: Indices, P: Edges) -> Indices:
    """Renumber the classes so that each is above those that it leads to."""
    later: dict[int, set[int]] = {k: set() for k in range(classes.max() + 1)}
    for source, target in zip(classes[P.rows].tolist(), classes[P.cols].tolist(), strict=True):
        later[source] |= {target} - {source}
    return np.argsort(list(TopologicalSorter(later).static_order()))[classes]


def has_few_cycles(W: Edges) -> bool:
    """Whether each class is small or close to a tree, so that reducing makes hardly any fill."""
    from scipy.sparse.csgraph import connected_components

    n, (_, classes) = W.shape[0], connected_components(W.pattern(), connection="strong")
    sizes = np.bincount(classes)
    inner = W.where((classes[W.rows] == classes[W.cols]) & (sizes[classes[W.rows]] > _SMALL_CLASS))
    pairs = np.sort(np.minimum(inner.rows, inner.cols) * n + np.maximum(inner.rows, inner.cols))
    in_trees = (sizes[sizes > _SMALL_CLASS] - 1).sum()
    return bool(np.count_nonzero(np.diff(pairs)) - in_trees < n / _STATES_PER_CYCLE)


def independent_set(P: Edges, costly: bool) -> Mask | None:
    """Many cheap states with no transition among them, or None if there are too few.

    Where each product is `costly`, even one with 0, fill is all that counts. Then a few of the
    cheapest states are worth a round, for as long as the matrix is mostly empty.
    """
    n = P.shape[0]
    is_mostly_full = n < 2 or 2 * len(P.rows) > n * n
    if is_mostly_full if costly else n <= _LEAF:
        return None
    cost = np.bincount(P.rows, minlength=n) * np.bincount(P.cols, minlength=n)
    cheap, worthwhile = (max(_CHEAP, 2 * cost.min()), _FEW) if costly else (_CHEAP, _MANY)
    # Of two neighbours the one of lower rank goes. Parity makes that every second state of a
    # path; the multiplier, odd and so invertible, scatters the remaining ties.
    state = np.arange(n, dtype=np.int64)
    rank = (cost << 33) + ((state & 1) << 32) + (state * 2654435761 & 0xFFFFFFFF)
    free, chosen = cost <= cheap, np.zeros(n, dtype=bool)
    rows, cols = P.rows, P.cols
    for _ in range(3):
        contested = free[rows] & free[cols]
        rows, cols = rows[contested], cols[contested]
        winners = free.copy()
        winners[np.where(rank[rows] > rank[cols], rows, cols)] = False
        chosen |= winners
        free &= ~winners
        free[rows[winners[cols]]] = free[cols[winners[rows]]] = False
    return chosen if np.count_nonzero(chosen) >= worthwhile * n else None


class Dissection:
    """An order for the states of P. Its widest cuts come first, and the rest only on demand."""

    def __init__(self, P: Edges) -> None:
        self.P, self._later_groups = P, _dissect(P)
        self._groups: list[Indices] = []

    @cached_property
    def fronts(self) -> list[Front]:
        """Groups that cover the states, in an order that keeps their neighbours few."""
        if (n := self.P.shape[0]) <= _LEAF:
            return [Front(np.arange(n), n, np.arange(len(self.P.rows)), 1)]
        self._groups += (cut for cut, _ in self._later_groups)
        return _fronts(self.P, [group for group in reversed(self._groups) if len(group)])

    def products(self) -> Iterator[float]:
        """Rising lower bounds on the work in the fronts, in multiplications. The last is exact."""
        if self.P.shape[0] > _LEAF:
            total, graph = 0.0, self.P.pattern()
            for cut, part in self._later_groups:
                self._groups.append(cut)
                # The front of a cut also has all that its part leads to. Small ones add little.
                outside = _count_outside(graph, part) if len(cut) > _LEAF else 0
                yield (total := total + _products(len(cut), len(cut) + outside))
        yield sum(_products(front.size, len(front.states)) for front in self.fronts)


def _products(size: int, front: int) -> float:
    """The work to gather a front, and to remove this many of its states."""
    return _GATHERING * front**2 + (front**3 - (front - size) ** 3) / 3


def _count_outside(graph: Any, part: Indices) -> int:
    """How many other states the states of a part lead to."""
    is_reached = np.zeros(graph.shape[0], dtype=bool)
    is_reached[graph[part].indices] = True
    is_reached[part] = False
    return int(np.count_nonzero(is_reached))


def _fronts(P: Edges, groups: list[Indices]) -> list[Front]:
    """The front of each group, when they are removed in this order."""
    group_of = np.empty(P.shape[0], dtype=np.intp)
    for number, group in enumerate(groups):
        group_of[group] = number
    owner = np.minimum(group_of[P.rows], group_of[P.cols])
    by_owner = np.argsort(owner, kind="stable")
    starts = np.searchsorted(owner[by_owner], np.arange(len(groups) + 1))

    result = []
    inherited: dict[int, list[Indices]] = defaultdict(list)
    for number, group in enumerate(groups):
        edges = by_owner[starts[number] : starts[number + 1]]
        near = np.unique(np.concatenate([P.rows[edges], P.cols[edges], *inherited.pop(number, [])]))
        near = near[group_of[near] > number]
        parent = int(group_of[near].min(initial=len(groups)))
        inherited[parent].append(near)
        result.append(Front(np.concatenate([group, near]), len(group), edges, parent))
    return result


def storage(fronts: list[Front]) -> float:
    """About how many numbers are held at once: all that is kept, and the largest work space."""
    kept = sum(front.size * (2.0 * len(front.states) - front.size) for front in fronts)
    return kept + 3.0 * max((len(front.states) for front in fronts), default=0) ** 2


def _dissect(P: Edges) -> Iterator[tuple[Indices, Indices]]:
    """Nested dissection: each cut with the part that it divides, and then the cuts of its pieces.

    A piece that is too small to divide is its own cut.
    """
    from scipy.sparse.csgraph import connected_components

    graph = P.pattern()
    parts = [(np.arange(P.shape[0]), graph + graph.T)]
    while parts:
        states, graph = parts.pop()
        count, piece = connected_components(graph, directed=True, connection="strong")
        if count > 1:
            first = (np.bincount(piece).cumsum() <= len(states) / 2)[piece] | (piece == 0)
            first &= piece < count - 1
            sides = [first, ~first]
        else:
            cut, first = _separator(graph) if len(states) > _LEAF else (piece == 0, piece != 0)
            yield states[cut], states
            sides = [first, ~first & ~cut]
        for side in sides:
            if np.count_nonzero(side) > _LEAF:
                parts.append((states[side], graph[side][:, side]))
            else:
                yield states[side], states[side]


def _separator(graph: Any) -> tuple[Mask, Mask]:
    """A cut through a connected graph, and the states on one side of it."""
    from scipy.sparse.csgraph import dijkstra

    degree = np.diff(graph.indptr)
    hubs = degree > 10 * degree.mean()  # they would put every state within two steps
    if hubs.any():
        return hubs, ~hubs
    far = dijkstra(graph, unweighted=True, indices=0).argmax()
    level = dijkstra(graph, unweighted=True, indices=far).astype(np.intp)
    sizes = np.bincount(level)
    before, after = sizes.cumsum() - sizes, len(level) - sizes.cumsum()
    best = (np.minimum(before, after) / sizes).argmax()
    if best == 0:  # nearly complete: there is nothing to gain
        return level >= 0, level < 0
    return level == best, level < best
