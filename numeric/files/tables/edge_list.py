"""Tables with a row for each transition: from, to, weight."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from numeric.checks.spellings import require_one_spelling
from numeric.errors import ChainError, ChainWarning, Place, listed, quoted
from numeric.files.source import Options, Reward, Source
from numeric.files.tables.cells import looks_numeric
from numeric.files.tables.rows import Row, warn_of_empty_rewards, without_captions
from numeric.files.tables.square import Reading, label
from numeric.files.tables.triples import from_triples
from numeric.inputs import columns as rules
from numeric.inputs.columns import WEIGHT, Columns
from numeric.inputs.edges import if_never_entered
from numeric.inputs.labelled import TOTAL
from numeric.laws.law_text import is_law_text
from numeric.values.scalars import parse, to_text

_INTEGER = re.compile(r"(-?[0-9]{1,18})(?:\.0+)?")
_NAME = re.compile(r"\w[\w. ]*")
_REST = "C"  # in heemod, what the row lacks

Edge = tuple[str, str, str]


def find(rows: list[Row], options: Options) -> list[Row] | None:
    """The rows of an edge list, less its captions, if it cannot be anything else."""
    rows, declared = without_captions(rows), options.format == "edges" or bool(options.columns)
    named = [str(x) for x in options.columns or () if not str(x).isdigit()]
    for k, row in enumerate(rows[:12]):
        if set(named) & set(row.written) if named else _is_header(row, rows[k + 1 :]):
            return (
                _with_a_gap_as_end(rows[k:])
                if declared or not _names_states(row, rows[k + 1 :])
                else None
            )
    if not rows or declared or (options.labels is None and looks_like_pairs(rows)):
        return rows
    unbroken = len(rows) > 4 and rows[-1].number - rows[0].number < len(rows)
    return rows if unbroken and looks_like_edges(rows) else None


def looks_like_edges(rows: list[Row]) -> bool:
    """Whether there are three columns, the first two naming the same states, and no square."""
    left, body = rows[0].start, _body(rows)
    if len(body) < 2 or any((x.start, x.stop, x.filled) != (left, left + 3, 3) for x in body):
        return False
    if 3 in (len(rows), len(body)) and not all(
        len(x.texts) == 2 and x.values[left + 2] > 0 for x in body
    ):
        return False
    distinct = len({tuple(row.written[left : left + 2]) for row in body}) == len(body)
    return name_the_same_states(body, left, left + 1) and (distinct or len(body) > 4)


def could_be_edges(rows: list[Row]) -> bool:
    """Whether two or three columns start with the names of a few states, and no pair repeats."""
    body = _body(rows) if rows else []
    if not body or {(x.start, x.filled) for x in body} not in (
        {(body[0].start, k)} for k in (2, 3)
    ):
        return False
    ends = [tuple(map(_state, row.written[row.start : row.start + 2])) for row in body]
    are_names = all(_INTEGER.fullmatch(x) or not looks_numeric(x) for end in ends for x in end)
    sources, targets = map(set, zip(*ends, strict=True))
    states = sources | targets
    are_few = len(states) <= len(ends) + 1
    if all(row.count == row.filled and all(row.values % 1 == 0) for row in body):  # may be counts
        are_few &= any(states == set(map(str, range(k, k + len(states)))) for k in (0, 1))
    return are_names and len(set(ends)) == len(ends) and are_few and len(rows) > 1


def looks_like_pairs(rows: list[Row]) -> bool:
    """Whether there are two columns of names, too tall for a matrix: a b, b c, c d."""
    left = rows[0].start
    if len(rows) < 3 or any((x.start, x.stop) != (left, left + 2) for x in rows):
        return False
    cells = [x for row in rows for x in row.written[left : left + 2]]
    if any(row.count for row in rows):  # 0 1, 1 0, ... could be matrices, one above the other
        is_graph = len(rows) > 3 and all(row.count == 2 for row in rows) and len(set(cells)) > 2
        return (
            is_graph
            and len(set(zip(cells[::2], cells[1::2], strict=True))) == len(rows)
            and name_the_same_states(rows, left, left + 1)
        )
    has_no_header = not set(cells[:2]).isdisjoint(cells[2:])
    return (
        has_no_header
        and all(map(_NAME.fullmatch, cells))
        and name_the_same_states(rows, left, left + 1)
    )


def read(rows: list[Row], options: Options, with_rest: bool = False) -> Reading:
    """Read an edge list. With `with_rest`, the weight C stands for what its row lacks."""
    header, body, columns, warnings = _columns(rows, options)
    used = [j for j in columns if j is not None]
    left_out = []
    if body and TOTAL.fullmatch(body[-1].first) and not all(map(body[-1].cell, used)):
        body, left_out = body[:-1], ["the row of totals"]
    if columns.weight is not None and (dashes := set(filter(_is_dashes, body))):
        left_out += [f"line {listed(sorted(row.number for row in dashes))}"]
        body = [row for row in body if row not in dashes]
    for row in (row for row in body if not row.filled == row.stop == len(header)):
        if not all(map(row.cell, used)) or row.stop > len(header):
            raise ChainError(
                Place(line=row.number), " does not have just a source, a target and a weight."
            )
    cells = [[row.cell(j) for row in body] for j in range(len(header))]
    earning = [j for j, name in enumerate(header) if name in options.reward_names]
    others = ["" if j in earning else name for j, name in enumerate(header)]
    rules.require_one_chain(others, cells, columns, bool(options.columns))
    used += earning
    spare = [j for j in range(len(header)) if j not in used and _has_a_number(body, j)]
    unused = (j for j in range(len(header)) if j not in used and any(cells[j]))
    left_out += [f"the column {quoted(header[j] or j + 1)}" for j in unused]
    if not options.columns:
        warnings += rules.left_out(
            header, columns, [j for j in spare if not _is_index(cells[j], header[j])]
        )
    sources, targets = (_each(label, cells[j]) for j in (columns.source, columns.target))

    def edges(j: int | None) -> list[Edge]:
        weights = ["1"] * len(body) if j is None else [row.plain[j] for row in body]
        return list(zip(sources, targets, weights, strict=True))

    weighted = _with_rests(edges(columns.weight)) if with_rest else edges(columns.weight)
    name = "" if columns.weight is None else header[columns.weight]
    are_clocks = _are_clocks(name, [weight for _, _, weight in weighted])
    source, more, *_ = from_clocks(weighted) if are_clocks else from_edges(weighted)
    rewards = {
        name: partial(_rewards, weighted, body, j, are_clocks)
        for j, name in enumerate(header)
        if j not in columns[:2] and name and not looks_numeric(name) and header.count(name) == 1
    }
    source = replace(source, rewards=rewards)
    how = f"a list of transitions weighted by {quoted(name)}" if name else "a list of transitions"
    if columns.weight is None:
        how += " of weight 1"
    elif are_clocks:
        how = "a list of competing clocks"
        warnings = [x for x in warnings if x.parts != rules.taken_as_weights(name).parts]
    source = replace(source, rates=name.lower() == "rate" or None, is_walk=columns.weight is None)
    source = source.noting(how, left_out=left_out)
    entered = set(map(_state, set(targets)))
    if not options.undirected and (
        starts := [x for x in source.states or () if _state(str(x)) not in entered]
    ):
        source = source.noting(f"nothing leads to {listed(starts, most=3, show=quoted)}")
    if columns.holding is not None:
        if len(set(zip(sources, targets, strict=True))) < len(body):
            raise ChainError("a transition with a holding time is listed twice. List each once.")
        times, name = (
            from_edges(edges(columns.holding)).source.matrix.written(),
            header[columns.holding],
        )
        source = replace(source, holding=times, holding_name=name).noting(
            f"holding times from {quoted(name)}"
        )
    return Reading(source, (*more, *warnings))


def from_edges(edges: list[Edge]) -> Reading:
    """The matrix of these edges. States go by their numbers, or else as they first appear."""
    if not edges:
        raise ChainError("the list of transitions is empty.")
    sources, targets, weights = ([edge[k] for edge in edges] for k in range(3))
    numbered = all(map(_INTEGER.fullmatch, {*sources, *targets}))
    if numbered:
        sources, targets = _each(_state, sources), _each(_state, targets)
    states = list(dict.fromkeys(sources + targets))
    rowless = states[len(set(sources)) :]
    if numbered:
        states.sort(key=int)
    place = {name: k for k, name in enumerate(states)}
    matrix = from_triples(
        len(states), [place[x] for x in sources], [place[x] for x in targets], weights, states
    )
    warnings: list[str | ChainWarning] = [
        f"{quoted(x)} was taken as a state, and not as a total."
        for x in states
        if TOTAL.fullmatch(x)
    ]
    if not numbered:
        warnings += require_one_spelling(zip(sources, targets, strict=True))
    moves = ((i, j) for i, j, x in zip(sources, targets, weights, strict=True) if x != "0")
    if unentered := if_never_entered(moves):
        if unentered.is_sure:
            raise ChainError(unentered.said)
        warnings.append(unentered.said)
    if repeats := len(edges) - len(set(zip(sources, targets, strict=True))):
        warnings.append(f"transitions that are listed again were added up: {repeats:,} of them.")
    return Reading(Source(matrix, states, rowless=rowless), tuple(warnings))


def from_clocks(clocks: list[Edge]) -> Reading:
    """The states of these clocks. Those between the same two states race, and do not add up."""
    reading = from_edges([(i, j, "1") for i, j in dict.fromkeys(x[:2] for x in clocks)])
    if all(_INTEGER.fullmatch(x) for clock in clocks for x in clock[:2]):
        clocks = [(_state(i), _state(j), clock) for i, j, clock in clocks]
    return reading._replace(source=replace(reading.source, clocks=clocks, rowless=()))


def _are_clocks(name: str, cells: list[str]) -> bool:
    """Whether a column is headed "clock", or has a law and is not named as weights are."""
    has_law = any(map(is_law_text, cells))
    if has_law and WEIGHT.fullmatch(name):
        raise ChainError(
            f"the column {quoted(name)} has a law, which is no weight. For competing clocks, name "
            'it "clock".'
        )
    return has_law or bool(rules.CLOCK.fullmatch(name))


def _rewards(edges: list[Edge], rows: list[Row], column: int, are_clocks: bool) -> list[Reward]:
    """The rewards in a column. Parallel lines whose rewards differ are parts of one transition."""
    numbered = all(_INTEGER.fullmatch(x) for edge in edges for x in edge[:2])
    lines: dict[tuple[str, str], list[tuple[str, str]]] = defaultdict(list)
    for (i, j, weight), row in zip(edges, rows, strict=True):
        amount = row.plain[column] if row.cell(column) else "0"
        lines[(_state(i), _state(j)) if numbered else (i, j)].append((weight, amount))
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


def _columns(
    rows: list[Row], options: Options
) -> tuple[list[str], list[Row], Columns, list[ChainWarning]]:
    """The header, which may be blank; the rows below it; and which column is which."""
    top, pair = rows[0], rules.ends(rows[0].written)
    is_named = pair or any(str(x) in top.texts for x in options.columns or ())
    body = rows[1:] if is_named else _body(rows)
    header = top.written[: top.stop] if len(body) < len(rows) else [""] * top.stop
    if options.columns:
        return header, body, rules.chosen(header, options.columns, options.holding), []
    if not pair:
        left = top.start
        is_weighted = top.stop > left + 2 and header[left + 2] not in options.reward_names
        columns = Columns(left, left + 1, left + 2 if is_weighted else None)
        return header[: left + 3], body, columns, []
    others = [j for j, name in enumerate(header) if name and j not in pair]
    weighty = [j for j in others if WEIGHT.fullmatch(header[j])]
    others = [
        j
        for j in others
        if header[j] not in options.reward_names or weighty == [j] or _is_time(header[j], options)
    ]
    candidates = [
        j
        for j in others
        if WEIGHT.fullmatch(header[j])
        or len(others) == 1
        or (_has_a_number(body, j) and not _is_index([x.cell(j) for x in body], header[j]))
    ]
    texts = [j for j in others if j not in candidates and any(row.cell(j) for row in body)]
    return header, body, *rules.guessed(header, pair, candidates, texts, options.holding)


def _is_dashes(row: Row) -> bool:
    """Whether a row is a rule, or says that no column has a unit. It names no state "-"."""
    return row.first[0] in "-–—−" and not "".join(row.written).strip("-–—−")


def _is_time(name: str, options: Options) -> bool:
    return name == str(options.holding) or bool(rules.HOLDING.fullmatch(name))


def with_numbers(header: list[str], body: Sequence[Row]) -> list[int]:
    """The columns that have a number in them."""
    return [j for j in range(len(header)) if _has_a_number(body, j)]


def _has_a_number(rows: Sequence[Row], column: int) -> bool:
    return any(looks_numeric(row.cell(column)) for row in rows)


def _is_index(cells: list[str], name: str) -> bool:
    """Whether a column has distinct whole numbers, under no name or a name such as id."""
    counts = all(x.isascii() and x.isdigit() for x in cells) and len(set(cells)) == len(cells)
    return counts and bool(re.fullmatch(r"(?i)|id|index|no\.?|#|unnamed: 0", name))


def _with_rests(edges: list[Edge]) -> list[Edge]:
    others: dict[str, list[str]] = defaultdict(list)
    for source, _, weight in edges:
        if weight != _REST:
            others[source].append(weight)

    def rest(source: str) -> str:
        if all(map(looks_numeric, others[source])):
            return to_text(parse("1") - sum(map(parse, others[source])))
        return " - ".join(["1", *(f"({x})" for x in others[source])])

    return [(i, j, rest(i) if weight == _REST else weight) for i, j, weight in edges]


def _with_a_gap_as_end(rows: list[Row]) -> list[Row]:
    """The rows without any notes below a blank line, which are narrower than a transition."""
    narrowest = min(row.filled for row in rows[:3])
    for k in range(len(rows) - 1, 1, -1):
        if rows[k].filled >= narrowest or rows[k].first in {
            x.cell(rows[k].start) for x in rows[:k]
        }:
            break
        if rows[k].number > rows[k - 1].number + 1:
            return rows[:k]
    return rows


def name_the_same_states(rows: list[Row], source: int, target: int) -> bool:
    """Whether two columns have words or whole numbers, and share many of them."""
    sources, targets = ({row.cell(j) for row in rows} for j in (source, target))
    names = all(_INTEGER.fullmatch(x) or not looks_numeric(x) for x in sources | targets)
    return names and 2 * len(set(map(_state, sources)) & set(map(_state, targets))) >= len(sources)


def _each(convert: Callable[[str], str], names: list[str]) -> list[str]:
    """`convert` of each name, worked out once for those that repeat."""
    converted = {name: convert(name) for name in set(names)}
    return list(map(converted.__getitem__, names))


def _state(name: str) -> str:
    """The name of a state, with 2.0 as 2: pandas may write it so in just one column."""
    return match[1] if (match := _INTEGER.fullmatch(name)) else name


def _is_header(row: Row, below: list[Row]) -> bool:
    """Whether a row heads edges. state,start,next heads a matrix if chances are under "next"."""
    if not (pair := rules.ends(row.written)):
        return False
    is_plain = rules.SOURCE.fullmatch(row.written[pair[0]])
    return bool(
        is_plain or all(_INTEGER.fullmatch(x := r.cell(pair[1])) or x in r.texts for r in below[:5])
    )


def _names_states(header: Row, below: list[Row]) -> bool:
    """Whether the header is that of a matrix, whose states are called "source" and the like."""
    if below and below[0].is_word and below[0].first in header.written:
        return True
    square = len(below) == header.filled and not any(row.texts for row in below)
    return square and not any(map(WEIGHT.fullmatch, header.written))


def _body(rows: list[Row]) -> list[Row]:
    """The rows without their first, if that is a header of the user's own words."""
    top, *rest = rows
    is_header = (
        rest and not top.count and all(row.count and top.first not in row.written for row in rest)
    )
    return rest if is_header else rows
