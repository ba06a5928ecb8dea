"""The chances of a renewal process at given times, each with an estimate of its error.

The fixed times that a path begins with are taken exactly. If they lead to i at the time c with
the chance w, they add w (b_i(t - c) + z_i(t - c)). Here b_i comes straight from the laws, and z_i,
which is continuous, is the part of Q * u whose first step has a density.

z is read from meshes, whose cells are halved where they cause too much of the error.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric.arithmetic.precision import Certified, Precision, checked
from numeric.errors import ChainError, Place, Remedy, warn
from numeric.evolution.renewal.kernel import REACHED, Entry, Kernel
from numeric.evolution.renewal.laws import NEGLIGIBLE, TIME_RANGE
from numeric.evolution.renewal.meshes import CHEAP, DEAR, Meshes, spans_of
from numeric.laws.tails import EPSILON, Times
from numeric.matrices import Array, Indices, Mask
from numeric.quantities.times import Exact, at_precision
from numeric.values.numbers import each
from numeric.values.pairs import two_sum
from numeric.values.scalars import brief

CLOSED_DIGITS, OTHER_DIGITS = 10, 6  # the aims, with closed transforms and without

_GOALS = {CLOSED_DIGITS: 1e-11, OTHER_DIGITS: 1e-9}  # the errors sought while meshes are cheap
_MOST_VALUES = 2**19  # that are read from the meshes at once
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
    """The paths from the start that take fixed times alone. They make all the jumps of a result.

    Their arrivals are kept in order. Times are whole numbers of ticks, so they compare exactly.
    """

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


class Estimates(NamedTuple):
    """Values, and estimates of their absolute errors."""

    values: Array
    errors: Array


class Points(NamedTuple):
    """Where the meshes are read: which of their rows, at what time, and for which result."""

    rows: Indices
    times: Array
    chances: Array
    results: Indices


class RenewalSolver:
    """The results of one kernel. `digits` is how many of theirs are aimed at."""

    def __init__(self, kernel: Kernel, law_digits: float = math.inf) -> None:
        self.kernel = kernel
        self.paths = [FixedPaths(kernel, entries) for entries in kernel.starts]
        closed = all(x.has_closed_transform for x in kernel.densities)
        self.digits = CLOSED_DIGITS if closed else OTHER_DIGITS
        self._law_error = max([10.0**-law_digits, *(x.error for x in kernel.densities)])
        self._meshes = Meshes(kernel)

    @np.errstate(all="ignore")
    def at(
        self,
        times: Sequence[Fraction],
        wanted: Sequence[int] | slice = slice(None),
        start: int = 0,
        digits: int | None = None,
    ) -> Estimates:
        """A row for each time from 0 up. The meshes are refined for the `wanted` columns.

        If `digits` are given, no more than those are sought.
        """
        for t in times:
            if t and not TIME_RANGE[0] < t < TIME_RANGE[1]:
                raise ChainError(
                    Place(argument="time"),
                    f" must be from 1e-100 to 1e100 for a renewal process, not {brief(t)}. "
                    "Change the unit of time.",
                )
        paths = self.paths[start]
        size = _MOST_VALUES // (len(paths.up_to(max(times)).states) * self.kernel.columns) or 1
        batches = [
            self._batch(list(map(paths.up_to, times[k : k + size])), wanted, digits)
            for k in range(0, len(times), size)
        ]
        return Estimates(*map(np.concatenate, zip(*batches, strict=True)))

    def _batch(
        self, arrivals: list[Arrivals], wanted: Sequence[int] | slice, digits: int | None
    ) -> Estimates:
        kernel, counts = self.kernel, np.array([len(x.states) for x in arrivals])
        results = np.repeat(np.arange(len(arrivals)), counts)
        every = Arrivals(*map(np.concatenate, zip(*arrivals, strict=True)))
        known = self._before_any_density(every, results, len(arrivals))
        values, errors = self._refined(self._points(every, results), known, wanted, digits)
        noise = 10 * self._law_error + EPSILON * (8 + counts[:, None])
        errors += noise * np.nan_to_num(np.abs(values), posinf=0)
        values, chances = np.maximum(values, 0), kernel.columns - kernel.has_density
        _complete(values[:, :chances], errors[:, :chances])
        return Estimates(values, errors)

    def _points(self, arrivals: Arrivals, results: Indices) -> Points:
        """z for the arrivals that go on after a density, and all of u for those not followed."""
        elapsed, _, states, chances, _, followed = arrivals
        n = self.kernel.n
        used = np.where(followed, self._goes_on[states] & (elapsed > 0), states < n)
        rows = np.where(followed, states, states + n)
        times = np.where(elapsed > 0, elapsed, TIME_RANGE[0])
        return Points(rows[used], times[used], chances[used], results[used])

    def _before_any_density(self, arrivals: Arrivals, results: Indices, count: int) -> Estimates:
        """Σ w b_i(t - c), for each result. Its error is from the rounding of the times."""
        kernel, groups = self.kernel, self.kernel.groups
        values, errors = np.zeros((2, count, kernel.columns))
        np.add.at(values, (results, groups[arrivals.states]), arrivals.waiting)
        for i, j, chance, delay, density in kernel.steps:
            if not density or not (here := arrivals.followed & (arrivals.states == i)).any():
                continue
            times = Times(-delay, arrivals.elapsed[here], arrivals.elapsed_rest[here])
            cdf, sf, pdf = exact = density.at(times)
            moved = np.nan_to_num(np.abs(density.at(times.blurred()) - exact), posinf=0)
            terms = [(groups[i], sf, moved[1])]
            if j >= kernel.n:
                terms.append((groups[j], cdf, moved[0]))
            if j >= kernel.n and kernel.has_density and groups[j] == REACHED:
                terms.append((-1, pdf, np.where(moved[2] < pdf / 2, moved[2], 0)))  # or it jumps
            w = arrivals.chances[here] * chance
            for column, term, error in terms:
                values[:, column] += np.bincount(results[here], w * term, count)
                errors[:, column] += np.bincount(results[here], w * error, count)
        return Estimates(values, errors)

    def _refined(
        self, points: Points, known: Estimates, wanted: Sequence[int] | slice, digits: int | None
    ) -> Estimates:
        """Add Σ w z_i(t - c) to what is known, halving the cells where they cause the error."""
        spans, owners = spans_of(points.times), points.results
        halvings, todo = np.zeros_like(spans), np.ones(len(spans), dtype=bool)
        terms = np.zeros((3, len(spans), self.kernel.columns))  # as in a Reading
        counts = np.bincount(owners)[owners, None]

        def by_width() -> Iterator[tuple[Fraction, Mask]]:
            for span in np.unique(spans[todo]).tolist():
                for count in np.unique(halvings[own := todo & (spans == span)]).tolist():
                    yield self._meshes.width(span, count), own & (halvings == count)

        while True:
            for h, chosen in by_width():
                found = self._meshes.read(h, points.rows[chosen], points.times[chosen])
                terms[:, chosen] = np.array(found) * points.chances[chosen, None]
            totals = np.array([known.values, np.zeros_like(known.errors), known.errors])
            for total, term in zip(totals, terms, strict=True):
                np.add.at(total, owners, term)
            values, errors, lasting = totals

            relative = np.where(errors > lasting + NEGLIGIBLE, errors / np.abs(values), 0)
            is_cause = terms[1] > errors[owners] / counts / 10
            worst = np.where(is_cause, relative[owners], 0)[:, wanted].max(axis=1, initial=0)
            budget = np.where(worst > _GOALS[self.digits], 0 if digits else CHEAP, 0)
            budget = np.where(2 * worst > 10.0 ** -(digits or self.digits), DEAR, budget)
            todo = budget > 0
            for h, chosen in by_width():
                todo[chosen] = self._meshes.cost(h / 4, points.times[chosen]) <= budget[chosen]
            if not todo.any():
                return Estimates(values, errors + lasting)
            halvings[todo] += 1

    @cached_property
    def _goes_on(self) -> Mask:
        """The states for which z is not 0: a step with a density leads to a state that is left."""
        n, leaving = self.kernel.n, self.kernel.leaving
        return np.array([any(x.density and x.target < n for x in own) for own in leaving])


def _complete(chances: Array, errors: Array) -> None:
    """In each row, take a chance near 1 as 1 less the others, if that has the smaller error."""
    for row, error in zip(chances, errors, strict=True):
        largest = row.argmax()
        rest, rest_error = (np.delete(x, largest).sum() for x in (row, error))
        if rest < 0.5 and rest_error <= 2 * error[largest]:
            row[largest], error[largest] = 1 - rest, rest_error + EPSILON * (rest > 0)
    np.minimum(chances, 1, out=chances)


def require_no_proof(precision: Precision, is_discrete: bool = False) -> None:
    """Refuse "exact", unless the process unfolds into discrete time; and always Certified."""
    kind = checked(precision)
    if isinstance(kind, Certified) or (kind == "exact" and not is_discrete):
        raise ChainError(
            "the chances of a renewal process in time have only an estimate of their error. They "
            "are never certified, and are exact only if all times are a few whole steps long.",
            Remedy({"precision": "float64"}),
        )


def reported(
    found: Estimates, aim: int, precision: Precision, what: str, places: Sequence[Exact]
) -> Array:
    """The values at this precision, with a warning if one has fewer digits than the aim.

    The first axis runs over the `places`, which are times or chances. `what` comes before one of
    them in the warning, as "the cdf at time" does.
    """
    require_no_proof(precision)
    precision = checked(precision)
    if isinstance(precision, int):
        aim = precision
    elif precision == "float32":
        aim = OTHER_DIGITS
    if len(places):
        _warn_if_short(Estimates(*(x.reshape(len(places), -1) for x in found)), aim, what, places)
    if precision in ("float32", "float64"):
        with np.errstate(under="ignore", over="ignore"):
            return found.values.astype(precision)
    exact = each(lambda x: x if math.isinf(x) else Fraction(x), found.values)
    return at_precision(exact, precision)


@np.errstate(all="ignore")
def _warn_if_short(found: Estimates, aim: int, what: str, places: Sequence[Exact]) -> None:
    values, errors = found
    relative = np.where(errors <= NEGLIGIBLE, EPSILON * (values > 0), errors / values)
    relative = np.nan_to_num(np.where(np.isinf(values), 0, relative), nan=1)
    if not (count := np.count_nonzero(relative.max(axis=1) > 10.0**-aim)):
        return
    worst = np.unravel_index(relative.argmax(), relative.shape)
    digits, place = math.floor(-math.log10(min(relative[worst], 1))), places[int(worst[0])]
    held = {0: "no sure digit", 1: "only about 1 digit"}.get(digits, f"only about {digits} digits")
    error = max(errors[worst], EPSILON * values[worst])
    others = f" It is the worst of {count:,} that have fewer than {aim}." if count > 1 else ""
    warn(
        f"{what} {brief(place) if isinstance(place, Fraction) else place} has {held}: it is "
        f"{values[worst]:.3g}, with an estimated error of {error:.0e}.{others}"
    )
