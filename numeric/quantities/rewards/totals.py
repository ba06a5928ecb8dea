"""The total reward until the targets: its mean, which may be discounted, and its variance."""

from dataclasses import replace
from functools import partial
from typing import Any

from numeric.arithmetic.precision import Answer, Precision
from numeric.arithmetic.signed import Signed
from numeric.chain import ChainLike
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.matrices import Array, by_row, elementwise
from numeric.process import Process
from numeric.quantities.hitting import reach_probabilities
from numeric.quantities.moments import require_moments
from numeric.quantities.quantity import Axis, Quantity
from numeric.quantities.rewards.earnings import Earnings
from numeric.quantities.rewards.given import Rewards, has_no_parts
from numeric.quantities.rewards.horizon import accumulated
from numeric.quantities.rewards.total_problem import TotalProblem, checked_total
from numeric.quantities.times import evaluate_with_progress, require_short_fractions
from numeric.solvers.in_time.uniformized import with_whole_rows
from numeric.solvers.transient_system import TransientSystem


def mean_total(process: Process, problem: TotalProblem) -> Answer:
    """Solve (I - P) v = b, where b is what one step earns. A discount is one more way out."""
    inside, h = problem.inside, None
    if problem.hitting.conditional:
        h = reach_probabilities(process, problem.hitting, TransientSystem(process, inside))
    if problem.discounts:
        system, b = _discounted_renewal(process, problem, h)
    else:
        b = Earnings(process, problem.rewards).mean(None if h is None else Signed(h))
        if problem.horizon is not None:
            totals = accumulated(process, problem, b, h).map(partial(process.everywhere, inside))
            return problem.answer(process, problem.averaged(process, totals, h))
        rate = None if problem.rate is None else process.arithmetic.array(problem.rate)
        if rate is not None and not process.model.rates:  # v = b + P v / (1 + r)
            b = b.map(lambda x: x * (rate + process.full(1, 1)))
        system = TransientSystem(process, inside, leak=rate)
    return problem.answer(process, problem.averaged(process, totals_of(system, b), h))


def total_variance(process: Process, problem: TotalProblem) -> Answer:
    """E[V²] - E[V]², where both moments of the total V solve the same system."""
    require_moments(process.model, 2 if problem.rewards.by_state.nonzero.any() else 1)
    earnings, system = Earnings(process, problem.rewards), TransientSystem(process, problem.inside)
    first = totals_of(system, earnings.mean())
    second = totals_of(system, earnings.second_moment(first))
    first, second = (problem.averaged(process, x) for x in (first, second))
    return problem.answer(process, second - first * first)._replace(negative=None)


def totals_of(system: TransientSystem, b: Signed) -> Signed:
    """(I - P)⁻¹ b on the states of the system, and 0 on the others."""
    if system.arithmetic.splits:
        b = Signed(b.value(system.arithmetic))
    solved = b[system.inside].map_columns(system.solve)
    return solved.map(partial(system.process.everywhere, system.inside))


def _discounted_renewal(
    process: Process, problem: TotalProblem, h: Array | None
) -> tuple[TransientSystem, Signed]:
    """Each p_ij shrinks by f = E[e^(-rX)], and each time counts as (1 - f) / r."""
    assert problem.discounts and problem.rate
    model = replace(process.model, holding=problem.discounts, caveats=())
    process = Process(model, process.arithmetic)
    earnings, (staying, moving) = Earnings(process, problem.rewards), process.moment(2)
    earnings.weights = earnings.weights * earnings.of_moment((staying, moving))
    W = process.W_in_range
    W = elementwise(lambda p: p * (by_row(W, staying) if moving is None else moving), W)
    leak = (process.mu * process.arithmetic.array(problem.rate))[problem.inside]
    b = earnings.mean(None if h is None else Signed(h))
    return TransientSystem(process, problem.inside, W, leak), b


EXPECTED_REWARD = Quantity(
    name="expected_reward",
    title="Expected total reward {route}",
    symbol="r",
    unit="reward",
    axes=(Axis.START,),
    options=("rewards", "targets", "start", "discount_rate", "conditional", "avoid", "horizon"),
    check=checked_total,
    solve=mean_total,
    moments=lambda model, problem: (1, problem.inside & problem.rewards.by_state.nonzero),
    stacks=lambda options: options.get("horizon") is None and has_no_parts(options),
    in_limbs=lambda model, problem: problem.horizon is None,
)
REWARD_VARIANCE = Quantity(
    name="reward_variance",
    title="Variance of the total reward {route}",
    symbol="v",
    unit="variance",
    axes=(Axis.START,),
    options=("rewards", "targets", "start"),
    check=checked_total,
    solve=total_variance,
    moments=lambda model, problem: (2, problem.inside & problem.rewards.by_state.nonzero),
    stacks=has_no_parts,
    in_limbs=True,
)


