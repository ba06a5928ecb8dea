"""Delimited text, and matrices as R, pandas and MATLAB print them, as rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from numeric.errors import ChainError, Place, quoted, warn
from numeric.files.formats.typed import refuse_r_code
from numeric.files.source import Options, Source
from numeric.files.tables import table_selection
from numeric.files.tables.cells import amount_of_money, looks_numeric
from numeric.files.tables.rows import MOST_TITLES
from numeric.files.tables.sheet import Line, Sheet
from numeric.files.tables.triples import Lines
from numeric.inputs.observations.headings import STATE, SUBJECT, may_head_observations
from numeric.inputs.observations.paths import PATH
from numeric.inputs.observations.visits import visits_in
from numeric.laws.law_text import with_laws_rejoined

Texts = list[tuple[int, str]]  # the number of each line in its file, and its text

_SEPARATORS = "\t;|,"
_SAMPLE = 15  # lines from each end
_MOST_LINES = 1000  # in which a state of several words is sought
_PHRASE = re.compile(r"[^\W\d]{2,}( [\w-]+){1,3}")
_FORMULA = re.compile(r"(?!.*[0-9] +[0-9.])[^\t;|,]*")
_LAW = re.compile(r"~[A-Za-z. ]+\((?:[^()]|\([^()]*\))*\)")
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_RULE = re.compile(r"(?=[\s|:+=-]*?(?:---|===|:-|-:))[\s|:+=-]*")  # under a Markdown header
_KNITTED = re.compile(r"(?:##|#>)(?: |$)")
_POSITION = re.compile(r"\[,([0-9]+)\]|^\s*\[([0-9]+),\]")
_FACTOR = re.compile(r" *(1\.0+e[-+][0-9]+) \*")
_PART = re.compile(r"\s*Columns? [0-9]+(?: (?:through|and) [0-9]+)?:?\s*")
_TITLE = re.compile(
    r"(?i).*[=:]\s*|.*\b(matri(x|ces)|table|transitions?|probabilities|rates|chain|generator|model|example)\b.*"
)


def read(text: str, options: Options) -> Source:
    sheet = to_sheet(text)
    state = _state_of_words(text) if options.are_observations and not options.columns else None
    if state and state.split() in (line.cells for line in sheet.lines):
        warn(
            f"each line was split at its spaces. If {quoted(state)} is one state, put the header "
            '"state" on the first line.'
        )
    return table_selection.read([sheet], options)


def _state_of_words(text: str) -> str | None:
    """A line such as "in repair" or "stage 2" that comes again, as a state does."""
    lines = Counter(map(str.strip, text.split("\n", _MOST_LINES)[:_MOST_LINES]))
    found = (x for x, n in lines.items() if n > 1 and _PHRASE.fullmatch(x))
    return next((x for x in found if len(set(x.split())) == len(x.split())), None)


def to_sheet(text: str) -> Sheet:
    lines = _unwrapped(list(enumerate(text.split("\n"), start=1)))
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0][1])
    lines = _without_comments(lines[1:] if declared else lines)
    separator = declared[1] if declared else _separator([line for _, line in lines if line.strip()])
    rows = _split(lines, separator) if separator else _at_spaces(lines)
    if "~" in text:
        rows = [(k, with_laws_rejoined(cells, separator or " ")) for k, cells in rows]
    return Sheet("", [Line(*row) for row in rows], european=separator == ";")


def _at_spaces(lines: Texts) -> Lines:
    rows = _with_spaced_labels(lines) or list(_split(lines, None))
    firsts = {cells[0] for _, cells in rows if cells}
    titles = {k: [line.strip()] for k, line in lines[:MOST_TITLES] if _is_title(line, firsts)}
    return _r_parts_joined([(k, titles.get(k, cells)) for k, cells in rows])


def _without_comments(lines: Texts) -> Texts:
    """A line that starts with # is a comment, unless that is the corner or a label, such as #1."""
    kept = [line for _, line in lines if not line.lstrip().startswith(("#", "%", "//"))]
    marked = (line for line in kept[:_SAMPLE] if re.search("[#%]|//", line))
    tokens = {token for line in marked for token in re.split(r'[\s,;|"]', line)}

    def is_comment(line: str) -> bool:
        if line[:1].isalnum():
            return False
        first = re.match(r"\s*((?:#|%|//)[^\s,;|]*)([,;|\t]?)", line)
        if re.match(r"#(DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!)", line):  # a spreadsheet's error
            return False
        if not first:
            return len(line) < 10_000 and bool(_RULE.fullmatch(line))
        cell, separator = first.groups()
        if len(cell) > 1:
            return cell not in tokens
        return not (separator.strip() and separator in line[first.end() :])

    return [(number, line) for number, line in lines if not is_comment(line)]


