"""A `precision` as a value, and the answers of a problem in the types that the user gets.

`solvers.choose` says which arithmetic serves each kind of precision.
"""

import math
import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.errors import ChainError, Remedy, import_extra, quoted
from numeric.limits import MAX_DIGITS
from numeric.matrices import Array, Mask
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import round_to_digits


class FloatFormat(str):
    """The precision of a machine float. It is equal to its name."""

    digits = 0  # none are asked for

    @cached_property
    def dtype(self) -> np.dtype[np.floating]:
        return np.dtype(self)

    @property
    def limits(self) -> "np.finfo[np.floating]":
        return np.finfo(self.dtype)

    @property
    def bits(self) -> int:
        """Those of the significand, with its leading 1."""
        return int(self.limits.nmant) + 1


class EmulatedFormat(FloatFormat):
    """A format that BLAS lacks. It is worked in as `Bits` are, and its range binds the result."""


class _BFloat16(EmulatedFormat):
    """NumPy does not have this one."""

    @cached_property
    def dtype(self) -> np.dtype[np.floating]:
        return np.dtype(import_extra("ml_dtypes", "bfloat16").bfloat16)

    @property
    def limits(self) -> "np.finfo[np.floating]":
        return import_extra("ml_dtypes", "bfloat16").finfo(self.dtype)


class Exactly(str):
    """The precision "exact"."""

    digits = 0


class WorkingDigits(int):
    """The precision of a plain number of digits."""

    @property
    def digits(self) -> int:
        return int(self)


@dataclass(frozen=True)
class Certified:
    """A precision: every entry correctly rounded to `digits` significant digits, with proof.

    Each entry is enclosed in an interval [a, b] with round(a) = round(b), half to even. A tie,
    which no interval can decide, is settled in exact arithmetic. Entries are `decimal.Decimal`.

    Parameters
    ----------
    digits : int
        From 1 to 1,000,000.

    Examples
    --------
    >>> from numeric import stationary
    >>> stationary([["1/8", "7/8"], ["1/8", "7/8"]], precision=Certified(2))
    array([Decimal('0.12'), Decimal('0.88')], dtype=object)
    """

    digits: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "digits", checked_count(self.digits, "digits", MAX_DIGITS))


@dataclass(frozen=True)
class Bits:
    """A precision: floats with a significand of so many bits, and no limit on the exponent.

    The input and the result of every operation are rounded to nearest, half to even. Entries are
    `mpmath.mpf`. It serves π, M, hitting times, and hitting and absorption probabilities.

    Parameters
    ----------
    bits : int
        From 1 to 1,000,000. float32 has 24, float64 has 53, and quadruple precision has 113.

    Examples
    --------
    >>> from numeric import stationary
    >>> stationary([[0, 1], ["1/2", "1/2"]], precision=Bits(4))
    array([mpf('0.34375'), mpf('0.6875')], dtype=object)
    """

    bits: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", checked_count(self.bits, "bits", MAX_DIGITS))

    def __str__(self) -> str:
        return f"Bits({self.bits})"


Precision: TypeAlias = str | int | Certified | Bits | type | np.dtype[Any]  # as a user gives it
GeneralPrecision: TypeAlias = FloatFormat | Exactly | WorkingDigits | Certified
CheckedPrecision: TypeAlias = GeneralPrecision | Bits

_NAMED: dict[str, FloatFormat | Exactly] = {
    "float32": FloatFormat("float32"),
    "float64": FloatFormat("float64"),
    "float16": EmulatedFormat("float16"),
    "bfloat16": _BFloat16("bfloat16"),
    "longdouble": EmulatedFormat("longdouble"),
    "exact": Exactly("exact"),
}


class Answer(NamedTuple):
    """One array of a result, still in the working arithmetic."""

    values: Array
    infinite: Mask | None = None  # the values there are 0
    probability: bool = False  # whether a value below the range may become 0
    negative: Mask | None = None  # those of the infinite values that are -inf


