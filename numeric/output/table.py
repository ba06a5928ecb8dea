"""A labelled table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from numeric.arithmetic.scalars import to_text
from numeric.chain import Structure
from numeric.errors import ChainError, listed, quoted
from numeric.matrices import Array

GAP = "…"
_MOST_CHARACTERS = 120  # of a cell in an abridged table


@dataclass(frozen=True, eq=False)
class Table:
    """Values with labels. It displays, abridged if large, in a terminal or a notebook.

    Attributes
    ----------
    values : ndarray
        Two-dimensional. An entry is a number, or text.
    rows, columns : sequences of str
    title : str
    """

    values: Array
    rows: Sequence[str]
    columns: Sequence[str]
    title: str = ""
    corner: str = ""

    def __getitem__(self, labels: tuple[str, str]) -> Any:
        """The entry with this row label and this column label."""
        for label, known in zip(labels, (self.rows, self.columns), strict=True):
            if label not in known:
                raise ChainError(f"{quoted(label)} is not among {listed(known, show=quoted)}.")
        return self.values[self.rows.index(labels[0]), self.columns.index(labels[1])]

    def format(self, format: str = "text") -> str:
        """The whole table as "text", "csv", "json", "latex" or "markdown".

        Examples
        --------
        >>> print(Table(np.array([[0.1]]), ["=a"], ["share"]).format("csv"))
        ,share
        '=a,0.1
        """
        from numeric.output.report import Report

        return Report({"table": self}).format(format)

    def cells(self) -> list[list[str]]:
        """The header and the rows, as text that loses no digit."""
        digits = mpf_digits(self.values)
        rows = zip(self.rows, self.values, strict=True)
        body = [[label, *(to_text(x, digits) for x in row)] for label, row in rows]
        return [[self.corner, *self.columns], *body]

    def abridged(self) -> Table:
        """Its corners, if it is too large to read on a screen."""
        height, width = self.values.shape
        rows = _ends(height, 100, 10) if width <= 12 else _ends(height, 12, 4)
        columns = _ends(width, 12, 3)
        if len(rows) == height and len(columns) == width:
            return self
        values = [[GAP if None in (i, j) else self.values[i, j] for j in columns] for i in rows]
        return replace(
            self,
            values=np.array(values, dtype=object),
            rows=[GAP if i is None else self.rows[i] for i in rows],
            columns=[GAP if j is None else self.columns[j] for j in columns],
            title=f"{self.title} (abridged from {height:,}×{width:,})".strip(),
        )

    def __repr__(self) -> str:
        return self.abridged().format().rstrip()

    def _repr_html_(self) -> str:
        from numeric.output.markup import to_html

        return to_html(self.abridged(), _MOST_CHARACTERS)


def table(result: Any, chain: Any, title: str = "") -> Table:
    """A result, labelled with the states of its chain.

    Parameters
    ----------
    result : array
        Each axis runs over the states, or over the closed classes.
    chain : Chain
    title : str, optional

    Examples
    --------
    >>> from numeric import Chain, passage_times
    >>> chain = Chain([[0.75, 0.25], [0.5, 0.5]], states=["dry", "wet"])
    >>> table(passage_times(chain), chain)
         dry  wet
    dry  1.5  4.0
    wet  2.0  3.0
    """
    if not isinstance(chain, Structure):
        raise ChainError(f"the labels come from a Chain, not from a {type(chain).__name__}.")
    values = np.asarray(result)
    if values.ndim == 2 and 1 in values.shape and values.size == len(chain):
        values = values.ravel()

    def axis(size: int) -> Sequence[str]:
        if size == len(chain) and values.ndim <= 2:
            return chain.states
        if values.ndim == 2 and len(chain) in values.shape and size == len(chain.closed_classes):
            return class_names(chain)
        raise ChainError(f"a result of shape {values.shape} does not fit {len(chain)} states.")

    rows, *columns = map(axis, values.shape or (0,))
    if columns:
        return Table(values, rows, columns[0], title)
    return Table(values[:, None], rows, [title or "value"])


def class_names(chain: Structure) -> list[str]:
    """A short name for each closed class."""
    return [c[0] if len(c) == 1 else f"class of {c[0]}" for c in chain.closed_classes]


def mpf_digits(values: Array) -> int:
    """The digits that the mpmath numbers among these were computed to, going by their bits."""
    bits = (
        (x._mpf_[3] for x in values.flat if hasattr(x, "_mpf_")) if values.dtype == object else ()
    )
    return max(15, round(max(bits, default=0) / 3.3219280948873626) - 1)


def _ends(count: int, most: int, kept: int) -> Sequence[int | None]:
    return range(count) if count <= most else [*range(kept), None, *range(count - kept, count)]
