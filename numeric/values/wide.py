"""Floats with a 64-bit exponent, for the chains whose intermediate values leave the range.

The mantissas stay float32 or float64, and the products still run on BLAS. `WideArray` is an
ndarray, so the kernels run on it unchanged. It holds nonnegative numbers, and cannot subtract.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from numeric.matrices import Array

_NOTHING = -(2**50)  # the exponent of 0
_CHUNK = 2**20  # terms summed at once on the slow path of a product

Parts = tuple[Array, Array]  # mantissas and exponents


class WideArray(np.ndarray[Any, Any]):
    """Records of m and e, which stand for m · 2^e."""

    __array_priority__ = 1.0  # so that np.concatenate keeps the class

    @staticmethod
    def of(m: Array, e: Array | int = 0, dtype: DTypeLike = np.float64) -> "WideArray":
        m, shift = np.frexp(m)
        result = np.empty(m.shape, dtype=[("m", dtype), ("e", np.int64)])
        result["m"], result["e"] = m, shift + np.asarray(e, dtype=np.int64)
        return result.view(WideArray)

    def _like(self, value: Array | int) -> "WideArray":
        if isinstance(value, WideArray):
            return value
        return WideArray.of(np.asarray(value, dtype=np.float64), 0, self.dtype["m"])

    def parts(self) -> Parts:
        plain = self.view(np.ndarray)
        return plain["m"], np.where(plain["m"] == 0, _NOTHING, plain["e"])

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self.view(np.ndarray)[index]).view(WideArray)

    def __setitem__(self, index: Any, value: Any) -> None:
        self.view(np.ndarray)[index] = self._like(value).view(np.ndarray)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.add and method == "reduce":
            parts = _sum(self.parts(), options.get("axis", 0), options.get("keepdims", False))
        elif ufunc is np.add and method == "reduceat":
            parts = _sum_runs(self.parts(), inputs[1])
        elif method == "__call__" and ufunc in _OPERATIONS:
            parts = _OPERATIONS[ufunc](*(self._like(x).parts() for x in inputs))
        else:
            return NotImplemented
        result = WideArray.of(*parts, self.dtype["m"])
        for out in options.get("out", ()):
            out[...] = result
            return out
        return result


def scaled(m: Array, e: Array | int) -> Array:
    """m · 2^e in plain floats. Any exponent beyond ±4000 gives 0 or inf alike."""
    return np.ldexp(m, np.clip(e, -4000, 4000).astype(np.int32))


def added(a: Parts, b: Parts) -> Parts:
    top = np.maximum(a[1], b[1])
    return scaled(a[0], a[1] - top) + scaled(b[0], b[1] - top), top


def _sum(a: Parts, axis: int | None, keepdims: bool = False) -> Parts:
    top = a[1].max(axis=axis, keepdims=True, initial=2 * _NOTHING)
    total = scaled(a[0], a[1] - top).sum(axis=axis, keepdims=keepdims)
    return total, top.reshape(np.shape(total))


def _sum_runs(a: Parts, starts: Array) -> Parts:
    top = np.maximum.reduceat(a[1], starts)
    spread = np.repeat(top, np.diff(starts, append=len(a[1])), axis=0)
    return np.add.reduceat(scaled(a[0], a[1] - spread), starts), top


def _matmul(a: Parts, b: Parts) -> Parts:
    """Scale, multiply on BLAS, and add up again those entries that came near to underflow."""
    if b[0].ndim == 1:
        m, e = _matmul(a, (b[0][:, None], b[1][:, None]))
        return m[..., 0], e[..., 0]
    inner = b[1].max(axis=-1, keepdims=True, initial=_NOTHING)
    a_e, b_e = a[1] + inner.swapaxes(-1, -2), b[1] - inner
    rows = a_e.max(axis=-1, keepdims=True, initial=2 * _NOTHING)
    cols = b_e.max(axis=-2, keepdims=True, initial=2 * _NOTHING)
    m, e = scaled(a[0], a_e - rows) @ scaled(b[0], b_e - cols), rows + cols

    limits = np.finfo(m.dtype)
    doubtful = m < limits.tiny / limits.eps * b[0].shape[-2]
    if doubtful.any():
        places = np.argwhere(doubtful & (np.sign(a[0]) @ np.sign(b[0]) > 0))
        b_m, b_e = b[0].swapaxes(-1, -2), b[1].swapaxes(-1, -2)
        for chunk in np.array_split(places, 1 + len(places) * b_m.shape[-1] // _CHUNK):
            *batch, i, j = place = tuple(chunk.T)
            row, col = (*batch, i), (*batch, j)
            m[place], e[place] = _sum((a[0][row] * b_m[col], a[1][row] + b_e[col]), -1)
    m[e < _NOTHING // 16] = 0  # repeated squaring would run even these exponents out
    return m, e


_OPERATIONS: dict[Any, Callable[[Parts, Parts], Parts]] = {
    np.add: added,
    np.multiply: lambda a, b: (a[0] * b[0], a[1] + b[1]),
    np.divide: lambda a, b: (a[0] / b[0], a[1] - b[1]),
    np.matmul: _matmul,
}
