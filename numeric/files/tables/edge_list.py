"""Tables with a row for each transition: from, to, weight."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from numeric.errors import ChainError, Place, quoted
from numeric.files.source import Source
from numeric.files.tables.cells import looks_numeric
from numeric.files.tables.rows import Row, without_captions
from numeric.files.tables.square import HOLDING, TOTAL, Reading, label
from numeric.files.tables.triples import from_triples

_SOURCE, _TARGET, _WEIGHT = (
    re.compile(rf"(?i)(?:{names})(?:[ _]?(?:state|node))?")
    for names in (
        "from|source|src|origin|current|prev|previous|var1",  # R calls them Var1, Var2 and Freq
        "to|target|dst|dest|destination|next|var2",
        "weight|p|prob|probability|proportion|rate|count|n|value|freq|frequency|0",
    )
)
_INTEGER = re.compile(r"(-?[0-9]{1,18})(?:\.0+)?")


class Columns(NamedTuple):
    source: int
    target: int
    weight: int
    holding: int | None = None


def named_columns(header: Sequence[str], holding: Any = None) -> Columns | None:
    """Where the columns are, if the header names the sources and the targets."""

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [j for j, name in enumerate(header[:50]) if pattern.fullmatch(name)]

    sources, targets = matching(_SOURCE), matching(_TARGET)
    if not len(sources) == len(targets) == 1:
        return None
    times = [header.index(holding)] if isinstance(holding, str) and holding in header else []
    times = (times or matching(HOLDING))[:1]
    others = [j for j, name in enumerate(header) if name and j not in sources + targets + times]
    weights = others if len(others) == 1 else matching(_WEIGHT)
    if len(weights) != 1:
        raise ChainError(
            'a list of transitions needs one column named "weight", of chances, rates or counts.'
        )
    return Columns(sources[0], targets[0], weights[0], *times)


def find(rows: list[Row], declared: bool) -> list[Row] | None:
    """The rows of an edge list, less its captions, if it cannot be anything else."""
    rows = without_captions(rows)
    for k, row in enumerate(rows[:12]):
        if all(any(map(x.fullmatch, row.texts[:50])) for x in (_SOURCE, _TARGET)):
            return rows[k:] if declared or not _names_states(row, rows[k + 1 :]) else None
    unbroken = len(rows) > 4 and rows[-1].number - rows[0].number < len(rows)
    return rows if declared or (unbroken and looks_like_edges(rows)) else None


def looks_like_edges(rows: list[Row]) -> bool:
    """Three columns, of which the first two name the same states. A square of numbers is not."""
    left, body = rows[0].start, _body(rows)
    if len(body) < 2 or any((x.start, x.stop, x.filled) != (left, left + 3, 3) for x in body):
        return False
    if 3 in (len(rows), len(body)) and not all(
        len(x.texts) == 2 and x.values[left + 2] > 0 for x in body
    ):
        return False
    sources, targets = ({row.written[j] for row in body} for j in (left, left + 1))
    names = all(_INTEGER.fullmatch(x) or not looks_numeric(x) for x in sources | targets)
    distinct = len({tuple(row.written[left : left + 2]) for row in body}) == len(body)
    alike = 2 * len(set(map(_state, sources)) & set(map(_state, targets))) >= len(sources)
    return names and alike and (distinct or len(body) > 4)


def read(rows: list[Row], holding: Any = None) -> Reading:
    header = rows[0].written
    named = named_columns(header, holding)
    columns = named or Columns(rows[0].start, rows[0].start + 1, rows[0].start + 2)
    body, used = rows[1:] if named else _body(rows), [j for j in columns if j is not None]
    if body and TOTAL.fullmatch(body[-1].first) and body[-1].filled < 3:
        body = body[:-1]
    for row in body:
        complete = len(row.written) > max(used) and all(row.written[j] for j in used)
        if not complete or row.stop > max(rows[0].stop, max(used) + 1):
            raise ChainError(
                Place(line=row.number), " does not have just a source, a target and a weight."
            )
    ends = [
        (label(row.written[columns.source]), label(row.written[columns.target])) for row in body
    ]

    def with_values(j: int) -> Reading:
        return from_edges([(*pair, row.plain[j]) for pair, row in zip(ends, body, strict=True)])

    source, warnings, _ = with_values(columns.weight)
    name = header[columns.weight] if named else "weight"
    if not _WEIGHT.fullmatch(name):
        warnings += (f"the column {quoted(name)} was taken as the weights.",)
    if columns.holding is not None:
        if len(set(ends)) < len(ends):
            raise ChainError("a transition with a holding time is listed twice. List each once.")
        times = with_values(columns.holding).source.matrix.written()
        source = replace(source, holding=times, holding_name=header[columns.holding])
    return Reading(replace(source, rates=name.lower() == "rate" or None), warnings)


def from_edges(edges: list[tuple[str, str, str]], rates: bool = False) -> Reading:
    """States are in the order of their numbers, or else as they first appear."""
    if not edges:
        raise ChainError("the list of transitions is empty.")
    sources, targets, weights = map(list, zip(*edges, strict=True))
    numbered = all(map(_INTEGER.fullmatch, {*sources, *targets}))
    if numbered:
        sources, targets = list(map(_state, sources)), list(map(_state, targets))
    states = list(dict.fromkeys(sources + targets))
    rowless = states[len(set(sources)) :]
    if numbered:
        states.sort(key=int)
    place = {name: k for k, name in enumerate(states)}
    matrix = from_triples(
        len(states), [place[x] for x in sources], [place[x] for x in targets], weights
    )
    warnings = [
        f"{quoted(x)} was taken as a state, and not as a total."
        for x in states
        if TOTAL.fullmatch(x)
    ]
    if repeats := len(edges) - len(set(zip(sources, targets, strict=True))):
        warnings.append(f"transitions that are listed again were added up: {repeats:,} of them.")
    return Reading(Source(matrix, states, rates=rates or None, rowless=rowless), tuple(warnings))


def _state(name: str) -> str:
    """pandas may write 2 as 2.0 in just one of the columns."""
    return match[1] if (match := _INTEGER.fullmatch(name)) else name


def _names_states(header: Row, below: list[Row]) -> bool:
    """The states of a matrix may be called "source" and "target" too."""
    if below and below[0].is_word and below[0].first in header.written:
        return True
    square = len(below) == header.filled and not any(row.texts for row in below)
    return square and not any(map(_WEIGHT.fullmatch, header.written))


def _body(rows: list[Row]) -> list[Row]:
    """Without a header of the user's own words."""
    top, *rest = rows
    is_header = not top.count and all(row.count and top.first not in row.written for row in rest)
    return rest if is_header else rows
