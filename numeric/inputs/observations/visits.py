"""Wide tables, which have a line for each subject and a column for each visit."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

from numeric.errors import ChainError
from numeric.inputs.columns import WEIGHT, are_counting
from numeric.inputs.observations import dates
from numeric.inputs.observations.headings import (
    COUNT,
    FRACTIONAL,
    GLANCE,
    STATE,
    SUBJECT,
    TIME,
    Table,
)

HEADER_SAMPLE = 1000  # lines that are enough to tell a header from them

_NUMBERED = re.compile(r"(\D*)(\d{1,9})(\D*)")  # wave1, a15, 2020_status
_MONTH = re.compile(r"([A-Za-z]{3})[-. ](\d\d)")  # Jul.93, as R and Excel write a month
_UNNAMED = re.compile(r"(?i)(v|x|col|column|var|field)?[ _.]?\d{1,2}")  # as programs head a column


def visits_in(header: Sequence[str]) -> list[dict[int, Any]]:
    """The groups of columns that are headed by times of one form, each with its time.

    >>> visits_in(["id", "wave1", "wave2", "sex", "2020", "2021"])
    [{1: 1, 2: 2}, {4: '2020', 5: '2021'}]
    """
    groups: dict[object, dict[int, Any]] = defaultdict(dict)
    for j, name in enumerate(header):
        if not any(map(str.isdigit, name)) or name.startswith("Unnamed: "):
            continue
        if month := _month(name):
            groups["times"][j] = month
        elif dates.are_times([name]) or _is_a_date(name):
            groups["times"][j] = name
        elif numbered := _NUMBERED.fullmatch(name):
            groups[numbered[1].casefold(), numbered[3].casefold()][j] = int(numbered[2])
        elif stamped := re.fullmatch(r"(\D+)(\d{4})[-._](\d\d)(?:[-._](\d\d))?", name):
            groups[stamped[1]][j] = "-".join(filter(None, stamped.groups()[1:]))  # X2020.01
    return [x for x in groups.values() if len(set(x.values())) == len(x) > 1]


def are_unnamed(names: Sequence[str]) -> bool:
    """Whether these are names such as V1, V2, V3, which programs give to any columns."""
    return all(_UNNAMED.fullmatch(x) for x in names if x)


def groups_of_states(table: Table) -> list[dict[int, Any]]:
    """The groups of visits whose cells may be states. Any named as state1,state2 come first."""
    groups = [x for x in visits_in(table.header) if _may_have_states(table, list(x))]
    return sorted(groups, key=lambda x: not STATE.search(table.header[min(x)]))


def stem(name: str) -> str:
    """The word in a numbered name: "wave" in "wave_1"."""
    return re.sub(r"[\d_. ]", "", name)


def _may_have_states(table: Table, columns: list[int]) -> bool:
    """Whether the columns all have words, or all have numbers that are no fractions.

    A pair with names such as x1,x2, which speak neither of time nor of states, may have only one
    other column beside it, and an id. In cow,grade,x1,x2 they are likelier measurements.
    """
    name = table.header[columns[0]]
    is_named = dates.are_times([name]) or any(x.fullmatch(stem(name)) for x in (TIME, STATE))
    widest = 4 if table.named(SUBJECT) else 3
    if len(columns) == 2 and len(table.header) > widest and not is_named:
        return False
    filled = [j for j in columns if table.sample(j)]
    first_cells = (str(x) for j in filled for x in table.sample(j)[:GLANCE])
    is_measured = any(FRACTIONAL.fullmatch(x) for x in first_cells)
    return not is_measured and (len(set(map(table.has_times, filled))) == 1 or share(table, filled))


def share(table: Table, columns: Sequence[int]) -> bool:
    """Whether at least half the values of each column are found in another of them."""
    values = list(map(table.values, columns))
    found_in = Counter(x for own in values for x in own)
    return all(2 * sum(found_in[x] > 1 for x in own) >= len(own) for own in values)


def with_shared_words(table: Table) -> list[int]:
    """The columns of words that share states with a neighbour, as before and after may."""
    wordy = [j for j in table.spare() if table.sample(j) and not table.has_times(j)]
    return sorted({j for pair in pairwise(wordy) if share(table, pair) for j in pair})


def with_the_same_states(table: Table, group: list[int]) -> list[int]:
    """The other columns, not of ids, times or counts, half of whose values are states here."""
    states = set().union(*map(table.values, group))
    known = SUBJECT, TIME, COUNT, WEIGHT
    others = {j: table.values(j) for j in table.spare(*group) if not table.is_named(j, *known)}
    return [j for j, own in others.items() if 2 * len(own & states) >= len(own) > 0]


def heads_visits(rows: Sequence[Sequence[str]]) -> bool | None:
    """Whether the first row is a header with the times of visits; None if the cells do not say.

    It is, if those times follow a name such as id, or are unlike the states. A row such as 1,2,3
    above other small numbers, or s1,s2 above s3,s3, could as well be a sequence.
    """
    top, *body = rows
    if not body or not (groups := visits_in(top)) or top in body:
        return False
    if any(any(row[len(top) + 1 :]) for row in body):
        return False
    visits = max(groups, key=len)
    names, before = [top[j] for j in visits], top[: min(visits)]
    below = [x for row in body for x in row[len(before) :] if x]
    others = [x for j, x in enumerate(top) if j not in visits]
    if any(x and x in row for row in body for x in others):
        return False
    is_a_table = len(set(below)) < len(below) or any(others)
    if any(map(SUBJECT.fullmatch, before)):
        return True
    if set(names).isdisjoint(below):
        are_alike = _form(names[0]) in map(_form, set(below)) and "" not in before
        return None if is_a_table and are_alike else is_a_table
    if not are_counting(names):
        return False
    if others:
        is_like_the_ids = len({_form(row[0]) for row in rows if row}) == 1
        return None if set(names) <= set(below) or is_like_the_ids else True
    return None if len(names) > 2 and {len(row) for row in body} == {len(top)} else False


def _form(cell: str) -> str:
    """The same for p1 and p12, for 1 and 12, and for A and B; but not for 1 and 2020."""
    return re.sub(r"\d{1,3}", "0", re.sub(r"^[^\W\d]$", "a", cell))


def _month(name: str) -> str | None:
    with suppress(ValueError):
        if match := _MONTH.fullmatch(name):
            return f"{datetime.strptime(' '.join(match.groups()), '%b %y'):%Y-%m}"
    return None


def _is_a_date(name: str) -> bool:
    """Whether it is a date such as 2020-01 or Jan 2020."""
    with suppress(ChainError):
        return bool(re.search(r"\d{4}", name)) and dates.scales([name])[0].unit == "day"
    return False
