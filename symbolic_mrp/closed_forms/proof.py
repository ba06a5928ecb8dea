"""The defining equations, as identities of polynomials. Throughout, p_ii is 1 - Σ_{k≠i} p_ik."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from numeric.errors import ChainError
from symbolic_mrp.closed_forms import polynomials
from symbolic_mrp.closed_forms.polynomials import Edge, Ring, Solution, by_forests, by_reduction
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Expression, FormulaMatrix, Polynomial
from symbolic_mrp.notation.expressions import merging_of_namesakes, own_symbols, to_expression


@dataclass(frozen=True)
class Proof:
    """Each identity, and whether it holds. It is true if they all do."""

    checks: Mapping[str, bool]

    def __bool__(self) -> bool:
        return all(self.checks.values())

    def __repr__(self) -> str:
        lines = (f"{'proved' if ok else 'FALSE '}  {name}" for name, ok in self.checks.items())
        return "\n".join(lines)


def of_solution(solution: Solution, holding: bool) -> Proof:
    """Check the polynomials that a closed form is written from."""
    n = solution.n
    ring, deltas = Ring(n), [solution.delta(j) for j in range(n)]
    mu = ring.mu if holding else [1] * n

    def column(j: int) -> list[Polynomial | int]:
        return [sum(solution.weights[i, j, k] * mu[k] for k in range(n)) for i in range(n)]

    checks = {
        "equation (30)": all(_solves_30(ring.p, mu, j, column(j), deltas[j]) for j in range(n)),
        "πP = π": _balances(ring.p, deltas),
    }
    if n <= polynomials.MAX_REDUCED:
        checks["the reduction and the forests agree"] = solution == by_reduction(n) == by_forests(n)
    return Proof(checks)


def of_formulas(
    P: FormulaMatrix, mu: FormulaMatrix, M: ArrayLike | None, pi: ArrayLike | None
) -> Proof:
    """Check a user's formulas for the general chain P. They may use its p_ii too."""
    n = P.rows
    diagonal = {sympy.Symbol(f"p_{i + 1}{i + 1}"): P[i, i] for i in range(n)}

    def read(given: ArrayLike | None, size: int) -> list[Expression]:
        items = [] if given is None else np.array(given, dtype=object).ravel().tolist()
        if given is not None and len(items) != size:
            raise ChainError(f"{size} formulas are needed here, not {len(items)}.")
        merging = merging_of_namesakes(items, own_symbols([*P, *mu, *diagonal]))
        return [to_expression(x).xreplace(merging).xreplace(diagonal) for x in items]

    times, shares = read(M, n * n), read(pi, n)
    field = Field([*times, *shares, *P, *mu])
    times, shares, mu = (list(map(field.ratio, x)) for x in (times, shares, mu))
    p, checks = {(i, j): field.ratio(P[i, j]) for i, j in np.ndindex(n, n)}, {}
    if times:
        checks["equation (30)"] = all(_solves_30(p, mu, j, times[j::n], 1) for j in range(n))
    if shares:
        checks["πP = π"] = _balances(p, shares) and sum(shares) == 1
    return Proof(checks)


def _solves_30(
    p: Mapping[Edge, Any], mu: Sequence[Any], j: int, m: Sequence[Any], scale: Any
) -> bool:
    """Whether m / scale is column j of M: m_ij = μ_i + Σ_{k≠j} p_ik m_kj."""
    states = range(len(m))
    for i in states:
        leaving = 1 if i == j else sum(p[i, k] for k in states if k != i)
        if leaving * m[i] != mu[i] * scale + sum(p[i, k] * m[k] for k in states if k not in (i, j)):
            return False
    return scale != 0


def _balances(p: Mapping[Edge, Any], r: Sequence[Any]) -> bool:
    """Whether rP = r, with r not 0."""
    states = range(len(r))
    flows = (sum(r[i] * p[i, j] - r[j] * p[j, i] for i in states if i != j) for j in states)
    return all(flow == 0 for flow in flows) and sum(r) != 0
