"""Steps of ±1, with the weights b(i) up and d(i) down.

Remove the states from the top. What state j earns before it first steps down is then

    t(j) = (r(j) + b(j) t(j + 1)) / d(j) = Σ_{k≥j} r(k)/d(k) Π_{m=j}^{k-1} b(m)/d(m),

and the total from x down to a stop at l is t(l + 1) + ... + t(x). The way up is its mirror image.
Between stops at l and h, the differences v(j + 1) - v(j) obey a recurrence of the same kind. With

    γ(j) = Π_{m=l+1}^{j} d(m)/b(m)   and   S(x) = γ(l) + ... + γ(x - 1),

the chance of h before l is S(x)/S(h). The stationary weights have π(i + 1) d(i + 1) = π(i) b(i).
"""

from collections.abc import Callable, Collection
from functools import partial
from itertools import pairwise

import sympy

from symbolic_mrp.families.calculus import Calculus, Term
from symbolic_mrp.families.convergence import eventually, ratio_test
from symbolic_mrp.families.moves import Moves, State
from symbolic_mrp.families.shaping import length, shortened
from symbolic_mrp.families.stretch import (
    ClosedClass,
    Kind,
    Stretch,
    in_order,
    may_escape_error,
    several_classes,
)
from symbolic_mrp.field.kinds import Expression


class BirthDeath(Kind):
    """Steps of ±1."""

    def __init__(self, moves: Moves, may_escape: bool) -> None:
        super().__init__(moves, may_escape)
        self.up, self.down = (self.weight(moves.variable + step) for step in (1, -1))

    def b(self, i: Expression) -> Expression:
        return self.moves.at(self.up, i)

    def d(self, i: Expression) -> Expression:
        return self.moves.at(self.down, i)

    def absorbing(self, calculus: Calculus) -> list[Expression]:
        floors, ceilings = self._barriers(calculus)
        return [x for x in floors if x in ceilings]

    def _barriers(self, calculus: Calculus) -> tuple[list[Expression], list[Expression]]:
        """The states with no step down, and those with no step up."""
        floors = [self.moves.first, *self.zeros(self.down, calculus)]
        return floors, [self.moves.last, *self.zeros(self.up, calculus)]

    def closed_class(self, calculus: Calculus) -> ClosedClass:
        floors, ceilings = self._barriers(calculus)
        barriers = {*floors, *ceilings} - {sympy.oo}
        rising, calculus = in_order(barriers, calculus, may_coincide=barriers)
        classes: list[tuple[Expression, Expression]] = []
        floor = None
        for x in [*rising, *({sympy.oo} & {*ceilings})]:
            floor = x if x in floors else floor
            if x in ceilings and floor is not None:
                classes, floor = [*classes, (floor, x)], None
        if len(classes) > 1:
            raise several_classes()
        first, last = classes[0]
        self.require_positive(self.up, self.moves.first, first - 1, calculus)
        self.require_positive(self.down, first + 1, self.moves.last, calculus)
        if self._drifts_off(calculus):
            raise may_escape_error()

        def weight(i: Expression, calculus: Calculus) -> Expression:
            return calculus.product(lambda m, _: self.b(m - 1) / self.d(m), first + 1, i)

        return ClosedClass(first, last, weight, calculus)

    def by_stretch(
        self,
        stops: list[Expression],
        x: Expression,
        calculus: Calculus,
        formula: Callable[[Stretch, Calculus], Expression],
    ) -> Expression:
        stretches: list[tuple[Expression, Callable[[Calculus], Stretch]]] = []
        if stops[0] != self.moves.first:
            stretches.append((stops[0], lambda _: _ToOneStop(self, stops[0], 1)))
        stretches += [(b, partial(self._between, a, b)) for a, b in pairwise(stops)]
        if stops[-1] != self.moves.last:
            stretches.append((self.moves.last, partial(self._above, stops[-1])))

        def from_stretch(n: int, calculus: Calculus) -> Expression:
            top, stretch = stretches[n]
            if n == len(stretches) - 1:
                return formula(stretch(calculus), calculus)
            if calculus.known.implies(x - top):  # a stop belongs to both of its stretches
                return from_stretch(n + 1, calculus)
            return calculus.either(
                x, top, lambda c: formula(stretch(c), c), partial(from_stretch, n + 1)
            )

        return from_stretch(0, calculus)

    def _between(self, lower: Expression, upper: Expression, _: Calculus) -> Stretch:
        return _BetweenStops(self, lower, upper)

    def _above(self, stop: Expression, calculus: Calculus) -> Stretch:
        """The states above the last stop."""
        if self._drifts_off(calculus):
            return _BetweenStops(self, stop, sympy.oo)
        return _ToOneStop(self, stop, -1)

    def _drifts_off(self, calculus: Calculus) -> bool:
        """Whether the chain escapes to infinity, which it does if S(∞) is finite."""
        i = self.moves.variable
        if not self.moves.is_infinite or eventually(self.up, i) == 0:
            return False
        criterion = ratio_test(self.d(i + 1) / self.b(i + 1), i, calculus.positive)
        if criterion is None:
            self.require_symbols_in(self.down / self.up)
        return self.escapes(criterion, calculus)