Problem: TypeAlias = Callable[[Arithmetic], list[Answer]]


def run(problem: Problem, arithmetic: Arithmetic) -> list[Array]:
    """Solve in one arithmetic, and convert the answers for the user."""
    results = []
    for values, infinite, probability, negative in problem(arithmetic):
        result = arithmetic.export(values, probability)
        if infinite is not None:
            result[infinite] = arithmetic.infinity
        if negative is not None and negative.any():
            result[negative] = -arithmetic.infinity
        results.append(result)
    return results


def checked(precision: object) -> CheckedPrecision:
    """The value that a user's precision stands for. One that is checked already stays as it is."""
    if isinstance(precision, str) and precision in _NAMED:
        return _NAMED[precision]
    if isinstance(precision, type | np.dtype):
        with suppress(KeyError, TypeError):  # np.floating, for one, is no dtype
            return _NAMED[np.dtype(precision).type.__name__]
    if isinstance(precision, Certified | WorkingDigits | Bits):
        return precision
    if isinstance(precision, numbers.Integral):
        return WorkingDigits(checked_count(precision, "digits", MAX_DIGITS))
    raise ChainError(
        f'{quoted(precision)} is not a precision. Use "float32", "float64", "exact", '
        'a number of digits such as 50, Certified(50), "float16", "bfloat16", "longdouble", '
        "or Bits(113)."
    )


def general(precision: object) -> GeneralPrecision:
    """As `checked`, for a quantity that is not offered in the emulated formats."""
    if isinstance(kind := checked(precision), EmulatedFormat | Bits):
        raise ChainError(
            f"this is not offered in {kind}, which serves only stationary distributions, passage "
            "times, hitting times, and hitting and absorption probabilities.",
            Remedy({"precision": "float64"}, meaning="or float32, or any number of digits"),
        )
    return kind


def for_input(precision: object) -> GeneralPrecision:
    """The precision to which irrational input is worked out: for an emulated format, its digits."""
    if isinstance(kind := checked(precision), EmulatedFormat | Bits):
        return WorkingDigits(math.ceil(kind.bits * math.log10(2)))
    return kind


def checked_count(count: Any, name: str, most: int) -> int:
    """A whole number from 1 to `most`, such as the digits or the order of a moment."""
    is_whole = isinstance(count, numbers.Integral) and not isinstance(count, bool)
    if not (is_whole and 1 <= count <= most):
        raise ChainError(f"{name} must be a whole number from 1 to {most:,}, not {count!r}.")
    return int(count)


def converted(
    results: list[Array], arithmetic: Arithmetic, may_underflow: Sequence[bool] = ()
) -> list[Array]:
    """Exact or certified results, rounded to another type."""
    answers = []
    for proved, probability in zip_longest(results, may_underflow, fillvalue=False):
        plus, minus = (np.asarray(proved == x, dtype=bool) for x in (math.inf, -math.inf))
        finite = Numbers.from_fractions(each(Fraction, np.where(plus | minus, 0, proved)))
        answers.append(Answer(arithmetic.array(finite), plus | minus, bool(probability), minus))
    return run(lambda _: answers, arithmetic)


def to_decimals(results: list[Array], digits: int) -> list[Array]:
    """Exact results, correctly rounded."""

    def rounded(x: Fraction | float) -> Decimal:
        return round_to_digits(x, digits) if isinstance(x, Fraction) else Decimal(x)

    return [each(rounded, exact) for exact in results]


@np.errstate(all="raise")
def share_of_ties(results: list[Array], digits: int) -> float:
    """The share of the positive floats that seem to lie halfway between two roundings."""
    x = np.concatenate([x.ravel() for x in results])
    x = x[np.isfinite(x) & (x > 0)]
    scaled = x / 10 ** (np.floor(np.log10(x)) + 1 - digits)
    return int(np.count_nonzero(np.abs(scaled % 1 - 0.5) < 1e-14 * scaled)) / max(len(x), 1)
