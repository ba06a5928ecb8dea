"""Rewards as formulas: totals, which may be discounted, and long-run rates."""

from dataclasses import replace

import numpy as np
import sympy

import numeric
from numeric import progress
from numeric.chain import ChainLike
from numeric.errors import ChainError, Place, quoted
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.quantities.quantity import Options
from numeric.quantities.rewards.given import Rewards
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD, LONG_RUN_VARIANCE
from numeric.quantities.rewards.totals import EXPECTED_REWARD, REWARD_VARIANCE, mean_total
from numeric.values.numbers import each
from symbolic_mrp.analysis.inversion import Inversion
from symbolic_mrp.chain import Chain, as_chain, field_of
from symbolic_mrp.families.family import Family
from symbolic_mrp.field.kinds import Expression, FormulaLike
from symbolic_mrp.quantities.deriving import derive, formulas_of, labelled
from symbolic_mrp.quantities.in_time import read_time, require_few_states
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.results import Result

_S = sympy.Dummy("s", positive=True)
_HORIZON = Place(argument="horizon")
_FEW_STEPS = 20


@formulas_of(numeric.expected_reward)
def expected_reward(
    chain: ChainLike,
    rewards: Rewards,
    targets: States = None,
    *,
    start: Start = None,
    discount_rate: FormulaLike = 0,
    conditional: bool = False,
    avoid: States = (),
    horizon: FormulaLike | None = None,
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
    return _total_up_to(horizon, as_chain(chain), options)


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


def _total_up_to(horizon: FormulaLike, chain: Chain, options: Options) -> Result | Expression:
    """The total up to a horizon. `options` are the other arguments of `expected_reward`.

    A few steps are added up one by one. Otherwise the total I has a rational transform. With v(ρ)
    for the endless total at the discount rate ρ, and r for the user's own discount rate,

        ∫ exp(-st) I(t) dt = v(r + s) / s        Σ I(n) / s^(n+1) = v((1 + r) s - 1) / (s (s - 1)).
    """
    reader, time = FormulaReader(chain), read_time(horizon, chain, _HORIZON)
    in_steps = reader.model.in_steps
    if time is sympy.oo:
        return derive(EXPECTED_REWARD, chain, **options)
    if in_steps and time.is_Integer and time <= max(_FEW_STEPS, len(chain)):
        return derive(EXPECTED_REWARD, chain, horizon=int(time), **options)
    # Every finite horizon has the same targets and the same states to solve for.
    problem = EXPECTED_REWARD.check(reader, horizon=1, **options)["problem"]
    if time.is_extended_negative or (in_steps and time.is_number and not time.is_Integer):
        kind = "a whole number of steps" if in_steps else "a time"
        raise ChainError(_HORIZON, f" must be {kind} from 0 up, not {quoted(time)}.")
    require_few_states(problem.inside, "expected_reward")
    r = reader.expression(options["discount_rate"])
    rate, divisor = ((1 + r) * _S - 1, _S * (_S - 1)) if in_steps else (r + _S, _S)
    rates = reader.numbers(np.array([rate], dtype=object), np.ones(1, dtype=bool))
    process, field = reader.process(more={_S}), field_of(reader.chain)
    with progress.shown():
        total = mean_total(process, replace(problem, horizon=None, rate=rates))
        values = each(Inversion(field, _S, time, in_steps), total.values / field.ratio(divisor))
    values[total.infinite] = sympy.oo
    return labelled(values, EXPECTED_REWARD, chain, options)
