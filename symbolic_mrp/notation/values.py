"""Values for the symbols of a chain, and the way to `numeric` once none is left."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from numeric.arithmetic.precision import Precision, checked
from numeric.arithmetic.scalars import to_fraction
from numeric.checks.entries import converted
from numeric.checks.given import Given
from numeric.checks.holding import given_moments
from numeric.checks.laws import has_laws, moments_of
from numeric.checks.numerical import checked_model
from numeric.errors import ChainError, Place, listed, quoted, warn
from numeric.matrices import DENSE_UP_TO, Mask, dense, entries
from numeric.model import Model
from symbolic_mrp.algebra.kinds import Expression, Symbol
from symbolic_mrp.algebra.powers import substituted
from symbolic_mrp.notation import laws
from symbolic_mrp.notation.expressions import own_symbols, to_expression
from symbolic_mrp.notation.names import ByName, whole

_FLOAT_DIGITS, _SPARE_DIGITS = 17, 20


def symbols_of(typed: Given) -> ByName[Symbol]:
    distinct = {id(x): x for m in (typed.matrix, *typed.times.values()) for x in entries(m).flat}
    return own_symbols(list(distinct.values()))


def symbol_named(name: Any, symbols: ByName[Symbol], argument: str) -> Symbol:
    """The symbol that is meant by its text, or by one of the same name with other assumptions."""
    if not isinstance(name, str | sympy.Symbol):
        raise ChainError(Place(argument=argument), f": {quoted(name)} is not a symbol.")
    return name if isinstance(name, sympy.Dummy) else symbols.require(str(name), argument)


def with_values(typed: Given, values: Mapping[Any, Any]) -> Given:
    if not isinstance(values, Mapping):
        raise ChainError(
            f'give the values as a dictionary, such as {{"p": 0.5}}, not {quoted(values)}.'
        )
    symbols, chosen = symbols_of(typed), {}
    known = ByName({**own_symbols(list(values.values())), **symbols})
    for name, value in values.items():
        target = target_named(name, symbols, typed)
        if target in chosen:
            raise ChainError(Place(argument="values"), f": {quoted(target)} is given twice.")
        try:
            chosen[target] = to_expression(value, known)
        except ChainError as error:
            raise error.within(Place(argument=f"values[{quoted(name)}]")) from None
    return _each(typed, lambda x: substituted(x, chosen) if isinstance(x, sympy.Basic) else x)


def in_numbers(typed: Given, precision: Precision | None, order: int, needed: Mask | None) -> Model:
    """An irrational entry is worked out for the precision; with none, as far as a float holds."""
    if symbols := symbols_of(typed):
        raise ChainError(
            f"this chain is symbolic, in {listed(sorted(symbols), show=quoted)}. Give them values "
            "with chain.subs, or use the function of this name in symbolic_mrp."
        )
    distributions = None
    if typed.times and has_laws(typed.times["holding"], laws.is_law):
        distributions = typed.times["holding"]
        mean, *higher = (
            moments_of(distributions, k, typed.labels, needed, laws.is_law, laws.moment)
            for k in range(1, order + 1)
        )
        typed = typed._replace(times=given_moments(mean, dict(enumerate(higher, start=2))))
    kind = "float64" if precision is None else checked(precision)
    digits = kind if isinstance(kind, int) else _FLOAT_DIGITS if "float" in str(kind) else None
    rounded = []

    def number(value: Expression) -> Fraction:
        rounded.extend([] if value.is_Rational else [value])
        return approximately(value, digits)

    typed = _each(typed, number)
    if rounded and precision is None:
        kept = _FLOAT_DIGITS + _SPARE_DIGITS
        warn(f"{quoted(rounded[0])} is irrational, and is kept to {kept} digits.")
    matrix = dense(typed.matrix) if typed.labels.count <= DENSE_UP_TO else typed.matrix
    model = checked_model(typed._replace(matrix=matrix), "decimal")
    return model if precision is None else replace(model, laws=distributions)


def approximately(value: Expression, digits: int | None) -> Fraction:
    """A constant, to well beyond these digits. With none, it must be a fraction."""
    if value.is_Rational or (value := value.simplify()).is_Rational:
        return to_fraction(value)
    if digits is None:
        raise ChainError(
            f"{quoted(value)} is not a fraction, so no result would be exact or certified. "
            "Use a number of digits as the precision, or write it as a decimal"
        )
    return to_fraction(value.evalf(digits + _SPARE_DIGITS, maxn=digits + 25_000))


def target_named(name: Any, symbols: ByName[Symbol], typed: Given) -> Expression:
    """A symbol, or an unknown function's value such as F(T)."""
    is_call = (
        isinstance(name, str) and name.endswith(")") and name not in symbols and not whole(name)
    )
    if not (is_call or getattr(name, "is_Function", False)):
        return symbol_named(name, symbols, "values")
    target = to_expression(name, symbols)
    everything = (x for m in (typed.matrix, *typed.times.values()) for x in entries(m).flat)
    if not any(isinstance(x, sympy.Basic) and x.has(target) for x in everything):
        raise ChainError(Place(argument="values"), f": the chain has no {quoted(target)}.")
    return target


def _each(typed: Given, function: Callable[[Any], Any]) -> Given:
    once = cache(function)
    times = {what: converted(x, once, typed.labels, what) for what, x in typed.times.items()}
    return typed._replace(matrix=converted(typed.matrix, once, typed.labels, ""), times=times)
