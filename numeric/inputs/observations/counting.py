"""A chain from observed states, by counting.

With n_ij the number of times that a subject was seen in i and next in j, p_ij = n_ij / Σ_k n_ik.
If the times are moments of entry, μ_ij is the mean time between those two observations.
"""

import numbers
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, count
from typing import Any, NamedTuple, TypeAlias

from numeric.checks.spellings import require_one_spelling, require_one_spelling_of_subjects
from numeric.errors import ChainError, Part, Remedy, listed, quoted, warn
from numeric.inputs.observations.histories import Histories, Observations, Time, histories_of
from numeric.inputs.shapes import is_missing
from numeric.labels import label_of
from numeric.values.scalars import brief

Move: TypeAlias = tuple[Hashable, Hashable]
Step: TypeAlias = tuple[Move, Time | None, int]  # a move, its wait, and the observation it is from

END = "end"  # the state of those that have finished
NO_PAIR = "no subject has two consecutive states, so there is no pair to count."
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:\.0+)?")
_AS_FINISHED = Remedy({"finished": True}, "If each has finished at its last state,")


class Estimate(NamedTuple):
    """A chain from counts. A state that was never left has a loop, so that its row sums to 1."""

    states: list[Hashable]
    edges: list[tuple[Hashable, Hashable, Fraction, Fraction | None]]  # with chance and mean time
    account: str  # what was counted, and in which unit of time


def estimate(seen: Observations, events: bool, finished: bool) -> Estimate:
    """The chain that the observations give.

    With `events`, their times are moments of entry. With `finished`, each subject's last state
    leads to a new state, END.
    """
    seen = _with_plain_names(seen)
    require_one_spelling_of_subjects(seen.subjects or (), seen.times)
    found = histories_of(seen, events)
    steps, last = _steps(seen, found), _last_observations(seen, found)
    end = _end_for(seen, steps, last) if finished else None
    if end is not None:
        closed = [k for k in last if found.stays is None or _last_stay(seen, found, k) is not None]
        steps += [((seen.states[k], end), _last_stay(seen, found, k), k) for k in closed]
        if end != END:
            warn(f"a state is named {quoted(END)}, so those that finish go to {quoted(end)}.")
        if still_open := len(last) - len(closed):
            warn(f"subjects with an open last spell have not finished: {still_open:,} of them.")
    counts, waits = _totals(seen, steps)
    if not counts:
        raise ChainError(NO_PAIR)
    if missing := sum(None in move for move, _, _ in steps):
        warn(f"left out {_pairs(missing)} with a missing state.")
    require_one_spelling([x for x in counts if x[1] != end], are_observed=True)
    states, total = _states_in_order(counts, end), sum(counts.values())
    if len(states) > max(20, total / 2):
        warn(f"there are {len(states):,} states for {_pairs(total)}. Are these measurements?")
    may_finish = not finished and (found.stays is not None or seen.are_paths)
    stops = [seen.states[k] for k in last] if may_finish else []
    _warn_of_last_states([x for x in states if x != end], counts, stops)
    departures: dict[Hashable, Time] = defaultdict(int)
    for (source, _), n in counts.items():
        departures[source] += n
    means = {} if found.stays is None else {x: Fraction(waits[x], n) for x, n in counts.items()}
    edges = [(i, j, Fraction(n, departures[i]), means.get((i, j))) for (i, j), n in counts.items()]
    one = Fraction(1)
    edges += [(x, x, one, one if means else None) for x in states if x not in departures]
    return Estimate(states, edges, f"{_pairs(total)} counted{found.unit}")


def _with_plain_names(seen: Observations) -> Observations:
    """The observations with None for a missing state or subject, and 2 for pandas' 2.0."""

    def plain(name: Any) -> Hashable:
        if is_missing(name):
            return None
        if isinstance(name, str):
            return whole[1] if (whole := _WHOLE.fullmatch(name)) else str(name)
        is_float = isinstance(name, numbers.Real) and not isinstance(name, numbers.Rational)
        return int(name) if is_float and float(name).is_integer() else name

    def column(names: Sequence[object]) -> list[Hashable]:
        try:
            plains = {x: plain(x) for x in set(names)}
        except TypeError as error:
            raise ChainError(f"a state must be text, a number or a tuple ({error}).") from None
        return [plains.get(x) for x in names]

    origins, subjects = (x and column(x) for x in (seen.origins, seen.subjects))
    return seen._replace(states=column(seen.states), origins=origins, subjects=subjects)


