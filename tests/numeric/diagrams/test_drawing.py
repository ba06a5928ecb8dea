"""The geometry of diagrams, read back from their files: DOT, TikZ, SVG and PNG show one picture."""

import re
import tempfile
from functools import cache
from itertools import combinations, pairwise, permutations
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest
from matplotlib.image import imread

from numeric import Chain, ChainError

T = np.linspace(0, 1, 101)
WORDS = ["waiting for parts", "in the workshop", "at work again", "scrapped"]


def by_rates(pairs, **options):
    return Chain.from_edges(dict.fromkeys(map(tuple, pairs), 2), rates=True, **options)


def both_ways(pairs):
    return [x for a, b in pairs for x in ((a, b), (b, a))]


GRID = [((x, y), (x + dx, y + 1 - dx)) for x in range(3) for y in range(2) for dx in (0, 1)]
# None of these needs a crossing.
DIAGRAMS = {
    "line": lambda: by_rates(both_ways(pairwise("abc"))).diagram(),
    "ring": lambda: by_rates(both_ways(pairwise("abcda"))).diagram(),
    "returns": lambda: by_rates([*pairwise("abcd"), "ca", "da", "bz", "cz"]).diagram(),
    "boxes": lambda: by_rates([*both_ways(pairwise(WORDS[:3])), WORDS[2:]]).diagram(),
    "upright": lambda: by_rates([*both_ways(pairwise(WORDS[:3]))]).diagram(
        positions=[(0, 0), (0, 1), (1, 2)]
    ),
    "loops": lambda: Chain([[0.5, 0.5, 0], [0.25, 0.25, 0.5], [0, 0, 1]], [1, 2, 3]).diagram(
        loops=True, positions=[(0, 2), (0, 1), (0, 0)]
    ),
    "grid": lambda: by_rates([(a, b) for a, b in GRID if b[0] < 3 and b[1] < 2]).diagram(),
    "tree": lambda: by_rates(["ab", "ac", "bd", "be", "cf", "cg"]).diagram(),
    "skips": lambda: by_rates([*pairwise("abcd"), "ac", "bd"]).diagram(
        positions=[(k, 0) for k in range(4)]
    ),
}
each_diagram = pytest.mark.parametrize("name", DIAGRAMS)


class Node(NamedTuple):
    centre: complex
    half: complex
    is_round: bool
    outlines: int

    def gap(self, points):
        """From the rim; negative inside."""
        x = points - self.centre
        if self.is_round:
            return abs(x) - self.half.real
        return np.maximum(abs(x.real) - self.half.real, abs(x.imag) - self.half.imag)


class Arrow(NamedTuple):
    source: Node
    target: Node
    controls: np.ndarray
    caption: complex


def points_in(text):
    return np.array(
        [complex(float(x), float(y)) for x, y in re.findall(r"([-\d.]+), ?([-\d.]+)", text)]
    )


def bezier(controls, t=T):
    points = [np.full(np.shape(t), x) for x in controls]
    while len(points) > 1:
        points = [a + t * (b - a) for a, b in pairwise(points)]
    return points[0]


@cache
def diagram_of(name):
    return DIAGRAMS[name]()


@cache
def drawn(name):
    """The nodes and the arrows in its DOT file, in points from the lower left corner."""
    with tempfile.TemporaryDirectory() as folder:
        diagram_of(name).save(path := Path(folder) / "a.dot")
        text = path.read_text(encoding="utf-8")
    graph, nodes = pygraphviz.AGraph(string=text), {}
    for x in graph.nodes():
        half = 36 * complex(float(x.attr["width"]), float(x.attr["height"]))
        outlines = int(x.attr["peripheries"] or 1)
        nodes[x] = Node(*points_in(x.attr["pos"]), half, "circle" in text, outlines)
    arrows = []
    for x in graph.edges():
        end, *controls, _ = points_in(x.attr["pos"])
        arrows.append(
            Arrow(nodes[x[0]], nodes[x[1]], np.array([*controls, end]), *points_in(x.attr["lp"]))
        )
    return list(nodes.values()), arrows


def places(diagram):
    found = re.findall(r"\\node.*? \((\S+)\) at \((.*?)\)", diagram.latex())
    return {name: points_in(x)[0] for name, x in found}


@each_diagram
def test_an_arrow_runs_from_rim_to_rim_and_keeps_clear_of_the_rest(name):
    nodes, arrows = drawn(name)
    for arrow in arrows:
        line = bezier(arrow.controls)
        assert abs(arrow.source.gap(line[0])) < 0.3 and abs(arrow.target.gap(line[-1])) < 0.3
        for node in nodes:
            assert node.gap(line[5:-5]).min() > (0 if node in arrow[:2] else 4)
    for a, b in combinations(arrows, 2):
        assert abs(bezier(a.controls)[:, None] - bezier(b.controls)).min() > 1.5
    for a, b in combinations(nodes, 2):
        between = a.centre + T * (b.centre - a.centre)
        assert np.mean((a.gap(between) > 0) & (b.gap(between) > 0)) * abs(b.centre - a.centre) > 26


