"""The shortest way to write the rational functions of one result.

Each is tried as one fraction, as a sum of fractions, as 1 less its complement, and as the
reduction formed it. All of these write a denominator as shape.py does. Two more candidates give it
another shape, and so are taken by all the entries that have that denominator, or by none: weights
over their sum, with ratios kept; and the reduction's steps, where they nest below the bar.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from numeric import progress
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping import terms
from symbolic_mrp.shaping.lengths import Product, Sum, alone, denominators_in, symbols_in
from symbolic_mrp.shaping.pieces import is_nested
from symbolic_mrp.shaping.shape import FEW_TERMS, Shaper
from symbolic_mrp.shaping.terms import ONE, Monomial, Terms
from symbolic_mrp.shaping.traced import Operation, Traced

_SHORT = 6  # terms of a denominator that is tried in partial fractions
_SPLIT = 0.85  # of the length of one fraction, before several are better
_COMPLEMENT = 0.65  # of the length of a numerator, before 1 less the complement is better
_STEPS = 0.85  # of the length of the best shape, before the reduction's steps are better
_STEPS_BELOW = 0.7  # the same, if they put fractions into the denominator
_HOPEFUL = 1.3  # times the length of the best shape: steps that look longer are not shaped
_RATIOS = 0.78  # of the symbols in one fraction, before ratios within it are better
_FAR_FEWER = 0.6  # of the symbols in one fraction: a sum of fractions then need only be shorter
_LEADING_MINUS = 8.0  # letters
_STACKED = 1.5  # symbols that a fraction within a fraction counts for


class Quotient(NamedTuple):
    """Coprime polynomials, and the Ratio that they are. It is None if they are only a part."""

    num: Terms
    den: Terms
    whole: Ratio | None


class QuotientShaper:
    """Shapes the entries of one result, given the Shaper of their polynomials."""

    def __init__(self, shaper: Shaper) -> None:
        self.shaper, self.writer = shaper, shaper.writer
        self.is_thorough = shaper.budget >= FEW_TERMS
        self._ratios, self._fraction = cache(self._find_ratios), cache(self._find_fraction)
        self._steps: dict[int, Product] = {}  # by the id of a Ratio that an entry keeps alive

    def shapes(self, entries: Sequence[Quotient]) -> list[Product]:
        """The shortest shape of each."""
        trees, groups = [], defaultdict(list)
        for place, entry in enumerate(entries):
            trees.append(self._shortest(entry))
            if self.is_thorough and len(entry.den) <= self.shaper.budget:
                groups[self._longest_factor(entry.den)].append(place)
            progress.advance(len(entry.num) + len(entry.den))
        for factor, places in groups.items():
            group, best = [entries[k] for k in places], [trees[k] for k in places]
            if len(factor) > 1 and all(x.whole is not None for x in group):
                best = self._in_ratios(group, factor, best) or self._nested(group, factor, best)
            for place, tree in zip(places, best, strict=True):
                trees[place] = tree
        return self._with_denominators_turned(trees)

    def length(self, product: Product) -> float:
        """The printed length, in which a leading minus counts dearly."""
        return self.writer.length(product) + (_LEADING_MINUS if product.number < 0 else 0)

    def _shortest(self, entry: Quotient) -> Product:
        """The best of the shapes that leave each factor of the denominator as it is."""
        num, den, whole = entry
        fraction = self._fraction(num, den)
        if whole is None:
            return fraction
        best = self._split(num, den)
        if not self.is_thorough:
            return best
        if (complement := self._complement(num, den, fraction)) is not None:
            best = min(best, complement, key=self.length)
        if self._has_pieces(fraction) and not self._has_pieces(best) and _has_minus(best):
            best = fraction  # the user has typed the complements, and expects to see them
        if (steps := self._by_steps(whole, best)) is not None:
            share = 1 if symbols_in(steps) <= _RATIOS * symbols_in(best) else _STEPS
            limit = share * self.length(best)
            if self.length(steps) < limit and denominators_in(steps) <= denominators_in(fraction):
                best = steps
        return best

    def _find_fraction(self, num: Terms, den: Terms) -> Product:
        found = self.shaper.shortest(num).times(self.shaper.shortest(den), -1)
        return self._with_exponentials_inside(self._without_minus(found))

    def _without_minus(self, product: Product) -> Product:
        """Move a leading minus into a difference, if that is shorter: -(a - b)/c is (b - a)/c."""
        options = [product]
        for x, k in product.factors if product.number < 0 else ():
            if isinstance(x, Sum) and k > 0 and k % 2 and x.has_minus:
                options.append(_turned(product, x, self._negated(x)))
        return min(options, key=self.length)

    def _negated(self, total: Sum) -> Sum:
        """The opposite of a sum, with no double minus: that of (1 - a) - b is a + b - 1."""
        opposites = {
            Product(Fraction(1), ((u, 1),)): alone(self.writer.flat(terms.negated(piece.terms)))
            for u, piece in self.shaper.pieces.items()
            if piece.complement and not is_nested(piece.shown)
        }
        return self.writer.sum(opposites.get(x, -x) for x in total.terms)

    def _with_denominators_turned(self, trees: list[Product]) -> list[Product]:
        """Move leading minuses into a difference below the bar, in all the entries at once."""
        below = (x for tree in trees if tree.number < 0 for x, k in tree.factors if k < 0)
        for total in dict.fromkeys(x for x in below if isinstance(x, Sum) and x.has_minus):
            opposite = self._negated(total)
            turned = [_turned(tree, total, opposite) for tree in trees]
            is_gone = all(total not in denominators_in(tree) for tree in turned)
            if is_gone and sum(map(self.length, turned)) < sum(map(self.length, trees)):
                trees = turned
        return trees

    def _with_exponentials_inside(self, product: Product) -> Product:
        """(1 - e⁻ˣ)eˣ is eˣ - 1."""
        powers = tuple((x, k) for x, k in product.factors if x in self.writer.exponentials)
        outside, pieces = Product(Fraction(1), powers), self.shaper.pieces
        for x, k in product.factors if powers else ():
            total = self.writer.flat(pieces[x].terms) if isinstance(x, int) and x in pieces else x
            if isinstance(total, Sum) and k == 1:
                inside = alone(self.writer.sum(term.times(outside) for term in total.terms))
                if symbols_in(inside) < symbols_in(alone(total)) + len(powers):
                    rest = product.times(Product(Fraction(1), (*powers, (x, 1))), -1)
                    return rest.times(inside)
        return product

    def _split(self, num: Terms, den: Terms) -> Product:
        """One fraction, or a sum of fractions if that is well shorter."""
        best = self._fraction(num, den)
        for split in self._splits(num, den) if 1 < len(num) <= self.shaper.budget else ():
            is_simple = split.bare_sum and not split.bare_sum.depth
            share = 1 if is_simple or symbols_in(split) < _FAR_FEWER * symbols_in(best) else _SPLIT
            if self.writer.length_with_names(split) < share * self.length(best):
                best = split
        return best

    def _splits(self, num: Terms, den: Terms) -> Iterator[Product]:
        number, monomial, rest = terms.content(den)
        if rest != ONE and len(num) <= FEW_TERMS and self.is_thorough:
            for parts in self._groups_to_cancel(num, den):
                fractions = [terms.cancelled(part, den) for part in parts] if len(parts) > 1 else []
                if any(len(below) < len(den) for _, below in fractions):
                    yield self.writer.shared_out([self._split(*x) for x in fractions])
        is_plain = not terms.has_minus(num) or len(num) <= _SHORT
        if rest == ONE and monomial and is_plain and not terms.is_geometric(num):
            ratios = self._ratios(terms.shifted(num, monomial, -1))
            yield (ratios := ratios._replace(number=ratios.number / number))
            if ratios.number != 1 and (total := ratios._replace(number=Fraction(1)).bare_sum):
                yield alone(self.writer.sum(x.times(Product(ratios.number)) for x in total.terms))

    def _groups_to_cancel(self, num: Terms, den: Terms) -> Iterator[list[Terms]]:
        """Ways to group the terms so that some share a factor with the denominator."""
        if len(den) <= _SHORT:
            yield terms.collected(num, self.shaper.times)
        for g, power in self.shaper.factors(den)[1] if len(den) <= self.shaper.budget else ():
            if self.writer.counts.issuperset(terms.variables_of(g)) or not 1 < len(g) <= _SHORT:
                continue
            g = g if g[0][1] > 0 else terms.negated(g)
            if len(den) <= _SHORT and len(g) <= 4 and len(num) <= 2 * len(g) ** 2 + 4:
                quotient, rest = terms.multiples(num, g)
                if quotient and 0 < len(rest) < len(num):
                    yield [terms.product(g, quotient), rest]
            if power > 1 and len(square := terms.product(g, g)) < len(num):  # as in a variance
                quotient, rest = terms.sparse_quotient(num, square)
                if quotient and 0 < 2 * len(rest) < len(num):
                    yield [terms.product(square, quotient), rest]

    def _complement(self, num: Terms, den: Terms, fraction: Product) -> Product | None:
        """1 - (den - num)/den, if that numerator is far shorter."""
        rest = terms.gathered([*den, *terms.negated(num)])
        if len(den) < 2 or not 0 < len(rest) < len(num) <= self.shaper.budget:
            return None
        if 2 * len(rest) > len(num) + 1 and not terms.has_structure(rest):
            return None
        other = self.shaper.shortest(rest).times(self.shaper.shortest(den), -1)
        found = alone(self.writer.sum([Product(Fraction(1)), -other]))
        saved = self.length(fraction) - self.length(found)
        return found if saved > (1 - _COMPLEMENT) * self.length(self.shaper.shortest(num)) else None

    def _has_pieces(self, product: Product) -> bool:
        return any(
            x in self.shaper.pieces if isinstance(x, int) else any(map(self._has_pieces, x.terms))
            for x, _ in product.factors
        )

    def _by_steps(self, value: Ratio | None, rival: Product) -> Product | None:
        """The value as the reduction formed it; or None, if that has no hope against the rival."""
        if not isinstance(value, Traced) or value.operation is None:
            return None
        return self._step(value) if value.length < _HOPEFUL * self.length(rival) else None

    def _step(self, value: Ratio) -> Product:
        if id(value) in self._steps:
            return self._steps[id(value)]
        options = []
        operation = value.operation if isinstance(value, Traced) else None
        if operation is None or len(value.num) + len(value.den) <= _SHORT:
            options.append(self._fraction(terms.from_flint(value.num), terms.from_flint(value.den)))
        if isinstance(value, Traced) and operation is not None:
            first, *others = map(self._step, value.operands)
            if operation is Operation.SUM:
                options.append(self.writer.shared_out([first, *others]))
            elif operation is Operation.PRODUCT:
                options.append(first.times(others[0]))
            else:
                options.append(Product(Fraction(1)).times(first, -1))
        self._steps[id(value)] = min(options, key=self.length)
        return self._steps[id(value)]

    def _nested(self, group: list[Quotient], factor: Terms, best: list[Product]) -> list[Product]:
        """The reduction's steps for all these entries, if those are far shorter than `best`."""
        found = map(self._by_steps, (x.whole for x in group), best)
        steps = [x for x in found if x is not None]
        if len(steps) < len(group):
            return best
        if sum(map(self.length, steps)) >= _STEPS_BELOW * sum(map(self.length, best)):
            return best
        usual = {x for x, _ in self.shaper.shortest(factor).factors}
        is_alike = len({usual.isdisjoint(denominators_in(x)) for x in steps}) == 1
        return steps if is_alike else best

    def _longest_factor(self, den: Terms) -> Terms:
        if (rest := terms.content(den)[2]) == ONE:
            return ONE
        return max((g for g, _ in self.shaper.factors(rest)[1]), key=len)

    def _in_ratios(
        self, group: list[Quotient], factor: Terms, best: list[Product]
    ) -> list[Product] | None:
        """Weights over their sum: both sides over one monomial, if that saves many symbols.

        bc/(ab + ac + bc + acd) keeps few of them as 1/(1 + a/b + a/c + ad/b).
        """
        if not 2 < len(factor) <= FEW_TERMS or terms.has_minus(factor):
            return None
        commonest = terms.median_monomial(factor)
        if _symbols(terms.shifted(factor, commonest, -1)) > _RATIOS * _symbols(factor):
            return None
        units = [commonest, terms.content(group[0].num)[1]]
        if len(factor) <= _SHORT:
            units += [*(m for m, _ in factor), terms.median_monomial(factor + group[0].num)]
        sums = {unit: self._weights(factor, unit) for unit in dict.fromkeys(units)}
        unit = min(sums, key=lambda x: _price_of_unit(x, sums[x], group))
        found = [self._over_weights(x, factor, unit, sums[unit]) for x in group]
        before, after = (sum(map(symbols_in, trees)) for trees in (best, found))
        return found if after <= min(_RATIOS * before, before - 2 * len(group)) else None

    def _weights(self, f: Terms, unit: Monomial) -> Product:
        """f / unit, with each ratio written once."""
        found = self._ratios(terms.shifted(f, unit, -1))
        return self.writer.shared_out([found], symbols_in)

    def _over_weights(
        self, entry: Quotient, factor: Terms, unit: Monomial, total: Product
    ) -> Product:
        den, power = entry.den, 0
        while (divided := terms.cancelled(den, factor))[1] == ONE:
            den, power = divided[0], power + 1
        below, unit = self.shaper.shortest(den), terms.times((), unit, power)
        options = [self.shaper.shortest(entry.num).times(Product(Fraction(1), unit), -1)]
        if len(entry.num) <= FEW_TERMS:
            options.append(self._weights(entry.num, unit))
        return min((x.times(below, -1) for x in options), key=symbols_in).times(total, -power)

    def _find_ratios(self, f: Terms) -> Product:
        """Monomials over monomials, nested by one rule throughout: 1 + (a/b)(1 + c/d).

        A variable that is under all the bars but one comes out of the rest. If there is none, the
        terms with the rarest one are set apart.
        """
        number, monomial, f = terms.content(f)
        outer = Product(Fraction(number), monomial)
        uses = Counter(x for m, _ in f for x, k in m if k < 0)
        if not uses:
            return self._without_minus(outer.times(self.shaper.polynomial(f, True)))
        x = min(uses, key=lambda x: (uses[x] != len(f) - 1, uses[x], x))
        parts = terms.collected(f, frozenset([x]))
        return outer.times(alone(self.writer.sum(map(self._ratios, parts))))


