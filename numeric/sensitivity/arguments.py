"""What `elasticities` is asked, in either package."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from numeric.checks.start import Start
from numeric.errors import ChainError, Place, listed, quoted
from numeric.labels import Labels
from numeric.quantities.common import name_of

_ARGUMENTS = {
    "hitting_times": ("targets", "avoid", "conditional"),
    "hitting_probabilities": ("targets", "avoid"),
    "stationary": ("embedded",),
}


def checked_quantity(quantity: Callable[..., Any], state: Start, given: Mapping[str, Any]) -> str:
    if (name := name_of(quantity)) not in _ARGUMENTS:
        shown = getattr(quantity, "__name__", None) or f"the {type(quantity).__name__} given"
        raise ChainError(
            Place(argument="quantity"),
            f" must be one of the functions {listed(list(_ARGUMENTS))}, not {shown}.",
        )
    if unknown := sorted(set(given) - set(_ARGUMENTS[name])):
        advice = (
            "The start is `state`."
            if "start" in unknown
            else f"It takes {listed(_ARGUMENTS[name])}."
        )
        raise ChainError(
            f"the elasticities of {name} have no argument {quoted(unknown[0])}. {advice}"
        )
    if name != "stationary" and "targets" not in given:
        raise ChainError(f"{name} needs targets. Pass targets=... too.")
    if state is None:
        raise ChainError(Place(argument="state"), " is needed: elasticities are of one value.")
    return name


def one_state(state: Any, labels: Labels) -> int:
    found = labels.positions([state], "state") if labels.is_one_state(state) else np.empty(0)
    if len(found) != 1:
        raise ChainError(Place(argument="state"), f" must be one state, not {quoted(state)}.")
    return int(found[0])
