"""Members of a sweep that can be solved together.

They are those whose rows plainly pass every check, and that have the same zeros. One of them is
checked as any chain is, and gives the others its graph, its labels and its warnings.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from numeric.arithmetic.base import LOSS, Arithmetic
from numeric.arithmetic.floats import Floats
from numeric.matrices import Array, Edges, Indices, Mask, elementwise, entries, with_entries
from numeric.model import Model, Moment, SettledModel
from numeric.reduction import halving
from numeric.reduction.absorb import LONG_BATCH
from numeric.values.numbers import Numbers

_LIMITS = np.finfo(np.float64)
_MOST = 1e300  # so that no sum of a row overflows
_FLOATS = Floats(np.dtype(np.float64))
_IN_CACHE = 50_000  # entries of the matrices that are halved at once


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

        def stacked(values: Array) -> Array:
            has_all = len(members) == values.shape[-1]
            return StackedArray.of(values if has_all else values[..., members])

        def aligned(values: Array) -> Array:
            return values[pattern.rows, pattern.cols] if isinstance(pattern, Edges) else values

        W, loops = aligned(self.W), self._loops
        if like.per_transition:  # see Model.loops
            totals = np.where(self._sums > 0, self._sums, 1)
            W = aligned(self.W / totals[:, None])
            loops = np.where(self._sums == 0, 1, self.diagonal / totals)
        weights = Numbers(pattern, lambda: with_entries(pattern, stacked(W)))
        diagonal = Numbers(like.diagonal.approx, lambda: stacked(loops))
        model = SettledModel(weights, diagonal, like.labels, like.holding, like.rates, like.laws)
        if (times := self.holding) is None:
            return model
        staying, moving = like.holding[0]
        own = times if moving is None else times[self.states, self.states]
        moving = moving and Numbers(moving.approx, lambda: stacked(aligned(times)))
        staying = Numbers(staying.approx, lambda: stacked(own))
        return replace(model, holding=(Moment(staying, moving),))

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
        if self.rates:
            return self.diagonal
        return np.where(self._agrees, self.diagonal, 1 - self._leaving)

    def _rows_are_plain(self) -> Mask:
        """Well within the noise, and with no chance of staying that only exact sums would find."""
        if self.rates:
            balanced = np.abs(self._sums) <= self.noise / 2 * np.minimum(-self.diagonal, _MOST)
            return np.asarray(balanced.all(axis=0) | ~self.diagonal.any(axis=0))
        whole = (np.abs(self._sums - 1) <= self.noise / 2) | (self._sums == 0)
        stays_often = self._leaving < 63 / 64  # so that it is never `model.is_small_remainder`
        return np.asarray((self._agrees | (whole & stays_often)).all(axis=0))


def _are_alike(values: Array) -> bool:
    """Whether each row is 0 in all members, or an ordinary positive number in all."""
    least, most = values.min(axis=1), values.max(axis=1)
    return bool((((least == 0) & (most == 0)) | ((least >= _LIMITS.tiny) & (most < _MOST))).all())


@cache
def _record(count: int) -> np.dtype[np.void]:
    return np.dtype((np.void, 8 * count))


class StackedArray(np.ndarray[Any, Any]):
    """Each of its numbers is a vector, with a float for each chain, held as one record.

    It is an ndarray, so the quantities run on it unchanged. None of its operations goes to BLAS,
    so under np.errstate(all="raise") every overflow and underflow is seen.
    """

    __array_priority__ = 1.0  # so that np.concatenate keeps the class

    @staticmethod
    def of(floats: Array) -> "StackedArray":
        """The last axis runs over the chains."""
        records = np.ascontiguousarray(floats).view(_record(floats.shape[-1]))
        return records[..., 0].view(StackedArray)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self.view(np.ndarray)[index]).view(StackedArray)

    def __setitem__(self, index: Any, value: Any) -> None:
        if not isinstance(value, StackedArray):
            value = StackedArray.of(np.full(self.itemsize // 8, value, np.float64))
        self.view(np.ndarray)[index] = value.view(np.ndarray)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        a, keepdims = unstacked(inputs[0]), options.get("keepdims", False)
        if method == "reduce":
            axis = options.get("axis", 0)
            axis = tuple(range(self.ndim)) if axis is None else axis % self.ndim
            result = ufunc.reduce(a, axis=axis, keepdims=keepdims)
        elif method == "reduceat":
            result = ufunc.reduceat(a, inputs[1])
        elif ufunc is np.matmul:
            result = _product(a, unstacked(inputs[1]))
        else:
            result = ufunc(*map(unstacked, inputs))
        for out in options.get("out", ()):
            unstacked(out)[...] = result
            return out
        return StackedArray.of(result)


def unstacked(values: Array | float) -> Array:
    """A view with a last axis for the chains. A plain number is the same for all of them."""
    plain = np.asarray(values)[..., None]
    return plain.view(np.float64) if isinstance(values, StackedArray) else plain


def _product(a: Array, b: Array) -> Array:
    if b.ndim == 2:
        return (a * b).sum(axis=-2)
    result = np.zeros((*a.shape[:-2], *b.shape[-2:]))
    for k in range(a.shape[-2]):
        result += a[..., k, None, :] * b[..., None, k, :, :]
    return result


def _halve(W: Array, mu: Array, M: Array) -> None:
    """Fill M. The small kernel has the chains last inside, so its transposes cost nothing."""
    if (n := len(W)) > halving.SMALL:
        M[...] = halving.passage_times(W.transpose(2, 0, 1), mu.T).transpose(1, 2, 0)
        return
    H, recurrence = halving.small_passage_times(W.transpose(2, 0, 1), mu.T, few=0)
    M[...] = H.transpose(1, 2, 0)
    M[range(n), range(n)] = recurrence.T


class Stacked(Arithmetic):
    """`doubtful` marks the chains whose results must be found in the ordinary way."""

    name = "stacks of float64"

    def __init__(self, count: int) -> None:
        self.count, self.entry_size = count, 8 * count
        self.doubtful = np.zeros(count, dtype=bool)

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        if isinstance(entries(written := numbers.written()), StackedArray):
            return written
        shared = _FLOATS.array(numbers)
        return elementwise(lambda x: StackedArray.of(x[..., None].repeat(self.count, -1)), shared)

    def full(self, value: int, shape: tuple[int, ...]) -> Array:
        return StackedArray.of(_FLOATS.full(value, (*shape, self.count)))

    def export(self, values: Array, probability: bool) -> Array:
        return unstacked(values)

    def has_own_solver(self, W: Array) -> bool:
        return True

    def own_passage_times(self, W: Array, mu: Array) -> Array:
        """Halving takes a batch of plain floats as it is. Each chain has its own guard."""
        n, weights, times = len(W), unstacked(W), unstacked(mu)
        M, size = np.empty_like(weights), max(_IN_CACHE // n**2, LONG_BATCH)
        with np.errstate(all="ignore"):
            np.setbufsize(256)  # or NumPy copies to lengthen its loops; errstate puts it back
            for first in range(0, self.count, size):
                some = slice(first, first + size)
                _halve(weights[..., some], times[:, some], M[..., some])
            floors = _FLOATS.floor(weights, M.max(axis=(0, 1)), n)
        self.doubtful |= ~(floors < times.min(axis=0))
        M[..., self.doubtful] = 1  # these are solved again singly; a 1 cannot overflow meanwhile
        return StackedArray.of(M)

    def difference(self, a: Array, b: Array) -> Array:
        result = a - b
        self.doubtful |= (unstacked(result) * LOSS <= unstacked(a)).any(axis=0)
        return result

    def signed_difference(self, gain: Array, loss: Array) -> Array:
        result = gain - loss
        self.doubtful |= (np.abs(unstacked(result)) * LOSS < unstacked(gain)).any(axis=0)
        return result