def _price_of_unit(unit: Monomial, total: Product, group: list[Quotient]) -> tuple[float, ...]:
    """How badly the entries read with this `total` below the bar, and numerators over `unit`.

    Several shares read best over a plain sum of ratios, and then with a short first weight. One
    formula reads best with few symbols in all, and with no fraction inside another.
    """
    first = _symbols(terms.shifted(group[0].num, unit, -1))
    parts = total.summands
    nested = [t for t in parts if any(isinstance(x, Sum) and x.has_bar for x, _ in t.factors)]
    if len(group) > 1:
        return symbols_in(total), bool(nested), first
    is_stacked = any(k < 0 for t in nested for _, k in t.factors)
    return (symbols_in(total) + first + (_STACKED if is_stacked else 0),)


def _has_minus(product: Product) -> bool:
    return any(isinstance(x, Sum) and x.has_minus for x, _ in product.factors)


def _symbols(f: Terms) -> int:
    return sum(len(monomial) for monomial, _ in f)


def _turned(product: Product, total: Sum, opposite: Sum) -> Product:
    """The same product, with -opposite in place of its factor `total`, if it has that."""
    power = dict(product.factors).get(total, 0)
    factors = tuple((opposite if x is total else x, k) for x, k in product.factors)
    return Product(-product.number if power % 2 else product.number, factors)
