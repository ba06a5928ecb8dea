"""What is asked of a family: the options of a quantity, read and checked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import sympy

from numeric.errors import ChainError, Place, Remedy, quoted
from numeric.quantities.common import checked_flag
from numeric.quantities.quantity import Options, Quantity
from numeric.quantities.rewards.totals import EXPECTED_REWARD
from numeric.quantities.stationary import STATIONARY
from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.letters import (
    NamedState,
    Population,
    Renaming,
    Size,
    Variable,
    populations,
    renamed,
    stand_ins,
)
from symbolic_mrp.families.moves import STATE_OPTIONS, Moves, State
from symbolic_mrp.families.signs import landmarks, turning_points
from symbolic_mrp.families.terms import sign_of
from symbolic_mrp.field.kinds import Expression


@dataclass(frozen=True, eq=False)
class Question:
    """A quantity, with its options as formulas.

    `start` is the variable itself if none was given. `known` has what the question takes for
    granted: that its states are in the range. So are the `thresholds`, such as the c of min(i, c).
    """

    quantity: Quantity
    moves: Moves
    known: Inequalities
    thresholds: list[list[Expression]]
    start: State
    targets: tuple[State, ...] | None
    avoid: tuple[State, ...]
    conditional: bool
    embedded: bool
    reward: Expression
    discount_rate: Expression
    letters: Renaming = field(default_factory=dict)  # the user's, if it is in stand-ins

    @property
    def named_states(self) -> list[Expression]:
        """The values of the variable that it names, and its thresholds."""
        states = (*(self.targets or ()), *self.avoid, *(x[-1] for x in self.thresholds), self.start)
        return [x for x in states if not isinstance(x, str) and x != self.moves.variable]

    @property
    def landmarks(self) -> set[int]:
        """The states near which a weight or the reward may change its sign or its case."""
        moves = self.moves
        formulas = [*moves.weights.values(), self.reward]
        if moves.is_infinite and not moves.rates:
            formulas.append(1 - sympy.Add(*moves.weights.values()))
        return landmarks(formulas, moves.variable)

    def in_stand_ins(self) -> "Question":
        """The same question, in letters that depend only on what each symbol is in it."""
        moves, i = self.moves, self.moves.variable
        asked = [*(self.targets or ()), *self.avoid, self.start]
        asked = [x for x in asked if not isinstance(x, str)]
        nexts = sorted(moves.weights, key=lambda x: (x != i + 1, x != i - 1))
        weights = [*map(moves.weights.get, nexts), self.reward, self.discount_rate]
        states = sympy.Tuple(*asked).free_symbols - {i, *moves.sizes}
        kinds = {
            **dict.fromkeys(states | moves.first.free_symbols, NamedState),
            **dict.fromkeys(moves.last.free_symbols, Size),
            i: Variable,
        }
        kinds |= dict.fromkeys(populations(weights, kinds), Population)
        formulas = [i, moves.first, *asked, moves.last, *weights, *moves.formulas]
        renaming = stand_ins(formulas, kinds, states)
        new = partial(renamed, renaming=renaming)
        variable, first, last, *pairs = new([i, moves.first, moves.last, *moves.weights.items()])
        options = ("thresholds", "start", "targets", "avoid", "reward", "discount_rate")
        return replace(
            self,
            moves=Moves(variable, first, last, dict(pairs), moves.rates),
            known=Inequalities(frozenset(map(new, self.known.nonnegative))),
            letters={y: x for x, y in renaming.items()},
            **{name: new(getattr(self, name)) for name in options},
        )


def read_question(
    moves: Moves, quantity: Quantity, options: Options, states: Sequence[State]
) -> Question:
    """From the options of a quantity, and the `states` of a stationary share."""
    _refuse_those_of_a_chain(quantity, options)
    given = {name: x for name, x in options.items() if name != "horizon"}
    read = moves.options(given | {"start": states} if states else given)
    targets, avoid, start = (tuple(read.get(name, ())) for name in STATE_OPTIONS)
    has_default = quantity is EXPECTED_REWARD and options.get("targets") is None
    if "targets" in quantity.options and not (targets or has_default):
        raise ChainError(Place(argument="targets"), " is empty. Give at least one state.")
    _require_distinct(moves, targets, avoid, start)
    reward, rate = read.get("rewards", sympy.S.One), read.get("discount_rate", sympy.S.Zero)
    if rate.has(moves.variable) or sign_of(rate) == -1:
        raise ChainError(
            Place(argument="discount_rate"), f" must be a constant, at least 0, not {rate}."
        )
    known = Inequalities().with_order(moves.first, moves.last)
    for size in moves.sizes:
        known = known.with_order(0, size)
    for name in STATE_OPTIONS:
        for state in read.get(name, ()):
            known = _with_state(known, state, moves, name)
    thresholds = list(_thresholds(moves, [*moves.weights.values(), reward], known))
    conditional = checked_flag(options.get("conditional", False), "conditional")
    if avoid and quantity is EXPECTED_REWARD and not conditional:
        raise ChainError(
            Place(argument="avoid"),
            " leaves paths on which the total never ends. To end it there, make them targets.",
            Remedy({"conditional": True}, "To leave those paths out,"),
        )
    return Question(
        quantity,
        moves,
        known,
        thresholds,
        start[0] if start else moves.variable,
        targets or None,
        avoid,
        conditional,
        checked_flag(options.get("embedded", False), "embedded"),
        reward,
        rate,
    )


def _refuse_those_of_a_chain(quantity: Quantity, options: Options) -> None:
    """An option that only a chain takes must have its default."""
    defaults = {"start": None, "method": "auto"} if quantity is STATIONARY else {"horizon": None}
    for name, default in defaults.items():
        if not isinstance(value := options.get(name, default), type(default)) or value != default:
            raise ChainError(
                Place(argument=name), " is not for a family. Take one size with .chain(values)."
            )
    if options.get("holding") is not None:
        raise ChainError("a family has no holding times. Give its moves as rates, or take a chain.")


def _require_distinct(
    moves: Moves, targets: Sequence[State], avoid: Sequence[State], start: Sequence[State]
) -> None:
    if len(start) > 1:
        raise ChainError(Place(argument="start"), " must be one state of the family.")
    if both := [x for x in targets if x in avoid]:
        raise ChainError(
            f"{quoted(both[0])} cannot be both a target and avoided. Take it out of one set."
        )
    if any(not isinstance(x, str) and x.has(moves.variable) for x in (*targets, *avoid)):
        raise ChainError(
            f"a target cannot depend on {moves.variable}, which is the start. Use another letter, "
            'such as "m".'
        )


def _with_state(known: Inequalities, state: State, moves: Moves, argument: str) -> Inequalities:
    if isinstance(state, str) or state == moves.variable:
        return known
    first, last = moves.first, moves.last
    large = known.with_order(first + 1, last)
    is_outside = large.implies(first - state - 1) or large.implies(state - last - 1)
    if is_outside or state.has(moves.variable):
        raise ChainError(
            Place(argument=argument),
            f": {state} is outside the range {first}..{last}. In a family, a number is a value of "
            f"{moves.variable}, and not a position.",
        )
    return known.with_order(first, state, last)


def _thresholds(
    moves: Moves, formulas: list[Expression], known: Inequalities
) -> Iterable[list[Expression]]:
    """The `turning_points` of the formulas, unless they are outside the range."""
    for points in turning_points(sympy.Tuple(*formulas), moves.variable):
        point = points[-1]
        # A point such as 1 - p is below the second state, for every value of the parameter.
        is_below = sign_of(point - moves.first - 1) == -1 and not known.is_whole(point)
        is_outside = known.implies(moves.first - point) or known.implies(point - moves.last)
        if not (is_below or is_outside):
            yield points
