"""What a table that cannot be read may be, and which option would say so. Nothing here reads it."""

from collections import Counter, defaultdict
from itertools import combinations, pairwise

from numeric.errors import AmbiguousInput, ChainError, Option, Remedy, listed, quoted
from numeric.files.source import Options
from numeric.files.tables import edge_list, observed
from numeric.files.tables.cells import looks_numeric
from numeric.files.tables.rows import Row, without_captions
from numeric.files.tables.sheet import Sheet
from numeric.files.tables.square import Reading
from numeric.inputs import columns
from numeric.inputs.frames import direction
from numeric.inputs.observations import headings
from numeric.inputs.observations.sequences import looks_like_a_sequence
from numeric.inputs.observations.visits import visits_in
from numeric.limits import ROUNDING

_OBSERVED = "this looks like observations of states, and not a chain."
_AS_EDGES = Remedy({"format": "edges"}, "If each line is a transition: from, to and weight,")
_AS_OBSERVATIONS = Remedy({"observations": True}, "To count the transitions in it,")
_AS_PANEL = _AS_OBSERVATIONS._replace(when="If each line is a subject, a time and a state,")
_MOST_COLUMNS = 20  # among which the two ends of a transition are sought
_MOST_LINES = 50  # in which paths or visits are sought


def explained(error: ChainError, rows: list[Row], sheet: Sheet) -> ChainError:
    """An error that says what the rows are, if their shape shows it; or else the reader's own."""
    if not rows:
        return error
    if isinstance(error, AmbiguousInput):
        is_of_labels = all("labels" in x.options for x in error.remedies)
        return (_paths_or_visits(rows) if is_of_labels else None) or error
    table = without_captions(rows)
    found = _sequences(table or rows) or _paths_or_visits(rows)
    for rule in (_transitions, _observations, _unlabelled_rows) if len(table) > 2 else ():
        found = found or rule(table)
    found = found or _stacked(table, sheet)
    return found or error.offering(*error.remedies, *as_edges(table))


def other_readings(rows: list[Row], reading: Reading, options: Options) -> list[Remedy]:
    """What a table that has been read may be instead, for the case that it proves not a chain."""
    if reading.is_observed or options.format == "edges" or options.columns:
        return []
    if not (rows := without_captions(rows)):
        return []
    may_be_wide = headings.may_head_observations(rows[0].written[:1]) and rows[0].count
    if may_be_wide and (found := _paths_or_visits(rows)):
        return list(found.remedies)
    if not reading.matched and rows[0].stop <= _MOST_COLUMNS and len(rows) > 2:
        found = _sequences(rows) or _transitions(rows) or _observations(rows)
        return list(found.remedies) if found else as_edges(rows) if len(rows) == 3 else []
    if not _is_like_a_panel(rows):
        return []
    body = [row for row in rows if row.count]
    subjects, times = ({row.cell(row.start + j) for row in body} for j in (0, 1))
    lists_every_pair = subjects <= times and len(body) == len(subjects) * len(times)
    has_zeros = any(row.values[row.start + 2] == 0 for row in body)
    if has_zeros and not (lists_every_pair or options.rates):  # why list some zeros, and not all?
        raise AmbiguousInput(
            "this could be a panel, or a list of transitions.", _AS_PANEL, _AS_EDGES
        )
    return [_AS_PANEL]


def as_edges(rows: list[Row]) -> list[Remedy]:
    """The remedy for columns of which the first two could name states, as in 0,1,0.25."""
    return [_AS_EDGES] if edge_list.could_be_edges(rows) else []


def _is_like_a_panel(rows: list[Row]) -> bool:
    """Three columns: subjects, times that count up from one start for each, and a few states."""
    if any(row.filled != 3 for row in rows[:9]) or columns.ends(rows[0].written):
        return False
    body = rows[0 if rows[0].count else 1 :]
    times, states = defaultdict(list), set()
    for row in body:
        if row.filled != 3 or row.stop != row.start + 3:
            return False
        times[row.first].append(row.values[row.start + 1])
        states.add(row.written[row.start + 2])
    start = min(map(min, times.values()))
    count_up = all(sorted(x) == [start + k for k in range(len(x))] for x in times.values())
    are_names = all(x.isdigit() or x[0].isalpha() for x in states)
    recur = 2 * max(len(states), len(times)) <= len(body)
    return count_up and are_names and recur and len(states) > 1


def _observations(rows: list[Row]) -> ChainError | None:
    """A panel; or states that recur, beside a column whose name speaks of subjects or of time."""
    top, *body = rows
    if _is_like_a_panel(rows):
        return ChainError(_OBSERVED, _AS_PANEL)
    words = [x for row in body for x in row.texts]
    is_named = headings.may_head_observations(top.written) or _counts_visits(top.written)
    has_states = set(top.written).isdisjoint(words) and len(words) >= len(body)
    if is_named and has_states and looks_like_a_sequence(words):
        return ChainError(_OBSERVED, _AS_OBSERVATIONS)
    return None


