"""Which column is which, in a table with a line for each observation: a panel, a log or spells."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, permutations, product
from typing import NamedTuple

from numeric.errors import ChainError, Place, Remedy, listed, quoted
from numeric.inputs import columns as edge_columns
from numeric.inputs.columns import HOLDING, WEIGHT
from numeric.inputs.observations import dates
from numeric.inputs.observations.dates import are_times
from numeric.inputs.observations.headings import (
    DURATION,
    END,
    FRACTIONAL,
    GLANCE,
    SAMPLE,
    START,
    STATE,
    SUBJECT,
    TIME,
    Table,
)
from numeric.inputs.observations.histories import Observations, Time
from numeric.inputs.shapes import is_missing

_NUMBER_OR_FORMULA = re.compile(r"^[.\d]|\w[*^]")
_FEWEST_PAIRS = 5  # so that one repeated state, as at the end of a study, is under a quarter
_MOST_TIMES = 20  # columns, of which every pair is tried as a start and an end
_MOST_SPELLS = 200  # that are enough to show which comes first


class Roles(NamedTuple):
    """Positions in the header. With an origin, each line is one jump from there to the state.

    With an end or a duration, each line is a spell, and its time is the start.
    """

    subject: int | None
    time: int | None
    state: int
    origin: int | None = None
    end: int | None = None
    duration: int | None = None


def is_recognised(table: Table) -> bool:
    """Whether the header says that these are observations, and the cells do not deny it."""
    subjects, times, states = (table.named(x) for x in (SUBJECT, TIME, STATE))
    spare = table.spare(*subjects, *times, *states)
    if pair := _ends_of_jumps(table):
        others = set(spare) - set(pair)
        if _weights(table, pair) or any(_may_have_weights(table, j) for j in others):
            return False
        return any(map(table.repeats, subjects)) or bool(times and table.repeats(*pair))
    names = set(filter(None, table.header))
    if any(x in names for j in {0, *states[:1]} for x in table.texts(j, GLANCE)):
        return False  # they label the rows of a matrix
    if not states:
        return bool(subjects and times) and len(spare) == 1 and len(table.cells[0]) > 3
    if any(map(FRACTIONAL.fullmatch, table.texts(states[0], GLANCE))):
        return False  # a matrix has a column for a state such as "steady state"
    if len(states) > 1 and not subjects:
        return False  # as game_state and next_state, they may be the ends of edges
    return not spare or (bool(subjects or times) and table.repeats(states[0]))


def readings(table: Table, events: bool) -> list[Roles]:
    """The roles that the header and the cells speak for, the likeliest first."""
    pair = _ends_of_jumps(table)
    if pair and (weights := _weights(table, pair)):
        raise ChainError(
            f"the column {quoted(table.header[weights[0]])} has weights, so these are edges, and "
            "not single observations. Read them as a list of transitions."
        )
    states = [pair[1]] if pair else table.named(STATE)
    named = [j for j in table.named(SUBJECT) if j not in (pair or ())]
    subjects = list(filter(table.repeats, named))
    times = _time_columns(table, [*named, *states, *(pair or ())], next(iter(subjects), None))
    subjects = subjects or (named[:1] if times else [])
    durations = [] if pair else [j for j in table.named(DURATION) if table.has_times(j)]
    if not states:
        used = [*subjects, *(j for x in times for j in x), *durations]
        states = table.spare(*used) if used else []
        if not 0 < len(states) <= 2 or len(states) + len(subjects) + len(times or durations) > 3:
            return []
        states = [j for j in states if not _is_measured(table, j)] or states
        states.sort(key=table.has_times)  # words first
    whos: list[int | None] = [*subjects]
    whens: list[tuple[int | None, int | None]] = [*times]
    found = [
        Roles(who, time, state, pair[0] if pair else None, end)
        for who, (time, end), state in product(whos or [None], whens or [(None, None)], states)
    ]
    found = [x for roles in found for x in _with_durations(table, roles, durations, events)]
    if pair:
        return found
    more = [x for roles in found for x in _with_a_spare_column(table, roles)]
    if Roles(0, 1, 2) in (*found, *more) and len(table.header) == 3:
        return [Roles(0, 1, 2)]
    return _likeliest(table, [*found, *more], events) if more and len(found) == 1 else found


def roles_by_position(table: Table, is_sure: bool) -> Roles | None:
    """The roles of unnamed columns; None if each row is likelier a sequence of states.

    The rows are (subject, time, state), two of these, or four columns, if the caller `is_sure` of
    it, if numbers stand beside words, or if the subjects recur at different times.
    """
    cells, count = table.cells, len(table.cells[0])
    if len(cells) == 1:
        return Roles(None, None, 0)
    if len(cells) > 4:
        return None
    first, last = ({str(x) for x in cells[j] if not is_missing(x)} for j in (0, -1))
    has_words = not are_times(sorted(last))
    if len(cells) == 2:
        are_few = 2 * len(last) <= count
        is_timed = are_times(sorted(first)) and (has_words or (are_few and len(first) == count))
        is_table = is_sure or is_timed or (are_few and not first & last)
        return _of_two(table, 0, 1) if is_table else None
    if not table.has_times(1):
        return None
    visits = set(zip(table.texts(0), table.texts(1), strict=True))
    is_panel = len(last) > 1 and 2 * len(first) <= count and 4 * len(visits) > 3 * count
    if len(cells) == 3:
        return Roles(0, 1, 2) if is_sure or has_words or is_panel else None
    lines = pairwise(zip(*cells, strict=True))
    follow_on = all(str(a[3]) == str(b[2]) for a, b in lines if str(a[0]) == str(b[0]))
    return _of_four(table, 0, 1, 2, 3) if is_sure or has_words or (is_panel and follow_on) else None


def chosen(table: Table, found: list[int | None]) -> Roles:
    """The roles of the columns that the user has named. None is one that there is not."""
    used = [j for j in found if j is not None]
    if not 1 <= len(found) <= 5 or None in (found[-1], *found[2:]) or len(set(used)) < len(used):
        names = listed(["" if j is None else table.name(j) for j in found], show=quoted)
        fault = f": name the subject, the time and the state, each once, and not {names}."
        raise ChainError(Place(argument="columns"), fault)
    if len(used) == 1:
        return Roles(None, None, used[0])
    if len(found) == 2:
        return _of_two(table, *used)
    if len(found) == 4:
        return _of_four(table, found[0], found[1], used[-2], used[-1])
    if len(found) == 5:
        return Roles(found[0], found[1], used[-1], used[-2], used[-3])
    return Roles(found[0], found[1], used[-1])


def names_of(table: Table, roles: Roles) -> tuple[str, ...]:
    """The value of `columns` that chooses these roles."""
    more = [j for j in (roles.end, roles.duration, roles.origin) if j is not None]
    order = [roles.subject, roles.time, *more, roles.state]
    if roles.subject is None and roles.time is not None and chosen(table, order[1:]) == roles:
        order = order[1:]
    return tuple("" if j is None else table.name(j) for j in order)


def observations(table: Table, roles: Roles, is_chosen: bool) -> Observations:
    subjects = None if roles.subject is None else table.cells[roles.subject]
    origins = None if roles.origin is None else table.cells[roles.origin]
    times, ends, durations = (
        None if j is None else table.numbers(j) for j in (roles.time, roles.end, roles.duration)
    )
    seen = Observations(table.cells[roles.state], subjects, times, origins, table.lines)
    if ends is None and durations is None:
        return seen
    log = names_of(table, roles._replace(end=None, duration=None))
    return seen._replace(
        ends=ends,
        durations=durations,
        as_log=None if origins else Remedy({"columns": log, "events": True}),
        as_spells=None if is_chosen else Remedy({"columns": names_of(table, roles)}),
    )


def described(table: Table, roles: Roles) -> str:
    """Which column was taken for what."""
    time = "time" if roles.end is None else "start"
    words = ("subject", time, "state" if roles.origin is None else "to", "from", "end", "duration")
    columns = sorted((j, word) for j, word in zip(roles, words, strict=True) if j is not None)
    return ", ".join(f"{word} {table.title(j, 'in column')}" for j, word in columns)


def steps_back(table: Table, roles: Roles, events: bool) -> int:
    """How often a subject's time runs against the order of the lines, or in a panel stays."""
    ticks = _ticks(table, roles.time)
    gaps = [ticks[b] - ticks[a] for a, b in table.consecutive(roles.subject)] if ticks else []
    forward, back = sum(x > 0 for x in gaps), sum(x < 0 for x in gaps)
    return min(forward, back) + (0 if events else gaps.count(0))


