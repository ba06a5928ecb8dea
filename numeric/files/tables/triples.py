"""A matrix from a list of its entries."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from numeric.errors import ChainError, Place, quoted
from numeric.files.tables.cells import floats
from numeric.inputs.edge_table import Places
from numeric.labels import Labels
from numeric.limits import MAX_STATES
from numeric.matrices import DENSE_UP_TO, Indices, dense
from numeric.values.numbers import Numbers
from numeric.values.scalars import nearest_float, parse

Lines = list[tuple[int, list[str]]]  # the number of each line in its file, and its cells


def from_triples(
    n: int,
    rows: Sequence[int] | Indices,
    cols: Sequence[int] | Indices,
    texts: list[str],
    states: Sequence[object] | None = None,
) -> Numbers:
    """An n×n matrix. An error names the `states`, which by default are counted from 1."""
    places = Places(n, np.asarray(rows, dtype=np.intp), np.asarray(cols, dtype=np.intp))
    return from_places(places, texts, states or range(1, n + 1))


def from_places(places: Places, texts: list[str], states: Labels | Sequence[object]) -> Numbers:
    """The matrix of a column of text, sparse if it is large. Parallel edges add up, exactly."""
    values, written = floats(texts), np.array(texts, dtype=object)
    for line, parallel in places.parallel(texts, states):
        try:
            written[line] = sum(map(parse, parallel))
            values[line] = nearest_float(written[line])
        except ChainError:
            written[line], values[line] = " + ".join(f"({x})" for x in parallel), math.nan
    approx = places.sparse(values)
    exact = places.sparse(written).where(kept := approx.values != 0)
    matrix = Numbers(approx.where(kept), lambda: exact)
    return matrix.rearranged(dense) if places.n <= DENSE_UP_TO else matrix


def count(text: str, line: int, what: str = "states") -> int:
    """A declared size."""
    if not (text.isascii() and text.isdigit()):
        raise ChainError(Place(line=line), f": {quoted(text)} is not a number of {what}.")
    if len(text) > 18 or (what == "states" and not 1 <= int(text) <= MAX_STATES):
        fault = f" declares {quoted(text)} {what}. A chain may have 1 to {MAX_STATES:,} states."
        raise ChainError(Place(line=line), fault)
    return int(text)


def require_count(declared: int, found: int, what: str = "entries") -> None:
    if declared != found:
        raise ChainError(f"it declares {declared:,} {what} and has {found:,}. Is it cut short?")


def coordinates(lines: Lines, first: int, n: int) -> Indices:
    """The rows and columns, from 0, of lines that start with two state numbers."""
    ends = [cell for _, cells in lines for cell in cells[:2]]
    return positions(ends, first, n, lambda k: lines[k // 2][0]).reshape(-1, 2).T


def positions(cells: list[str], first: int, n: int, line_of: Callable[[int], int]) -> Indices:
    """The states with these numbers, counted from 0. `line_of` says where a cell stands."""

    def is_state(cell: str) -> bool:
        return cell.isascii() and cell.isdigit() and len(cell) < 19 and 0 <= int(cell) - first < n

    found = {cell: int(cell) - first for cell in set(cells) if is_state(cell)}
    try:
        return np.fromiter(map(found.__getitem__, cells), dtype=np.intp, count=len(cells))
    except KeyError as error:
        cell = error.args[0]
        fault = f": {quoted(cell)} is not a state from {first} to {n - 1 + first}."
        raise ChainError(Place(line=line_of(cells.index(cell))), fault) from None


def fields(text: str, comment: str) -> Lines:
    """The numbered lines that are neither blank nor comments, split at white space."""
    lines = enumerate(map(str.split, text.split("\n")), start=1)
    return [(k, cells) for k, cells in lines if cells and not cells[0].startswith(comment)]


def require_fields(lines: Lines, allowed: Sequence[int], form: str) -> None:
    for number, cells in lines:
        if len(cells) not in allowed:
            said = quoted(" ".join(cells))
            raise ChainError(f'line {number}: {said} is not of the form "{form}".')
