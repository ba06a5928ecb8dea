"""Mean first passage times between all pairs of states."""

from collections.abc import Callable

import numpy as np

from numeric.arithmetic import progress
from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike, as_model
from numeric.limits import require_memory
from numeric.matrices import Array, Mask, block, dense, row_sums, with_diagonal
from numeric.process import Process
from numeric.quantities.common import FOR_TARGETS, compute, require_method
from numeric.quantities.transit import Transit
from numeric.reduction import egth, halving, kohlas

# Each kernel, and about how many multiplications it does.
KERNELS: dict[str, tuple[Callable[[Array, Array], Array], Callable[[int], float]]] = {
    "halving": (halving.passage_times, lambda n: 4 * n**3 / 3),
    "egth": (egth.passage_times, lambda n: n**4 / 3),
    "kohlas": (kohlas.passage_times, lambda n: n**4 / 12),
}
METHODS = ("auto", *KERNELS)


def passage_times(
    chain: ChainLike, precision: Precision = "float64", method: str = "auto"
) -> Array:
    """The matrix M of mean first passage times, m_ij = μ_i + Σ_{k≠j} p_ik m_kj.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    precision : "float32", "float64", "exact", int or Certified
        The arithmetic. An integer is a number of digits, in mpmath.
    method : {"auto", "halving", "egth", "kohlas"}
        "auto" is halving, in O(N³), or one inverse in exact arithmetic.
        The other two are the paper's, in O(N⁴).

    Returns
    -------
    ndarray, N×N
        The diagonal has the mean recurrence times. An entry is inf exactly if its target is
        not certain to be reached.

    Examples
    --------
    >>> passage_times([[0.9, 0.1], [0.5, 0.5]])
    array([[ 1.2, 10. ],
           [ 2. ,  6. ]])
    """
    require_method(method, METHODS)
    return compute(all_times, as_model(chain, precision), precision, method)


def all_times(process: Process, method: str) -> Answer:
    graph, n = process.graph, process.n
    require_square(process, n)
    infinite = None
    if graph.is_irreducible:
        M = within(process, dense(process.W), process.mu, method)
    else:
        M, infinite = process.full(0, n, n), np.ones((n, n), dtype=bool)
        for states, sources in zip(graph.closed, _sure_sources(process), strict=True):
            rows = np.concatenate([states, np.flatnonzero(sources)])
            M[np.ix_(rows, states)] = _to_closed(process, graph.mask(states), sources, method)
            infinite[np.ix_(rows, states)] = False
        sure = graph.unavoidable()
        if (involved := np.asarray((sure | sure.T).any(axis=0))).any():
            M[sure] = _among_transient(process, involved, method)[block(sure, involved, involved)]
            infinite[sure] = False
    if process.model.rates:  # the kernels count a recurrence in time per unit of holding time
        states = np.arange(n)
        M[states, states] = M[states, states] * process.jumps.mu
    return Answer(M, infinite)


def require_square(process: Process, n: int) -> None:
    """Refuse a job on dense n×n matrices that cannot fit."""
    require_memory(
        4.0 * n**2 * process.arithmetic.entry_size,
        f"a dense {n:,}×{n:,} result",
        "",
        FOR_TARGETS,
    )


def within(process: Process, W: Array, mu: Array, method: str) -> Array:
    """M for irreducible weights."""
    arithmetic = process.arithmetic
    if method == "auto" and (M := arithmetic.shortcut(W, mu)) is not None:
        return M
    kernel, work = KERNELS["halving" if method == "auto" else method]
    progress.expect(work(len(W)))
    with arithmetic.guarded():
        M = kernel(W, mu)
    if arithmetic.bounded and len(W) > 1:
        arithmetic.guard(W, M.max(), mu.min(), len(W))
    return M


def _sure_sources(process: Process) -> list[Mask]:
    """For each closed class, the transient states that can end nowhere else."""
    graph = process.graph
    reaching = [graph.reaching(graph.mask(states)) for states in graph.closed]
    single = (np.sum(reaching, axis=0) == 1) & ~graph.recurrent
    return [single & sources for sources in reaching]


def _to_closed(process: Process, closed: Mask, sources: Mask, method: str) -> Array:
    """The times to the states of a closed class: from its own, and then from the sources."""
    M = within(process, dense(block(process.W, closed, closed)), process.mu[closed], method)
    if not sources.any():
        return M
    entering = process.product(block(process.W, sources, closed), with_diagonal(M, None))
    return np.concatenate(
        [M, Transit(process, sources).solve(process.mu[sources][:, None] + entering)]
    )


def _among_transient(process: Process, states: Mask, method: str) -> Array:
    """Times among transient states, right wherever the target is certain to be reached.

    Such a passage never leaves `states`. So all the rest can be one extra state, which leads
    back to each of them: that makes the chain irreducible, and changes none of those passages.
    """
    n = int(np.count_nonzero(states))
    W, mu = process.full(1, n + 1, n + 1), process.full(1, n + 1)
    W[:n, :n], mu[:n] = dense(block(process.W, states, states)), process.mu[states]
    W[:n, n] = row_sums(block(process.W, states, ~states))
    return within(process, with_diagonal(W, None), mu, method)[:n, :n]
