"""What a table with the wrong row sums may be, going by its numbers.

That a repair runs is no evidence for it: rescaling makes a chain of any table. So each reading
here has a trait that must speak for it, such as whole counts or a total that the columns share.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from numeric.checks.entries import to_numbers
from numeric.errors import ChainError, Remedy, Verdict
from numeric.labels import Labels
from numeric.limits import ROUNDING
from numeric.matrices import Array, Edges, Mask, Matrix, diagonal, entries, row_sums
from numeric.values.numbers import Numbers

TRANSPOSE = Remedy({"transpose": True}, "Rows are sources here:", "if yours are the columns")
AS_RATES = Remedy({"rates": True}, "If these are rates,", function="Chain.from_rates")
DIAGONAL = Remedy({"repair": "diagonal"}, "If what a row lacks stays where it is,")
EXIT = Remedy({"repair": "exit"}, meaning="if what a row lacks leaves for good")

_AS_PROBABILITIES = Remedy({"rates": False}, "If these are probabilities,", function="Chain")
_BIRTHS = " A projection matrix, with births, is no chain: for one life, leave the births out."
_RESCALE = {"repair": "rescale"}
_SHARED = 0.05  # the most that sums may differ, relatively, and still be one total
_MISTYPED = 0.15  # how far a wrong digit may take one row from the sum that the others have


class Sums(NamedTuple):
    """The row sums, column sums and diagonal of a matrix of floats."""

    rows: Array
    columns: Array
    diagonal: Array
    are_whole: bool  # whether every entry is a whole number
    first_row: Array
    first_column: Array

    @classmethod
    def of(cls, matrix: Matrix) -> "Sums":
        values = entries(matrix)
        are_whole = bool(np.all(values == values.round()))
        firsts = (_first_row(x) for x in (matrix, matrix.T))
        return cls(row_sums(matrix), row_sums(matrix.T), diagonal(matrix), are_whole, *firsts)

    @property
    def may_have_births(self) -> bool:
        """Whether it looks like the projection matrix of a population, either way round.

        Its first row has the births, so the columns sum to at most 1 only without that row.
        """
        if self.are_whole or self.diagonal.min() < 0:
            return False
        return any(
            totals.max() > 1 + ROUNDING and 0 < (totals - births).max() <= 1 + ROUNDING
            for totals, births in ((self.columns, self.first_row), (self.rows, self.first_column))
        )

    @property
    def most_rows_sum_to_one(self) -> bool:
        """Whether at least half the nonempty rows do, as in a chain with a typing error."""
        return bool(2 * near(self.rows, 1).sum() >= np.count_nonzero(self.rows))

    @property
    def most_rows_balance(self) -> bool:
        """Whether the diagonal is about as large as the rest of its row, whatever its sign."""
        rest = self.rows - self.diagonal
        fits = np.abs(np.abs(self.diagonal) - rest) <= _MISTYPED * rest
        return bool(2 * (fits | (self.diagonal == 0)).sum() >= len(rest))


@np.errstate(all="ignore")
def diagnosis(
    matrix: Matrix | Numbers, labels: Labels, rates: bool, known: Sequence[Remedy]
) -> tuple[list[Remedy], str]:
    """The remedies to try, unless some are `known`, and a sentence on what the table is."""
    try:
        sums = Sums.of(to_numbers(matrix, labels, "decimal").float64())
    except ChainError:
        sums = None
    if sums is None or np.isnan(sums.rows).any():
        return list(known or _for_formulas(rates)), ""
    remedies = list(known or (_for_rates(sums) if rates else _for_probabilities(sums)))
    is_mistyped = sums.most_rows_balance if rates else sums.most_rows_sum_to_one
    is_transposed = np.allclose(sums.columns, 1, atol=ROUNDING)
    if not rates and sums.may_have_births and not (is_mistyped or is_transposed):
        return remedies, _BIRTHS
    said = " Check its entries." if is_mistyped else " The table does not look like a chain."
    return remedies, Verdict(said)


def _for_formulas(rates: bool) -> list[Remedy]:
    """Formulas have no sums to go by, so they get the readings that keep every move."""
    if rates:
        return [EXIT, _AS_PROBABILITIES]
    leaking = AS_RATES._replace(options={"rates": True, **EXIT.options}, meaning=EXIT.meaning)
    return [AS_RATES, EXIT, DIAGONAL, leaking]


def _for_probabilities(sums: Sums) -> Iterator[Remedy]:
    """The readings of a table that was given as probabilities, the likeliest first."""
    rows, columns = sums.rows[sums.rows != 0], sums.columns[sums.columns != 0]
    if sums.diagonal.min() < 0:
        yield from _with_a_negative_diagonal(sums)
    elif near(columns, 1).all():
        yield Remedy({"transpose": True}, "The columns sum to 1. If they are the sources,")
    elif near(rows, 100).all():
        yield Remedy(_RESCALE, "These look like percentages:")
    elif rows.max() <= 1 + ROUNDING:
        yield from _with_short_rows(sums)
        yield from _with_a_total(sums)
    else:
        yield from _with_a_total(sums)
        if columns.max() <= 1 + ROUNDING:  # as ecologists write a stage matrix
            when = "No column sums to more than 1. If they are the sources,"
            yield Remedy({"transpose": True, "repair": "exit"}, when, "for what they lack")
        if not sums.diagonal.any():
            yield AS_RATES._replace(when="No state leads to itself. If these are rates,")


def _for_rates(sums: Sums) -> Iterator[Remedy]:
    """The readings of a table that was given as rates, the likeliest first."""
    if sums.diagonal.min() >= 0 and (sums.most_rows_sum_to_one or near(sums.columns, 1).all()):
        yield _AS_PROBABILITIES
    if _at_most_zero(sums.rows, sums):
        yield EXIT
    if _at_most_zero(sums.columns, sums):
        when = "No column sums to more than 0. If they are the sources,"
        yield Remedy({"transpose": True, "repair": "exit"}, when, "for what they lack")
    if sums.most_rows_balance:
        yield Remedy(DIAGONAL.options, "If only the diagonal is wrong,", "to work it out afresh")


def _with_a_negative_diagonal(sums: Sums) -> Iterator[Remedy]:
    if sums.diagonal.min() >= -ROUNDING and sums.most_rows_sum_to_one:
        yield Remedy(DIAGONAL.options, "If that is only rounding,")
    elif sums.diagonal.max() <= 0 and not _balance(sums.rows, sums):
        for remedy in () if _balance(sums.columns, sums) else _for_rates(sums):
            assumed = remedy.meaning if remedy is EXIT else ""
            when = remedy.when.replace("If ", "If these are rates, and ") or AS_RATES.when
            yield Remedy({"rates": True, **remedy.options}, when, assumed, AS_RATES.function)


def _with_short_rows(sums: Sums) -> Iterator[Remedy]:
    """The readings of a table in which no row sums to more than 1."""
    short = (sums.rows > 0) & (sums.rows < 1 - ROUNDING)
    are_moves = "If every entry is the chance of a move from its row (none is a birth),"
    leaving = [Remedy(EXIT.options, f"{are_moves} and what a row lacks leaves for good,")]
    if sums.columns.max() <= 1 + ROUNDING and not np.array_equal(sums.rows, sums.columns):
        when = "The table may run either way. If the columns are the sources, as in ecology,"
        leaving.append(Remedy({"transpose": True, "repair": "exit"}, when))
    staying = [] if sums.diagonal[short].any() else [DIAGONAL]
    as_rates = [] if sums.diagonal.any() else [AS_RATES]
    if sums.rows.max(where=short, initial=0) > 0.5:
        yield from (*leaving, *staying, *as_rates)
    else:  # few chains lose most of what they hold at every step
        yield from (*staying, *as_rates, *leaving)


def _with_a_total(sums: Sums) -> Iterator[Remedy]:
    """Reasons to divide the rows, or the columns, by their sums."""
    rows, columns = sums.rows[sums.rows != 0], sums.columns[sums.columns != 0]
    by_rows = []
    if sums.are_whole:
        by_rows = [Remedy(_RESCALE, "If these are counts,")]
    elif len(rows) > 1 and _spread(rows) <= _SHARED:
        when = f"Every row sums to about {_rounded(rows)}. If that stands for the whole,"
        by_rows = [Remedy(_RESCALE, when)]
    elif sums.most_rows_sum_to_one and near(rows, 1, _MISTYPED).all():
        by_rows = [Remedy(_RESCALE, "Correct it, or", "if all its entries are off in proportion")]
    if len(columns) < 2 or _spread(columns) > ROUNDING or _spread(rows) <= 4 * _spread(columns):
        yield from by_rows
        return
    about = "about " if _spread(columns) > 1e-9 else ""
    when = f"The columns sum to {about}{_rounded(columns)}. If they are the sources,"
    by_columns = Remedy({"transpose": True, **_RESCALE}, when)
    is_round = near(columns, 10 ** np.round(np.log10(columns[0]))).all()
    may_be_chance = len(columns) == 2 and not is_round
    yield from [*by_rows, by_columns] if may_be_chance else [by_columns, *by_rows]


def _first_row(matrix: Matrix) -> Array:
    if not isinstance(matrix, Edges):
        return matrix[0]
    own = matrix.where(matrix.rows == 0)
    return np.bincount(own.cols, own.values, matrix.shape[1])


def near(sums: Array, total: float, tolerance: float = ROUNDING) -> Mask:
    """Which sums are the total, but for the rounding of a printed table."""
    return np.abs(sums / total - 1) <= tolerance


def _spread(sums: Array) -> float:
    return float(np.ptp(sums) / sums.max())


def _rounded(sums: Array) -> str:
    return f"{float(f'{np.median(sums):.3g}') if np.ptp(sums) else sums[0]:g}"


def _balance(totals: Array, sums: Sums) -> bool:
    return bool(np.all(np.abs(totals) <= ROUNDING * np.abs(sums.diagonal)))


def _at_most_zero(totals: Array, sums: Sums) -> bool:
    """Whether these rows or columns lose something, and none of them gains."""
    return bool(np.all(totals <= 1e-9 * np.abs(sums.diagonal))) and not _balance(totals, sums)
