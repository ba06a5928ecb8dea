"""Correcting a guess by its residual, until the bound proves every entry."""

import numpy as np

from numeric.matrices import Array, Edges
from numeric.solvers.iteration.budget import Budget, GiveUp
from numeric.solvers.iteration.krylov import Guesser, NearlyClosed
from numeric.solvers.iteration.proof import ROUNDOFF, Equations, relative_error
from numeric.values.pairs import Pair

_SETUP, _RESIDUAL = 35, 10  # the work to prepare the matrix, and to form a residual, in sweeps
_TOLERANCE = 1e-9  # the factor by which one correction shrinks the residual
_NOISE = 1e-8  # of the size that an entry was taken to have: a correction cannot resolve less
_LEAST = 1e-275  # below this, the underflow of a residual hides it
_MOST_RESCALINGS, _MOST_CORRECTIONS = 40, 8


class Corrector:
    """Proved solutions of (I - P) x = b, or if `left`, of its transpose, on one class.

    It raises GiveUp or NearlyClosed where it has no proof.
    """

    def __init__(self, P: Edges, exits: Array, budget: Budget, left: bool) -> None:
        budget.charge(_SETUP)
        self.budget, self.equations = budget, Equations(P, exits, left)
        self.S = self.equations.S.high
        self.guesser = Guesser(self.equations, budget)
        self.flat = 1 / self.S if left else np.ones_like(self.S)  # a guess that favours no state
        self.recent: dict[bytes, Array] = {}  # the check of the range repeats a column
        self.sizes: dict[int, Array] = {}  # of the last guess in each column

    def solve(self, b: Array) -> Array:
        """x for a vector or a matrix b. Gains and losses are solved for apart."""
        columns = b.reshape(len(b), -1).T.astype(np.float64)
        earlier, self.recent = self.recent, {}
        for column in columns:
            if (key := column.tobytes()) in earlier:
                self.recent[key] = earlier[key]
            elif key not in self.recent:
                gains, losses = np.maximum(column, 0), np.maximum(-column, 0)
                self.recent[key] = self._proved(gains) - self._proved(losses)
            column[:] = self.recent[key]
        return columns.T.reshape(b.shape)

    def guess(self, b: Array) -> Array:
        """x to about 9 digits, with no proof, for a caller that does its own correcting.

        A column of either sign is taken for a residual. It is solved for in units of the last
        solution in that column.
        """
        columns = b.reshape(len(b), -1).T.copy()
        for k, column in enumerate(columns):
            if column.min() < 0:
                column[:] = self.guesser.solve(column, self.sizes.get(k, self.flat), _TOLERANCE)
            elif column.any():
                column[:] = self.sizes[k] = self._rough(column, self.sizes.get(k, self.flat)).high
        return columns.T.reshape(b.shape)

    def busiest(self, stays: Array | None) -> int:
        """The state that seems to be visited most, from a guess at a left solution, if any."""
        if stays is None:
            try:
                stays = self.guesser.solve(np.ones_like(self.S), self.flat, 1e-3)
            except NearlyClosed as found:
                stays = found.guess
        return int(np.abs(stays * self.S).argmax())

    def _proved(self, b: Array) -> Array:
        """x for b ≥ 0, with a relative error of at most two roundoffs in every entry."""
        if not b.any():
            return b
        x, certificate, certified = self._rough(b, self.flat), None, b
        for _ in range(_MOST_CORRECTIONS):
            self.budget.charge(_RESIDUAL)
            residual = self.equations.residual(b, x)
            # A x ≥ b / 2 wherever this bound is small, so x may serve as its own v.
            bound = relative_error(x, residual, x.high, b / 2)
            is_too_uneven = not (residual.error < ROUNDOFF / 4 * b).all()  # for that ever to do
            if bound > 1e-3 or is_too_uneven:
                # A certificate suits only the sizes that it was made for.
                if certificate is None or (x.high < certified / 2).any():
                    certificate = self._certificate(certified := np.abs(x.high))
                bound = relative_error(x, residual, *certificate)
            if bound <= ROUNDOFF:
                return x.high
            if not np.isfinite(bound) or (np.abs(residual.value) <= residual.error).all():
                break
            tolerance = max(_TOLERANCE, ROUNDOFF / bound / 200)
            x = x.plus(self.guesser.solve(residual.value, x.high, tolerance))
        raise GiveUp

    def _rough(self, b: Array, shape: Array) -> Pair:
        """A guess that seems to have a few digits in every entry.

        It starts as a multiple of `shape`, and small entries come down to their size by sweeps, and
        by some decades with each correction. One that began far too small would spoil the scaling.
        """
        x = shape * (b / self.S / shape).max()
        for _ in range(_MOST_RESCALINGS):
            x = self.guesser.sweeps(b, x, 8)
            if not (np.isfinite(x).all() and x.min() > _LEAST):
                break
            self.budget.charge(_RESIDUAL)
            guess = Pair(x, np.zeros_like(x))
            guess = guess.plus(
                self.guesser.solve(self.equations.residual(b, guess).value, x, _TOLERANCE)
            )
            noise = _NOISE * x * max(1, (guess.high / x).max())
            if (guess.high > 10 * noise).all():
                return guess
            x = np.maximum(np.abs(guess.high), noise)
        raise GiveUp

    def _certificate(self, x: Array) -> tuple[Array, Array]:
        """v with A v near S x, which is how the residuals scale; and a lower bound on A v."""
        for tolerance in (1e-4, _TOLERANCE):
            self.budget.charge(_RESIDUAL)
            v = self.guesser.solve(self.S * x, x, tolerance)
            if ((Av := self.equations.least_product(v)) > self.S * x / 4).all():
                break
        return v, Av
