"""What people put around and between the entries of a matrix. Each rule takes off one thing."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from numeric.errors import AmbiguousInput, ChainWarning, Remedy, held_warnings, listed, quoted, warn
from numeric.files.tables.rows import MOST_TITLES, Row, filled_rows

_NUMBER = r"[-+−]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?\s*%?"
_ERROR = re.compile(
    rf"[(\[]\s*{_NUMBER}(?:\s*[;,–-]\s*{_NUMBER})?\s*[)\]]\**|(?:±|\+/-)\s*{_NUMBER}"
)
_UNIT = re.compile(
    r"(?i)[(\[].+[)\]]|%|1?/\s*[a-z]+|per[ _]?[a-z]+|"
    r"[a-z]+\^?(-1|⁻¹)|prob(ability)?|rate|count|units?"
)


class Stripped(NamedTuple):
    rows: list[Row]
    left_out: Sequence[str] = ()
    warnings: Sequence[ChainWarning] = ()


def strip_annotations(rows: list[Row]) -> Stripped:
    """The rows without errors, units and indexes, and a record of what was taken off."""
    left_out: list[str] = []
    with held_warnings() as said:
        for rule in (_errors_under_values, _row_of_units, _columns_before_labels, _bare_index):
            if step := rule(rows):
                rows, left_out = step.rows, [*left_out, *step.left_out]
    return Stripped(rows, left_out, said)


def _errors_under_values(rows: list[Row]) -> Stripped | None:
    """Take off lines of standard errors or intervals, as ,(1.5),(1.1) is below A,90,10."""

    def has_errors(row: Row, above: Row) -> bool:
        if not row.texts or not above.count or row.texts[-1][0] not in "([±+":
            return False
        cells = [x for x in row.written[row.start + 1 :] if x.strip("-–—.")]
        is_header = above.first in cells or any(x.first in cells for x in rows[:50] if x is not row)
        return all(map(_ERROR.fullmatch, cells)) and not is_header

    dropped = [row for above, row in pairwise(rows) if has_errors(row, above)]
    if not dropped:
        return None
    lines = f"line {listed([row.number for row in dropped])}"
    warn(f"left out, as errors under their values: {lines}.")
    gone = set(dropped)
    return Stripped([row for row in rows if row not in gone], [lines])


def _row_of_units(rows: list[Row]) -> Stripped | None:
    """Take off a row of units, such as ,1/h,1/h,1/h just below the header."""
    filled = filled_rows(rows[:20])
    for top, row, below in zip(filled, filled[1:], filled[2:], strict=False):
        units = [x for x in row.written[below.start + 1 :] if x]
        is_apart = top.filled > 1 and row.first not in top.written and below.count and not row.count
        if is_apart and len(units) > 1 and all(map(_UNIT.fullmatch, units)):
            if any(x.first in units for x in filled if x is not row):
                return None  # they are labels
            if len(set(units)) > 1:
                warn(f"line {row.number} has several units. None was converted.")
            return Stripped([x for x in rows if x is not row], [f"the units on line {row.number}"])
    return None


def _columns_before_labels(rows: list[Row]) -> Stripped | None:
    """Take off an index or a merged heading left of the labels, as in 0,A,9,1 or From,A,9,1."""
    filled = [row for row in filled_rows(rows) if row.filled > 1]
    for k, top in enumerate(filled[:MOST_TITLES]):
        body = filled[k + 1 :]
        if not body or (j := _labels_column(top, body)) is None:
            continue
        body = [row for row in body if row.cell(j) and row.count]
        before = [i for i in range(j) if any(row.cell(i) for row in body)]
        if not before or any(top.cell(i) in {row.cell(j) for row in body} for i in before):
            return None
        _require_one_matrix(top, body, j, before)
        names = []
        for i in before:
            names.append(f"the column {quoted(top.cell(i))}" if top.cell(i) else f"column {i + 1}")
            if not _is_index_or_heading(body, i):
                warn(f"left out: {names[-1]}.")
        inside = {top, *body}
        return Stripped([row.without(*before) if row in inside else row for row in rows], names)
    return None


def _bare_index(rows: list[Row]) -> Stripped | None:
    """Take off an index left of the labels where there is no header, as in 0,A,.9,.1."""
    body = [row for row in filled_rows(rows) if row.filled > 1]
    if len(body) < 2 or any(row.start != body[0].start for row in body):
        return None
    j = body[0].start
    is_labelled = all(row.texts == [row.cell(j + 1)] and row.count > len(body) for row in body)
    if not (is_labelled and _is_index_or_heading(body, j)):
        return None
    inside = set(body)
    return Stripped([row.without(j) if row in inside else row for row in rows], ("the index",))


def _labels_column(top: Row, body: list[Row]) -> int | None:
    """The first column of words that the header repeats, with numbers to the right of them."""
    for j in range(min(len(body[0].written), 40)):
        names = set(top.written[j + 1 :]) & set(top.texts)
        named = [row for row in body[:50] if row.cell(j) in names]
        if len(named) > 1 and all(len(row.between(j + 1, j + 3).texts) == 0 for row in named):
            return j
    return None


def _is_index_or_heading(body: list[Row], j: int) -> bool:
    cells = [row.cell(j) for row in body if row.cell(j)]
    counts = all(x.isascii() and x.isdigit() and len(x) < 9 for x in cells)
    if counts and len(cells) > 1:
        return int(cells[0]) < 2 and all(0 < int(b) - int(a) < 3 for a, b in pairwise(cells))
    return all(row.cell(j) in ("", *row.texts) for row in body)


def _require_one_matrix(top: Row, body: list[Row], j: int, before: list[int]) -> None:
    """Refuse several matrices one above the other, as in 2020,A,... and 2021,A,..."""
    if len({row.cell(j) for row in body}) == len(body):
        return
    for i in filter(top.cell, before):
        values = list(dict.fromkeys(filter(None, (row.cell(i) for row in body))))
        if 1 < len(values) < len(body):
            raise AmbiguousInput(
                f"the column {quoted(top.cell(i))} splits the rows into "
                f"{listed(values, show=quoted)}.",
                *(Remedy({"where": {top.cell(i): x}}, "For one of them,") for x in values[:3]),
            )
