"""The course of each arrow: as straight as it can be while it avoids nodes and other arrows."""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from numeric.diagrams.contents import Arrow
from numeric.diagrams.shapes import Box, Curve, bent, crossings, direction, loop
from numeric.matrices import Array

_THROUGH_A_NODE = 50.0  # the cost of an arrow that touches a third node; a crossing costs 1
_ALONGSIDE = 12.0  # the cost of one that runs beside another for all its length
_BEND = 40  # degrees off the usual bend that cost as much as a crossing
_CURVED, _WRONG_SIDE = 0.25, 0.5  # the cost of any bend, and of one towards the opposite arrow
_BENDS = (0, *(sign * x for x in (20, 30, 40, 50, 60, 75, 15, 10, 5) for sign in (1, -1)))
_LOOP_SIDES = (90, 270, 180, 0, 45, 135, 225, 315)
_STEPS = np.linspace(0.02, 0.98, 20)


def curve_of(arrow: Arrow, nodes: Sequence[Box], angle: int) -> Curve:
    """The arrow's curve with this bend; or, for a loop, on this side."""
    i, j, _ = arrow
    return loop(nodes[i], angle) if i == j else bent(nodes[i], nodes[j], angle)


def routed(arrows: Sequence[Arrow], nodes: Sequence[Box]) -> tuple[list[int], float]:
    """The angle of each arrow, and the cost of the whole.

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
            curve = curve_of(arrows[k], nodes, angle)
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
    near = (abs(middles.real - line.real.mean()) < np.ptp(line.real) + margin) & (
        abs(middles.imag - line.imag.mean()) < np.ptp(line.imag) + margin
    )
    if not near.any():
        return 0.0
    starts, ends = starts[near], ends[near]
    along = ((line[:, None] - starts) / (ends - starts)).real.clip(0, 1)
    gaps = abs(starts + along * (ends - starts) - line[:, None]).min(axis=1)
    cost = crossings(line, starts, ends) + _ALONGSIDE * float(np.mean(gaps < 3)) ** 2
    return cost + 1 if gaps[-1] < 3 else cost  # its tip would touch another arrow
