"""The rules for rows of formulas. They follow those for numbers wherever a sum is a number."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from numeric.checks.entries import position
from numeric.checks.evidence import AS_RATES, DIAGONAL, EXIT
from numeric.checks.holding import impossible
from numeric.checks.remedies import columns_sum_to
from numeric.checks.rows import DIAGONAL_ROUNDING, require_repair
from numeric.errors import ChainError, Part, Place, Remedy, RowSumError, listed, quoted, warn
from numeric.labels import Labels
from numeric.limits import ROUNDING
from numeric.matrices import (
    Array,
    Edges,
    Matrix,
    diagonal,
    divide_rows,
    entries,
    with_diagonal,
)
from numeric.values.numbers import each_distinct
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.shaping_field import ShapingField


class Rows(NamedTuple):
    """A checked matrix. The diagonal is 1 less the rest of its row, or 0 for rates."""

    weights: Edges
    diagonal: Array
    field: ShapingField  # with what was assumed
    assumed: dict[int, Ratio]  # the diagonal as it was written, in each row assumed to sum to 1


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
    zero = field.constant(0)
    totals, written = _row_sums(P, zero), each_distinct(lambda x: x + zero, diagonal(P))
    generator = [] if totals.any() else [AS_RATES._replace(when="This is a generator:")]
    require_nonnegative(with_diagonal(P, None), field, labels, "A probability cannot be.")
    negative_loops = [i for i, x in enumerate(written) if x and field.sign(x) == -1]
    for i in negative_loops:
        slight = (
            field.expression(written[i]).is_number and field.size(written[i]) <= DIAGONAL_ROUNDING
        )
        if generator or not (slight and repair == "diagonal"):
            fault = f": {field.expression(written[i])} is negative. A probability cannot be."
            raise RowSumError(Place(row=labels[i], column=labels[i]), fault, *generator)
    if repair == "exit":
        P = _with_exit(P, 1 - totals, field, labels, np.full(len(totals), zero + 1), noise)
        last = np.array([len(totals) - 1])
        P = P + Edges(P.shape, last, last, np.full(1, zero + 1))
        totals = _row_sums(P, zero)

    def if_transposed() -> tuple[Part, ...]:
        fit = all(field.vanishes(total - 1) for total in _row_sums(P.T, zero))
        return columns_sum_to(1) if fit else ()

    def with_sums(rows: list[int]) -> str:
        return listed(
            rows, show=lambda i: f"{quoted(labels[i])} (sum {field.expression(totals[i])})"
        )

    divisors, rounded, assumed = np.full(len(totals), zero + 1), [], []
    for i, total in enumerate(totals):
        if i in negative_loops and field.sign(total - written[i] - 1) == 1:
            divisors[i] = total - written[i]
        if not total or total == 1 or repair == "diagonal":
            continue
        if repair == "rescale":
            divisors[i] = total
        elif (sign := field.sign(excess := total - 1)) == 0:
            continue
        elif (distance := field.size(excess)) <= noise:
            if field.sign(written[i] - excess) == -1:  # more than the diagonal can take up
                divisors[i] = total
        elif sign is None:
            assumed.append(i)
        elif distance <= ROUNDING and field.expression(total).is_number:
            divisors[i] = total
            rounded.append(i)
        else:
            fault = f" sums to {field.expression(total)}, which cannot be 1."
            raise RowSumError(Place(row=labels[i]), fault, *if_transposed())

    W = with_diagonal(P, None)
    W = divide_rows(W, divisors) if any(x != 1 for x in divisors) else W
    loops = each_distinct(lambda x: 1 - x, _row_sums(W, zero))
    for i, loop in enumerate(loops):
        if loop and field.sign(loop) == -1:
            fault = f" sums to {field.expression(1 - loop)} without its diagonal. Correct it."
            raise RowSumError(Place(row=labels[i]), fault)
    if rounded:
        warn(f"rescaled to sum to 1: row {with_sums(rounded)}.", *if_transposed())
    if assumed and not assumed_before:
        warn(
            f"assumed to sum to 1: row {with_sums(assumed)}. "
            "To say so, write one entry as 1 less the others.",
            *if_transposed(),
            Remedy(DIAGONAL.options, "If the rest of each row is a loop,"),
            Remedy(EXIT.options, "If it leaves for good,"),
            *([] if written.any() else if_rates),
        )
    if empty := [i for i, total in enumerate(totals) if not total]:
        rows = labels.quoted(empty)
        warn(f"taken as absorbing, having no transitions: row {rows}.", *if_transposed())
    field = field.assuming(list(totals[assumed]), W.values) if assumed else field
    return Rows(W, loops, field, {i: written[i] for i in assumed})


def rates(Q: Edges, field: ShapingField, labels: Labels, noise: float, repair: str | None) -> Rows:
    """Rates whose diagonal is empty or balances them."""
    require_repair(repair, rates=True)
    zero, W, written = field.constant(0), with_diagonal(Q, None), diagonal(Q)
    require_nonnegative(W, field, labels, "Only the diagonal of a generator can be.")
    if repair == "exit":
        W = _with_exit(W, -_row_sums(Q, zero), field, labels, written + zero, noise)
    for i, total in enumerate(_row_sums(Q, zero) if repair is None and written.any() else ()):
        if field.vanishes(total) or (written[i] and field.size(total / written[i]) <= noise):
            continue
        transposed = all(map(field.vanishes, _row_sums(Q.T, zero)))
        advice = columns_sum_to(0) if transposed else ()
        fault = f" sums to {field.expression(total)}, not 0."
        raise RowSumError(Place(row=labels[i]), fault, *advice)
    return Rows(W, np.full(labels.count, zero), field, {})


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


def _with_exit(
    W: Edges, lacks: Array, field: ShapingField, labels: Labels, wholes: Array, noise: float
) -> Edges:
    """What each row lacks goes to the last state. An excess within the noise is no fault."""
    signs = [field.sign(x) for x in lacks[:-1]]
    for i in (i for i, sign in enumerate(signs) if sign == -1):
        if not wholes[i] or field.size(lacks[i] / wholes[i]) > noise:
            fault = f" has {field.expression(-lacks[i])} too much, and nothing left for an exit."
            raise RowSumError(Place(row=labels[i]), fault)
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
