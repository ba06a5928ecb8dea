"""A System that iterates, returns only what it has proved, and otherwise reduces."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

import numpy as np

from numeric.matrices import Array, Edges, System
from numeric.reduction import sparse
from numeric.reduction.last_state import OneStateLast
from numeric.reduction.ordering import Dissection
from numeric.solvers.iteration.budget import Budget, GiveUp
from numeric.solvers.iteration.corrections import Corrector
from numeric.solvers.iteration.krylov import NearlyClosed

_EASY_SOLVE = 100  # sweeps for one right side, on a chain that mixes quickly
_WORTH_TRYING = 550  # sweeps: with a smaller budget, too many chains would use it up
_FEWEST_STATES = 1000  # fewer never have that budget, so they are spared the prediction
_MOST_TRAPS = 8  # nearly closed sets, each of which has a state removed last
_AFTER_A_TRAP = 2.5  # times the work of finding one, which the solves that follow take at least


def system(
    P: Edges,
    exits: Array,
    dissection: Dissection,
    reduce: Callable[[], System],
    is_guess: bool = False,
) -> System | None:
    """I - P on one class, in floats, if `reduce` is predicted to take far longer than iterating.

    If `is_guess`, the caller checks the solutions, which may have few digits and no proof.
    """
    if len(exits) < _FEWEST_STATES or exits.min() < 0:  # the proof does not cover a shift
        return None
    budget = Budget(P, dissection)
    if not budget.allows(_WORTH_TRYING):
        return None
    return Iterated(_Corrected(P, exits, budget, _MOST_TRAPS, is_guess), budget, reduce)


class Iterated:
    """Solves by iteration until that first gives up, and from then on by the reduction."""

    def __init__(self, iteration: System, budget: Budget, reduce: Callable[[], System]) -> None:
        self.budget, self.reduced = budget, cache(reduce)
        self.iteration: System | None = iteration

    def solve(self, b: Array) -> Array:
        return self._solve(b, lambda system: system.solve)

    def solve_left(self, b: Array) -> Array:
        return self._solve(b, lambda system: system.solve_left)

    def _solve(self, b: Array, solver: Callable[[System], Callable[[Array], Array]]) -> Array:
        if self.iteration and self.budget.allows(_EASY_SOLVE * (b.size // len(b) - 1)):
            with suppress(GiveUp), np.errstate(all="ignore"):
                return solver(self.iteration)(b.astype(np.float64)).astype(b.dtype, copy=False)
        self.iteration = None
        return solver(self.reduced())(b)


class _Corrected:
    """A System on one class, whose solutions are proved. It raises GiveUp in place of any other.

    If the class is nearly closed, its busiest state is removed last, which `traps` more levels
    may do again. The other states soon lead to that one, so their system is an easy one.
    With `is_guess`, a class that is not nearly closed is spared the corrections and the proof.
    """

    def __init__(
        self, P: Edges, exits: Array, budget: Budget, traps: int, is_guess: bool = False
    ) -> None:
        self.P, self.exits, self.budget, self.traps = P, exits, budget, traps
        self.is_guess = is_guess
        self.side = cache(partial(Corrector, P, exits, budget))
        self.split: System | None = None

    def solve(self, b: Array) -> Array:
        return self._solve(b, left=False)

    def solve_left(self, b: Array) -> Array:
        return self._solve(b, left=True)

    def _solve(self, b: Array, left: bool) -> Array:
        if self.split is None:
            try:
                return self.side(left).guess(b) if self.is_guess else self.side(left).solve(b)
            except NearlyClosed as found:
                if not self.traps:
                    raise GiveUp from None
                busiest = self.side(True).busiest(found.guess if left else None)
            if not self.budget.allows(_AFTER_A_TRAP * self.budget.spent):
                raise GiveUp
            self.side.cache_clear()
            others = partial(_Corrected, budget=self.budget, traps=self.traps - 1)
            by_class = partial(sparse.by_class, reduce=others)
            self.split = OneStateLast(self.P, self.exits.astype(np.float64), busiest, by_class)
        return self.split.solve_left(b) if left else self.split.solve(b)
