"""Text, numbers and tables for pdflatex."""

import re
import unicodedata
from functools import reduce
from itertools import groupby

from numeric.errors import printable
from numeric.output.table import Table, column_groups

WIDTH = 430.0  # points: a line of 15 cm

GREEK = dict(
    zip(
        "αβγδϵεζηθϑικλμνξπρστυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu "
        "xi pi rho sigma tau upsilon phi varphi chi psi omega "
        "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega".split(),
        strict=True,
    )
)
_MATHEMATICAL = {letter: f"\\{name}" for letter, name in GREEK.items()} | {
    **{c: c for c in "<>|"},
    **{"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "−": "-", "×": r"\times", "→": r"\to", "µ": r"\mu"},
    **{"\\": r"\backslash", "~": r"\sim", "^": r"{}^\wedge", "∞": r"\infty", "$": r"\$"},
    **{"§": r"\S", "±": r"\pm", "·": r"\cdot", "°": r"{}^\circ", "ℓ": r"\ell", "…": r"\dots"},
}
_ESCAPES = {c: f"\\{c}" for c in "#%&_{}"}
_IN_A_TABLE = {c: f"{{{c}}}" for c in "[*`"} | {'"': "''"}  # they would act after \\, or join up
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0323"  # that combine
_ACCENTS = dict(zip(_MARKS + "\u030b\u0327", "`'^~=u.\"rvdHc", strict=True))
_IN_MATHEMATICS = "grave acute hat tilde bar breve dot ddot mathring check underset{.}"
_MATH_ACCENTS = dict(zip(_MARKS, _IN_MATHEMATICS.split(), strict=True))
# What pdflatex reads as UTF-8 in its default fonts: most of Latin-1 and Latin Extended-A.
_AS_THEY_ARE = re.compile("[ -~¡¿À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİıĴ-ķĹ-ľŁ-ňŌ-ťŨ-űŴ-žȘ-ț–—]")
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=[!?`])(?=`)|(?<=')(?=')")  # where TeX would join two
_CODE_POINT = re.compile(r"\{\[\}\\mathrm\{U\{\+\}([0-9A-F]{4,5})\}\]")
_ROWS_TO_A_PAGE = 45
_DIGIT = 5.3  # points, with a little to spare


def escape(text: str) -> str:
    """Text that stays text. A character that pdflatex lacks appears as its code point."""

    def one(c: str) -> str:
        if c in _MATHEMATICAL:
            return f"\\ensuremath{{{_MATHEMATICAL[c]}}}"
        return _IN_A_TABLE.get(c) or _in_text(c)

    return "".join(map(one, printable(unicodedata.normalize("NFC", text))))


def in_formula(text: str) -> str:
    r"""Text that stays text within mathematics, for pdflatex, MathJax and KaTeX alike.

    MathJax knows no command inside \text but \{ and \}, so all the others go outside it.

    >>> print(in_formula("λ < 5%"))
    \lambda\text{ }<\text{ 5}\%
    """

    def is_plain(c: str) -> bool:
        return bool(_AS_THEY_ARE.match(c)) and c not in _MATHEMATICAL and c not in "#%&_"

    parts = []
    for plain, run in groupby(printable(unicodedata.normalize("NFC", text)), is_plain):
        if plain:
            words = _LIGATURE.split("".join(map(_in_text, run)))
            parts += [rf"\text{{{x}}}" for x in words]
        else:
            parts += map(_in_mathematics, run)
    return "".join(parts)


def with_characters(latex: str) -> str:
    """Turn the code points that `in_formula` wrote back into characters, for a browser."""
    return _CODE_POINT.sub(lambda match: rf"\text{{{chr(int(match[1], 16))}}}", latex)


def _in_mathematics(c: str) -> str:
    if c in _MATHEMATICAL or c in _ESCAPES:
        return _MATHEMATICAL.get(c) or _ESCAPES[c]
    letter, *accents = list(unicodedata.normalize("NFD", c))
    if not (letter.isascii() and letter.isalpha() and set(accents) <= set(_MATH_ACCENTS)):
        return rf"{{[}}\mathrm{{U{{+}}{ord(c):04X}}}]"
    bare = rf"\text{{{letter}}}"
    return reduce(lambda inner, accent: f"\\{_MATH_ACCENTS[accent]}{{{inner}}}", accents, bare)


def unescape(latex: str) -> str:
    """The text that `in_formula` stands for, or that is inside one of its \\text commands."""
    latex = with_characters(latex)
    marks = {command: accent for accent, command in _MATH_ACCENTS.items()}
    marked = re.compile(rf"\\({'|'.join(map(re.escape, marks))})\{{\\text\{{([^{{}}]+)\}}\}}")
    while marked.search(latex):
        latex = marked.sub(lambda match: rf"\text{{{match[2]}{marks[match[1]]}}}", latex)
    accents = {command: accent for accent, command in _ACCENTS.items()}
    accented = re.compile(rf"\\([{re.escape(''.join(accents))}])\{{([^{{}}\\]+)\}}")
    while accented.search(latex):
        latex = accented.sub(lambda match: match[2] + accents[match[1]], latex)
    latex = re.sub(r"\{\[\}U\+([0-9A-F]{4,5})\]", lambda match: chr(int(match[1], 16)), latex)
    characters = {command: c for c, command in reversed(_MATHEMATICAL.items()) if command != "-"}
    commands = "|".join(map(re.escape, sorted(characters, key=len, reverse=True)))

    def one(match: re.Match[str]) -> str:
        return characters[match[2]] if match[2] else re.sub(r"\\(.)", r"\1", match[1] or match[0])

    text = re.sub(rf"\\text\{{((?:[^{{}}\\]|\\.)*)\}}|({commands}) ?|\\.", one, latex)
    return unicodedata.normalize("NFC", text)


def _in_text(c: str) -> str:
    if c in _ESCAPES or _AS_THEY_ARE.match(c):
        return _ESCAPES.get(c, c)
    letter, *accents = list(unicodedata.normalize("NFD", c))
    if not (letter.isascii() and set(accents) <= set(_ACCENTS)):
        return f"{{[}}U+{ord(c):04X}]"
    return reduce(lambda inner, accent: f"\\{_ACCENTS[accent]}{{{inner}}}", accents, letter)


def number(text: str) -> str:
    """The text of a number, for mathematics mode."""
    if text in ("inf", "-inf"):
        return text.replace("inf", r"\infty")
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else mantissa


def to_latex(table: Table) -> str:
    """A table as one tabular, or as several if one would not fit the page."""
    if table.has_remarks:
        return _with_remarks(table)
    header, *body = table.cells()
    is_text = [
        [isinstance(x, str) for x in (label, *row)]
        for label, row in zip(table.rows, table.values, strict=True)
    ]
    widths = [12 + max(map(_width, column)) for column in zip(header, *body, strict=True)]
    most = [WIDTH / 3] + [WIDTH - min(widths[0], WIDTH / 3)] * len(table.columns)
    specs = [
        f">{{\\raggedright\\arraybackslash}}p{{{limit - 12:.0f}pt}}" if width > limit else "r"
        for width, limit in zip(widths, most, strict=True)
    ]
    specs[0] = "l" if specs[0] == "r" else specs[0]

    def cell(text: str, j: int, words: bool) -> str:
        if len(specs[j]) > 1 and not words:
            return "$" + re.sub(r"\d{10}(?=\d)", r"\g<0>\\allowbreak ", number(text)) + "$"
        return escape(text) if words else f"${number(text)}$"

    parts = _title(table)
    for group in column_groups(list(map(min, widths, most)), WIDTH):
        shown = (0, *group)
        tall = max(int(widths[j] // most[j]) + 1 for j in shown)
        step = max(1, _ROWS_TO_A_PAGE // tall)
        for start in range(0, len(body), step):
            lines = [" & ".join(cell(header[j], j, True) for j in shown) + r" \\ \hline"]
            for i in range(start, min(start + step, len(body))):
                lines.append(" & ".join(cell(body[i][j], j, is_text[i][j]) for j in shown) + r" \\")
            begin = f"\\begin{{tabular}}{{{''.join(specs[j] for j in shown)}}}"
            parts += [r"\begin{flushleft}", begin, *lines, r"\end{tabular}", r"\end{flushleft}"]
    return "\n".join(parts)


def _with_remarks(table: Table) -> str:
    """One tabular, with the words of a heading stacked to keep it narrow, and the remarks below."""
    (corner, *names, _), *body = table.cells()
    words = [name.split(" ") for name in names]
    stacks = (r"\shortstack[r]{\strut " + r"\\ \strut ".join(map(escape, x)) + "}" for x in words)
    lines = [" & ".join([escape(corner), *stacks]) + r" \\ \hline"]
    for label, *cells, _ in body:
        shown = (f"${number(x)}$" if re.fullmatch(r"[0-9.]+|inf", x) else escape(x) for x in cells)
        lines.append(" & ".join([escape(label), *shown]) + r" \\")
    width = max(_width(row[0]) for row in body) + sum(12 + max(map(_width, x)) for x in words)
    is_large = width > WIDTH or len(body) > _ROWS_TO_A_PAGE
    size = [r"\scriptsize\setlength{\tabcolsep}{2pt}"] if is_large else []
    remarks = [rf"\par {escape(f'{label}: {remark}')}." for label, *_, remark in body if remark]
    tabular = [rf"\begin{{tabular}}{{l{'r' * len(names)}}}", *lines, r"\end{tabular}"]
    notes = [r"\par\smallskip\footnotesize", *remarks] if remarks else []
    return "\n".join(
        [*_title(table), r"\begin{flushleft}", *size, *tabular, *notes, r"\end{flushleft}"]
    )


def _title(table: Table) -> list[str]:
    return [rf"\noindent\textbf{{{escape(table.title)}}}\par\nopagebreak"] if table.title else []


def _width(cell: str) -> float:
    """The width of a cell in points, roughly. An e may become × 10."""
    letters = sum(_DIGIT if c.isdigit() or c.islower() else 8 for c in cell)
    return letters + (20 if "e" in cell else 0)


def document(body: str) -> str:
    """A whole document around the body."""
    preamble = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,margin=2.5cm]{geometry}",
        r"\usepackage{amsmath,array}",
        r"\allowdisplaybreaks",
        r"\setlength{\parindent}{0pt}",
    ]
    return "\n".join([*preamble, r"\begin{document}", body.rstrip(), r"\end{document}", ""])
