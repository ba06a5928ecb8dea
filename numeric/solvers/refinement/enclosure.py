"""Enclosing the solution of (I - P) x = b from a guess in floats, without reducing in intervals.

Write A for I - P. Every state has a way out, so A⁻¹ has no negative entry. Hence for any guess y
with the residual r = b - A y,

    A v ≥ |r|    implies    |x - y| = |A⁻¹ r| ≤ A⁻¹ |r| ≤ v.

Floats supply y, as a sum of corrections that each solve for the residual so far, and then v.
Nothing rests on their accuracy: an `Approximation` bounds r and A v, with the radii of the weights
and of b. Where the inequality cannot be shown, the reduction takes over.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.base import Unrefined
from numeric.matrices import Array, Matrix, System, elementwise, row_sums
from numeric.reduction.last_state import OneStateLast
from numeric.solvers.refinement.beyond_floats import (
    DEPTH,
    HEADROOM,
    InFloats,
    RoughSystem,
    guess_for,
)

_MOST_JUMPS = 2.0**43  # to the way out: beyond this, a correction in float64 gains too little
_LEAST_GAIN = 4  # bits, for a correction to count as progress
_NOISE = 2.0**-44  # what rounding may leave in A v, beside the size of its terms
_LEAST = 2.0**-900  # a smaller guess may have lost its tail to underflow
_SLIGHT_LEAK = 2.0**-200  # of a state's total weight: it keeps the visits to any state in range
_MOST_COLUMNS = 8  # more right sides than this repay a reduction in intervals


class Approximation(ABC):
    """y and its residual r = b - A y, in one kind of intervals, for A = diag(totals) - W.

    If `left`, A is transposed. y begins as the floats `first`, in units of 2^-shift, where each
    entry may have a shift of its own. Each method has floats in units of 2^-(shift + gained).
    """

    @abstractmethod
    def __init__(
        self, W: Any, totals: Any, left: bool, b: Any, first: Array, shift: Any
    ) -> None: ...

    @staticmethod
    @abstractmethod
    def to_floats(values: Any, shift: Any = 0) -> Array:
        """Floats close to the midpoints of some intervals times 2 to the `shift`."""

    @staticmethod
    @abstractmethod
    def log2(values: Any) -> Array:
        """Roughly the logarithms of their sizes, which may be beyond floats; -inf for 0."""

    @abstractmethod
    def add(self, correction: Array, gained: int) -> None:
        """Add this to y, or something close to it."""

    @abstractmethod
    def residual(self, gained: int) -> Array:
        """Floats close to the midpoints of r."""

    @abstractmethod
    def residual_size(self, gained: int) -> Array:
        """Floats close to an upper bound on |r|."""

    @abstractmethod
    def enclosure(self, v: Array, gained: int) -> Any:
        """y ± v, if A v ≥ |r| is proved. Otherwise it raises Unrefined."""


class RefinedSystem:
    """I - P for weights and exits in intervals, as a System whose solutions are proved.

    No exit may be negative. Solutions are refined to a relative error of about 2 to the `-bits`.
    Where there is no proof, it raises Unrefined.
    """

    def __init__(
        self, W: Matrix, exits: Array, kind: type[Approximation], bits: float, in_floats: InFloats
    ) -> None:
        self.attempts = _attempts(W, exits, partial(_Refiner, kind, bits, in_floats))
        self.attempt: System | None = None  # the one that has worked so far

    def solve(self, b: Array) -> Array:
        return self._enclosure(b, left=False)

    def solve_left(self, b: Array) -> Array:
        return self._enclosure(b, left=True)

    @np.errstate(all="ignore")
    def _enclosure(self, b: Array, left: bool) -> Array:
        if b.size > _MOST_COLUMNS * len(b):
            raise Unrefined
        while attempt := self.attempt or next(self.attempts, None):
            self.attempt = attempt
            with suppress(Unrefined):
                return attempt.solve_left(b) if left else attempt.solve(b)
            self.attempt = None
        raise Unrefined


def _attempts(W: Matrix, exits: Array, refiner: Callable[..., "_Refiner"]) -> Iterator[System]:
    """Refine the whole system; and if that fails, all but the state that is visited most."""
    yield (whole := refiner(W, exits))
    if len(exits) > 1 and not whole.has_long_tail:
        yield OneStateLast(W, exits, whole.busiest(), refiner)


class _Refiner:
    """A System that corrects and bounds the solutions of the same system in floats.

    It raises Unrefined if they do not lead to a proof.
    """

    def __init__(
        self, kind: type[Approximation], bits: float, in_floats: InFloats, W: Matrix, exits: Array
    ) -> None:
        self.kind, self.bits = kind, bits
        self.W, self.totals = W, row_sums(W) + exits
        W, exits = elementwise(kind.to_floats, W), kind.to_floats(exits)
        self.rough = RoughSystem(W, exits, in_floats(W, exits), in_floats)
        self.rough_totals = kind.to_floats(self.totals)[:, None]
        self.has_long_tail = False  # which no other order of the states would mend

    def solve(self, b: Array) -> Array:
        return self._enclosure(b.reshape(len(b), -1), left=False).reshape(b.shape)

    def solve_left(self, b: Array) -> Array:
        return self._enclosure(b.reshape(len(b), -1), left=True).reshape(b.shape)

    def busiest(self) -> int:
        """The state that is visited most, from a start in every state."""
        totals, start = self.rough_totals[:, 0], np.full(len(self.totals), 2.0**-HEADROOM)
        W, exits, whole, in_floats = self.rough
        if not np.isfinite(stays := whole.solve_left(start)).all():
            stays = in_floats(W, exits + _SLIGHT_LEAK * totals).solve_left(start)
        return int((stays * totals).argmax())

    def _enclosure(self, b: Array, left: bool) -> Array:
        """With one scale for all the floats; or else, if the solution has a tail, with many."""
        sizes, whole = self.kind.log2(b), self.rough.whole
        rough = whole.solve_left if left else whole.solve
        shift = HEADROOM - int(sizes.max(initial=-(2**30)))
        first = rough(rough_b := self.kind.to_floats(b, shift))
        if not self._least_jumps(np.abs(rough_b), np.abs(first), left) < _MOST_JUMPS:
            raise Unrefined  # without paying for the solve that would show it
        try:
            return self._refined(b, left, first, shift, rough)
        except Unrefined:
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
        self, b: Array, left: bool, first: Array, shift: Any, rough: Callable[[Array], Array]
    ) -> Array:
        """The proved solution, from a first guess and a rough solver in units of 2^-shift."""
        terms = self.rough_totals * np.abs(first)  # the size of those in A y
        if np.any((first != 0) & (terms <= _LEAST)):
            raise Unrefined
        spread = rough(terms)  # the error that a residual as large as the terms would make
        if not (jumps := _largest_ratio(spread, first)) < _MOST_JUMPS:
            raise Unrefined

        # The floats are scaled up by the bits gained, so that each residual is within the terms.
        y, gained = self.kind(self.W, self.totals, left, b, first, shift), 0
        while True:
            residual = y.residual(gained)
            if not (size := _largest_ratio(residual, terms)) < 2.0**-_LEAST_GAIN:
                raise Unrefined
            if gained - np.log2(size * jumps) >= self.bits:
                break
            y.add(rough(residual), gained)
            gained -= math.frexp(size)[1]

        wanted = 2 * y.residual_size(gained)
        size = _largest_ratio(wanted, terms)
        if gained - np.log2(size * jumps) >= self.bits - 2:
            return y.enclosure(size * spread, gained)
        # The input is wide, and perhaps only in places.
        return y.enclosure(rough(wanted + _NOISE * jumps * size * terms), gained)

    def _least_jumps(self, b: Array, x: Array, left: bool) -> float:
        """A low estimate of the jumps to the way out, from how many it takes to gather x from b."""
        if left:
            return _largest_ratio((self.rough_totals * x).sum(axis=0), b.sum(axis=0)) / 8
        return _largest_ratio(x.max(axis=0), (b / self.rough_totals).max(axis=0)) / 8


def _largest_ratio(a: Array, b: Array) -> float:
    """The largest |a / b|, where 0 / 0 counts as 0."""
    return float(np.abs(a / b).max(where=a != 0, initial=0))
