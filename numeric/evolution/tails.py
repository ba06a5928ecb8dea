"""Both tails and the density of a hitting time, each as a sum of chances."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision
from numeric.matrices import Array, Edges, block, row_sums
from numeric.model import Model
from numeric.process import Process
from numeric.quantities import hitting
from numeric.quantities.hitting_problem import HittingProblem
from numeric.quantities.times import Exact, evaluate_with_progress, require_short_fractions
from numeric.solvers.in_time.uniformized import UniformizedChain, places, with_whole_rows
from numeric.solvers.time_course import TimeCourse
from numeric.solvers.transient_system import TransientSystem

CDF, SF, DENSITY = range(3)


class Tails:
    """The chain is cut down to the states on the way, and two more: reached, and lost."""

    def __init__(self, model: Model, problem: HittingProblem) -> None:
        self.model, self.problem = model, problem
        self._stepwise = with_whole_rows(model, problem.open)
        self._solvers: dict[object, TimeCourse] = {}

    def at(self, which: int, times: Sequence[Exact], precision: Precision) -> Array:
        """The CDF, SF or DENSITY at each time. In discrete time, the density is P(τ = t)."""
        finite = [t for t in times if isinstance(t, Fraction)]
        require_short_fractions(self.model, precision, max(finite, default=0))

        def answers(arithmetic: Arithmetic) -> list[Answer]:
            return [Answer(self._values(arithmetic, which, times), probability=True)]

        return evaluate_with_progress(answers, precision)[0]

    def _values(self, arithmetic: Arithmetic, which: int, times: Sequence[Exact]) -> Array:
        result = arithmetic.full(int(which == SF), (len(times),))  # as it is before time 0
        if which != DENSITY and (endless := [k for k, t in enumerate(times) if t == math.inf]):
            result[endless] = limit(Process(self.model, arithmetic), self.problem, which)
        wanted = {k: t for k, t in enumerate(times) if isinstance(t, Fraction) and t >= 0}
        if not self.model.rates and which == DENSITY:  # the chance of the step into T before t
            if now := [k for k, t in wanted.items() if t == 0]:
                result[now] = self._values(arithmetic, CDF, [Fraction(0)])
            wanted = {k: t - 1 for k, t in wanted.items() if t > 0 and t.denominator == 1}
        elif not self.model.rates:
            wanted = {k: Fraction(math.floor(t)) for k, t in wanted.items()}
        if wanted:
            solver = self._solver(arithmetic)
            found = solver.at(list(wanted.values()))
            rate = (solver.chain.rate or 1) if which == DENSITY else 1
            # The rows are scaled far up. A large rate divides their total, and a small one
            # multiplies the quotient, so that nothing leaves the range before the result does.
            large, small = (arithmetic.numbers([x]) for x in (max(rate, 1), min(rate, 1)))
            with arithmetic.guarded():
                total = (found[:, CDF] + found[:, SF]) / large
                result[list(wanted)] = found[:, which] / total * small
        return result

    def _solver(self, arithmetic: Arithmetic) -> TimeCourse:
        key = (type(arithmetic), arithmetic.entry_size)
        if key not in self._solvers:
            self._solvers[key] = self._new_solver(Process(self._stepwise, arithmetic))
        return self._solvers[key]

    def _new_solver(self, process: Process) -> TimeCourse:
        problem, W = self.problem, process.W_in_range
        assert problem.start is not None
        start, n = process.arithmetic.array(problem.start), int(np.count_nonzero(problem.open))
        if problem.conditional:
            system = TransientSystem(process, problem.open, W)
            h = hitting.reach_probabilities(process, problem, system)
            assert h is not None
            W, start = hitting.conditioned(W, h, problem.open), start * h
        ends = [problem.T, ~problem.T & ~problem.open]
        chain = UniformizedChain.of(process, W, problem.open, ends)
        place = places(problem.open, ends)
        start = row_sums(Edges.collect((n + 2, 1), place, np.zeros_like(place), start))
        entering = row_sums(block(chain.moves, np.arange(n + 2) < n, np.arange(n + 2) == n))

        def summary(V: Array) -> Array:
            rest = V[:, :n].sum(axis=1, keepdims=True) + V[:, n + 1 :]
            density = (V[:, :n] * entering).sum(axis=1, keepdims=True)
            return np.concatenate([V[:, n : n + 1], rest, density], axis=1)

        return TimeCourse(chain, start / start.sum(keepdims=True), summary)


def limit(process: Process, problem: HittingProblem, which: int) -> Array:
    """The CDF or the SF at infinity, as an array of one entry."""
    if problem.conditional:
        return process.full(int(which == CDF), 1)
    if which != CDF:
        problem = replace(problem, T=problem.lost, A=problem.T)
    return hitting.probabilities(process, problem).values
