"""The law of a time as functions on floats, and the times at which they are evaluated.

The ends of a law are exact, and it sees a time only as a distance from them. So a shift of 1e9
costs no digits, and nor does a time that is 1e-20 short of the end.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from numeric.matrices import Array
from numeric.values.scalars import nearest_float, to_fraction

Function = Callable[[Array], Array]

EPSILON = float(np.finfo(np.float64).eps)
RANGE = 1e300  # of floats, with room to spare
_NONE = np.zeros(0)


class Times(NamedTuple):
    """The times origin + x + rest, where `rest` is what rounding took from x, if that is known.

    With a `blur`, each is a little earlier: by that share of whichever distance a law takes. The
    change in a value then shows what the rounding of the distance can do to it.
    """

    origin: Fraction
    x: Array
    rest: Array | float = 0.0
    blur: float = 0.0

    def since(self, start: Fraction) -> Array:
        """How long after `start` each time is."""
        return self._less(start, 1 - self.blur)

    def until(self, end: Fraction | float) -> Array:
        """How long before `end` each time is. That may be infinite."""
        if isinstance(end, Fraction):
            return -self._less(end, 1 + self.blur)
        return np.full(np.shape(self.x), end)

    def blurred(self) -> "Times":
        return self._replace(blur=EPSILON)

    def _less(self, time: Fraction, factor: float) -> Array:
        high = nearest_float(gap := self.origin - time)
        low = float(gap - Fraction(high)) if math.isfinite(high) else 0.0
        distance = (self.x + high) + (self.rest + low)
        return distance * factor - self.blur**2 * abs(high) if self.blur else distance


class FloatLaw(NamedTuple):
    """The law of a time X from `low` to `high`: a density, and `masses` at single times.

    Attributes
    ----------
    cdf, sf
        P(X ≤ t) and P(X > t), each with a small relative error however small it is.
    density
        From times and lengths dt to pdf(t) dt, which is in the range of floats where pdf is not.
    breaks, atoms
        Sorted distances from `low`. Between two breaks the density is smooth and of one scale;
        there are none if it has no density. The masses are at the atoms.
    scale
        Distances from scale / RANGE to scale · RANGE can be told from 0 and from infinity.
    error
        An estimate of the relative error of its values, beyond that of rounding.
    """

    cdf: Callable[[Times], Array]
    sf: Callable[[Times], Array]
    density: Callable[[Times, Array | float], Array]
    low: Fraction
    high: Fraction | float
    breaks: Array = _NONE
    atoms: Array = _NONE
    masses: Array = _NONE
    scale: float = 1.0
    error: float = 0.0


def sums_around(parts: Array, k: Array, skipped: int = 0) -> tuple[Array, Array]:
    """The sums of the parts before position k, and of those from k + skipped on.

    Here and among the laws, a `side` of 0 picks the lower tail or cdf, and 1 the upper tail or sf.
    """
    return np.append(0, parts.cumsum())[k], np.append(parts[::-1].cumsum()[::-1], 0)[k + skipped]


def discrete_law(low: Fraction, high: Fraction | float, atoms: Array, masses: Array) -> FloatLaw:
    """The law with these chances at these sorted distances from `low`, and no density."""

    def tail(side: int, at: Times) -> Array:
        return sums_around(masses, np.searchsorted(atoms, at.since(low), side="right"))[side]

    def density(at: Times, dt: Array | float) -> Array:
        return np.zeros(np.shape(at.x))

    cdf, sf, error = partial(tail, 0), partial(tail, 1), abs(math.fsum(masses) - 1)
    return FloatLaw(cdf, sf, density, low, high, atoms=atoms, masses=masses, error=error)


def listed_law(times: list[Fraction], masses: Array) -> FloatLaw:
    """The law with these chances of these times, which are sorted."""
    times = [x for x, p in zip(times, masses, strict=True) if p > 0]
    atoms = np.array([nearest_float(x - times[0]) for x in times])
    return discrete_law(times[0], times[-1], atoms, masses[masses > 0])


def mixed_law(weights: Array, parts: list[FloatLaw]) -> FloatLaw:
    """The mixture of these laws, each of which has a density."""

    def mixed(name: str, *arguments: Times | Array | float) -> Array:
        return np.tensordot(weights, [getattr(x, name)(*arguments) for x in parts], 1)

    low, high = min(x.low for x in parts), max(x.high for x in parts)
    own = (Times(x.low, np.append(x.breaks, [0, float(x.high - x.low)])) for x in parts)
    breaks = np.unique(np.concatenate([x.since(low) for x in own]))
    cdf, sf, density = (partial(mixed, name) for name in ("cdf", "sf", "density"))
    return FloatLaw(cdf, sf, density, low, high, breaks, error=max(x.error for x in parts))


def simplest(x: float) -> Fraction:
    """The time that a float stands for, such as 3/10 for 0.1 + 0.2."""
    short = Fraction(x).limit_denominator(10**6)
    return short if abs(short - Fraction(x)) <= 2 * EPSILON * abs(x) else to_fraction(float(x))
