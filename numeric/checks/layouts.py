"""How the observations stand in a table. A layout is taken only if the data leave no other.

A table has a line for each observation (panels.py), or a line for each subject, with a column for
each visit (visits.py) or with its path in one cell (paths.py). Files and DataFrames share this.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

from numeric.arithmetic.scalars import to_fraction
from numeric.checks import columns as edge_columns
from numeric.checks import dates, panels, paths, visits
from numeric.checks.frames import direction
from numeric.checks.headings import END, STATE, SUBJECT, TIME, Table
from numeric.checks.histories import Observations, Time, is_missing
from numeric.checks.panels import Roles
from numeric.errors import AmbiguousInput, ChainError, ChainWarning, Remedy, listed, quoted

NAME_THE_COLUMNS = Remedy({"columns": ...}, meaning="to name the subject, the time and the state")
_COUNT = re.compile(r"(?i)n|counts?|freq(uency)?|occurrences|cases|(total_)?conversions")


class Layout(NamedTuple):
    """One way to read a table."""

    columns: tuple[str, ...]  # the value of the option `columns` that chooses it
    how: str  # in words
    used: Sequence[int | None]
    observations: Callable[[], Observations]
    warnings: Sequence[ChainWarning] = ()


def layout_of(table: Table, columns: Sequence[object] | None, events: bool) -> Layout | None:
    """The layout that `columns` chooses, or the only one that fits; None if none does."""
    if columns is not None:
        return _chosen(table, columns)
    found = candidates(table, events)
    if len(found) > 1:
        raise AmbiguousInput(
            "it is not clear which columns have the observations.",
            *(Remedy({"columns": x.columns}, f"For {x.how},") for x in found),
        )
    return found[0] if found else None


def candidates(table: Table, events: bool) -> list[Layout]:
    """The layouts that the header and the cells speak for, the likeliest first."""
    table, part = _with_joined_times(table)
    long = panels.readings(table, events)
    by_line = [_by_line(table, roles, events) for roles in long]
    by_line = [x._replace(used=[*x.used, part]) for x in by_line]
    followed = [x for x in long if x.subject is None or table.repeats(x.subject)]
    if any(x.origin is not None for x in long):
        return by_line
    groups = _groups_of_visits(table, followed)
    is_timed = any(x.time is not None or x.duration is not None for x in followed)
    taken = {j for group in groups for j in group}
    others = (j for j in range(len(table.cells)) if j not in taken)
    marks = {j: mark for j in others if (mark := _separator(table, j, is_timed))}
    if len(marks) > 1 or taken:  # then only a name shows a column of paths
        marks = {j: x for j, x in marks.items() if paths.PATH.fullmatch(table.header[j])}
    by_subject = [
        x
        for j, mark in marks.items()
        for x in _with_counts(table, _paths(table, j, mark), _beside(table, j))
    ]
    by_subject += [x for group in groups for x in _by_visits(table, group)]
    if not by_subject:
        return by_line
    states = set(table.named(STATE)) - taken - set(marks)
    if is_timed:  # a log may have states of several words
        states |= {j for j, mark in marks.items() if mark is not paths.ARROW}
    possible = [x for x in followed if x.state in states and not _has_ids(table, x)]
    return [*by_subject, *(x for x, y in zip(by_line, long, strict=True) if y in possible)]


def _groups_of_visits(table: Table, followed: list[Roles]) -> list[dict[int, Any]]:
    """The columns headed by times that may have the states.

    If the lines follow subjects or a state in time, they are only measurements, as x1 and x2 are.
    """
    groups = [x for x in visits.visits_in(table.header) if visits.may_have_states(table, [*x])]
    groups = [
        x for x in groups if len(x) > 2 or 2 * len(x) >= len(table.header) or _is_dated(table, x)
    ]
    groups = [x for x in groups if STATE.search(table.header[min(x)])] or groups
    if any(map(table.repeats, table.named(SUBJECT))):
        is_long = table.named(TIME) or any(x.state in table.named(STATE) for x in followed)
        return [x for x in groups if 2 * len(x) > len(table.header) and not is_long]
    states = [j for j in table.named(STATE) if not any(j in group for group in groups)]
    return [] if any(x.time is not None and x.state in states for x in followed) else groups


def _is_dated(table: Table, group: dict[int, Any]) -> bool:
    """Whether the names speak of time or of states, as 2020 and wave1 do, and x1 does not."""
    stem = re.sub(r"[\d_. ]", "", name := table.header[min(group)])
    return dates.are_times([name]) or bool(TIME.fullmatch(stem) or STATE.fullmatch(stem))


def by_position(table: Table, events: bool) -> Layout | None:
    """The layout of a table whose header, if it has one, says nothing."""
    roles = panels.roles_by_position(table, events)
    if roles and roles.state in table.named(TIME) and table.has_times(roles.state):
        return None
    if roles and roles.origin is not None and any(table.header):
        is_of_jumps = visits.share(table, [roles.origin, roles.state]) or direction(
            *table.header[2:]
        )
        roles = roles if is_of_jumps else None  # and not, say, a state and a note
    return None if roles is None else _by_line(table, roles, events)


def no_layout(table: Table) -> ChainError:
    """The error for a table in which no layout was found."""
    said = f"none of the columns {listed(table.header, show=quoted)} is known as the state."
    if len(shared := visits.with_shared_words(table)) < 2:
        return ChainError(said, NAME_THE_COLUMNS)
    times = [j for j in table.named(TIME) if not table.repeats(j)]
    found = [*(_down(table, j, shared) for j in times[:1]), _across(table, dict.fromkeys(shared))]
    return AmbiguousInput(said, *(Remedy({"columns": x.columns}, f"For {x.how},") for x in found))


def joined(sequences: Sequence[Sequence[Any]]) -> Observations:
    """Observations with each sequence as a subject. Missing values at its ends are dropped."""
    states: list[Any] = []
    subjects: list[int] = []
    for subject, sequence in enumerate(sequences):
        seen = [k for k, x in enumerate(sequence) if not is_missing(x)]
        states += sequence[seen[0] : seen[-1] + 1] if seen else []
        subjects += [subject] * (len(states) - len(subjects))
    return Observations(states, subjects)


def start_with_names(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether three or more rows start with values that look like names of subjects.

    Those all differ, and they count the rows, or most of them are never a state.
    """
    firsts = [str(row[0]) for row in rows if len(row)]
    if len(firsts) < 3 or len(set(firsts)) < len(firsts):
        return False
    rest = {str(x) for row in rows for x in row[1:]}
    counts = any(firsts == [str(k + i) for k in range(len(firsts))] for i in (0, 1))
    unseen = len(set(firsts) - rest)
    return 2 * unseen > len(firsts) or (counts and unseen > 0)


