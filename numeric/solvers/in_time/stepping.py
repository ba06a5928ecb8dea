"""Short times a step at a time (uniformization). The cost goes with λ and with the edges.

With rates, the number of steps by time t has a Poisson distribution of mean λ = L t.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from numeric import progress
from numeric.matrices import Array, Edges, row_sums
from numeric.reduction.exponential import terms_needed
from numeric.solvers.in_time.uniformized import CALL, UniformizedChain, log2

LONGEST = 2**40  # mean steps: far more than could be taken, so they are not even counted
_SPARE_BITS = 200  # by which the Poisson weights are scaled up in floats
_ENTRY = 100  # operations of a matrix product, which take as long as one entry of a step in floats
_IN_ARRAYS, _IN_OBJECTS = 20, 300  # how many times slower that is in other number types, roughly


class Steps:
    """The chances after 0, 1, 2, ... steps, times the unit. Their `summary`, if any, is kept."""

    def __init__(
        self, chain: UniformizedChain, start: Array, summary: Callable[[Array], Array] | None
    ) -> None:
        self.chain, self.start, self.summary = chain, start * chain.unit, summary
        self.step = stepper(chain)
        self.last, self.kept = self.start, None if summary is None else summary(self.start[None])

    def rows(self, lengths: Sequence[Fraction]) -> Array:
        """For each λ. The rows are scaled alike within themselves, but not to the unit."""
        chain, count = self.chain, needed(self.chain, max(lengths))
        chain.require_headroom(math.log2(count + 1), _SPARE_BITS)
        if chain.rate is None:
            wanted = set(map(int, lengths))
            found = {k: x[None] for k, x in enumerate(self._sequence(count)) if k in wanted}
            return np.concatenate([found[int(k)] for k in lengths])
        means = chain.arithmetic.numbers(lengths)[:, None]
        weights, total = chain.arithmetic.full(1, means.shape), None
        for k, x in enumerate(self._sequence(count)):
            weights = weights * means / k if k else weights
            total = weights * x if total is None else total + weights * x
            if chain.arithmetic.bounded and k % 8 == 0:  # λ^k / k! would overflow
                scale = total.sum(axis=1, keepdims=True) / chain.unit / 2.0**_SPARE_BITS
                weights, total = weights / scale, total / scale
        assert total is not None
        return chain.arithmetic.truncated(total)

    def _sequence(self, count: int) -> Iterator[Array]:
        if self.kept is None or self.summary is None:
            yield self.start
            yield from self._onward(self.start, count)
            return
        parts, onward = [self.kept], self._onward(self.last, count + 1 - len(self.kept))
        last, batch = self.last, 1 + 2**16 // self.chain.n
        while rows := [x[None] for x in islice(onward, batch)]:
            parts.append(self.summary(np.concatenate(rows)))
            last = rows[-1][0]
        self.kept, self.last = np.concatenate(parts), last
        yield from (self.kept[k] for k in range(count + 1))

    def _onward(self, v: Array, count: int) -> Iterator[Array]:
        work = len(self.chain.moves.rows) + self.chain.n
        progress.expect(max(count, 0) * work)
        for _ in range(count):
            yield (v := self.step(v))
            progress.advance(0 if self.chain.arithmetic.costly else work)


def needed(chain: UniformizedChain, length: Fraction) -> int:
    """How many steps bear on the answer."""
    if chain.rate is None or not length or length > LONGEST:
        return int(length)
    if chain.arithmetic.bounded:  # more than these have a chance below 2^-1222, by Bennett's bound
        return math.ceil(length + 42 * math.sqrt(length) + 280)
    return terms_needed(log2(chain.n + length), 0, chain.arithmetic.series_bits(0))


def work(chain: UniformizedChain, count: int, in_integers: bool) -> float:
    """Of this many steps, in operations of a matrix product in floats."""
    in_objects = chain.arithmetic.costly and not in_integers
    slower = 1 if chain.arithmetic.bounded else _IN_OBJECTS if in_objects else _IN_ARRAYS
    return min(count, 1e100) * (CALL + _ENTRY * slower * (len(chain.moves.rows) + 3 * chain.n))


def stepper(chain: UniformizedChain, backward: bool = False) -> Callable[[Array], Array]:
    """The function that takes a row v to v P; or if `backward`, a column v to P v."""
    if not chain.arithmetic.bounded:
        moves = chain.moves if backward else chain.moves.T
        return lambda v: moves @ v + chain.stays * v
    # The float of 1 - 1e-9 has the same error at every step. Taking off 1e-9 of v has none.
    from scipy.sparse import csr_array

    leaving = row_sums(chain.moves)
    slight = leaving <= 0.5
    moves = chain.moves + Edges.diagonal(np.where(slight, -leaving, 0))
    moves = moves if backward else moves.T
    change = csr_array((moves.values, moves.cols, moves.row_starts()), moves.shape)
    kept = np.where(slight, 1, chain.stays)
    return lambda v: change @ v + kept * v
