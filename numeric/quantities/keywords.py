"""The error for a keyword that a quantity does not take, though one of its siblings may."""

from collections.abc import Callable, Collection
from functools import wraps
from inspect import signature
from typing import Any, TypeVar, cast

from numeric.errors import ChainError, listed, quoted

Function = TypeVar("Function", bound=Callable[..., Any])

_INSTEAD = {
    "precision": "Formulas are exact: for numbers, use the function of this name in numeric.",
    "holding": "Give the holding times to the chain, as in Chain(P, holding=...).",
    "rates": "For rates, give Chain.from_rates(Q).",
}


class UnknownKeyword(ChainError, TypeError):
    """It is a TypeError too, as it would be from any function."""


def require_keywords(name: str, taken: Collection[str], given: Collection[str]) -> None:
    """Refuse any of the given keywords that the function of this name does not take."""
    for keyword in given:
        if keyword not in taken:
            takes = f"It takes {listed(list(taken), most=len(taken))}."
            advice = _INSTEAD.get(keyword, takes)
            raise UnknownKeyword(f"{name} has no argument {quoted(keyword)}. {advice}")


def with_checked_keywords(function: Function) -> Function:
    """The same function, which answers an unknown keyword with those that it takes."""
    taken = tuple(signature(function).parameters)

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        require_keywords(function.__name__, taken, options)
        return function(*arguments, **options)

    return cast(Function, checked)