@EXPECTED_REWARD.declares
def expected_reward(
    chain: ChainLike,
    rewards: Rewards,
    targets: States = None,
    *,
    start: Start = None,
    discount_rate: object = 0,
    conditional: bool = False,
    avoid: States = (),
    horizon: object = None,
    precision: Precision = "float64",
) -> Any:
    """The mean total reward to the targets: v_i = r_i μ_i + Σ_j p_ij (r_ij + v_j), and 0 on them.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A sparse one stays sparse.
    rewards : list, matrix or dict
        A list has r_i, earned per unit of time in each state, which is per step in discrete time.
        A matrix has r_ij, earned on each jump. The keys of a dictionary may mix states, jumps
        (i, j), and (i, j, part) for the jumps that this part of the weight makes. A reward may be
        negative.
    targets : int, str, or a collection of them, optional
        By default the absorbing states. With a discount or a horizon there are by default none,
        and so an absorbing state goes on earning its own reward.
    start, conditional, avoid, precision
        As for `hitting_times`. `avoid` needs `conditional`.
    discount_rate : number
        r. A reward at time t counts e^(-rt) times; in discrete time, that of step k = 0, 1, ...
        counts (1 + r)^(-k) times. A renewal process needs the laws of its holding times.
    horizon : number, optional
        Count only the first so many steps, or only up to this time. It needs a Markov chain.

    Returns
    -------
    ndarray, N; or one value
        Each keeps its relative accuracy where gains and losses nearly cancel. It is ±inf where
        the process may be trapped in a closed class that earns.

    Raises
    ------
    ChainError
        If a total is ∞ − ∞, or a reward is on a transition that does not exist.

    Examples
    --------
    >>> from numeric import Chain
    >>> edges = {("well", "ill"): 1, ("ill", "well"): 3, ("ill", "dead"): 1}
    >>> life = Chain.from_edges(edges, rates=True)
    >>> expected_reward(life, {"well": 1, ("well", "ill"): -0.25}, start="well", precision="exact")
    Fraction(3, 1)
    >>> expected_reward(life, {"well": 1, "ill": 0.5}, discount_rate=1)
    array([0.78571429, 0.57142857, 0.        ])
    """
    options = {"rewards": rewards, "targets": targets, "start": start, "horizon": horizon}
    options |= {"discount_rate": discount_rate, "conditional": conditional, "avoid": avoid}
    if horizon is None:
        return EXPECTED_REWARD.evaluate(chain, precision, **options)
    model, arguments = EXPECTED_REWARD.prepared(chain, precision, options)
    if (steps := arguments["problem"].horizon) is not None:
        require_short_fractions(model, precision, steps)
        model = with_whole_rows(model, arguments["problem"].inside)
    (values,) = evaluate_with_progress(
        lambda kind: EXPECTED_REWARD.answers(Process(model, kind), arguments), precision
    )
    return EXPECTED_REWARD.shaped(values, options)


@REWARD_VARIANCE.declares
def reward_variance(
    chain: ChainLike,
    rewards: Rewards,
    targets: States = None,
    *,
    start: Start = None,
    precision: Precision = "float64",
) -> Any:
    """The variance E[V²] - E[V]² of the total reward V until the targets.

    With R_ij for the reward of a step, E[V²] solves s_i = Σ_j p_ij E[R_ij² + 2 R_ij v_j + s_j].
    Where the difference would lose a digit, interval arithmetic is used, which is slower.

    Parameters
    ----------
    chain, rewards, targets, start, precision
        As for `expected_reward`. With rewards by state, a renewal process needs the second
        moments of its holding times.

    Returns
    -------
    ndarray, N; or one value

    Examples
    --------
    >>> reward_variance([[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]], {(0, 1): 1, (0, 2): -1})
    array([1., 0., 0.])
    """
    return REWARD_VARIANCE.evaluate(chain, precision, rewards=rewards, targets=targets, start=start)
