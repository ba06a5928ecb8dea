"""The row rules, applied to formulas, and the repairs.

A sum such as p + q is neither right nor wrong until its symbols have values. It is assumed to be 1.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from numeric.checks.entries import position
from numeric.checks.evidence import AS_RATES, DIAGONAL, EXIT
from numeric.checks.holding import impossible
from numeric.checks.row_rules import (
    DIAGONAL_ROUNDING,
    NOT_A_PROBABILITY,
    NOT_A_RATE,
    RowSums,
    require_repair,
)
from numeric.errors import ChainError, Place, Remedy, RowSumError, warn
from numeric.labels import Labels
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    Matrix,
    diagonal,
    divide_rows,
    entries,
    with_diagonal,
)
from numeric.values.numbers import each, each_distinct
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.shaping_field import ShapingField


class Rows(NamedTuple):
    """A checked matrix. The diagonal is 1 less the rest of its row, or 0 for rates."""

    weights: Edges
    diagonal: Array
    field: ShapingField  # with what was assumed
    assumed: dict[int, Ratio]  # the diagonal as it was written, in each row assumed to sum to 1


class _Sums(RowSums):
    """Sums of rational functions. Only one that is a number can have been rounded in print."""

    adjusts_rates = surveys_rows = False

    def __init__(self, matrix: Edges, field: ShapingField, labels: Labels, noise: float) -> None:
        self.matrix, self.field, self.labels, self.noise = matrix, field, labels, noise
        self.zero = field.constant(0)
        self.totals = _row_sums(matrix, self.zero)
        self.written = each_distinct(lambda x: x + self.zero, diagonal(matrix))

    def rows_near(self, whole: int, tolerance: float) -> Mask:
        return np.array([self.is_near(i, whole, tolerance) for i in range(self.labels.count)])

    def is_near(self, row: int, whole: int, tolerance: float) -> bool:
        total, loop = self.totals[row], self.written[row]
        if self.field.vanishes(miss := total - whole if whole else total):
            return True
        if not (whole or loop):
            return False
        size = self.field.size(miss if whole else miss / loop)
        return size <= self.noise or (size <= tolerance and self.is_number(total))

    def columns_near(self, whole: int, tolerance: float) -> bool:
        return all(self.field.vanishes(x - whole) for x in _row_sums(self.matrix.T, self.zero))

    def text(self, row: int) -> str:
        return str(self.field.expression(self.totals[row]))

    def is_number(self, value: Ratio) -> bool:
        return bool(self.field.expression(value).is_number)


def require_nonnegative(
    values: Matrix,
    field: ShapingField,
    labels: Labels,
    reason: str,
    *remedies: Remedy,
    what: str = "",
) -> None:
    """Refuse the first entry that is negative for all positive values of the symbols."""
    seen = set()
    for flat, x in enumerate(entries(values).flat):
        if x and id(x) not in seen and field.sign(x) == -1:
            where = position(values, flat, labels, what)
            raise ChainError(where, f": {field.expression(x)} is negative. {reason}", *remedies)
        seen.add(id(x))


def probabilities(
    P: Edges,
    field: ShapingField,
    labels: Labels,
    noise: float,
    repair: str | None,
    assumed_before: bool,
    if_rates: list[Remedy],
) -> Rows:
    """A stochastic matrix. What was `assumed_before` gets no second warning."""
    require_repair(repair, rates=False)
    require_nonnegative(with_diagonal(P, None), field, labels, NOT_A_PROBABILITY)
    sums, one = _Sums(P, field, labels, noise), field.constant(1)
    negative_loops = _slightly_negative_loops(sums, repair)
    if repair == "exit":
        last = np.array([labels.count - 1])
        P = _with_exit(P, 1, sums) + Edges(P.shape, last, last, np.full(1, one))
        sums = _Sums(P, field, labels, noise)
    totals, written = sums.totals, sums.written
    filled = each(bool, totals, bool)

    divisors = np.full(labels.count, one)
    rounded, assumed = np.zeros((2, labels.count), dtype=bool)
    if repair == "rescale":
        divisors[filled] = totals[filled]
    elif repair == "diagonal":
        for i in negative_loops:
            if field.sign(totals[i] - written[i] - 1) == 1:
                divisors[i] = totals[i] - written[i]
    else:
        for i in np.flatnonzero(filled & (totals != 1)).tolist():
            if not sums.is_near(i, 1, noise):
                assumed[i] = field.sign(totals[i] - 1) is None
                rounded[i] = not assumed[i]
            elif field.sign(written[i] - (totals[i] - 1)) == -1:  # the diagonal cannot take it up
                divisors[i] = totals[i]
        if rounded.any():
            sums.require_near_one(rounded)
            divisors[rounded] = totals[rounded]

    W = with_diagonal(P, None)
    W = divide_rows(W, divisors) if any(x != 1 for x in divisors) else W
    loops = each_distinct(lambda x: 1 - x, _row_sums(W, sums.zero))
    for i, loop in enumerate(loops):
        if loop and field.sign(loop) == -1:
            fault = f" sums to {field.expression(1 - loop)} without its diagonal. Correct it."
            raise RowSumError(Place(row=labels[i]), fault)
    if rounded.any():
        sums.warn_of_rescaling(rounded)
    if assumed.any() and not assumed_before:
        warn(
            f"assumed to sum to 1: {sums.with_sums(assumed)}. "
            "To say so, write one entry as 1 less the others.",
            *sums.if_transposed(1, noise),
            Remedy(DIAGONAL.options, "If the rest of each row is a loop,"),
            Remedy(EXIT.options, "If it leaves for good,"),
            *([] if written.any() else if_rates),
        )
    if not filled.all():
        sums.warn_of_empty(~filled)
    field = field.assuming(list(totals[assumed]), W.values) if assumed.any() else field
    return Rows(W, loops, field, {i: written[i] for i in np.flatnonzero(assumed).tolist()})


def rates(Q: Edges, field: ShapingField, labels: Labels, noise: float, repair: str | None) -> Rows:
    """Rates whose diagonal is empty or balances them."""
    require_repair(repair, rates=True)
    require_nonnegative(W := with_diagonal(Q, None), field, labels, NOT_A_RATE)
    if repair == "exit":
        W = _with_exit(W, 0, _Sums(Q, field, labels, noise))
    elif repair is None and diagonal(Q).any():
        _Sums(Q, field, labels, noise).require_balance()
    return Rows(W, np.full(labels.count, field.constant(0)), field, {})


def _slightly_negative_loops(sums: _Sums, repair: str | None) -> list[int]:
    """Refuse a negative diagonal, unless it is only rounding and is to be worked out afresh."""
    field, labels = sums.field, sums.labels
    generator = [] if sums.totals.any() else [AS_RATES._replace(when="This is a generator:")]
    negative = {i: x for i, x in enumerate(sums.written) if x and field.sign(x) == -1}
    for i, loop in negative.items():
        is_slight = sums.is_number(loop) and field.size(loop) <= DIAGONAL_ROUNDING
        if generator or not (is_slight and repair == "diagonal"):
            fault = f": {field.expression(loop)} is negative. {NOT_A_PROBABILITY}"
            raise RowSumError(Place(row=labels[i], column=labels[i]), fault, *generator)
    return list(negative)


def _row_sums(W: Edges, zero: Ratio) -> Array:
    """The sum of each row. A large model has few distinct rows, and each is added up once."""
    values, sums = W.values.tolist(), np.empty(W.shape[0], dtype=object)
    names = list(map(id, values))
    known: dict[tuple[int, ...], Ratio] = {}
    for i, (start, stop) in enumerate(pairwise(W.row_starts().tolist())):
        if (row := tuple(names[start:stop])) not in known:
            known[row] = sum(values[start:stop], zero)
        sums[i] = known[row]
    return sums


def _with_exit(W: Edges, whole: int, sums: _Sums) -> Edges:
    """What each row lacks goes to the last state. An excess within the noise is no fault."""
    lacks = whole - sums.totals[:-1]
    signs = list(map(sums.field.sign, lacks))
    for i, sign in enumerate(signs):
        if sign == -1 and not sums.is_near(i, whole, sums.noise):
            excess = sums.field.expression(-lacks[i])
            fault = f" has {excess} too much, and nothing left for an exit."
            raise RowSumError(Place(row=sums.labels[i]), fault)
    leaving = np.flatnonzero([sign in (1, None) for sign in signs])
    return W + Edges(W.shape, leaving, np.full(len(leaving), len(signs)), lacks[leaving])


def require_variance(
    mean: Array, second: Array, field: ShapingField, labels: Labels, noise: float
) -> None:
    """Refuse a second moment below the squared mean. One within noise of it is raised to it."""
    for flat, (m1, m2) in enumerate(zip(mean.flat, second.flat, strict=True)):
        if not m1 or field.sign(variance := m2 - m1 * m1) != -1:
            continue
        if field.size(variance / (m1 * m1)) > noise:
            where = position(mean, flat, labels, "higher_moments[2]")
            raise impossible(where, field.expression(m1), field.expression(m2))
        second.flat[flat] = m1 * m1
