"""What a chain is once its input has been checked. The symbolic layer builds one too."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.labels import Labels
from numeric.matrices import Matrix, row_sums
from numeric.structure import Graph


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

    @property
    def n(self) -> int:
        return self.labels.count

    @property
    def per_transition(self) -> bool:
        return bool(self.holding) and self.holding[0].moving is not None

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.weights.approx)

    @cached_property
    def loops(self) -> Numbers:
        """The chance of a step from each state to itself, where a formula needs it.

        It is whatever makes the row sum to 1, unless it has a holding time of its own: then
        noise in the other entries must not give weight to that time.
        """
        if not self.per_transition:
            return remainder(self.weights, self.diagonal)
        # After a repair its floats are only near it, and a long time would magnify that.
        return (
            Numbers.from_fractions(self.diagonal.exact()) if self.diagonal.source else self.diagonal
        )


def remainder(weights: Numbers, hint: Numbers) -> Numbers:
    """1 less each row's sum, and at least 0. Where `hint` agrees, it has the better digits."""
    rest = 1 - row_sums(weights.float64())
    agrees = np.abs(rest - hint.float64()) < 4 * np.finfo(np.float64).eps
    approx = np.where(agrees, hint.float64(), np.maximum(rest, 0))
    return weights.derived(
        approx, lambda W: np.maximum(Fraction(1) - row_sums(W), np.array(Fraction(0)))
    )
