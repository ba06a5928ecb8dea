"""What every solver of (I - P) x = b is given, and how one hands over to the next.

A solver is a function from a Task to a `matrices.System`, with a test of which Tasks it suits. If
it starts from a guess, its `solve` raises Unproved in place of a result that it cannot bound.
"""

from collections.abc import Iterator
from typing import NamedTuple

from numeric import log
from numeric.arithmetic.base import Arithmetic
from numeric.limits import require_memory
from numeric.matrices import Array, Edges, Matrix, System
from numeric.process import Process
from numeric.values.failures import Unproved


class Task(NamedTuple):
    """I - P on some states of a process: the weights among them, and the weight of leaving them."""

    process: Process
    W: Matrix
    exits: Array
    may_iterate: bool = True
    may_lump: bool = True

    @property
    def arithmetic(self) -> Arithmetic:
        return self.process.arithmetic

    @property
    def n(self) -> int:
        return len(self.exits)

    @property
    def is_sparse(self) -> bool:
        return isinstance(self.W, Edges)

    def reserve(self, count: float) -> None:
        """Refuse to hold this many numbers, if they would not fit."""
        reserve(self.arithmetic.entry_size, count)

    def __str__(self) -> str:
        edges = f" with {len(self.W.rows):,} transitions" if isinstance(self.W, Edges) else ""
        return f"{self.n:,} states{edges}"


def reserve(entry_size: float, count: float) -> None:
    """Refuse to hold this many numbers of this many bytes, if they would not fit."""
    require_memory(
        count * entry_size,
        "this reduction",
        "Use a lower precision or a smaller chain. An iteration needs less, but is used "
        "only where its error can be bounded.",
    )


class InTurn:
    """A System that uses each of several until it raises Unproved, and then makes the next."""

    def __init__(self, systems: Iterator[System]) -> None:
        self.systems, self.reason = systems, ""
        self.current: System | None = None

    def solve(self, b: Array, left: bool = False) -> Array:
        while system := self.current or next(self.systems, None):
            self.current = system
            try:
                return system.solve(b, left)
            except Unproved as failure:
                self.reason = str(failure)
            log.choice("That gave no proved result, since %s.", self.reason)
            self.current = system = None  # which frees its memory for the next
        raise Unproved(self.reason)
