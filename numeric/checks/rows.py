"""Rows of probabilities sum to 1, and rows of a generator to 0."""

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.arithmetic.scalars import brief
from numeric.checks.entries import require_nonnegative
from numeric.errors import ChainError, Part, Place, Remedy, RowSumError, listed, quoted, warn
from numeric.labels import Labels
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    block,
    diagonal,
    divide_rows,
    elementwise,
    entries,
    row_sums,
    with_diagonal,
)
from numeric.model import remainder

ROUNDING = 0.01 + 1e-12  # what the rounding of a printed table can do to the sum of a row
TRANSPOSE = Remedy({"transpose": True}, "Rows are sources here:", "if yours are the columns")
AS_RATES = Remedy({"rates": True}, "If these are rates,", function="Chain.from_rates")
ONLY_RATES = Remedy(
    {"repair": "diagonal"}, "Correct it, or", "to use only the rates between states"
)
RESCALE, DIAGONAL = (Remedy({"repair": x}, "Correct it, or") for x in ("rescale", "diagonal"))


class Rows(NamedTuple):
    """A matrix with its diagonal taken out."""

    weights: Numbers
    diagonal: Numbers
    labels: Labels

    @classmethod
    def of(cls, matrix: Numbers, labels: Labels) -> "Rows":
        weights = matrix.rearranged(partial(with_diagonal, values=None))
        return cls(weights, matrix.rearranged(diagonal), labels)

    def sums(self, axis: int = 1) -> Array:
        W = self.weights.approx
        if isinstance(W, Edges):
            off = row_sums(elementwise(partial(np.asarray, dtype=np.float64), W if axis else W.T))
        else:
            off = W.sum(axis=axis, dtype=np.float64)
        return off + self.diagonal.approx

    def exact_sum(self, row: Any) -> Fraction:
        n = self.labels.count
        part = self.weights.rearranged(lambda W: block(W, np.arange(n) == row, np.ones(n, bool)))
        loop = self.diagonal.rearranged(lambda d: d[[row]]).exact()[0]
        return sum(entries(part.exact()).flat, loop)

    def sum_text(self, row: Any) -> str:
        """With enough digits to show that it is not 1."""
        total = self.exact_sum(row)
        return brief(total) if brief(total) != "1" else brief(total, 14)

    def balanced(self, axis: int, tolerance: float) -> Mask:
        """Which rows or columns sum to 0, beside the size of their diagonal."""
        size = np.abs(self.diagonal.approx, dtype=np.float64)
        result = np.abs(self.sums(axis)) <= tolerance * size
        for i in np.flatnonzero((size > 1e300) | ((size > 0) & (size < 1e-300))) if axis else ():
            written = self.diagonal.rearranged(lambda d, i=i: d[[i]]).exact()[0]  # type: ignore[misc]
            result[i] = abs(self.exact_sum(i) / written) <= tolerance
        return result


@np.errstate(all="ignore")
def probabilities(rows: Rows, noise: float, repair: str | None) -> Rows:
    """A stochastic matrix, or the reason why this is not one."""
    require_repair(repair, rates=False)
    rows = _nonnegative(rows, noise)
    sums = rows.sums()
    empty = sums == 0
    off = ~empty & ~(np.abs(sums - 1) <= noise)
    columns_fit = (off | empty).any() and _columns_fit(rows)
    if repair == "rescale":
        rows = _rescaled(rows, ~empty)
    elif repair == "diagonal":
        over = sums - rows.diagonal.approx > 1 + noise
        if over.any():
            bare = rows._replace(diagonal=Numbers(np.zeros(len(sums))))
            raise RowSumError(
                Place(row=rows.labels[over.argmax()]),
                f" sums to {bare.sum_text(over.argmax())} without its diagonal, "
                "so no diagonal can repair it.",
                Remedy({"repair": "rescale"}),
            )
        rows = rows._replace(diagonal=remainder(rows.weights, rows.diagonal))
    elif off.any():
        if (far := off & ~(np.abs(sums - 1) <= ROUNDING)).any():
            raise RowSumError(*_fault(rows, far), *_diagnosis(rows, sums, columns_fit))
        which = listed(np.flatnonzero(off), show=partial(_with_sum, rows))
        exact_columns = np.all(np.abs(rows.sums(axis=0) - 1) <= noise)
        hint = columns_sum_to(1) if exact_columns else ()
        warn(f"rescaled to sum to 1: {_rows(off)} {which}.", *hint)
        rows = _rescaled(rows, off)
    if empty.any():
        hint = columns_sum_to(1) if columns_fit else ()
        names = rows.labels.quoted(np.flatnonzero(empty))
        warn(f"taken as absorbing, having no transitions: {_rows(empty)} {names}.", *hint)
        rows = rows._replace(diagonal=_replaced(rows.diagonal, empty, 1))
    return rows


