"""A picture of the law of a hitting time."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.errors import ChainError, listed
from numeric.evolution.quantiles import Quantile
from numeric.evolution.renewal.solver import reported
from numeric.evolution.renewal.tails import RenewalTails
from numeric.evolution.tails import CDF, SF, Tails
from numeric.matrices import Array, Mask
from numeric.output.figures import axes, literal
from numeric.solvers.in_time.uniformized import uniform_rate

_POINTS = 200
_SHARES = Fraction(1, 100), Fraction(999, 1000)
_DRAWN_DIGITS, _LEAST_DRAWN = 2, 1e-30
_FAR_APART = 1000  # the end of the axis, over the shortest time scale


def draw(tails: Tails | RenewalTails, ax: Any) -> Any:
    in_steps, problem = tails.model.in_steps, tails.problem
    if replace(problem, conditional=True).infinite[0] or not problem.open.any():
        raise ChainError("there is nothing to draw: the process is not on its way to the targets.")
    shortest, early, end = _time_scales(tails)
    is_wide = end > _FAR_APART * shortest and end > 30 * early

    times = np.linspace(0, end + 1 if in_steps else end, _POINTS)
    times = np.geomspace(shortest, 2 * end, _POINTS) if is_wide else times
    times = np.unique(np.round(times)) if in_steps else times
    exact = list(map(Fraction, times))
    if isinstance(tails, RenewalTails):
        exact = _with_jumps(tails, exact)
        times = np.array(exact, dtype=float)
    ax = axes(ax, (6.4, 4))
    style = "default" if not in_steps or len(times) == _POINTS or is_wide else "steps-post"
    for which, label in ((CDF, "reached by then"), (SF, "not yet reached")):
        values = _drawn(tails, which, exact)
        values = np.where(values > 0, values, math.nan) if is_wide else values
        ax.plot(times, values, label=label, drawstyle=style)
    title = description(tails)
    ax.set_title(literal(title[0].upper() + title[1:]), wrap=True)
    ax.set(xlabel="steps" if in_steps else "time", ylabel="probability")
    if is_wide:  # the early risk is what a linear axis would hide
        ax.set(xscale="log", yscale="log")
        ax.set_ylim(max(ax.get_ylim()[0], _LEAST_DRAWN), 3)
    ax.grid(alpha=0.3)
    ax.legend()
    return ax


def _time_scales(tails: Tails | RenewalTails) -> tuple[float, float, float]:
    """That of the quickest step, and the times by which 1% and 99.9% of the arrivals are over."""
    model, problem = tails.model, tails.problem
    if isinstance(tails, RenewalTails):
        first, last = map(Fraction, tails.estimates(CDF, [Fraction(0), math.inf]).values)
        early, end = (
            tails.quantile(first + (last - first) * share, _DRAWN_DIGITS)[0] for share in _SHARES
        )
        return tails.shortest_scale, early, 1.05 * end or 1.0  # a last jump is then in view
    given = tails if problem.conditional else Tails(model, replace(problem, conditional=True))
    first = Fraction(given.at(CDF, [Fraction(0)], "float64")[0])
    early, end = (
        float(Quantile(given, first + (1 - first) * share, "float64").time()) for share in _SHARES
    )
    return float(1 / uniform_rate(model, problem.open)) if model.rates else 1, early, end


def _with_jumps(tails: RenewalTails, times: list[Fraction]) -> list[Fraction]:
    """The times, with both sides of the first jumps, so that those are drawn upright."""
    jumps = tails.solver.paths[0].instants(times[0], times[-1])[:_POINTS]
    return sorted({*times, *jumps, *(t - t / 10**9 for t in jumps)})


def _drawn(tails: Tails | RenewalTails, which: int, times: list[Fraction]) -> Array:
    if isinstance(tails, Tails):
        return tails.at(which, times, "float64")
    found = tails.estimates(which, times, _DRAWN_DIGITS)
    found.errors[found.errors < _LEAST_DRAWN] = 0
    return reported(found, _DRAWN_DIGITS, "float64", "the curve at time", times)


def description(tails: Tails | RenewalTails) -> str:
    """Such as: time from up to down, given that it is reached."""
    problem, labels = tails.problem, tails.model.labels
    assert problem.start is not None

    def named(states: Mask) -> str:
        return listed(np.flatnonzero(states), 3, labels.__getitem__)

    starts = problem.start.approx > 0
    origin = named(starts) if starts.sum() == 1 else "a random start"
    text = f"time from {origin} to {named(problem.T)}"
    if problem.A.any():
        text += f" before {named(problem.A)}"
    return f"{text}, given that it is reached" if problem.conditional else text
