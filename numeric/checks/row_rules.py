"""The rules for the sum of a row, which is 1 for probabilities and 0 for rates.

    The row misses it by      Probabilities               Rates, beside the size of the diagonal
    the noise of its floats   are accepted                are accepted
    ROUNDING                  are rescaled, and warn      get a new diagonal, and warn
    more                      are refused                 are refused

An empty row of probabilities is an absorbing state, with a warning. Each package has a subclass of
`RowSums` that adds up rows in its own arithmetic, and carries out the repairs in its `rows.py`.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from numeric.checks.evidence import EXIT, TRANSPOSE
from numeric.errors import ChainError, Part, Place, RowSumError, listed, quoted, warn
from numeric.labels import Labels
from numeric.limits import ROUNDING
from numeric.matrices import Mask

REPAIRS = ("rescale", "diagonal", "exit")
DIAGONAL_ROUNDING = 1e-9  # how far below 0 a diagonal may be that was found as 1 less the rest

NOT_A_PROBABILITY = "A probability cannot be."  # each follows "... is negative."
NOT_A_RATE = "Only the diagonal of a generator can be."
NOT_A_TIME = "A time cannot be."


class RowSums(ABC):
    """The sums of a matrix's rows, and the rules that judge them."""

    labels: Labels
    noise: float  # of the floats that were given

    # The options in which the two packages differ.
    adjusts_rates: ClassVar[bool]  # if not, rates that miss 0 by ROUNDING are refused
    surveys_rows: ClassVar[bool]  # whether a message adds what the other rows show

    @abstractmethod
    def rows_near(self, whole: int, tolerance: float) -> Mask:
        """Which rows sum to 1, or to 0 beside the size of their diagonal."""

    @abstractmethod
    def columns_near(self, whole: int, tolerance: float) -> bool:
        """Whether all the columns do."""

    @abstractmethod
    def text(self, row: int) -> str:
        """The sum of a row, for a message."""

    def only_fall_short(self, whole: int) -> bool:
        """Whether no row is known to sum to too much. Rounding would err both ways."""
        return False

    def require_near_one(self, off: Mask) -> None:
        """Refuse any of these rows that misses 1 by more than a printed table may."""
        if not (far := off & ~self.rows_near(1, ROUNDING)).any():
            return
        first, *others = np.flatnonzero(far).tolist()
        if not self.surveys_rows:
            hint = self.if_transposed(1, self.noise)
            raise self.fault(first, ", which cannot be 1.", *hint)
        also = f" Also wrong: {self.labels.quoted(others)}." if others else ""
        raise self.fault(first, f", not 1.{also}")

    def warn_of_rescaling(self, rows: Mask) -> None:
        warn(f"rescaled to sum to 1: {self.with_sums(rows)}.", *self._if_not_rounding(1))

    def warn_of_empty(self, rows: Mask, may_be_transposed: bool = True) -> None:
        hint = self.if_transposed(1, ROUNDING) if may_be_transposed else ()
        warn(f"taken as absorbing, having no transitions: {self.names(rows)}.", *hint)

    def require_balance(self) -> None:
        """Require the diagonal of a generator to be minus the rest of its row."""
        if not (off := ~self.rows_near(0, self.noise)).any():
            return
        far = off & ~self.rows_near(0, ROUNDING) if self.adjusts_rates else off
        if far.any():
            hint = self.if_transposed(0, ROUNDING)
            if not hint and self.surveys_rows and self.rows_near(1, ROUNDING).all():
                hint = (" Every row sums to 1: these look like probabilities, not rates.",)
            raise self.fault(int(far.argmax()), ", not 0.", *hint)
        said = f"diagonal adjusted to balance the rates: {self.with_sums(off)}."
        warn(said, *self._if_not_rounding(0))

    def fault(self, row: int, *rest: Part) -> RowSumError:
        """An error that starts with the row and its sum."""
        return RowSumError(Place(row=self.labels[row]), f" sums to {self.text(row)}", *rest)

    def if_transposed(self, whole: int, tolerance: float) -> tuple[Part, ...]:
        """What to add to a message if the columns have the sum that the rows lack."""
        return columns_sum_to(whole) if self.columns_near(whole, tolerance) else ()

    def names(self, rows: Mask) -> str:
        return f"{self._noun(rows)} {self.labels.quoted(np.flatnonzero(rows))}"

    def with_sums(self, rows: Mask) -> str:
        def with_sum(row: int) -> str:
            return f"{quoted(self.labels[row])} (sum {self.text(row)})"

        return f"{self._noun(rows)} {listed(np.flatnonzero(rows), show=with_sum)}"

    def _noun(self, rows: Mask) -> str:
        return "rows" if self.surveys_rows and np.count_nonzero(rows) > 1 else "row"

    def _if_not_rounding(self, whole: int) -> tuple[Part, ...]:
        """What else than rounding may have made rows miss their sum a little."""
        if hint := self.if_transposed(whole, self.noise):
            return hint
        return (EXIT,) if self.only_fall_short(whole) else ()


def require_repair(repair: str | None, rates: bool) -> None:
    """Refuse an unknown repair."""
    if rates and repair not in (None, "diagonal", "exit"):
        raise ChainError(f'rates have no repair {quoted(repair)}. Use "diagonal" or "exit".')
    if repair not in (None, *REPAIRS):
        raise ChainError(f'{quoted(repair)} is not a repair. Use "rescale", "diagonal" or "exit".')


def columns_sum_to(total: object) -> tuple[Part, ...]:
    """What to add to a message if the matrix looks transposed."""
    return f" The columns sum to {total}.", TRANSPOSE
