"""A chain whose number of states is a symbol, and its members as ordinary chains."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from numeric.diagrams.diagram import Diagram
from numeric.errors import ChainError, Place, listed, quoted
from numeric.labels import Labels
from numeric.output.tex_labels import label
from numeric.quantities.common import checked_flag
from numeric.quantities.quantity import Options
from numeric.threads import one_at_a_time
from symbolic_mrp.chain import Chain
from symbolic_mrp.checks.values import symbol_named
from symbolic_mrp.families.diagrams import contents_of_family
from symbolic_mrp.families.moves import Moves, read_moves
from symbolic_mrp.families.samples import require_valid_weights
from symbolic_mrp.field.kinds import Expression, FormulaLike, Symbol
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.typeset.displayed import Style, Typeset
from symbolic_mrp.typeset.indexed import count
from symbolic_mrp.typeset.layout import Block, Equation
from symbolic_mrp.typeset.printer import Printer, plain

_VALUES = Place(argument="values")
_MOST_STATES = 1_000_000

Chosen = Mapping[Expression, Expression]


class Family(Typeset):
    """A chain on the whole numbers first..last, with moves that are formulas in the state.

    `stationary`, `hitting_probabilities`, `hitting_times`, `hitting_variances`, `expected_reward`
    and `long_run_reward` each give one formula for all sizes. They can if the steps are ±1; or if
    they go one way, with returns to the end that they start from and exits to named states.
    A ChainWarning says what a formula assumes, such as λ < μ.

    Parameters
    ----------
    variable : str or Symbol
        The state.
    first, last : int, str or expression
        The ends of its range, such as 0 and "K". `last` may be "inf" or `sympy.oo`.
    moves : dict
        From each next state to its weight, which may have min, max and unknown functions. A word
        that is neither the variable nor a size names an absorbing state. A move that would leave
        the range does not happen.
    rates : bool
        Whether the weights are rates. If they are chances, what they lack of 1 stays put.

    Examples
    --------
    >>> from symbolic_mrp import hitting_times, stationary
    >>> erlang = Family("i", 0, "c", {"i+1": "a", "i-1": "i"}, rates=True)
    >>> stationary(erlang)
    a**i/(factorial(i)*Sum(a**k/factorial(k), (k, 0, c)))
    >>> hitting_times(Family("i", 0, "n", {"i+1": "1/2", "i-1": "1/2"}), [0, "n"])
    i*(-i + n)
    """

    @one_at_a_time
    def __init__(
        self,
        variable: str | Symbol,
        first: int | str | Expression,
        last: int | float | str | Expression,
        moves: Mapping[Any, FormulaLike],
        *,
        rates: bool = False,
    ) -> None:
        self._moves = read_moves(variable, first, last, moves, checked_flag(rates, "rates"))
        require_valid_weights(self._moves)

    @property
    def symbols(self) -> Mapping[str, Symbol]:
        """The sympy symbols of the family and of its results, by any spelling of their names.

        Examples
        --------
        >>> Family("i", 0, "n", {"i+1": "λ"}, rates=True).symbols["lambda"]
        λ
        """
        return self._moves.symbols

    @one_at_a_time
    def chain(self, values: Mapping[Any, FormulaLike] | None = None) -> Chain:
        """One member, as an ordinary chain. Its states are first..last, and then the named ones.

        Parameters
        ----------
        values : dict
            A whole number for each size. Other symbols may get numbers or formulas too, and so
            may an unknown function, as in {"b(i)": "λ i"}.

        Examples
        --------
        >>> Family("i", 0, "K", {"i+1": "λ", "i-1": "i μ"}, rates=True).chain({"K": 2, "μ": 1}).Q
        Matrix([
        [-λ,      λ,  0],
        [ 1, -λ - 1,  λ],
        [ 0,      2, -2]])
        """
        return member(self._moves, chosen_values(self._moves, {} if values is None else values, {}))

    def diagram(self, *, positions: Any = None, loops: bool = False) -> Diagram:
        """The transition diagram, with an ellipsis for the states that are not shown.

        It shows both ends of the range, and the general state if the weights depend on it.

        Parameters
        ----------
        positions, loops
            As for `Chain.diagram`. States have names such as "0", "K-1" and "...".

        Examples
        --------
        >>> Family("i", 0, "inf", {"i+1": "λ", "i-1": "μ"}, rates=True).diagram()
        <diagram of 3 states, 6 arrows: use .save(path) or .latex()>
        """
        contents = contents_of_family(self._moves, loops)
        names = [node.name for node in contents.nodes]
        return Diagram(contents, Labels(len(names), names), positions)

    def __repr__(self) -> str:
        moves = self._moves
        weights = {str(x): plain(weight) for x, weight in moves.weights.items()}
        ends = ", ".join(
            plain(x) if x.is_Integer else repr(plain(x)) for x in (moves.first, moves.last)
        )
        rates = ", rates=True" if moves.rates else ""
        return f"Family({moves.variable.name!r}, {ends}, {weights}{rates})"

    def _equations(self, style: Style) -> Iterator[Block]:
        """The range, and a line for each move."""
        moves, printer = self._moves, Printer()
        i, first, second = map(printer.entry, (moves.variable, moves.first, moves.first + 1))
        rest = rf"{second}, \dots" if moves.is_infinite else rf"\dots, {printer.entry(moves.last)}"
        lines = [Equation(i, [f"{first}, {rest}"])]
        kind = r"\quad\text{at rate }" if moves.rates else r"\quad\text{with chance }"
        for state, weight in moves.weights.items():
            to = label(state) if isinstance(state, str) else count(state, printer.entry)
            lines.append(Equation(i, [to, kind, printer.entry(weight)], sign=r"\to"))
        yield lines


def moves_of(family: Family) -> Moves:
    """The range and the moves of a family, as expressions."""
    return family._moves


def with_settings(
    family: Family, values: Mapping[str, str], options: Options
) -> tuple[Family, dict[str, Any]]:
    """The family, and those options that are states or formulas, with values for some symbols."""
    moves = moves_of(family)
    read = moves.options(options)
    filled = partial(with_chosen, moves=moves, chosen=chosen_values(moves, values, read))
    weights = {filled(state): filled(weight) for state, weight in moves.weights.items()}
    first, last = filled([moves.first, moves.last])
    family = Family(moves.variable, first, last, weights, rates=moves.rates)
    return family, {name: filled(x) for name, x in read.items()}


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
    edges = {(x, x): sympy.Integer(0 if moves.rates else 1) for x in labels}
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
