"""A Markov chain as steps of one matrix P. With rates, the steps come at a constant rate L."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.matrices import Array, Edges, Mask, dense, elementwise, row_sums
from numeric.model import Model
from numeric.process import Process
from numeric.values.failures import OutOfRange

CALL = 1e6  # operations of a matrix product in floats, which take as long as the calls in a step
_UNIT_BITS = 500  # the square of the unit is still a float64


@dataclass(frozen=True, eq=False)
class UniformizedChain:
    """P is `moves` with `stays` on its diagonal. `rate` is L, or None in discrete time."""

    arithmetic: Arithmetic
    moves: Edges
    stays: Array
    rate: Fraction | None

    @classmethod
    def of(cls, process: Process, W: Edges, kept: Mask) -> "UniformizedChain":
        """W has the rows of the `kept` states of the process, and then any absorbing ones."""
        arithmetic, stays = process.arithmetic, process.full(1, W.shape[0])
        if not process.model.rates:
            stays[: np.count_nonzero(kept)] = process.loops[kept]
            return cls(arithmetic, W, stays, None)
        rate = uniform_rate(process.model, kept)
        moves = elementwise(lambda w: w / arithmetic.numbers([rate]), W)
        return cls(arithmetic, moves, arithmetic.difference(stays, row_sums(moves)), rate)

    @property
    def n(self) -> int:
        return len(self.stays)

    @cached_property
    def unit(self) -> Array:
        """What stands for a chance of 1."""
        return self.arithmetic.full(2**_UNIT_BITS if self.arithmetic.bounded else 1, (1,))

    def matrix(self) -> Array:
        """P, times the unit."""
        P, states = dense(self.moves), np.arange(self.n)
        P[states, states] = self.stays
        P *= self.unit
        return P

    def require_headroom(self, bits: float, spare: int = _UNIT_BITS) -> None:
        """Floats will do if an underflow, made 2^bits times larger, is no part of a result."""
        density = max(log2(self.rate or 1), 0)  # a density is a chance times L
        if self.arithmetic.bounded and bits + density + math.log2(self.n) + 64 > spare:
            raise OutOfRange


def uniform_rate(model: Model, states: Mask, extra: Fraction = Fraction(0)) -> Fraction:
    """A short binary fraction, well above each total rate q_i, so that L - q_i cancels little.

    Each of the states may have an `extra` rate, beside those of the model.
    """
    with np.errstate(all="ignore"):
        largest = row_sums(model.weights.float64())[states].max(initial=0)
    in_range = not largest or 1e-300 < largest < 1e300
    exact = extra + (Fraction(largest) if in_range else model.weights.exact_sums(states).max())
    if not exact:
        return Fraction(1)
    grain = Fraction(2) ** (math.floor(log2(exact)) - 3)
    return math.ceil(exact * Fraction(5, 4) / grain) * grain


def log2(x: Fraction | int) -> float:
    """At any magnitude."""
    return math.log2(x.numerator) - math.log2(x.denominator)
