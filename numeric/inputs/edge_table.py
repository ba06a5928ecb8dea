"""The one table of edges, and the way from it to a matrix.

A file, a DataFrame, a graph, a dictionary and a list all become an `EdgeTable`. It gives the order
of the states and checks their names, and its `Places` put any of its columns into a matrix.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import chain, compress, zip_longest
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from numeric.checks.entries import require_one_sign
from numeric.checks.spellings import require_one_spelling
from numeric.errors import ChainError, Place, Remedy, listed, quoted, warn
from numeric.labels import Labels, label_of
from numeric.matrices import DENSE_UP_TO, Array, Edges, Indices, Matrix, dense

T = TypeVar("T")

EDGES = Place(argument="edges")
_INTEGER = re.compile(r"-?[0-9]{1,18}")
_TIME = re.compile(r"(?i)(mean[ _]?)?(time|duration)|mean")


class Conventions(NamedTuple):
    """The options in which the edges of a file are read otherwise than those of a program."""

    time_is_holding: bool  # whether a column "time" beside the weights has the holding times
    rate_is_enough: bool  # whether a column "rate" makes rates without rates=True
    sorts_states: bool  # by their numbers, or else sources first; if not, as they first appear
    is_strict: bool  # whether names that look like slips are refused, or only get a warning

    def time_column(self, header: Sequence[str], pair: tuple[int, int]) -> str | None:
        """The name of a column such as "time" in from,to,p,time, if it has the holding times."""
        others = [name for j, name in enumerate(header) if j not in pair]
        if not self.time_is_holding or len(others) != 2:
            return None
        return next(filter(_TIME.fullmatch, others), None)

    def says_rates(self, name: str, is_asked: bool) -> bool:
        """Whether the name of the column of weights makes them rates."""
        if name.lower() == "rate" and not (is_asked or self.rate_is_enough):
            raise ChainError(EDGES, ': the weights are named "rate".', Remedy({"rates": True}))
        return name.lower() == "rate"


IN_FILES = Conventions(
    time_is_holding=False, rate_is_enough=True, sorts_states=True, is_strict=True
)
IN_PYTHON = Conventions(
    time_is_holding=True, rate_is_enough=False, sorts_states=False, is_strict=False
)


class EdgeTable(NamedTuple):
    """Columns of one length, with a line for each edge. A cell that an edge lacks is None."""

    sources: Sequence[Any]
    targets: Sequence[Any]
    weights: Sequence[Any]  # or clocks
    times: Sequence[Any]

    @classmethod
    def of(cls, lines: Sequence[Sequence[object]]) -> Self:
        """From lines that may lack their last cells."""
        columns = list(map(list, zip_longest(*lines)))
        return cls(*columns, *([None] * len(lines) for _ in cls._fields[len(columns) :]))

    def pairs(self) -> Iterator[tuple[Any, Any]]:
        return zip(self.sources, self.targets, strict=True)

    def ends(self) -> Iterator[Any]:
        """The source and the target of each line in turn."""
        return chain.from_iterable(self.pairs())

    def renamed(self, names: Mapping[Any, Hashable]) -> Self:
        sources, targets = ([names.get(x, x) for x in column] for column in self[:2])
        return self._replace(sources=sources, targets=targets)

    def states(self, conventions: Conventions) -> list[Any]:
        """The states that the edges name, in order."""
        if not conventions.sorts_states:
            return list(dict.fromkeys(self.ends()))
        states = list(dict.fromkeys(chain(self.sources, self.targets)))
        return sorted(states, key=int) if all(map(_INTEGER.fullmatch, states)) else states

    def places(self, count: int, position: Callable[[Any], int]) -> "Places":
        """Where the lines stand among `count` states, given the position of each."""
        return Places(count, *np.fromiter(map(position, self.ends()), np.intp).reshape(-1, 2).T)

    def check_names(self, conventions: Conventions) -> None:
        """Look for two spellings of one state, and for rows that no edge leads to."""
        try:
            require_one_spelling(list(self.pairs()))
        except ChainError as error:
            if conventions.is_strict:
                raise
            warn(*error.parts)
        rows, targets = self.sources, self.targets
        if conventions.is_strict and "0" in self.weights:
            is_move = [weight != "0" for weight in self.weights]
            rows, targets = list(compress(rows, is_move)), list(compress(targets, is_move))
        if set(targets).isdisjoint(rows) and len(rows := list(dict.fromkeys(rows))) > 1:
            _report_rows_never_entered(rows, targets, conventions.is_strict)


def _report_rows_never_entered(
    rows: Sequence[Hashable], targets: Sequence[Hashable], is_strict: bool
) -> None:
    """A chain of the second order has that look, with rows such as "a,b" that lead to "a"."""
    names = set(map(label_of, targets))

    def is_history(row: str) -> bool:
        words = re.findall(r"[^\W_]+", row)
        return any(len(x) > 1 and set(x) <= names for x in (words, list(row)))

    said = f"no row is ever entered, so every path ends after one step: {listed(rows, 3, quoted)}."
    are_histories = 2 * sum(is_history(label_of(x)) for x in rows) > len(rows)
    if are_histories:
        said += ' If a row is the last few states, name each target so too: "a,b" leads to "b,c".'
    if are_histories and is_strict:
        raise ChainError(said)
    if are_histories or is_strict:
        warn(said)


class Places:
    """The row and the column of each line in an n×n matrix. Parallel edges share a place."""

    def __init__(self, n: int, rows: Indices, cols: Indices) -> None:
        self.n, self.rows, self.cols = n, rows, cols
        keys = rows * n + cols
        self._order = keys.argsort(kind="stable")
        keys, is_bound = keys[self._order], np.ones(len(keys) + 1, dtype=bool)
        is_bound[1:-1] = keys[1:] != keys[:-1]
        self._bounds = is_bound.nonzero()[0]  # in `_order`, of the lines of each place
        self._first = self._order[self._bounds[:-1]]
        self.repeats = len(rows) - len(self._first)

    @classmethod
    def of(cls, n: int, pairs: Sequence[tuple[int, int]]) -> Self:
        return cls(n, *np.array(pairs, dtype=np.intp).reshape(-1, 2).T)

    def pairs(self) -> list[tuple[int, int]]:
        return list(zip(self.rows.tolist(), self.cols.tolist(), strict=True))

    def parallel(
        self, weights: Sequence[Any] | Array, names: Labels | Sequence[object]
    ) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """For each place with several lines, the first of them and all their weights, to add up."""
        shared = np.flatnonzero(np.diff(self._bounds) > 1) if self.repeats else ()
        for k in sorted(shared, key=self._first.__getitem__):
            first, *_ = lines = self._order[self._bounds[k] : self._bounds[k + 1]].tolist()
            own = tuple(weights[line] for line in lines)
            require_one_sign(own, str(names[self.rows[first]]), str(names[self.cols[first]]))
            yield first, own

    def sparse(self, values: Array) -> Edges:
        """The matrix that has in each place the value of its first line."""
        first = self._first
        return Edges((self.n, self.n), self.rows[first], self.cols[first], values[first])

    def matrix(self, values: Array) -> Matrix:
        """The same, dense if it is small."""
        return dense(self.sparse(values)) if self.n <= DENSE_UP_TO else self.sparse(values)

    def sums(self, values: Array) -> Matrix:
        """The matrix that has in each place the sum of its lines, as NumPy adds them."""
        totals = np.zeros_like(values)
        totals[self._first] = np.add.reduceat(values[self._order], self._bounds[:-1])
        return self.matrix(totals)

    def both_ways(self, weights: Sequence[T], labels: Labels) -> tuple["Places", list[T]]:
        """Add the reverse of each edge. One that is listed from both its ends is still one edge."""
        by_place = defaultdict(list)
        for place, weight in zip(pairs := self.pairs(), weights, strict=True):
            by_place[place].append(weight)
        for (i, j), forward in by_place.items():
            if by_place.get((j, i), forward) != forward:
                raise ChainError(
                    EDGES,
                    f": {arrow((i, j), labels)} and its reverse have different weights, so the "
                    "graph is not undirected. List each edge once.",
                )
        one_way = [k for k, (i, j) in enumerate(pairs) if (j, i) not in by_place]
        places = Places.of(self.n, pairs + [pairs[k][::-1] for k in one_way])
        return places, [*weights, *(weights[k] for k in one_way)]


def arrow(place: tuple[int, int], labels: Labels) -> str:
    """An edge, for a message."""
    return " → ".join(map(quoted, labels.of(place)))
