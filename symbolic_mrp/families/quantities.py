"""The way from a question about a family to its formula: derive, check, and say what it assumes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, count

import sympy
from sympy.polys.polyerrors import BasePolynomialError

from numeric import log
from numeric.errors import ChainError, Place, listed, quoted, warn
from numeric.limits import MAX_EXPONENT
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.moments import HITTING_VARIANCES
from numeric.quantities.quantity import Options, Quantity
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD
from numeric.quantities.rewards.totals import EXPECTED_REWARD
from numeric.quantities.stationary import STATIONARY
from symbolic_mrp.families import products, sums
from symbolic_mrp.families.answers import Hitting, long_run
from symbolic_mrp.families.assumptions import Assumptions
from symbolic_mrp.families.birth_death import BirthDeath
from symbolic_mrp.families.calculus import Calculus, Divergent
from symbolic_mrp.families.check import Check
from symbolic_mrp.families.convergence import eventually, leading_coefficient
from symbolic_mrp.families.family import Family, moves_of
from symbolic_mrp.families.letters import renamed
from symbolic_mrp.families.moves import Moves, State
from symbolic_mrp.families.one_way import OneWay
from symbolic_mrp.families.question import Question, read_question
from symbolic_mrp.families.samples import require_valid_weights
from symbolic_mrp.families.shaping import LONGEST_REGROUPED, with_complements
from symbolic_mrp.families.signs import Span, zeros
from symbolic_mrp.families.stretch import Kind
from symbolic_mrp.families.terms import factored, prime_powers, sign_of
from symbolic_mrp.field.budget import CALLS, OverBudget, within_budget
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.zeros import QuotedFormula
from symbolic_mrp.typeset.printer import plain

_LONG_RUN = (STATIONARY, LONG_RUN_REWARD)
QUANTITIES = (*_LONG_RUN, HITTING_PROBABILITIES, HITTING_TIMES, HITTING_VARIANCES, EXPECTED_REWARD)

_TAKE_ONE = "For anything else, take one size with .chain(values)."
_TINY = 2  # last - first, up to which a member may be an exception, which is then stated
_CLOSED = ((sympy.Sum, sympy.Product), (sympy.Product,), ())
_MOST_STATES = 100_000  # in a member that the check would solve
# How sympy fails on a form that it cannot handle, such as cases within a sum within a sum.
_SYMPY_GIVES_UP = (
    *(ArithmeticError, BasePolynomialError, LookupError),
    *(RuntimeError, TypeError, ValueError),
)
_EFFORTS = ((150, 12 * CALLS), (35, 80 * CALLS))  # the longest formula to regroup, and the budget


def formula_for(
    family: Family, quantity: Quantity, options: Options, states: Sequence[State] = ()
) -> Expression:
    """A quantity of a family, checked. It warns of what the formula assumes.

    A stationary share is a formula in the variable, unless `states` names the one that is meant.
    """
    if quantity not in QUANTITIES:
        raise no_such_formula()
    question = read_question(moves_of(family), quantity, options, states)
    try:
        formula, assumed = _checked_formula(question)
    except _SYMPY_GIVES_UP as error:
        if isinstance(error, ChainError):
            raise
        raise ChainError(
            "no formula could be worked out for weights or rewards of this form. Take one size of "
            "a finite range with .chain(values)."
        ) from error
    if assumed:
        warn(f"this formula assumes that {_joined(assumed)}.")
    return formula


def no_such_formula() -> ChainError:
    names = listed([x.name for x in QUANTITIES])
    return ChainError(f"a family has formulas for {names}. {_TAKE_ONE}")


def _checked_formula(asked: Question) -> tuple[Expression, list[str]]:
    """The formula, and what it assumes, such as "λ < μ"."""
    kind = _kind_of(question := asked.in_stand_ins())
    _require_small_members(asked)
    _require_values_far_inside(asked)
    in_letters = partial(renamed, renaming=question.letters)
    try:
        for closes in _CLOSED:  # a closed form may be 0/0 at an end of the range
            formula, assumptions = _within_budget(partial(_derived, question, kind, closes))
            log.choice("Checking the formula against small chains, which are solved in fractions.")
            if _passes(formula, question, assumptions):
                return _with_letters(in_letters(formula), asked), assumptions.in_words()
            log.choice("Dropping this form of the formula, since it fails the check on a member.")
    except ChainError as error:
        first, *rest = error.parts
        if isinstance(first, QuotedFormula):  # in stand-ins
            raise ChainError(quoted(in_letters(first.formula)), *rest) from None
        raise
    raise ChainError(
        "no formula was found that agrees with the reduction at every size. Take one size of a "
        "finite range with .chain(values)."
    )


def _require_small_members(question: Question) -> None:
    moves = question.moves
    for state in {moves.last, *question.named_states} - {sympy.oo}:
        if abs((state - moves.first).as_coeff_Add()[0]) > _MOST_STATES:
            raise ChainError(
                f"a formula with the state {state} would be checked on over {_MOST_STATES:,} "
                "states. Put a symbol for that number, and its value into the result."
            )


def _require_values_far_inside(question: Question) -> None:
    """Refuse a weight that turns negative, and a weight or a reward with a pole, at any state."""
    moves, i = question.moves, question.moves.variable
    is_rational = all(x.is_rational_function(i) for x in moves.weights.values())
    # A power or a factorial is too long to work out at a state such as 10⁹.
    if marks := [x for x in question.landmarks if is_rational or abs(x) <= MAX_EXPONENT]:
        require_valid_weights(moves, marks)
    span = Span(i, moves.first, moves.last, question.known)
    for zero in zeros(sympy.denom(factored(question.reward)), span):
        if (state := zero.state) is not None and moves.is_fixed(state):
            raise ChainError(
                Place(argument="rewards"),
                f": {plain(question.reward)} has no value at {i} = {state}. Correct it.",
            )


def _within_budget(
    derive: Callable[[], tuple[Expression, Assumptions]],
) -> tuple[Expression, Assumptions]:
    """Derive the formula, with less search for a short shape if the full search takes too long."""
    for longest, calls in _EFFORTS:
        token = LONGEST_REGROUPED.set(longest)
        try:
            with suppress(OverBudget):
                return within_budget(derive, calls)
        finally:
            LONGEST_REGROUPED.reset(token)
    raise ChainError(
        "this formula grows too long to be worked out. Give numbers for some symbols, or take one "
        "size with .chain(values)."
    )


def _joined(clauses: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(clauses[:-1]), *clauses[-1:]]))


def _kind_of(question: Question) -> Kind:
    moves, i = question.moves, question.moves.variable
    nexts = {x for x in moves.weights if not isinstance(x, str)} - {i}
    may_escape = question.conditional or question.quantity is HITTING_PROBABILITIES
    for direction, origin in ((1, moves.first), (-1, moves.last)):
        if nexts - {origin} == {i + direction}:
            # Its totals have one formula, whether it escapes or not.
            may_escape |= question.quantity is EXPECTED_REWARD
            log.choice("Taking the one-way recurrence, since every step is %+d.", direction)
            return OneWay(moves, direction, question.discount_rate, may_escape)
    if nexts == {i + 1, i - 1} and not moves.exits and question.discount_rate == 0:
        log.choice(
            "Taking the birth-death recurrence, since the steps are ±1 and there is no exit."
        )
        return BirthDeath(moves, may_escape)
    has = f"moves to {listed(renamed([*moves.weights], question.letters), show=quoted)}"
    has += " and a discount, which is an exit" if question.discount_rate != 0 else ""
    raise ChainError(
        f"this family has {has}. There are formulas for two kinds: steps of ±1 alone; and steps in "
        f"one direction, with returns to the end that they start from and exits to named states. "
        f"{_TAKE_ONE}"
    )


def _derived(
    question: Question, kind: Kind, closes: tuple[type, ...]
) -> tuple[Expression, Assumptions]:
    moves, i = question.moves, question.moves.variable
    assumptions = Assumptions(question.letters)
    calculus = Calculus(question.known, assumptions, closes, _positive_factors(moves))
    calculus = calculus.given(moves.first + 1, moves.last)
    for points in question.thresholds:
        new = points[0].free_symbols - question.known.symbols
        assumptions.remarks |= {f"{assumptions.text(x)} is whole" for x in new if not x.is_integer}
        calculus = calculus.assuming(moves.first + 1, points[0] + 1)
        calculus = calculus.assuming(points[-1], moves.last)
    calculus = calculus.given(moves.first, i, moves.last)
    try:
        if question.quantity in _LONG_RUN:
            formula = long_run(question, kind, calculus)
        else:
            formula = Hitting(question, kind, calculus).formula()
    except Divergent:
        what = "stationary distribution" if question.quantity is STATIONARY else "finite answer"
        raise ChainError(
            f"a series diverges for all values of the symbols, so this infinite chain has no "
            f'{what}. Give its range an end, such as "K".'
        ) from None
    formula = with_complements(products.with_rising_factorials(formula, calculus.known.symbols))
    _note_denominators(formula, question, calculus)
    return formula, assumptions


def _positive_factors(moves: Moves) -> frozenset[Expression]:
    """Factors that are positive since the weights are: 1 - p, of (1 - p) i or of (1 - p) i + 1.

    The second holds only in an infinite range, where the leading coefficient decides the sign.
    """
    i, found = moves.variable, set()
    for weight in (*moves.weights.values(), sympy.Add(*moves.weights.values())):
        if (weight := eventually(weight, i)) != 0:
            factors = [x for x in prime_powers(weight) if x.is_polynomial(i)]
            leading = [x for x in factors if not x.has(i) or moves.is_infinite]
            found |= {y for x in leading for y in prime_powers(leading_coefficient(x, i))}
    return frozenset(x for x in found if x.free_symbols - moves.sizes)


def _note_denominators(formula: Expression, question: Question, calculus: Calculus) -> None:
    """Assume that no difference of parameters below a bar is 0, as a weight is not anyway.

    What closing a sum assumed of them is dropped if it has cancelled, and nothing can be 0/0.
    """
    assumptions, i, whole = calculus.assumptions, question.moves.variable, calculus.known.symbols
    weights = {x for weight in question.moves.weights.values() for x in prime_powers(weight)}
    weights |= {-x for x in weights}
    below = {x.base for x in formula.atoms(sympy.Pow) if x.exp.is_negative}
    rational = {x for x in below if x.is_rational_function()}
    factors = {x for base in rational if base.is_Add for x in prime_powers(base)}
    if all(sign_of(x) or not x.has(sympy.Add) for x in below - rational):
        assumptions.nonzero = {
            x for x in assumptions.nonzero if x.free_symbols <= whole or {x, -x} & factors
        }
    for factor in factors - weights:
        if factor.free_symbols - whole and not factor.has(sympy.Dummy, i):
            assumptions.note_nonzero(factor)


def _passes(formula: Expression, question: Question, assumptions: Assumptions) -> bool:
    """Whether it agrees with the reduction. If only tiny members differ, they are assumed away."""
    known = question.known
    for a, b in assumptions.sizes:
        known = known.with_order(a, b)
    outcomes = list(Check(question, known, assumptions).outcomes(formula))
    if not outcomes:
        raise ChainError(
            "no values were found at which this is a chain with "
            f"{' and '.join(assumptions.in_words()) or 'such a quantity'}. "
            "If it is infinite, its series may diverge for all values."
        )
    if (widest := max((width for width, agrees in outcomes if not agrees), default=None)) is None:
        return True
    if widest > _TINY or widest == max(width for width, _ in outcomes):
        return False
    assumptions.sizes.append((question.moves.first + int(widest) + 1, question.moves.last))
    return _passes(formula, question, assumptions)  # the fault may be another, such as m = 0


def _with_letters(formula: Expression, question: Question) -> Expression:
    """With plain symbols for its indices, whose letters are not otherwise in use."""
    functions = {x.func.__name__ for x in formula.atoms(sympy.Function)}
    symbols = map(str, formula.atoms(sympy.Symbol))  # also the index of a sum in the user's reward
    taken = {*question.moves.symbols, *symbols, *functions}
    letters = (x for x in chain("kjlmrs", (f"k_{n}" for n in count(1))) if x not in taken)
    indices = [*map(sums.index_at, range(sums.height(formula))), products.INDEX]
    return formula.xreplace({x: sympy.Symbol(next(letters)) for x in indices})
