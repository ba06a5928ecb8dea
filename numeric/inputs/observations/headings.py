"""A table of observations as columns, and the usual names of those columns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from numeric.errors import quoted
from numeric.inputs.columns import MOST_NAMES
from numeric.inputs.observations.dates import are_times
from numeric.inputs.shapes import is_missing

SUBJECT = re.compile(
    r"(?i)(subj(ect)?|patient|person|individual|participant|case|customer|user|unit|animal|firm|"
    r"session|trajectory)([ _.]?(id|no|nr|number))?|.+[ _.]id|p?id|ptnum|case:concept:name"
)
STATE = re.compile(r"(?i)(\w+[ _.])?(states?|status)|stage|rating|activity|event|concept:name")
TIME = re.compile(
    r"(?i)((\w+[ _.:])?(time|date|timestamp)|datetime|t|(hour|day|week|month|quarter|year)s?|"
    r"wave|period|step|visit|cycle)(\s*[(\[].*[)\]]|[ _](s|h|min|hours|days|years))?"
)
START, END = (
    re.compile(rf"(?i)(\w+[ _.]|t|date|time)?({words})([ _.]?(date|time|timestamp|at)|[ _.].+)?")
    for words in (
        "start(ed)?|begin|entry|entered|from|since",
        "end(ed)?|stop|exit|until|to|finish(ed)?|completed?",
    )
)
DURATION = re.compile(
    r"(?i)(\w+[ _.])?(duration|dur|dwell|sojourn|holding)([ _.(\[].*|time)?|los|"
    r"(spell|stay)[ _.]length|length[ _.]of[ _.].+|"
    r"(time|second|minute|hour|day|week|month|year)s?[ _.](in|spent)([ _.].*)?"
)
COUNT = re.compile(r"(?i)n|counts?|freq(uency)?|occurrences|cases|(total_)?conversions")
FRACTIONAL = re.compile(r"-?0?\.\d*[1-9]\d*")
SAMPLE = 2000  # lines that are enough to show what a column is
GLANCE = 50  # and to show what kind of cells it has


class Table(NamedTuple):
    """Columns of cells, under a header whose names may be blank."""

    header: Sequence[str]
    cells: Sequence[Sequence[Any]]
    lines: Sequence[int] | None = None  # in a file
    plain: Sequence[Sequence[Any]] | None = None  # in a file: the cells with decimal points

    def numbers(self, j: int) -> Sequence[Any]:
        """A column of times or counts."""
        return (self.plain or self.cells)[j]

    def texts(self, j: int, most: int | None = None) -> list[str]:
        """A column, or its first cells, as text."""
        return list(map(str, self.cells[j][:most]))

    def sample(self, j: int) -> list[Any]:
        """The first cells of a column, without the missing ones."""
        return [x for x in self.cells[j][:SAMPLE] if not is_missing(x)]

    def values(self, j: int) -> set[str]:
        """The same cells as text, each once, with 2 for pandas' 2.0."""
        return {str(x).removesuffix(".0") for x in self.sample(j)}

    def has_times(self, j: int) -> bool:
        values = [x for x in self.numbers(j)[:SAMPLE] if not is_missing(x)]
        return bool(values) and are_times(values)

    def name(self, j: int) -> str:
        """The name by which `columns` would choose a column."""
        return self.header[j] or str(j + 1)

    def title(self, j: int, unnamed: str = "column") -> str:
        """A column, for a message."""
        return quoted(self.header[j]) if self.header[j] else f"{unnamed} {j + 1}"

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        return [j for j, name in enumerate(self.header) if pattern.fullmatch(name)]

    def is_named(self, j: int, *patterns: re.Pattern[str]) -> bool:
        return any(x.fullmatch(self.header[j]) for x in patterns)

    def repeats(self, *columns: int) -> bool:
        """Whether two lines agree in all these columns."""
        lines = list(zip(*map(self.texts, columns), strict=True))
        return len(set(lines)) < len(lines)

    def consecutive(self, subject: int | None) -> list[tuple[int, int]]:
        """Each of the first lines, with the next that has the same subject."""
        lines = defaultdict(list)
        for k in range(min(len(self.cells[0]), SAMPLE)):
            lines["" if subject is None else str(self.cells[subject][k])].append(k)
        return [pair for own in lines.values() for pair in pairwise(own)]

    def stays(self, j: int, lines: Iterable[tuple[int, int]]) -> Iterator[bool]:
        """For each pair of lines, whether a column is the same on both."""
        return (str(self.cells[j][a]) == str(self.cells[j][b]) for a, b in lines)

    def spare(self, *used: int | None) -> list[int]:
        """The other columns that have a name."""
        return [j for j, name in enumerate(self.header) if name and j not in used]


def may_head_observations(header: Sequence[str]) -> bool:
    """Whether the header has any of the usual names. It is quick, and looks at no cell."""
    return any(x.fullmatch(name) for name in header[:MOST_NAMES] for x in (SUBJECT, TIME, STATE))
