"""Long regular sums, which are printed with Σ: geometric ones, and those with k or 1/k! in them."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy

from symbolic_mrp.algebra.kinds import Expression, Symbol
from symbolic_mrp.typeset.order import powers_of

_PLAIN, _OTHER = 5, 8  # the fewest terms: of a plain geometric sum, and of any other


class Series(NamedTuple):
    """others + Σ term, for the index from first to last."""

    others: list[Expression]
    term: Expression
    first: int
    last: int


def as_series(total: Expression, k: Symbol) -> Series | None:
    """At each end, one term may stand apart. Each rule is checked on every term."""
    terms = list(total.args)
    if len(terms) < _PLAIN:
        return None
    found = []
    for base in sorted({x for term in terms[:3] for x in powers_of(term)}, key=str):
        if not all(powers_of(term).get(base, sympy.S.Zero).is_Integer for term in terms):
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
    factors = [x ** (row[0] + (row[1] - row[0]) * (k - first)) for x, row in exponents.items()]
    numbers = [term.as_coeff_Mul()[0] for term in run]
    for rule in _rules(numbers, k, first):
        if all(rule.doit().subs(k, first + j) == c for j, c in enumerate(numbers)):
            parts = [x for x in (*sympy.Mul.make_args(rule), *factors) if x != 1]
            return Series([], sympy.Mul(*parts, evaluate=False), first, first + len(run) - 1)
    return None


def _rules(numbers: list[Expression], k: Symbol, first: int) -> Iterator[Expression]:
    """Guesses at the coefficient of term k."""
    a, b, last = numbers[0], numbers[1], first + len(numbers) - 1
    yield a + (b - a) * (k - first)
    yield a * (b / a) ** (k - first)
    if first >= 0:
        top = sympy.factorial(last, evaluate=False)
        yield from (
            sympy.Mul(x, 1 / sympy.factorial(k), evaluate=False)
            for x in (top, a * math.factorial(first))
        )
        yield sympy.Mul(top, 1 / sympy.factorial(last + first - k), evaluate=False)
