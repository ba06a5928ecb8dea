"""Single numbers: their exact values, and their text."""

import math
import numbers
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from decimal import (
    MAX_EMAX,
    MAX_PREC,
    MIN_EMIN,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    InvalidOperation,
)
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.errors import ChainError, quoted
from numeric.limits import MAX_CELL, MAX_EXPONENT, MAX_FRACTION

_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# As C's %a writes a float. The exponent is needed, so that 0x1F stays a label.
_HEXADECIMAL = r"0[xX](?:[0-9a-fA-F]+(?:\.[0-9a-fA-F]*)?|\.[0-9a-fA-F]+)[pP][-+]?[0-9]+"
_UNSIGNED = f"(?:{_HEXADECIMAL}|{_DECIMAL})"
NUMBER = re.compile(rf"([-+]?{_UNSIGNED})(?:\s*/\s*({_UNSIGNED}))?(\s*%)?")
_STRICT = Context(traps=[InvalidOperation])  # the caller's own context may not trap
_WHOLE = Context(MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[InvalidOperation])  # never rounds
_FRACTION = re.compile(r"([0-9]+)/([1-9][0-9]*)")


@dataclass(frozen=True)
class Parallel:
    """The weights of several edges between the same two states. They add up, once they are read."""

    weights: tuple[Any, ...]


class Irrational(Fraction):
    """A fraction that stands for an irrational number, of which it has `digits` proved digits.

    `ball()` encloses the number itself, at FLINT's working precision. Exact arithmetic refuses the
    fraction, so that no proof rests on it.
    """

    digits: float
    ball: Callable[[], Any]

    @classmethod
    def of(cls, near: Fraction, digits: float, ball: Callable[[], Any]) -> "Irrational":
        number = cls(near)
        number.digits, number.ball = digits, ball
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return Irrational.of, (Fraction(self), self.digits, self.ball)

    def __copy__(self) -> "Irrational":
        return self

    def __deepcopy__(self, memo: object) -> "Irrational":
        return self


class Parameter(float):
    """A float for scipy.stats that remembers the fraction, such as 1/3, that it stands for."""

    exact: Fraction
    digits: float  # finite if that fraction is itself only near an irrational number

    @classmethod
    def of(cls, exact: Fraction, digits: float = math.inf) -> "Parameter":
        parameter = cls(exact)
        if digits < math.inf:
            exact = Irrational.of(exact, digits, partial(_within, exact, int(digits)))
        parameter.exact, parameter.digits = exact, digits
        return parameter


def _within(near: Fraction, digits: int) -> Any:
    """A ball around all the numbers that share so many digits with this one."""
    from flint import arb

    return arb(near.numerator) / near.denominator * arb(1, arb(10) ** -digits)


def parse(text: str) -> Fraction:
    """A decimal, a hexadecimal float, a fraction or a percentage."""
    if MAX_EXPONENT < len(text) <= MAX_FRACTION and (long := _FRACTION.fullmatch(text)):
        return _long_fraction(*long.groups())
    if len(text) > MAX_CELL:
        raise ChainError(f"{quoted(text)} is longer than the limit of {MAX_CELL:,} characters")
    match = NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise ChainError(f"{quoted(text)} is not a number such as 0.25, 1/4 or 25%")
    value = _number(match[1])
    if match[2]:
        if not (denominator := _number(match[2])):
            raise ChainError(f"{quoted(text)} divides by zero")
        value /= denominator
    return value / 100 if match[3] else value


def _long_fraction(above: str, below: str) -> Fraction:
    """As `write` saves a value of many digits. Python's own conversion is quadratic."""
    from flint import fmpq, fmpz

    return from_lowest_terms(fmpq(fmpz(above), fmpz(below)))


def from_lowest_terms(value: Any) -> Fraction:
    """One of FLINT's fractions as Python's, without repeating the slow gcd."""
    terms: Any = _LowestTerms(int(value.numerator), int(value.denominator))
    return Fraction(terms)


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction takes this as it is, without seeking a common divisor again."""

    numerator: int
    denominator: int


def _number(text: str) -> Fraction:
    mantissa, is_hexadecimal, exponent = text.lower().partition("p")
    if not is_hexadecimal:
        return _decimal(text)
    if abs(power := float(exponent)) > MAX_EXPONENT * math.log2(10):
        raise ChainError(f"{quoted(text)} is past the limit of 10^±{MAX_EXPONENT:,}")
    whole, _, places = mantissa.partition(".")
    return int(whole + places, 16) * Fraction(2) ** (int(power) - 4 * len(places))


def _decimal(text: str) -> Fraction:
    try:
        value = Decimal(text, _STRICT)
    except InvalidOperation:  # an exponent of more than 18 digits
        value = None
    if value is None or abs(value.adjusted()) > MAX_EXPONENT:
        raise ChainError(f"{quoted(text)} has an exponent past the limit of ±{MAX_EXPONENT:,}")
    return Fraction(value)


def to_fraction(value: Any, binary: bool = False) -> Fraction:
    """The exact meaning of an input. A float is the decimal that prints it, or else its bits."""
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value  # and one that holds NumPy's integers, which wrap around, is made anew
    if isinstance(value, Parameter):
        return value.exact
    if isinstance(value, float | np.floating):
        if not (math.isfinite(value) or np.isfinite(value)):
            raise ChainError(f"{value} is not a finite number")
        if binary:
            return Fraction(*value.as_integer_ratio())
        if isinstance(value, float):
            return Fraction(Decimal(float.__repr__(value)))
        return Fraction(Decimal(np.format_float_scientific(value)))
    if is_bfloat16(value):
        return to_fraction(float(value) if binary else _shortest(value), binary)
    if isinstance(value, timedelta | np.timedelta64):
        raise ChainError(
            f"{quoted(value)} is a duration. Divide the times by your unit, such as one hour"
        )
    if isinstance(value, numbers.Integral | np.bool_):
        return Fraction(int(value))
    if isinstance(value, Parallel):
        return sum((to_fraction(x, binary) for x in value.weights), Fraction(0))
    if isinstance(value, str | Decimal):
        return parse(str(value))
    if hasattr(value, "numerator") and hasattr(value, "denominator"):  # sympy's and FLINT's
        return Fraction(int(value.numerator), int(value.denominator))
    if type(value).__name__ == "Float":  # sympy's, which stands for the decimal it prints
        return parse(str(value))
    if hasattr(value, "_mpf_"):
        if abs(value._mpf_[2] + value._mpf_[3]) > MAX_EXPONENT * math.log2(10):
            raise ChainError(f"{value} has an exponent past the limit of ±{MAX_EXPONENT:,}")
        return stored_value(value)
    if getattr(value, "free_symbols", None):
        raise ChainError(f"{quoted(value)} is a formula, which needs symbolic_mrp")
    raise ChainError(f"{quoted(value)} is not a real number in decimals or fractions")


def is_bfloat16(value: object) -> bool:
    """Whether it is that float of ml_dtypes, which is none of NumPy's floats."""
    return type(value).__name__ == "bfloat16"


