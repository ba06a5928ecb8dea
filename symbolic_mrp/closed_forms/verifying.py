"""A user's formulas for π and M, in the paper's symbols, held against the proved ones."""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy

from numeric.errors import ChainError, Place, listed, quoted, warn
from numeric.matrices import Array
from symbolic_mrp.closed_forms import pasted
from symbolic_mrp.closed_forms.polynomials import Solution
from symbolic_mrp.closed_forms.proof import OF_M, OF_PI, Proof
from symbolic_mrp.closed_forms.symbols import Meanings, PaperSymbol
from symbolic_mrp.field.kinds import Expression, Polynomial
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.notation.expressions import merging_of_namesakes, own_symbols, to_expression
from symbolic_mrp.notation.parse import parse

_INDICES = "ijk"
_TRIES = 40  # small chains, among which a counterexample is sought
_ALONE = {"Δ": sympy.Symbol("Δ"), "Delta": sympy.Symbol("Delta")}  # so Δ p is a product


class Claim(NamedTuple):
    """That all the sides are equal, where the letters of indices have these numbers."""

    sides: list[Expression]
    indices: dict[str, int]
    is_entry: bool = False  # of a whole matrix or vector
    may_be_void: bool = False  # whether no range was stated, so that it may name nothing


def of_formulas(solution: Solution, P: Array, mu: Array, M: object, pi: object) -> Proof:
    """Check formulas for the general chain P, entry by entry."""
    given = {OF_M: ("M", "m", M), OF_PI: ("pi", "π", pi)}
    claims = {
        check: _claims(formulas, letter, solution.n, argument)
        for check, (argument, letter, formulas) in given.items()
        if formulas is not None
    }
    sides = [x for own in claims.values() for claim in own for x in claim.sides]
    merging = merging_of_namesakes(sides, own_symbols([*P.flat, *mu]))
    judge = _Judge(Meanings(solution, P, mu, [x.xreplace(merging) for x in sides]))
    checks: dict[str, bool] = {}
    failures: dict[str, str] = {}
    for check, own in claims.items():
        merged = [x._replace(sides=[side.xreplace(merging) for side in x.sides]) for x in own]
        meant = {tuple(x.sides) for x in merged if not judge.unknown_in(x)}
        is_void = (
            x.may_be_void and tuple(x.sides) in meant and judge.unknown_in(x) for x in merged
        )
        kept = [x for x, void in zip(merged, is_void, strict=True) if not void]
        false = dict(filter(None, map(judge.failure, kept)))
        is_whole = any(x.is_entry for x in own)
        checks[check if is_whole else f"the equations given for {given[check][0]}"] = not false
        failures |= false
    if judge.unknown:
        warn(
            f"the paper has no symbol {listed(sorted(judge.unknown), show=quoted)} for "
            f"{solution.n} states, so it is taken as a free one. It has p_12, μ_1, Δ_1, Δ, π_1, "
            "m_12, λ, S(2) and R(1,2), and a stage as in p_{12}^{(2)}."
        )
    return Proof(checks, failures)


def _claims(given: object, letter: str, n: int, argument: str) -> list[Claim]:
    """From an array of formulas, or from a text with equations."""
    places = list(product(range(1, n + 1), repeat=2 if letter == "m" else 1))
    entries = [f"{letter}_{''.join(map(str, place))}" for place in places]
    try:
        if not isinstance(given, str):
            items = np.array(given, dtype=object).ravel().tolist()
            return list(_by_entry([entries, items], places))
        claims = [x for found in pasted.equations(given) for x in _of_text(found, entries, places)]
        if not claims:
            raise ChainError("there is no formula in this text")
    except ChainError as error:
        raise error.within(Place(argument=argument)) from None
    return claims


def _of_text(
    equation: pasted.Equation, entries: list[str], places: list[tuple[int, ...]]
) -> Iterator[Claim]:
    n, sides = places[-1][0], equation.sides
    if max(map(len, sides)) > 1 or _is_whole(sides[0][0], entries[0]):
        arrays = [x for x in sides if len(x) > 1 or not _is_whole(x[0], entries[0])]
        if not arrays:
            raise ChainError(f"{quoted(sides[0][0])} is not followed by a formula")
        yield from _by_entry([entries, *arrays], places)
        return
    formulas = [_formula(text) for (text,) in sides]
    if len(formulas) == 1:  # a bare formula, such as Δ_j/Δ, is for every entry
        yield from _by_entry([entries, formulas * len(entries)], places)
        return
    symbols = filter(None, (PaperSymbol.of(x.name) for x in sympy.Tuple(*formulas).free_symbols))
    letters = sorted({c for x in symbols for c in x.subscript if c in _INDICES})
    for numbers in product(*(equation.ranges.get(x) or range(1, n + 1) for x in letters)):
        indices = dict(zip(letters, numbers, strict=True))
        yield Claim(formulas, indices, may_be_void=not set(letters) <= set(equation.ranges))


