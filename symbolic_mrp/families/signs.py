"""Which case of a formula in the state holds, and where it may be 0, for all sizes at once."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from numeric.limits import MAX_EXPONENT
from symbolic_mrp.families.inequalities import Inequalities, is_linear
from symbolic_mrp.families.terms import factored, prime_powers, sign_of
from symbolic_mrp.field.budget import attempt
from symbolic_mrp.field.kinds import Expression, Symbol

_FEW = 200  # states, each of which can be tried
_CALLS = 100_000  # for sympy's interval arithmetic


def resolved(formula: Expression, known: Inequalities) -> Expression:
    """Without the cases that cannot arise: min(i, c) is i where i ≤ c is known."""

    def extreme(x: Expression) -> Expression:
        sign = 1 if x.func is sympy.Max else -1
        for best in x.args:
            if all(known.implies(_comparable(sign * (best - other))) for other in x.args):
                return best
        return x

    def decided(x: Expression) -> Expression:
        gap = _comparable(x.lhs - x.rhs)
        possible = [sign for sign in (-1, 1) if not known.implies(-sign * gap)]
        if not (known.is_whole(gap) and (known.implies(gap - 1) or known.implies(-gap - 1))):
            possible.append(0)
        outcomes = {x.func(sign, 0) for sign in possible}
        return outcomes.pop() if len(outcomes) == 1 else x

    if not formula.has(sympy.Min, sympy.Max, sympy.Piecewise):
        return formula
    formula = formula.replace(lambda x: x.func in (sympy.Min, sympy.Max), extreme)
    return formula.xreplace({x: decided(x) for x in formula.atoms(sympy.Rel)})


def turning_points(formula: Expression, k: Symbol) -> list[list[Expression]]:
    """For each change of case, the points p such that it lies between k = p and k = p + 1.

    min(k, c) has the two points c - 1 and c, since either case will do at k = c.
    """
    found = []
    for gap, holds in _comparisons(formula):
        if is_linear(gap) and abs(slope := gap.coeff(k)) == 1:
            point = k - gap * slope
            before, at, after = (holds(sign * slope) for sign in (-1, 0, 1))
            if at is None:
                found.append([point - 1, point])
            else:
                if before != at:
                    found.append([point - 1])
                if at != after:
                    found.append([point])
    return sorted(found, key=sympy.default_sort_key)


def condition_without(
    formula: Expression, k: Symbol, known: Inequalities
) -> tuple[Expression, Expression] | None:
    """(a, b), if whether a ≤ b chooses between formulas in k, and does not itself depend on k."""
    conditions = {c for x in formula.atoms(sympy.Piecewise) if x.has(k) for _, c in x.args}
    for x in sorted(conditions, key=sympy.default_sort_key):
        if hasattr(x, "lts") and not x.has(k) and known.is_whole(x.gts - x.lts):
            return (x.lts if "=" in x.rel_op else x.lts + 1), x.gts
    return None


def _comparisons(formula: Expression) -> Iterator[tuple[Expression, Callable[[int], bool | None]]]:
    for x in formula.atoms(sympy.Min, sympy.Max):
        for a, b in combinations(x.args, 2):
            yield _comparable(a - b), lambda sign: None
    for x in formula.atoms(sympy.Rel):
        yield _comparable(x.lhs - x.rhs), partial(_holds, x)


def _holds(comparison: Expression, sign: int) -> bool:
    return bool(comparison.func(sign, 0))


def _comparable(gap: Expression) -> Expression:
    """With the same sign, and no positive factor: iμ - cμ becomes i - c."""
    if is_linear(gap):
        return sympy.expand(gap).primitive()[1] if gap.free_symbols else gap
    factors = sympy.Mul.make_args(factored(gap))
    return sympy.expand(sympy.Mul(*(sign_of(x) or x for x in factors)))


class Span(NamedTuple):
    """The states first..last, of those that satisfy what is `known`."""

    variable: Symbol
    first: Expression
    last: Expression
    known: Inequalities

    @property
    def inside(self) -> Inequalities:
        return self.known.with_order(self.first, self.variable, self.last)

    def part(self, first: Expression, last: Expression) -> "Span":
        return Span(self.variable, first, last, self.inside)


class Zero(NamedTuple):
    """A factor of a formula that may be 0 in a span, and its exponent there."""

    span: Span
    factor: Expression
    exponent: Expression = sympy.S.One

    @property
    def state(self) -> Expression | None:
        """The state, if the span has only one."""
        return self.span.first if self.span.first == self.span.last else None


def zeros(formula: Expression, span: Span) -> list[Zero]:
    """Every place where the formula may be 0. It is proved not to be 0 anywhere else.

    Examples
    --------
    >>> i, n = sympy.symbols("i n")
    >>> span = Span(i, sympy.S.Zero, n, Inequalities().with_order(0, n))
    >>> [x.span.first for x in zeros((i - 20) ** 2 * (2 * i - 41) ** 2 * (n - i + 1), span)]
    [20]
    """
    if not span.inside.is_possible:
        return []
    if is_positive(formula := resolved(formula, span.inside), span):
        return []
    for point, *_ in turning_points(formula, span.variable):
        if span.inside.is_whole(point) and span.inside.leaves_open(span.variable, point):
            parts = span.part(span.first, point), span.part(point + 1, span.last)
            return [x for part in parts for x in zeros(formula, part)]
    if factored(formula) == 0:
        return [Zero(span, sympy.S.Zero)]
    return [z for x, n in prime_powers(formula).items() for z in _zeros_of_factor(x, n, span)]


def _zeros_of_factor(factor: Expression, exponent: Expression, span: Span) -> list[Zero]:
    i = span.variable
    if isinstance(factor, sympy.factorial):  # as in binomial(30, i), 1/x! is 0 from x = -1 down
        return zeros(sympy.Max(factor.args[0] + 1, 0), span) if exponent.is_negative else []
    if exponent.is_negative or factor.is_number:
        return []
    if is_positive(factor, span) or is_positive(-factor, span):
        return []
    if isinstance(factor, sympy.Abs):
        return zeros(factor.args[0] ** 2, span)
    if span.inside.is_whole(factor) and abs(slope := factor.coeff(i)) == 1:
        root = sympy.expand(i - factor * slope)
        span = span.part(root, root)
        return [Zero(span, factor, exponent)] if span.inside.is_possible else []
    if has_no_whole_root(factor, span.inside):
        return []
    is_short = span.first.is_Integer and span.last - span.first in range(_FEW)
    if is_short and factor.free_symbols == {i}:
        states = map(sympy.Integer, range(span.first, span.last + 1))
        roots = (x for x in states if not factor.xreplace({i: x}).is_nonzero)
        return [Zero(span.part(x, x), factor, exponent) for x in roots]
    return [Zero(span, factor, exponent)]


def vanishes_in_a_long_span(zero: Zero) -> bool:
    """Whether its factor is seen to be 0, whatever the parameters are. False proves nothing.

    A linear one such as 3i - n - 50 is taken to be, and so is a mod, floor or max in i alone. Any
    other is tried on the first states and at its landmarks, for three consecutive sizes.
    """
    factor, (i, first, last, known) = zero.factor, zero.span
    if zero.span.inside.is_whole(factor):
        return True
    if factor.free_symbols == {i} and isinstance(factor, sympy.Mod | sympy.floor | sympy.Max):
        return True
    marks = [x for x in landmarks([factor], i) if abs(x) <= MAX_EXPONENT]
    for size in range(least := max([_FEW, *marks]) + 1, least + 3):
        sizes = {x: sympy.S(2 if first.has(x) else size) for x in known.symbols - {i}}
        low, high, sized = (x.xreplace(sizes) for x in (first, last, factor))
        states = (sympy.S(x) for x in {*range(low, low + _FEW), *marks} if low <= x <= high)
        if any(sized.xreplace({i: x}) == 0 for x in states):
            return True
    return False


def has_no_whole_root(factor: Expression, known: Inequalities) -> bool:
    """Whether this irreducible factor is such as 2i - 2n + 1 or i² - 2, in whole numbers."""
    if known.is_whole(factor):
        constant, rest = sympy.expand(factor).as_coeff_Add()
        return bool(constant % rest.primitive()[0])
    symbols = factor.free_symbols
    is_univariate = len(symbols) == 1 and symbols <= known.symbols and factor.is_polynomial()
    return bool(is_univariate and sympy.Poly(factor).domain.is_ZZ)


def landmarks(formulas: Iterable[Expression], i: Symbol) -> set[int]:
    """The whole numbers beside each real root of any part of them that is in i alone.

    Examples
    --------
    >>> i, a = sympy.symbols("i a")
    >>> sorted(landmarks([a * sympy.Max(41 - 2 * i, 0)], i))
    [20, 21]
    """
    whole = sympy.Tuple(*formulas)
    parts = {*whole.atoms(sympy.Add), *(x.lhs - x.rhs for x in whole.atoms(sympy.Rel))}
    parts |= {a - b for x in whole.atoms(sympy.Min, sympy.Max) for a, b in combinations(x.args, 2)}
    factors = {x for part in parts if part.has(i) for x in prime_powers(part)}
    polynomials = [sympy.Poly(x, i) for x in factors if x.free_symbols == {i} and x.is_polynomial()]
    roots = (ends for x in polynomials if x.domain.is_ZZ for ends, _ in x.intervals(eps=1))
    return {n for a, b in roots for n in range(math.ceil(a) - 1, math.floor(b) + 2)}


def is_positive(formula: Expression, span: Span) -> bool:
    """Whether it is proved positive throughout, for positive parameters and unknown functions."""
    i, known = span.variable, span.inside
    if is_linear(formula) and known.is_whole(formula):
        return known.implies(formula - 1)
    formula = formula.xreplace({x: sympy.Dummy(positive=True) for x in formula.atoms(AppliedUndef)})
    above, below = sympy.symbols("s t", cls=sympy.Dummy, integer=True, nonnegative=True)
    # The state, and then a size too, in terms of the distances from the ends of the span.
    options = [formula.xreplace({i: span.first + above})]
    room = span.last - span.first
    for size in room.free_symbols if span.last is not sympy.oo else ():
        solved = size + (above + below - room) / room.coeff(size)
        options.append(options[0].xreplace({size: sympy.expand(solved)}))
    for option in options:
        symbols = option.free_symbols - {above, below}
        option = option.xreplace({x: _with_sign(x, known) for x in symbols})
        if option.is_positive or (option.is_polynomial() and sympy.expand(option).is_positive):
            return True
    if formula.free_symbols != {i} or not span.first.is_number:
        return False
    return bool(
        attempt(lambda: bounds(formula, {i: (span.first, sympy.oo)})[0].is_positive, _CALLS)
    )


def _with_sign(symbol: Symbol, known: Inequalities) -> Expression:
    if symbol not in known.symbols:
        return sympy.Dummy(positive=True)
    count = sympy.Dummy(integer=True, nonnegative=known.implies(symbol) or None)
    return count + 1 if known.implies(symbol - 1) else count


def bounds(
    formula: Expression, ranges: dict[Symbol, tuple[Expression, Expression]]
) -> tuple[Expression, Expression]:
    """A lower and an upper bound, by sympy's interval arithmetic, which may fail in any way."""
    found = formula.subs({x: sympy.AccumBounds(*ends) for x, ends in ranges.items()})
    return (found.min, found.max) if isinstance(found, sympy.AccumBounds) else (found, found)
