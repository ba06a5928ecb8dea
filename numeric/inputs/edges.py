"""Edges in any of Python's containers, as a matrix with labels. The weights are not read here."""

import numbers
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import AmbiguousInput, ChainError, Place, listed, quoted, warn
from numeric.inputs import columns, frames, graphs, shapes
from numeric.inputs.edge_table import EDGES, IN_PYTHON, EdgeTable, Places, arrow
from numeric.inputs.shapes import as_array, is_frame, is_missing, is_series
from numeric.labels import Labels, label_of
from numeric.laws.kinds import is_distribution
from numeric.laws.law_text import is_law_text
from numeric.matrices import Edges, Matrix
from numeric.values.scalars import NUMBER, Parallel

_OF_FORMULAS = re.compile(r"(?i)weight|rate|prob|formula|expr|symbol|param|const|coef")
_WORDS = re.compile(r"[^\W\d_]{3,}(?: [^\W\d_]{3,})*")
_GREEK = re.compile(
    "(?i)(var)?(alpha|beta|gamma|delta|eps(ilon)?|zeta|eta|theta|iota|kappa|lam(b?da)?|rho|sigma"
    "|tau|upsilon|phi|chi|psi|omega)"
)


class Diagram(NamedTuple):
    """What `Chain` takes, and what it needs to know of the edges afterwards."""

    matrix: Matrix
    holding: Any
    labels: Labels
    is_walk: bool  # whether the weights only compare the ways out of a state
    untimed_loops: list[int]  # the states that have times by transition, but none for staying


def is_diagram(value: Any) -> bool:
    """Whether it can only be meant as edges. A list of triples might be a matrix."""
    if is_frame(value):
        header = list(map(str, frames.with_ends_as_columns(value).columns))
        is_labelled = bool(set(map(str, value.columns)) & set(map(str, value.index)))
        return columns.ends(header) is not None and not (is_labelled or frames.is_matrix(value))
    if is_series(value):
        return value.index.nlevels > 1
    return shapes.is_dictionary(value) or graphs.is_graph(value)


def looks_like_edges(value: object) -> bool:
    """Whether it is a list of pairs, triples or quadruples that start with the names of states."""

    def is_name(x: object) -> bool:
        return isinstance(x, numbers.Integral | tuple) or (isinstance(x, str) and x.isidentifier())

    rows = value if isinstance(value, list | tuple | set) else ()
    return bool(rows) and all(
        isinstance(row, tuple | list) and 2 <= len(row) <= 4 and all(map(is_name, row[:2]))
        for row in rows
    )


def diagram(
    edges: object, holding: object, states: Iterable[object] | None, rates: bool, undirected: bool
) -> Diagram:
    """The matrix of weights, with the holding times in the order of its states."""
    table, labels, holding, undirected = _listed(edges, holding, states, rates, undirected)
    is_weighted = _all_have(table, table.weights, "weight")
    if _all_have(table, table.times, "time") and holding is not None:
        raise ChainError("the edges have their own holding times. Leave out holding.")
    places = places_of(table, labels)
    weights = list(table.weights) if is_weighted else [1] * len(table.weights)
    times = _times_by_place(table, places, holding, labels)
    if undirected:
        places, weights = places.both_ways(weights, labels)
        times = {(j, i): x for (i, j), x in times.items()} | times
    for line, parallel in places.parallel(weights, labels):
        weights[line] = Parallel(parallel)
    untimed = []
    if times:
        holding = _by_transition(times, places, weights, labels)
        untimed = [i for i in range(labels.count) if (i, i) not in times]
    elif shapes.is_dictionary(holding) or is_series(holding):
        holding = _by_state(holding, places, labels)
    is_walk = undirected or not is_weighted
    return Diagram(_matrix(places, weights), holding, labels, is_walk, untimed)


def with_clocks(edges: object, states: Iterable[object] | None) -> tuple[EdgeTable, Labels]:
    """The edges and the states, where each edge has a clock in place of a weight."""
    table, labels, _, undirected = _listed(edges, None, states, False, False)
    if undirected:
        lines = list(zip(*table, strict=True))
        table = EdgeTable.of(lines + [(j, i, *rest) for i, j, *rest in lines if i != j])
    return table, labels


