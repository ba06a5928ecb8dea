"""What the quantities share."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision, evaluate
from numeric.errors import ChainError, Remedy, listed, quoted
from numeric.labels import States
from numeric.matrices import Array, Indices, Mask
from numeric.model import Model
from numeric.process import Process

FOR_TARGETS = Remedy(
    {"targets": ...}, "For chosen targets,", "(a sparse chain stays sparse)", "hitting_times"
)


def compute(
    quantity: Callable[..., Answer], model: Model, precision: Precision, *arguments: Any
) -> Array:
    """One quantity of a model, at a precision."""
    return evaluate(lambda kind: [quantity(Process(model, kind), *arguments)], precision)[0]


def compute_by(
    method: str,
    quantity: Callable[..., Answer],
    model: Model,
    precision: Precision,
    *arguments: Any,
) -> Array:
    """The same by a method. One that is named stays in mpmath, as a check that needs no FLINT."""

    def problem(kind: Arithmetic) -> list[Answer]:
        return [quantity(Process(model, kind), *arguments, method)]

    return evaluate(problem, precision, literally=method != "auto")[0]


def name_of(quantity: Callable[..., Any]) -> str:
    """That of one of our functions, from either package; and otherwise nothing."""
    package = str(getattr(quantity, "__module__", "")).partition(".")[0]
    return getattr(quantity, "__name__", "") if package in ("numeric", "symbolic_mrp") else ""


def require_method(method: str, known: Collection[str]) -> None:
    if not isinstance(method, str) or method not in known:
        raise ChainError(
            f"{quoted(method)} is not a method. Use {listed(list(known), show=quoted)}."
        )


def checked_flag(value: Any, name: str = "embedded") -> bool:
    """A precision given in its place must not pass for True."""
    if not isinstance(value, bool | np.bool_):
        raise ChainError(
            f"{name} must be True or False, not {value!r}. Give a precision by its keyword."
        )
    return bool(value)


def target_set(model: Model, targets: States) -> Mask:
    chosen = model.labels.mask(targets, "targets")
    if not chosen.any():
        raise ChainError("targets is empty. Name at least one state.")
    return chosen


def named_classes(model: Model, classes: list[Indices]) -> str:
    return listed(classes, most=5, show=lambda states: f"{{{model.labels.quoted(states)}}}")


def only_closed_class(model: Model, what: str, remedy: str) -> Indices:
    closed = model.graph.closed
    if len(closed) > 1:
        raise ChainError(
            f"{what} is not unique, since the chain has {len(closed):,} closed classes: "
            f"{named_classes(model, closed)}. {remedy}"
        )
    return closed[0]
