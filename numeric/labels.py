"""The names of the states."""

import numbers
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from numeric.errors import ChainError, Place, listed, quoted
from numeric.matrices import Indices, Mask

States: TypeAlias = int | str | Iterable[int | str]


class Labels:
    """The given names, or else the states' numbers, which are not stored."""

    def __init__(self, count: int, names: Iterable[object] | None = None) -> None:
        self.count = count
        self._names: Sequence[object] = range(1, count + 1)
        if isinstance(names, str | Set) or not isinstance(names, Iterable | None):
            raise ChainError(f"states must be a list of {count} labels, not {quoted(names)}.")
        if names is not None:
            self._names = names if isinstance(names, range) else [str(name) for name in names]
        if len(self._names) != count:
            raise ChainError(f"there are {len(self._names)} labels for {count} states.")
        if isinstance(self._names, list) and len(self._position) < count:
            twice = Counter(self._names).most_common(1)[0][0]
            raise ChainError(f"the label {quoted(twice)} is used twice. Give each state its own.")

    def __getitem__(self, position: Any) -> str:
        return str(self._names[position])

    @cached_property
    def all(self) -> tuple[str, ...]:
        return tuple(map(str, self._names))

    @cached_property
    def _position(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.all)}

    def of(self, positions: Iterable[Any]) -> tuple[str, ...]:
        """The labels at these positions."""
        return tuple(self[position] for position in positions)

    def quoted(self, positions: Any) -> str:
        """The first few of these labels, for a message."""
        return listed(positions, show=lambda position: quoted(self[position]))

    def positions(self, states: States, what: str) -> Indices:
        """Positions, labels or a mask, as positions: each once, in the order given."""
        single = isinstance(states, str) or not isinstance(states, Iterable)
        items: Any = [states] if single or getattr(states, "ndim", 1) == 0 else list(states)  # type: ignore[arg-type]
        if len(items) == self.count and all(isinstance(x, bool | np.bool_) for x in items):
            return np.flatnonzero(items)
        found = list(dict.fromkeys(self._find(item, what) for item in items))
        return np.array(sorted(found) if isinstance(states, Set) else found, dtype=np.intp)

    def mask(self, states: States, what: str) -> Mask:
        """The same, as a mask."""
        chosen = np.zeros(self.count, dtype=bool)
        chosen[self.positions(states, what)] = True
        return chosen

    def _find(self, state: Any, what: str) -> int:
        if isinstance(state, str):
            if state not in self._position:
                known = self.quoted(range(self.count))
                raise ChainError(
                    Place(argument=what),
                    f": no state is labelled {quoted(state)}. There are {known}.",
                )
            return self._position[state]
        if not isinstance(state, numbers.Integral) or isinstance(state, bool):
            raise ChainError(
                Place(argument=what),
                f": {quoted(state)} is neither a position (int) nor a label (str).",
            )
        if not 0 <= int(state) < self.count:
            raise ChainError(
                Place(argument=what),
                f": there is no position {state}; they run from 0 to {self.count - 1}. "
                f'A label is a string, such as "{state}".',
            )
        return int(state)


def matched(given: Iterable[object], labels: Labels, what: str) -> Indices:
    """Where each state stands among the `given` labels."""
    place = {str(name): position for position, name in enumerate(given)}
    if missing := [i for i, name in enumerate(labels.all) if name not in place]:
        raise ChainError(
            Place(argument=what),
            f" has nothing for {labels.quoted(missing)}. "
            f"Its labels are {listed(list(place), show=quoted)}; they must be those of the states.",
        )
    return np.array([place[name] for name in labels.all], dtype=np.intp)