def _listed(
    edges: Any, holding: Any, states: Iterable[object] | None, rates: bool, undirected: bool
) -> tuple[EdgeTable, Labels, Any, bool]:
    """The edges and the states; and `holding` and `undirected`, which the container may change."""
    nodes: list[Hashable] = []  # a graph's own, which come first
    keys: list[Hashable] = []  # a dictionary's, some of which may have no edge
    edges = list(edges) if isinstance(edges, Iterator) else edges
    levels = list(map(str, edges.index.names)) if is_series(edges) else []
    if shapes.is_sparse(edges) or (is_frame(edges) and frames.is_matrix(edges)):
        table, holding, states = _of_matrix(edges, holding, states)
    elif is_frame(edges):
        table, holding = _of_frame(frames.with_ends_as_columns(edges), holding, rates)
    elif len(levels) > 2 and columns.ends(levels):
        table, holding = _of_frame(edges.reset_index(), holding, rates)
    elif graph := graphs.as_graph(edges):
        nodes, undirected = graph.nodes, undirected or graph.undirected
        table, holding = _of_graph(graph, holding, rates)
    else:
        table, keys = _of_container(edges), list(edges) if _is_nested(edges) else []

    names = [*nodes, *table.ends(), *keys]
    for name in names:
        if type(name) not in (str, int) and (not isinstance(name, Hashable) or is_missing(name)):
            raise ChainError(EDGES, f": {quoted(name)} cannot name a state. Use text or a tuple.")
    if whole := frames.whole_floats(names):  # beside 1, the 2.0 that pandas' shift() makes is 2
        table = table.renamed(whole)
    if states is not None:
        return table, _labels(states), holding, undirected
    names = [whole.get(x, x) for x in (*nodes, *table.states(IN_PYTHON), *keys)]
    labels = _labels(dict.fromkeys(names))
    table.check_names(IN_PYTHON)
    return table, labels, holding, undirected


def _labels(states: Iterable[object]) -> Labels:
    if isinstance(states, str | set | frozenset):
        raise ChainError(f"states must be a list of labels, not {quoted(states)}.")
    if not (names := states if isinstance(states, range) else list(states)):
        raise ChainError(EDGES, " is empty. Give at least one transition.")
    return Labels(len(names), names)


def _of_container(edges: Any) -> EdgeTable:
    """From a list, a dictionary or a Series. A Series' names say which end is the source."""
    if not is_series(edges):
        return EdgeTable.of(_lines(edges))
    table = EdgeTable.of([line for key, x in shapes.items_of(edges) for line in _lines({key: x})])
    if frames.direction(*[*edges.index.names, edges.name][:2]) < 0:
        return table._replace(sources=table.targets, targets=table.sources)
    return table


def _lines(edges: Any) -> list[Sequence[Any]]:
    """The edges of a list or a dictionary, each as (from, to) and perhaps a weight and a time."""
    if _is_nested(edges):
        return [
            (i, j, row[j]) if isinstance(row, Mapping) else (i, j)
            for i, row in edges.items()
            for j in row
        ]
    if isinstance(edges, Mapping):
        if odd := [key for key in edges if not (isinstance(key, tuple) and len(key) == 2)]:
            raise ChainError(EDGES, f": the key {quoted(odd[0])} is not a pair (from, to).")
        edges = [(*key, *(x if isinstance(x, tuple) else [x])) for key, x in edges.items()]
    if isinstance(edges, str | set | frozenset) or not isinstance(edges, Iterable):
        raise ChainError(EDGES, f": give a dictionary, a list or a graph, not {quoted(edges)}.")
    lines = [edge.tolist() if isinstance(edge, np.ndarray) else edge for edge in edges]
    for line in lines:
        if not isinstance(line, tuple | list) or not 2 <= len(line) <= len(EdgeTable._fields):
            raise ChainError(EDGES, f": {quoted(line)} is not of the form (from, to, weight).")
    return lines