def _chosen(table: Table, columns: Sequence[object]) -> Layout:
    """A path or the visits, perhaps after a subject and before counts; or else a panel's roles."""
    names = [columns] if isinstance(columns, str | int) else list(columns)
    found = [None if x in (None, "") else edge_columns.position(table.header, x) for x in names]
    own = [j for j in found if j is not None]
    if own and len(set(own)) == len(found):
        has_subject = len(own) > 1 and bool(SUBJECT.fullmatch(table.header[own[0]]))
        is_long = has_subject and table.repeats(own[0])
        own = own[has_subject:]
        is_counted = len(own) > 1 and _are_counts_of(table, own[-1], own[:-1])
        counts, own = (own[-1], own[:-1]) if is_counted else (None, own)
        if len(own) == 1 and (mark := _separator(table, own[0], False)):
            if not is_long or mark is paths.ARROW or paths.PATH.fullmatch(table.header[own[0]]):
                return _counted(table, _paths(table, own[0], mark), counts)
        elif len(own) > 1 and not is_long:
            if TIME.fullmatch(table.header[own[0]]) and not has_subject and own[2:]:
                if not table.repeats(own[0]) and visits.share(table, own[1:]):
                    return _down(table, own[0], own[1:])
            elif (group := _chosen_visits(table, own)) is not None:
                return _counted(table, _across(table, group), counts)
    table, part = _with_joined_times(table, found)
    layout = _by_line(table, panels.chosen(table, found), False, is_chosen=True)
    return layout._replace(used=[*layout.used, part])


def _chosen_visits(table: Table, own: list[int]) -> dict[int, Any] | None:
    """The times of these columns, if they are visits. None is no time, but the order given."""
    are_words = not any(map(table.has_times, own))
    is_table = len(own) <= 4 and not are_words and visits.are_unnamed(table.header)
    for group in () if is_table else visits.visits_in(table.header):
        if set(own) <= set(group):
            return {j: group[j] for j in own}
    return dict.fromkeys(own) if len(own) > 5 or (are_words and visits.share(table, own)) else None


