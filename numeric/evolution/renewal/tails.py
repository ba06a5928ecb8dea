"""Both tails, the density and the quantiles of a hitting time in a renewal process."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision
from numeric.errors import held_warnings
from numeric.evolution.quantiles import Quantile
from numeric.evolution.renewal.jumps import HittingJumps
from numeric.evolution.renewal.kernel import for_hitting, longest_time, steps_of
from numeric.evolution.renewal.laws import TIME_RANGE
from numeric.evolution.renewal.solver import Estimates, RenewalSolver, reported, require_no_proof
from numeric.evolution.renewal.unfolding import Unfolded, unfolded
from numeric.evolution.tails import CDF, DENSITY, SF, Tails, limit
from numeric.matrices import Array
from numeric.model import Model
from numeric.process import Process
from numeric.quantities.hitting import HITTING_TIMES
from numeric.quantities.hitting_problem import HittingProblem
from numeric.quantities.times import Exact, at_precision
from numeric.solvers.choose import evaluate

_NAMES = {CDF: "cdf", SF: "sf", DENSITY: "density"}
_ROUGH = 2  # digits, which are enough to tell that a time is far from a quantile
_TIE = 1e-14  # a relative gap between a level of the cdf and a chance that is only rounding


class RenewalTails:
    """As `Tails` is for a Markov chain. Unless it unfolds into one, the errors are estimates."""

    def __init__(self, model: Model, problem: HittingProblem, jumps: HittingJumps) -> None:
        self.model, self.problem, self._jumps = model, problem, jumps

    def __reduce__(self) -> tuple[Any, ...]:
        return RenewalTails, (self.model, self.problem, self._jumps)  # and none of its meshes

    @cached_property
    def solver(self) -> RenewalSolver:
        n, jumps, start = self._jumps
        kernel = for_hitting(n, steps_of(jumps), start)
        return RenewalSolver(kernel, self.model.chance_digits)

    @property
    def shortest_scale(self) -> float:
        """The least mean time of a step."""
        return min((x.mean for x in self.solver.kernel.steps), default=1.0)

    def at(self, which: int, times: Sequence[Exact], precision: Precision) -> Array:
        """The CDF, SF or DENSITY at each time. The density leaves out the jumps of the cdf."""
        if chain := self._unfolded(precision):
            if which == DENSITY and not chain.model.rates:
                return at_precision(np.full(len(times), Fraction(0)), precision)
            steps = [chain.time(t) if isinstance(t, Fraction) else t for t in times]
            return self._markov_tails.at(which, steps, precision)
        found = self.estimates(which, times)
        return reported(found, self.solver.digits, precision, f"the {_NAMES[which]} at time", times)

    def estimates(self, which: int, times: Sequence[Exact], digits: int | None = None) -> Estimates:
        """The same in floats, with errors and no warning. No more than `digits` are sought."""
        values, errors = np.full(len(times), float(which == SF)), np.zeros(len(times))
        late = [k for k, t in enumerate(times) if t >= self._last_time]
        if late and which != DENSITY:
            values[late] = self._limits[which]
        if wanted := {k: Fraction(t) for k, t in enumerate(times) if 0 <= t < self._last_time}:
            found = self.solver.at(list(wanted.values()), [which], digits=digits)
            values[list(wanted)], errors[list(wanted)] = (x[:, which] for x in found)
        return Estimates(values, errors)

    def quantiles(self, chances: Sequence[Fraction], precision: Precision) -> Array:
        """The least t with cdf(t) ≥ q, for each chance q."""
        if chain := self._unfolded(precision):
            steps = [Quantile(self._markov_tails, q, precision).time() for q in chances]
            return at_precision(np.array(steps, dtype=object) * chain.tick, precision)
        found = Estimates(*np.array([self.quantile(q) for q in chances]).reshape(-1, 2).T)
        return reported(found, self.solver.digits, precision, "the quantile of", chances)

    def quantile(self, q: Fraction, digits: int | None = None) -> tuple[float, float]:
        """A quantile and its error, found in the smaller tail, where the chance has its digits.

        If a few `digits` will do, the error is not estimated.
        """
        from scipy.optimize import brentq

        tail, chance, sign = (CDF, float(q), 1) if 2 * q <= 1 else (SF, float(1 - q), -1)

        def excess(t: Exact) -> float:
            """How far the cdf is above q, as the logarithm of a ratio in the tail."""
            value = self.estimates(tail, [t], _ROUGH).values[0]
            if 0.9 < value / chance < 1.1:
                value = self.estimates(tail, [t], digits).values[0]
            return sign * math.log(min(max(value / chance, 1e-300), 1e300))

        if not q:
            return 0.0, 0.0
        if q == 1:
            return float(self._last_time if self._limits[SF] == 0 else math.inf), 0.0
        if excess(Fraction(0)) >= -_TIE:
            return 0.0, 0.0
        if (final := excess(math.inf)) <= _TIE:
            return float(self._last_time if final >= -_TIE else math.inf), 0.0

        high = Fraction(8) ** round(math.log(self._typical_time, 8))
        while excess(high) >= -_TIE:
            if (high := high / 8) < 8 * TIME_RANGE[0]:
                return float(high), float(high)
        while excess(high) < -_TIE:
            high *= 8
        # The cdf jumps only at these instants. Between two of them it is continuous.
        instants = [high / 8, *self.solver.paths[0].instants(high / 8, high), high]
        k = bisect_left(instants, True, 1, len(instants) - 1, key=lambda t: excess(t) >= -_TIE)
        low, high = instants[k - 1], instants[k]
        just_before = high - (high - low) / 10**15
        if excess(just_before) < -_TIE:
            t = high
        else:
            width = just_before - low
            share = brentq(
                lambda x: excess(low + width * Fraction(x)) + _TIE, 0, 1, xtol=1e-15, maxiter=500
            )
            t = low + width * Fraction(share)
        return float(t), math.nan if digits else self._quantile_error(tail, chance, t)

    def _quantile_error(self, tail: int, chance: float, t: Fraction) -> float:
        """The least of t/10, t/100, ... that takes the cdf clearly to each side of q."""
        sign = 1 if tail == CDF else -1
        for digits in range(14, 0, -1):
            values, errors = self.estimates(tail, [t - t / 10**digits, t + t / 10**digits])
            before, after = sign * (values - chance)
            is_flat = abs(after) <= _TIE * chance and errors[1] <= 100 * _TIE * chance
            if before < -errors[0] and (after > errors[1] or is_flat):
                return float(t / 10**digits)
        return float(t)

    def _unfolded(self, precision: Precision) -> Unfolded | None:
        """The Markov chain of stages, if there is one. A precision out of reach is refused."""
        chain = self._stages
        require_no_proof(precision, chain is not None and not chain.model.rates)
        return chain

    @cached_property
    def _stages(self) -> Unfolded | None:
        return unfolded(self._jumps.jumps, self._jumps.n + 2, self.model.chance_digits)

    @cached_property
    def _markov_tails(self) -> Tails:
        chain = self._stages
        assert chain is not None
        T = np.array(chain.owners) == self._jumps.n
        start, avoided = chain.start(self._jumps.start), np.zeros_like(T)
        return Tails(chain.model, HittingProblem(chain.model.graph, T, avoided, start=start))

    @cached_property
    def _typical_time(self) -> float:
        """The mean time if the targets are reached, from which a quantile is looked for."""
        given = replace(self.problem, conditional=True)
        model = replace(self.model, caveats=())  # a rough mean will do, and so will 1 for none
        with held_warnings():
            mean = HITTING_TIMES.evaluate_checked(model, 5, {"problem": given})[0]
        return float(min(max(mean, 1e-90), 1e90))

    @cached_property
    def _last_time(self) -> Exact:
        return longest_time(self.solver.kernel)

    @cached_property
    def _limits(self) -> list[float]:
        """The CDF and the SF at infinity."""

        def answers(arithmetic: Arithmetic) -> list[Answer]:
            process = Process(self.model, arithmetic)
            return [Answer(limit(process, self.problem, x), probability=True) for x in (CDF, SF)]

        return [float(x[0]) for x in evaluate(answers, "float64")]
