"""Mean first passage times between all pairs of states."""

import numpy as np

from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike
from numeric.matrices import Array, Indices, Mask, block, dense, row_sums, with_diagonal
from numeric.process import Process
from numeric.quantities.common import checked_method
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers import choose
from numeric.solvers.transient_system import TransientSystem

METHODS = ("auto", *choose.KERNELS)


def all_times(process: Process, method: str) -> Answer:
    """M by a kernel within each closed class, and from the graph wherever it is infinite."""
    graph, n = process.graph, process.n
    process.require_square(n)
    infinite = None
    if graph.is_irreducible:
        M = choose.passage_times(process, dense(process.W), process.mu, method)
    else:
        M, infinite = process.full(0, n, n), np.ones((n, n), dtype=bool)
        for size in {len(states) for states in graph.closed}:
            rows, cols, times = _to_closed(process, size, method)
            M[rows, cols], infinite[rows, cols] = times, False
        sure = graph.unavoidable()
        if (involved := np.asarray((sure | sure.T).any(axis=0))).any():
            M[sure] = _among_transient(process, involved, method)[block(sure, involved, involved)]
            infinite[sure] = False
    if process.model.rates:  # the kernels count a recurrence in time per unit of holding time
        states = np.arange(n)
        M[states, states] = M[states, states] * process.jumps.mu
    return Answer(M, infinite)


def _to_closed(process: Process, size: int, method: str) -> tuple[Indices, Indices, Array]:
    """The finite times to the states of all the closed classes of one size, with their places.

    Column k of the times is that to state k of the class in which the row is certain to end.
    """
    graph = process.graph
    classes = np.array([states for states in graph.closed if len(states) == size])
    number = np.full(len(graph.closed) + 1, -1)
    number[graph.end[classes[:, 0]]] = np.arange(len(classes))
    number = number[graph.end]  # of each state's end among these classes, or -1
    closed, sources = (number >= 0) & graph.recurrent, (number >= 0) & ~graph.recurrent

    W = dense(process.W)[classes[:, :, None], classes[:, None, :]]
    M = choose.passage_times(process, W, process.mu[classes], method)
    times = process.full(0, process.n, size)
    times[classes.ravel()] = M.reshape(-1, size)
    if sources.any():
        H = times.copy()
        H[classes, np.arange(size)] = 0
        entering = process.product(block(process.W, sources, closed), H[closed])
        system = TransientSystem(process, sources, may_iterate=method == "auto")
        times[sources] = system.solve(process.mu[sources][:, None] + entering)
    rows = np.flatnonzero(number >= 0)
    return rows[:, None], classes[number[rows]], times[rows]


def _among_transient(process: Process, states: Mask, method: str) -> Array:
    """Times among transient states, right wherever the target is certain to be reached.

    Such a passage never leaves `states`. So all the rest can be one extra state, which leads
    back to each of them: that makes the chain irreducible, and changes none of those passages.
    """
    n = int(np.count_nonzero(states))
    W, mu = process.full(1, n + 1, n + 1), process.full(1, n + 1)
    W[:n, :n], mu[:n] = dense(block(process.W, states, states)), process.mu[states]
    W[:n, n] = row_sums(block(process.W, states, ~states))
    return choose.passage_times(process, with_diagonal(W, None), mu, method)[:n, :n]


PASSAGE_TIMES = Quantity(
    name="passage_times",
    title="Mean first passage times M",
    symbol="M",
    unit="time",
    axes=(Axis.START, Axis.STATE),
    options=("method",),
    check=lambda reader, method="auto": {"method": checked_method(method, METHODS)},
    solve=all_times,
    stacks=True,
    any_format=True,
)


@PASSAGE_TIMES.declares
def passage_times(
    chain: ChainLike, precision: Precision = "float64", method: str = "auto"
) -> Array:
    """The matrix M of mean first passage times, m_ij = μ_i + Σ_{k≠j} p_ik m_kj.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    precision : "float32", "float64", "exact", int, Certified, or another float format
        The arithmetic. An integer is a number of digits, and gives `mpmath.mpf`. The other formats
        are "float16", "bfloat16", "longdouble" and `Bits`, in which every operation is rounded.
    method : {"auto", "halving", "egth", "kohlas"}
        "auto" is halving, in O(N³), or one inverse in exact arithmetic.
        The last two are the paper's, in O(N⁴). With a number of digits, "auto" works in FLINT
        and the others in mpmath.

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
    return PASSAGE_TIMES.evaluate(chain, precision, method=method)
