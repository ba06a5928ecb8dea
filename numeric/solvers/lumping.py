"""Merging the states that have the same solution, before an exact system is reduced.

Write the system as A x = b, where A = I - P. Suppose that the states of each block have the same
b_i, and the same sum of a_ij over each block. Then x is the same throughout a block, and solves a
system with one state for each. Targets, avoided states, holding times and rewards are all in A and
b, so every quantity respects them. The system Aᵀ x = b, of π, is lumped by its columns.

The blocks are found in machine integers, from residues modulo a prime. They are then checked in
exact arithmetic, so a coincidence among the residues can cost time, and nothing else.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric import log
from numeric.arithmetic.base import PRIME
from numeric.matrices import Array, Edges, Indices, Matrix, System
from numeric.process import Process
from numeric.solvers.task import Task
from numeric.structure import levels
from numeric.values.numbers import distinct_entries, each

LEAST_STATES = 16  # of a system that is worth the search
_WORTHWHILE = 0.75  # blocks for each state
_FEWEST_ROUNDS, _MOST_ROUNDS = 16, 256  # of the search; a symmetry of longer paths is not found


def suits(task: Task) -> bool:
    """Whether like states can be told to be alike, and are worth the search."""
    return task.arithmetic.exact and task.may_lump and task.n >= LEAST_STATES


class _Terms(NamedTuple):
    """A matrix as a list of terms: the entry at (row, col) gets `times` times values[which]."""

    rows: Indices
    cols: Indices
    which: Indices
    times: Indices


class Lumped:
    """I - P as a System that is lumped anew for each right side, where that merges enough states.

    `reduce` gives the System of any weights and exits. It sees all the states only if need be.
    """

    def __init__(self, task: Task, reduce: Callable[[Matrix, Array], System]) -> None:
        self.W, self.exits, self.reduce = task.W, task.exits, reduce
        self.residue, self.rounds = task.arithmetic.residue, _affordable_rounds(task.process)
        self.whole: System | None = None
        self.reduced: dict[tuple[bool, bytes], System] = {}  # by the side and the blocks

    def solve(self, b: Array, left: bool = False) -> Array:
        if self.whole or (block := self._blocks(b.reshape(len(b), -1), left)) is None:
            self.whole = self.whole or self.reduce(self.W, self.exits)
            return self.whole.solve(b, left)
        if (key := (left, block.tobytes())) not in self.reduced:
            log.choice("Lumping %d states into %d blocks of like states.", len(b), block.max() + 1)
            self.reduced[key] = self.reduce(*self._merged(block, left))
        b = b[_first_states(block)]
        return self.reduced[key].solve((b.T * _sizes(block)).T if left else b, left)[block]

    @cached_property
    def edges(self) -> Edges:
        """The weights, without the diagonal, which is never read."""
        edges = Edges.of(self.W)
        return edges.where(edges.rows != edges.cols)

    def _blocks(self, b: Array, left: bool) -> Indices | None:
        """The block of each state, or None if too few states can be merged."""
        b_values, in_b = distinct_entries(np.column_stack([b, self.exits]))
        if (colour := self._first_colours(self._residues(b_values)[in_b])) is None:
            return None
        A, values = self._terms
        A = A._replace(rows=A.cols, cols=A.rows) if left else A
        residues = self._residues(values)[A.which] * A.times
        matrix = Edges.collect(self.edges.shape, A.rows, A.cols, residues)
        if (block := _refined(matrix, colour, self.rounds)) is None:
            return None
        rows, cols = np.indices(in_b.shape).reshape(2, -1)
        right_side = _Terms(rows, cols, in_b.ravel(), np.ones_like(rows))
        by_block = A._replace(cols=block[A.cols])
        holds = _rows_agree(right_side, b_values, block) and _rows_agree(by_block, values, block)
        return block if holds else None

    def _first_colours(self, residues: Array) -> Array | None:
        """Tell states apart by b and the exits, and by their distance from an exit.

        That is cheap, and enough to give up on a path or on a chain with random weights.
        """
        most = _WORTHWHILE * len(residues)
        columns = _scrambled(np.arange(residues.shape[1]))
        colour = _scrambled(residues.astype(np.uint64) + columns).sum(axis=1)
        if isinstance(self.W, Edges) and _count(colour) <= most:
            steps = levels(len(colour), self.W.cols, self.W.rows, residues[:, -1] != 0)
            colour = _scrambled(colour + steps.view(np.uint64))
        return colour if _count(colour) <= most else None

    @cached_property
    def _terms(self) -> tuple[_Terms, Array]:
        """A and its values: -w_ij off the diagonal, and on it each w_ij again, and the exit."""
        edges, states = self.edges, np.arange(len(self.exits))
        values, which = distinct_entries(np.concatenate([edges.values, self.exits]))
        rows = np.concatenate([edges.rows, edges.rows, states])
        cols = np.concatenate([edges.cols, edges.rows, states])
        signs = np.where(rows == cols, 1, -1)
        return _Terms(rows, cols, np.append(which[: len(edges.rows)], which), signs), values

    def _residues(self, values: Array) -> Array:
        return each(self.residue, values, np.int64)

    def _merged(self, block: Indices, left: bool) -> tuple[Edges, Array]:
        """The weights and exits of the blocks: those of one state, or on the left their totals."""
        edges, first = self.edges, _first_states(block)
        state = edges.cols if left else edges.rows
        is_between = block[edges.rows] != block[edges.cols]
        edges = edges.where((first[block[state]] == state) & is_between)
        W = Edges.collect((len(first),) * 2, block[edges.rows], block[edges.cols], edges.values)
        if not left:
            return W, self.exits[first]
        exits = Edges.collect((len(first), 1), block, np.zeros_like(block), self.exits).values
        return Edges(W.shape, W.rows, W.cols, W.values * _sizes(block)[W.cols]), exits


def _affordable_rounds(process: Process) -> int:
    """How many rounds of `_refined` cost little beside a reduction of these classes."""
    sizes = np.bincount(process.graph.class_of)
    rounds = int(_FEWEST_ROUNDS * (sizes**1.5).sum() / process.n)
    return process.arithmetic.lumping_effort * min(rounds, _MOST_ROUNDS)


def _refined(A: Edges, colour: Array, rounds: int) -> Indices | None:
    """Split the states by their colour and by A times the colours, until that splits no block."""
    residues, starts, count = A.values % PRIME, A.row_starts()[:-1], _count(colour)
    for _ in range(rounds):
        x = (colour >> 33).astype(np.int64)
        product = np.add.reduceat(residues * x[A.cols] % PRIME, starts) % PRIME
        colour = _scrambled(colour + product.astype(np.uint64))
        count, before = _count(colour), count
        if count > _WORTHWHILE * len(colour):
            break
        if count == before:
            first, block = np.unique(colour, return_index=True, return_inverse=True)[1:]
            return first.argsort().argsort()[block]  # numbered in the order of the states
    return None


def _rows_agree(terms: _Terms, values: Array, block: Indices) -> bool:
    """Whether each row is exactly the first row of its block.

    Terms with the same value are cancelled by counting, which is all that a symmetry needs.
    """
    n = len(block)
    kinds, kind = np.unique(terms.cols * len(values) + terms.which, return_inverse=True)
    counts = Edges.collect((n, len(kinds)), terms.rows, kind, terms.times)
    less_first = Edges((n, n), np.arange(n), _first_states(block)[block], np.full(n, -1))
    rest = counts + less_first.paths(counts)
    rest = rest.where(rest.values != 0)
    cols, which = np.divmod(kinds[rest.cols], len(values))
    sums: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for i, j, k, times in np.column_stack([rest.rows, cols, which, rest.values]).tolist():
        sums.setdefault((i, j), []).append((k, times))
    return not any(sum(values[k] * times for k, times in x) for x in set(map(tuple, sums.values())))


def _scrambled(keys: Array) -> Array:
    """A one-to-one map of 64-bit integers, after which they look random."""
    keys = keys.astype(np.uint64) + np.uint64(1)
    for _ in range(2):
        keys *= np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> 32
    return keys


def _count(colour: Array) -> int:
    return 1 + int(np.count_nonzero(np.diff(np.sort(colour))))


def _first_states(block: Indices) -> Indices:
    return np.unique(block, return_index=True)[1]


def _sizes(block: Indices) -> Array:
    """The number of states in each block, as Python's integers."""
    return np.bincount(block).astype(object)
