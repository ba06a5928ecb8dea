"""The race of one state's clocks in numbers: who wins with what chance, and after what time."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import ChainError
from numeric.laws.exact_races import as_erlang, as_erlangs, erlang_integral, exact_integral
from numeric.laws.float_laws import discrete_law, float_law, frozen, has_atoms, simplest, support_of
from numeric.laws.race_integrals import FloatRace, Integrand
from numeric.laws.scipy_laws import Estimate, is_scipy_law, no_moment
from numeric.laws.tails import EPSILON, FloatLaw, Function, Times
from numeric.matrices import Array
from numeric.values.scalars import brief, nearest_float, to_fraction

LEAST_CHANCE = Fraction(1, 10**280)  # below it, quadrature in floats underflows


class Outcome(NamedTuple):
    """The chance of a transition, its time, and how many digits of the chance hold."""

    chance: Fraction
    time: Any
    digits: float = math.inf


class Race(tuple[Any, ...]):
    """The laws and fixed times of one race, with the work that all its outcomes share."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Race, (tuple(self),)

    @cached_property
    def exactly(self) -> Callable[[int, int], Fraction] | None:
        """From j and n to E[Xⁿ; clock j wins], if that is a fraction."""
        return exact_integral(self)

    @cached_property
    def supports(self) -> list[tuple[Fraction, Fraction | float]]:
        return list(map(support_of, self))

    @cached_property
    def in_floats(self) -> FloatRace:
        return FloatRace(list(map(float_law, self)))


class WinningTime:
    """The time X at which a race ends, given that one of the clocks `winners` rings first.

    It behaves as a frozen distribution of scipy.stats. `clocks` has the laws and fixed times of
    the race, and `winners` has positions in it: several, if they lead to the same state.
    """

    def __init__(self, clocks: Sequence[Any], winners: Sequence[int]) -> None:
        self.clocks = clocks if isinstance(clocks, Race) else Race(clocks)
        self.winners = tuple(winners)
        self._moments: dict[int, Estimate] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return WinningTime, (self.clocks, self.winners)

    @cached_property
    def chance(self) -> Estimate:
        """The chance that the race ends in this way."""
        if self.clocks.exactly:
            return Estimate(self._exactly(0), closed=False)
        value, error = self._race.integral(self.winners)
        return _estimate(value or error, error)  # a 0 with an error is unknown, and not negligible

    @cached_property
    def low(self) -> Fraction:
        """Its least value."""
        return min(self.clocks.supports[j][0] for j in self.winners)

    def support(self) -> tuple[float, float]:
        return nearest_float(self.low), float(min(high for _, high in self.clocks.supports))

    def pdf(self, t: Any) -> Any:
        return self.in_floats.density(Times(Fraction(0), np.asarray(t, float)), 1.0)[()]

    def cdf(self, t: Any) -> Any:
        return self.in_floats.cdf(Times(Fraction(0), np.asarray(t, float)))[()]

    def sf(self, t: Any) -> Any:
        return self.in_floats.sf(Times(Fraction(0), np.asarray(t, float)))[()]

    def moment(self, order: int) -> float:
        return float(self.estimate(order).value)

    def mean(self) -> float:
        return self.moment(1)

    def estimate(self, order: int) -> Estimate:
        """E[X^order] and its digits. Those of the second moment are the variance's."""
        if order not in self._moments:
            self._moments[order] = self._estimated(order)
        return self._moments[order]

    def _estimated(self, order: int) -> Estimate:
        if self.clocks.exactly:
            return Estimate(self._exactly(order) / self.chance.value, closed=False)
        centre = self.low if order == 1 else self.estimate(1).value if order == 2 else Fraction(0)
        value, error = self.expectation(lambda x: x**order, centre, grows=True)
        if math.isinf(value) or error > value:
            raise no_moment(order)
        found = _estimate(value, error)
        return found._replace(value=found.value + centre**order)

    def expectation(self, g: Function, start: Fraction, grows: bool = False) -> tuple[float, float]:
        """E[g(X - start)] and its absolute error, for a g ≥ 0 that is bounded unless it `grows`."""
        value, error = self._race.integral(self.winners, Integrand(g, start, self._mass, grows))
        return value, max(error, value * 10.0**-self.chance.digits / 2)

    def exact_transform(self, s: Fraction) -> Fraction | None:
        """E[e^(-sX)], if it is a fraction."""
        if not (erlangs := as_erlangs(self.clocks)):
            return None
        return sum(erlang_integral(erlangs, j, 0, s) for j in self.winners) / self.chance.value

    @cached_property
    def atoms(self) -> list[tuple[Fraction, Array, Array]]:
        """For each winner with single times: its start, their distances from it, their chances."""
        laws = ((j, self._race.laws[j]) for j in self.winners)
        return [
            (x.low, x.atoms, self._race.masses(j) / self._mass) for j, x in laws if len(x.atoms)
        ]

    @cached_property
    def without_atoms(self) -> FloatLaw | None:
        """The part of its law that has a density, whose total may be below 1; if there is one."""
        race = self._race
        if not (winners := tuple(j for j in self.winners if len(race.laws[j].breaks))):
            return None
        low = min(race.laws[j].low for j in winners)
        known = (Times(x.low, np.concatenate([[0], x.breaks, x.atoms])) for x in race.laws)
        return FloatLaw(
            lambda at: race.tail(winners, 0, at) / self._mass,
            lambda at: race.tail(winners, 1, at) / self._mass,
            lambda at, dt: race.densities(winners, at, dt / self._mass).sum(axis=0),
            low,
            race.end,
            np.unique(np.concatenate([x.since(low) for x in known])),
            error=max(10.0**-self.chance.digits, *(x.error for x in race.laws)),
        )

    @cached_property
    def in_floats(self) -> FloatLaw:
        atoms = np.concatenate([[], *(Times(low, x).since(self.low) for low, x, _ in self.atoms)])
        masses = np.concatenate([[], *(x for *_, x in self.atoms)])
        kept = (order := atoms.argsort())[masses[order] > 0]
        single = discrete_law(self.low, self._race.end, atoms[kept], masses[kept])
        smooth = self.without_atoms or discrete_law(self.low, self._race.end, atoms[:0], masses[:0])
        return single._replace(
            cdf=lambda at: np.minimum(smooth.cdf(at) + single.cdf(at), 1),
            sf=lambda at: np.minimum(smooth.sf(at) + single.sf(at), 1),
            density=smooth.density,
            breaks=Times(smooth.low, smooth.breaks).since(self.low),
            error=smooth.error if self.without_atoms else 0.0,
        )

    @property
    def _race(self) -> FloatRace:
        return self.clocks.in_floats

    @property
    def _mass(self) -> float:
        return float(self.chance.value)

    def _exactly(self, order: int) -> Fraction:
        assert self.clocks.exactly
        return sum((self.clocks.exactly(j, order) for j in self.winners), Fraction(0))


