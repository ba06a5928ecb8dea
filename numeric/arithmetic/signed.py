"""Values of either sign, kept as a gain and a loss so that they are subtracted only once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.matrices import Array, Mask
from numeric.values.numbers import Numbers


@dataclass(frozen=True, eq=False)
class Signed:
    """gain - loss, in any arithmetic, with neither below 0. A loss of None is 0."""

    gain: Array
    loss: Array | None = None

    def __add__(self, other: Signed) -> Signed:
        if self.loss is None or other.loss is None:
            return Signed(self.gain + other.gain, other.loss if self.loss is None else self.loss)
        return Signed(self.gain + other.gain, self.loss + other.loss)

    def __neg__(self) -> Signed:
        return Signed(*self.parts()[::-1])

    def __sub__(self, other: Signed) -> Signed:
        return self + -other

    def __mul__(self, other: Signed) -> Signed:
        with_gain = self.map(lambda x: x * other.gain)
        return with_gain if other.loss is None else with_gain - self.map(lambda x: x * other.loss)

    def __getitem__(self, index: Array | slice) -> Signed:
        return self.map(lambda x: x[index])

    def parts(self) -> tuple[Array, Array]:
        """The gain and the loss, as arrays."""
        return self.gain, np.zeros_like(self.gain) if self.loss is None else self.loss

    def map(self, linear: Callable[[Array], Array]) -> Signed:
        """Apply a linear function with no negative coefficient."""
        return Signed(linear(self.gain), None if self.loss is None else linear(self.loss))

    def map_columns(self, linear: Callable[[Array], Array]) -> Signed:
        """The same for a function that takes vectors as the columns of a matrix, in one call."""
        if self.loss is None:
            return self.map(linear)
        both = linear(np.concatenate([self.gain[:, None], self.loss[:, None]], axis=1))
        return Signed(both[:, 0], both[:, 1])

    def value(self, arithmetic: Arithmetic) -> Array:
        """The one subtraction. It raises Undecided if this arithmetic would lose a digit by it."""
        if self.loss is None:
            return self.gain.copy()
        return arithmetic.signed_difference(self.gain, self.loss)


class SignedNumbers(NamedTuple):
    """An input of either sign, as its positive part and its negative part.

    A formula of unknown sign is held as a gain, but is marked as nonzero in both.
    """

    gain: Numbers
    loss: Numbers

    @classmethod
    def of(cls, numbers: Numbers) -> SignedNumbers:
        def part(sign: int) -> Numbers:
            approx = np.maximum(sign * numbers.approx, 0)
            if numbers.source is None:
                return Numbers(approx, None, numbers.floats)
            return numbers.derived(approx, lambda x: np.maximum(sign * x, np.array(Fraction(0))))

        return cls(part(1), part(-1))

    @property
    def nonzero(self) -> Mask:
        return (self.gain.approx > 0) | (self.loss.approx > 0)

    @property
    def negative(self) -> Mask:
        """The entries that are certainly below 0."""
        return (self.gain.approx == 0) & (self.loss.approx > 0)

    def array(self, arithmetic: Arithmetic) -> Signed:
        loss = arithmetic.array(self.loss) if self.loss.approx.any() else None
        return Signed(arithmetic.array(self.gain), loss)
