"""Edges in any container, as a matrix with labels. The weights are not checked here."""

import numbers
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from numeric.checks import spellings
from numeric.checks.entries import require_one_sign
from numeric.errors import AmbiguousInput, ChainError, Place, Remedy, listed, quoted, warn
from numeric.inputs import columns, frames, graphs, shapes
from numeric.inputs.observations.histories import is_missing
from numeric.inputs.shapes import as_array, is_frame, is_series
from numeric.labels import Labels, label_of
from numeric.laws.kinds import is_distribution
from numeric.laws.law_text import is_law_text
from numeric.matrices import DENSE_UP_TO, Edges, Matrix, dense
from numeric.values.scalars import NUMBER, Parallel

_HERE = Place(argument="edges")
_TIME = re.compile(r"(?i)(mean[ _]?)?(time|duration)|mean")
_OF_FORMULAS = re.compile(r"(?i)weight|rate|prob|formula|expr|symbol|param|const|coef")
_WORDS = re.compile(r"[^\W\d_]{3,}(?: [^\W\d_]{3,})*")
_GREEK = re.compile(
    "(?i)(var)?(alpha|beta|gamma|delta|eps(ilon)?|zeta|eta|theta|iota|kappa|lam(b?da)?|rho|sigma"
    "|tau|upsilon|phi|chi|psi|omega)"
)


class Edge(NamedTuple):
    source: Hashable
    target: Hashable
    weight: Any = None
    time: Any = None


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


def looks_like_edges(value: Any) -> bool:
    """Whether it is a list of pairs, triples or quadruples that start with the names of states."""

    def is_name(x: object) -> bool:
        return isinstance(x, numbers.Integral | tuple) or (isinstance(x, str) and x.isidentifier())

    rows = value if isinstance(value, list | tuple | set) else ()
    return bool(rows) and all(
        isinstance(row, tuple | list) and 2 <= len(row) <= 4 and all(map(is_name, row[:2]))
        for row in rows
    )


def diagram(
    edges: Any, holding: Any, states: Iterable[object] | None, rates: bool, undirected: bool
) -> Diagram:
    """The matrix of weights, with the holding times in the order of its states."""
    found, labels, holding, undirected = _listed(edges, holding, states, rates, undirected)
    unweighted = _none_has(found, "weight")
    if not _none_has(found, "time") and holding is not None:
        raise ChainError("the edges have their own holding times. Leave out holding.")

    weights = defaultdict(list)
    times: dict[tuple[int, int], Any] = {}
    for source, target, weight, time in found:
        place = position_of(source, labels), position_of(target, labels)
        weights[place].append(1 if unweighted else weight)
        if time is not None and times.setdefault(place, time) != time:
            raise ChainError(
                _HERE, f": {_arrow(place, labels)} has two holding times. List it once."
            )
    if _is_by_transition(holding, labels):
        times = {
            (position_of(i, labels), position_of(j, labels)): x
            for i, j, x, _ in _of_container(holding)
        }
    if undirected:
        mirror(weights, labels)
        times = {(j, i): x for (i, j), x in times.items()} | times
    for place, parallel in ((place, x) for place, x in weights.items() if len(x) > 1):
        require_one_sign(parallel, *labels.of(place))
    summed = {place: x[0] if len(x) == 1 else Parallel(tuple(x)) for place, x in weights.items()}
    untimed = []
    if times:
        holding = _by_transition(times, summed, labels)
        untimed = [i for i in range(labels.count) if (i, i) not in times]
    elif shapes.is_dictionary(holding) or is_series(holding):
        holding = _by_state(holding, {i for i, j in summed if i != j}, labels)
    return Diagram(_matrix(summed, labels), holding, labels, unweighted or undirected, untimed)


def with_clocks(edges: Any, states: Iterable[object] | None) -> tuple[list[Edge], Labels]:
    """The edges and the states, where each edge has a clock in place of a weight."""
    found, labels, _, undirected = _listed(edges, None, states, False, False)
    if undirected:
        found += [Edge(j, i, *rest) for i, j, *rest in found if i != j]
    return found, labels


