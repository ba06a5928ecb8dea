"""The spread of a hitting time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.base import LOSS
from numeric.arithmetic.precision import Answer, Precision, checked_count
from numeric.chain import ChainLike
from numeric.checks.rows import Rows
from numeric.errors import ChainError, Place, Remedy, warn
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.limits import MAX_ORDER
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    Matrix,
    across,
    by_row,
    divide_rows,
    elementwise,
    row_sums,
)
from numeric.model import Model
from numeric.process import Process
from numeric.quantities import hitting
from numeric.quantities.deterministic import deterministic_states
from numeric.quantities.hitting_problem import HITTING_OPTIONS, HittingProblem, checked_hitting
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers.transient_system import TransientSystem
from numeric.values.failures import Undecided
from numeric.values.scalars import brief

_TINY = 1e-10  # a variance over μ², or a chance of staying, that a row's rounding may decide
_TOLERATED = 32  # roundoffs in an estimate of the error, which is seldom a quarter of it
_PROBES = 3  # random perturbations, which show how far rounding can move each d_ij

checked_order = partial(checked_count, name="order", most=MAX_ORDER)


def moment(process: Process, problem: HittingProblem, order: int) -> Answer:
    """E[τ^order], from the lower moments, each of which takes one more solve."""
    if order == 1:
        return hitting.times(process, problem)
    system, loops = _system(process, problem.inside, order)
    h = hitting.reach_probabilities(process, problem, system)
    return problem.answer(process, _moments(process, system, loops, h, order)[-1], h)


def variances(process: Process, problem: HittingProblem) -> Answer:
    """E[τ²] - E[τ]², or the law of total variance where floats would lose that difference."""
    arithmetic, inside = process.arithmetic, problem.inside
    system, loops = _system(process, inside, 2)
    h = hitting.reach_probabilities(process, problem, system)
    first, second = _moments(process, system, loops, h, 2)
    if h is not None:
        for g in (first, second):
            g[inside] = g[inside] / h[inside]

    spread = inside & ~deterministic_states(process.model, problem.T, problem.lost)
    spread = spread if problem.start is None else spread & (problem.start.approx > 0)
    result = process.full(0, process.n)
    if arithmetic.bounded and (lost := spread & ((second - first**2) * LOSS <= second)).any():
        if h is not None:
            weights = hitting.conditioned(system.weights, h, inside)
            system = TransientSystem(process, inside, weights)
        found, error = _total_variances(process, system, loops, first)
        if not np.all((error < _TOLERATED * found)[lost[inside]]):
            raise Undecided
        result[lost], spread = found[lost[inside]], spread & ~lost
    result[spread] = arithmetic.difference(second[spread], first[spread] * first[spread])
    if problem.start is None:
        return Answer(result, problem.infinite)
    if problem.infinite[0]:
        return problem.answer(process, result)
    return Answer(_of_mixture(process, problem, h, first, result))


def _total_variances(
    process: Process, system: TransientSystem, loops: Array | None, m: Array
) -> tuple[Array, Array]:
    """The variances on `system.inside` in floats, and estimates of their errors in roundoffs.

    By the law of total variance, they solve the same system as the means m, with

        Σ_j p_ij (Var X_ij + d_ij²)        d_ij = μ_ij + m_j - m_i

    in place of μ_i. Each d_ij has lost the digits that m_i and m_j share. But Σ_j p_ij d_ij should
    be 0, so solving once more for what it is gives those digits back.
    """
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
    process: Process, P: Matrix, loops: Array | None, inside: Mask, mean: Callable[[Array], Array]
) -> tuple[Array, Array | int, Array, Array | int]:
    """μ_ij; p_ii μ_ii; the variance that the holding times contribute; and its error."""
    if loops is None:  # rates, whose system is that of the jump chain times q_i
        stay = 1 / process.steps
        return by_row(P, stay), 0, stay[inside], 0
    (staying, mu), (staying2, second) = process.moment(1), process.moment(2)
    if mu is None or second is None:
        mu, second = by_row(P, staying), by_row(P, staying2)
    own = (loops * staying2)[inside]
    # A chance of staying that floats leave over is known only to their rounding error.
    error = staying2[inside] / 2 if process.model.weights.floats else np.zeros_like(own)
    if process.model.holding:
        own = own + mean(np.maximum(second - mu * mu, 0))
        error = error + mean(second)
    return mu, (loops * staying)[inside], own, error


def _of_mixture(
    process: Process, problem: HittingProblem, h: Array | None, m: Array, v: Array
) -> Array:
    """The mean of the variances v, and the variance of the means m."""
    assert problem.start is not None
    if len(starts := np.flatnonzero((problem.start.approx > 0) & ~problem.lost)) == 1:
        return v[starts]

    def mean(x: Array) -> Array:
        return problem.mixed(process, x if h is None else x * h, h)

    if not process.arithmetic.bounded:
        return process.arithmetic.difference(mean(v + m * m), mean(m) * mean(m))
    apart = np.abs(m - mean(m))
    result = mean(v + apart**2)
    if mean(m * (apart + np.finfo(m.dtype).eps * m)) > LOSS * result:  # the means cancel
        raise Undecided
    return result


def _warn_of_rounded_rows(model: Model, variances: Array, problem: HittingProblem) -> None:
    """Warn if a variance is so small that the rounding of its row may decide it."""
    if model.rates or model.per_transition:
        return
    mu = model.holding[0].staying.float64() if model.holding else 1
    with np.errstate(all="ignore"):
        sizes = np.minimum(variances, 10**300) if variances.dtype == object else variances
        tiny = (sizes.astype(float) < _TINY * mu**2) & (model.diagonal.approx < _TINY)
    rows = Rows(model.weights, model.diagonal, model.labels)
    for i in np.flatnonzero(tiny & problem.inside)[:20]:
        if (excess := rows.exact_sum(i) - 1) and abs(excess) * 10**8 > model.diagonal.approx[i]:
            warn(
                Place(row=model.labels[i]),
                f" misses 1 by {brief(abs(excess), 2)}, which its diagonal takes up, and that "
                "decides so small a variance.",
                Remedy({"repair": "rescale"}, "Give fractions, or"),
            )
            return


def require_moments(model: Model, order: int) -> None:
    """Refuse a renewal process whose holding times are not known to this order."""
    if 0 < len(model.holding) < order:
        raise ChainError(
            f"this needs the moments of the holding times up to order {order}, and the chain has "
            f"them to order {len(model.holding)}.",
            Remedy({"higher_moments": ...}, meaning="with them"),
        )


def _system(process: Process, inside: Mask, order: int) -> tuple[TransientSystem, Array | None]:
    """The system that every moment solves; and the chances of staying, unless there are rates."""
    require_moments(process.model, order)
    P, loops = process.W_in_range, None
    if not process.model.rates:
        # Noise in the sum of a row is harmless in a mean, but could swamp a tiny variance.
        total = row_sums(P) + process.loops
        P, loops = divide_rows(P, total), process.loops / total
    return TransientSystem(process, inside, P), loops


def _moments(
    process: Process, system: TransientSystem, loops: Array | None, h: Array | None, order: int
) -> list[Array]:
    """E[τʳ; reached] for r = 1, ..., order, where h is that for r = 0. It is 0 off the system."""
    P, m = system.weights, [process.full(1, process.n) if h is None else h]
    for r in range(1, order + 1):
        if loops is None:
            b = process.full(r, 1) * m[-1]
        else:
            b = process.full(0, process.n)
            for s in range(1, r + 1):
                terms = hitting.onward(process, P, loops, s, m[r - s])
                b += process.full(math.comb(r, s), 1) * terms
        m.append(system.totals(b))
    return m[1:]


HITTING_MOMENTS = Quantity(
    name="hitting_moments",
    title="Moment {order} of the time {route}",
    symbol="m^({order})",
    unit="moment",
    axes=(Axis.START,),
    options=(*HITTING_OPTIONS, "order"),
    check=lambda reader, order, **options: (
        checked_hitting(reader, **options) | {"order": checked_order(order)}
    ),
    solve=moment,
    moments=lambda model, problem, order: (order, problem.inside),
    stacks=True,
    in_limbs=True,
)
HITTING_VARIANCES = Quantity(
    name="hitting_variances",
    title="Variance of the time {route}",
    symbol="v",
    unit="variance",
    axes=(Axis.START,),
    options=HITTING_OPTIONS,
    check=checked_hitting,
    solve=variances,
    moments=lambda model, problem: (2, problem.inside),
    review=_warn_of_rounded_rows,
    stacks=True,
    in_limbs=True,
)


@HITTING_MOMENTS.declares
def hitting_moments(
    chain: ChainLike,
    targets: States,
    order: int,
    precision: Precision = "float64",
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Any:
    """The moment m⁽ʳ⁾_i = E[τʳ] of the time τ from i to the targets.

    With X_ik the holding time before a step from i to k,
    m⁽ʳ⁾_i = Σ_k p_ik Σ_s C(r, s) E[X_ikˢ] m⁽ʳ⁻ˢ⁾_k.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        One with holding times needs their distributions, or `higher_moments` up to `order`.
    targets, precision, start, conditional, avoid
        As for `hitting_times`.
    order : int
        r, from 1 to 100.

    Returns
    -------
    ndarray, N; or one value

    Examples
    --------
    >>> hitting_moments([[0.5, 0.5], [0, 1]], targets=1, order=3)
    array([26.,  0.])
    """
    options = {"targets": targets, "start": start, "conditional": conditional, "avoid": avoid}
    return HITTING_MOMENTS.evaluate(chain, precision, order=order, **options)


@HITTING_VARIANCES.declares
def hitting_variances(
    chain: ChainLike,
    targets: States,
    precision: Precision = "float64",
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Any:
    """The variance E[τ²] - E[τ]² of the time τ to the targets.

    Where that difference would lose a digit, the law of total variance is used. Where that
    would too, interval arithmetic is, which is slower and keeps even a tiny variance right.

    Parameters
    ----------
    chain, targets, precision, start, conditional, avoid
        As for `hitting_moments`. With a random start, it is the variance of the mixture.

    Returns
    -------
    ndarray, N; or one value

    Examples
    --------
    >>> hitting_variances([["1e-30", "0.999999999999999999999999999999"], [0, 1]], targets=1)
    array([1.e-30, 0.e+00])
    """
    return HITTING_VARIANCES.evaluate(
        chain, precision, targets=targets, start=start, conditional=conditional, avoid=avoid
    )
