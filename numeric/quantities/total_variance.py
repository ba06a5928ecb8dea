"""Variances in floats, without the large difference E[τ²] - E[τ]².

By the law of total variance, they solve the same system as the means m, with

    Σ_j p_ij (Var X_ij + d_ij²)        d_ij = μ_ij + m_j - m_i

in place of μ_i. Each d_ij has lost the digits that m_i and m_j share. But Σ_j p_ij d_ij should be
0, so solving once more for what it is gives those digits back.
"""

from typing import Any

import numpy as np

from numeric.matrices import Array, Edges, Mask, Matrix, across, by_row, elementwise, row_sums
from numeric.process import Process
from numeric.solvers.transient_system import TransientSystem

_PROBES = 3  # random perturbations, which show how far rounding can move each d_ij


def total_variances(
    process: Process, system: TransientSystem, loops: Array | None, m: Array
) -> tuple[Array, Array]:
    """The variances on `system.inside`, and estimates of their errors in units of roundoff."""
    P, inside = system.weights, system.inside

    def mean(values: Array) -> Array:
        if isinstance(P, Edges):
            return row_sums(elementwise(lambda p: p * values, P))[inside]
        return np.einsum("ij,ij->i", P, np.broadcast_to(values, P.shape))[inside]

    with process.arithmetic.guarded():
        mu, loop_time, own, own_error = _steps(process, P, loops, inside, mean)
        d = across(P, m)
        d += mu
        residual, work = mean(d) + loop_time, np.abs(d)
        noise = mean(work) + mean(mu) + loop_time
        signs = np.random.default_rng(0).standard_normal((_PROBES, len(noise))).astype(m.dtype)
        found = np.zeros_like(m, shape=(2 + _PROBES, len(m)))
        columns = np.column_stack([residual, np.abs(residual), *(noise * signs / _PROBES)])
        found[:, inside] = system.unguarded.solve(columns).T
        correction, its_error, *probes = found
        d += across(P, correction, work)

        moved = across(P, its_error)  # how far off each d_ij may be
        moved += 2 * by_row(P, its_error) + mu
        for probe in probes:
            moved += np.abs(across(P, probe, work), out=work)
        b = mean(np.square(d, out=work)) + own
        error = 2 * mean(np.multiply(moved, np.abs(d, out=d), out=work)) + own_error
        error += np.finfo(m.dtype).eps * mean(np.square(moved, out=work))
        return system.solve(b), system.unguarded.solve(error)


def _steps(
    process: Process, P: Matrix, loops: Array | None, inside: Mask, mean: Any
) -> tuple[Array, Any, Array, Any]:
    """μ_ij; p_ii μ_ii; the variance that the holding times contribute; and its error."""
    if loops is None:  # rates, whose system is that of the jump chain times q_i
        stay = 1 / process.steps
        return by_row(P, stay), 0, stay[inside], 0
    (staying, mu), (staying2, second) = process.moment(1), process.moment(2)
    if mu is None or second is None:
        mu, second = by_row(P, staying), by_row(P, staying2)
    own = (loops * staying2)[inside]
    # A chance of staying that floats leave over is known only to their rounding error.
    error = staying2[inside] * (process.model.weights.floats is not None) / 2
    if process.model.holding:
        own = own + mean(np.maximum(second - mu * mu, 0))
        error = error + mean(second)
    return mu, (loops * staying)[inside], own, error
