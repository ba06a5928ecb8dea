"""The usual ways to M, which subtract. They are here to be compared with.

They use scipy.linalg, since numpy.linalg would do float32 work in float64.
"""

import numpy as np

from numeric.matrices import Array


def kemeny_snell(P: Array, mu: Array) -> Array:
    """With Z = (I - P + 1πᵀ)⁻¹, m_ij = (Zμ)_i - (Zμ)_j + (z_jj - z_ij + δ_ij) λ / π_j."""
    from scipy.linalg import inv, solve

    identity = np.eye(len(P), dtype=P.dtype)
    balance = (identity - P).T.copy()
    balance[-1] = 1
    pi = solve(balance, identity[-1])
    Z = inv(identity - P + pi)
    offsets = Z @ mu
    return (Z.diagonal() - Z + identity) * (pi @ mu / pi) + (offsets[:, None] - offsets)


def lu_per_target(P: Array, mu: Array) -> Array:
    """Column j solves (I - P) m = μ, with column j of P set to 0."""
    from scipy.linalg import lu_factor, lu_solve

    M, identity = np.empty_like(P), np.eye(len(P), dtype=P.dtype)
    for j in range(len(P)):
        M[:, j] = lu_solve(lu_factor(identity - P * (1 - identity[j])), mu)
    return M
