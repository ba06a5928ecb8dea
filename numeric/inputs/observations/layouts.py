"""How the observations stand in a table. A layout is taken only if the data leave no other.

A table has a line for each observation (panels.py), or a line for each subject, with a column for
each visit (visits.py) or with its path in one cell (paths.py). Files and DataFrames share this.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

from numeric.errors import AmbiguousInput, ChainError, ChainWarning, Remedy, listed, quoted
from numeric.inputs.columns import WEIGHT, are_counting, may_be_times, position
from numeric.inputs.frames import direction
from numeric.inputs.observations import dates, panels, paths, visits
from numeric.inputs.observations.headings import COUNT, END, STATE, SUBJECT, TIME, Table
from numeric.inputs.observations.histories import Observations, Time
from numeric.inputs.observations.panels import Roles
from numeric.inputs.shapes import is_missing
from numeric.values.scalars import to_fraction

NAME_THE_COLUMNS = Remedy({"columns": ...}, meaning="to name the subject, the time and the state")


class Layout(NamedTuple):
    """One way to read a table."""

    columns: tuple[str, ...]  # the value of the option `columns` that chooses it
    how: str  # in words
    used: Sequence[int | None]
    observations: Callable[[], Observations]
    warnings: Sequence[ChainWarning] = ()

    def choice(self, when: str = "") -> Remedy:
        """The remedy that chooses it."""
        return Remedy({"columns": self.columns}, when or f"For {self.how},")


def layout_of(table: Table, columns: Sequence[object] | None, events: bool) -> Layout | None:
    """The layout that `columns` chooses, or the only one that fits; None if none does."""
    if columns is not None:
        return _chosen(table, columns)
    found = candidates(table, events)
    if len(found) > 1:
        said = "it is not clear which columns have the observations."
        raise AmbiguousInput(said, *map(Layout.choice, found))
    return found[0] if found else None


def candidates(table: Table, events: bool) -> list[Layout]:
    """The layouts that the header and the cells speak for, the likeliest first."""
    table, part = _with_joined_times(table)
    by_line = {x: _by_line(table, x, events, part) for x in panels.readings(table, events)}
    if any(x.origin is not None for x in by_line):
        return list(by_line.values())
    series = [x for x in by_line if _gives_a_series(table, x)]
    groups = [x for x in visits.groups_of_states(table) if not _are_measurements(table, x, series)]
    in_groups = {j for group in groups for j in group}
    series = [x for x in series if in_groups.isdisjoint(x)]
    is_timed = any(x.time is not None or x.duration is not None for x in series)
    others = (j for j in range(len(table.cells)) if j not in in_groups)
    marks = {j: mark for j in others if (mark := _separator(table, j, is_timed))}
    by_subject = [x for j, mark in marks.items() for x in _by_paths(table, j, mark)]
    by_subject += [x for group in groups for x in _by_visits(table, group)]
    if not by_subject:
        return list(by_line.values())

    def has_states(j: int) -> bool:
        """Beside times, "a b c" may be a state of three words, and so may "a > b" if it recurs."""
        if j in marks:
            return is_timed and (marks[j] is not paths.ARROW or table.repeats(j))
        return table.is_named(j, STATE)

    return by_subject + [by_line[x] for x in series if has_states(x.state)]


def _gives_a_series(table: Table, roles: Roles) -> bool:
    """Whether a subject has several lines. Ids that never recur deny it, unless they are times."""
    if roles.subject is None:
        return roles.time is not None or not table.named(SUBJECT)
    return table.repeats(roles.subject)


def _are_measurements(table: Table, group: dict[int, Any], series: list[Roles]) -> bool:
    """Whether numbered columns stand beside a panel, as x1 and x2 do in id,time,state,x1,x2.

    They do if the lines follow a named state, in time or for an id that recurs; or if such an id
    has a time, or they are not most of the table. So id,arm,w1,w2,w3 is a wide table.
    """
    states = set(table.named(STATE)) - set(group)
    if any(map(table.repeats, table.named(SUBJECT))):
        return bool(states or table.named(TIME)) or 2 * len(group) <= len(table.header)
    timed = (x for x in series if x.time not in (None, *table.named(SUBJECT)))
    return any(x.state in states and group.keys().isdisjoint(x) for x in timed)


def by_position(table: Table, events: bool) -> Layout | None:
    """The layout of a table whose header, if it has one, says nothing."""
    if (roles := panels.roles_by_position(table, events)) is None:
        return None
    if table.is_named(roles.state, TIME, END) and table.has_times(roles.state):
        return None
    if roles.origin is not None and any(table.header):
        pair = [roles.origin, roles.state]
        if not (visits.share(table, pair) or direction(*table.header[2:])):
            return None  # they are no jumps but, say, a state and a note
    return _by_line(table, roles, events)


def no_layout(table: Table) -> ChainError:
    """The error for a table in which no layout was found."""
    said = f"none of the columns {listed(table.header, show=quoted)} is known as the state."
    if len(shared := visits.with_shared_words(table)) < 2:
        return ChainError(said, NAME_THE_COLUMNS)
    times = [j for j in table.named(TIME) if not table.repeats(j)]
    found = [*(_down(table, j, shared) for j in times[:1]), _across(table, dict.fromkeys(shared))]
    return AmbiguousInput(said, *map(Layout.choice, found))


def joined(sequences: Sequence[Sequence[object]]) -> Observations:
    """Observations with each sequence as a subject. Missing values at its ends are dropped."""
    states: list[Any] = []
    subjects: list[int] = []
    for subject, sequence in enumerate(sequences):
        seen = [k for k, x in enumerate(sequence) if not is_missing(x)]
        states += sequence[seen[0] : seen[-1] + 1] if seen else []
        subjects += [subject] * (len(states) - len(subjects))
    return Observations(states, subjects)


def start_with_names(rows: Sequence[Sequence[object]]) -> bool:
    """Whether three or more rows start with values that look like names of subjects.

    Those all differ, and they count the rows, or most of them are never a state.
    """
    firsts = [str(row[0]) for row in rows if len(row)]
    if len(firsts) < 3 or len(set(firsts)) < len(firsts):
        return False
    rest = {str(x) for row in rows for x in row[1:]}
    unseen = len(set(firsts) - rest)
    return 2 * unseen > len(firsts) or (unseen > 0 and are_counting(firsts))


def _chosen(table: Table, columns: Sequence[object]) -> Layout:
    names = [columns] if isinstance(columns, str | int) else list(columns)
    found = [None if x in (None, "") else position(table.header, x) for x in names]
    own = [j for j in found if j is not None]
    if own and len(set(own)) == len(found) and (layout := _chosen_by_subject(table, own)):
        return layout
    table, part = _with_joined_times(table, found)
    return _by_line(table, panels.chosen(table, found), False, part, is_chosen=True)


def _chosen_by_subject(table: Table, own: list[int]) -> Layout | None:
    """The paths or the visits in these columns, perhaps after an id and before counts.

    None if they are the columns of a panel, as they are after an id that recurs.
    """
    has_id = len(own) > 1 and table.is_named(own[0], SUBJECT)
    id_recurs = has_id and table.repeats(own[0])
    own, counts = own[1:] if has_id else own, None
    if len(own) > 1 and _are_counts_of(table, own[-1], own[:-1]):
        *own, counts = own
    first, *rest = own
    if not rest:
        mark = _separator(table, first, False)
        is_sure = mark is paths.ARROW or table.is_named(first, paths.PATH)
        if mark is None or (id_recurs and not is_sure):
            return None
        return _counted(table, _paths(table, first, mark), counts)
    if id_recurs:
        return None
    if table.is_named(first, TIME) and not has_id and len(rest) > 1:  # date,pump,fan
        are_subjects = not table.repeats(first) and visits.share(table, rest)
        return _down(table, first, rest) if are_subjects else None
    group = _chosen_visits(table, own)
    return None if group is None else _counted(table, _across(table, group), counts)


def _chosen_visits(table: Table, own: list[int]) -> dict[int, Any] | None:
    """The times of these columns, if they are visits: 2020,2021; or mon,tue, in the order given.

    Numbers under V1,V2,V3 are a subject, a time and a state. No panel has over five columns.
    """
    are_words = not any(map(table.has_times, own))
    is_table = len(own) <= 4 and not are_words and visits.are_unnamed(table.header)
    for group in () if is_table else visits.visits_in(table.header):
        if set(own) <= set(group):
            return {j: group[j] for j in own}
        if are_words and set(group) < set(own):  # baseline,wave1,wave2
            return dict.fromkeys(own)
    return dict.fromkeys(own) if len(own) > 5 or (are_words and visits.share(table, own)) else None


def _separator(table: Table, j: int, is_timed: bool) -> re.Pattern[str] | None:
    """That of the paths in a column. Beside times or as an id, it must be named so."""
    is_unlikely = is_timed or table.is_named(j, SUBJECT)
    return None if is_unlikely and not table.is_named(j, paths.PATH) else paths.separator(table, j)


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


def _by_line(
    table: Table, roles: Roles, events: bool, part: int | None = None, is_chosen: bool = False
) -> Layout:
    """A line for each observation. The column `part` has been joined to that of the times."""
    weights = [] if is_chosen else [j for j in table.named(WEIGHT) if j not in roles]
    warnings = [_left_out(table, j) for j in weights]
    if events and roles.time is not None and roles == Roles(roles.subject, roles.time, roles.state):
        warnings += _if_not_moments_of_entry(table, roles, roles.time)
    read = partial(panels.observations, table, roles, is_chosen)
    how = panels.described(table, roles)
    return Layout(panels.names_of(table, roles), how, [*roles, part], read, warnings)


def _left_out(table: Table, counts: int) -> ChainWarning:
    name = quoted(table.name(counts))
    return ChainWarning(f"left out the column {name}: each line was counted once.")


def _if_not_moments_of_entry(table: Table, roles: Roles, time: int) -> list[ChainWarning]:
    """Warn of times that are named as ends. Ask about those named as "hours" and in no order."""
    name = table.header[time]
    said = f"the column {quoted(name)} was taken as the moments at which states were entered."
    if END.fullmatch(name):
        return [ChainWarning(said)]
    is_a_unit = name.lower().endswith("s") and may_be_times(name)
    if not (is_a_unit and panels.steps_back(table, roles, events=True)):
        return []
    lengths = panels.names_of(table, roles._replace(time=None, duration=time))
    raise AmbiguousInput(
        f"the times in the column {quoted(name)} are not in order.",
        Remedy({"columns": lengths}, "If it has the length of each stay,"),
        Remedy({"columns": panels.names_of(table, roles)}, "If they are moments of entry,"),
    )


def _by_visits(table: Table, group: dict[int, Any]) -> list[Layout]:
    """The readings of a group of columns that are headed by times."""
    names, found = [table.header[j] for j in group], []
    if len(group) == len(table.spare()) and visits.are_unnamed(names):  # V1,V2,V3 says nothing
        if long := by_position(table, False):
            return [long]
        lines = list(zip(*(table.cells[j] for j in group), strict=True))
        if len(group) > 2 and start_with_names(lines):
            found.append(_across(table, dict(list(group.items())[1:])))
    times = [j for j in table.named(TIME) if not table.repeats(j) and table.has_times(j)]
    if times and not table.named(SUBJECT) and not TIME.fullmatch(visits.stem(names[0])):
        found.append(_down(table, times[0], list(group)))  # day,pump1,pump2
    plain = _across(table, group)
    if alike := visits.with_the_same_states(table, list(group)):  # baseline,wave1,wave2
        if not all(map(table.has_times, alike)):
            return [*found, _across(table, dict.fromkeys(sorted([*group, *alike]))), plain]
        # Numbers are often alike by chance, as the codes 1 and 2 for sex are.
        said = "left out {}, though it has such states. If it is a visit, number it as the others."
        plain = plain._replace(warnings=[ChainWarning(said.format(table.title(j))) for j in alike])
    counts = [j for j in table.spare(*group) if table.is_named(j, COUNT, WEIGHT)]
    return [*found, plain] if found else _with_counts(table, plain, counts)


def _by_paths(table: Table, j: int, mark: re.Pattern[str]) -> list[Layout]:
    """The readings of a column of paths. An unnamed column to its left is an index."""
    beside = [k for k, name in enumerate(table.header) if k > j or (k < j and name)]
    return _with_counts(table, _paths(table, j, mark), beside)


def _with_counts(table: Table, once: Layout, beside: list[int]) -> list[Layout]:
    """The readings with each line counted once, or as often as one of the columns `beside` says.

    A line with an id is one subject. Otherwise a column is taken only if it is named as counts and
    has no rival: path,n is read, but path,users and path,conversions,nulls are questions.
    """
    counted = {j: _counted(table, once, j) for j in beside if _may_be_counts(table, j)}
    if set(table.named(SUBJECT)) - set(once.used):
        when = "If it has the number of subjects on each line,"
        warnings = [_left_out(table, j).offering(x.choice(when)) for j, x in counted.items()]
        return [once._replace(warnings=[*once.warnings, *warnings])]
    if len(counted) == 1 and set(counted) <= set(table.named(COUNT)):
        return list(counted.values())
    each_once = once._replace(how=f"{once.how}, each line counted once")
    return [*counted.values(), each_once] if counted else [once]


def _may_be_counts(table: Table, j: int) -> bool:
    """Whether a column that is not named as ids or times has mostly numbers, and not all alike."""
    if table.is_named(j, SUBJECT, TIME):
        return False
    counts = _counts(table, j)
    are_numbers = 2 * counts.count(None) <= len(counts) or table.is_named(j, COUNT)
    return are_numbers and len(set(counts)) > 1


def _count(cell: str) -> Time | None:
    """A number that is not negative, or else None."""
    with suppress(ChainError):
        if (value := to_fraction(cell)) >= 0:
            return value.numerator if value.denominator == 1 else value
    return None


def _counts(table: Table, j: int) -> list[Time | None]:
    return list(map(cache(_count), map(str, table.numbers(j))))


def _are_counts_of(table: Table, j: int, others: list[int]) -> bool:
    """Whether the last of the chosen columns has numbers that are no states or times."""
    is_named = table.is_named(j, COUNT, WEIGHT)
    is_a_visit = any(j in group for group in visits.visits_in(table.header))
    are_words = not any(map(table.has_times, others))
    return not is_a_visit and (is_named or are_words) and any(_counts(table, j))


def _counted(table: Table, layout: Layout, j: int | None) -> Layout:
    """The layout with each line counted as often as this column says."""
    if j is None:
        return layout

    def read() -> Observations:
        counts, seen = _counts(table, j), layout.observations()
        if None in counts:
            raise ChainError(
                Observations((), lines=table.lines).place(counts.index(None)),
                f" has no count in the column {quoted(table.name(j))}. Give a number, 0 or more.",
            )
        return seen._replace(counts=[counts[k] or 0 for k in seen.subjects or ()])

    how = f"{layout.how}, counted by {quoted(table.name(j))}"
    return Layout((*layout.columns, table.name(j)), how, [*layout.used, j], read, layout.warnings)


def _paths(table: Table, j: int, mark: re.Pattern[str]) -> Layout:
    def read() -> Observations:
        return joined([paths.states_in(x, mark) for x in table.cells[j]])._replace(are_paths=True)

    return Layout((table.name(j),), f"paths in {table.title(j)}", [j], read)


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
