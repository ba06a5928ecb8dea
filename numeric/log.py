"""The logger `numeric`, which hears what `solvers.choose` chose and why. It has no handler."""

import logging
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_logger = logging.getLogger("numeric")
detail = _logger.debug
_said: ContextVar[set[tuple[str, ...]] | None] = ContextVar("said", default=None)


def choice(sentence: str, *values: object) -> None:
    """Log at INFO; or at DEBUG, if this call has said the same already, apart from the sizes."""
    if not _logger.isEnabledFor(logging.INFO):
        return
    level, words = logging.INFO, (sentence, *(x for x in values if isinstance(x, str)))
    if (said := _said.get()) is not None:
        level = logging.DEBUG if words in said else level
        said.add(words)
    text = sentence % values  # now, so that a record holds no array
    _logger.log(level, text.replace(" 1 states", " 1 state"), stacklevel=2)


def without_repeats(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Have all that a function does count as one call, however many systems it solves."""

    @wraps(function)
    def one_call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        if not _logger.isEnabledFor(logging.INFO) or _said.get() is not None:
            return function(*arguments, **options)
        token = _said.set(set())
        try:
            return function(*arguments, **options)
        finally:
            _said.reset(token)

    return one_call