@each_diagram
def test_a_caption_is_beside_its_own_arrow_and_nearest_to_it(name):
    nodes, arrows = drawn(name)
    for arrow in arrows:
        own = abs(bezier(arrow.controls) - arrow.caption)
        assert 4 < own.min() < 16 and 10 < own.argmin() < 90
        others = [abs(bezier(x.controls) - arrow.caption).min() for x in arrows if x is not arrow]
        assert min(others) > own.min()
        assert all(node.gap(arrow.caption) > 4 for node in nodes)


@each_diagram
def test_tikz_would_draw_the_same_curves_and_captions(name):
    (nodes, arrows), text = drawn(name), diagram_of(name).latex()
    unit = float(re.search(r"x=(\S+)cm", text)[1]) * 72.27 / 2.54
    at = np.array(list(places(diagram_of(name)).values()))
    assert abs((at - at[0]) * unit - [x.centre - nodes[0].centre for x in nodes]).max() < 0.3
    height = float(re.search(r"minimum size=(\d+)", text)[1])
    for node, options in zip(nodes, re.findall(r"\\node\[(.*?)\]", text), strict=True):
        width = float(options.partition("width=")[2].removesuffix("pt") or height)
        assert abs(complex(width, height) - 2 * node.half) < 0.6
        assert node.outlines == 1 + ("absorbing" in options)
    lines = re.findall(r" to(\S*.*?) ?node\[([a-z ]+)(?:, pos=(.*?))?\]", text)
    for arrow, (course, side, along) in zip(arrows, lines, strict=True):
        start, first, second, end = arrow.controls
        numbers = [int(x) for x in re.findall(r"-?\d+", course)] or [0]
        if arrow.source is arrow.target:
            out, back = numbers[2] * np.exp(1j * np.radians(numbers[:2]))
        else:
            turn = np.exp(1j * np.radians(-numbers[0] if "right" in course else numbers[0]))
            out, back = 0.3915 * (end - start) * turn, 0.3915 * (start - end) / turn
        assert abs(first - start - out) < 0.3 and abs(second - end - back) < 0.3
        offset = arrow.caption - bezier(arrow.controls, float(along or 0.5))
        signs = [np.sign(round(x)) for x in (offset.real, offset.imag)]
        assert signs == [
            ("right" in side) - ("left" in side),
            ("above" in side) - ("below" in side),
        ]


@each_diagram
def test_the_svg_has_the_same_nodes_arrows_and_captions(name):
    (nodes, arrows), svg = drawn(name), ElementTree.fromstring(diagram_of(name)._repr_svg_())
    left, top, width, height = map(float, svg.get("viewBox").split())
    paper, strokes, inks = svg
    assert [float(paper.get(x)) for x in ("x", "y", "width", "height")] == [
        left,
        top,
        width,
        height,
    ]
    assert float(svg.get("width")[:-2]) / width == pytest.approx(
        float(svg.get("height")[:-2]) / height, rel=0.02
    )

    def points(element):
        text = element.get("d") or f"{element.get('x')},{element.get('y')}"
        return (points_in(text) - complex(left, top + height)).conjugate()

    outlines = iter(map(points, strokes))
    for node in nodes:
        for inset in range(0, 2 * node.outlines, 2):
            corners = next(outlines).reshape(4, 4)
            assert abs(node.gap(corners[:, [0, 3]]) + inset).max() < 0.4
            assert abs(corners.mean() - node.centre) < 0.2
            for corner in corners:  # each is a quarter of a circle, turning left
                middle = (corner[0] + corner[3]) / 2 + 0.5j * (corner[3] - corner[0])
                assert np.ptp(abs(bezier(corner) - middle)) < 0.05
    for arrow, shaft, head in zip(arrows, outlines, map(points, inks), strict=False):
        assert abs(shaft[:3] - arrow.controls[:3]).max() < 0.2
        tip, wing, notch, other = (head - head[0]) / (arrow.controls[2] - arrow.controls[3])
        assert abs(head[0] - arrow.controls[3]) < 0.2 and head[2] == shaft[3]
        assert abs(wing - other.conjugate()) < 0.02 and tip.real < notch.real < wing.real
        assert 4 < abs(head[1] - head[0]) < 7
    for arrow, ink in zip(arrows, map(points, inks[-len(arrows) :]), strict=True):
        middle = complex(ink.real.min() + ink.real.max(), ink.imag.min() + ink.imag.max()) / 2
        assert abs(middle - arrow.caption) < 1.2
    names = inks[len(arrows) : -len(arrows)]
    assert all(min(x.gap(points(line)).max() for x in nodes) < 0 for line in names)
    everything = np.concatenate([*map(points, inks), *(bezier(x.controls) for x in arrows)])
    everything = np.append(everything, [x.centre + s * x.half for x in nodes for s in (1, -1)])
    for values, size in ((everything.real, width), (everything.imag, height)):
        assert 3 < values.min() < 12 and 3 < size - values.max() < 12


