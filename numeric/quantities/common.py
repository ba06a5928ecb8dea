"""Checks of arguments, and parts of messages, that several quantities share."""

from collections.abc import Collection

import numpy as np

from numeric.errors import ChainError, Remedy, listed, quoted
from numeric.labels import States
from numeric.matrices import Indices, Mask
from numeric.model import Model


def checked_method(method: str, known: Collection[str]) -> str:
    if not isinstance(method, str) or method not in known:
        raise ChainError(
            f"{quoted(method)} is not a method. Use {listed(list(known), show=quoted)}."
        )
    return method


def checked_flag(value: object, name: str = "embedded") -> bool:
    """True or False. A precision that is given in the place of a flag must not pass for True."""
    if not isinstance(value, bool | np.bool_):
        raise ChainError(
            f"{name} must be True or False, not {value!r}. Give a precision by its keyword."
        )
    return bool(value)


def target_set(model: Model, targets: States) -> Mask:
    chosen = model.labels.mask(targets, "targets")
    if not np.count_nonzero(chosen):
        raise ChainError("targets is empty. Name at least one state.")
    return chosen


def named_classes(model: Model, classes: list[Indices]) -> str:
    return listed(classes, most=5, show=lambda states: f"{{{model.labels.quoted(states)}}}")


def only_closed_class(
    model: Model, what: str, remedy: str = "Take each class on its own."
) -> Indices:
    closed = model.graph.closed
    if len(closed) > 1:
        raise ChainError(
            f"{what} is not unique, since the chain has {len(closed):,} closed classes: "
            f"{named_classes(model, closed)}. {remedy}"
        )
    return closed[0]


def require_irreducible(model: Model, what: str, remedy: str | Remedy) -> None:
    if not model.graph.is_irreducible:
        classes = named_classes(model, model.graph.classes)
        fault = f"{what} are those of an irreducible chain, and this one has the classes {classes}."
        raise ChainError(fault, remedy)


def require_time(model: Model, states: Indices, what: str, *remedies: Remedy) -> None:
    """Refuse something per unit of time, in a closed class where no time passes."""
    if not model.takes_time[states].any():
        fault = f"every holding time among {model.labels.quoted(states)} is 0"
        raise ChainError(f"{fault}, so there is no {what}. Give a positive one.", *remedies)


def require_markov_chain(model: Model, what: str) -> None:
    """Refuse a renewal process, for something that its mean holding times do not fix."""
    if model.holding:
        raise ChainError(
            f"{what} needs a Markov chain, and a renewal process has holding times. If they are "
            "exponential, give the chain by its rates."
        )


def has_few_closed_classes(model: Model, **_: object) -> bool:
    """Whether a solve for each closed class is still little work. Any options are ignored."""
    return len(model.graph.closed) <= 8  # as many right sides as a refinement takes


def means_in_the_long_run(model: Model, **_: object) -> tuple[int, Mask]:
    """For `Quantity.moments`: the mean holding times of the recurrent states are enough."""
    return 1, model.graph.recurrent
