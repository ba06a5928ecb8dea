"""What a quantity may ask of a number type."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.errors import ChainError, Remedy
from numeric.matrices import Array, Mask, System
from numeric.values.failures import Undecided
from numeric.values.numbers import Numbers

LOSS = 8  # a difference may be this many times smaller than its terms: less than one digit
PRIME = 2**31 - 1  # the modulus of residues, two of which multiply within 64 bits

IN_DIGITS = Remedy({"precision": 50}, meaning="or any number of digits")  # for what is no fraction


class NotRational(ChainError):
    """Exact arithmetic was to settle a result, and met an irrational input."""


def residue_of(numerator: Any, denominator: Any) -> int:
    """A quotient of integers modulo PRIME; or 0, if PRIME divides the denominator."""
    above, below = int(numerator % PRIME), int(denominator % PRIME)
    return above * pow(below, -1, PRIME) % PRIME if below else 0


def mild_difference(a: Array, b: Array) -> Array:
    """a - b, for a > b in a type that rounds. It raises Undecided if a digit would cancel."""
    result = a - b
    if np.any(result * LOSS <= a):
        raise Undecided
    return result


class Arithmetic(ABC):
    """A number type. The defaults suit one that is exact, or tracks its own error."""

    name: str  # for the log
    bounded = False  # whether exponents can overflow
    coarse = False  # whether its own rounding is as large as any noise in the sum of a row
    costly = True  # whether its numbers are Python objects, so that a product with 0 is not free
    emulates = False  # whether it stands for a float format, and rounds as that does
    encloses = False  # whether its numbers are FLINT's intervals
    exact = False  # whether it never rounds, so that equal values can be told to be equal
    splits = False  # whether its numbers are Splits, whose gains and losses cancel exactly
    reduces = True  # whether the kernels can run on it
    refined_bits = 0.0  # to which a guess in floats may be refined, in place of reducing; or 0
    lumping_effort = 1  # how long to search for a lumping, beside the search for fractions
    entry_size = 100  # bytes, roughly
    infinity: Any = float("inf")

    @abstractmethod
    def array(self, numbers: Any, guarded: bool = False) -> Any:
        """The input in this type. `guarded` promises that `guard` will check every use of it."""

    @abstractmethod
    def export(self, values: Array, probability: bool) -> Array:
        """A result in the type that the user gets. A probability may underflow to 0."""

    def working(self) -> AbstractContextManager[object]:
        """The settings of NumPy or FLINT under which a whole problem runs."""
        return nullcontext()

    def numbers(self, values: Sequence[Fraction | int]) -> Array:
        """A vector of fractions in this type."""
        return self.array(Numbers.from_fractions(np.array(values, dtype=object)))

    def full(self, value: int, shape: tuple[int, ...]) -> Array:
        """An array of one integer."""
        one = self.numbers([Fraction(value)])
        result = np.empty_like(one, shape=shape)
        result[...] = one
        return result

    def is_zero(self, values: Array) -> Mask:
        """Which entries are exactly 0."""
        return np.asarray(np.asarray(values) == 0, dtype=bool)

    def guarded(self) -> AbstractContextManager[object]:
        """A stretch whose overflows and underflows are judged afterwards, by `guard`."""
        return nullcontext()

    def guard(self, W: Array, largest: float, least: float, n: int) -> None:  # noqa: B027
        """Raise OutOfRange unless a reduction of W is safe. See `Floats.guard`."""

    def residue(self, value: Any) -> int:
        """An exact value modulo PRIME, with some fixed number for each symbol."""
        raise NotImplementedError

    def has_own_solver(self, W: Array) -> bool:
        """Whether the next two methods are quicker for these dense weights than the kernels are."""
        return False

    def own_system(self, W: Array, exits: Array) -> System:
        """I - P. It is asked only of an exact type."""
        raise NotImplementedError

    def own_passage_times(self, W: Array, mu: Array) -> Array:
        """M, for irreducible weights."""
        raise NotImplementedError

    def series_bits(self, lost: int) -> int:
        """How many bits an endless series needs, if `lost` of them will be lost after it."""
        raise ChainError(
            "in continuous time this is not a fraction, so it cannot be exact, and a value that "
            "is all but a tie cannot be certified.",
            IN_DIGITS,
        )

    def truncated(self, values: Array) -> Array:
        """Values that are off by a few of the last of those bits, as a cut series leaves them."""
        return values

    def difference(self, a: Array, b: Array) -> Array:
        """a - b, for a > b. Raises Undecided if too many digits cancel."""
        return a - b

    def signed_difference(self, gain: Array, loss: Array) -> Array:
        """gain - loss, of either sign. Raises Undecided if too many digits cancel."""
        return gain - loss

    def narrow_width(self) -> Any:
        """The relative width below which an iteration has enclosed its limit closely enough."""
        if not self.costly:  # floats with long exponents cannot enclose it, so intervals take over
            raise Undecided
        raise ChainError(
            "this is the root of a polynomial, and seldom a fraction, so it cannot be exact.",
            IN_DIGITS,
        )

    def midpoints(self, values: Array) -> Array:
        """Values with no error, close to these."""
        return values

    def hull(self, values: Array) -> tuple[Array, Array, Array]:
        """A lower and an upper bound on all the values, and one interval that spans the two."""
        raise NotImplementedError

    def net(self, gain: Array, loss: Array) -> Array:
        """gain - loss, of either sign, where only the absolute error counts."""
        return gain - loss
