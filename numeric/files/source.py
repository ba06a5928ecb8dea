"""What a file holds, before it is checked as a chain."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from numeric.advice import MOST_REMEDIES
from numeric.errors import AmbiguousInput, Remedy, listed, quoted, warn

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
    range: str | None = None
    columns: Sequence[object] | None = None
    where: Mapping[str, object] | None = None
    undirected: bool = False
    repair: str | None = None
    states: Any = None
    observations: bool = False
    events: bool = False
    finished: bool = False
    floats: str = "decimal"
    reward_names: Sequence[str] = ()  # of the columns or reward models that the command asks for

    @property
    def are_observations(self) -> bool:
        return self.observations or self.events or self.finished


class Reward(NamedTuple):
    """The text of an amount that is earned in a state, or on its jumps to `target`.

    With a `part`, only that part of the transition's weight earns. If the part is one of several
    parallel lines of an edge list, `weights` has those of all these lines.
    """

    state: str
    target: str | None
    amount: str
    part: str | None = None
    weights: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """The matrix that was read from a file, and what else the file says of its chain.

    `matrix` is an array, a sparse matrix, or Numbers with NaN for a cell that is not a number.
    """

    matrix: Any
    states: Sequence[object] | None = None
    holding: Any = None
    higher_moments: dict[int, Any] | None = None
    rates: bool | None = None  # if the file says
    holding_name: str | None = None  # of the column or variable that had the times
    rowless: Sequence[str] = ()  # states that the file names only as targets
    groups: Mapping[str, Sequence[int]] | None = None  # named sets of states, by position
    is_walk: bool = False  # whether the weights only compare the ways out of a state
    is_table: bool = False  # whether range, columns and where have been applied
    clocks: Sequence[tuple[str, ...]] = ()  # from, to, clock; `matrix` then gives only the size
    sheet: str = ""  # of a workbook
    how: tuple[str, ...] = ()  # how the file was read, where that took interpreting
    left_out: tuple[str, ...] = ()
    other_readings: tuple[Remedy, ...] = ()  # to offer first, if this one is not a chain
    # Reward models and spare columns, by name. Each is parsed only if it is asked for.
    rewards: Mapping[str, Callable[[], list[Reward]]] = field(default_factory=dict)
    loop_rates: Mapping[str, str] = field(default_factory=dict)  # which the matrix leaves out

    def noting(self, *how: str, left_out: Iterable[str] = ()) -> "Source":
        return replace(self, how=(*self.how, *how), left_out=(*self.left_out, *left_out))

    def with_times_from(self, name: str | None) -> "Source":
        """Note the column or the variable, if any, that had the holding times."""
        if name is None:
            return self
        return replace(self, holding_name=name).noting(f"holding times from {quoted(name)}")

    @property
    def account(self) -> str:
        """How the file was read, in a line; or nothing, if there was nothing to interpret."""
        left_out = f"left out {listed(self.left_out)}" if self.left_out else ""
        how = ("written",) if left_out and not self.how else self.how
        return "; ".join(filter(None, [*how, left_out]))


def choose(found: Sequence[tuple[str, str, T]], wanted: int | str | None, what: str) -> T:
    """One of several things, each given as a name, a description and itself."""
    if len(found) == 1 and wanted is None:
        return found[0][2]
    matches = [k for k, (name, _, _) in enumerate(found) if name == wanted]
    matches = matches or [k for k in range(len(found)) if str(k + 1) == str(wanted)]
    if len(matches) == 1:
        return found[matches[0]][2]
    choices = listed([f"{k} ({text})" for k, (_, text, _) in enumerate(found, start=1)], most=12)
    lead = f"there are {len(found)}" if wanted is None else f"{quoted(wanted)} is not one of the"
    ways = (Remedy({"table": k + 1}) for k in range(min(len(found), MOST_REMEDIES)))
    raise AmbiguousInput(f"{lead} {what}: {choices}.", *ways)


def warn_of_unused(kind: str, names: list[str], may_be_times: list[str]) -> None:
    """Warn of variables or keys that hold numbers, and are no part of the chain."""
    remedies = [Remedy({"holding": x}, "For holding times,") for x in may_be_times]
    warn(f"left out: the {kind} {listed(names, show=quoted)}.", *remedies[:MOST_REMEDIES])
