"""A Markov chain as steps of one matrix P. With rates, the steps come at a constant rate L."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.checks.entries import noise
from numeric.errors import Place, Remedy, warn
from numeric.matrices import Array, Edges, Indices, Mask, Matrix, dense, elementwise, row_sums
from numeric.model import Model, SettledModel, divided_by_rows, is_small_remainder
from numeric.process import Process
from numeric.values.failures import OutOfRange
from numeric.values.numbers import Numbers, nearest_floats
from numeric.values.scalars import brief

CALL = 1e6  # operations of a matrix product in floats, which take as long as the calls in a step
_RESULT_BITS = 64  # those of a float64, and a few more
_UNIT_BITS = 500  # the square of the unit is still a float64
_TOLERATED = 1e4  # times the noise of a row, as a relative change of its diagonal: 1e-8 in float64


@dataclass(frozen=True, eq=False)
class UniformizedChain:
    """P is `moves` with `stays` on its diagonal. `rate` is L, or None in discrete time."""

    arithmetic: Arithmetic
    moves: Edges
    stays: Array
    rate: Fraction | None

    @classmethod
    def of(
        cls,
        process: Process,
        W: Matrix,
        kept: Mask,
        ends: Sequence[Mask] = (),
        discount: Numbers | None = None,
    ) -> "UniformizedChain":
        """The process with the weights W, while it is among the `kept` states.

        They are followed by one absorbing state for each of the `ends`, which share out the other
        states. A `discount` rate is one more way to the first end.
        """
        arithmetic, n, W = process.arithmetic, int(np.count_nonzero(kept)), process.edges(W)
        size, place = n + len(ends), places(kept, ends)
        if ends:
            W = W.where(kept[W.rows])
            W = Edges.collect((size, size), place[W.rows], place[W.cols], W.values)
        stays, r = process.full(1, size), arithmetic.array(discount) if discount else 0
        if discount:
            W += Edges(W.shape, np.arange(n), np.full(n, n), process.full(1, n) * r)
        if not process.model.rates:
            stays[:n] = process.loops[kept] / (r + 1) if discount else process.loops[kept]
            moves = elementwise(lambda w: w / (r + 1), W) if discount else W
            return cls(arithmetic, moves, stays, None)
        rate = uniform_rate(process.model, kept, discount.exact()[0] if discount else Fraction(0))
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
        if self.arithmetic.bounded and bits + density + math.log2(self.n) + _RESULT_BITS > spare:
            raise OutOfRange


def places(kept: Mask, ends: Sequence[Mask]) -> Indices:
    """The state of the UniformizedChain that stands for each state of the process."""
    place = kept.cumsum() - 1
    for k, states in enumerate(ends, start=int(np.count_nonzero(kept))):
        place[states] = k
    return place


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


def with_whole_rows(model: Model, used: Mask) -> Model:
    """The model with a diagonal that can decide a result, as it does in Pⁿ.

    A row of floats seldom sums to exactly 1. One rule settles it, at every precision: p_ii is 1
    less the rest of its row, exactly; but a diagonal that is written as 0 stays 0, and the rest of
    that row is divided by its sum. So [0, 1/3, 2/3] never stays put, and neither does [1e-20, 1].
    It warns if a `used` state's diagonal is then not as written.
    """
    if model.rates:
        return model
    weights, written = model.chances, model.diagonal.float64()
    may_stay, zero = written > 0, np.array(Fraction(0))
    loops = np.where(may_stay, model.loops.float64(), 0)
    if (small := may_stay & is_small_remainder(weights.float64())).any():
        loops[small] = nearest_floats(np.maximum(1 - model.weights.exact_sums(small), zero))
    _warn_if_overruled(model, loops, used)

    def exact_totals() -> Array:
        return np.where(may_stay, np.array(Fraction(1)), row_sums(weights.exact()))

    totals = np.where(may_stay, 1, row_sums(weights.float64()))
    exact_loops = Numbers(loops, lambda: np.where(may_stay, model.loops.exact(), zero))
    return SettledModel(divided_by_rows(weights, totals, exact_totals), exact_loops, model.labels)


def _warn_if_overruled(model: Model, loops: Array, used: Mask) -> None:
    written = model.diagonal.float64()
    overruled = used & (np.abs(loops - written) / (_TOLERATED * noise(model.diagonal)) > written)
    if overruled.any():
        i = overruled.argmax()
        warn(
            Place(row=model.labels[i]),
            f" has {brief(Fraction(written[i]))} on its diagonal, but the chance of staying is "
            f"taken as 1 less the rest of the row, {brief(Fraction(loops[i]), 10)}.",
            Remedy({"repair": "rescale"}, "To keep the diagonal,"),
        )
