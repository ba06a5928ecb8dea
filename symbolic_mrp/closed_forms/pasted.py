r"""Equations as they are pasted from the paper, cut into sides that the parser can read.

    $$\pi_1^{(2)} = \frac{p_{21}}{p_{12} + p_{21}}, \quad \pi_2^{(2)} = ... \tag{51}$$

has two equations. A side may be a matrix or a row in brackets, with a factor before it. Only
layout and prose are passed over: whatever else is not understood goes on to the parser's errors.
Throughout, n is the number of states.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from numeric.errors import ChainError, quoted

_NUMBER = re.compile(  # of an equation
    r"(?:\\q?quad|[.,\n]|  )\s*\([0-9]+\) *(?=[$\n]|$)|\\(?:tag\*?|label)\{[^}]*\}"
)
_PROSE = re.compile(r"(?:[A-Za-z\s,.:;]|\([0-9]+\))*")
_BETWEEN = re.compile(
    r"(?<!\\)\\[\[\]()]|\\(?:begin|end)\{(?:align|equation|gather|aligned)\*?\}|"
    r"\\text\{\s*(?:and|where|for)\s*\}|\b(?:and|where|for)\b"
)
_SPACING = re.compile(
    r"(?<=\\\\)\[[0-9.]+(?:ex|em|pt|mm)\]|(?<!\\)\\[,;:! ]|\\(?:displaystyle|nonumber|notag)|"
    r"\\(?:left|right|[bB]igg?[lr]?)(?=[][()])"
)
_BREAK = r"\\\\|\\q?quad|[&\n]"
_RELATION = re.compile(r"[=∈≤≠]")
_SIGNS = {"equiv": "=", "in": "∈", "le": "≤", "leq": "≤", "ne": "≠", "neq": "≠"}
_MATRIX = re.compile(r"\\begin\{([bp]?matrix)\}(.*?)\\end\{\1\}", re.DOTALL)
_RAISED = re.compile(r"⁽([⁰¹²³⁴-⁹ⁿ,˒]+)⁾")
_LEVEL = re.compile(r"(?<=[\w}])\^\(([1-9](?:,\s*[1-9])?)\)")  # p12^(2), as our own text has it
_PIVOT = re.compile(r"(?<![A-Za-z\\])([SR])\s*\(\s*(\w(?:\s*,\s*\w)?)\s*\)")
_SUM = re.compile(
    r"""\\sum_(?: \{\s* (?P<letter>[a-z]) \s*=\s* (?P<first>[0-9]) \s*\}
                 \^ (?P<last>[0-9nN]|\{[0-9nN]\})
               | (?: \{\s* (?P<any>[a-z]) \s* (?:≠\s* (?P<but>\w) \s*)? \} | (?P<all>[a-z]) )
                 (?!\^) )""",
    re.VERBOSE,
)
_RANGE = re.compile(
    r"""(?:^|[,;]) \s* \(? (?:
          (?P<letters>[ijk](?:\s*,\s*[ijk])*) (?:\s*=|\)?\s*∈\s*\\?\{) \s*
            (?P<listed>[0-9nN](?:\s*,\s*(?:[0-9nN]|…))*) (?:\s*\\?\})?
        | (?P<low>[0-9]) \s*≤\s* (?P<bounded>[ijk](?:\s*,\s*[ijk])*) \s*≤\s* (?P<high>[0-9nN])
        | (?P<one>[ijk]) \s*≠\s* (?P<other>[ijk0-9])
        ) [\s).]* (?=[,;]|$)""",
    re.VERBOSE,
)


class Equation(NamedTuple):
    """Each side has its entries, row by row.

    If stated, `ranges` has the values of an index, and `unequal` has ("i", "j") for i ≠ j.
    """

    sides: list[list[str]]
    ranges: dict[str, list[int]]
    unequal: list[tuple[str, str]]


def equations(text: str, n: int) -> list[Equation]:
    """The equations in a text. A formula with no equals sign is one with a single side.

    A range, such as i = 1, 2, belongs to the equation before it; or else to the first.
    """
    text = formula(_statements(text), n)
    found: list[Equation] = []
    ranges, start = [], 0
    for stated in (*_RANGE.finditer(text), None):
        statements = _cut(text[start : stated.start() if stated else None], "[,;]")
        found += [_equation(x) for x in statements if x.strip(" .")]
        if stated:
            ranges.append((stated, max(len(found) - 1, 0)))
            start = stated.end()
    for stated, k in ranges if found else ():
        if stated["one"]:
            found[k].unequal.append((stated["one"], stated["other"]))
            continue
        values = _values(stated["listed"] or f"{stated['low']},…,{stated['high']}", n)
        for letter in re.findall("[ijk]", stated["letters"] or stated["bounded"]):
            found[k].ranges.setdefault(letter, []).extend(values)
    return found


def formula(text: str, n: int) -> str:
    """The text with the paper's own devices put as plain names and sums: S(3) is S_{3}."""
    lowered = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ˒", "0123456789n,")
    text = _RAISED.sub(lambda x: f"^{{({x[1].translate(lowered)})}}", _plain(text))
    text = re.sub(r"\^\{\([nN]\s*-\s*1\)\}", f"^{{({n - 1})}}", text)
    text = _PIVOT.sub(r" \1_{\2} ", _LEVEL.sub(r"^{(\1)}", text))
    text = re.sub(r"\\(?:boldsymbol|mathbf|bm)\{(\\?\w+)\}", r" \1", text)
    text = re.sub(r"(?<=\))T(?=\})", "", text)  # π^{(3)T} is π as a row
    text = re.sub(r"(?<=[A-Za-z_])([0-9]+)(?=[A-Za-z])", r"\1 ", text)  # p12p21
    while sums := list(_SUM.finditer(text)):
        text = _written_out(text, sums[-1], n)
    return text


