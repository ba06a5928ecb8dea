"""The deviation matrix D and the fundamental matrix Z of an irreducible chain, from π and M."""

from dataclasses import replace
from functools import partial

from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike
from numeric.errors import ChainError, Remedy
from numeric.matrices import Array, dense, diagonal, with_diagonal
from numeric.process import Process
from numeric.quantities.common import require_irreducible
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers import choose

_FOR_VISITS = Remedy(
    {"visits": True}, "For the fundamental matrix of an absorbing chain,", "", "expected_visits"
)


def deviations(process: Process, plus_pi: bool = False) -> Answer:
    """d_ij = π_j (Σ_k π_k h_kj - h_ij), where H is M with 0 on its diagonal; or that plus π_j."""
    if process.model.holding:
        raise ChainError(
            "Z and D are those of a Markov chain, and a renewal process has holding times. For its "
            "jump chain, leave them out; if they are exponential, give the chain by its rates."
        )
    require_irreducible(process.model, "Z and D", _FOR_VISITS)
    process.require_square(process.n)
    M = choose.passage_times(process, dense(process.W), process.mu)
    pi, H = process.mu / diagonal(M), with_diagonal(M, None)
    from_pi = (pi[:, None] * H).sum(axis=0) + process.full(int(plus_pi), 1)
    gain = process.full(1, process.n, 1) * (pi * from_pi)
    return Answer(process.arithmetic.signed_difference(gain, pi * H))


DEVIATION_MATRIX = Quantity(
    name="deviation_matrix",
    title="Deviation matrix D",
    symbol="D",
    unit="deviation",
    axes=(Axis.START, Axis.STATE),
    solve=deviations,
)
FUNDAMENTAL_MATRIX = replace(
    DEVIATION_MATRIX,
    name="fundamental_matrix",
    title="Fundamental matrix Z",
    symbol="Z",
    solve=partial(deviations, plus_pi=True),
)


@DEVIATION_MATRIX.declares
def deviation_matrix(chain: ChainLike, *, precision: Precision = "float64") -> Array:
    """D = Σ_k (Pᵏ - 1π), or ∫ (exp(Qt) - 1π) dt: the group inverse of I - P, or of -Q.

    It is found as d_ij = π_j (Σ_k π_k h_kj - h_ij), where H is M with 0 on its diagonal. Where that
    difference would lose a digit, as it does in most chains, interval arithmetic is used.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        An irreducible Markov chain, in discrete or continuous time. It may be periodic.
    precision : "float32", "float64", "exact", int or Certified

    Returns
    -------
    ndarray, N×N
        Every entry keeps its relative accuracy.

    References
    ----------
    C. D. Meyer, "The role of the group generalized inverse in the theory of finite Markov
    chains", SIAM Review 17 (1975).

    Examples
    --------
    >>> deviation_matrix([[0.75, 0.25], [0.25, 0.75]])
    array([[ 1., -1.],
           [-1.,  1.]])
    """
    return DEVIATION_MATRIX.evaluate(chain, precision)


@FUNDAMENTAL_MATRIX.declares
def fundamental_matrix(chain: ChainLike, *, precision: Precision = "float64") -> Array:
    """Kemeny and Snell's Z = (I - P + 1π)⁻¹ = D + 1π; with rates, (1π - Q)⁻¹.

    For the matrix of the same name of an absorbing chain, see `expected_visits`.

    Parameters
    ----------
    chain, precision
        As for `deviation_matrix`.

    Returns
    -------
    ndarray, N×N

    Examples
    --------
    >>> fundamental_matrix([[0.75, 0.25], [0.25, 0.75]])
    array([[ 1.5, -0.5],
           [-0.5,  1.5]])
    """
    return FUNDAMENTAL_MATRIX.evaluate(chain, precision)
