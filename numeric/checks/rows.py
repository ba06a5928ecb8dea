"""Rows of probabilities sum to 1, and rows of a generator to 0."""

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from numeric.checks.entries import require_nonnegative
from numeric.checks.evidence import AS_RATES, EXIT
from numeric.checks.remedies import columns_sum_to
from numeric.errors import ChainError, Part, Place, Remedy, RowSumError, listed, quoted, warn
from numeric.labels import Labels
from numeric.limits import ROUNDING
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    dense,
    diagonal,
    divide_rows,
    elementwise,
    entries,
    row_sums,
    with_diagonal,
)
from numeric.model import remainder
from numeric.values.numbers import Numbers, RowDivision, nearest_floats
from numeric.values.scalars import brief

REPAIRS = ("rescale", "diagonal", "exit")
DIAGONAL_ROUNDING = (
    1e-9  # by which a diagonal that was found as 1 less the rest of its row may be below 0
)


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
            off = np.add.reduce(W, axis, np.float64)
        return off + self.diagonal.approx

    def exact_sums(self, rows: Mask) -> Array:
        return self.weights.exact_sums(rows) + self.diagonal.rearranged(lambda d: d[rows]).exact()

    def exact_sum(self, row: Any) -> Fraction:
        return self.exact_sums(np.arange(self.labels.count) == row)[0]

    def sum_text(self, row: Any) -> str:
        """The sum of a row, with enough digits to show that it is not 1."""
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
    """Check, and perhaps repair, the rows of a stochastic matrix."""
    require_repair(repair, rates=False)
    rows = _nonnegative(rows, noise, repair)
    sums = rows.sums()
    if repair is None and np.count_nonzero(np.abs(sums - 1) <= noise) == len(sums):
        return rows
    empty = sums == 0
    off = ~empty & ~(np.abs(sums - 1) <= noise)
    columns_may_tell = not (repair == "rescale" and _is_unweighted(rows))
    if repair == "rescale":
        if columns_may_tell:
            _warn_of_round_columns(rows)
        rows = _rescaled(rows, ~empty)
    elif repair == "diagonal":
        rows = _with_remainder(rows, sums, noise)
    elif repair == "exit":
        rows = _with_exit(_rounded(rows, sums, sums > 1 + noise, noise), 1, noise)
        return rows._replace(
            diagonal=_replaced(rows.diagonal, np.arange(len(sums)) == len(sums) - 1, 1)
        )
    elif off.any():
        rows = _rounded(rows, sums, off, noise)
    if empty.any():
        hint = columns_sum_to(1) if columns_may_tell and _columns_sum_to(rows, 1, ROUNDING) else ()
        names = rows.labels.quoted(np.flatnonzero(empty))
        warn(f"taken as absorbing, having no transitions: {_rows(empty)} {names}.", *hint)
        rows = rows._replace(diagonal=_replaced(rows.diagonal, empty, 1))
    return rows


def _rounded(rows: Rows, sums: Array, off: Mask, noise: float) -> Rows:
    """Rows that miss 1 as a printed table may are rescaled, and any others refused."""
    if not off.any():
        return rows
    if (far := off & ~(np.abs(sums - 1) <= ROUNDING)).any():
        raise RowSumError(*_fault(rows, far))
    which = listed(np.flatnonzero(off), show=partial(_with_sum, rows))
    hint = columns_sum_to(1) if _columns_sum_to(rows, 1, noise) else _exit_advice(sums - 1, noise)
    warn(f"rescaled to sum to 1: {_rows(off)} {which}.", *hint)
    return _rescaled(rows, off)


def _with_remainder(rows: Rows, sums: Array, noise: float) -> Rows:
    if (over := sums - rows.diagonal.approx > 1 + max(noise, DIAGONAL_ROUNDING)).any():
        bare = rows._replace(diagonal=Numbers(np.zeros(len(sums))))
        raise RowSumError(
            Place(row=rows.labels[over.argmax()]),
            f" sums to {bare.sum_text(over.argmax())} without its diagonal, "
            "so no diagonal can repair it.",
        )
    return rows._replace(diagonal=remainder(rows.weights, rows.diagonal))


def _with_exit(rows: Rows, whole: int, noise: float) -> Rows:
    """What each row lacks of `whole` goes to the last state, unless it is a float's rounding."""
    n, size = rows.labels.count, np.abs(whole - rows.diagonal.float64()) if not whole else 1
    lacks = np.maximum(whole - rows.exact_sums(np.ones(n, dtype=bool)), np.array(Fraction(0)))
    approx = nearest_floats(lacks)
    slight = (approx > 0) & (approx <= size * (noise / 1000 if noise < 1e-9 else noise / 10))
    if slight.any() and not rows.weights.floats:
        names = rows.labels.quoted(np.flatnonzero(slight))
        warn(f"so little leaves {_rows(slight)} {names} that it may be only rounding.")
    leaving = np.flatnonzero((approx > 0)[:-1] & ~(slight & bool(rows.weights.floats))[:-1])

    def extended(W: Any, values: Array) -> Any:
        column = Edges((n, n), leaving, np.full(len(leaving), n - 1), values[leaving])
        return W + (column if isinstance(W, Edges) else dense(column))

    weights = rows.weights.derived(
        extended(rows.weights.float64(), approx), partial(extended, values=lacks)
    )
    return rows._replace(weights=weights)


