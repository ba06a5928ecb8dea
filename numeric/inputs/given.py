"""Whatever a Chain is given, as a matrix with labels. Both packages start here."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count
from typing import Any, NamedTuple, TypeVar

import numpy as np

from numeric.advice import Changes, working
from numeric.checks.entries import FLOAT64_NOISE
from numeric.checks.evidence import TRANSPOSE, diagnosis
from numeric.checks.holding import given_moments
from numeric.errors import ChainError, Place, Remedy, RowSumError, held_warnings, quoted, warn
from numeric.inputs import edges, frames, shapes
from numeric.inputs.observations import sequences
from numeric.labels import Labels
from numeric.matrices import Array, Edges, Matrix, entries, transposed
from numeric.model import Model
from numeric.values.numbers import Numbers

NO_TIMES_WITH_RATES = "rates set their own holding times. Leave those out, or give probabilities."
_FROM_EDGES = Remedy({}, "If these are edges,", function="Chain.from_edges")
_NOT_TRANSPOSED = Remedy({"transpose": False}, "If the rows are the sources,")
_MATRIX = "the matrix"

T = TypeVar("T")


class Given(NamedTuple):
    """The input, with its entries unread. `times` has each moment under its argument's name."""

    matrix: Any
    labels: Labels
    times: dict[str, Any]
    repair: str | None = None
    rates: bool = False
    untimed_loops: Iterable[int] = ()
    transposed: bool | None = False  # None where the caller has no such argument
    turned: frozenset[str] = frozenset()  # what is transposed already, as its axes' names asked
    clocks: Edges | None = None  # those whose races gave the matrix and the times


def from_matrix(
    matrix: object,
    holding: object,
    states: Iterable[object] | None,
    repair: str | None,
    rates: bool,
    higher_moments: Mapping[int, Any] | None = None,
) -> Given:
    """Read a matrix; or a dictionary, a graph or one of sympy's chains, given in its place."""
    if _is_plain_matrix(matrix) and holding is None and higher_moments is None:  # the usual case
        return Given(*shapes.square(matrix, states), {}, repair, rates)
    if callable(getattr(matrix, "chain", None)):
        raise ChainError("this is a family of chains. Take one size with .chain(values).")
    sequences.refuse_observations(matrix, as_matrix=True)
    if edges.is_diagram(matrix):
        given = from_edges(matrix, holding, states, repair, rates, False, higher_moments)
        return given._replace(transposed=False)
    if hasattr(matrix, "state_space"):
        matrix, own_states, rates = _of_sympy(matrix, rates)
        states = own_states if states is None else states
    moments = holding, higher_moments
    if shapes.is_frame(matrix):
        values, labels, holding = frames.square(matrix, states, holding)
    else:
        values, labels = shapes.square(matrix, states)
    times = None
    if repair == "exit":  # the times may have the new state in them
        with suppress(ChainError):
            times = _times(holding, higher_moments, _with_exit_label(labels))
    times = _times(holding, higher_moments, labels) if times is None else times
    given = _require_no_times_with_rates(Given(values, labels, times, repair, rates))
    inputs = given_moments(*moments)
    if shapes.is_frame(matrix) and states is None:
        _warn_of_lists(given, inputs)
    return _by_names_of_axes(given, {_MATRIX: matrix, **inputs})


def _is_plain_matrix(matrix: object) -> bool:
    """Whether it is an array or a list of lists, which can be nothing but a matrix."""
    if type(matrix) is list:
        return bool(matrix) and type(matrix[0]) is list
    return type(matrix) is np.ndarray and matrix.ndim > 1


def from_edges(
    listed: object,
    holding: object,
    states: Iterable[object] | None,
    repair: str | None,
    rates: bool,
    undirected: bool,
    higher_moments: Mapping[int, Any] | None = None,
) -> Given:
    """Read edges. An unweighted or undirected graph is rescaled to its random walk."""
    sequences.refuse_observations(listed, as_matrix=False)
    found = edges.diagram(listed, holding, states, rates, undirected)
    repair = repair or ("rescale" if found.is_walk and not rates else None)
    times = _times(found.holding, higher_moments, found.labels)
    given = Given(found.matrix, found.labels, times, repair, rates, found.untimed_loops, None)
    _require_no_times_with_rates(given)
    inputs = given_moments(holding, higher_moments) if holding is not None else {}
    if states is None:
        _warn_of_lists(given, inputs)
    return _by_names_of_axes(given, inputs)


def columns_as_sources(given: Given) -> Given:
    """Apply transpose=True, except to frames that their axes' names have transposed."""
    others = {_MATRIX, *given.times} - given.turned
    return _with_transposed(given, others)._replace(transposed=not given.transposed)


def _by_names_of_axes(given: Given, inputs: dict[str, Any]) -> Given:
    """Transpose each input whose columns are named as the sources.

    A matrix of times that does not say which way it runs is taken to run as the matrix does.
    """
    usual = frames.direction_of_axes(inputs.get(_MATRIX))
    turned = {what for what, x in inputs.items() if (frames.direction_of_axes(x) or usual) < 0}
    return _with_transposed(given, turned)._replace(turned=frozenset(turned)) if turned else given


def _with_transposed(given: Given, chosen: set[str]) -> Given:
    def turned(what: str, values: Any) -> Any:
        if what not in chosen or len(shapes.shape_of(values)) < 2:
            return values
        return values.rearranged(transposed) if isinstance(values, Numbers) else transposed(values)

    times = {what: turned(what, values) for what, values in given.times.items()}
    return given._replace(matrix=turned(_MATRIX, given.matrix), times=times)


