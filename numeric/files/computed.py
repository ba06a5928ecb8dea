"""The numbers that another program computed, read exactly. They may be NaN or infinite."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from numeric.errors import ChainError, listed, quoted
from numeric.files.contents import Contents, decode
from numeric.files.formats import arrays
from numeric.files.formats.detection import binary_format
from numeric.files.tables.cells import decimal_mark, with_point
from numeric.matrices import Array
from numeric.values.numbers import each
from numeric.values.scalars import NUMBER, parse

_COMMENT = re.compile(r"(?:^|\s)(?:#(?![A-Z/0]+[!?]|N/A)|[%!]|//).*")  # but #NUM! is a cell
# Fortran's 1.0D+03, 1.0Q+03 and 1.0-100, and Julia's 1.0f3.
_EXPONENT = re.compile(r"(?i)^([-+]?[0-9]*\.[0-9]*)(?:[dqf]|(?=[-+]))([-+]?[0-9]+)$")
_INFINITE = re.compile(r"(?i)[-+]?(inf(inity|16|32)?|1\.#inf0*)")
_STARS = re.compile(r"\*{3,}")  # Fortran fills a field with them if the number does not fit it
_UNDEFINED = re.compile(
    rf"(?i)[-+]?(nan(16|32|\(\w*\))?|1\.#(ind|[qs]nan)0*)|{_STARS.pattern}"
    r"|#[A-Z/0]+[!?]|#?n/?a"  # a spreadsheet's #DIV/0!, and R's NA
)
_ONE_COMMA = re.compile(r"\s*-?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?\s*")
_COMMON_FACTOR = re.compile(r"(?m)^\s*1\.0e[-+][0-9]+ \*\s*$")  # above a matrix that MATLAB shows


class Computed(NamedTuple):
    """The values, and the most significant digits that any has if they are decimals."""

    values: Array
    printed_digits: int | None = None


class _Line(NamedTuple):
    number: int
    cells: list[str]


def read_computed(
    contents: Contents, shape: tuple[int, ...], states: Sequence[str], variable: str | None = None
) -> Computed:
    """Rows of text, or an array. The `shape` that is expected tells labels from values.

    Of several variables it takes the one that is named, or else the only one of that size.
    """
    data, suffix, _ = contents
    with contents.named():
        format = binary_format(data, suffix)
        if format is None or isinstance(data, str):
            return _of_text(decode(data, None), shape, states)
        if format not in arrays.VARIABLES:
            raise ChainError("a workbook is not scored. Save the numbers as CSV.")
        found = {k: x for k, x in arrays.VARIABLES[format](data).items() if x.dtype.kind in "iufc"}
        fitting = [k for k, x in found.items() if math.prod(x.shape) == math.prod(shape)]
        names = [variable] if variable else fitting or list(found)
        if len(names) != 1 or names[0] not in found:
            has = listed(list(found), show=quoted) or "no array of numbers"
            raise ChainError(f"it has {has}. Name the result, as in --computed FILE:NAME.")
        values = found[names[0]]
        return Computed(values.toarray() if hasattr(values, "toarray") else values)


def _of_text(text: str, shape: tuple[int, ...], states: Sequence[str]) -> Computed:
    if _COMMON_FACTOR.search(text):
        raise ChainError("this is MATLAB's display, with a common factor. Use writematrix or save.")
    lines = _lines(text)
    mark = decimal_mark((x for line in lines for x in line.cells), None, european=False)
    plain = [_Line(k, [_plain(with_point(x, mark)) for x in cells]) for k, cells in lines]
    height, width = math.prod(shape[:-1]), math.prod(shape[-1:])
    filled = [k for k, line in enumerate(plain) if _has_values(line.cells)]
    if not filled:
        raise ChainError("it has no rows of numbers.")
    # Where rows are lacking, what follows is a row with a bad cell, and no closing remark.
    body = plain[filled[0] : max(filled[-1] + 1, filled[0] + height)]
    header = lines[filled[0] - 1].cells if filled[0] else []
    is_a_column = height == 1 and len(body) >= width and len(body[-1].cells) <= 2  # with any label
    if is_a_column:
        height, width = width, 1
        _require_no_decimal_commas(text, body)
    if len(body) == height + 1 and _is_header(body[0].cells, (height, width), states):
        header = body.pop(0).cells
    for number, cells in body:
        if len(cells) != len(body[0].cells):
            raise ChainError(
                f"line {number} has {len(cells)} entries, and line {body[0].number} has "
                f"{len(body[0].cells)}. Write each row on one line, with spaces between entries."
            )
    texts = np.array([line.cells for line in body], dtype=object)
    side = list(texts[:, 0])
    are_words = not any(map(_is_number, side))
    if texts.shape[1] > 1 and (are_words or (texts.shape[1] == width + 1 and _names(side, states))):
        texts = texts[:, 1:]
    else:
        side = []
    values = np.array([_values(line.number, row) for line, row in zip(body, texts, strict=True)])
    values = values[np.ix_(_order(side, states, len(texts)), _order(header, states, len(texts.T)))]
    return Computed(values, int(each(_significant_digits, texts, int).max()) or None)


def _require_no_decimal_commas(text: str, column: list[_Line]) -> None:
    """In a column, 0,75 may be a number, or else the index 0 and the value 75."""
    written = text.split("\n")
    if all(_ONE_COMMA.fullmatch(written[k - 1]) for k, _ in column):
        k = column[0].number
        raise ChainError(
            f"line {k}: in {quoted(written[k - 1].strip())}, the comma could be a decimal mark or "
            "could part two entries. Write decimal points, and spaces between entries."
        )


def _lines(text: str) -> list[_Line]:
    """The cells of each row. Brackets, as in [1 2; 3 4] or [[1, 2], [3, 4]], also end rows."""
    text = _STARS.sub(r" \g<0> ", text)  # a full field touches its neighbour
    lines = [(k, _COMMENT.sub("", x)) for k, x in enumerate(text.split("\n"), start=1)]
    if re.search(r"(?m)^\s*(\w+\s*=\s*)?\w*\[\s*([-+.\d[]|Inf|NaN|$)", text):
        lines = [(k, x) for k, line in lines for x in re.split(r"[;\]]", line.rpartition("=")[2])]
        lines = [(k, x.rpartition("[")[2].replace(",", " ")) for k, x in lines]
    elif _filled(lines) == 1:  # as in "mean time = 3.5"
        lines = [(k, line.rpartition("=")[2]) for k, line in lines]
    marks = [x for x in "\t;|," if 2 * sum(x in y for _, y in lines) >= _filled(lines)]
    found = []
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=marks[0]), []) if marks else line.split()
        except csv.Error as error:
            raise ChainError(f"line {number} is not a row of numbers ({error}).") from None
        if cells := [y for x in cells for y in _parted(x)]:
            found.append(_Line(number, cells))
    return found


def _filled(lines: list[tuple[int, str]]) -> int:
    return max(1, sum(bool(re.search(r"\d", line)) for _, line in lines))


def _parted(cell: str) -> list[str]:
    """A cell, or the numbers in it that spaces part. An empty cell is none."""
    words = cell.split()
    return words if all(_is_number(_plain(x)) for x in words) else [cell.strip()]


def _plain(cell: str) -> str:
    return _EXPONENT.sub(r"\1e\2", cell.replace("−", "-"))


def _is_number(cell: str) -> bool:
    return any(x.fullmatch(cell) for x in (NUMBER, _INFINITE, _UNDEFINED))


def _has_values(cells: list[str]) -> bool:
    """Whether a line is mostly numbers after any label, unlike a title such as "N = 8"."""
    rest = cells[1:] or cells
    return 2 * sum(map(_is_number, rest)) > len(rest)


def _is_header(cells: list[str], shape: tuple[int, int], states: Sequence[str]) -> bool:
    """Whether a line has the names of the columns, or the size of what follows."""
    is_size = cells in ([str(max(shape))], list(map(str, shape)))
    return is_size or _names(cells[-shape[1] :], states)


def _names(cells: list[str], states: Sequence[str]) -> bool:
    """Whether these are the states, or count from 0 or from 1."""
    counts = (list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return sorted(cells) == sorted(states) or cells in counts


def _order(labels: list[str], states: Sequence[str], size: int) -> list[int]:
    """Where each state stands, if the labels name the states. Otherwise, the order as it is."""
    place = {name: k for k, name in enumerate(labels[-size:])}
    is_named = size == len(states) and set(place) == set(states)
    return [place[x] for x in states] if is_named else list(range(size))


def _values(line: int, cells: Array) -> Array:
    def value(cell: str) -> object:
        if _INFINITE.fullmatch(cell):
            return -math.inf if cell.startswith("-") else math.inf
        return math.nan if _UNDEFINED.fullmatch(cell) else parse(cell)

    try:
        return each(value, cells)
    except ChainError as error:
        raise error.within(f"line {line}") from None


def _significant_digits(cell: str) -> int:
    match = re.fullmatch(r"(?i)[-+]?([0-9.]+)(e.*)?", cell)
    return len(match[1].replace(".", "").lstrip("0")) if match else 0
