"""Where the nodes may stand. Only the shape counts here: geometry.py chooses the scale."""

import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from numeric.diagrams.contents import Contents
from numeric.errors import ChainError, Place, import_extra, quoted
from numeric.labels import Labels
from numeric.matrices import Array

Neighbours: TypeAlias = list[set[int]]  # of each node, whichever way the arrows go

_POSITIONS = Place(argument="positions")
_PAIR = re.compile(r"\((-?\d{1,6}), ?(-?\d{1,6})\)")
_MOST_ON_A_CIRCLE = 10  # of a chain that is not a ring
_MOST_SPREAD = 100  # the ratio of the greatest distance between nodes to the least


def given_positions(positions: object, labels: Labels) -> dict[int, complex]:
    """The user's positions, by node. They are a dictionary by state, or a list of them all."""
    if positions is None:
        return {}
    if isinstance(positions, list | tuple | np.ndarray) and len(positions) == labels.count:
        positions = dict(zip(labels.all, positions, strict=True))
    if not isinstance(positions, Mapping):
        raise ChainError(
            _POSITIONS, ' must give states their (x, y), as in {"up": (0, 0), "down": (1, 0)}.'
        )
    nodes = [labels.named(state) for state in positions]
    if None in nodes:
        nodes = [int(labels.positions([state], "positions")[0]) for state in positions]
    found: dict[Any, complex] = {}
    for node, pair in zip(nodes, positions.values(), strict=True):
        place = Place(argument="positions", state=labels[node])
        try:
            x, y = map(float, () if isinstance(pair, str) else pair)
        except (TypeError, ValueError, OverflowError):
            x = y = np.nan
        if not (abs(x) < 1e100 and abs(y) < 1e100):
            raise ChainError(place, f": {quoted(pair)} is not a point. Give two numbers, x and y.")
        found[node] = complex(x, y)
    _require_apart(found, labels)
    points = np.array(list(found.values()))
    if found and not (least_distance(points) > 0.05 and abs(points).max() < 500):  # for TeX
        return dict(zip(found, (points - points[0]) / least_distance(points), strict=True))
    return found


def _require_apart(positions: Mapping[int, complex], labels: Labels) -> None:
    pairs = [(i, j) for i in positions for j in positions if i < j]
    distances = [abs(positions[i] - positions[j]) for i, j in pairs]
    if pairs and min(distances) * _MOST_SPREAD <= max(distances):
        i, j = pairs[int(np.argmin(distances))]
        raise ChainError(
            _POSITIONS,
            f": {quoted(labels[i])} and {quoted(labels[j])} are at the same place, or nearly. "
            "Move them apart.",
        )


def arrangements(contents: Contents, given: Mapping[int, complex]) -> Iterator[Array]:
    """Positions for all the nodes, in each way that is worth trying, and the most regular first.

    A line and a ring are drawn as such. For any other chain, Graphviz's layouts compete.
    """
    n = len(contents.nodes)
    neighbours: Neighbours = [set() for _ in range(n)]
    for i, j, _ in contents.arrows:
        neighbours[i] |= {j} - {i}
        neighbours[j] |= {i} - {j}
    if len(given) == n:
        yield np.array([given[i] for i in range(n)])
    elif given:
        yield from (_around(given, contents, seed) for seed in range(1, 5))
    elif any(node.is_ellipsis for node in contents.nodes):
        exits = [i for i, node in enumerate(contents.nodes) if node.is_exit]
        yield _line_with_exits([i for i in range(n) if i not in exits], exits)
    elif order := _walk(neighbours):
        is_ring = n > 2 and order[0] in neighbours[order[-1]]
        yield _ring(order) if is_ring else np.argsort(order).astype(complex)
    elif (row := _row(contents, neighbours)) and _only_returns(contents, row[0]):
        yield _line_with_exits(*row)
    else:
        yield from _regular(contents, neighbours)
        yield _normalised(_by_graphviz(contents, "dot", rankdir="LR", ranksep=0.6, nodesep=0.6))
        for seed in range(1, 4):
            yield _normalised(_levelled(_by_graphviz(contents, "neato", start=seed), contents))


def _line_with_exits(line: list[int], exits: list[int]) -> Array:
    """Nodes from left to right, with the others in turn below and above their middle."""
    points = np.zeros(len(line) + len(exits), dtype=complex)
    points[line] = np.arange(len(line))
    depth = max(1.0, round(len(line) / 2) / 2)
    for side, row in ((-1, exits[::2]), (1, exits[1::2])):
        points[row] = np.linspace(-1, len(line), len(row) + 2)[1:-1] + side * depth * 1j
    return points


def least_distance(points: Array) -> float:
    """That between the two nearest points; 1 if there is only one."""
    distances = abs(points[:, None] - points)[np.triu_indices(len(points), 1)]
    return float(distances.min()) if len(distances) else 1.0