def _paths_or_visits(rows: list[Row]) -> ChainError | None:
    fits = observed.has_layout(rows[:_MOST_LINES])
    return ChainError(_OBSERVED, _AS_OBSERVATIONS) if fits else None


def _counts_visits(header: list[str]) -> bool:
    """Whether most of the header has the times of visits, as id, wave1, wave2 has."""
    return any(2 * len(x) > len(header) for x in visits_in(header))


def _sequences(rows: list[Row]) -> ChainError | None:
    """One row or one column of states that recur; or several rows of a few words."""
    cells = [x for row in rows for x in row.written if x]
    is_single = len(rows) == 1 or all(row.filled == 1 for row in rows)
    are_words = not any(row.count for row in rows) and 3 * len(set(cells)) <= len(cells)
    if (is_single or are_words) and looks_like_a_sequence(cells):
        what = "a sequence" if is_single else "sequences"
        return ChainError(f"this looks like {what} of states, and not a chain.", _AS_OBSERVATIONS)
    return None


def _transitions(rows: list[Row]) -> ChainError | None:
    """Two columns that name the same states, under a header whose names we do not know."""
    top, *body = rows
    if top.count or any(row.first in top.written for row in body) or _counts_visits(top.written):
        return None
    header, named = top.written, range(top.start, min(top.stop, _MOST_COLUMNS))

    def are_ends(i: int, j: int) -> bool:
        may_be_states = body[0].cell(i) in body[0].texts or direction(header[i], header[j])
        return bool(may_be_states) and edge_list.name_the_same_states(body, i, j)

    if not (pair := next((x for x in combinations(named, 2) if are_ends(*x)), None)):
        return None
    ends = [header[j] for j in pair]
    ends = ends[::-1] if direction(*ends) < 0 else ends
    others = (j for j in range(len(header)) if j not in pair)
    numeric = [j for j in others if any(looks_numeric(row.cell(j)) for row in body)]
    weights = columns.likely_weights(header, numeric)
    way = f"If each line leads from {quoted(ends[0])} to {quoted(ends[1])}"
    choices = [
        Remedy({"columns": (*ends, header[j])}, f"{way}, weighted by {quoted(header[j])},")
        for j in weights
    ]
    return AmbiguousInput(
        "this looks like a list of transitions, but its header does not say which column is which.",
        *(choices or [Remedy({"columns": tuple(ends)}, f"{way}, and counts once,")]),
    )


def _unlabelled_rows(rows: list[Row]) -> ChainError | None:
    """A matrix with labels, and rows between them that have none, as test statistics have."""
    top, *body = rows
    left = min(row.start for row in body)
    lacking = [row.number for row in body if row.start > left]
    if not lacking or not any(row.start == left and row.first in top.written for row in body):
        return None
    states = tuple(filter(None, top.written[left + 1 :]))
    lines = f"line {lacking[0]} has" if len(lacking) == 1 else f"lines {listed(lacking)} have"
    return ChainError(
        f"{lines} no label. Label every row, or none.",
        Remedy({"columns": states}, "To leave out the rows without a label,"),
    )


def _stacked(rows: list[Row], sheet: Sheet) -> ChainError | None:
    """Several matrices, one above the other with nothing between them."""
    plain = [row for row in rows if row.is_plain]
    if not plain:
        return None
    width, height = Counter(row.count for row in plain).most_common(1)[0]
    body, shape = [row for row in plain if row.count == width], f"{height:,} rows of {width:,}"
    size = len({row.first for row in body}) if body[0].is_word else width
    follow_on = all(a.first == b.first for a, b in zip(body, body[size:], strict=False))
    is_multiple = height > size > 1 and height % size == 0
    if is_multiple and (follow_on if body[0].is_word else all(map(_is_a_row_of_a_chain, body))):
        above = [a for a, b in pairwise(rows) if b is body[0] and not a.count]
        return ChainError(
            f"it has {shape} numbers, as if {height // size:,} matrices were stacked. "
            "A chain needs one square matrix.",
            Remedy({"range": sheet.span([*above, *body[:size]])}, "For the first of them,"),
            *as_edges(rows),
        )
    if is_multiple or height > 2 * width + 2:
        return ChainError(
            f"it has {shape} numbers, and a chain needs a square matrix. If several tables are "
            "stacked here, choose one with ",
            Option("range", ...),
            ", and label it if it is not square.",
            *as_edges(rows),
        )
    return None


def _is_a_row_of_a_chain(row: Row) -> bool:
    """Whether it sums to 1, to 100, or to 0 as a generator's does."""
    total, largest = float(row.values.sum()), float(abs(row.values).max())
    return any(abs(total - whole) <= ROUNDING * (whole or largest) for whole in (1, 100, 0))
