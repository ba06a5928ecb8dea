"""From a rectangle with labels to a square matrix. Files and DataFrames share these rules."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import product
from typing import Any

import numpy as np

from numeric.checks.evidence import near
from numeric.errors import ChainError, listed, quoted, warn
from numeric.inputs.columns import HOLDING, MOST_NAMES
from numeric.labels import require_distinct
from numeric.limits import ROUNDING
from numeric.matrices import Array, Mask
from numeric.values.scalars import parse

Names = list[str] | None  # the labels of the rows or of the columns, if they have any

TOTAL = re.compile(r"(?i)((row|col|column|grand)[ _.]?)?(totals?|sums?|summe|gesamt|all|Σ|∑):?")
_NOT_A_STATE = re.compile(r"(?i)<?n/?a>?|nan|null|none|nr")  # where those who left are counted
_REMARKS = re.compile(r"(?i)(note|remark|comment|description|explanation|reference)s?")
_PREFIX = re.compile(r"(?i)^(from|to)[ _:]+|^X(?=[0-9])")  # R puts X before a number


@dataclass
class Layout:
    """Which rows and columns hold the matrix, and what each of the others was taken for.

    The states are the `rows`, in order, and then the columns that have no row.
    """

    rows: list[int]
    columns: list[int]
    places: list[int] = field(default_factory=list)  # of each column among the states
    named_by: str = ""  # "both" if the labels were matched; or "rows", "columns" or nothing
    holding: int | None = None  # the column of holding times
    recognised: list[str] = field(default_factory=list)  # what was left out with good reason

    @property
    def rowless(self) -> list[int]:
        return [j for j, k in zip(self.columns, self.places, strict=True) if k >= len(self.rows)]

    def states(self, rows: Any, columns: Any) -> list[Any] | None:
        """The names of the states, from the labels of the rows and the columns."""
        if self.named_by == "columns":
            return [columns[j] for j in self.columns]
        if not self.named_by:
            return None
        return [*(rows[i] for i in self.rows), *(columns[j] for j in self.rowless)]

    def square(self, values: Array) -> Array:
        """The matrix, from the cells of the rectangle."""
        n = len(self.rows) + len(self.rowless)
        if values.shape == (n, n) and self.columns == self.places == self.rows == list(range(n)):
            return values
        result = np.zeros((n, n), dtype=values.dtype)
        result[: len(self.rows), self.places] = values[np.ix_(self.rows, self.columns)]
        return result

    def times(self, values: Array) -> list[Any] | None:
        """The holding times. A state with no row has the time 1."""
        if self.holding is None:
            return None
        return [*values[self.rows, self.holding], *[1] * len(self.rowless)]


def layout(values: Array, rows: Names, columns: Names, holding: object) -> Layout:
    """Find the matrix in a rectangle of floats (NaN for words). `holding` may name a column."""
    found = Layout(list(range(values.shape[0])), list(range(values.shape[1])))

    def kept() -> tuple[Array, Names, Names]:
        whole = (len(found.rows), len(found.columns)) == values.shape
        part = values if whole else values[np.ix_(found.rows, found.columns)]
        side = rows and [rows[i] for i in found.rows]
        return part, side, columns and [columns[j] for j in found.columns]

    if columns and (j := _holding_column(values, rows, columns, holding)) is not None:
        found.holding = found.columns.pop(j)
    for j in reversed(_remarks(*kept())):
        name = quoted((columns or [])[found.columns.pop(j)])
        warn(f"left out, having words and no row: the column {name}.")
    part, side, top = kept()
    if (j := _total(part, top, side, "column")) is not None:
        del found.columns[j]
        found.recognised.append("the column of totals")
        part, side, top = kept()
    if (i := _total(part.T, side, top, "row")) is not None:
        del found.rows[i]
        found.recognised.append("the row of totals")
        part, side, top = kept()
    for names in filter(None, (side, top)):
        require_distinct(names)
    if _has_margins(part):
        warn("the last row and column add up the others, but were taken as a state.")
    if side and top and (places := _places(side, top)):
        _match_by_label(found, part, side, top, places)
    else:
        _match_by_position(found, part, side, top)
    if found.holding is not None and found.rowless:
        names_text = listed([(columns or [])[j] for j in found.rowless], show=quoted)
        warn(f"given the holding time 1, having no row: {names_text}.")
    return found


def _match_by_position(found: Layout, values: Array, rows: Names, columns: Names) -> None:
    height, width = values.shape
    if (height != width or not height) and not _lacks_last_rows(values, rows, columns):
        raise ChainError(
            f"the table has {height:,}×{width:,} entries, and a chain needs a square one. "
            "Save one square table, or label its rows and columns with words."
        )
    found.places = list(range(width))
    if not rows or (columns and all(name.isdigit() for name in rows)):  # those only count the rows
        found.named_by = "columns" if columns else ""
        return
    found.named_by = "rows"
    if not all(re.fullmatch(r"V?[0-9]+", x) for x in columns or ()):
        warn("the rows and the columns have different labels, and were matched by position.")


@np.errstate(all="ignore")
def _lacks_last_rows(values: Array, rows: Names, columns: Names) -> bool:
    """Whether whole rows of chances lack only the last ones, those of absorbing states."""
    height, width = values.shape
    has_only_a_header = not rows and columns and all(x[:1] not in "+-.0123456789" for x in columns)
    if not (has_only_a_header and height < width <= 2 * height):
        return False
    return any(near(values.sum(axis=1), whole).all() for whole in (1, 100))


def _loose(name: str) -> str:
    """One spelling for "to A" and "a", and for 1 and 1.0."""
    name = _PREFIX.sub("", name)
    with suppress(ChainError):
        return str(parse(name))
    return re.sub(r"[\s._]+", " ", name).casefold()


def _places(rows: list[str], columns: list[str]) -> dict[int, int]:
    """For each column whose label is also a row's, the index of that row."""
    found: list[dict[int, int]] = [{}]
    for key in (str, _loose):
        row_of = {key(name): i for i, name in enumerate(rows)}
        if len(row_of) == len(rows) and len(set(map(key, columns))) == len(columns):
            found.append({j: row_of[key(x)] for j, x in enumerate(columns) if key(x) in row_of})
        if len(found[-1]) == len(columns):
            break
    return max(found, key=len)


