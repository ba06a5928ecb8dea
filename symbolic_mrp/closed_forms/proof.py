"""The defining equations, as identities of polynomials. Throughout, p_ii is 1 - Σ_{k≠i} p_ik."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from symbolic_mrp.closed_forms import polynomials
from symbolic_mrp.closed_forms.polynomials import Edge, Ring, Solution, by_forests, by_reduction
from symbolic_mrp.field.kinds import Polynomial

OF_M, OF_PI = "equation (30)", "πP = π"


@dataclass(frozen=True)
class Proof:
    """Each identity, and whether it holds. It is true if they all do.

    `failures` has each entry of a user's formulas that is false, such as "m_12", with the reason.
    """

    checks: Mapping[str, bool]
    failures: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return all(self.checks.values())

    def __repr__(self) -> str:
        verdicts = (f"{'proved' if ok else 'FALSE '}  {name}" for name, ok in self.checks.items())
        return "\n".join([*verdicts, *(f"{name} {why}" for name, why in self.failures.items())])


def of_solution(solution: Solution, holding: bool) -> Proof:
    """Check the polynomials that a closed form is written from."""
    n = solution.n
    ring, deltas = Ring(n), [solution.delta(j) for j in range(n)]
    mu = ring.mu if holding else [1] * n

    def column(j: int) -> list[Polynomial | int]:
        return [sum(solution.weights[i, j, k] * mu[k] for k in range(n)) for i in range(n)]

    checks = {
        OF_M: all(_solves_30(ring.p, mu, j, column(j), deltas[j]) for j in range(n)),
        OF_PI: _balances(ring.p, deltas),
    }
    if n <= polynomials.MAX_REDUCED:
        checks["the reduction and the forests agree"] = solution == by_reduction(n) == by_forests(n)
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