def _separator(table: Table, j: int, is_timed: bool) -> re.Pattern[str] | None:
    """That of the paths in a column. Beside times, it must be named so."""
    name = table.header[j]
    if SUBJECT.fullmatch(name) and not paths.PATH.fullmatch(name):
        return None
    return paths.separator(table, j) if paths.PATH.fullmatch(name) or not is_timed else None


def _has_ids(table: Table, roles: Roles) -> bool:
    """Whether a reading with no subject ignores a column of ids, each of which has one line."""
    return roles.subject is None and roles.time is None and bool(table.named(SUBJECT))


def _with_joined_times(table: Table, chosen: Sequence[int | None] = ()) -> tuple[Table, int | None]:
    """The table with two parts of one time in the column of the larger; and that of the other."""
    times = table.named(TIME)
    for whole, part in (times, times[::-1]) if len(times) == 2 else ():
        names = [table.header[j].lower() for j in (whole, part)]
        join = dates.with_months if names == ["year", "month"] else dates.with_hours
        if part not in chosen and (both := join(table.cells[whole], table.cells[part])):
            header = ["" if j == part else x for j, x in enumerate(table.header)]
            plain = [both if j == whole else table.numbers(j) for j in range(len(header))]
            cells = [both if j == whole else x for j, x in enumerate(table.cells)]
            return Table(header, cells, table.lines, plain), part
    return table, None


def _by_line(table: Table, roles: Roles, events: bool, is_chosen: bool = False) -> Layout:
    """A line for each observation."""
    weights = [] if is_chosen else [j for j in table.named(edge_columns.WEIGHT) if j not in roles]
    said = "left out the column {}: each line was counted once."
    warnings = [ChainWarning(said.format(quoted(table.header[j]))) for j in weights]
    if events and roles.time is not None and roles.end is roles.duration is roles.origin is None:
        warnings += _if_not_moments_of_entry(table, roles, roles.time)
    read = partial(panels.observations, table, roles, is_chosen)
    how = panels.described(table, roles)
    return Layout(panels.names_of(table, roles), how, roles, read, warnings)


def _if_not_moments_of_entry(table: Table, roles: Roles, time: int) -> list[ChainWarning]:
    """Warn of times that are named as ends. Ask about those named as "hours" and in no order."""
    name = table.header[time]
    said = f"the column {quoted(name)} was taken as the moments at which states were entered."
    if END.fullmatch(name):
        return [ChainWarning(said)]
    is_a_unit = name.lower().endswith("s") and edge_columns.may_be_times(name)
    if not (is_a_unit and panels.steps_back(table, roles, events=True)):
        return []
    lengths = panels.names_of(table, roles._replace(time=None, duration=time))
    ask = Remedy({"columns": lengths}, "If it has the length of each stay,")
    raise AmbiguousInput(
        f"the times in the column {quoted(name)} are not in order.",
        ask,
        Remedy({"columns": panels.names_of(table, roles)}, "If they are moments of entry,"),
    )


def _by_visits(table: Table, group: dict[int, Any]) -> list[Layout]:
    """The readings of a group of columns that are headed by times."""
    names, first = [table.header[j] for j in group], min(group)
    is_all = len(group) == len(table.spare())
    if is_all and visits.are_unnamed(names) and (long := by_position(table, False)):
        return [long]
    found = [_across(table, group)]
    lines = list(zip(*(table.cells[j] for j in group), strict=True))
    if is_all and len(group) > 2 and visits.are_unnamed(names) and start_with_names(lines):
        found.insert(0, _across(table, {j: x for j, x in group.items() if j != first}))
    if alike := visits.with_the_same_words(table, list(group)):  # as baseline, wave1, wave2
        found.insert(0, _across(table, dict.fromkeys(sorted([*group, *alike]))))
    times = [j for j in table.named(TIME) if not table.repeats(j) and table.has_times(j)]
    stem = re.sub(r"[\d_. ]", "", names[0])
    if times and not table.named(SUBJECT) and not TIME.fullmatch(stem):
        found.insert(0, _down(table, times[0], list(group)))
    named = [j for j in table.named(edge_columns.WEIGHT) + table.named(_COUNT) if j not in group]
    return found if found[1:] else _with_counts(table, found[0], named)


def _beside(table: Table, j: int) -> list[int]:
    """The other columns, but for an unnamed one to the left, which is an index."""
    return [k for k, name in enumerate(table.header) if k > j or (k < j and name)]