def _match_by_label(
    found: Layout, values: Array, rows: list[str], columns: list[str], places: dict[int, int]
) -> None:
    no_row = [j for j in range(len(columns)) if j not in places]
    no_column = sorted(set(range(len(rows))) - set(places.values()))
    ends = listed([columns[j] for j in no_row], show=quoted)
    starts = listed([rows[i] for i in no_column], show=quoted)
    suspects = product(no_column[:MOST_NAMES], no_row[:MOST_NAMES])
    crossing = (i for i in set(no_column) & set(no_row) if not _NOT_A_STATE.fullmatch(columns[i]))
    is_misspelt = any(_is_misspelt(rows, i, columns, j) for i, j in suspects)
    if is_misspelt or any(_is_like_a_diagonal(values[i], i) for i in crossing):
        raise ChainError(
            f"the row {starts} has no column, and the column {ends} has no row. "
            "Spell each label alike on both, or add them."
        )
    if no_column:
        warn(f"taken as never entered, having no column: {starts}.")
    places = places | {j: len(rows) + k for k, j in enumerate(no_row)}
    found.places, found.named_by = [places[j] for j in range(len(columns))], "both"


def _is_misspelt(rows: list[str], i: int, columns: list[str], j: int) -> bool:
    """Whether a row with no column and a column with no row are likely one state.

    They are if they are spelled much alike. Numbers are alike, so a start and an end that are
    numbered must come first and last, as in 0, 1, 2 against 1, 2, 3.
    """
    row, column = _loose(rows[i]), _loose(columns[j])
    if re.sub(r"\d+", "", row) == re.sub(r"\d+", "", column):
        return i >= j
    is_shortened = row.startswith(column) or column.startswith(row)
    return is_shortened or SequenceMatcher(None, row[:99], column[:99]).ratio() >= 0.7


