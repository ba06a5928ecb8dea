"""float32 and float64, on BLAS."""

from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from numeric.arithmetic.base import Arithmetic, OutOfRange, Undecided
from numeric.matrices import Array, elementwise, entries
from numeric.values.numbers import Numbers

LOSS = 8  # a difference may be this many times smaller than its terms: less than one digit


class Floats(Arithmetic):
    """Run under np.errstate(all="raise"), so that only guarded stretches can leave the range."""

    bounded, costly = True, False

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.dtype, self.limits, self.entry_size = dtype, np.finfo(dtype), dtype.itemsize
        self.tiny, self.largest = float(self.limits.tiny), float(self.limits.max)
        self.slack = self.tiny / float(self.limits.eps)
        self.coarse = dtype == np.float32

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        if not guarded:
            values = entries(numbers.approx)
            too_small = np.count_nonzero((values > 0) & (values < self.limits.tiny))
            if too_small or np.count_nonzero(values > self.limits.max):
                raise OutOfRange
        if self.dtype == np.float64:
            return numbers.float64()
        return elementwise(self._narrow, numbers.approx)

    def _narrow(self, values: Array) -> Array:
        with self.guarded():
            narrow = values.astype(self.dtype)
        narrow[(narrow == 0) & (values > 0)] = self.limits.smallest_subnormal  # still an edge
        return narrow

    def full(self, value: int, shape: tuple[int, ...]) -> Array:
        if value > self.largest:
            raise OutOfRange
        result = np.empty(shape, self.dtype)
        result.fill(value)
        return result

    def export(self, values: Array, probability: bool) -> Array:
        return values

    def guarded(self) -> AbstractContextManager[Any]:
        return np.errstate(all="ignore")

    def guard(self, W: Array, largest: Any, least: Any, n: int) -> None:
        """Accept a solution x of (I - P) x = b only if no underflow can have mattered.

        An underflow moves one entry of a reduced matrix by less than `tiny`, which is the same
        as moving b by less than tiny · max x. That is harmless if it is below the rounding error
        of the b that x feels, `least`. The flags of the processor cannot decide this: BLAS
        threads do not report them, and most underflows are harmless. See docs/methods.md.
        """
        if not self.floor(W, float(largest), n) < float(least):  # false for NaN and inf too
            raise OutOfRange

    def floor(self, W: Array, largest: Any, n: int) -> Any:
        """The least b whose rounding error covers all the underflows."""
        scale = max(float(W.max(initial=0)), 1)
        return scale * scale * n * self.slack * (largest + 1)

    def series_bits(self, lost: int) -> int:
        return self.limits.nmant + 3

    def difference(self, a: Array, b: Array) -> Array:
        result = a - b
        if np.any(result * LOSS <= a):
            raise Undecided
        return result

    def signed_difference(self, gain: Array, loss: Array) -> Array:
        result = gain - loss
        if np.any(np.abs(result) * LOSS < gain):
            raise Undecided
        return result

    def net(self, gain: Array, loss: Array) -> Array:
        return without_noise(gain, loss)


def without_noise(gain: Array, loss: Array) -> Array:
    """gain - loss, which is 0 where they differ only in their last bits."""
    with np.errstate(under="ignore"):
        result = gain - loss
        result[np.abs(result) <= 3 * np.finfo(gain.dtype).eps * gain] = 0
    return result
