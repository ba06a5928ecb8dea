"""Sums that were assumed to be 1, as p + q is in a row of a chain."""

from collections.abc import Sequence
from typing import NamedTuple

from symbolic_mrp.algebra.kinds import Polynomial
from symbolic_mrp.algebra.ratio import Ratio


class Elimination(NamedTuple):
    """Some variables in terms of the rest: q is 1 - p."""

    values: dict[int, Polynomial]

    def of(self, polynomial: Polynomial) -> Polynomial:
        variables = polynomial.context().gens()
        return polynomial.compose(*(self.values.get(k, x) for k, x in enumerate(variables)))

    def applied(self, ratio: Ratio) -> Ratio | None:
        """None if the ratio has no value under the assumption."""
        below = self.of(ratio.den)
        return None if below.is_zero() else Ratio(self.of(ratio.num)) / Ratio(below)


def eliminations(zeros: Sequence[Polynomial]) -> list[Elimination]:
    """Two ways to use that these are 0: solve each for its last variable, or for its first.

    There is none if they would fix the value of a variable. Nobody writes p to mean 1, so the
    rest of such a row is a loop that was left out.
    """
    found = [_solved(zeros, side) for side in (-1, 0)] if zeros else []
    return [x for x in found if x is not None]


def _solved(zeros: Sequence[Polynomial], side: int) -> Elimination | None:
    result = Elimination({})
    for zero in zeros:
        if (zero := result.of(zero)).is_zero():
            continue
        variables = zero.context().gens()
        lone = [
            k for k, d in enumerate(zero.degrees()) if d == 1 and (zero.derivative(k) ** 2).is_one()
        ]
        if not lone:
            return None
        k = lone[side]
        step = Elimination({k: variables[k] - zero * zero.derivative(k)})
        result = Elimination({j: step.of(x) for j, x in result.values.items()} | step.values)
    return None if any(x.is_constant() for x in result.values.values()) else result
