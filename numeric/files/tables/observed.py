"""Observations in a file: where their table is, and whether it has a header."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from numeric.errors import (
    AmbiguousInput,
    ChainError,
    Place,
    Remedy,
    held_warnings,
    issue,
    listed,
    quoted,
    warn,
)
from numeric.files.source import Options, Source
from numeric.files.tables.rows import MOST_TITLES, Row
from numeric.files.tables.square import Reading, label
from numeric.files.tables.triples import from_places
from numeric.inputs.columns import ends
from numeric.inputs.edge_table import EdgeTable
from numeric.inputs.labelled import TOTAL
from numeric.inputs.observations import headings, layouts, panels, paths, visits
from numeric.inputs.observations.counting import Estimate, estimate
from numeric.inputs.observations.headings import Table
from numeric.inputs.observations.histories import Observations
from numeric.inputs.observations.layouts import Layout
from numeric.values.numbers import Numbers
from numeric.values.scalars import to_text

_MISSING = re.compile(r"(?i)#?n/?a|#\S+[!?]|<na>|nan|nat|null|\\N|[.?–—]|-+")
_NOTE = re.compile(r"(?i)(data )?(source|note)s?:")


def find(rows: list[Row], options: Options) -> list[Row] | None:
    """The rows from the header on, if the user or the header says that they are observations."""
    is_asked = options.are_observations
    if not is_asked and (options.labels or options.undirected):
        return None
    named = {str(x) for x in options.columns or () if x and not str(x).isdigit()}
    widest = max((row.filled for row in rows[: 2 * MOST_TITLES]), default=0)
    for k, row in enumerate(rows[:MOST_TITLES]):
        is_header = bool(named & set(row.written)) if named else _is_header(row, widest)
        is_below_a_table = any(x.filled >= row.filled > 1 for x in rows[:k])
        if is_asked and is_below_a_table:
            is_header = is_header and not row.count and _has_header(rows[k:], options)
        elif is_asked and not is_header:
            is_named = _heads_paths(row) or _heads_visits(rows[k:])
            is_header = bool(is_named) and _has_header(rows[k:], options)
        if is_header and not (is_asked and _have_states(rows[:k], rows[k : visits.HEADER_SAMPLE])):
            found = _without_notes(_without_footer(rows[k:]))
            return found if is_asked or _is_recognised(found, options) else None
    return _without_footer(rows) if is_asked and rows else None


def read(rows: list[Row], options: Options) -> Reading:
    """The chain that the observations give, by counting."""
    for name in ("transpose", "undirected", "rates"):
        if getattr(options, name):
            raise ChainError(Place(argument=name), " is not for observations. Leave it out.")
    rows = _with_paths_rejoined(rows)
    if has_header := _has_header(rows, options):
        _require_one_table(rows[0], rows[1:])
    table = _table(rows, has_header)
    with held_warnings() as said:
        if layout := _layout(table, has_header, options):
            seen, how = layout.observations(), layout.how
            issue(*layout.warnings)
            if len(table.cells) == 1 and not seen.are_paths:
                if not has_header:
                    _warn_if_only_at_the_start(rows[:1], rows)
                seen = _with_blank_lines(seen)
        else:
            seen, how = _sequences(rows, options)
        found = estimate(seen, options.events, options.finished)
    unused = [j for j, x in enumerate(table.cells) if layout and j not in layout.used and any(x)]
    left_out = [f"the column {quoted(x) if (x := table.header[j]) else j + 1}" for j in unused]
    source = _source(found).noting(f"observations ({how})", found.account, left_out=left_out)
    return Reading(source, said, is_observed=True)


def _layout(table: Table, has_header: bool, options: Options) -> Layout | None:
    """How the observations stand in the table; None if each line is a sequence."""
    if options.labels == "rows" and not options.columns:
        return None
    found = layouts.layout_of(table, options.columns, options.events)
    if found is None and len(table.cells[0]) > 1 and options.labels != "none":
        found = layouts.by_position(table, options.events)
    if found is None and has_header:
        raise layouts.no_layout(table)
    return found


def _sequences(rows: list[Row], options: Options) -> tuple[Observations, str]:
    """A sequence on each line, perhaps after the name of its subject; and how it was read."""
    left = min(row.start for row in rows)
    lines = [list(map(_value, row.written[left:])) for row in rows]
    if options.labels == "rows":
        return layouts.joined([x[1:] for x in lines]), "a name and a sequence to a line"
    if all(row.filled == 1 for row in rows):
        return layouts.joined([[x[0] for x in lines]]), "one sequence"
    if options.labels is None and layouts.start_with_names(lines):
        raise AmbiguousInput(
            f"the lines start with {listed([x[0] for x in lines], most=3, show=quoted)}.",
            Remedy({"labels": "rows"}, "If those name the subjects,"),
            Remedy({"labels": "none"}, "If they are states,"),
        )
    if not options.labels:
        _warn_if_only_at_the_start(rows, rows)
    return layouts.joined(lines), "a sequence to a line"


def _with_paths_rejoined(rows: list[Row]) -> list[Row]:
    """A column of paths, if the file's separator has split them: "a", ">", "b" is one cell."""
    is_headed = rows[0].filled == 1 and _heads_paths(rows[0]) and not rows[0].start
    has_arrows = any(paths.ARROW.fullmatch(x) for row in rows[: headings.GLANCE] for x in row.texts)
    if not has_arrows and not (is_headed and any(row.filled > 1 for row in rows)):
        return rows
    mark = " " if has_arrows else " > "
    return [Row.of(x.number, [mark.join(x.written[x.start : x.stop])]) for x in rows]


