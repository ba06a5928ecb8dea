"""float32 and float64 on BLAS, and the same with long exponents."""

from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.arithmetic.base import LOSS, Arithmetic, mild_difference
from numeric.errors import ChainError, Remedy
from numeric.matrices import Array, Mask, elementwise, entries, with_entries
from numeric.values.failures import OutOfRange, Undecided
from numeric.values.numbers import Numbers
from numeric.values.wide import WideArray, added, scaled

_NO_LIMIT = Remedy({"precision": 20}, meaning="or any number of digits, which has no such limit")


def outside_range(powers: Array, name: str) -> ChainError:
    """The error for results, given by their logarithms to base 10, that a format cannot hold."""
    power = powers[np.abs(powers).argmax()]
    # The power of ten alone would say that 70,000 is 1e4, which float16 holds.
    size = f"{10**power:.5g}" if abs(power) < 5 else f"1e{np.floor(power):.0f}"
    return ChainError(f"a result of about {size} is outside the range of {name}.", _NO_LIMIT)


class Floats(Arithmetic):
    """Leaving the range raises FloatingPointError, except in a stretch that is `guarded`."""

    bounded, costly = True, False

    def __init__(self, dtype: np.dtype[np.floating]) -> None:
        self.dtype, self.limits, self.entry_size = dtype, np.finfo(dtype), dtype.itemsize
        self.tiny, self.largest = float(self.limits.tiny), float(self.limits.max)
        self.slack = self.tiny / float(self.limits.eps)
        self.name, self.coarse = dtype.name, dtype == np.float32

    def working(self) -> AbstractContextManager[object]:
        return np.errstate(all="raise")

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

    def guarded(self) -> AbstractContextManager[object]:
        return np.errstate(all="ignore")

    def guard(self, W: Array, largest: float | Array, least: float, n: int) -> None:
        """Accept a solution x of (I - P) x = b only if no underflow can have mattered.

        An underflow moves one entry of a reduced matrix by less than `tiny`, which is the same
        as moving b by less than tiny · max x. That is harmless if it is below the rounding error
        of the b that x feels, `least`. The flags of the processor cannot decide this: BLAS
        threads do not report them, and most underflows are harmless.
        """
        if not self.floor(W, float(largest), n) < float(least):  # false for NaN and inf too
            raise OutOfRange

    def floor(self, W: Array, largest: float | Array, n: int) -> Any:
        """The least b whose rounding error covers all the underflows."""
        scale = max(float(W.max(initial=0)), 1)
        return scale * scale * n * self.slack * (largest + 1)

    def series_bits(self, lost: int) -> int:
        return self.limits.nmant + 3

    def difference(self, a: Array, b: Array) -> Array:
        return mild_difference(a, b)

    def signed_difference(self, gain: Array, loss: Array) -> Array:
        result = gain - loss
        if np.any(np.abs(result) * LOSS < gain):
            raise Undecided
        return result

    def net(self, gain: Array, loss: Array) -> Array:
        return _without_noise(gain, loss)


def _without_noise(gain: Array, loss: Array) -> Array:
    """gain - loss, which is 0 where they differ only in their last bits."""
    with np.errstate(under="ignore"):
        result = gain - loss
        result[np.abs(result) <= 3 * np.finfo(gain.dtype).eps * gain] = 0
    return result


class Wide(Arithmetic):
    """The same floats with long exponents. It is slower, and only a result must be in range."""

    costly = False
    entry_size = 48  # with its temporaries

    def __init__(self, dtype: np.dtype[np.floating]) -> None:
        self.dtype, self.limits, self.name = dtype, np.finfo(dtype), f"{dtype} with long exponents"

    def working(self) -> AbstractContextManager[object]:
        return np.errstate(all="raise", under="ignore")  # a sum drops its tiny terms

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        approx = entries(numbers.float64())
        m, e = np.frexp(approx)
        outside = (approx != 0) & ((np.abs(approx) < np.finfo(np.float64).tiny) | np.isinf(approx))
        if outside.any():
            exact = numbers.rearranged(lambda matrix: entries(matrix)[outside]).exact()
            e[outside] = [x.numerator.bit_length() - x.denominator.bit_length() for x in exact]
            m[outside] = [x / Fraction(2) ** int(k) for x, k in zip(exact, e[outside], strict=True)]
        return with_entries(numbers.approx, WideArray.of(m, e, self.dtype))

    def export(self, values: Any, probability: bool) -> Array:
        m, e = values.parts()
        with np.errstate(over="ignore"):
            result = np.asarray(scaled(m, e))
        outside = np.isinf(result)
        if not probability:
            outside |= (m != 0) & (np.abs(result) < self.limits.tiny)
        if outside.any():
            powers = np.log10(np.abs(m[outside])) + e[outside] * np.log10(2)
            raise outside_range(powers, self.dtype.name)
        return result

    def is_zero(self, values: Any) -> Mask:
        return np.asarray(values.parts()[0] == 0)

    def series_bits(self, lost: int) -> int:
        return self.limits.nmant + 3

    def difference(self, a: Any, b: Any) -> Array:
        (m, e), (b_m, b_e) = a.parts(), b.parts()
        result = m - scaled(b_m, b_e - e)
        if np.any(result * LOSS <= m):
            raise Undecided
        return WideArray.of(result, e, self.dtype)

    def signed_difference(self, gain: Any, loss: Any) -> Array:
        """The result may be negative, so it can only be exported."""
        (m, e), (loss_m, loss_e) = gain.parts(), loss.parts()
        result, top = added((m, e), (-loss_m, loss_e))
        if np.any(np.abs(result) * LOSS < scaled(m, e - top)):
            raise Undecided
        return WideArray.of(result, top, self.dtype)

    def net(self, gain: Array, loss: Array) -> Array:
        """The result may be negative, so it can only be exported."""
        gain, loss = self.export(gain, True), self.export(loss, True)
        return WideArray.of(_without_noise(gain, loss), 0, self.dtype)
