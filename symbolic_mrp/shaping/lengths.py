"""A formula as a tree of sums and products, and its length on the page, in letters.

The lengths are a reader's: a minus sign counts dearly, as does a bracket within a bracket.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import sympy

from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping import terms
from symbolic_mrp.shaping.decimals import scientific
from symbolic_mrp.shaping.merged_powers import with_bases_merged
from symbolic_mrp.shaping.terms import Terms

PLUS, POWER, BAR, BRACKETS = 1.5, 0.6, 1.0, 2.0
MINUS = 6.0  # among other terms, where the reader cannot see the sign of the whole
PLAIN_MINUS = 2.5  # in 2 - a, in 1 less anything, or in a count such as 3n² - 6n + 2
POWER_OF_TEN = 2.0
STACKED_BELOW, STACKED_ABOVE = 4.0, 1.0  # fractions under a bar; and above it, so printed beside it
SUBSCRIPTED = 1.6  # a symbol such as k_1
_DIGITS_IN_A_BIT = 0.301
NESTING = 0.7  # for each level of brackets in a term
SIGMA, LONG_SERIES = 6.0, 5  # a geometric sum of so many terms can be printed with Σ


@dataclass(frozen=True, eq=False)
class Sum:
    """A sum of products, with its printed length."""

    terms: tuple[Product, ...]
    length: float
    depth: int = 0  # of the brackets within it

    @cached_property
    def has_bar(self) -> bool:
        """Whether there is a fraction in it, at any depth."""
        factors = (factor for term in self.terms for factor in term.factors)
        return any(k < 0 or (isinstance(x, Sum) and x.has_bar) for x, k in factors)

    @property
    def has_minus(self) -> bool:
        return any(term.number < 0 for term in self.terms)


class Product(NamedTuple):
    """A number times powers of variables and of sums. A negative power is under the bar."""

    number: Fraction
    factors: tuple[tuple[int | Sum, int], ...] = ()

    def times(self, other: Product, power: int = 1) -> Product:
        powers = dict(self.factors)
        for x, k in other.factors:
            powers[x] = powers.get(x, 0) + k * power
        factors = tuple(item for item in powers.items() if item[1])
        return Product(self.number * other.number**power, factors)

    def __neg__(self) -> Product:
        return Product(-self.number, self.factors)

    @property
    def summands(self) -> tuple[Product, ...]:
        return self.bare_sum.terms if self.bare_sum else (self,)

    @property
    def bare_sum(self) -> Sum | None:
        """The sum that it is, if it is nothing more."""
        if self.number == 1 and len(self.factors) == 1 and self.factors[0][1] == 1:
            return self.factors[0][0] if isinstance(self.factors[0][0], Sum) else None
        return None


def alone(total: Sum) -> Product:
    """A sum as a product of one factor."""
    return Product(Fraction(1), ((total, 1),))


def symbols_in(product: Product) -> int:
    """How many times a variable is written."""
    bases = (x for x, _ in product.factors)
    return sum(1 if isinstance(x, int) else sum(map(symbols_in, x.terms)) for x in bases)


def denominators_in(product: Product) -> set[Sum]:
    """The sums that stand under a bar, at any depth."""
    sums = [(x, k) for x, k in product.factors if isinstance(x, Sum)]
    inner = (denominators_in(term) for x, _ in sums for term in x.terms)
    return {x for x, k in sums if k < 0}.union(*inner)


class TreeWriter:
    """Measures and writes trees whose variables stand for these expressions.

    `cases` are the variables by which a reader likes to see terms collected: holding times, and
    chances with their complements. `counts` are the large ones, such as n in n - 1.
    """

    def __init__(
        self, shown: Sequence[Expression], cases: frozenset[int], counts: frozenset[int]
    ) -> None:
        self.shown, self.cases, self.counts = shown, cases, counts
        self.sizes = list(map(_size, shown))
        self.exponentials = {k for k, x in enumerate(shown) if not x.as_base_exp()[1].is_number}
        self._written: dict[Sum, Expression] = {}

    def length(self, product: Product) -> float:
        """The printed length of a product, without its sign."""
        number = product.number
        sides = {1: [_digits(number.numerator)], -1: [_digits(number.denominator)]}
        if number.denominator > 1 and (decimal := scientific(number)):
            sides = {1: [len(decimal[0]) + POWER_OF_TEN], -1: [0.0]}
        for x, k in product.factors:
            size = self.sizes[x] if isinstance(x, int) else x.length + BRACKETS
            sides[1 if k > 0 else -1].append(size + POWER if abs(k) > 1 else size)
        above, below = sum(sides[1]), sum(sides[-1])
        for x, k in product.factors:  # a sum needs no brackets if it has a side to itself
            if isinstance(x, Sum) and abs(k) == 1 and len(sides[k]) == 2 and not sides[k][0]:
                above -= BRACKETS
        if not below:
            return max(above, 1)
        stacked = [k for x, k in product.factors if isinstance(x, Sum) and x.has_bar]
        price = 0 if not stacked else STACKED_ABOVE if min(stacked) > 0 else STACKED_BELOW
        return max(above, 1) + below + BAR + price

    def length_with_names(self, product: Product) -> float:
        """The printed length if each recurring sum is stated once, as in the LaTeX."""
        seen: set[Sum] = set()

        def saved(term: Product) -> float:
            total = 0.0
            for x in (x for x, _ in term.factors if isinstance(x, Sum)):
                if x not in seen:
                    total += sum(map(saved, x.terms))
                elif x.depth:
                    total += x.length
                total += NESTING * x.depth  # with names, no bracket is deep
                seen.add(x)
            return total

        return self.length(product) - saved(product)

    def flat_length(self, f: Terms) -> float:
        """The printed length of an ungrouped polynomial: as from `sum`, but quicker."""
        sizes, total = self.sizes, 0.0
        for monomial, c in f:
            letters = sum(sizes[x] + POWER if k > 1 else sizes[x] for x, k in monomial)
            total += max(_digits(c) + letters, 1)
        minuses = sum(c < 0 for _, c in f)
        is_number_and_term = len(f) == 2 and not f[0][0]
        plain = minuses and (is_number_and_term or self.counts.issuperset(terms.variables_of(f)))
        length = total + PLUS * (len(f) - 1) + minuses * ((PLAIN_MINUS if plain else MINUS) - PLUS)
        if len(f) >= LONG_SERIES and terms.is_geometric(f):
            return min(length, SIGMA + sum(sizes[x] + POWER for x in terms.variables_of(f)))
        return length

    def flat(self, f: Terms) -> Sum:
        return Sum(tuple(Product(Fraction(c), m) for m, c in f), self.flat_length(f))

    def sum(self, parts: Iterable[Product]) -> Sum:
        found = [x for part in parts for x in part.summands]
        length, depth = PLUS * (len(found) - 1), 0
        is_plain = len(found) == 2 and any(not term.factors for term in found)
        for term in found:
            levels = [x.depth + 1 for x, _ in term.factors if isinstance(x, Sum)]
            length += self.length(term) + NESTING * sum(levels)
            if term.number < 0:
                length += (PLAIN_MINUS if is_plain else MINUS) - PLUS
            if levels == [1] and any(x in self.cases and k > 0 for x, k in term.factors):
                length -= BRACKETS
            depth = max([depth, *levels])
        return Sum(tuple(found), length, depth)

    def shared_out(
        self, parts: Sequence[Product], measure: Callable[[Product], float] | None = None
    ) -> Product:
        """The sum of the parts, with what several share taken out: a/c + b/c + d is (a + b)/c + d.

        Factors are taken out for as long as that lowers the `measure`, by default the length.
        """
        found = [x for part in parts for x in part.summands]
        if len(found) == 1:
            return found[0]
        measure, uses = measure or self.length, defaultdict(list)
        for term in found:
            for x, k in term.factors:
                uses[x, k > 0].append(term)
        best, choice = measure(whole := alone(self.sum(found))), None
        for inside in dict.fromkeys(tuple(group) for group in uses.values() if len(group) > 1):
            shared, others = _shared(inside), [term for term in found if term not in inside]
            rest = [term.times(shared, -1) for term in inside]
            joined = shared.times(alone(self.sum(rest)))
            if (size := measure(alone(self.sum([*others, joined])) if others else joined)) < best:
                best, choice = size, (others, shared, rest)
        if choice is None:
            return whole
        others, shared, rest = choice
        return self.shared_out([*others, shared.times(self.shared_out(rest, measure))], measure)

    def expression(self, product: Product, inner: bool = False) -> Expression:
        number = sympy.Rational(product.number.numerator, product.number.denominator)
        rest = [self._expression_of(x) ** k for x, k in product.factors]
        if self.exponentials:
            rest = with_bases_merged(rest)
        if inner and number != 1 and len(rest) == 1 and rest[0].is_Add:
            return sympy.Mul(number, rest[0], evaluate=False)  # or sympy would multiply it out
        return sympy.Mul(number, *rest)

    def _expression_of(self, base: int | Sum) -> Expression:
        if isinstance(base, int):
            return self.shown[base]
        if base not in self._written:
            parts = [self.expression(x, True) for x in base.terms]
            merged = sympy.Add(*parts)
            lost = len(merged.args) < sum(len(sympy.Add.make_args(x)) for x in parts)
            # 1 + (1 - p) + (1 - p)² must not become 2 - p + (1 - p)².
            if lost and len(parts) > 2:
                merged = sympy.Add(*parts, evaluate=False)
            self._written[base] = merged
        return self._written[base]


def _shared(products: Sequence[Product]) -> Product:
    """The factors that all have on the same side of the bar, and their number if it is one."""
    shared, numbers = dict(products[0].factors), {x.number for x in products}
    for factors in (x.factors for x in products[1:]):
        shared = {x: min(k, shared[x], key=abs) for x, k in factors if shared.get(x, 0) * k > 0}
    return Product(numbers.pop() if len(numbers) == 1 else Fraction(1), tuple(shared.items()))


def _digits(number: int) -> float:
    """The printed length of a coefficient. 1 is not written."""
    if abs(number) == 1:
        return 0.0
    return 1.0 + int((abs(number).bit_length() - 0.5) * _DIGITS_IN_A_BIT)


def _size(expression: Expression) -> float:
    if expression.is_Symbol:
        return SUBSCRIPTED if any(c in "_^0123456789" for c in expression.name) else 1.0
    if expression.is_Atom:
        return 1.0
    inner = sum(_size(x) for x in expression.args if x != -1 or expression.is_Add)
    if expression.is_Add:  # a little short, since the user chose to see it
        return inner + PLUS * (len(expression.args) - 1) + 1.3
    return inner if expression.is_Mul else 1 + 0.8 * inner