def _steps(seen: Observations, found: Histories) -> list[Step]:
    """A step for each pair; or for each line, if it is a jump that needs no other for its wait."""
    states, stays = seen.states, found.stays
    if seen.origins is not None and (stays is None or seen.ends is not None):
        lines = sorted(chain.from_iterable(found.subjects))
        jumps = [((seen.origins[k], states[k]), stays[k] if stays else None, k) for k in lines]
        return [x for x in jumps if stays is None or x[1] is not None]
    return [((states[a], states[b]), stays[a] if stays else None, a) for a, b in found.pairs]


def _last_observations(seen: Observations, found: Histories) -> list[int]:
    """Each subject's last. In a panel, the visits with no state after it do not count."""

    def from_the_last(history: list[int]) -> Iterator[int]:
        is_timed = found.stays is not None
        return (k for k in reversed(history) if is_timed or seen.states[k] is not None)

    return [k for x in found.subjects if (k := next(from_the_last(x), None)) is not None]


def _last_stay(seen: Observations, found: Histories, k: int) -> Time | None:
    """The time from a last observation to the end. A jump's own stay came before it."""
    if found.stays is None or found.stays[k] is None:
        return None
    return found.stays[k] if seen.origins is None else 0


def _end_for(seen: Observations, steps: list[Step], last: list[int]) -> str | None:
    """A name that no state has; or None, if every subject ends in END already, and only ends so."""
    if all(seen.states[k] == END for k in last) and all(x[0][0] != END for x in steps):
        return None
    taken = {*seen.states, *(seen.origins or ())}
    return next(x for x in chain([END], (f"{END}{k}" for k in count(2))) if x not in taken)


def _totals(seen: Observations, steps: list[Step]) -> tuple[dict[Move, Time], dict[Move, Time]]:
    """How often each move was made, and the sum of its waits."""
    counts: dict[Move, Time] = defaultdict(int)
    waits: dict[Move, Time] = defaultdict(int)
    for move, wait, k in steps:
        if None not in move and (n := seen.counts[k] if seen.counts else 1):
            counts[move] += n
            if wait:
                waits[move] += wait if n == 1 else n * wait
    return counts, waits


def _states_in_order(counts: dict[Move, Time], end: str | None) -> list[Hashable]:
    """By their numbers, or else as they first appear. The end comes last."""
    states = list(dict.fromkeys(state for move in counts for state in move))
    own = [x for x in states if x != end]
    if all(_WHOLE.fullmatch(label_of(x)) for x in own):
        own.sort(key=lambda x: int(label_of(x).partition(".")[0]))
    return [*own, end] if end in states else own


def _warn_of_last_states(
    states: list[Hashable], counts: dict[Move, Time], stops: list[Hashable]
) -> None:
    """Warn of states that are never left, and of subjects that stop where others go on."""
    left = {source for source, target in counts if source != target}
    parts: list[Part] = []
    if kept := [x for x in states if x not in left]:
        names = listed(kept, show=lambda x: quoted(label_of(x)))
        total = _pairs(sum(counts.values()))
        parts.append(f"taken as absorbing, being never left in the {total} counted: {names}.")
    if len(stops) > 1 and (going_on := [x for x in stops if x in left]):
        parts += [
            " " if parts else "",
            f"{len(going_on):,} of the {len(stops):,} subjects were taken to go on after their "
            f"last state, such as {quoted(label_of(going_on[0]))}.",
            _AS_FINISHED,
        ]
    if parts:
        warn(*parts)


def _pairs(number: Time) -> str:
    text = f"{number.numerator:,}" if number.denominator == 1 else brief(Fraction(number))
    return f"{text} pair{'' if number == 1 else 's'}"
