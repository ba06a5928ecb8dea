"""How many digits of a result are right, and how well it satisfies its equations."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError
from numeric.matrices import Array, dense, with_diagonal
from numeric.process import Process
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import nearest_float, stored_value, to_fraction


class Digits(NamedTuple):
    """The paper's average, the worst entry, and each entry."""

    mean: float
    min: float
    entries: Array

    def __repr__(self) -> str:
        return f"Digits(mean={self.mean:.4f}, min={self.min:.4f})"


def accurate_digits(computed: object, truth: object) -> Digits:
    """-log10 |(truth - computed) / truth| for each entry, with the error formed exactly.

    A float stands for its stored bits here. No entry scores below 0, which is the score of a
    NaN, of a wrong sign, and of any miss of a true 0 or infinity. An exact entry scores inf and,
    as in the paper, is left out of the mean; the mean is inf only if all are exact.

    Parameters
    ----------
    computed, truth : arrays of one shape
        Of any number type, or of text.

    Returns
    -------
    Digits
        With `mean`, `min` and `entries`.

    Examples
    --------
    >>> digits = accurate_digits(["1.001", 2, float("nan")], [1, 2, 3])
    >>> digits, digits.entries
    (Digits(mean=1.5000, min=0.0000), array([ 3., inf,  0.]))
    """
    ours, true = as_array(computed), as_array(truth)
    if ours.shape != true.shape or not true.size:
        raise ChainError(
            f"the shapes must be the same, and not empty: {ours.shape} and {true.shape}."
        )
    scores = np.fromiter(map(_score, ours.flat, true.flat), dtype=float, count=true.size)
    inexact = scores[scores < math.inf]
    mean = float(inexact.mean()) if inexact.size else math.inf
    return Digits(mean, float(scores.min()), scores.reshape(true.shape))


def as_array(values: object) -> Array:
    """An array, without any conversion of the entries. A masked entry is NaN."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(object), math.nan)
    if hasattr(values, "__array__") or isinstance(values, np.generic):
        return np.asarray(values)
    return np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=object)


def ratio(value: object) -> tuple[int, int] | float:
    """The numerator and denominator of a finite number, or else ±inf or NaN."""
    if isinstance(value, complex | np.complexfloating):
        return ratio(value.real) if value.imag == 0 else math.nan
    if isinstance(value, str) and value.strip().lstrip("+-").lower() in ("inf", "infinity", "nan"):
        return float(value)
    try:
        if isinstance(value, float | np.floating | Decimal):
            return value.as_integer_ratio()
        return stored_value(value).as_integer_ratio()
    except (OverflowError, ValueError):
        if hasattr(value, "__float__") and not math.isfinite(value):
            return float(value)
        raise


def _score(computed: object, truth: object) -> float:
    x, t = ratio(computed), ratio(truth)
    if isinstance(t, float) and math.isnan(t):
        raise ChainError("the truth has a NaN. Is the order (computed, truth)?")
    if isinstance(x, float) or isinstance(t, float):
        return math.inf if x == t else 0.0
    error, size = abs(x[0] * t[1] - t[0] * x[1]), abs(t[0] * x[1])
    if not error:
        return math.inf
    return math.log10(size) - math.log10(error) if error < size else 0.0


class Residuals(NamedTuple):
    """The least and the largest absolute error in an equation, and their sum.

    They are the paper's, formed exactly. A small one proves little: see docs/accuracy.md.
    """

    min: float
    max: float
    total: float


def passage_residuals(chain: ChainLike, M: object) -> Residuals:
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


def stationary_residuals(chain: ChainLike, pi: object) -> Residuals:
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


def _exactly(chain: ChainLike, result: object, axes: int) -> tuple[Array, Array, Array]:
    from numeric.arithmetic.rationals import Rationals

    process, values = Process(as_model(chain, "exact"), Rationals()), as_array(result)
    if values.shape != (process.n,) * axes:
        raise ChainError(f"a result of shape {values.shape} does not fit {process.n} states.")
    process.require_square(process.n)

    def exact(value: object) -> Fraction:
        if isinstance(parts := ratio(value), float):
            raise ChainError(f"the result has {parts}, which has no residual. Use accurate_digits.")
        return Fraction(*parts)

    P, loops, mu = process.jumps
    given = process.arithmetic.array(Numbers.from_fractions(each(exact, values)))
    return with_diagonal(dense(P), loops), mu, given


def _summary(errors: Array) -> Residuals:
    sizes: Any = [abs(x) for x in np.asarray(errors).flat]
    return Residuals(*(nearest_float(to_fraction(f(sizes))) for f in (min, max, sum)))
