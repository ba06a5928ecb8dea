"""The outlines and the sizes of captions. matplotlib typesets them, so no TeX is needed."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from numeric.diagrams.captions import Caption
from numeric.matrices import Array

SIZE = 10.0  # points
_LETTER_WIDTH, _CODE_POINT_WIDTH = 6.0, 44.0  # points in TeX: of a letter, and of [U+0416]
_FAMILIES = ("STIXGeneral", "DejaVu Serif", "DejaVu Sans")  # these come with matplotlib
_SPELLINGS = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\limits": ""}


class Lettering(NamedTuple):
    """A caption as a matplotlib Path that starts at the origin, and the room that it takes."""

    path: Any
    width: float
    ascent: float
    descent: float
    is_text: bool  # whether it shows the plain text, and not the formula


@lru_cache(maxsize=1024)
def lettering(caption: Caption) -> Lettering:
    """The caption as a picture shows it. A formula that matplotlib cannot set appears as text."""
    if caption.is_formula and not caption.lacks_letters_in_tex:
        with suppress(ValueError):
            return _of_formula(caption.latex, "stix")
    return _of_text(caption.text, is_italic(caption))


def is_italic(caption: Caption) -> bool:
    """Whether it is a name of one letter, which is set as a variable is."""
    return bool(re.fullmatch("[A-Za-zα-ω]", caption.text))


@lru_cache(maxsize=1024)
def size_of(caption: Caption, for_tex: bool) -> tuple[float, float]:
    """The width and the height to keep free, with room for TeX's fonts, which are wider.

    Only a character that pdflatex shows as its code point makes `for_tex` matter.
    """
    shown = lettering(caption)
    width, height = shown.width * 1.12, shown.ascent + shown.descent
    if for_tex or not caption.lacks_letters_in_tex:
        try:
            spare = 1.15 if r"\frac" in caption.latex else 1.04  # TeX's small type is broad
            width = max(shown.width, spare * _of_formula(caption.latex, "cm").width)
        except ValueError:
            code_points = caption.latex.count("U{+}")
            width = max(width, _LETTER_WIDTH * len(caption.text)) + _CODE_POINT_WIDTH * code_points
        if r"\text" in caption.latex:  # TeX sets these as relations, with space around them
            width += 4 * len(re.findall("[<>~^≤≥≠]", caption.text))
    return width, max(height, SIZE)


def _of_formula(latex: str, fonts: str) -> Lettering:
    from matplotlib.font_manager import FontProperties

    if re.search(r"\\text\{[^}]*[^ -[\]-|~]|\\text\{\}", latex):
        raise ValueError("matplotlib has only plain ASCII within \\text")
    latex = re.sub(r"\\[A-Za-z]+", lambda match: _SPELLINGS.get(match[0], match[0]), latex)
    latex = re.sub(r"(?<=[\w}]) (?=\\(min|max|log|exp|operatorname))", r"\\,", latex)
    return _lettering(f"${latex}$", FontProperties(math_fontfamily=fonts), True)


def _of_text(text: str, italic: bool) -> Lettering:
    from matplotlib.font_manager import FontProperties

    families = {c: _family_with(c) for c in text}
    text = "".join(c if families[c] else f"[U+{ord(c):04X}]" for c in text)
    needed = list(dict.fromkeys([_FAMILIES[0], *filter(None, families.values())]))
    font = FontProperties(family=needed, style="italic" if italic else "normal", weight="normal")
    return _lettering(text or " ", font, False)


def _lettering(text: str, font: Any, is_formula: bool) -> Lettering:
    from matplotlib.path import Path
    from matplotlib.textpath import text_to_path

    font.set_size(text_to_path.FONT_SCALE)
    scale = SIZE / text_to_path.FONT_SCALE
    vertices, codes = text_to_path.get_text_path(font, text, ismath=is_formula)
    points: Array = np.reshape(vertices, (-1, 2)) * scale
    inked = np.vstack([points[np.asarray(codes) != Path.CLOSEPOLY], [(0, 0), (0, 0.68 * SIZE)]])
    (_, bottom), (right, top) = inked.min(axis=0), inked.max(axis=0)
    path = Path(points, codes if len(codes) else None)
    return Lettering(path, right + 0.3, top, -bottom, not is_formula)


@lru_cache(maxsize=1024)
def _family_with(character: str) -> str | None:
    """A font of this machine that has the character."""
    from matplotlib.font_manager import fontManager, get_font

    fonts = [x for x in fontManager.ttflist if x.style == "normal" and x.weight == 400]
    own = [x for name in _FAMILIES for x in fonts if x.name == name]
    for font in own + sorted(fonts, key=lambda x: x.name):
        with suppress(OSError, RuntimeError):
            is_real = "Last Resort" not in font.name  # which has a placeholder for everything
            if is_real and get_font(font.fname).get_char_index(ord(character)):
                return font.name
    return None
