"""The integrals ∫ g(t) Π_{k≠j} S_k(t) dF_j(t) of a race in floats, where clock j rings first.

Every term is positive, and each clock's integral has its own relative error, so a tiny chance keeps
its digits. A stretch of time begins wherever a clock starts, and one runs back from where the race
must end. Gauss's rule works on the logarithm of the distance into a stretch, in which a pole or a
heavy tail is smooth.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from numeric.laws.law import Estimate
from numeric.laws.tails import EPSILON, RANGE, FloatLaw, Function, Times, sums_around
from numeric.matrices import Array, Indices
from numeric.values.scalars import nearest_float

Clocks = tuple[int, ...]  # positions in a race

_POINTS = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_POINTS)
# The nodes of a panel: the rule on the whole, on its two halves, and on the whole again, blurred.
_WHOLE, _HALVES, _NOISE = (slice(a * _POINTS, b * _POINTS) for a, b in ((0, 1), (1, 3), (3, 4)))
_MOST_ROUNDS, _MOST_PANELS = 100, 2000  # of halving, and to be halved at once
_DESCENT = 2.0**-32  # where a panel that starts at 0 is cut, as a share of its length
_EACH_PANEL = 1e-13  # the error allowed in a panel by itself: exp(-700) has no more digits


class Integrand(NamedTuple):
    """function(t - start) / divisor, which is not negative. If it `grows`, ∫ may be infinite."""

    function: Function
    start: Fraction = Fraction(0)
    divisor: float = 1.0
    grows: bool = False

    def terms(self, masses: Array, at: Times) -> Array:
        """Its values times these chances. They are divided first, so as not to underflow."""
        return masses / self.divisor * self.function(at.since(self.start))


_ONE = Integrand(np.ones_like)


class FloatRace:
    """The measures Π_{k≠j} S_k dF_j of some clocks. They share one set of panels."""

    def __init__(self, laws: Sequence[FloatLaw]) -> None:
        self.laws, self.end = laws, min(x.high for x in laws)

    @np.errstate(all="ignore")
    def integral(self, winners: Clocks, g: Integrand = _ONE) -> tuple[float, float]:
        """∫ g where one of these clocks wins, and its absolute error. By default, their chance."""
        total = error = 0.0
        for stretch in self._stretches:
            value, doubt = stretch.integral(winners, g)
            total, error = total + value, error + doubt
        for j in winners:
            if len((law := self.laws[j]).atoms):
                at, masses = Times(law.low, law.atoms), self.masses(j)
                total += float(g.terms(masses, at).sum())
                error += float(g.terms(np.abs(self.masses(j, EPSILON) - masses), at).sum())
        if not math.isfinite(total + error):
            return math.inf, 0.0
        return total, error + (4 * EPSILON + max(x.error for x in self.laws)) * total

    def chance(self, winners: Clocks) -> Estimate:
        """The chance that one of these clocks wins."""
        value, error = self.integral(winners)
        return Estimate.of(value or error, error)  # a 0 with an error is unknown, not negligible

    def mean(
        self, winners: Clocks, chance: Estimate, g: Function, start: Fraction, grows: bool = False
    ) -> tuple[float, float]:
        """E[g(X - start)] and its absolute error, given that they win, which has this chance."""
        value, error = self.integral(winners, Integrand(g, start, float(chance.value), grows))
        return value, max(error, value * 10.0**-chance.digits / 2)

    def masses(self, j: int, blur: float = 0) -> Array:
        """The chance that clock j wins at each of its atoms."""
        own = self.laws[j]
        at = Times(own.low, own.atoms, blur=blur)
        return math.prod((x.sf(at) for k, x in enumerate(self.laws) if k != j), start=own.masses)

    @np.errstate(all="ignore")
    def densities(self, winners: Clocks, at: Times, dt: Array | float) -> Array:
        """For each of these clocks, the chance that it wins within dt of each time."""
        own = np.array([self.laws[j].density(at, dt) for j in winners])
        return own * self.unrung(winners, at)

    def unrung(self, winners: Clocks, at: Times) -> Array:
        """For each of these clocks, the chance that none of the others has rung."""
        one = np.ones((1, *np.shape(at.x)))
        if len(self.laws) == 1:
            return one
        S = np.array([x.sf(at) for x in self.laws])
        before, after = (np.concatenate([one, x[:-1]]).cumprod(axis=0) for x in (S, S[::-1]))
        return (before * after[::-1])[list(winners)]

    @np.errstate(all="ignore")
    def tail(self, winners: Clocks, side: int, at: Times) -> Array:
        """The chance that one of these clocks wins by each time (side 0) or after it (side 1).

        It leaves out the atoms. At blurred times it is raised by its estimated error.
        """
        return sum((x.tail(winners, side, at) for x in self._stretches), np.zeros(np.shape(at.x)))

    @cached_property
    def _stretches(self) -> list["_Stretch"]:
        starts = sorted({x.low for x in self.laws if x.low < self.end})
        if not (starts and any(len(x.breaks) for x in self.laws)):
            return []
        found = [_Stretch(self, a, 1, b - a) for a, b in pairwise(starts)]
        if not isinstance(self.end, Fraction):
            return [*found, _Stretch(self, starts[-1], 1, None)]
        half = (self.end - starts[-1]) / 2
        return [*found, _Stretch(self, starts[-1], 1, half), _Stretch(self, self.end, -1, half)]


class _Panels(NamedTuple):
    """The distances a to b. `x` has the nodes of each, and `masses` their chances, by clock."""

    a: Array
    b: Array
    x: Array
    masses: Array

    def where(self, chosen: Array | Indices) -> "_Panels":
        return _Panels(self.a[chosen], self.b[chosen], self.x[chosen], self.masses[:, chosen])


class _Stretch:
    """The times origin + sign · x, for the distances x from 0 to `length`, or without end.

    Floats cannot follow a law below the distance `floor` or beyond `ceiling`. A panel there gets
    its chance from the cdf or the sf, and what the rivals do within it counts as error.
    """

    def __init__(
        self, race: FloatRace, origin: Fraction, sign: int, length: Fraction | None
    ) -> None:
        self.race, self.origin, self.sign = race, origin, sign
        scales = [1.0, *(x.scale for x in race.laws)]
        self.floor, self.ceiling = max(scales) / RANGE, min(scales) * RANGE
        self.length = math.inf if length is None else nearest_float(length)
        self._tables: dict[Clocks, tuple[Array, Array, Array]] = {}

    def integral(self, winners: Clocks, g: Integrand) -> tuple[float, float]:
        panels = self._refined(self._of(winners), winners, g)
        value, change, noise = (float(x.sum()) for x in self._sums(panels, g))
        beyond = self._beyond(panels, winners, g) if g.grows and self.length == math.inf else 0
        return value, change + noise + beyond

    def tail(self, winners: Clocks, side: int, at: Times) -> Array:
        """The share of `FloatRace.tail` that lies in this stretch."""
        edges, parts, errors = self._table(winners)
        x = np.ravel(at.since(self.origin) if self.sign > 0 else at.until(self.origin))
        k = np.clip(np.searchsorted(edges, x, side="right") - 1, 0, len(parts) - 1)
        a, b, outwards = edges[k], edges[k + 1], side if self.sign > 0 else 1 - side
        share = np.where(x >= b, 1, np.clip((x - a) / (b - a), 0, 1))
        share = 1 - share if outwards else share  # of the panel in which x lies
        cut = (a < x) & (x < b) & (parts[k] > 0) & ~self._is_beyond_floats(a, b)
        if cut.any():
            nodes, dx = _rule(x[cut], b[cut]) if outwards else _rule(a[cut], x[cut])
            within = self.race.densities(winners, self._at(nodes), dx)
            if at.blur:
                blurred = self.race.densities(winners, self._at(nodes).blurred(), dx)
                within += np.abs(blurred - within)
            share[cut] = within.sum(axis=(0, -1)) / parts[k][cut]
        parts = parts + errors if at.blur else parts
        return (sums_around(parts, k, 1)[outwards] + share * parts[k]).reshape(np.shape(at.x))

    def _table(self, winners: Clocks) -> tuple[Array, Array, Array]:
        """The edges of panels that each have their own digits, their chances, and their errors."""
        if winners not in self._tables:
            panels = self._refined(self._of(winners), winners, _ONE, each=True)
            parts, change, noise = (x.sum(axis=0) for x in self._sums(panels, _ONE))
            self._tables[winners] = np.append(panels.a, self.length), parts, change + noise
        return self._tables[winners]

    def _at(self, x: Array) -> Times:
        return Times(self.origin, self.sign * x)

    def _of(self, winners: Clocks) -> _Panels:
        return self._shared._replace(masses=self._shared.masses[list(winners)])

    @cached_property
    def _shared(self) -> _Panels:
        """Panels that give every clock's chance. Other integrals halve a few of them again."""
        laws, last = self.race.laws, min(self.length, self.ceiling)
        breaks = (Times(x.low, np.append(x.breaks, x.atoms)).since(self.origin) for x in laws)
        inner = self.sign * np.concatenate(list(breaks))
        edges = np.union1d(inner[(inner > 0) & (inner < last)], [0, last, self.length])
        every = tuple(range(len(laws)))
        return self._refined(self._sampled(edges[:-1], edges[1:], every), every, _ONE)

    def _refined(
        self, panels: _Panels, clocks: Clocks, g: Integrand, each: bool = False
    ) -> _Panels:
        """Halve panels until the rule on each agrees with that on its halves.

        That is judged beside the whole integral; or with `each`, beside the panel's own share.
        """
        done, settled, most = [], np.zeros((len(clocks), 1)), _MOST_PANELS + len(panels.a)
        for _ in range(_MOST_ROUNDS):
            (values, change, noise), (a, b, *_) = self._sums(panels, g), panels
            if each:
                allowed = _EACH_PANEL * values
            else:
                allowed = EPSILON * (settled + values.sum(axis=1, keepdims=True))
            again = (change > np.maximum(allowed, 4 * noise) + 1 / RANGE).any(axis=0)
            again &= ~self._is_beyond_floats(a, b) & (b - a > 64 * EPSILON * b)
            if not 0 < again.sum() <= most:
                break
            done.append(panels.where(~again))
            settled += values[:, ~again].sum(axis=1, keepdims=True)
            a, b = a[again], b[again]
            middle = np.where(a > 0, _middle(a, b), np.maximum(b * _DESCENT, self.floor))
            panels = self._sampled(np.append(a, middle), np.append(middle, b), clocks)
        columns = zip(*done, panels, strict=True)
        joined = _Panels(*map(np.concatenate, columns, (0, 0, 0, 1)))
        return joined.where(joined.a.argsort())

    def _sampled(self, a: Array, b: Array, clocks: Clocks) -> _Panels:
        middle, race = _middle(a, b), self.race
        rules = _rule(a, b), _rule(a, middle), _rule(middle, b)
        x, dx = (np.hstack(parts) for parts in zip(*rules, strict=True))
        masses = race.densities(clocks, self._at(x), dx)
        blurred = race.densities(clocks, self._at(x[:, _WHOLE]).blurred(), dx[:, _WHOLE])
        masses = np.dstack([masses, np.abs(blurred - masses[..., _WHOLE])])
        panels = _Panels(a, b, np.hstack([x, x[:, _WHOLE]]), masses)
        for k in np.flatnonzero(self._is_beyond_floats(a, b)):
            ends, is_first = self._at(np.array([a[k], b[k]])), a[k] == 0
            laws = (race.laws[j] for j in clocks)
            tails = np.array([(x.cdf if is_first and self.sign > 0 else x.sf)(ends) for x in laws])
            bounds = np.abs(np.diff(tails)) * race.unrung(clocks, ends)
            panels.x[k], masses[:, k] = b[k] if is_first else a[k], 0
            masses[:, k, _WHOLE.start], masses[:, k, _HALVES.start] = bounds[:, 0], bounds.mean(1)
        return panels

    def _is_beyond_floats(self, a: Array, b: Array) -> Array:
        return ((a == 0) & (b <= self.floor)) | (a >= self.ceiling)

    def _sums(self, panels: _Panels, g: Integrand) -> tuple[Array, Array, Array]:
        """By clock and panel: ∫ g, how much halving changed it, and how much rounding may."""
        terms = g.terms(panels.masses, self._at(panels.x))
        terms = np.nan_to_num(terms, posinf=0)  # `_beyond` sees to a g that overflows
        whole, halves, noise = (terms[..., x].sum(axis=-1) for x in (_WHOLE, _HALVES, _NOISE))
        return halves, np.abs(halves - whole), noise

    def _beyond(self, panels: _Panels, winners: Clocks, g: Integrand) -> float:
        """What a tail that falls as a power adds, past the point where floats leave their range."""
        masses = panels.masses.sum(axis=0)
        terms = g.terms(masses, self._at(panels.x))
        is_sound = (masses > 1 / RANGE) & np.isfinite(terms)
        last = panels.x[is_sound].max(initial=0)
        if not terms[panels.x == last].sum() > EPSILON**2 * terms[is_sound].sum():
            return 0.0
        at = self._at(last / np.array([4, 1]))
        earlier, later = g.terms(self.race.densities(winners, at, at.x).sum(axis=0), at)
        decay = math.log(earlier / later, 4) if earlier > 0 else 0
        return later / decay if decay > 1e-4 else math.inf


def _middle(a: Array, b: Array) -> Array:
    return np.where(a > 0, np.sqrt(a) * np.sqrt(b), b / 2)


def _rule(a: Array, b: Array) -> tuple[Array, Array]:
    """The nodes and the weights of Gauss's rule in log x; or in x, on a panel that starts at 0."""
    a, b, u = a[..., None], b[..., None], (_NODES + 1) / 2
    span = np.where(b < RANGE * a, np.log1p((b - a) / a), np.log(b) - np.log(a))
    x = np.where(a > 0, a * np.exp(span * u), b * u)
    return x, np.where(a > 0, x * span, b) * (_WEIGHTS / 2)