def _listed(
    edges: Any, holding: Any, states: Iterable[object] | None, rates: bool, undirected: bool
) -> tuple[list[Edge], Labels, Any, bool]:
    """The edges and the states; and `holding` and `undirected`, which the container may change."""
    nodes: list[Hashable] = []
    edges = list(edges) if isinstance(edges, Iterator) else edges
    levels = list(map(str, edges.index.names)) if is_series(edges) else []
    if shapes.is_sparse(edges) or (is_frame(edges) and frames.is_matrix(edges)):
        found, holding, states = _of_matrix(edges, holding, states)
    elif is_frame(edges):
        found, holding = _of_frame(frames.with_ends_as_columns(edges), holding, rates)
    elif len(levels) > 2 and columns.ends(levels):
        found, holding = _of_frame(edges.reset_index(), holding, rates)
    elif graph := graphs.as_graph(edges):
        nodes, undirected = graph.nodes, undirected or graph.undirected
        found, holding = _of_graph(graph, holding, rates)
    else:
        found = _of_container(edges)
        nodes = [x for edge in found for x in edge[:2]]
        nodes += list(edges) if _is_nested(edges) else []  # a state may have no way out
    nodes, found = _with_checked_names(nodes, found)
    labels = _labels(nodes, states)
    if states is None:
        spellings.warn_of_two_spellings(edge[:2] for edge in found)
        if (unentered := if_never_entered(edge[:2] for edge in found)) and unentered.is_sure:
            warn(unentered.said)
    return found, labels, holding, undirected


class NeverEntered(NamedTuple):
    said: str
    is_sure: bool  # whether the rows are named as histories of the other states


def if_never_entered(edges: Iterable[tuple[Hashable, Hashable]]) -> NeverEntered | None:
    """What to say if there are several rows and no edge leads to any, so that no path goes on.

    A chain of the second order has that look, with rows such as "a,b" that lead to "a" or "b".
    """
    pairs = list(edges)
    rows, targets = list(dict.fromkeys(i for i, _ in pairs)), {j for _, j in pairs}
    if len(rows) < 2 or not targets.isdisjoint(rows):
        return None
    names = set(map(label_of, targets))

    def is_history(row: str) -> bool:
        words = re.findall(r"[^\W_]+", row)
        return any(len(x) > 1 and set(x) <= names for x in (words, list(row)))

    said = f"no row is ever entered, so every path ends after one step: {listed(rows, 3, quoted)}."
    if 2 * sum(is_history(label_of(x)) for x in rows) <= len(rows):
        return NeverEntered(said, False)
    return NeverEntered(
        f'{said} If a row is the last few states, name each target so too: "a,b" leads to "b,c".',
        True,
    )


def _of_container(edges: Any) -> list[Edge]:
    if is_series(edges):
        return _of_series(edges)
    if _is_nested(edges):
        return [
            Edge(i, j, *([row[j]] if isinstance(row, Mapping) else []))
            for i, row in edges.items()
            for j in row
        ]
    if isinstance(edges, Mapping):
        if odd := [key for key in edges if not (isinstance(key, tuple) and len(key) == 2)]:
            raise ChainError(_HERE, f": the key {quoted(odd[0])} is not a pair (from, to).")
        edges = [(*key, *(x if isinstance(x, tuple) else [x])) for key, x in edges.items()]
    if isinstance(edges, str | set | frozenset) or not isinstance(edges, Iterable):
        raise ChainError(_HERE, f": give a dictionary, a list or a graph, not {quoted(edges)}.")
    found = []
    for edge in edges:
        edge = edge.tolist() if isinstance(edge, np.ndarray) else edge
        if not isinstance(edge, tuple | list) or not 2 <= len(edge) <= 4:
            raise ChainError(_HERE, f": {quoted(edge)} is not of the form (from, to, weight).")
        found.append(Edge(*edge))
    return found


def _of_series(series: Any) -> list[Edge]:
    """Weights by pair, or targets by source. The names of the two say which is the source."""
    found = [edge for key, x in shapes.items_of(series) for edge in _of_container({key: x})]
    names = [*series.index.names, series.name]
    if frames.direction(names[0], names[1]) < 0:
        return [edge._replace(source=edge.target, target=edge.source) for edge in found]
    return found


def _of_matrix(matrix: Any, holding: Any, states: Any) -> tuple[list[Edge], Any, list[object]]:
    """The edges, holding times and states of a sparse matrix or a pivot table."""
    if is_frame(matrix):
        values, labels, holding = frames.square(matrix, states, holding)
    else:
        values, labels = shapes.square(matrix, states)
    stored, names = Edges.of(values), list(labels.as_given)
    if frames.direction_of_axes(matrix) < 0:
        stored = stored.T
    triples = zip(stored.rows, stored.cols, stored.values, strict=True)
    return [Edge(names[i], names[j], weight) for i, j, weight in triples], holding, names


