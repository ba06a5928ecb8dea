"""A diagram as SVG, PNG or PDF. All three are drawn from the same outlines."""

from __future__ import annotations

import io
from collections.abc import Iterator
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from numeric.diagrams.captions import Caption
from numeric.diagrams.geometry import CORNER, Geometry
from numeric.diagrams.lettering import SIZE, is_italic, lettering
from numeric.diagrams.shapes import Box

if TYPE_CHECKING:
    from matplotlib.path import Path

_STROKE = 0.6  # points
_RING = 2.0  # between the two outlines of an absorbing state
_ARC = 0.5523  # 4(√2 - 1)/3: the handle with which a Bézier curve follows a quarter circle
_ZOOM = 1.3  # of SVG: ten-point type is small on a screen
_DOTS_PER_INCH = 200
_MOST_PIXELS = 6000  # along a side
_FONTS = "STIXGeneral, 'Times New Roman', Times, 'Liberation Serif', serif"


def to_svg(geometry: Geometry) -> str:
    """Names are SVG text. A formula is an outline, with its plain text as its title."""
    frame = geometry.frame
    low, high = frame.corners
    corner, size = f"{low.real:.1f} {-high.imag:.1f}", f"{frame.width:.1f} {frame.height:.1f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{corner} {size}" '
        f'width="{frame.width * _ZOOM:.0f}pt" height="{frame.height * _ZOOM:.0f}pt">',
        f'<rect x="{low.real:.1f}" y="{-high.imag:.1f}" width="{frame.width:.1f}" '
        f'height="{frame.height:.1f}" fill="white"/>',
        f'<g fill="none" stroke="black" stroke-width="{_STROKE}">',
        *(f'<path d="{_path_data(path)}"/>' for path in _strokes(geometry)),
        "</g>",
        f'<g fill="black" font-family="{_FONTS}" font-size="{SIZE:g}" text-anchor="middle">',
        *(f'<path d="{_path_data(path)}"/>' for path in _tips(geometry)),
        *(_svg_caption(*x) for x in geometry.captions()),
        "</g>",
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def to_image(geometry: Geometry, kind: str) -> bytes:
    """The bytes of a "png" or a "pdf"."""
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.transforms import Affine2D

    frame = geometry.frame
    low, inches = frame.corners[0], (frame.width / 72, frame.height / 72)
    filled = [*_tips(geometry), *(_outline(*x) for x in geometry.captions())]
    with style.context("default"):  # whatever the user has set for plots
        figure = Figure(inches)
        on_page = Affine2D().translate(-low.real, -low.imag).scale(1 / 72) + figure.dpi_scale_trans
        patch = partial(PathPatch, transform=on_page, snap=False)
        for path in _strokes(geometry):
            figure.add_artist(patch(path, fill=False, lw=_STROKE))
        for path in filled:
            figure.add_artist(patch(path, color="black", lw=0))
        dots = min(_DOTS_PER_INCH, _MOST_PIXELS / max(inches))
        undated = {"CreationDate": None} if kind == "pdf" else None
        figure.savefig(image := io.BytesIO(), format=kind, dpi=dots, metadata=undated)
    return image.getvalue()


def _strokes(geometry: Geometry) -> Iterator[Path]:
    """The outlines of the nodes, and the shafts of the arrows."""
    for node, box in zip(geometry.contents.nodes, geometry.nodes, strict=True):
        if not node.is_ellipsis:
            yield _border(box, 0)
        if node.is_absorbing:
            yield _border(box, _RING)
    for curve in geometry.curves:
        yield _path([*curve.controls[:3], curve.tip[2]], "MCCC")


def _tips(geometry: Geometry) -> Iterator[Path]:
    return (_path([*curve.tip, curve.tip[0]], "MLLLZ") for curve in geometry.curves)


def _border(box: Box, inset: float) -> Path:
    """A rectangle with round corners. With the greatest radius, it is a circle."""
    outer = box.width / 2 if box.is_round else CORNER
    radius, dx, dy = outer - inset, box.width / 2 - outer, box.height / 2 - outer
    quarter = radius * np.array([1, complex(1, _ARC), complex(_ARC, 1), 1j])
    corners = [complex(dx, dy), complex(-dx, dy), complex(-dx, -dy), complex(dx, -dy)]
    points = [box.centre + corner + x * 1j**k for k, corner in enumerate(corners) for x in quarter]
    return _path([*points, points[0]], "MCCC" + 3 * "LCCC" + "Z")


def _path(points: list[complex], commands: str) -> Path:
    """A matplotlib Path, with SVG's letter for what each point does."""
    from matplotlib.path import Path

    codes = {"M": Path.MOVETO, "L": Path.LINETO, "C": Path.CURVE4, "Z": Path.CLOSEPOLY}
    return Path([(x.real, x.imag) for x in points], [codes[x] for x in commands])


def _start(caption: Caption, centre: complex) -> complex:
    """The left end of the baseline of a caption with this centre."""
    shown = lettering(caption)
    descent = shown.descent if shown.descent > 0.3 * SIZE else 0  # keep words on one baseline
    return centre - complex(shown.width, shown.ascent - descent) / 2


def _outline(caption: Caption, centre: complex) -> Path:
    from matplotlib.transforms import Affine2D

    start = _start(caption, centre)
    return lettering(caption).path.transformed(Affine2D().translate(start.real, start.imag))


def _svg_caption(caption: Caption, centre: complex) -> str:
    text = escape(caption.text, quote=False)
    if not lettering(caption).is_text:
        return f'<path d="{_path_data(_outline(caption, centre))}"><title>{text}</title></path>'
    slant = ' font-style="italic"' if is_italic(caption) else ""
    baseline = -_start(caption, centre).imag
    return f'<text x="{centre.real:.1f}" y="{baseline:.1f}"{slant}>{text}</text>'


def _path_data(path: Path) -> str:
    """The `d` of an SVG path, in which y runs downwards."""
    letters = {path.MOVETO: "M", path.LINETO: "L", path.CURVE3: "Q", path.CURVE4: "C"}
    return "".join(
        letters[code] + " ".join(f"{x:.2f},{-y:.2f}" for x, y in points.reshape(-1, 2))
        if code in letters
        else "Z"
        for points, code in path.iter_segments(simplify=False)
    )
