"""The paths from the start that take fixed times alone. They make all the jumps of a result."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric.evolution.renewal.kernel import Entry, Kernel
from numeric.evolution.renewal.laws import NEGLIGIBLE
from numeric.matrices import Array, Indices, Mask
from numeric.values.pairs import two_sum

_MOST_ARRIVALS = 20_000
_JUST_BEFORE = 1e-3  # of the time asked for: so late an arrival is subtracted from it exactly


class Arrivals(NamedTuple):
    """The arrivals up to some time: how long before it each was, where, and with what chance.

    `waiting` is the part of each chance that is still there for a fixed time, or for good.
    If there are too many arrivals, the last ones are not `followed` further.
    """

    elapsed: Array
    elapsed_rest: Array  # what rounding took from it
    states: Indices
    chances: Array
    waiting: Array
    followed: Mask


class FixedPaths:
    """The arrivals in order of time. Times are whole numbers of ticks, so they compare exactly."""

    def __init__(self, kernel: Kernel, entries: list[Entry]) -> None:
        times = [x.time for x in entries] + [x.delay for x in kernel.steps]
        self._kernel, self.tick = kernel, Fraction(1, math.lcm(*(x.denominator for x in times)))
        self._entries = entries
        self._fixed = [
            [(int(x.delay / self.tick), x.target, x.chance) for x in steps if not x.density]
            for steps in kernel.leaving
        ]
        self.ticks: list[int] = []
        self._found: list[tuple[float, float, int, float]] = []
        self._table = np.zeros((0, 4))
        self._heap: list[tuple[int, int]] = []
        self._pending: dict[tuple[int, int], float] = defaultdict(float)
        for time, state, chance in entries:
            self._expect(int(time / self.tick), state, chance)

    def up_to(self, t: Fraction) -> Arrivals:
        """All arrivals at or before the time t."""
        now = math.floor(t / self.tick)
        self._extend(now)
        count = bisect_right(self.ticks, now)
        high, low, states, chances = self._table[:count].T
        states, (t_high, t_low) = states.astype(np.intp), _two_floats(t.numerator, t.denominator)
        waiting, final = np.zeros(count), states >= self._kernel.n
        for i, steps in enumerate(self._fixed):
            for length, _, chance in steps:
                first = bisect_right(self.ticks, now - length)
                waiting[first:] += chance * (states[first:] == i)
        followed = np.arange(count) < _MOST_ARRIVALS
        elapsed, rest = two_sum(np.array(t_high), -high).plus(t_low - low)
        for k in np.flatnonzero(elapsed < _JUST_BEFORE * t_high):
            elapsed[k], rest[k] = _two_floats(*(t - self.ticks[k] * self.tick).as_integer_ratio())
        waiting = np.where(final, 1, waiting * followed) * chances
        # A start that is still to come counts as being in the last state, which has not reached.
        late = sum(x.chance for x in self._entries if x.time > t)
        last = (0.0, 0.0, len(self._kernel.groups) - 1, 0.0, late, True)
        found = (elapsed, rest, states, chances, waiting, followed)
        return Arrivals(*map(np.append, found, last))

    def instants(self, low: Fraction, high: Fraction) -> list[Fraction]:
        """The times of arrival after `low` and up to `high`."""
        self._extend(math.floor(high / self.tick))
        first, last = (bisect_right(self.ticks, x / self.tick) for x in (low, high))
        return [k * self.tick for k in dict.fromkeys(self.ticks[first:last])]

    def _extend(self, now: int) -> None:
        while self._heap and self._heap[0][0] <= now:
            time, state = key = heapq.heappop(self._heap)
            chance = self._pending.pop(key)
            if len(self.ticks) < _MOST_ARRIVALS:
                for length, target, share in self._fixed[state]:
                    self._expect(time + length, target, chance * share)
            self.ticks.append(time)
            self._found.append((*_two_floats(time, self.tick.denominator), state, chance))
        if len(self._table) < len(self._found):
            self._table = np.vstack([self._table, self._found[len(self._table) :]])

    def _expect(self, time: int, state: int, chance: float) -> None:
        if chance > NEGLIGIBLE:
            if (time, state) not in self._pending:
                heapq.heappush(self._heap, (time, state))
            self._pending[time, state] += chance


def _two_floats(numerator: int, denominator: int) -> tuple[float, float]:
    """The nearest float to a fraction, and the rest, so that close times can be subtracted."""
    high = numerator / denominator
    p, q = high.as_integer_ratio()
    return high, (numerator * q - p * denominator) / (denominator * q)
