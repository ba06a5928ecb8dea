"""The long run: stationary distributions, the mean increment and Kemeny's constant."""

from dataclasses import replace
from typing import Any

import numpy as np

from numeric.arithmetic.floats import Floats
from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike
from numeric.errors import Remedy
from numeric.inputs.start import Start
from numeric.limits import require_memory
from numeric.matrices import Array, Indices, block, dense, diagonal, row_sums
from numeric.model import Model
from numeric.process import Process
from numeric.quantities import elasticity_rules, passage
from numeric.quantities.absorption import entry_chances
from numeric.quantities.common import (
    checked_flag,
    checked_method,
    has_few_closed_classes,
    means_in_the_long_run,
    only_closed_class,
    require_time,
)
from numeric.quantities.options import OptionReader
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers import choose
from numeric.solvers.transient_system import TransientSystem
from numeric.values.failures import OutOfRange
from numeric.values.numbers import Numbers

METHODS = (*passage.METHODS, "gth")
_EMBEDDED = Remedy({"embedded": True}, "For the jump chain,")


def distribution(
    process: Process, embedded: bool, method: str, start: Numbers | None = None
) -> Answer:
    if start is not None and len(process.graph.closed) > 1:
        return Answer(_from_a_start(process, embedded, method, start), probability=True)
    if method == "auto" and (shares := choose.small_shares(process, embedded)) is not None:
        return Answer(shares, probability=True)
    remedy = "Give a start, or use stationary_distributions, which gives one for each."
    only_closed_class(process.model, "the stationary distribution", remedy)
    return Answer(distributions(process, embedded, method).values[0], probability=True)


def distributions(process: Process, embedded: bool, method: str) -> Answer:
    closed = process.graph.closed
    size = 2.0 * len(closed) * process.n * process.arithmetic.entry_size
    require_memory(size, f"{len(closed):,} distributions", "Solve each closed class on its own.")
    result = process.full(0, len(closed), process.n)
    for row, states in enumerate(closed):
        if len(states) == 1:
            result[row, states] = process.full(1, 1)
        else:
            result[row, states] = _shares(process, states, embedded, method)
    return Answer(result, probability=True)


def increment(process: Process) -> Answer:
    states = only_closed_class(process.model, "the mean increment")
    mu = (process.jumps.mu if process.model.rates else process.mu)[states]
    r = balance(process, states) * process.steps[states]
    return Answer((r * mu).sum(keepdims=True) / r.sum(keepdims=True))


def kemeny_constant(process: Process) -> Answer:
    states = only_closed_class(process.model, "Kemeny's constant")
    if len(states) == 1:
        return Answer(process.full(0, 1))
    require_time(process.model, states, "time to share", _EMBEDDED)
    mu = process.mu[states]
    M = choose.passage_times(process, process.among(process.graph.mask(states)), mu)
    return Answer((mu / diagonal(M) * M[0])[1:].sum(keepdims=True))


def _from_a_start(process: Process, embedded: bool, method: str, start: Numbers) -> Array:
    """The shares in each closed class, times the chance of ending there."""
    result, reached = entry_chances(process, start), process.graph.reached(start.approx > 0)
    for states in (x for x in process.graph.closed if len(x) > 1 and reached[x[0]]):
        chance = result[states].sum(keepdims=True)
        result[states] = chance * _shares(process, states, embedded, method)
    return result


def _shares(process: Process, states: Indices, embedded: bool, method: str) -> Array:
    if not embedded:
        require_time(process.model, states, "time to share", _EMBEDDED)
    weights = (process.steps if embedded else process.mu)[states]
    if method == "auto" and process.arithmetic.bounded and weights.min() > 0:
        try:
            return _shares_in_floats(process, states, weights, 0)
        except OutOfRange:  # the first state may be in the tail
            if not (heavy := heavy_state(process.model, states)):
                raise
            return _shares_in_floats(process, states, weights, heavy)
    r = balance(process, states, method) * weights
    return r / r.sum(keepdims=True)


def _shares_in_floats(process: Process, states: Indices, weights: Array, anchor: int) -> Array:
    """With r = 1 at the anchor the total is at least 1, so what underflows has no share."""
    system, entering = _between_visits(process, states, anchor)
    factors = np.delete(weights, anchor) / weights[anchor]
    r = np.insert(system.chances(entering, True, factors), anchor, 1)
    with np.errstate(under="ignore"):
        return r / r.sum()


def heavy_state(model: Model, states: Indices) -> int:
    """The place among the states at which a long but finite life is spent. It is only a guess."""
    process = Process(model, Floats(np.dtype(np.float64)))
    with process.arithmetic.guarded():
        leak = row_sums(process.W)[states] * np.finfo(np.float64).tiny ** 0.25
        system = TransientSystem(process, model.graph.mask(states), leak=leak)
        return int(system.unguarded.solve(np.ones_like(leak), left=True).argmax())


def balance(process: Process, states: Indices, method: str = "auto") -> Array:
    """Positive r on a closed class, with r_j Σ_k w_jk = Σ_i r_i w_ij."""
    if method != "auto":
        return choose.named_balance(process, process.graph.mask(states), method)
    system, entering = _between_visits(process, states, 0)
    return np.concatenate([process.full(1, 1), system.solve(entering, left=True)])


