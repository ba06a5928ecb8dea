"""The mean time to a set of states, and the chance of reaching it."""

from typing import Any

import numpy as np

from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.matrices import (
    Array,
    Mask,
    Matrix,
    block,
    by_column,
    divide_rows,
    elementwise,
    row_sums,
)
from numeric.process import Process
from numeric.quantities import elasticity_rules
from numeric.quantities.hitting_problem import HITTING_OPTIONS, HittingProblem, checked_hitting
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers import choose
from numeric.solvers.transient_system import TransientSystem


def times(process: Process, problem: HittingProblem) -> Answer:
    """Solve (I - P) g = μ on the states that reach T; if conditional, with μ weighted by h."""
    if process.arithmetic.bounded and not problem.conditional:
        may_all_be_sure = not np.count_nonzero(problem.A)  # which spares a search of the graph
        if may_all_be_sure and (g := choose.small_times(process, ~problem.T)) is not None:
            return Answer(problem.mean_of(process, g, None, ~problem.T))
        if (g := choose.small_times(process, problem.inside)) is not None:
            return problem.answer(process, g)
    system = TransientSystem(process, problem.inside)
    h = reach_probabilities(process, problem, system)
    if h is None:
        b = process.mu
    elif process.model.per_transition:
        b = onward(process, process.W_in_range, process.loops, 1, h)
    else:
        b = process.mu * h
    return problem.answer(process, system.totals(b), h)


def reach_probabilities(
    process: Process, problem: HittingProblem, system: TransientSystem
) -> Array | None:
    """The chances of reaching T, if the answer is conditional on something that is not certain."""
    inside = system.inside
    if not problem.conditional or (problem.start is None and problem.sure[inside].all()):
        return None
    h = process.everywhere(inside, system.solve(row_sums(block(system.weights, inside, problem.T))))
    h[problem.sure] = process.full(1, 1)
    return h


def conditioned(W: Matrix, h: Array, inside: Mask) -> Matrix:
    """The weights of the process given that it reaches T: w_ij h_j / h_i, in the rows inside."""
    divisors = h.copy()
    divisors[~inside] = 1
    return divide_rows(elementwise(lambda w: w * by_column(W, h), W), divisors)


def onward(process: Process, P: Matrix, loops: Array, s: int, m: Array) -> Array:
    """Σ_k p_ik E[X_ikˢ] m_k."""
    staying, moving = process.moment(s)
    if moving is None:
        return staying * (process.product(P, m) + loops * m)
    return process.product(elementwise(lambda p: p * moving, P), m) + staying * loops * m


def probabilities(process: Process, problem: HittingProblem) -> Answer:
    """Solve for the chances of reaching T and of missing it, where the graph leaves them open."""
    result, unsure = process.full(0, process.n), problem.open & ~problem.sure
    result[problem.sure] = process.full(1, 1)
    system = TransientSystem(process, unsure)
    h = system.chances(row_sums(block(process.W, unsure, problem.sure)))
    if process.arithmetic.emulates or not process.arithmetic.costly:
        rest = system.chances(row_sums(block(process.W, unsure, problem.lost)))
        with np.errstate(under="ignore"):
            h = h / (h + rest)  # so that rounding leaves none above 1
    result[unsure] = h
    if problem.start is not None:
        with np.errstate(under="ignore"):
            result = problem.mixed(process, result)
    return Answer(result, probability=True)


HITTING_TIMES = Quantity(
    name="hitting_times",
    title="Mean time {route}",
    symbol="m",
    unit="time",
    axes=(Axis.START,),
    options=HITTING_OPTIONS,
    check=checked_hitting,
    solve=times,
    moments=lambda model, problem: (1, problem.inside),
    stacks=True,
    in_limbs=True,
    any_format=True,
    elasticity_rule=elasticity_rules.of_time,
)
HITTING_PROBABILITIES = Quantity(
    name="hitting_probabilities",
    title="Chance of reaching {goal}",
    symbol="h",
    unit="chance",
    axes=(Axis.START,),
    options=("targets", "start", "avoid"),
    check=checked_hitting,
    solve=probabilities,
    stacks=True,
    in_limbs=True,
    any_format=True,
    elasticity_rule=elasticity_rules.of_chance,
)


@HITTING_TIMES.declares
def hitting_times(
    chain: ChainLike,
    targets: States,
    precision: Precision = "float64",
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Any:
    """The mean time to a set T: m_i = μ_i + Σ_k p_ik m_k outside T, and 0 on it.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A sparse one stays sparse.
    targets : int, str, or a collection of them
        Positions from 0, or labels.
    precision : "float32", "float64", "exact", int, Certified, or another float format
        As for `passage_times`.
    start : state, list or dict, optional
        Where the process starts, or the chance of each state. The result is then one value.
    conditional : bool
        Given that T is reached. With h for the chance of that, the mean is g / h, where
        g_i = Σ_k p_ik (μ_ik h_k + g_k).
    avoid : int, str, or a collection of them
        States after which T no longer counts as reached.

    Returns
    -------
    ndarray, N; or one value
        inf exactly where T is not certain to be reached; if conditional, where it cannot be.

    Examples
    --------
    >>> hitting_times([[0.5, 0.5, 0], [0.25, 0.25, 0.5], [0, 0, 1]], targets=1)
    array([ 2.,  0., inf])
    >>> walk = [[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]]
    >>> hitting_times(walk, 3, precision="exact", start=1, conditional=True)
    Fraction(8, 3)
    """
    return HITTING_TIMES.evaluate(
        chain, precision, targets=targets, start=start, conditional=conditional, avoid=avoid
    )


@HITTING_PROBABILITIES.declares
def hitting_probabilities(
    chain: ChainLike,
    targets: States,
    avoid: States = (),
    precision: Precision = "float64",
    *,
    start: Start = None,
) -> Any:
    """The chance of reaching T before A: h_i = Σ_k p_ik h_k, with h = 1 on T and 0 on A.

    Parameters
    ----------
    chain, targets, precision, start
        As for `hitting_times`.
    avoid : int, str, or a collection of them
        The set A. With it, h is the committor.

    Returns
    -------
    ndarray, N; or one value

    Examples
    --------
    >>> walk = [[0, 1, 0], [0.25, 0, 0.75], [0, 1, 0]]
    >>> hitting_probabilities(walk, targets="3", avoid="1")
    array([0.  , 0.75, 1.  ])
    """
    return HITTING_PROBABILITIES.evaluate(
        chain, precision, targets=targets, start=start, avoid=avoid
    )
