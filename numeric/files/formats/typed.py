"""A matrix typed in the manner of MATLAB, Python, Mathematica or LaTeX."""

import re

from numeric.errors import ChainError, quoted
from numeric.files.source import Options, Source
from numeric.files.tables import cells, table_selection
from numeric.files.tables.sheet import Line, Sheet
from numeric.limits import MAX_NESTING

DEPTHS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)  # what a bracket adds to the nesting
_NAME = r"(?:[\w\\{}^()]{1,20}\s*(?::=|=)\s*)?"
_LATEX = re.compile(
    rf"(?s)(?:\$\$?|\\\[|\\begin\{{equation\*?\}})?\s*{_NAME}(?:\\left\s*[\[(]\s*)?"
    r"\\begin\{(array|(?:[pbB]|small)?matrix)\}(?:\{[lcr| ]*\})?(.*)\\end\{\1\}"
    r"\s*(?:\\right\s*[\])])?[\s.,]*(?:\$\$?|\\\]|\\end\{equation\*?\})?"
)
_BRACKETED = re.compile(
    rf"(?s){_NAME}(?:[\w.]*(?:[aA]rray|[mM]atrix)\(\s*([\[{{].*[\]}}])\s*(?:,\s*dtype=[\w.]+)?\)|([\[{{].*[\]}}]))\s*;?"
)
_TABULAR = re.compile(
    r"(?s)\A(?:(?!\\begin\{tabular).)*+\\begin\{tabular\}\{[^\n&]*?\}\s(.*?)\\end\{tabular\}(?!.*\\begin\{tabular)"
)
_R_CODE = re.compile(
    r"\s*(?:[\w.]+\s*(?:<-|=)\s*)?"
    r"(?:(?:structure|matrix|array|[rc]bind|data\.frame|t)\(\s*(?:[\w.]+\s*=\s*)?)+(?:c|list)\("
)
_SPELLINGS = [
    (r"(?:Fraction|Rational)\(\s*(-?\d+)\s*,\s*(\d+)\s*\)", r"\1/\2"),
    (r"\\[dt]?frac\s*(?:\{\s*([\d.]+)\s*\}|(\d))\s*(?:\{\s*([\d.]+)\s*\}|(\d))", r"\1\2/\3\4"),
    (r"(?<=[\d.])(?:`[\d.]*)?\*\^", "e"),
    (r"(?<=[\d.])\s*\\(?:times|cdot)\s*10\^\{\s*([-+]?\d+)\s*\}", r"e\1"),
    (r"(?<![\d.])10\^\{\s*([-+]?\d+)\s*\}", r"1e\1"),
    (r"(?<=\d)\\,\s*(?=[eE][-+]?\d)", ""),
    (r"\\%", "%"),
]


def recognised(text: str) -> bool:
    """Whether it starts as a typed matrix does. A label such as [0,5) does not."""
    text = text.strip()
    if "\\begin{" in text:
        return True
    starts = re.match(rf"{_NAME}(?:[\w.]+\(\s*)?[\[{{](?!,|1,\])", text)
    return bool(
        starts and re.search(r"[\]})](?:[;']|\s*[*/]\s*[\d.]+)?;?(?:\s*[%#].*)?$", text[-500:])
    )


def read(text: str, options: Options) -> Source:
    refuse_r_code(text)
    text = re.sub(r"(?m)^\s*[%#].*$", "", text).strip()
    text = re.sub(r"(?m)(?<=[\s;,\]])%[ %]*[A-Za-z].*$", "", text).strip()  # and not "50 %"
    if match := _TABULAR.search(text):  # a table, so it may have labels
        return _table(latex_rows(match[1]), options)
    if match := _LATEX.fullmatch(" ".join(text.split())):
        rows = latex_rows(match[2])
        if len(rows) != len(rows[0] if rows else ()) and match[1] == "array":  # it has a header
            return _table(rows, options)
    elif match := _BRACKETED.fullmatch(text):
        rows = _bracketed((match[1] or match[2])[1:-1])
    elif "\\begin{" in text or re.search(r"[\[\]]", text):
        raise ChainError(
            f"{quoted(text)} has something before or after the matrix, or a bracket is missing. "
            'Type the matrix alone, as in "[0.9 0.1; 0.5 0.5]".'
        )
    else:
        rows = _bracketed(text)
    if not rows:
        raise ChainError("there is no matrix in it: it is empty.")
    return Source(cells.numbers([list(map(respelled, row)) for row in rows]))


