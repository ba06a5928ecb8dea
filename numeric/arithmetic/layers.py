"""Guessing in floats at a solution that spans more than their range, for `refinement`.

A solve gives the entries within some 240 decades of the largest, which make the first layer. The
others solve a system of their own, whose right side has what that layer sends them. Scaled up, it
gives the next layer, and so on.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from numeric.arithmetic.base import Unrefined
from numeric.matrices import Array, Edges, Mask, Matrix, System, block, row_sums

InFloats: TypeAlias = Callable[[Matrix, Array], System]  # from weights and exits in float64

HEADROOM = 700  # floats are scaled to about 2 to this power, so that their tails stay in range
DEPTH = 2.0**-800  # of a layer: an underflow in the reduction may have spoiled a smaller entry
_MOST_WORK = 4  # times the states, in all the systems together


class _Layer(NamedTuple):
    """The system of the `states` left, in units of 2^-shift, which gives those that are `found`."""

    states: Mask
    found: Mask
    shift: int
    inflow: Edges  # from the earlier layers
    solve: Callable[[Array], Array]


class Layers:
    """Rough solutions in which each entry has its own unit, 2^-shifts, that of the solution for b.

    That solution is `first`. b is a vector that is not negative, in units of 2^-b_shifts, and
    `whole` is the system of W and the exits. It raises Unrefined if the layers are too many.
    """

    def __init__(
        self,
        W: Matrix,
        exits: Array,
        left: bool,
        in_floats: InFloats,
        whole: System,
        b: Array,
        b_shifts: Array,
    ) -> None:
        n, links = len(b), Edges.of(W.T if left else W)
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
                raise Unrefined
            shift = HEADROOM - int(exponents.max())
            inflow = replace(inflow, values=np.ldexp(inflow.values, shift - their_shifts))
            system = _of_part(W, exits, states, in_floats) if self.layers else whole
            solve = system.solve_left if left else system.solve
            x = np.zeros(n)
            x[states] = solve((np.ldexp(b, shift - b_shifts) + inflow @ self.first)[states])
            if not (found := x > DEPTH * x.max()).any():
                raise Unrefined
            self.first[found], twos = np.frexp(x[found])
            self.shifts[found] = shift - twos
            self.layers.append(_Layer(states, found, shift, inflow, solve))
            states = states & ~found

    def solve(self, b: Array) -> Array:
        """For one column b, in those same units."""
        x = np.zeros(len(b))
        for states, found, shift, inflow, solve in self.layers:
            solved = solve((np.ldexp(b[:, 0], shift - self.shifts) + inflow @ x)[states])
            x[found] = np.ldexp(solved[found[states]], self.shifts[found] - shift)
        return x[:, None]


def _of_part(W: Matrix, exits: Array, states: Mask, in_floats: InFloats) -> System:
    return in_floats(block(W, states, states), exits[states] + row_sums(block(W, states, ~states)))