def _of_matrix(matrix: Any, holding: Any, states: Any) -> tuple[EdgeTable, Any, list[object]]:
    """The edges, holding times and states of a sparse matrix or a pivot table."""
    if is_frame(matrix):
        values, labels, holding = frames.square(matrix, states, holding)
    else:
        values, labels = shapes.square(matrix, states)
    stored, names = Edges.of(values), list(labels.as_given)
    if frames.direction_of_axes(matrix) < 0:
        stored = stored.T
    triples = zip(stored.rows, stored.cols, stored.values, strict=True)
    return EdgeTable.of([(names[i], names[j], x) for i, j, x in triples]), holding, names


def _of_frame(frame: Any, holding: Any, rates: bool) -> tuple[EdgeTable, Any]:
    header = list(map(str, frame.columns))
    cells = [frames.column_values(frame.iloc[:, j]) for j in range(len(header))]
    if (pair := columns.ends(header)) is None:
        if not 2 <= len(header) <= 4:
            raise ChainError(EDGES, ': name the columns "from", "to" and "weight".')
        pair = (1, 0) if frames.direction(*header[:2]) < 0 else (0, 1)
        if not any(map(_is_known, header[2:])):
            header[2:] = ["weight", "holding"][: len(header) - 2]
    for j, name in enumerate(header):
        is_needed = j in pair or columns.WEIGHT.fullmatch(name)
        if is_needed and (empty := frame.index[frame.iloc[:, j].isna()]).size:
            raise ChainError(
                Place(argument="edges", row=label_of(empty[0]), column=str(frame.columns[j])),
                " is missing. Fill it in, or leave out such rows with dropna().",
            )
    return _of_columns(header, cells, pair, holding, rates, may_be_several=True)


def _of_graph(graph: graphs.Graph, holding: object, rates: bool) -> tuple[EdgeTable, Any]:
    names = list(dict.fromkeys(name for *_, data in graph.edges for name in data))
    cells = [[edge[k] for edge in graph.edges] for k in (0, 1)]
    cells += [[graphs.unquoted(data.get(name)) for *_, data in graph.edges] for name in names]
    return _of_columns(["from", "to", *map(str, names)], cells, (0, 1), holding, rates)


def _of_columns(
    header: list[str],
    cells: Sequence[Sequence[object]],
    pair: tuple[int, int],
    holding: object,
    rates: bool,
    may_be_several: bool = False,
) -> tuple[EdgeTable, Any]:
    """The edges, and `holding` unless it named a column."""
    named = holding if isinstance(holding, str) and holding in header else None
    times = named, IN_PYTHON.time_column(header, pair)
    drawn = {j for j, x in enumerate(header) if graphs.DECORATION.fullmatch(x)}
    others = [j for j in range(len(header)) if j not in pair and j not in drawn]
    known = {j for j in others if _is_known(header[j]) or header[j] in times}
    candidates = [j for j in others if j in known or _has_values(cells[j])]
    texts = [j for j in others if j not in candidates and None not in cells[j]]
    if all(columns.HOLDING.fullmatch(header[j]) or header[j] in times for j in candidates):
        for j in [j for j in texts if _is_description(header[j], cells[j])]:
            warn(f"left out, having words and no weights: the column {quoted(header[j])}.")
            texts.remove(j)
    try:
        found = columns.guessed(header, pair, candidates, texts, times)
        if may_be_several:
            columns.require_one_chain(header, cells, found)
    except AmbiguousInput as error:
        raise ChainError(
            EDGES, ": ", *error.offering().parts, " Keep only the one that you mean."
        ) from None
    table = EdgeTable(*([None] * len(cells[0]) if j is None else cells[j] for j in found))
    are_clocks = found.weight is not None and any(map(_is_law, table.weights))
    for warning in columns.doubts(header, found, candidates, is_sure=are_clocks):
        warn(*warning.parts)
    if found.weight is not None:
        IN_PYTHON.says_rates(header[found.weight], rates)  # an error, unless rates=True
    return table, holding if named is None else None


def _is_known(name: str) -> bool:
    return bool(columns.WEIGHT.fullmatch(name) or columns.HOLDING.fullmatch(name))


def _has_values(cells: Sequence[object]) -> bool:
    """Whether a column has anything but words and empty cells."""
    return any(x is not None and (not isinstance(x, str) or NUMBER.fullmatch(x)) for x in cells)


def _is_law(cell: object) -> bool:
    return is_distribution(cell) or is_law_text(cell)


