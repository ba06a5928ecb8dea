"""The range and the moves of a family, read from what the user typed."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy

from numeric.errors import ChainError, Place, quoted
from symbolic_mrp.families.inequalities import is_linear
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.notation import names
from symbolic_mrp.notation.expressions import own_symbols, to_expression, warn_of_doubtful_names
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.notation.usage import Usage

State: TypeAlias = Expression | str  # a value of the variable, or the name of an absorbing state

STATE_OPTIONS = ("targets", "avoid", "start")
_FORMULA_OPTIONS = ("rewards", "discount_rate", "horizon")
_WORDS = re.compile(r"[^\W\d][\w ]*|[^\W\d_]{2,}(?:-[^\W\d_]{2,})+")
_MOST_CHOSEN = 8  # up to here, binomial(i, 2) and the like become polynomials
_INFINITY = ("inf", "infinity", "oo", "∞", r"\infty")


@dataclass(frozen=True, eq=False)
class Moves:
    """A chain on first..last. `weights` has the weight of the move to each next state."""

    variable: Symbol
    first: Expression
    last: Expression
    weights: Mapping[State, Expression]
    rates: bool

    @property
    def is_infinite(self) -> bool:
        return self.last is sympy.oo

    @property
    def exits(self) -> list[str]:
        """The named states."""
        return [x for x in self.weights if isinstance(x, str)]

    @property
    def sizes(self) -> set[Symbol]:
        """The symbols in the ends of the range."""
        return set(self.first.free_symbols | self.last.free_symbols)

    @property
    def formulas(self) -> list[Expression]:
        nexts = [x for x in self.weights if not isinstance(x, str)]
        return [self.variable, self.first, self.last, *nexts, *self.weights.values()]

    @property
    def symbols(self) -> ByName[Symbol]:
        found = {symbol for x in self.formulas for symbol in x.free_symbols}
        return ByName({x.name: x for x in sorted(found, key=str)})

    def is_fixed(self, state: Expression) -> bool:
        """Whether it is at a fixed distance from an end of the range, as 20 and n - 20 in 0..n."""
        return any((state - end).is_Integer for end in (self.first, self.last))

    def at(self, formula: Expression, state: Expression) -> Expression:
        """A formula in the variable, at this value of it."""
        return formula.xreplace({self.variable: state})

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of a quantity's options that are states, as lists; and those that are formulas."""
        if isinstance(given.get("rewards"), Mapping | list | tuple):  # it would fit only one size
            raise ChainError(
                Place(argument="rewards"),
                f': the reward of a family is one formula, such as "{self.variable}". For any '
                "other, take one size with .chain.",
            )
        states = {x: _listed(given[x]) for x in STATE_OPTIONS if given.get(x) is not None}
        formulas = {x: given[x] for x in _FORMULA_OPTIONS if x in given}
        more = [states, formulas]
        return {
            **{name: [self._state(x, name, more) for x in states[name]] for name in states},
            **{name: self.formula(x, name, more) for name, x in formulas.items()},
        }

    def formula(self, given: object, argument: str, more: object) -> Expression:
        """An argument as an expression in the family's symbols, and in any that `more` has."""
        known = ByName({**own_symbols([given, more]), **self.symbols})
        formula = _formula(given, known, [given], argument)
        _require_no_subscript(formula, self.variable, argument)
        return formula.xreplace({x: known.get(x.name, x) for x in formula.free_symbols})

    def _state(self, given: object, argument: str, more: object) -> State:
        """A named state, or a value of the variable such as 0, "K" or "m"."""
        if isinstance(given, str) and given.strip() in self.exits:
            return given.strip()
        state = None if isinstance(given, bool) else self.formula(given, argument, more)
        new = state.free_symbols - set(self.symbols.values()) if state is not None else ()
        is_word = isinstance(given, str) and any(map(_is_word, new))
        if state is None or is_word or not is_linear(state):
            named = "".join(f", or {quoted(x)}" for x in self.exits)
            raise ChainError(
                Place(argument=argument),
                f": {quoted(given)} is not a state. Give a whole value of {self.variable}, such "
                f"as {self.first} or a symbol{named}.",
            )
        return state


