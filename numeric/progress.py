"""A progress bar for long runs in the slow number types. It counts multiplications."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

DELAY = 1.5  # seconds: a shorter run shows nothing


class _Meter:
    def __init__(self, what: str, total: float) -> None:
        self.what, self.started, self.done, self.total = what, time.monotonic(), 0.0, total
        self.bar: Any = None

    def advance(self, work: float) -> None:
        self.done += work
        if time.monotonic() - self.started < DELAY:
            return
        if self.bar is None:
            from tqdm import tqdm

            meter = "{percentage:3.0f}%|{bar}| " if self.total else ""
            style = "{desc} " + meter + "{elapsed}"
            self.bar = tqdm(desc=self.what, total=1, leave=False, miniters=0, bar_format=style)
        share = min(self.done / self.total, 0.99) if self.total else 0  # the total is an estimate
        self.bar.update(max(share - self.bar.n, 0))

    def close(self) -> None:
        """Take the bar off the screen. More work would bring it back."""
        if self.bar is not None:
            self.bar.close()
            self.bar = None


_meter: ContextVar[_Meter | None] = ContextVar("meter", default=None)


def _watched() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def stage(what: str, total: float = 0) -> Iterator[None]:
    """Show progress on stderr within this block, if a terminal or a notebook is there to see it.

    Within another stage, it takes the place of that one's bar. With no total, given here or to
    `expect`, the bar shows only the time that has passed.
    """
    meter = _Meter(what, total) if _watched() else None
    if meter and (earlier := _meter.get()):
        meter.started = earlier.started
        earlier.close()
    token = _meter.set(meter)
    try:
        yield
    finally:
        _meter.reset(token)
        if meter:
            meter.close()


shown = partial(stage, "reducing")


@contextmanager
def counted(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """The same for jobs that are counted, and whose own multiplications are not."""
    with closing(_Meter(what, total)) as meter:
        yield meter.advance if _watched() else lambda _: None


def expect(work: float) -> None:
    """Announce about this many multiplications."""
    if meter := _meter.get():
        meter.total += work


def advance(work: float) -> None:
    """Report multiplications done."""
    if meter := _meter.get():
        meter.advance(work)
