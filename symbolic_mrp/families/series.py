"""Sums that are closed by the ratio of their terms: the classical series, and telescoping sums.

With t(j + 1)/t(j) = z Π(j + a) / ((j + 1) Π(j + b)) and t(0) = 1, these have a closed sum:

    no a or b               the exponential series, e^z
    one a                   the binomial theorem, (1 - z)^(-a)
    a = -n and a', z = 1    Vandermonde's sum, (b - a')_n / (b)_n
    a = a' = 1 and b = 2    the logarithm, -log(1 - z)/z
"""

import itertools

import sympy

from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.sums import differences, polynomial_part, written_out_if_short
from symbolic_mrp.families.terms import factored, sign_of, term_ratio
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol

_MOST_MISSING = 3  # terms at either end of a series
_CALLS = 150_000  # for Gosper's algorithm
_MOST_DEGREE = 6  # of x, and of a shift


def classical_sum(
    term: Expression, k: Symbol, first: Expression, last: Expression, known: Inequalities
) -> Expression | None:
    """The sum, if it is a polynomial times such a series, of which a few terms may be missing.

    Examples
    --------
    >>> a, k = sympy.symbols("a k")
    >>> classical_sum(k * a**k / sympy.factorial(k), k, sympy.S.Zero, sympy.oo, Inequalities())
    a*exp(a)
    """
    polynomial, rest = polynomial_part(term, k)
    if (ratio := term_ratio(rest, k)) is None or not (roots := _linear_factors(ratio, k)):
        return None
    z, above, below = roots
    # The series starts at the k where a factor below the bar is 1, which makes that the j + 1.
    options = [(1 - b, above, below) for b in below if first - 1 + b in range(_MOST_MISSING + 1)]
    options.append((first, [*above, 1 - first], [*below, 1 - first]))
    for start, above, below in options:
        a, b = [x + start for x in above], [x + start for x in below]
        b.remove(1)
        ends = [start - x for x in a if start - x - last in range(_MOST_MISSING + 1)]
        if last is not sympy.oo and not ends:
            continue
        # p(k) = Σ_n Δⁿp(start) C(j, n), and Σ_j C(j, n) t(j) is t(n) times a series of this kind.
        total = sympy.S.Zero
        for n, difference in enumerate(differences(polynomial, k)):
            value = _closed(z, [x + n for x in a], [x + n for x in b], last is sympy.oo, known)
            if value is None:
                break
            coefficient = difference.xreplace({k: start})
            total += coefficient * _moved(rest, ratio, k, first, start + n) * value
        else:
            before = [(first, start + n) for n in range(first - start)]
            after = [(last, last + n) for n in range(1, ends[0] - last + 1)] if ends else []
            missing = [
                polynomial.xreplace({k: x}) * _moved(rest, ratio, k, inside, x)
                for inside, x in before + after
            ]
            result = total - sympy.Add(*missing)
            if not result.has(sympy.zoo, sympy.nan):
                return result
    return None


def _moved(
    term: Expression, ratio: Expression, k: Symbol, inside: Expression, point: Expression
) -> Expression:
    """The term at a point, reached by the ratio from one where its formula is sure to hold."""
    steps = point - inside
    forward = sympy.Mul(*(ratio.xreplace({k: inside + n}) for n in range(steps)))
    backward = sympy.Mul(*(ratio.xreplace({k: point + n}) for n in range(-steps)))
    value = term.xreplace({k: inside}) * forward / backward
    return value if value.has(sympy.zoo, sympy.nan) else factored(value)


def _linear_factors(
    ratio: Expression, k: Symbol
) -> tuple[Expression, list[Expression], list[Expression]] | None:
    """z and the lists of a and of b, if the ratio is z Π(k + a) / Π(k + b)."""
    z, varying = ratio.as_independent(k, as_Add=False)
    above: list[Expression] = []
    below: list[Expression] = []
    for base, exponent in varying.as_powers_dict().items() if varying != 1 else ():
        if sympy.degree(base, k) != 1:
            return None
        slope, constant = sympy.Poly(base, k).all_coeffs()
        z *= slope**exponent
        (above if exponent > 0 else below).extend([sympy.cancel(constant / slope)] * abs(exponent))
    return z, above, below


def _closed(
    z: Expression, a: list[Expression], b: list[Expression], is_infinite: bool, known: Inequalities
) -> Expression | None:
    if not b and len(a) < 2:
        return factored(1 - z) ** -a[0] if a else sympy.exp(z)
    if is_infinite:
        return -sympy.log(1 - z) / z if (a, b) == ([1, 1], [2]) else None
    if (len(a), len(b), z) != (2, 1, 1):
        return None
    n, other = (-a[0], a[1]) if known.is_whole(a[0]) and not a[0].is_number else (-a[1], a[0])
    return _rising(b[0] - other, n) / _rising(b[0], n)


def _rising(x: Expression, n: Expression) -> Expression:
    """x(x + 1)···(x + n - 1), in factorials of positive numbers."""
    if sign_of(mirrored := factored(1 - x - n)) == 1:
        return (-1) ** n * _rising(mirrored, n)
    return sympy.factorial(sympy.expand(x + n - 1)) / sympy.factorial(sympy.expand(x - 1))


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
    """T(k) / t(k) by Gosper's algorithm, from a term ratio that is already in factors.

    Write the ratio as A(k) C(k + 1) / (B(k) C(k)), where no factor of A is a shift forward of one
    of B. If a polynomial x has A(k) x(k + 1) - B(k - 1) x(k) = C(k), the terms t(k) are the
    differences of T(k) = B(k - 1) x(k) t(k) / C(k).
    """
    # On the 22 terms of the textbook and infinite families in the tests, sympy's `gosper_term` took
    # 0.96 s against 0.15 s, and closed 6 against 8: it finds no ratio for a term with a Product.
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
