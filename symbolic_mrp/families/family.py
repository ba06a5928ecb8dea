"""A chain whose number of states is a symbol."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from numeric.diagrams.diagram import Diagram
from numeric.labels import Labels
from numeric.output.tex_labels import label
from numeric.quantities.common import checked_flag
from numeric.quantities.quantity import Options
from numeric.threads import one_at_a_time
from symbolic_mrp.chain import Chain
from symbolic_mrp.families.diagrams import contents_of_family
from symbolic_mrp.families.members import chosen_values, member, with_chosen
from symbolic_mrp.families.moves import Moves, read_moves
from symbolic_mrp.families.samples import require_valid_weights
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.typeset.displayed import Style, Typeset
from symbolic_mrp.typeset.indexed import count
from symbolic_mrp.typeset.layout import Block, Equation
from symbolic_mrp.typeset.printer import Printer, plain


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
        moves: Mapping[Any, Any],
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
    def chain(self, values: Mapping[Any, Any] | None = None) -> Chain:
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

    def _summary_if_huge(self) -> None:
        return None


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
