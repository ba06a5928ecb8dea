"""Sums and products with a small parameter in them, in a form whose leading terms can be found."""

import sympy

from numeric.errors import ChainError, quoted, warn
from symbolic_mrp.analysis.limits import first_terms
from symbolic_mrp.families.shaping import shortened
from symbolic_mrp.families.sums import written_out_if_short
from symbolic_mrp.families.terms import factored
from symbolic_mrp.field.kinds import Expression, Symbol

_SPARE = 2  # terms of each sum, in case its first ones cancel against others


def with_sums_cut(formula: Expression, small: Symbol, terms: int) -> Expression:
    """A formula with the same first terms as the parameter falls to 0, and no sum that has it.

    Each sum is cut to its largest terms. If one more of them would change the answer, so many have
    cancelled that it is refused.

    Examples
    --------
    >>> a, k, n = sympy.symbols("a k n")
    >>> with_sums_cut(sympy.Sum(a**k / k, (k, 1, n)), a, 1)
    a
    """
    if not any(x.has(small) for x in formula.atoms(sympy.Sum, sympy.Product)):
        return formula
    earlier = None
    for count in range(terms, terms + _SPARE + 2):
        found = sympy.Add(*first_terms(_cut(formula, small, count), small, terms))
        if found != 0 and earlier is not None and factored(found - earlier) == 0:
            if count > 2:
                warn(f"this expansion assumes that each sum has at least {count - 1} terms.")
            return shortened(found)
        earlier = found
    raise _no_expansion(formula)


def _cut(formula: Expression, small: Symbol, count: int) -> Expression:
    """The formula with each sum cut to its `count` largest terms."""
    if not (formula.has(sympy.Sum, sympy.Product) and formula.has(small)):
        return formula
    if not isinstance(formula, sympy.Sum | sympy.Product):
        return formula.func(*(_cut(x, small, count) for x in formula.args))
    *inner, (k, first, last) = formula.limits
    body = formula.func(formula.function, *inner) if inner else formula.function
    if isinstance(formula, sympy.Product):
        rest, varying = factored(body).as_independent(small, as_Add=False)
        if varying.has(k):
            raise _no_expansion(formula)
        return varying ** (last - first + 1) * sympy.Product(rest, (k, first, last))
    terms = first_terms(_cut(body, small, count), small, count)
    slope = _order(terms[0], small).coeff(k)
    if slope == 0:  # all its terms are of one order, and so the sum is expanded term by term
        parts = (shortened(x).as_independent(k, as_Add=False) for x in terms)
        return sympy.Add(*(x * _apart(y, small, (k, first, last)) for x, y in parts))
    if not slope.is_number or (slope < 0 and last is sympy.oo):
        raise _no_expansion(formula)
    points = [first + n if slope > 0 else last - n for n in range(count)]
    if (last - first).is_Integer:
        points = points[: last - first + 1]
    cut = (written_out_if_short(body.subs(k, x)) for x in points)
    return sympy.Add(*(_cut(x, small, count) for x in cut))


def _order(term: Expression, small: Symbol) -> Expression:
    """The power of the parameter in a term."""
    return sympy.expand(factored(small * term.diff(small) / term))


def _apart(term: Expression, small: Symbol, limits: tuple[Expression, ...]) -> Expression:
    power = small ** _order(term, small)
    if (rest := shortened(term / power)).has(small) or power.has(limits[0]):
        raise _no_expansion(term)
    return power * sympy.Sum(rest, limits)


def _no_expansion(formula: Expression) -> ChainError:
    return ChainError(
        f"the leading term of {quoted(formula)} could not be found. Put a number for its size."
    )
