"""The row rules, applied to numbers, and the repairs."""

from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from numeric.checks.entries import FLOAT64_NOISE, require_nonnegative
from numeric.checks.evidence import AS_RATES, near
from numeric.checks.row_rules import (
    DIAGONAL_ROUNDING,
    NOT_A_PROBABILITY,
    NOT_A_RATE,
    RowSums,
    columns_sum_to,
    require_repair,
)
from numeric.errors import Place, Remedy, RowSumError, warn
from numeric.labels import Labels
from numeric.limits import ROUNDING
from numeric.matrices import (
    Array,
    Edges,
    Indices,
    Mask,
    Matrix,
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

_PRINTED = 1e-3  # how closely columns must share a total, relatively, to hint at a transpose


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

    def exact_sum(self, row: int | np.intp) -> Fraction:
        return self.exact_sums(np.arange(self.labels.count) == row)[0]

    def exact_diagonal(self, row: int | np.intp) -> Fraction:
        return self.diagonal.rearranged(lambda d: d[[row]]).exact()[0]

    def with_loops(self, rows: Mask, value: int) -> "Rows":
        """With this value on the diagonal of these rows."""
        return self._replace(diagonal=self.diagonal.rearranged(lambda d: np.where(rows, value, d)))


class _Sums(RowSums):
    """Sums in float64. They are exact in messages, and where floats leave their range."""

    adjusts_rates = surveys_rows = True

    def __init__(self, rows: Rows, noise: float) -> None:
        self.rows, self.labels, self.noise, self.totals = rows, rows.labels, noise, rows.sums()

    def rows_near(self, whole: int, tolerance: float) -> Mask:
        if whole:
            return np.abs(self.totals - whole) <= tolerance
        size = np.abs(self.rows.diagonal.approx, dtype=np.float64)
        result = np.abs(self.totals) <= tolerance * size
        for i in self._beyond_floats():
            result[i] = abs(self.rows.exact_sum(i) / self.rows.exact_diagonal(i)) <= tolerance
        return result

    def are_positive(self) -> Mask:
        result = self.totals > 0
        for i in self._beyond_floats():
            result[i] = self.rows.exact_sum(i) > 0
        return result

    def _beyond_floats(self) -> Indices:
        size = np.abs(self.rows.diagonal.approx, dtype=np.float64)
        return np.flatnonzero((size > 1e300) | ((size > 0) & (size < 1e-300)))

    def columns_near(self, whole: int, tolerance: float) -> bool:
        size = whole or np.abs(self.rows.diagonal.approx, dtype=np.float64)
        return bool(np.all(np.abs(self.rows.sums(axis=0) - whole) <= tolerance * size))

    def text(self, row: int) -> str:
        total = self.rows.exact_sum(row)
        return brief(total) if brief(total) != "1" else brief(total, 14)  # to show that it is not 1

    def only_fall_short(self, whole: int) -> bool:
        size = whole or np.abs(self.rows.diagonal.approx)
        return bool(np.all(self.totals - whole <= self.noise * size))


@np.errstate(all="ignore")
def probabilities(rows: Rows, noise: float, repair: str | None) -> Rows:
    """Check, and perhaps repair, the rows of a stochastic matrix."""
    require_repair(repair, rates=False)
    require_nonnegative(rows.weights, rows.labels, NOT_A_PROBABILITY)
    if np.count_nonzero(rows.diagonal.approx < 0):
        rows = _without_negative_loops(rows, noise, repair)
    sums = _Sums(rows, noise)
    fit = sums.rows_near(1, noise)
    if repair is None and np.count_nonzero(fit) == len(fit):
        return rows
    if repair == "exit":
        rows = _with_exit(_rounded(sums, sums.totals > 1 + noise), 1, sums)
        return rows.with_loops(np.arange(len(fit)) == len(fit) - 1, 1)
    empty = sums.totals == 0
    may_be_transposed = not (repair == "rescale" and _is_unweighted(rows))
    if repair == "rescale":
        if may_be_transposed:
            _warn_of_round_columns(sums)
        rows = _rescaled(rows, ~empty)
    elif repair == "diagonal":
        rows = _with_remainder(sums)
    else:
        rows = _rounded(sums, ~fit & ~empty)
    if empty.any():
        _Sums(rows, noise).warn_of_empty(empty, may_be_transposed)
        rows = rows.with_loops(empty, 1)
    return rows


@np.errstate(all="ignore")
def rates(rows: Rows, noise: float, repair: str | None) -> Rows:
    """Check that the diagonal is empty or balances the rates. The result's is empty."""
    require_repair(repair, rates=True)
    require_nonnegative(rows.weights, rows.labels, NOT_A_RATE)
    if repair == "exit":
        sums = _Sums(rows, noise)
        if (over := ~sums.rows_near(0, noise) & sums.are_positive()).any():
            raise sums.fault(int(over.argmax()), ", so it has nothing left for an exit.")
        rows = _with_exit(rows, 0, sums)
    elif repair is None and rows.diagonal.approx.any():
        _Sums(rows, noise).require_balance()
    return rows._replace(diagonal=Numbers(np.zeros(rows.labels.count), None, rows.weights.floats))


def _without_negative_loops(rows: Rows, noise: float, repair: str | None) -> Rows:
    """Refuse a negative diagonal, but set to 0 one that rounding took just below it."""
    sums, written = _Sums(rows, noise), rows.diagonal.approx
    remedies: list[Remedy] = []
    if sums.rows_near(0, ROUNDING).all():
        reason, remedies = "The rows sum to 0.", [AS_RATES._replace(when="This is a generator:")]
    elif written.min() >= -(ROUNDING if repair == "diagonal" else noise):
        return rows.with_loops(written < 0, 0)
    elif sums.columns_near(0, ROUNDING):
        reason, when = "The columns sum to 0.", "This is a generator with columns as sources:"
        remedies = [AS_RATES._replace(options={"rates": True, "transpose": True}, when=when)]
    else:
        reason = NOT_A_PROBABILITY
    i = (written < 0).argmax()
    where = Place(row=rows.labels[i], column=rows.labels[i])
    raise RowSumError(where, f": {brief(rows.exact_diagonal(i))} is negative. {reason}", *remedies)


def _rounded(sums: _Sums, off: Mask) -> Rows:
    """The rows, with these rescaled. They must miss 1 by no more than a printed table may."""
    if not off.any():
        return sums.rows
    sums.require_near_one(off)
    sums.warn_of_rescaling(off)
    return _rescaled(sums.rows, off)


def _with_remainder(sums: _Sums) -> Rows:
    """What each row lacks of 1 goes to its diagonal."""
    rows = sums.rows
    if (over := sums.totals - rows.diagonal.approx > 1 + max(sums.noise, DIAGONAL_ROUNDING)).any():
        bare = _Sums(rows._replace(diagonal=Numbers(np.zeros(len(over)))), sums.noise)
        raise bare.fault(int(over.argmax()), " without its diagonal, so no diagonal can repair it.")
    return rows._replace(diagonal=remainder(rows.weights, rows.diagonal))


def _with_exit(rows: Rows, whole: int, sums: _Sums) -> Rows:
    """What each row lacks of `whole` goes to the last state, unless it is a float's rounding."""
    n, size = rows.labels.count, whole or np.abs(rows.diagonal.float64())
    lacks = np.maximum(whole - rows.exact_sums(np.ones(n, dtype=bool)), np.array(Fraction(0)))
    approx = nearest_floats(lacks)
    last_digits = sums.noise / (1000 if sums.noise <= FLOAT64_NOISE else 10)  # a few ulps
    is_leaving = approx > 0
    slight = is_leaving & (approx <= size * last_digits)
    if rows.weights.floats:
        is_leaving &= ~slight
    elif slight.any():
        warn(f"so little leaves {sums.names(slight)} that it may be only rounding.")
    leaving = np.flatnonzero(is_leaving[:-1])

    def extended(W: Matrix, values: Array) -> Matrix:
        column = Edges((n, n), leaving, np.full(len(leaving), n - 1), values[leaving])
        return W + column if isinstance(W, Edges) else W + dense(column)

    weights = rows.weights.derived(
        extended(rows.weights.float64(), approx), partial(extended, values=lacks)
    )
    return rows._replace(weights=weights)


def _is_unweighted(rows: Rows) -> bool:
    """Whether every entry is 0 or 1. The sums of its columns then only count edges."""
    values = entries(rows.weights.approx), rows.diagonal.approx
    return all(((x == 0) | (x == 1)).all() for x in values)


def _warn_of_round_columns(sums: _Sums) -> None:
    """Warn if the columns, and not the rows, all sum to a power of ten."""
    columns = sums.rows.sums(axis=0)
    total = 10 ** np.round(np.log10(columns.max()))
    are_round = len(columns) > 2 and near(columns, total, _PRINTED).all()
    if are_round and np.ptp(sums.totals) > max(_PRINTED * total, 4 * np.ptp(columns)):
        warn("the rows were rescaled.", *columns_sum_to(f"{total:g}"))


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
        moves, stays = divide_rows(weights.exact(), exact), loops.exact() / exact
        return Rows(Numbers.from_fractions(moves), Numbers.from_fractions(stays), labels)
    division = RowDivision(weights, loops, ~chosen)
    scaled = weights.derived(divide_rows(W, divisors), lambda x: divide_rows(x, totals()), division)
    return Rows(scaled, loops.derived(d / divisors, lambda x: x / totals()), labels)
