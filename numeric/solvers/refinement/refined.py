"""Enclosing the solution of (I - P) x = b from a guess in floats, without reducing in intervals.

Write A for I - P. Every state has a way out, so A⁻¹ has no negative entry. Hence for any guess y
with the residual r = b - A y,

    A v ≥ |r|    implies    |x - y| = |A⁻¹ r| ≤ A⁻¹ |r| ≤ v.

Floats supply y, as a sum of corrections that each solve for the residual so far, and then v.
Nothing rests on their accuracy: an `Approximation` bounds r and A v, with the radii of the weights
and of b. Where the inequality cannot be shown, the reduction takes over.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from flint import arb

from numeric import log
from numeric.matrices import Array, Edges, Matrix, System, elementwise, row_sums
from numeric.reduction.last_state import OneStateLast
from numeric.reduction.ordering import has_few_cycles
from numeric.solvers.refinement import guesses
from numeric.solvers.refinement.guesses import DEPTH, HEADROOM, RoughSystem, guess_for
from numeric.solvers.refinement.residuals import Approximation, BallApproximation, LimbApproximation
from numeric.solvers.task import InTurn, Task
from numeric.values.failures import Unproved
from numeric.values.intervals import Shift
from numeric.values.limbs.array import LimbArray

_FEWEST_STATES = 32  # fewer are reduced as quickly
_BITS_PER_STATE, _MOST_BITS = 16, 4000  # more bits take more corrections, and longer ones
_TOO_LONG = "the process takes too many jumps to leave"
_MOST_JUMPS = 2.0**43  # to the way out: beyond this, a correction in float64 gains too little
_LEAST_GAIN = 4  # bits, for a correction to count as progress
_NOISE = 2.0**-44  # what rounding may leave in A v, beside the size of its terms
_LEAST = 2.0**-900  # a smaller guess may have lost its tail to underflow
_SLIGHT_LEAK = 2.0**-200  # of a state's total weight: it keeps the visits to any state in range
_MOST_COLUMNS = 8  # more right sides than this repay a reduction in intervals


def suits(task: Task) -> bool:
    """Whether refining this system can be proved, and is likely to be quicker than reducing it.

    A negative exit, as in a shifted system, may give A⁻¹ a negative entry.
    """
    if not task.arithmetic.reduces:
        return True
    bits = task.arithmetic.refined_bits
    if task.n < max(_FEWEST_STATES, bits / _BITS_PER_STATE) or bits > _MOST_BITS:
        return False
    if isinstance(task.W, Edges) and has_few_cycles(task.W):
        return False
    return bool(np.all(task.exits >= arb(0)))


def system(task: Task) -> System:
    """I - P in FLINT's intervals or in limbs, solved to about the arithmetic's `refined_bits`."""
    kind = LimbApproximation if isinstance(task.exits, LimbArray) else BallApproximation
    return RefinedSystem(task.W, task.exits, kind, task.arithmetic.refined_bits)


class RefinedSystem:
    """It refines the whole system; and if that fails, all but the state that is visited most."""

    def __init__(self, W: Matrix, exits: Array, kind: type[Approximation], bits: float) -> None:
        def attempts() -> Iterator[System]:
            yield (whole := _Refiner(kind, bits, W, exits))
            if len(exits) > 1 and not whole.has_long_tail:
                log.choice("Refining again, with the state that is visited most removed last.")
                yield OneStateLast(W, exits, whole.busiest(), partial(_Refiner, kind, bits))

        self.attempts = InTurn(attempts())

    @np.errstate(all="ignore")
    def solve(self, b: Array, left: bool = False) -> Array:
        if b.size > _MOST_COLUMNS * len(b):
            raise Unproved("one reduction serves so many right sides better")
        return self.attempts.solve(b, left)


class _Refiner:
    """A System that corrects and bounds the solutions of the same system in floats.

    It raises Unproved if they do not lead to a proof.
    """

    def __init__(self, kind: type[Approximation], bits: float, W: Matrix, exits: Array) -> None:
        self.kind, self.bits = kind, bits
        self.W, self.totals = W, row_sums(W) + exits
        W, exits = elementwise(kind.to_floats, W), kind.to_floats(exits)
        self.rough = RoughSystem(W, exits, guesses.in_floats(W, exits))
        self.rough_totals = kind.to_floats(self.totals)[:, None]
        self.has_long_tail = False  # which no other order of the states would mend

    def solve(self, b: Array, left: bool = False) -> Array:
        return self._enclosure(b.reshape(len(b), -1), left).reshape(b.shape)

    def busiest(self) -> int:
        """The state that is visited most, from a start in every state."""
        totals, start = self.rough_totals[:, 0], np.full(len(self.totals), 2.0**-HEADROOM)
        W, exits, whole = self.rough
        if not np.isfinite(stays := whole.solve(start, left=True)).all():
            stays = guesses.in_floats(W, exits + _SLIGHT_LEAK * totals).solve(start, left=True)
        return int((stays * totals).argmax())

    def _enclosure(self, b: Array, left: bool) -> Array:
        """With one scale for all the floats; or else, if the solution has a tail, with many."""
        sizes, rough = self.kind.log2(b), partial(self.rough.whole.solve, left=left)
        shift = HEADROOM - int(sizes.max(initial=-(2**30)))
        first = rough(rough_b := self.kind.to_floats(b, shift))
        if not self._least_jumps(np.abs(rough_b), np.abs(first), left) < _MOST_JUMPS:
            raise Unproved(_TOO_LONG)  # without paying for the solve that would show it
        try:
            return self._refined(b, left, first, shift, rough)
        except Unproved:
            if np.all(first >= DEPTH * first.max()):
                raise
        columns = [self._with_tail(b[:, [j]], sizes[:, [j]], left) for j in range(b.shape[1])]
        return np.concatenate(columns, axis=1)

    def _with_tail(self, b: Array, sizes: Array, left: bool) -> Array:
        self.has_long_tail = True
        shifts = -np.where(np.isfinite(sizes), sizes, 0).astype(np.int64)
        rough_b = self.kind.to_floats(b, shifts)[:, 0]
        guess = guess_for(self.rough, left, rough_b, shifts[:, 0])
        self.has_long_tail = False
        return self._refined(b, left, guess.first[:, None], guess.shifts[:, None], guess.solve)

    def _refined(
        self, b: Array, left: bool, first: Array, shift: Shift, rough: Callable[[Array], Array]
    ) -> Array:
        """The proved solution, from a first guess and a rough solver in units of 2^-shift."""
        terms = self.rough_totals * np.abs(first)  # the size of those in A y
        if np.any((first != 0) & (terms <= _LEAST)):
            raise Unproved("the guess comes too near to underflow")
        spread = rough(terms)  # the error that a residual as large as the terms would make
        if not (jumps := _largest_ratio(spread, first)) < _MOST_JUMPS:
            raise Unproved(_TOO_LONG)

        # The floats are scaled up by the bits gained, so that each residual is within the terms.
        y, gained = self.kind(self.W, self.totals, left, b, first, shift), 0
        while True:
            residual = y.residual(gained)
            if not (size := _largest_ratio(residual, terms)) < 2.0**-_LEAST_GAIN:
                raise Unproved("the residual stopped falling")
            if gained - np.log2(size * jumps) >= self.bits:
                break
            y.add(rough(residual), gained)
            gained -= math.frexp(size)[1]

        wanted = 2 * y.residual_size(gained)
        size = _largest_ratio(wanted, terms)
        if gained - np.log2(size * jumps) >= self.bits - 2:
            return y.enclosure(size * spread, gained)
        # The radii of the input keep the residual large, perhaps in a few states only: solve for v.
        return y.enclosure(rough(wanted + _NOISE * jumps * size * terms), gained)

    def _least_jumps(self, b: Array, x: Array, left: bool) -> float:
        """A low estimate of the jumps to the way out, from how many it takes to gather x from b."""
        if left:
            return _largest_ratio((self.rough_totals * x).sum(axis=0), b.sum(axis=0)) / 8
        return _largest_ratio(x.max(axis=0), (b / self.rough_totals).max(axis=0)) / 8


def _largest_ratio(a: Array, b: Array) -> float:
    """The largest |a / b|, where 0 / 0 counts as 0."""
    return float(np.abs(a / b).max(where=a != 0, initial=0))