def _of_frame(frame: Any, holding: Any, rates: bool) -> tuple[list[Edge], Any]:
    header = list(map(str, frame.columns))
    cells = [frames.column_values(frame.iloc[:, j]) for j in range(len(header))]
    if (pair := columns.ends(header)) is None:
        if not 2 <= len(header) <= 4:
            raise ChainError(_HERE, ': name the columns "from", "to" and "weight".')
        pair = (1, 0) if frames.direction(*header[:2]) < 0 else (0, 1)
        if not any(
            x.fullmatch(name) for x in (columns.WEIGHT, columns.HOLDING) for name in header[2:]
        ):
            header[2:] = ["weight", "holding"][: len(header) - 2]
    for j, name in enumerate(header):
        is_needed = j in pair or columns.WEIGHT.fullmatch(name)
        if is_needed and (empty := frame.index[frame.iloc[:, j].isna()]).size:
            raise ChainError(
                Place(argument="edges", row=label_of(empty[0]), column=str(frame.columns[j])),
                " is missing. Fill it in, or leave out such rows with dropna().",
            )
    return _of_columns(header, cells, pair, holding, rates, may_be_several=True)


def _of_graph(graph: graphs.Graph, holding: Any, rates: bool) -> tuple[list[Edge], Any]:
    names = list(dict.fromkeys(name for *_, data in graph.edges for name in data))
    cells = [[edge[k] for edge in graph.edges] for k in (0, 1)]
    cells += [[graphs.unquoted(data.get(name)) for *_, data in graph.edges] for name in names]
    return _of_columns(["from", "to", *map(str, names)], cells, (0, 1), holding, rates)


def _of_columns(
    header: list[str],
    cells: Sequence[Sequence[Any]],
    pair: tuple[int, int],
    holding: Any,
    rates: bool,
    may_be_several: bool = False,
) -> tuple[list[Edge], Any]:
    """The edges, and `holding` unless it named a column."""

    def has_values(j: int) -> bool:
        words = all(x is None or (isinstance(x, str) and not NUMBER.fullmatch(x)) for x in cells[j])
        known = columns.WEIGHT.fullmatch(header[j]) or columns.HOLDING.fullmatch(header[j])
        return not words or bool(known) or header[j] in (time, *named)

    named = [holding] if isinstance(holding, str) and holding in header else []
    others = [j for j in range(len(header)) if j not in pair]
    time = next(
        (header[j] for j in others if _TIME.fullmatch(header[j]) and len(others) == 2), None
    )
    others = [j for j in others if header[j] in named or not graphs.DECORATION.fullmatch(header[j])]
    candidates = [j for j in others if has_values(j)]
    texts = [j for j in others if j not in candidates and None not in cells[j]]
    if all(columns.HOLDING.fullmatch(header[j]) or header[j] in (time, *named) for j in candidates):
        for j in [j for j in texts if _is_description(header[j], cells[j])]:
            warn(f"left out, having words and no weights: the column {quoted(header[j])}.")
            texts.remove(j)
    try:
        found, warnings = columns.guessed(
            header, pair, candidates, texts, named[0] if named else time
        )
        if may_be_several:
            columns.require_one_chain(header, cells, found)
    except AmbiguousInput as error:
        raise ChainError(
            _HERE, ": ", *error.offering().parts, " Keep only the one that you mean."
        ) from None
    if found.weight is not None and any(map(_is_law, cells[found.weight])):
        warnings = []  # they are clocks, so there is no doubt whether they are weights
    for warning in warnings + columns.left_out(header, found, candidates):
        warn(*warning.parts)
    if found.weight is not None and header[found.weight].lower() == "rate" and not rates:
        raise ChainError(_HERE, ': the weights are named "rate".', Remedy({"rates": True}))
    chosen = (cells[j] if j is not None else [None] * len(cells[0]) for j in found)
    return list(map(Edge, *chosen)), None if named else holding


def _is_law(cell: Any) -> bool:
    return is_distribution(cell) or is_law_text(cell)


def _is_description(name: str, cells: Sequence[Any]) -> bool:
    """Whether a column of text has words, as kind="road" has, and not formulas, as k="lambda"."""
    if len(name) <= 2 or _OF_FORMULAS.search(name):
        return False
    return any(_WORDS.fullmatch(x) and not any(map(_GREEK.fullmatch, x.split())) for x in cells)


