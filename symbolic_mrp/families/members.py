"""One member of a family, as an ordinary chain."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, Place, listed, quoted
from numeric.quantities.quantity import Options
from symbolic_mrp.chain import Chain
from symbolic_mrp.checks.values import symbol_named
from symbolic_mrp.families.moves import Moves
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.notation.names import ByName

_VALUES = Place(argument="values")
_MOST_STATES = 1_000_000

Chosen = Mapping[Expression, Expression]


def chosen_values(moves: Moves, values: object, options: Options) -> Chosen:
    """The values by symbol, or by unknown function such as b(i), of the moves or the options."""
    if not isinstance(values, Mapping):
        raise ChainError(
            _VALUES, f' must be a dictionary, such as {{"K": 5}}, not {quoted(values)}.'
        )
    parts = (x for option in options.values() for x in sympy.flatten([option]))
    more = [x for x in parts if not isinstance(x, str)]
    formulas = [*moves.formulas, *more]
    symbols = ByName({x.name: x for formula in formulas for x in formula.free_symbols})
    functions = {x.name: x.func for formula in formulas for x in formula.atoms(AppliedUndef)}
    chosen = {}
    for name, value in values.items():
        if (stem := str(name).partition("(")[0]) in ByName(functions):
            target = ByName(functions)[stem](moves.variable)
        else:
            target = symbol_named(name, symbols, "values")
        if target == moves.variable or target in chosen:
            why = "is given twice" if target in chosen else "is the variable, and takes every value"
            raise ChainError(_VALUES, f": {quoted(target)} {why}. Leave it out.")
        chosen[target] = moves.formula(value, f"values[{quoted(name)}]", more)
    return chosen


def with_chosen(formula: Any, moves: Moves, chosen: Chosen) -> Any:
    """A formula, a state or a list of them, with the functions put in and then the symbols."""
    if isinstance(formula, list):
        return [with_chosen(x, moves, chosen) for x in formula]
    if isinstance(formula, str):
        return formula
    for target, value in chosen.items():
        if isinstance(target, AppliedUndef):
            formula = formula.replace(target.func, sympy.Lambda(moves.variable, value))
    return substituted(formula, {x: value for x, value in chosen.items() if x.is_Symbol})


def states_of(moves: Moves, chosen: Chosen) -> range:
    """The values that the variable takes."""
    if moves.is_infinite:
        raise ChainError(
            'an infinite family has no finite chain. Give its range an end, such as "K".'
        )
    if missing := sorted(x.name for x in moves.sizes if x not in chosen):
        raise ChainError(
            _VALUES, f" has nothing for {listed(missing, show=quoted)}. Give each size a value."
        )
    first, last = with_chosen([moves.first, moves.last], moves, chosen)
    if not (first.is_Integer and last.is_Integer and 0 <= last - first < _MOST_STATES):
        raise ChainError(
            _VALUES,
            f" makes the range {quoted(f'{first}..{last}')}. It needs whole ends, and from 1 to "
            f"{_MOST_STATES:,} states.",
        )
    return range(first, last + 1)


def member(moves: Moves, chosen: Chosen) -> Chain:
    """The chain whose states are the values of the variable, and then the named ones."""
    states = states_of(moves, chosen)
    labels: list[int | str] = [*states, *moves.exits]
    edges = {(x, x): sympy.Integer(not moves.rates) for x in labels}
    for key, weight in moves.weights.items():
        weight, key = with_chosen([weight, key], moves, chosen)
        for i in states:
            here = {moves.variable: sympy.Integer(i)}
            j = key if isinstance(key, str) else _whole(substituted(key, here))
            if j != i and (isinstance(j, str) or j in states):
                edges[i, j] = edges.get((i, j), 0) + (value := substituted(weight, here))
                edges[i, i] -= 0 if moves.rates else value
    return Chain.from_edges(edges, states=labels, rates=moves.rates)


def _whole(state: Expression) -> int:
    if not state.is_Integer:
        raise ChainError(
            _VALUES, f" leaves the next state {quoted(state)}. It must be a whole number."
        )
    return int(state)
