"""A holding time as a mixture of parts, each a fixed delay and perhaps a density after it."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from numeric.errors import ChainError
from numeric.laws.law import Law
from numeric.laws.tails import EPSILON, FloatLaw, Times, simplest
from numeric.matrices import Array, Indices
from numeric.values.scalars import nearest_float

TIME_RANGE = 1e-100, 1e100  # of the times above 0
NEGLIGIBLE = 1e-290  # a chance that is too near the end of the range of floats to have digits

_POINTS = 16  # of Gauss's rule on each panel
_NODES, _WEIGHTS = legendre.leggauss(_POINTS)
_LAST_TERMS = legendre.legvander(_NODES, _POINTS - 1)[:, -2:] * _WEIGHTS[:, None] * _POINTS
_SMOOTH = 1e-10  # the last terms of a panel's Legendre series, over its largest value
_NARROWEST = 2.0**-42  # panel, over its distance from 0
_MARGIN = 2.0**64  # by which the panels reach beyond the range of times
_UNSEEN = 1e-19  # a share of a sum that does not change it
_MOST_PANELS, _MOST_VALUES = 5000, 3000


class Density:
    """The density of a time from 0 up, on panels in each of which Gauss's rule is accurate.

    Attributes
    ----------
    mass
        Its share of the law that it came from. The methods are for a total of 1.
    end
        The upper end of its support, or None.
    error
        An estimate of the relative error of its integrals.
    has_closed_transform
        Whether it is of a family for which more digits are promised.
    """

    @np.errstate(all="ignore")
    def __init__(self, law: FloatLaw, has_closed_transform: bool) -> None:
        self._law, self.has_closed_transform = law, has_closed_transform
        self.end = law.high - law.low if isinstance(law.high, Fraction) else None
        self.mass = float(law.sf(Times(law.low, np.zeros(1)))[0])
        self.edges, rough = self._panels()
        # Next to a pole floats cannot follow the density, so the cdf gives the panel's chance.
        self._levels = np.full(len(rough), math.nan)
        a, b = self.edges[:-1][rough], self.edges[1:][rough]
        self._levels[rough] = self._by_cdf(a, b) / (b - a)
        x, w = self._rule(self.edges[:-1], self.edges[1:])
        self._chances, later = w.sum(axis=1), law.sf(Times(law.low, self.edges[-1:])) / self.mass
        self._after = np.append(self._chances, later)[::-1].cumsum()[::-1]
        self.error = max(abs(self._after[0] - 1), law.error)
        self.mean = float((w * x).sum() + later[0] * self.edges[-1])
        self.variance = float((w * (x - self.mean) ** 2).sum())

    def at(self, times: Times) -> Array:
        """The cdf, the sf and the pdf. At each end of its support, the pdf is that just after."""
        law, times = self._law, times._replace(origin=times.origin + self._law.low)
        return np.array([law.cdf(times), law.sf(times), law.density(times, 1.0)]) / self.mass

    def rule_between(self, cuts: Array) -> tuple[Indices, Array, Array, float]:
        """Gauss's rule on the cells that end at the cuts, and the chance of a later time.

        Each row of the rule has a cell, nodes and chances. Most panels lie far in a tail, and are
        left out if they add nothing to their cell. An edge that rounds to a cut is that cut.
        """
        nearest = cuts[np.searchsorted(cuts[:-1], self.edges * (1 - 4 * EPSILON))]
        edges = np.where(np.abs(nearest - self.edges) <= 4 * EPSILON * nearest, nearest, self.edges)
        last = min(int(np.searchsorted(edges, cuts[-1])), len(edges) - 1)
        points = np.union1d(edges[: last + 1], cuts[cuts <= edges[-1]])
        a, b = points[:-1], points[1:]
        cell, panel = (np.searchsorted(x, a, side="right") for x in (cuts, edges[1:-1]))
        is_whole = (a == edges[panel]) & (b == edges[panel + 1])
        kept = ~is_whole
        for size in (self._chances[panel] * is_whole, self._chances[panel] * is_whole * b):
            kept |= size > _UNSEEN * np.bincount(cell, size)[cell]
        (x, w), inside = self._rule(a[kept], b[kept]), cell[kept] < len(cuts)
        return cell[kept][inside], x[inside], w[inside], w[~inside].sum() + self._after[last]

    def _rule(self, a: Array, b: Array) -> tuple[Array, Array]:
        """The nodes and the chances of Gauss's rule on each interval, which lies in one panel."""
        x, values = self._sampled(a, b)
        panel = np.searchsorted(self.edges[1:-1], a + (b - a) / 2, side="right")
        levels = (self._levels[panel] * (b - a))[:, None]
        return x, np.where(np.isnan(levels), values, levels) * (_WEIGHTS / 2 / self.mass)

    def _sampled(self, a: Array, b: Array) -> tuple[Array, Array]:
        """The nodes of each interval, and the density at them times its length."""
        x = a[:, None] + (b - a)[:, None] * ((_NODES + 1) / 2)
        return x, self._law.density(Times(self._law.low, x), (b - a)[:, None])

    def _by_cdf(self, a: Array, b: Array) -> Array:
        """The chance of each interval, from the smaller tail."""
        ends = Times(self._law.low, np.array([a, b]))
        cdf, sf = self._law.cdf(ends), self._law.sf(ends)
        return np.maximum(np.where(cdf[1] < sf[0], cdf[1] - cdf[0], sf[0] - sf[1]), 0)

    def _panels(self) -> tuple[Array, Array]:
        """Halve panels until the density is smooth in each: their edges, and which are not."""
        edges = self._first_edges()
        a, b = edges[1:-1], edges[2:]
        starts, rough, masses = [edges[:1]], [np.ones(1, dtype=bool)], [np.ones(1)]
        while len(a):
            values = self._sampled(a, b)[1]
            largest, width = values.max(axis=1), (b - a) / b
            noise = 16 * EPSILON / width * np.ptp(values, axis=1)  # from rounding the nodes
            is_rough = np.abs(values @ _LAST_TERMS).max(axis=1) > _SMOOTH * largest + noise
            is_rough &= largest > NEGLIGIBLE
            has_room = sum(map(len, starts)) + len(a) < _MOST_PANELS
            again = is_rough & (width > _NARROWEST) & has_room
            starts.append(a[~again])
            rough.append((is_rough & (width <= _NARROWEST))[~again])
            masses.append(largest[~again])
            middle = (a + b)[again] / 2
            a, b = np.append(a[again], middle), np.append(middle, b[again])
        order = np.concatenate(starts).argsort()
        count = np.flatnonzero(np.concatenate(masses)[order] > NEGLIGIBLE)[-1] + 1
        edges = np.append(np.concatenate(starts)[order], edges[-1])
        return edges[: count + 1], np.concatenate(rough)[order][:count]

    def _first_edges(self) -> Array:
        """The law's own breaks, among powers of 2 that span every time that may be asked for."""
        end = math.inf if self.end is None else nearest_float(self.end)
        first, last = min(TIME_RANGE[0], end) / _MARGIN, min(TIME_RANGE[1] * _MARGIN, end)
        powers = 2.0 ** np.arange(math.ceil(math.log2(first)), math.log2(last))
        inner = np.union1d(powers, self._law.breaks)
        inner = inner[(inner >= powers[0]) & (inner < last * (1 - _NARROWEST))]
        return np.concatenate([[0], inner, [last]])


