"""What a chain is once its input has been checked. The symbolic layer builds one too."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import Caveat, issue
from numeric.labels import Labels
from numeric.matrices import (
    Array,
    Edges,
    Indices,
    Mask,
    Matrix,
    at,
    divide_rows,
    elementwise,
    entries,
    reordered,
    row_sums,
    with_diagonal,
    with_entries,
)
from numeric.structure import Graph
from numeric.values.numbers import Numbers, RowDivision, each_distinct, nearest_floats

_EPSILON = float(np.finfo(np.float64).eps)
_NEARLY_ONE = 1 - 1e-6  # further from 1 than rounding takes a sum
_ZERO = np.array(Fraction(0))


class Moment(NamedTuple):
    """A moment of the holding times.

    Given per state, it is `staying`. Given per transition, `staying` is that of the step from a
    state to itself, and `moving` has the others, aligned with the entries of the weights.
    """

    staying: Numbers
    moving: Numbers | None = None


@dataclass(frozen=True, eq=False)
class Model:
    weights: Numbers  # probabilities or rates, with nothing on the diagonal
    diagonal: Numbers  # of P, as written or repaired; 0 for rates
    labels: Labels
    holding: tuple[Moment, ...] = ()  # first, second, ...; none if every step takes time 1
    rates: bool = False
    laws: Matrix | None = None  # the holding times as given, if some are distributions
    discount: Callable[..., Any] | None = None  # of such a time, if numeric does not know its kind
    numeric_law: Callable[[Any], Any] | None = None  # such a time, as one that numeric does know
    clocks: Edges | None = None  # a tuple of them for each transition, if it was given by clocks
    chance_digits: float = math.inf  # how many hold, if the chances were found by quadrature
    caveats: tuple[Caveat | None, ...] = ()  # for each moment of the laws: see `moment`

    @property
    def n(self) -> int:
        return self.labels.count

    @property
    def per_transition(self) -> bool:
        return bool(self.holding) and self.holding[0].moving is not None

    @property
    def in_steps(self) -> bool:
        """Whether time is discrete, so that every step takes the time 1."""
        return not (self.rates or self.holding)

    @property
    def description(self) -> str:
        """Such as "Markov chain on 3 states"."""
        kind = "renewal process" if self.holding else "Markov chain"
        states = "1 state" if self.n == 1 else f"{self.n:,} states"
        return f"{'continuous-time chain' if self.rates else kind} on {states}"

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.weights.approx)

    @cached_property
    def takes_time(self) -> Mask:
        """The states whose mean holding time is not 0."""
        if not self.holding:
            return np.ones(self.n, dtype=bool)
        staying, moving = self.holding[0]
        if moving is None:
            return staying.approx > 0
        slow = elementwise(lambda w: (w > 0) * (moving.approx > 0) * 1.0, self.weights.approx)
        return (row_sums(slow) > 0) | ((staying.approx > 0) & (self.diagonal.approx > 0))

    @cached_property
    def chances(self) -> Numbers:
        """The weights, less any noise that the diagonal cannot take up. See `loops`."""
        if self.rates:
            return self.weights
        if self.per_transition:
            return self._whole_rows[0]
        sums = row_sums(self.weights.approx)
        if not np.count_nonzero(sums >= 0.999):
            return self.weights
        sums = sums if sums.dtype == np.float64 else row_sums(self.weights.float64())
        weights, exact = self.weights, partial(_sums_above_one, self.weights)
        return divided_by_rows(weights, np.maximum(sums, 1), exact, RowDivision(weights))

    @cached_property
    def loops(self) -> Numbers:
        """The chance of a step from each state to itself, where a formula needs it.

        It is whatever makes the row sum to 1, unless it has a holding time of its own: then
        noise in the other entries must not give weight to that time, and the row is rescaled.
        """
        if self.per_transition:
            return self._whole_rows[1]
        return remainder(self.weights, self.diagonal)

    def moment(self, order: int) -> Moment:
        """A moment of the holding times, for a question that uses it.

        Only such a question gets the error or the warning of a law whose moment does not exist, or
        has too few digits. A hitting probability, for one, is not affected.
        """
        if order <= len(self.caveats):
            issue(self.caveats[order - 1])
        return self.holding[order - 1]

    def exact_times(self, order: int) -> Matrix:
        """A moment of the holding times in fractions, by state or by transition."""
        staying, moving = self.moment(order)
        if moving is None:
            return staying.exact()
        return with_diagonal(with_entries(self.weights.approx, moving.exact()), staying.exact())

    def weight(self, i: int, j: int) -> Numbers:
        """That of one transition, as an array of one entry."""
        if i == j:
            return self.loops.rearranged(lambda loops: loops[[i]])
        return self.weights.rearranged(lambda W: at(W, np.array([i]), np.array([j])))

    def reordered(self, order: Indices) -> "Model":
        """The same chain, with its states in this order."""
        move, pattern = partial(reordered, order=order), self.weights.approx

        def by_transition(values: Array) -> Array:
            return entries(move(with_entries(pattern, values)))

        return replace(
            self,
            weights=self.weights.rearranged(move),
            diagonal=self.diagonal.rearranged(move),
            labels=self.labels.subset(order),
            holding=tuple(
                Moment(staying.rearranged(move), moving and moving.rearranged(by_transition))
                for staying, moving in self.holding
            ),
            laws=None if self.laws is None else move(self.laws),
            clocks=None if self.clocks is None else move(self.clocks),
        )

    @cached_property
    def _whole_rows(self) -> tuple[Numbers, Numbers]:
        weights, written = self.weights, self.diagonal
        totals = row_sums(weights.float64()) + written.float64()
        exact = cache(lambda: row_sums(weights.exact()) + written.exact())
        loops = written.derived(written.float64() / totals, lambda d: d / exact())
        if written.source:  # after a repair its floats are only near it
            loops = Numbers(nearest_floats(written.exact()) / totals, loops.source)
        return divided_by_rows(weights, totals, exact, RowDivision(weights, written)), loops

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


class SettledModel(Model):
    """One whose rows need no more settling: formulas, which are exact, or a stack of chains."""

    @cached_property
    def chances(self) -> Numbers:
        return self.weights

    @cached_property
    def loops(self) -> Numbers:
        return self.diagonal


def _sums_above_one(weights: Numbers) -> Array:
    """Each row's exact sum, and at least 1. Floats settle the rows that are well short."""
    close = row_sums(weights.float64()) > _NEARLY_ONE
    totals = np.full(len(close), Fraction(1))
    totals[close] = each_distinct(partial(max, Fraction(1)), weights.exact_sums(close))
    return totals


