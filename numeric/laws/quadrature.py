"""E[g(X)] in floats, from the density of X, with an estimate of its error.

It checks what scipy says of a moment, and stands in where that is wrong. Unlike the integrals of a
race, it takes counts, and laws with no least value. scipy's `tanhsinh` cannot take its place: at
the kink of laplace_asymmetric that keeps 6 digits, and this keeps 15.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from numeric.laws.tails import Function
from numeric.matrices import Array

_TOLERANCE = 1e-15
_MOST_HALVINGS, _MOST_INTERVALS, _MOST_TERMS = 45, 24, 2**20
_NEGLIGIBLE = 1e-280  # a density below this is near its underflow
_FAR = 1e6  # widths from the centre; a tail that reaches so far is taken to fall as a power


class Density(NamedTuple):
    """A distribution on [low, high], with much of its mass within `width` of `centre`."""

    at: Function
    low: float
    high: float
    centre: float
    width: float
    discrete: bool = False  # then `at` gives the chances of whole numbers


@np.errstate(all="ignore")
def expectation(g: Function, density: Density) -> tuple[float, float]:
    """E[g(X)] and its absolute error. The value is infinite if the integral diverges."""
    tail = sum(_beyond_reach(g, density, end) for end in (density.low, density.high))
    if math.isinf(tail):
        return math.inf, 0.0

    def terms(x: Array, dx: Array) -> Array:
        """The parts of the total chance, of E[g] and of E[|g|]."""
        p = density.at(x) * dx
        p = np.where(np.isfinite(p), p, 0)  # what this drops is missed in the total chance
        weighted = np.where(p == 0, 0, p * g(x))
        return np.array([p, weighted, np.abs(weighted)])

    if density.discrete:
        (mass, value, size), error = _sum(terms, density)
    else:
        sides = [_integral(terms, density, end) for end in (density.low, density.high)]
        (mass, value, size), error = sum(x for x, _ in sides), sum(x for _, x in sides)  # type: ignore[misc]
    return float(value / mass), float(error + tail + size * (abs(mass - 1) + _TOLERANCE))


def _beyond_reach(g: Function, density: Density, end: float) -> float:
    """The part of E[|g|] that lies past the last float at which the density can be evaluated."""
    if math.isfinite(end):
        return 0.0
    distances = max(density.width, 1.0 * density.discrete) * 4.0 ** np.arange(500)
    logs: list[float] = []  # of the part of E[|g|] in a unit of log x
    for batch in np.split(distances, 50):
        x = density.centre + math.copysign(1, end) * batch
        x = np.round(x) if density.discrete else x
        p, size = density.at(x), np.abs(g(x))
        usable = np.logical_and.accumulate((p > _NEGLIGIBLE) & np.isfinite(p * size))
        logs += (np.log(p) + np.log(size) + np.log(batch))[usable].tolist()
        if not usable.all() or logs[-1] < max(logs) - 60:
            break
    if len(logs) < 2 or 4.0 ** len(logs) < _FAR or logs[-1] == -math.inf:
        return 0.0
    decay = (logs[-2] - logs[-1]) / math.log(4)
    return float(np.exp(logs[-1]) / decay) if decay > 1e-4 else math.inf


def _integral(
    terms: Callable[[Array, Array], Array], density: Density, end: float
) -> tuple[Array, float]:
    """Integrate from the centre to one end, by Gauss's rule with adaptive halving.

    The variable t nears the end double-exponentially, which tames a pole or a long tail there.
    """
    centre, width, span = density.centre, density.width, end - density.centre
    if span == 0:
        return np.zeros(3), 0.0
    rate = min(width / abs(span), 1.0) or 1.0
    nodes, weights = np.polynomial.legendre.leggauss(12)

    def gauss(starts: Array, length: float) -> Array:
        t = (starts[:, None] + length * (nodes + 1) / 2).ravel()
        s, ds = rate * np.sinh(t), rate * np.cosh(t)
        if math.isinf(end):
            x, dx = centre + math.copysign(width, end) * np.expm1(s), width * np.exp(s) * ds
        else:
            x = np.where(s < 1, centre - span * np.expm1(-s), end - span * np.exp(-s))
            dx = abs(span) * np.exp(-s) * ds
        return terms(x, dx).reshape(3, len(starts), -1) @ weights * (length / 2)

    count = math.ceil(math.asinh(690 / rate))
    length = math.asinh(690 / rate) / count
    starts = length * np.arange(count)
    coarse, total, error = gauss(starts, length), np.zeros(3), 0.0
    for halving in range(_MOST_HALVINGS + 1):
        length, starts = length / 2, np.column_stack([starts, starts + length / 2])
        halves = gauss(starts.ravel(), length).reshape(3, -1, 2)
        fine = halves.sum(axis=2)
        change, (mass, _, size) = np.abs(fine - coarse), total + fine.sum(axis=1)
        unsettled = (change[0] > _TOLERANCE * mass) | (change[1] > _TOLERANCE * size)
        if halving == _MOST_HALVINGS or unsettled.sum() > _MOST_INTERVALS:
            unsettled[:] = False
        total += fine[:, ~unsettled].sum(axis=1)
        error += change[1, ~unsettled].sum()
        if not unsettled.any():
            break
        starts, coarse = starts[unsettled].ravel(), halves[:, unsettled].reshape(3, -1)
    return total, error


def _sum(terms: Callable[[Array, Array], Array], density: Density) -> tuple[Array, float]:
    """Sum over more and more whole numbers around the centre, until the rest add nothing."""
    total, reach = np.zeros(3), 64
    while True:
        low = max(density.low, round(density.centre) - reach)
        high = min(density.high, round(density.centre) + reach)
        last, total = total, terms(np.arange(low, high + 1.0), np.ones(1)).sum(axis=1)
        if (low, high) == (density.low, density.high):
            return total, 0.0
        change = abs(total[2] - last[2])
        if reach >= _MOST_TERMS or (change <= _TOLERANCE * total[2] and total[0] > 1 - 1e-12):
            return total, change
        reach *= 4
