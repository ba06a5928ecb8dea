"""From rational functions back to readable expressions."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, cmp_to_key
from itertools import compress
from typing import TypeAlias

import numpy as np
import sympy

from numeric import progress
from numeric.matrices import Array
from symbolic_mrp.field.budget import CALLS, attempt
from symbolic_mrp.field.factors import factored
from symbolic_mrp.field.field import Elimination, Field
from symbolic_mrp.field.kinds import Expression, Polynomial
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping import pieces, terms
from symbolic_mrp.shaping.decimals import is_small_decimal
from symbolic_mrp.shaping.lengths import PLUS
from symbolic_mrp.shaping.merged_powers import with_bases_merged, with_quotients_merged
from symbolic_mrp.shaping.pieces import Piece
from symbolic_mrp.shaping.quotients import Quotient, QuotientShaper
from symbolic_mrp.shaping.shape import Shaper
from symbolic_mrp.shaping.terms import LONG
from symbolic_mrp.shaping.traced import Traced

# The limits within which sympy is asked to cancel radicals.
_MOST_TERMS_WITH_RADICALS, _MOST_DEGREE_WITH_RADICALS = 60, 16
_MOST_DEGREE_OF_RADICALS = 8  # of the field that they span
_MOST_OPERATIONS = 100  # in one generator
_LARGE_RESULT = 4000  # terms in all its entries
_BUDGET, _BUDGET_IF_LARGE = 500, 12  # terms of a polynomial that is searched for a better shape

_sympys_order = cmp_to_key(sympy.Basic.compare)

Shape: TypeAlias = tuple[float, Expression]  # a formula, after its printed length


class LongSums:
    """Takes the long factors out of the polynomials of one result, which share many of them.

    A dense chain on six states has a hundred thousand terms in its results. sympy would sort and
    simplify each as it is built, which takes a hundred times longer than the reduction.
    """

    def __init__(self, generators: Sequence[Expression]) -> None:
        self.generators = generators
        self._splits: dict[str, tuple[Polynomial, list[Expression]]] = {}
        self._sums: dict[str, Expression] = {}

    def split(self, polynomial: Polynomial) -> tuple[Polynomial, list[Expression]]:
        """What is left to be shaped, and the long factors as expressions."""
        if len(polynomial) <= LONG:
            return polynomial, []
        if (key := str(polynomial)) not in self._splits:  # FLINT's polynomials have no hash
            long = [(f, k) for f, k in factored(polynomial)[1] if self._is_long_and_plain(f)]
            for f, k in long:
                polynomial /= f**k
            self._splits[key] = polynomial, [self._sum(f) ** k for f, k in long]
        return self._splits[key]

    def _is_long_and_plain(self, f: Polynomial) -> bool:
        """Whether it is in symbols alone, with no minus sign, so that it has only one shape."""
        used = (g for g, degree in zip(self.generators, f.degrees(), strict=False) if degree)
        return len(f) > LONG and all(g.is_Symbol for g in used) and min(f.coeffs()) > 0

    def _sum(self, f: Polynomial) -> Expression:
        if (key := str(f)) not in self._sums:
            self._sums[key] = self._built(f)
        return self._sums[key]

    def _built(self, f: Polynomial) -> Expression:
        """f as the very object that sympy would make, with factors and terms in sympy's order."""
        variables, factors, terms = range(len(self.generators)), {}, []
        for powers, c in zip(f.monoms(), map(int, f.coeffs()), strict=True):
            terms.append((c, [(k, int(powers[k])) for k in compress(variables, powers)]))
        for k, n in {power for _, powers in terms for power in powers}:
            factors[k, n] = self.generators[k] ** n
        order = sorted(factors, key=lambda power: _sympys_order(factors[power]))
        in_order, rank = [factors[x] for x in order], {x: place for place, x in enumerate(order)}
        ranked = [(c, sorted(map(rank.__getitem__, powers))) for c, powers in terms]
        ranked.sort(key=lambda term: (len(term[1]) + (term[0] != 1), term[0] == 1, term))
        products = []
        for c, places in ranked:
            parts = ([] if c == 1 else [sympy.Integer(c)]) + [in_order[place] for place in places]
            products.append(sympy.Mul._from_args(parts, is_commutative=True))
        progress.advance(0)
        if all(x.is_Mul for x in products):
            return sympy.Add._from_args(products, is_commutative=True)
        return sympy.Add(*products)