def _with_checked_names(
    nodes: list[Hashable], edges: list[Edge]
) -> tuple[list[Hashable], list[Edge]]:
    """Check the names of the states. Beside 1, the name 2.0 is 2, as pandas' shift() makes it."""
    names = [*nodes, *(x for edge in edges for x in edge[:2])]
    for name in names:
        if type(name) not in (str, int) and (not isinstance(name, Hashable) or is_missing(name)):
            raise ChainError(_HERE, f": {quoted(name)} cannot name a state. Use text or a tuple.")
    if whole := frames.whole_floats(names):
        names = [whole.get(x, x) for x in names]
        edges = [Edge(whole.get(i, i), whole.get(j, j), *rest) for i, j, *rest in edges]
    return names, edges


def _labels(nodes: list[Hashable], states: Iterable[object] | None) -> Labels:
    if isinstance(states, str | set | frozenset):
        raise ChainError(f"states must be a list of labels, not {quoted(states)}.")
    names = list(dict.fromkeys(nodes)) if states is None else states
    names = names if isinstance(names, range) else list(names)
    if not names:
        raise ChainError(_HERE, " is empty. Give at least one transition.")
    return Labels(len(names), names)


def position_of(state: Hashable, labels: Labels) -> int:
    if (position := labels.named(state)) is None:
        known = labels.quoted(range(labels.count))
        raise ChainError(f"{quoted(label_of(state))} is not among the states, which are {known}.")
    return position


def _none_has(edges: list[Edge], field: str) -> bool:
    """Whether no edge has this field. It is an error if only some have it."""
    lacking = [edge for edge in edges if getattr(edge, field) is None]
    if 0 < len(lacking) < len(edges):
        source, target = (quoted(label_of(x)) for x in lacking[0][:2])
        raise ChainError(
            _HERE, f": {source} → {target} has no {field}, and others have. Give it one."
        )
    return len(lacking) == len(edges)


def mirror(weights: dict[tuple[int, int], list[Any]], labels: Labels) -> None:
    """Add the reverse of each edge. One that is listed from both its ends is still one edge."""
    for (i, j), forward in list(weights.items()):
        if weights.setdefault((j, i), forward) != forward:
            raise ChainError(
                _HERE,
                f": {_arrow((i, j), labels)} and its reverse have different weights, so the "
                "graph is not undirected. List each edge once.",
            )


def _is_by_transition(holding: Any, labels: Labels) -> bool:
    """Whether holding times are keyed by edge. A tuple that names a state is no edge."""
    if not (shapes.is_dictionary(holding) or is_series(holding)) or not len(holding):
        return False
    return _is_nested(holding) or all(
        isinstance(key, tuple) and len(key) == 2 and labels.named(key) is None
        for key, _ in holding.items()
    )


def _by_transition(
    times: dict[tuple[int, int], Any], weights: dict[tuple[int, int], Any], labels: Labels
) -> Matrix:
    moving = {i for i, j in weights if i != j}
    if missing := [x for x, w in weights.items() if x not in times and x[0] in moving and w != 0]:
        arrows = listed(missing, show=lambda place: _arrow(place, labels))
        raise ChainError(Place(argument="holding"), f" has nothing for {arrows}.")
    if extra := [(i, j) for i, j in times if (i, j) not in weights and i != j]:
        raise ChainError(Place(argument="holding"), f": {_arrow(extra[0], labels)} is not an edge.")
    return _matrix(times, labels)


def _by_state(holding: Any, moving: set[int], labels: Labels) -> Sequence[Any]:
    """Holding times keyed by name, in the order of the states. One never left needs none."""
    times = {position_of(state, labels): time for state, time in shapes.items_of(holding)}
    if missing := sorted(moving - set(times)):
        raise ChainError(Place(argument="holding"), f" has nothing for {labels.quoted(missing)}.")
    return [times.get(i, 0) for i in range(labels.count)]


def _matrix(values: dict[tuple[int, int], Any], labels: Labels) -> Matrix:
    rows, cols = np.array(list(values), dtype=np.intp).reshape(-1, 2).T
    items = as_array(list(values.values()), (len(values),))
    edges = Edges.collect((labels.count, labels.count), rows, cols, items)
    return dense(edges) if labels.count <= DENSE_UP_TO else edges


def _arrow(place: tuple[int, int], labels: Labels) -> str:
    return " → ".join(map(quoted, labels.of(place)))


def _is_nested(value: Any) -> bool:
    """Whether edges are given as {i: {j: w}}, or as {i: [j, k]}."""
    rows = value.values() if isinstance(value, Mapping) else ()
    return bool(rows) and all(isinstance(row, Mapping | list) for row in rows)
