"""A checked chain (a Model) with its numbers in one arithmetic: what each solver is given."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.errors import Remedy
from numeric.limits import require_memory
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    Matrix,
    block,
    dense,
    divide_rows,
    elementwise,
    entries,
    row_sums,
)
from numeric.model import Model

FOR_TARGETS = Remedy(
    {"targets": ...}, "For chosen targets,", "(a sparse chain stays sparse)", "hitting_times"
)


class Jumps(NamedTuple):
    """The jump chain, with its diagonal apart, and the mean holding times."""

    P: Matrix
    loops: Array
    mu: Array


class Process:
    """The arrays of a model, each converted to one number type when it is first used.

    `arithmetic` is that type: floats, fractions, intervals or rational functions.
    """

    def __init__(self, model: Model, arithmetic: Arithmetic) -> None:
        self.model, self.arithmetic = model, arithmetic
        self.n, self.graph, self.labels = model.n, model.graph, model.labels
        # A row may sum to a little over 1, which `chances` corrects. Work in float32 can skip that
        # for float32 or float64 input, but not for float16, which is stored as Fractions.
        hides_noise = arithmetic.coarse and model.weights.floats is not None
        self.weights = model.weights if hides_noise else model.chances

    @cached_property
    def W(self) -> Any:
        """The off-diagonal probabilities or rates, called weights.

        In floats they may underflow, so a kernel's result must be checked by `arithmetic.guard`.
        """
        return self.arithmetic.array(self.weights, guarded=True)

    @cached_property
    def W_in_range(self) -> Any:
        """The weights for unchecked use. It raises OutOfRange if floats cannot hold them."""
        return self.arithmetic.array(self.weights) if self.arithmetic.bounded else self.W

    @cached_property
    def loops(self) -> Array:
        """The chance p_ii that each state steps to itself."""
        return self.arithmetic.array(self.model.loops)

    @cached_property
    def mu(self) -> Array:
        """What the kernels take as μ: the mean holding times, or 1 with rates."""
        if not self.model.holding:
            return self.full(1, self.n)
        staying, moving = self.moment(1)
        if moving is None:
            return staying
        return row_sums(elementwise(lambda W: W * moving, self.W_in_range)) + self.loops * staying

    def moment(self, order: int) -> tuple[Array, Array | None]:
        """The holding times' moment of this order, as the two arrays of a `model.Moment`."""
        if not self.model.holding:
            return self.mu, None
        staying, moving = self.model.moment(order)
        convert = self.arithmetic.array
        return convert(staying), None if moving is None else convert(moving)

    @cached_property
    def steps(self) -> Array:
        """Jumps for each unit of μ: a state's total rate, or 1 if it has no rates."""
        if not self.model.rates:
            return self.full(1, self.n)
        total = row_sums(self.W_in_range)
        total[self.graph.absorbing] = self.full(1, 1)
        return total

    @cached_property
    def jumps(self) -> Jumps:
        """The embedded jump chain. With rates, an absorbing state steps to itself in no time."""
        if not self.model.rates:
            return Jumps(self.W_in_range, self.loops, self.mu)
        loops, mu = self.full(0, self.n), self.mu / self.steps
        loops[self.graph.absorbing] = self.full(1, 1)
        mu[self.graph.absorbing] = self.full(0, 1)
        return Jumps(divide_rows(self.W_in_range, self.steps), loops, mu)

    def full(self, value: int, *shape: int) -> Array:
        """An array of one integer, in this arithmetic."""
        return self.arithmetic.full(value, shape)

    def edges(self, W: Matrix) -> Edges:
        """A matrix with the zeros of the weights, as a sparse one."""
        return Edges.of(W, self.model.weights.approx)

    def everywhere(self, inside: Mask, values: Array) -> Array:
        """A vector over all the states, with these values inside and 0 elsewhere."""
        result = self.full(0, self.n)
        result[inside] = values
        return result

    def among(self, inside: Mask, W: Matrix | None = None) -> Array:
        """The weights among these states, as a dense matrix."""
        self.require_square(int(np.count_nonzero(inside)))
        return dense(block(self.W if W is None else W, inside, inside))

    def require_square(self, n: int) -> None:
        """Refuse a job on dense n×n matrices that cannot fit."""
        if (size := 4.0 * n**2 * self.arithmetic.entry_size) > 1e6:  # a megabyte always fits
            require_memory(size, f"a dense {n:,}×{n:,} result", "", FOR_TARGETS)

    def product(self, A: Matrix, x: Array) -> Array:
        """A @ x, checked for underflow, which BLAS does not report."""
        with self.arithmetic.guarded():
            y = A @ x
        if self.arithmetic.bounded:
            reached = elementwise(np.sign, A) @ np.sign(x) > 0
            largest = x.max(initial=0) if np.isfinite(y).all() else np.inf
            self.arithmetic.guard(entries(A), largest, y.min(where=reached, initial=np.inf), len(x))
        return y
