"""A chain as displayed equations, which is how `symbolic_mrp.latex` writes one.

    Q &= \\begin{array}{c|cc} & a & b \\\\ a & -x & x \\\\ b & y & -y \\end{array}

A wide matrix is a list instead: \\text{states} &= a, b and then q_{a,b} &= x, less the zeros.
"""

import re
from collections import defaultdict

from numeric.errors import ChainError, quoted
from numeric.files.formats.typed import DEPTHS, latex_rows, respelled
from numeric.files.source import Options, Source
from numeric.files.tables import cells
from numeric.files.tables.triples import from_triples
from numeric.output.tex_labels import from_label, subscript

_ALIGNMENT = re.compile(r"(?s)\\begin\{(align\*?|aligned)\}(.*?)\\end\{\1\}")
_MATRIX = re.compile(r"(?s)\\begin\{(array|[pb]matrix)\}(?:\{[lcr|]*\})?(.*)\\end\{\1\}")
_LEFT_SIDE = re.compile(r"([PQpq]|\\mu)(?:_\{(.*?)\})?(?:\^\{\(([0-9]{1,3})\)\})?")
_STATES = r"\text{states}"


def recognised(text: str) -> bool:
    return bool(re.search(r"\\begin\{align(?:\*?|ed)\}\s*(?:[PQ]|\\text\{states\})\s*&\s*=", text))


def read(text: str, options: Options) -> Source:
    equations = _equations(text)
    states = list(map(from_label, _split(equations.pop(_STATES)))) if _STATES in equations else None
    groups: dict[tuple[str, int], dict[str | None, str]] = defaultdict(dict)
    for left, right in equations.items():
        if not (match := _LEFT_SIDE.fullmatch(left)):
            raise ChainError(f"{quoted(left)} is not part of a chain. Give P or Q, and μ, alone.")
        groups[match[1].lower(), int(match[3] or 1)][match[2]] = right
    kinds = [key for key in groups if key[0] in "pq"]
    if len(kinds) != 1:
        raise ChainError("there must be one matrix, P or Q.")
    entries = groups.pop(kinds[0])
    if None in entries and (match := _MATRIX.fullmatch(entries[None])):
        rows, states = _table(match)
        matrix = cells.numbers(rows)
    else:
        places = {_place(k, states): respelled(x) for k, x in entries.items() if x != "0"}
        sources, targets = ([place[k] for place in places] for k in (0, 1))
        matrix = from_triples(len(states or ()), sources, targets, list(places.values()))
    count = len(states) if states else matrix.approx.shape[0]
    names = states or list(map(str, range(1, count + 1)))
    times = {order: _times(found, names) for (_, order), found in groups.items()}
    return Source(matrix, states, times.pop(1, None), times or None, kinds[0][0] == "q")


def _equations(text: str) -> dict[str, str]:
    """Each left side with its right side, whose lines are joined."""
    body = " \\\\\n".join(match[2].strip() for match in _ALIGNMENT.finditer(text))
    body = re.sub(r"\\\\\s*&\\quad", " ", body)
    found = {}
    for equation in re.split(r"\\\\\s*\n(?=[^\n]*&=)", body):
        left, _, right = (x.strip() for x in equation.partition("&="))
        if not right or left in found:
            raise ChainError(f"{quoted(equation.strip())} is not a new equation, with &= in it.")
        is_a_list = _MATRIX.match(right) or left == _STATES
        found[left] = right if is_a_list else re.sub(r"(?<=\d)\s+(?=\d)", "", right)
    return found


def _table(match: re.Match[str]) -> tuple[list[list[str]], list[str] | None]:
    """The entries, and the labels if there are any."""
    rows, states = latex_rows(match[2]), None
    if match[1] == "array" and rows and not rows[0][0].strip():
        states = [from_label(row[0]) for row in rows[1:]]
        if states != list(map(from_label, rows[0][1:])):
            raise ChainError("the labels on the rows are not those on the columns.")
        rows = [row[1:] for row in rows[1:]]
    return [list(map(respelled, row)) for row in rows], states


def _times(found: dict[str | None, str], states: list[str]) -> str | list[str] | list[list[str]]:
    if None in found:
        match = _MATRIX.fullmatch(found[None])
        return _table(match)[0] if match else respelled(found[None])
    if set(found) <= set(names := list(map(subscript, states))):
        return [respelled(found.get(name, "0")) for name in names]
    places = {_place(key, states): respelled(x) for key, x in found.items()}
    return [[places.get((i, j), "0") for j in range(len(states))] for i in range(len(states))]


def _place(key: str | None, states: list[str] | None) -> tuple[int, int]:
    """The row and column that a subscript names."""
    names = _split(key or "")
    names = list(map(from_label, names if len(names) == 2 else key or ""))
    if len(names) != 2 or not states or not set(names) <= set(states):
        raise ChainError(f"the subscript {quoted(key)} does not name two of the states listed.")
    return states.index(names[0]), states.index(names[1])


def _split(latex: str) -> list[str]:
    """At the commas that are in no bracket."""
    parts, depth, start = [], 0, 0
    for match in re.finditer(r"\\text\{(?:[^{}\\]|\\.)*\}|[{}(),]", latex):
        depth += DEPTHS.get(match[0], 0)
        if match[0] == "," and not depth:
            parts.append(latex[start : match.start()])
            start = match.end()
    return [*parts, latex[start:]]
