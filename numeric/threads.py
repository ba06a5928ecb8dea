"""Settings that belong to the whole process, which only one thread at a time may change.

They are the precision of FLINT, that of mpmath while sympy evaluates a function, and the filters of
Python's warnings. Each is changed and put back, so two threads at once would leave it changed.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

SETTINGS = threading.RLock()  # one for them all, so that no two threads can wait for each other


def one_at_a_time(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark a function that may change those settings, as any that works on formulas may."""

    @wraps(function)
    def locked(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with SETTINGS:
            return function(*arguments, **options)

    return locked


@contextmanager
def quietly() -> Iterator[None]:
    """Hide the warnings of another library."""
    with SETTINGS, warnings.catch_warnings(action="ignore"):
        yield
