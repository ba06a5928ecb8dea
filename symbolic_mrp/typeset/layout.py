"""Equations broken into lines that fit. Widths are estimated in points, for 10-point type."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from numeric import progress
from numeric.output import tex

_EQUATIONS_TO_A_BLOCK = 100  # TeX holds a whole alignment in memory
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_CASES = re.compile(r"\\begin\{cases\}(.*?)\\end\{cases\}")  # as wide as its widest row
_END_OF_ROW = re.compile(r"\\\\(?:\[2ex\])?")
_DIGIT, _LETTER, _CAPITAL = 5.0, 6.1, 8.4  # points
_WIDTHS = {
    **dict.fromkeys([r"\left", r"\right", r"\bigl", r"\bigr", r"\big"], 2.5),
    **dict.fromkeys([r"\mathrm", r"\text", r"\boldsymbol", r"\operatorname"], 0),
    **dict.fromkeys(["+", "-", r"\times", r"\cdot"], 12.3),
    **dict.fromkeys("()[].,", 3.9),
    **dict.fromkeys([r"\exp", r"\log", r"\sin", r"\cos", r"\tan"], 17),
    **dict.fromkeys([r"\sinh", r"\cosh", r"\tanh"], 22),
    **{"=": 13.4, "m": 8.8, "w": 7.5, "p": 5.1, "M": 11, "W": 11},
    **{r"\sqrt": 10, r"\sum": 14, r"\prod": 13, r"\infty": 10},
}


class Equation(NamedTuple):
    """A name, and its value in pieces. A line may break between them."""

    name: str
    pieces: list[str]
    sign: str = "="


class Words(str):
    """A sentence between equations. It is ours, not a user's, and may have $mathematics$ in it."""


Block = list[Equation] | Words  # the equations are aligned at their equals signs


def width(latex: str) -> float:
    """The estimated width of LaTeX, in points. Words are cached, since a long sum repeats them."""
    if r"\begin{cases}" in latex:
        latex = _CASES.sub(lambda match: max(_END_OF_ROW.split(match[1]), key=width), latex)
    words = list(map(_width_of_word, latex.split(" ")))
    return _measured(latex) if None in words else sum(filter(None, words))


@lru_cache(maxsize=4096)
def _width_of_word(word: str) -> float | None:
    """The width of a word; None if it is only a part of something, such as a fraction."""
    is_whole = word.count("{") == word.count("}") and not re.search(r"frac|^[_^]|[_^\\]$", word)
    return _measured(word) if is_whole else None


def _measured(latex: str) -> float:
    tokens = _TOKEN.findall(latex)[::-1]

    def atom() -> float:
        token = tokens.pop() if tokens else "}"
        if token == "{":
            return row()
        if token in (r"\frac", r"\dfrac"):
            return max(atom(), atom()) + 2.4
        if token in ("_", "^"):
            script = atom()
            if tokens and tokens[-1] in ("_", "^") and tokens.pop():
                script = max(script, atom())
            return 0.8 * script + 0.5
        if token.isdigit():
            return _DIGIT
        return _WIDTHS.get(token, _CAPITAL if token.lstrip("\\")[:1].isupper() else _LETTER)

    def row() -> float:
        total = 0.0
        while tokens and tokens[-1] != "}":
            total += atom()
        del tokens[-1:]
        return total

    return row()


def matrix(name: str, rows: list[list[str]], line: float) -> Equation | None:
    """The matrix as one equation, if it fits the line and the page."""
    if len(rows) > 20 or len(rows[0]) > 10 or not _fits(name, rows, line):  # amsmath allows ten
        return None
    return Equation(name, [f"\\begin{{bmatrix}}\n{_body(rows)}\n\\end{{bmatrix}}"])


def bordered(
    name: str, rows: list[list[str]], side: list[str], top: list[str], line: float
) -> Equation | None:
    """The matrix with labels beside it and above it, as one equation, if that fits."""
    table = [["", *top], *([label, *row] for label, row in zip(side, rows, strict=True))]
    if len(rows) > 20 or not _fits(name, table, line):
        return None
    strut = r"\rule{0pt}{4ex}" if _has_fractions(rows) else ""  # so that none touches the line
    begin, header = f"\\begin{{array}}{{c|{'c' * len(top)}}}", _body(table[:1])
    whole = f"{begin}\n{header} \\\\ \\hline{strut}\n{_body(table[1:])}\n\\end{{array}}"
    return Equation(name, [whole])


def _fits(name: str, rows: list[list[str]], line: float) -> bool:
    columns = sum(10 + max(map(width, column)) for column in zip(*rows, strict=True))
    return width(name) + 20 + columns <= line


def _has_fractions(rows: list[list[str]]) -> bool:
    return any(r"\frac" in entry for row in rows for entry in row)


def _body(rows: list[list[str]]) -> str:
    between = " \\\\[3ex]\n" if _has_fractions(rows) else " \\\\\n"
    return between.join("  " + " & ".join(row) for row in rows).replace(r"\frac", r"\dfrac")


def lines(block: list[Equation], line: float) -> Iterator[str]:
    """The rows of an alignment."""
    room = line - max(width(equation.name) for equation in block) - 14
    for name, pieces, sign in block:
        current, used = f"{name} &{sign}" if name else "&", 0.0
        for piece in pieces:
            size = width(piece) if len(pieces) > 1 else 0
            if used and used + size > room:
                yield current
                current, used = r"&\quad", 10
            current, used = f"{current} {piece}", used + size
        yield current
        progress.advance(0)


def enclosed(pieces: list[str], before: str, after: str) -> list[str]:
    """The pieces, with something before the first and after the last."""
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def added(summands: list[list[str]]) -> list[str]:
    """The pieces of a sum."""
    return [x for k, pieces in enumerate(summands) for x in enclosed(pieces, "+ " if k else "", "")]


def batches(equations: list[Equation]) -> Iterator[Block]:
    """Split equations into blocks that TeX can hold. If one is very long, each goes alone."""
    longest = max((len(equation.pieces) for equation in equations), default=0)
    size = 1 if longest > 60 else _EQUATIONS_TO_A_BLOCK
    return (equations[k : k + size] for k in range(0, len(equations), size))


def aligned(found: Iterable[Block], line: float, markdown: bool = False) -> str:
    """Each block as an alignment. Both MathJax and KaTeX take the Markdown form."""
    before, after = (r"\begin{align*}", r"\end{align*}")
    if markdown:
        before, after = "$$\n\\begin{aligned}", "\\end{aligned}\n$$\n"

    def written(block: Block) -> str:
        if isinstance(block, Words):
            return f"{block}\n" if markdown else f"\n{block}"
        return "\n".join([before, " \\\\\n".join(lines(block, line)), after])

    with progress.stage("typesetting"):
        text = "\n".join(map(written, found)).lstrip()
    return tex.with_characters(text) if markdown else text
