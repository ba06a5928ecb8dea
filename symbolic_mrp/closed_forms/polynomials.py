"""The general chain on n states, and its solution as polynomials, found in two ways."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import compress, product

import numpy as np
from flint import fmpz_mpoly_ctx

from numeric.reduction import egth
from symbolic_mrp.field.kinds import Polynomial
from symbolic_mrp.field.ratio import Ratio

MAX_REDUCED = 6  # states: beyond it the reduction is too slow, and the forests serve

Edge = tuple[int, int]
Terms = list[tuple[Edge, ...]]


class Ring:
    """Integer polynomials in the p_ij with i ≠ j, and the μ_i. States count from 0."""

    def __init__(self, n: int) -> None:
        self.n, self.edges = n, [(i, j) for i in range(n) for j in range(n) if i != j]
        self.context = fmpz_mpoly_ctx.get(("x", n * n), "lex")
        variables = self.context.gens()
        self.p, self.mu = dict(zip(self.edges, variables, strict=False)), variables[-n:]
        self.zero = self.context.constant(0)

    def relabelled(self, polynomial: Polynomial, new: list[int]) -> Polynomial:
        """The polynomial with each state i renamed new[i]."""
        p = [self.p[new[i], new[j]] for i, j in self.edges]
        return polynomial.compose(*p, *(self.mu[i] for i in new))

    def terms(self, polynomial: Polynomial) -> Terms:
        """The terms of a sum of distinct products of p's, each as its edges."""
        return [tuple(compress(self.edges, powers)) for powers in polynomial.monoms()]


@dataclass(frozen=True)
class Solution:
    """m_ij = Σ_k weights[i, j, k] μ_k / Δ_j, where Δ_j is weights[j, j, j]."""

    n: int
    weights: dict[tuple[int, int, int], Polynomial]
    _listed: dict[tuple[int, int, int], Terms] = field(default_factory=dict, compare=False)

    @classmethod
    def from_column(cls, ring: Ring, column: list[list[Polynomial]]) -> "Solution":
        """All the columns from column 0: column j is the same with states 0 and j swapped."""
        weights = {}
        for j in range(ring.n):
            new = list(range(ring.n))
            new[0], new[j] = j, 0
            for i, k in np.ndindex(ring.n, ring.n):
                weights[new[i], j, new[k]] = ring.relabelled(column[i][k], new)
        return cls(ring.n, weights)

    def delta(self, j: int) -> Polynomial:
        return self.weights[j, j, j]

    def terms(self, i: int, j: int, k: int) -> Terms:
        """The terms of weights[i, j, k]."""
        key = (k, k, k) if i == j else (i, j, k)
        if key not in self._listed:
            self._listed[key] = Ring(self.n).terms(self.weights[key])
        return self._listed[key]

    def all_terms(self, i: int, j: int) -> Terms:
        """The terms of m_ij Δ_j when every μ is 1."""
        return [term for k in range(self.n) for term in self.terms(i, j, k)]


def solution_for(n: int) -> Solution:
    return by_reduction(n) if n <= MAX_REDUCED else by_forests(n)


@cache
def by_reduction(n: int) -> Solution:
    """Run EGTH's step 1 on symbols. Every entry comes out over Δ_1."""
    ring = Ring(n)
    P = np.array([[Ratio(ring.p.get((i, j), ring.zero)) for j in range(n)] for i in range(n)])
    column = egth.first_column(P, np.array([Ratio(mu) for mu in ring.mu]))
    first_mu = len(ring.edges)
    numerators = [m.num * (column[0].den / m.den) for m in column]
    weights = [[m.derivative(first_mu + k) for k in range(n)] for m in numerators]
    return Solution.from_column(ring, weights)


@cache
def by_forests(n: int) -> Solution:
    """Count spanning trees and forests. It shares nothing with the reduction."""
    ring = Ring(n)
    column: list[list[Terms]] = [[[] for _ in range(n)] for _ in range(n)]
    for k in range(n):
        column[0][k] = [edges for edges, _ in forests(n, {k})]
        for edges, root_of in forests(n, {0, k}) if k else ():
            for i in range(n):
                if root_of[i] == k:
                    column[i][k].append(edges)

    def polynomial(terms: Terms) -> Polynomial:
        of_mu = (0,) * n
        of_p = (tuple(int(edge in term) for edge in ring.edges) for term in map(set, terms))
        return ring.context.from_dict({powers + of_mu: 1 for powers in of_p})

    return Solution.from_column(ring, [list(map(polynomial, row)) for row in column])


def forests(n: int, roots: set[int]) -> Iterator[tuple[tuple[Edge, ...], list[int]]]:
    """The spanning forests with these roots: the edges of each, and the root of each state.

    Δ_j sums, over the trees with root j, the product of their p's. The weight of μ_k in m_ij Δ_j
    sums the same over the forests with roots j and k that have i in the tree of k.
    """
    choices = [[i] if i in roots else [j for j in range(n) if j != i] for i in range(n)]
    for parent in product(*choices):
        ancestor = list(parent)
        for _ in range(n.bit_length()):  # each round doubles the steps taken
            ancestor = [ancestor[i] for i in ancestor]
        if roots.issuperset(ancestor):
            yield tuple((i, j) for i, j in enumerate(parent) if i != j), ancestor
