"""The law of a process given that it has survived for long, and the rate at which it dies out."""

from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Certified, Precision
from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError, Remedy
from numeric.labels import States
from numeric.matrices import Array, Indices, Mask, block, row_sums
from numeric.model import Model
from numeric.process import Process
from numeric.quantities.common import named_classes, require_markov_chain, target_set
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers.choose import evaluate
from numeric.solvers.inverse_iteration import slowest_mode
from numeric.structure import Graph

_CLOSE, _TIED = 1e-9, Certified(50)  # rates that floats cannot part, and that are taken as equal
_LEAST = 1e-290  # a smaller rate is too near the end of the range of floats to compare


class QuasiStationary(NamedTuple):
    """What `quasi_stationary` returns.

    Attributes
    ----------
    distribution : ndarray, N
        The chance of each state, given survival. It is 0 on the targets.
    decay_rate : number
        θ. Survival falls as e^(-θt); in discrete time, as (1 - θ)ⁿ.
    """

    distribution: Array
    decay_rate: Any


QUASI_STATIONARY = Quantity(
    name="quasi_stationary",
    title="Quasi-stationary distribution, given that the process has not come {route}",
    symbol="ν",
    unit="chance",
    axes=(Axis.STATE,),
    options=("targets",),
)


@QUASI_STATIONARY.declares
def quasi_stationary(
    chain: ChainLike, targets: States = None, *, precision: Precision = "float64"
) -> QuasiStationary:
    """The law ν given survival, and the decay rate θ: ν Q = -θ ν outside the targets.

    θ is the least such rate. In discrete time, ν P = (1 - θ) ν. Every entry keeps its relative
    accuracy, even where θ is so small that an eigenvalue routine gives it the wrong sign.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A Markov chain. If the survivors form several classes, the result is that of the slowest,
        with all that it leads to. It is the limit from a start that can reach that class.
    targets : int, str, or a collection of them, optional
        Where the process dies. By default the absorbing states.
    precision : "float32", "float64", "exact", int or Certified
        "exact" needs a slowest class of one state, since θ is otherwise seldom a fraction.

    Returns
    -------
    QuasiStationary
        With `distribution` and `decay_rate`.

    References
    ----------
    J. N. Darroch and E. Seneta, "On quasi-stationary distributions in absorbing discrete-time
    finite Markov chains", Journal of Applied Probability 2 (1965).

    Examples
    --------
    >>> from numeric import Chain
    >>> edges = {("two", "one"): 2e-9, ("one", "two"): 1, ("one", "none"): 1e-9}
    >>> found = quasi_stationary(Chain.from_edges(edges, rates=True))
    >>> print(f"{found.decay_rate:.9e}", found.distribution)
    1.999999994e-18 [9.99999998e-01 1.99999999e-09 0.00000000e+00]
    """
    model = as_model(chain, precision)
    alive = ~_checked_targets(model, targets)
    slowest = model.graph.mask(_slowest_class(model, alive))
    inside = model.graph.reached(slowest, through=alive)

    def answers(arithmetic: Arithmetic) -> list[Answer]:
        process = Process(model, arithmetic)
        distribution = process.full(0, model.n)
        distribution[inside], rate = slowest_mode(process, inside, slowest)
        return [Answer(distribution, probability=True), Answer(rate)]

    distribution, rate = evaluate(answers, precision)
    return QuasiStationary(distribution, rate[0])


def _checked_targets(model: Model, targets: States) -> Mask:
    graph = model.graph
    require_markov_chain(model, "a decay rate")
    if targets is None and not graph.absorbing.any():
        raise ChainError("no state is absorbing, so this needs targets.", Remedy({"targets": ...}))
    T = graph.absorbing if targets is None else target_set(model, targets)
    if T.all():
        raise ChainError("every state is a target, so nothing survives. Leave some out.")
    if lasting := [states for states in graph.closed if not T[states].any()]:
        raise ChainError(
            f"the process can survive for ever in {named_classes(model, lasting)}, so it does not "
            "decay. Add those states to the targets."
        )
    return T


def _slowest_class(model: Model, alive: Mask) -> Indices:
    """The class of the survivors that decays most slowly. Of equals in a row, it is the last."""
    graph, states = Graph(block(model.weights.approx, alive, alive)), np.flatnonzero(alive)
    slowest = [states[x] for x in graph.classes]
    if len(slowest) > 1:
        rates = _rough_rates(model, slowest)
        slowest = list(compress(slowest, ~(rates > rates.min() * (1 + _CLOSE) + _LEAST)))
    if len(slowest) > 1:
        precise = _precise_rates(model, slowest)
        tied = min(precise) * (1 + Fraction(100, 10**_TIED.digits))
        slowest = [x for x, rate in zip(slowest, precise, strict=True) if rate <= tied]
    if not model.rates and all(len(x) == 1 and not model.diagonal.approx[x[0]] for x in slowest):
        raise ChainError(
            "the process is certain to end within a fixed number of steps, so nothing survives."
        )
    if len(slowest) > 1:
        slowest = _last_of(graph, alive, slowest)
    if len(slowest) > 1:
        raise ChainError(
            "the quasi-stationary distribution is not unique, since "
            f"{named_classes(model, slowest)} decay at the same rate. Add all "
            "of them but one to the targets."
        )
    return slowest[0]


def _last_of(graph: Graph, alive: Mask, classes: list[Indices]) -> list[Indices]:
    """The classes that lead to none of the others. `graph` is that of the survivors."""
    place, edges = alive.cumsum() - 1, graph.edges
    leading = graph.reaching(graph.mask(place[np.concatenate(classes)]))
    onward = leading[edges.cols] & (graph.class_of[edges.rows] != graph.class_of[edges.cols])
    earlier = set(graph.class_of[edges.rows[onward]].tolist())
    return [x for x in classes if graph.class_of[place[x[0]]] not in earlier]


def _rough_rates(model: Model, classes: list[Indices]) -> Array:
    """Each class's decay rate as a float. That of one state is its total weight."""
    with np.errstate(over="ignore"):
        totals = row_sums(model.chances.float64())
    return np.array([totals[x[0]] if len(x) == 1 else _rough_rate(model, x) for x in classes])


def _rough_rate(model: Model, states: Indices) -> float:
    try:
        return float(_rate(model, states, "float64"))
    except ChainError:  # it is beyond the range of floats
        return float(_rate(model, states, 20))


def _precise_rates(model: Model, classes: list[Indices]) -> list[Fraction]:
    single = model.graph.mask(np.array([x[0] for x in classes if len(x) == 1], np.intp))
    sums = model.chances.exact_sums(single) if single.any() else ()
    totals = dict(zip(np.flatnonzero(single), sums, strict=True))
    return [totals[x[0]] if len(x) == 1 else Fraction(_rate(model, x, _TIED)) for x in classes]


def _rate(model: Model, states: Indices, precision: Precision) -> Any:
    inside = model.graph.mask(states)

    def answers(arithmetic: Arithmetic) -> list[Answer]:
        return [Answer(slowest_mode(Process(model, arithmetic), inside, inside)[1])]

    return evaluate(answers, precision)[0][0]
