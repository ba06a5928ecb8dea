"""The shortest way to write a polynomial.

Each polynomial is tried as it is, in factors, in the user's pieces, as 1 less a power, and in
groups of terms, each of which is shaped in turn. Every step is an identity. How much is tried
depends only on counts of terms, so the same input always gives the same formula.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, reduce

from numeric import progress
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.shaping import lengths, terms
from symbolic_mrp.shaping.decimals import power_of_ten_in, scientific
from symbolic_mrp.shaping.lengths import Product, Sum, TreeWriter, alone, symbols_in
from symbolic_mrp.shaping.pieces import Piece, rewritings, sample_point
from symbolic_mrp.shaping.terms import ONE, Terms

FEW_TERMS = 24  # up to here, a second grouping is followed to its end
_MOST_VARIABLES = 6  # that are tried for collecting one polynomial
_MOST_SET_APART = 3  # terms that are tried as the rest, beside a product
_REPEAT = 0.5  # the further price of each symbol, where fewer of them would show a structure
_MULTIPLIED_OUT = 0.8  # of the length of the factors, before it is worth losing sight of them
_NESTED = 0.75  # of the length of a plain sum, before brackets in it are worth their trouble
_NEGATIVE_FACTOR = 2.0  # the price of a factor that is negative where the pieces are positive


class Shaper:
    """Shapes the polynomials of one result. None of more than `budget` terms is regrouped.

    With `in_decimals`, a factor such as 10¹⁰x + 3 may be scaled to x + 3e-10.
    """

    def __init__(
        self,
        generators: Sequence[Expression],
        pieces: Sequence[Piece],
        times: frozenset[int],
        budget: int,
        in_decimals: bool = False,
    ) -> None:
        self.times, self.budget, self.in_decimals = times, budget, in_decimals
        self.pieces = dict(enumerate(pieces, start=len(generators)))
        self.variable_of = {piece.terms: u for u, piece in self.pieces.items()}
        self.point = sample_point(generators, pieces)
        counts = frozenset(x for x, value in self.point.items() if value > 1)
        self.point |= {u: terms.value(x.terms, self.point) for u, x in self.pieces.items()}
        cases, self.ones = set(times), set()
        for u, piece in self.pieces.items():
            if complement := piece.complement:
                cases |= {u, *complement[1]}
                self.ones.add(terms.gathered([*complement[0], (((u, 1),), 1)]))
        shown = [*generators, *(x.shown for x in pieces)]
        self.writer = TreeWriter(shown, frozenset(cases), counts)
        self.polynomial, self._sum = cache(self._find_product), cache(self._find_sum)
        self.shortest = cache(self._find_shortest)
        self.factors = cache(terms.irreducible_factors)

    def _find_shortest(self, f: Terms) -> Product:
        """The shortest shape of a numerator or a denominator."""
        options = dict.fromkeys([f, self._with_whole_pieces(f)])
        return min((self.polynomial(g, True) for g in options), key=self.writer.length)

    def _find_product(self, f: Terms, in_pieces: bool) -> Product:
        """The polynomial in factors; or, if it is like 1 - (1 - p)³, as that."""
        options = [self._in_factors(f, in_pieces), *self._as_complement(f, in_pieces)]
        if len(options) == 1:
            return options[0]
        return min(options, key=lambda x: self.writer.length(x) + _REPEAT * symbols_in(x))

    def _in_factors(self, f: Terms, in_pieces: bool) -> Product:
        """What the terms share, times the factors of the rest."""
        progress.advance(0)
        number, monomial, f = terms.content(f)
        result = Product(Fraction(number), monomial)
        if f == ONE:
            return result
        number, factors = self.factors(f)
        groups = defaultdict(list)
        for g, power in factors:
            groups[(*terms.variables_of(g), power)].append(g)
        result = result._replace(number=result.number * number)
        for (*variables, power), group in groups.items():
            options = [result.times(self._factors_or_product(group, in_pieces), power)]
            if power > 1 or len(groups) > 1:  # p²(3 - 3p + p²)² is (1 - (1 - p)³)²
                own = tuple((x, k // power) for x, k in monomial if x in variables and k >= power)
                whole = terms.shifted(reduce(terms.product, group), own)
                rest = result.times(Product(Fraction(1), own), -power)
                options += [rest.times(x, power) for x in self._as_complement(whole, in_pieces)]
            result = min(options, key=self.writer.length)
        return result

    def _as_complement(self, f: Terms, in_pieces: bool) -> Iterator[Product]:
        """f as c(1 - g), for a number c, if g is a power or a product of sums."""
        if not (2 < len(f) <= self.budget and terms.has_minus(f)) or self.budget < FEW_TERMS:
            return
        number = f[0][1] if not f[0][0] else terms.content(f)[0]
        if f[0][0] and terms.value(f, self.point) * number < 0:
            number = -number
        g = terms.gathered([((), number), *terms.negated(f)])
        if terms.has_structure(g):
            less = self._in_factors(g, in_pieces).times(Product(Fraction(-1, number)))
            scale = Product(Fraction(less.number.denominator))
            total = self.writer.sum([scale, less.times(scale)])
            yield Product(number / scale.number).times(alone(total))

    def _factors_or_product(self, factors: list[Terms], in_pieces: bool) -> Product:
        """The factors, or their product if shorter: (1 + r)(1 + r²) is 1 + r + r² + r³."""
        apart = reduce(Product.times, (self._factor(g, in_pieces) for g in factors))
        if len(factors) == 1:
            return apart
        whole = reduce(terms.product, factors)
        together = self._factor(whole, in_pieces)
        share = 1 if terms.is_geometric(whole) else _MULTIPLIED_OUT
        is_shorter = self.writer.length(together) < share * self.writer.length(apart)
        return together if is_shorter else apart

    def _factor(self, f: Terms, in_pieces: bool) -> Product:
        """A piece, or else f or -f, whichever reads better."""
        options = []
        for sign, g in ((1, f), (-1, terms.negated(f))):
            if g in self.ones:
                return Product(Fraction(sign))
            if g in self.variable_of:
                return Product(Fraction(sign), ((self.variable_of[g], 1),))
            if any(c > 0 for _, c in g):
                total = self._sum(g, in_pieces)
                price = self._price_of_sign(g, is_turned=sign < 0)
                options.append((total.length + price, Product(Fraction(sign), ((total, 1),))))
        best = min(options, key=lambda option: option[0])[1]
        return self._scaled(best) if self.in_decimals else best

    def _price_of_sign(self, f: Terms, is_turned: bool) -> float:
        """What it costs to write a factor that is negative where the pieces are positive."""
        if not terms.has_minus(f) or terms.value(f, self.point) >= 0:
            return 0
        has_constant = not f[0][0]
        if len(f) == 2 and not (has_constant or self.pieces or is_turned):
            return 0  # nothing is known of a - b, so it stays as it came
        # The sample point can be trusted for the sign of 1 - a - b, and of a sum in the pieces.
        if has_constant or not self.writer.cases.isdisjoint(terms.variables_of(f)):
            return lengths.MINUS * len(f)
        return _NEGATIVE_FACTOR

    def _scaled(self, factor: Product) -> Product:
        """A number times a sum, with the sum's large power of ten taken out, if that is shorter."""
        ((total, _),) = factor.factors
        assert isinstance(total, Sum)
        largest = max(abs(x.number) for x in total.terms).numerator
        scale = Product(Fraction(power_of_ten_in(largest)))
        scaled = self.writer.sum(term.times(scale, -1) for term in total.terms)
        if scientific(1 / scale.number) is None or scaled.length >= total.length:
            return factor
        return Product(factor.number * scale.number, ((scaled, 1),))

    def _find_sum(self, f: Terms, in_pieces: bool) -> Sum:
        options = [self.writer.flat(f)]
        if len(f) > self.budget:
            return options[0]
        if in_pieces and (rewritten := self._in_pieces(f)) != f:
            found = self.polynomial(rewritten, False)
            as_one_term = Sum((found,), self.writer.length(found) + lengths.PLUS)
            options.append(found.bare_sum or as_one_term)
        for parts in self._best_groupings(f, options[0].length):
            total = self.writer.sum(self.polynomial(part, in_pieces) for part in parts)
            is_far_shorter = total.length < _NESTED * options[0].length
            if _writes_each_variable_once(total, parts):
                options[0] = total
            elif is_far_shorter or self._has_cases(f) or terms.has_minus(f):
                options.append(total)
        for parts in self._products_and_rest(f):
            options.append(self.writer.sum(self.polynomial(part, in_pieces) for part in parts))
        return min(options, key=lambda total: total.length)

    def _products_and_rest(self, f: Terms) -> Iterator[list[Terms]]:
        """(a + b)(c + d) + xy: without a term that has a variable of its own, f may factor."""
        uses = Counter(x for monomial, _ in f for x, _ in monomial)
        apart = [term for term in f if not term[0] or any(uses[x] == 1 for x, _ in term[0])]
        if 3 < len(f) <= FEW_TERMS <= self.budget and len(apart) <= _MOST_SET_APART:
            for rest in dict.fromkeys([tuple(apart), *((term,) for term in apart)]):
                product = tuple(term for term in f if term not in rest)
                if rest and product and terms.has_structure(product):
                    yield [product, rest]

    def _has_cases(self, f: Terms) -> bool:
        return any(x in self.pieces or x in self.times for x in terms.variables_of(f))

    def _in_pieces(self, f: Terms) -> Terms:
        """Bring in one piece after another, while that shortens it or takes out minus signs."""
        present = set(terms.variables_of(f)) - self.writer.counts  # n - 1 serves only as a factor
        pieces = self.pieces.items()
        usable = [(u, x) for u, x in pieces if present.issuperset(terms.variables_of(x.terms))]

        def price(g: Terms) -> float:
            return self.writer.flat_length(g) + lengths.MINUS * sum(c < 0 for _, c in g)

        while True:
            has_minus = terms.has_minus(f)
            useful = [(u, x) for u, x in usable if has_minus or not terms.has_minus(x.terms)]
            found = [g for u, x in useful for g in rewritings(f, x, u)]
            if not found or (best := min([f, *found], key=price)) is f:
                return f
            f = best

    def _best_groupings(self, f: Terms, flat: float) -> list[list[Terms]]:
        """The groupings that look best before their groups are shaped."""

        def estimate(parts: list[Terms]) -> float:
            total = lengths.PLUS * (len(parts) - 1)
            for part in parts:
                number, monomial, rest = terms.content(part)
                shared = self.writer.flat_length(((monomial, number),))
                total += shared if rest == ONE else shared + self.writer.flat_length(rest)
            return total

        found = {tuple(sorted(parts)) for parts in self._groupings(f) if 1 < len(parts) < len(f)}
        ranked = sorted((estimate(list(parts)), parts) for parts in found)
        chosen = [list(parts) for guess, parts in ranked if guess < flat + lengths.PLUS]
        return chosen[: 2 if len(f) <= FEW_TERMS else 1]

    def _groupings(self, f: Terms) -> Iterator[list[Terms]]:
        """Ways to group the terms: by holding times, by non-counts, by a variable or by a sum."""
        yield terms.collected(f, self.times)
        yield terms.collected(f, frozenset(terms.variables_of(f)) - self.writer.counts)
        uses = Counter(item for monomial, _ in f for item in monomial)
        ranked = sorted(uses, key=lambda item: (-uses[item], item))
        for x in list(dict.fromkeys(x for x, k in ranked if uses[x, k] > 1))[:_MOST_VARIABLES]:
            yield (parts := terms.collected(f, frozenset([x])))
            if len(f) <= FEW_TERMS and 1 < len(parts[-1]) <= len(f) / 2:
                quotient, rest = terms.multiples(f, g := terms.content(parts[-1])[2])
                if len(quotient) > 1 and rest and len(rest) + len(g) * len(quotient) == len(f):
                    yield [terms.product(g, quotient), rest]

    def _with_whole_pieces(self, f: Terms) -> Terms:
        """f with pieces such as 1 - (1 - p)³ divided out, before factoring would split them."""
        present = set(terms.variables_of(f))
        for u, piece in self.pieces.items():
            g = piece.terms
            if present.issuperset(terms.variables_of(g)) and self._is_composite(g):
                while (fraction := terms.cancelled(f, g))[1] in (ONE, terms.negated(ONE)):
                    f = terms.product(terms.shifted(fraction[0], ((u, 1),)), fraction[1])
        return f

    def _is_composite(self, f: Terms) -> bool:
        return sum(power for _, power in self.factors(f)[1]) > 1


def _writes_each_variable_once(total: Sum, groups: list[Terms]) -> bool:
    """Whether a sum of these groups is like a(b + c) + d(e + f), which beats the plain sum."""
    variables = {x for group in groups for x in terms.variables_of(group)}
    return all(len(group) > 1 for group in groups) and symbols_in(alone(total)) == len(variables)
