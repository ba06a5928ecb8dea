"""The reward per unit of time in the long run, and the rate at which its variance grows."""

from typing import Any

import numpy as np

from numeric.arithmetic.precision import Answer, Precision
from numeric.arithmetic.signed import Signed
from numeric.chain import ChainLike
from numeric.errors import ChainError, Remedy
from numeric.inputs.start import Start
from numeric.matrices import Array, Indices, block
from numeric.process import Process
from numeric.quantities.absorption import entry_chances
from numeric.quantities.common import (
    has_few_closed_classes,
    means_in_the_long_run,
    named_classes,
    only_closed_class,
    require_time,
)
from numeric.quantities.moments import require_moments
from numeric.quantities.options import OptionReader
from numeric.quantities.quantity import Quantity
from numeric.quantities.rewards.earnings import Earnings
from numeric.quantities.rewards.given import RewardModel, Rewards, checked_rewards, has_no_parts
from numeric.quantities.rewards.totals import totals_of
from numeric.quantities.stationary import balance, heavy_state
from numeric.solvers.transient_system import TransientSystem
from numeric.values.numbers import Numbers

_FEWEST_REORDERED = 32  # states: with fewer, the spare digits bear any order


def reward_rate(process: Process, rewards: RewardModel, start: Numbers | None) -> Answer:
    """Σ π_i b_i / Σ π_i μ_i in a closed class, averaged over where the process may end."""
    graph, b = process.graph, Earnings(process, rewards).mean()
    if len(graph.closed) == 1:
        states = graph.closed[0]
        states = _heavy_first(process, states) if process.arithmetic.splits else states
        rate = _per_unit_of_time(process, states, _visits(process, states), b)
    elif start is None:
        raise ChainError(
            f"the long-run reward depends on the start, since the chain has {len(graph.closed):,} "
            f"closed classes: {named_classes(process.model, graph.closed)}.",
            Remedy({"start": ...}),
        )
    else:
        rate = _over_the_ends(process, start, b)
    return Answer(rate.value(process.arithmetic))


def variance_rate(process: Process, rewards: RewardModel, start: None = None) -> Answer:
    """E[(V - ρτ)²] / E[τ] for a cycle from one state to itself, of length τ and total V."""
    states = only_closed_class(process.model, "the long-run variance")
    require_moments(process.model, 2)
    states = _heavy_first(process, states)
    earnings, visits = Earnings(process, rewards), _visits(process, states)
    rate = _per_unit_of_time(process, states, visits, earnings.mean())
    earnings.rates -= rate.map(lambda x: x * process.full(1, process.n))
    m = totals_of(TransientSystem(process, process.graph.mask(states[1:])), earnings.mean())
    variance = _per_unit_of_time(process, states, visits, earnings.second_moment(m))
    return Answer(variance.value(process.arithmetic))


def _heavy_first(process: Process, states: Indices) -> Indices:
    """The cycles from a rare state are long, and their totals cancel in as many digits."""
    if process.arithmetic.exact or len(states) < _FEWEST_REORDERED:
        return states
    heavy = heavy_state(process.model, states)
    return np.insert(np.delete(states, heavy), 0, states[heavy])


def _visits(process: Process, states: Indices) -> Array:
    """The visits to the states of a closed class, for each visit to the first of them."""
    require_time(process.model, states, "reward per unit of time")
    return balance(process, states)


def _per_unit_of_time(process: Process, states: Indices, visits: Array, b: Signed) -> Signed:
    time = (visits * process.mu[states]).sum(keepdims=True)
    if not process.arithmetic.splits:
        return b[states].map(lambda x: (visits * x).sum(keepdims=True) / time)
    # The same sum is the total of one cycle, in which gains and losses cancel step by step.
    first, others = process.graph.mask(states[:1]), process.graph.mask(states[1:])
    later = totals_of(TransientSystem(process, others), b)[others]
    total = b[first] + later.map(lambda x: block(process.W, first, others) @ x)
    return Signed(total.value(process.arithmetic) / time)


def _over_the_ends(process: Process, start: Numbers, b: Signed) -> Signed:
    """Each closed class's own rate, weighted by the chance of ending there."""
    graph, chances = process.graph, entry_chances(process, start)
    reached = graph.reached(start.approx > 0)
    single = reached & graph.absorbing  # these may be very many, so they are done at once
    if (timeless := single & ~process.model.takes_time).any():
        require_time(process.model, np.flatnonzero(timeless), "reward per unit of time")
    weights = process.everywhere(single, chances[single] / process.mu[single])
    for states in (x for x in graph.closed if len(x) > 1 and reached[x[0]]):
        visits = _visits(process, states)
        time = (visits * process.mu[states]).sum(keepdims=True)
        weights[states] = visits * (chances[states].sum(keepdims=True) / time)
    return b.map(lambda x: (weights * x).sum(keepdims=True))


def _checked(reader: OptionReader, rewards: Rewards, start: Start = None) -> dict[str, object]:
    return {"rewards": checked_rewards(reader, rewards), "start": reader.start(start)}


LONG_RUN_REWARD = Quantity(
    name="long_run_reward",
    title="Long-run reward per unit of time",
    symbol="g",
    unit="reward",
    options=("rewards", "start"),
    check=_checked,
    solve=reward_rate,
    moments=means_in_the_long_run,
    stacks=has_no_parts,
    in_limbs=has_few_closed_classes,
)
LONG_RUN_VARIANCE = Quantity(
    name="long_run_variance",
    title="Long-run variance of the reward per unit of time",
    symbol="v",
    unit="variance",
    options=("rewards",),
    check=_checked,
    solve=variance_rate,
    moments=lambda model, **_: (2, model.graph.recurrent),
    stacks=False,  # its terms nearly always cancel, so each member takes intervals
    in_limbs=True,
)


@LONG_RUN_REWARD.declares
def long_run_reward(
    chain: ChainLike, rewards: Rewards, *, start: Start = None, precision: Precision = "float64"
) -> Any:
    """The reward per unit of time: Σ_i π_i (r_i μ_i + Σ_j p_ij r_ij) / Σ_i π_i μ_i.

    Here π is the stationary distribution of the jump chain. With 1 on a jump and -1 on its
    reverse, this is a net flux.

    Parameters
    ----------
    chain, rewards, precision
        As for `expected_reward`.
    start : state, list or dict, optional
        It is needed if the chain has several closed classes. Their rates are then averaged by the
        chance of ending in each.

    Examples
    --------
    >>> from numeric import Chain
    >>> machine = Chain.from_edges({("up", "down"): 1, ("down", "up"): 9}, rates=True)
    >>> long_run_reward(machine, {"up": 100, ("up", "down"): -30}, precision="exact")
    Fraction(63, 1)
    """
    return LONG_RUN_REWARD.evaluate(chain, precision, rewards=rewards, start=start)


@LONG_RUN_VARIANCE.declares
def long_run_variance(
    chain: ChainLike, rewards: Rewards, *, precision: Precision = "float64"
) -> Any:
    """The limit of Var(total reward up to t) / t: for a position, twice its diffusion constant.

    It is E[(V - gτ)²] / E[τ], where τ is the time from a state back to itself, V is the reward in
    that time, and g is `long_run_reward`. Its terms cancel, so floats take interval arithmetic.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        It must have one closed class. A renewal process needs the second moments of its times.
    rewards, precision
        As for `expected_reward`.

    Examples
    --------
    >>> long_run_variance([[0.5, 0.5], [0.5, 0.5]], [0, 1], precision="exact")
    Fraction(1, 4)
    """
    return LONG_RUN_VARIANCE.evaluate(chain, precision, rewards=rewards)
