"""Wide tables, which have a line for each subject and a column for each visit."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

from numeric.checks import dates
from numeric.checks.headings import FRACTIONAL, SUBJECT, Table
from numeric.errors import ChainError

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


def may_have_states(table: Table, columns: Sequence[int]) -> bool:
    """Whether the columns all have words, or all have numbers that are no fractions."""
    filled = [j for j in columns if table.sample(j)]
    is_measured = any(FRACTIONAL.fullmatch(str(x)) for j in filled for x in table.sample(j)[:50])
    return not is_measured and (len(set(map(table.has_times, filled))) == 1 or share(table, filled))


def share(table: Table, columns: Sequence[int]) -> bool:
    """Whether at least half the values of each column are found in another of them."""
    values = [{str(x).removesuffix(".0") for x in table.sample(j)} for j in columns]
    found_in: dict[str, int] = defaultdict(int)
    for x in (x for own in values for x in own):
        found_in[x] += 1
    return all(2 * sum(found_in[x] > 1 for x in own) >= len(own) for own in values)


def with_shared_words(table: Table) -> list[int]:
    """The columns of words that share states with a neighbour, as before and after may."""
    wordy = [j for j in table.spare() if table.sample(j) and not table.has_times(j)]
    return sorted({j for pair in pairwise(wordy) if share(table, pair) for j in pair})


def with_the_same_words(table: Table, group: list[int]) -> list[int]:
    """The other columns that have only words which are states in this group of columns."""
    states = {str(x) for j in group for x in table.sample(j)}
    wordy = (j for j in table.spare(*group) if table.sample(j) and not table.has_times(j))
    return [j for j in wordy if set(map(str, table.sample(j))) <= states]


def heads_visits(rows: Sequence[Sequence[str]]) -> bool | None:
    """Whether the first row is a header with the times of visits; None if the cells do not say.

    It is, if those times are no states, or stand beside a name such as id. A row such as 1,2,3
    above lines of 1 and 2 could as well be a sequence.
    """
    top, *body = rows
    if not body or not (groups := visits_in(top)) or top in body:
        return False
    visits = max(groups, key=len)
    if any(any(row[len(top) + 1 :]) for row in body):
        return False
    names = [top[j] for j in visits]
    below = [x for row in body for x in row[min(visits) :] if x]
    others = [x for j, x in enumerate(top) if j not in visits]
    if any(x and x in row for row in body for x in others):
        return False
    if set(names).isdisjoint(below) or any(map(SUBJECT.fullmatch, top[: min(visits)])):
        return len(set(below)) < len(below) or any(others)
    counts = [str(k) for k in range(len(names) + 1)]
    if names not in (counts[:-1], counts[1:]):
        return False
    if others:
        return True if not set(names) <= set(below) and not _is_like_the_ids(top, body) else None
    return None if len(names) > 2 and {len(row) for row in body} == {len(top)} else False


def _is_like_the_ids(top: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Whether the first cell has the form of those below it, as p1 has above p2, or A above B."""
    forms = {re.sub(r"\d+", "0", re.sub(r"^\w$", "a", row[0])) for row in (top, *body) if row}
    return len(forms) == 1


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
