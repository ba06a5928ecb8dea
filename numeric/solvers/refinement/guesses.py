"""Guessing at a solution in floats, also where it spans more than their range.

Each entry then gets a unit of its own, 2^-shifts, near its size in the solution for some b. In
these units that solution is `first`, and `solve` gives the solution for any other column. The two
classes take the same arguments: the system in floats, and a vector b ≥ 0 in units of 2^-b_shifts.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from numeric.matrices import Array, Edges, Mask, Matrix, System, block, elementwise, row_sums
from numeric.reduction import elimination, sparse
from numeric.reduction.ordering import class_ranks, has_few_cycles
from numeric.solvers.iteration import iterated
from numeric.solvers.task import reserve
from numeric.values.failures import Unproved
from numeric.values.wide import WideArray

HEADROOM = 700  # floats are scaled to about 2 to this power, so that their tails stay in range
DEPTH = 2.0**-800  # of a layer: an underflow in the reduction may have spoiled a smaller entry
_TOO_WIDE = "the solution spans too many decades"
_MOST_WORK = 4  # times the states, in all the systems together
_LONG_CLASS = 200  # states, on average: on shorter ones, long exponents are slower than intervals


def in_floats(W: Matrix, exits: Array) -> System:
    """A System whose solutions are only guesses, so that nothing guards their range."""
    room = partial(reserve, exits.itemsize)
    if not isinstance(W, Edges):
        return elimination.system(W, exits, room)
    if isinstance(exits, WideArray):
        return sparse.system(W, exits, room)
    return iterated.system(W, exits, room, is_guess=True)


class RoughSystem(NamedTuple):
    """The weights and the exits in floats, and their System."""

    W: Matrix
    exits: Array
    whole: System


class _Layer(NamedTuple):
    """The system of the `states` left, in units of 2^-shift, which gives those that are `found`."""

    states: Mask
    found: Mask
    shift: int
    inflow: Edges  # from the earlier layers
    solve: Callable[[Array], Array]


class Layers:
    """A solve gives the entries within some 240 decades of the largest, which make a layer.

    The others solve a system of their own, whose right side has what that layer sends them. Scaled
    up, it gives the next layer, and so on. It raises Unproved if the layers are too many.
    """

    def __init__(self, rough: RoughSystem, left: bool, b: Array, b_shifts: Array) -> None:
        n, links = len(b), Edges.of(rough.W.T if left else rough.W)
        self.first, self.shifts = np.zeros(n), np.zeros(n, np.int64)
        self.layers: list[_Layer] = []
        states, work = np.ones(n, dtype=bool), 0
        while True:
            inflow = links.where(states[links.rows] & ~states[links.cols] & (links.values > 0))
            their_shifts = self.shifts[inflow.cols]
            sizes = np.frexp(inflow.values)[1] - their_shifts, -b_shifts[states & (b > 0)]
            if not (exponents := np.concatenate(sizes)).size:  # nothing feeds the states left
                return
            if (work := work + int(states.sum())) > _MOST_WORK * n:
                raise Unproved(_TOO_WIDE)
            shift = HEADROOM - int(exponents.max())
            inflow = replace(inflow, values=np.ldexp(inflow.values, shift - their_shifts))
            system = _of_part(rough, states) if self.layers else rough.whole
            solve = partial(system.solve, left=left)
            x = np.zeros(n)
            x[states] = solve((np.ldexp(b, shift - b_shifts) + inflow @ self.first)[states])
            if not (found := x > DEPTH * x.max()).any():
                raise Unproved(_TOO_WIDE)
            self.first[found], twos = np.frexp(x[found])
            self.shifts[found] = shift - twos
            self.layers.append(_Layer(states, found, shift, inflow, solve))
            states = states & ~found

    def solve(self, b: Array) -> Array:
        x = np.zeros(len(b))
        for states, found, shift, inflow, solve in self.layers:
            solved = solve((np.ldexp(b[:, 0], shift - self.shifts) + inflow @ x)[states])
            x[found] = np.ldexp(solved[found[states]], self.shifts[found] - shift)
        return x[:, None]


def _of_part(rough: RoughSystem, states: Mask) -> System:
    exits = rough.exits[states] + row_sums(block(rough.W, states, ~states))
    return in_floats(block(rough.W, states, states), exits)


class Conditioned:
    """For any number of decades on a path or a tree, where floats with long exponents are quick.

    They give the solution x. The weights w_ij x_j / x_i and the exits b_i / x_i then have the same
    row sums as the system itself, so they are that system in units of x (Doob's transform).
    """

    def __init__(self, rough: RoughSystem, left: bool, b: Array, b_shifts: Array) -> None:
        system = in_floats(elementwise(WideArray.of, rough.W), WideArray.of(rough.exits))
        x: Any = system.solve(WideArray.of(b, -b_shifts), left)
        self.first, exponents = x.parts()
        self.shifts = np.where(is_fed := self.first > 0, -exponents, 0)
        self.divisors = np.where(is_fed, self.first, 1)

        links = Edges.of(rough.W.T if left else rough.W)
        ratios = self.first[links.cols] / self.divisors[links.rows]
        weights = np.ldexp(links.values * ratios, self.shifts[links.rows] - self.shifts[links.cols])
        exits = np.where(is_fed, np.ldexp(b / self.divisors, self.shifts - b_shifts), 1)
        self.system = in_floats(replace(links, values=weights), exits)

    def solve(self, b: Array) -> Array:
        return self.system.solve(b / self.divisors[:, None]) * self.first[:, None]


def guess_for(rough: RoughSystem, left: bool, b: Array, b_shifts: Array) -> Layers | Conditioned:
    """The way that suits this system. It raises Unproved if reducing intervals is quicker."""
    if not (isinstance(rough.W, Edges) and has_few_cycles(rough.W)):
        return Layers(rough, left, b, b_shifts)
    if class_ranks(rough.W).max() > len(b) / _LONG_CLASS:  # nearly acyclic
        raise Unproved(_TOO_WIDE)
    return Conditioned(rough, left, b, b_shifts)
