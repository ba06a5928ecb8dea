"""From what was given to a Model of numbers."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from numeric.arithmetic.precision import Precision, general
from numeric.checks import entries, rows
from numeric.checks.holding import moments, with_variance
from numeric.errors import Caveat, ChainError, issue, quoted, warn
from numeric.inputs.given import Given, require_timed_loops, with_remedies
from numeric.laws import holding as laws
from numeric.laws.kinds import Time, is_numeric_law, law_of
from numeric.laws.law import Estimate
from numeric.laws.rounding import Asked, Rounded, shortfall, shortfall_of_chances, working_digits
from numeric.matrices import Edges, Mask
from numeric.matrices import entries as stored
from numeric.model import Model
from numeric.values.numbers import Numbers
from numeric.values.scalars import Irrational, to_fraction

_NOT_A_TIME = "A time cannot be."


def checked_model(given: Given, floats: str) -> Model:
    """Check the input, and make a Model of it. An error says what is wrong, and where."""
    if floats not in ("decimal", "binary"):
        raise ChainError(f'floats must be "decimal" or "binary", not {quoted(floats)}.')
    return with_remedies(partial(_model, floats=floats), given)


def _model(given: Given, floats: str) -> Model:
    numbers = entries.to_numbers(given.matrix, given.labels, floats)
    if isinstance(numbers.approx, Edges) and not (kept := numbers.approx.values != 0).all():
        numbers = numbers.rearranged(lambda matrix: matrix.where(kept))
    rule = rows.rates if given.rates else rows.probabilities
    found = rule(rows.Rows.of(numbers, given.labels), entries.noise(given.matrix), given.repair)
    model, times = Model(*found, rates=given.rates, clocks=given.clocks), given.times
    times = times and times | {"holding": laws.with_laws_read(times["holding"], given.labels)}
    if given.clocks or (times and laws.has_laws(times["holding"], is_numeric_law)):
        laws.require_no_higher_moments(times)
        kept = entries.converted(times["holding"], _with_text_read, given.labels, "holding")
        model = with_moments(replace(model, laws=kept), 1)
    elif times:
        model = _with_times(model, times, floats)
    require_timed_loops(given, model)
    return model


def _with_text_read(time: Time) -> Time:
    return to_fraction(time) if isinstance(time, str) else time


def with_moments(
    model: Model, order: int, needed: Mask | None = None, precision: Precision | None = None
) -> Model:
    """The model with its distributions' moments up to this order, for the `needed` states.

    They are worked out for the precision. Any that falls short of it gets a caveat.
    """
    if model.laws is None or (order <= len(model.holding) and not is_rounded(model)):
        return model
    precision = None if precision is None else general(precision)
    digits, estimates = working_digits(precision), {}

    def moment(time: Time, k: int) -> Fraction:
        law = law_of(time)
        if law.can_be_negative and not model.holding:  # said once, as the chain is built
            warn(laws.CAN_BE_NEGATIVE)
        if (id(time), k) not in estimates:
            estimates[id(time), k] = law.moment(k, digits)
        value, known, closed = estimates[id(time), k]
        if not closed or known == math.inf:
            return value
        # One digit less, since a second moment is the sum of two rounded terms.
        return Irrational.of(value, known - 1, partial(law.moment_ball, k))

    are_clocks = model.clocks is not None
    times, missing = laws.moments_of(model.laws, order, model.labels, needed, moment, are_clocks)
    exact = {what: Numbers.from_fractions(values) for what, values in times.items()}
    entries.require_nonnegative(exact["holding"], model.labels, _NOT_A_TIME, what="holding")
    orders = range(1, order + 1)
    mean, *higher = (_first_shortfall(model, estimates, k, needed, precision) for k in orders)
    holding = moments(exact, model.weights.approx)
    result = replace(model, holding=holding, caveats=(missing or mean, *higher))
    return _with_caveat_on_chances(result, precision)


def _with_caveat_on_chances(model: Model, precision: Asked) -> Model:
    """Mark the chances that quadrature gave, if they have fewer digits than are asked for."""
    caveat = shortfall_of_chances(model.chance_digits, precision)
    if caveat and precision in ("float32", "float64"):
        warn(*caveat.parts)
    elif caveat:
        W = model.weights
        return replace(model, weights=Rounded(W.approx, W.source, W.floats, caveat))
    return model


def is_rounded(model: Model) -> bool:
    """Whether a chance of its clocks, or the mean of one of its laws, is not held exactly."""
    if model.holding and isinstance(model.holding[0].staying, Rounded):  # as older pickles say it
        return True
    return model.chance_digits < math.inf or any(model.caveats[:1])


def with_means_only(model: Model, digits: int | None = None, advice: str = "") -> Model:
    """The model as a file holds it, with means for distributions. It warns of the loss."""
    if model.laws is None:
        return model
    warn("this file holds no distributions, so only the mean holding times were saved.", advice)
    if model.chance_digits < math.inf:
        warn(f"the chances of the clocks were saved to {model.chance_digits} digits.")
        model = replace(model, weights=Numbers(model.weights.approx, None, "decimal"))
    if is_rounded(model):
        model = _with_times(model, {"holding": _rounded_means(model, digits)}, "decimal")
    return replace(model, laws=None, clocks=None, chance_digits=math.inf, caveats=())


def _rounded_means(model: Model, digits: int | None) -> Any:
    def mean(time: Time, _: int) -> Fraction:
        estimate = law_of(time).moment(1, working_digits(digits))
        if estimate.digits < math.inf:
            warn(f"a mean holding time was saved to {estimate.digits} digits, and not exactly.")
        return estimate.value

    assert model.laws is not None
    times, missing = laws.moments_of(model.laws, 1, model.labels, None, mean)
    issue(missing)
    return times["holding"]


def _first_shortfall(
    model: Model,
    estimates: dict[tuple[int, int], Estimate],
    order: int,
    needed: Mask | None,
    precision: Asked,
) -> Caveat | None:
    """The caveat for the least accurate of the needed moments, with its place."""
    assert model.laws is not None
    times = zip(stored(model.laws).flat, laws.source_states(model.laws), strict=True)
    used = {
        flat: estimates[id(time), order]
        for flat, (time, state) in enumerate(times)
        if (id(time), order) in estimates and (needed is None or needed[state])
    }
    for flat in sorted(used, key=lambda flat: used[flat].digits):
        if caveat := shortfall(used[flat], order, precision):
            return caveat.within(entries.position(model.laws, flat, model.labels, "holding"))
    return None


def _with_times(model: Model, times: dict[str, Any], floats: str) -> Model:
    def read(values: Any, what: str) -> Numbers:
        numbers = entries.to_numbers(values, model.labels, floats, what)
        entries.require_nonnegative(numbers, model.labels, _NOT_A_TIME, what=what)
        return numbers

    pattern = model.weights.approx
    held = moments({what: read(values, what) for what, values in times.items()}, pattern)
    return replace(model, holding=with_variance(held, pattern, model.labels))
