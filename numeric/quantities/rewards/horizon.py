"""The total up to a horizon: I(n) = Σ_{k<n} Pᵏ b, or I(t) = ∫₀ᵗ exp(Qs) b ds.

A short horizon goes a step at a time, by S_{k+1} = b + P S_k. With rates, the number of steps has
a Poisson distribution, and I(t) is the mean of S over it. A long horizon doubles as the squares of
P do: I(2t) = I(t) + P(t) I(t). Nothing is subtracted in either.
"""

from fractions import Fraction
from functools import partial

import numpy as np

from numeric import progress
from numeric.arithmetic.floats import Wide
from numeric.arithmetic.signed import Signed
from numeric.matrices import Array
from numeric.process import Process
from numeric.quantities.rewards.total_problem import TotalProblem
from numeric.solvers import choose
from numeric.solvers.in_time import stepping
from numeric.solvers.in_time.squaring import Squares
from numeric.solvers.in_time.uniformized import UniformizedChain
from numeric.values.failures import OutOfRange, Undecided

_FEWEST_ENCLOSED = 32  # states: with fewer, the whole series is hardly longer


def accumulated(process: Process, problem: TotalProblem, b: Signed, h: Array | None) -> Signed:
    """The totals from the states inside, which earn b. They will be divided by any chances h."""
    assert problem.horizon is not None
    arithmetic, inside, start = process.arithmetic, problem.inside, problem.hitting.start
    chain = UniformizedChain.of(process, process.W_in_range, inside, [~inside], problem.rate)
    length = problem.horizon * (chain.rate or 1)
    b = b[inside].map(lambda x: x / arithmetic.numbers([chain.rate or 1]))
    if arithmetic.encloses and length and chain.n > _FEWEST_ENCLOSED:
        from numeric.quantities.rewards.enclosed_horizon import enclosed_totals

        starts = None if start is None else start.approx[inside] > 0
        totals = enclosed_totals(chain, b, length, starts, None if h is None else h[inside])
        if totals is not None:
            return Signed(totals)
    squares = None if choose.takes_steps(chain, length) else Squares(chain, length)
    if isinstance(arithmetic, Wide) and chain.n > _FEWEST_ENCLOSED and not squares:
        raise Undecided  # long exponents would take more steps than there are states

    totals_of = partial(_by_squares, squares) if squares else partial(_by_steps, chain)

    def total(earned: Array) -> Array:
        with arithmetic.guarded():
            found = totals_of(np.concatenate([earned, process.full(0, 1)]), length)
        if arithmetic.bounded and not np.isfinite(found).all():
            raise OutOfRange
        return found[:-1] if chain.rate is None or not length else arithmetic.truncated(found[:-1])

    return b.map(total)


def _by_steps(chain: UniformizedChain, b: Array, length: Fraction) -> Array:
    step, count = stepping.stepper(chain, backward=True), stepping.needed(chain, length)
    S = mean = chain.arithmetic.full(0, b.shape)
    one, expected = chain.arithmetic.full(1, (1,)), chain.arithmetic.numbers([length])
    share, work = one, len(chain.moves.rows) + chain.n  # of the last count, among those so far
    progress.expect(count * work)
    for k in range(1, count + 1):
        S = b + step(S)
        if chain.rate is not None:
            odds = share * expected / k
            share = one / (one + one / odds)
            mean = mean / (one + odds) + share * S
        progress.advance(0 if chain.arithmetic.costly else work)
    return S if chain.rate is None else mean


def _by_squares(squares: Squares, b: Array, length: Fraction) -> Array:
    chain, count = squares.chain, int(length / squares.step)
    total = _by_steps(chain, b, length - count * squares.step)
    doubled = _by_steps(chain, b, squares.step)
    for j, P in enumerate(squares.matrices(count.bit_length())):
        if count >> j & 1:
            total = doubled + P @ total / chain.unit
        doubled = doubled + P @ doubled / chain.unit
    return total