class ShapingField(Field):
    """A Field that writes each result in its shortest shape.

    Results are written in the sums that the `typed` expressions have, by default all of them, and
    may be collected by the `times`.
    """

    regroups = True  # or else results are only cancelled and factored

    def __init__(
        self,
        expressions: Iterable[Expression] = (),
        typed: Iterable[Expression] | None = None,
        times: Iterable[Expression] = (),
    ) -> None:
        super().__init__(expressions)
        self.times = frozenset(times)
        self.typed = self.expressions if typed is None else frozenset(typed)
        self._has_radicals = any(g.is_number and g.is_algebraic for g in self.generators)

    def extended(
        self, more: Iterable[Expression], typed: Iterable[Expression] = ()
    ) -> "ShapingField":
        """A field with more expressions in it, which writes its results as this one does."""
        field = ShapingField([*self.expressions, *more], [*self.typed, *typed], self.times)
        return field.assuming(list(map(field.converted, self.assumed)))

    def expression(self, ratio: Ratio | int) -> Expression:
        """A Ratio as a sympy expression, in its shortest shape."""
        return self._written([ratio], _BUDGET)[0]

    def formulas(self, ratios: Sequence[Ratio | int]) -> list[Expression]:
        """The entries of one result, in which each denominator has one shape throughout."""
        is_large = sum(len(x.num) for x in ratios if isinstance(x, Ratio)) > _LARGE_RESULT
        keys = list(map(_key, ratios))
        distinct = dict(zip(keys, ratios, strict=True))  # like states have the same formula
        work = sum(map(_terms_in, distinct.values())) * (1 + len(self._eliminations))
        with progress.stage("shaping", work):
            found = self._written([*distinct.values()], _BUDGET_IF_LARGE if is_large else _BUDGET)
        if self.regroups and not is_large:
            found = with_quotients_merged(found)
        return list(map(dict(zip(distinct, found, strict=True)).__getitem__, keys))

    def _written(self, ratios: Sequence[Ratio | int], budget: int) -> list[Expression]:
        """The entries in their shortest shapes, with or without the sums that were assumed."""
        result = list(map(self._without_search, ratios))
        rest = {k: x for k, x in enumerate(ratios) if isinstance(x, Ratio) and result[k] is None}
        if not rest:
            return result
        long_sums, budget = LongSums(self.generators), budget if self.regroups else 0
        plain = self._shapes_after(None, rest, long_sums, budget)
        others = [self._shapes_after(x, rest, long_sums, budget) for x in self._eliminations]

        def price(shapes: dict[int, Shape]) -> float:  # p alone beats p and q
            return sum(size + len(x.free_symbols) * len(others) for size, x in shapes.values())

        # The price visits every term, so it is not asked of a lone candidate.
        best = min([plain, *(plain | x for x in others)], key=price) if others else plain
        return [best[k][1] if k in best else x for k, x in enumerate(result)]

    def _without_search(self, ratio: Ratio | int) -> Expression | None:
        """A number, or what has radicals to cancel, as an expression; and None for any other."""
        if not isinstance(ratio, Ratio) or not ratio:
            return sympy.Integer(ratio or 0)
        if ratio.num.is_constant() and ratio.den.is_constant():
            return sympy.Rational(*(int(x.coeffs()[0]) for x in (ratio.num, ratio.den)))
        if self._has_radicals and self._has_few_radicals(ratio):
            found = attempt(lambda: _radicals_cancelled(self._unshaped(ratio)), 20 * CALLS)
            if found is not None:
                field = ShapingField([*found, *self.typed], self.typed)
                field._has_radicals = False  # they are cancelled
                num, den = map(field.converted, found)
                return field.expression(num / den)
        return None

    def _shapes_after(
        self,
        elimination: Elimination | None,
        ratios: dict[int, Ratio],
        long_sums: LongSums,
        budget: int,
    ) -> dict[int, Shape]:
        """The shapes after an elimination. An entry that it would make far longer is left out."""
        usable, zeros = {}, {}
        for k, ratio in ratios.items():
            if (same := elimination.applied(ratio) if elimination else ratio) is None:
                continue
            if not same:
                zeros[k] = (0.0, sympy.S.Zero)
            elif _terms_in(same) <= max(2 * _terms_in(ratio), _LARGE_RESULT):
                usable[k] = same
        times = {g for x in self.times for g in self.used(self.converted(x).num)}
        timed = frozenset(k for k, g in enumerate(self.generators) if g in times)
        usual = self._pieces_after(elimination)
        shaper = QuotientShaper(Shaper(self.generators, usual, timed, budget, self._has_decimals))
        return zeros | dict(zip(usable, _shaped(usable.values(), shaper, long_sums), strict=True))

    @cached_property
    def _has_decimals(self) -> bool:
        return any(map(_has_small_decimal, self.expressions))

    def _has_few_radicals(self, ratio: Ratio) -> bool:
        """Whether it is small enough for sympy to cancel it in the field of its radicals."""
        used = set(self.used(ratio.num) + self.used(ratio.den))
        radicals = [g for g in used if g.is_number and g.is_algebraic]
        roots = [power.exp for g in radicals for power in g.atoms(sympy.Pow)]
        degree = max(ratio.num.total_degree(), ratio.den.total_degree())
        return (
            _terms_in(ratio) <= _MOST_TERMS_WITH_RADICALS
            and degree <= _MOST_DEGREE_WITH_RADICALS
            and not any(g.has(sympy.Function) for g in radicals)  # as cos(π/101) has
            and math.prod(x.q for x in roots if x.is_Rational) <= _MOST_DEGREE_OF_RADICALS
            and all(sympy.count_ops(g) <= _MOST_OPERATIONS for g in used)
            and not any(g.has(sympy.Integral, sympy.Sum) for g in used)
        )

    @cached_property
    def _pieces(self) -> list[Piece]:
        found: dict[terms.Terms, Piece] = {}
        for typed in pieces.positive_sums(self.typed):
            ratio = self.converted(typed)
            if not 1 < len(ratio.num) <= pieces.MOST_TERMS or _has_small_decimal(typed):
                continue
            f = terms.from_flint(ratio.num)
            if not (pieces.is_nested(typed) and ratio.den.is_one()):
                f = terms.content(f)[2]
                typed = sympy.Add(*(c * self._monomial(m) for m, c in f))
            if terms.negated(f) not in found:
                found.setdefault(f, Piece(f, typed))
        return list(found.values())

    def _pieces_after(self, elimination: Elimination | None) -> list[Piece]:
        """The pieces to write results in. Where 1 - p has replaced q, it is shown as q."""
        if elimination is None:
            return self._pieces
        replaced = elimination.values.items()
        named = [Piece(terms.from_flint(value), self.generators[k]) for k, value in replaced]
        return [x for x in (*self._pieces, *named) if len(x.terms) > 1]

    def _monomial(self, monomial: terms.Monomial) -> Expression:
        return sympy.Mul(*with_bases_merged([self.generators[x] ** k for x, k in monomial]))

    def _entry(self, ratio: Ratio) -> Ratio:
        return Traced(ratio) if ratio and self.regroups else ratio

    def export(self, values: Array, probability: bool = False) -> Array:
        result = np.empty(values.shape, dtype=object)
        result.flat[:] = self.formulas(list(values.flat))
        return result