def _separator(lines: list[str]) -> str | None:
    """The separator that gives the most numbers. None stands for white space."""
    if heading := _separator_of_a_known_header(lines):
        return heading
    sample = lines if len(lines) <= 2 * _SAMPLE else lines[:_SAMPLE] + lines[-_SAMPLE:]
    sample = [_LAW.sub("1", line[:1000]) for line in sample]  # its commas part no cells

    def score(separator: str | None, lines: list[str] = sample) -> tuple[int, int, int]:
        """How many lines have numbers, how many numbers there are, and how many lines split."""
        rows = numbers = wordy = 0
        for line in lines:
            cells = next(_split([(0, line[:400])], separator))[1]
            cells = cells[:-1] if len(line) > 400 else cells
            cells = [amount_of_money(cell)[0] for cell in cells]
            values = [cell for cell in cells if looks_numeric(cell)]
            others = [cell for cell in cells[1:] if not looks_numeric(cell)]
            split_number = re.fullmatch(r"[-+\d.,;|]+\s[-+\d.,;|\s]+", cells[0] if cells else "")
            if len(cells) > 1 and all(map(_FORMULA.fullmatch, others)) and not split_number:
                rows, numbers, wordy = rows + (1 if values else 0), numbers + len(values), wordy + 1
        return rows, numbers, wordy

    scores = {s: score(s) for s in _SEPARATORS if any(s in line for line in sample)}
    if not scores:
        return "," if _is_a_column_of_states(sample) else None
    best = max(scores, key=lambda s: (scores[s][1], scores[s][2]))
    parted = [line for line in sample if best in line]  # a title or a note has spaces, and no say
    voting = parted if 2 * len(parted) >= len(sample) and len(parted) > 1 else sample
    (rows, numbers, wordy), spaces = scores[best], score(None, voting)
    if best == "\t":  # tabs or spaces, if only one of them gives lines of one length
        by_tabs, by_spaces = ({len(x.split(mark)) for x in sample[1:]} for mark in ("\t", None))
        if len(by_spaces) == 1 < len(by_tabs) and any("\t\t" in line for line in sample):
            return None  # the tabs align the cells
        if len(by_tabs) == 1 < len(by_spaces) and min(by_tabs) > 1:
            return best
    mostly_split = wordy >= max(2, spaces[2])
    return None if spaces[0] > rows and spaces[1] > numbers and not mostly_split else best


def _is_a_column_of_states(lines: list[str]) -> bool:
    """Whether the header is one name such as "state", under which "in repair" is one cell.

    But "id state" is two names if each line has two words, and R puts a row's number before it.
    """
    header = lines[0].strip() if lines[1:] else ""
    if not STATE.fullmatch(header) or PATH.fullmatch(header):
        return False
    top, *body = (line.split() for line in lines)
    if len(top) > 1 and all(len(words) >= len(top) for words in body):
        return False
    are_numbers = [looks_numeric(x) for words in body for x in words]
    may_name_rows = len({words[0] for words in body}) == len(body)
    return not (all(are_numbers) or (may_name_rows and any(are_numbers)))


