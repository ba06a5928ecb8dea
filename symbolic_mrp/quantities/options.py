"""The formulas among the options of a quantity: a random start, rewards, a discount rate."""

from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cache, partial

import numpy as np
import sympy

from numeric.arithmetic.signed import SignedNumbers
from numeric.chain import model_of
from numeric.checks.entries import converted, noise
from numeric.checks.holding import moments
from numeric.errors import Place, quoted, warn
from numeric.inputs.start import START, Start, by_state, require_whole
from numeric.laws.holding import discounts_of
from numeric.matrices import Array, Mask, Matrix, elementwise, entries
from numeric.model import Moment
from numeric.process import Process
from numeric.quantities.options import OptionReader, each_at
from numeric.values.numbers import Numbers, each, each_distinct
from numeric.values.scalars import to_fraction
from symbolic_mrp.chain import Chain, extended, field_of, laws_of, process_of
from symbolic_mrp.checks.rows import require_nonnegative
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.laws.moments import discount
from symbolic_mrp.notation.expressions import (
    merging_of_namesakes,
    own_symbols,
    symbols_in,
    to_expression,
)
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.typeset.printer import plain


class FormulaReader(OptionReader):
    """Reads options whose values are formulas, such as the chances of a random start.

    Their symbols may be new to the chain. So call `process` last: it makes the one field that has
    them all, and only then can the Numbers that were handed out give their values.
    """

    def __init__(self, chain: Chain) -> None:
        super().__init__(model_of(chain))
        self.chain = chain
        self.formulas: set[Expression] = set()

    def start(self, start: Start) -> Numbers | None:
        if start is None:
            return None
        labels = self.model.labels
        given = by_state(start, labels)
        parse = self._parser(given)

        def read(x: object) -> Expression:  # all but one may be plain zeros
            return sympy.S.Zero if isinstance(x, int | float) and x == 0 else parse(x)

        chances = converted(given, read, labels, "start")
        field = field_of(self.chain).extended(chances)
        ratios = each_distinct(field.ratio, chances)
        require_nonnegative(ratios, field, labels, "A probability cannot be.", what="start")
        possible = each(bool, ratios, bool)
        if (total := field.expression(ratios[possible].sum())).is_Rational:
            require_whole(to_fraction(total), noise(given))
        else:
            warn(START, f" sums to {plain(total)}, and was divided by that.")
        return self.numbers(chances, possible)

    def signed(self, values: Array, place: Callable[[int], Place]) -> SignedNumbers:
        found = each_at(cache(self._parser(values)), values, place)
        field = field_of(self.chain).extended(found)
        signs = each(cache(lambda x: field.sign(field.ratio(x))), found)
        zeros = np.full(len(found), sympy.S.Zero)
        return SignedNumbers(
            self.numbers(np.where(signs == -1, zeros, found), (signs != 0) & (signs != -1)),
            self.numbers(np.where(signs == -1, -found, zeros), (signs != 0) & (signs != 1)),
        )

    def as_fraction(self, value: object) -> Fraction | None:
        found = self.expression(value)
        return to_fraction(found) if found.is_Rational else None

    def fault_of_parts(self, parts: Array, i: int, j: int) -> str:
        own = field_of(self.chain)
        weight = own.expression(own.array(self.model.weight(i, j))[0])
        total = sympy.Add(*map(self.expression, parts))
        field = own.extended([weight, total])
        if field.sign(field.ratio(weight) - field.ratio(total)) == -1:
            above, limit = plain(total), plain(weight)
            return f"the parts come to {above}, which is more than the weight {limit}"
        for part in map(self.expression, parts):
            if part.free_symbols and weight.free_symbols and not part.has(*weight.free_symbols):
                return f"{quoted(plain(part))} has no symbol of the weight {plain(weight)}"
        return ""

    def discounts(self, rate: object, needed: Mask) -> tuple[Moment, ...]:
        model, r = self.model, self.expression(rate)
        times = laws_of(self.chain, "a discounted total")
        found = discounts_of(model, times, needed, lambda time: discount(time, r))
        g, f = (elementwise(lambda x: each(to_expression, x), x) for x in found)
        held = {
            name: Numbers(
                elementwise(lambda x: each(lambda y: y != 0, x, float), x), partial(self._ratios, x)
            )
            for name, x in {"g": g, "f": f}.items()
        }
        self.formulas.update([*entries(g).flat, *entries(f).flat])
        return moments(held, model.weights.approx)

    def numbers(self, expressions: Array, nonzero: Mask) -> Numbers:
        """The expressions as a solver takes them."""
        self.formulas.update(expressions)
        return Numbers(nonzero * 1.0, partial(self._ratios, expressions))

    def _ratios(self, expressions: Matrix) -> Matrix:
        return elementwise(partial(each, cache(field_of(self.chain).ratio)), expressions)

    def expression(self, value: object) -> Expression:
        """One value, read in the symbols of the chain."""
        return self._parser(np.array([value], dtype=object))(value)

    def _parser(self, given: Array) -> Callable[[object], Expression]:
        """It reads these values in the symbols of the chain, and of the formulas read before."""
        if not (symbols_in(given) or any(isinstance(x, str) for x in given)):
            return to_expression
        known = ByName(
            {**own_symbols(given), **own_symbols(list(self.formulas)), **self.chain.symbols}
        )
        merging = merging_of_namesakes(given, known)
        return lambda x: to_expression(x, known).xreplace(merging)

    def process(
        self, order: int = 1, needed: Mask | None = None, more: Collection[Expression] = ()
    ) -> Process:
        """The chain in a field that has all the formulas, with its moments up to this order."""
        self.chain = extended(self.chain, {*self.formulas, *more}, order, needed)
        return process_of(self.chain)
