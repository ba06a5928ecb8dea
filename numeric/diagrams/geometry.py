"""The one geometry from which every format is drawn.

Each arrangement of the nodes gets its arrows and captions, and is spread out until they fit. The
one with the fewest crossings and the least area is kept.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from numeric.diagrams.captions import Caption
from numeric.diagrams.contents import Arrow, Contents, Node
from numeric.diagrams.lettering import size_of
from numeric.diagrams.shapes import Box, Curve, bent, crossings, direction, loop
from numeric.errors import ChainError
from numeric.matrices import Array

CORNER = 5.0  # points: the radius of a box's corners
LINE_HEIGHT = 12.0
_LEAST_DIAMETER, _MOST_DIAMETER = 22.0, 38.0  # longer names get boxes in place of circles
_LEAST_GAP = 28.0  # between two nodes
_GAP_PER_ARROW = 7.0  # nodes with many arrows need more
_SPREAD = 1.12  # the factor by which a crowded arrangement grows at each try
_TRIES = 24
_TRIES_ONCE_FITTING = 10  # these only move captions further from other arrows
_MOST_CAPTIONS = 100  # once so many are placed, no further arrangement is tried
_FARTHEST = 16_000.0  # points from the origin: TeX has no greater length
_MARGIN = 4.0

# The course of an arrow.
_THROUGH_A_NODE = 50.0  # the cost of an arrow that touches a third node; a crossing costs 1
_ALONGSIDE = 12.0  # the cost of one that runs beside another for all its length
_BEND = 40  # degrees off the usual bend that cost as much as a crossing
_CURVED, _WRONG_SIDE = 0.25, 0.5  # the cost of any bend, and of one towards the opposite arrow
_BENDS = (0, *(sign * x for x in (20, 30, 40, 50, 60, 75, 15, 10, 5) for sign in (1, -1)))
_LOOP_SIDES = (90, 270, 180, 0, 45, 135, 225, 315)
_STEPS = np.linspace(0.02, 0.98, 20)

# The place of a caption: beside its own arrow, and clear of everything else.
PADDING = 2.0  # points around a caption, as TikZ's inner sep
_OVERLAP = 1000.0  # the cost of covering a node or another caption
_ON_AN_ARROW = 30.0  # the cost of lying on an arrow
_CLEAR = 2.0  # a caption that costs less plainly belongs to its own arrow
_SIDES = {
    "above": 1j,
    "below": -1j,
    "right": 1,
    "left": -1,
    "above right": 1 + 1j,
    "above left": -1 + 1j,
    "below right": 1 - 1j,
    "below left": -1 - 1j,
}
_ALONG = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.45, 0.55, 0.35, 0.65, 0.25, 0.75, 0.15])
_DOUBTFUL = 7.0  # points: a caption this near to another arrow might be taken for that one's


class Spot(NamedTuple):
    """The box of a caption, on one `side` of the point at the parameter `along` of its curve."""

    box: Box
    along: float
    side: str


class Geometry(NamedTuple):
    """A box for each node, and a curve and a spot for each arrow. `unit` is the points to a 1."""

    contents: Contents
    nodes: list[Box]
    curves: list[Curve]
    spots: list[Spot]
    unit: float

    @property
    def frame(self) -> Box:
        """The box around everything."""
        boxes = [*self.nodes, *(spot.box for spot in self.spots)]
        points = np.concatenate([*(x.corners for x in boxes), *(x.points(3) for x in self.curves)])
        low = complex(points.real.min(), points.imag.min())
        high = complex(points.real.max(), points.imag.max())
        size = high - low + 2 * _MARGIN * (1 + 1j)
        return Box((low + high) / 2, size.real, size.imag)

    def captions(self) -> Iterator[tuple[Caption, complex]]:
        """Each line of writing, with its centre."""
        for node, box in zip(self.contents.nodes, self.nodes, strict=True):
            for k, line in enumerate(node.lines):
                yield line, box.centre + 1j * LINE_HEIGHT * ((len(node.lines) - 1) / 2 - k)
        for arrow, spot in zip(self.contents.arrows, self.spots, strict=True):
            yield arrow.caption, spot.box.centre


def laid_out(contents: Contents, arrangements: Sequence[Array], for_tex: bool = False) -> Geometry:
    """The best geometry that any of these arrangements of the nodes gives."""
    shapes = _node_shapes(contents.nodes, for_tex)
    sizes = [size_of(arrow.caption, for_tex) for arrow in contents.arrows]
    # Where two pairs of opposite arrows cross, the eye sees one crossing and not four.
    links = {frozenset((i, j)) for i, j, _ in contents.arrows}
    weight = (len(links) / len(sizes)) ** 2 if sizes else 0
    drafts = []
    for rank, points in enumerate(arrangements):
        unit = _least_unit(contents, points, shapes, sizes)
        angles, of_arrows = _routed(contents.arrows, _at(shapes, points * unit))
        cost = weight * of_arrows + rank / 4
        extent = complex(np.ptp(points.real), np.ptp(points.imag)) * unit + _LEAST_GAP * (1 + 1j)
        drafts.append((cost + _cost_of_size(extent, contents), rank, cost, unit, angles))
    finished: list[tuple[float, Geometry]] = []
    for least, rank, cost, unit, angles in sorted(drafts):
        is_enough = len(finished) * len(sizes) >= _MOST_CAPTIONS
        if finished and (is_enough or least > min(x for x, _ in finished)):
            break
        if found := _spread_out(contents, arrangements[rank], shapes, sizes, unit, angles):
            finished.append((cost + found[0], found[1]))
    if not finished:
        raise ChainError(
            "the arrows and labels of this diagram do not fit between its states. Give the states "
            "other positions, or draw a smaller case of the model."
        )
    return min(finished, key=itemgetter(0))[1]


def _cost_of_size(extent: complex, contents: Contents) -> float:
    """What a picture's size is worth in crossings. A page suits one that is wider than tall."""
    width, height = extent.real, extent.imag
    return 0.7 * len(contents.arrows) * math.log(max(width, 1.5 * height) * (width + height))