def _walk(neighbours: Neighbours) -> list[int] | None:
    """The nodes in order, if they form one line or one ring."""
    if any(len(x) > 2 for x in neighbours):
        return None
    order = [next((i for i, x in enumerate(neighbours) if len(x) < 2), 0)]
    while ahead := neighbours[order[-1]] - set(order):
        order.append(min(ahead))
    return order if len(order) == len(neighbours) else None


def _row(contents: Contents, neighbours: Neighbours) -> tuple[list[int], list[int]] | None:
    """The nodes that form a line in their own order, and the absorbing ones beside it."""
    nodes = range(len(neighbours))
    exits = [i for i in nodes if contents.nodes[i].is_absorbing and len(neighbours[i]) > 1]
    line = [i for i in nodes if i not in exits]
    is_line = len(exits) <= 2 and all(j in neighbours[i] for i, j in pairwise(line))
    return (line, exits) if is_line else None


def _only_returns(contents: Contents, line: list[int]) -> bool:
    """Whether the arrows that skip along the line, if any, are several returns to one state."""
    place = {node: k for k, node in enumerate(line)}
    within = [(i, j) for i, j, _ in contents.arrows if i in place and j in place]
    skips = [j for i, j in within if abs(place[i] - place[j]) > 1]
    return len(line) > 2 and len(skips) != 1 and len(set(skips)) <= 1


def _ring(order: list[int]) -> Array:
    """A regular polygon with sides of 1 and a level base, clockwise from the top."""
    n = len(order)
    turns = (np.argsort(order) - (0 if n % 2 else 0.5)) / n
    return np.round(1j * np.exp(-2j * np.pi * turns) / (2 * np.sin(np.pi / n)), 2)


def _regular(contents: Contents, neighbours: Neighbours) -> Iterator[Array]:
    """The arrangements that the states' own names and order suggest."""
    nodes = list(range(len(neighbours)))
    pairs = [_PAIR.fullmatch(node.name) for node in contents.nodes]
    grid = np.array([complex(int(x[1]), int(x[2])) for x in pairs if x])
    if len(set(grid)) == len(nodes) and abs(grid - grid[0]).max() < _MOST_SPREAD:
        yield grid
    if row := _row(contents, neighbours):
        yield _line_with_exits(*row)
    is_round = all(i in neighbours[i - 1] for i in nodes)
    if len(nodes) > 2 and (is_round or len(nodes) <= _MOST_ON_A_CIRCLE):
        yield _ring(nodes)


def _by_graphviz(
    contents: Contents, program: str, pinned: Mapping[int, complex] | None = None, **options: Any
) -> Array:
    """Graphviz's positions, in inches. It is given numbers for names, and never the user's text."""
    graph = import_extra("pygraphviz", "diagram").AGraph(directed=True, **options)
    graph.node_attr.update(label="", shape="circle", width=0.4, fixedsize=True)
    graph.add_nodes_from(nodes := range(len(contents.nodes)))
    for i, point in (pinned or {}).items():
        graph.get_node(i).attr["pos"] = f"{point.real},{point.imag}!"
    graph.add_edges_from((i, j) for i, j, _ in contents.arrows if i != j)
    graph.layout(program)
    points = [complex(*map(float, graph.get_node(i).attr["pos"].split(","))) for i in nodes]
    return np.array(points) / 72


def _around(given: Mapping[int, complex], contents: Contents, seed: int) -> Array:
    """The given positions as they are, with the other nodes placed among them."""
    fixed, places = list(given), np.array(list(given.values()))
    unit = least_distance(places)
    pinned = dict(zip(fixed, (places - places[0]) / unit, strict=True))
    points = _by_graphviz(contents, "neato", pinned, start=seed, notranslate=True)
    points = np.round(points - points[fixed[0]], 2)
    points[fixed] = list(pinned.values())
    for i in sorted(set(range(len(points))) - set(fixed)):
        while abs(np.delete(points, i) - points[i]).min() < 0.5:
            points[i] -= 0.25j
    return points * unit + places[0]


def _levelled(points: Array, contents: Contents) -> Array:
    """Turn a layout so that most arrows are level or upright, it is wide, and it starts at left."""
    steps = np.array([points[j] - points[i] for i, j, _ in contents.arrows if i != j])
    if len(steps):
        angles = np.angle(steps)
        agreement = np.maximum(np.cos(4 * (angles[:, None] - angles)), 0) ** 8
        points = points * np.exp(-1j * angles[agreement.sum(axis=1).argmax()])
    points = points - points.mean()
    if np.ptp(points.imag) > np.ptp(points.real):
        points = points * 1j
    points = -points if points[0].real > 0 else points
    return points.conjugate() if points[0].imag < 0 else points


def _normalised(points: Array) -> Array:
    """With the first node at the origin, the nearest two 1 apart, and short coordinates."""
    return np.round((points - points[0]) / least_distance(points) * 20) / 20
