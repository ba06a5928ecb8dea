"""The diagonal of P where it decides a result: in Pⁿ, and in the law of a number of steps.

A row of floats seldom sums to exactly 1. One rule settles it, at every precision: p_ii is 1 less
the rest of its row, exactly; but a diagonal that is written as 0 stays 0, and the rest of that row
is divided by its sum. So [0, 1/3, 2/3] never stays put, and neither does [1e-20, 1].
"""

from fractions import Fraction

import numpy as np

from numeric.checks.entries import noise
from numeric.errors import Place, Remedy, warn
from numeric.matrices import Array, Mask, row_sums
from numeric.model import Model, SettledModel, divided_by_rows, is_small_remainder
from numeric.values.numbers import Numbers, nearest_floats
from numeric.values.scalars import brief

_TOLERATED = 1e4  # times the noise of a row, as a relative change of its diagonal: 1e-8 in float64


def with_whole_rows(model: Model, used: Mask) -> Model:
    """The model with that rule applied. It warns if a `used` state's diagonal is not as written."""
    if model.rates:
        return model
    weights, written = model.chances, model.diagonal.float64()
    may_stay = written > 0
    loops = np.where(may_stay, model.loops.float64(), 0)
    if (small := may_stay & is_small_remainder(weights.float64())).any():
        loops[small] = nearest_floats(
            np.maximum(1 - model.weights.exact_sums(small), np.array(Fraction(0)))
        )
    _warn_if_overruled(model, loops, used)

    def exact_totals() -> Array:
        return np.where(may_stay, np.array(Fraction(1)), row_sums(weights.exact()))

    totals = np.where(may_stay, 1, row_sums(weights.float64()))
    exact_loops = Numbers(
        loops, lambda: np.where(may_stay, model.loops.exact(), np.array(Fraction(0)))
    )
    return SettledModel(divided_by_rows(weights, totals, exact_totals), exact_loops, model.labels)


def _warn_if_overruled(model: Model, loops: Array, used: Mask) -> None:
    written = model.diagonal.float64()
    overruled = used & (np.abs(loops - written) / (_TOLERATED * noise(model.diagonal)) > written)
    if overruled.any():
        i = overruled.argmax()
        warn(
            Place(row=model.labels[i]),
            f" has {brief(Fraction(written[i]))} on its diagonal, but the chance of staying is "
            f"taken as 1 less the rest of the row, {brief(Fraction(loops[i]), 10)}.",
            Remedy({"repair": "rescale"}, "To keep the diagonal,"),
        )
