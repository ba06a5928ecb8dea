"""Running one quantity over the members of a sweep, a chunk at a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from inspect import signature
from typing import Any, NamedTuple, TypeVar

import numpy as np

from numeric import log, progress
from numeric.arithmetic.precision import checked, run
from numeric.chain import Chain, Structure, as_model, from_model
from numeric.errors import ChainError, ChainWarning, Place, held_warnings, warn
from numeric.limits import require_memory
from numeric.matrices import Array, Indices
from numeric.model import Model
from numeric.process import Process
from numeric.quantities.quantity import in_numbers, quantity_of, require_keywords
from numeric.sweeps.stacks import Stack, Stacked

MOST_STATES = 128  # above this, a call's own cost is small beside its arithmetic
_ENTRIES, _MOST_MEMBERS = 250_000, 2000  # of a chunk; powers of 2 would collide in the cache
_FEWEST_MEMBERS = 64  # of a chunk, however large they are
_FEW = 3  # members, which are quicker one at a time
Message = TypeVar("Message", ChainError, ChainWarning)


class _Warned(NamedTuple):
    """The first member to get a warning of some kind, that warning, and how many got one."""

    member: int
    warning: ChainWarning
    members: int


class Members(ABC):
    """The chains of a sweep, counted along its flattened `shape`."""

    shape: tuple[int, ...]
    n: int  # the states of the first
    options: tuple[str, ...] = ("precision", "embedded")  # that a remedy may offer

    @abstractmethod
    def chain(self, k: int) -> Structure:
        """One of them, checked as any chain is."""

    @abstractmethod
    def stack(self, chunk: slice) -> Stack | None:
        """Several of them in floats, unchecked; or None, if they have no such form."""

    def arguments(self, k: int, shared: dict[str, Any]) -> dict[str, Any]:
        """Those that one member is asked with, where they depend on the member."""
        return shared

    def describe(self, k: int) -> str:
        """What a message says after its index."""
        return ""


@log.without_repeats
def swept(quantity: Callable[..., Any], members: Members, arguments: dict[str, Any]) -> Array:
    """The results, along the leading axes."""
    if not callable(quantity):
        raise ChainError(
            Place(argument="quantity"), " must be a function, such as numeric.hitting_times."
        )
    if not (count := math.prod(members.shape)):
        raise ChainError("there is nothing to sweep over. Give at least one member.")
    runner = _Runner(quantity, members, arguments)
    size = min(max(_ENTRIES // max(members.n, 1) ** 2, _FEWEST_MEMBERS), _MOST_MEMBERS)
    with progress.counted("sweeping", count) as advance:
        for first in range(0, count, size):
            for done in runner.chunk(slice(first, min(first + size, count))):
                advance(done)
    runner.warn_once()
    return runner.results.reshape((*members.shape, *runner.results.shape[1:]))


class _Runner:
    """Solves the members of one sweep, and gathers their results and their warnings."""

    def __init__(
        self, function: Callable[..., Any], members: Members, arguments: dict[str, Any]
    ) -> None:
        # A function of symbolic_mrp would give a formula for each member.
        self.function, self.quantity = in_numbers(function), quantity_of(function)
        self.members, self.arguments, self.count = members, arguments, math.prod(members.shape)
        self.options = {name: x for name, x in arguments.items() if name != "precision"}
        self.precision = arguments.get("precision", "float64")
        self.stacks = members.n <= MOST_STATES and self._can_stack()
        self.results: Array = np.empty(0)
        self.warned: dict[object, _Warned] = {}  # by its kind

    def _can_stack(self) -> bool:
        """Whether the members may be solved together, which takes floats and our own method."""
        if not (self.quantity and self.quantity.stacks_with(self.options)):
            return False
        takes = signature(self.function)  # these two give the errors of a single call
        require_keywords(self.quantity.name, takes.parameters, self.arguments)
        takes.bind(None, **self.arguments)
        in_floats = checked(self.precision) in ("float32", "float64")
        return in_floats and self.options.get("method", "auto") == "auto"

    def chunk(self, chunk: slice) -> Iterator[int]:
        """Yields how many members each step has done. The first bad member raises the error."""
        left = np.ones(chunk.stop - chunk.start, dtype=bool)
        stack = self.members.stack(chunk) if self.stacks else None
        if stack is not None:
            for group in (x for x in stack.groups() if len(x) > _FEW):
                with suppress(ChainError):  # then each is left to say so itself
                    left[done := self._together(stack, group, chunk.start)] = False
                    yield len(done)
        for k in (chunk.start + np.flatnonzero(left)).tolist():
            self._alone(k)
            yield 1

    def warn_once(self) -> None:
        for k, warning, count in sorted(self.warned.values(), key=lambda said: said.member):
            others = f" The like holds for {count - 1:,} more." if count > 1 else ""
            warn(*self._named(warning, k).parts, others)

    def _alone(self, k: int) -> None:
        try:
            with held_warnings() as said:
                chain = self.members.chain(k)
                result = self.function(chain, **self.members.arguments(k, self.arguments))
        except ChainError as error:
            raise self._named(error, k) from None
        self._note(said, k, 1)
        if not isinstance(result, np.ndarray | np.generic | float | int):
            result, boxed = np.empty((), dtype=object), result
            result[()] = boxed
        self._store(np.array([k]), np.asarray(result)[None])

    def _together(self, stack: Stack, group: Indices, offset: int) -> Indices:
        """The members of the group that it has solved."""
        with held_warnings() as of_input:
            like = as_model(self.members.chain(offset + int(group[0])))
        if any(like.caveats):  # a mean is missing or rough, which only a single solve reports
            return group[:0]
        done, parts = [group[:0]], [group]
        while parts:
            part = parts.pop()
            try:
                with held_warnings() as said, np.errstate(all="raise"):
                    sound, values = self._solved(stack.model(like, part), len(part))
            except ArithmeticError:  # some member has left the range
                parts += [half for half in np.array_split(part, 2) if len(half) > _FEW]
                continue
            if sound.any():
                done.append(part[sound])
                self._store(offset + part[sound], values if sound.all() else values[sound])
                self._note([*of_input, *said], offset + int(done[-1][0]), len(done[-1]))
        return np.concatenate(done)

    def _solved(self, model: Model, count: int) -> tuple[Array, Array]:
        """Which members of a stacked model came out sound, and the results of all."""
        log.choice("Solving %d members together, since they have the same zeros.", count)
        quantity, arithmetic = self.quantity, Stacked(count)
        assert quantity is not None
        model, arguments = quantity.prepared(from_model(Chain, model), "float64", self.options)
        (values,) = run(lambda kind: quantity.answers(Process(model, kind), arguments), arithmetic)
        values = np.moveaxis(quantity.shaped(values, self.options), -1, 0)
        return ~arithmetic.doubtful, values.astype(str(checked(self.precision)), copy=False)

    def _store(self, members: Indices, values: Array) -> None:
        """Results of different shapes are kept in an array of arrays."""
        if not len(self.results):
            require_memory(self.count * values[:1].nbytes, "the results", "Sweep fewer at once.")
            self.results = np.zeros((self.count, *values.shape[1:]), values.dtype)
        if values.shape[1:] == self.results.shape[1:]:
            self.results = self.results.astype(np.result_type(self.results, values), copy=False)
            is_run = members[-1] - members[0] + 1 == len(members)  # a slice is quicker
            self.results[slice(members[0], members[-1] + 1) if is_run else members] = values
            return
        if self.results.ndim > 1 or self.results.dtype != object:
            self.results = np.fromiter(self.results, dtype=object, count=self.count)
        self.results[members] = np.fromiter(values, dtype=object, count=len(values))

    def _note(self, said: list[ChainWarning], k: int, count: int) -> None:
        for kind, warning in {x.origin: x for x in reversed(said)}.items():
            first, known, before = self.warned.get(kind, (k, warning, 0))
            earliest = warning if k < first else known
            self.warned[kind] = _Warned(min(k, first), earliest, before + count)

    def _named(self, message: Message, k: int) -> Message:
        index = tuple(map(int, np.unravel_index(k, self.members.shape)))
        taken = {*self.members.options, *self.arguments}
        usable = [x for x in message.remedies if set(x.options) <= taken]
        message = message.offering(*(x._replace(function="") if x.options else x for x in usable))
        place = Place(member=index if len(index) != 1 else k)
        return type(message)(place, f"{self.members.describe(k)}: ", *message.parts)
