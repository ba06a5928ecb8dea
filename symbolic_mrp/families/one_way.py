"""Steps in one direction, with returns to the end that they start from, and exits.

Write f(i) for the weight of the step and q(i) for that of all the moves. Remove the states from
the far end. A path from x that does not return gets as far as k with the chance

    u(x, k) = Π_{m=x}^{k-1} f(m)/q(m),

so on this one pass it earns A(x) = Σ_k u(x, k) r(k)/q(k). If it returns to the origin o with the
chance R(x), the total is A(x) + R(x) A(o)/(1 - R(o)). The weights u(o, i)/q(i) are stationary.
"""

from collections.abc import Callable, Collection
from functools import partial

import sympy

from numeric.errors import ChainError, quoted
from symbolic_mrp.families.calculus import Calculus, Term
from symbolic_mrp.families.convergence import eventually, series_test, verdict
from symbolic_mrp.families.moves import Moves, State
from symbolic_mrp.families.signs import Span, zeros
from symbolic_mrp.families.stretch import (
    ClosedClass,
    Kind,
    Stretch,
    may_escape_error,
    several_classes,
)
from symbolic_mrp.families.terms import factored, sign_of
from symbolic_mrp.field.kinds import Expression

_DISCOUNT = ""  # the exit that a discount makes; no state has this name


class OneWay(Kind):
    """The steps go up if the `direction` is 1, and down if it is -1."""

    def __init__(
        self, moves: Moves, direction: int, discount_rate: Expression, may_escape: bool
    ) -> None:
        super().__init__(moves, may_escape)
        self.direction = direction
        self.origin, self.far_end = (moves.first, moves.last)[::direction]
        self.step = self.weight(moves.variable + direction)
        self.returning = self.weight(self.origin)
        self.dead_ends = (self.far_end,)
        self.exits: dict[State, Expression] = {x: self.weight(x) for x in moves.exits}
        if discount_rate != 0:
            self.exits[_DISCOUNT] = discount_rate
        self.aside = sympy.Add(self.returning, *self.exits.values())

    def span(self, start: Expression, end: Expression) -> tuple[Expression, Expression]:
        """The lower and the upper limit of the states from the start to just before the end."""
        return (start, end - 1) if self.direction > 0 else (end + 1, start)

    def reach(self, x: Expression, k: Expression, calculus: Calculus) -> Expression:
        """u(x, k)."""
        onward = factored(self.step / (self.step + self.aside))
        return calculus.product(lambda m, _: self.moves.at(onward, m), *self.span(x, k))

    def climbs_for_ever(self, calculus: Calculus) -> bool:
        """Whether u(x, ∞) > 0, which it is if the odds against a step have a finite sum."""
        i = self.moves.variable
        if self.far_end is not sympy.oo or eventually(self.step, i) == 0:
            return False
        odds = factored(eventually(self.aside / self.step, i))
        criterion = series_test(odds, i, calculus.positive)
        if verdict(criterion) is None:  # the odds of one move, or of a part of it, may diverge
            for weight in (self.returning, *self.exits.values()):
                parts = sympy.Add.make_args(weight)
                for part in parts if all(sign_of(x) == 1 for x in parts) else [weight]:
                    if verdict(series_test(part / self.step, i, calculus.positive)) is False:
                        return False
        if criterion is None and not self.may_escape:  # or else 1 - u(x, ∞) is right either way
            self.require_symbols_in(odds)
        return self.escapes(criterion, calculus)

    def absorbing(self, calculus: Calculus) -> list[Expression]:
        weights = (self.step, self.returning, *self.exits.values())
        states = {self.far_end, *(x for w in weights if w != 0 for x in self.zeros(w, calculus))}
        return [
            x
            for x in sorted(states - {sympy.oo}, key=sympy.default_sort_key)
            if (x == self.far_end or self.value(self.step, x, calculus) == 0)
            and (x == self.origin or self.value(self.returning, x, calculus) == 0)
            and all(self.value(weight, x, calculus) == 0 for weight in self.exits.values())
        ]

    def require_moving(
        self, start: Expression, stop: Expression | None, calculus: Calculus
    ) -> None:
        """Refuse a state with no move at all, from the start to just before the stop."""
        end = self.far_end if stop is None else stop
        self.require_positive(self.step + self.aside, *self.span(start, end), calculus)
        if stop is None and end is not sympy.oo:
            self.require_positive(self.aside, end, end, calculus)

    def closed_class(self, calculus: Calculus) -> ClosedClass:
        absorbing, at = self.absorbing(calculus), self.moves.at
        if len(absorbing) + len(self.exits) > 1:
            raise several_classes()
        if self.exits:
            raise ChainError(
                f"this family ends in {quoted(self.moves.exits[0])}, and stays there. Ask for the "
                "time until then."
            )
        if self.climbs_for_ever(calculus):
            raise may_escape_error()
        for end in absorbing:
            calculus = calculus.assuming(self.moves.first, end, self.moves.last)
            self.require_positive(self.step, *self.span(self.origin, end), calculus)
            if end != self.far_end:
                self.require_moving(end + self.direction, None, calculus)
            return ClosedClass(end, end, lambda i, _: sympy.S.One, calculus)
        self.require_moving(self.origin, None, calculus)

        def weight(i: Expression, calculus: Calculus) -> Expression:
            def share(k: Expression, leaving: Expression, calculus: Calculus) -> Expression:
                return self.reach(self.origin, k, calculus) / at(leaving, k)

            usual = partial(share, i, self.step + self.aside)
            at_far_end = partial(share, self.far_end, self.aside)
            if self.ends_by_itself(calculus):
                return usual(calculus)
            if self.direction > 0:
                return calculus.either(i, self.far_end - 1, usual, at_far_end)
            return calculus.either(i, self.far_end, at_far_end, usual)

        return ClosedClass(self.moves.first, self.moves.last, weight, calculus)

    def ends_by_itself(self, calculus: Calculus) -> bool:
        """Whether no step is cut off at the far end, so that it is like any other state."""
        return self.far_end is sympy.oo or self.far_end in self.zeros(self.step, calculus)

    def by_stretch(
        self,
        stops: list[Expression],
        x: Expression,
        calculus: Calculus,
        formula: Callable[[Stretch, Calculus], Expression],
    ) -> Expression:
        stops = stops[:: self.direction]

        def from_stop(n: int, calculus: Calculus) -> Expression:
            def here(calculus: Calculus) -> Expression:
                return formula(_Pass(self, stops, n, calculus), calculus)

            if n == len(stops):
                return here(calculus)
            later = partial(from_stop, n + 1)
            if self.direction > 0:
                return calculus.either(x, stops[n], here, later)
            return calculus.either(stops[n], x, here, later)

        return from_stop(0, calculus)


