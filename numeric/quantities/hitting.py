"""Reaching a set of states: how soon, and how surely."""

import numpy as np

from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError
from numeric.labels import States
from numeric.matrices import Array, Mask, block, row_sums
from numeric.process import Process
from numeric.quantities.common import compute, target_set
from numeric.quantities.transit import Transit


def hitting_times(chain: ChainLike, targets: States, precision: Precision = "float64") -> Array:
    """The mean time to a set T: m_i = μ_i + Σ_k p_ik m_k outside T, and 0 on it.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A sparse one stays sparse.
    targets : int, str, or a collection of them
        Positions from 0, or labels.
    precision : "float32", "float64", "exact", int or Certified

    Returns
    -------
    ndarray, N
        inf exactly where T is not certain to be reached.

    Examples
    --------
    >>> hitting_times([[0.5, 0.5, 0], [0.25, 0.25, 0.5], [0, 0, 1]], targets=1)
    array([ 2.,  0., inf])
    """
    return compute(times, as_model(chain, precision), precision, targets)


def hitting_probabilities(
    chain: ChainLike, targets: States, avoid: States = (), precision: Precision = "float64"
) -> Array:
    """The chance of reaching T before A: h_i = Σ_k p_ik h_k, with h = 1 on T and 0 on A.

    Parameters
    ----------
    chain, targets, precision
        As for `hitting_times`.
    avoid : int, str, or a collection of them
        The set A. With it, h is the committor.

    Returns
    -------
    ndarray, N

    Examples
    --------
    >>> walk = [[0, 1, 0], [0.25, 0, 0.75], [0, 1, 0]]
    >>> hitting_probabilities(walk, targets="3", avoid="1")
    array([0.  , 0.75, 1.  ])
    """
    return compute(probabilities, as_model(chain, precision), precision, targets, avoid)


def times(process: Process, targets: States) -> Answer:
    inside, infinite = on_the_way(process, target_set(process.model, targets))
    result = process.full(0, process.n)
    result[inside] = Transit(process, inside).solve(process.mu[inside])
    return Answer(result, infinite)


def on_the_way(process: Process, T: Mask) -> tuple[Mask, Mask]:
    """The states outside T that are certain to reach it, and those that are not."""
    certain = process.graph.certain(T)
    return certain & ~T, ~certain


def probabilities(process: Process, targets: States, avoid: States) -> Answer:
    T, A = target_set(process.model, targets), process.labels.mask(avoid, "avoid")
    if (T & A).any():
        both = process.labels.quoted(np.flatnonzero(T & A))
        raise ChainError(f"{both} cannot be both a target and avoided. Take it out of one set.")
    lost = ~process.graph.reaching(T, through=~A)
    unsure = process.graph.reaching(lost, through=~T) & ~lost
    result, won = process.full(0, process.n), ~lost & ~unsure
    result[won] = process.full(1, 1)
    leaving, transit = block(process.W, unsure, ~unsure), Transit(process, unsure)
    rows = np.ones(leaving.shape[0], dtype=bool)
    h, rest = (transit.chances(row_sums(block(leaving, rows, x[~unsure]))) for x in (won, lost))
    with np.errstate(under="ignore"):
        result[unsure] = h / (h + rest)  # so that rounding leaves none above 1
    return Answer(result, probability=True)
