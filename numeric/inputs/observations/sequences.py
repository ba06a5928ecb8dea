"""Observations, in any of the containers that people keep them in."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from numeric.errors import ChainError, Place, Remedy, issue, listed, quoted, warn
from numeric.inputs.columns import ends
from numeric.inputs.observations import headings, layouts, panels, paths, visits
from numeric.inputs.observations.counting import NO_PAIR
from numeric.inputs.observations.dates import are_times
from numeric.inputs.observations.headings import GLANCE, STATE, SUBJECT, TIME, Table
from numeric.inputs.observations.histories import Observations
from numeric.inputs.observations.layouts import NAME_THE_COLUMNS, joined
from numeric.inputs.shapes import counts_from_zero, is_frame, is_series

_HERE = Place(argument="data")
_TO_OBSERVATIONS = Remedy({}, "To count the transitions in it,", function="Chain.from_observations")
_MARKS_OF_MISSING = {"?", ".", "NA", "N/A", "n/a", "-"}


def observations_in(data: Any, columns: Sequence[object] | None, events: bool) -> Observations:
    """The observations in a sequence of states, several of them, or a table of them."""
    if isinstance(data, Mapping):
        header = list(map(str, data))
        if data and all(isinstance(x, str) and paths.ARROW.search(x) for x in data.values()):
            return _of_table(Table(["path"], [list(data.values())]), None, events)
        if not all(map(_is_sequence, data.values())):
            raise ChainError(_HERE, ": give a sequence of states for each subject, or the columns.")
        if columns is None and not events and not _names_columns(header):
            return joined([_values(x) for x in data.values()])
        return _of_table(_table(header, list(map(_values, data.values()))), columns, events)
    if is_frame(data) and data.empty:
        return Observations([])
    is_unnamed = is_frame(data) and columns is None and counts_from_zero(data.columns)
    if is_unnamed and not _is_indexed_by_time(data):
        return _of_rows(_transposed(_columns_of(data)), None, events, are_tuples=False)
    if is_frame(data) or (is_series(data) and (events or _is_indexed_by_time(data))):
        return _of_table(_of_frame(data), columns, events)
    if names := getattr(getattr(data, "dtype", None), "names", None):  # NumPy's records
        return _of_table(Table(names, [list(data[x]) for x in names]), columns, events)
    if not (_is_sequence(data) or (isinstance(data, str) and data.isalnum())):
        raise ChainError(
            _HERE,
            f": give a sequence of states or a table, not {quoted(data)}. "
            "For a file, use numeric.read with observations=True.",
        )
    rows = _values(data)
    if rows and all(isinstance(x, Mapping) or hasattr(x, "_asdict") for x in rows):
        records = [x if isinstance(x, Mapping) else x._asdict() for x in rows]
        cells = [[x.get(key) for x in records] for key in records[0]]
        return _of_table(Table(list(map(str, records[0])), cells), columns, events)
    if rows and all(map(_is_sequence, rows)):
        return _of_rows(list(map(_values, rows)), columns, events, isinstance(rows[0], tuple))
    table = Table([str(getattr(data, "name", None) or "")], [rows])
    has_paths = rows and isinstance(rows[0], str) and paths.separator(table, 0)
    return _of_table(table, columns, events) if has_paths else Observations(rows)


def looks_like_a_sequence(values: Sequence[object]) -> bool:
    """Whether these are names or whole numbers, some of which come again."""
    names = [str(x) for x in values]
    is_name = all(re.fullmatch(r"-?\d+|[^\W\d].*", x) for x in set(names))
    return is_name and 2 < len(names) and 1 < len(set(names)) < len(names)


def refuse_observations(data: Any, as_matrix: bool) -> None:
    """Refuse observations that were given as a matrix or as edges."""
    what = None
    if is_frame(data) and headings.may_head_observations(list(map(str, data.columns))):
        table = Table(list(map(str, data.columns)), _columns_of(data))
        is_labelled = not set(table.header).isdisjoint(map(str, data.index[:GLANCE]))
        if len(data) and not is_labelled and panels.is_recognised(table):
            what = "a table of observations"
    elif as_matrix and (isinstance(data, list | tuple) or getattr(data, "ndim", 0) == 1):
        is_flat = not any(map(_is_sequence, data))
        what = "a sequence of states" if is_flat and looks_like_a_sequence(data) else None
    if what:
        raise ChainError(f"this looks like {what}, and not a chain.", _TO_OBSERVATIONS)


def _of_rows(
    rows: list[list[Any]], columns: Sequence[object] | None, events: bool, are_tuples: bool
) -> Observations:
    """Rows of one length are a table if they fit one, and otherwise each is a sequence."""
    if len(set(map(len, rows))) > 1 and columns is None and not events:
        return _as_sequences(rows)
    top = [x if isinstance(x, str) else "" for x in rows[0]]
    is_named = _names_columns(top) or any(x in top for x in columns or () if x)
    if is_named and all(top) and rows[1:] and _is_only_in_the_first(rows):
        return _of_table(_table(top, _transposed(rows[1:])), columns, events)
    if visits.heads_visits([list(map(str, row)) for row in rows[: visits.HEADER_SAMPLE]]):
        if not headings.may_head_observations(top):
            warn("the first row was taken as a header. If it has states, use a dictionary.")
        return _of_table(_table(list(map(str, rows[0])), _transposed(rows[1:])), columns, events)
    if columns is None and not events and (len(rows) == 1 or not 0 < len(top) <= 4):
        return _as_sequences(rows)
    table = _table([""] * len(top), _transposed(rows))
    if columns is not None or layouts.candidates(table, events):
        return _of_table(table, columns, events)
    is_sure = events or (are_tuples and len(top) == 3 and table.repeats(0))
    roles = panels.roles_by_position(table, is_sure)
    if roles is None:
        if _could_be_a_table(table, are_tuples):
            warn("each row was taken as a sequence of states.", NAME_THE_COLUMNS)
        return _as_sequences(rows)
    if len(top) > 1 and not is_sure and _could_be_sequences(table):
        if len(rows) < 4:  # so few rows fit a table by chance
            return joined(rows)
        warn(
            f"the rows were taken as {panels.described(table, roles)}. "
            "If each is a sequence of states, give them in a dictionary."
        )
    return panels.observations(table, roles, is_chosen=False)


def _as_sequences(rows: list[list[Any]]) -> Observations:
    if layouts.start_with_names(rows):
        names = listed([row[0] for row in rows if row], most=3, show=quoted)
        warn(
            f"taken as states, though they may name the subjects: {names}. "
            "To say which, give a dictionary with the states of each subject."
        )
    return joined(rows)


def _names_columns(header: list[str]) -> bool:
    """Whether these are the names of a table's columns, and not subjects or states."""
    named = Table(header, []).named
    has_states = (named(STATE) or named(paths.PATH)) and len(set(header)) == len(header)
    has_histories = named(SUBJECT) and (named(TIME) or visits.visits_in(header))
    return bool(has_states or has_histories or ends(header))


