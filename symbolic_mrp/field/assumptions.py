"""Sums that were assumed to be 1, as p + q is in a row of a chain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from symbolic_mrp.field.kinds import Polynomial
from symbolic_mrp.field.ratio import Ratio

_MOST_TERMS = 1_000_000  # that a substitution may give, before like terms are gathered


class Elimination(NamedTuple):
    """Some variables in terms of the rest: q is 1 - p."""

    values: dict[int, Polynomial]

    def of(self, polynomial: Polynomial) -> Polynomial | None:
        """The polynomial with the values put in, or None if that could be too long."""
        degrees, variables = polynomial.degrees(), polynomial.context().gens()
        growth = math.prod(
            math.comb(int(degrees[k]) + len(value) - 1, int(degrees[k]))
            for k, value in self.values.items()
            if degrees[k] > 0 and len(value) > 1
        )
        if growth == 1 or len(polynomial) * growth <= _MOST_TERMS:
            return polynomial.compose(*(self.values.get(k, x) for k, x in enumerate(variables)))
        return None

    def applied(self, ratio: Ratio) -> Ratio | None:
        """The ratio with the values put in, or None if it then has no value, or is too long."""
        above, below = self.of(ratio.num), self.of(ratio.den)
        if above is None or below is None or below.is_zero():
            return None
        return Ratio(above) / Ratio(below)


def eliminations(zeros: Sequence[Polynomial]) -> list[Elimination]:
    """Two ways to use that these are 0: solve each for its last variable, or for its first.

    There is none if the sums would say more than that one chance is the complement of others:

    - p = 1 fixes a value, and nobody writes p to mean 1;
    - (1 - a) + b = 1 equates two parameters;
    - so do c + a = 1 and c + d = 1, as any two different sums with a symbol in common may.

    What such a row lacks is then a loop, which is right whether or not its sum is 1.
    """
    simplest_first = sorted(zeros, key=lambda zero: (zero.total_degree(), len(zero)))
    found = [_solved(simplest_first, side) for side in (-1, 0)] if zeros else []
    return [x for x in found if x is not None]


def _solved(zeros: Sequence[Polynomial], side: int) -> Elimination | None:
    result, taken = Elimination({}), set[int]()
    for zero in zeros:
        if (rest := result.of(zero)) is not None and rest.is_zero():
            continue  # it follows from the others, as p² + 2pq + q² = 1 does
        used = [k for k, degree in enumerate(zero.degrees()) if degree > 0]
        lone = [k for k in used if (zero.derivative(k) ** 2).is_one()]
        has_constant_term = not any(zero.monoms()[-1])
        if len(used) < 2 or not (lone and has_constant_term and taken.isdisjoint(used)):
            return None
        k = lone[side]
        result.values[k] = zero.context().gen(k) - zero * zero.derivative(k)
        taken.update(used)
    return result
