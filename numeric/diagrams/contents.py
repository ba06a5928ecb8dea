"""What a diagram shows, before anything has a place: its nodes and its arrows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from numeric.diagrams import captions
from numeric.diagrams.captions import Caption
from numeric.errors import ChainError, Place, held_warnings, quoted
from numeric.laws.families import SCIPY
from numeric.laws.kinds import is_distribution, law_of
from numeric.laws.law import Law
from numeric.laws.law_text import typed_law
from numeric.matrices import Edges, Matrix, at, entries, with_diagonal
from numeric.model import Model
from numeric.values.scalars import to_fraction

_MOST_STATES = 40
_MOST_ARROWS = 120
_LONGEST_CAPTION = 200  # characters


class Node(NamedTuple):
    """A state, or the ellipsis of a family. `lines` are its name, and perhaps its holding time."""

    name: str
    lines: tuple[Caption, ...]
    is_absorbing: bool = False
    is_ellipsis: bool = False
    is_exit: bool = False  # a named state of a family, which stands beside its range


class Arrow(NamedTuple):
    """A transition between two nodes, which are given by their positions in the list."""

    source: int
    target: int
    caption: Caption


class Contents(NamedTuple):
    """The nodes and the arrows of a diagram."""

    nodes: list[Node]
    arrows: list[Arrow]


def require_readable(contents: Contents) -> None:
    """Refuse a diagram that nobody could read."""
    nodes, arrows = contents
    _require_few(len(nodes), sum(i != j for i, j, _ in arrows))
    lines = [(Place(state=node.name), line) for node in nodes for line in node.lines]
    lines += [(Place(row=nodes[i].name, column=nodes[j].name), x) for i, j, x in arrows]
    for place, line in lines:
        if len(line.text) > _LONGEST_CAPTION:
            raise ChainError(
                place,
                f": {quoted(line.text)} is too long to read in a diagram; the limit is "
                f"{_LONGEST_CAPTION} characters. Draw the chain with a short name in its place.",
            )


def _require_few(states: int, arrows: int) -> None:
    if states > _MOST_STATES or arrows > _MOST_ARROWS:
        raise ChainError(
            f"a diagram of {states:,} states and {arrows:,} transitions is too large to read; the "
            f"limits are {_MOST_STATES} and {_MOST_ARROWS}. Draw a smaller case of the model, the "
            "states that matter (censor gives their chain), or a Family, which has an ellipsis."
        )


def require_readable_model(model: Model) -> None:
    """Refuse a chain that is too large, before any of its entries is written out."""
    _require_few(model.n, len(Edges.of(model.weights.approx).values))


def contents_of(
    model: Model,
    weights: Matrix,
    times: Matrix | None,
    write: Callable[[Any], Caption],
    loops: bool,
) -> Contents:
    """The diagram of a chain of either package.

    `weights` has the loops on its diagonal, and `times` go by state or by transition. `write` makes
    a caption of any of their entries, and of a clock.
    """

    def timed(time: Any) -> Caption:
        return captions.of_time(write(time))

    absorbing, nodes, arrows = model.graph.absorbing, [], []
    for i, name in enumerate(model.labels.all):
        lines = [captions.of_name(name)]
        if times is not None and not model.per_transition and not absorbing[i] and not model.clocks:
            lines.append(timed(entries(times)[i]))
        nodes.append(Node(name, tuple(lines), bool(absorbing[i])))
    if clocks := model.clocks:
        for i, j, own in zip(clocks.rows, clocks.cols, clocks.values, strict=True):
            arrows.append(Arrow(int(i), int(j), captions.joined(map(timed, own), " ")))
        return Contents(nodes, arrows)
    for i, j in _transitions(model, loops):
        place = np.array([i]), np.array([j])
        parts = [write(at(weights, *place)[0])]
        if times is not None and model.per_transition:
            parts.append(timed(at(times, *place)[0]))
        arrows.append(Arrow(i, j, captions.joined(parts, " ")))
    return Contents(nodes, arrows)


def of_numbers(model: Model, loops: bool) -> Contents:
    """The diagram of a numeric chain. It has fractions if a weight has no short decimal."""
    require_readable_model(model)
    weights = with_diagonal(model.weights.exact(), None if model.rates else model.loops.exact())
    times = model.exact_times(1) if model.holding and model.laws is None else model.laws
    as_fractions = not all(map(captions.is_short_decimal, entries(weights).flat))
    as_fractions &= model.weights.floats is None

    def write(value: object) -> Caption:
        if is_distribution(value):
            return of_scipy_law(value)
        return captions.of_number(to_fraction(value), as_fractions)

    return contents_of(model, weights, times, write, loops)


def of_scipy_law(law: Any) -> Caption:
    """A distribution of scipy.stats, by its family and its parameters, or else its mean."""
    with held_warnings():  # they are about saving it exactly
        text = law_of(law).text()
    if text is None:
        kind = type(getattr(law, "dist", law)).__name__.removeprefix("rv_")
        mean = law.moment(1, 0).value if isinstance(law, Law) else law.mean()
        return captions.of_law(kind, {"mean": captions.of_number(to_fraction(float(mean)))})
    family, parameters = typed_law(text)
    values = {
        name: captions.of_number(to_fraction(x), "/" in x and hasattr(law, "typed_as"))
        for name, x in (parameters or {}).items()
        if (name, x) not in (("loc", "0"), ("scale", "1")) or not family.startswith(SCIPY)
    }
    return captions.of_law(family.removeprefix(SCIPY), values)


def _transitions(model: Model, loops: bool) -> list[tuple[int, int]]:
    """The pairs that get an arrow. A loop with a time of its own does more than fill up its row."""
    moves = Edges.of(model.weights.approx)
    pairs = list(zip(moves.rows.tolist(), moves.cols.tolist(), strict=True))
    if not model.rates and (loops or model.per_transition):
        stays = (model.diagonal.approx > 0) & (model.loops.approx > 0)
        shown = np.where(model.graph.absorbing, loops, stays)
        pairs += [(i, i) for i in np.flatnonzero(shown).tolist()]
    return sorted(pairs)
