"""The paper's residuals, formed exactly. A small one proves little: see docs/accuracy.md."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from numeric.accuracy.digits import as_array, ratio
from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError
from numeric.matrices import Array, dense, with_diagonal
from numeric.process import Process
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import nearest_float, to_fraction


class Residuals(NamedTuple):
    """The least and the largest absolute error in an equation, and their sum."""

    min: float
    max: float
    total: float


def passage_residuals(chain: ChainLike, M: Any) -> Residuals:
    """|m_ij - Σ_{k≠j} p_ik m_kj - μ_i|, over all i and j.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    M : array
        Finite, and of any number type.

    Examples
    --------
    >>> passage_residuals([[0, 1], [1, 0]], [[2, 1], [1, 2.5]])
    Residuals(min=0.0, max=0.5, total=0.5)
    """
    P, mu, M = _exactly(chain, M, 2)
    return _summary(M - P @ with_diagonal(M, None) - mu[:, None])


def stationary_residuals(chain: ChainLike, pi: Any) -> Residuals:
    """|π_j - Σ_i π_i p_ij|, over all j.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    pi : array
        The distribution of the jump chain.

    Examples
    --------
    >>> stationary_residuals([[0, 1], [1, 0]], [0.25, 0.75])
    Residuals(min=0.5, max=0.5, total=1.0)
    """
    P, _, pi = _exactly(chain, pi, 1)
    return _summary(pi - P.T @ pi)


def _exactly(chain: ChainLike, result: Any, axes: int) -> tuple[Array, Array, Array]:
    from numeric.arithmetic.rationals import Rationals

    process, values = Process(as_model(chain, "exact"), Rationals()), as_array(result)
    if values.shape != (process.n,) * axes:
        raise ChainError(f"a result of shape {values.shape} does not fit {process.n} states.")
    process.require_square(process.n)

    def exact(value: Any) -> Fraction:
        if isinstance(parts := ratio(value), float):
            raise ChainError(f"the result has {parts}, which has no residual. Use accurate_digits.")
        return Fraction(*parts)

    P, loops, mu = process.jumps
    given = process.arithmetic.array(Numbers.from_fractions(each(exact, values)))
    return with_diagonal(dense(P), loops), mu, given


def _summary(errors: Array) -> Residuals:
    sizes: Any = [abs(x) for x in np.asarray(errors).flat]
    return Residuals(*(nearest_float(to_fraction(f(sizes))) for f in (min, max, sum)))
