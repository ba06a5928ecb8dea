"""The limits past which a job is refused, before it exhausts the machine. See docs/input.md."""

import os
import sys
from contextlib import suppress
from functools import cache

from numeric.errors import ChainError, Remedy

MAX_DIGITS = 1_000_000  # of a precision
MAX_EXPONENT = 10_000  # of a decimal number in the input
MAX_CELL = 100_000  # characters in one number or formula
MAX_FRACTION = 20 * MAX_DIGITS  # characters in a plain fraction, which is how we save numbers
MAX_STATES = 20_000_000  # that a file may declare
MAX_NESTING = 50  # brackets within brackets
MAX_ORDER = 100  # of a moment
MAX_POWER = 1000  # to which a formula may be raised
MAX_INPUT_TERMS = 10_000  # of one formula in the input, multiplied out
MAX_TERMS = 20_000_000  # of a polynomial on the way to a result
MAX_WORK = 1e14  # operations of a matrix product in floats, or their like: about half an hour

FLOAT_DIGITS = 17  # that tell any two float64s apart
BYTES_PER_STATE = 400  # to check and solve a sparse chain, before any of its transitions

ROUNDING = 0.01 + 1e-12  # what the rounding of a printed table can do to the sum of a row


def fits_in_memory(size: float) -> bool:
    return size <= _memory()


def require_memory(size: float, what: str, alternative: str, *remedies: Remedy) -> None:
    """Refuse a job that needs `size` bytes, if the machine does not have them."""
    if not fits_in_memory(size):
        raise ChainError(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, and there are "
            f"{_memory() / 1e9:,.1f} GB. {alternative}".rstrip(),
            *remedies,
        )


def require_room_for_states(count: int) -> None:
    """Refuse a chain that is too large. A sparse matrix can declare any size in a few bytes."""
    if count > MAX_STATES:
        raise ChainError(f"the matrix declares {count:,} states; the limit is {MAX_STATES:,}.")
    require_memory(
        BYTES_PER_STATE * count,
        f"a chain on {count:,} states",
        "Check the size that the matrix declares.",
    )


@cache
def _memory() -> int:
    """The least of the machine's, the container's and the process's memory limits."""
    if sys.platform == "win32":
        return 64 * 10**9  # no portable way to ask; this stops only the hopeless
    import resource

    limits = [
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
        resource.getrlimit(resource.RLIMIT_AS)[0],
    ]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError), open(path) as file:
            limits.append(int(file.read()))
    return min(limit for limit in limits if limit > 0)