def _with_counts(table: Table, once: Layout, beside: list[int]) -> list[Layout]:
    """The readings with each line counted once, or as often as one of the columns `beside` says.

    A line with an id is one subject. Otherwise a column is taken only if it is named as counts and
    has no rival: path,n is read, but path,users and path,conversions,nulls are questions.
    """
    counted = {j: _counted(table, once, j) for j in beside if _may_be_counts(table, j)}
    if set(table.named(SUBJECT)) - set(once.used):
        warnings = [
            ChainWarning(
                f"left out the column {quoted(table.name(j))}: each line was counted once.",
                Remedy({"columns": x.columns}, "If it has the number of subjects on each line,"),
            )
            for j, x in counted.items()
        ]
        return [once._replace(warnings=[*once.warnings, *warnings])]
    if len(counted) == 1 and set(counted) <= set(table.named(_COUNT)):
        return list(counted.values())
    each_once = once._replace(how=f"{once.how}, each line counted once")
    return [*counted.values(), each_once] if counted else [once]


def _may_be_counts(table: Table, j: int) -> bool:
    """Whether a column that is not named as ids or times has mostly numbers, and not all alike."""
    if SUBJECT.fullmatch(table.header[j]) or TIME.fullmatch(table.header[j]):
        return False
    counts = _counts(table, j)
    are_numbers = 2 * counts.count(None) <= len(counts) or j in table.named(_COUNT)
    return are_numbers and len(set(counts)) > 1


def _count(cell: Any) -> Time | None:
    """A number that is not negative, or else None."""
    with suppress(ChainError):
        value = to_fraction(cell)
        return None if value < 0 else value.numerator if value.denominator == 1 else value
    return None


def _counts(table: Table, j: int) -> list[Time | None]:
    return list(map(cache(_count), map(str, table.numbers(j))))


def _are_counts_of(table: Table, j: int, others: list[int]) -> bool:
    """Whether the last of the chosen columns has numbers that are no states or times."""
    name = table.header[j]
    is_named = _COUNT.fullmatch(name) or edge_columns.WEIGHT.fullmatch(name)
    is_a_visit = any(j in group for group in visits.visits_in(table.header))
    are_words = not any(map(table.has_times, others))
    return not is_a_visit and bool(is_named or are_words) and any(_counts(table, j))


def _counted(table: Table, layout: Layout, j: int | None) -> Layout:
    """The layout with each line counted as often as this column says."""
    if j is None:
        return layout

    def read() -> Observations:
        counts, seen = _counts(table, j), layout.observations()
        for k in (k for k, x in enumerate(counts) if x is None):
            raise ChainError(
                Observations((), lines=table.lines).place(k),
                f" has no count in the column {quoted(table.name(j))}. Give a number, 0 or more.",
            )
        return seen._replace(counts=[counts[k] or 0 for k in seen.subjects or ()])

    how = f"{layout.how}, counted by {quoted(table.name(j))}"
    return Layout((*layout.columns, table.name(j)), how, [*layout.used, j], read, layout.warnings)


def _paths(table: Table, j: int, mark: re.Pattern[str]) -> Layout:
    def read() -> Observations:
        return joined([paths.states_in(x, mark) for x in table.cells[j]])._replace(are_paths=True)

    where = quoted(table.header[j]) if table.header[j] else f"column {j + 1}"
    return Layout((table.name(j),), f"paths in {where}", [j], read)


def _across(table: Table, group: dict[int, Any]) -> Layout:
    """A line for each subject, and a column for each visit. With no times, they are in order."""

    def read() -> Observations:
        places = [(k, j) for k in range(len(table.cells[0])) for j in group]
        return Observations(
            [table.cells[j][k] for k, j in places],
            [k for k, _ in places],
            None if None in group.values() else [group[j] for _, j in places],
            lines=table.lines and [table.lines[k] for k, _ in places],
        )

    names = tuple(map(table.name, group))
    how = f"a subject to a line, from {quoted(names[0])} to {quoted(names[-1])}"
    return Layout(names, how, list(group), read)


def _down(table: Table, time: int, subjects: list[int]) -> Layout:
    """A line for each time, and a column for each subject."""

    def read() -> Observations:
        return Observations(
            [x for j in subjects for x in table.cells[j]],
            [j for j in subjects for _ in table.cells[j]],
            list(table.numbers(time)) * len(subjects),
            lines=table.lines and list(table.lines) * len(subjects),
        )

    names = tuple(map(table.name, (time, *subjects)))
    how = f"a subject to a column, at the times in {quoted(names[0])}"
    return Layout(names, how, [time, *subjects], read)
