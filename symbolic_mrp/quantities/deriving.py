"""Running a declared quantity on rational functions, and labelling the formulas that result."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any, cast

import numpy as np

from numeric import progress
from numeric.arithmetic.precision import run
from numeric.chain import model_of
from numeric.errors import ChainError, Place
from numeric.labelled import class_names
from numeric.labels import Labels
from numeric.matrices import Array
from numeric.quantities.keywords import Function, require_keywords
from numeric.quantities.quantity import Axis, Options, Quantity
from numeric.threads import one_at_a_time
from symbolic_mrp.chain import Chain
from symbolic_mrp.families.family import Family
from symbolic_mrp.families.quantities import formula_for
from symbolic_mrp.notation.names import Name
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.results import Naming, as_matrix

_ONLY_FOR_A_CHAIN = {"expected_reward": ("horizon",), "stationary": ("start", "method")}


def formulas_of(counterpart: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a function as the symbolic form of one in `numeric`, which sweeps call in its place.

    As there, its first argument can be given as `chain=`, even where its name is `P`.
    If that is a Family, the question goes to the package `families`.
    """

    def mark(function: Function) -> Function:
        taken = tuple(signature(function).parameters)

        @wraps(function)
        @one_at_a_time
        def taking_chain(*arguments: Any, **options: Any) -> Any:
            if "chain" in options and not arguments:
                arguments = (options.pop("chain"),)
            require_keywords(function.__name__, taken, options)
            given = arguments[0] if arguments else options.get("P")
            if isinstance(given, Family):
                bound = signature(function).bind(*arguments, **options)
                _, *named = bound.arguments.items()
                return formula_for(given, function.__name__, _for_a_family(function, dict(named)))
            return function(*arguments, **options)

        taking_chain.numeric_counterpart = counterpart  # type: ignore[attr-defined]
        return cast(Function, taking_chain)

    return mark


def _for_a_family(function: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    """The options, without those that only a chain takes. Such a one must have its default."""
    parameters = signature(function).parameters
    for name in _ONLY_FOR_A_CHAIN.get(function.__name__, ()):
        default = parameters[name].default
        if not isinstance(value := options.pop(name, default), type(default)) or value != default:
            raise ChainError(
                Place(argument=name), " is not for a family. Take one size with .chain(values)."
            )
    return options


@one_at_a_time
def derive(quantity: Quantity, chain: Chain, **options: Any) -> Any:
    """The quantity as one expression, or as a sympy Matrix that knows its states."""
    reader = FormulaReader(chain)
    arguments = quantity.check(reader, **options)
    needs = quantity.moments(reader.model, **arguments) if quantity.moments else ()
    process = reader.process(*needs)
    with progress.shown():
        (values,) = run(lambda _: quantity.answers(process, arguments), process.arithmetic)
    return labelled(values, quantity, chain, options)


def labelled(values: Array, quantity: Quantity, chain: Chain, options: Options) -> Any:
    """Formulas as users get them. A distribution is a row, and any other vector is a column."""
    if not (axes := quantity.axes_for(options)):
        return values[0]
    symbol = typeset_symbol(quantity.symbol_for(options))
    result = as_matrix(np.asarray(values), Naming(symbol, *(_labels(x, chain) for x in axes)))
    return result.T if quantity.axes == (Axis.STATE,) or axes == (Axis.CLASS,) else result


def typeset_symbol(symbol: str) -> str:
    """The letter of a quantity, such as π^jump, in LaTeX."""
    letter, _, above = symbol.partition("^")
    return Name(letter, superscript=above).latex


def _labels(axis: Axis, chain: Chain) -> Labels:
    if axis is Axis.CLASS:
        return Labels(len(chain.closed_classes), class_names(chain))
    return model_of(chain).labels
