"""The arguments of `elasticities`, which are the same in both packages."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.precision import Answer
from numeric.errors import ChainError, Place, listed, quoted
from numeric.inputs.start import Start
from numeric.labels import Labels
from numeric.process import Process
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.options import OptionReader
from numeric.quantities.quantity import Axis, Quantity, quantity_of
from numeric.quantities.stationary import STATIONARY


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
    assert quantity.elasticity_rule is not None
    if "start" in taken:
        return partial(
            quantity.elasticity_rule, **quantity.check(reader, **options | {"start": state})
        )
    arguments = quantity.check(reader, **options)
    return partial(
        quantity.elasticity_rule, state=_one_state(state, reader.model.labels), **arguments
    )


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
