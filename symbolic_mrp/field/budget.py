"""A bound on work that may never end, such as sympy's search for an integral.

Work is counted in calls of Python functions, and not in seconds, so a slow or busy machine gives
the same result as a quick one. The count is kept by a trace function, which belongs to one thread.
"""

import inspect
import sys
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

Value = TypeVar("Value")

CALLS = 1_000_000  # about a second


class OverBudget(Exception):
    """The work was stopped before it was done."""


class _Stop(BaseException):
    """Not an Exception, so that the code which is stopped does not catch it and go on."""


def within_budget(work: Callable[[], Value], calls: int = CALLS) -> Value:
    """The result of `work()`, or OverBudget if it takes more than about this many calls.

    Work within a budget of its own is not charged to an outer one.

    Examples
    --------
    >>> import sympy
    >>> x = sympy.Symbol("x")
    >>> within_budget(lambda: sympy.integrate(x**2, x))
    x**3/3
    >>> within_budget(lambda: sympy.integrate(sympy.exp(-(x**x)), x), calls=1000)
    Traceback (most recent call last):
    symbolic_mrp.field.budget.OverBudget
    """
    caller, left = sys._getframe(), calls

    def count(frame: FrameType, event: str, argument: object) -> None:
        nonlocal left
        left -= 1
        if left < 0 and _may_stop(frame, caller):
            raise _Stop

    tracer = sys.gettrace()  # a debugger's, or that of an outer budget
    sys.settrace(count)
    try:
        return work()
    except _Stop:
        raise OverBudget from None
    finally:
        sys.settrace(tracer)


def attempt(work: Callable[[], Value], calls: int = CALLS) -> Value | None:
    """The result of `work()`, or None if it is over the budget or fails.

    It is for a call into sympy that has a fallback. sympy gives up with errors of every kind.
    """
    try:
        return within_budget(work, calls)
    except Exception:
        return None


def _may_stop(frame: FrameType, caller: FrameType) -> bool:
    """Whether an exception at the start of this call would leave nothing half done.

    It must not break off an import, nor the code that puts back a setting such as mpmath's
    precision. A generator will not do either, since one that is being discarded loses exceptions.
    """
    code, module = frame.f_code, str(frame.f_globals.get("__name__"))
    keeps_settings = module.startswith(("sympy.core.cache", "sympy.core.parameters"))
    is_special = code.co_name.startswith("__") and code.co_name != "__new__"
    if keeps_settings or is_special or code.co_flags & inspect.CO_GENERATOR:
        return False
    if not module.startswith(("sympy.", "symbolic_mrp.")):
        return False
    outer: FrameType | None = frame
    while outer is not None and outer is not caller:
        if outer.f_code.co_name in ("<module>", "__exit__", "__del__"):
            return False
        outer = outer.f_back
    return True
