"""Tables with a row for each transition: from, to, weight."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from numeric.errors import ChainError, Place, held_warnings, listed, quoted, warn
from numeric.files.source import Options, Reward, Source
from numeric.files.tables.cells import looks_numeric
from numeric.files.tables.rows import MOST_TITLES, Row, warn_of_empty_rewards, without_captions
from numeric.files.tables.square import Reading, label
from numeric.files.tables.triples import from_places
from numeric.inputs import columns as rules
from numeric.inputs.columns import WEIGHT, Columns
from numeric.inputs.edge_table import IN_FILES, EdgeTable
from numeric.inputs.labelled import TOTAL
from numeric.laws.law_text import is_law_text
from numeric.values.scalars import parse, to_text

_INTEGER = re.compile(r"(-?[0-9]{1,18})(?:\.0+)?")
_NAME = re.compile(r"\w[\w. ]*")
_REST = "C"  # in heemod, what the row lacks


def find(rows: list[Row], options: Options) -> list[Row] | None:
    """The rows of an edge list, less its captions, if it cannot be anything else."""
    rows, declared = without_captions(rows), options.format == "edges" or bool(options.columns)
    named = [str(x) for x in options.columns or () if not str(x).isdigit()]
    for k, row in enumerate(rows[:MOST_TITLES]):
        if set(named) & set(row.written) if named else _is_header(row, rows[k + 1 :]):
            is_a_matrix = not declared and _names_states(row, rows[k + 1 :])
            return None if is_a_matrix else _with_a_gap_as_end(rows[k:])
    if not rows or declared or (options.labels is None and looks_like_pairs(rows)):
        return rows
    unbroken = len(rows) > 4 and rows[-1].number - rows[0].number < len(rows)
    return rows if unbroken and looks_like_edges(rows) else None


def looks_like_edges(rows: list[Row]) -> bool:
    """Whether there are three columns, the first two naming the same states, and no square."""
    left, body = rows[0].start, _body(rows)
    if len(body) < 2 or any((x.start, x.stop, x.filled) != (left, left + 3, 3) for x in body):
        return False
    may_be_square = 3 in (len(rows), len(body))
    if may_be_square and not all(len(x.texts) == 2 and x.values[left + 2] > 0 for x in body):
        return False
    distinct = len({tuple(row.written[left : left + 2]) for row in body}) == len(body)
    return name_the_same_states(body, left, left + 1) and (distinct or len(body) > 4)


def could_be_edges(rows: list[Row]) -> bool:
    """Whether two or three columns start with the names of a few states, and no pair repeats."""
    body = _body(rows) if rows else []
    if len({(x.start, x.filled) for x in body}) != 1 or body[0].filled not in (2, 3):
        return False
    ends = [tuple(map(_state, row.written[row.start : row.start + 2])) for row in body]
    states = {x for pair in ends for x in pair}
    are_few = len(states) <= len(ends) + 1
    if all(row.count == row.filled and all(row.values % 1 == 0) for row in body):  # may be counts
        are_few &= any(states == set(map(str, range(k, k + len(states)))) for k in (0, 1))
    return _are_names(states) and len(set(ends)) == len(ends) and are_few and len(rows) > 1


def looks_like_pairs(rows: list[Row]) -> bool:
    """Whether there are two columns of names, too tall for a matrix: a b, b c, c d."""
    left = rows[0].start
    if len(rows) < 3 or any((x.start, x.stop) != (left, left + 2) for x in rows):
        return False
    cells = [x for row in rows for x in row.written[left : left + 2]]
    if any(row.count for row in rows):  # 0 1, 1 0, ... could be matrices, one above the other
        are_numbers = all(row.count == 2 for row in rows)
        are_distinct = len(set(zip(cells[::2], cells[1::2], strict=True))) == len(rows)
        fits = are_numbers and are_distinct and len(rows) > 3 and len(set(cells)) > 2
    else:
        has_no_header = not set(cells[:2]).isdisjoint(cells[2:])
        fits = has_no_header and all(map(_NAME.fullmatch, cells))
    return fits and name_the_same_states(rows, left, left + 1)


def read(rows: list[Row], options: Options, with_rest: bool = False) -> Reading:
    """Read an edge list. With `with_rest`, the weight C stands for what its row lacks."""
    header, body, columns = _columns(rows, options)
    body, left_out = _transitions(body, columns, len(header))
    cells = [[row.cell(j) for row in body] for j in range(len(header))]
    no_rewards = ["" if name in options.reward_names else name for name in header]
    rules.require_one_chain(no_rewards, cells, columns, bool(options.columns))
    table = _table(body, cells, columns, with_rest)
    name = "" if columns.weight is None else header[columns.weight]
    are_clocks = _are_clocks(name, table.weights)
    source, warnings, *_ = from_edges(table, are_clocks)

    spare = (j for j in range(len(header)) if j not in columns and any(cells[j]))
    unused = [j for j in spare if header[j] not in options.reward_names]
    left_out += [f"the column {quoted(header[j] or j + 1)}" for j in unused]
    if not options.columns:
        numeric = [j for j in unused if _has_amounts(cells[j], header[j])]
        is_sure = are_clocks or not rules.ends(rows[0].written)  # then they go by position
        warnings = [*warnings, *rules.doubts(header, columns, numeric, is_sure)]
    source = replace(
        source.noting(_described(name, columns, are_clocks), left_out=left_out),
        rates=IN_FILES.says_rates(name, bool(options.rates)) or None,
        is_walk=columns.weight is None,
        rewards={
            x: partial(_rewards, table, body, j, are_clocks)
            for j, x in enumerate(header)
            if j not in columns[:2] and x and not looks_numeric(x) and header.count(x) == 1
        },
    )
    entered = set(map(_state, set(table.targets)))
    starts = [x for x in source.states or () if _state(str(x)) not in entered]
    if starts and not options.undirected:
        source = source.noting(f"nothing leads to {listed(starts, most=3, show=quoted)}")
    if columns.holding is not None:
        source = source.with_times_from(header[columns.holding])
    return Reading(source, warnings)


def from_edges(table: EdgeTable, are_clocks: bool = False) -> Reading:
    """The matrix and the times of a table of text. Parallel clocks race, and do not add up."""
    if not table.sources:
        raise ChainError("the list of transitions is empty.")
    states = table.states(IN_FILES)
    places = table.places(len(states), {name: k for k, name in enumerate(states)}.__getitem__)
    weights = ["1"] * len(table.weights) if are_clocks else list(table.weights)
    source = Source(from_places(places, weights, states), states)
    with held_warnings() as said:
        for name in filter(TOTAL.fullmatch, states):
            warn(f"{quoted(name)} was taken as a state, and not as a total.")
        table._replace(weights=weights).check_names(IN_FILES)
        if places.repeats and not are_clocks:
            warn(f"transitions that are listed again were added up: {places.repeats:,} of them.")
    if table.times[0] is not None:
        if places.repeats:
            raise ChainError("a transition with a holding time is listed twice. List each once.")
        source = replace(source, holding=from_places(places, list(table.times), states).written())
    if are_clocks:
        return Reading(replace(source, clocks=list(zip(*table[:3], strict=True))), said)
    with_a_row = set(table.sources)
    rowless = [x for x in dict.fromkeys(table.targets) if x not in with_a_row]
    return Reading(replace(source, rowless=rowless), said)


def with_plain_numbers(table: EdgeTable) -> EdgeTable:
    """The table with 2 for the state 2.0, if all its states are numbered."""
    names = {*table.sources, *table.targets}
    if any("." in x for x in names) and all(map(_INTEGER.fullmatch, names)):
        return table.renamed({x: _state(x) for x in names})
    return table


def _transitions(body: list[Row], columns: Columns, width: int) -> tuple[list[Row], list[str]]:
    """The rows that have a transition each, and a note of the others."""
    used, left_out = [j for j in columns if j is not None], []
    if body and TOTAL.fullmatch(body[-1].first) and not all(map(body[-1].cell, used)):
        body, left_out = body[:-1], ["the row of totals"]
    if columns.weight is not None and (dashes := set(filter(_is_dashes, body))):
        left_out += [f"line {listed(sorted(row.number for row in dashes))}"]
        body = [row for row in body if row not in dashes]
    for row in body:
        is_full = row.filled == row.stop == width
        if not is_full and (row.stop > width or not all(map(row.cell, used))):
            raise ChainError(
                Place(line=row.number), " does not have just a source, a target and a weight."
            )
    return body, left_out


def _table(body: list[Row], cells: list[list[str]], columns: Columns, with_rest: bool) -> EdgeTable:
    """The chosen columns, with labels for states, and with numbers in plain spelling."""
    sources, targets = cells[columns.source], cells[columns.target]
    weights, times = (
        [absent] * len(body) if j is None else [row.plain[j] for row in body]
        for j, absent in ((columns.weight, "1"), (columns.holding, None))
    )
    table = EdgeTable(sources, targets, weights, times)
    table = with_plain_numbers(table.renamed({x: label(x) for x in {*sources, *targets}}))
    return _with_rests(table) if with_rest else table


def _described(weights: str, columns: Columns, are_clocks: bool) -> str:
    if columns.weight is None:
        return "a list of transitions of weight 1"
    if are_clocks:
        return "a list of competing clocks"
    return "a list of transitions" + (f" weighted by {quoted(weights)}" if weights else "")


def _are_clocks(name: str, cells: Sequence[str]) -> bool:
    """Whether a column is headed "clock", or has a law and is not named as weights are."""
    has_law = any(map(is_law_text, cells))
    if has_law and WEIGHT.fullmatch(name):
        raise ChainError(
            f"the column {quoted(name)} has a law, which is no weight. For competing clocks, name "
            'it "clock".'
        )
    return has_law or bool(rules.CLOCK.fullmatch(name))


def _rewards(table: EdgeTable, rows: list[Row], column: int, are_clocks: bool) -> list[Reward]:
    """The rewards in a column. Parallel lines whose rewards differ are parts of one transition."""
    lines: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for pair, weight, row in zip(table.pairs(), table.weights, rows, strict=True):
        lines[pair].append((weight, row.plain[column] if row.cell(column) else "0"))
    warn_of_empty_rewards([row for row in rows if not row.cell(column)])
    rewards = []
    for (i, j), parallel in lines.items():
        weights, amounts = zip(*parallel, strict=True)
        if len(set(amounts)) == 1:
            rewards.append(Reward(i, j, amounts[0]))
        elif are_clocks:
            raise ChainError(
                f"two clocks from {quoted(i)} to {quoted(j)} have different rewards. Lead one of "
                "them through a state of its own, whose clock is 0."
            )
        else:
            rewards += [Reward(i, j, amount, part, weights) for part, amount in parallel]
    return rewards


def _columns(rows: list[Row], options: Options) -> tuple[list[str], list[Row], Columns]:
    """The header, which may be blank; the rows below it; and which column is which."""
    top, pair = rows[0], rules.ends(rows[0].written)
    is_named = pair or any(str(x) in top.texts for x in options.columns or ())
    body = rows[1:] if is_named else _body(rows)
    header = top.written[: top.stop] if len(body) < len(rows) else [""] * top.stop
    if options.columns:
        return header, body, rules.chosen(header, options.columns, options.holding)
    if not pair:
        left = top.start
        is_weighted = top.stop > left + 2 and header[left + 2] not in options.reward_names
        columns = Columns(left, left + 1, left + 2 if is_weighted else None)
        return header[: left + 3], body, columns
    named = [j for j, name in enumerate(header) if name and j not in pair]
    weighty = [j for j in named if WEIGHT.fullmatch(header[j])]
    rewards = {j for j in named if header[j] in options.reward_names}
    only_rewards = {j for j in rewards if weighty != [j] and not _is_time(header[j], options)}
    others = [j for j in named if j not in only_rewards]

    def may_be_weights(j: int) -> bool:
        return j in weighty or _has_amounts([row.cell(j) for row in body], header[j])

    candidates = others if len(others) == 1 else list(filter(may_be_weights, others))
    texts = [j for j in others if j not in candidates and any(row.cell(j) for row in body)]
    times = options.holding, IN_FILES.time_column(header, pair)
    return header, body, rules.guessed(header, pair, candidates, texts, times)


def _is_dashes(row: Row) -> bool:
    """Whether a row is a rule, or says that no column has a unit. It names no state "-"."""
    return row.first[0] in "-–—−" and not "".join(row.written).strip("-–—−")


def _is_time(name: str, options: Options) -> bool:
    return name == str(options.holding) or bool(rules.HOLDING.fullmatch(name))


def _has_amounts(cells: list[str], name: str) -> bool:
    """Whether a column has numbers, and is no index: distinct integers under id or no name."""
    if re.fullmatch(r"(?i)|id|index|no\.?|#|unnamed: 0", name):
        are_whole = all(x.isascii() and x.isdigit() for x in cells)
        if are_whole and len(set(cells)) == len(cells):
            return False
    return any(map(looks_numeric, cells))


def _with_rests(table: EdgeTable) -> EdgeTable:
    lines = list(zip(table.sources, table.weights, strict=True))
    others: dict[str, list[str]] = defaultdict(list)
    for source, weight in lines:
        if weight != _REST:
            others[source].append(weight)

    def rest(source: str) -> str:
        if all(map(looks_numeric, others[source])):
            return to_text(parse("1") - sum(map(parse, others[source])))
        return " - ".join(["1", *(f"({x})" for x in others[source])])

    return table._replace(weights=[rest(i) if x == _REST else x for i, x in lines])


def _with_a_gap_as_end(rows: list[Row]) -> list[Row]:
    """The rows without any notes below a blank line, which are narrower than a transition."""
    narrowest = min(row.filled for row in rows[:3])
    for k in range(len(rows) - 1, 1, -1):
        row = rows[k]
        if row.filled >= narrowest or any(x.cell(row.start) == row.first for x in rows[:k]):
            break
        if row.number > rows[k - 1].number + 1:
            return rows[:k]
    return rows


def name_the_same_states(rows: list[Row], source: int, target: int) -> bool:
    """Whether two columns have words or whole numbers, and share many of them."""
    sources, targets = ({row.cell(j) for row in rows} for j in (source, target))
    shared = set(map(_state, sources)) & set(map(_state, targets))
    return 2 * len(shared) >= len(sources) and _are_names(sources | targets)


def _are_names(cells: set[str]) -> bool:
    return all(_INTEGER.fullmatch(x) or not looks_numeric(x) for x in cells)


def _state(name: str) -> str:
    """The name of a state, with 2.0 as 2: pandas may write it so in just one column."""
    return match[1] if (match := _INTEGER.fullmatch(name)) else name


def _is_header(row: Row, below: list[Row]) -> bool:
    """Whether a row heads edges. state,start,next heads a matrix if chances are under "next"."""
    if not (pair := rules.ends(row.written)):
        return False
    if rules.SOURCE.fullmatch(row.written[pair[0]]):
        return True
    return all(_INTEGER.fullmatch(x := r.cell(pair[1])) or x in r.texts for r in below[:5])


def _names_states(header: Row, below: list[Row]) -> bool:
    """Whether the header is that of a matrix, whose states are called "source" and the like."""
    if below and below[0].is_word and below[0].first in header.written:
        return True
    square = len(below) == header.filled and not any(row.texts for row in below)
    return square and not any(map(WEIGHT.fullmatch, header.written))


def _body(rows: list[Row]) -> list[Row]:
    """The rows without their first, if that is a header of the user's own words."""
    top, *rest = rows
    is_header = not top.count and all(row.count and top.first not in row.written for row in rest)
    return rest if rest and is_header else rows
