"""Which transitions and holding times control a quantity. `elasticity_rules` has the formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.precision import Answer
from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError, Place, listed, quoted
from numeric.inputs.start import Start
from numeric.labelled import LabelledResult
from numeric.labels import Labels
from numeric.matrices import Array, Edges, with_entries
from numeric.model import Model
from numeric.process import Process
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.options import OptionReader
from numeric.quantities.quantity import Axis, Quantity, quantity_of
from numeric.quantities.stationary import STATIONARY
from numeric.solvers.choose import evaluate
from numeric.values.numbers import each

SHOWN = 20  # transitions


class SparseNumbers(dict[tuple[int, int], Any]):
    """A sparse matrix of numbers that scipy cannot hold, by (row, column). Any other entry is 0."""

    shape: tuple[int, int]

    def __missing__(self, key: tuple[int, int]) -> int:
        if not (isinstance(key, tuple) and all(k in range(self.shape[0]) for k in key)):
            raise KeyError(key)
        return 0

    def toarray(self) -> Array:
        """The whole matrix."""
        result = np.zeros(self.shape, dtype=object)
        for place, value in self.items():
            result[place] = value
        return result

    def sum(self) -> Any:
        """The sum of all the entries."""
        return sum(self.values())


def _for_user(matrix: Edges) -> Any:
    """A sparse matrix as scipy's, or as SparseNumbers if scipy cannot hold its numbers."""
    if matrix.values.dtype == object:
        places = zip(matrix.rows.tolist(), matrix.cols.tolist(), strict=True)
        result = SparseNumbers(zip(places, matrix.values, strict=True))
        result.shape = matrix.shape
        return result
    return matrix.in_scipy().tocsr()


@dataclass(frozen=True, eq=False, repr=False)
class Elasticities:
    """What `elasticities` returns.

    Attributes
    ----------
    transitions : N×N
        With 0 on the diagonal. For a sparse chain it is a scipy.sparse array; or, beyond floats,
        a dictionary by (row, column) that has `toarray`.
    holding : ndarray, N
    """

    transitions: Any
    holding: Array
    _model: Model

    def to_pandas(self) -> Any:
        """A DataFrame of all the transitions, from the one that matters most.

        Examples
        --------
        >>> from numeric import hitting_times
        >>> elasticities(hitting_times, [[0.5, 0.5], [0, 1]], 0, targets=[1]).to_pandas().shape
        (1, 2)
        """
        return ranked(self).to_pandas()

    def __repr__(self) -> str:
        return repr(ranked(self, SHOWN))

    def _repr_html_(self) -> str:
        return ranked(self, SHOWN)._repr_html_()


def ranked(found: Elasticities, most: int | None = None) -> LabelledResult:
    """The transitions by their labels, from the one that matters most."""
    edges, labels, E = found._model.graph.edges, found._model.labels, found.transitions
    if isinstance(E, SparseNumbers):
        values = np.fromiter(E.values(), dtype=object)
    else:
        values = E[edges.rows, edges.cols] if len(edges.rows) else np.empty(0)
    order = np.argsort(-np.abs(each(float, values, float)), kind="stable")[:most]
    cells = np.empty((len(order), 2), dtype=object)
    cells[:, 0], cells[:, 1] = labels.of(edges.cols[order]), list(values[order])
    title = f"The largest {most} of {len(values):,}" if len(order) < len(values) else ""
    return LabelledResult(cells, labels.of(edges.rows[order]), ["to", "elasticity"], title, "from")


def elasticities(
    quantity: Callable[..., Any], chain: ChainLike, state: Start = None, **arguments: Any
) -> Elasticities:
    """∂ log x / ∂ log p_ij for every transition, and ∂ log x / ∂ log μ_i for every holding time.

    The diagonal takes up the change in p_ij, and each state's mean holding time μ_i is held fixed,
    also where it was given by transition. With rates, they are those to q_ij.

    The values lie in [-1, 1], or in [-2, 2] for a conditional time, and their error is absolute.
    Those of the transitions sum to -1 for a time, and to 0 for a chance or a share.

    Parameters
    ----------
    quantity : hitting_times, hitting_probabilities or stationary
        The function itself. Its value x must be neither 0 nor inf.
    chain : Chain, or anything that Chain accepts
    state : state
        The one whose share is meant; or the start, which may be a distribution.
    **arguments
        Those of `quantity`: `targets`, `avoid`, `conditional`, `embedded` and `precision`.
        A start may be given as `start`, in place of `state`.

    Returns
    -------
    Elasticities
        With `transitions`, N×N and sparse if the chain is, and `holding`, N.
        It displays the transitions that matter most.

    Examples
    --------
    >>> from numeric import Chain, hitting_times
    >>> chain = Chain.from_edges([("a", "b", 2), ("b", "a", 5), ("b", "c", 1)], rates=True)
    >>> elasticities(hitting_times, chain, start="a", targets="c", precision="exact")
    from  to  elasticity
    b     c         -7/8
    a     b         -3/4
    b     a          5/8
    """
    precision = arguments.pop("precision", "float64")
    model = as_model(chain, precision)
    rule = checked_rule(quantity, OptionReader(model), state, arguments)
    values, holding = evaluate(lambda kind: rule(Process(model, kind)), precision)
    if values.dtype != object and not arguments.get("conditional"):  # rounding may pass the ends
        values, holding = (np.clip(x, -1, 1, out=x) for x in (values, holding))
    if isinstance(pattern := model.weights.approx, Edges):
        values = _for_user(with_entries(pattern, values))
    return Elasticities(values, holding, model)


def checked_rule(
    function: Callable[..., Any], reader: OptionReader, state: Start, options: dict[str, Any]
) -> Callable[[Process], list[Answer]]:
    """The elasticity rule of a quantity, with its options checked and bound to it."""
    quantity = _with_a_rule(function)
    left_out = ("method",) if Axis.START in quantity.axes else ("method", "start")
    taken = [x for x in quantity.options if x not in left_out]
    if unknown := sorted(set(options) - set(taken)):
        raise ChainError(
            f"the elasticities of {quantity.name} have no argument {quoted(unknown[0])}. "
            f"It takes {listed(taken)}."
        )
    if "targets" in taken and "targets" not in options:
        raise ChainError(f"{quantity.name} needs targets. Pass targets=... too.")
    if options.get("start") is not None and state is not None:
        raise ChainError("state and start are two names for one argument. Give one of them.")
    if (state := options.get("start") if state is None else state) is None:
        raise ChainError(Place(argument="state"), " is needed: elasticities are of one value.")
    rule = quantity.elasticity_rule
    assert rule is not None
    if "start" in taken:
        return partial(rule, **quantity.check(reader, **options | {"start": state}))
    arguments = quantity.check(reader, **options)
    return partial(rule, state=_one_state(state, reader.model.labels), **arguments)


def _with_a_rule(function: Callable[..., Any]) -> Quantity:
    if (quantity := quantity_of(function)) and quantity.elasticity_rule:
        return quantity
    names = [x.name for x in (HITTING_PROBABILITIES, HITTING_TIMES, STATIONARY)]
    shown = getattr(function, "__name__", None) or f"the {type(function).__name__} given"
    raise ChainError(
        Place(argument="quantity"), f" must be one of the functions {listed(names)}, not {shown}."
    )


def _one_state(state: Any, labels: Labels) -> int:
    found = labels.positions([state], "state") if labels.is_one_state(state) else np.empty(0)
    if len(found) != 1:
        raise ChainError(Place(argument="state"), f" must be one state, not {quoted(state)}.")
    return int(found[0])