def _ends_of_jumps(table: Table) -> tuple[int, int] | None:
    """The columns from and to, unless they are the times of the state beside them."""
    if not (pair := edge_columns.ends(table.header)):
        return None
    has_state = set(table.named(STATE)) - set(pair)
    has_time = set(table.named(TIME)) or table.is_named(-1, WEIGHT)
    is_dated = not str(table.cells[pair[0]][0]).isdigit()
    is_told_apart = table.named(SUBJECT) and not has_time
    if has_state and (is_dated or is_told_apart) and _come_in_order(table, *pair):
        return None
    return pair


def _time_columns(
    table: Table, used: list[int], subject: int | None
) -> list[tuple[int, int | None]]:
    """The columns that may have the times: each alone, or as a start with its end."""
    named = [j for j in table.named(TIME) if not table.is_named(j, DURATION)]
    timed = [j for j in table.spare(*used) if _may_have_times(table, j)][:_MOST_TIMES]
    if subject is not None:  # a date of birth is the same on all of a subject's lines
        lines = table.consecutive(subject)
        changing = [j for j in {*named, *timed} if not all(table.stays(j, lines))]
        named = [j for j in named if j in changing] or named
        ends = table.named(END) if table.named(START) else []  # which may be empty but once
        timed = [j for j in timed if j in changing or j in ends]
    spells = [pair for pair in permutations(timed, 2) if _are_start_and_end(table, *pair, subject)]
    starts = [j for j in timed if table.is_named(j, START)]
    alone = [j for j in named if all(j not in pair for pair in spells)]
    return [*spells, *((j, None) for j in (alone if spells or named else starts))]