def test_a_name_stands_above_its_time():
    svg = ElementTree.fromstring(diagram_of("loops")._repr_svg_())
    name, time = svg[2][len(drawn("loops")[1]) :][:2]
    assert 9 < points_in(time.get("d")).imag.max() - float(name.get("y")) < 16


def test_the_png_has_ink_along_each_arrow_and_none_at_its_edges(tmp_path):
    diagram_of("returns").save(tmp_path / "a.png")
    ink = imread(tmp_path / "a.png")[::-1, :, 0] < 0.7
    for arrow in drawn("returns")[1]:
        pixels = bezier(arrow.controls) * 200 / 72
        assert all(ink[int(x.imag) - 3 :, int(x.real) - 3 :][:7, :7].any() for x in pixels)
    assert ink.sum() == ink[8:-8, 8:-8].sum()


def test_a_whole_document_has_room_for_the_picture():
    text = diagram_of("ring").latex(standalone=True)
    paper = complex(*map(float, re.search(r"paperwidth=(\d+)pt,paperheight=(\d+)", text).groups()))
    low, high = points_in(re.search(r"\\path(.*)", text)[1].replace("pt", ""))
    assert abs(paper - (high - low) - (6 + 6j)) < 2


@pytest.mark.parametrize(
    ("name", "courses"),
    [
        ("line", "left=20 left=20 left=20 left=20"),
        ("ring", "left=20 left=20 left=20 left=20 left=20 left=20 left=20 left=20"),
        ("tree", "straight straight straight straight straight straight"),
        ("upright", "left=20 left=20 left=20 left=20"),
        ("skips", "straight left=40 straight right=40 straight"),
        ("loops", "out=115 left=20 left=20 out=205 straight out=295"),
    ],
)
def test_an_arrow_bends_no_more_than_it_must(name, courses):
    found = re.findall(r" to\[?(?:bend )?([\w=-]*)", diagram_of(name).latex())
    assert " ".join(x or "straight" for x in found) == courses


def test_captions_stand_at_the_middle_on_the_outer_side():
    assert re.findall(r"node\[([^\]]*)\] \{", diagram_of("line").latex()) == ["above", "below"] * 2
    text = by_rates(pairwise("abc")).diagram().latex()
    assert re.findall(r"node\[([^\]]*)\] \{", text) == ["above"] * 2


def test_states_that_are_pairs_of_numbers_stand_on_their_grid():
    assert set(places(diagram_of("grid")).values()) == {
        complex(x, y) for x in range(3) for y in (0, 1)
    }


def test_a_ring_goes_clockwise_from_the_top_with_sides_of_1():
    square, triangle = (by_rates(pairwise(x)).diagram() for x in ("abcda", "abca"))
    assert list(places(square).values()) == [-0.5 + 0.5j, 0.5 + 0.5j, 0.5 - 0.5j, -0.5 - 0.5j]
    assert list(places(triangle).values()) == [0.58j, 0.5 - 0.29j, -0.5 - 0.29j]


def test_two_ways_out_stand_below_and_above_the_middle_of_a_line():
    at = places(by_rates([*pairwise("abcde"), "ed", "ay", "ey", "bz", "dz"]).diagram())
    assert list(at.values()) == [0, 1, 2, 3, 4, 2 - 1j, 2 + 1j]


def test_a_free_layout_starts_at_the_origin_and_has_nodes_1_apart():
    at = list(places(diagram_of("tree")).values())
    assert at[0] == 0
    assert min(abs(a - b) for a, b in combinations(at, 2)) == pytest.approx(1, abs=0.05)


def test_other_nodes_are_placed_near_their_neighbours_at_the_given_scale():
    given = {"a": (10, 20), "b": (13, 20)}
    at = places(by_rates([*pairwise("abcda"), "de"]).diagram(positions=given))
    assert all(1.5 < abs(at[a] - at[b]) < 6 for a, b in [*pairwise("abcda"), "de"])


def test_the_limits_of_a_diagram():
    assert repr(by_rates(pairwise(range(2))).diagram()).startswith("<diagram of 2 states, 1 arrow:")
    assert repr(Chain([[1]]).diagram()).startswith("<diagram of 1 state, 0 arrows:")
    with pytest.raises(ChainError, match="12 states and 132 transitions"):
        by_rates(permutations(range(12), 2)).diagram()
    with pytest.raises(ChainError, match='"b" and "c" are at the same place'):
        by_rates(["ab", "bc"]).diagram(positions=[(0, 0), (99, 0), (100, 0)])


@each_diagram
def test_the_line_of_an_arrow_in_dot_stops_just_short_of_its_tip(name, tmp_path):
    diagram_of(name).save(tmp_path / "a.dot")
    graph = pygraphviz.AGraph(string=(tmp_path / "a.dot").read_text("utf-8"))
    for edge in graph.edges():
        tip, *_, control, base = points_in(edge.attr["pos"])
        toward = (control - tip) / abs(control - tip)
        assert (base - tip) / toward == pytest.approx(5, abs=1.5)