def _is_whole(text: str, entry: str) -> bool:
    """Whether it names all of the array that has this entry, as M_3 and π do."""
    symbol = PaperSymbol.of(text)
    if symbol is None or symbol.letter != entry[0]:
        return False
    return len(symbol.subscript) < len(entry.partition("_")[2])


def _by_entry(arrays: Sequence[Sequence[object]], places: list[tuple[int, ...]]) -> Iterator[Claim]:
    """In an entry of M, i and j are its row and column. In one of π, either is its state."""
    for array in arrays:
        if len(array) != len(places):
            raise ChainError(f"{len(places)} formulas are needed here, not {len(array)}")
    for place, *sides in zip(places, *arrays, strict=True):
        yield Claim(list(map(_formula, sides)), {"i": place[0], "j": place[-1]}, is_entry=True)


def _formula(given: object) -> Expression:
    if isinstance(given, str):
        return parse(pasted.formula(given).strip(" \n$,."), _ALONE)
    return to_expression(given)


class _Judge:
    """Compares the sides of claims as rational functions, and notes any unknown symbol."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings = meanings
        self.unknown: set[str] = set()

    def unknown_in(self, claim: Claim) -> set[str]:
        named = self._named(claim)
        return {x.name for x in sympy.Tuple(*claim.sides).free_symbols if x not in named}

    def _symbol(self, x: Expression, claim: Claim) -> PaperSymbol | None:
        symbol = PaperSymbol.of(x.name) if x.is_Symbol else None
        return symbol and symbol.at(dict.fromkeys("nN", self.meanings.N) | claim.indices)

    def _named(self, claim: Claim) -> dict[Expression, Ratio]:
        symbols = {x: self._symbol(x, claim) for x in sympy.Tuple(*claim.sides).free_symbols}
        found = {x: self.meanings.of(symbol) for x, symbol in symbols.items() if symbol}
        return {x: meaning for x, meaning in found.items() if meaning is not None}

    def failure(self, claim: Claim) -> tuple[str, str] | None:
        """The name of its first side and what is wrong, if another side differs."""
        meanings, first = self.meanings, claim.sides[0]
        names, unknown = self._named(claim), self.unknown_in(claim)
        self.unknown |= unknown
        name = str(self._symbol(first, claim) or first).removesuffix(f"^({meanings.N})")
        try:
            truth, *others = (meanings.value(x, names) for x in claim.sides)
        except ZeroDivisionError:
            return name, "has a formula that divides by 0."
        wrong = next((x for x in others if not meanings.field.vanishes(x - truth)), None)
        if wrong is None:
            return None
        if unknown:
            return name, f"has a formula in the unknown {listed(sorted(unknown), show=quoted)}."
        return name, self._counterexample(truth, wrong)

    def _counterexample(self, truth: Ratio, wrong: Ratio) -> str:
        field, N = self.meanings.field, self.meanings.N
        draw = random.Random(0).randint
        used = {g for x in (truth, wrong) for part in (x.num, x.den) for g in field.used(part)}
        for attempt in range(_TRIES if all(g.is_Symbol for g in used) else 0):
            most = 2 + attempt // 10
            unit = Fraction(1, most * max(N - 1, 1) + 1)
            values = {
                g: Fraction(draw(1, 3)) if str(g).startswith("mu_") else unit * draw(1, most)
                for g in field.generators
            }
            point = list(values.values())
            ours, theirs = _value(truth, point), _value(wrong, point)
            if None not in (ours, theirs) and ours != theirs:
                P = "; ".join(
                    " ".join(str(_value(x, point)) for x in row) for row in self.meanings.P
                )
                mu = ", ".join(str(_value(x, point)) for x in self.meanings.mu)
                found = f"is {ours} and not {theirs} at P = [{P}], μ = ({mu})."
                return found + self._if_markov(truth - wrong)
        return "is not proved equal to its formula."

    def _if_markov(self, error: Ratio) -> str:
        """A remark, if the formula is that of a Markov chain, as (54) is."""
        generators = self.meanings.field.generators
        ones: dict[int | str, int] = {
            k: 1 for k, g in enumerate(generators) if str(g).startswith("mu_")
        }
        is_markov = ones and error.num.subs(ones).is_zero()
        return " The formula holds if every μ is 1, as with holding=False." if is_markov else ""


def _value(ratio: Ratio, point: list[Fraction]) -> Fraction | None:
    return _at(ratio.num, point) / below if (below := _at(ratio.den, point)) else None


def _at(polynomial: Polynomial, point: list[Fraction]) -> Fraction:
    terms = (
        Fraction(int(c)) * math.prod(x ** int(k) for x, k in zip(point, powers, strict=False) if k)
        for powers, c in polynomial.terms()
    )
    return sum(terms, Fraction(0))