def _shortest(value: Any) -> float:
    """The shortest decimal that gives this bfloat16, which prints its own 0.1 as 0.100098."""
    with np.errstate(all="ignore"):
        decimals = (float(f"{float(value):.{digits}g}") for digits in range(1, 5))
        return next((x for x in decimals if type(value)(x) == value), float(value))


def to_ratio(value: object, binary: bool = False) -> tuple[int, int]:
    """The numerator and the denominator of a checked input. A float is spared its slow Fraction."""
    if isinstance(value, float):
        return (value if binary else Decimal(float.__repr__(value))).as_integer_ratio()
    return to_fraction(value, binary).as_integer_ratio()


def exact_sum(values: NDArray[np.generic], binary: bool = False) -> Fraction:
    """Of an array of inputs. Decimals add up far quicker than fractions do."""
    items = values.tolist() if values.dtype == np.float64 else values
    if not binary and all(type(x) in (str, float, int) for x in items):
        with suppress(InvalidOperation, ValueError):
            decimals = map(_WHOLE.create_decimal, map(str, items))
            return Fraction(reduce(_WHOLE.add, decimals, Decimal(0)))
    return sum((to_fraction(x, binary) for x in items), Fraction(0))


def stored_value(value: Any) -> Fraction:
    """The exact value of a finite result, whatever its size. A float is its bits."""
    if isinstance(value, Decimal):
        return Fraction(value)
    if hasattr(value, "_mpf_") and not hasattr(value, "numerator"):
        sign, mantissa, exponent, _ = value._mpf_
        if exponent and not mantissa:
            raise ChainError(f"{value} is not a finite number")
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return to_fraction(value, binary=True)


def nearest_float(value: Fraction) -> float:
    """The nearest float64, except that only 0 becomes 0: a tiny entry is still an edge."""
    try:
        nearest = value.numerator / value.denominator
    except OverflowError:
        nearest = math.inf if value > 0 else -math.inf
    if nearest == 0 and value:
        return 5e-324 if value > 0 else -5e-324
    return nearest


def decimal_context(digits: int) -> Context:
    """Half to even, at any magnitude, whatever the caller's context says."""
    return Context(digits, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, 1, 0, [], [InvalidOperation])


def round_to_digits(value: Fraction, digits: int) -> Decimal:
    """The value correctly rounded, and padded with zeros to show all its digits."""
    if not value:
        return Decimal(0)
    context = decimal_context(digits)
    rounded = context.divide(*(Decimal(integer_text(k)) for k in value.as_integer_ratio()))
    return context.quantize(rounded, Decimal((0, (1,), rounded.adjusted() - digits + 1)))


def to_text(value: Any, digits: int = 15) -> str:
    """Text that reads back as the same number. An mpmath number is shown to `digits`."""
    if isinstance(value, str):
        return value
    if value in (math.inf, -math.inf):
        return "inf" if value > 0 else "-inf"
    if hasattr(value, "_mpf_") and not hasattr(value, "free_symbols"):
        from mpmath.libmp import to_str

        return to_str(value._mpf_, digits)
    if is_bfloat16(value):
        return str(_shortest(value))
    if isinstance(value, Fraction):
        above, below = map(integer_text, value.as_integer_ratio())
        return above if below == "1" else f"{above}/{below}"
    return str(value).replace("E", "e") if isinstance(value, Decimal) else str(value)


def brief(value: Fraction, digits: int = 6) -> str:
    """A few digits, for a message."""
    rounded = decimal_context(digits).normalize(round_to_digits(value, digits))
    return f"{rounded:f}" if -5 <= rounded.adjusted() < 12 else f"{rounded:e}"


def integer_text(integer: int) -> str:
    """The digits of an integer of any length."""
    if integer.bit_length() < 2000:
        return str(integer)
    from flint import fmpz  # str() refuses long integers, and is quadratic

    return str(fmpz(integer))
