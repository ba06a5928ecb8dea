"""Rewards and discount rates, checked against their chain."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from numeric.arithmetic.signed import SignedNumbers
from numeric.errors import ChainError, Place, quoted, warn
from numeric.inputs import shapes
from numeric.matrices import Indices, Mask
from numeric.model import Model
from numeric.quantities.options import OptionReader
from numeric.quantities.rewards.given import REWARDS, PlacedRewards, Rewards, exist, placed_rewards
from numeric.values.numbers import Numbers
from numeric.values.scalars import brief

DISCOUNT_RATE = Place(argument="discount_rate")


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

    def jump(k: Any) -> Place:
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
        is_loop = model.rates and given.rows[k] == given.cols[k]
        remedy = (
            "With rates no state jumps to itself: reward the state."
            if is_loop
            else "Rows are the sources."
        )
        raise ChainError(
            jump(k), f": the chain has no such transition, so it cannot earn. {remedy}"
        )
    for (i, j), same in groupby(
        range(len(partial)), lambda k: (given.rows[partial[k]], given.cols[partial[k]])
    ):
        chosen = list(same)
        if fault := reader.fault_of_parts(given.parts[chosen], int(i), int(j)):
            raise ChainError(
                jump(partial[chosen[0]]), f": {fault}. A part is a term of the weight."
            )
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
    in_steps = not (reader.model.rates or reader.model.holding)
    if in_steps and (number := reader.as_fraction(rate)) is not None and 2 * number > 1:
        as_rate = f" For a factor of {brief(number)}, give {brief(1 / number - 1)}."
        warn(
            DISCOUNT_RATE,
            f": {brief(number)} is a rate, and counts each step {brief(1 / (1 + number), 3)} times "
            f"as much as the one before. It may have been meant as a factor.",
            as_rate if number <= 1 else "",
        )
    return found.gain if found.nonzero[0] else None