class _Pass(Stretch):
    """The states whose next stop is the nth. Past the last, a pass goes on to the far end."""

    def __init__(self, kind: OneWay, stops: list[Expression], n: int, calculus: Calculus) -> None:
        self.kind, self.stop = kind, stops[n] if n < len(stops) else None
        self.start = stops[n - 1] + kind.direction if n else kind.origin
        self.again = self if n == 0 else _Pass(kind, stops, 0, calculus)  # it follows a return
        self.ends = set() if self.stop is None else {self.stop}
        if self.stop != kind.origin:
            self.ends |= {*kind.exits, *(self.again.ends if kind.returning != 0 else ())}
        self.escapes = self.stop is None and kind.climbs_for_ever(calculus)
        if self.escapes:
            self.ends.add(sympy.oo)

    def require_ending(self, calculus: Calculus) -> None:
        kind, again = self.kind, self.again
        kind.require_moving(self.start, self.stop, calculus)
        if kind.returning != 0:  # the passes from the origin must not all return
            kind.require_moving(again.start, again.stop, calculus)
            exits = kind.moves.at(kind.aside - kind.returning, kind.origin)
            if sign_of(factored(exits)) != 1:
                again._require_a_way_to(again.ends, calculus)

    def require_reaching(self, ends: Collection[State], calculus: Calculus) -> None:
        is_direct = any(x in ends for x in (self.stop, sympy.oo, *self.kind.exits))
        (self if is_direct else self.again)._require_a_way_to(ends, calculus)
        if not is_direct:
            self._require_a_way(self.kind.returning, calculus)

    def _require_a_way_to(self, ends: Collection[State], calculus: Calculus) -> None:
        """Refuse, unless each state of the pass leads to one of these ends without a return."""
        kind = self.kind
        exits = sympy.Add(*(weight for name, weight in kind.exits.items() if name in ends))
        if self.stop in ends or (self.escapes and sympy.oo in ends):
            kind.require_positive(kind.step + exits, *self._span(), calculus)
        else:
            self._require_a_way(exits, calculus)

    def _require_a_way(self, weight: Expression, calculus: Calculus) -> None:
        """Refuse, unless each state of the pass leads on to a move that has this weight."""
        kind, (first, last) = self.kind, self._span()
        kind.require_positive(kind.step + weight, first, last, calculus)
        end = kind.far_end if self.stop is None else self.stop - kind.direction
        if end is sympy.oo:
            found = zeros(weight, Span(kind.moves.variable, first, last, calculus.known))
            if any(zero.span.last is sympy.oo for zero in found):
                kind.require_positive(weight, first, last, calculus)
            return
        # If it is positive just before the end, only the end itself is in doubt, and the check
        # compares that state. Otherwise it must be positive at the end.
        before = end - kind.direction
        calculus = calculus.given(*kind.span(kind.origin + kind.direction, end))
        if zeros(weight, Span(kind.moves.variable, before, before, calculus.known)):
            kind.require_positive(weight, end, end, calculus)

    def _span(self) -> tuple[Expression, Expression]:
        return self.kind.span(self.start, self.kind.far_end if self.stop is None else self.stop)

    def chance(self, goal: Collection[State], x: Expression, calculus: Calculus) -> Expression:
        return self._renewed(lambda self, x: self._ending(goal, x, calculus), x, calculus)

    def total(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        return self._renewed(lambda self, x: self._earned(reward, x, calculus), x, calculus)

    def variance(self, x: Expression, calculus: Calculus) -> Expression | None:
        kind = self.kind
        if kind.aside != 0:
            return None
        of_step = 1 / kind.step**2 - (0 if kind.moves.rates else 1 / kind.step)
        return calculus.sum(lambda k, _: kind.moves.at(of_step, k), *kind.span(x, self.stop))

    def _renewed(
        self,
        of_pass: Callable[["_Pass", Expression], Expression],
        x: Expression,
        calculus: Calculus,
    ) -> Expression:
        """A(x) + R(x) A(o)/(1 - R(o)), where `of_pass` gives A."""
        kind, again = self.kind, self.again
        if kind.returning == 0:
            return of_pass(self, x)
        afresh = of_pass(again, kind.origin) / again._ending(again.ends, kind.origin, calculus)
        if x == kind.origin:
            return afresh
        return of_pass(self, x) + self._leaving(kind.returning, x, calculus) * afresh

    def _ending(self, goal: Collection[State], x: Expression, calculus: Calculus) -> Expression:
        """The chance that this one pass ends in the goal."""
        exits = sympy.Add(*(weight for name, weight in self.kind.exits.items() if name in goal))
        end = sympy.oo if self.escapes else self.stop
        reached = self.kind.reach(x, end, calculus) if end in goal else 0
        return reached + self._leaving(exits, x, calculus)

    def _leaving(self, weight: Expression, x: Expression, calculus: Calculus) -> Expression:
        """The chance that this one pass ends by the moves that have this weight."""
        kind = self.kind
        if weight == 0:
            return sympy.S.Zero
        if self.escapes and not (share := factored(weight / kind.aside)).has(kind.moves.variable):
            return share * (1 - kind.reach(x, sympy.oo, calculus))
        if weight != kind.aside:
            return self._earned(lambda k, _: kind.moves.at(weight, k), x, calculus)
        return sympy.S.One if self.stop is None else 1 - kind.reach(x, self.stop, calculus)

    def _earned(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        """A(x)."""
        kind = self.kind

        def earned_in(leaving: Expression, k: Expression, calculus: Calculus) -> Expression:
            return kind.reach(x, k, calculus) * reward(k, calculus) / kind.moves.at(leaving, k)

        usual = partial(earned_in, kind.step + kind.aside)
        if self.stop is not None:
            return calculus.sum(usual, *kind.span(x, self.stop))
        if kind.ends_by_itself(calculus):
            return calculus.sum(usual, *kind.span(x, kind.far_end + kind.direction))
        before = calculus.sum(usual, *kind.span(x, kind.far_end))
        return before + earned_in(kind.aside, kind.far_end, calculus)