def _may_have_times(table: Table, j: int) -> bool:
    """Under the name of a start or an end, one time is enough: a faulty cell is reported later."""
    some = table.sample(j)[: dates.FEW] if table.is_named(j, START, END) else []
    return table.has_times(j) or any(dates.are_times([x]) for x in some)


def _are_start_and_end(table: Table, start: int, end: int, subject: int | None) -> bool:
    """Whether their names say so, or most lines start where another of the subject's ends."""
    first, second = table.header[start], table.header[end]
    if END.fullmatch(second) and START.fullmatch(first):
        return True
    if END.fullmatch(second) and TIME.fullmatch(first) and not table.named(START):
        return _come_in_order(table, start, end)
    if DURATION.fullmatch(second) or not table.cells[start][1:]:
        return False
    who = [""] * SAMPLE if subject is None else table.texts(subject, SAMPLE)
    starts, ends = (
        {(k, x.removesuffix(".0")) for k, x in zip(who, table.texts(j, SAMPLE), strict=False)}
        for j in (start, end)
    )
    followed = len(starts) - len({x for x, _ in starts})
    are_joined = starts != ends and 2 * len(starts & ends) > followed > 0
    is_a_count = {x for _, x in ends} <= set(map(str, range(len(ends) + 2)))  # as of the visits
    return are_joined and not is_a_count and _come_in_order(table, start, end)


def _come_in_order(table: Table, start: int, end: int) -> bool:
    """Whether both columns have times of one kind, and no end is before its start."""
    lines = zip(table.numbers(start)[:_MOST_SPELLS], table.numbers(end), strict=False)
    spells = [x for x in lines if not any(map(is_missing, x))]
    with suppress(ChainError, TypeError):
        if spells and table.has_times(start):
            ticks = dates.scales([x for spell in spells for x in spell])[0].ticks
            return all(ticks[a] <= ticks[b] for a, b in spells)
    return False


