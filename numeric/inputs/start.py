"""Where the process starts: in a state, or at random."""

from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from numeric.checks import entries
from numeric.checks.row_rules import NOT_A_PROBABILITY
from numeric.errors import ChainError, Place, warn
from numeric.inputs import shapes
from numeric.labels import Labels, State, label_of
from numeric.limits import ROUNDING
from numeric.matrices import Array
from numeric.values.numbers import Numbers
from numeric.values.scalars import brief

# A state; or chances, as a list for all the states or a dictionary for some of them.
Start: TypeAlias = State | Iterable[Any] | Mapping[State, Any] | None
START = Place(argument="start")


def checked_start(start: Start, labels: Labels) -> Numbers:
    """The chance of starting in each state."""
    values = by_state(start, labels)
    if labels.is_one_state(start):
        return Numbers(values, None, "decimal")
    numbers = entries.to_numbers(values, labels, "decimal", "start")
    entries.require_nonnegative(numbers, labels, NOT_A_PROBABILITY, what="start")
    used = numbers.approx > 0
    total = sum(numbers.rearranged(lambda x: x[used]).exact(), Fraction(0))
    require_whole(total, entries.noise(values))
    return numbers.rearranged(np.copy)


def by_state(start: Any, labels: Labels) -> Array:
    """A start as a vector with an entry for each state. The entries are not read."""
    if labels.is_one_state(start):
        values = np.zeros(labels.count)
        values[_only(start.item() if isinstance(start, np.ndarray) else start, labels)] = 1
        return values
    if shapes.is_series(start) and shapes.is_by_name(start, labels):
        start = {label_of(state): x for state, x in shapes.items_of(start)}
    if shapes.is_dictionary(start):
        places = [_only(state, labels) for state in start]
        if len(set(places)) < len(places):
            raise ChainError(START, " names a state twice. Give each its chance once.")
        given = shapes.as_array(list(start.values()), (len(places),))
        values = np.zeros(labels.count, np.float64 if list(start.values()) == [1] else given.dtype)
        values[places] = given
        return values
    found = np.empty(0) if isinstance(start, Set) else shapes.container(start, "start")
    is_vector = isinstance(found, np.ndarray) and found.size in found.shape
    if not is_vector or found.size != labels.count:
        raise ChainError(
            START,
            f" must be one state, a chance for each of the {labels.count:,} states, "
            "or a dictionary from some states to their chances.",
        )
    labels.warn_if_out_of_order(found, "start")
    return found.ravel()


def require_whole(total: Fraction, noise: float) -> None:
    """Require the starting chances to sum to 1, as a row must. Their user rescales them."""
    if abs(total - 1) > ROUNDING:
        raise ChainError(START, f" sums to {brief(total)}, not 1. Give chances, or one state.")
    if abs(total - 1) > noise:
        warn(START, f" sums to {brief(total, 14)}, and was rescaled to sum to 1.")


def _only(state: object, labels: Labels) -> int:
    found = labels.positions([state], "start")
    if len(found) != 1:
        raise ChainError(START, f": {state} is a set of {len(found)} states. Name one of them.")
    return int(found[0])
