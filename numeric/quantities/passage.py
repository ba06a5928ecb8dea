"""Mean first passage times between all pairs of states."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from numeric import progress
from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike
from numeric.limits import require_memory
from numeric.matrices import Array, Indices, Mask, block, dense, row_sums, with_diagonal
from numeric.process import Process
from numeric.quantities.common import FOR_TARGETS, checked_method
from numeric.quantities.quantity import Axis, Quantity
from numeric.reduction import egth, halving, kohlas
from numeric.solvers.transient_system import TransientSystem

Kernel: TypeAlias = Callable[[Array, Array], Array]

# Each kernel, and about how many multiplications it does.
KERNELS: dict[str, tuple[Kernel, Callable[[int], float]]] = {
    "halving": (halving.passage_times, lambda n: 4 * n**3 / 3),
    "egth": (egth.passage_times, lambda n: n**4 / 3),
    "kohlas": (kohlas.passage_times, lambda n: n**4 / 12),
}
METHODS = ("auto", *KERNELS)


def all_times(process: Process, method: str) -> Answer:
    """M by a kernel within each closed class, and from the graph wherever it is infinite."""
    graph, n = process.graph, process.n
    require_square(process, n)
    infinite = None
    if graph.is_irreducible:
        M = within(process, dense(process.W), process.mu, method)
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


def require_square(process: Process, n: int) -> None:
    """Refuse a job on dense n×n matrices that cannot fit."""
    if (size := 4.0 * n**2 * process.arithmetic.entry_size) > 1e6:
        require_memory(size, f"a dense {n:,}×{n:,} result", "", FOR_TARGETS)


def within(process: Process, W: Array, mu: Array, method: str) -> Array:
    """M for irreducible weights W, by the kernel that `method` names."""
    arithmetic = process.arithmetic
    if method == "auto" and (M := arithmetic.shortcut(W, mu)) is not None:
        return M
    if (
        method == "auto"
        and (M := arithmetic.refined_times(W, mu, halving.passage_times)) is not None
    ):
        return M
    kernel, work = KERNELS["halving" if method == "auto" else method]
    if arithmetic.costly and kernel is halving.passage_times:
        kernel = partial(halving.passage_times, costly=True)
    progress.expect(work(len(W)))
    return _guarded(process, kernel, W, mu)


def _guarded(process: Process, kernel: Kernel, W: Array, mu: Array) -> Array:
    """Run a kernel, and raise OutOfRange if an underflow or overflow may have reached M."""
    arithmetic, n = process.arithmetic, W.shape[-1]
    with arithmetic.guarded():
        M = kernel(W, mu)
    if arithmetic.bounded and n > 1:
        arithmetic.guard(W, M.max(), mu.min(), n)
    return M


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

    M = _within_each(process, classes, method)
    times = process.full(0, process.n, size)
    times[classes.ravel()] = M.reshape(-1, size)
    if sources.any():
        H = times.copy()
        H[classes, np.arange(size)] = 0
        entering = process.product(block(process.W, sources, closed), H[closed])
        times[sources] = TransientSystem(process, sources, iterate=method == "auto").solve(
            process.mu[sources][:, None] + entering
        )
    rows = np.flatnonzero(number >= 0)
    return rows[:, None], classes[number[rows]], times[rows]


def _within_each(process: Process, classes: Indices, method: str) -> Array:
    """M for each row of `classes`."""
    W, mu = dense(process.W)[classes[:, :, None], classes[:, None, :]], process.mu[classes]
    if method == "auto" and not process.arithmetic.costly:
        return _guarded(process, halving.passage_times, W, mu)
    return np.concatenate([within(process, *x, method)[None] for x in zip(W, mu, strict=True)])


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
)


@PASSAGE_TIMES.declares
def passage_times(
    chain: ChainLike, precision: Precision = "float64", method: str = "auto"
) -> Array:
    """The matrix M of mean first passage times, m_ij = μ_i + Σ_{k≠j} p_ik m_kj.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    precision : "float32", "float64", "exact", int or Certified
        The arithmetic. An integer is a number of digits, and gives `mpmath.mpf`.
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
