"""The spread of a hitting time."""

import math
import numbers
from typing import Any

import numpy as np

from numeric.arithmetic.base import Undecided
from numeric.arithmetic.floats import LOSS
from numeric.arithmetic.precision import Answer, Precision
from numeric.arithmetic.scalars import brief
from numeric.chain import ChainLike, as_model, model_with_moments
from numeric.checks.rows import Rows
from numeric.errors import ChainError, Place, Remedy, warn
from numeric.labels import States
from numeric.limits import MAX_ORDER
from numeric.matrices import Array, Mask, divide_rows, elementwise, row_sums
from numeric.model import Model
from numeric.process import Process
from numeric.quantities import hitting
from numeric.quantities.common import compute, target_set
from numeric.quantities.deterministic import deterministic_states
from numeric.quantities.total_variance import total_variances
from numeric.quantities.transit import Transit

_TOLERATED = 32  # roundoffs in an estimate of the error, which is seldom a quarter of it


def hitting_moments(
    chain: ChainLike, targets: States, order: int, precision: Precision = "float64"
) -> Array:
    """The moment m⁽ʳ⁾_i = E[τʳ] of the time τ from i to the targets.

    With X_ik the holding time before a step from i to k,
    m⁽ʳ⁾_i = Σ_k p_ik Σ_s C(r, s) E[X_ikˢ] m⁽ʳ⁻ˢ⁾_k.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        One with holding times needs their distributions, or `higher_moments` up to `order`.
    targets, precision
        As for `hitting_times`.
    order : int
        r, from 1 to 100.

    Returns
    -------
    ndarray, N

    Examples
    --------
    >>> hitting_moments([[0.5, 0.5], [0, 1]], targets=1, order=3)
    array([26.,  0.])
    """
    model, T = _prepared(chain, targets, checked_order(order), precision)
    return compute(moment, model, precision, T, order)


def hitting_variances(chain: ChainLike, targets: States, precision: Precision = "float64") -> Array:
    """The variance E[τ²] - E[τ]² of the time τ to the targets.

    Where that difference would lose a digit, the law of total variance is used. Where that
    would too, interval arithmetic is, which is slower and keeps even a tiny variance right.

    Parameters
    ----------
    chain, targets, precision
        As for `hitting_moments`.

    Returns
    -------
    ndarray, N

    Examples
    --------
    >>> hitting_variances([["1e-30", "0.999999999999999999999999999999"], [0, 1]], targets=1)
    array([1.e-30, 0.e+00])
    """
    model, T = _prepared(chain, targets, 2, precision)
    _require_moments(model, 2)
    result = compute(variances, model, precision, T, deterministic_states(model, T))
    _note_noise(model, T, result)
    return result


def checked_order(order: int) -> int:
    whole = isinstance(order, numbers.Integral) and not isinstance(order, bool)
    if not (whole and 1 <= order <= MAX_ORDER):
        raise ChainError(f"order must be a whole number from 1 to {MAX_ORDER:,}, not {order!r}.")
    return int(order)


def _prepared(
    chain: ChainLike, targets: States, order: int, precision: Precision
) -> tuple[Model, Mask]:
    """The model, with the moments that the way to the targets needs; and the targets."""
    model = as_model(chain, precision)
    T = target_set(model, targets)
    if model.laws is not None:
        model = model_with_moments(chain, precision, order, model.graph.certain(T) & ~T)
    return model, T


def moment(process: Process, targets: States, order: int) -> Answer:
    if order == 1:
        return hitting.times(process, targets)
    inside, infinite = hitting.on_the_way(process, target_set(process.model, targets))
    return Answer(_moments(process, *_system(process, inside, order), order)[-1], infinite)


def variances(process: Process, targets: States, fixed: Mask | None = None) -> Answer:
    inside, infinite = hitting.on_the_way(process, target_set(process.model, targets))
    transit, loops = _system(process, inside, 2)
    first, second = _moments(process, transit, loops, 2)
    spread = inside if fixed is None else inside & ~fixed
    result = process.full(0, process.n)
    if (
        process.arithmetic.bounded
        and (lost := spread & ((second - first**2) * LOSS <= second)).any()
    ):
        found, error = total_variances(process, transit, loops, first)
        if not np.all((error < _TOLERATED * found)[lost[inside]]):
            raise Undecided
        result[lost], spread = found[lost[inside]], spread & ~lost
    result[spread] = process.arithmetic.difference(second[spread], first[spread] * first[spread])
    return Answer(result, infinite)


def _note_noise(model: Model, T: Mask, variances: Array) -> None:
    """Warn if a variance is so small that the rounding of its row may decide it."""
    if model.rates or model.per_transition:
        return
    mu = model.holding[0].staying.float64() if model.holding else 1
    with np.errstate(all="ignore"):
        sizes = np.minimum(variances, 10**300) if variances.dtype == object else variances
        tiny = ~T & (sizes.astype(float) < 1e-10 * mu**2) & (model.diagonal.approx < 1e-10)
    rows = Rows(model.weights, model.diagonal, model.labels)
    for i in np.flatnonzero(tiny)[:20]:
        if (excess := rows.exact_sum(i) - 1) and abs(excess) * 10**8 > model.diagonal.approx[i]:
            warn(
                Place(row=model.labels[i]),
                f" misses 1 by {brief(abs(excess), 2)}, which its diagonal takes up, and that "
                "decides so small a variance.",
                Remedy({"repair": "rescale"}, "Give fractions, or"),
            )
            return


def _require_moments(model: Model, order: int) -> None:
    if 0 < len(model.holding) < order:
        raise ChainError(
            f"this needs the moments of the holding times up to order {order}, and the chain has "
            f"them to order {len(model.holding)}.",
            Remedy({"higher_moments": ...}, meaning="with them"),
        )


def _system(process: Process, inside: Mask, order: int) -> tuple[Transit, Array | None]:
    """That of all the moments; and the chances of staying, unless the weights are rates."""
    _require_moments(process.model, order)
    P, loops = process.W_in_range, None
    if not process.model.rates:
        # Noise in the sum of a row is harmless in a mean, but could swamp a tiny variance.
        total = row_sums(P) + process.loops
        P, loops = divide_rows(P, total), process.loops / total
    return Transit(process, inside, P), loops


def _moments(process: Process, transit: Transit, loops: Array | None, order: int) -> list[Array]:
    """The moments 1, ..., order. They are 0 outside the transit."""
    P, inside = transit.weights, transit.inside
    m = [process.full(1, process.n)]
    for r in range(1, order + 1):
        if loops is None:
            b = process.full(r, 1) * m[-1]
        else:
            b = process.full(0, process.n)
            for s in range(1, r + 1):
                b += process.full(math.comb(r, s), 1) * _onward(process, P, loops, s, m[r - s])
        m.append(process.full(0, process.n))
        m[r][inside] = transit.solve(b[inside])
    return m[1:]


def _onward(process: Process, P: Any, loops: Array, s: int, m: Array) -> Array:
    """Σ_k p_ik E[X_ikˢ] m_k."""
    staying, moving = process.moment(s)
    if moving is None:
        return staying * (process.product(P, m) + loops * m)
    return process.product(elementwise(lambda p: p * moving, P), m) + staying * loops * m