def divided_by_rows(
    weights: Numbers,
    totals: Array,
    exact_totals: Callable[[], Array],
    division: RowDivision | None = None,
) -> Numbers:
    """Each row over its total. The floats stay as they are where that is 1 but for rounding."""
    off, W = np.abs(totals - 1) > 8 * _EPSILON, weights.float64()
    if np.count_nonzero(off):
        with np.errstate(under="ignore"):
            W = divide_rows(W, np.where(off, totals, 1))

    def divided(exact: Matrix) -> Matrix:
        divisors = exact_totals()
        return exact if (divisors == 1).all() else divide_rows(exact, divisors)

    return weights.derived(W, divided, division)


def is_small_remainder(W: Matrix) -> Mask:
    """The rows of floats in which 1 less the sum is so small that it loses digits."""
    return (1 - row_sums(W)) * np.maximum(row_sums(elementwise(np.sign, W)), 1) < 1 / 64


def remainder(weights: Numbers, written: Numbers) -> Numbers:
    """1 less each row's sum, and at least 0.

    Floats lose a remainder that is far smaller than the other entries, so that one is worked out
    exactly. A float on the diagonal that agrees with it has the better digits, and is kept.
    """
    W, hint = weights.float64(), written.float64()
    rest = 1 - row_sums(W)
    agrees = np.abs(rest - hint) < 4 * _EPSILON
    approx = np.where(agrees, hint, np.maximum(rest, 0))
    small = is_small_remainder(W)
    if (lost := small & ~agrees if weights.floats else small).any():
        approx[lost] = nearest_floats(np.maximum(1 - weights.exact_sums(lost), _ZERO))
    return weights.derived(approx, lambda W: np.maximum(Fraction(1) - row_sums(W), _ZERO))
