"""What a researcher does with a formula once it is derived."""

import numbers
from collections.abc import Callable, Sequence

import sympy

from numeric.chain import ChainLike
from numeric.errors import ChainError, Place, quoted
from numeric.limits import MAX_ORDER
from numeric.threads import one_at_a_time
from symbolic_mrp.analysis.limits import first_terms
from symbolic_mrp.chain import as_chain, field_of
from symbolic_mrp.checks.values import symbol_named
from symbolic_mrp.definitions import Definitions, Using, checked_definitions, needed_by, rewritten
from symbolic_mrp.families.expansions import with_sums_cut
from symbolic_mrp.field.kinds import Expression, FormulaLike, FormulaMatrix, Symbol
from symbolic_mrp.notation.expressions import (
    merging_of_namesakes,
    own_symbols,
    symbols_in,
    to_expression,
    warn_of_two_spellings,
)
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.results import Result, named, naming_of
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.shaping.tidying import differences, each_case, tidied

Formulas = Expression | FormulaMatrix | str


@one_at_a_time
def tidy(
    expression: Formulas, chain: ChainLike | None = None, *, using: Using | None = None
) -> Expression | Result:
    """The same value, f = tidy(f), in the shape that results have: cancelled, and short.

    It is never longer than what was given, counted in symbols, digits, signs and bars.

    Parameters
    ----------
    expression : sympy expression or Matrix, or str
        Such as one that you have built from results.
    chain : Chain, optional
        The result is then in the pieces typed there, and uses any p + q = 1 that it assumed.
    using : dict, optional
        Your own names for combinations of its symbols, as text or as sympy objects. One
        definition may use another. One that does not shorten the result gets a warning.

    Examples
    --------
    >>> from symbolic_mrp import Chain, stationary
    >>> chain = Chain.from_rates([[0, "2a", 0], ["b", 0, "a"], [0, "2b", 0]])
    >>> shares = stationary(chain)
    >>> tidy(shares[0] + shares[1], chain)
    b*(2*a + b)/(a + b)**2
    >>> tidy(shares[1], using={"ρ": "a/b"})
    2*ρ/(ρ + 1)**2
    """
    field = ShapingField() if chain is None else field_of(as_chain(chain))
    known = own_symbols(list(field.expressions))
    entries = entries_of(result := _read(expression, known))
    if using is None:
        return _with_entries(result, tidied(entries, field))
    definitions = checked_definitions(using, {**own_symbols(entries), **known})
    found = rewritten(entries, definitions, field)
    needed_by(found, definitions, entries)
    return _with_entries(result, found)


def in_names(
    result: Expression | Result, definitions: Definitions, field: ShapingField
) -> Expression | Result:
    """As `tidy` with `using`, but with no warning: the command may have other results to try."""
    return _with_entries(result, rewritten(entries_of(result), definitions, field))


def entries_of(result: Expression | FormulaMatrix) -> list[Expression]:
    """The entries of a matrix, or one formula, as a list."""
    return result.flat() if isinstance(result, sympy.MatrixBase) else [result]


@one_at_a_time
def leading(
    result: Formulas,
    parameter: Symbol | str | None = None,
    terms: int = 1,
    *,
    symbol: Symbol | str | None = None,
    to: FormulaLike = 0,
) -> Expression | Result:
    """The leading term g of each formula f: f / g → 1 as the parameter goes to 0, or to ∞.

    Parameters
    ----------
    result : sympy Matrix or expression
    parameter, symbol : Symbol or str
        Two names for one argument. The other symbols stay fixed, generic and positive.
    terms : int
        Give the sum of so many terms of the expansion, not counting those that are 0.
    to : 0, or "inf"
        Where the parameter goes. `sympy.oo` and `math.inf` will do too.

    Raises
    ------
    ChainError
        If the order of the terms depends on another symbol, as that of xⁿ + x² does on n.

    Examples
    --------
    >>> from symbolic_mrp import passage_times
    >>> M = passage_times([["1-ε", "ε"], ["b", "1-b"]])
    >>> leading(M, "epsilon")
    Matrix([
    [  1, 1/ε],
    [1/b, b/ε]])
    >>> leading("1/(ε + ε^3)", "ε", terms=2)
    -ε + 1/ε
    >>> leading("V S/(K + S)", "S", terms=2, to="inf")
    -K*V/S + V
    """
    if (parameter is None) == (symbol is None):
        raise ChainError("name the one symbol that goes to 0, or to infinity.")
    is_whole = isinstance(terms, numbers.Integral) and not isinstance(terms, bool)
    if not (is_whole and 1 <= terms <= MAX_ORDER):
        raise ChainError(Place(argument="terms"), f" must be from 1 to {MAX_ORDER}, not {terms!r}.")
    at_infinity, result = is_infinity(to, "to"), _read(result, ByName({}))
    small = _parameter(symbol if parameter is None else parameter, own_symbols([result]))

    def expansion(formula: Expression) -> Expression:
        formula = sympy.piecewise_fold(formula)
        if formula.is_Piecewise and not any(case.cond.has(small) for case in formula.args):
            return each_case(formula, expansion)
        formula = formula if at_infinity else with_sums_cut(formula, small, terms)
        found = first_terms(formula, small, terms, at_infinity)
        return sympy.Add(*tidied(found, ShapingField(differences(formula))))

    return _each_formula(result, expansion)


def is_infinity(limit: FormulaLike, argument: str) -> bool:
    """Whether a parameter goes to ∞. The only other limit is 0."""
    text = str(limit).strip().lower().removeprefix("+")
    if text not in ("0", "0.0", *(spellings := ("inf", "infinity", "oo", "∞"))):
        raise ChainError(
            Place(argument=argument),
            f': the limit must be 0 or "inf", not {quoted(limit)}. '
            "For another, put that value plus a small symbol for the parameter.",
        )
    return text in spellings


def _parameter(given: Symbol | str, symbols: ByName[Symbol]) -> Symbol:
    """The symbol of a limit. Text must name one of the result's, to catch a typing error."""
    if not (expression := to_expression(given)).is_Symbol:
        raise ChainError(f"the parameter must be a symbol, not {quoted(given)}.")
    if not symbols or (not isinstance(given, str) and str(given) not in symbols):
        return expression
    return symbol_named(given, symbols, "parameter")


def _read(formulas: Formulas, known: ByName[Symbol]) -> Expression | Result:
    """The formulas as sympy expressions, with one symbol of each name."""
    formulas = _each_formula(formulas, lambda x: to_expression(x, known))
    entries = entries_of(formulas)
    warn_of_two_spellings({x.name for x in symbols_in(entries)}, known)
    merging = merging_of_namesakes(entries, known)
    return _each_formula(formulas, lambda x: to_expression(x.xreplace(merging)))


def _each_formula(
    formulas: Formulas, function: Callable[[Expression], Expression]
) -> Expression | Result:
    found = [x if x is sympy.oo or x is -sympy.oo else function(x) for x in entries_of(formulas)]
    return _with_entries(formulas, found)


def _with_entries(result: Formulas, entries: Sequence[Expression]) -> Expression | Result:
    """A result of the same shape and states, with these entries."""
    if not isinstance(result, sympy.MatrixBase):
        return entries[0]
    return named(Result(*result.shape, list(entries)), naming_of(result))
