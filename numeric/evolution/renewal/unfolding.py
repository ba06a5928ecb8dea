"""A renewal process as a Markov chain, where each holding time is a run of stages.

Erlang times are runs of exponential stages, and make a chain with rates. Fixed times are runs of
ticks of their common divisor, and make a chain in discrete time. Either has every precision.
"""

import math
from collections import defaultdict
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from numeric.chain import Chain, model_of
from numeric.errors import held_warnings
from numeric.evolution.renewal.jumps import Jump
from numeric.evolution.renewal.laws import common_divisor
from numeric.laws.kinds import law_of
from numeric.model import Model
from numeric.values.numbers import Numbers

_MOST_STAGES = 300  # beyond four for each holding time


class Unfolded(NamedTuple):
    """A Markov chain, in whose time 1 stands for `tick`.

    `owners` has the state of the process that each stage belongs to. `first_stages` has, for each
    such state, the chance of beginning with each stage.
    """

    model: Model
    tick: Fraction
    owners: list[int]
    first_stages: list[dict[int, Fraction]]

    def start(self, chances: dict[int, Fraction]) -> Numbers:
        """The chance of each stage at time 0, from that of each state."""
        start = np.full(self.model.n, Fraction(0))
        for state, p in chances.items():
            for stage, share in self.first_stages[state].items():
                start[stage] += p * share
        return Numbers.from_fractions(start)

    def time(self, t: Fraction) -> Fraction:
        """A time of the process, as one of the chain."""
        return t if self.model.rates else Fraction(t // self.tick)


def unfolded(jumps: list[Jump], size: int, chance_digits: float) -> Unfolded | None:
    """The chain of stages; or None if the times are of other kinds, or there are too many stages.

    A state with no jumps is absorbing. Chances that have only so many digits are not unfolded,
    since the results would claim more.
    """
    if chance_digits < math.inf:
        return None
    runs: dict[tuple[int, object], list[Jump]] = defaultdict(list)
    for jump in jumps:  # the jumps that share a state and a time share their stages
        time = jump.time if isinstance(jump.time, Fraction) else id(jump.time)
        runs[jump.source, time].append(jump)
    found = _stages([run[0].time for run in runs.values()])
    if found is None or sum(count for count, _ in found[0]) > _MOST_STAGES + 4 * len(runs):
        return None
    stages, tick = found

    owners: list[int] = []
    first_stages: list[dict[int, Fraction]] = [{} for _ in range(size)]
    for run, (count, _) in zip(runs.values(), stages, strict=True):
        first_stages[run[0].source][len(owners)] = sum((x.chance for x in run), Fraction(0))
        owners += [run[0].source] * count
    for state in range(size):
        if not first_stages[state]:
            first_stages[state][len(owners)] = Fraction(1)
            owners.append(state)
        total = sum(first_stages[state].values())
        first_stages[state] = {k: p / total for k, p in first_stages[state].items()}

    weights: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    last = -1
    for run, (count, rate) in zip(runs.values(), stages, strict=True):
        weights.update({(k, k + 1): rate for k in range(last + 1, last + count)})
        last, total = last + count, sum(x.chance for x in run)
        for jump in run:
            for stage, share in first_stages[jump.target].items():
                weights[last, stage] += rate * jump.chance / total * share
    edges = [(i, j, w) for (i, j), w in weights.items() if tick or i != j]
    if not edges:
        return None
    with held_warnings():  # of the absorbing states
        chain = Chain.from_edges(edges, states=range(len(owners)), rates=not tick)
    return Unfolded(model_of(chain), tick or Fraction(1), owners, first_stages)


def _stages(times: list[Any]) -> tuple[list[tuple[int, Fraction]], Fraction | None] | None:
    """The count and the rate of each time's stages; and the tick, if the times are fixed."""
    if all(isinstance(x, Fraction) and x > 0 for x in times):
        tick = reduce(common_divisor, times, Fraction(0))
        return [(int(x / tick), Fraction(1)) for x in times], tick
    erlangs = [(x.stages, x.rate) for time in times if (x := law_of(time).stages) and not x.shift]
    return (erlangs, None) if len(erlangs) == len(times) else None
