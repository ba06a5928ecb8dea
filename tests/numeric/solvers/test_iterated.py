"""The iteration agrees with the reduction, or hands over to it."""

from fractions import Fraction
from functools import partial
from math import prod

import numpy as np
import pytest
from oracle import digits
from scipy import sparse

import numeric
from numeric import Chain
from numeric.matrices import Edges
from numeric.reduction import sparse as reduction
from numeric.reduction.ordering import Dissection
from numeric.solvers.iteration import budget, iterated, krylov, preconditioners


def parts(failures, repairs):
    """The rates of independent parts. Bit k of a state says that part k is down."""
    state, part = np.indices((2 ** len(failures), len(failures))).reshape(2, -1)
    rates = np.where(state >> part & 1, np.take(repairs, part), np.take(failures, part))
    return sparse.csr_array((rates, (state, state ^ 1 << part)))


def uneven(W, seed):
    """The chain with each rate scaled at random, so that it has no product form."""
    W = sparse.csr_array(W, dtype=float, copy=True)
    W.data *= 1 + np.random.default_rng(seed).random(W.nnz)
    return Chain.from_rates(W, floats="binary")


def drifting_cube(side):
    path = sparse.diags_array([np.full(side - 1, x) for x in (1.0, 3.0)], offsets=[-1, 1])
    return sparse.kronsum(sparse.kronsum(path, path), path)


EASY = parts([0.3] * 9, [1] * 9)
SOLVED = {
    "easy": EASY,
    "stiff": parts([1e-7] * 9, np.logspace(0, -2, 9)),
    "seldom in its first state": parts([1] * 9, [1e-3] * 9),
    "nearly decomposable": parts([0.3] * 8 + [1e-20], [1] * 8 + [1e-20]),
    "many time scales": parts(*[np.logspace(0, -8, 9)] * 2),
    "slowly mixing": drifting_cube(8),
}
TOO_HARD = {
    "time scales over 24 decades": parts(*[np.logspace(0, -24, 9)] * 2),
    "beyond the range": parts([1e-32] * 9, [1] * 9),
}


@pytest.fixture
def reduced(monkeypatch):
    """The sizes of the systems that go to the fronts."""
    sizes, remove = [], reduction._remove_fronts
    monkeypatch.setattr(
        reduction, "_remove_fronts", lambda P, *rest: sizes.append(P.shape[0]) or remove(P, *rest)
    )
    return sizes


@pytest.fixture
def both_ways(monkeypatch, reduced):
    """Run a job by the reduction, and again with a budget that has small chains iterated."""

    def run(job, share=20):
        truth = job()
        reduced.clear()
        with monkeypatch.context() as patch:
            patch.setattr(iterated, "_FEWEST_STATES", 200)
            patch.setattr(budget, "_SHARE", share)
            return job(), truth

    return run


def pi_times_and_chances(chain):
    last = len(chain.states) - 1
    times = numeric.hitting_times(chain, last)
    return [numeric.stationary(chain), times, numeric.hitting_probabilities(chain, last, 0)]


def test_many_parts_are_iterated_to_their_product_form(reduced):
    failures = [Fraction(k, 1024) for k in range(1, 14)]
    pi = numeric.stationary(Chain.from_rates(parts(np.array(failures, float), [1] * 13)))
    weights = [1]
    for rate in failures:
        weights += [x * rate for x in weights]
    total = prod(1 + x for x in failures)
    assert digits(pi, [x / total for x in weights]) >= 15
    assert not reduced


@pytest.mark.parametrize("name", SOLVED)
def test_it_agrees_with_the_reduction(name, both_ways, reduced):
    chain = uneven(SOLVED[name], seed=len(name))
    np.testing.assert_allclose(*both_ways(lambda: pi_times_and_chances(chain), 50), rtol=1e-14)
    assert not reduced


@pytest.mark.parametrize("name", TOO_HARD)
def test_it_hands_over_what_it_cannot_prove(name, both_ways, reduced):
    chain = uneven(TOO_HARD[name], seed=len(name))
    np.testing.assert_array_equal(*both_ways(lambda: numeric.stationary(chain)))
    assert reduced


def test_it_hands_over_within_its_budget(both_ways, monkeypatch):
    made, make = [], iterated.Budget
    monkeypatch.setattr(iterated, "Budget", lambda *x: made.append(make(*x)) or made[-1])
    chain = uneven(TOO_HARD["time scales over 24 decades"], seed=0)
    both_ways(lambda: numeric.hitting_times(chain, 0), share=5)
    (used,) = made
    assert 0 < used.spent * used.sweep <= 5 * used.predicted