def _between_visits(process: Process, states: Indices, k: int) -> tuple[TransientSystem, Array]:
    """The system of a closed class without its state k, and the weights from k into it."""
    own, others = process.graph.mask(states[[k]]), process.graph.mask(np.delete(states, k))
    return TransientSystem(process, others), dense(block(process.W, own, others))[0]


def _checked(reader: OptionReader, embedded: bool = False, method: str = "auto") -> dict[str, Any]:
    return {"method": checked_method(method, METHODS), "embedded": checked_flag(embedded)}


def _checked_with_start(reader: OptionReader, start: Start = None, **others: Any) -> dict[str, Any]:
    return {**_checked(reader, **others), "start": reader.start(start)}


STATIONARY = Quantity(
    name="stationary",
    title="Stationary distribution π",
    symbol="π",
    unit="share",
    axes=(Axis.STATE,),
    options=("embedded", "method", "start"),
    check=_checked_with_start,
    solve=distribution,
    moments=means_in_the_long_run,
    stacks=True,
    in_limbs=has_few_closed_classes,
    any_format=True,
    elasticity_rule=elasticity_rules.of_share,
)
STATIONARY_DISTRIBUTIONS = replace(
    STATIONARY,
    name="stationary_distributions",
    symbol="Π",
    axes=(Axis.CLASS, Axis.STATE),
    options=("embedded", "method"),
    check=_checked,
    solve=distributions,
    elasticity_rule=None,
)
MEAN_INCREMENT = Quantity(
    name="mean_increment",
    title="Mean time between jumps",
    symbol="λ",
    unit="time",
    solve=increment,
    moments=means_in_the_long_run,
    stacks=True,
    in_limbs=True,
)
KEMENY = Quantity(
    name="kemeny",
    title="Kemeny's constant",
    symbol="K",
    unit="time",
    solve=kemeny_constant,
    moments=means_in_the_long_run,
    stacks=True,
)


@STATIONARY.declares
def stationary(
    chain: ChainLike,
    embedded: bool = False,
    precision: Precision = "float64",
    method: str = "auto",
    *,
    start: Start = None,
) -> Array:
    """The long-run share of time in each state, π_j μ_j / Σ_k π_k μ_k, where πP = π.

    With rates this solves πQ = 0. Transient states get 0.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        With several closed classes it needs a `start`; see also `stationary_distributions`.
    embedded : bool
        Give π itself, the distribution of the jump chain.
    precision : "float32", "float64", "exact", int, Certified, or another float format
        As for `passage_times`.
    method : {"auto", "gth", "halving", "egth", "kohlas"}
        "auto" is GTH a block at a time, and keeps a sparse chain sparse. "gth" is Theorem 1.
        The others take π from the recurrence times.
    start : state, list or dict, optional
        The long run from here: the shares in each closed class, times the chance of ending there.

    Returns
    -------
    ndarray, N

    Examples
    --------
    >>> stationary([[0.9, 0.1], [0.5, 0.5]], precision="exact")
    array([Fraction(5, 6), Fraction(1, 6)], dtype=object)
    """
    return STATIONARY.evaluate(chain, precision, embedded=embedded, method=method, start=start)


@STATIONARY_DISTRIBUTIONS.declares
def stationary_distributions(
    chain: ChainLike, embedded: bool = False, precision: Precision = "float64", method: str = "auto"
) -> Array:
    """The solution of πP = π on each closed class, weighted as in `stationary`.

    Parameters
    ----------
    chain, embedded, precision, method
        As for `stationary`.

    Returns
    -------
    ndarray
        A row for each of `chain.closed_classes`, and a column for each state.

    Examples
    --------
    >>> stationary_distributions([[1, 0, 0], [0, 0, 1], [0, 1, 0]])
    array([[1. , 0. , 0. ],
           [0. , 0.5, 0.5]])
    """
    return STATIONARY_DISTRIBUTIONS.evaluate(chain, precision, embedded=embedded, method=method)


@MEAN_INCREMENT.declares
def mean_increment(chain: ChainLike, precision: Precision = "float64") -> Any:
    """The mean time between jumps in the long run, λ = Σ_k π_k μ_k (Hunter, eq. 33).

    Parameters
    ----------
    chain, precision
        As for `stationary`.

    Examples
    --------
    >>> from numeric import Chain
    >>> mean_increment(Chain([[0, 1], [1, 0]], holding=[2, 5]), precision="exact")
    Fraction(7, 2)
    """
    return MEAN_INCREMENT.evaluate(chain, precision)


@KEMENY.declares
def kemeny(chain: ChainLike, precision: Precision = "float64") -> Any:
    """Kemeny's constant, Σ_{j≠i} stationary[j] m_ij, which is the same for every recurrent i.

    Some authors include j = i, which adds 1 for a Markov chain.

    Parameters
    ----------
    chain, precision
        As for `stationary`.

    Examples
    --------
    >>> kemeny([[0.9, 0.1], [0.5, 0.5]], precision="exact")
    Fraction(5, 3)
    """
    return KEMENY.evaluate(chain, precision)
