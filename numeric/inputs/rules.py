"""A chain from a rule, which gives the moves from each state. It is explored from a start."""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from numeric import progress
from numeric.errors import ChainError, Place, listed, quoted
from numeric.inputs.edge_table import Places
from numeric.inputs.given import Given
from numeric.inputs.shapes import as_array
from numeric.labels import Labels, label_of
from numeric.limits import fits_in_memory
from numeric.matrices import Array, Matrix
from numeric.values.numbers import Numbers
from numeric.values.scalars import Parallel, to_fraction

Moves: TypeAlias = Iterable[tuple[Any, Any]] | Mapping[Any, Any] | None
Rule: TypeAlias = Callable[[Any], Moves]

MOST_STATES = 2_000_000
_PLAIN = (float, int)
_BYTES_PER_BYTE = 20.0  # of a state's name: a rough allowance for its label and its moves
_BATCH = 256  # states between two looks at the limits


def _is_zero_number(weight: object) -> bool:
    """Whether text or a fraction is 0. A fault in it is reported later, with its place."""
    with suppress(ChainError):
        return not to_fraction(weight)
    return False


def from_rule(
    rule: Rule,
    start: Hashable,
    rates: bool,
    repair: str | None,
    limit: int,
    is_zero: Callable[[Any], bool] = _is_zero_number,
    cost: Callable[[], int] = int,
) -> Given:
    """The states that can be reached from the start, and the weights among them.

    `is_zero` judges any weight that is not a plain int or float. `cost` gives the time that this
    has taken so far, as a number of states.
    """
    if not callable(rule):
        raise ChainError(Place(argument="rule"), " must be a function from a state to its moves.")
    if not isinstance(start, Hashable):
        raise ChainError(Place(argument="start"), f": {_not_a_state(start)}")
    with progress.stage("exploring"):
        states, counts, targets, weights = _explored(rule, start, limit, is_zero, cost)
    n = len(states)
    rows, cols = np.repeat(np.arange(n), counts), np.array(targets, dtype=np.intp)
    values = np.array(weights) if _are_small_integers(weights) else as_array(weights, rows.shape)
    if rates:  # a jump to the same state changes nothing
        rows, cols, values = (x[rows != cols] for x in (rows, cols, values))
    elif len(ends := np.flatnonzero(np.array(counts) == 0)):
        rows, cols = np.append(rows, ends), np.append(cols, ends)
        values = np.append(values, np.ones(len(ends), values.dtype))
    labels = Labels(n, states)
    matrix = _matrix(Places(n, rows, cols), values, labels)
    return Given(matrix, labels, {}, repair, rates, transposed=None)


def _explored(
    rule: Rule, start: Hashable, limit: int, is_zero: Callable[[Any], bool], cost: Callable[[], int]
) -> tuple[list[Hashable], list[int], list[int], list[Any]]:
    """The states in the order found, how many moves each has, and their targets and weights."""
    states, place = [start], {start: 0}
    counts, weights = [], []
    targets: list[int] = []
    for state in states:  # which grows as it is read
        try:
            moves: Any = rule(state)
            moves = list(moves.items() if hasattr(moves, "items") else moves or ())
        except Exception as error:
            error.add_note(f"The rule was given the state {label_of(state)}.")
            raise
        before = len(targets)
        try:
            for target, weight in moves:
                if weight if isinstance(weight, _PLAIN) else not is_zero(weight):
                    if (k := place.get(target)) is None:
                        k = place[target] = len(states)
                        states.append(target)
                    targets.append(k)
                    weights.append(weight)
        except (TypeError, ValueError):
            raise _bad_moves(state, moves) from None
        if moves and type(moves[0]) is str:
            raise _bad_moves(state, moves)
        counts.append(len(targets) - before)
        if len(states) > limit or not len(counts) % _BATCH:
            _require_closing(states, limit, cost())
            progress.advance(_BATCH)
    return states, counts, targets, weights


def _require_closing(states: list[Hashable], limit: int, cost: int) -> None:
    """A rule may go on for ever, and its states may grow as it does."""
    if len(states) > limit:
        reason = f"the limit of {limit:,} states"
    elif cost > (most := max(limit, MOST_STATES)):
        reason = f"{len(states):,} states, whose formulas take as long as the limit of {most:,}"
    elif not fits_in_memory(_BYTES_PER_BYTE * len(states) * sys.getsizeof(states[-1])):
        reason = "the limit of the memory"
    else:
        return
    last = listed(states[-4:], show=lambda x: quoted(_shown(x)))
    raise ChainError(
        f"the rule has not closed within {reason}. The last states found are {last}. Bound the "
        "states in the rule, as a queue has a capacity; or if it does close, pass a larger limit."
    )


def _shown(state: Hashable) -> str:
    try:
        return label_of(state)
    except ValueError:  # Python does not print a huge integer
        return "a number of thousands of digits"


def _bad_moves(state: Hashable, moves: list[Any]) -> ChainError:
    where = Place(argument="rule", state=label_of(state))
    for move in moves:
        if not isinstance(move, tuple | list) or len(move) != 2:
            return ChainError(
                where, f": {quoted(move)} is not a pair. Give a list of pairs (next state, weight)."
            )
        try:
            hash(move[0])
        except TypeError:
            return ChainError(where, f": {_not_a_state(move[0])}")
    return ChainError(where, ": each weight must be one number or formula.")


def _not_a_state(value: object) -> str:
    return f"{quoted(value)} cannot name a state, since it can change. Use a tuple."


def _are_small_integers(weights: list[Any]) -> bool:
    """Whether they are integers of which millions add up within int64."""
    return set(map(type, weights)) == {int} and max(max(weights), -min(weights)) < 2**40


def _matrix(places: Places, values: Array, labels: Labels) -> Matrix | Numbers:
    """Moves to the same state add up, exactly: 0.1 and 0.2 make 3/10."""
    if not places.repeats:
        return places.matrix(values)

    @cache
    def written() -> Matrix:
        entries = values.astype(object)
        for line, parallel in places.parallel(values, labels):
            entries[line] = Parallel(parallel)
        return places.matrix(entries)

    is_plain = values.dtype in (np.float64, np.int64) and (np.isfinite(values) & (values > 0)).all()
    if not is_plain:
        return written()
    sums = places.sums(values)
    return sums if values.dtype == np.int64 else Numbers(sums, written, "decimal")