def _separator_of_a_known_header(lines: list[str]) -> str | None:
    """That of a header such as id,time,state or id,w1,w2. The cells below may hold the others."""
    for line in lines[:3]:
        marks = [x for x in _SEPARATORS if x in line[:1000]]
        names = line[:1000].split(marks[0]) if len(marks) == 1 else []
        is_used = bool(marks) and all(marks[0] in x for x in lines[2:_SAMPLE][:-1] or lines[-1:])
        names = [x.strip(' "') for x in names[:50]]
        known = [x for x in names if may_head_observations([x])]
        is_wide = any(map(SUBJECT.fullmatch, known)) and visits_in(names)
        if is_used and (len(known) > 1 or is_wide or any(map(PATH.fullmatch, names))):
            return marks[0]
    return None


def _split(lines: Texts, separator: str | None) -> Iterator[tuple[int, list[str]]]:
    pending = iter(lines)

    def continued(first: str) -> Iterator[str]:  # a quoted cell may go on over several lines
        yield first + "\n"
        yield from (line + "\n" for _, line in pending)

    for number, line in pending:
        if '"' not in line:
            cells = line.split(separator)
            padded = separator and (not line.isascii() or " " in line or "\t" in line)
            yield number, [cell.strip() for cell in cells] if padded else cells
        elif separator is None:
            yield number, [bare or inner.replace('""', '"') for inner, bare in _WORD.findall(line)]
        else:
            try:
                reader = csv.reader(continued(line), delimiter=separator, skipinitialspace=True)
                cells = next(reader)
            except (csv.Error, ValueError, TypeError) as error:
                raise ChainError(
                    Place(line=number), f": {error}. Check its quotation marks."
                ) from None
            yield number, [cell.strip() for cell in cells]


def _unwrapped(lines: Texts) -> Texts:
    """Undo the layout of a print-out of R, knitr or MATLAB. Other text is left as it is."""
    if factor := next(filter(None, (_FACTOR.fullmatch(x) for _, x in lines[:9])), None):
        raise ChainError(
            f"MATLAB has taken the factor {factor[1]} out. Print it with format longE."
        )
    lines = _knitted(lines)
    refuse_r_code(" ".join(x[:200] for _, x in lines[:20] if not x.lstrip().startswith("#")))
    return _matlab_parts(_r_positions(lines))


def _knitted(lines: Texts) -> Texts:
    """knitr puts ## before each line of output. Any other lines with no numbers are the code."""
    marked = [(k, line[2:]) for k, line in lines if _KNITTED.match(line)]
    if len(marked) < 2:
        return lines
    others = (line for _, line in lines if not _KNITTED.match(line))
    have_numbers = any(looks_numeric(x) for line in others for x in re.split(r"[\s,;|]", line))
    return lines if have_numbers else marked


def _r_positions(lines: Texts) -> Texts:
    """Replace R's [,1] and [1,] by plain numbers, keeping the columns aligned."""
    if not any(re.match(r"\s*\[(,1\]|1,\] )", line) for _, line in lines[:12]):
        return lines
    return [
        (k, _POSITION.sub(lambda m: (m[1] or m[2]).rjust(len(m[0])), line)) for k, line in lines
    ]


def _matlab_parts(lines: Texts) -> Texts:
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


def _is_title(line: str, labels: set[str]) -> bool:
    """Whether a line is a title such as "P =". `labels` are the first words of all the lines."""
    words = line.split() if len(line) < 200 else []
    has_cells = any(map(looks_numeric, words)) or not labels.isdisjoint(words[1:]) or '"' in line
    return bool(words and not has_cells and _TITLE.fullmatch(line))


def _with_spaced_labels(lines: Texts) -> Lines | None:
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


def _r_parts_joined(lines: Lines) -> Lines:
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
