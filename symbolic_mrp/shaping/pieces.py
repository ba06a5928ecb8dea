"""The sums that a user typed, such as 1 - p or n - 1. Each may stand in a result as a variable."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy

from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping import terms
from symbolic_mrp.shaping.terms import Terms

MOST_TERMS = 8  # of a piece
# The customary letters of a count. Nothing else tells that the n of a lone formula is large, and
# so n - 1 is positive, or that the rate nλ is not to be printed as λn. They never change a value.
_COUNTS = ("n", "m", "N", "K", "W")


class Count(sympy.Symbol):  # type: ignore[misc]
    """A symbol that is known to be a large whole number, as the size of a family is."""


class Piece(NamedTuple):
    """A polynomial that the user takes to be positive, and how it is to be shown."""

    terms: Terms
    shown: Expression

    @property
    def complement(self) -> tuple[Terms, frozenset[int]] | None:
        """If the piece is like 1 - a - bc: the sum a + bc, and a variable from each term."""
        (monomial, one), *rest = self.terms
        if monomial or one != 1 or not rest or any(c > 0 for _, c in rest):
            return None
        chosen = frozenset(m[0][0] for m, _ in rest)
        linear = all(sum(k for x, k in m if x in chosen) == 1 for m, _ in rest)
        return (terms.negated(tuple(rest)), chosen) if linear else None


def typed_sums(expression: Expression) -> Iterator[Expression]:
    """The sums in it, but not those inside a function or an exponent."""
    if expression.is_Add:
        yield expression
    if expression.is_Add or expression.is_Mul:
        for part in expression.args:
            yield from typed_sums(part)
    elif expression.is_Pow and expression.exp.is_Integer:
        yield from typed_sums(expression.base)


def positive_sums(expressions: Iterable[Expression]) -> list[Expression]:
    """The sums in weights, each with the sign that makes it positive: 1 - p, for -p(p - 1)³.

    Those that start from a positive number come first, to be preferred to their opposites.
    """
    sums = set()
    for expression in expressions:
        number, product = expression.as_coeff_Mul()
        powers = [x.as_base_exp() for x in sympy.Mul.make_args(product)]
        odd = [base for base, k in powers if base.is_Add and k.is_odd]
        turned = [x for x in odd if number < 0 and x.as_coeff_Add()[0] < 0][:1]
        sums |= {-x if x in turned else x for x in typed_sums(expression)}
    return sorted(sums, key=lambda x: (bool(x.as_coeff_Add()[0] < 0), sympy.default_sort_key(x)))


def is_nested(typed: Expression) -> bool:
    """Whether it has a sum within it, as 1 - (1 - p)³ has."""
    return any(next(typed_sums(term), None) is not None for term in sympy.Add.make_args(typed))


def rewritings(f: Terms, piece: Piece, variable: int) -> Iterator[Terms]:
    """Ways to write f with the piece as a variable u.

    Multiples of the piece become multiples of u. And if u = 1 - p, then powers of p + u = 1 bring
    all terms to one degree, which turns 1 - 2p + 2p² into p² + u².
    """
    u = ((variable, 1),)
    quotient, rest = terms.multiples(f, piece.terms)
    if quotient:
        yield terms.gathered([*terms.shifted(quotient, u), *rest])
    if not (complement := piece.complement):
        return
    taken, chosen = complement
    one = terms.gathered([*taken, (u, 1)])
    by_degree: dict[int, list[tuple[terms.Monomial, int]]] = {}
    for term in f:
        degree = sum(k for x, k in term[0] if x in chosen or x == variable)
        by_degree.setdefault(degree, []).append(term)
    result: Terms = ()
    for degree in range(min(by_degree), max(by_degree) + 1):  # Horner's rule
        result = terms.gathered([*terms.product(result, one), *by_degree.get(degree, ())])
        if len(result) > 4 * len(f):
            return
    yield result
    yield terms.product(result, one)  # p² - pu + u² is p³ + u³


def is_count(expression: Expression) -> bool:
    """Whether it is in whole numbers alone, by their class, assumptions or customary letters."""
    symbols = expression.free_symbols
    counts = (isinstance(x, Count) or x.is_integer or str(x) in _COUNTS for x in symbols)
    return bool(symbols) and all(counts)


def is_mode(factor: Expression) -> bool:
    """Whether it is exp(-λt), r^k or a sum of those over roots, which follow their coefficient."""
    if factor.func is sympy.exp:
        return is_negative(factor.exp)
    is_power = factor.is_Pow and not factor.exp.is_number and not is_negative(factor.exp)
    return bool(is_power and not factor.base.is_Symbol) or isinstance(factor, sympy.RootSum)


def is_negative(term: Expression) -> bool:
    """Whether a product is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0].is_negative)


def sample_point(generators: Sequence[Expression], pieces: Sequence[Piece]) -> dict[int, Fraction]:
    """Values at which the pieces are positive, if that is easy: small, or large for n in n - 1."""
    typed = {x for piece in pieces for x in terms.variables_of(piece.terms)}
    point = {
        x: Fraction(100) if x not in typed and g.is_Symbol and is_count(g) else Fraction(1, 40 + x)
        for x, g in enumerate(generators)
    }
    for piece in pieces:
        if terms.value(piece.terms, point) <= 0:
            raised = terms.variables_of(tuple(term for term in piece.terms if term[1] > 0))
            size = sum(abs(c) for _, c in piece.terms)
            point |= {x: max(point[x], Fraction(10 * size)) for x in raised}
    return point
