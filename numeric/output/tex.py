"""Text, numbers and tables for pdflatex."""

import re
import unicodedata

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
    **{"\\": r"\backslash", "~": r"\sim", "^": r"{}^\wedge", "∞": r"\infty"},
}
_ESCAPES = (
    {c: f"\\{c}" for c in "#%&_{}"}
    | {c: f"{{{c}}}" for c in "[*`"}  # they would act after \\, or in a ligature
    | {"$": r"\symbol{36}", '"': "''", "…": r"\dots{}"}
    | {c: f"\\ensuremath{{{command}}}" for c, command in _MATHEMATICAL.items()}
)
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ROWS_TO_A_PAGE = 45
_DIGIT = 5.3  # points, with a little to spare


def escape(text: str) -> str:
    """Text that stays text. A character that pdflatex lacks appears as its code point."""

    def one(c: str) -> str:
        letter, *accents = list(unicodedata.normalize("NFD", c))
        known = (letter.isascii() and set(accents) <= set(_ACCENTS)) or c in "ßøØæÆœŒłŁ–—"
        return _ESCAPES.get(c, c if known else f"{{[}}U+{ord(c):04X}]")

    return "".join(map(one, printable(unicodedata.normalize("NFC", text))))


def number(text: str) -> str:
    """The text of a number, for mathematics mode."""
    if text == "inf":
        return r"\infty"
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else mantissa


def to_latex(table: Table) -> str:
    """One tabular, or several if one would not fit the page."""
    header, *body = table.cells()
    is_text = [
        [isinstance(x, str) for x in (label, *row)]
        for label, row in zip(table.rows, table.values, strict=True)
    ]
    widths = [
        12
        + max(
            sum(_DIGIT if c.isdigit() or c.islower() else 8 for c in x) + 20 * ("e" in x)
            for x in column
        )
        for column in zip(header, *body, strict=True)
    ]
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

    parts = (
        [f"\\noindent\\textbf{{{escape(table.title)}}}\\par\\nopagebreak"] if table.title else []
    )
    for group in column_groups(list(map(min, widths, most)), WIDTH):
        shown = (0, *group)
        tall = max(int(widths[j] // most[j]) + 1 for j in shown)
        step = max(1, _ROWS_TO_A_PAGE // tall)
        for start in range(0, len(body), step):
            lines = [" & ".join(cell(header[j], j, True) for j in shown) + r" \\ \hline"]
            for i in range(start, min(start + step, len(body))):
                lines.append(" & ".join(cell(body[i][j], j, is_text[i][j]) for j in shown) + r" \\")
            begin = f"\\begin{{tabular}}{{{''.join(specs[j] for j in shown)}}}"
            parts.append(
                "\n".join(
                    [r"\begin{flushleft}", begin, *lines, r"\end{tabular}", r"\end{flushleft}"]
                )
            )
    return "\n".join(parts)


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
