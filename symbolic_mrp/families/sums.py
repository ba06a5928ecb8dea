"""Sums over an index: the rules that close one, and the best way to write one that stays open."""

from functools import cache

import sympy
from sympy.core.function import AppliedUndef

from symbolic_mrp.families.inequalities import is_linear
from symbolic_mrp.families.letters import Index
from symbolic_mrp.families.shaping import length, shortened
from symbolic_mrp.families.terms import factored, term_ratio
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol

_SHORT = 6  # terms
_CALLS = 150_000  # for partial fractions


def polynomial_sum(term: Expression, k: Symbol, first: Expression, last: Expression) -> Expression:
    """Σ p(k) over n terms is Σ_j Δʲp(first) C(n, j + 1), by Newton's forward differences."""
    total, binomial = sympy.S.Zero, sympy.S.One
    for j, difference in enumerate(differences(term, k)):
        binomial *= (last - first + 1 - j) / sympy.Integer(j + 1)
        total += difference.xreplace({k: first}) * binomial
    return factored(total)


def differences(polynomial: Expression, k: Symbol) -> list[Expression]:
    """p, Δp, Δ²p and so on, as far as they are not 0."""
    found = []
    while polynomial != 0:
        found.append(polynomial)
        polynomial = factored(polynomial.xreplace({k: k + 1}) - polynomial)
    return found


def polynomial_part(term: Expression, k: Symbol) -> tuple[Expression, Expression]:
    """The factors that are polynomials in k, and the others."""
    factors = [x for x in sympy.Mul.make_args(term) if x.has(k) and x.is_polynomial(k)]
    others = [x for x in sympy.Mul.make_args(term) if x not in factors]
    return sympy.Mul(*factors), sympy.Mul(*others)


def geometric_ratio(term: Expression, k: Symbol) -> Expression | None:
    """z, if the term is a polynomial times zᵏ."""
    z = term_ratio(polynomial_part(term, k)[1], k)
    return None if z is None or z.has(k) else z


def geometric_sum(
    term: Expression, z: Expression, k: Symbol, first: Expression, last: Expression
) -> Expression:
    """Σ p(k) zᵏ, summed by parts. An infinite one must converge."""
    polynomial, power = polynomial_part(term, k)
    if z == 1:
        return power * polynomial_sum(polynomial, k, first, last)
    tail = sympy.Add(*(x * (z / (1 - z)) ** j for j, x in enumerate(differences(polynomial, k))))
    beyond = 0 if last is sympy.oo else z ** (last - first + 1) * tail.xreplace({k: last + 1})
    return power.xreplace({k: first}) * (tail.xreplace({k: first}) - beyond) / (1 - z)


def partial_fractions(term: Expression, k: Symbol) -> list[Expression]:
    """Those of a rational function of k; or else the term alone."""
    constant, varying = term.as_independent(k, as_Add=False)
    if not varying.is_rational_function(k):
        return [term]
    found = attempt(lambda: sympy.apart(varying, k), _CALLS)
    return [factored(constant * x) for x in sympy.Add.make_args(found)] if found else [term]


def open_sum(term: Expression, k: Symbol, first: Expression, last: Expression) -> Expression:
    """A Sum, with its constant factors outside, and with the index that makes it shortest.

    Examples
    --------
    >>> k, n = sympy.symbols("k n")
    >>> open_sum(n / (n - k), k, sympy.S.Zero, n - 1)
    n*Sum(1/_j, (_j, 1, n))
    """
    index = index_at(height(term))
    term = term.xreplace({k: index})
    options = []
    for new, lower, upper in _changes_of_index(term, index, first, last):
        changed = shortened(term.xreplace({index: new}))
        constant, varying = changed.as_independent(index, as_Add=False)
        price = 2 * length(varying) + length(lower) + length(upper)
        options.append((price, constant * sympy.Sum(varying, (index, lower, upper))))
    return min(options, key=lambda option: option[0])[1]


def _changes_of_index(
    term: Expression, k: Symbol, first: Expression, last: Expression
) -> list[tuple[Expression, Expression, Expression]]:
    """What to put for k, and the new limits: so that k + 1 or n - k becomes the index itself."""
    found = [(k, first, last)]
    if not term.has(sympy.Sum, sympy.Product, AppliedUndef):
        for x in sorted(term.atoms(sympy.Add), key=sympy.default_sort_key):
            rest = x - (slope := x.coeff(k)) * k
            if not (is_linear(x) and rest.free_symbols <= first.free_symbols | last.free_symbols):
                continue
            if slope == 1:
                found.append((k - rest, first + rest, last + rest))
            elif slope == -1 and last is not sympy.oo:
                found.append((rest - k, rest - last, rest - first))
    return found


def written_out_if_short(formula: Expression) -> Expression:
    """With the sums and products written out that have a few terms."""

    def is_short(x: Expression) -> bool:
        is_single = isinstance(x, sympy.Sum | sympy.Product) and len(x.limits) == 1
        return is_single and (x.limits[0][2] - x.limits[0][1]) in range(-1, _SHORT)

    def written_out(x: Expression) -> Expression:
        (k, first, last), join = x.limits[0], sympy.Add if isinstance(x, sympy.Sum) else sympy.Mul
        return join(*(x.function.subs(k, first + n) for n in range(last - first + 1)))

    return formula.replace(is_short, written_out)


def height(formula: Expression) -> int:
    """How deeply sums are nested in it."""
    return max((len(x.limits) + height(x.function) for x in formula.atoms(sympy.Sum)), default=0)


@cache
def index_at(level: int) -> Symbol:
    """The index of every sum that has so many levels inside it. Equal sums then look alike."""
    return Index("j")  # it sorts before the k of a sum that is still being built, however old it is