def _spread_out(
    contents: Contents,
    points: Array,
    shapes: list[Box],
    sizes: list[tuple[float, float]],
    unit: float,
    angles: list[int],
) -> tuple[float, Geometry] | None:
    """The arrangement at its best scale from `unit` up, with the cost of its captions and size."""

    def curves_among(nodes: list[Box]) -> list[Curve]:
        return [_curve_of(x, nodes, a) for x, a in zip(contents.arrows, angles, strict=True)]

    fitting: list[tuple[float, Geometry]] = []
    for scale in (unit * _SPREAD**k for k in range(_TRIES)):
        if abs(points).max() * scale > _FARTHEST:
            break
        nodes = _at(shapes, points * scale)
        if _through_a_node(contents, nodes, curves := curves_among(nodes)):
            angles, _ = _routed(contents.arrows, nodes)
            if _through_a_node(contents, nodes, curves := curves_among(nodes)):
                continue
        spots, costs = _placed(curves, sizes, nodes)
        if (worst := max(costs, default=0)) < _OVERLAP:
            geometry = Geometry(contents, nodes, curves, spots, scale)
            low, high = geometry.frame.corners
            fitting.append((sum(costs) / 2 + _cost_of_size(high - low, contents), geometry))
            is_past_best = worst < _ON_AN_ARROW and fitting[-1][0] > min(x for x, _ in fitting) + 1
            if worst < _CLEAR or is_past_best or len(fitting) == _TRIES_ONCE_FITTING:
                break
    return min(fitting, key=itemgetter(0), default=None)


def _through_a_node(contents: Contents, nodes: list[Box], curves: list[Curve]) -> bool:
    """Whether any arrow touches a node other than its own two."""
    lines = [(x.points(3), arrow[:2]) for x, arrow in zip(curves, contents.arrows, strict=True)]
    for m, box in enumerate(nodes):
        passing = [line for line, ends in lines if m not in ends]
        if passing and box.distance(np.concatenate(passing)).min() < 2:
            return True
    return False


def _node_shapes(nodes: Sequence[Node], for_tex: bool) -> list[Box]:
    """Circles of one size if all the names are short, and otherwise a box that fits each."""
    sizes = []
    for node in nodes:
        widths, heights = zip(*(size_of(line, for_tex) for line in node.lines), strict=True)
        sizes.append((max(widths), max(heights) + LINE_HEIGHT * (len(heights) - 1)))
    diameter = math.ceil(max(_LEAST_DIAMETER, *(math.hypot(*size) + 5 for size in sizes)))
    if diameter <= _MOST_DIAMETER:
        return [Box(0, diameter, diameter, is_round=True)] * len(nodes)
    height = math.ceil(max(height for _, height in sizes) + 10)
    return [Box(0, max(math.ceil(width + 12), height), height) for width, _ in sizes]


