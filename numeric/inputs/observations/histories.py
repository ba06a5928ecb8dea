"""Each subject's observations in order of time, and the moves between them.

A panel has the state at equally spaced times. A log of events has the moment at which each state
was entered. A spell has that moment and the stay's end, or its length.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from numeric.errors import AmbiguousInput, ChainError, Part, Place, Remedy, quoted, warn
from numeric.inputs.observations import dates
from numeric.inputs.observations.dates import Scale
from numeric.inputs.shapes import is_missing
from numeric.values.scalars import brief

Pair: TypeAlias = tuple[int, int]  # two observations of one subject, by their positions
Time: TypeAlias = Fraction | int

_SAME_GAP = Fraction(1, 10**6)  # relatively; times that were computed as floats differ by less
_NEVER = "9999-"  # the year with which databases mark an open end
_AS_EVENTS = Remedy({"events": True}, "If each time is the moment at which a state was entered,")
_UNTIL_THE_NEXT = "If each state lasts until the next one starts,"


class Observations(NamedTuple):
    """Columns of one length. Without times, the order of the observations is that of time."""

    states: Sequence[Any]
    subjects: Sequence[Any] | None = None
    times: Sequence[Any] | None = None
    origins: Sequence[Any] | None = None  # if each is a jump: the state that it came from
    lines: Sequence[int] | None = None  # in a file
    ends: Sequence[Any] | None = None  # if each is a spell
    durations: Sequence[Any] | None = None  # the same, in place of the ends
    counts: Sequence[Time] | None = None  # how many subjects each observation stands for
    are_paths: bool = False  # whether each subject's states came in one cell
    as_log: Remedy | None = None  # for spells: the options that leave out their ends
    as_spells: Remedy | None = None  # and those that choose them, unless the user has

    def place(self, k: int) -> Part:
        return Place(line=self.lines[k]) if self.lines else f"observation {k + 1}"


class Histories(NamedTuple):
    """The pairs to count, and how long each took."""

    subjects: list[list[int]]  # the positions of each subject's observations, in order
    pairs: list[Pair]
    stays: Sequence[Time | None] | None  # of each observation; None where it has not ended
    unit: str  # of time, in words for the account


def histories_of(seen: Observations, events: bool) -> Histories:
    """The observations in order. Spells are events, whatever `events` says."""
    if seen.ends is not None:
        return _of_spells(seen, seen.ends)
    if seen.durations is not None:
        return _of_durations(seen, seen.durations)
    if seen.times is None:
        if events:
            raise ChainError("events need their times. Give the subject, the time and the state.")
        subjects = _in_order(seen, None)
        return Histories(subjects, _pairs(subjects), None, "")
    scales = dates.scales(_complete(seen, seen.times, "time"))
    return _of_events(seen, scales[0]) if events else _of_panel(seen, scales)


def _of_panel(seen: Observations, scales: list[Scale]) -> Histories:
    ticks = _ticks(seen, scales[0])
    if seen.origins is not None:
        pairs = _pairs(subjects := _in_order(seen, ticks))
        if not any(_are_equal([gap for gap in _gaps(seen, pairs, x) if gap]) for x in scales):
            said = "the gaps between the jumps are unequal, so results count jumps, and not time."
            warn(said, _AS_EVENTS._replace(when="If each time is the moment of its jump,"))
        return Histories(subjects, [], None, "")
    subjects, pairs = _without_repeats(seen, ticks)
    if ties := [(a, b) for a, b in pairs if ticks[a] == ticks[b]]:
        a, b = ties[0]
        raise ChainError(
            seen.place(b),
            f": {_who(seen, b)} is both in {quoted(seen.states[a])} and in "
            f"{quoted(seen.states[b])} at the time {quoted((seen.times or ())[b])}. "
            "A panel has one state at each time.",
            *_if_like_events(seen, pairs),
        )
    return Histories(subjects, pairs, None, _one_step(seen, pairs, scales))


def _of_events(seen: Observations, scale: Scale) -> Histories:
    """A stay lasts until the next event. That of a subject's last state is taken as 0."""
    ticks = _ticks(seen, scale)
    subjects, pairs = _without_repeats(seen, ticks)
    stays: list[Time] = [0] * len(ticks)
    for a, b in pairs:
        stays[a] = ticks[b] - ticks[a]
    if pairs and not any(stays):
        raise ChainError("no time passes between a subject's events. Give the time of each.")
    if ties := [(a, b) for a, b in pairs if not stays[a]]:
        first, second = (quoted(seen.states[k]) for k in ties[0])
        said = f"events at the same time were kept in the order given, as {first} before {second}"
        more = f": {len(ties):,} of them. A state that is left at once has the holding time 0."
        if all(a > b for a, b in pairs if stays[a]):
            more += " The latest come first here: if so at one time too, reverse the lines."
        warn(f"{said} at ", seen.place(ties[0][1]), more)
    if seen.origins is not None:
        _require_joined_jumps(seen, pairs)
        warn("left out each subject's first jump, whose wait is unknown.")
    return Histories(subjects, pairs, stays, _in_units(scale))


