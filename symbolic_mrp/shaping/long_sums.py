"""Sums of too many terms to regroup, which go from FLINT to sympy by the shortest way.

A dense chain on six states has a hundred thousand terms in its results. sympy would sort and
simplify each as it is built, which takes a hundred times longer than the reduction.
"""

from collections.abc import Sequence
from functools import cmp_to_key
from itertools import compress

import sympy

from numeric import progress
from symbolic_mrp.field.factors import factored
from symbolic_mrp.field.kinds import Expression, Polynomial

LONG = 500  # terms

_sympys_order = cmp_to_key(sympy.Basic.compare)


class LongSums:
    """Takes the long factors out of the polynomials of one result, which share many of them."""

    def __init__(self, generators: Sequence[Expression]) -> None:
        self.generators = generators
        self._splits: dict[str, tuple[Polynomial, list[Expression]]] = {}
        self._sums: dict[str, Expression] = {}

    def split(self, polynomial: Polynomial) -> tuple[Polynomial, list[Expression]]:
        """What is left to be shaped, and the long factors as expressions."""
        if len(polynomial) <= LONG:
            return polynomial, []
        if (key := str(polynomial)) not in self._splits:  # FLINT's polynomials have no hash
            long = [(f, k) for f, k in factored(polynomial)[1] if self._is_long_and_plain(f)]
            for f, k in long:
                polynomial /= f**k
            self._splits[key] = polynomial, [self._sum(f) ** k for f, k in long]
        return self._splits[key]

    def _is_long_and_plain(self, f: Polynomial) -> bool:
        """Whether it is in symbols alone, with no minus sign, so that it has only one shape."""
        used = (g for g, degree in zip(self.generators, f.degrees(), strict=False) if degree)
        return len(f) > LONG and all(g.is_Symbol for g in used) and min(f.coeffs()) > 0

    def _sum(self, f: Polynomial) -> Expression:
        if (key := str(f)) not in self._sums:
            self._sums[key] = self._built(f)
        return self._sums[key]

    def _built(self, f: Polynomial) -> Expression:
        """f as the very object that sympy would make, with factors and terms in sympy's order."""
        variables, factors, terms = range(len(self.generators)), {}, []
        for powers, c in zip(f.monoms(), map(int, f.coeffs()), strict=True):
            terms.append((c, [(k, int(powers[k])) for k in compress(variables, powers)]))
        for k, n in {power for _, powers in terms for power in powers}:
            factors[k, n] = self.generators[k] ** n
        order = sorted(factors, key=lambda power: _sympys_order(factors[power]))
        in_order, rank = [factors[x] for x in order], {x: place for place, x in enumerate(order)}
        ranked = [(c, sorted(map(rank.__getitem__, powers))) for c, powers in terms]
        ranked.sort(key=lambda term: (len(term[1]) + (term[0] != 1), term[0] == 1, term))
        products = []
        for c, places in ranked:
            parts = ([] if c == 1 else [sympy.Integer(c)]) + [in_order[place] for place in places]
            products.append(sympy.Mul._from_args(parts, is_commutative=True))
        progress.advance(0)
        if all(x.is_Mul for x in products):
            return sympy.Add._from_args(products, is_commutative=True)
        return sympy.Add(*products)
