"""Paths in one cell, such as "search > email > purchase"."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from numeric.errors import ChainError, quoted
from numeric.inputs.observations.headings import STATE, SUBJECT, Table
from numeric.inputs.shapes import is_missing

PATH = re.compile(
    r"(?i)(\w+[ _.])?(path(way)?|seq(uence)?|journey|trace|variant|history|route|trajectory)s?"
    r"([ _.]?(string|str))?|states|activities|events|channels|touchpoints|pages|steps"
)
ARROW = re.compile(r"-*->|=>|>+|[→⇒➔⟶]")
_MARKS = [re.compile(x) for x in (r"\|", ";", ",", r"\s[-–]\s")]
_SPACE, _HYPHEN, _LETTERS = re.compile(r"\s+"), re.compile("[-–]"), re.compile(r"(?<=.)(?=.)")
_LIST = re.compile(r"\[(.*)\]|\((.*,.*)\)|<(.*,.*)>")  # as Python prints one, or a trace is written


def separator(table: Table, j: int) -> re.Pattern[str] | None:
    """What parts the states in the cells of a column; None if each cell is one state.

    A column has paths if its name says so and their states recur. Under another name it needs
    arrows, or paths of three states or more, made of few states. So "in repair" is one state.
    """
    sample = table.sample(j)
    if sample and all(isinstance(x, list | np.ndarray) for x in sample):
        return ARROW  # which is not needed
    is_named = table.is_named(j, PATH)
    cells = list(dict.fromkeys(x for x in sample if isinstance(x, str)))
    if not cells or any(x.startswith("/") and not ARROW.search(x) for x in cells):
        return None  # the addresses of pages
    if mark := next((x for x in (ARROW, *_MARKS) if any(map(x.search, cells))), None):
        marks = [mark]
    elif not (marks := [x for x in (_SPACE, _HYPHEN) if any(map(x.search, cells))]):
        is_spelt = is_named and all(map(str.isalpha, cells)) and len(cells) > len(sample) / 2
        marks = [_LETTERS] if is_spelt and "seq" in table.header[j].lower() else []
    uses = {x: _uses_of_a_state(cells, x) for x in marks}
    if not marks or not _are_paths(table, j, cells, best := max(marks, key=uses.__getitem__)):
        return None
    if len(marks) > 1 and len(set(uses.values())) == 1:
        raise ChainError(
            f"the states in {quoted(cells[0])} could be parted by spaces or by hyphens. "
            'Part them with ">".'
        )
    return best


def states_in(cell: object, mark: re.Pattern[str]) -> list[Any]:
    """The states of one path.

    >>> states_in("paid search -> e-mail", ARROW)
    ['paid search', 'e-mail']
    """
    if not isinstance(cell, str):
        return list(cell) if isinstance(cell, list | np.ndarray) else [cell]
    if listing := _LIST.fullmatch(cell):
        return [x.strip(" '\"") for x in mark.split(listing[listing.lastindex or 0])]
    return [x.strip() for x in mark.split(cell.strip())]


def _are_paths(table: Table, j: int, cells: list[str], mark: re.Pattern[str]) -> bool:
    paths = [[x for x in states_in(cell, mark) if not is_missing(x)] for cell in cells]
    states, longest = {x for path in paths for x in path}, max(map(len, paths))
    uses, is_each_new = _uses_of_a_state(cells, mark), len(cells) == len(table.sample(j))
    if table.is_named(j, PATH):
        has_ids = any(not table.repeats(k) for k in table.named(SUBJECT) if k != j)
        if mark is ARROW or (has_ids and not table.named(STATE)) or len(cells) == 1:
            return longest > 1
        is_a_list = is_each_new and not table.named(SUBJECT)
        return uses > 1 and longest > (1 if is_a_list else 2)  # a route A-B may be a state
    if mark is ARROW:  # C>T and CD4 > 500 are states
        return longest > 2 or (is_each_new and uses >= 2)
    if table.is_named(j, STATE) or table.has_times(j) or longest < 3 or uses <= 1.5:
        return False
    are_few = len(states) < len(cells) and len(set(map(len, paths))) > 1
    are_phrases = mark is _SPACE and all(len(set(x)) == len(x) for x in paths)
    return are_few or (is_each_new and not (are_phrases and max(map(len, states)) > 2))


def _uses_of_a_state(cells: Sequence[str], mark: re.Pattern[str]) -> float:
    """How often each state occurs, on average."""
    states = [x for cell in cells for x in states_in(cell, mark)]
    return len(states) / len(set(states))
