"""The transitions of a renewal process that bear on a question, each with its holding time."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric.arithmetic.precision import Precision, general
from numeric.errors import ChainError, held_warnings
from numeric.laws.holding import StepTimes, laws_or_fixed_times
from numeric.laws.kinds import Time, is_distribution, is_numeric_law, law_of
from numeric.laws.rounding import working_digits
from numeric.matrices import Array, Edges, Indices, Mask
from numeric.model import Model
from numeric.process import Process
from numeric.quantities import hitting
from numeric.quantities.hitting_problem import HittingProblem
from numeric.solvers.choose import evaluate
from numeric.values.scalars import stored_value, to_fraction


class Jump(NamedTuple):
    """A transition of the model, with its exact chance and its holding time as it was given."""

    source: int
    target: int
    chance: Fraction
    time: Time


class HittingJumps(NamedTuple):
    """States 0 to n - 1 are on the way, n is the targets, and n + 1 is for never reaching them."""

    n: int
    jumps: list[Jump]
    start: dict[int, Fraction]


def hitting_jumps(model: Model, problem: HittingProblem, precision: Precision) -> HittingJumps:
    """The process on its way to the targets. If it is given that it gets there, p_ij h_j / h_i."""
    assert problem.start is not None
    moving = ~problem.T & ~problem.A
    require_time_to_pass(model, model.graph.reached(moving & (problem.start.approx > 0), moving))
    n, jumps = int(np.count_nonzero(problem.open)), jumps_of(model, problem.open)
    place = np.where(problem.open, problem.open.cumsum() - 1, np.where(problem.T, n, n + 1))
    weights = problem.start.exact()
    if problem.conditional:
        h = _reach_probabilities(model, problem, precision)
        jumps = [x._replace(chance=x.chance * h[x.target] / h[x.source]) for x in jumps]
        weights = weights * h
    return HittingJumps(n, renumbered(jumps, place), start_of(weights, place))


def renumbered(jumps: list[Jump], place: Indices) -> list[Jump]:
    """The jumps that can happen, with each state i as place[i]."""
    return [Jump(int(place[i]), int(place[j]), p, time) for i, j, p, time in jumps if p]


def start_of(weights: Array, place: Indices) -> dict[int, Fraction]:
    """The chance of starting in each place, from exact weights for the states."""
    start: dict[int, Fraction] = defaultdict(Fraction)
    total = weights.sum()
    for i in np.flatnonzero(weights):
        start[int(place[i])] += Fraction(weights[i]) / total
    return dict(start)


def jumps_of(model: Model, states: Mask) -> list[Jump]:
    """The transitions out of these states, loops included."""
    times = laws_or_fixed_times(model, "the chances at a given time")
    moves = Edges.of(model.chances.exact(), model.weights.approx)
    moves, loops = moves.where(states[moves.rows]), model.loops.exact()
    looping = np.flatnonzero(states & (loops > 0))
    if model.chance_digits < math.inf:  # what such a row lacks is noise
        looping = looping[model.diagonal.approx[looping] > 0]
    rows, cols = np.append(moves.rows, looping), np.append(moves.cols, looping)
    chances, steps = np.append(moves.values, loops[looping]), StepTimes(model, times, rows, cols)
    held = steps.converted(lambda time: _checked_time(time, model))
    steps.warn_of_fixed(held)
    return list(map(Jump, rows.tolist(), cols.tolist(), map(Fraction, chances), held))


def require_time_to_pass(model: Model, states: Mask) -> None:
    """Refuse a loop among these states that is never left, and takes no time."""
    for closed in model.graph.closed:
        if len(closed) > 1 and states[closed].all() and not model.takes_time[closed].any():
            raise ChainError(
                f"the loop through {model.labels.quoted(closed)} has only zero times, so it would "
                "run for ever at one instant. Give one of its steps a time above 0."
            )


def _reach_probabilities(model: Model, problem: HittingProblem, precision: Precision) -> Array:
    """The chance h of reaching the targets from each state, as Fractions with digits to spare."""
    h = np.array([Fraction(int(x)) for x in problem.sure])
    if (unsure := problem.open & ~problem.sure).any():
        everywhere, kind = replace(problem, start=None, conditional=False), general(precision)
        with held_warnings():  # of chances with fewer digits, which the estimate allows for
            (found,) = evaluate(
                lambda arithmetic: [hitting.probabilities(Process(model, arithmetic), everywhere)],
                "exact" if kind == "exact" else working_digits(kind),
            )
        h[unsure] = list(map(stored_value, found[unsure]))
    return h


def _checked_time(time: Time, model: Model) -> Time:
    """A Fraction, or a distribution of scipy.stats that cannot be negative."""
    time = model.numeric_law(time) if model.numeric_law else time
    if not is_distribution(time):
        return time if is_numeric_law(time) else to_fraction(time)
    if law_of(time).can_be_negative:
        raise ChainError(
            "this distribution can be negative, which a time cannot. Use one that starts at 0"
        )
    return time