def _with_durations(table: Table, roles: Roles, durations: list[int], events: bool) -> list[Roles]:
    """The roles with each column of durations, unless the lines have ends or are a panel."""
    is_panel = roles.time is not None and not (events or table.is_named(roles.time, START))
    if roles.end is not None or is_panel or not durations:
        return [roles]
    rivals = durations if roles.time is None else durations[:1]
    return [roles._replace(duration=j) for j in rivals]


def _with_a_spare_column(table: Table, roles: Roles) -> Iterator[Roles]:
    """The readings in which a column of unknown name has the subjects or the times."""
    lacks_subjects = roles.subject is None or not table.repeats(roles.subject)
    for j in table.spare(*roles):
        if lacks_subjects and table.repeats(j) and len(set(table.texts(j))) > 1:
            if not _is_measured(table, j):
                yield roles._replace(subject=j)
        elif roles.time is None and are_times(table.cells[j]):
            keys = [j] if roles.subject is None else [roles.subject, j]
            if not table.repeats(*keys):
                yield roles._replace(time=j)


def _is_measured(table: Table, j: int) -> bool:
    """Whether a column has numbers that are not whole, so that it names no subjects or states."""
    return any(re.fullmatch(r"-?\d*\.\d*[1-9]0*", str(x)) for x in table.sample(j))


def _likeliest(table: Table, found: list[Roles], events: bool) -> list[Roles]:
    """Put first the readings in which time moves on, and in which each event changes the state.

    If both hold in one reading, the data rule out those in which time runs back and forth, or in
    which a quarter of the events change nothing.
    """

    def faults(roles: Roles) -> tuple[int, float]:
        lines = table.consecutive(roles.subject)
        stays = sum(table.stays(roles.state, lines)) if events else 0
        return steps_back(table, roles, events), stays / max(len(lines), _FEWEST_PAIRS)

    is_timed, scores = found[0].time is not None, {roles: faults(roles) for roles in found}
    is_one_series = is_timed and found[0].subject is None
    ranked = sorted(found if is_one_series else [*found[1:], found[0]], key=scores.__getitem__)
    if is_timed and scores[ranked[0]] == (0, 0):
        return [x for x in ranked if not scores[x][0] and scores[x][1] < 1 / 4]
    return ranked


def _ticks(table: Table, j: int | None) -> list[Time]:
    """The first times of a column as numbers; none, if they cannot be read."""
    with suppress(ChainError, TypeError):
        if j is not None:
            times = table.numbers(j)[:SAMPLE]
            return list(map(dates.scales(times)[0].ticks.__getitem__, times))
    return []


def _weights(table: Table, pair: tuple[int, int]) -> list[int]:
    return [j for j in (*table.named(WEIGHT), *table.named(HOLDING)) if j not in pair]


def _may_have_weights(table: Table, j: int) -> bool:
    """Whether a column has numbers or formulas, or a name as short as a symbol's."""
    return len(table.header[j]) <= 2 or any(map(_NUMBER_OR_FORMULA.search, table.texts(j, GLANCE)))


def _of_two(table: Table, j: int, state: int) -> Roles:
    """The roles of two columns. The first has subjects if so named, or if its values recur."""
    name, values = table.header[j], table.cells[j]
    if DURATION.fullmatch(name):
        return Roles(None, None, state, duration=j)
    recur = 2 * len(set(map(str, values))) <= len(values) or not are_times(values)
    is_subject = SUBJECT.fullmatch(name) or (recur and not TIME.fullmatch(name))
    return Roles(j, None, state) if is_subject else Roles(None, j, state)


def _of_four(table: Table, subject: int | None, time: int | None, third: int, state: int) -> Roles:
    """The third column has the state that each jump leaves, or the end or length of each spell."""
    name = table.header[third]
    own, states = table.values(third), table.values(state)
    has_states = 2 * len(own & states) >= len(own) or not table.has_times(third)
    is_named = END.fullmatch(name) or DURATION.fullmatch(name)
    if not is_named and (has_states or edge_columns.ends([name, table.header[state]])):
        return Roles(subject, time, state, third)
    if time is None or DURATION.fullmatch(name):
        return Roles(subject, time, state, duration=third)
    if is_named or _come_in_order(table, time, third) or not table.has_times(state):
        return Roles(subject, time, state, end=third)
    return Roles(subject, time, state, third)