def _of_spells(seen: Observations, ends: Sequence[object]) -> Histories:
    """A spell leads to the one that starts at its end. One with no end lasts until the next."""
    starts = _complete(seen, seen.times or (), "start")
    ends = [None if is_missing(x) or str(x).startswith(_NEVER) else x for x in ends]
    scales = dates.scales([*starts, *(x for x in ends if x is not None)])
    scale = scales[0]
    first, last = _ticks(seen, scale), [scale.ticks.get(x) for x in ends]
    for k, end in enumerate(last):
        if end is not None and end < first[k]:
            raise ChainError(seen.place(k), f" ends at {quoted(ends[k])}, before it starts.")
    keys = [(start, end is None, end) for start, end in zip(first, last, strict=True)]
    subjects, pairs = _without_repeats(seen, keys)
    closed = [(ends[a], starts[b]) for a, b in pairs if ends[a] is not None]
    if inclusive := next((x for x in scales if _count_their_last_unit(closed, x)), None):
        scale, first = inclusive, _ticks(seen, inclusive)
        last = [None if x is None else scale.ticks[x] + 1 for x in ends]
        unit = scale.unit or "unit"
        warn(f"the next spell starts one {unit} after an end, so ends were included.")
    for a, b in pairs:
        last[a] = first[b] if last[a] is None else last[a]
    stays = [None if end is None else end - start for start, end in zip(first, last, strict=True)]
    gaps = {(a, b): _excess(first[b] - first[a], stays[a] or 0) for a, b in pairs}
    if any(gaps.values()):
        _report_gaps(seen, {pair: x for pair, x in gaps.items() if x}, scale)
    return Histories(subjects, [x for x in pairs if not gaps[x]], stays, _in_units(scale))


def _count_their_last_unit(joints: list[tuple[Any, Any]], scale: Scale) -> bool:
    """Whether the ends are inclusive, as in 1 to 10 January and then 11 to 20 January."""
    gaps = [scale.ticks[start] - scale.ticks[end] for end, start in joints]
    are_whole = all(x.denominator == 1 for x in scale.ticks.values())
    return bool(gaps) and are_whole and min(gaps) == 1 and 2 * gaps.count(1) > len(gaps)


def _report_gaps(seen: Observations, gaps: dict[Pair, Time], scale: Scale) -> None:
    """Refuse spells that overlap. Ask what a gap between two means, unless the user has said."""
    (_, b), gap = min(gaps.items(), key=lambda item: item[1] > 0)  # an overlap, if there is one
    as_log = [seen.as_log._replace(when=_UNTIL_THE_NEXT)] if seen.as_log else []
    fault = (
        seen.place(b),
        f": a spell of {_who(seen, b)} starts {_length(max(gap, -gap), scale)} "
        f"{'after' if gap > 0 else 'before'} the end of the one before it.",
    )
    if gap < 0:
        raise ChainError(*fault, " A subject is in one state at a time.", *as_log)
    if seen.as_spells:
        unknown = seen.as_spells._replace(when="If the state in a gap is unknown,")
        are_few = 2 * (len(gaps) + len(set(seen.subjects or [0]))) <= len(seen.states) + 1
        raise AmbiguousInput(*fault, *([unknown, *as_log] if are_few else [*as_log, unknown]))
    warn(f"no move was counted across a gap between spells: {len(gaps):,} of them.")


def _of_durations(seen: Observations, durations: Sequence[object]) -> Histories:
    """Stays of a given length. Unless the user chose these, they must agree with any times."""
    known = [x for x in durations if not is_missing(x)]
    scale = dates.scales(known)[0]
    stays = [None if is_missing(x) else scale.ticks[x] for x in durations]
    if seen.times is None:
        subjects = _in_order(seen, None)
        found = Histories(subjects, _pairs(subjects), stays, _in_units(scale))
    else:
        found = histories_of(seen._replace(durations=None), events=True)
    if seen.times is not None and seen.as_spells:
        gaps = found.stays or ()
        if any(stays[a] is None or _excess(gaps[a] or 0, stays[a] or 0) for a, _ in found.pairs):
            said = "left out the durations, which differ from the times between the lines."
            warn(said, seen.as_spells._replace(when="To use them in place of those,"))
            return found
    else:
        found = found._replace(unit=_in_units(scale))
    if lacking := [a for a, _ in found.pairs if stays[a] is None]:
        raise ChainError(seen.place(lacking[0]), " has no duration. Only a last stay may be open.")
    for k, stay in enumerate(stays):
        if stay and stay < 0:
            raise ChainError(seen.place(k), f": the duration {quoted(durations[k])} is negative.")
    return found._replace(stays=stays)