@np.errstate(all="ignore")
def rates(rows: Rows, noise: float, repair: str | None) -> Rows:
    """Check that the diagonal is empty or balances the rates. The result's is empty."""
    require_repair(repair, rates=True)
    require_nonnegative(rows.weights, rows.labels, "Only the diagonal of a generator can be.")
    written = rows.diagonal.approx
    off = ~rows.balanced(1, noise)
    if repair == "exit":
        if (over := off & (rows.sums() > 0)).any():
            fault = f" sums to {rows.sum_text(over.argmax())}, so it has nothing left for an exit."
            raise RowSumError(Place(row=rows.labels[over.argmax()]), fault)
        rows = _with_exit(rows, 0, noise)
    elif repair is None and written.any() and off.any():
        if (far := off & ~rows.balanced(1, ROUNDING)).any():
            i = far.argmax()
            advice: tuple[Part, ...] = ()
            if rows.balanced(0, ROUNDING).all():
                advice = columns_sum_to(0)
            elif np.all(np.abs(rows.sums() - 1) <= ROUNDING):
                advice = (" Every row sums to 1: these look like probabilities, not rates.",)
            raise RowSumError(
                Place(row=rows.labels[i]), f" sums to {rows.sum_text(i)}, not 0.", *advice
            )
        which = listed(np.flatnonzero(off), show=partial(_with_sum, rows))
        leaking = _exit_advice(rows.sums(), noise * np.abs(written))
        hint = columns_sum_to(0) if rows.balanced(0, noise).all() else leaking
        warn(f"diagonal adjusted to balance the rates: {_rows(off)} {which}.", *hint)
    return rows._replace(diagonal=Numbers(np.zeros(len(written)), None, rows.weights.floats))


def _exit_advice(excess: Array, noise: Any) -> tuple[Part, ...]:
    """Suggest an exit if no row sums to too much, since rounding would err both ways."""
    return (EXIT,) if np.all(excess <= noise) else ()


def require_repair(repair: str | None, rates: bool) -> None:
    """Refuse an unknown repair."""
    if rates and repair not in (None, "diagonal", "exit"):
        raise ChainError(f'rates have no repair {quoted(repair)}. Use "diagonal" or "exit".')
    if repair not in (None, *REPAIRS):
        raise ChainError(f'{quoted(repair)} is not a repair. Use "rescale", "diagonal" or "exit".')


def _nonnegative(rows: Rows, noise: float, repair: str | None) -> Rows:
    """Refuse negative entries, but set to 0 a diagonal that rounding took just below it."""
    reason = "A probability cannot be."
    require_nonnegative(rows.weights, rows.labels, reason)
    if not np.count_nonzero((written := rows.diagonal.approx) < 0):
        return rows
    remedies: list[Remedy] = []
    if rows.balanced(1, ROUNDING).all():
        reason, remedies = "The rows sum to 0.", [AS_RATES._replace(when="This is a generator:")]
    elif written.min() >= -(ROUNDING if repair == "diagonal" else noise):
        return rows._replace(diagonal=_replaced(rows.diagonal, written < 0, 0))
    elif rows.balanced(0, ROUNDING).all():
        reason, when = "The columns sum to 0.", "This is a generator with columns as sources:"
        remedies = [AS_RATES._replace(options={"rates": True, "transpose": True}, when=when)]
    i = (written < 0).argmax()
    value = brief(rows.diagonal.rearranged(lambda d: d[[i]]).exact()[0])
    where = Place(row=rows.labels[i], column=rows.labels[i])
    raise RowSumError(where, f": {value} is negative. {reason}", *remedies)


def _replaced(numbers: Numbers, where: Mask, value: int) -> Numbers:
    return numbers.rearranged(lambda values: np.where(where, value, values))


def _columns_sum_to(rows: Rows, total: float, tolerance: float) -> bool:
    return bool(np.all(np.abs(rows.sums(axis=0) / total - 1) <= tolerance))


def _is_unweighted(rows: Rows) -> bool:
    """Whether every entry is 0 or 1. The sums of its columns then only count edges."""
    values = entries(rows.weights.approx), rows.diagonal.approx
    return all(((x == 0) | (x == 1)).all() for x in values)


def _warn_of_round_columns(rows: Rows) -> None:
    """Warn if the columns, and not the rows, all sum to a power of ten."""
    columns, sums = rows.sums(axis=0), rows.sums()
    total = 10 ** np.round(np.log10(columns.max()))
    are_round = len(sums) > 2 and _columns_sum_to(rows, total, 1e-3)  # up to printed digits
    if are_round and np.ptp(sums) > max(1e-3 * total, 4 * np.ptp(columns)):
        warn("the rows were rescaled.", *columns_sum_to(f"{total:g}"))


def _rows(chosen: Mask) -> str:
    return "row" if np.count_nonzero(chosen) == 1 else "rows"


def _with_sum(rows: Rows, row: Any) -> str:
    return f"{quoted(rows.labels[row])} (sum {rows.sum_text(row)})"


def _fault(rows: Rows, far: Mask) -> tuple[Part, ...]:
    first, *others = np.flatnonzero(far)
    also = f" Also wrong: {rows.labels.quoted(others)}." if others else ""
    return Place(row=rows.labels[first]), f" sums to {rows.sum_text(first)}, not 1.{also}"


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
        weights.derived(
            divide_rows(W, divisors),
            lambda exact: divide_rows(exact, totals()),
            RowDivision(weights, loops, ~chosen),
        ),
        loops.derived(d / divisors, lambda exact: exact / totals()),
        labels,
    )
