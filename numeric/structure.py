"""Classes and reachability, from the pattern of zeros alone."""

from functools import cached_property

import numpy as np

from numeric.matrices import Array, Edges, Indices, Mask, Matrix


class Graph:
    """The transitions between different states. A dense one is searched without scipy."""

    def __init__(self, weights: Matrix) -> None:
        self.weights, self.n = weights, weights.shape[0]

    @cached_property
    def edges(self) -> Edges:
        return Edges.of(self.weights)

    @cached_property
    def is_irreducible(self) -> bool:
        if isinstance(self.weights, Edges):
            return not self.class_of.any()
        up, down = self.weights.diagonal(1), self.weights.diagonal(-1)
        if np.count_nonzero(up) == np.count_nonzero(down) == self.n - 1:
            return True
        first = np.arange(self.n) == 0
        return bool(self.reaching(first).all() and self.reached(first).all())

    @cached_property
    def class_of(self) -> Indices:
        """Each state's class. The classes are numbered in the order of their first states."""
        if not isinstance(self.weights, Edges) and self.is_irreducible:
            return np.zeros(self.n, dtype=np.intp)
        from scipy.sparse.csgraph import connected_components

        count, found = connected_components(self.edges.pattern(), connection="strong")
        if count == 1:
            return np.zeros(self.n, dtype=np.intp)
        firsts = np.full(count, self.n)
        np.minimum.at(firsts, found, np.arange(self.n))
        return (self.mask(firsts).cumsum() - 1)[firsts][found]

    @cached_property
    def classes(self) -> list[Indices]:
        """The states of each communicating class."""
        order = np.argsort(self.class_of, kind="stable")
        return np.split(order, np.bincount(self.class_of).cumsum()[:-1])

    @cached_property
    def recurrent(self) -> Mask:
        """The states of the closed classes."""
        if self.is_irreducible:
            return np.ones(self.n, dtype=bool)
        source, target = self.class_of[self.edges.rows], self.class_of[self.edges.cols]
        return ~self.mask(source[source != target])[self.class_of]

    @cached_property
    def closed(self) -> list[Indices]:
        """The states of each closed class."""
        states = np.flatnonzero(self.recurrent)
        states = states[np.argsort(self.class_of[states], kind="stable")]
        return np.split(states, np.flatnonzero(np.diff(self.class_of[states])) + 1)

    @cached_property
    def absorbing(self) -> Mask:
        return self.recurrent & (np.bincount(self.class_of) == 1)[self.class_of]

    @cached_property
    def end(self) -> Indices:
        """For each state, the index in `closed` of the class that it is sure to end in, or -1."""
        numbers = np.unique(self.class_of[self.recurrent])
        if len(numbers) == 1:
            return np.zeros(self.n, dtype=np.intp)
        from scipy.sparse.csgraph import dijkstra

        # One end for each state. A state has another if it leads to an edge where that changes.
        rows, cols, closed = self.edges.rows, self.edges.cols, np.flatnonzero(self.recurrent)
        backward = self.edges.pattern().T
        nearest = dijkstra(backward, indices=closed, min_only=True, return_predecessors=True)[2]
        some = np.searchsorted(numbers, self.class_of[nearest])
        return np.where(self.reaching(self.mask(rows[some[rows] != some[cols]])), -1, some)

    def mask(self, states: Indices) -> Mask:
        chosen = np.zeros(self.n, dtype=bool)
        chosen[states] = True
        return chosen

    def reaching(self, targets: Mask, through: Mask | None = None) -> Mask:
        """The targets, and the states of `through` with a path to them within `through`."""
        return self._search(targets, through, backward=True)

    def reached(self, sources: Mask, through: Mask | None = None) -> Mask:
        """The sources, and all that they lead to within `through`."""
        return self._search(sources, through, backward=False)

    def _search(self, start: Mask, through: Mask | None, backward: bool) -> Mask:
        """Breadth-first search from `start` within `through`, along or against the edges."""
        through = ~start if through is None else through & ~start
        if isinstance(self.weights, Edges):
            rows, cols = self.edges.rows, self.edges.cols
            rows, cols = (cols, rows) if backward else (rows, cols)
            allowed = through[cols]
            return np.isfinite(levels(self.n, rows[allowed], cols[allowed], start))
        steps = self.weights.T if backward else self.weights
        found, frontier = start.copy(), np.flatnonzero(start)
        while len(frontier) and (through & ~found).any():
            frontier = np.flatnonzero(steps[frontier].any(axis=0) & through & ~found)
            found[frontier] = True
        return found

    def periods(self, loops: Mask) -> list[int]:
        """Each class's greatest common divisor of cycle lengths; 0 if it has no cycle."""
        if self.is_irreducible and loops.any():  # the usual case, which needs no scipy
            return [1]
        inner = self.edges.where(self.class_of[self.edges.rows] == self.class_of[self.edges.cols])
        firsts = self.mask(np.unique(self.class_of, return_index=True)[1])
        level = levels(self.n, inner.rows, inner.cols, firsts).astype(np.intp)
        result = np.zeros(self.class_of.max() + 1, dtype=np.intp)
        np.gcd.at(result, self.class_of[inner.rows], level[inner.rows] + 1 - level[inner.cols])
        result[self.class_of[loops]] = 1
        return result.tolist()

    def unavoidable(self) -> Mask:
        """[i, j] is true if every path from the transient i to a closed class passes j ≠ i."""
        edges, n = self.edges, self.n
        starts = edges.row_starts()
        nearest_first = levels(n, edges.cols, edges.rows, self.recurrent).argsort()
        transient = nearest_first[np.count_nonzero(self.recurrent) :].tolist()
        passed = [0 if closed else (1 << n) - 1 for closed in self.recurrent]  # sets, as bits
        changed = True
        while changed:
            changed = False
            for i in transient:
                common = -1
                for j in edges.cols[starts[i] : starts[i + 1]].tolist():
                    if not (common := common & passed[j]):
                        break
                changed |= passed[i] != common | 1 << i
                passed[i] = common | 1 << i
        packed = b"".join(bits.to_bytes(n // 8 + 1, "little") for bits in passed)
        rows = np.frombuffer(packed, dtype=np.uint8).reshape(n, -1)
        result = np.unpackbits(rows, axis=1, count=n, bitorder="little").astype(bool)
        np.fill_diagonal(result, False)
        return result


def levels(n: int, rows: Indices, cols: Indices, start: Mask) -> Array:
    """The fewest steps from `start` to each state, or inf."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import dijkstra

    if not start.any():
        return np.full(n, np.inf)
    graph = csr_matrix((np.ones(len(rows)), (rows, cols)), shape=(n, n))
    return dijkstra(graph, indices=np.flatnonzero(start), min_only=True)
