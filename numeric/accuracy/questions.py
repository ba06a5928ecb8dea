"""A quantity and its arguments: its certified values, and the arguments as a file holds them."""

from collections.abc import Callable, Mapping
from importlib import import_module
from inspect import signature
from typing import Any, TypeAlias

import numpy as np

from numeric.arithmetic.precision import Certified
from numeric.chain import Structure, model_of
from numeric.errors import ChainError, listed, quoted
from numeric.evolution.law import hitting_distribution
from numeric.inputs.start import checked_start
from numeric.matrices import Array
from numeric.model import Model
from numeric.quantities.quantity import Options, in_numbers, quantity_of, require_keywords
from numeric.quantities.quasi_stationary import quasi_stationary
from numeric.quantities.rewards.given import placed_rewards
from numeric.quantities.sensitivity import elasticities
from numeric.values.numbers import each
from numeric.values.scalars import to_text

Asked: TypeAlias = str | Callable[..., Any]  # a public function of either package, or its name
Values: TypeAlias = Array | dict[str, Array]  # one result, or its parts by name


def function_of(quantity: Asked) -> Callable[..., Any]:
    """The function of `numeric` that is meant. It must give numbers that can be certified."""
    package = import_module("numeric")
    found = getattr(package, quantity, None) if isinstance(quantity, str) else in_numbers(quantity)
    if getattr(found, "__name__", None) == "elasticities":
        return elasticities
    if found is None or quantity_of(found) is None:
        names = [x for x in package.__all__ if quantity_of(getattr(package, x))] + ["elasticities"]
        raise ChainError(
            f"{quoted(getattr(quantity, '__name__', quantity))} is not a quantity that can be "
            f"certified. Use {listed(names, most=len(names))}."
        )
    return found


def certified(chain: Structure, digits: int, quantity: Asked, arguments: Options) -> Values:
    """The quantity with every digit proved. A single value is an array with no axes."""
    function, precision = function_of(quantity), Certified(digits)
    given = dict(arguments)
    if "precision" in given:
        raise ChainError("a reference is always certified. Pass digits in place of precision.")
    if function is elasticities:
        if "of" not in given:
            raise ChainError('say which value the elasticities are of, as in of="hitting_times".')
        found = elasticities(function_of(given.pop("of")), chain, precision=precision, **given)
        E = found.transitions
        return {
            "transitions": E.toarray() if hasattr(E, "toarray") else E,
            "holding": found.holding,
        }
    times = chances = None
    if function is hitting_distribution:
        times, chances = given.pop("time", None), given.pop("quantiles", None)
    _require_arguments(function, given)
    result = function(chain, precision=precision, **given)
    if function is quasi_stationary:
        return {name: np.asarray(x) for name, x in result._asdict().items()}
    if function is not hitting_distribution:
        return np.asarray(result)
    density = "pmf" if model_of(chain).in_steps else "pdf"
    parts = {} if times is None else {x: getattr(result, x)(times) for x in ("cdf", "sf", density)}
    if chances is not None:
        parts["quantiles"] = result.ppf(chances)
    if not parts:
        raise ChainError("a distribution is certified at points. Pass time=... or quantiles=....")
    return {name: np.asarray(x) for name, x in parts.items()}


def _require_arguments(function: Callable[..., Any], given: Options) -> None:
    _, *taken = signature(function).parameters.values()
    require_keywords(function.__name__, [x.name for x in taken if x.name != "precision"], given)
    if missing := [x.name for x in taken if x.default is x.empty and x.name not in given]:
        raise ChainError(f"{function.__name__} needs {listed(missing)}. Pass {missing[0]}=....")


def written_arguments(arguments: Options, model: Model) -> dict[str, Any]:
    """The arguments for JSON, with states as their labels and numbers as exact text."""
    return {name: _written(name, x, model) for name, x in arguments.items() if x is not None}


def _written(name: str, value: Any, model: Model) -> object:
    labels = model.labels
    if name == "of":
        return function_of(value).__name__
    if name in ("targets", "avoid"):
        return list(labels.of(labels.positions(value, name)))
    if name in ("start", "state"):
        chances = zip(labels.all, checked_start(value, labels).exact(), strict=True)
        used = {state: to_text(x) for state, x in chances if x}
        return used if len(used) > 1 else next(iter(used))
    if name == "rewards":
        return _written_rewards(value, model)
    return bool(value) if isinstance(value, bool | np.bool_) else _texts(value)


def _written_rewards(rewards: Any, model: Model) -> Mapping[str, object]:
    """A reward for each state, and [from, to, reward] for jumps, with any part of the weight."""
    placed = placed_rewards(rewards, model)
    ends = map(model.labels.of, (placed.rows, placed.cols))
    jumps = [list(x) for x in zip(*ends, _texts(placed.amounts), strict=True)]
    for k, part in zip(np.flatnonzero(placed.partial), _texts(placed.parts), strict=True):
        jumps[k].append(part)
    return {"states": _texts(placed.by_state), "jumps": jumps}


def _texts(value: object) -> Any:
    return each(to_text, np.asarray(value, None if hasattr(value, "dtype") else object)).tolist()
