"""A total of rewards: until when it runs, how it is discounted, and where it is infinite."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from numeric.arithmetic.precision import Answer
from numeric.arithmetic.signed import Signed
from numeric.errors import ChainError, Place, Remedy, quoted, warn
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.matrices import Array, Mask
from numeric.model import Model, Moment
from numeric.process import Process
from numeric.quantities.common import checked_flag, require_markov_chain
from numeric.quantities.hitting_problem import HittingProblem, hitting_problem
from numeric.quantities.options import OptionReader
from numeric.quantities.rewards.given import (
    REWARDS,
    RewardModel,
    Rewards,
    checked_discount_rate,
    checked_rewards,
)
from numeric.quantities.times import checked_time, exact_values
from numeric.values.numbers import Numbers

_LONG_RUN = Remedy({"long_run": True}, "For the reward per unit of time,", "", "long_run_reward")


@dataclass(frozen=True, eq=False)
class TotalProblem:
    """The total is solved for on the states `inside`, and is 0 or infinite on the others.

    `plus` and `minus` say where it is +inf and -inf: for each state, or for the start. A discounted
    renewal process has E[∫ e^(-rt) dt] and E[e^(-rX)] over each holding time X in `discounts`.
    """

    hitting: HittingProblem
    rewards: RewardModel
    inside: Mask
    plus: Mask
    minus: Mask
    rate: Numbers | None = None
    horizon: Fraction | None = None
    discounts: tuple[Moment, ...] | None = None

    def averaged(self, process: Process, totals: Signed, h: Array | None = None) -> Signed:
        """E[total; reached] over the chance h of that: from each state, or from the start."""
        if self.hitting.start is not None and (self.plus | self.minus)[0]:
            return Signed(process.full(0, 1))
        return totals.map(lambda g: self.hitting.mean_of(process, g.copy(), h, self.inside))

    def answer(self, process: Process, values: Signed) -> Answer:
        """A total that is below the range of floats becomes 0, as a number of visits does."""
        result, infinite = values.value(process.arithmetic), self.plus | self.minus
        result[infinite] = process.full(0, 1)
        return Answer(result, infinite, probability=True, negative=self.minus)


def checked_total(
    reader: OptionReader,
    rewards: Rewards,
    targets: States = None,
    start: Start = None,
    discount_rate: object = 0,
    conditional: bool = False,
    avoid: States = (),
    horizon: object = None,
) -> dict[str, TotalProblem]:
    """The options of a total, as the `problem` that its solver takes."""
    model, earned = reader.model, checked_rewards(reader, rewards)
    rate, last = checked_discount_rate(reader, discount_rate), _checked_horizon(horizon, model)
    is_bounded = rate is not None or last is not None
    hitting = _checked_ends(reader, targets, start, conditional, avoid, is_bounded)
    named = earned.named
    if len(unearned := named[hitting.T[named] & earned.by_state.nonzero[named]]):
        warn(
            REWARDS,
            f": the total ends on reaching {model.labels.quoted(unearned)}, so nothing is earned "
            "there. For an amount on arrival, reward the jumps that lead there.",
        )
    if hitting.conditional:
        inside, plus = hitting.inside, hitting.infinite
        minus = np.zeros_like(plus)
    else:
        traps = _traps(model, hitting, rate is not None) if last is None else hitting.A
        if rate and model.holding and (timeless := traps & earned.by_state.nonzero).any():
            warn(
                REWARDS,
                f": every holding time among {model.labels.quoted(np.flatnonzero(timeless))} is 0, "
                "so nothing is earned by staying there. To go on earning, give a positive one.",
            )
        inside, plus, minus = _finite_and_infinite(model, hitting, earned, traps)
    discounts = reader.discounts(discount_rate, inside) if rate and model.holding else None
    return {"problem": TotalProblem(hitting, earned, inside, plus, minus, rate, last, discounts)}


def _checked_horizon(horizon: object, model: Model) -> Fraction | None:
    if horizon is None:
        return None
    if (given := exact_values(horizon, "horizon")).ndim:
        raise ChainError(Place(argument="horizon"), f" must be one time, not {quoted(horizon)}.")
    if given[()] == np.inf:
        return None
    require_markov_chain(model, "a horizon")
    return checked_time(given.item(), model.rates, "horizon")


def _checked_ends(
    reader: OptionReader,
    targets: States,
    start: Start,
    conditional: bool,
    avoid: States,
    is_bounded: bool,
) -> HittingProblem:
    """Where the total ends. If a discount or a horizon keeps it finite, it need not end at all."""
    graph, labels = reader.model.graph, reader.model.labels
    A, conditional = labels.mask(avoid, "avoid"), checked_flag(conditional, "conditional")
    if A.any() and not conditional:
        raise ChainError(
            Place(argument="avoid"),
            " leaves paths on which the total never ends. To end it there, make them targets.",
            Remedy({"conditional": True}, "To leave those paths out,"),
        )
    if targets is not None:
        T = labels.mask(targets, "targets")
    else:
        T = graph.absorbing & ~A if conditional or not is_bounded else np.zeros_like(A)
    if T.any():
        return hitting_problem(reader, T, A, start, conditional)
    if conditional or (graph.is_irreducible and not is_bounded):
        remedies = [Remedy({"targets": ...})] + ([] if conditional else [_LONG_RUN])
        raise ChainError("this process never ends, so its total needs targets.", *remedies)
    return HittingProblem(graph, T, A, False, reader.start(start))


def _traps(model: Model, hitting: HittingProblem, is_discounted: bool) -> Mask:
    """The closed classes without a target. A discount leaves only those in which no time passes."""
    graph = model.graph
    if is_discounted and model.takes_time.all():
        return np.zeros(model.n, dtype=bool)
    if is_discounted:
        return graph.recurrent & ~graph.reaching(hitting.T | model.takes_time)
    return graph.recurrent & hitting.lost if hitting.T.any() else graph.recurrent


def _finite_and_infinite(
    model: Model, hitting: HittingProblem, rewards: RewardModel, traps: Mask
) -> tuple[Mask, Mask, Mask]:
    """The states to solve for; and those with a total of +inf and -inf, from a trap that earns."""
    graph, going_on = model.graph, ~hitting.T
    plus = minus = np.zeros(model.n, dtype=bool)
    if traps.any():
        plus, minus = (graph.reaching(traps & x, through=going_on) for x in rewards.earning(model))
    inside, where = going_on & ~(traps | plus | minus), "this start"
    if hitting.start is not None:
        starts = hitting.start.approx > 0
        inside &= graph.reached(starts & going_on, through=going_on)
        plus, minus = (x[starts].any(keepdims=True) for x in (plus, minus))
    elif (plus & minus).any():
        where = model.labels.quoted(np.flatnonzero(plus & minus))
    if (plus & minus).any():
        raise ChainError(
            f"from {where} the total is ∞ − ∞: the process may go on for ever, with endless gains "
            "and endless losses. Add a state of each closed class to the targets, or discount it.",
            _LONG_RUN,
        )
    return inside, plus, minus