def _plain(text: str) -> str:
    """Without LaTeX's spacing, and with one character for each relation."""
    text = re.sub(r"\\([a-z]+)", lambda x: _SIGNS.get(x[1], x[0]), _SPACING.sub(" ", text))
    return re.sub(r"\.\.\.|\\[lc]?dots", "…", re.sub("≡|==|:=", "=", text))


def _statements(text: str) -> str:
    """The text on one line, with a comma or a semicolon between its statements.

    A new line or a wide space starts one only if it has a relation, and no sign leads on to it.
    """
    pieces = re.split(r"\$+", _NUMBER.sub(" ", text))
    if len(pieces) > 1:  # the even ones are outside the dollar signs
        pieces = [x for k, x in enumerate(pieces) if k % 2 or not _PROSE.fullmatch(x)]
    text = _MATRIX.sub(_as_rows, _BETWEEN.sub(";", _plain(";".join(pieces))))
    text = re.sub(r"Matrix(?=\(\[)", "", text)  # as sympy prints one
    text = re.sub(rf"(?:{_BREAK}|\s)+(=?)", lambda gap: " =" if gap[1] else gap[0], text)
    text, *lines = _cut(text, _BREAK)
    for line in lines:
        is_led_on = text.rstrip().endswith(tuple("=+-−*/")) or re.match(r"\s*[-+−*/]", line)
        is_new = _RELATION.search(_cut(line, "[,;]")[0]) and not is_led_on
        text += (";" if is_new else " ") + line
    return re.sub(r";\s*(?==)", "", re.sub(_BREAK, " ", text))


def _as_rows(matrix: re.Match[str]) -> str:
    """A matrix of LaTeX as [[a, b], [c, d]], without the stray commas of its cells."""
    rows = (row.split("&") for row in matrix[2].split("\\\\") if row.strip())
    cells = (", ".join(x.strip(" \n\t,.") for x in row) for row in rows)
    return f"[[{'], ['.join(cells)}]]"


def _values(listed: str, n: int) -> list[int]:
    """Those of "1, 2" or "1, …, n"."""
    values: list[int] = []
    for dots, digit in re.findall(r"(…?)[\s,]*([0-9])", re.sub("[nN]", str(n), listed)):
        values += range(values[-1] + 1 if dots else int(digit), int(digit) + 1)
    return [*values, *range(values[-1] + 1, n + 1)] if listed.endswith("…") else values


def _written_out(text: str, total: re.Match[str], n: int) -> str:
    """The text with this Σ as its terms. A term reaches to the next sign or closing bracket."""
    letter = total["letter"] or total["any"] or total["all"]
    term = _cut(text[total.end() :], r"[-+−=,;]|\.(?![0-9])", is_inside=True)[0]

    def at(k: object) -> str:
        return re.sub(r"_(?:\{[^{}]*\}|\w)", lambda x: x[0].replace(letter, str(k)), term)

    last = _values(total["last"] or "n", n)[0]
    terms = " + ".join(map(at, range(int(total["first"] or 1), last + 1))) or "0"
    terms += f" - {at(total['but'])}" if total["but"] else ""
    return f"{text[: total.start()]}({terms}){text[total.end() + len(term) :]}"


def _equation(statement: str) -> Equation:
    sides = [x.strip(" \t\r.") for x in _cut(statement, "=")]
    if not all(sides):
        raise ChainError(f'a side of "=" is missing in {quoted(statement.strip())}')
    return Equation(list(map(_entries, sides)), {}, [])


def _entries(side: str) -> list[str]:
    """Those of a side such as c (a, b)/d or [[a, b], [c, d]]. Any other side is one entry."""
    for start, end in _brackets(side):
        rows = [_entries(x.strip()) for x in _cut(side[start + 1 : end], ",")]
        if len(cells := [x for row in rows for x in row]) == 1:
            continue
        if len(set(map(len, rows))) > 1:
            raise ChainError(f"the rows of {quoted(side)} differ in length")
        before, after = side[:start].strip(), side[end + 1 :].strip()
        factor = re.sub(r"(?:\\cdot|\\times|[*·])$", "", before)
        if (after and after[0] != "/") or len(_cut(factor + after, "[-+−]")) > 1:
            raise ChainError(
                f"only a factor before it or a divisor may go with the matrix in {quoted(side)}. "
                "Put the rest into the entries"
            )
        return [f"({factor or 1}) * ({x}) {after}" if factor or after else x for x in cells]
    return [side]


def _brackets(text: str) -> Iterator[tuple[int, int]]:
    """Where each outermost round or square bracket opens and closes."""
    start, depth = 0, 0
    for mark in re.finditer(r"[][(){}]", text):
        start = start if depth else mark.start()
        depth += 1 if mark[0] in "({[" else -1
        if not depth and text[start] + mark[0] in ("()", "[]"):
            yield start, mark.start()


def _cut(text: str, separator: str, is_inside: bool = False) -> list[str]:
    """The text, cut at each separator outside brackets. One that `is_inside` some ends there."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(rf"({separator})|[(){{}}\[\]]", text):
        if mark[1] is not None and not depth:
            parts.append(text[start : mark.start()])
            start = mark.end()
        elif mark[1] is None:
            depth += 1 if mark[0] in "({[" else -1
            if depth < 0 and is_inside:
                return [*parts, text[start : mark.start()]]
    return [*parts, text[start:]]
