"""Comparing a formula with the ordinary reduction, in fractions, on members of its family."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

import numeric
from numeric.errors import ChainError, held_warnings
from symbolic_mrp.families.assumptions import Assumptions
from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.moves import State
from symbolic_mrp.families.question import Question
from symbolic_mrp.families.samples import Evaluator, Invalid, Values, draws, row, small_sizes
from symbolic_mrp.field.kinds import Expression, Symbol

_SMALLEST, _SPREAD = 6, 4  # members that are checked: the smallest, and some from all the rest
_CUT = 14  # states past those that the question names, where an infinite chain is first cut
_FURTHEST_MARK = 60  # a state at which a weight changes, up to which the check goes past it
_LONGER = 12  # times as far, where a closed form is compared if its series converge slowly
_NEAR = 5  # states at either end that are compared; so are those next to a size or a threshold
_SLACK = 4  # times the gap between the two cuts, by which a formula may differ from the longer
_ROUNDING = Fraction(1, 10**40)  # of irrational values, which are kept to twice these digits


class Check:
    """The members that satisfy what a formula assumes."""

    def __init__(self, question: Question, known: Inequalities, assumptions: Assumptions) -> None:
        self.question, self.moves, self.assumptions = question, question.moves, assumptions
        formulas = [*self.moves.formulas, question.reward, question.discount_rate]
        self.marks = [x for x in question.landmarks if abs(x) <= _FURTHEST_MARK]
        sizes = self._sizes(known)
        rest = sizes[_SMALLEST:]
        self.sizes = sizes[:_SMALLEST] + rest[:: -max(len(rest) // _SPREAD, 1)]
        if (mark := max(self.marks, default=0)) > _NEAR and not self.moves.is_infinite:
            self.sizes += self._sizes(known.with_order(mark + 2, self.moves.last))[:1]
        self.parameters = {symbol for x in formulas for symbol in x.free_symbols}
        self.parameters -= {self.moves.variable, *known.symbols}

    def _sizes(self, known: Inequalities) -> list[dict[Symbol, Fraction]]:
        value = Evaluator()
        nonzero = [x for x in self.assumptions.nonzero if x.free_symbols <= known.symbols]
        return [x for x in small_sizes(self.moves, known) if all(value(y, x) for y in nonzero)]

    def outcomes(self, formula: Expression) -> Iterator[tuple[float, bool]]:
        """For each member that can be solved: last - first, and whether the formula agrees."""
        is_closed = not formula.has(sympy.Sum, sympy.Product)
        is_cheap = is_closed and all(x.is_rational_function() for x in self.moves.weights.values())
        for sizes in self.sizes:
            outcome = self._outcome(formula, sizes, _CUT)
            if outcome and not outcome[1] and self.moves.is_infinite and is_cheap:
                outcome = self._outcome(formula, sizes, _CUT * _LONGER) or outcome
            if outcome:
                yield outcome

    def _outcome(self, formula: Expression, sizes: Values, cut: int) -> tuple[float, bool] | None:
        value = Evaluator()
        first, last = int(value(self.moves.first, sizes)), value(self.moves.last, sizes)
        named = (value(x, sizes) for x in self.question.named_states)
        marks: list[Any] = [first, *sizes.values(), *self.marks, *named]
        top = max(marks) + cut
        tops = [top, top + min(top - first, 5 * cut)] if self.moves.is_infinite else [last]
        states = [range(first, int(top) + 1) for top in tops]
        if (values := self._values(sizes, states[-1], value)) is None:
            return None
        try:
            solved = [self._solved(values, x, value) for x in states]
        except ChainError:  # a tiny member may have, say, a target that is also avoided
            return None
        near = [*marks, *([] if self.moves.is_infinite else [last])]
        points = [i for i in states[0] if any(abs(i - x) < _NEAR for x in near)]
        by_cut = [Evaluator(x[-1]) for x in states]
        by_cut[-1].is_exact = value.is_exact
        return last - first, self._agrees(formula, values, points, solved, by_cut)

    def _values(self, sizes: Values, states: range, value: Evaluator) -> Values | None:
        """Values that give a chain. Those at which the series converge quickly are best."""
        nonzero, less = self.assumptions.nonzero, self.assumptions.less
        for margin in (3, 1) if less else (1,):
            for drawn in draws(self.parameters, len(states)):
                values = {**drawn, **sizes}
                with suppress(Invalid, ArithmeticError):
                    if not all(value(x, values) for x in nonzero):
                        continue
                    if all(margin * value(a, values) < value(b, values) for a, b in less):
                        for i in states:
                            row(self.moves, values, i, max(states[-1], states[0] + 1), value)
                        return values
        return None

    def _solved(self, values: Values, states: range, value: Evaluator) -> dict[Any, Any]:
        """The quantity in each state, by the ordinary reduction."""
        question, moves = self.question, self.moves
        labels = [*states, *moves.exits]
        cut = states[-1] if self.assumptions.escapes else None  # to get there is to escape
        edges = {(x, x): Fraction(0 if moves.rates else 1) for x in labels}
        for i in states:
            for j, weight in row(moves, values, i, states[-1], value).items():
                if i not in (j, cut):
                    edges[i, j] = weight
                    edges[i, i] -= 0 if moves.rates else min(weight, edges[i, i])

        def named(states: Iterable[State]) -> list[str]:
            return [x if isinstance(x, str) else str(value(x, values)) for x in states]

        options: dict[str, Any] = {}
        if "rewards" in question.quantity.options:
            at = [{**values, moves.variable: Fraction(i)} for i in states]
            try:
                amounts = [value(question.reward, x) for x in at]
            except ArithmeticError:
                raise ChainError("the reward has no value.") from None
            if cut is not None:
                amounts[-1] = 0
            options["rewards"] = amounts + [0] * len(moves.exits)
        if "discount_rate" in question.quantity.options:
            options["discount_rate"] = value(question.discount_rate, values)
        if question.targets is not None:
            options["targets"] = named(question.targets)
            if len(set(options["targets"])) < len(set(question.targets)):
                raise ChainError("the member is too small to have these targets.")
        if question.avoid:
            options["avoid"] = named(question.avoid)
        if question.conditional:
            options["conditional"] = True
            if cut is not None:  # it absorbs, but is not to be a default target
                options["avoid"] = [*options.get("avoid", ()), str(cut)]
        with held_warnings():
            chain = numeric.Chain.from_edges(edges, states=labels, rates=moves.rates)
            result = getattr(numeric, question.quantity.name)(chain, precision="exact", **options)
        return dict(zip(labels, np.broadcast_to(result, len(labels)), strict=True))

    def _agrees(
        self,
        formula: Expression,
        values: Values,
        points: list[int],
        solved: list[dict[Any, Any]],
        by_cut: list[Evaluator],
    ) -> bool:
        """Exactly; or for an infinite chain, about as closely as each agrees at the two cuts."""
        question, start, value = self.question, self.question.start, by_cut[-1]
        if start != self.moves.variable:
            points = [start if isinstance(start, str) else value(start, values)]  # type: ignore[list-item]
        for i in points:
            rough, exact = solved[0][i], solved[-1][i]
            if question.conditional and exact == math.inf:  # the condition cannot be met from here
                continue
            here = {**values, self.moves.variable: Fraction(0 if isinstance(i, str) else i)}
            try:
                if (found := value(formula, here)) == exact:
                    continue
                if math.inf in (abs(found), abs(exact), abs(rough)):
                    return False
                rounding = 0 if value.is_exact else _ROUNDING * (1 + abs(exact))
                error = abs(found - exact) - rounding - _SLACK * abs(exact - rough)
                if error > 0 and error > _SLACK * abs(found - by_cut[0](formula, here)):
                    return False
            except ArithmeticError:
                return False
        return True
