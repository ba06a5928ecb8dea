"""Holding times and their moments."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from numeric.checks.entries import noise, position
from numeric.errors import ChainError, Place, Remedy, quoted
from numeric.labels import Labels
from numeric.matrices import Matrix, aligned, diagonal
from numeric.model import Moment
from numeric.values.numbers import Numbers
from numeric.values.scalars import brief


def given_moments(holding: object, higher: Mapping[int, Any] | None) -> dict[str, Any]:
    """The first moment and those after it, each under its name for messages."""
    higher = {} if higher is None else higher
    if not isinstance(higher, Mapping) or set(higher) != set(range(2, len(higher) + 2)):
        raise ChainError(
            "higher_moments must map each order from 2 on to its moments, as in "
            f"{{2: second, 3: third}}, not {quoted(higher)}."
        )
    if holding is None:
        if higher:
            raise ChainError(
                Place(argument="higher_moments"), " needs the means too.", Remedy({"holding": ...})
            )
        return {}
    return {"holding": holding} | {f"higher_moments[{k}]": higher[k] for k in sorted(higher)}


def moments(times: dict[str, Numbers], weights: Matrix) -> tuple[Moment, ...]:
    """The checked vectors or matrices, as a model holds them."""
    result = []
    for what, numbers in times.items():
        if len(numbers.approx.shape) == 1:
            result.append(Moment(numbers.rearranged(np.copy)))
        else:
            moving = numbers.rearranged(lambda matrix: aligned(matrix, weights).copy())
            result.append(Moment(numbers.rearranged(diagonal), moving))
        if (result[-1].moving is None) != (result[0].moving is None):
            fault = " must be given as the means are: per state, or per transition."
            raise ChainError(Place(argument=what), fault)
    return tuple(result)


def impossible(where: Place, mean: object, second: object) -> ChainError:
    """The error for a second moment that no time has."""
    return ChainError(
        where,
        f": a time with mean {mean} cannot have the second moment {second}. "
        "Give E[X²], the variance plus the squared mean.",
    )


def with_variance(holding: tuple[Moment, ...], weights: Matrix, labels: Labels) -> Any:
    """Refuse a second moment below the squared mean. One within noise of it is raised to it."""
    if len(holding) < 2:
        return holding

    def checked(mean: Numbers, second: Numbers, locate: Callable[[Any], Place]) -> Numbers:
        with np.errstate(all="ignore"):
            m1, m2 = mean.float64(), second.float64()
            least = 1 - max(noise(mean), noise(second))
            if np.any((m1 > 1e150) | ((m1 > 0) & (m1 < 1e-150))):  # the squares leave the range
                wrong = second.exact() < mean.exact() ** 2 * Fraction(least)
            else:
                wrong = m2 < m1**2 * least
            wrong |= (m1 == 0) & (m2 > 0)
        if wrong.any():
            flat = wrong.argmax()
            raise impossible(locate(flat), *(brief(x.exact().flat[flat]) for x in (mean, second)))
        return second.derived(m2, lambda exact: np.maximum(exact, mean.exact() ** 2))

    at = partial(position, labels=labels, what="higher_moments[2]")
    first, second, *rest = holding
    staying = checked(first.staying, second.staying, partial(at, first.staying.approx))
    moving = None
    if first.moving is not None and second.moving is not None:
        moving = checked(first.moving, second.moving, partial(at, weights))
    return (first, Moment(staying, moving), *rest)
