"""Gosper's algorithm, on a term ratio that is already in factors.

Write the ratio as A(k) C(k + 1) / (B(k) C(k)), where no factor of A is a shift forward of one of B.
If a polynomial x has A(k) x(k + 1) - B(k - 1) x(k) = C(k), the terms t(k) are the differences of
T(k) = B(k - 1) x(k) t(k) / C(k).

On the 22 terms of the textbook and infinite families in the tests, sympy's `gosper_term` took
0.96 s against 0.15 s, and closed 6 against 8: it finds no ratio for a term that has a Product.
"""

import itertools

import sympy

from symbolic_mrp.families.sums import written_out_if_short
from symbolic_mrp.families.terms import factored, term_ratio
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol

_CALLS = 150_000
_MOST_DEGREE = 6  # of x, and of a shift


def telescoped_sum(
    term: Expression, k: Symbol, first: Expression, last: Expression
) -> Expression | None:
    """T(last + 1) - T(first), if T and its value at the end are found. A series must converge."""
    if (multiple := telescoping_multiple(term, k)) is None:
        return None
    T = factored(multiple * term)
    above, below = (sympy.degree(x, k) for x in sympy.fraction(multiple))
    if last is not sympy.oo:  # T(last + 1) may be 0/0, where the term ratio is 0 or infinite
        end = factored(T + term).xreplace({k: last})
    elif above - below <= 1:  # in a convergent series of this kind, k t(k) tends to 0
        end = sympy.S.Zero
    elif T.is_rational_function(k):
        end = sympy.limit(T, k, sympy.oo)
    else:
        return None
    value = end - written_out_if_short(T.xreplace({k: first}))
    return None if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo) else value


def telescoping_multiple(term: Expression, k: Symbol) -> Expression | None:
    """T/term, where T(k + 1) - T(k) = term, if a rational one is found within the budget.

    Examples
    --------
    >>> k = sympy.Symbol("k")
    >>> telescoping_multiple(k * sympy.factorial(k), k), telescoping_multiple(1 / k, k)
    (1/k, None)
    """
    if (ratio := term_ratio(term, k)) is None:
        return None
    multiple = attempt(lambda: _multiple(ratio, k), _CALLS)
    return None if multiple is None else factored(multiple)


def _multiple(ratio: Expression, k: Symbol) -> Expression | None:
    """T(k) / t(k)."""
    A, B, C = _normal_form(ratio, k)
    B = B.xreplace({k: k - 1})
    a, b, c = (sympy.Poly(x, k) for x in (A, B, C))
    n = max(a.degree(), b.degree())
    degrees = [c.degree() - n]
    if factored(a.nth(n) - b.nth(n)) == 0:  # the leading terms cancel, and the next may too
        special = factored((b.nth(n - 1) - a.nth(n - 1)) / a.nth(n)) if n else 0
        degrees = [c.degree() - n + 1, special]
    if not (degrees := [d for d in degrees if d in range(_MOST_DEGREE + 1)]):
        return None
    unknowns = sympy.symbols(f"x:{max(degrees) + 1}", cls=sympy.Dummy)
    x = sympy.Add(*(u * k**d for d, u in enumerate(unknowns)))
    equations = sympy.Poly(A * x.xreplace({k: k + 1}) - B * x - C, k).coeffs()
    for solution in sympy.linsolve(equations, unknowns):
        found = x.xreplace(dict(zip(unknowns, solution, strict=True)))
        return B * found.xreplace(dict.fromkeys(unknowns, sympy.S.Zero)) / C
    return None


def _normal_form(ratio: Expression, k: Symbol) -> tuple[Expression, Expression, Expression]:
    """A, B and C."""
    above, below = (
        [x for x in side.as_powers_dict() if x.has(k)] for side in sympy.fraction(ratio)
    )
    for f, g in itertools.product(above, below):
        p, q = sympy.Poly(f, k), sympy.Poly(g, k)
        n = p.degree()
        shift = factored((p.nth(n - 1) / p.LC() - q.nth(n - 1) / q.LC()) / n)
        if shift in range(1, _MOST_DEGREE + 1) and not factored(f / g.subs(k, k + shift)).has(k):
            C = sympy.Mul(*(g.xreplace({k: k + j}) for j in range(shift)))
            A, B, rest = _normal_form(factored(ratio * C / C.xreplace({k: k + 1})), k)
            return A, B, C * rest
    return (*sympy.fraction(ratio), sympy.S.One)