@np.errstate(all="ignore")
def rates(rows: Rows, noise: float, repair: str | None) -> Rows:
    """Rates whose diagonal is empty or balances them. The result's is empty."""
    require_repair(repair, rates=True)
    require_nonnegative(rows.weights, rows.labels, "Only the diagonal of a generator can be.")
    written = rows.diagonal.approx
    off = ~rows.balanced(1, noise)
    if repair is None and written.any() and off.any():
        columns = rows.balanced(0, ROUNDING).all()
        if (far := off & ~rows.balanced(1, ROUNDING)).any():
            i = far.argmax()
            advice: tuple[Part, ...] = (ONLY_RATES,)
            if columns:
                advice = columns_sum_to(0)
            elif np.all(np.abs(rows.sums() - 1) <= ROUNDING):
                advice = (" Every row sums to 1: these look like probabilities, not rates.",)
            raise RowSumError(
                Place(row=rows.labels[i]), f" sums to {rows.sum_text(i)}, not 0.", *advice
            )
        which = listed(np.flatnonzero(off), show=partial(_with_sum, rows))
        hint = columns_sum_to(0) if rows.balanced(0, noise).all() else ()
        warn(f"diagonal adjusted to balance the rates: {_rows(off)} {which}.", *hint)
    return rows._replace(diagonal=Numbers(np.zeros(len(written)), None, rows.weights.floats))


def columns_sum_to(total: int) -> tuple[Part, ...]:
    """What to add to a message if the matrix looks transposed."""
    return f" The columns sum to {total}.", TRANSPOSE


def require_repair(repair: str | None, rates: bool) -> None:
    """Refuse an unknown repair."""
    if rates and repair not in (None, "diagonal"):
        raise ChainError(f'rates have no repair {quoted(repair)}. The only one is "diagonal".')
    if repair not in (None, "rescale", "diagonal"):
        raise ChainError(f'{quoted(repair)} is not a repair. Use "rescale" or "diagonal".')


def _nonnegative(rows: Rows, noise: float) -> Rows:
    """A diagonal found as 1 less the rest of its row may be just below 0."""
    reason, remedy = "A probability cannot be.", AS_RATES
    require_nonnegative(rows.weights, rows.labels, reason)
    written = rows.diagonal.approx
    if written.min() < -noise or (written.min() < 0 and rows.balanced(1, ROUNDING).all()):
        if rows.balanced(1, ROUNDING).all():
            reason, remedy = "The rows sum to 0.", AS_RATES._replace(when="This is a generator:")
        elif rows.balanced(0, ROUNDING).all():
            reason = "The columns sum to 0."
            remedy = AS_RATES._replace(
                options={"rates": True, "transpose": True},
                when="This is a generator with columns as sources:",
            )
        require_nonnegative(rows.diagonal.rearranged(Edges.diagonal), rows.labels, reason, remedy)
    if written.min() < 0:
        return rows._replace(diagonal=_replaced(rows.diagonal, written < 0, 0))
    return rows


def _replaced(numbers: Numbers, where: Mask, value: int) -> Numbers:
    return numbers.rearranged(lambda values: np.where(where, value, values))


def _columns_fit(rows: Rows) -> bool:
    columns = rows.sums(axis=0)
    return bool(columns.any() and np.all((np.abs(columns - 1) <= ROUNDING) | (columns == 0)))


def _rows(chosen: Mask) -> str:
    return "row" if np.count_nonzero(chosen) == 1 else "rows"


def _with_sum(rows: Rows, row: Any) -> str:
    return f"{quoted(rows.labels[row])} (sum {rows.sum_text(row)})"


def _fault(rows: Rows, far: Mask) -> tuple[Part, ...]:
    first, *others = np.flatnonzero(far)
    also = f" Also wrong: {rows.labels.quoted(others)}." if others else ""
    return Place(row=rows.labels[first]), f" sums to {rows.sum_text(first)}, not 1.{also}"


def _diagnosis(rows: Rows, sums: Array, columns_fit: bool) -> tuple[Part, ...]:
    """What the numbers may be, since they are not probabilities by rows."""
    if columns_fit:
        return columns_sum_to(1)
    values = np.concatenate([entries(rows.weights.approx).ravel(), rows.diagonal.approx])
    if np.all(np.abs(sums[sums > 0] / 100 - 1) <= ROUNDING):
        return (RESCALE._replace(when="These look like percentages:"),)
    if np.all(np.abs(rows.sums(axis=0) / 100 - 1) <= ROUNDING):
        return columns_sum_to(100)
    as_rates = () if rows.diagonal.approx.any() else (AS_RATES,)
    if np.all(values == values.round()):
        return RESCALE._replace(when="If these are counts,"), *as_rates
    return RESCALE, *([DIAGONAL] if sums.max() <= 1 + ROUNDING else []), *as_rates


def _rescaled(rows: Rows, chosen: Mask) -> Rows:
    """The chosen rows over their sums."""
    weights, loops, labels = rows

    def totals() -> Array:
        return np.where(chosen, row_sums(weights.exact()) + loops.exact(), np.array(Fraction(1)))

    W, d = weights.float64(), loops.float64()
    divisors = np.where(chosen, row_sums(W) + d, 1)
    least = min(x.min(where=x > 0, initial=1) for x in (entries(W), d))
    if not least / max(divisors.max(), 1) >= np.finfo(np.float64).tiny:  # beyond float64
        exact = totals()
        return Rows(
            Numbers.from_fractions(divide_rows(weights.exact(), exact)),
            Numbers.from_fractions(loops.exact() / exact),
            labels,
        )
    return Rows(
        weights.derived(divide_rows(W, divisors), lambda exact: divide_rows(exact, totals())),
        loops.derived(d / divisors, lambda exact: exact / totals()),
        labels,
    )
