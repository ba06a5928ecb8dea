"""Members of a sweep that can be solved together.

They are those whose rows plainly pass every check, and that have the same zeros. One of them is
checked as any chain is, and gives the others its graph, its labels and its warnings.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from numeric.matrices import Array, Edges, Indices, Mask, elementwise
from numeric.model import Model, Moment, SettledModel
from numeric.sweeps.arithmetic import StackedArray
from numeric.values.numbers import Numbers

_LIMITS = np.finfo(np.float64)
_MOST = 1e300  # so that no sum of a row overflows


class Stack:
    """Matrices in float64, and any holding times of their own. Here the members are the last axis.

    `noise` is how far the sum of a row may be off.
    """

    def __init__(self, P: Array, holding: Array | None, rates: bool, noise: float) -> None:
        self.W, self.rates, self.noise = np.moveaxis(P, 0, -1).copy(), rates, noise
        self.holding = None if holding is None else np.moveaxis(holding, 0, -1).copy()
        self.states = np.arange(len(self.W))
        self.diagonal = self.W[self.states, self.states]
        self.W[self.states, self.states] = 0

    @np.errstate(all="ignore")
    def groups(self) -> Iterator[Indices]:
        """The members that plainly pass, by their zeros."""
        signed = [x.reshape(-1, x.shape[-1]) for x in (self.W, self.holding) if x is not None]
        signed += [] if self.rates else [self.diagonal]
        plain = self._rows_are_plain()
        if all(_are_alike(x) for x in signed):  # the usual case
            yield np.flatnonzero(plain)
            return
        values = np.concatenate(signed)
        plain &= ((values == 0) | ((values >= _LIMITS.tiny) & (values < _MOST))).all(axis=0)
        members = np.flatnonzero(plain)
        zeros = np.packbits(values[:, members].T == 0, axis=1).copy()
        kinds = np.unique(zeros.view((np.void, zeros.shape[1])).ravel(), return_inverse=True)[1]
        yield from np.split(members[kinds.argsort(kind="stable")], np.bincount(kinds).cumsum()[:-1])

    def model(self, like: Model, members: Indices) -> Model:
        """One model for these members, of which `like` is the first."""
        pattern = like.weights.approx

        def stacked(values: Array) -> Any:
            return StackedArray.of(
                values if len(members) == values.shape[-1] else values[..., members]
            )

        def aligned(values: Array) -> Array:
            return values[pattern.rows, pattern.cols] if isinstance(pattern, Edges) else values

        W, loops = aligned(self.W), self._loops
        if like.per_transition:  # see Model.loops
            totals = np.where(self._sums > 0, self._sums, 1)
            W, loops = (
                aligned(self.W / totals[:, None]),
                (self.diagonal + (self._sums == 0)) / totals,
            )
        weights = Numbers(pattern, lambda: elementwise(lambda _: stacked(W), pattern))
        diagonal = Numbers(like.diagonal.approx, lambda: stacked(loops))
        model = SettledModel(weights, diagonal, like.labels, like.holding, like.rates, like.laws)
        if (times := self.holding) is None:
            return model
        staying, moving = like.holding[0]
        own = times if moving is None else times[self.states, self.states]
        moving = moving and Numbers(moving.approx, lambda: stacked(aligned(times)))
        return replace(
            model, holding=(Moment(Numbers(staying.approx, lambda: stacked(own)), moving),)
        )

    @cached_property
    def _leaving(self) -> Array:
        return self.W.sum(axis=1)

    @cached_property
    def _sums(self) -> Array:
        return self._leaving + self.diagonal

    @cached_property
    def _agrees(self) -> Mask:
        return np.abs(1 - self._leaving - self.diagonal) < 4 * _LIMITS.eps

    @cached_property
    def _loops(self) -> Array:
        """As `model.remainder` has them."""
        return (
            self.diagonal
            if self.rates
            else np.where(self._agrees, self.diagonal, 1 - self._leaving)
        )

    def _rows_are_plain(self) -> Mask:
        """Well within the noise, and with no chance of staying that only exact sums would find."""
        if self.rates:
            balanced = np.abs(self._sums) <= self.noise / 2 * np.minimum(-self.diagonal, _MOST)
            return np.asarray(balanced.all(axis=0) | ~self.diagonal.any(axis=0))
        whole = (np.abs(self._sums - 1) <= self.noise / 2) | (self._sums == 0)
        return np.asarray((self._agrees | (whole & (self._leaving < 63 / 64))).all(axis=0))


def _are_alike(values: Array) -> bool:
    """Whether each row is 0 in all members, or an ordinary positive number in all."""
    least, most = values.min(axis=1), values.max(axis=1)
    return bool((((least == 0) & (most == 0)) | ((least >= _LIMITS.tiny) & (most < _MOST))).all())
