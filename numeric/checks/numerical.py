"""From what was given to a Model of numbers."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.arithmetic.scalars import to_fraction
from numeric.checks import entries, laws, rows
from numeric.checks.given import Given, require_timed_loops
from numeric.checks.holding import given_moments, moments, with_variance
from numeric.checks.remedies import with_remedies
from numeric.errors import ChainError, quoted
from numeric.matrices import Edges, Mask, elementwise
from numeric.model import Model


def checked_model(given: Given, floats: str) -> Model:
    """Or an error that says what is wrong, and where."""
    if floats not in ("decimal", "binary"):
        raise ChainError(f'floats must be "decimal" or "binary", not {quoted(floats)}.')
    return with_remedies(partial(_model, floats=floats), given)


def _model(given: Given, floats: str) -> Model:
    numbers = entries.to_numbers(given.matrix, given.labels, floats)
    if isinstance(numbers.approx, Edges) and not (stored := numbers.approx.values != 0).all():
        numbers = numbers.rearranged(lambda matrix: matrix.where(stored))
    rule = rows.rates if given.rates else rows.probabilities
    checked = rule(rows.Rows.of(numbers, given.labels), entries.noise(given.matrix), given.repair)
    model, times = Model(*checked, rates=given.rates), given.times
    if times and laws.has_laws(times["holding"], laws.is_scipy_law):
        laws.require_no_higher_moments(times)
        model = with_moments(replace(model, laws=elementwise(np.copy, times["holding"])), 1)
    elif times:
        model = _with_times(model, times, floats)
    require_timed_loops(given, model)
    return model


def with_moments(model: Model, order: int, needed: Mask | None = None) -> Model:
    """With the moments of its distributions up to this order, for the states that need them."""
    if model.laws is None or order <= len(model.holding):
        return model
    mean, *higher = (
        laws.moments_of(model.laws, k, model.labels, needed, laws.is_scipy_law, _moment)
        for k in range(1, order + 1)
    )
    return _with_times(model, given_moments(mean, dict(enumerate(higher, start=2))), "decimal")


def _moment(time: Any, order: int) -> Fraction:
    return laws.scipy_moment(time, order) if laws.is_scipy_law(time) else to_fraction(time) ** order


def _with_times(model: Model, times: dict[str, Any], floats: str) -> Model:
    def read(values: Any, what: str) -> Numbers:
        numbers = entries.to_numbers(values, model.labels, floats, what)
        entries.require_nonnegative(numbers, model.labels, "A time cannot be.", what=what)
        return numbers

    pattern = model.weights.approx
    held = moments({what: read(values, what) for what, values in times.items()}, pattern)
    return replace(model, holding=with_variance(held, pattern, model.labels))
