"""Solutions of the renewal equation on meshes of many widths, and the errors of their values.

A time is first read from a mesh that takes 8 to 64 cells to reach it, and from one with cells half
as wide. Their difference estimates the error. Each halving gives a finer pair.

A loop of nearly fixed length makes a result ripple with its period L. A mesh with longer cells
shows only the mean level, and two such meshes agree, so the ripple has to be foreseen. A step of
variance σ² leaves about exp(-2π²σ²/L²) of it, as a normal time would.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric.evolution.renewal import galerkin
from numeric.evolution.renewal.kernel import Kernel
from numeric.evolution.renewal.laws import common_divisor
from numeric.laws.tails import EPSILON
from numeric.limits import fits_in_memory
from numeric.matrices import Array, Indices, Mask

CHEAP, DEAR = 0.03, 2.0  # seconds, roughly: for a mesh that adds spare digits, and needed ones

_OCTAVES = 3  # of time, that share their first mesh
_FIRST_CELLS, _MOST_CELLS = 64, 2.0**22
_NEAR_EDGE = 1 / 32  # of a cell. So thin a layer may hide from its polynomial.
_IN_DOUBT = 1e-3  # a relative error at which a mesh is too coarse to judge by
_ROUNDING = 1e-13  # relative, of a value from a mesh
_SAMPLES = np.linspace(0, 1, 9)  # where in a cell two meshes are compared
_AT_SAMPLES = galerkin.basis(_SAMPLES)
_AT_HALVES = galerkin.basis(np.array([_SAMPLES / 2, (_SAMPLES + 1) / 2]))
_REGULAR = 0.35  # deviation over mean. The ripple of a wider law dies before a mesh can hide it.
_DEAD = 40  # the decay after which floats hold nothing of a ripple
_LEAST_LOSS = 1e-14  # of the ripple in each step, so that every loop has a finite sum


class Reading(NamedTuple):
    """Values, their errors, and the further errors that no affordable mesh would lessen."""

    values: Array
    errors: Array
    lasting: Array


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


def spans_of(times: Array) -> Indices:
    """For each time above 0, the least whole k with time ≤ 8^k."""
    return np.ceil(np.log2(times) / _OCTAVES).astype(np.intp)


class Meshes:
    """The meshes of one kernel. They are kept, so that further times cost little."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self._solved: dict[Fraction, Array] = {}
        self._widths: dict[int, Fraction] = {}

    def width(self, span: int, halvings: int) -> Fraction:
        """The width of the cells for the times up to 8^span, after so many halvings."""
        if span not in self._widths:
            self._widths[span] = self._first_width(span)
        return self._widths[span] / 2**halvings

    def read(self, h: Fraction, rows: Indices, times: Array) -> Reading:
        """These rows of `galerkin.solve` on cells of width h/2, checked by those of width h."""
        position, is_continuous = times / float(h / 2), rows < self.kernel.n
        on_edge = np.abs(position - np.round(position)) <= 4 * EPSILON * position
        position = np.where(on_edge, np.round(position), position)
        # What is continuous is read at the end of a cell, since roughness follows a fixed time.
        cell = np.where(is_continuous, np.ceil(position) - 1, position).astype(np.intp)
        fine, coarse = self._mesh(h / 2, cell.max() + 2), self._mesh(h, cell.max() // 2 + 1)
        y, own = position - cell, fine[rows, cell]
        values, samples = (galerkin.basis(y)[:, None] @ own)[:, 0], _AT_SAMPLES @ own

        errors = np.abs(samples - _AT_HALVES[cell % 2] @ coarse[rows, cell // 2]).max(axis=1)
        errors += _ROUNDING * np.abs(values) + EPSILON * position[:, None] * np.ptp(samples, axis=1)
        # A thin layer at an edge shows only as a gap between the two cells.
        gap = np.abs(samples[:, 0] - _AT_SAMPLES[-1] @ fine[rows, cell - 1])
        errors += gap * (is_continuous & (y < _NEAR_EDGE))[:, None]
        if not self._is_aligned(h / 2, times.max()):
            gap = np.abs(samples[:, -1] - _AT_SAMPLES[0] @ fine[rows, cell + 1])
            errors += gap * (y > 1 - _NEAR_EDGE)[:, None]

        lasting = np.zeros_like(errors)
        for ripple in (x for x in self._ripples if x.step < h):
            size = self._ripple_size(ripple, values, times)
            shown = h / 2 ** math.ceil(math.log2(h / ripple.step) + 1)
            can_be_shown = (self.cost(shown, times) <= DEAR)[:, None]
            errors, lasting = errors + size * can_be_shown, lasting + size * ~can_be_shown
        return Reading(values, *(x + self._peaks(h, values, x, times) for x in (errors, lasting)))

    def cost(self, h: Fraction, times: Array) -> Array:
        """That of the mesh that reaches each time; infinite if it would not fit in memory."""
        kernel, cells = self.kernel, times / float(h)
        # Bytes for each cell: four copies of a history for each step, and 8 arrays for each state.
        size = 32.0 * galerkin.TERMS * kernel.columns * (len(kernel.steps) + 8 * kernel.n)
        allowance = max(galerkin.cost(kernel, h, 32 * _FIRST_CELLS) / DEAR, 1)  # for a large chain
        most = _MOST_CELLS
        while not fits_in_memory(size * most):
            most /= 2
        return np.where(cells <= most, galerkin.cost(kernel, h, cells) / allowance, math.inf)

    def _mesh(self, h: Fraction, cells: int) -> Array:
        if h not in self._solved or self._solved[h].shape[1] < cells:
            if not fits_in_memory(8.0 * sum(x.nbytes for x in self._solved.values())):
                self._solved.clear()
            self._solved[h] = galerkin.solve(self.kernel, h, _rounded_up(int(cells)))
        return self._solved[h]

    def _peaks(self, h: Fraction, values: Array, errors: Array, times: Array) -> Array:
        """The error that is added where a value is in doubt, and a ripple has narrow peaks.

        A cell spreads a peak over its width, so the peak may be that much higher than it looks.
        """
        height = np.zeros(len(times))
        for ripple in self._ripples:
            cell = min(float(h) / ripple.period, 1)
            height = np.maximum(height, cell / ripple.peak_widths(times) - 1)
        peaks = errors * height[:, None] * (errors > _IN_DOUBT * np.abs(values))
        if self.kernel.has_density:
            peaks[:, :-1] = 0  # a cdf has none
            return peaks
        peaks[:, self.kernel.n :] = 0
        return np.minimum(peaks, 1)

    def _ripple_size(self, ripple: Ripple, values: Array, times: Array) -> Array:
        """The most that a ripple may add to the mean levels that a coarse mesh gives."""
        kernel, largest = self.kernel, np.abs(values)
        left = np.exp(-ripple.decay * times)[:, None] * np.ones(kernel.columns)
        # The chance of having ended only rises, so it changes little in one period.
        if kernel.has_density:
            largest[:, :-1] = largest[:, -1:] * ripple.period
            left[:, -1] /= ripple.step
        else:
            largest[:, kernel.n :] *= np.minimum(10 * ripple.period / times, 1)[:, None]
        return np.minimum(left, largest)

    def _first_width(self, span: int) -> Fraction:
        """The width of the first cells for the times up to 8^span.

        It is a power of 2 times a divisor of the fixed times, so that halving puts those on edges.
        A fixed time that would make the divisor too small is left out.
        """
        end, unit = Fraction(2) ** (_OCTAVES * span), Fraction(0)
        for time in self._fixed_times:
            if time <= end and (not unit or common_divisor(unit, time) > end / 2**14):
                unit = common_divisor(unit, time)
        unit = unit or Fraction(1)
        return unit * Fraction(2) ** math.floor(math.log2(end / unit / _FIRST_CELLS) + 0.5)

    def _is_aligned(self, h: Fraction, end: float) -> bool:
        return all(time % h == 0 for time in self._fixed_times if time <= end + h)

    @cached_property
    def _fixed_times(self) -> list[Fraction]:
        """The delays and the ends of the densities, the longest first."""
        steps = self.kernel.steps
        ends = {x.delay + x.density.end for x in steps if x.density and x.density.end}
        return sorted(ends | {x.delay for x in steps if x.delay}, reverse=True)

    @cached_property
    def _ripples(self) -> list[Ripple]:
        return ripples_of(self.kernel)


def _rounded_up(cells: int) -> int:
    """A little more, so that a mesh seldom has to be solved again for a later time."""
    grain = 2 ** max(cells.bit_length() - 3, 4)
    return -(-cells // grain) * grain


def ripples_of(kernel: Kernel) -> list[Ripple]:
    """One for each step of nearly fixed length that lies on a loop."""
    n, steps = kernel.n, [x for x in kernel.steps if x.target < kernel.n]
    if not steps:
        return []
    sources, targets = np.array([x[:2] for x in steps]).T
    chances, means, variances = np.array([(x.chance, x.mean, x.variance) for x in steps]).T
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
