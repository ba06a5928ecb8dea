"""Members of a family, with fractions for all its symbols, to test its weights and formulas."""

import math
import random
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import product
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from numeric.errors import ChainError, Place, Remedy, quoted
from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.moves import Moves
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.typeset.printer import plain

Values = Mapping[Symbol, Fraction]

_DIGITS = 80  # of an irrational value
_COMPARISONS = {"<": lt, "<=": le, "==": eq, "!=": ne, ">=": ge, ">": gt}
_DRAWS = 200
_ROUNDING = Fraction(1, 10**60)  # by which irrational chances may add up to more than 1
_LARGE = 400  # a size at which the weights are tested
_BEYOND_THE_LEAST = 7  # how far the sizes of a check go
_MOST_SIZES = 3000  # combinations that are looked at


class Evaluator:
    """Evaluates formulas with sums and products in fractions, far more quickly than sympy's `doit`.

    One that has no value raises an ArithmeticError.
    An unknown function gets arbitrary values between 0 and 1/4, which are the same each time.
    An infinite sum stops at the `horizon`.
    """

    def __init__(self, horizon: int = 0) -> None:
        self.horizon = horizon
        self.is_exact = True  # until something irrational has been rounded
        self._known: dict[tuple[object, ...], Fraction | float] = {}

    def __call__(self, x: Expression, values: Values) -> Any:
        if x.is_Symbol:
            return values[x]
        if x.is_Rational:
            return Fraction(x.p, x.q)
        key = (x, *(values[s] for s in _free_symbols(x)))
        if key not in self._known:
            self._known[key] = self._value(x, values)
        return self._known[key]

    def _value(self, x: Expression, values: Values) -> Any:
        if x in (sympy.oo, -sympy.oo):
            return float(x)
        if x in (sympy.nan, sympy.zoo):
            raise ArithmeticError
        if x is sympy.true:
            return True
        if isinstance(x, sympy.Sum | sympy.Product):
            return self._repeated(x, values)
        if isinstance(x, sympy.Piecewise):
            for value, condition in x.args:
                if self(condition, values):
                    return self(value, values)
            raise ArithmeticError
        if x.is_Pow and x.base.func is sympy.factorial and x.exp.is_negative:
            argument = self(x.base.args[0], values)
            if argument < 0 and argument.denominator == 1:
                return Fraction(0)  # as it is in sympy
        arguments = [self(part, values) for part in x.args]
        if x.is_Add or x.is_Mul:
            return sum(arguments) if x.is_Add else math.prod(arguments)
        if x.is_Pow and arguments[1].denominator == 1:
            return arguments[0] ** arguments[1]
        if x.is_Relational:
            return _COMPARISONS[x.rel_op](*arguments)
        if isinstance(x, AppliedUndef):
            return Fraction(random.Random(f"{x.func}{arguments}").randint(5, 24), 97)
        return self._by_sympy(x, arguments)

    def _repeated(self, x: Expression, values: Values) -> Fraction:
        *inner, (k, lower, upper) = x.limits  # sympy joins nested sums into one
        body = x.func(x.function, *inner) if inner else x.function
        first = int(self(lower, values))
        last = self.horizon if upper is sympy.oo else int(self(upper, values))
        if last < first - 1:  # where sympy's convention is not that of every reader
            raise ArithmeticError
        found = (self(body, {**values, k: Fraction(n)}) for n in range(first, last + 1))
        return Fraction(sum(found) if isinstance(x, sympy.Sum) else math.prod(found))

    def _by_sympy(self, x: Expression, arguments: list[Any]) -> Any:
        result = x.func(*(y if isinstance(y, bool) else sympy.Rational(y) for y in arguments))
        if result.is_Boolean:
            return bool(result)
        if not result.is_Rational:
            self.is_exact = False
            if not (result := result.evalf(_DIGITS)).is_Float:
                raise ArithmeticError
            result = sympy.Rational(result)
        return Fraction(result.p, result.q)


@lru_cache(maxsize=4096)
def _free_symbols(x: Expression) -> tuple[Symbol, ...]:
    return tuple(sorted(x.free_symbols, key=sympy.default_sort_key))


class Invalid(Exception):
    """At some state, the values give no chain. Its arguments are the problem and the move."""


