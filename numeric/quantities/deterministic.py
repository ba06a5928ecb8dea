"""Finding the hitting times that are not random, since intervals cannot prove a variance of 0."""

from fractions import Fraction

import numpy as np

from numeric.matrices import Array, Edges, Mask, Matrix, at
from numeric.model import Model, SettledModel


def deterministic_states(model: Model, T: Mask, lost: Mask) -> Mask:
    """The states whose time to T, given that T is reached, is fixed. Found backwards from T."""
    found = np.zeros(model.n, dtype=bool)
    # A settled model is in formulas, which find a 0 anyway; or is a sweep's, whose members are
    # solved again singly where a variance cancels.
    if model.rates or isinstance(model, SettledModel):
        return found
    edges = model.graph.edges
    starts, incoming = edges.row_starts(), edges.T
    incoming_starts = incoming.row_starts()
    waiting = np.bincount(edges.rows[~(T | lost)[edges.cols]], minlength=model.n)
    ready = np.flatnonzero((waiting == 0) & ~T & ~lost).tolist()
    if not ready:
        return found
    step = _FixedSteps(model)
    time: dict[int, Fraction] = {}
    while ready:
        i = ready.pop()
        out = range(starts[i], starts[i + 1])
        onward = [e for e in out if not lost[edges.cols[e]]]
        if (holding := step.times(i, out, onward)) is None:
            continue
        totals = {x + time.get(edges.cols[e], 0) for x, e in zip(holding, onward, strict=True)}
        if len(totals) == 1:
            time[i], found[i] = totals.pop(), True
            sources = incoming.cols[incoming_starts[i] : incoming_starts[i + 1]]
            waiting[sources] -= 1
            ready += sources[(waiting[sources] == 0) & ~T[sources] & ~lost[sources]].tolist()
    return found


class _FixedSteps:
    """The exact holding times of the states that leave at once, and after a fixed time."""

    def __init__(self, model: Model) -> None:
        self.model, self.edges = model, model.graph.edges
        self.moments = [
            (staying.exact(), None if moving is None else self._by_edge(moving.exact()))
            for staying, moving in model.holding[:2]
        ]
        self.weights = model.weights.rearranged(self._by_edge)
        self.diagonal = model.diagonal.approx

    def _by_edge(self, values: Matrix) -> Array:
        if isinstance(values, Edges):
            return values.values
        return values if values.ndim == 1 else at(values, self.edges.rows, self.edges.cols)

    def times(self, i: int, out: range, onward: list[int]) -> list[Fraction] | None:
        """The times of i's `onward` edges, among all its `out`; None if one is random."""
        if not self.moments:
            means = seconds = [Fraction(1)] * len(onward)
        else:
            means, seconds = (
                [staying[i] if moving is None else moving[e] for e in onward]
                for staying, moving in self.moments
            )
        if self.model.per_transition:
            stays = self.diagonal[i] > 0
        else:
            stays = self.weights.rearranged(lambda w: w[out.start : out.stop]).exact().sum() < 1
        instant = self.moments and not self.moments[0][0][i]
        if (stays and not instant) or any(x**2 != y for x, y in zip(means, seconds, strict=True)):
            return None
        return means