def _source(found: Estimate) -> Source:
    table, position = EdgeTable.of(found.edges), {x: k for k, x in enumerate(found.states)}
    places = table.places(len(position), position.__getitem__)

    def matrix(values: Sequence[Fraction]) -> Numbers:
        return from_places(places, list(map(to_text, values)), found.states)

    times = None if table.times[0] is None else matrix(table.times).written()
    return Source(matrix(table.weights), found.states, times)


def _table(rows: list[Row], has_header: bool) -> Table:
    top, body = rows[0], rows[1:] if has_header else rows
    columns = range(min(row.start for row in rows), max(row.stop for row in rows))
    names = top.written if has_header else []
    if has_header and _lacks_the_corner(top, body):
        names = ["", *names]
    header = [names[j] if j < len(names) else "" for j in columns]
    value = cache(_value)
    cells = [[value(row.cell(j)) for row in body] for j in columns]
    plain = [
        [x and row.plain[j] for row, x in zip(body, own, strict=True)]
        for j, own in zip(columns, cells, strict=True)
    ]
    return Table(header, cells, [row.number for row in body], plain)


def _with_blank_lines(column: Observations) -> Observations:
    """In a file of one column, a blank line is a missing state, unless all the lines are spaced."""
    states = dict(zip(column.lines or (), column.states, strict=True))
    if not any(line + 1 in states for line in states):
        return column
    lines = sorted({*states, *(line + 1 for line in states)})[:-1]
    return Observations([states.get(line, "") for line in lines], lines=lines)


def _require_one_table(top: Row, body: list[Row]) -> None:
    if not body:
        raise ChainError("there is a header and no row below it.")
    width = top.stop + 1 if _lacks_the_corner(top, body) else top.stop
    for row in body:
        if row.stop > width:
            raise ChainError(Place(line=row.number), " has more cells than the header has names.")
        if row.written == top.written:
            raise ChainError(Place(line=row.number), " repeats the header. Remove it.")


def _lacks_the_corner(top: Row, body: list[Row]) -> bool:
    """Whether the header is one cell short, as when R writes the names of the rows."""
    return all(len(row.written) == len(top.written) + 1 and row.written[-1] for row in body)


def _value(cell: str) -> str:
    """The text of a cell, or nothing if it marks a missing value."""
    return "" if _MISSING.fullmatch(cell) else label(cell)


def _is_header(row: Row, widest: int) -> bool:
    is_named = headings.may_head_observations(row.written) or ends(row.written)
    return bool(is_named) and (row.filled > 1 or widest == 1)


def _have_states(above: list[Row], below: list[Row]) -> bool:
    """Whether the lines above a would-be header are data: all their words come again below."""
    words = {x for row in below for x in row.texts} if above else set()
    return any(row.texts and set(row.texts) <= words for row in above)


