"""What is asked of a family: the options of a quantity, read and checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from numeric.errors import ChainError, Place, Remedy, quoted
from numeric.quantities.common import checked_flag
from symbolic_mrp.families.cases import turning_points
from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.moves import Moves, State
from symbolic_mrp.families.signs import landmarks
from symbolic_mrp.families.terms import sign_of
from symbolic_mrp.field.kinds import Expression


@dataclass(frozen=True, eq=False)
class Question:
    """A quantity by its name, with its options as formulas.

    `start` is the variable itself if none was given. `known` has what the question takes for
    granted: that its states are in the range. So are the `thresholds`, such as the c of min(i, c).
    """

    name: str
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


def require_one_reward(moves: Moves, rewards: Any) -> None:
    """Refuse rewards by state or by transition, which would fit only one size."""
    if isinstance(rewards, Mapping | list | tuple):
        raise ChainError(
            Place(argument="rewards"),
            f': the reward of a family is one formula, such as "{moves.variable}". For any other, '
            "take one size with .chain.",
        )


def read_question(moves: Moves, name: str, options: Mapping[str, Any]) -> Question:
    """From the arguments of a public function."""
    if options.get("holding") is not None:
        raise ChainError("a family has no holding times. Give its moves as rates, or take a chain.")
    require_one_reward(moves, rewards := options.get("rewards", 1))
    own = list(options.values())
    targets, avoid, start = (
        tuple(moves.state(x, what, own) for x in listed_states(options.get(what)))
        for what in ("targets", "avoid", "start")
    )
    _require_distinct(moves, name, targets, avoid, start, options.get("targets") is None)
    reward = moves.formula(rewards, "rewards", own)
    rate = moves.formula(options.get("discount_rate", 0), "discount_rate", own)
    if rate.has(moves.variable) or sign_of(rate) == -1:
        raise ChainError(
            Place(argument="discount_rate"), f" must be a constant, at least 0, not {rate}."
        )
    known = Inequalities().with_order(moves.first, moves.last)
    for size in moves.sizes:
        known = known.with_order(0, size)
    for what, states in (("targets", targets), ("avoid", avoid), ("start", start)):
        for state in states:
            known = _with_state(known, state, moves, what)
    thresholds = list(_thresholds(moves, [*moves.weights.values(), reward], known))
    conditional = checked_flag(options.get("conditional", False), "conditional")
    if avoid and name == "expected_reward" and not conditional:
        raise ChainError(
            Place(argument="avoid"),
            " leaves paths on which the total never ends. To end it there, make them targets.",
            Remedy({"conditional": True}, "To leave those paths out,"),
        )
    return Question(
        name,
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


def listed_states(given: Any) -> list[Any]:
    """One state or several, as a list."""
    if isinstance(given, Mapping):
        raise ChainError(
            "a family starts in one state. For a random start, take one size with .chain."
        )
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _require_distinct(
    moves: Moves,
    name: str,
    targets: tuple[State, ...],
    avoid: tuple[State, ...],
    start: tuple[State, ...],
    by_default: bool,
) -> None:
    if len(start) > 1:
        raise ChainError(Place(argument="start"), " must be one state of the family.")
    if not targets and (name.startswith("hitting") or not by_default):
        raise ChainError(Place(argument="targets"), " is empty. Give at least one state.")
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
    if (
        state.has(moves.variable)
        or large.implies(first - state - 1)
        or large.implies(state - last - 1)
    ):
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
        if not (
            is_below or known.implies(moves.first - point) or known.implies(point - moves.last)
        ):
            yield points
