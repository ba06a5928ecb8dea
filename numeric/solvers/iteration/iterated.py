"""A System that iterates, returns only what it has proved, and otherwise reduces."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from numeric import log
from numeric.matrices import Array, Edges, System
from numeric.reduction.cascade import by_class
from numeric.reduction.elimination import Eliminated, Removal, Reserve
from numeric.reduction.last_state import OneStateLast
from numeric.reduction.sparse import Remainder
from numeric.solvers.iteration.budget import Budget
from numeric.solvers.iteration.krylov import Guesser, NearlyClosed
from numeric.solvers.iteration.proof import ROUNDOFF, Equations, relative_error
from numeric.solvers.task import InTurn, Task
from numeric.values.failures import Unproved
from numeric.values.pairs import Pair

_EASY_SOLVE = 100  # sweeps for one right side, on a chain that mixes quickly
_WORTH_TRYING = 550  # sweeps: with a smaller budget, too many chains would use it up
_FEWEST_STATES = 1000  # fewer never have that budget, so they are spared the prediction
_LONG = 1000  # states removed at once, which repay the making of scipy's matrices
_MOST_TRAPS = 8  # nearly closed sets, each of which has a state removed last
_AFTER_A_TRAP = 2.5  # times the work of finding one, which the solves that follow take at least

_SETUP, _RESIDUAL = 35, 10  # the work to prepare the matrix, and to form a residual, in sweeps
_TOLERANCE = 1e-9  # the factor by which one correction shrinks the residual
_NOISE = 1e-8  # of the size that an entry was taken to have: a correction cannot resolve less
_LEAST = 1e-275  # below this, the underflow of a residual hides it
_MOST_RESCALINGS, _MOST_CORRECTIONS = 40, 8


def suits(task: Task) -> bool:
    """Whether the system may have a class that is worth iterating on."""
    is_large = task.is_sparse and task.n >= _FEWEST_STATES
    return is_large and task.may_iterate and task.arithmetic.bounded


def system(P: Edges, exits: Array, reserve: Reserve, is_guess: bool = False) -> System:
    """As `sparse.system`, but iterating where the fronts are predicted to take far longer.

    If `is_guess`, the system is in float64, and will be solved many times by a caller that checks.
    The solutions may then have few digits and no proof.
    """

    def of_class(P: Edges, exits: Array) -> System:
        rest = Remainder(P, exits)
        if budget := _budget_for(rest):
            found = rest.solved_by(InTurn(_attempts(rest, budget, reserve, is_guess)))
        else:
            found = rest.reduced(reserve)
        return Eliminated(list(map(_with_quick_products, found.removals))) if is_guess else found

    return by_class(P, exits, of_class)


def _budget_for(rest: Remainder) -> Budget | None:
    if len(rest.exits) < _FEWEST_STATES or rest.exits.min() < 0:  # the proof does not cover a shift
        return None
    budget = Budget(rest.P, rest.dissection)
    return budget if budget.allows(_WORTH_TRYING) else None


def _attempts(
    rest: Remainder, budget: Budget, reserve: Reserve, is_guess: bool
) -> Iterator[System]:
    n = len(rest.exits)
    log.choice("Iterating on the %d states left, whose reduction would fill too many entries.", n)
    yield _Iterated(_Corrected(rest.P, rest.exits, budget, _MOST_TRAPS, is_guess), budget)
    log.choice("Reducing those %d states instead.", n)
    yield rest.in_fronts(reserve)


def _with_quick_products(removal: Removal) -> Removal:
    """scipy's products are several times quicker. But they sum in turn, and report no underflow."""
    D, K, F, P_KD, X = removal
    if len(D) > _LONG and isinstance(P_KD, Edges) and isinstance(X, Edges):
        return Removal(D, K, F.in_scipy(), P_KD.in_scipy(), X.in_scipy())
    return removal


class _Iterated(NamedTuple):
    """The iteration for floats of any type. It refuses more right sides than it can afford."""

    iteration: System
    budget: Budget

    def solve(self, b: Array, left: bool = False) -> Array:
        self.budget.require(_EASY_SOLVE * (b.size // len(b) - 1))
        with np.errstate(all="ignore"):
            return self.iteration.solve(b.astype(np.float64), left).astype(b.dtype, copy=False)


class _Corrected:
    """A System on one class, whose solutions are proved. It raises Unproved in place of any other.

    If the class is nearly closed, its busiest state is removed last, which `traps` more levels
    may do again. The other states soon lead to that one, so their system is an easy one.
    With `is_guess`, a class that is not nearly closed is spared the corrections and the proof.
    """

    def __init__(
        self, P: Edges, exits: Array, budget: Budget, traps: int, is_guess: bool = False
    ) -> None:
        self.P, self.exits, self.budget, self.traps = P, exits, budget, traps
        self.is_guess = is_guess
        self.side = cache(partial(_Corrector, P, exits, budget))
        self.split: System | None = None

    def solve(self, b: Array, left: bool = False) -> Array:
        if self.split is None:
            try:
                return self.side(left).guess(b) if self.is_guess else self.side(left).solve(b)
            except NearlyClosed as found:
                if not self.traps:
                    raise Unproved("too many sets of states are nearly closed") from None
                busiest = self.side(True).busiest(found.guess if left else None)
            self.budget.require(_AFTER_A_TRAP * self.budget.spent)
            self.side.cache_clear()
            others = partial(_Corrected, budget=self.budget, traps=self.traps - 1)
            exits = self.exits.astype(np.float64)
            self.split = OneStateLast(self.P, exits, busiest, partial(by_class, reduce=others))
        return self.split.solve(b, left)


class _Corrector:
    """Proved solutions of (I - P) x = b, or if `left`, of its transpose, on one class.

    It raises Unproved or NearlyClosed where it has no proof.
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
        raise Unproved("the residual of the iteration stopped falling")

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
            residual = self.equations.residual(b, guess).value
            guess = guess.plus(self.guesser.solve(residual, x, _TOLERANCE))
            noise = _NOISE * x * max(1, (guess.high / x).max())
            if (guess.high > 10 * noise).all():
                return guess
            x = np.maximum(np.abs(guess.high), noise)
        raise Unproved("some entries are too small for the iteration")

    def _certificate(self, x: Array) -> tuple[Array, Array]:
        """v with A v near S x, which is how the residuals scale; and a lower bound on A v."""
        for tolerance in (1e-4, _TOLERANCE):
            self.budget.charge(_RESIDUAL)
            v = self.guesser.solve(self.S * x, x, tolerance)
            if ((Av := self.equations.least_product(v)) > self.S * x / 4).all():
                break
        return v, Av
