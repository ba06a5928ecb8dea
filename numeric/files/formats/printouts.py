"""Matrices as R and MATLAB print them, put back into plain lines of cells."""

import re
from collections import Counter
from itertools import takewhile

from numeric.errors import ChainError
from numeric.files.tables.cells import looks_numeric

Lines = list[tuple[int, str]]

_KNITTED = re.compile(r"(?:##|#>)(?: |$)")
_POSITION = re.compile(r"\[,([0-9]+)\]|^\s*\[([0-9]+),\]")
_FACTOR = re.compile(r" *(1\.0+e[-+][0-9]+) \*")
_PART = re.compile(r"\s*Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?\s*")
_R_CODE = re.compile(
    r"\s*(?:[\w.]+\s*(?:<-|=)\s*)?"
    r"(?:(?:structure|matrix|array|[rc]bind|data\.frame|t)\(\s*(?:[\w.]+\s*=\s*)?)+(?:c|list)\("
)
_TITLE = re.compile(
    r"(?i).*[=:]\s*|.*\b(matri(x|ces)|table|transitions?|probabilities|rates|chain|generator|model|example)\b.*"
)


def unwrapped(lines: Lines) -> Lines:
    """Undo the layout of a print-out of R, knitr or MATLAB. Other text is left as it is."""
    if factor := next(filter(None, (_FACTOR.fullmatch(x) for _, x in lines[:9])), None):
        raise ChainError(
            f"MATLAB has taken the factor {factor[1]} out. Print it with format longE."
        )
    lines = _knitted(lines)
    refuse_r_code(" ".join(x[:200] for _, x in lines[:20] if not x.lstrip().startswith("#")))
    return _matlab_parts(_r_positions(lines))


def refuse_r_code(text: str) -> None:
    """Refuse what R's dput writes, and its like: copied in order, it gives the transpose."""
    if _R_CODE.match(text):
        raise ChainError(
            "this is R code, which is not run. R lists a matrix column by column unless it is "
            "told otherwise, so do not copy the numbers as rows. In R, save the matrix with "
            'write.csv(P, "P.csv"), and give that file.'
        )


def _knitted(lines: Lines) -> Lines:
    """knitr puts ## before each line of output. Any other lines with no numbers are the code."""
    marked = [(k, line[2:]) for k, line in lines if _KNITTED.match(line)]
    if len(marked) < 2:
        return lines
    others = (line for _, line in lines if not _KNITTED.match(line))
    have_numbers = any(looks_numeric(x) for line in others for x in re.split(r"[\s,;|]", line))
    return lines if have_numbers else marked


def _r_positions(lines: Lines) -> Lines:
    """Replace R's [,1] and [1,] by plain numbers, keeping the columns aligned."""
    if not any(re.match(r"\s*\[(,1\]|1,\] )", line) for _, line in lines[:12]):
        return lines
    return [
        (k, _POSITION.sub(lambda m: (m[1] or m[2]).rjust(len(m[0])), line)) for k, line in lines
    ]


def _matlab_parts(lines: Lines) -> Lines:
    """Join the parts in which MATLAB prints a wide matrix, as under "Columns 1 through 4"."""
    starts = [k for k, (_, line) in enumerate(lines) if len(line) < 60 and _PART.fullmatch(line)]
    if not starts:
        return lines
    parts = [
        [x for x in lines[a + 1 : b] if x[1].strip()]
        for a, b in zip(starts, [*starts[1:], None], strict=True)
    ]
    height = len(parts[0])
    if any(len(part) != height for part in parts[:-1]) or len(parts[-1]) < height:
        raise ChainError(
            'its parts under "Columns" have different numbers of rows. Is it cut short?'
        )
    joined = [(row[0][0], " ".join(x for _, x in row)) for row in zip(*parts, strict=False)]
    return [*lines[: starts[0]], *joined, *parts[-1][height:]]


def is_title(line: str, labels: set[str]) -> bool:
    """Whether a line is a title such as "P =". `labels` are the first words of all the lines."""
    words = line.split() if len(line) < 200 else []
    has_cells = any(map(looks_numeric, words)) or not labels.isdisjoint(words[1:]) or '"' in line
    return bool(words and not has_cells and _TITLE.fullmatch(line))


def with_spaced_labels(lines: Lines) -> list[tuple[int, list[str]]] | None:
    """The cells of a print-out whose labels have spaces, as the header repeats them; or None."""
    filled = [(k, line) for k, line in lines if line.strip()]
    if len(filled) > 200 or any('"' in line for _, line in filled):
        return None
    counts = {k: len(list(takewhile(looks_numeric, line.split()[::-1]))) for k, line in filled}
    width = Counter(x for x in counts.values() if x > 1).most_common(1)
    if not width:
        return None
    labelled = [(k, line) for k, line in filled if len(line.split()) > counts[k] >= width[0][0]]
    header = " ".join(line for k, line in filled if counts[k] < width[0][0])
    # A label may end in a number, as in "Stage 1".
    splits = (
        {k: line.strip().rsplit(None, n) for k, line in labelled}
        for n in (width[0][0], width[0][0] - 1)
    )
    cells = max(splits, key=lambda found: len({x[0] for x in found.values() if x[0] in header}))
    names = sorted({x[0] for x in cells.values()}, key=len, reverse=True)
    if not any(" " in x and x in header for x in names):
        return None
    n = len(next(iter(cells.values()))) - 1
    label = re.compile("|".join([*(rf"{re.escape(x)}(?!\S)" for x in names), r"\S+(?: \S+)*"]))
    for k, line in filled:
        found = label.findall(line)
        if len(set(found) & set(names)) > 1:
            cells[k] = ["", *found] if len(found) == n else found
    return [(k, cells.get(k) or line.split()) for k, line in lines]


def r_parts_joined(lines: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """R and pandas print a wide matrix in parts, each with a header and the same row labels."""
    filled = [(k, [x for x in cells if x not in ("", "\\")]) for k, cells in lines if any(cells)]
    firsts = [cells[0] if cells else "" for _, cells in filled]
    if len(filled) < 6 or firsts[1] not in firsts[3:]:
        return lines
    if len(filled) % (step := firsts.index(firsts[1], 3) - 1):  # the lines of one part
        return lines
    parts = [filled[k : k + step] for k in range(0, len(filled), step)]
    header = [x for part in parts for x in part[0][1]]
    same_rows = all(firsts[k + 1 : k + step] == firsts[1:step] for k in range(0, len(filled), step))
    fits = all(len(cells) == len(part[0][1]) + 1 for part in parts for _, cells in part[1:])
    if not (same_rows and fits and len(set(header)) == len(header)):
        return lines
    body = [
        (parts[0][i][0], [firsts[i], *(x for part in parts for x in part[i][1][1:])])
        for i in range(1, step)
    ]
    return [(filled[0][0], ["", *header]), *body]
