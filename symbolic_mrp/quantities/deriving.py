"""Running a declared quantity on rational functions, and labelling the formulas that result."""

from collections.abc import Callable
from functools import wraps
from typing import Any, cast

import numpy as np

from numeric import log, progress
from numeric.arithmetic.precision import run
from numeric.chain import ChainLike, Times, model_of
from numeric.labelled import class_names
from numeric.labels import Labels
from numeric.matrices import Array
from numeric.quantities.quantity import Axis, Function, Options, Quantity, with_checked_keywords
from numeric.threads import one_at_a_time
from symbolic_mrp.chain import Chain, as_chain
from symbolic_mrp.families.family import Family
from symbolic_mrp.families.quantities import formula_for, no_such_formula
from symbolic_mrp.notation.names import Name
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.results import Naming, as_matrix


def formulas_of(counterpart: Callable[..., Any]) -> Callable[[Function], Function]:
    """Mark a function as the symbolic form of one in `numeric`, which sweeps call in its place.

    As there, its first argument can be given as `chain=`, even where its name is `P`.
    """

    def mark(function: Function) -> Function:
        checked = with_checked_keywords(function)

        @wraps(function)
        @one_at_a_time
        def taking_chain(*arguments: Any, **options: Any) -> Any:
            if "chain" in options and not arguments:
                arguments = (options.pop("chain"),)
            return checked(*arguments, **options)

        taking_chain.numeric_counterpart = counterpart  # type: ignore[attr-defined]
        return cast(Function, taking_chain)

    return mark


@one_at_a_time
@log.without_repeats
def derive(
    quantity: Quantity, chain: ChainLike | Family, holding: Times = None, **options: Any
) -> Any:
    """The quantity as one expression, or as a sympy Matrix that knows its states."""
    if isinstance(chain, Family):
        return formula_for(chain, quantity, {**options, "holding": holding})
    reader = FormulaReader(chain := as_chain(chain, holding))
    arguments = quantity.check(reader, **options)
    needs = quantity.moments(reader.model, **arguments) if quantity.moments else ()
    process = reader.process(*needs)
    with progress.shown():
        (values,) = run(lambda _: quantity.answers(process, arguments), process.arithmetic)
    return labelled(values, quantity, chain, options)


def one_chain(chain: ChainLike | Family, holding: Times = None) -> Chain:
    """The first argument of a function that has no formula for a family."""
    if isinstance(chain, Family):
        raise no_such_formula()
    return as_chain(chain, holding)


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