def refuse_r_code(text: str) -> None:
    """Refuse what R's dput writes, and its like: copied in order, it gives the transpose."""
    if _R_CODE.match(text):
        raise ChainError(
            "this is R code, which is not run. R lists a matrix column by column unless it is "
            "told otherwise, so do not copy the numbers as rows. In R, save the matrix with "
            'write.csv(P, "P.csv"), and give that file.'
        )


def _table(rows: list[list[str]], options: Options) -> Source:
    lines = [Line(k, list(map(_unmarked, row))) for k, row in enumerate(rows, start=1)]
    return table_selection.read([Sheet("", lines)], options)


def latex_rows(body: str) -> list[list[str]]:
    body = re.sub(r"\\(?:hline|toprule|midrule|bottomrule|rule\{[^{}]*\}\{[^{}]*\})", "", body)
    lines = re.split(r"\\\\(?:\[[^\]]{0,20}\])?|\\cr\b", body)
    return [re.split(r"(?<!\\)&", line) for line in lines if line.strip()]


def _unmarked(cell: str) -> str:
    cell = re.sub(r"^\\text(?:bf|it|rm)?\{(.*)\}$", r"\1", cell.strip()).strip("$")
    return respelled(re.sub(r"\\([_&#%])", r"\1", "" if cell == "{}" else cell))


def respelled(cell: str) -> str:
    """A number in plain spelling. A formula stays as it is, but for Mathematica's exponents."""
    plain = cell = re.sub(r"^(['\"])(.*)\1$|^'", r"\2", cell.strip())  # but p' keeps its prime
    for pattern, replacement in _SPELLINGS if re.search(r"[\\(*^]", cell) else ():
        plain = re.sub(pattern, replacement, plain)
    return plain if cells.looks_numeric(plain) else re.sub(r"(?<=[\d.])\*\^", "e", cell)


def _bracketed(inner: str) -> list[list[str]]:
    if inner.lstrip()[:1] in ("[", "{"):
        return [_entries(row, spaces=not _has_commas(row)) for row in _rows(inner)]
    lines = re.split(r"(?<!\\);|\n", re.sub(r"\.\.\.[ \t]*\n", " ", inner))
    return [_entries(line, spaces=True) for line in lines if line.strip()]


def _rows(inner: str) -> list[str]:
    """What is inside each outermost bracket. An entry may have its own, as k_{-1} has."""
    rows, depth, start, end = [], 0, 0, 0
    for match in re.finditer(r"[\[\]{}]", inner):
        depth += DEPTHS[match[0]]
        if depth == 1 and match[0] in "[{":
            start = match.end()
            if not re.fullmatch(r"\s*[,;]?\s*", inner[end : match.start()]):
                break
        elif depth == 0:
            rows.append(inner[start : match.start()])
            end = match.end()
    nested = any(re.match(r"\s*[\[{]\s*[-.0-9\[{]", row) for row in rows)
    if nested or not re.fullmatch(r"\s*[,;]?\s*", inner[end:]):
        raise ChainError(f"{quoted(inner)} is not a list of rows, each in its own brackets.")
    return rows


def _has_commas(row: str) -> bool:
    return "," in re.sub(r"\([^()]*\)|\{[^{}]*\}|\[[^\[\]]*\]", "", row)


def _entries(row: str, spaces: bool) -> list[str]:
    """Split outside brackets. As in MATLAB, "1 - p" is one entry and "1 -p" is two."""
    row = " ".join(row.split())
    for operator in (" ?(,) ?", r" ?(?<![_^])([-+]) ", r" ?((?<!\^)\*|[/^]) ?"):
        row = re.sub(operator, r"\1", row)
    found, depth, start = [], 0, 0
    for match in re.finditer(r"[(){}\[\],]|(?<!\\bar)(?<!\\hat)(?<!\\tilde) ", row):
        depth += DEPTHS.get(match[0], 0)
        if depth > MAX_NESTING:
            raise ChainError(f"the nesting is past the limit of {MAX_NESTING}.")
        if not depth and (match[0] == "," or (spaces and match[0] == " ")):
            found.append(row[start : match.start()])
            start = match.end()
    return [*found, row[start:]] if row[start:] else found
