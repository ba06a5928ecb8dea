"""Exact fractions, on FLINT."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz

from numeric.arithmetic.base import Arithmetic, NotRational, residue_of
from numeric.matrices import Array, System, elementwise
from numeric.values.numbers import Numbers, each_distinct
from numeric.values.objects import ObjectArray, flint_product
from numeric.values.scalars import Irrational, from_lowest_terms


class _RationalArray(ObjectArray):
    @staticmethod
    def product(a: Array, b: Array) -> Array:
        return flint_product(fmpq_mat, a, b)

    @staticmethod
    def products_per_second() -> float:
        return 2e5


class _Solved(NamedTuple):
    """FLINT lifts the solution p-adically, so its time goes with the digits of the answer."""

    A: fmpq_mat

    def solve(self, b: Array, left: bool = False) -> Array:
        A = self.A.transpose() if left else self.A
        x = A.solve(fmpq_mat(len(b), b.size // len(b), b.ravel().tolist()))
        return np.fromiter(x.entries(), dtype=object).reshape(b.shape).view(_RationalArray)


class Rationals(Arithmetic):
    """It refuses an irrational input, unless it `rounds`: then the near fraction is taken."""

    name, exact = "fractions", True
    entry_size = 300  # at the least: the numbers grow as the reduction goes on

    def __init__(self, rounds: bool = False) -> None:
        self.rounds = rounds

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        fractions = numbers.converted(fmpq, self._rounded)
        return elementwise(lambda values: values.view(_RationalArray), fractions)

    def _rounded(self, number: Irrational) -> fmpq:
        if not (self.rounds and number.digits):
            raise NotRational(
                "a holding time makes this irrational, and no interval tells one of its entries "
                "from 0, or from a tie between two roundings. For a formula, use symbolic_mrp."
            )
        return fmpq(number.numerator, number.denominator)

    def export(self, values: Array, probability: bool) -> Array:
        return each_distinct(from_lowest_terms, values)

    def residue(self, value: fmpq) -> int:
        return residue_of(value.numerator, value.denominator)

    def has_own_solver(self, W: Array) -> bool:
        return True

    def own_system(self, W: Array, exits: Array) -> System:
        """It subtracts, which is harmless here. The reduction's own fractions can be far longer."""
        n = len(W)
        A = -fmpq_mat(n, n, W.ravel().tolist())
        for i, total in enumerate((A * fmpq_mat(n, 1, [1] * n)).entries()):
            A[i, i] = exits[i] - total
        return _Solved(A)

    def own_passage_times(self, W: Array, mu: Array) -> Array:
        """M from one inverse. It subtracts, which is harmless here, and far quicker than reducing.

        Let A be I - P with its last column replaced by μ, and Z = A⁻¹. The last row of Z is π / λ.
        With that row set to 0, m_ij = (z_jj - z_ij + δ_ij) λ / π_j.
        """
        n = len(W)
        if not any(mu):
            return self.full(0, (n, n))
        A = -np.asarray(W)
        np.fill_diagonal(A, W.sum(axis=1))
        A[:, -1] = mu
        numerators, denominator = fmpq_mat(A.tolist()).inv().numer_denom()
        *rows, share = numerators.tolist()
        rows.append([fmpz(0)] * n)
        M = np.empty_like(W)
        for i, row in enumerate(rows):
            M[i] = [fmpq(rows[j][j] - row[j], share[j]) for j in range(n)]
            M[i, i] = fmpq(denominator, share[i])
        return M