def _heads_paths(row: Row) -> bool:
    return any(map(paths.PATH.fullmatch, row.texts))


def _heads_visits(rows: list[Row]) -> bool | None:
    return visits.heads_visits([row.written for row in rows[: visits.HEADER_SAMPLE]])


def _has_header(rows: list[Row], options: Options) -> bool:
    """Whether the first row has names that we know, or names that do not come again below it."""
    top, *body = rows
    if options.labels:
        return options.labels in ("columns", "both")
    known = {x for x in top.texts if headings.may_head_observations([x])}
    if len(known) > 1 or any(str(x) in top.texts for x in options.columns or ()):
        return True
    if (heads_visits := _heads_visits(rows)) is None and not options.columns:
        has_corner = min(map(min, visits.visits_in(top.written))) > min(row.start for row in rows)
        raise AmbiguousInput(
            Place(line=top.number),
            " could number the visits, or be a sequence of states.",
            Remedy({"labels": "columns"}, "If it is a header,"),
            Remedy({"labels": "rows" if has_corner else "none"}, "If it has states,"),
        )
    if heads_visits or any(paths.ARROW.search(x[1:]) for x in top.texts):
        return bool(heads_visits)
    if not body:  # the header of an empty table, or one sequence
        is_wide = headings.SUBJECT.fullmatch(top.first) and visits.visits_in(top.written)
        return bool(is_wide or paths.PATH.fullmatch(top.first))
    unlike_top = (row for row in body if row.written != top.written or top.filled == 1)
    if not {x for row in unlike_top for x in row.written}.isdisjoint(filter(None, top.written)):
        return False
    if _is_header(top, top.filled) or _heads_paths(top):
        return True
    if top.filled == 1:  # a word above numbers; above words, it may be the first state
        return top.is_word and not any(row.is_word for row in body)
    are_distinct = len(set(top.written) - {""}) == top.filled
    return are_distinct and not top.count


def has_layout(rows: list[Row]) -> bool:
    """Whether the rows would be paths or a wide table, if the user said they were observations."""
    try:
        found = find(rows, Options(observations=True)) or rows
        if _heads_visits(found) and headings.may_head_observations(found[0].written):
            return True
        table = _table(_with_paths_rejoined(found[: visits.HEADER_SAMPLE]), _heads_paths(found[0]))
        return any(paths.separator(table, j) for j in range(min(len(table.cells), 20)))
    except ChainError:
        return False


def _is_recognised(rows: list[Row], options: Options) -> bool:
    """Whether the header is that of observations, and no option says that they are edges."""
    top = rows[0].written
    if ends(top) and (options.columns or options.rates or str(options.holding) in top):
        return False
    if options.format == "edges" or not headings.may_head_observations(top):
        return False
    body = [row for row in rows[1:] if row.written != top]
    return len(body) > 1 and panels.is_recognised(_table([rows[0], *body], True))


def _without_footer(rows: list[Row]) -> list[Row]:
    """Without last lines such as "Source: our survey" or "Total,40", unless others start so."""
    while len(rows) > 1:
        *above, last = rows
        is_footer = _NOTE.match(last.first) or (last.count and TOTAL.fullmatch(last.first))
        if not is_footer or any(last.first in row.written for row in above):
            break
        rows = above
    return rows


def _without_notes(rows: list[Row]) -> list[Row]:
    """Without the last lines of a wider table, if each has one cell that starts no other line."""
    if rows[-1].filled > 1:
        return rows
    firsts = Counter(row.first for row in rows)
    stop = len(rows)
    while rows[0].filled > 1 and rows[stop - 1].filled == 1 and firsts[rows[stop - 1].first] == 1:
        stop -= 1
    return rows[:stop]


def _warn_if_only_at_the_start(starts: list[Row], rows: list[Row]) -> None:
    """Warn if what starts each sequence occurs nowhere else, as a name or a header does."""
    counts = Counter(x for row in rows for x in row.written)
    if len(rows) > 1 and all(counts[row.first] == 1 for row in starts):
        names = listed([row.first for row in starts], most=3, show=quoted)
        said = f"taken as a state, though seen only at the start: {names}."
        as_header = Remedy({"columns": (starts[0].first,)}, "If it is a header,")
        warn(said, *([as_header] if len(starts) == 1 else []))
