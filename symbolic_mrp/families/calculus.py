"""Sums, products and cases over symbolic ranges, with a record of what closing them assumes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import sympy

from symbolic_mrp.families import sums
from symbolic_mrp.families.assumptions import Assumptions
from symbolic_mrp.families.convergence import series_test, verdict
from symbolic_mrp.families.inequalities import Inequalities, at_most
from symbolic_mrp.families.letters import Index
from symbolic_mrp.families.products import closed_product, infinite_product, open_product
from symbolic_mrp.families.series import classical_sum, telescoped_sum
from symbolic_mrp.families.shaping import length, shortened
from symbolic_mrp.families.signs import (
    condition_without,
    has_no_whole_root,
    resolved,
    turning_points,
)
from symbolic_mrp.families.terms import factored, like_terms, prime_powers, sign_of
from symbolic_mrp.field.kinds import Expression, Symbol

# A formula in an index. It is also told what is known there, which includes the index's range.
Term = Callable[[Expression, "Calculus"], Expression]

_WRITTEN_OUT = 3  # terms, up to which a sum or a product needs no index
_AT_THE_END = 2  # a zero this near to an end of the range shows in the check
_CLOSED_IS_WORTH = 4  # times the length of the open sum


class Divergent(Exception):
    """A series diverges for all values of its symbols."""


@dataclass(frozen=True)
class Calculus:
    """Builds formulas where some inequalities are `known`. It `closes` sums, products or both."""

    known: Inequalities
    assumptions: Assumptions = field(default_factory=Assumptions)
    closes: tuple[type, ...] = (sympy.Sum, sympy.Product)
    positive: frozenset[Expression] = frozenset()  # factors of the weights, such as 1 - p

    def given(self, *rising: Expression) -> "Calculus":
        """Where a ≤ b ≤ ... is known too."""
        return replace(self, known=self.known.with_order(*rising))

    def assuming(self, *rising: Expression) -> "Calculus":
        """As `given`, with a record of those inequalities that are not known yet."""
        for a, b in pairwise(rising):
            if not self.known.implies(b - a):
                self.assumptions.sizes.append((a, b))
                self = self.given(a, b)
        return self

    def assume_positive(self, x: Expression) -> bool:
        """Record that x > 0, unless that cannot be."""
        if self.known.is_whole(x):
            return self.assuming(sympy.S.One, x).known.is_possible
        self.assumptions.less.add((sympy.S.Zero, x))
        return True

    def may_vanish(self, factor: Expression) -> bool:
        """Whether an irreducible polynomial may be 0, other than at the ends of the ranges."""
        if factor.is_number or sign_of(factor) or {factor, -factor} & self.positive:
            return False
        is_one_signed = any(self.known.implies(x + _AT_THE_END) for x in (factor, -factor))
        return not (is_one_signed or has_no_whole_root(factor, self.known))

    def either(
        self,
        a: Expression,
        b: Expression,
        if_at_most: Callable[["Calculus"], Expression],
        otherwise: Callable[["Calculus"], Expression],
    ) -> Expression:
        """One formula where a ≤ b and another elsewhere, as cases unless it is known which."""
        if self.known.implies(b - a):
            return if_at_most(self)
        if self.known.implies(a - b - 1):
            return otherwise(self)
        below, above = if_at_most(self.given(a, b)), otherwise(self.given(b + 1, a))
        later = above.args if isinstance(above, sympy.Piecewise) else [(above, True)]
        return sympy.Piecewise((below, at_most(a, b)), *later)

    def sum(self, term: Term, first: Expression, last: Expression) -> Expression:
        """Σ term(k) over k = first..last, where last ≥ first - 1."""
        return self._repeated(sympy.Add, term, first, last)

    def product(self, factor: Term, first: Expression, last: Expression) -> Expression:
        """Π factor(k) over k = first..last, where last ≥ first - 1."""
        return self._repeated(sympy.Mul, factor, first, last)

    def _repeated(
        self, join: type[Expression], term: Term, first: Expression, last: Expression
    ) -> Expression:
        first, last = sympy.expand(first), sympy.expand(last)
        if (count := last - first + 1).is_Integer and count <= _WRITTEN_OUT:
            values = (resolved(term(first + n, self), self.known) for n in range(count))
            return shortened(join(*values))
        k = Index("k")
        return self._by_cases(join, term(k, self.given(first, k, last)), k, first, last)

    def _by_cases(
        self,
        join: type[Expression],
        term: Expression,
        k: Symbol,
        first: Expression,
        last: Expression,
    ) -> Expression:
        """Split the range wherever the term changes from one case to another."""
        inner = self.given(first, k, last)
        term = resolved(term, inner.known)
        if (count := last - first + 1).is_Integer and count <= _WRITTEN_OUT:
            values = join(*(term.xreplace({k: first + n}) for n in range(count)))
            return shortened(sums.written_out_if_short(values))
        changes = (x for x in turning_points(term, k) if self.known.is_whole(x[0]))
        points = next((x for x in changes if all(inner.known.leaves_open(k, p) for p in x)), None)

        def again(calculus: Calculus) -> Expression:
            return calculus._by_cases(join, term, k, first, last)

        if points is None:
            if outer := condition_without(term, k, self.known):
                return self.either(*outer, again, again)
            if join is sympy.Add:
                return shortened(inner._summed(term, k, first, last))
            if term == 0:
                return self.either(first, last, lambda _: sympy.S.Zero, lambda _: sympy.S.One)
            if sympy.Product not in self.closes:
                return open_product(term, k, first, last)
            if last is sympy.oo:
                return infinite_product(term, k, first)
            return closed_product(term, k, first, last, self.known)
        for p in points:
            if self.known.implies(p - first + 1) and self.known.implies(last - p):
                lower = self._by_cases(join, term, k, first, p)
                return join(lower, self._by_cases(join, term, k, p + 1, last))
        if self.known.implies(last - points[0]):
            return self.either(first, points[0], again, again)
        return self.either(last, points[0], again, again)

    def _summed(
        self, term: Expression, k: Symbol, first: Expression, last: Expression
    ) -> Expression:
        """Close each group of like terms that can be closed, unless one open sum is far shorter."""
        terms = [x for x in like_terms(term, k) if x != 0]
        if last is sympy.oo:
            for x in terms:
                self._require_convergence(x, k)
        if not terms:
            return sympy.S.Zero
        if sympy.Sum not in self.closes:
            return sums.open_sum(term, k, first, last)
        closed = [self._closed(x, k, first, last) for x in terms]
        if None not in closed:
            return sympy.Add(*closed)
        options = [sums.open_sum(term, k, first, last)]
        if last is not sympy.oo:
            pieces = [y for x in terms for y in sums.partial_fractions(x, k)]
            if len(pieces) > 1:
                closed = [self._closed(x, k, first, last) for x in pieces]
                apart = (
                    sums.open_sum(x, k, first, last) if value is None else value
                    for x, value in zip(pieces, closed, strict=True)
                )
                options.append(shortened(sympy.Add(*apart)))
        return min(options, key=_length_of_sums)

    def _closed(
        self, term: Expression, k: Symbol, first: Expression, last: Expression
    ) -> Expression | None:
        if (z := sums.geometric_ratio(term, k)) is not None:
            self.assumptions.note_nonzero(1 - z)
            return sums.geometric_sum(term, z, k, first, last)
        value = classical_sum(term, k, first, last, self.known)
        if value is None and (value := telescoped_sum(term, k, first, last)) is None:
            return None
        ends = [term.xreplace({k: x}) for x in (first, last) if x is not sympy.oo]
        new = [x for x in _divisors(value) - _divisors(*ends) if self.may_vanish(x)]
        if any(x.has(sympy.Dummy) for x in new):  # it would be 0 at some term of an outer sum
            return None
        counts = value.atoms(sympy.factorial) - sympy.Tuple(*ends).atoms(sympy.factorial)
        if any(self._may_be_a_pole(x.args[0]) for x in counts):
            return None
        self.assumptions.nonzero.update(new)
        return value

    def _may_be_a_pole(self, count: Expression) -> bool:
        """Whether the factorial of this may be that of a negative whole number, far inside."""
        return self.known.is_whole(count) and not self.known.implies(count + _AT_THE_END + 1)

    def _require_convergence(self, term: Expression, k: Symbol) -> None:
        if (converges := verdict(criterion := series_test(term, k, self.positive))) is False:
            raise Divergent
        if converges is None:
            self.assumptions.note(criterion, "the series converge")


def _divisors(*formulas: Expression) -> set[Expression]:
    """The irreducible polynomials that stand below a bar in them."""
    powers = sympy.Tuple(*formulas).atoms(sympy.Pow)
    bases = (x.base for x in powers if x.exp.is_negative and x.base.is_rational_function())
    return {x for base in bases for x, n in prime_powers(factored(base)).items() if n > 0}


def _length_of_sums(formula: Expression) -> float:
    """Its length, where what is under a summation sign counts more than what is closed."""
    inside = sum(length(x.function) for x in formula.atoms(sympy.Sum))
    return length(formula) + _CLOSED_IS_WORTH * inside