def test_a_planted_wrong_guess_is_rejected(both_ways, reduced, monkeypatch):
    """The guesser converges, but to the solution of a chain with one rate off in its 12th digit."""

    class Misled(krylov.Guesser):
        def solve(self, b, sizes, tolerance):
            wrong = b.copy()
            wrong[7] += 1e-12 * self.S[7] * sizes[7]
            return super().solve(wrong, sizes, tolerance)

    monkeypatch.setattr("numeric.solvers.iteration.iterated.Guesser", Misled)
    chain = uneven(EASY, seed=0)
    np.testing.assert_array_equal(*both_ways(lambda: numeric.stationary(chain)))
    assert reduced


@pytest.mark.parametrize(
    ("job", "tolerance"),
    [
        (lambda chain: numeric.stationary(chain, precision="float32"), 1e-5),
        (lambda chain: numeric.hitting_variances(chain, 0), 1e-13),
        (lambda chain: numeric.expected_reward(chain, np.arange(512) - 1, 0), 1e-14),
        (lambda chain: numeric.expected_reward(chain, {3: 1}, discount_rate=1e-14), 1e-14),
        (lambda chain: numeric.long_run_reward(chain, {511: 1}), 1e-14),
    ],
)
def test_other_quantities_are_iterated_too(job, tolerance, both_ways, reduced):
    chain = uneven(EASY, seed=1)
    found, truth = both_ways(lambda: job(chain))
    np.testing.assert_allclose(found, truth, rtol=tolerance)
    assert found.dtype == truth.dtype
    assert not reduced


def test_cheap_states_and_other_classes_are_still_reduced(both_ways, reduced):
    """Two classes of many parts, one after the other. A long loop hangs on the first."""
    loop = sparse.eye_array(300, k=1)
    W = sparse.block_diag([loop, EASY, EASY]).tolil()
    W[299, 300] = W[400, 0] = W[500, 900] = 1
    chain = uneven(W, seed=2)
    np.testing.assert_allclose(*both_ways(lambda: numeric.hitting_times(chain, 812)), rtol=1e-14)
    assert not reduced


def test_many_right_sides_go_straight_to_the_reduction(both_ways, monkeypatch):
    monkeypatch.delattr(krylov.Guesser, "sweeps")
    W = sparse.block_diag([EASY, [[0]]]).tolil()
    W[0, 512] = 1
    np.testing.assert_array_equal(*both_ways(lambda: numeric.expected_visits(uneven(W, seed=3))))


def test_a_named_method_is_never_iterated(both_ways, monkeypatch):
    W = sparse.block_diag([parts([0.3] * 8, [1] * 8), sparse.csr_array((50, 50))]).tolil()
    W[0, 256] = 1
    chain = uneven(W, seed=4)
    monkeypatch.delattr(krylov.Guesser, "sweeps")
    both_ways(lambda: numeric.passage_times(chain, method="halving"))
    with pytest.raises(AttributeError, match="sweeps"):
        both_ways(lambda: numeric.passage_times(chain))


@pytest.mark.parametrize("in_place", [True, False])
def test_both_kinds_of_sweep_solve_the_triangles(in_place, monkeypatch):
    """A scipy whose private loop has gone or changed leaves SuperLU to do it."""
    if not in_place:
        monkeypatch.setattr(preconditioners, "_in_place", lambda L: lambda b: b + L @ b)
    monkeypatch.setattr(
        preconditioners, "_substitutes_in_place", preconditioners._substitutes_in_place.__wrapped__
    )
    W, b = parts([0.3, 0.1, 2], [1, 5, 7]), np.arange(1.0, 9)
    P, sweep = W.toarray() / 20, preconditioners.GaussSeidel(W, np.full(8, 20.0))
    for solve, triangle in [(sweep.forward, np.tril(P)), (sweep.backward, np.triu(P))]:
        np.testing.assert_allclose(solve(b), np.linalg.solve(np.eye(8) - triangle, b), rtol=1e-14)


def test_the_predicted_work_rises_to_that_of_the_fronts(monkeypatch):
    W = sparse.coo_array(parts([1] * 11, [1] * 11))
    P = Edges.collect(W.shape, W.row.astype(int), W.col.astype(int), W.data)
    *bounds, work = Dissection(P).products()
    assert bounds == sorted(bounds) and bounds[0] < bounds[-1] <= work
    monkeypatch.setattr("numeric.reduction.ordering._count_outside", lambda *_: 0)
    *from_cuts_alone, _ = Dissection(P).products()
    assert from_cuts_alone[-1] < bounds[-1]


def test_rewards_of_very_different_sizes_are_proved(both_ways, reduced):
    chain, rewards = uneven(EASY, seed=5), np.where(np.arange(512) == 7, 1e18, 1)
    job = partial(numeric.expected_reward, chain, rewards, 0)
    np.testing.assert_allclose(*both_ways(job), rtol=1e-14)
    assert not reduced
