"""Guessing the solution of S x = b + W x, with about the same relative error in every entry.

BiCGSTAB works in units of the rough size of each entry. It is preconditioned by Gauss-Seidel; and
if that is slow, by multilevel aggregation. Nothing here is trusted: see `proof`.

References
----------
S. C. Eisenstat (1981), "Efficient implementation of a class of preconditioned conjugate gradient
methods", SIAM Journal on Scientific and Statistical Computing 2, 1-4.

H. A. van der Vorst (1992), "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the
solution of nonsymmetric linear systems", SIAM Journal on Scientific and Statistical Computing 13,
631-644.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from numeric.matrices import Array
from numeric.solvers.iteration.budget import Budget
from numeric.solvers.iteration.preconditioners import GaussSeidel, Level
from numeric.solvers.iteration.proof import Equations
from numeric.values.failures import Unproved

_TRIAL = 75  # steps that each preconditioner has at first
_MOST_GROWTH = 1e9  # of a solution over its right side: floats cannot follow much more
_LEVELS, _CYCLE = 150, 4  # the work to build the aggregates, and to go through them, in sweeps


class NearlyClosed(ArithmeticError):
    """The process takes too many jumps to leave. `guess` is mostly the slow mode, of any sign."""

    def __init__(self, guess: Array) -> None:
        self.guess = guess


class Guesser:
    """Rough solutions of the equations, by the first way that converges."""

    def __init__(self, equations: Equations, budget: Budget) -> None:
        self.equations, self.budget, self.S = equations, budget, equations.S.high
        self.smoother = GaussSeidel(equations.W, self.S)
        ways = (Guesser._with_sweeps, Guesser._with_aggregates)
        self.attempts = [(way, steps) for steps in (_TRIAL, 1000 * _TRIAL) for way in ways]

    def sweeps(self, b: Array, x: Array, count: int) -> Array:
        """x after Gauss-Seidel sweeps, which keep the rough size of an entry, however small."""
        self.budget.charge(count)
        return self.smoother.sweeps(b, x, count)

    def solve(self, b: Array, sizes: Array, tolerance: float) -> Array:
        """x for a b of either sign. In units of `sizes`, the residual shrinks by `tolerance`."""
        if not b.any():
            return b
        while self.attempts:
            way, steps = self.attempts[0]
            if (x := way(self, b, sizes, tolerance, steps)) is not None:
                return x
            del self.attempts[0]
        raise Unproved("the iteration does not converge")

    def _with_sweeps(self, b: Array, sizes: Array, tolerance: float, steps: int) -> Array | None:
        """A product with (I - L)⁻¹ (I - L - U) (I - U)⁻¹ takes just one sweep (Eisenstat)."""
        forward, backward = self.smoother.forward, self.smoother.backward

        def product(z: Array) -> Array:
            self.budget.charge(1)
            z = z * sizes
            x = backward(z)
            z -= x
            x += forward(z)
            x /= sizes
            return x

        scaled = forward(b / self.S) / sizes
        if (z := _bicgstab(product, scaled, tolerance, steps)) is None:
            return None
        x = backward(z * sizes)
        if np.abs(z).max() > _MOST_GROWTH * np.abs(scaled).max():
            raise NearlyClosed(x)
        return x

    def _with_aggregates(
        self, b: Array, sizes: Array, tolerance: float, steps: int
    ) -> Array | None:
        """A cycle follows the slow modes, so a solution may grow further than with sweeps."""

        def product(z: Array) -> Array:
            self.budget.charge(_CYCLE)
            x = z * sizes
            return self._levels.cycle(self.S * x - self.equations.W @ x) / sizes

        first = self._levels.cycle(b)
        if np.abs(first / sizes).max() > 100 * _MOST_GROWTH * np.abs(b / self.S / sizes).max():
            raise NearlyClosed(first)
        z = _bicgstab(product, first / sizes, tolerance, steps)
        return None if z is None else z * sizes

    @cached_property
    def _levels(self) -> Level:
        self.budget.charge(_LEVELS)
        W, left = self.equations.W, self.equations.left
        return Level(W.T if left else W, self.equations.exits, left)


def _bicgstab(
    product: Callable[[Array], Array], b: Array, tolerance: float, steps: int
) -> Array | None:
    """The first iterate that is close enough, or that has grown too large; or else None."""
    from scipy.sparse.linalg import LinearOperator, bicgstab

    def watch(x: Array) -> None:
        if not np.abs(x).max() <= _MOST_GROWTH:  # true for NaN too
            raise NearlyClosed(x)

    A, scale = LinearOperator((len(b), len(b)), product, dtype=b.dtype), np.abs(b).max()
    try:
        x, failed = bicgstab(A, b / scale, rtol=tolerance, maxiter=steps, callback=watch)
    except NearlyClosed as grown:
        x, failed = grown.guess, not np.isfinite(grown.guess).all()
    return None if failed else x * scale
