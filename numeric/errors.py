"""The one error and the one warning."""

import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from types import FrameType, ModuleType
from typing import Any

_PACKAGES = ("numeric", "symbolic_mrp", "numpy")  # np.errstate wraps some of our functions


class ChainError(ValueError):
    """The input or the request cannot be served. The message says where, and what to do."""


class ChainWarning(UserWarning):
    """The input was repaired, or taken in a way that the user should know about."""


def warn(message: str) -> None:
    """Issue a ChainWarning that points at the user's line, however deep the call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ChainWarning, stacklevel=level)


def quoted(value: object, most: int = 60) -> str:
    """A user's text for a message: in quotes, on one line, and not too long."""
    text = printable(str(value)[: most + 1])
    return f'"{text}"' if len(text) <= most else f'"{text[:most]}..."'


def printable(text: str) -> str:
    """Spell out the control characters, which would break a line or steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def listed(items: Any, most: int = 8, show: Callable[[Any], str] = str) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ChainError(
            f'this needs {package}, from the "{extra}" extra. Run: pip install {package} '
            f'(or, in a checkout, pip install ".[{extra}]").'
        ) from None