def _is_like_a_diagonal(row: Array, j: int) -> bool:
    """Whether an entry is the largest of its row, or is not positive, as a state's own often is.

    Then a row and a column that cross there are likely one state, however they are spelled.
    """
    return not 0 < row[j] < row.max()


@np.errstate(all="ignore")
def _has_margins(values: Array) -> bool:
    """Whether it is a square of counts whose last row and column add up the others."""
    if not (values.shape[0] == values.shape[1] > 2 and values[-1, -1] > 1):
        return False
    margins = ((values[:, -1], values[:, :-1].sum(axis=1)), (values[-1], values[:-1].sum(axis=0)))
    return all(np.allclose(a, b, atol=0) for a, b in margins)


def _remarks(values: Array, rows: Names, columns: Names) -> list[int]:
    """The columns of words that name no state. Among formulas, only its name shows such a one."""
    if not (rows and columns) or len(columns) <= len(rows):
        return []
    wordy = np.flatnonzero(np.isnan(values).any(axis=0)).tolist()
    if named := [j for j in wordy if _REMARKS.fullmatch(columns[j]) and columns[j] not in rows]:
        wordy = named if any(columns[j] in rows for j in wordy) else wordy
    apart = all(columns[j] not in rows and not (values[:, j] > 0).any() for j in wordy)
    return wordy if apart and len(wordy) <= len(columns) - len(rows) else []


def _holding_column(values: Array, rows: Names, columns: list[str], given: object) -> int | None:
    """The column of holding times: as the user named it, or one such as "holding (h)"."""
    states = set(rows or ())
    if isinstance(given, str) and given in columns and given not in states:
        return columns.index(given)
    if rows is None and len(values) >= len(columns):
        return None
    named = (j for j, x in enumerate(columns) if HOLDING.fullmatch(x) and x not in states)
    return next(named, None)


@np.errstate(all="ignore")
def _total(values: Array, names: Names, across: Names, what: str) -> int | None:
    """The column of totals, if there is one. `across` has the labels of the rows."""
    if values.shape[1] < 2 or not len(values):
        return None
    named = [j for j, name in enumerate(names or ()) if TOTAL.fullmatch(name)]
    if not (names and named):
        return values.shape[1] - 1 if _ends_in_totals(values, names, across) else None
    j = named[-1]
    has_a_row = names[j] in (across or ())  # the totals of the columns, or a state such as "all"
    if np.isnan(values).any() or _adds_up(values, j)[: -1 if has_a_row else None].all():
        return j
    if has_a_row:
        return None
    warn(f"the {what} {quoted(names[j])} was left out as a total, but is not the sum of the rest.")
    return j


def _ends_in_totals(values: Array, names: Names, across: Names) -> bool:
    """Whether the last column has totals, though it is not named so, as in .9,.1,1 and .5,.5,1.

    It must be one too many for the rows, and add up the rest. Under a header it must be 1 or 100.
    """
    height, width = values.shape
    is_spare = names[-1] not in across if names and across else width > height
    if not (is_spare and width > 2 and _adds_up(values, width - 1).all()):
        return False
    return bool(np.isin(values[:, -1], (1, 100)).all()) or (not names and height > 1)


def _adds_up(values: Array, j: int) -> Mask:
    """In which rows column j is the sum of the others. With rates, it is 0 beside the largest."""
    total, size = values[:, j], np.abs(values[:, j])
    if values.min() < 0:
        size = np.abs(values).max(axis=1)
    return np.abs(total - (values.sum(axis=1) - total)) <= ROUNDING * size
