"""What a researcher does with a formula once it is derived."""

from typing import Any

import sympy

from numeric.errors import ChainError, listed, quoted
from symbolic_mrp.algebra.limits import leading_term
from symbolic_mrp.notation.expressions import own_symbols, to_expression
from symbolic_mrp.results import Result


def leading(result: Any, parameter: Any) -> Any:
    """The leading term g of each formula f: f / g → 1 as the parameter falls to 0.

    Parameters
    ----------
    result : sympy Matrix or expression
    parameter : Symbol or str
        The other symbols stay fixed, generic and positive.

    Examples
    --------
    >>> from symbolic_mrp import passage_times
    >>> M = passage_times([["1-ε", "ε"], ["b", "1-b"]])
    >>> leading(M, "ε")
    Matrix([
    [  1, 1/ε],
    [1/b, b/ε]])
    """
    is_matrix = isinstance(result, sympy.MatrixBase)
    formulas = [
        x if x is sympy.oo else to_expression(x) for x in (result if is_matrix else [result])
    ]
    symbols, given = own_symbols(formulas), to_expression(parameter)
    if not given.is_Symbol:
        raise ChainError(f"the parameter must be a symbol, not {quoted(parameter)}.")
    if isinstance(parameter, str) and symbols and given.name not in symbols:
        names = listed(sorted(symbols), show=quoted)
        raise ChainError(f"there is no symbol {quoted(given.name)} in the result. It has {names}.")
    symbol = given if isinstance(given, sympy.Dummy) else symbols.get(given.name, given)
    terms = [leading_term(formula, symbol) for formula in formulas]
    return Result(*result.shape, terms) if is_matrix else terms[0]
