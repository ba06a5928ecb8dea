"""Members of a family, with fractions for all its symbols: to test its weights and its formulas."""

import random
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from itertools import product

from numeric.errors import ChainError, Place, Remedy, quoted
from symbolic_mrp.families.evaluation import Evaluator, Values
from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.moves import Moves
from symbolic_mrp.field.kinds import Symbol
from symbolic_mrp.typeset.printer import plain

_DRAWS = 200
_LARGE = 400  # a size at which the weights are tested
_BEYOND_THE_LEAST = 7  # how far the sizes of a check go
_MOST_SIZES = 3000  # combinations that are looked at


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
    if not moves.rates and sum(found.values()) > 1 + Fraction(not value.is_exact, 10**60):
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
    choices = sorted(
        {*range(_BEYOND_THE_LEAST), *range(least - 1, least + _BEYOND_THE_LEAST)} - {-1}
    )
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
