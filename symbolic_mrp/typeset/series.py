"""Long regular sums, which are printed with Σ: geometric ones, and those with k or 1/k! in them."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import sympy

from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.typeset.order import powers_of

_PLAIN, _OTHER = 5, 8  # the fewest terms: of a plain geometric sum, and of any other


class Series(NamedTuple):
    """others + Σ term, for the index from first to last."""

    others: list[Expression]
    term: Expression
    first: int
    last: int


def as_series(total: Expression, k: Symbol) -> Series | None:
    """The sum as a Σ over k, if its terms follow a rule. One at each end may stand apart."""
    terms = list(total.args)
    if len(terms) < _PLAIN:
        return None
    found = []
    for base in sorted({x for term in terms[:3] for x in powers_of(term)}, key=str):
        exponents = {powers_of(term).get(base, sympy.S.Zero) for term in terms}
        if len(exponents) < len(terms) - 2 or not all(x.is_Integer for x in exponents):
            continue
        ordered = sorted(terms, key=lambda term: powers_of(term).get(base, 0))
        for start, stop in ((0, None), (1, None), (0, -1), (1, -1)):
            run = ordered[start:stop]
            if series := _of_run(run, base, k):
                others = [term for term in terms if term not in run]
                plain = not others and all(abs(term.as_coeff_Mul()[0]) == 1 for term in run)
                if len(run) >= (_PLAIN if plain else _OTHER):
                    found.append(series._replace(others=others))
                    break
    return min(found, key=lambda x: (len(x.others), sympy.count_ops(x.term)), default=None)


def _of_run(run: list[Expression], base: Expression, k: Symbol) -> Series | None:
    powers = list(map(powers_of, run))
    exponents = {
        x: [found.get(x, sympy.S.Zero) for found in powers] for found in powers for x in found
    }
    steps = {x: {b - a for a, b in pairwise(row)} for x, row in exponents.items()}
    if base not in steps or any(len(step) > 1 for step in steps.values()) or steps[base] == {0}:
        return None
    first = int(exponents[base][0]) if steps[base] == {1} else 0
    numbers = [Fraction(c.p, c.q) for term in run if (c := term.as_coeff_Mul()[0]).is_Rational]
    if len(numbers) < len(run) or (rule := _coefficient(numbers, k, first)) is None:
        return None
    factors = [x ** (row[0] + (row[1] - row[0]) * (k - first)) for x, row in exponents.items()]
    parts = [x for x in (*sympy.Mul.make_args(rule), *factors) if x != 1]
    return Series([], sympy.Mul(*parts, evaluate=False), first, first + len(run) - 1)


def _coefficient(numbers: list[Fraction], k: Symbol, first: int) -> Expression | None:
    """The k-th of these numbers, if they are arithmetic, geometric, or over a factorial."""
    a, b, last = sympy.Rational(numbers[0]), sympy.Rational(numbers[1]), first + len(numbers) - 1
    if len({y - x for x, y in pairwise(numbers)}) == 1:
        return a + (b - a) * (k - first)
    if len({y / x for x, y in pairwise(numbers)}) == 1:
        return a * (b / a) ** (k - first)
    if first < 0:
        return None
    top, whole = sympy.factorial(last, evaluate=False), math.factorial(last)
    if len(scales := {c * math.factorial(j) for j, c in enumerate(numbers, first)}) == 1:
        scale = top if scales == {whole} else a * math.factorial(first)
        return sympy.Mul(scale, 1 / sympy.factorial(k), evaluate=False)
    if {c * math.factorial(last - j) for j, c in enumerate(numbers)} == {whole}:
        return sympy.Mul(top, 1 / sympy.factorial(last + first - k), evaluate=False)
    return None