def read_moves(variable: object, first: object, last: object, moves: object, rates: bool) -> Moves:
    """The arguments of Family, as expressions."""
    if not isinstance(moves, Mapping) or not moves:
        raise ChainError(
            Place(argument="moves"),
            ' must be a dictionary from each next state to its weight, such as {"i+1": "λ"}.',
        )
    own = own_symbols([variable, first, last, list(moves), moves])
    symbol = _formula(variable, own, [variable], "variable")
    if not symbol.is_Symbol:
        raise ChainError(
            Place(argument="variable"), f': {quoted(variable)} is not a name, as "i" is.'
        )
    ends = _end(first, own, symbol, "first"), _end(last, own, symbol, "last")
    if ends[0] is sympy.oo or (ends[1] - ends[0]).is_negative:
        raise ChainError(f"the range {ends[0]}..{ends[1]} is empty. Give its lower end first.")
    counted = {x.name: x for x in (symbol, *ends[0].free_symbols, *ends[1].free_symbols)}
    known = ByName({**own, **counted})
    weights: dict[State, Expression] = {}
    for key, given in moves.items():
        argument = f"moves[{quoted(key)}]"
        if isinstance(key, str) and _WORDS.fullmatch(key.strip()) and key not in ByName(counted):
            state: State = key.strip()
        else:
            state = _next_state(_formula(key, known, [key], argument), symbol, *ends, argument)
        weight = _formula(given, known, list(moves.values()), argument)
        _require_no_subscript(weight, symbol, argument)
        weights[state] = weights.get(state, 0) + weight
    result = Moves(symbol, *ends, {x: w for x, w in weights.items() if w != 0}, rates)
    warn_of_doubtful_names(set(result.symbols), own)
    return result


def _listed(states: object) -> list[object]:
    """One state or several, as a list."""
    if isinstance(states, Mapping):
        raise ChainError(
            "a family starts in one state. For a random start, take one size with .chain."
        )
    if isinstance(states, Iterable) and not isinstance(states, str):
        return list(states)
    return [states]


def _formula(
    given: object, known: Mapping[str, Symbol], beside: list[object], argument: str
) -> Expression:
    usage = Usage([x for x in beside if isinstance(x, str)], known, in_family=True)
    try:
        formula = to_expression(given, known, usage)
        pairs = (x for x in formula.atoms(sympy.binomial) if x.args[1] in range(_MOST_CHOSEN + 1))
        return formula.xreplace({x: sympy.expand_func(x) for x in pairs})
    except ChainError as error:
        raise error.within(Place(argument=argument)) from None


def _end(given: object, known: Mapping[str, Symbol], variable: Symbol, argument: str) -> Expression:
    if given in (sympy.oo,) or (isinstance(given, str) and given.strip().lower() in _INFINITY):
        return sympy.oo
    end = _formula(given, known, [given], argument)
    if not is_linear(end) or end.has(variable):
        raise ChainError(
            Place(argument=argument),
            f': {quoted(given)} cannot end the range. Give a whole number, a size such as "K" or '
            '"2n - 1", or "inf" for the upper end.',
        )
    return sympy.expand(end)


def _next_state(
    state: Expression, i: Symbol, first: Expression, last: Expression, argument: str
) -> Expression:
    if state.is_number and not state.is_Integer:
        raise ChainError(Place(argument=argument), f": the next state {state} is not whole.")
    if state.is_Integer and ((state - first).is_negative or (last - state).is_negative):
        raise ChainError(
            Place(argument=argument),
            f": the state {state} is outside the range {first}..{last}. A key is the next state, "
            f'so a step down is "{i}-1".',
        )
    # A step that stops at the end of the range is one that does not happen there.
    clamped = {sympy.Min(i + 1, last): i + 1, sympy.Max(i - 1, first): i - 1}
    return sympy.expand(clamped.get(state, state))


def _require_no_subscript(formula: Expression, variable: Symbol, argument: str) -> None:
    """Refuse λ_i, which would be taken as a constant."""
    for name in _names_in(formula):
        if any(re.fullmatch(rf"{re.escape(variable.name)}([-+]\d+)?", x) for x in name.subscripts):
            raise ChainError(
                Place(argument=argument),
                f": {quoted(name.text)} would be one constant. For a weight that depends on "
                f"{variable}, write a function: {name.stem}({variable}).",
            )


def _names_in(formula: Expression) -> Iterator[names.Name]:
    return filter(None, (names.whole(x.name) for x in formula.free_symbols))


def _is_word(symbol: Symbol) -> bool:
    """Whether it is more likely a mistyped name than a new symbol."""
    return any(x.latex.startswith(r"\mathrm") for x in _names_in(symbol))
