"""networkx's graphs, and its views and exports of them. They are known by their attributes."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from numeric.inputs import columns

Attributes = Mapping[Any, Any]

# What drawing programs and graph formats put on an edge.
DECORATION = re.compile(
    r"(?i)id|key|(fill|font|edge_?)?colou?r|(line)?style|penwidth|font(name|size)|pos|lp|dir"
    r"|arrow(head|tail|size)|(head|tail)port|constraint|minlen|tooltip|url"
    r"|name|title|type|kind|comment|notes?|description"
)
_MEASURE = re.compile(r"(?i)label|capacity|cost|distance|length|time")


class Graph(NamedTuple):
    """Edges with their attributes. Parallel edges are listed one by one."""

    nodes: list[Hashable]
    edges: Sequence[tuple[Hashable, Hashable, Attributes]]
    undirected: bool = False  # True only if the container itself says so


def is_graph(value: object) -> bool:
    """Whether it is a graph of networkx's, or a view of the edges of one."""
    return _owner(value) is not None


def as_graph(value: object) -> Graph | None:
    """The graph in any container that gives its edges attributes; None for other containers."""
    if (owner := _owner(value)) is not None:
        return _of_networkx(value, owner)
    if isinstance(value, Mapping):
        return _of_attributes_by_edge(value) or _of_adjacency(value)
    if isinstance(value, list | tuple) and any(map(_ends_in_attributes, value)):
        if all(_ends_in_attributes(x) and len(x) == 2 for x in value):  # G.adjacency()
            return _of_adjacency(dict(value))
        if all(_ends_in_attributes(x) or _is_pair(x) for x in value):
            return Graph([], [(x[0], x[1], x[-1] if x[2:] else {}) for x in value])
    return None


def unquoted(value: object) -> object:
    """An attribute without the quotation marks that read_dot leaves around it."""
    return re.sub(r'^"(.*)"$', r"\1", value) if isinstance(value, str) else value


def _owner(value: object) -> Any:
    """The graph itself, or the one behind G.edges or G.edges(...)."""
    for graph in (value, getattr(getattr(value, "_viewer", value), "_graph", None)):
        if all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
            return graph if graph is value or "Edge" in type(value).__name__ else None
    return None


def _of_networkx(value: Any, owner: Any) -> Graph:
    undirected = not owner.is_directed()
    if value is owner or isinstance(value, Mapping):  # G, or G.edges
        return Graph(list(owner.nodes), list(owner.edges(data=True)), undirected)
    if value._data is True:
        nodes = list(owner.nodes) if value._nbunch is None else []
        return Graph(nodes, [(x[0], x[1], x[-1]) for x in value], undirected)
    # With data="name", an edge ends in the value of that attribute, after any key.
    edges = [(x[0], x[1], {} if value._data is False else {"value": x[-1]}) for x in value]
    return Graph([], edges, undirected)


def _of_attributes_by_edge(value: Mapping[Any, Any]) -> Graph | None:
    """{(i, j): {"weight": w}}. Only the inner names tell it from {i: {j: w}} with tuples as i."""
    are_edges = all(isinstance(key, tuple) and len(key) in (2, 3) for key in value)
    if not (value and are_edges and all(isinstance(x, Mapping) for x in value.values())):
        return None
    names = {name for data in value.values() for name in data}
    known = (columns.WEIGHT, columns.HOLDING, DECORATION, _MEASURE)
    if not all(isinstance(name, str) for name in names):
        return None
    if names and not any(x.fullmatch(name) for x in known for name in names if len(name) > 1):
        return None
    return Graph([], [(key[0], key[1], data) for key, data in value.items()])


def _of_adjacency(value: Mapping[Any, Any]) -> Graph | None:
    """{i: {j: attributes}}, or {i: {j: {key: attributes}}} for a multigraph."""
    if not all(isinstance(row, Mapping) for row in value.values()):
        return None
    if not all(isinstance(x, Mapping) for row in value.values() for x in row.values()):
        return None
    edges = [(i, j, x) for i, row in value.items() for j in row for x in _parallel(row[j])]
    # In G.adj of an undirected graph, the two directions of an edge share one dictionary.
    shared = {(i, j, id(data)) for i, j, data in edges}
    undirected = not isinstance(value, dict) and all((j, i, k) in shared for i, j, k in shared)
    return Graph(list(value), edges, undirected) if edges else None


def _parallel(data: Attributes) -> Iterable[Attributes]:
    by_key = bool(data) and all(isinstance(x, Mapping) for x in data.values())
    return data.values() if by_key else [data]


def _ends_in_attributes(edge: object) -> bool:
    return isinstance(edge, Sequence) and 2 <= len(edge) <= 4 and isinstance(edge[-1], Mapping)


def _is_pair(edge: object) -> bool:
    return isinstance(edge, tuple | list) and len(edge) == 2