def row(
    moves: Moves, values: Values, i: int, last: float, value: Evaluator
) -> dict[int | str, Fraction]:
    """The weights of the moves that happen from i, by their next states."""
    values, first = {**values, moves.variable: Fraction(i)}, value(moves.first, values)
    found: dict[int | str, Fraction] = {}
    for key, formula in moves.weights.items():
        try:
            state = key if isinstance(key, str) else int(value(key, values))
            if not (isinstance(state, str) or first <= state <= last):
                continue
            weight = value(formula, values)
        except ArithmeticError:
            raise Invalid("has no value", key) from None
        if weight < 0:
            raise Invalid("is negative", key)
        found[state] = found.get(state, 0) + weight
    if not moves.rates and sum(found.values()) > 1 + (0 if value.is_exact else _ROUNDING):
        raise Invalid("above 1", None)
    return found


def draws(symbols: Iterable[Symbol], size: int) -> Iterator[dict[Symbol, Fraction]]:
    """Positive values for the parameters, in a fixed order. Later ones vary more in scale."""
    rng, symbols = random.Random(size), sorted(symbols, key=str)
    scales = [Fraction(1, 4), Fraction(1, 4 * size**2), Fraction(1), Fraction(4 * size)]
    for attempt in range(_DRAWS if symbols else 1):
        found = {}
        for x in symbols:
            number = Fraction(rng.randint(10, 100), 101) * rng.choice(scales[: 1 + attempt // 4])
            found[x] = Fraction(int(number) + 1) if x.is_integer else number
        yield found


def small_sizes(moves: Moves, known: Inequalities) -> list[dict[Symbol, Fraction]]:
    """Whole values that satisfy the inequalities, those with the fewest states first."""
    symbols, value = sorted(known.symbols, key=str), Evaluator()
    least = max((abs(x.as_coeff_Add()[0]) for x in known.nonnegative), default=0)
    near = range(least - 1, least + _BEYOND_THE_LEAST)
    choices = sorted({*range(_BEYOND_THE_LEAST), *near} - {-1})
    if len(choices) ** len(symbols) <= _MOST_SIZES:
        tried = set(product(choices, repeat=len(symbols)))
    else:
        rng = random.Random(0)
        tried = {tuple(rng.choices(choices, k=len(symbols))) for _ in range(_MOST_SIZES)}
    found = [dict(zip(symbols, map(Fraction, x), strict=True)) for x in sorted(tried)]
    found = [x for x in found if all(value(gap, x) >= 0 for gap in known.nonnegative)]
    return sorted(
        found, key=lambda x: (value(moves.last, x) - value(moves.first, x), sum(x.values()))
    )


def require_valid_weights(moves: Moves, marks: Collection[int] = ()) -> None:
    """Refuse weights that give no chain at a large size, whatever values their symbols have.

    They are tested near the ends, in the middle, and at the states in `marks`.
    """
    value, faults = Evaluator(), Counter[tuple[object, ...]]()
    # Each size is larger than those before it, so that a range such as m..n is long.
    order = sorted(moves.sizes, key=lambda x: (moves.last.has(x), str(x)))
    sizes = {x: Fraction(_LARGE * (1 + n)) for n, x in enumerate(order)}
    if order and moves.last.has(order[-1]):
        sizes[order[-1]] += max([0, *marks])
    first, last = int(value(moves.first, sizes)), value(moves.last, sizes)
    top = max([first + 10 * _LARGE, *marks]) if moves.is_infinite else int(last)
    points = {*range(first, first + 12), (first + top) // 2, top - 1, top, *marks}
    parameters = set(moves.symbols.values()) - {moves.variable, *sizes}
    for values in draws(parameters, 5 if moves.is_infinite else max(top - first, 1)):
        try:
            for i in sorted(x for x in points if first <= x <= top):
                row(moves, {**values, **sizes}, i, last, value)
            return
        except Invalid as fault:
            faults[(*fault.args, i)] += 1
    problem, key, i = faults.most_common(1)[0][0]
    where = ", ".join(f"{x} = {n}" for x, n in {moves.variable: i, **sizes}.items())
    if key is None:
        raise ChainError(
            f"the chances of the moves add up to more than 1 at {where}.",
            Remedy({"rates": True}, "If they are rates,"),
        )
    raise ChainError(
        Place(argument=f"moves[{quoted(key)}]"),
        f": the weight {plain(moves.weights[key])} {problem} at {where}, which is inside the "
        "range. Correct the weight, or shorten the range.",
    )
