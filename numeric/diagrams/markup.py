"""A diagram as TikZ or DOT, to be edited: a named node for each state, a line for each arrow."""

import re
from collections.abc import Sequence

from numeric.diagrams.contents import Arrow, Node
from numeric.diagrams.geometry import CORNER, PADDING, Geometry, Spot
from numeric.diagrams.lettering import SIZE
from numeric.diagrams.shapes import LOOP_HANDLE, TIP_LENGTH, Box, Curve, loop_angles

_POINTS_TO_A_CM = 72.27 / 2.54
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})


def to_tikz(geometry: Geometry) -> str:
    """A tikzpicture. It needs amsmath and tikz, and none of TikZ's libraries."""
    (nodes, arrows), first = geometry.contents, geometry.nodes[0]
    names, unit = _node_names(nodes), f"{geometry.unit / _POINTS_TO_A_CM:.4g}cm"
    shape = "circle" if first.is_round else f"rounded corners={CORNER:g}pt"
    lines = [
        rf"\begin{{tikzpicture}}[x={unit}, y={unit}, >=stealth, inner sep={PADDING:g}pt,",
        f"    state/.style={{draw, {shape}, minimum size={first.height:g}pt, align=center}},",
        "    absorbing/.style={state, double, double distance=1.2pt, outer sep=1pt}]",
    ]
    for name, node, box in zip(names, nodes, geometry.nodes, strict=True):
        lines.append(_node(name, node, box, box.centre / geometry.unit))
    for arrow, curve, spot in zip(arrows, geometry.curves, geometry.spots, strict=True):
        lines.append(_arrow(arrow, curve, spot, names))
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def to_document(geometry: Geometry) -> str:
    """A whole document, whose one page is the size of the picture."""
    frame = geometry.frame
    paper = f"paperwidth={frame.width + 6:.0f}pt,paperheight={frame.height + 6:.0f}pt,margin=2pt"
    low, high = (f"({x.real:.0f}pt, {x.imag:.0f}pt)" for x in frame.corners)
    preamble = [
        r"\documentclass{article}",
        rf"\usepackage[{paper}]{{geometry}}",
        r"\usepackage{amsmath,tikz}",
        r"\pagestyle{empty}",
    ]
    *picture, end = to_tikz(geometry).splitlines()
    # TikZ would leave room for the control points of the curves too.
    crop = rf"  \pgfresetboundingbox \path {low} rectangle {high};"
    body = [r"\centering", *picture, crop, end]
    return "\n".join([*preamble, r"\begin{document}", *body, r"\end{document}", ""])


def _node_names(nodes: Sequence[Node]) -> list[str]:
    """Distinct names that TikZ and DOT take as they are, made of the labels' letters and digits."""
    names: list[str] = []
    for node in nodes:
        words = re.findall(r"[A-Za-z0-9]+|(?<!\w)-(?=\d)|\+", node.name)
        stem = "-".join({"-": "minus", "+": "plus"}.get(x, x) for x in words)[:30] or "state"
        stem = "dots" if node.is_ellipsis else stem
        numbered = (f"{stem}-{k}" if k > 1 else stem for k in range(1, len(nodes) + 2))
        names.append(next(x for x in numbered if x not in names))
    return names


def _node(name: str, node: Node, box: Box, point: complex) -> str:
    options = ["absorbing" if node.is_absorbing else "state"]
    if node.is_ellipsis:
        options.append("draw=none")
    if box.width > box.height:
        options.append(f"minimum width={box.width:g}pt")
    x, y = (f"{round(c, 9) + 0:.9f}".rstrip("0").rstrip(".") for c in (point.real, point.imag))
    text = r" \\ ".join(f"${line.latex}$" for line in node.lines)
    return rf"  \node[{', '.join(options)}] ({name}) at ({x}, {y}) {{{text}}};"


def _arrow(arrow: Arrow, curve: Curve, spot: Spot, names: list[str]) -> str:
    if arrow.source == arrow.target:
        course = "[out={}, in={}, distance={:g}pt]".format(*loop_angles(curve.angle), LOOP_HANDLE)
    elif curve.angle:
        course = f"[bend {'left' if curve.angle > 0 else 'right'}={abs(curve.angle)}]"
    else:
        course = ""
    where = spot.side if spot.along == 0.5 else f"{spot.side}, pos={spot.along:g}"
    caption = f"node[{where}] {{${arrow.caption.latex}$}}"
    return rf"  \draw[->] ({names[arrow.source]}) to{course} {caption} ({names[arrow.target]});"


def to_dot(geometry: Geometry) -> str:
    """A digraph with plain captions. `neato -n2` keeps its positions; `dot` lays it out afresh."""
    nodes, arrows = geometry.contents
    names, origin = list(map(_quoted, _node_names(nodes))), geometry.frame.corners[0]
    shape = "shape=circle" if geometry.nodes[0].is_round else "shape=box, style=rounded"

    def at(*points: complex) -> str:
        return " ".join(f"{(x - origin).real:.1f},{(x - origin).imag:.1f}" for x in points)

    lines = [
        "rankdir=LR;",
        f"node [{shape}, fontsize={SIZE:g}, margin=0];",
        f"edge [fontsize={SIZE:g}, arrowsize=0.5];",
    ]
    for name, node, box in zip(names, nodes, geometry.nodes, strict=True):
        label = _quoted("\n".join(line.text for line in node.lines))
        size = f"width={box.width / 72:.2f}, height={box.height / 72:.2f}"
        if node.is_absorbing or node.is_ellipsis:
            size += f", peripheries={2 if node.is_absorbing else 0}"
        lines.append(f'{name} [label={label}, pos="{at(box.centre)}", {size}];')
    for (i, j, caption), curve, spot in zip(arrows, geometry.curves, geometry.spots, strict=True):
        *controls, end = curve.controls
        base = end + (controls[-1] - end) / abs(controls[-1] - end) * TIP_LENGTH
        places = f'pos="e,{at(end, *controls, base)}", lp="{at(spot.box.centre)}"'
        lines.append(f"{names[i]} -> {names[j]} [label={_quoted(caption.text)}, {places}];")
    return "digraph {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'
