"""The diagram of a family: the ends of its range, its general state, and ellipses between them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import sympy

from numeric.diagrams import captions
from numeric.diagrams.captions import Caption
from numeric.diagrams.contents import Arrow, Contents, Node
from symbolic_mrp.diagrams import caption_of
from symbolic_mrp.families.moves import Moves, State
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.typeset.printer import plain

_MOST_IN_FULL = 8  # states of a range whose length is a number
_LARGE = 10**6  # a size at which the ends of the range are far apart
_DOTS = Caption(r"\cdots", "⋯")


class _Row:
    """The states that are shown, in order, with None for each run of those that are not.

    Formulas are put in order by their values in one very large member of the family.
    """

    def __init__(self, moves: Moves) -> None:
        self.moves, self._values = moves, _large_member(moves)
        shown = {sympy.expand(x) for x in _shown(moves) if self.has(x)}
        self.states: list[Expression | None] = []
        for state in sorted(shown, key=self._value):
            if self.states and sympy.expand(state - self.states[-1]) != 1:
                self.states.append(None)
            self.states.append(state)
        if moves.is_infinite:
            self.states.append(None)

    def has(self, state: Expression) -> bool:
        """Whether a state is within the range."""
        first, value, last = map(self._value, (self.moves.first, state, self.moves.last))
        return bool(first <= value <= last)

    def node_of(self, state: Expression) -> int:
        """The position of a state, or of the ellipsis that stands for it."""
        if state in self.states:
            return self.states.index(state)
        value = self._value(state)
        below = [k for k, x in enumerate(self.states) if x is not None and self._value(x) <= value]
        gaps = [k for k, x in enumerate(self.states) if x is None]
        return min(gaps or below, key=lambda k: abs(k - below[-1] - 0.5))

    def _value(self, state: Expression) -> Expression:
        return state.xreplace(self._values)


def contents_of_family(moves: Moves, loops: bool) -> Contents:
    """The nodes and arrows of a family. The named states come last."""
    row = _Row(moves)
    found: dict[tuple[int, int], list[Caption]] = defaultdict(list)
    leaving = set()
    for k, state in enumerate(row.states):
        if state is None:
            continue
        weights = _moves_from(state, row)
        leaving |= {k} if weights else set()
        for target, weight in weights.items():
            caption = caption_of(weight)
            if isinstance(target, str):
                found[k, len(row.states) + moves.exits.index(target)].append(caption)
                continue
            if target not in row.states and abs(sympy.expand(target - state)) != 1:
                to = caption_of(target)
                caption = Caption(
                    rf"{caption.latex}\ (\to {to.latex})", f"{caption.text} (→ {to.text})"
                )
            found[k, row.node_of(target)].append(caption)
        for hidden in (sympy.expand(state + step) for step in (-1, 1)):
            is_hidden = hidden not in row.states and row.has(hidden)
            if is_hidden and (weight := _moves_from(hidden, row).get(state)) is not None:
                found[row.node_of(hidden), k].append(caption_of(weight))
        if loops and not moves.rates and (rest := sympy.factor(1 - sum(weights.values()))) != 0:
            found[k, k].append(caption_of(rest))
    arrows = [Arrow(*pair, captions.joined(found[pair], ", ")) for pair in sorted(found)]
    return Contents(list(_nodes(row, leaving)), arrows)


def _nodes(row: _Row, leaving: set[int]) -> Iterator[Node]:
    for k, state in enumerate(row.states):
        if state is None:
            earlier = row.states[:k].count(None)
            yield Node(f"...{earlier + 1}" if earlier else "...", (_DOTS,), is_ellipsis=True)
        else:
            yield Node(plain(state).replace(" ", ""), (caption_of(state),), k not in leaving)
    for name in row.moves.exits:
        yield Node(name, (captions.of_name(name),), is_absorbing=True, is_exit=True)


def _moves_from(state: Expression, row: _Row) -> dict[State, Expression]:
    """The weight of each move that leaves a state and stays within the range."""
    here, weights = {row.moves.variable: state}, {}  # type: ignore[var-annotated]
    for key, weight in row.moves.weights.items():
        target = key if isinstance(key, str) else sympy.expand(substituted(key, here))
        if isinstance(target, str) or (target != state and row.has(target)):
            weights[target] = weights.get(target, 0) + substituted(weight, here)
    return {target: x for target, x in weights.items() if sympy.expand(x) != 0}


def _shown(moves: Moves) -> list[Expression]:
    """The states to show. Some may be outside the range."""
    i, first, last = moves.variable, moves.first, moves.last
    if (length := sympy.expand(last - first)).is_Integer and length < _MOST_IN_FULL:
        return [first + k for k in range(length + 1)]
    targets = [x for x in moves.weights if not isinstance(x, str)]
    is_general = any(x.has(i) for x in moves.weights.values())
    states = [first, first + 1, i if is_general else first + 2]
    if not moves.is_infinite:
        states += [last] if is_general else [last - 1, last]
    return states + [x for x in targets if not x.has(i)]


def _large_member(moves: Moves) -> dict[Expression, Expression]:
    """Values at which the range is long, and the variable is well inside it."""
    sizes, i = sorted(moves.sizes, key=str), moves.variable
    last = moves.first + _LARGE if moves.is_infinite else moves.last
    choices = product((_LARGE, _LARGE // 100), repeat=len(sizes))
    members = (dict(zip(sizes, map(sympy.Integer, x), strict=True)) for x in choices)
    values = max(members, key=lambda x: (last - moves.first).xreplace(x))
    values[i] = sympy.floor((moves.first + (last - moves.first) * 3 / 7).xreplace(values))
    others = [x for x in moves.symbols.values() if x not in values]
    return values | {x: sympy.Integer(10 * k) for k, x in enumerate(others, start=1)}
