"""The names of the states."""

import numbers
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from copy import copy
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from numeric.errors import ChainError, Place, listed, quoted, warn
from numeric.matrices import Array, Indices, Mask

State: TypeAlias = Hashable  # a position, a label, or whatever named the state
States: TypeAlias = State | Iterable[State]


_NUMPY_NAMES = (np.integer, np.str_, np.bytes_, np.float64)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_INTEGERS = re.compile(r"\(-?[0-9]+(, ?-?[0-9]+)+\)")


def label_of(state: object) -> str:
    """The text of a state's name. NumPy's scalars count as Python's, within a tuple too."""
    state = _plain(state)
    return state.decode(errors="backslashreplace") if isinstance(state, bytes) else str(state)


def _plain(x: object) -> object:
    if type(x) is tuple:
        return tuple(map(_plain, x))
    return x.item() if isinstance(x, _NUMPY_NAMES) else x


class Labels:
    """The labels of a chain's states: the given names, or else the numbers from 1."""

    _given: Sequence[object] = ()  # the names as they came, unless they were all text

    groups: Mapping[str, Sequence[int]] = {}  # named sets of states, as model checkers have them

    def __init__(self, count: int, names: Iterable[object] | None = None) -> None:
        self.count = count
        self._names: Sequence[object] = range(1, count + 1)
        if names is None:
            return
        if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable):
            raise ChainError(f"states must be a list of {count} labels, not {quoted(names)}.")
        if isinstance(names, range):
            self._names = self._given = names
        else:
            given = list(names)
            self._names = list(map(label_of, given))
            self._given = () if all(isinstance(x, str) for x in given) else given
        if len(self._names) != count:
            raise ChainError(f"there are {len(self._names)} labels for {count} states.")
        if isinstance(self._names, list) and len(self._position) < count:
            require_distinct(self._names)

    @property
    def are_default(self) -> bool:
        """Whether they are "1" to "N"."""
        return all(name == str(k) for k, name in enumerate(map(str, self._names), start=1))

    @property
    def as_given(self) -> Sequence[object]:
        """The names as they came, such as integers or tuples."""
        return self._given or self.all

    def subset(self, positions: Indices) -> "Labels":
        """The labels at these positions, for a smaller chain, with the groups that stay whole."""
        names = self.as_given
        result = Labels(len(positions), [names[k] for k in positions])
        result._named_by_integers = self._named_by_integers
        place = np.full(self.count, -1)
        place[positions] = np.arange(len(positions))
        moved = {name: place[list(x)].tolist() for name, x in self.groups.items()}
        return result.with_groups({name: x for name, x in moved.items() if -1 not in x})

    def with_last(self, name: str) -> "Labels":
        """These labels, with one more state at the end."""
        return Labels(self.count + 1, [*self.as_given, name]).with_groups(self.groups)

    def with_groups(self, groups: Mapping[str, Sequence[int]]) -> "Labels":
        """These labels, with names for sets of positions. A state's own name takes precedence."""
        result = copy(self)
        result.groups = groups
        return result

    def __getitem__(self, position: Any) -> str:
        return str(self._names[position])

    @cached_property
    def all(self) -> tuple[str, ...]:
        return tuple(map(str, self._names))

    @cached_property
    def _position(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.all)}

    @cached_property
    def _position_of_given(self) -> dict[object, int]:
        named = enumerate(self._given)
        return {x: k for k, x in named if not isinstance(x, list | dict | set | np.ndarray)}

    def of(self, positions: Iterable[Any]) -> tuple[str, ...]:
        """The labels at these positions."""
        return tuple(self[position] for position in positions)

    def quoted(self, positions: Any) -> str:
        """The first few of these labels, for a message."""
        return listed(positions, show=lambda position: quoted(self[position]))

    def named(self, state: object) -> int | None:
        """The position of the state that has this name, which may be an integer; or None."""
        if isinstance(state, str):
            return self._position.get(state)
        if not isinstance(state, Hashable):
            return None
        if isinstance(state, Iterable) and isinstance(self._names, range):
            return None  # without spelling out what may be a million numbers
        try:
            return self._position_of_given.get(state, self._position.get(label_of(state)))
        except TypeError:  # a tuple with a list in it
            return None

    def is_one_state(self, states: object) -> bool:
        """Whether this is one state, and not a collection. A tuple that names a state is one."""
        if isinstance(states, str) or not isinstance(states, Iterable):
            return True
        return getattr(states, "ndim", 1) == 0 or self.named(states) is not None

    def positions(self, states: States, what: str) -> Indices:
        """Positions, labels or a mask, as positions: each once, in the order given."""
        items: Any = [states] if self.is_one_state(states) else list(states)  # type: ignore[arg-type]
        if len(items) == self.count and all(isinstance(x, bool | np.bool_) for x in items):
            self.warn_if_out_of_order(np.array(items), what)
            return np.flatnonzero(items)
        found = list(dict.fromkeys(k for item in items for k in self._find_all(item, what)))
        self._warn_if_mistaken(items, what)
        self.warn_if_like_a_state(states, what)
        return np.array(sorted(found) if isinstance(states, Set) else found, dtype=np.intp)

    def mask(self, states: States, what: str) -> Mask:
        """The states that `positions` would find, as a mask."""
        chosen = np.zeros(self.count, dtype=bool)
        is_nothing = type(states) is tuple and not states and self.named(states) is None
        if type(states) is int:  # the usual target; this and the usual `avoid` skip the search
            chosen[self._find(states, what)] = True
            self._warn_if_mistaken([states], what)
        elif not is_nothing:
            chosen[self.positions(states, what)] = True
        return chosen

    def warn_if_like_a_state(self, states: object, what: str) -> None:
        """Warn if, where pairs name the states, (2, 0) or [2, 0] is taken as two positions."""
        if not (isinstance(states, tuple | list) and len(states) in self._sizes_of_tuples):
            return
        name, is_state = tuple(states), self.named(tuple(states)) is not None
        if all(map(_is_integer, name)) and is_state == isinstance(states, list):
            fact = f"For the state, write {name}." if is_state else f"No state is named {name}."
            warn(Place(argument=what), f": {label_of(states)} is taken as positions. {fact}")

    def warn_if_out_of_order(self, values: Array, what: str) -> None:
        """Warn of values that go by position, where the states are named, say, 2, 0, 1.

        Whoever wrote the list may well have had the order 0, 1, 2 in mind.
        """
        if self._integers_are_out_of_order and len(set(map(str, values.flat))) > 1:
            warn(
                Place(argument=what),
                f" is taken in the order of the states, which is {self.quoted(range(self.count))}. "
                "Give it by label, or put the states in order when you build the chain.",
            )

    @cached_property
    def _integers_are_out_of_order(self) -> bool:
        if isinstance(self._names, range) or not self._named_by_integers:
            return False
        integers = [int(name) for name in self.all if _INTEGER.fullmatch(name)]
        return integers != sorted(integers)

    @cached_property
    def _named_by_integers(self) -> bool:
        """Whether the user named states by integers, or by their text, as a file has them.

        The text "1", "2", ... in that order does not count, since those are the default labels.
        """
        if isinstance(self._names, range):
            return bool(self._given)
        return any(map(_is_integer, self._given)) or any(
            _INTEGER.fullmatch(name) and name != str(k) for k, name in enumerate(self.all, start=1)
        )

    @cached_property
    def _sizes_of_tuples(self) -> set[int]:
        """The lengths of the tuples of integers that name states, read from the labels' text."""
        names = () if isinstance(self._names, range) else self.all
        return {x.count(",") + 1 for x in names if _INTEGERS.fullmatch(x)}

    def _find_all(self, name: Any, what: str) -> Sequence[int]:
        is_group = isinstance(name, str) and name in self.groups and self.named(name) is None
        return self.groups[name] if is_group else [self._find(name, what)]

    def _find(self, state: Any, what: str) -> int:
        if not _is_integer(state):
            if (position := self.named(state)) is not None:
                return position
            known = self.quoted(range(self.count))
            fault = f"no state is labelled {quoted(state)}. There are {known}."
            if self.groups:
                fault += f" Sets of them are named {listed(list(self.groups), show=quoted)}."
            if not isinstance(state, str | tuple):
                fault = f"{quoted(state)} is neither a position (int) nor a label (str)."
            raise ChainError(Place(argument=what), f": {fault}")
        if not 0 <= int(state) < self.count:
            raise ChainError(
                Place(argument=what),
                f": there is no position {state}; they run from 0 to {self.count - 1}. "
                f'A label is a string, such as "{state}".',
            )
        return int(state)

    def _warn_if_mistaken(self, states: list[Any], what: str) -> None:
        """Warn if a position, such as 0, is also the name of a different state."""
        for state in filter(_is_integer, states):
            if not self._named_by_integers:
                return
            if isinstance(self._given, range):
                other = self._given.index(state) if int(state) in self._given else None
            else:
                other = self.named(state)
            if other not in (None, state):
                warn(
                    Place(argument=what),
                    f": {state} is a position, that of the state {quoted(self[state])}. "
                    f'For the state labelled {state}, write "{self[other]}".',
                )
                return


def _is_integer(state: object) -> bool:
    return isinstance(state, int | numbers.Integral) and not isinstance(state, bool)


def require_distinct(names: Sequence[object]) -> None:
    """Refuse a label that is used twice."""
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ChainError(f"the label {quoted(name)} is used twice. Give each state its own.")


def matched(given: Iterable[object], labels: Labels, what: str) -> Indices:
    """Where each state stands among the `given` labels."""
    place = {label_of(name): position for position, name in enumerate(given)}
    if missing := [i for i, name in enumerate(labels.all) if name not in place]:
        raise ChainError(
            Place(argument=what),
            f" has nothing for {labels.quoted(missing)}. "
            f"Its labels are {listed(list(place), show=quoted)}; they must be those of the states.",
        )
    return np.array([place[name] for name in labels.all], dtype=np.intp)
