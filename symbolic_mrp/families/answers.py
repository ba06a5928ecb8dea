"""Each quantity of a family from its recurrence: the long run, and the way to a set of states."""

from collections.abc import Callable

import sympy

from numeric.errors import ChainError, Remedy
from numeric.quantities.hitting import HITTING_PROBABILITIES
from numeric.quantities.moments import HITTING_VARIANCES
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD
from numeric.quantities.rewards.totals import EXPECTED_REWARD
from symbolic_mrp.families.calculus import Calculus
from symbolic_mrp.families.moves import State
from symbolic_mrp.families.question import Question
from symbolic_mrp.families.shaping import shortened
from symbolic_mrp.families.signs import resolved
from symbolic_mrp.families.stretch import Kind, Stretch, in_order
from symbolic_mrp.families.terms import sign_of
from symbolic_mrp.field.kinds import Expression

_Formula = Callable[[Stretch, Expression, Calculus], Expression]


def long_run(question: Question, kind: Kind, calculus: Calculus) -> Expression:
    """π(i) = w(i) / Σ w, or Σ r w / Σ w, for the weights w of the closed class."""
    moves, i = question.moves, question.start
    if question.embedded and moves.rates:
        raise ChainError("a family has no embedded chain. Give its chances, or use .chain.")
    first, last, weight, calculus = kind.closed_class(calculus)
    total = calculus.sum(weight, first, last)
    if question.quantity is LONG_RUN_REWARD:
        earned = calculus.sum(lambda k, c: moves.at(question.reward, k) * weight(k, c), first, last)
        return shortened(earned / total)
    if first == last:
        return sympy.Piecewise((1, sympy.Eq(i, first)), (0, True))

    def share(calculus: Calculus) -> Expression:
        found = weight(i, calculus)
        if isinstance(found, sympy.Piecewise) and not total.has(sympy.Sum):
            return sympy.Piecewise(*((shortened(x / total), where) for x, where in found.args))
        return shortened(found / total)

    def transient(_: Calculus) -> Expression:
        return sympy.S.Zero

    return calculus.either(i, first - 1, transient, lambda c: c.either(i, last, share, transient))


class Hitting:
    """The process stops at a target, at a state that is avoided, and where it is absorbed."""

    def __init__(self, question: Question, kind: Kind, calculus: Calculus) -> None:
        self.question, self.kind, self.moves = question, kind, question.moves
        absorbing = kind.absorbing(calculus)
        self.targets = set(question.targets or ())
        if question.targets is None and (question.conditional or question.discount_rate == 0):
            self.targets = {*absorbing, *self.moves.exits} - {*question.avoid}
            if not self.targets:
                raise ChainError(
                    "this process never ends, so its total needs targets.", Remedy({"targets": ...})
                )
        for x in absorbing:
            calculus = calculus.assuming(self.moves.first, x, self.moves.last)
        stops = [x for x in (*self.targets, *question.avoid, *absorbing) if not isinstance(x, str)]
        self.stops, self.calculus = in_order(
            stops, calculus, {*kind.dead_ends} - {*self.targets, *question.avoid}
        )

    def formula(self) -> Expression:
        """The answer to the question."""
        question, x = self.question, self.question.start
        is_chance = question.quantity is HITTING_PROBABILITIES
        if x in self.targets:
            return sympy.S.One if is_chance else sympy.S.Zero
        if isinstance(x, str) or x in self.stops:
            if is_chance:
                return sympy.S.Zero
            return sympy.oo if question.conditional else self._if_lost(x)
        return self._at(self._chance if is_chance else self._moment, x, self.calculus)

    def _at(self, formula: _Formula, x: Expression, calculus: Calculus) -> Expression:
        def of_stretch(stretch: Stretch, calculus: Calculus) -> Expression:
            first, last, implies = self.moves.first, self.moves.last, calculus.known.implies
            state = first if implies(first - x) else last if implies(x - last) else x
            return shortened(resolved(formula(stretch, state, calculus), calculus.known))

        return self.kind.by_stretch(self.stops, x, calculus, of_stretch)

    def _chance(self, stretch: Stretch, x: Expression, calculus: Calculus) -> Expression:
        if stretch.ends.isdisjoint(self.targets):
            return sympy.S.Zero
        stretch.require_ending(calculus)
        if stretch.ends <= self.targets:
            return sympy.S.One
        return stretch.chance(self.targets, x, calculus)

    def _moment(self, stretch: Stretch, x: Expression, calculus: Calculus) -> Expression:
        """The mean or the variance, which is infinite if the path may fail to end at a target."""
        question, lost = self.question, stretch.ends - self.targets
        if question.conditional and lost == stretch.ends:
            return sympy.oo
        if not question.conditional and (infinite := sympy.Add(*map(self._if_lost, lost))) != 0:
            if question.quantity is EXPECTED_REWARD or lost != stretch.ends:
                stretch.require_reaching({x for x in lost if self._if_lost(x) != 0}, calculus)
            arrived = [end for end in self.stops if end in stretch.ends & self.targets]
            return sympy.Piecewise(*((0, sympy.Eq(x, end)) for end in arrived), (infinite, True))
        stretch.require_ending(calculus)
        if question.quantity is not HITTING_VARIANCES:
            return self._mean(stretch, x, calculus) / self._given(stretch, x, calculus)
        if (variance := stretch.variance(x, calculus)) is not None:
            return variance

        def reward(k: Expression, calculus: Calculus) -> Expression:
            """What the second moment grows by in state k: 2m, and 1 less in discrete time."""
            steps = 0 if self.moves.rates else self._at(self._given, k, calculus)
            return 2 * self._at(self._mean, k, calculus) - steps

        h = self._given(stretch, x, calculus)
        return stretch.total(reward, x, calculus) / h - (self._mean(stretch, x, calculus) / h) ** 2

    def _given(self, stretch: Stretch, x: Expression, calculus: Calculus) -> Expression:
        """The chance of the paths that count."""
        if not self.question.conditional:
            return sympy.S.One
        if self.question.discount_rate != 0:
            raise ChainError("a family takes a discount or a condition, and not both. Use .chain.")
        return self._chance(stretch, x, calculus)

    def _mean(self, stretch: Stretch, x: Expression, calculus: Calculus) -> Expression:
        """The mean total over the paths that count, not yet divided by their chance."""
        question = self.question
        # The first step is not discounted, but the exit that stands for a discount acts on it too.
        amount = question.reward * (1 if self.moves.rates else 1 + question.discount_rate)

        def counted(k: Expression, calculus: Calculus) -> Expression:
            chance = self._at(self._given, k, calculus) if question.conditional else 1
            return self.moves.at(amount, k) * chance

        return stretch.total(counted, x, calculus)

    def _if_lost(self, end: State) -> Expression:
        """What is added by ending elsewhere than at a target: nothing, or an infinite amount."""
        if self.question.quantity is not EXPECTED_REWARD:
            return sympy.oo
        if isinstance(end, str) or end is sympy.oo:
            return sympy.S.Zero
        amount = self.kind.value(self.question.reward, end, self.calculus)
        if (sign := sign_of(amount)) is None:
            self.calculus.assumptions.less.add((sympy.S.Zero, amount))
        return sympy.S.Zero if sign == 0 else (sign or 1) * sympy.oo
