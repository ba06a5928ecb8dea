"""The race of one state's clocks in numbers: who wins with what chance, and after what time.

The integrals E[Xⁿ; clock j wins] are fractions in a race of Erlang clocks that all start together,
and in one of clocks whose survival functions are polynomials piece by piece: fixed, uniform and
triangular times. Any other race goes to `race_integrals`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from numeric.errors import ChainError
from numeric.laws.kinds import Time, law_of
from numeric.laws.law import Atoms, Erlang, Estimate, Law, no_moment
from numeric.laws.race_integrals import FloatRace
from numeric.laws.scipy_forms import frozen
from numeric.laws.tails import EPSILON, FloatLaw, Function, Times, discrete_law, simplest
from numeric.values.scalars import brief, to_fraction

LEAST_CHANCE = Fraction(1, 10**280)  # below it, quadrature in floats underflows
_MOST_STAGES = 200  # of the Erlang clocks of one race
_MOST_POLYNOMIALS = 12  # clocks in one race, whose work grows as the fourth power of their number


class Outcome(NamedTuple):
    """The chance of a transition, its time, and how many digits of the chance hold."""

    chance: Fraction
    time: Time
    digits: float = math.inf


class _Clock(NamedTuple):
    """One clock of a state: the way out that it leads to, and its time as given and as a Law."""

    way: int
    time: Time
    law: Law


class Race:
    """The laws of the clocks of one race, with the work that all its outcomes share."""

    def __init__(self, clocks: Iterable[Time]) -> None:
        self.laws = list(map(law_of, clocks))

    def __reduce__(self) -> tuple[type, tuple[list[Law]]]:
        return Race, (self.laws,)

    @cached_property
    def exactly(self) -> Callable[[int, int], Fraction] | None:
        """From j and n to E[Xⁿ; clock j wins], if that is a fraction."""
        if (first := self.laws[0].stages) and (erlangs := as_erlangs(self.laws, first.shift)):
            return partial(_of_shifted_erlangs, erlangs, first.shift)
        corners = [x.corners for x in self.laws if x.corners]
        is_polynomial = len(corners) == len(self.laws) <= _MOST_POLYNOMIALS
        return partial(_of_trapezoids, corners) if is_polynomial else None

    @cached_property
    def in_floats(self) -> FloatRace:
        return FloatRace([x.in_floats for x in self.laws])


class WinningTime(Law):
    """The time X at which a race ends, given that one of the clocks `winners` rings first.

    `winners` has positions among the clocks: several, if they lead to the same state.
    """

    def __init__(self, clocks: Race | Iterable[Time], winners: Sequence[int]) -> None:
        self.race = clocks if isinstance(clocks, Race) else Race(clocks)
        self.winners = tuple(winners)
        self._moments: dict[int, Estimate] = {}

    def __reduce__(self) -> tuple[type, tuple[Race, tuple[int, ...]]]:
        return WinningTime, (self.race, self.winners)

    @cached_property
    def chance(self) -> Estimate:
        """The chance that the race ends in this way."""
        if self.race.exactly:
            return Estimate(self._exactly(0), closed=False)
        return self.race.in_floats.chance(self.winners)

    @cached_property
    def support(self) -> tuple[Fraction, Fraction | float]:
        laws = self.race.laws
        return min(laws[j].support[0] for j in self.winners), min(x.support[1] for x in laws)

    @cached_property
    def has_closed_transform(self) -> bool:  # type: ignore[override]
        return all(x.has_closed_transform for x in self.race.laws)

    def moment(self, order: int, digits: int = 0) -> Estimate:
        if order not in self._moments:
            self._moments[order] = self._estimated(order)
        return self._moments[order]

    def _estimated(self, order: int) -> Estimate:
        if self.race.exactly:
            return Estimate(self._exactly(order) / self.chance.value, closed=False)
        centre = self.origin if order == 1 else Fraction(0)
        if order == 2:  # taken about the mean, so that a small variance keeps its digits
            centre = self.moment(1).value
        race = self.race.in_floats
        value, error = race.mean(self.winners, self.chance, lambda x: x**order, centre, grows=True)
        if math.isinf(value) or error > value:
            raise no_moment(order)
        found = Estimate.of(value, error)
        return found._replace(value=found.value + centre**order)

    def expectation(self, g: Function) -> tuple[float, float]:
        return self.race.in_floats.mean(self.winners, self.chance, g, self.origin)

    def transform(self, s: Fraction) -> Fraction | None:
        if not (erlangs := as_erlangs(self.race.laws)):
            return None
        return sum(_erlang_integral(erlangs, j, 0, s) for j in self.winners) / self.chance.value

    @cached_property
    def atoms(self) -> list[Atoms]:
        race = self.race.in_floats
        laws = ((j, race.laws[j]) for j in self.winners)
        return [Atoms(x.low, x.atoms, race.masses(j) / self._mass) for j, x in laws if len(x.atoms)]

    @cached_property
    def without_atoms(self) -> FloatLaw | None:
        race = self.race.in_floats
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
        low, end = self.support
        atoms = np.concatenate([[], *(Times(x.low, x.distances).since(low) for x in self.atoms)])
        masses = np.concatenate([[], *(x.masses for x in self.atoms)])
        kept = (order := atoms.argsort())[masses[order] > 0]
        single = discrete_law(low, end, atoms[kept], masses[kept])
        smooth = self.without_atoms or discrete_law(low, end, atoms[:0], masses[:0])
        return single._replace(
            cdf=lambda at: np.minimum(smooth.cdf(at) + single.cdf(at), 1),
            sf=lambda at: np.minimum(smooth.sf(at) + single.sf(at), 1),
            density=smooth.density,
            breaks=Times(smooth.low, smooth.breaks).since(low),
            error=smooth.error if self.without_atoms else 0.0,
        )

    @property
    def _mass(self) -> float:
        return float(self.chance.value)

    def _exactly(self, order: int) -> Fraction:
        assert self.race.exactly
        return sum((self.race.exactly(j, order) for j in self.winners), Fraction(0))


def race(ways: Sequence[Sequence[Time]]) -> list[Outcome | None]:
    """The outcome of each way out of a state, given its clocks; None for one that never wins."""
    entered = [_Clock(way, x, law_of(x)) for way, clocks in enumerate(ways) for x in clocks]
    if len(entered) > 1:
        entered = _contenders(entered)
    shared = Race(x.law for x in entered)
    rates = [rate for x in entered if (rate := x.law.exponential_rate)]
    least = frozen("expon", (), 0, 1 / sum(rates)) if len(rates) == len(entered) else None

    def outcome(way: int) -> Outcome | None:
        if not (winners := [k for k, x in enumerate(entered) if x.way == way]):
            return None
        first = entered[winners[0]]
        if len(entered) == 1:
            return Outcome(Fraction(1), first.time)
        if least is not None:
            return Outcome(sum(rates[k] for k in winners) / sum(rates, Fraction(0)), least)
        time = WinningTime(shared, winners)
        if len(winners) == len(entered):
            return Outcome(Fraction(1), time)
        is_fixed = len(winners) == 1 and first.law.is_fixed
        return Outcome(time.chance.value, first.time if is_fixed else time, time.chance.digits)

    return _summing_to_one(list(map(outcome, range(len(ways)))))


def tie(time: object) -> ChainError:
    return ChainError(
        f"two clocks can ring together, at the time {time}, so neither is first. Change one of "
        "them, or lead one clock to a new state that chooses between the two"
    )


def _contenders(entered: list[_Clock]) -> list[_Clock]:
    """The clocks that can ring first. Two that can do so at the same time are an error."""
    by_time = {(x.law.origin, x.way): x for x in entered if x.law.is_fixed}
    fixed, spread = sorted(by_time), [x for x in entered if not x.law.is_fixed]
    are_tied = len(fixed) > 1 and fixed[0][0] == fixed[1][0]
    if are_tied and all(x.law.support[1] > fixed[0][0] for x in spread):
        raise tie(brief(fixed[0][0]))
    entered = spread + [by_time[x] for x in fixed[:1]]
    supports = [x.law.support for x in entered]
    end = min(high for _, high in supports)
    discrete = {k: x.law.in_floats for k, x in enumerate(entered) if x.law.has_atoms}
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
    total = sum(x.chance for x in outcomes if x)
    digits = math.inf if total == 1 else Estimate.of(1.0, float(abs(total - 1))).digits
    if not min(digits, *(x.digits for x in outcomes if x and x.chance >= LEAST_CHANCE)):
        raise ChainError(
            "floats cannot tell which of these clocks rings first: it turns on times within 1e-300 "
            "of their start, after 1e300, or within a rounding of each other or of a bound. "
            "Use less extreme shapes, or give the chances and the holding times to Chain"
        )
    return [x and Outcome(x.chance / total, x.time, min(x.digits, digits)) for x in outcomes]


def as_erlangs(clocks: Sequence[Law], shift: Fraction = Fraction(0)) -> list[Erlang]:
    """The clocks as stages after this shift; or none, unless all are such and have few stages."""
    found = [x.stages for x in clocks if x.stages and x.stages.shift == shift]
    is_short = sum(x.stages - 1 for x in found) <= _MOST_STAGES
    return found if len(found) == len(clocks) and is_short else []


def _erlang_integral(
    clocks: Sequence[Erlang], j: int, order: int = 0, discount_rate: Fraction = Fraction(0)
) -> Fraction:
    """E[Xⁿ e^(-rX); clock j wins]. The integrand is a polynomial times e^(-Λt)."""
    stages, rate, _ = clocks[j]
    polynomial = np.array([rate**stages / math.factorial(stages - 1)])
    for rival in (*clocks[:j], *clocks[j + 1 :]):
        survival = [rival.rate**k / math.factorial(k) for k in range(rival.stages)]
        polynomial = np.convolve(polynomial, np.array(survival))
    total = discount_rate + sum(x.rate for x in clocks)
    terms = enumerate(polynomial, start=stages - 1 + order)
    return sum((c * math.factorial(k) / total ** (k + 1) for k, c in terms), Fraction(0))


def _of_shifted_erlangs(clocks: Sequence[Erlang], shift: Fraction, j: int, order: int) -> Fraction:
    moment = partial(_erlang_integral, clocks, j)
    powers = range(order + 1) if shift else [order]
    return sum((math.comb(order, k) * shift ** (order - k) * moment(k) for k in powers), Fraction())


def _of_trapezoids(clocks: Sequence[Sequence[Fraction]], j: int, order: int) -> Fraction:
    from flint import fmpq, fmpq_poly

    t, corners = fmpq_poly([0, 1]), [[fmpq(*x.as_integer_ratio()) for x in c] for c in clocks]

    def survival(k: int, after: fmpq) -> fmpq_poly:
        """Clock k's, as the polynomial that holds from this time to its next corner."""
        a, b, c, d = corners[k]
        if not a <= after < d:
            return fmpq_poly([int(after < a)])
        height = 2 / (d + c - b - a)
        if after < b:
            return 1 - height * (t - a) ** 2 / (2 * (b - a))
        return height * ((c + d) / 2 - t if after < c else (d - t) ** 2 / (2 * (d - c)))

    def weight(after: fmpq) -> fmpq_poly:
        rivals = (survival(k, after) for k in range(len(clocks)) if k != j)
        return math.prod(rivals, start=t**order)

    start, *_, end = corners[j]
    total = weight(start)(start) if start == end else fmpq(0)
    for a, b in pairwise(sorted({x for own in corners for x in own if start <= x <= end})):
        area = (survival(j, a).derivative() * weight(a)).integral()
        total += area(a) - area(b)
    return to_fraction(total)
