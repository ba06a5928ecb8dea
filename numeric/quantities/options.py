"""The numbers among the options of a quantity: a random start, rewards, a discount rate."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.precision import Precision
from numeric.arithmetic.signed import SignedNumbers
from numeric.checks.entries import noise, to_numbers
from numeric.checks.holding import moments
from numeric.errors import ChainError, Place
from numeric.inputs.start import Start, checked_start
from numeric.laws.holding import discounts_of, laws_or_fixed_times, numeric_discount
from numeric.matrices import Array, Mask
from numeric.model import Model, Moment
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import brief, to_fraction


class OptionReader:
    """Reads the numbers among the options of a quantity. symbolic_mrp has one for formulas."""

    def __init__(self, model: Model, precision: Precision = "float64") -> None:
        self.model, self.precision = model, precision

    def start(self, start: Start) -> Numbers | None:
        """The chance of starting in each state."""
        return None if start is None else checked_start(start, self.model.labels)

    def signed(self, values: Array, place: Callable[[int], Place]) -> SignedNumbers:
        """A vector of finite numbers of either sign. `place` says where an entry was given."""
        if values.dtype.kind in "biuf" and np.isfinite(values).all():
            return SignedNumbers.of(to_numbers(values, self.model.labels, "decimal"))
        return SignedNumbers.of(Numbers.from_fractions(each_at(to_fraction, values, place)))

    def as_fraction(self, value: Any) -> Fraction | None:
        """A value that `signed` has accepted, or None if it is a formula."""
        return to_fraction(value)

    def fault_of_parts(self, parts: Array, i: int, j: int) -> str:
        """Why these cannot be parts of the weight from i to j; or nothing, if they can."""
        weight, total = self.model.weight(i, j).exact()[0], each(to_fraction, parts).sum()
        if total <= weight * Fraction(1 + max(noise(parts), noise(self.model.weights))):
            return ""
        return f"the parts come to {brief(total)}, which is more than the weight {brief(weight)}"

    def discounts(self, rate: Any, needed: Mask) -> tuple[Moment, ...]:
        """For each holding time X of the needed states, E[∫₀ˣ e^(-rt) dt] and E[e^(-rX)]."""
        model, discount = self.model, self.model.discount or numeric_discount
        discount = partial(discount, rate=to_fraction(rate), precision=self.precision)
        exact = discounts_of(model, laws_or_fixed_times(model), needed, discount)
        g, f = map(Numbers.from_fractions, exact)
        return moments({"g": g, "f": f}, model.weights.approx)


def each_at(convert: Callable[[Any], Any], values: Array, place: Callable[[int], Place]) -> Array:
    """`convert` of each entry of a vector. An error is given the place of its entry."""
    result = np.empty(len(values), dtype=object)
    for k, value in enumerate(values):
        try:
            result[k] = convert(value)
        except ChainError as error:
            raise error.within(place(k)) from None
    return result
