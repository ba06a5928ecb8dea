"""How long a loop of nearly fixed length keeps its rhythm.

Such a loop makes a result ripple with its period L. A mesh with longer cells shows only the mean
level, and two such meshes agree, so the ripple has to be foreseen. A step of variance σ² leaves
about exp(-2π²σ²/L²) of it, as a normal time would.
"""

import math
from typing import NamedTuple

import numpy as np

from numeric.evolution.renewal.kernel import Kernel, Step
from numeric.laws.tails import EPSILON
from numeric.matrices import Array, Mask

_REGULAR = 0.35  # deviation over mean. The ripple of a wider law dies before a mesh can hide it.
_DEAD = 40  # the decay after which floats hold nothing of a ripple
_LEAST_LOSS = 1e-14  # of the ripple in each step, so that every loop has a finite sum


class Ripple(NamedTuple):
    """Cells of the width `step` show it, and its size is about exp(-decay t).

    `blur` is the part of that decay that is from the variances, and not from leaving the loop.
    """

    step: float
    period: float
    decay: float
    blur: float

    def peak_widths(self, times: Array) -> Array:
        """The standard deviation of a peak at each time, in periods; or inf if there is none."""
        widths = np.sqrt(self.blur * times / 2) / math.pi + EPSILON
        return np.where(self.decay * times < _DEAD, widths, math.inf)


def ripples_of(kernel: Kernel) -> list[Ripple]:
    """One for each step of nearly fixed length that lies on a loop."""
    n, steps = kernel.n, [x for x in kernel.steps if x.target < kernel.n]
    if not steps:
        return []
    sources, targets = np.array([x[:2] for x in steps]).T
    chances, means, variances = np.array([(x.chance, x.mean, _variance(x)) for x in steps]).T
    regular, found = variances < (_REGULAR * means) ** 2, []

    def repeat(chosen: Mask, weights: Array) -> tuple[float, float]:
        """The factor that each return to a chosen step brings, and the time that it takes."""
        others, own, timed = np.zeros((3, n, n))
        for matrix, factor in ((others, ~chosen), (own, chosen), (timed, means)):
            np.add.at(matrix, (sources, targets), weights * factor * (1 - _LEAST_LOSS))
        between = np.linalg.inv(np.eye(n) - others)
        values, vectors = np.linalg.eig(between @ own)
        right = np.abs(vectors[:, values.real.argmax()])
        return np.abs(values).max(), (between @ timed @ right).sum() / right.sum()

    for mean in np.unique(means[regular]):
        # The period of a loop whose longest regular step is this one is at most this sum.
        longest = np.zeros(n)
        np.maximum.at(longest, sources, means * (regular & (means <= mean)))
        period, chosen = longest.sum(), regular & (means == mean)
        gain, length = repeat(chosen, chances * np.exp(-2 * math.pi**2 * variances / period**2))
        if gain > 1e-6:
            losses = np.array([1, repeat(chosen, chances)[0]]) / gain
            decay, blur = np.log(np.maximum(losses, 1)) / max(length, mean)
            found.append(Ripple(mean, period, decay, blur))
    return found


def _variance(step: Step) -> float:
    return step.density.variance if step.density else 0.0
