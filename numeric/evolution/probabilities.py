"""Where a process is at a given time."""

from numeric.arithmetic.precision import Precision
from numeric.chain import ChainLike, as_model
from numeric.evolution.markov import markov_chances
from numeric.evolution.renewal.states import state_chances
from numeric.inputs.start import Start, checked_start
from numeric.matrices import Array
from numeric.quantities.quantity import Axis, Quantity
from numeric.quantities.times import checked_time, exact_values

TRANSITION_PROBABILITIES = Quantity(
    name="transition_probabilities",
    title="Transition probabilities",
    symbol="P",
    unit="chance",
    axes=(Axis.START, Axis.STATE),
    options=("time", "start"),
)


@TRANSITION_PROBABILITIES.declares
def transition_probabilities(
    chain: ChainLike, time: object, precision: Precision = "float64", *, start: Start = None
) -> Array:
    """The chance of being in j at a time, having started in i: Pⁿ, or exp(Qt) with rates.

    Every entry has a small relative error, however stiff the chain and however long the time.
    A renewal process has just entered i, and P_ij(t) = δ_ij S_i(t) + Σ_k ∫ P_kj(t - x) dQ_ik(x).
    It aims at 6 to 10 digits in each entry, and warns if its estimate falls short of them.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A Markov chain, in discrete or continuous time, or a renewal process with its laws.
    time : number, or an array of them
        In discrete time, a whole number of steps.
    precision : "float32", "float64", "exact", int or Certified
        "exact" is for discrete time.
    start : state, list or dict, optional
        Give only the row for this state or distribution. A sparse chain then stays sparse.

    Returns
    -------
    ndarray
        N×N, or N with a start; after the axes of `time`.

    Examples
    --------
    >>> transition_probabilities([[0.5, 0.5], [0, 1]], 3, precision="exact")[0]
    array([Fraction(1, 8), Fraction(7, 8)], dtype=object)
    """
    model = as_model(chain, precision)
    given = exact_values(time, "time")
    times = [checked_time(t, not model.in_steps) for t in given.flat]
    chances = None if start is None else checked_start(start, model.labels)
    solve = state_chances if model.holding else markov_chances
    found = solve(model, times, chances, precision)
    return found.reshape(given.shape + ((model.n, model.n) if start is None else (model.n,)))
