"""The race of one state's clocks, as formulas.

Let λ be the total rate of the exponential clocks, T the fixed time or ∞, and S the product of the
survival functions of the other clocks. For a weight w(t) = tⁿ exp(-st), write g = w exp(-λt).
Then E[w(X); a clock wins] is

    λ_j ∫₀ᵀ g S dt                       for an exponential clock,
    g(T) S(T)                            for the fixed time,
    g(0) - g(T) S(T) + ∫₀ᵀ g' S dt       for all the others together, by parts.

So the chances sum to 1 identically. With one other clock G and no T, ∫ g S follows from G*.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, cmp_to_key
from itertools import pairwise
from typing import Any

import sympy
from sympy import Max, Min, exp, oo
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, quoted
from numeric.laws.kinds import is_distribution
from numeric.laws.law import no_moment
from numeric.laws.races import Outcome, tie
from symbolic_mrp.analysis import integrals
from symbolic_mrp.analysis.quadrature import Divergent
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.typed_laws import random_variable
from symbolic_mrp.laws.unknown_laws import FormulaLaw, UnknownLaw
from symbolic_mrp.laws.variates import Lifetime, Variate, as_line
from symbolic_mrp.notation.expressions import own_symbols

_ZERO = sympy.S.Zero
_NO_FORMULA = (
    "one of these clocks has no known formula for its distribution function. Give numbers to all "
    "the clocks of this state, or write it as an unknown law such as ~G"
)


class NoFormula(ChainError):
    """A race needs the distribution function of a clock, and no formula for it is known."""


class _Race:
    """The integrals of one race. Its symbols are taken to be positive while they are found."""

    def __init__(self, clocks: Sequence[Any]) -> None:
        self.given, symbols = tuple(clocks), own_symbols(list(clocks))
        self.t = _variable(next(x for x in ("t", "u", "x", "t'") if x not in symbols))
        positive = {x: _positive(x) for x in symbols.values() if x.is_positive is None}
        self._as_given = {new: old for old, new in positive.items()}
        self.clocks = [x.xreplace(positive) if isinstance(x, sympy.Expr) else x for x in clocks]
        self.rates = {k: x for k, x in enumerate(map(exponential_rate, self.clocks)) if x}
        self.fixed = [k for k, x in enumerate(self.clocks) if not laws.is_law(x)]
        self.others = [k for k in range(len(clocks)) if k not in (*self.rates, *self.fixed)]

    @cached_property
    def lifetimes(self) -> list[Lifetime]:
        return [_lifetime(x, self.t) for x in self.clocks]

    def contenders(self) -> list[int]:
        """The clocks that may ring first. At most one of them is a fixed time."""

        def is_too_late(k: int) -> bool:
            leads = {j: self.lifetimes[k].low - x.high for j, x in enumerate(self.lifetimes)}
            may_tie = self.fixed if k in self.fixed else [k]
            return any(
                lead.is_positive if j in may_tie else lead.is_nonnegative
                for j, lead in leads.items()
            )

        found = [k for k in range(len(self.clocks)) if not is_too_late(k)]
        for first, second in pairwise(self.given[k] for k in found if k in self.fixed):
            if (first - second).expand() == 0:
                raise tie(first)
            raise ChainError(
                f"either of the fixed times {first} and {second} could be the first. Keep only "
                f"the earlier, or write the later as {first} + d"
            )
        return found

    def integral(self, winners: Sequence[int], n: int, s: Expression) -> Expression:
        """E[Xⁿ exp(-sX); one of these clocks wins]."""
        stand_in = _variable("s") if s != 0 else _ZERO
        decay = stand_in + sum(self.rates.values())
        total = sympy.Add(*(self._part(k, n, decay) for k in winners))
        return total.xreplace(self._as_given | ({stand_in: s} if s != 0 else {}))

    def _part(self, k: int, n: int, decay: Expression) -> Expression:
        """E[Xⁿ exp(-sX); clock k wins], where `decay` is s + λ."""
        if k in self.rates:
            return self.rates[k] * self._area(n, decay)
        if k in self.fixed:
            T = self.clocks[k]
            unrung = (self._formula(j).xreplace({self.t: self._within(j, T)}) for j in self.others)
            return T**n * exp(sympy.expand(-decay * T)) * math.prod(unrung)
        if k != self.others[-1]:
            return self._piecewise(self.t**n * exp(-decay * self.t), ringing=k)
        slope = n * self._area(n - 1, decay) if n else sympy.S.One
        slope -= decay * self._area(n, decay) if decay != 0 else 0
        return slope - sum(self._part(j, n, decay) for j in (*self.fixed, *self.others[:-1]))

    def _area(self, n: int, decay: Expression) -> Expression:
        """∫₀ᵀ tⁿ exp(-decay t) S(t) dt."""
        if len(self.others) == 1 and not self.fixed:
            law, lifetime = self.clocks[self.others[0]], self.lifetimes[self.others[0]]
            by_transform = laws.has_closed_transform(law) or lifetime.survival is None
            if by_transform and not is_distribution(law):
                z = _variable("z")
                return (-1) ** n * ((1 - laws.transform(law, z)) / z).diff(z, n).subs(z, decay)
        return self._piecewise(self.t**n * exp(-decay * self.t))

    def _piecewise(self, g: Expression, ringing: int | None = None) -> Expression:
        """∫₀ᵀ g S dt, with the density of the clock `ringing` in place of its survival function.

        A survival function is 1 until its clock's least time, so the integral is cut at those.
        """
        starts = {_ZERO, *(self.lifetimes[k].low for k in self.others)}
        lows = sorted(starts, key=cmp_to_key(_compared))
        end = Min(*(x.high for x in self.lifetimes))
        total = _ZERO
        for place, (a, b) in enumerate(pairwise([*lows, end])):
            running = [k for k in self.others if self.lifetimes[k].low in lows[: place + 1]]
            if ringing is None or ringing in running:
                f = g * math.prod(self._formula(k) for k in running if k != ringing)
                f *= 1 if ringing is None else -self._formula(ringing).diff(self.t)
                total += _definite(f, self.t, Min(a, end), Min(b, end))
        return total

    def _within(self, k: int, time: Expression) -> Expression:
        low, high, _ = self.lifetimes[k]
        return Max(low, Min(time, high))

    def _formula(self, k: int) -> Expression:
        if (formula := self.lifetimes[k].survival) is None:
            raise NoFormula(_NO_FORMULA)
        return formula


@dataclass(frozen=True)
class WinningFormula(FormulaLaw):
    """The time at which a race ends, given that one of the clocks `winners` rings first."""

    clocks: tuple[Any, ...]
    winners: tuple[int, ...]

    @cached_property
    def chance(self) -> Expression:
        is_sure = len(self.winners) == len(self.clocks)
        return sympy.S.One if is_sure else _Race(self.clocks).integral(self.winners, 0, _ZERO)

    def moment(self, order: int) -> Expression:
        try:
            return _Race(self.clocks).integral(self.winners, order, _ZERO) / self.chance
        except Divergent:
            raise no_moment(order) from None

    def laplace_transform(self, s: Expression) -> Expression:
        return _Race(self.clocks).integral(self.winners, 0, s) / self.chance


def race(ways: Sequence[Sequence[Any]]) -> list[Outcome | None]:
    """The outcome of each way out of a state, given its clocks; None for one that never wins."""
    # Equal fixed times that lead the same way count once.
    distinct = [own if any(map(laws.is_law, own)) else dict.fromkeys(own) for own in ways]
    entered = [(way, clock) for way, own in enumerate(distinct) for clock in own]
    if len(entered) > 1:
        entered = [entered[k] for k in _Race([x for _, x in entered]).contenders()]
    clocks = tuple(clock for _, clock in entered)
    rates = [x for x in map(exponential_rate, clocks) if x]

    def outcome(way: int) -> Outcome | None:
        winners = tuple(k for k, (own, _) in enumerate(entered) if own == way)
        if not winners:
            return None
        if len(clocks) == 1:
            return Outcome(sympy.S.One, clocks[0])
        if len(rates) == len(clocks):
            total = sympy.Add(*rates)
            return Outcome(sum(rates[k] for k in winners) / total, exponential(total))
        time = WinningFormula(clocks, winners)
        is_fixed = len(winners) == 1 and not laws.is_law(clocks[winners[0]])
        return Outcome(time.chance, clocks[winners[0]] if is_fixed else time)

    return list(map(outcome, range(len(ways))))


def exponential(rate: Expression) -> Expression:
    return random_variable("~Exp", "expon", (), 0, 1 / rate)


def exponential_rate(clock: Any) -> Expression | None:
    """The rate of a clock, if it is exponential. After `subs` it may be 0."""
    if (line := as_line(clock)) is None or line.offset != 0:
        return None
    # Not by Variate, which would refuse the rate 0.
    law: Any = getattr(line.variable.pspace, "distribution", None)
    family = type(law).__name__.removesuffix("Distribution")
    if family == "Exponential":
        return law.args[0] / line.slope
    if family == "Gamma" and law.args[0] == 1:
        return 1 / (law.args[1] * line.slope)
    return None


def _lifetime(clock: Any, t: Symbol) -> Lifetime:
    if isinstance(clock, UnknownLaw):
        return Lifetime(_ZERO, oo, 1 - clock.cdf(t))
    if not laws.is_law(clock):
        return Lifetime(clock, clock, None)
    line = as_line(clock)
    found = line and Variate.of(line.variable).lifetime(t, line.offset, line.slope)
    return found or Lifetime(_ZERO, oo, None)


def _compared(a: Expression, b: Expression) -> int:
    if not ((a - b).is_nonnegative or (b - a).is_nonnegative):
        first, second = (quoted(str(x).replace("_", "", 1)) for x in (a, b))
        raise ChainError(
            f"two clocks start at {first} and {second}, and either could be the earlier. Write the "
            "later as the earlier plus a symbol"
        )
    return 1 if (a - b).is_nonnegative else -1


def _definite(f: Expression, t: Symbol, a: Expression, b: Expression) -> Expression:
    """∫ f dt from a to b, in closed form if it has one that is soon found."""
    if a == b:
        return _ZERO
    factor, varying = f.as_independent(t, as_Add=False)
    whole = integrals.Integral(varying, (t, a, b))
    if f.has(AppliedUndef) or integrals.is_not_elementary(whole):
        return factor * whole
    if (terms := _exponential_terms(f, t)) is None:
        return integrals.integral(f, t, a, b)

    def beyond(x: Expression, k: int, rate: Expression) -> Expression:
        """∫ tᵏ exp(-rate t) dt from x to ∞; or, if the rate is 0, from x to 0."""
        if rate == 0:
            return -(x ** (k + 1)) / (k + 1)
        if x == oo:
            return _ZERO
        powers = sum((rate * x) ** j / math.factorial(j) for j in range(k + 1))
        return math.factorial(k) * exp(sympy.expand(-rate * x)) * powers / rate ** (k + 1)

    # c multiplies each end, so that the exp(rate · shift) in it cancels at once.
    return sympy.Add(*(c * beyond(a, k, rate) - c * beyond(b, k, rate) for c, k, rate in terms))


def _exponential_terms(f: Expression, t: Symbol) -> list[tuple[Any, int, Any]] | None:
    """Each c, k and r, if f = Σ c tᵏ exp(-rt), as it is with Erlang and uniform clocks."""
    exponentials = {x: sympy.Dummy() for x in f.atoms(exp) if x.has(t)}
    polynomial = f.xreplace(exponentials).as_poly(t, *exponentials.values(), domain="EX")
    if polynomial is None or any(x.exp.diff(t).has(t) for x in exponentials):
        return None
    terms = []
    for (k, *powers), c in polynomial.terms():
        factors = zip(powers, exponentials, strict=True)
        exponent = sympy.Add(*(power * x.exp for power, x in factors))
        terms.append((c * exp(exponent.xreplace({t: _ZERO})), k, -exponent.diff(t)))
    return None if any(c.has(t) for c, _, _ in terms) else terms


@cache
def _variable(name: str) -> Symbol:
    """The same one each time, so that equal integrals cancel."""
    return sympy.Dummy(name, positive=True)


@cache
def _positive(symbol: Symbol) -> Symbol:
    return sympy.Dummy(symbol.name, positive=True)
