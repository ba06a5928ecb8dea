"""--sweep NAME=VALUES: ranges and lists, as exact numbers."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from numeric.errors import ChainError, quoted
from numeric.values.scalars import brief, decimal_context, round_to_digits, to_fraction, to_text
from symbolic_mrp.cli.arguments.settings import assignments

MOST_VALUES = 10**7
_FORMS = "write p=0.1:0.9:9 for nine values, p=1e-9:1e-3:7:log for equal ratios, or p=0.1,0.25,1/3."


class Axis(NamedTuple):
    name: str
    values: list[Fraction]
    is_logarithmic: bool = False

    def labels(self, in_floats: bool) -> list[str]:
        """The values as decimals. One that never ends stays a fraction, except in floats."""

        def label(value: Fraction) -> str:
            ends = Fraction(round_to_digits(value, 100)) == value
            if not (ends or in_floats):
                return to_text(value)
            text = brief(value, 100 if ends else 17)
            return f"{Decimal(text):e}" if self.is_logarithmic and 100 * value < 1 else text

        return list(map(label, self.values))


def axes(given: list[str]) -> list[Axis]:
    """
    >>> [x.labels(False) for x in axes(["p=0:1:3,q=1:1e-4:3:log", "r=1/4,1/3"])]
    [['0', '0.5', '1'], ['1', '0.01', '1e-4'], ['0.25', '1/3']]
    """
    return list(map(_axis, assignments(given)))


def _axis(item: str) -> Axis:
    name, equals, text = (x.strip() for x in item.partition("="))
    try:
        if not (name and equals and text):
            raise ChainError(_FORMS)
        if ":" in text:
            return Axis(name, *_range([x.strip() for x in text.split(":")]))
        return Axis(name, [to_fraction(x.strip()) for x in text.split(",")])
    except ChainError as error:
        raise ChainError(f"--sweep {quoted(item)}: ", *error.parts) from None


def _range(parts: list[str]) -> tuple[list[Fraction], bool]:
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ChainError(_FORMS)
    first, last = map(to_fraction, parts[:2])
    if not (re.fullmatch("[0-9]{1,9}", parts[2]) and 2 <= (count := int(parts[2])) <= MOST_VALUES):
        raise ChainError(
            f"the third part is how many values, from 2 to {MOST_VALUES:,}, and not a step."
        )
    if not parts[3:]:
        return [first + (last - first) * k / (count - 1) for k in range(count)], False
    if min(first, last) <= 0:
        raise ChainError("both ends of a logarithmic range must be above 0.")
    return [first, *_between(first, last, count - 1), last], True


def _between(first: Fraction, last: Fraction, steps: int) -> list[Fraction]:
    """The inner values of a logarithmic range, rounded to the digits that are printed."""
    wide, short = decimal_context(40), decimal_context(15)
    value = round_to_digits(first, 40)
    ratio = wide.power(round_to_digits(last / first, 40), wide.divide(Decimal(1), steps))
    return [Fraction(short.plus(value := wide.multiply(value, ratio))) for _ in range(steps - 1)]
