"""A matrix from a list of its entries."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from numeric.checks.entries import require_one_sign
from numeric.errors import ChainError, Place, quoted
from numeric.files.tables.cells import floats
from numeric.limits import MAX_STATES
from numeric.matrices import DENSE_UP_TO, Edges, Indices, dense
from numeric.values.numbers import Numbers
from numeric.values.scalars import nearest_float, parse


def from_triples(
    n: int, rows: Any, cols: Any, texts: list[str], states: Sequence[object] | None = None
) -> Numbers:
    """An n×n matrix, sparse if it is large. Entries in the same place add up, exactly.

    An error names the `states`, which by default are counted from 1.
    """
    values, written = floats(texts), np.array(texts, dtype=object)
    places = np.asarray(rows, dtype=np.intp) * n + np.asarray(cols, dtype=np.intp)
    order = np.argsort(places, kind="stable")
    places, starts, counts = np.unique(places[order], return_index=True, return_counts=True)
    first = order[starts]
    for start, count in zip(starts[counts > 1], counts[counts > 1], strict=True):
        group = order[start : start + count]
        if not (values[group] >= 0).all():
            ends = (int(x[group[0]]) for x in (rows, cols))
            require_one_sign(
                written[group].tolist(), *(str((states or range(1, n + 1))[k]) for k in ends)
            )
        total, values[group[0]] = " + ".join(f"({x})" for x in written[group]), math.nan
        with suppress(ChainError):
            total = sum(map(parse, written[group]))  # type: ignore[assignment]
            values[group[0]] = nearest_float(total)  # type: ignore[arg-type]
        written[group[0]] = total
    kept = values[first] != 0
    i, j = np.divmod(places[kept], n)
    approx, exact = (Edges((n, n), i, j, x[first[kept]]) for x in (values, written))
    matrix = Numbers(approx, lambda: exact)
    return matrix.rearranged(dense) if n <= DENSE_UP_TO else matrix


def count(text: str, line: int, what: str = "states") -> int:
    """A declared size."""
    if not (text.isascii() and text.isdigit()):
        raise ChainError(Place(line=line), f": {quoted(text)} is not a number of {what}.")
    if len(text) > 18 or (what == "states" and not 1 <= int(text) <= MAX_STATES):
        raise ChainError(
            Place(line=line),
            f" declares {quoted(text)} {what}. A chain may have 1 to {MAX_STATES:,} states.",
        )
    return int(text)


def coordinates(
    lines: Sequence[tuple[int, list[str]]], first: int, n: int, declared: int | None
) -> Any:
    """The rows and columns, from 0, of lines that start with two state numbers."""
    if declared not in (None, len(lines)):
        raise ChainError(
            f"it declares {declared:,} entries and has {len(lines):,}. Is it cut short?"
        )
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
        raise ChainError(
            Place(line=line_of(cells.index(cell := error.args[0]))),
            f": {quoted(cell)} is not a state from {first} to {n - 1 + first}.",
        ) from None


def fields(text: str, comment: str) -> list[tuple[int, list[str]]]:
    """The numbered lines that are neither blank nor comments, split at white space."""
    lines = ((number, line.split()) for number, line in enumerate(text.split("\n"), start=1))
    return [
        (number, cells) for number, cells in lines if cells and not cells[0].startswith(comment)
    ]


def require_fields(
    lines: Sequence[tuple[int, list[str]]], allowed: Sequence[int], form: str
) -> None:
    for number, cells in lines:
        if len(cells) not in allowed:
            raise ChainError(
                f'line {number}: {quoted(" ".join(cells))} is not of the form "{form}".'
            )
