"""The kernel Q_ij(t) of a renewal process, as a list of steps, cut down to what a question needs.

The chances u_i(t) of being in each group of states at time t, having just entered i, solve

    u_i(t) = b_i(t) + Σ_j ∫₀ᵗ u_j(t - x) dQ_ij(x).

b_i is the chance of not having left i, and that of having gone from i to a final state.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric.evolution.renewal.jumps import Jump
from numeric.evolution.renewal.laws import Density, parts_of
from numeric.laws.kinds import law_of
from numeric.limits import require_memory
from numeric.matrices import Array, Indices

REACHED, NOT_REACHED = range(2)  # the groups of states, for a hitting time


class Step(NamedTuple):
    """A transition with one part of its holding time: a delay, and perhaps a density after it."""

    source: int
    target: int
    chance: float
    delay: Fraction
    density: Density | None

    @property
    def is_instant(self) -> bool:
        return self.density is None and not self.delay

    @property
    def mean(self) -> float:
        return float(self.delay) + (self.density.mean if self.density else 0)

    @property
    def variance(self) -> float:
        return self.density.variance if self.density else 0.0


class Entry(NamedTuple):
    """With this chance, the process begins in this state at this time."""

    time: Fraction
    state: int
    chance: float


@dataclass(frozen=True, eq=False)
class Kernel:
    """States 0 to n - 1 are left by the steps, all of which take time. The others are final.

    A result has a column for each group of states. With `has_density`, a last column has the
    density of the time to group 0. Each of the `starts` gives one row.
    """

    n: int
    steps: list[Step]
    groups: Indices
    starts: list[list[Entry]]
    has_density: bool = False

    @cached_property
    def columns(self) -> int:
        return int(self.groups.max()) + 1 + self.has_density

    @cached_property
    def densities(self) -> list[Density]:
        return list(dict.fromkeys(x.density for x in self.steps if x.density))

    @cached_property
    def leaving(self) -> list[list[Step]]:
        """The steps out of each state."""
        found: list[list[Step]] = [[] for _ in self.groups]
        for step in self.steps:
            found[step.source].append(step)
        return found


def steps_of(jumps: list[Jump]) -> list[Step]:
    """The same transitions, split into the parts of their holding times."""
    times = {id(x.time): x.time for x in jumps}
    parts = {key: parts_of(law_of(time)) for key, time in times.items()}
    return [
        Step(i, j, float(chance * part.chance), part.delay, part.density)
        for i, j, chance, time in jumps
        for part in parts[id(time)]
    ]


def for_hitting(n: int, steps: list[Step], start: dict[int, Fraction]) -> Kernel:
    """The kernel of the time to state n. State n + 1 is for the paths that never get there.

    The least time d_i from each state is moved to the beginning: a step from i to j is delayed by
    d_j - d_i more, and a start in i by d_i. That leaves the time of each path as it is, and puts
    the start of the lower tail at 0, where a mesh can be as fine as it needs.
    """
    least = _least_times(steps, n)
    steps = [
        x._replace(delay=x.delay + least[x.target] - least[x.source])
        if x.target in least
        else x._replace(target=n + 1, delay=Fraction(0), density=None)
        for x in steps
    ]
    entries = [Entry(least.get(i, Fraction(0)), i, float(p)) for i, p in start.items()]
    groups = np.where(np.arange(n + 2) == n, REACHED, NOT_REACHED)
    return without_instants(Kernel(n, steps, groups, [entries], has_density=True))


def for_states(n: int, steps: list[Step], starts: list[dict[int, Fraction]], size: int) -> Kernel:
    """The kernel of the chance of each state. Those from n up are absorbing."""
    entries = [[Entry(Fraction(0), i, float(p)) for i, p in x.items()] for x in starts]
    return without_instants(Kernel(n, steps, np.arange(size), entries))


def without_instants(kernel: Kernel) -> Kernel:
    """Remove the steps that take no time, by sending each arrival on to where it comes to rest."""
    n, size = kernel.n, len(kernel.groups)
    require_memory(8.0 * (32 * n) ** 2, f"a renewal process of {n:,} states in time", "")
    if not any(x.is_instant for x in kernel.steps):
        return kernel
    instant, resting = np.zeros((n, size)), np.zeros(n)
    for step in kernel.steps:
        if step.is_instant:
            instant[step.source, step.target] += step.chance
        else:
            resting[step.source] += step.chance
    exits = resting + instant[:, n:].sum(axis=1)
    visits = inverse(instant[:, :n, None, None], exits[:, None, None])
    rests = np.eye(size)
    rests[:n] = np.hstack([visits * resting, visits @ instant[:, n:]])

    steps = [
        x._replace(target=int(k), chance=x.chance / resting[x.source] * rests[x.target, k])
        for x in kernel.steps
        if not x.is_instant
        for k in np.flatnonzero(rests[x.target])
    ]
    starts = [
        [
            Entry(time, int(k), chance * rests[i, k])
            for time, i, chance in entries
            for k in np.flatnonzero(rests[i])
        ]
        for entries in kernel.starts
    ]
    return Kernel(n, steps, kernel.groups, starts, kernel.has_density)


def longest_time(kernel: Kernel) -> Fraction | float:
    """The upper end of the time to the targets, which is infinite if a state can recur."""
    ends: dict[int, Fraction | float] = {kernel.n: Fraction(0), kernel.n + 1: Fraction(0)}
    left = set(range(kernel.n))
    while ready := [i for i in left if all(x.target in ends for x in kernel.leaving[i])]:
        for i in ready:
            lengths = (
                x.delay + ((x.density.end or math.inf) if x.density else 0) + ends[x.target]
                for x in kernel.leaving[i]
                if x.target != kernel.n + 1
            )
            ends[i] = max(lengths, default=Fraction(0))
        left.difference_update(ready)
    return max(time + ends.get(i, math.inf) for time, i, _ in kernel.starts[0])


def _least_times(steps: list[Step], target: int) -> dict[int, Fraction]:
    """The least delay from each state that leads to the target, by Dijkstra's method."""
    entering = defaultdict(list)
    for step in steps:
        entering[step.target].append(step)
    least: dict[int, Fraction] = {}
    heap = [(Fraction(0), target)]
    while heap:
        time, j = heapq.heappop(heap)
        if j not in least:
            least[j] = time
            for step in entering[j]:
                heapq.heappush(heap, (time + step.delay, step.source))
    return least


