"""The arithmetic of LimbArrays, which is tried before FLINT's intervals on a large chain."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from numeric.arithmetic.balls import Balls
from numeric.arithmetic.base import Arithmetic
from numeric.matrices import Array, Matrix, System, by_row, elementwise, row_sums
from numeric.solvers.refinement.beyond_floats import InFloats
from numeric.solvers.refinement.enclosure import RefinedSystem
from numeric.solvers.refinement.limb_residuals import LimbApproximation
from numeric.values.limbs import conversion
from numeric.values.limbs.array import MOST_PLACES
from numeric.values.limbs.integers import DIGITS
from numeric.values.numbers import Numbers, RowDivision

MOST_DIGITS = DIGITS * MOST_PLACES  # with the spare ones


class Limbs(Arithmetic):
    """Gives what `balls` would give. It solves a system only by refining."""

    reduces = False

    def __init__(self, balls: Balls) -> None:
        self.balls, self.infinity = balls, balls.infinity
        self.places = math.ceil((balls.digits + balls.spare) / DIGITS)
        self.entry_size = balls.entry_size

    @contextmanager
    def working(self) -> Iterator[None]:
        with self.balls.working(), np.errstate(all="ignore"):  # a radius may overflow to inf
            yield

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        if numbers.division:
            return self._divided(numbers.division)
        binary = numbers.floats == "binary"
        read: Any = partial(conversion.from_written, binary=binary, places=self.places)
        return elementwise(read, numbers.written())

    def _divided(self, division: RowDivision) -> Any:
        W, one = self.array(division.weights), self.full(1, (1,))
        if division.diagonal is None:
            totals = one + (row_sums(W) - one).positive_part()
        else:
            totals = row_sums(W) + self.array(division.diagonal)
        if division.undivided is not None:
            totals[division.undivided] = one
        if totals.is_one():
            return W
        factors = one / totals
        return elementwise(lambda values: values * by_row(W, factors), W)

    def full(self, value: int, shape: tuple[int, ...]) -> Any:
        return conversion.from_integers(np.array([value], object), self.places).repeated(shape)

    def refined(self, W: Matrix, exits: Array, in_floats: InFloats) -> System:
        bits = self.balls.refined_bits
        return RefinedSystem(W, exits, LimbApproximation, bits, in_floats)

    def export(self, values: Any, probability: bool) -> Array:
        vector, rest = values.reshape(-1), np.ones(values.size, dtype=bool)
        result = np.empty(values.size, dtype=object)
        if self.balls.gives_decimals:
            result, is_settled = conversion.to_decimals(vector, self.balls.context)
            rest = ~is_settled
        if rest.any():
            result[rest] = self.balls.export(conversion.to_balls(vector[rest]), probability)
        return result.reshape(values.shape)
