"""The total up to a horizon: I(n) = Σ_{k<n} Pᵏ b, or I(t) = ∫₀ᵗ exp(Qs) b ds.

A short horizon goes a step at a time, by S_{k+1} = b + P S_k. With rates, the number of steps has
a Poisson distribution, and I(t) is the mean of S over it. A long horizon doubles as the squares of
P do: I(2t) = I(t) + P(t) I(t). Nothing is subtracted in either.
"""

from fractions import Fraction

import numpy as np

from numeric import progress
from numeric.arithmetic.floats import Wide
from numeric.arithmetic.signed import Signed
from numeric.matrices import Array, Edges, Mask, elementwise, row_sums
from numeric.process import Process
from numeric.quantities.rewards.total_problem import TotalProblem
from numeric.solvers import choose
from numeric.solvers.in_time import stepping
from numeric.solvers.in_time.squaring import Squares
from numeric.solvers.in_time.uniformized import UniformizedChain, uniform_rate
from numeric.values.failures import OutOfRange, Undecided
from numeric.values.numbers import Numbers

_FEWEST_ENCLOSED = 32  # states: with fewer, the whole series is hardly longer


def accumulated(process: Process, problem: TotalProblem, b: Signed, h: Array | None) -> Signed:
    """The totals from the states inside, which earn b. They will be divided by any chances h."""
    assert problem.horizon is not None
    inside, start = problem.inside, problem.hitting.start
    chain, arithmetic = _with_one_exit(process, inside, problem.rate), process.arithmetic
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

    def total(earned: Array) -> Array:
        earned = np.concatenate([earned, process.full(0, 1)])
        with arithmetic.guarded():
            found = (
                _by_squares(squares, earned, length)
                if squares
                else _by_steps(chain, earned, length)
            )
        if arithmetic.bounded and not np.isfinite(found).all():
            raise OutOfRange
        return found[:-1] if chain.rate is None or not length else arithmetic.truncated(found[:-1])

    return b.map(total)


def _with_one_exit(process: Process, inside: Mask, rate: Numbers | None) -> UniformizedChain:
    """The chain on the states inside, with one last state for all that ends the total."""
    arithmetic, n = process.arithmetic, int(np.count_nonzero(inside))
    W, place = (
        Edges.of(process.W_in_range, process.model.weights.approx),
        np.where(inside, inside.cumsum() - 1, n),
    )
    W = W.where(inside[W.rows])
    W = Edges.collect((n + 1, n + 1), place[W.rows], place[W.cols], W.values)
    r, stays = arithmetic.array(rate) if rate else process.full(0, 1), process.full(1, n + 1)
    if rate:
        W += Edges(W.shape, np.arange(n), np.full(n, n), process.full(1, n) * r)
    if not process.model.rates:
        stays[:n] = process.loops[inside] / (r + 1)
        return UniformizedChain(arithmetic, elementwise(lambda w: w / (r + 1), W), stays, None)
    uniform = uniform_rate(process.model, inside, rate.exact()[0] if rate else Fraction(0))
    moves = elementwise(lambda w: w / arithmetic.numbers([uniform]), W)
    return UniformizedChain(
        arithmetic, moves, arithmetic.difference(stays, row_sums(moves)), uniform
    )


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
