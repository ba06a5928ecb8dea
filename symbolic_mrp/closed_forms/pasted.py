r"""Equations as they are pasted from the paper, cut into sides that the parser can read.

    $$\pi_1^{(2)} = \frac{p_{21}}{p_{12} + p_{21}}, \quad \pi_2^{(2)} = ... \tag{51}$$

has two equations. A side may be a matrix or a row in round brackets, with a factor before it.
"""

import re
from typing import NamedTuple

from numeric.errors import ChainError, quoted

_FRAME = re.compile(
    r"\\tag\*?\{[^}]*\}|(?:\\q?quad|[.,$])\s*\([0-9]+\)\s*(?=\$|$)|\\label\{[^}]*\}|\\[\[\]()]|"
    r"\\(?:begin|end)\{(?:align|equation|gather|aligned)\*?\}|\\(?:displaystyle|nonumber|notag)"
)
_BETWEEN = re.compile(r"\$|\\text\{\s*(?:and|where|for)\s*\}|\b(?:and|where|for)\b")
_MATRIX = re.compile(r"\\begin\{([bp]?matrix)\}(.*?)\\end\{\1\}", re.DOTALL)
_RAISED = re.compile(r"⁽([⁰¹²³⁴-⁹ⁿ,˒]+)⁾")
_LEVEL = re.compile(r"(?<=[\w}])\^\(([1-9](?:,\s*[1-9])?)\)")  # p12^(2), as our own text has it
_PIVOT = re.compile(r"(?<![A-Za-z\\])([SR])\s*(?:\\left)?\(\s*(\w(?:\s*,\s*\w)?)\s*(?:\\right)?\)")
_SUM = re.compile(r"\\sum_\{\s*([a-z])\s*=\s*([0-9])\s*\}\^\{?([0-9])\}?")
_RANGE = re.compile(
    r"\(?\s*([ijk])\s*=\s*([0-9](?:\s*,\s*(?:[0-9nN](?!\w)|\.{2,}|…|\\[lc]?dots))*)\)?"
)
_BOUNDS = re.compile(r"\\(?:in|leq?)(?![a-z])|[∈≤]")  # as in 1 ≤ i ≤ 2
_OPENING, _CLOSING = "({[", ")}]"


class Equation(NamedTuple):
    """Each side has its entries, row by row. `ranges` has the values of an index, if stated."""

    sides: list[list[str]]
    ranges: dict[str, list[int]]


def equations(text: str) -> list[Equation]:
    """The equations in a text. A formula with no equals sign is one with a single side."""
    text = _BETWEEN.sub(";", _FRAME.sub(" ", formula(text))).replace(r"\equiv", "=")
    text = _MATRIX.sub(lambda x: "{" + x[0] + "}", text.replace("≡", "="))
    text = re.sub(r"\\q?quad|(?<!\\)\\[,;:! ]", " ", text)
    ranges: dict[str, list[int]] = {}

    def noted(match: re.Match[str]) -> str:
        is_listed = re.fullmatch(r"[0-9,\s]+", match[2])
        if is_listed:
            ranges[match[1]] = list(map(int, re.findall("[0-9]", match[2])))
        return ";"

    text = re.sub(rf"(?<=[,;])\s*{_RANGE.pattern}", noted, text)
    found: list[Equation] = []
    for statement in _cut(text, r";|,|\\\\"):
        if _BOUNDS.search(statement) and "=" not in statement:
            continue  # so the claim is tried for every index that has a meaning
        sides = [_entries(x) for x in _cut(statement, "=")]
        if not sides[0] and len(sides) > 1:  # a line that goes on with "="
            if not found:
                raise ChainError('the text starts with "=". Give its left side too')
            found[-1].sides.extend(sides[1:])
        elif sides := [x for x in sides if x]:
            found.append(Equation(sides, ranges))
    return found


def formula(text: str) -> str:
    """The text with the paper's own devices put as plain names and sums: S(3) is S_{3}."""
    lowered = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ˒", "0123456789n,")
    text = _RAISED.sub(lambda x: f"^{{({x[1].translate(lowered)})}}", text)
    text = _PIVOT.sub(r" \1_{\2} ", _LEVEL.sub(r"^{(\1)}", text))
    text = re.sub(r"\\(?:boldsymbol|mathbf|bm)\{(\\?\w+)\}", r" \1", text)
    text = re.sub(r"(?<=\))T(?=\})", "", text)  # π^{(3)T} is π as a row
    text = re.sub(r"(?<=[A-Za-z_])([0-9]+)(?=[A-Za-z])", r"\1 ", text)  # p12p21
    while sums := list(_SUM.finditer(text)):
        text = _written_out(text, sums[-1])
    return text


def _written_out(text: str, total: re.Match[str]) -> str:
    """The text with this Σ as its terms. A term reaches to the next sign or closing bracket."""
    letter, first, last = total[1], int(total[2]), int(total[3])
    term = _cut(text[total.end() :], r"[-+=,;$&]|\\\\", is_inside=True)[0]
    index = re.compile(r"_(?:\{[^{}]*\}|\w)")
    terms = (
        index.sub(lambda x, k=k: x[0].replace(letter, str(k)), term)  # type: ignore[misc]
        for k in range(first, last + 1)
    )
    return f"{text[: total.start()]}({' + '.join(terms) or 0}){text[total.end() + len(term) :]}"


def _entries(side: str) -> list[str]:
    side = side.strip(" \n\t.&")
    if matrix := _MATRIX.search(side):
        cells = [x.strip(" \n\t,.") for x in re.split(r"&|\\\\", matrix[2].strip().rstrip("\\"))]
        factor, after = side[: matrix.start() - 1], side[matrix.end() + 1 :]
    elif (row := re.fullmatch(r"([^(]*?)(?:\\left)?\((.*?)(?:\\right)?\)", side, re.DOTALL)) and (
        len(cells := _cut(row[2], ",")) > 1
    ):
        factor, after = row[1], ""
    else:
        return [side] if side else []
    if after.strip():
        raise ChainError(f"{quoted(after.strip())} follows a matrix. Put it into the entries.")
    return [f"({factor}) * ({x})" if factor.strip() else x for x in cells]


def _cut(text: str, separator: str, is_inside: bool = False) -> list[str]:
    """The text, cut at each separator outside brackets. One that `is_inside` some ends there."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(rf"({separator})|[(){{}}\[\]]", text):
        if mark[1] is not None and not depth:
            parts.append(text[start : mark.start()])
            start = mark.end()
        elif mark[1] is None and mark[0] in _OPENING:
            depth += 1
        elif mark[1] is None and mark[0] in _CLOSING and (depth := depth - 1) < 0 and is_inside:
            return [*parts, text[start : mark.start()]]
    return [*parts, text[start:]]
