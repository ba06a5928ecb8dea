"""From what was given to a Model of rational functions."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy

from numeric.checks.entries import converted, noise
from numeric.checks.evidence import AS_RATES
from numeric.checks.holding import moments
from numeric.checks.row_rules import NOT_A_TIME
from numeric.errors import RowSumError
from numeric.inputs.given import Given, require_timed_loops, with_remedies, worded_for
from numeric.labels import Labels
from numeric.laws import holding as any_laws
from numeric.matrices import (
    DENSE_UP_TO,
    Array,
    Edges,
    Mask,
    Matrix,
    dense,
    diagonal,
    elementwise,
    entries,
    with_diagonal,
)
from numeric.model import Model, SettledModel
from numeric.threads import one_at_a_time
from numeric.values.numbers import Numbers, each
from symbolic_mrp.checks import rows
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.typed_laws import formulas_among, to_time
from symbolic_mrp.notation.expressions import (
    own_symbols,
    texts_among,
    to_expression,
    warn_of_doubtful_names,
)
from symbolic_mrp.notation.usage import Usage
from symbolic_mrp.shaping.shaping_field import ShapingField


class Checked(NamedTuple):
    """A symbolic chain. `typed` gives the input as expressions, with its rows put right."""

    model: Model
    field: ShapingField
    typed: Callable[[], Given] | None = None


@one_at_a_time
def checked(
    given: Given,
    again: bool = False,
    order: int = 1,
    needed: Mask | None = None,
    more: Collection[Expression] = (),
) -> Checked:
    """Check a symbolic input; silently, if `again`. Distributions give moments up to `order`.

    The field will hold `more` too.
    """
    if not again:
        return with_remedies(lambda x: _checked(x, False, order, needed, more), given)
    try:
        return _checked(given, True, order, needed, more)
    except RowSumError as error:
        raise error.offering() from None  # the caller has no options to pass


def _checked(
    given: Given, again: bool, order: int, needed: Mask | None, more: Collection[Expression]
) -> Checked:
    labels, float_noise = given.labels, noise(given.matrix)
    given = _as_expressions(given, again)
    times, distributions, missing = given.times, None, None
    if given.clocks or (times and any_laws.has_laws(times["holding"], laws.is_law)):
        any_laws.require_no_higher_moments(times)
        distributions, raced = times["holding"], given.clocks is not None
        times, missing = any_laws.moments_of(distributions, order, labels, needed, _moment, raced)
        # A missing mean stands as a Fraction, which the field takes only as an expression.
        times = {what: elementwise(partial(each, to_expression), x) for what, x in times.items()}

    of_times = {x for values in times.values() for x in entries(values).flat}
    typed = set((with_diagonal(given.matrix, None) if given.rates else given.matrix).values)
    field = ShapingField(
        {*given.matrix.values, *of_times, *more}, {*typed, *of_times, *more}, of_times
    )
    matrix = _each_once(given.matrix, field.ratio, labels, "")
    matrix = matrix.where(each(bool, matrix.values, bool))
    if given.clocks:  # a race's chances sum to 1, and testing their signs would take quadrature
        loops = diagonal(matrix) + field.constant(0)
        found = rows.Rows(with_diagonal(matrix, None), loops, field, {})
    elif given.rates:
        found = rows.rates(matrix, field, labels, float_noise, given.repair)
    else:
        if_rates = [] if times else [worded_for(given, AS_RATES)]
        found = rows.probabilities(
            matrix, field, labels, float_noise, given.repair, again, if_rates
        )

    held = {what: _each_once(values, field.ratio, labels, what) for what, values in times.items()}
    if given.clocks is None:
        for what, values in held.items():
            rows.require_nonnegative(values, field, labels, NOT_A_TIME, what=what)
    if len(first_two := list(held.values())[:2]) == 2 and distributions is None:
        mean, second = first_two
        if all(isinstance(x, np.ndarray) and x.shape == mean.shape for x in first_two):
            rows.require_variance(mean, second, field, labels, float_noise)
    model = exact_model(found.weights, found.diagonal, labels, held)
    model = replace(model, rates=given.rates, laws=distributions, clocks=given.clocks)
    model = replace(model, caveats=(missing,))
    require_timed_loops(given, model)
    return Checked(model, found.field, partial(_repaired, given, found))


def exact_model(weights: Matrix, loops: Array, labels: Labels, times: dict[str, Matrix]) -> Model:
    """A Model from rational functions that need no check."""
    W = _numbers(dense(weights) if labels.count <= DENSE_UP_TO else weights)
    held = moments({what: _numbers(values) for what, values in times.items()}, W.approx)
    return SettledModel(W, _numbers(loops), labels, held)


def _as_expressions(given: Given, again: bool) -> Given:
    """The input as sympy expressions, with the matrix as Edges. Distributions stay."""
    inputs = {"": given.matrix} | given.times
    inputs = {what: x.written() if isinstance(x, Numbers) else x for what, x in inputs.items()}
    matrix = inputs[""]
    if isinstance(matrix, np.ndarray) and matrix.dtype == object:  # mostly plain zeros
        inputs[""] = Edges.of(matrix, each(lambda x: type(x) is not int or x != 0, matrix, bool))
    known = own_symbols([entries(values) for values in inputs.values()])
    texts = texts_among(x for values in inputs.values() for x in entries(values).flat)
    usage = Usage(formulas_among(texts), known)

    def read(value: object, what: str) -> Any:
        return (to_time if what == "holding" else to_expression)(value, known, usage)

    inputs = {
        what: _each_once(values, partial(read, what=what), given.labels, what)
        for what, values in inputs.items()
    }
    if not again:
        distinct = {id(x): x for values in inputs.values() for x in entries(values).flat}
        warn_of_doubtful_names(set(own_symbols(list(distinct.values()))), known)
    matrix = inputs.pop("")
    present = each(lambda x: x is not sympy.S.Zero, entries(matrix), bool)
    matrix = matrix.where(present) if isinstance(matrix, Edges) else Edges.of(matrix, present)
    return given._replace(matrix=matrix, times=inputs)


def _each_once(values: Matrix, convert: Callable[[Any], Any], labels: Labels, what: str) -> Any:
    """`convert` of every entry, called once for each distinct one."""
    done: dict[tuple[type, Any], Any] = {}

    def once(value: object) -> Any:
        if not isinstance(value, str | int | float | sympy.Expr):
            return convert(value)
        if (key := (type(value), value)) not in done:
            done[key] = convert(value)
        return done[key]

    return converted(values, once, labels, what)


def _moment(time: object, order: int) -> Expression:
    return to_expression(laws.moment(time, order))


def _repaired(given: Given, found: rows.Rows) -> Given:
    """The input with its rows repaired. A row assumed to sum to 1 keeps its own diagonal.

    Weights that are to be rescaled stay as they were typed: w / w would forget that w may be 0.
    """
    if given.repair == "rescale":
        empty = np.setdiff1d(np.arange(given.labels.count), given.matrix.rows)
        ones = Edges(given.matrix.shape, empty, empty, np.full(len(empty), sympy.S.One))
        return given._replace(matrix=given.matrix + ones)  # or each use would warn of them again
    loops = found.diagonal.copy()
    for i, written in found.assumed.items():
        loops[i] = written
    matrix = with_diagonal(found.weights, loops)
    matrix = matrix.where(each(bool, matrix.values, bool))
    plain = ShapingField(found.field.expressions, found.field.typed)  # which assumes nothing
    return given._replace(matrix=elementwise(plain.export, matrix), repair=None)


def _numbers(values: Matrix) -> Numbers:
    """Rational functions as Numbers, whose floats hold only the pattern of zeros."""
    plain = elementwise(np.asarray, values)
    return Numbers(elementwise(lambda a: each(bool, a, np.float64), plain), lambda: plain)
