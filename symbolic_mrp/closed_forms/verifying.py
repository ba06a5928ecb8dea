"""A user's formulas for π and M, in the paper's symbols, held against the proved ones."""

import math
import random
import re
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
    is_guessed: bool = False  # whether no range was stated for one of its indices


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
    merged = {x: x.xreplace(merging) for x in sides}
    judge = _Judge(Meanings(solution, P, mu, list(merged.values())))
    checks: dict[str, bool] = {}
    failures: dict[str, str] = {}
    for check, own in claims.items():
        own = [x._replace(sides=[merged[side] for side in x.sides]) for x in own]
        false = dict(filter(None, map(judge.failure, judge.with_a_meaning(own))))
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
    """From an array of formulas, or from equations."""
    whole = PaperSymbol(letter, "", str(n))
    items = np.array(given, dtype=object).ravel().tolist()
    try:
        if items and all(isinstance(x, sympy.Eq) for x in items):
            return [claim for x in items for claim in _for_each_index(list(x.args), {}, [], n)]
        if not isinstance(given, str) and not (items and all(map(_is_equation, items))):
            is_general = isinstance(given, sympy.Expr) and not given.is_Matrix
            return list(_by_entry(whole, [items], n, is_general))
        found = pasted.equations(";".join(items), n)
        if not found:
            raise ChainError("there is no formula in this text")
        bare = [x for one in found if len(one.sides) == 1 for x in one.sides[0]]
        if not bare:
            return [claim for equation in found for claim in _of_text(equation, whole, n)]
        if _array_named(bare[0], n) or any(len(x.sides) > 1 for x in found):
            raise ChainError(f"{quoted(bare[0])} is no equation. Give it another side, or drop it")
        return list(_by_entry(whole, [bare], n, is_general=True))  # "a, b", or Δ_j/Δ
    except ChainError as error:
        raise error.within(Place(argument=argument)) from None


def _is_equation(item: object) -> bool:
    return isinstance(item, str) and "=" in item


def _of_text(equation: pasted.Equation, whole: PaperSymbol, n: int) -> Iterator[Claim]:
    """An array with no name before it is taken for the `whole` that the argument asks for."""
    (first, *others), ranges, unequal = equation
    if len(first) == 1 and (named := _array_named(first[0], n)):
        claims = _by_entry(named, others, n, is_general=True)
        return (x._replace(is_entry=named == whole) for x in claims)
    if max(map(len, equation.sides)) > 1:
        return _by_entry(whole, equation.sides, n)
    return _for_each_index([_formula(x, n) for (x,) in equation.sides], ranges, unequal, n)


def _for_each_index(
    sides: list[Expression], ranges: dict[str, list[int]], unequal: list[tuple[str, str]], n: int
) -> Iterator[Claim]:
    symbols = filter(None, (PaperSymbol.of(x.name) for x in sympy.Tuple(*sides).free_symbols))
    letters = sorted({c for x in symbols for c in x.subscript if c in _INDICES})
    choices = product(*(ranges.get(x, range(1, n + 1)) for x in letters))
    every = [dict(zip(letters, numbers, strict=True)) for numbers in choices]
    kept = [x for x in every if all(str(x.get(a, a)) != str(x.get(b, b)) for a, b in unequal)]
    if not kept:
        raise ChainError(f"no state is in the range given for {quoted(str(sides[0]))}")
    return (Claim(sides, x, is_guessed=not set(letters) <= set(ranges)) for x in kept)


def _array_named(text: str, n: int) -> PaperSymbol | None:
    """If it is a name such as M_3, π or P^{(2)}: the letter of its entries, and its size."""
    symbol = PaperSymbol.of(text)
    if symbol is None or symbol.letter not in ("m", "π", "P"):
        return None
    size = symbol.subscript + symbol.level or str(n)
    if not re.fullmatch("[0-9nN]", size) or (symbol.subscript and symbol.letter == "π"):
        return None
    if not 1 <= (states := int(size) if size.isdigit() else n) <= n:
        raise ChainError(f"{quoted(text)} is for {states} states, and this form for {n}")
    return PaperSymbol(symbol.letter.lower(), "", str(states))


def _by_entry(
    whole: PaperSymbol, arrays: Sequence[Sequence[object]], n: int, is_general: bool = False
) -> Iterator[Claim]:
    """In an entry of M, i and j are its row and column. In one of π, either is its state.

    If it `is_general`, an array may have one formula for every entry.
    """
    places = list(product(range(1, int(whole.level) + 1), repeat=1 if whole.letter == "π" else 2))
    arrays = [list(x) * len(places) if is_general and len(x) == 1 else x for x in arrays]
    for array in arrays:
        if len(array) != len(places):
            raise ChainError(f"{len(places)} formulas are needed here, not {len(array)}")
    for place, *sides in zip(places, *arrays, strict=True):
        name = str(whole._replace(subscript="".join(map(str, place))))
        formulas = [_formula(x, n) for x in (name, *sides)]
        yield Claim(formulas, {"i": place[0], "j": place[-1]}, is_entry=True)


def _formula(given: object, n: int) -> Expression:
    if isinstance(given, str):
        return parse(pasted.formula(given, n).strip(" \n$,."), _ALONE)
    return to_expression(given)


class _Judge:
    """Compares the sides of claims as rational functions, and notes any unknown symbol."""

    def __init__(self, meanings: Meanings) -> None:
        self.meanings = meanings
        self.unknown: set[str] = set()

    def with_a_meaning(self, claims: list[Claim]) -> list[Claim]:
        """Without those at an index that an equation cannot be meant for, as i = 3 in π_i^(2)."""
        meant = {tuple(x.sides) for x in claims if not self._unknown_in(x)}
        kept, left_out = [], []
        for x in claims:
            if not (x.is_guessed and tuple(x.sides) in meant and self._unknown_in(x)):
                kept.append(x)
            elif x.sides[0] in self._named(x):
                left_out.append(self._name(x))
        if left_out:
            warn(
                f"nothing is proved of {listed(left_out)}, where the formula has no meaning. "
                "State its range, as in i = 1, 2."
            )
        return kept

    def _name(self, claim: Claim) -> str:
        first = claim.sides[0]
        return str(self._symbol(first, claim) or first).removesuffix(f"^({self.meanings.N})")

    def _unknown_in(self, claim: Claim) -> set[str]:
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
        meanings, name = self.meanings, self._name(claim)
        names, unknown = self._named(claim), self._unknown_in(claim)
        self.unknown |= unknown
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
