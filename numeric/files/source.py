"""What a file holds, before it is checked as a chain."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from numeric.errors import ChainError, Remedy, listed, quoted

T = TypeVar("T")


@dataclass(frozen=True)
class Options:
    """What the user has said about the file. See `numeric.read`."""

    table: int | str | None = None
    labels: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    format: str | None = None
    rates: bool | None = None
    holding: Any = None
    transpose: bool = False


@dataclass(frozen=True)
class Source:
    """`matrix` is an array, a sparse matrix, or Numbers with NaN for a cell that is not one."""

    matrix: Any
    states: Sequence[object] | None = None
    holding: Any = None
    higher_moments: dict[int, Any] | None = None
    rates: bool | None = None  # if the file says
    holding_name: str | None = None  # of the column or variable that had the times
    rowless: Sequence[str] = ()  # states that the file names only as targets


def choose(found: Sequence[tuple[str, str, T]], wanted: int | str | None, what: str) -> T:
    """One of several things, each given as a name, a description and itself."""
    if len(found) == 1 and wanted is None:
        return found[0][2]
    matches = [k for k, (name, _, _) in enumerate(found) if name == wanted]
    matches = matches or [k for k in range(len(found)) if str(k + 1) == str(wanted)]
    if len(matches) == 1:
        return found[matches[0]][2]
    choices = listed([f"{k} ({text})" for k, (_, text, _) in enumerate(found, start=1)], most=12)
    lead = (
        f"there are {len(found)} {what}"
        if wanted is None
        else f"{quoted(wanted)} is not one of the {what}"
    )
    raise ChainError(
        f"{lead}: {choices}.", Remedy({"table": 1}, meaning="or another of these numbers")
    )
