"""Advice is tried before it is given: a remedy is offered only if it works on this input.

Whoever raises an error lists the remedies that the input speaks for, the best first.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from numeric.errors import AmbiguousInput, ChainError, Option, Remedy, held_warnings, warn

T = TypeVar("T")
Changes: TypeAlias = Mapping[str, Any]  # to the options that the user gave
Attempt: TypeAlias = Callable[[Changes], object]

MOST_REMEDIES = 3  # in one message
_MOST_STEPS = 3  # remedies that are joined into one, as a table, its decimal mark and a repair


def advised(attempt: Callable[[Changes], T]) -> T:
    """Run `attempt` with no changes. Its errors and warnings keep only the remedies that work."""
    try:
        with held_warnings() as said:
            return attempt({})
    except ChainError as error:
        raise _with_tried_remedies(error, attempt) from None
    finally:
        for warning in said:
            warn(*warning.offering(*working(warning.remedies, attempt)).parts)


def working(remedies: Iterable[Remedy], attempt: Attempt) -> list[Remedy]:
    """The first few distinct remedies with which `attempt` succeeds."""
    distinct: dict[str, Remedy] = {}
    for remedy in remedies:
        distinct.setdefault(repr(sorted(remedy.options.items())), remedy)
    found = (x for x in distinct.values() if _needs_no_trial(x) or not _failure(attempt, x.options))
    return list(islice(found, MOST_REMEDIES))


def _with_tried_remedies(error: ChainError, attempt: Attempt) -> ChainError:
    """The error with its remedies tried, and extended where one alone is not enough."""
    each = MOST_REMEDIES if len(error.remedies) == 1 else 1
    whole = (x for remedy in error.remedies for x in _completed(remedy, attempt, 1)[:each])
    found = list(islice(whole, MOST_REMEDIES))
    if found or not error.remedies or not isinstance(error, AmbiguousInput):
        return error.offering(*found)
    first = error.remedies[0].options
    later = (_failure(attempt, first) or error).offering()
    said = later.parts[2:] if later.place.file else later.parts  # the file is named already
    choice = Option(*next(iter(first.items())))
    return type(error)(*error.offering().parts, " With ", choice, " it fails too: ", *said)


def _completed(remedy: Remedy, attempt: Attempt, step: int) -> list[Remedy]:
    """The remedy if it works; or else its combinations with the next error's remedies."""
    if _needs_a_choice(remedy) or not (error := _failure(attempt, remedy.options)):
        return [remedy]
    onward = [x for x in error.remedies if x.options and not x.options.keys() & remedy.options]
    joined = [_joined(remedy, x) for x in onward if step < _MOST_STEPS and not _needs_a_choice(x)]
    return [x for both in joined for x in _completed(both, attempt, step + 1)]


def _joined(first: Remedy, second: Remedy) -> Remedy:
    """One remedy that applies both of these, and states both conditions."""
    _, has_condition, condition = second.when.rpartition("If ")
    when = first.when
    if has_condition:
        when = f"{when.rstrip(',:')}, and if {condition}" if when else f"If {condition}"
    meaning = ", ".join(filter(None, [first.meaning, second.meaning]))
    return first._replace(options={**first.options, **second.options}, when=when, meaning=meaning)


def _needs_a_choice(remedy: Remedy) -> bool:
    """Whether a remedy leaves a value for the user to choose, so that it cannot be tried."""
    return not remedy.options or any(x is ... for x in remedy.options.values())


def _needs_no_trial(remedy: Remedy) -> bool:
    """Observations that were read can always be read as finished, and a long log is slow."""
    return _needs_a_choice(remedy) or remedy.options == {"finished": True}


def _failure(attempt: Attempt, changes: Changes) -> ChainError | None:
    try:
        with held_warnings():
            attempt(changes)
    except ChainError as error:
        return error
    return None
