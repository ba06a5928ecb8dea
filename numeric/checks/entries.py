"""The entries of an input as Numbers, or an error that says which one is wrong."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from numeric.errors import ChainError, Place, Remedy, quoted
from numeric.labels import Labels
from numeric.matrices import Array, Matrix, elementwise, entries, place
from numeric.values.numbers import Numbers
from numeric.values.scalars import brief, to_fraction

# How far from its true value the rounding of each type of float can take the sum of a row.
FLOAT64_NOISE = 1e-12
_NOISE = {"float32": 4e-6, "float16": 2e-3, "bfloat16": 1.6e-2}

_NEGATIVE_TERM = re.compile(r"(?!.*(log|ln|sin|cos|tan))[-−][\w\s*/^.\\]+")  # as "-2λ" is


def to_numbers(values: Any, labels: Labels, floats: str, what: str = "") -> Numbers:
    """Finite real numbers. An array of floats is not copied."""
    if isinstance(values, Numbers):
        return values
    items = entries(values)
    if items.dtype in (np.float64, np.float32):
        if np.count_nonzero(np.isfinite(items)) == items.size:
            return Numbers(values, None, floats)
        where = position(values, np.isfinite(items).argmin(), labels, what)
        raise ChainError(where, f": {items[~np.isfinite(items)][0]} is not a finite number.")
    if items.dtype.kind in "biu":
        own = elementwise(np.copy, values)
        return Numbers(elementwise(lambda a: a.astype(np.float64), own), lambda: own)
    binary = floats == "binary"
    return Numbers.from_fractions(converted(values, lambda x: to_fraction(x, binary), labels, what))


def converted(values: Matrix, convert: Callable[[Any], Any], labels: Labels, what: str) -> Any:
    """`convert` of every entry. Its errors are given their place."""
    items = entries(values)
    result: Array = np.empty(items.size, dtype=object)
    for flat, item in enumerate(items.flat):
        try:
            result[flat] = convert(item)
        except ChainError as error:
            raise error.within(position(values, flat, labels, what)) from None
    return elementwise(lambda _: result.reshape(items.shape), values)


def position(values: Matrix, flat: int | np.intp, labels: Labels, what: str = "") -> Place:
    """Where a stored entry stands."""
    i, *j = labels.of(place(values, flat))
    argument = what or None
    return Place(argument=argument, row=i, column=j[0]) if j else Place(argument=argument, state=i)


def require_nonnegative(
    numbers: Numbers, labels: Labels, reason: str, *remedies: Remedy, what: str = ""
) -> None:
    """Refuse the first negative entry."""
    items = entries(numbers.approx)
    if np.count_nonzero(items < 0):
        flat = (items < 0).argmax()
        value = numbers.rearranged(lambda matrix: entries(matrix).reshape(-1)[[flat]]).exact()[0]
        where = position(numbers.approx, flat, labels, what)
        raise ChainError(where, f": {brief(value)} is negative. {reason}", *remedies)


def require_one_sign(weights: Sequence[object], source: str, target: str) -> None:
    """Refuse a negative weight that a parallel edge would hide in their sum.

    If all are negative, so is the sum, which is then judged as any entry is.
    """
    negative = [x for x in weights if _is_negative(x)]
    if 0 < len(negative) < len(weights) - sum(x in (0, "0") for x in weights):
        raise ChainError(
            Place(row=source, column=target),
            f": {quoted(negative[0])} is negative. A weight cannot be, even beside a parallel "
            "edge. Correct it, or list the transition once.",
        )


def _is_negative(weight: object) -> bool:
    if isinstance(weight, int | float):
        return weight < 0
    if isinstance(weight, str) and "-" not in weight and "−" not in weight:  # spared the parsing
        return False
    try:
        return to_fraction(weight) < 0
    except ChainError:
        return bool(_NEGATIVE_TERM.fullmatch(str(weight).strip()))


def noise(values: Any) -> float:
    """The noise of the floats in a matrix. Exact entries may have been printed from float64."""
    dtype = entries(values.approx if isinstance(values, Numbers) else values).dtype
    return _NOISE.get(dtype.type.__name__, FLOAT64_NOISE)
