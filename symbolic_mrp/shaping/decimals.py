"""Small numbers that read better with a power of ten, as 3e-10 does."""

from fractions import Fraction
from functools import lru_cache

from symbolic_mrp.field.kinds import Expression

_LEAST_DENOMINATOR = 10_000
_MOST_BITS = 4000  # of a denominator that is looked into
_MOST_DIGITS = 4


def power_of_ten_in(number: int) -> int:
    """The largest divisor of a number that has no prime but 2 and 5."""
    divisor = number & -number
    while number % (5 * divisor) == 0:
        divisor *= 5
    return divisor


def is_small_decimal(number: Expression) -> bool:
    """Whether it is a number that is written with a power of ten."""
    return digits_and_exponent(number) is not None


def digits_and_exponent(number: Expression) -> tuple[str, int] | None:
    """As `scientific`, for any sympy expression."""
    return scientific(Fraction(number.p, number.q)) if number.is_Rational and number.q > 1 else None


@lru_cache(maxsize=1024)
def scientific(number: Fraction) -> tuple[str, int] | None:
    """The digits and the exponent of a small decimal, without its sign: 25/10¹¹ is ("2.5", -10).

    It is None for a number that is as short as a fraction, such as 1/1000 or 1/65536.
    """
    below = number.denominator
    if below % 125 or below < _LEAST_DENOMINATOR or below.bit_length() > _MOST_BITS:
        return None
    if abs(number) >= 1 or power_of_ten_in(below) != below:
        return None
    places = below.bit_length()
    digits = str(abs(number.numerator) * 10**places // below)
    first, rest = digits[0], digits[1:].rstrip("0")
    if len(rest) >= _MOST_DIGITS:
        return None
    return f"{first}.{rest}" if rest else first, len(digits) - 1 - places