def _terms_in(ratio: Ratio | int) -> int:
    return len(ratio.num) + len(ratio.den) if isinstance(ratio, Ratio) else 0


def _key(ratio: Ratio | int) -> object:
    """What equal ratios share: their text, unless that is long."""
    if isinstance(ratio, Ratio) and _terms_in(ratio) <= _BUDGET:
        return str(ratio.num), str(ratio.den)
    return id(ratio)


def _has_small_decimal(expression: Expression) -> bool:
    return any(map(is_small_decimal, expression.atoms(sympy.Rational)))


def _shaped(ratios: Iterable[Ratio], shaper: QuotientShaper, long_sums: LongSums) -> list[Shape]:
    """The shortest shape of each ratio. Its long factors are kept out of the search."""
    entries, long_factors = [], []
    for ratio in ratios:
        (num, above), (den, below) = long_sums.split(ratio.num), long_sums.split(ratio.den)
        whole = None if above or below else ratio
        entries.append(Quotient(terms.from_flint(num), terms.from_flint(den), whole))
        long_factors.append([*above, *(x**-1 for x in below)])
        progress.advance(_terms_in(ratio) - len(num) - len(den))
    shapes = []
    for tree, long in zip(shaper.shapes(entries), long_factors, strict=True):
        letters = sum(len(term.args) + PLUS for x in long for term in x.as_base_exp()[0].args)
        formula = shaper.writer.expression(tree)
        size = shaper.length(tree) + letters
        shapes.append((size, sympy.Mul(formula, *long) if long else formula))
    return shapes


def _radicals_cancelled(expression: Expression) -> list[Expression]:
    """Its numerator and denominator, after using relations such as sqrt(2)² = 2."""
    cancelled = sympy.factor(sympy.cancel(expression, extension=True))
    rationalised = sympy.together(sympy.radsimp(cancelled, symbolic=False))
    return list(map(sympy.expand, sympy.fraction(rationalised)))
