"""The stationary distribution of a family, and its long-run reward."""

import sympy

from numeric.errors import ChainError
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD
from symbolic_mrp.families.calculus import Calculus
from symbolic_mrp.families.question import Question
from symbolic_mrp.families.shaping import shortened
from symbolic_mrp.families.stretch import Kind
from symbolic_mrp.field.kinds import Expression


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
