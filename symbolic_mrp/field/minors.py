"""Small dense systems in many symbols, by Cramer's rule.

Removing a state gives each entry a denominator of its own, and to add two such entries takes the
gcd of polynomials that are far longer than any in the result: a million terms, for six states
with a symbol on each edge. Expanding by minors only ever multiplies by one entry of the matrix.
It subtracts, which is harmless in exact arithmetic, and takes n 2ⁿ steps, so n must be small.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from numeric import progress
from numeric.matrices import Array
from numeric.values.objects import ObjectArray
from symbolic_mrp.field.kinds import Polynomial
from symbolic_mrp.field.ratio import Ratio, product

_STATES = range(5, 10)
_FEWEST_VARIABLES = 10  # with fewer, the gcds are quick


def suits(W: Array) -> bool:
    """Whether these weights are few enough, and have symbols enough, for minors to be quicker."""
    if len(W) not in _STATES:
        return False
    parts = (part for x in W.flat if x for part in (x.num, x.den))
    used = {k for part in parts for k, degree in enumerate(part.degrees()) if degree > 0}
    return len(used) >= _FEWEST_VARIABLES


class Inverse(NamedTuple):
    """(I - P)⁻¹ = numerators / determinant, as a System."""

    numerators: Array
    determinant: Ratio

    def solve(self, b: Array, left: bool = False) -> Array:
        return ((self.numerators.T if left else self.numerators) @ b) * self.determinant.inverse()


def inverse(W: Array, exits: Array, one: Ratio) -> Inverse:
    """The inverse of I - P, which has -W off its diagonal, and whose rows sum to `exits`."""
    n = len(W)
    A = -np.asarray(W) * one
    np.fill_diagonal(A, np.asarray(exits + W.sum(axis=1)) + A.diagonal())
    scales = [_common_denominator(row, one) for row in A]
    rows = [[(x * scale).num for x in row] for row, scale in zip(A, scales, strict=True)]
    numerators = np.empty((n, n), dtype=object)
    for i in range(n):
        minors = _minors(rows[:i] + rows[i + 1 :], one.num)
        for j in range(n):
            minor = minors.get(frozenset(range(n)) - {j}, 0 * one.num)
            numerators[j, i] = Ratio((-1) ** (i + j) * minor) * scales[i]
    return Inverse(numerators.view(ObjectArray), (A[0] * numerators[:, 0]).sum())


def passage_times(W: Array, mu: Array, one: Ratio) -> Array:
    """M for irreducible weights, a column at a time."""
    M = np.empty_like(W)
    for j in range(len(W)):
        others = np.arange(len(W)) != j
        M[others, j] = inverse(W[others][:, others], W[others, j], one).solve(mu[others])
        M[j, j] = mu[j] + (W[j, others] * M[others, j]).sum()
    return M


def _common_denominator(row: Array, one: Ratio) -> Ratio:
    multiple = one
    for x in row:
        multiple *= Ratio((x * multiple).den)
    return multiple


def _minors(
    rows: Sequence[Sequence[Polynomial]], one: Polynomial
) -> dict[frozenset[int], Polynomial]:
    """The determinant of the rows on each set of as many columns, by Laplace's expansion."""
    minors = {frozenset[int](): one}
    for row in rows:
        larger: dict[frozenset[int], Polynomial] = {}
        for columns, minor in minors.items():
            for j, entry in enumerate(row):
                if j not in columns and not entry.is_zero():
                    term = product((-1) ** sum(k > j for k in columns) * entry, minor)
                    key = columns | {j}
                    larger[key] = larger[key] + term if key in larger else term
            progress.advance(0)
        minors = larger
    return minors