def exponential_rate(clock: Any) -> Fraction | None:
    """The rate of a clock, if it is exponential."""
    erlang = as_erlang(clock)
    return erlang.rate if erlang and erlang.stages == 1 else None


def race(ways: Sequence[Sequence[Any]]) -> list[Outcome | None]:
    """The outcome of each way out of a state, given its clocks; None for one that never wins."""
    entered = [(way, clock) for way, clocks in enumerate(ways) for clock in clocks]
    if len(entered) > 1:
        entered = _contenders(entered)
    clocks = Race(clock for _, clock in entered)
    rates = [x for x in map(exponential_rate, clocks) if x]
    least = frozen("expon", (), 0, 1 / sum(rates)) if len(rates) == len(clocks) else None

    def outcome(way: int) -> Outcome | None:
        winners = [k for k, (own, _) in enumerate(entered) if own == way]
        if not winners:
            return None
        if len(clocks) == 1:
            return Outcome(Fraction(1), clocks[0])
        if least is not None:
            return Outcome(sum(rates[k] for k in winners) / sum(rates, Fraction(0)), least)
        time = WinningTime(clocks, winners)
        if len(winners) == len(clocks):
            return Outcome(Fraction(1), time)
        is_fixed = len(winners) == 1 and not is_scipy_law(clocks[winners[0]])
        chance, digits, _ = time.chance
        return Outcome(chance, clocks[winners[0]] if is_fixed else time, digits)

    return _summing_to_one(list(map(outcome, range(len(ways)))))


def tie(time: object) -> ChainError:
    return ChainError(
        f"two clocks can ring together, at the time {time}, so neither is first. Change one of "
        "them, or lead one clock to a new state that chooses between the two"
    )


def _contenders(entered: list[tuple[int, Any]]) -> list[tuple[int, Any]]:
    """The clocks that can ring first. Two that can do so at the same time are an error."""
    fixed = sorted({(x, way) for way, x in entered if not is_scipy_law(x)})
    laws = [(way, x) for way, x in entered if is_scipy_law(x)]
    are_tied = len(fixed) > 1 and fixed[0][0] == fixed[1][0]
    if are_tied and all(support_of(x)[1] > fixed[0][0] for _, x in laws):
        raise tie(brief(fixed[0][0]))
    entered = laws + [(way, x) for x, way in fixed[:1]]
    supports = [support_of(x) for _, x in entered]
    end = min(high for _, high in supports)
    discrete = {k: float_law(x) for k, (_, x) in enumerate(entered) if has_atoms(x)}
    for first, second in combinations(discrete.values(), 2):
        if (time := _first_shared_atom(first, second)) is not None and time <= end:
            raise tie(brief(time))

    def can_win(k: int) -> bool:
        rivals_outlast = (high > end for j, (_, high) in enumerate(supports) if j != k)
        rings_at_end = k in discrete and supports[k][0] == end
        return supports[k][0] < end or (rings_at_end and all(rivals_outlast))

    return [x for k, x in enumerate(entered) if can_win(k)]


def _first_shared_atom(first: FloatLaw, second: FloatLaw) -> Fraction | None:
    """The first time at which both can ring, or so nearly that floats cannot tell which does."""
    own = Times(first.low, first.atoms).since(second.low)
    slack = 4 * EPSILON * np.maximum(np.abs(own), first.atoms)
    before = np.searchsorted(second.atoms, own - slack)
    is_shared = before < np.searchsorted(second.atoms, own + slack, side="right")
    return first.low + simplest(first.atoms[is_shared.argmax()]) if is_shared.any() else None


def _summing_to_one(outcomes: list[Outcome | None]) -> list[Outcome | None]:
    """The outcomes with their sum made 1. What it missed 1 by counts against their digits."""
    if (total := sum(x.chance for x in outcomes if x)) == 1:
        digits = math.inf
    else:
        digits = _estimate(1.0, float(abs(total - 1))).digits
    if not min(digits, *(x.digits for x in outcomes if x and x.chance >= LEAST_CHANCE)):
        raise ChainError(
            "floats cannot tell which of these clocks rings first: it turns on times within 1e-300 "
            "of their start, after 1e300, or within a rounding of each other or of a bound. "
            "Use less extreme shapes, or give the chances and the holding times to Chain"
        )
    return [x and Outcome(x.chance / total, x.time, min(x.digits, digits)) for x in outcomes]


def _estimate(value: float, error: float) -> Estimate:
    digits = int(-math.log10(min(max(error / value, 1e-15), 1))) if value else 0
    return Estimate(to_fraction(value), digits, closed=False)
