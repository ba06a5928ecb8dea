"""Errors, warnings and the log, in the command's words: flags where Python has arguments."""

import logging
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from numeric.errors import Remedy, Wording, printable

_FLAG_OF = {
    "targets": "--to",
    "start": "--from",
    "state": "--from",
    "time": "--at",
    "q": "--quantiles",
    "variable": "--transform",
    "higher_moments": "--second-moments",
    "higher_moments[2]": "--second-moments",
    "format": "--input-format",
    "rewards": "--reward",
    "discount_rate": "--discount-rate",
    "long_run": "--long-run",
    **{name: f"--{name}" for name in ("avoid", "holding", "horizon", "using", "leading")},
    **{name: f"--{name}" for name in ("range", "columns", "where", "observations", "events")},
    **{name: f"--{name}" for name in ("transpose", "undirected", "rates", "positions", "finished")},
}
_PYTHON_ONLY = {"embedded"}
_COMMAND_OF = {"passage_times": '"mrp derive FILE"'}


class Flags(Wording):
    """
    >>> Flags().action(Remedy({"rates": False, "table": "my sheet"}))
    ('pass', "--probabilities and --table 'my sheet'")
    """

    def argument(self, name: str) -> str:
        return _FLAG_OF.get(name, name)

    def option(self, name: str, value: object) -> str:
        if name == "rates":
            return "--rates" if value else "--probabilities"
        flag = _FLAG_OF.get(name, f"--{name}")
        if value is True or value is ...:
            return flag
        if isinstance(value, dict):
            return " ".join(self.option(name, f"{k}={x}") for k, x in value.items())
        if isinstance(value, tuple) and any("," in x for x in value):
            return " ".join([flag, *(shlex.quote(printable(x)) for x in value)])
        text = printable(",".join(value) if isinstance(value, tuple) else str(value))
        return f'{flag} "{text}"' if text in (".", ",") else f"{flag} {shlex.quote(text)}"

    def action(self, remedy: Remedy) -> tuple[str, str] | None:
        if _PYTHON_ONLY & set(remedy.options):
            return None
        if remedy.options.get("transpose") is False:
            return ("leave out", "--transpose") if len(remedy.options) == 1 else None
        if not remedy.options:
            return "use", _COMMAND_OF.get(remedy.function, remedy.function)
        return super().action(remedy._replace(function=""))


def say(text: str) -> None:
    """One line on stderr."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"mrp: {text}", file=sys.stderr)


@contextmanager
def log_shown() -> Iterator[None]:
    """Show all that the logger `numeric` gets on stderr, and then leave it as it was."""
    logger, handler = logging.getLogger("numeric"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("mrp: %(message)s"))
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.setLevel(level)
        logger.removeHandler(handler)