class _ToOneStop(Stretch):
    """The states on one side of a stop, which they reach by steps in this direction."""

    def __init__(self, kind: BirthDeath, stop: Expression, direction: int) -> None:
        self.kind, self.stop, self.is_up, self.ends = kind, stop, direction > 0, {stop}
        self.toward = kind.b if self.is_up else kind.d

    def require_ending(self, calculus: Calculus) -> None:
        kind, stop = self.kind, self.stop
        if self.is_up:
            kind.require_positive(kind.up, kind.moves.first, stop - 1, calculus)
        else:
            kind.require_positive(kind.down, stop + 1, kind.moves.last, calculus)

    def chance(self, goal: Collection[State], x: Expression, calculus: Calculus) -> Expression:
        return sympy.S.One if self.stop in goal else sympy.S.Zero

    def total(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        return self._over_steps(partial(self._step, reward), x, calculus)

    def variance(self, x: Expression, calculus: Calculus) -> Expression:
        """A step of mean t(j) has the second moment that the reward 2 w(k) t(k)² earns in it.

        Here w is the weight toward the stop. In discrete time, the moment is less by t(j).
        """
        mean = partial(self._step, lambda k, _: sympy.S.One)

        def of_step(j: Expression, calculus: Calculus) -> Expression:
            t = mean(j, calculus)
            second = self._step(lambda k, c: 2 * self.toward(k) * mean(k, c) ** 2, j, calculus)
            return second - t**2 - (0 if self.kind.moves.rates else t)

        return self._over_steps(of_step, x, calculus)

    def _over_steps(self, term: Term, x: Expression, calculus: Calculus) -> Expression:
        first, last = (x, self.stop - 1) if self.is_up else (self.stop + 1, x)
        return calculus.sum(term, first, last)

    def _step(self, reward: Term, j: Expression, calculus: Calculus) -> Expression:
        """t(j): what is earned from j until the first step past it, toward the stop."""
        b, d, moves = self.kind.b, self.kind.d, self.kind.moves

        def earned_in(k: Expression, calculus: Calculus) -> Expression:
            if self.is_up:
                visits = calculus.product(lambda m, _: d(m) / b(m), k + 1, j)
            else:
                visits = calculus.product(lambda m, _: b(m) / d(m), j, k - 1)
            return visits * reward(k, calculus) / self.toward(k)

        return calculus.sum(earned_in, *((moves.first, j) if self.is_up else (j, moves.last)))


class _BetweenStops(Stretch):
    """The states from one stop to the next, which may be at infinity."""

    def __init__(self, kind: BirthDeath, lower: Expression, upper: Expression) -> None:
        self.kind, self.lower, self.upper, self.ends = kind, lower, upper, {lower, upper}

    def gamma(self, j: Expression, calculus: Calculus) -> Expression:
        return calculus.product(lambda m, _: self.kind.d(m) / self.kind.b(m), self.lower + 1, j)

    def require_ending(self, calculus: Calculus) -> None:
        for weight in (self.kind.up, self.kind.down):
            self.kind.require_positive(weight, self.lower + 1, self.upper - 1, calculus)

    def chance(self, goal: Collection[State], x: Expression, calculus: Calculus) -> Expression:
        whole = self._scale(self.lower, self.upper, calculus)
        if self.upper in goal:
            return self._scale(self.lower, x, calculus) / whole
        return self._scale(x, self.upper, calculus) / whole

    def _scale(self, first: Expression, last: Expression, calculus: Calculus) -> Expression:
        """S(last) - S(first)."""
        return calculus.sum(self.gamma, first, last - 1)

    def total(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        inside = (x - self.lower).is_Integer or calculus.known.implies(self.upper - x - 1)
        if self.upper is sympy.oo:
            return self._by_visits(reward, x, calculus)
        by_differences = self._by_differences(reward, x, calculus)
        if inside and by_differences.has(sympy.Sum):
            return min(by_differences, self._by_visits(reward, x, calculus), key=length)
        return by_differences

    def _by_differences(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        """F(h) S(x)/S(h) - F(x), where -F solves the equations, and is 0 at l and at l + 1."""
        b, d = self.kind.b, self.kind.d

        def difference(j: Expression, calculus: Calculus) -> Expression:
            def term(k: Expression, calculus: Calculus) -> Expression:
                odds = calculus.product(lambda m, _: d(m) / b(m), k + 1, j)
                return reward(k, calculus) / b(k) * odds

            return calculus.sum(term, self.lower + 1, j)

        whole, part = (calculus.sum(difference, self.lower, end - 1) for end in (self.upper, x))
        return shortened(whole * self.chance({self.upper}, x, calculus) - part)

    def _by_visits(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        """The sum of the reward over the mean times spent in each state. It may be 0/0 at x = h."""

        def earned(first: Expression, last: Expression, k: Expression, c: Calculus) -> Expression:
            return self._scale(first, last, c) * reward(k, c) / (self.kind.b(k) * self.gamma(k, c))

        split = x - 1 if calculus.known.implies(x - self.lower - 1) else x  # x fits either sum
        below = calculus.sum(lambda k, c: earned(self.lower, k, k, c), self.lower + 1, split)
        above = calculus.sum(lambda k, c: earned(k, self.upper, k, c), split + 1, self.upper - 1)
        down, up = (self.chance({end}, x, calculus) for end in (self.lower, self.upper))
        return shortened(down * below + up * above)
