"""Rewards and discount rates as users give them: first placed on their states, and then read."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from numeric.arithmetic.signed import SignedNumbers
from numeric.errors import ChainError, Place, quoted, warn
from numeric.inputs import frames, shapes
from numeric.labels import Labels
from numeric.matrices import Array, Edges, Indices, Mask, at, entries, transposed
from numeric.model import Model
from numeric.quantities.options import OptionReader
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import brief

# One number, a list by state, a matrix by transition, or a dictionary.
Rewards: TypeAlias = Iterable[object] | float | Fraction | Decimal
REWARDS = Place(argument="rewards")
DISCOUNT_RATE = Place(argument="discount_rate")


class PlacedRewards(NamedTuple):
    """An amount for each state, and a list of amounts on jumps, in the order of their rows.

    The jumps in `partial` are only those that `parts` of the weights make. `named` has the states
    that were given a reward by name.
    """

    by_state: Array
    rows: Indices
    cols: Indices
    amounts: Array
    partial: Mask
    parts: Array
    named: Indices


class RewardItems(Mapping[Any, Any]):
    """Rewards by key, where a key may repeat: two parts of a transition may have equal weights.

    `named` has the states that the user named, as against those that a file lists with the rest.
    """

    def __init__(self, items: list[tuple[Any, Any]], named: list[str]) -> None:
        self._items, self.named = items, named

    def items(self) -> Any:
        return self._items

    def __getitem__(self, key: Any) -> Any:
        return dict(self._items)[key]

    def __iter__(self) -> Iterator[Any]:
        return (key for key, _ in self._items)

    def __len__(self) -> int:
        return len(self._items)


def placed_rewards(rewards: Rewards, model: Model) -> PlacedRewards:
    """The rewards at the positions of their states."""
    if isinstance(rewards, PlacedRewards):
        return rewards
    if rewards is None:
        raise ChainError(REWARDS, " is needed: give a list by state, a matrix or a dictionary.")
    if shapes.is_by_name(rewards, model.labels):
        placed = _of_dictionary(list(shapes.items_of(rewards)), model.labels)
        if isinstance(rewards, RewardItems):
            return placed._replace(named=model.labels.positions(rewards.named, "rewards"))
        return placed
    values = shapes.per_state_or_transition(rewards, model.labels, "rewards")
    none = np.empty(0, np.intp)
    if not (shapes.is_frame(rewards) or isinstance(rewards, str)):
        model.labels.warn_if_out_of_order(entries(values), "rewards")
    if len(values.shape) == 1:
        return PlacedRewards(values, none, none, np.empty(0), none > 0, np.empty(0), none)
    values = transposed(values) if frames.direction_of_axes(rewards) < 0 else values
    jumps = Edges.of(values, _is_written(entries(values)))
    if np.count_nonzero(jumps.rows != jumps.cols) == model.n * (model.n - 1):
        # A table for all pairs of states cannot be out of place, so what never happens is dropped.
        jumps = jumps.where(exist(model, jumps.rows, jumps.cols))
    whole = np.zeros(len(jumps.rows), dtype=bool)
    return PlacedRewards(
        np.zeros(model.n), jumps.rows, jumps.cols, jumps.values, whole, np.empty(0), none
    )


def has_no_parts(options: Mapping[str, Any]) -> bool:
    """Whether no reward is on a part of a weight. A sweep checks parts one member at a time."""
    rewards: Any = options.get("rewards")  # a pandas Series has keys too
    if isinstance(rewards, PlacedRewards):
        return not rewards.partial.any()
    keys = rewards.keys() if shapes.is_dictionary(rewards) or shapes.is_series(rewards) else ()
    return not any(isinstance(key, tuple) and len(key) == 3 for key in keys)


def exist(model: Model, rows: Indices, cols: Indices) -> Mask:
    """Which of these jumps can happen."""
    loops = model.diagonal.approx > 0
    if model.clocks:  # the loop of a state with no clock only lets time pass
        loops &= model.graph.mask(model.clocks.rows)
    return np.where(rows == cols, loops[rows], at(model.weights.approx, rows, cols) > 0)


def _is_written(values: Array) -> Mask:
    """The entries other than a plain 0."""
    if values.dtype.kind in "biuf":
        return values != 0
    return each(lambda x: str(x).strip() not in ("0", "0.0"), values, bool)


def _of_dictionary(items: list[tuple[Any, Any]], labels: Labels) -> PlacedRewards:
    by_state: dict[int, object] = {}
    jumps: list[tuple[int, int, list[Any], object]] = []
    for key, amount in items:
        if not isinstance(key, tuple) or labels.named(key) is not None:
            states = _positions(key, labels)
            if twice := by_state.keys() & states:
                names = labels.quoted(sorted(twice))
                raise ChainError(REWARDS, f" names {names} twice. Add them up.")
            by_state |= dict.fromkeys(states, amount)
        elif len(key) in (2, 3):
            labels.warn_if_like_a_state(key, "rewards")
            jumps.append((_one(key[0], labels), _one(key[1], labels), list(key[2:]), amount))
        else:
            raise ChainError(
                REWARDS, f": {quoted(key)} is no state, and no jump. Write (i, j), or (i, j, part)."
            )
    jumps.sort(key=lambda jump: jump[:2])
    whole = [jump[:2] for jump in jumps if not jump[2]]
    if len(set(whole)) < len(whole):
        raise ChainError(REWARDS, " names a jump twice, by label and by position. Give it once.")
    return PlacedRewards(
        by_state=_vector([by_state.get(i, 0) for i in range(labels.count)]),
        rows=np.array([jump[0] for jump in jumps], np.intp),
        cols=np.array([jump[1] for jump in jumps], np.intp),
        amounts=_vector([jump[3] for jump in jumps]),
        partial=np.array([bool(jump[2]) for jump in jumps], bool),
        parts=_vector([part for jump in jumps for part in jump[2]]),
        named=np.array(list(by_state), np.intp),
    )


def _positions(name: Hashable, labels: Labels) -> list[int]:
    """Those of one state, or of a named set. A label is looked up at once, as there may be many."""
    position = labels.named(name) if isinstance(name, str | tuple) else None
    return labels.positions([name], "rewards").tolist() if position is None else [position]


def _one(state: Hashable, labels: Labels) -> int:
    found = _positions(state, labels)
    if len(found) != 1:
        raise ChainError(REWARDS, f": {quoted(state)} is a set of states. A jump joins two states.")
    return found[0]


def _vector(items: list[object]) -> Array:
    return shapes.as_array(items, (len(items),))


@dataclass(frozen=True, eq=False)
class RewardModel:
    """An amount for each unit of time in a state, and for each jump from `rows` to `cols`.

    The jumps in `partial` earn only when the matching one of `parts` of their weight makes them.
    """

    by_state: SignedNumbers
    rows: Indices
    cols: Indices
    amounts: SignedNumbers
    partial: Mask
    parts: Numbers
    named: Indices  # the states that were given a reward by name

    def earning(self, model: Model) -> tuple[Mask, Mask]:
        """The states in which, or on leaving which, something may be gained; and lost."""
        happens = np.ones(len(self.rows), dtype=bool)
        happens[self.partial] = self.parts.approx > 0
        happens &= exist(model, self.rows, self.cols)
        gains, losses = (
            ((rate.approx > 0) & model.takes_time)
            | model.graph.mask(self.rows[happens & (amount.approx > 0)])
            for rate, amount in zip(self.by_state, self.amounts, strict=True)
        )
        return gains, losses


def checked_rewards(reader: OptionReader, rewards: Rewards) -> RewardModel:
    """The rewards as numbers or formulas, or an error that names the one at fault."""
    model, labels = reader.model, reader.model.labels
    given = placed_rewards(rewards, model)

    def jump(k: int | np.intp) -> Place:
        return REWARDS._replace(row=labels[given.rows[k]], column=labels[given.cols[k]])

    by_state = reader.signed(given.by_state, lambda k: REWARDS._replace(state=labels[k]))
    amounts = reader.signed(given.amounts, jump)
    partial = np.flatnonzero(given.partial)
    if len(partial) and model.clocks:  # a rate given as a part would be taken for a chance
        raise ChainError(
            jump(partial[0]),
            ": a transition by clocks has no weight to take a part of. To reward one clock, lead "
            "it through a state of its own, whose clock is 0.",
        )
    parts = reader.signed(given.parts, lambda k: jump(partial[k]))
    if parts.negative.any():
        k = parts.negative.argmax()
        raise ChainError(jump(partial[k]), f": the part {quoted(given.parts[k])} is negative.")
    missing = amounts.nonzero & ~exist(model, given.rows, given.cols)
    if missing.any() and not isinstance(rewards, PlacedRewards):  # a sweep may close a transition
        k = missing.argmax()
        remedy = "Rows are the sources."
        if model.rates and given.rows[k] == given.cols[k]:
            remedy = "With rates no state jumps to itself: reward the state."
        raise ChainError(
            jump(k), f": the chain has no such transition, so it cannot earn. {remedy}"
        )
    ends = list(zip(given.rows[partial].tolist(), given.cols[partial].tolist(), strict=True))
    for (i, j), same in groupby(range(len(partial)), ends.__getitem__):
        chosen = list(same)
        if fault := reader.fault_of_parts(given.parts[chosen], i, j):
            place = jump(partial[chosen[0]])
            raise ChainError(place, f": {fault}. A part is a term of the weight.")
    return RewardModel(
        by_state, given.rows, given.cols, amounts, given.partial, parts.gain, given.named
    )


def checked_discount_rate(reader: OptionReader, rate: Any) -> Numbers | None:
    """The rate as an array of one entry, or None if it is 0."""
    if isinstance(rate, bool | np.bool_) or np.ndim(rate):
        raise ChainError(DISCOUNT_RATE, f" must be one number, not {quoted(rate)}.")
    found = reader.signed(shapes.as_array([rate], (1,)), lambda _: DISCOUNT_RATE)
    if found.negative[0]:
        raise ChainError(
            DISCOUNT_RATE, f": {quoted(rate)} is negative. Give a rate from 0 up, such as 0.03."
        )
    number = reader.as_fraction(rate) if reader.model.in_steps else None
    if number is not None and 2 * number > 1:
        as_rate = f" For a factor of {brief(number)}, give {brief(1 / number - 1)}."
        warn(
            DISCOUNT_RATE,
            f": {brief(number)} is a rate, and counts each step {brief(1 / (1 + number), 3)} times "
            f"as much as the one before. It may have been meant as a factor.",
            as_rate if number <= 1 else "",
        )
    return found.gain if found.nonzero[0] else None
