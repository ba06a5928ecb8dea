"""Rewards as users give them: where each is earned. Their amounts are not read here."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from numeric.errors import ChainError, Place, quoted
from numeric.inputs import frames, shapes
from numeric.labels import Labels
from numeric.matrices import Array, Edges, Indices, Mask, at, entries, transposed
from numeric.model import Model
from numeric.values.numbers import each

Rewards: TypeAlias = Any  # one number, a list by state, a matrix by transition, or a dictionary
REWARDS = Place(argument="rewards")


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
    values, none = (
        shapes.per_state_or_transition(rewards, model.labels, "rewards"),
        np.empty(0, np.intp),
    )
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
    rewards: Rewards = options.get("rewards")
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
    by_state: dict[int, Any] = {}
    jumps: list[tuple[int, int, list[Any], Any]] = []
    for key, amount in items:
        if not isinstance(key, tuple) or labels.named(key) is not None:
            states = _positions(key, labels)
            if twice := by_state.keys() & states:
                raise ChainError(
                    REWARDS, f" names {labels.quoted(sorted(twice))} twice. Add them up."
                )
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


def _positions(name: Any, labels: Labels) -> list[int]:
    """Those of one state, or of a named set. A label is looked up at once, as there may be many."""
    position = labels.named(name) if isinstance(name, str | tuple) else None
    return labels.positions([name], "rewards").tolist() if position is None else [position]


def _one(state: Any, labels: Labels) -> int:
    found = _positions(state, labels)
    if len(found) != 1:
        raise ChainError(REWARDS, f": {quoted(state)} is a set of states. A jump joins two states.")
    return found[0]


def _vector(items: list[Any]) -> Array:
    return shapes.as_array(items, (len(items),))
