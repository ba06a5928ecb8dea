"""Cells of text as numbers: floats at once, with the text kept for the exact paths."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import compress

import numpy as np

from numeric.errors import AmbiguousInput, ChainError, Remedy, quoted
from numeric.inputs.shapes import ragged
from numeric.limits import MAX_CELL
from numeric.matrices import Array
from numeric.values.numbers import Numbers
from numeric.values.scalars import NUMBER, nearest_float, parse

_GLANCE = 32  # cells
_ZEROS = {"", "-", "--", "–", "—", "−", "."}
_MARKED = re.compile(r"([-+−]?)([0-9.,' ’\xa0\u202f]*[0-9]\.?)((?:[eE][-+−]?[0-9]+)?\s*%?)")
_GROUPS = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+")
    for mark in (",", ".", "' ’\xa0\u202f")
}
_SPELLINGS = [
    (re.compile(r"^['=](?=[-+.0-9])|^=\"(.*)\"$"), r"\1"),  # text kept from a spreadsheet
    (re.compile(r"(?<=[0-9.])(?:[dD](?=[-+][0-9]+$)|\s*[×x*]\s*10\^(?=[-+]?[0-9]+$))"), "e"),
    (re.compile(r"^([-+]?[0-9]*\.[0-9]*)[dD]([0-9]+)$"), r"\1e\2"),  # but 2d6 is a label
    (re.compile(r"^([-+.0-9eE]+)-$"), r"-\1"),
    (re.compile(r"^\(([0-9.]+/[0-9]+)\)$"), r"\1"),
]
_MONEY = re.compile(r"([-+−(]?)\s*(?:([$€£¥₹])\s*([-+−]?[0-9.].*?)|([0-9.].*?)\s*([$€£¥₹]))(\)?)")
_FAILED = re.compile(r"(?i)[-+]?(nan|inf|infinity|[0-9.]+e[-+]?[0-9]+|[0-9.]+/0)|#\S+[!?]|#?n/a")


class Stored(str):
    """The text of a number that a workbook holds as a number. Its mark is a point, always."""


def is_failed_number(text: str) -> bool:
    """Whether a cell that is not a number was meant for one, as nan and 1e-99999 were."""
    return bool(_FAILED.fullmatch(text))


def amount_of_money(text: str) -> tuple[str, str]:
    """The number in an amount, and its currency sign. Other text is left as it is.

    >>> amount_of_money("-$2,500.50"), amount_of_money("12,5 €"), amount_of_money("$2p$")
    (('-2,500.50', '$'), ('12,5', '€'), ('$2p$', ''))
    """
    match = _MONEY.fullmatch(text)
    if not (match and _MARKED.fullmatch(number := match[3] or match[4])):
        return text, ""
    return match[1] + number + match[6], match[2] or match[5]


def floats(texts: list[str]) -> Array:
    """The nearest floats, with NaN for what is not a number. `texts` is put in plain spelling."""
    if len(texts) > 2 * _GLANCE and 4 * texts[:_GLANCE].count("0") > 3 * _GLANCE:
        return _mostly_zeros(texts)
    return _floats(texts)


def _mostly_zeros(texts: list[str]) -> Array:
    """`floats` for a row that is mostly zeros, which are far quicker to find than to parse."""
    places = np.flatnonzero(np.fromiter(texts, dtype=object, count=len(texts)) != "0").tolist()
    values, others = np.zeros(len(texts)), [texts[k] for k in places]
    values[places] = _floats(others)
    for k, text in zip(places, others, strict=True):
        texts[k] = text
    return values


def _floats(texts: list[str]) -> Array:
    joined = "".join(texts)
    are_short = len(joined) <= MAX_CELL or max(map(len, texts)) <= MAX_CELL
    if are_short and joined.isascii() and "_" not in joined:  # float() reads 1_0, and other digits
        with suppress(ValueError):
            values = np.fromiter(map(float, texts), dtype=np.float64, count=len(texts))
            size = np.abs(values)
            doubtful = ~((size > 1e-300) & (size < 1e300))  # 1e-400 is not 0, and nan no number
            if any(_read(text)[1] for text in set(compress(texts, doubtful.tolist()))):
                values[doubtful] = [_read(texts[k])[1] for k in np.flatnonzero(doubtful)]
            return values
    plain, value = {}, {}
    for text in set(texts):
        plain[text], value[text] = _read(text)
    values = np.fromiter(map(value.__getitem__, texts), dtype=np.float64, count=len(texts))
    texts[:] = map(plain.__getitem__, texts)
    return values


def numbers(texts: Sequence[Sequence[str]]) -> Numbers:
    """A matrix from its rows."""
    rows = [list(row) for row in texts]
    if len(set(map(len, rows))) > 1:
        raise ragged(rows)
    approx = np.array(list(map(floats, rows)))
    return Numbers(approx, lambda: np.array(rows, dtype=object))


def looks_numeric(text: str) -> bool:
    """Whether the text is a number with either decimal mark, or a dash."""
    if not text or text[0].isalpha():
        return False
    return bool(_MARKED.fullmatch(text)) or not math.isnan(_read(text)[1])


def decimal_mark(cells: Iterable[str], given: str | None, european: bool) -> str:
    """The mark that the cells show. 1,234 does not show it, nor does 1.234 among semicolons."""
    if given not in (None, ",", "."):
        raise ChainError(f'decimal must be "." or ",", not {quoted(given)}.')
    shown, places, unclear, padded = set(), set(), None, None
    is_settled = False  # as by 0.25
    for cell in () if given else cells:
        if isinstance(cell, Stored):
            continue
        if not (match := _MARKED.fullmatch(cell)) or not (marks := re.findall("[.,]", cell)):
            continue
        if marks.count(marks[-1]) > 1 and not _GROUPS[marks[-1]].fullmatch(match[2]):
            continue  # a date, such as 01.02.2024
        other = "." if marks[-1] == "," else ","
        if not _GROUPS[marks[-1]].fullmatch(match[2]) or "e" in match[3].lower():
            shown.add(marks[-1])
            places.add(len(match[2].rpartition(marks[-1])[2]))
            is_settled |= match[2].startswith(f"0{marks[-1]}")
        elif len(marks) > 1:
            shown.add(other)
        elif european or marks == [","]:
            unclear = cell
            padded = cell if cell.endswith("0") else padded
        else:
            shown.add(".")
    if padded and "." in padded and "." in shown and not (is_settled or 3 in places):
        unclear, shown = padded, set()  # among semicolons, 7.5 may be a slip beside 1.200 for 1200
    if unclear and len(shown) != 1:
        fault = f"in {quoted(unclear)}, the mark could be a decimal mark or could group thousands."
        raise AmbiguousInput(fault, Remedy({"decimal": ","}), Remedy({"decimal": "."}))
    return given or ("," if shown == {","} else ".")


def with_point(text: str, mark: str) -> str:
    """A number with a decimal point and no grouping. Anything else is left as it is."""
    if isinstance(text, Stored) or not (match := _MARKED.fullmatch(text)):
        return text
    whole, point, fraction = match[2].partition(mark)
    if any(pattern.fullmatch(whole) for pattern in _GROUPS.values()):
        whole = re.sub(r"\D", "", whole)
    plain = match[1] + (whole + "." * len(point) + fraction).replace(",", ".") + match[3]
    return plain if NUMBER.fullmatch(plain.replace("−", "-")) else text


@lru_cache(maxsize=4096)
def _read(text: str) -> tuple[str, float]:
    plain = text.strip().replace("−", "-").replace("–", "-")
    if plain in _ZEROS:
        return "0", 0.0
    if plain[0].isalpha():
        return text.strip(), math.nan
    if len(plain) <= MAX_CELL and not NUMBER.fullmatch(plain):
        for pattern, replacement in _SPELLINGS:
            plain = pattern.sub(replacement, plain)
    try:
        return plain, nearest_float(parse(plain))
    except ChainError:
        return text.strip(), math.nan