def _least_unit(
    contents: Contents, points: Array, shapes: list[Box], sizes: list[tuple[float, float]]
) -> float:
    """The scale at which no nodes crowd each other, and each caption has room along its arrow."""
    captions = list(zip(contents.arrows, sizes, strict=True))
    degrees = Counter(end for i, j, _ in contents.arrows if i != j for end in (i, j))
    units = []
    for i, j in combinations(range(len(points)), 2):
        distance = abs(points[j] - points[i])
        along = (points[j] - points[i]) / distance
        lengths = [
            width * along.real**2 + height * along.imag**2 + 12
            for arrow, (width, height) in captions
            if {arrow.source, arrow.target} == {i, j}
        ]
        gap = max([_LEAST_GAP, _GAP_PER_ARROW * min(degrees[i], degrees[j]), *lengths])
        units.append((shapes[i].reach(along) + gap + shapes[j].reach(along)) / distance)
    return float(max(units, default=_LEAST_GAP))


def _at(shapes: list[Box], centres: Array) -> list[Box]:
    return [x._replace(centre=complex(centre)) for x, centre in zip(shapes, centres, strict=True)]


def _curve_of(arrow: Arrow, nodes: Sequence[Box], angle: int) -> Curve:
    """The arrow's curve with this bend; or, for a loop, on this side."""
    i, j, _ = arrow
    return loop(nodes[i], angle) if i == j else bent(nodes[i], nodes[j], angle)


def _routed(arrows: Sequence[Arrow], nodes: Sequence[Box]) -> tuple[list[int], float]:
    """The angle of each arrow, as straight as the nodes and other arrows allow, and the whole cost.

    The short arrows choose first, and loops last. Then each chooses again, knowing all the others.
    """
    pairs = {(i, j) for i, j, _ in arrows}
    lengths = [round(abs(nodes[i].centre - nodes[j].centre)) or np.inf for i, j, _ in arrows]
    angles, costs = [0] * len(arrows), [0.0] * len(arrows)
    lines = np.full((len(arrows), len(_STEPS)), np.nan, dtype=complex)
    for k in 2 * sorted(range(len(arrows)), key=lengths.__getitem__):
        i, j, _ = arrows[k]
        lines[k] = np.nan
        others = lines[~np.isnan(lines[:, 0])]
        obstacles = [box for m, box in enumerate(nodes) if m not in (i, j)]
        costs[k] = np.inf
        usual = _usual_bend(nodes[i], nodes[j]) if (j, i) in pairs else 0
        for cost, angle in _choices(i == j, usual):
            if cost >= costs[k]:
                break
            curve = _curve_of(arrows[k], nodes, angle)
            cost += _cost_of_arrows(curve, others)
            if cost < costs[k] and (cost := cost + _cost_of_nodes(curve, obstacles)) < costs[k]:
                angles[k], costs[k], lines[k] = angle, cost, curve.at(_STEPS)
    return angles, sum(costs)


def _usual_bend(source: Box, target: Box) -> int:
    """The bend of two opposite arrows: less if they are long, or would miss the side of a box."""
    offset = target.centre - source.centre
    if offset == 0:
        return 0
    along = offset / abs(offset)
    gap = abs(offset) - source.reach(along) - target.reach(along)
    for bend, longest in ((20, 90), (15, 160), (10, np.inf)):
        turn = direction(bend)
        slips = (abs(x.border(along * turn) - x.border(along)) / x.height for x in (source, target))
        if gap < longest and (source.is_round or abs(along.imag) > 0.3 or max(slips) < 0.5):
            return bend
    return 5


def _choices(is_loop: bool, usual: int) -> list[tuple[float, int]]:
    """Each angle, after what it costs to depart from the usual one, cheapest first."""
    if is_loop:
        return [(rank / 50, side) for rank, side in enumerate(_LOOP_SIDES)]
    if usual:
        return sorted((abs(x - usual) / _BEND + (0 if x > 0 else _WRONG_SIDE), x) for x in _BENDS)
    return sorted(((abs(x) / _BEND + (_CURVED if x else 0), x) for x in _BENDS), key=itemgetter(0))


def _cost_of_nodes(curve: Curve, nodes: Sequence[Box]) -> float:
    points = curve.points(4)
    centres = np.array([box.centre for box in nodes], dtype=complex)
    nearest = abs(points[:, None] - centres).min(axis=0)
    close = (x for x, far in zip(nodes, nearest, strict=True) if far < x.width + x.height)
    gaps = [box.distance(points).min() for box in close]
    return sum(_THROUGH_A_NODE if gap < 4 else 1.0 for gap in gaps if gap < 10)


