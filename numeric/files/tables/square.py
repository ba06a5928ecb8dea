"""One way to read a table, as a square matrix."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from numeric.checks.evidence import near
from numeric.errors import ChainWarning, Remedy, held_warnings, issue, listed, quoted
from numeric.files.source import Options, Reward, Source
from numeric.inputs.columns import HOLDING, may_be_times
from numeric.inputs.labelled import Layout, layout
from numeric.limits import ROUNDING
from numeric.matrices import Array, Edges, entries, row_sums
from numeric.output.csv import FORMULA_START
from numeric.values.numbers import Numbers

_WORD = re.compile(r"[^\W\d_]{4}")
_MOST_SPARE = 5  # columns with no row, of which every choice is tried


class Reading(NamedTuple):
    """One interpretation of a table. Its warnings are given only if it is accepted."""

    source: Source
    warnings: Sequence[ChainWarning] = ()
    matched: bool = True  # whether the rows and the columns have the same labels
    is_plain: bool = False  # whether it could not be read otherwise, having words on both sides
    is_observed: bool = False  # whether it was counted from observations

    def accept(self) -> Source:
        """Give the warnings, now that this is the reading."""
        issue(*self.warnings)
        return self.source


def label(cell: str) -> str:
    """Without the apostrophe that kept a spreadsheet from running it."""
    cell = unicodedata.normalize("NFC", str(cell))
    return cell[1:] if cell.startswith("'") and FORMULA_START.match(cell[1:]) else cell


def assemble(
    matrix: Numbers, rows: list[str] | None, columns: list[str] | None, options: Options
) -> Reading:
    """Make a square matrix of a labelled rectangle, which may have times and rewards beside it."""
    amounts: dict[str, Array] = {}
    if columns:
        matrix, columns, amounts = _split_off_rewards(matrix, rows, columns, options)
    with held_warnings() as said:
        found = layout(matrix.approx, rows, columns, options.holding)
    times = None if found.holding is None else (columns or [])[found.holding]
    source = Source(
        matrix.rearranged(found.square),
        states := found.states(rows, columns),
        None if times is None else found.times(matrix.written()),
        rowless=[(columns or [])[j] for j in found.rowless],
        left_out=tuple(found.recognised),
        other_readings=tuple(_without_spare_columns(matrix, found, columns or [])),
        rewards={name: partial(_by_state, states, x[found.rows]) for name, x in amounts.items()},
    )
    return Reading(source.with_times_from(times), said, found.named_by == "both")


def _split_off_rewards(
    matrix: Numbers, rows: list[str] | None, columns: list[str], options: Options
) -> tuple[Numbers, list[str], dict[str, Array]]:
    """The rectangle and its header without the columns of rewards; and those columns, by name."""
    if rows is None and len(columns) <= len(matrix.approx):  # every column is a state
        return matrix, columns, {}
    names = [x for x in options.reward_names if columns.count(x) == 1 and x not in (rows or ())]
    if not names:
        return matrix, columns, {}
    amounts = {x: matrix.written()[:, columns.index(x)] for x in names}
    has_times = [x == options.holding or HOLDING.fullmatch(x) for x in columns]
    kept = [j for j, x in enumerate(columns) if x not in names or has_times[j]]
    return matrix.rearranged(lambda x: x[:, kept]), [columns[j] for j in kept], amounts


def _by_state(states: list[str] | None, amounts: Array) -> list[Reward]:
    """The rewards of the states that have a row, which come first."""
    return [Reward(str(i), None, x) for i, x in zip(states or (), amounts, strict=False)]


@np.errstate(all="ignore")
def _without_spare_columns(matrix: Numbers, found: Layout, names: list[str]) -> Iterator[Remedy]:
    """A column with no row was taken as a state. It may be something else.

    It is, if its name speaks of time; if the rest has the sums of a chain; if it adds up the
    rest; or if it has words and no numbers.
    """
    if not (spare := found.rowless[:_MOST_SPARE]):
        return
    values = matrix.approx[found.rows]
    timed = [j for j in spare if may_be_times(names[j]) and found.holding is None]
    for j in timed:
        yield Remedy({"holding": names[j]}, f"If {quoted(names[j])} has the holding times,")
    choices = (x for size in range(1, len(spare) + 1) for x in combinations(spare, size))
    for dropped in choices:
        rest = values[:, [j for j in found.columns if j not in dropped]]
        sums, own = rest.sum(axis=1), values[:, list(dropped)]
        size = np.abs(rest).max(axis=1, initial=0)
        wholes = ((1, 1), (100, 100), (0, size * (rest.min(initial=0) < 0)), (own[:, 0], sums))
        fits = any(np.all(np.abs(sums - whole) <= ROUNDING * scale) for whole, scale in wholes)
        words = matrix.written()[found.rows, dropped[0]] if np.isnan(own).any() else ()
        are_remarks = not (own > 0).any() and any(map(_WORD.search, words))
        if fits or are_remarks:
            kept = tuple(x for j, x in enumerate(names) if j not in dropped)
            which = listed([names[j] for j in dropped], show=quoted)
            yield Remedy({"columns": kept}, f"To leave out {which}, as no part of the chain,")
            return


@np.errstate(all="ignore")
def has_sums_of_a_chain(reading: Reading) -> bool:
    """Whether the rows, or the columns, have such sums, which is evidence for the reading."""
    matrix = reading.source.matrix.approx
    if matrix.shape[0] == 1:  # one entry is no evidence
        return False
    size = np.abs(entries(matrix)).max(initial=0)
    for sums in (row_sums(matrix), row_sums(matrix.T)):
        used = sums[sums != 0] if matrix.shape[0] > 2 else sums
        if any(len(used) and near(used, whole).all() for whole in (1, 100)):
            return True
        if size and not isinstance(matrix, Edges) and np.all(np.abs(sums) <= ROUNDING * size):
            return True
    return False
