"""Values for the symbols of a chain, and the way to `numeric` once none is left."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy

from numeric.arithmetic.precision import Precision, checked
from numeric.checks.entries import converted
from numeric.errors import ChainError, Place, issue, listed, quoted, warn
from numeric.inputs.clocks import each_clock
from numeric.inputs.given import Given
from numeric.inputs.numerical import checked_model, with_moments
from numeric.laws.holding import Discount, has_laws, moments_of, numeric_discount
from numeric.laws.kinds import is_distribution, law_of
from numeric.laws.law import NoMoment
from numeric.laws.races import WinningTime
from numeric.laws.rounding import digits_of, shortfall
from numeric.limits import FLOAT_DIGITS
from numeric.matrices import DENSE_UP_TO, Mask, Matrix, aligned, dense, elementwise, entries
from numeric.model import Model
from numeric.threads import one_at_a_time
from numeric.values.numbers import each
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.numeric_laws import model_in_floats, numeric_law
from symbolic_mrp.laws.typed_laws import to_time
from symbolic_mrp.laws.unknown_laws import Fixed, UnknownLaw
from symbolic_mrp.notation.constants import SPARE_DIGITS, approximately, with_row_sums_kept
from symbolic_mrp.notation.expressions import own_symbols, random_variables, to_expression
from symbolic_mrp.notation.names import ByName, whole


def symbols_of(typed: Given) -> ByName[Symbol]:
    return own_symbols(_inputs(typed))


def _inputs(typed: Given) -> list[Any]:
    """The distinct values that the chain was given: its clocks, or its entries and its times."""
    if typed.clocks:
        found = [x for own in typed.clocks.values for x in own]
    else:
        found = [x for m in (typed.matrix, *typed.times.values()) for x in entries(m).flat]
    return list({id(x): x for x in found}.values())


def _unknown_laws(typed: Given) -> ByName[UnknownLaw]:
    return ByName({x.name.text: x for x in _inputs(typed) if isinstance(x, UnknownLaw)})


def symbol_named(name: Any, symbols: ByName[Symbol], argument: str) -> Symbol:
    """The symbol that is meant by its text, or by one of the same name with other assumptions."""
    if not isinstance(name, str | sympy.Symbol):
        raise ChainError(Place(argument=argument), f": {quoted(name)} is not a symbol.")
    return name if isinstance(name, sympy.Dummy) else symbols.require(str(name), argument)


@one_at_a_time
def with_values(typed: Given, values: Mapping[Any, Any]) -> Given:
    """The input with these values. If it has clocks, only they change: race them again."""
    with_chosen = _substitution(typed, values)
    if typed.clocks:
        return typed._replace(clocks=each_clock(typed.clocks, typed.labels, with_chosen))
    weights = _each(typed._replace(times={}), with_chosen).matrix
    times = {what: _where_possible(x, weights) for what, x in typed.times.items()}
    return _each(typed._replace(times=times), with_chosen)


def _substitution(typed: Given, values: Mapping[Any, Any]) -> Callable[[Any], Any]:
    """The function that puts values for symbols, and laws for unknown laws, into one input."""
    if not isinstance(values, Mapping):
        raise ChainError(
            f'give the values as a dictionary, such as {{"p": 0.5}}, not {quoted(values)}.'
        )
    symbols, unknown = symbols_of(typed), _unknown_laws(typed)
    known = ByName({**own_symbols(list(values.values())), **symbols})
    chosen: dict[Any, Any] = {}
    chosen_laws: dict[Any, Any] = {}
    for name, value in values.items():
        law = unknown.get(name.removeprefix("~")) if isinstance(name, str) else None
        is_law = law is not None and name not in symbols
        target = law if is_law else target_named(name, symbols, typed)
        if target in chosen or target in chosen_laws:
            raise ChainError(Place(argument="values"), f": {quoted(target)} is given twice.")
        try:
            if is_law:
                time = to_time(value, known)
                chosen_laws[target] = time if laws.is_law(time) else Fixed(time)
            else:
                chosen[target] = to_expression(value, known)
        except ChainError as error:
            raise error.within(Place(argument=f"values[{quoted(name)}]")) from None

    @cache
    def with_chosen(x: Any) -> Any:
        if isinstance(x, UnknownLaw):
            return chosen_laws.get(x, x)
        return substituted(laws.kept_apart(x), chosen) if isinstance(x, sympy.Basic) else x

    return with_chosen


def _where_possible(times: Matrix, weights: Matrix) -> Matrix:
    """Times by transition, with 0 for a step that never happens, whose formula may be 0/0."""
    if len(times.shape) < 2 or times.shape != weights.shape:
        return times
    possible = each(lambda x: x != 0, aligned(weights, times), bool)
    return elementwise(lambda x: np.where(possible, x, sympy.S.Zero), times)


@one_at_a_time
def in_numbers(typed: Given, precision: Precision | None, order: int, needed: Mask | None) -> Model:
    """An irrational entry is worked out for the precision; with none, as far as a float holds."""
    if symbols := symbols_of(typed):
        raise ChainError(
            f"this chain is symbolic, in {listed(sorted(symbols), show=quoted)}. Give them values "
            "with chain.subs, or with symbolic_mrp.sweep. For formulas, see what symbolic_mrp has: "
            "hitting_times, stationary, hitting_transform and others."
        )
    if unknown := sorted(_unknown_laws(typed)):
        raise ChainError(
            f"this chain has the unknown law {listed(unknown, show=quoted)}. Say what it is, as in "
            f'chain.subs({{{quoted(unknown[0])}: "~Exp(rate=1)"}}), or ask for formulas.'
        )
    clocks, labels, distributions, missing = typed.clocks, typed.labels, None, None
    if clocks and _is_for_floats(typed, precision) and (model := model_in_floats(clocks, labels)):
        return with_moments(model, order, needed, precision)
    digits = digits_of(precision)
    rounded = []

    def number(value: Expression) -> Any:
        if is_distribution(value) or isinstance(value, Fraction):  # numeric takes those as they are
            return value
        if not value.is_Rational:
            rounded.append(value)
        return approximately(value, digits)

    def moment(time: Any, k: int) -> Fraction:
        """One that this precision cannot have is an error only for a question that uses it."""
        try:
            if digits is None and is_distribution(time):
                issue(shortfall(law_of(time).moment(k, FLOAT_DIGITS), k, "exact"))
            return number(laws.moment(time, k))
        except ChainError as error:
            raise NoMoment(*error.parts) from None

    if clocks or (typed.times and has_laws(typed.times["holding"], _is_law_of_sympy)):
        distributions = typed.times["holding"]
        times, missing = moments_of(distributions, order, labels, needed, moment, bool(clocks))
        typed = typed._replace(times=times)
    formulas, typed = typed.matrix, _each(typed, number)
    if rounded:
        typed = typed._replace(matrix=with_row_sums_kept(typed.matrix, formulas, digits))
    if rounded and precision is None:
        kept = FLOAT_DIGITS + SPARE_DIGITS
        warn(f"{quoted(rounded[0])} is irrational, and is kept to {kept} digits.")
    matrix = dense(typed.matrix) if labels.count <= DENSE_UP_TO else typed.matrix
    model = checked_model(typed._replace(matrix=matrix, clocks=None), "decimal")
    if model.laws is not None:
        return with_moments(model, order, needed, precision)
    model = replace(model, caveats=(missing,))
    if precision is None:
        return model
    model = replace(model, laws=distributions, clocks=clocks)
    return replace(model, discount=_discount_in_numbers, numeric_law=numeric_law)


def _is_law_of_sympy(time: Any) -> bool:
    return isinstance(time, Fixed) or bool(random_variables(time))


def _is_for_floats(typed: Given, precision: Precision | None) -> bool:
    """Whether its clocks go by quadrature: floats are asked for, or a race has no formula."""
    times = typed.times["holding"]
    return is_in_floats(precision) or has_laws(times, lambda x: isinstance(x, WinningTime))


def is_in_floats(precision: Precision | None) -> bool:
    return precision is None or checked(precision) in ("float32", "float64")


@one_at_a_time
def _discount_in_numbers(time: Any, rate: Fraction, precision: Precision) -> Discount:
    """The discount of a holding time that is one of sympy.stats, as fractions."""
    if is_distribution(time):
        return numeric_discount(time, rate, precision)
    formulas = laws.discount(time, to_expression(rate))
    return Discount(*(approximately(x, digits_of(precision)) for x in formulas))


def target_named(name: Any, symbols: ByName[Symbol], typed: Given) -> Expression:
    """A symbol, or an unknown function's value such as F(T)."""
    has_brackets = isinstance(name, str) and name.endswith(")")
    is_call = has_brackets and name not in symbols and not whole(name)
    if not (is_call or getattr(name, "is_Function", False)):
        return symbol_named(name, symbols, "values")
    target = to_expression(name, symbols)
    if not any(isinstance(x, sympy.Basic) and x.has(target) for x in _inputs(typed)):
        raise ChainError(Place(argument="values"), f": the chain has no {quoted(target)}.")
    return target


def _each(typed: Given, function: Callable[[Any], Any]) -> Given:
    once = cache(function)
    times = {what: converted(x, once, typed.labels, what) for what, x in typed.times.items()}
    return typed._replace(matrix=converted(typed.matrix, once, typed.labels, ""), times=times)