def _cost_of_arrows(curve: Curve, others: Array) -> float:
    line = curve.at(_STEPS)
    starts, ends = others[:, :-1].ravel(), others[:, 1:].ravel()
    middles, margin = (starts + ends) / 2, abs(ends - starts) / 2 + 4
    near = abs(middles.real - line.real.mean()) < np.ptp(line.real) + margin
    near &= abs(middles.imag - line.imag.mean()) < np.ptp(line.imag) + margin
    if not near.any():
        return 0.0
    starts, ends = starts[near], ends[near]
    along = ((line[:, None] - starts) / (ends - starts)).real.clip(0, 1)
    gaps = abs(starts + along * (ends - starts) - line[:, None]).min(axis=1)
    cost = crossings(line, starts, ends) + _ALONGSIDE * float(np.mean(gaps < 3)) ** 2
    return cost + 1 if gaps[-1] < 3 else cost  # its tip would touch another arrow


def _placed(
    curves: Sequence[Curve], sizes: Sequence[tuple[float, float]], nodes: Sequence[Box]
) -> tuple[list[Spot], list[float]]:
    """A spot for each curve's caption, and its cost. Each moves in turn to its cheapest spot."""
    lines = [np.append(curve.points(2.5), curve.tip) for curve in curves]
    halves = np.array([complex(*size) / 2 + PADDING * (1 + 1j) for size in sizes])
    options = [_options(k, curves[k], halves[k], lines, nodes) for k in range(len(curves))]
    centres = np.full(len(curves), complex(np.inf))
    chosen, costs = [0] * len(curves), [0.0] * len(curves)
    for k in 3 * list(range(len(curves))):
        candidates, fixed_costs = options[k]
        centres[k] = np.inf
        gaps = _gaps(candidates[:, None] - centres, halves[k] + halves)
        total = fixed_costs + _OVERLAP * (gaps < 0.5).sum(axis=1) + (gaps < 3).sum(axis=1) / 2
        chosen[k] = int(total.argmin())
        centres[k], costs[k] = candidates[chosen[k]], float(total.min())
    spots = []
    for centre, half, choice in zip(centres, halves, chosen, strict=True):
        box = Box(complex(centre), 2 * half.real, 2 * half.imag)
        along, side = divmod(choice, len(_SIDES))
        spots.append(Spot(box, float(_ALONG[along]), list(_SIDES)[side]))
    return spots, costs


def _options(
    k: int, curve: Curve, half: complex, lines: list[Array], nodes: Sequence[Box]
) -> tuple[Array, Array]:
    """The centre of each spot for caption k, and what it costs among the nodes and the arrows."""
    sides = np.array(list(_SIDES.values()))
    anchors = curve.at(_ALONG)[:, None]
    centres = (anchors + sides.real * half.real + 1j * sides.imag * half.imag).ravel()

    # The best spot is at the middle, and square to the curve on its outer side.
    tangents = (curve.at(_ALONG + 0.01) - curve.at(_ALONG - 0.01))[:, None]
    start, first, second, end = curve.controls
    bulge = first + second - start - end
    outwards = bulge if abs(bulge) > 1 else 0.3 + 1j
    inside = 4 if abs(bulge) > 1 else 0.6
    normals = 1j * tangents / abs(tangents)
    normals = normals * (1 if (normals[0, 0] / outwards).real > 0 else -1)
    facing = (sides / abs(sides) / normals).real
    costs = (3 * abs(_ALONG - 0.5)[:, None] + (1 - abs(facing)) + inside * (facing < 0)).ravel()

    ink = half - PADDING * (1 + 1j)
    costs += _ON_AN_ARROW * (_gaps(centres[:, None] - lines[k], ink).min(axis=1) < 0.7)
    others = np.concatenate([np.zeros(0), *lines[:k], *lines[k + 1 :]])
    reach = abs(half) + _DOUBTFUL
    others = others[(abs(others[:, None] - centres[:: len(sides)]) < 2 * reach).any(axis=1)]
    gaps = _gaps(centres[:, None] - others, ink).min(axis=1, initial=np.inf)
    costs += _ON_AN_ARROW * (gaps < 2) + 4 * np.clip(1 - (gaps - 2) / _DOUBTFUL, 0, 1)
    for node in nodes:
        if node.is_round:
            gaps = Box(node.centre, 2 * half.real, 2 * half.imag).distance(centres) - node.width / 2
        else:
            gaps = _gaps(centres - node.centre, half + complex(node.width, node.height) / 2)
        costs += _OVERLAP * (gaps < 1)
    return centres, costs


def _gaps(offsets: Array, halves: Array | complex) -> Array:
    """The gaps between boxes, from the offsets of their centres and their half sizes, summed."""
    return np.maximum(abs(offsets.real) - halves.real, abs(offsets.imag) - halves.imag)
