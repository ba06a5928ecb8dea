"""Tables with a row for each transition: from, to, weight."""

import re
from collections.abc import Sequence

from numeric.errors import ChainError
from numeric.files.cells import looks_numeric
from numeric.files.grid import Row
from numeric.files.labelled import TOTAL, Reading, label
from numeric.files.source import Source
from numeric.files.triples import from_triples

COLUMNS = [
    re.compile(rf"(?i)(?:{names})(?:[ _]?(?:state|node))?")
    for names in (
        "from|source|src|origin",
        "to|target|dst|dest|destination",
        "weight|p|prob|probability|rate|count|n|value|freq|frequency",
    )
]
_INTEGER = re.compile(r"-?[0-9]{1,18}")


def named_columns(header: Sequence[str]) -> list[int] | None:
    """Where the three columns are, if the header names them."""
    found = [
        [j for j, name in enumerate(header[:50]) if pattern.fullmatch(name)] for pattern in COLUMNS
    ]
    if len(found[0]) == len(found[1]) == 1:
        others = [j for j, name in enumerate(header) if name and [j] not in found[:2]]
        weight = others if len(others) == 1 else found[2]
        if len(weight) == 1:
            return [found[0][0], found[1][0], weight[0]]
        raise ChainError(
            'it is not clear which column has the weights. Name just one of them "weight".'
        )
    return None


def find(rows: list[Row], declared: bool) -> list[Row] | None:
    """The rows of an edge list, less its captions, if it cannot be anything else."""
    wide = [k for k, row in enumerate(rows) if row.filled > 1]
    rows = rows[wide[0] : wide[-1] + 1] if wide else []
    for k, row in enumerate(rows[:12]):
        if not row.count and not _names_rows(row, rows[k + 1 :]) and named_columns(row.written):
            return rows[k:]
    unbroken = len(rows) > 4 and rows[-1].number - rows[0].number < len(rows)
    return rows if declared or (unbroken and plausible(rows)) else None


def _names_rows(header: Row, below: list[Row]) -> bool:
    """States may be called "source" and "target" too."""
    return bool(below) and below[0].first in header.written


def plausible(rows: list[Row]) -> bool:
    """Three columns, of which the first two name the same states."""
    left = rows[0].start
    body = _body(rows)
    if len(body) < 2 or any(
        (row.start, row.stop, row.filled) != (left, left + 3, 3) for row in body
    ):
        return False
    sources, targets = ({row.written[j] for row in body} for j in (left, left + 1))
    names = all(_INTEGER.fullmatch(x) or not looks_numeric(x) for x in sources | targets)
    pairs = {tuple(row.written[left : left + 2]) for row in body}
    return (
        names
        and 2 * len(sources & targets) >= len(sources)
        and (len(pairs) == len(body) or len(body) > 4)
    )


def read(rows: list[Row]) -> Reading:
    named = None if rows[0].count else named_columns(rows[0].written)
    source, target, weight = named or range(rows[0].start, rows[0].start + 3)
    body = rows[1:] if named else _body(rows)
    if body and TOTAL.fullmatch(body[-1].first) and body[-1].filled < 3:
        body = body[:-1]
    last = max(source, target, weight)
    for row in body:
        complete = len(row.written) > last and all(row.written[j] for j in (source, target, weight))
        if not complete or row.stop > max(rows[0].stop, last + 1):
            raise ChainError(
                f"line {row.number} does not have just a source, a target and a weight."
            )
    edges = [
        (label(row.written[source]), label(row.written[target]), row.plain[weight]) for row in body
    ]
    return from_edges(edges, rates=bool(named) and rows[0].written[weight].lower() == "rate")


def from_edges(edges: list[tuple[str, str, str]], rates: bool = False) -> Reading:
    """States are in the order of their numbers, or else as they first appear."""
    if not edges:
        raise ChainError("the list of transitions is empty.")
    sources, targets, weights = map(list, zip(*edges, strict=True))
    states = list(dict.fromkeys(sources + targets))
    if all(map(_INTEGER.fullmatch, states)):
        states.sort(key=int)
    place = {name: k for k, name in enumerate(states)}
    matrix = from_triples(
        len(states), [place[x] for x in sources], [place[x] for x in targets], weights
    )
    repeats = len(edges) - len(set(zip(sources, targets, strict=True)))
    warnings = (f"transitions that are listed again were added up: {repeats:,} of them.",) * bool(
        repeats
    )
    return Reading(Source(matrix, states, rates=rates or None), warnings)


def _body(rows: list[Row]) -> list[Row]:
    """Without a header of the user's own words."""
    top, *rest = rows
    is_header = not top.count and all(row.count and top.first not in row.written for row in rest)
    return rest if is_header else rows