def inverse(K: Array, exits: Array) -> Array:
    """(I - K)⁻¹ by state reduction, from K as n×n blocks of p×p. K's diagonal is not read.

    The exits E_i = I - Σ_j K_ij are given, found without subtracting. Removing state k takes

        S_k = E_k + Σ_{j≠k} K_kj,    K_ij += K_ik S_k⁻¹ K_kj,    E_i += K_ik S_k⁻¹ E_k,

    so I - K_kk is never formed, and an exit of 1e-15 keeps its digits.
    """
    n, p = exits.shape[:2]
    # A row of blocks holds the right side, which starts as I, then its exit, and then K.
    flat = K.transpose(0, 2, 1, 3).reshape(n * p, n * p)
    rows = np.hstack([np.eye(n * p), exits.reshape(n * p, p), flat])
    X, K = rows[:, : n * p], rows[:, (n + 1) * p :]
    for k in reversed(range(n)):
        own, end = slice(k * p, (k + 1) * p), (n + 1 + k) * p
        S = rows[own, n * p : end].reshape(p, k + 1, p).sum(axis=1)
        rows[own, :end] = np.linalg.solve(S, rows[own, :end])
        entering = np.flatnonzero(K[: k * p, own].any(axis=1))
        rows[entering, :end] += K[entering, own] @ rows[own, :end]
    for k in range(1, n):
        own = slice(k * p, (k + 1) * p)
        X[own] += K[own, : k * p] @ X[: k * p]
    return X.copy()
