"""Where a reducible chain ends, and what it visits first."""

import numpy as np

from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike
from numeric.inputs.start import Start
from numeric.limits import require_memory
from numeric.matrices import Array, Edges, block, dense, row_sums, with_diagonal
from numeric.process import FOR_TARGETS, Process
from numeric.quantities.common import has_few_closed_classes
from numeric.quantities.options import OptionReader
from numeric.quantities.quantity import Axis, Quantity
from numeric.solvers.transient_system import TransientSystem
from numeric.values.numbers import Numbers


def entry_chances(process: Process, start: Numbers) -> Array:
    """For each state, the chance that it is the first in a closed class."""
    graph, alpha = process.graph, process.arithmetic.array(start)
    reached = graph.reached(start.approx > 0)
    transient, recurrent = reached & ~graph.recurrent, reached & graph.recurrent
    stays = TransientSystem(process, transient).solve(alpha[transient], left=True)
    entering = block(process.W_in_range, transient, recurrent).T
    chances = process.everywhere(recurrent, alpha[recurrent] + process.product(entering, stays))
    return chances / chances.sum(keepdims=True)


def absorption_matrix(process: Process, start: Numbers | None) -> Answer:
    """Solve (I - P) B = R, where R has the chance of a step into each closed class."""
    graph, count = process.graph, len(process.graph.closed)
    if start is not None:
        states = np.flatnonzero(graph.recurrent)
        chances = entry_chances(process, start)[states]
        h = row_sums(Edges.collect((count, process.n), graph.end[states], states, chances))
        return Answer(_at_most_one(process, h), probability=True)
    size = 4.0 * count * process.n * process.arithmetic.entry_size
    remedy = FOR_TARGETS._replace(function="hitting_probabilities")
    require_memory(size, f"absorption in each of {count:,} classes", "", remedy)
    result, recurrent = process.full(0, process.n, count), graph.recurrent
    result[recurrent, graph.end[recurrent]] = process.full(1, 1)
    leaving = block(process.edges(process.W), ~recurrent, recurrent)
    ends = graph.end[recurrent][leaving.cols]
    b = dense(Edges.collect((leaving.shape[0], count), leaving.rows, ends, leaving.values))
    result[~recurrent] = _at_most_one(process, TransientSystem(process, ~recurrent).solve(b))
    return Answer(result, probability=True)


def _at_most_one(process: Process, h: Array) -> Array:
    """Each distribution over its own sum, so that rounding leaves no chance above 1."""
    return h if process.arithmetic.exact else h / h.sum(axis=-1, keepdims=True)


def visits(process: Process, start: Numbers | None) -> Answer:
    """(I - P)⁻¹ on the transient states, or the one row of it for a start."""
    transient = ~process.graph.recurrent
    if start is not None:
        chances, system = process.arithmetic.array(start), TransientSystem(process, transient)
        stays = system.totals(chances / chances.sum(keepdims=True), left=True)
        stays[transient] = stays[transient] * process.steps[transient]
        return Answer(stays, probability=True)
    process.require_square(process.n)
    count = int(np.count_nonzero(transient))
    starts = with_diagonal(process.full(0, count, count), process.steps[transient])
    result = process.full(0, process.n, process.n)
    result[np.ix_(transient, transient)] = TransientSystem(process, transient).solve(starts)
    return Answer(result, probability=True)  # so few visits that they underflow are a probability


def _checked(reader: OptionReader, start: Start = None) -> dict[str, Numbers | None]:
    return {"start": reader.start(start)}


ABSORPTION_PROBABILITIES = Quantity(
    name="absorption_probabilities",
    title="Chance of ending in each closed class",
    symbol="B",
    unit="chance",
    axes=(Axis.START, Axis.CLASS),
    options=("start",),
    check=_checked,
    solve=absorption_matrix,
    any_format=True,
    stacks=True,
    in_limbs=has_few_closed_classes,
)
EXPECTED_VISITS = Quantity(
    name="expected_visits",
    title="Mean visits before a closed class is entered",
    symbol="V",
    unit="visits",
    axes=(Axis.START, Axis.STATE),
    options=("start",),
    check=_checked,
    solve=visits,
    stacks=True,
    in_limbs=lambda model, start: start is not None,
)


@ABSORPTION_PROBABILITIES.declares
def absorption_probabilities(
    chain: ChainLike, precision: Precision = "float64", *, start: Start = None
) -> Array:
    """The chance of ending in each closed class C: b_iC = Σ_k p_ik b_kC, with b = 1 on C.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    precision : "float32", "float64", "exact", int, Certified, or another float format
        As for `passage_times`.
    start : state, list or dict, optional
        Give only the row for this state or distribution. It takes one solve for all the classes.

    Returns
    -------
    ndarray
        A row for each state, and a column for each of `chain.closed_classes`.

    Examples
    --------
    >>> absorption_probabilities([[1, 0, 0], [0.1, 0.6, 0.3], [0, 0, 1]])
    array([[1.  , 0.  ],
           [0.25, 0.75],
           [0.  , 1.  ]])
    """
    return ABSORPTION_PROBABILITIES.evaluate(chain, precision, start=start)


@EXPECTED_VISITS.declares
def expected_visits(
    chain: ChainLike, precision: Precision = "float64", *, start: Start = None
) -> Array:
    """Mean visits to j from i before a closed class is entered: (I - P)⁻¹ on the transient states.

    The start counts as a visit. Multiply column j by `chain.holding[j]` for the time spent there.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    precision : "float32", "float64", "exact", int or Certified
    start : state, list or dict, optional
        Give only the row for this state or distribution. A sparse chain then stays sparse.

    Returns
    -------
    ndarray, N×N; or N
        The rows and columns of the states in closed classes are 0.

    Examples
    --------
    >>> expected_visits([[0.75, 0.25], [0, 1]])
    array([[4., 0.],
           [0., 0.]])
    """
    return EXPECTED_VISITS.evaluate(chain, precision, start=start)
