"""Numbers for a symbolic chain, at many values of its symbols."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from numeric.arithmetic.precision import Precision
from numeric.chain import Chain as NumericChain
from numeric.chain import ChainLike, Structure, from_model, model_of
from numeric.checks.entries import noise
from numeric.errors import ChainError, Place, listed, printable, quoted
from numeric.laws.rounding import digits_of
from numeric.matrices import Array, dense
from numeric.quantities.quantity import quantity_of
from numeric.quantities.rewards.given import checked_rewards, placed_rewards
from numeric.sweeps.runner import Members, swept
from numeric.sweeps.stacks import Stack
from numeric.threads import one_at_a_time
from numeric.values.numbers import each
from numeric.values.scalars import brief, to_fraction
from symbolic_mrp.analysis.enclosures import in_floats
from symbolic_mrp.chain import Chain, as_chain, typed_of
from symbolic_mrp.checks.values import is_in_floats, target_named, with_values
from symbolic_mrp.families.family import (
    Chosen,
    Family,
    chosen_values,
    member,
    moves_of,
    states_of,
    with_chosen,
)
from symbolic_mrp.families.moves import STATE_OPTIONS
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.powers import substituted
from symbolic_mrp.laws.numeric_laws import model_in_floats
from symbolic_mrp.notation.constants import approximately
from symbolic_mrp.notation.expressions import merging_of_namesakes, own_symbols, to_expression
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.quantities.options import FormulaReader

_VALUES = Place(argument="values")


@one_at_a_time
def sweep(
    quantity: Callable[..., Any],
    chain: ChainLike | Family,
    values: Mapping[Any, Any],
    **arguments: Any,
) -> Array:
    """result[k] = quantity(chain.subs({p: values[p][k], ...}), **arguments), for every member k.

    No formula is derived, so the chain may be large. Each member's classes are found afresh.

    Parameters
    ----------
    quantity : function
        One of `numeric`, such as `numeric.hitting_times`, or any function of a Chain.
    chain : Chain, Family, or anything that Chain accepts
        The size of a family may vary too, and its states may be formulas, as in targets="K".
    values : dict
        From each symbol, or its text, to a number or an array of them. They broadcast together,
        so a column and a row make a grid. A float is the decimal that prints it.
    **arguments
        These go to `quantity`. Rewards, a discount rate and a horizon may be formulas.

    Returns
    -------
    ndarray
        With the members along its leading axes. See `numeric.sweep`.

    Examples
    --------
    >>> from numeric import hitting_times
    >>> sweep(hitting_times, [["1-p", "p"], [0, 1]], {"p": [0.5, 0.1, 0]}, targets=1, start=0)
    array([ 2., 10., inf])
    """
    if isinstance(chain, Family):
        return swept(quantity, _FamilyMembers(chain, values, arguments), arguments)
    chain = as_chain(chain, arguments.pop("holding", None))
    members = _Values(chain, values, _Formulas(chain, arguments))
    precision = arguments.get("precision", "float64")
    members.needs_only_floats = quantity_of(quantity) is not None and is_in_floats(precision)
    return swept(quantity, members, members.formulas.shared)


class _Formulas:
    """The arguments of a sweep. Rewards, a discount rate and a horizon may have symbols too."""

    def __init__(self, chain: Chain, arguments: dict[str, Any]) -> None:
        self.shared, self.symbols = dict(arguments), dict(chain.symbols)
        self.varying = False
        if "rewards" in arguments:  # checked once, since a member may lack a transition
            reader = FormulaReader(chain)
            checked_rewards(reader, arguments["rewards"])
            self.shared["rewards"] = placed_rewards(arguments["rewards"], reader.model)
        self.shared = self._each(self._parsed)

    def at(self, values: Mapping[Any, Any], precision: Precision) -> dict[str, Any]:
        """The arguments, with these values for their symbols."""
        chosen = {name: to_expression(x) for name, x in values.items()}

        def number(x: Any) -> Any:
            if not isinstance(x, sympy.Expr):
                return x
            return approximately(substituted(x, chosen), digits_of(precision))

        return self._each(number)

    def _parsed(self, value: Any) -> Any:
        if not isinstance(value, str | sympy.Expr) or value == "inf":
            return value
        if (found := to_expression(value, ByName(self.symbols))).is_Rational:
            return to_fraction(found)
        self.symbols, self.varying = {**own_symbols([found]), **self.symbols}, True
        return found.xreplace(merging_of_namesakes([found], ByName(self.symbols)))

    def _each(self, convert: Callable[[Any], Any]) -> dict[str, Any]:
        result = {
            k: convert(x) if k in ("discount_rate", "horizon") else x
            for k, x in self.shared.items()
        }
        if rewards := result.get("rewards"):
            values = {name: getattr(rewards, name) for name in ("by_state", "amounts", "parts")}
            changed = {name: each(convert, x) for name, x in values.items() if x.dtype.kind in "OU"}
            result["rewards"] = rewards._replace(**changed)
        return result


class _Values(Members):
    needs_only_floats = False

    def __init__(self, chain: Chain, values: Mapping[Any, Any], formulas: _Formulas) -> None:
        self.formulas = formulas
        if hasattr(values, "columns"):  # a DataFrame, with a row for each member
            values = dict(values.items())
        if not isinstance(values, Mapping):
            raise ChainError(_VALUES, ' must be a dictionary, such as {"p": [0.1, 0.2]}.')
        self.source, self.typed, self.n = chain, typed_of(chain), len(chain)
        symbols, self.own_symbols = ByName(formulas.symbols), set(chain.symbols.values())
        names = [target_named(name, symbols, self.typed) for name in values]
        if len(set(names)) < len(names):
            raise ChainError(_VALUES, " names a symbol twice. Give each once.")
        given = set().union(*(x.free_symbols for x in names))
        if missing := sorted(name for name, x in symbols.items() if x not in given):
            raise _no_value_for(missing)
        arrays = [
            np.asarray(x, dtype=None if hasattr(x, "dtype") else object) for x in values.values()
        ]
        self.shape, self.values = _broadcast(dict(zip(names, arrays, strict=True)))
        self.varied = [name for name, x in zip(names, arrays, strict=True) if x.size > 1] or names

    def chain(self, k: int) -> Structure:
        own = self.own_symbols
        values = {x: y for x, y in self._at(k).items() if x.free_symbols & own or not x.is_Symbol}
        if self.typed.clocks and self.needs_only_floats:  # so no integral is sought as a formula
            clocks = with_values(self.typed, values).clocks
            if clocks and (model := model_in_floats(clocks, self.typed.labels)):
                return from_model(NumericChain, model)
        return self.source.subs(values)

    def arguments(self, k: int, shared: dict[str, Any]) -> dict[str, Any]:
        if not self.formulas.varying:
            return shared
        return self.formulas.at(self._at(k), shared.get("precision", "float64"))

    def _at(self, k: int) -> dict[Any, Any]:
        return {name: x.flat[k] for name, x in self.values.items()}

    def describe(self, k: int) -> str:
        def shown(name: Any) -> str:
            exact = _fraction(value := self.values[name].flat[k])
            return printable(f"{name} = {quoted(value) if exact is None else brief(exact, 17)}")

        return f" ({listed(self.varied, show=shown)})"

    def stack(self, chunk: slice) -> Stack | None:
        typed = self.typed
        if model_of(self.source).laws is not None or len(typed.times) > 1 or self.formulas.varying:
            return None
        inputs = [dense(x) for x in (typed.matrix, *typed.times.values())]
        values = {name: each(_fraction, x.flat[chunk]) for name, x in self.values.items()}
        found = in_floats({x for matrix in inputs for x in matrix.flat if x != 0}, values)

        def filled(formulas: Array) -> Array:
            result = np.zeros((chunk.stop - chunk.start, *formulas.shape))
            for place, x in np.ndenumerate(formulas):
                result[:, *place] = found.get(x, 0)
            return result

        P, *times = map(filled, inputs)
        if typed.repair == "rescale":  # a row with no weight becomes NaN, and is left to `subs`
            with np.errstate(all="ignore"):
                P = np.where(P < 0, np.nan, P / P.sum(axis=-1, keepdims=True))
        P[np.any([np.equal(x, None) for x in values.values()], axis=0)] = np.nan  # type: ignore[call-overload]
        return Stack(P, times[0] if times else None, typed.rates, noise(P))


class _FamilyMembers(Members):
    """Each has its own size. So states and rewards are formulas, which each works out."""

    n = 1  # it only sets the size of a stack, and they are never stacked

    def __init__(self, family: Family, values: Any, arguments: Mapping[str, Any]) -> None:
        if not hasattr(values, "items"):
            raise ChainError(_VALUES, ' must be a dictionary, such as {"K": [1, 2, 3]}.')
        self.moves = moves_of(family)
        self.asked = self.moves.options({k: x for k, x in arguments.items() if x is not None})
        arrays = {name: np.asarray(x, dtype=object) for name, x in values.items()}
        self.shape, self.values = _broadcast(arrays)

    def chain(self, k: int) -> Structure:
        chain = member(self.moves, self._chosen(k))
        if chain.symbols:
            raise _no_value_for(list(chain.symbols))
        return chain

    def arguments(self, k: int, shared: dict[str, Any]) -> dict[str, Any]:
        moves, chosen, result = self.moves, self._chosen(k), dict(shared)
        digits = digits_of(shared.get("precision", "float64"))

        def filled(formula: Expression) -> Expression:
            formula = with_chosen(formula, moves, chosen)
            if formula.free_symbols:
                raise _no_value_for(sorted(x.name for x in formula.free_symbols))
            return formula

        for name, given in self.asked.items():
            if name in STATE_OPTIONS:
                labels = [x if isinstance(x, str) else str(filled(x)) for x in given]
                result[name] = labels[0] if name == "start" and len(labels) == 1 else labels
            elif name == "rewards":
                amounts = (moves.at(given, sympy.Integer(i)) for i in states_of(moves, chosen))
                result[name] = [approximately(filled(x), digits) for x in amounts]
                result[name] += [0] * len(moves.exits)
            else:
                result[name] = approximately(filled(given), digits)
        return result

    def stack(self, chunk: slice) -> None:
        return None

    def describe(self, k: int) -> str:
        return printable(f" ({', '.join(f'{x} = {y.flat[k]}' for x, y in self.values.items())})")

    def _chosen(self, k: int) -> Chosen:
        given = {name: x.flat[k] for name, x in self.values.items()}
        return chosen_values(self.moves, given, self.asked)


def _broadcast(arrays: dict[Any, Array]) -> tuple[tuple[int, ...], dict[Any, Array]]:
    """The shape of the sweep, and the values of each symbol in that shape."""
    shapes = [x.shape for x in arrays.values()]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ChainError(
            _VALUES,
            f" has the shapes {listed(shapes)}, which do not broadcast. "
            "Give arrays of one length, or a column and a row for a grid.",
        ) from None
    return shape, {name: np.broadcast_to(x, shape) for name, x in arrays.items()}


def _no_value_for(names: list[str]) -> ChainError:
    missing = listed(names, show=quoted)
    return ChainError(_VALUES, f" has nothing for {missing}. Give each symbol a value.")


def _fraction(value: Any) -> Fraction | None:
    """None for anything else, which `subs` will read or refuse."""
    with suppress(ChainError):
        return to_fraction(value)
    return None