def _complete(seen: Observations, column: Sequence[object], what: str) -> Sequence[Any]:
    if (k := next((k for k, x in enumerate(column) if is_missing(x)), None)) is not None:
        raise ChainError(seen.place(k), f" has no {what}. Fill it in, or remove the observation.")
    return column


def _ticks(seen: Observations, scale: Scale) -> list[Time]:
    return [scale.ticks[x] for x in seen.times or ()]


def _in_order(seen: Observations, keys: Sequence[Any] | None) -> list[list[int]]:
    """The positions of each subject's observations. Those with equal keys keep their order."""
    found: dict[Any, list[int]] = defaultdict(list)
    subjects = seen.subjects or [0] * len(seen.states)
    for k, subject in enumerate(_complete(seen, subjects, "subject")):
        found[subject].append(k)
    return [sorted(x, key=keys.__getitem__) if keys else x for x in found.values()]


def _pairs(subjects: list[list[int]]) -> list[Pair]:
    return [pair for history in subjects for pair in pairwise(history)]


def _without_repeats(
    seen: Observations, times: Sequence[object]
) -> tuple[list[list[int]], list[Pair]]:
    """The histories and their pairs, less each observation that repeats the one before it."""
    states, pairs = seen.states, _pairs(subjects := _in_order(seen, times))
    if repeats := {b for a, b in pairs if states[a] == states[b] and times[a] == times[b]}:
        warn(f"repeated observations were counted once: {len(repeats):,} of them.")
        subjects = [[k for k in history if k not in repeats] for history in subjects]
        pairs = _pairs(subjects)
    return subjects, pairs


def _who(seen: Observations, k: int) -> str:
    return f"the subject {quoted(seen.subjects[k])}" if seen.subjects else "the process"


def _gaps(seen: Observations, pairs: list[Pair], scale: Scale) -> list[Time]:
    ticks = _ticks(seen, scale)
    return [ticks[b] - ticks[a] for a, b in pairs]


def _excess(time: Time, other: Time) -> Time:
    """How much longer the first is; 0 if they differ only as floats do."""
    return 0 if time == other or _are_equal([time, other]) else time - other


def _are_equal(gaps: list[Time]) -> bool:
    distinct = set(gaps) or {0}
    return max(distinct) - min(distinct) <= _SAME_GAP * min(distinct)


def _length(gap: Time, scale: Scale) -> str:
    unit = f" {scale.unit}{'s' if gap != 1 else ''}" if scale.unit else ""
    return brief(Fraction(gap)) + unit


def _in_units(scale: Scale) -> str:
    return f", with times in {scale.unit}s" if scale.unit else ", with their times"


def _one_step(seen: Observations, pairs: list[Pair], scales: list[Scale]) -> str:
    """How long a step of the chain is. Pairs that are not equally far apart are refused."""
    if not pairs:
        return ""
    for scale in scales:
        if _are_equal(gaps := _gaps(seen, pairs, scale)):
            is_one = gaps[0] == 1 and not scale.unit
            return "" if is_one else f", one step being {_length(gaps[0], scale)}"
    gaps = _gaps(seen, pairs, scales[0])
    usual = Counter(gaps).most_common(1)[0][0]
    k = next((k for k, gap in enumerate(gaps) if not _are_equal([gap, usual])), 0)
    missed = (
        " If a visit was missed, add it with no state. These do not look like events, "
        "whose times are moments of entry, since a state follows itself."
    )
    raise ChainError(
        "the gaps between observations are unequal: ",
        seen.place(pairs[k][1]),
        f" comes after a gap of {_length(gaps[k], scales[0])}, and others after "
        f"{_length(usual, scales[0])}. Chances over different lengths of time are not those of "
        "one step, so counting cannot estimate the chain.",
        *(_if_like_events(seen, pairs) or [missed]),
    )


def _if_like_events(seen: Observations, pairs: list[Pair]) -> list[Part]:
    """The remedy for a log of events, in which a state seldom follows itself."""
    stays = sum(seen.states[a] == seen.states[b] for a, b in pairs)
    return [_AS_EVENTS] if 10 * stays < len(pairs) else []


def _require_joined_jumps(seen: Observations, pairs: list[Pair]) -> None:
    origins = seen.origins or ()
    if breaks := [(a, b) for a, b in pairs if seen.states[a] != origins[b]]:
        a, b = breaks[0]
        raise ChainError(
            seen.place(b),
            f" leaves {quoted(origins[b])}, but the jump before it led to "
            f"{quoted(seen.states[a])}. Add the jump between them.",
        )