class Part(NamedTuple):
    """With this chance, the time is the delay, and then a time of this density if there is one."""

    chance: float
    delay: Fraction
    density: Density | None = None


def parts_of(law: Law) -> list[Part]:
    """The law as a mixture of delays and densities."""
    if law.components:
        return [
            part._replace(chance=weight * part.chance)
            for weight, component in law.components
            for part in parts_of(component)
        ]
    if sum(np.count_nonzero(x.masses > NEGLIGIBLE) for x in law.atoms) > _MOST_VALUES:
        raise ChainError(
            f"a discrete holding time with more than {_MOST_VALUES:,} values is too slow to follow "
            "in time. Use a continuous law, or give a geometric time as a loop of a fixed time."
        )
    parts = [
        Part(float(chance), low + simplest(x))
        for low, atoms, masses in law.atoms
        for x, chance in zip(atoms, masses, strict=True)
        if chance > NEGLIGIBLE
    ]
    if (smooth := law.without_atoms) is not None:
        density = Density(smooth, law.has_closed_transform)
        parts.append(Part(density.mass if parts else 1.0, smooth.low, density))
    return parts


def common_divisor(a: Fraction, b: Fraction) -> Fraction:
    """The longest time of which both are whole multiples."""
    numerator = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
    return Fraction(numerator, a.denominator * b.denominator)
