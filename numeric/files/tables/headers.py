"""Which cells of a table are labels. Each way of reading it is tried, and one must stand out."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from numeric.checks.evidence import TRANSPOSE
from numeric.errors import AmbiguousInput, ChainError, ChainWarning, Place, Remedy, listed, quoted
from numeric.files.source import Options, Reward
from numeric.files.tables import edge_list
from numeric.files.tables.cells import is_failed_number
from numeric.files.tables.rows import Row, filled_rows, warn_of_empty_rewards
from numeric.files.tables.square import Reading, assemble, has_sums_of_a_chain, label
from numeric.inputs.labelled import TOTAL
from numeric.matrices import entries
from numeric.values.numbers import Numbers

LABELS = ("both", "columns", "rows", "none")
_MOST_PADDED = 1000  # cells, so that a long column of words does not become a huge square
_CORNER = re.compile(r"(?i)(from|to|state|source|origin|name|label|id|row|index)s?\b.*")


class _Candidate(NamedTuple):
    options: dict[str, str]  # that would choose it
    reading: Reading
    evident: bool  # from its shape alone, without looking at the sums


def interpret(block: list[Row], options: Options) -> Reading:
    if options.labels not in (None, *LABELS):
        raise ChainError(f"labels must be one of {listed(LABELS, show=quoted)}.")
    block = _labels_first(block)
    filled = filled_rows(block)
    candidates, errors = [], []
    only = options.labels or ("both" if _has_lone_corner(filled) else None)
    for name in [only] if only else LABELS:
        header, side = name in ("both", "columns"), name in ("both", "rows")
        try:
            if options.labels or _could_be_labels(filled, header, side):
                reading = _split_off_labels(block, header, side, options)
                evident = bool(only) or name != "both" or _labels_cannot_be_entries(filled, reading)
                candidates.append(_Candidate({"labels": name}, reading, evident))
        except ChainError as error:
            errors.append(error)
    if not options.labels and edge_list.looks_like_edges(filled):
        candidates.append(_Candidate({"format": "edges"}, edge_list.read(filled, options), True))
    candidates = [
        c for c in candidates if c.evident or (len(filled) > 2 and has_sums_of_a_chain(c.reading))
    ]
    if not candidates:
        mismatch = ChainError("the labels on the rows are not those on the columns.")
        raise errors[0] if errors else mismatch
    if errors and _has_header(filled) and all(map(_takes_labels_for_formulas, candidates)):
        raise errors[0]
    return _best(candidates)


def _takes_labels_for_formulas(candidate: _Candidate) -> bool:
    """Whether a reading has words among its entries, and no labels on one of its sides."""
    return bool(_count_of_words(candidate.reading)) and "both" not in candidate.options.values()


def _labels_first(block: list[Row]) -> list[Row]:
    """Move the column of row labels to the front. It is the one that repeats the header."""
    top, *body = filled_rows(block)
    if len(body) < 2 or top.count or (j := _column_of_labels(top, body)) is None:
        return block
    start = min(row.start for row in (top, *body))
    if j == start or all(row.first in top.texts for row in body):
        return block
    return [row.with_moved(j, start) if j < len(row.written) else row for row in block]


def _best(candidates: list[_Candidate]) -> Reading:
    if len(candidates) > 1:
        fewest = min(_count_of_words(c.reading) for c in candidates)
        candidates = [c for c in candidates if _count_of_words(c.reading) == fewest]
    if len(candidates) > 1:
        candidates = [c for c in candidates if has_sums_of_a_chain(c.reading)] or candidates
    if len(candidates) > 1:
        ways = (
            Remedy(c.options, meaning=f"for {c.reading.source.matrix.approx.shape[0]} states")
            for c in candidates
        )
        raise AmbiguousInput("it is not clear which numbers are labels.", *ways)
    return candidates[0].reading


def _count_of_words(reading: Reading) -> int:
    return int(np.isnan(entries(reading.source.matrix.approx)).sum())


def _has_lone_corner(rows: list[Row]) -> bool:
    """Whether the corner is the one empty cell. If it were a zero, others would be empty too."""
    top, *body = rows
    full = all(
        row.filled == top.filled + 1 and row.start == top.start - 1 and row.is_plain for row in body
    )
    return len(body) > 1 and full and top.count > 0 and _could_be_labels(rows, True, True)


def _has_header(rows: list[Row]) -> bool:
    return not rows[0].count and any(row.is_word and row.is_plain for row in rows[1:])


def _could_be_labels(rows: list[Row], header: bool, side: bool) -> bool:
    """Whether the cells could be labels at all. Numbers could, if they count or match."""
    top, body = rows[0], rows[1:] if header else rows
    if not body:
        return False
    left = min(row.start for row in body)
    firsts = [row.written[left] if row.start == left else "" for row in body]
    matching = header and side and 2 * len(set(firsts) & set(top.written)) > len(firsts)
    if matching:
        return top.filled > 1 or _could_be_header(top, len(body) == 1)
    if header and not _could_be_header(top, len(body) == 1 and side):
        return False
    return not side or _could_be_side(firsts, body, header)


def _could_be_header(top: Row, one_state: bool) -> bool:
    """Whether a row could label the columns: a,b,c or 1,2,3, but not 0.9,0.1,0 or nan,nan."""
    if not top.count:
        return not all(map(is_failed_number, top.texts))
    numbers = [x for x in top.written[top.start :] if x and x not in top.texts]
    slipped = any(map(is_failed_number, top.texts[1:] if top.is_word else top.texts))
    return _counting(numbers) and not slipped and (top.filled > 1 or one_state)


def _could_be_side(firsts: list[str], body: list[Row], under_header: bool) -> bool:
    """Whether the first cells could label the rows, being words or rising whole numbers."""
    numbers = [x for x, row in zip(firsts, body, strict=True) if not row.is_word]
    return all(firsts) and _counting(numbers) and (len(body) > 1 or not (numbers or under_header))


def _counting(cells: list[str]) -> bool:
    whole = all(re.fullmatch(r"-?[0-9]{1,15}(\.0)?", cell) for cell in cells)
    return whole and all(float(a) < float(b) for a, b in pairwise(cells))


def _labels_cannot_be_entries(rows: list[Row], reading: Reading) -> bool:
    """For labels on both sides: whether they could not as well be entries."""
    top, body = rows[0], rows[1:]
    firsts = {row.first for row in body}
    left_out = top.first in firsts and top.filled < max(row.stop - row.start for row in body)
    corner = "" if left_out or top.start > min(row.start for row in body) else top.first
    if corner and (not top.is_word or is_failed_number(corner)):
        return False  # nan,1 above 1,0
    if corner and len(body) == 1 and top.count and corner != "rates":
        return False  # x,1 above 1,0
    if not reading.matched:
        has_formulas = _count_of_words(reading) or re.search("[-+]", corner)
        return len(body) > 1 and not top.count and not has_formulas
    if corner and _count_of_words(reading):
        # In a symmetric matrix of formulas too, the first row is the first column.
        used = re.findall(r"\w+", " ".join(x for row in body for x in row.texts[1:]))
        symbols = re.findall(r"\w+", corner) + (used if len(corner) == 1 else [])
        return firsts.isdisjoint(symbols)
    return True


def _split_off_labels(block: list[Row], header: bool, side: bool, options: Options) -> Reading:
    """The body and the labels, with as many empty rows and columns as make it square."""
    places = [k for k, row in enumerate(block) if row.filled]
    top = block[places[0]]
    below = block[places[0] + 1 :] if header else block
    body = filled_rows(below)
    if not body:
        raise ChainError("there is a header and no row below it.")
    left, right = min(row.start for row in body), max(row.stop for row in body)
    room = Counter(len(row.written) for row in body).most_common(1)[0][0]
    right = min(right, room) if sum(row.stop > room for row in body) * 2 < len(body) else right
    columns, corner, margin = None, "", 1 if side else 0  # the margin is the column of labels
    if header:
        left, corner, columns = _header(top, body, side, left, right, room)
        right = left + margin + len(columns)
    else:
        missing = len(body) - (right - left - margin)
        if (before := _empty_before(missing, 0 if side else left, room - right)) is not None:
            left, right = left - before, right + missing - before
    states = right - left - sum(x in options.reward_names for x in columns or ())
    if columns and TOTAL.fullmatch(columns[-1]):
        states -= 1
    if not side and len(body) < states:
        body = _with_empty_rows(below, body, states, right)
    names = [label(row.cell(left)) for row in body] if side else None
    if names is not None and not all(names):
        raise ChainError(
            Place(line=body[names.index("")].number), " has no label. Label every row, or none."
        )
    if side and right <= _MOST_PADDED:
        body = [_widened(row, right) if row.filled == 1 else row for row in body]
    matrix = _rectangle(body, left + margin, right)
    reading = assemble(matrix, names, columns and list(map(label, columns)), options)
    warnings = list(reading.warnings)
    rewards = dict(reading.source.rewards)
    for name, amounts in rewards.items():
        j = left + margin + list(map(label, columns or ())).index(name)
        rewards[name] = partial(_with_a_warning, amounts, [x for x in body if not x.cell(j)])
    if re.match(r"(?i)to\W+from", corner) and not options.transpose:
        warnings.append(ChainWarning(f"the corner says {quoted(corner)}.", TRANSPOSE))
    source = replace(reading.source, rates=corner.lower() == "rates" or None, rewards=rewards)
    if header or side:
        is_plain = reading.matched and not top.count and not source.rowless
        sides = [name for name, has in (("the rows", side), ("the columns", header)) if has]
        source = replace(source, how=(f"labels on {' and '.join(sides)}", *source.how))
        has_unasked_times = source.holding_name not in (None, options.holding)
        reading = reading._replace(is_plain=is_plain and not has_unasked_times)
    return reading._replace(source=source, warnings=warnings)


def _with_a_warning(amounts: Callable[[], list[Reward]], empty: list[Row]) -> list[Reward]:
    warn_of_empty_rewards(empty)
    return amounts()


def _header(
    top: Row, body: list[Row], side: bool, left: int, right: int, room: int
) -> tuple[int, str, list[str]]:
    """Where the table starts, its corner, and the labels of its columns."""
    corner = ""
    if not side:
        left = min(left, top.start) + (1 if _heads_empty_labels(top, body) else 0)
        columns = top.written[left : top.stop]
    elif len(top.written) < room and top.start <= left:  # R leaves the corner out
        columns = top.written[top.start : top.stop]
    else:
        corner, columns = top.cell(left), top.written[left + 1 : top.stop]
    if side and top.stop == right - 1 and corner in {row.first for row in body}:
        corner, columns = "", [corner, *columns]  # the same, in rows that were padded
    if not columns or not all(columns):
        raise ChainError(
            Place(line=top.number), ": a column has no label. Label every column, or none."
        )
    return left, corner, columns


def _heads_empty_labels(top: Row, body: list[Row]) -> bool:
    """state,a,b above ,.9,.1 and ,.5,.5: the first word is a corner, and not a state.

    Where other cells are empty too, an empty column may be zeros, and only its name can tell.
    """
    if top.filled != len(body) + 1 or any(row.start <= top.start for row in body):
        return False
    return all(row.filled == len(body) for row in body) or bool(_CORNER.fullmatch(top.first))


def _empty_before(missing: int, before: int, after: int) -> int | None:
    """How many `missing` rows or columns of zeros come first, if there is just one way to tell.

    There are `before` empty ones before those that are filled, and `after` after them.
    """
    is_clear = missing in (0, before + after) or not (before and after)
    return min(before, missing) if is_clear and 0 <= missing <= before + after else None


def _widened(row: Row, width: int) -> Row:
    """Pad a row that has only its label, which stands for a row of zeros."""
    return Row.of(row.number, row.written + [""] * (width - len(row.written)))


def _with_empty_rows(rows: list[Row], body: list[Row], n: int, width: int) -> list[Row]:
    """A row of nothing but separators is a row of zeros, if the matrix needs it to be square."""
    rows = [row for row in rows if len(row.written) >= width or row.filled]
    first, last = rows.index(body[0]), rows.index(body[-1]) + 1
    before = _empty_before(n - (last - first), first, len(rows) - last)
    return body if before is None else rows[first - before :][:n]


def _column_of_labels(top: Row, body: list[Row]) -> int | None:
    """The first column in which each row has a different word of the header, not its own name."""
    names = set(top.texts)
    for j in (j for j, cell in enumerate(body[0].written) if cell in names):
        cells = {row.cell(j) for row in body}
        if len(cells) == len(body) and cells <= names - {top.cell(j)}:
            return j
    return None


def _rectangle(rows: list[Row], start: int, stop: int) -> Numbers:
    """These columns of the rows. A row that ends too soon has lost a cell, we cannot tell which."""
    for row in rows:
        if len(row.written) < stop or row.stop > stop:
            found = (row.stop if row.stop > stop else len(row.written)) - start
            raise ChainError(
                Place(line=row.number),
                f" has {max(found, 0)} entries, and not {stop - start}. "
                "Give every row an entry for each state.",
            )
    plain = [row.plain for row in rows]
    return Numbers(
        np.array([row.values[start:stop] for row in rows]).reshape(len(rows), stop - start),
        lambda: np.array([cells[start:stop] for cells in plain], dtype=object),
    )
