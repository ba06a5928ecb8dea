"""From edges with clocks to a chain. Both packages share all but the race of one state.

On entering a state all its clocks start afresh, and the first to ring decides the next state.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.errors import ChainError, Place, quoted, warn
from numeric.inputs import edges as any_edges
from numeric.inputs.given import Given
from numeric.inputs.numerical import checked_model
from numeric.labels import Labels, label_of
from numeric.laws.kinds import Time, is_distribution, law_of
from numeric.laws.law_text import is_law_text, law_of_text
from numeric.laws.races import LEAST_CHANCE, Outcome, WinningTime, as_erlangs, race
from numeric.laws.scipy_forms import frozen
from numeric.matrices import DENSE_UP_TO, Edges, Matrix, dense, elementwise, entries
from numeric.model import Model
from numeric.values.numbers import each
from numeric.values.scalars import brief, to_fraction

RunRace = Callable[[Sequence[Sequence[Any]]], Sequence[Outcome | None]]

CAN_BE_NEGATIVE = "this clock can be negative, which a time cannot. Use a law that starts at 0"


def listed_clocks(edges: Any, states: Iterable[object] | None) -> tuple[Edges, Labels]:
    """A tuple of clocks for each transition, unread. Parallel edges give it several."""
    table, labels = any_edges.with_clocks(edges, states)
    clocks = defaultdict(list)
    places = any_edges.places_of(table, labels).pairs()
    for place, source, target, weight, time in zip(places, *table, strict=True):
        if (weight is None) == (time is None):
            raise ChainError(
                Place(argument="edges"),
                f": {quoted(label_of(source))} → {quoted(label_of(target))} needs one clock: "
                "give (from, to, time), where the time is a distribution or a fixed time.",
            )
        clocks[place].append(time if weight is None else weight)
    return _matrix({place: tuple(x) for place, x in clocks.items()}, labels), labels


def each_clock(clocks: Edges, labels: Labels, convert: Callable[[Any], Any]) -> Edges:
    """`convert` of every clock, called once for each distinct one. Its errors get their place."""
    done: dict[object, Any] = {}
    result = np.empty(len(clocks.values), dtype=object)
    for k, own in enumerate(clocks.values):
        keys = [x if isinstance(x, str) else id(x) for x in own]
        try:
            done |= {key: convert(x) for key, x in zip(keys, own, strict=True) if key not in done}
        except ChainError as error:
            raise error.within(_place(clocks.rows[k], clocks.cols[k], labels)) from None
        result[k] = tuple(done[key] for key in keys)
    return replace(clocks, values=result)


def as_rates(clocks: Edges, labels: Labels, rate_of: Callable[[Any], Any]) -> Given | None:
    """The continuous-time chain, if every clock is exponential and none is a loop."""
    if (clocks.rows == clocks.cols).any():
        return None
    rates = each_clock(clocks, labels, rate_of)
    if any(x is None for own in rates.values for x in own):
        return None
    return Given(elementwise(lambda x: each(sum, x), rates), labels, {}, rates=True)


def raced(clocks: Edges, labels: Labels, run: RunRace, idle: Any) -> tuple[Given, float]:
    """The chance and the time of each transition, and the digits of the least accurate chance.

    A state with no clock is never left. It steps to itself after the time `idle`, so that time
    passes and rewards are earned there.
    """
    outcomes: dict[tuple[int, int], Outcome] = {}
    known: dict[object, Sequence[Outcome | None]] = {}
    starts = clocks.row_starts()
    for i in range(labels.count):
        row = slice(starts[i], starts[i + 1])
        ways = list(clocks.values[row])
        if not ways:
            outcomes[i, i] = Outcome(Fraction(1), idle)
            continue
        key = tuple(tuple(map(id, own)) for own in ways)
        try:
            known[key] = known.get(key) or run(ways)
        except ChainError as error:
            raise error.within(Place(argument="edges", state=labels[i])) from None
        for j, outcome in zip(clocks.cols[row], known[key], strict=True):
            if outcome is None:
                continue
            if outcome.digits < math.inf and outcome.chance < LEAST_CHANCE:
                warn(_place(i, j, labels), ": its chance is below 1e-280, and is taken as 0.")
            else:
                outcomes[i, int(j)] = outcome
    P = _matrix({place: x.chance for place, x in outcomes.items()}, labels)
    times = _stored(_matrix({place: x.time for place, x in outcomes.items()}, labels))
    given = Given(P, labels, {"holding": times}, transposed=None, clocks=clocks)
    return given, min(x.digits for x in outcomes.values())


def require_time_to_pass(model: Model) -> None:
    """Refuse a closed class whose clocks all ring at once, since time would stand still there."""
    for states in model.graph.closed:
        if not model.takes_time[states].any():
            raise ChainError(
                Place(argument="edges"),
                f": the loop through {model.labels.quoted(states)} has only zero times, so it "
                "would run for ever at one instant. Give one of its clocks a time above 0.",
            )


def model_of_clocks(clocks: Edges, labels: Labels) -> Model:
    """Check the clocks, and run each state's race in numbers."""
    clocks = each_clock(clocks, labels, checked_clock)
    if given := as_rates(clocks, labels, lambda x: law_of(x).exponential_rate):
        return checked_model(given._replace(matrix=_stored(given.matrix)), "decimal")
    given, digits = raced(clocks, labels, race, frozen("expon", (), 0, 1))
    P, times = _stored(given.matrix), given.times["holding"]
    if digits < math.inf:
        P = elementwise(lambda x: x.astype(np.float64), P)
    model = replace(checked_model(given._replace(matrix=P), "decimal"), chance_digits=digits)
    if any(isinstance(x, WinningTime) and not as_erlangs(x.race.laws) for x in entries(times).flat):
        # Chain.P is in floats for such a race, even where its exact chances are known.
        model = replace(model, weights=replace(model.weights, floats="decimal"))
    require_time_to_pass(model)
    return model


def checked_clock(clock: Time) -> Time:
    """A distribution of scipy.stats that cannot be negative, or a fixed time as a Fraction."""
    clock = law_of_text(str(clock)) if is_law_text(clock) else clock
    if not is_distribution(clock):
        if (time := to_fraction(clock)) < 0:
            raise ChainError(f"{brief(time)} is negative. A time cannot be")
        return time
    if law_of(clock).can_be_negative:
        raise ChainError(CAN_BE_NEGATIVE)
    return clock


def _place(i: int, j: int, labels: Labels) -> Place:
    return Place(argument="edges", row=labels[i], column=labels[j])


def _matrix(values: dict[tuple[int, int], Any], labels: Labels) -> Edges:
    rows, cols = np.array(list(values), dtype=np.intp).reshape(-1, 2).T
    items = np.fromiter(values.values(), dtype=object, count=len(values))
    return Edges.collect((labels.count, labels.count), rows, cols, items)


def _stored(matrix: Edges) -> Matrix:
    return dense(matrix) if matrix.shape[0] <= DENSE_UP_TO else matrix