def _of_table(table: Table, columns: Sequence[object] | None, events: bool) -> Observations:
    """The observations in a table, whose text is taken without spaces around it, as in a file."""
    if not any(map(len, table.cells)):
        raise ChainError(NO_PAIR)
    cells = [[x.strip() or x if isinstance(x, str) else x for x in own] for own in table.cells]
    table = Table([re.sub(r"^Unnamed: \d+$", "", x.strip()) for x in table.header], cells)
    found = layouts.layout_of(table, columns, events) or layouts.by_position(table, events)
    if found is None:
        raise layouts.no_layout(table).within(_HERE)
    issue(*found.warnings)
    seen = found.observations()
    if marks := sorted(_MARKS_OF_MISSING & {x for x in seen.states if isinstance(x, str)}):
        warn(f"taken as a state: {listed(marks, show=quoted)}. Use None for a missing one.")
    return seen


def _of_frame(data: Any) -> Table:
    """A frame as a Table. An index that is named, or has times, becomes a column."""
    if is_series(data):
        data = data.to_frame("state")
    if _is_indexed_by_time(data) and data.index.nlevels == 1 and data.index.name is None:
        data = data.rename_axis("time")
    if any(data.index.names) and not set(data.index.names) & set(data.columns):
        data = data.reset_index()
    elif data.shape[1] == 1 and not counts_from_zero(data.index) and are_times(data.index):
        data = data.rename_axis("time").reset_index()
    return Table(list(map(str, data.columns)), _columns_of(data))


def _is_indexed_by_time(data: Any) -> bool:
    is_dated = data.index.dtype.kind in "mM" or hasattr(data.index, "to_timestamp")
    return is_dated or headings.may_head_observations(list(map(str, data.index.names)))


def _columns_of(frame: Any) -> list[list[Any]]:
    return [frame.iloc[:, j].tolist() for j in range(frame.shape[1])]


def _could_be_a_table(table: Table, are_tuples: bool) -> bool:
    """Whether rows of numbers could start with a subject that recurs, and a time that does not."""
    if len(table.cells[0]) < 3 or not (are_times(table.cells[1]) and table.repeats(0)):
        return False
    if len(table.cells) == 2:
        return are_tuples
    return not table.repeats(0, 1) and not _could_be_sequences(table)


def _could_be_sequences(table: Table) -> bool:
    """Whether the first two columns have no value that the last could not have."""
    return {str(x) for column in table.cells[:2] for x in column} <= set(map(str, table.cells[-1]))


def _is_only_in_the_first(rows: list[list[Any]]) -> bool:
    return set(rows[0]).isdisjoint(x for row in rows[1:] for x in row if isinstance(x, str))


def _transposed(rows: list[list[Any]]) -> list[list[Any]]:
    if len(set(map(len, rows))) > 1:
        raise ChainError(_HERE, ": the rows of a table must be of one length.")
    return list(map(list, zip(*rows, strict=True)))


def _table(header: list[str], cells: list[list[Any]]) -> Table:
    if len(cells) != len(header) or len(set(map(len, cells))) != 1:
        raise ChainError(_HERE, ": a table needs columns of one length, with something in them.")
    return Table(header, cells)


def _is_sequence(value: object) -> bool:
    is_scalar = getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not (is_scalar or isinstance(value, str | bytes | Set))


def _values(sequence: Any) -> list[Any]:
    is_plain = isinstance(sequence, np.ndarray) and sequence.dtype.kind not in "mM"
    return sequence.tolist() if is_plain else list(sequence)
