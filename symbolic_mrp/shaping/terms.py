"""Polynomials as plain tuples of terms, for the search in shape.py. A power may be negative.

x₀²/x₃ - 5 is (((), -5), (((0, 2), (3, -1)), 1)). Being sorted, equal polynomials are equal keys.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import pairwise
from statistics import median_low
from typing import TypeAlias

from flint import fmpz_mpoly_ctx

from symbolic_mrp.field.factors import factored
from symbolic_mrp.field.kinds import Polynomial

Monomial: TypeAlias = tuple[tuple[int, int], ...]  # each variable, with its power
Terms: TypeAlias = tuple[tuple[Monomial, int], ...]  # each monomial, with its coefficient

ONE: Terms = (((), 1),)
LONG = 500  # terms: a longer sum is built and printed as it comes, with no search for its shape


def from_flint(polynomial: Polynomial, variables: list[int] | None = None) -> Terms:
    """FLINT's polynomial as Terms. `variables` renumbers its variables."""
    names = variables or range(polynomial.context().nvars())
    found = []
    for powers, c in polynomial.terms():
        monomial = tuple((x, int(k)) for x, k in zip(names, powers, strict=True) if k)
        found.append((monomial, int(c)))
    return tuple(sorted(found))


def to_flint(f: Terms, variables: list[int]) -> Polynomial:
    """Terms as FLINT's polynomial, in a context of just these variables."""
    context = fmpz_mpoly_ctx.get(("x", len(variables)), "lex")
    rows = ((dict(monomial), c) for monomial, c in f)
    return context.from_dict({tuple(row.get(x, 0) for x in variables): c for row, c in rows})


def gathered(terms: Iterable[tuple[Monomial, int]]) -> Terms:
    """The sum of the terms, with like terms added up."""
    total: dict[Monomial, int] = defaultdict(int)
    for monomial, c in terms:
        total[monomial] += c
    return tuple(sorted(item for item in total.items() if item[1]))


def times(a: Monomial, b: Monomial, power: int = 1) -> Monomial:
    """a · b^power."""
    powers = dict(a)
    for x, k in b:
        powers[x] = powers.get(x, 0) + power * k
    return tuple(sorted(item for item in powers.items() if item[1]))


def shifted(f: Terms, monomial: Monomial, power: int = 1) -> Terms:
    """f · monomial^power."""
    return tuple(sorted((times(m, monomial, power), c) for m, c in f)) if monomial else f


def product(f: Terms, g: Terms) -> Terms:
    return gathered((times(m, n), c * d) for m, c in f for n, d in g)


def negated(f: Terms) -> Terms:
    return tuple((m, -c) for m, c in f)


def variables_of(f: Terms) -> list[int]:
    return sorted({x for monomial, _ in f for x, _ in monomial})


def has_minus(f: Terms) -> bool:
    return any(c < 0 for _, c in f)


def content(f: Terms) -> tuple[int, Monomial, Terms]:
    """What all the terms share, a sign included, and the rest: 2x/y + 4x is 2x (1/y + 2)."""
    number = math.gcd(*(c for _, c in f)) * (1 if any(c > 0 for _, c in f) else -1)
    shared = dict(f[0][0])
    for monomial, _ in f[1:]:
        if not shared:
            break
        shared = {x: min(k, shared[x], key=abs) for x, k in monomial if shared.get(x, 0) * k > 0}
    common = tuple(sorted(shared.items()))
    return number, common, shifted(tuple((m, c // number) for m, c in f), common, -1)


def irreducible_factors(f: Terms) -> tuple[int, list[tuple[Terms, int]]]:
    """A number, and the factors with their powers."""
    variables = variables_of(f)
    number, found = factored(to_flint(f, variables))
    return number, sorted((from_flint(g, variables), int(k)) for g, k in found)


def has_structure(f: Terms) -> bool:
    """Whether it has a power of a sum, or sums in different variables, among its factors.

    Such a factor is shared with a derivative, which is quicker to see than to factor f.
    """
    if len(rest := content(f)[2]) < 3:
        return False
    g = to_flint(rest, variables := variables_of(rest))
    return any(not g.gcd(g.derivative(k)).is_constant() for k in range(len(variables)))


def collected(f: Terms, variables: frozenset[int]) -> list[Terms]:
    """The terms in groups, by their powers of these variables."""
    groups = defaultdict(list)
    for term in f:
        groups[tuple(item for item in term[0] if item[0] in variables)].append(term)
    return [tuple(group) for _, group in sorted(groups.items())]


def multiples(f: Terms, g: Terms) -> tuple[Terms, Terms]:
    """q and r in f = g q + r, where g q is made of terms of f, with their signs.

    For f = d - dp + ap and g = 1 - p, q is d and r is ap.
    """
    rest, quotient = dict(f), []
    first, lead = g[0]
    for monomial, c in f:
        if any(dict(monomial).get(x, 0) < k for x, k in first):
            continue
        shift, sign = times(monomial, first, -1), 1 if c * lead > 0 else -1
        wanted = [(times(m, shift), sign * d) for m, d in g]
        if (count := min(rest.get(m, 0) // d for m, d in wanted)) > 0:
            quotient.append((shift, sign * count))
            rest |= {m: rest[m] - count * d for m, d in wanted}
    return gathered(quotient), gathered(rest.items())


def sparse_quotient(f: Terms, g: Terms) -> tuple[Terms, Terms]:
    """q and r in f = g q + r, where each term of q is the one that leaves r the fewest terms.

    Unlike `multiples`, it allows for terms of g q that r has cancelled.
    """
    quotient: list[tuple[Monomial, int]] = []
    while True:
        ratios = ((times(m, n, -1), c // d) for m, c in f for n, d in g if c % d == 0)
        votes = Counter((shift, c) for shift, c in ratios if all(k > 0 for _, k in shift))
        if not votes or 2 * votes[term := max(sorted(votes), key=votes.__getitem__)] <= len(g):
            return gathered(quotient), f
        quotient.append(term)
        f = gathered([*f, *negated(product(g, (term,)))])


def cancelled(num: Terms, den: Terms) -> tuple[Terms, Terms]:
    """The two polynomials, over their greatest common divisor."""
    variables = variables_of(num + den)
    above, below = (to_flint(f, variables) for f in (num, den))
    shared = above.gcd(below)
    return from_flint(above / shared, variables), from_flint(below / shared, variables)


def median_monomial(f: Terms) -> Monomial:
    """Each variable to its median power among the terms: the divisor that leaves fewest symbols."""
    rows = [dict(monomial) for monomial, _ in f]
    medians = ((x, median_low(row.get(x, 0) for row in rows)) for x in variables_of(f))
    return tuple((x, k) for x, k in medians if k)


def is_geometric(f: Terms) -> bool:
    """Whether each term is a fixed multiple of the one before, as in p² + pq + q²."""
    if len(f) < 3:
        return False
    x = variables_of(f)[0]
    ordered = sorted(f, key=lambda term: dict(term[0]).get(x, 0))
    steps = ((times(n, m, -1), Fraction(d, c)) for (m, c), (n, d) in pairwise(ordered))
    first = next(steps)
    return all(step == first for step in steps)


def value(f: Terms, point: Mapping[int, Fraction]) -> Fraction:
    return Fraction(sum(c * math.prod(point[x] ** k for x, k in m) for m, c in f))
