"""The members of a family that a sweep runs over."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from numeric.chain import Structure
from numeric.errors import ChainError, Place, listed, printable, quoted
from numeric.laws.rounding import digits_of
from numeric.sweeps.runner import Members
from symbolic_mrp.families.family import Family, moves_of
from symbolic_mrp.families.members import Chosen, chosen_values, member, states_of, with_values
from symbolic_mrp.families.question import listed_states, require_one_reward
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.notation.constants import approximately

_VALUES = Place(argument="values")
_STATES = ("targets", "avoid", "start")
_FORMULAS = ("rewards", "discount_rate", "horizon")


class FamilyMembers(Members):
    """Each has its own size. So states and rewards are formulas, which each works out."""

    def __init__(self, family: Family, values: Any, arguments: Mapping[str, Any]) -> None:
        if not hasattr(values, "items"):
            raise ChainError(_VALUES, ' must be a dictionary, such as {"K": [1, 2, 3]}.')
        self.moves = moves = moves_of(family)
        given = {name: x for name, x in arguments.items() if x is not None}
        self.states = {
            name: [moves.state(x, name) for x in listed_states(given[name])]
            for name in _STATES
            if name in given
        }
        require_one_reward(moves, given.get("rewards"))
        self.formulas = {x: moves.formula(given[x], x) for x in _FORMULAS if x in given}
        arrays = {name: np.asarray(x, dtype=object) for name, x in values.items()}
        try:
            self.shape = np.broadcast_shapes(*(x.shape for x in arrays.values()))
        except ValueError:
            shapes = listed([x.shape for x in arrays.values()])
            raise ChainError(
                _VALUES, f" has the shapes {shapes}, which do not broadcast."
            ) from None
        self.values = {name: np.broadcast_to(x, self.shape) for name, x in arrays.items()}
        self.n = 1  # it only sets the size of a stack, and they are never stacked

    def chain(self, k: int) -> Structure:
        chain = member(self.moves, self._chosen(k))
        if chain.symbols:
            missing = listed(list(chain.symbols), show=quoted)
            raise ChainError(_VALUES, f" has nothing for {missing}. Give each symbol a value.")
        return chain

    def arguments(self, k: int, shared: dict[str, Any]) -> dict[str, Any]:
        moves, chosen, result = self.moves, self._chosen(k), dict(shared)
        digits = digits_of(shared.get("precision", "float64"))

        def filled(formula: Expression) -> Expression:
            formula = with_values(formula, moves, chosen)
            if missing := sorted(x.name for x in formula.free_symbols):
                raise ChainError(_VALUES, f" has nothing for {listed(missing, show=quoted)}.")
            return formula

        for name, states in self.states.items():
            labels = [x if isinstance(x, str) else str(filled(x)) for x in states]
            result[name] = labels[0] if name == "start" and len(labels) == 1 else labels
        for name, formula in self.formulas.items():
            if name == "rewards":
                amounts = (moves.at(formula, sympy.Integer(i)) for i in states_of(moves, chosen))
                result[name] = [approximately(filled(x), digits) for x in amounts]
                result[name] += [0] * len(moves.exits)
            else:
                result[name] = approximately(filled(formula), digits)
        return result

    def stack(self, chunk: slice) -> None:
        return None

    def describe(self, k: int) -> str:
        return printable(f" ({', '.join(f'{x} = {y.flat[k]}' for x, y in self.values.items())})")

    def _chosen(self, k: int) -> Chosen:
        values = [x for states in self.states.values() for x in states if not isinstance(x, str)]
        given = {name: x.flat[k] for name, x in self.values.items()}
        return chosen_values(self.moves, given, [*values, *self.formulas.values()])
