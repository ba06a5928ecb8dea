"""What both kinds of family have: states that stop the process, and the stretches between them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from functools import cmp_to_key
from itertools import pairwise
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError
from symbolic_mrp.families.calculus import Calculus, Term
from symbolic_mrp.families.convergence import Criterion, eventually, verdict
from symbolic_mrp.families.inequalities import is_linear
from symbolic_mrp.families.letters import renamed, typical_value
from symbolic_mrp.families.moves import Moves, State
from symbolic_mrp.families.signs import (
    Span,
    Zero,
    is_positive,
    resolved,
    vanishes_in_a_long_span,
    zeros,
)
from symbolic_mrp.families.terms import factored
from symbolic_mrp.field.kinds import Expression


class Stretch(ABC):
    """Consecutive states that one formula serves. `ends` are where a path from them may end."""

    ends: set[State]

    @abstractmethod
    def require_ending(self, calculus: Calculus) -> None:
        """Refuse, if a weight of 0 may keep a path from all of the ends."""

    def require_reaching(self, ends: Collection[State], calculus: Calculus) -> None:
        """Refuse, if a weight of 0 may keep a path from these ends, though it gets to others."""
        self.require_ending(calculus)

    @abstractmethod
    def chance(self, goal: Collection[State], x: Expression, calculus: Calculus) -> Expression:
        """The chance that a path from x ends in the goal, which has only some of the ends."""

    @abstractmethod
    def total(self, reward: Term, x: Expression, calculus: Calculus) -> Expression:
        """The mean total, from x to the end of the path, of a reward for each unit of time."""

    def variance(self, x: Expression, calculus: Calculus) -> Expression | None:
        """The variance of the time from x, if that is a sum of independent steps; or else None."""
        return None


class ClosedClass(NamedTuple):
    """The ends of a closed class, weights to which π is proportional, and what is known there."""

    first: Expression
    last: Expression
    weight: Term
    calculus: Calculus


class Kind(ABC):
    """A family of a kind that has formulas.

    Whether an infinite chain escapes to infinity may depend on its symbols. It is then taken to do
    so if `may_escape`, and otherwise the formula assumes that it does not.
    """

    dead_ends: tuple[Expression, ...] = ()  # stops that no path leaves toward another stop

    def __init__(self, moves: Moves, may_escape: bool) -> None:
        self.moves, self.may_escape = moves, may_escape

    @abstractmethod
    def absorbing(self, calculus: Calculus) -> list[Expression]:
        """The values of the variable that are never left."""

    @abstractmethod
    def closed_class(self, calculus: Calculus) -> ClosedClass:
        """The only closed class, which every path enters."""

    @abstractmethod
    def by_stretch(
        self,
        stops: list[Expression],
        x: Expression,
        calculus: Calculus,
        formula: Callable[[Stretch, Calculus], Expression],
    ) -> Expression:
        """The formula for the stretch that x is in: as cases, unless it is known which."""

    def weight(self, state: State) -> Expression:
        return self.moves.weights.get(state, sympy.S.Zero)

    def value(self, formula: Expression, state: Expression, calculus: Calculus) -> Expression:
        """A formula at a state, with its cases decided and its factors cancelled."""
        return factored(resolved(self.moves.at(formula, state), calculus.known))

    def escapes(self, criterion: Criterion | None, calculus: Calculus) -> bool:
        """Whether the chain is taken to escape, which it does if this series converges."""
        if (escapes := verdict(criterion)) is None and not self.may_escape:
            opposite = criterion and Criterion(criterion.more, criterion.less)
            calculus.assumptions.note(opposite, "the chain does not escape to infinity")
        escapes = self.may_escape if escapes is None else escapes
        calculus.assumptions.escapes |= escapes
        return escapes

    def require_symbols_in(self, odds: Expression) -> None:
        """Refuse to assume what these odds do at infinity, if no choice of values affects that."""
        if odds.free_symbols <= {self.moves.variable} and not odds.has(AppliedUndef):
            raise ChainError(
                "it could not be decided whether this chain escapes to infinity. Give its range "
                'an end, such as "K", or take one size of that with .chain.'
            )

    def zeros(self, weight: Expression, calculus: Calculus) -> list[Expression]:
        """States at which a weight is known to be 0. Of consecutive ones, the first and last."""
        moves, known = self.moves, calculus.known
        found = zeros(weight, Span(moves.variable, moves.first, moves.last, known))
        points = {moves.first, moves.last}
        points |= {x for zero in found for x in (zero.span.first, zero.span.last)}

        def is_in_range(x: Expression) -> bool:
            is_inside = known.implies(x - moves.first) and known.implies(moves.last - x)
            return is_inside or moves.is_fixed(x)

        states = sorted(points - {sympy.oo}, key=sympy.default_sort_key)
        return [x for x in states if is_in_range(x) and self.value(weight, x, calculus) == 0]

    def require_positive(
        self, weight: Expression, first: Expression, last: Expression, calculus: Calculus
    ) -> None:
        """Refuse a weight that may be 0 within first..last, unless an assumption rules that out."""
        i, text = self.moves.variable, calculus.assumptions.text
        for zero in zeros(weight, span := Span(i, first, last, calculus.known)):
            if not self._assumed_away(zero, weight, span, calculus):
                is_located = zero.factor == 0 or zero.state is not None
                state = f"{text(i)} = {renamed(zero.span.first, calculus.assumptions.letters)}"
                where = f"is 0 at {state}" if is_located else "may be 0 at a state"
                raise ChainError(
                    f"the weight {text(weight)} {where}, so the chain falls into parts there. "
                    "Give the range of one part, or use .chain."
                )

    def _assumed_away(self, zero: Zero, weight: Expression, span: Span, calculus: Calculus) -> bool:
        """Record what keeps this factor of the weight from 0. False, if long ranges do have a 0."""
        moves, i, factor, state = self.moves, self.moves.variable, zero.factor, zero.state
        if factor == 0 or (state is not None and moves.is_fixed(state)):
            return False
        if state is not None and state.is_Integer:  # i in k..n needs k ≥ 1
            return calculus.assume_positive(span.first - state)
        if factor.has(i) and is_linear(factor) and zero.exponent.is_odd:
            for signed in (factor, -factor):  # N - i in 0..n needs N - n > 0, where it is least
                end = span.first if signed.coeff(i) > 0 else span.last
                if end is not sympy.oo and is_positive(factored(weight / signed), span):
                    return calculus.assume_positive(moves.at(signed, end))
        is_in_sizes = factor.free_symbols <= calculus.known.symbols
        if is_in_sizes and factor.is_polynomial() and not factor.has(i):  # n - 20 needs n ≠ 20
            if calculus.may_vanish(factor):
                calculus.assumptions.nonzero.add(factor)
            return True
        bare = factor.xreplace({x: sympy.Dummy() for x in factor.atoms(AppliedUndef)})
        if not bare.has(i) and bare.free_symbols - calculus.known.symbols:
            return True  # every formula takes 1 - p, n - a and 1 - b(i) not to be 0
        if vanishes_in_a_long_span(zero) or (span.last is sympy.oo and eventually(factor, i) == 0):
            return False
        assumptions = calculus.assumptions
        assumptions.remarks.add(f"{assumptions.text(factor)} is not 0 inside the range")
        return True


def in_order(
    states: Collection[Expression], calculus: Calculus, may_coincide: Collection[Expression] = ()
) -> tuple[list[Expression], Calculus]:
    """The states as they rise. Where their order is open, that of a long range is assumed.

    They are also assumed to differ, apart from those that `may_coincide` with a neighbour.
    """

    def compared(a: Expression, b: Expression) -> int:
        if calculus.known.implies(b - a) or calculus.known.implies(a - b):
            return -1 if calculus.known.implies(b - a) else 1
        gap = (a - b).as_coeff_Add()[1]
        leading = gap.coeff(max(gap.free_symbols, key=lambda x: (typical_value(x), x.name)))
        return 1 if leading > 0 else -1

    rising = sorted(set(states), key=cmp_to_key(compared))
    for a, b in pairwise(rising):
        least = a if a in may_coincide or b in may_coincide else a + 1
        calculus = calculus.assuming(least, b)
    return rising, calculus


def may_escape_error() -> ChainError:
    return ChainError(
        "this infinite chain may escape to infinity, so it has no stationary distribution: the "
        'mean time to return diverges. Give its range an end, such as "K", and use .chain.'
    )


def several_classes() -> ChainError:
    return ChainError(
        "this family has several closed classes, so it has no one stationary distribution. Ask for "
        "hitting probabilities, or take one size with .chain."
    )
