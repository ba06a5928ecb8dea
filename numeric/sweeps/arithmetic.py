"""Many chains at once: a number type whose every number is a vector, with a float for each chain.

`StackedArray` is an ndarray, so the quantities run on it unchanged. None of its operations goes to
BLAS, so under np.errstate(all="raise") every overflow and underflow is seen.
"""

from functools import cache
from typing import Any

import numpy as np

from numeric.arithmetic.base import LOSS, Arithmetic
from numeric.arithmetic.floats import Floats
from numeric.matrices import Array, elementwise, entries
from numeric.reduction import halving, small
from numeric.values.numbers import Numbers

_FLOATS = Floats(np.dtype(np.float64))
_IN_CACHE = 50_000  # entries of the matrices that are halved at once


@cache
def _record(count: int) -> np.dtype[Any]:
    return np.dtype((np.void, 8 * count))


class StackedArray(np.ndarray[Any, Any]):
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


def unstacked(values: Any) -> Array:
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
    H, recurrence = small.passage_times(W.transpose(2, 0, 1), mu.T, few=0)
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
        M, size = np.empty_like(weights), max(_IN_CACHE // n**2, 16)
        with np.errstate(all="ignore"):
            np.setbufsize(256)  # or NumPy copies to lengthen its loops; errstate puts it back
            for first in range(0, self.count, size):
                some = slice(first, first + size)
                _halve(weights[..., some], times[:, some], M[..., some])
            floors = _FLOATS.floor(weights, M.max(axis=(0, 1)), n)
        self.doubtful |= ~(floors < times.min(axis=0))
        M[..., self.doubtful] = 1  # so that they trouble nobody else
        return StackedArray.of(M)

    def difference(self, a: Array, b: Array) -> Array:
        result = a - b
        self.doubtful |= (unstacked(result) * LOSS <= unstacked(a)).any(axis=0)
        return result

    def signed_difference(self, gain: Array, loss: Array) -> Array:
        result = gain - loss
        self.doubtful |= (np.abs(unstacked(result)) * LOSS < unstacked(gain)).any(axis=0)
        return result
