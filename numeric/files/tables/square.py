"""From a rectangle with labels to a square matrix: totals, holding times and matching."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.arithmetic.scalars import parse
from numeric.checks.rows import ROUNDING
from numeric.errors import ChainError, ChainWarning, listed, quoted, warn
from numeric.files.source import Source
from numeric.files.tables.triples import from_triples
from numeric.matrices import Array
from numeric.output.csv import FORMULA_START

TOTAL = re.compile(r"(?i)((row|col|column|grand)[ _.]?)?(totals?|sums?|summe|gesamt|all|Σ|∑):?")
HOLDING = re.compile(
    r"(?i)(mean[ _]?)?((holding|sojourn|dwell)([ _]?times?)?|mu|μ|µ)(\s*[(\[].*[)\]])?"
)
_PREFIX = re.compile(r"(?i)^(from|to)[ _:]+|^X(?=[0-9])")  # R puts X before a number


class Reading(NamedTuple):
    """One way to read a table. Its warnings wait until it is chosen."""

    source: Source
    warnings: tuple[str | ChainWarning, ...] = ()
    matched: bool = True  # whether the rows and the columns have the same labels

    def accept(self) -> Source:
        """Give the warnings, now that this is the reading."""
        for message in self.warnings:
            warn(*([message] if isinstance(message, str) else message.parts))
        return self.source


def label(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    cell = unicodedata.normalize("NFC", cell)
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell[1:]) else cell


def assemble(
    matrix: Numbers, rows: list[str] | None, columns: list[str] | None, holding: Any
) -> Reading:
    """`holding` may name the column of holding times."""
    if not columns or (j := _holding_column(columns, rows, matrix, holding)) is None:
        return _square(matrix, rows, columns, None)
    times = matrix.rearranged(lambda a: a[:, j])
    reading = _square(_without(matrix, j, 1), rows, _less(columns, j), times)
    return reading._replace(source=replace(reading.source, holding_name=columns[j]))


def _square(
    matrix: Numbers, rows: list[str] | None, columns: list[str] | None, times: Numbers | None
) -> Reading:
    warnings: list[str] = []
    if rows and columns and (j := _remarks(matrix, rows, columns)) is not None:
        warnings.append(f"left out, having words and no row: the column {quoted(columns[j])}.")
        matrix, columns = _without(matrix, j, 1), _less(columns, j)
    if (j := _total(matrix.approx, columns, rows, warnings, "column")) is not None:
        matrix, columns = _without(matrix, j, 1), columns and _less(columns, j)
    if (i := _total(matrix.approx.T, rows, columns, warnings, "row")) is not None:
        matrix, rows, times = (
            _without(matrix, i, 0),
            rows and _less(rows, i),
            times and _without(times, i, 0),
        )
    for names in (rows, columns):
        if names and (twice := Counter(names).most_common(1)[0])[1] > 1:
            raise ChainError(
                f"the label {quoted(twice[0])} is used twice. Give each state its own."
            )

    height, width = matrix.approx.shape
    if height == width > 2 and _has_margins(matrix.approx):
        warnings.append("the last row and column add up the others, but were taken as a state.")
    places = _places(rows, columns) if rows and columns else {}
    if rows and columns and places:
        return _matched(matrix, rows, columns, places, times, warnings)
    if height != width or not height:
        raise ChainError(
            f"the table has {height:,}×{width:,} entries, and a chain needs a square one. "
            "Save one square table, or label its rows and columns with words."
        )
    if rows and columns and all(name.isdigit() for name in rows):
        rows = None
    elif rows and columns and not all(re.fullmatch(r"V?[0-9]+", name) for name in columns):
        warnings.append(
            "the rows and the columns have different labels, and were matched by position."
        )
    states = rows or columns
    return Reading(Source(matrix, states, times and times.written()), tuple(warnings), False)


def _places(rows: list[str], columns: list[str]) -> dict[int, int]:
    """For each column that has one, its row."""

    def loose(name: str) -> str:
        name = _PREFIX.sub("", name)
        with suppress(ChainError):
            return str(parse(name))
        return re.sub(r"[\s._]+", " ", name).casefold()

    found: list[dict[int, int]] = [{}]
    for key in (str, loose):
        row_of = {key(name): i for i, name in enumerate(rows)}
        if len(row_of) == len(rows) and len(set(map(key, columns))) == len(columns):
            found.append({j: row_of[key(x)] for j, x in enumerate(columns) if key(x) in row_of})
    return max(found, key=len)


def _matched(
    matrix: Numbers,
    rows: list[str],
    columns: list[str],
    places: dict[int, int],
    times: Numbers | None,
    warnings: list[str],
) -> Reading:
    no_row = [j for j in range(len(columns)) if j not in places]
    no_column = sorted(set(range(len(rows))) - set(places.values()))
    extra, unentered = [columns[j] for j in no_row], [rows[i] for i in no_column]
    if no_row and no_column:
        raise ChainError(
            f"the row {listed(unentered, show=quoted)} has no column, and the column "
            f"{listed(extra, show=quoted)} has no row. Spell each label alike on both, or add them."
        )
    if no_column:
        warnings.append(
            f"taken as never entered, having no column: {listed(unentered, show=quoted)}."
        )
    states = rows + extra  # the chain warns of the empty rows, which are absorbing
    places = places | {j: len(rows) + k for k, j in enumerate(no_row)}
    order = np.array([places[j] for j in range(len(columns))])
    if no_row or no_column:
        i, j = np.nonzero(matrix.approx)
        matrix = from_triples(len(states), i, order[j], matrix.written()[i, j].tolist())
    elif (order != np.arange(len(order))).any():
        matrix = matrix.rearranged(lambda a: a[:, order.argsort()])
    holding = times and [*times.written(), *["1"] * len(extra)]
    if times and extra:
        warnings.append(f"given the holding time 1, having no row: {listed(extra, show=quoted)}.")
    return Reading(Source(matrix, states, holding, rowless=extra), tuple(warnings))


@np.errstate(all="ignore")
def _has_margins(values: Array) -> bool:
    margins = ((values[:, -1], values[:, :-1].sum(axis=1)), (values[-1], values[:-1].sum(axis=0)))
    return bool(values[-1, -1] > 1) and all(np.allclose(a, b, atol=0) for a, b in margins)


def _remarks(matrix: Numbers, rows: list[str], columns: list[str]) -> int | None:
    """The one column that has words, if it has no numbers and names no state."""
    wordy = np.flatnonzero(np.isnan(matrix.approx).any(axis=0))
    if len(wordy) != 1 or len(columns) <= len(rows) or columns[j := int(wordy[0])] in rows:
        return None
    return None if (matrix.approx[:, j] > 0).any() else j


def _holding_column(
    columns: list[str], rows: list[str] | None, matrix: Numbers, given: Any
) -> int | None:
    if isinstance(given, str) and given in columns and given not in (rows or ()):
        return columns.index(given)
    if rows is None and matrix.approx.shape[0] >= len(columns):
        return None
    states = set(rows or ())
    return next(
        (j for j, x in enumerate(columns) if HOLDING.fullmatch(x) and x not in states), None
    )


@np.errstate(all="ignore")
def _total(
    values: Array,
    names: Sequence[str] | None,
    across: Sequence[str] | None,
    warnings: list[str],
    what: str,
) -> int | None:
    """The column of `values` that only adds up the others."""
    height, width = values.shape
    if width < 2 or not height:
        return None
    named = [j for j, name in enumerate(names or ()) if TOTAL.fullmatch(name)]
    j = named[-1] if named else width - 1
    is_state = bool(names and across and names[j] in across)
    if not named and (is_state or width < 3 or not (width > height or (names and across))):
        return None
    total, rest = values[:, j], values.sum(axis=1) - values[:, j]
    adds_up = np.abs(total - rest) <= ROUNDING * np.maximum(
        np.abs(total), np.abs(values).max(axis=1) * (values.min() < 0)
    )
    if not named:
        whole = np.isin(total, (1, 100)).all() or (not names and height > 1)
        return j if adds_up.all() and whole else None
    # The row of totals may have anything in the corner.
    if adds_up[: height - is_state].all():
        return j
    if is_state and not np.isnan(values).any():
        return None
    if names and not np.isnan(values).any():
        name = quoted(names[j])
        warnings.append(
            f"the {what} {name} was left out as a total, but is not the sum of the rest."
        )
    return j


def _without(numbers: Numbers, place: int, axis: int) -> Numbers:
    return numbers.rearranged(partial(np.delete, obj=place, axis=axis))


def _less(names: list[str], place: int) -> list[str]:
    return names[:place] + names[place + 1 :]
