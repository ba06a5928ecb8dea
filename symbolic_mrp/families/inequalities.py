"""What is known about the sizes and the indices: linear inequalities between whole numbers."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import sympy

from symbolic_mrp.field.kinds import Expression, Symbol


class Inequalities(NamedTuple):
    """Expressions that are at least 0, in symbols that are whole numbers.

    Examples
    --------
    >>> i, c, K = sympy.symbols("i c K")
    >>> known = Inequalities().with_order(0, i, c, K)
    >>> known.implies(K - i), known.implies(K - i - 1)
    (True, False)
    """

    nonnegative: frozenset[Expression] = frozenset()

    @property
    def symbols(self) -> set[Symbol]:
        return {symbol for x in self.nonnegative for symbol in x.free_symbols}

    @property
    def is_possible(self) -> bool:
        return not _contradict(self.nonnegative)

    def with_order(self, *rising: Expression | int) -> "Inequalities":
        """With a ≤ b ≤ ..., where the last may be infinite."""
        gaps = (sympy.expand(b - a) for a, b in pairwise(rising))
        return Inequalities(self.nonnegative | {x for x in gaps if not x.has(sympy.oo)})

    def is_whole(self, x: Expression) -> bool:
        """Whether it is sure to be a whole number."""
        return is_linear(x) and x.free_symbols <= self.symbols

    def leaves_open(self, a: Expression, b: Expression) -> bool:
        """Whether both a ≤ b and a > b may hold."""
        return not (self.implies(b - a) or self.implies(a - b - 1))

    def implies(self, x: Expression) -> bool:
        """Whether x ≥ 0 follows."""
        if x.has(sympy.oo, -sympy.oo):
            return bool(x.has(sympy.oo))
        if (x := sympy.expand(x)).is_Rational:
            return bool(x >= 0)
        return self.is_whole(x) and _contradict(self.nonnegative | {-x - 1})


def is_linear(x: Expression) -> bool:
    """Whether it is a sum of whole multiples of symbols, and a whole number."""
    parts = sympy.expand(x).as_coefficients_dict().items()
    return all((term == 1 or term.is_Symbol) and c.is_Integer for term, c in parts)


def at_most(a: Expression, b: Expression) -> Expression:
    """The condition a ≤ b on whole numbers, as it is best written: i < c for i ≤ c - 1."""
    left, right = sides(b - a)
    constant = (b - a).as_coeff_Add()[0]
    if constant < 0 and right.free_symbols and left.free_symbols:
        return sympy.Lt(left - 1, right)
    return sympy.Le(left, right) if left.free_symbols else sympy.Ge(right, left)


def sides(difference: Expression) -> tuple[Expression, Expression]:
    """(a, b) without minus signs, such that the difference is b - a."""
    terms = sympy.Add.make_args(sympy.expand(difference))
    negative = sympy.Add(*(x for x in terms if x.could_extract_minus_sign()))
    return -negative, sympy.Add(*terms) - negative


@lru_cache(maxsize=4096)
def _contradict(nonnegative: frozenset[Expression]) -> bool:
    """Whether they cannot all hold. One symbol after another is eliminated (Fourier-Motzkin)."""
    terms = [*sorted(Inequalities(nonnegative).symbols, key=sympy.default_sort_key), sympy.S.One]
    parts = [x.as_coefficients_dict() for x in nonnegative]
    rows = {tuple(int(x.get(term, 0)) for term in terms) for x in parts}
    for _ in terms[:-1]:
        rows = set(_without_first(rows))
    return any(constant < 0 for (constant,) in rows)


def _without_first(rows: set[tuple[int, ...]]) -> Iterable[tuple[int, ...]]:
    """The inequalities that follow for the other symbols, as rows of coefficients."""
    yield from (tuple(rest) for slope, *rest in rows if not slope)
    for (up, *lower), (down, *upper) in product(rows, rows):
        if down < 0 < up:
            yield tuple(up * y - down * x for x, y in zip(lower, upper, strict=True))
