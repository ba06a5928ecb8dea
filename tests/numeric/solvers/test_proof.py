"""The bounds hold against exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from numeric.matrices import Edges
from numeric.solvers.iteration.proof import ROUNDOFF, Equations, relative_error
from numeric.values.pairs import Pair

exact = np.vectorize(Fraction, otypes=[object])


def stiff(seed, left, decades=12, n=9):
    """Equations in floats, and their matrix A in fractions."""
    rng = np.random.default_rng(seed)
    W = 10 ** (-decades * rng.random((n, n))) * (rng.random((n, n)) < 0.7) * (1 - np.eye(n))
    exits = 10 ** (-decades * rng.random(n))
    A = np.diag(exact(W).sum(axis=1) + exact(exits)) - exact(W)
    return Equations(Edges.of(W), exits, left), A.T if left else A


def solved(A, b):
    rows = np.column_stack([A, exact(b)])
    for k in range(len(A)):
        pivot = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot)
        rows[k] = pivot
    return rows[:, -1]


def as_pair(x):
    high = x.astype(float)
    return Pair(high, (x - exact(high)).astype(float))


@pytest.mark.parametrize("left", [False, True])
@pytest.mark.parametrize("scale", [1, 1e-300, 1e200])
@pytest.mark.parametrize("seed", range(4))
def test_a_residual_is_within_its_error(seed, scale, left):
    equations, A = stiff(seed, left)
    b = scale * np.eye(len(A))[0]
    x = as_pair(solved(A, b))  # so that nearly all of the residual cancels
    with np.errstate(under="ignore"):
        value, error = equations.residual(b, x)
    truth = exact(b) - A @ (exact(x.high) + exact(x.low))
    assert (abs(exact(value) - truth) <= exact(error)).all()
    assert (error <= 1e-27 * equations.S.high * x.high + 1e-306).all()


@pytest.mark.parametrize("left", [False, True])
@pytest.mark.parametrize("planted", [0, 1e-15, 1e-9, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_covers_an_error_in_the_smallest_entry(seed, planted, left):
    equations, A = stiff(seed, left)
    b = np.eye(len(A))[0]
    guess = solved(A, b)
    guess[guess.argmin()] *= 1 + Fraction(planted)
    x = as_pair(guess)
    v = solved(A, equations.S.high * x.high).astype(float)
    bound = relative_error(x, equations.residual(b, x), v, equations.least_product(v))
    assert bound >= planted / (1 + planted)
    assert (bound <= ROUNDOFF) == (planted == 0)


@pytest.mark.parametrize("wrong", [-1.0, 0.0, 1e308, np.inf, np.nan])
def test_there_is_no_bound_for_a_guess_out_of_range(wrong):
    equations, A = stiff(0, left=False)
    b = np.ones(len(A))
    x = as_pair(solved(A, b))
    x.high[3] = wrong
    with np.errstate(all="ignore"):
        assert relative_error(x, equations.residual(b, x), x.high, b / 2) == np.inf
