"""Rewards as formulas: totals, which may be discounted, and long-run rates."""

from typing import Any

import numeric
from numeric.chain import ChainLike
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.quantities.rewards.given import Rewards
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD, LONG_RUN_VARIANCE
from numeric.quantities.rewards.totals import EXPECTED_REWARD, REWARD_VARIANCE
from symbolic_mrp.chain import as_chain
from symbolic_mrp.families.family import Family
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.quantities.deriving import derive, formulas_of
from symbolic_mrp.quantities.horizon import total_up_to
from symbolic_mrp.results import Result


@formulas_of(numeric.expected_reward)
def expected_reward(
    chain: ChainLike,
    rewards: Rewards,
    targets: States = None,
    *,
    start: Start = None,
    discount_rate: Any = 0,
    conditional: bool = False,
    avoid: States = (),
    horizon: Any = None,
) -> Result | Expression:
    """The mean total reward to the targets: v_i = r_i μ_i + Σ_j p_ij (r_ij + v_j), and 0 on them.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    rewards, targets, start, discount_rate, conditional, avoid
        As for `numeric.expected_reward`. Amounts, parts and the rate may be formulas.
    horizon : Symbol, formula, str or number, optional
        Count only the first so many steps, or only up to this time. It needs a Markov chain. The
        formula holds for generic values of the symbols, as those of `hitting_distribution` do.

    Examples
    --------
    >>> from symbolic_mrp import Chain
    >>> life = Chain.from_edges({("well", "dead"): "μ"}, rates=True)
    >>> expected_reward(life, {"well": "u"}, start="well", discount_rate="δ")
    u/(δ + μ)
    >>> expected_reward(life, {"well": "u"}, start="well", horizon="T")
    u/μ - u*exp(-T*μ)/μ
    """
    options = {"rewards": rewards, "targets": targets, "start": start, "avoid": avoid}
    options |= {"discount_rate": discount_rate, "conditional": conditional}
    if horizon is None or isinstance(chain, Family):
        return derive(EXPECTED_REWARD, chain, horizon=horizon, **options)
    return total_up_to(horizon, as_chain(chain), options)


@formulas_of(numeric.reward_variance)
def reward_variance(
    chain: ChainLike, rewards: Rewards, targets: States = None, *, start: Start = None
) -> Result | Expression:
    """The variance E[V²] - E[V]² of the total reward V until the targets.

    Parameters
    ----------
    chain, rewards, targets, start
        As for `expected_reward`.

    Examples
    --------
    >>> reward_variance([["1-p", "p"], [0, 1]], ["c", 0], start=0)
    c**2*(1 - p)/p**2
    """
    return derive(REWARD_VARIANCE, chain, rewards=rewards, targets=targets, start=start)


@formulas_of(numeric.long_run_reward)
def long_run_reward(chain: ChainLike, rewards: Rewards, *, start: Start = None) -> Expression:
    """The reward per unit of time: Σ_i π_i (r_i μ_i + Σ_j p_ij r_ij) / Σ_i π_i μ_i.

    Parameters
    ----------
    chain, rewards
        As for `expected_reward`.
    start : state, list or dict, optional
        It is needed if the chain has several closed classes.

    Examples
    --------
    >>> from symbolic_mrp import Chain
    >>> enzyme = Chain.from_edges({("E", "ES"): "k_1 S", ("ES", "E"): "k_{-1} + k_2"}, rates=True)
    >>> long_run_reward(enzyme, {("ES", "E", "k_2"): 1})
    S*k_1*k_2/(S*k_1 + k_2 + k_{-1})
    """
    return derive(LONG_RUN_REWARD, chain, rewards=rewards, start=start)


@formulas_of(numeric.long_run_variance)
def long_run_variance(chain: ChainLike, rewards: Rewards) -> Expression:
    """The limit of Var(total reward up to t) / t. See `numeric.long_run_variance`.

    Parameters
    ----------
    chain, rewards
        As for `expected_reward`. The chain must have one closed class.

    Examples
    --------
    >>> long_run_variance([["1-a", "a"], ["b", "1-b"]], [0, 1])
    a*b*(-a - b + 2)/(a + b)**3
    """
    return derive(LONG_RUN_VARIANCE, chain, rewards=rewards)