def _is_description(name: str, cells: Sequence[Any]) -> bool:
    """Whether a column of text has words, as kind="road" has, and not formulas, as k="lambda"."""
    if len(name) <= 2 or _OF_FORMULAS.search(name):
        return False
    return any(_WORDS.fullmatch(x) and not any(map(_GREEK.fullmatch, x.split())) for x in cells)


def places_of(table: EdgeTable, labels: Labels) -> Places:
    """Where the edges stand among these states."""
    return table.places(labels.count, partial(_position, labels))


def _position(labels: Labels, state: Hashable) -> int:
    if (position := labels.named(state)) is None:
        known = labels.quoted(range(labels.count))
        raise ChainError(f"{quoted(label_of(state))} is not among the states, which are {known}.")
    return position


def _all_have(table: EdgeTable, column: Sequence[object], what: str) -> bool:
    """Whether the edges have a weight, or a time. It is an error if only some have."""
    lacking = [k for k, x in enumerate(column) if x is None]
    if 0 < len(lacking) < len(column):
        source, target = (quoted(label_of(x[lacking[0]])) for x in (table.sources, table.targets))
        raise ChainError(
            EDGES, f": {source} → {target} has no {what}, and others have. Give it one."
        )
    return len(lacking) < len(column)


def _times_by_place(
    table: EdgeTable, places: Places, holding: object, labels: Labels
) -> dict[tuple[int, int], Any]:
    """The holding time of each edge, from the table or from `holding`; or none."""
    if _is_by_transition(holding, labels):
        keyed = _of_container(holding)
        return dict(zip(places_of(keyed, labels).pairs(), keyed.weights, strict=True))
    times: dict[tuple[int, int], Any] = {}
    if any(x is not None for x in table.times[:1]):
        for place, time in zip(places.pairs(), table.times, strict=True):
            if times.setdefault(place, time) != time:
                raise ChainError(
                    EDGES, f": {arrow(place, labels)} has two holding times. List it once."
                )
    return times


def _is_by_transition(holding: Any, labels: Labels) -> bool:
    """Whether holding times are keyed by edge. A tuple that names a state is no edge."""
    if not (shapes.is_dictionary(holding) or is_series(holding)) or not len(holding):
        return False
    return _is_nested(holding) or all(
        isinstance(key, tuple) and len(key) == 2 and labels.named(key) is None
        for key, _ in holding.items()
    )


def _by_transition(
    times: dict[tuple[int, int], Any], places: Places, weights: list[Any], labels: Labels
) -> Matrix:
    """The matrix of times. An edge needs one, unless its weight is 0 or its state is absorbing."""
    edges: dict[tuple[int, int], Any] = {}
    for place, weight in zip(places.pairs(), weights, strict=True):
        edges.setdefault(place, weight)
    moving = {i for i, j in edges if i != j}
    if missing := [x for x, w in edges.items() if x not in times and x[0] in moving and w != 0]:
        arrows = listed(missing, show=lambda place: arrow(place, labels))
        raise ChainError(Place(argument="holding"), f" has nothing for {arrows}.")
    if extra := [(i, j) for i, j in times if (i, j) not in edges and i != j]:
        raise ChainError(Place(argument="holding"), f": {arrow(extra[0], labels)} is not an edge.")
    return _matrix(Places.of(labels.count, list(times)), list(times.values()))


def _by_state(holding: Mapping[Any, object], places: Places, labels: Labels) -> Sequence[Any]:
    """Holding times keyed by name, in the order of the states. One never left needs none."""
    times = {_position(labels, state): time for state, time in shapes.items_of(holding)}
    if missing := sorted({i for i, j in places.pairs() if i != j} - set(times)):
        raise ChainError(Place(argument="holding"), f" has nothing for {labels.quoted(missing)}.")
    return [times.get(i, 0) for i in range(labels.count)]


def _matrix(places: Places, values: list[Any]) -> Matrix:
    return places.matrix(as_array(values, (len(values),)))


def _is_nested(value: object) -> bool:
    """Whether edges are given as {i: {j: w}}, or as {i: [j, k]}."""
    rows = value.values() if isinstance(value, Mapping) else ()
    return bool(rows) and all(isinstance(row, Mapping | list) for row in rows)