def _warn_of_lists(given: Given, inputs: dict[str, Any]) -> None:
    """Warn of times that go by position, where the user has not chosen the order of the states."""
    for what, times in inputs.items():
        is_of_pandas = shapes.is_series(times) or shapes.is_frame(times)
        if not (is_of_pandas or shapes.is_dictionary(times) or isinstance(times, str)):
            given.labels.warn_if_out_of_order(entries(given.times[what]), what)


def with_remedies(check: Callable[[Given], T], given: Given) -> T:
    """The checked input. An error about its rows offers the remedies that work on it."""

    def attempt(changes: Changes) -> T:
        changed = given._replace(**{k: x for k, x in changes.items() if k != "transpose"})
        changed = columns_as_sources(changed) if "transpose" in changes else changed
        return check(_with_exit(_require_no_times_with_rates(changed)))

    try:
        return _with_usable_warnings(check, _with_exit(given))
    except RowSumError as error:
        found, verdict = diagnosis(given.matrix, given.labels, given.rates, error.remedies)
        if given.transposed is not False:
            found = [x for x in found if "transpose" not in x.options]
        if given.transposed:
            found.insert(0, _NOT_TRANSPOSED)
        offered = working([worded_for(given, x) for x in found], attempt)
        raise type(error)(*error.offering().parts, verdict, *offered) from None


def worded_for(given: Given, remedy: Remedy) -> Remedy:
    """The remedy as this caller takes it: from_edges has rates=True, and no from_rates."""
    return remedy._replace(function="") if given.transposed is None else remedy


def _with_usable_warnings(check: Callable[[Given], T], given: Given) -> T:
    """Run the check. Its warnings do not advise transposing if the caller has no such option."""
    if given.transposed is not None:
        return check(given)
    try:
        with held_warnings() as said:
            return check(given)
    finally:
        for warning in said:
            warn(*(x for x in warning.parts if x is not TRANSPOSE), origin=warning.origin)


def _with_exit(given: Given) -> Given:
    """For repair="exit", add a last state with the time 1. `rows` adds the edges into it."""
    if given.repair != "exit":
        return given
    labels, times = _with_exit_label(given.labels), dict(given.times)
    for what, values in given.times.items():
        if shapes.shape_of(values) == (given.labels.count,):
            times[what] = np.append(values, np.ones(1, _type_for_numbers(values)))
        elif shapes.shape_of(values)[0] < labels.count:
            raise ChainError(
                Place(argument=what),
                f" has no times for the steps to {quoted(labels[-1])}. Give it a last row and "
                "column for that state, or give a time for each state.",
            )

    def padded(matrix: Matrix) -> Matrix:
        if isinstance(matrix, Edges):
            return replace(matrix, shape=(labels.count, labels.count))
        larger = np.zeros((labels.count, labels.count), dtype=_type_for_numbers(matrix))
        larger[:-1, :-1] = matrix
        return larger

    matrix = given.matrix
    matrix = matrix.rearranged(padded) if isinstance(matrix, Numbers) else padded(matrix)
    return given._replace(matrix=matrix, labels=labels, times=times)


def _with_exit_label(labels: Labels) -> Labels:
    names = chain(["exit"], (f"exit{k}" for k in count(2)))
    return labels.with_last(next(x for x in names if labels.named(x) is None))


def _type_for_numbers(values: Array) -> np.dtype[Any]:
    """The array's own type, unless that cannot hold a number, as a type of text cannot."""
    is_numeric = values.dtype.kind in "biuf" or values.dtype.name == "bfloat16"
    return values.dtype if is_numeric else np.dtype(object)


def require_timed_loops(given: Given, model: Model) -> None:
    """Refuse a loop that a repair added, if times by transition have none for it."""
    for i in given.untimed_loops:
        if model.diagonal.approx[i] > FLOAT64_NOISE and not model.graph.absorbing[i]:
            fault = " may step to itself, and that step has no holding time. List it as an edge."
            raise ChainError(Place(state=model.labels[i]), fault)


class pointing_to_edges:
    """A context: if a list of triples fails as a matrix in it, say where the list belongs."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not (isinstance(error, ChainError) and edges.looks_like_edges(matrix := self.matrix)):
            return
        if any(isinstance(row, tuple) or len(row) != len(matrix) for row in matrix):
            raise type(error)(*error.parts, _FROM_EDGES) from None


def _times(holding: object, higher: Mapping[int, Any] | None, labels: Labels) -> dict[str, Any]:
    moments = given_moments(holding, higher).items()
    return {what: shapes.per_state_or_transition(x, labels, what) for what, x in moments}


def _require_no_times_with_rates(given: Given) -> Given:
    if given.rates and given.times:
        raise ChainError(NO_TIMES_WITH_RATES)
    return given


def _of_sympy(process: Any, rates: bool) -> tuple[Any, list[object], bool]:
    """sympy.stats' DiscreteMarkovChain and ContinuousMarkovChain."""
    continuous = hasattr(process, "generator_matrix")
    name = "generator_matrix" if continuous else "transition_probabilities"
    matrix = getattr(process, name, None)
    if not hasattr(matrix, "tolist") or (rates and not continuous):
        kind = "generator" if rates or continuous else "transition"
        raise ChainError(f"this process of sympy's has no explicit {kind} matrix.")
    names = [int(x) if getattr(x, "is_Integer", False) else str(x) for x in process.state_space]
    return matrix, list(names), continuous
