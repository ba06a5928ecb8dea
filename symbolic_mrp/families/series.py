"""The classical series, known by the ratio of their terms.

With t(j + 1)/t(j) = z Π(j + a) / ((j + 1) Π(j + b)) and t(0) = 1, these have a closed sum:

    no a or b               the exponential series, e^z
    one a                   the binomial theorem, (1 - z)^(-a)
    a = -n and a', z = 1    Vandermonde's sum, (b - a')_n / (b)_n
    a = a' = 1 and b = 2    the logarithm, -log(1 - z)/z
"""

import sympy

from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.sums import differences, polynomial_part
from symbolic_mrp.families.terms import factored, sign_of, term_ratio
from symbolic_mrp.field.kinds import Expression, Symbol

_MOST_MISSING = 3  # terms at either end of a series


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
            total += (
                difference.xreplace({k: start}) * _moved(rest, ratio, k, first, start + n) * value
            )
        else:
            before = [start + n for n in range(first - start)]
            missing = [
                polynomial.xreplace({k: x}) * _moved(rest, ratio, k, first, x) for x in before
            ]
            after = range(1, ends[0] - last + 1) if ends else ()
            missing += [
                polynomial.xreplace({k: last + n}) * _moved(rest, ratio, k, last, last + n)
                for n in after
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
