"""The quick paths to certified digits either agree with the reduction, or hand over to it."""

from contextlib import suppress
from fractions import Fraction
from functools import partial
from types import SimpleNamespace

import numpy as np
import oracle
import pytest
from flint import arb, fmpq
from scipy import sparse

import numeric
from numeric import Certified, Chain
from numeric.arithmetic.balls import Balls
from numeric.reduction import halving
from numeric.solvers.refinement import guesses, long_division, refined, residuals
from numeric.solvers.task import Task
from numeric.values.failures import Unproved
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import round_to_digits

N = 36
FEWEST_IN_LIMBS = "numeric.solvers.choose.FEWEST_IN_LIMBS"


def spread(rng, decades):
    """Sparse rates of very different sizes, with a cycle through all the states."""
    linked = (rng.random((N, N)) < 0.08) | np.roll(np.eye(N, dtype=bool), 1, axis=1)
    return linked * rng.integers(1, 10, (N, N)) * 10.0 ** -rng.integers(0, decades + 1, (N, N))


def blocks(rng, decades):
    """Three dense blocks that are weakly coupled."""
    block = np.arange(N) * 3 // N
    return rng.integers(1, 10, (N, N)) * np.where(block[:, None] == block, 1, 10.0**-decades)


def ladder(rng, decades):
    """Two rails with a drift away from state 0, which takes about 10^decades steps to reach."""
    rail = np.diag([10 ** (2 * decades / N)] * (N // 2 - 1), 1) + np.eye(N // 2, k=-1)
    return np.kron(rail, np.eye(2)) + np.kron(np.diag(rng.integers(1, 4, N // 2)), 1 - np.eye(2))


def chain_of(kind, decades):
    return Chain.from_rates(kind(np.random.default_rng(decades), decades) * (1 - np.eye(N)))


SIGNED = np.arange(N) % 5 - 2
QUANTITIES = [
    partial(numeric.hitting_times, targets=0),
    partial(numeric.hitting_probabilities, targets=0, avoid=N - 1),
    partial(numeric.hitting_variances, targets=0),
    partial(numeric.expected_reward, rewards=SIGNED, discount_rate="1/1000"),
    numeric.stationary,
    numeric.passage_times,
]


@pytest.fixture
def proofs(monkeypatch):
    """For each attempt at a quick path, whether it ended in a proof."""
    outcomes = []

    def watch(owner, name):
        attempt = getattr(owner, name)

        def watched(*arguments, **options):
            outcomes.append(False)
            outcomes[-1] = (found := attempt(*arguments, **options)) is not None
            return found

        monkeypatch.setattr(owner, name, watched)

    watch(refined.RefinedSystem, "solve")
    watch(long_division, "passage_times")
    return outcomes


def text(values):
    return list(map(repr, np.ravel(values)))


def by_reduction(monkeypatch, job):
    with monkeypatch.context() as patch:
        patch.setattr(FEWEST_IN_LIMBS, np.inf)
        patch.setattr(refined, "suits", lambda *_: False)
        patch.setattr(long_division, "suits", lambda *_: False)
        return job()


def holds(balls, truth):
    """Whether each interval holds its fraction, by a test that rounds nothing."""

    def exact(x):
        mantissa, exponent = map(int, x.man_exp())
        return mantissa * Fraction(2) ** exponent

    pairs = zip(np.ravel(balls), np.ravel(truth), strict=True)
    return all(abs(exact(ball.mid()) - x) <= exact(ball.rad()) for ball, x in pairs)


@pytest.mark.parametrize("kind", [spread, blocks, ladder])
@pytest.mark.parametrize("decades", [2, 8, 12, 30])
def test_hard_chains_agree_with_the_reduction(monkeypatch, proofs, kind, decades):
    chain = chain_of(kind, decades)
    for quantity in QUANTITIES:
        job = partial(quantity, chain, precision=Certified(30))
        assert text(job()) == text(by_reduction(monkeypatch, job))
    assert all(proofs) if decades == 2 else decades < 30 or not all(proofs)


@pytest.mark.parametrize("precision", [Certified(1), Certified(120), 40])
def test_any_number_of_digits(monkeypatch, proofs, precision):
    for quantity in QUANTITIES:
        job = partial(quantity, chain_of(spread, 1), precision=precision)
        assert list(job().flat) == list(by_reduction(monkeypatch, job).flat)
    assert proofs and all(proofs)


def test_a_grid_has_the_times_of_a_path(proofs):
    n = 30
    path = sparse.diags_array([np.full(n - 1, 0.3)] * 2, offsets=[-1, 1])
    times = numeric.hitting_times(
        Chain.from_rates(sparse.kronsum(path, path)), range(n), Certified(40)
    )
    truth = [round_to_digits(Fraction(5 * i * (2 * n - 1 - i), 3), 40) for i in range(n)]
    assert text(times) == text(np.repeat(truth, n))
    assert proofs == [True]


@pytest.mark.parametrize("quantity", QUANTITIES[:-1])
def test_a_rare_target_needs_no_reduction(monkeypatch, proofs, quantity):
    job = partial(quantity, chain_of(ladder, 30), precision=Certified(30))
    assert text(job()) == text(by_reduction(monkeypatch, job))
    assert proofs and all(proofs)


@pytest.mark.parametrize("in_limbs", [False, True])
@pytest.mark.parametrize("decades", [400, 900, 30_000])
def test_values_beyond_floats_are_refined_in_layers(monkeypatch, proofs, decades, in_limbs):
    """The tail of π, the time to reach it, and chances far below the range. Few layers pay."""
    monkeypatch.setattr(FEWEST_IN_LIMBS, 0 if in_limbs else np.inf)
    steps, rng = 150, np.random.default_rng(decades)
    rail = np.diag([10 ** -(decades / steps)] * steps, 1) + np.eye(steps + 1, k=-1)
    rungs = np.kron(np.diag(rng.random(steps + 1)), 1 - np.eye(2))
    chain, last = Chain.from_rates(np.kron(rail, np.eye(2)) + rungs), 2 * steps
    for job in (
        partial(numeric.stationary, chain),
        partial(numeric.hitting_probabilities, chain, last, 0),
        partial(numeric.hitting_times, chain, last),
        partial(numeric.expected_reward, chain, {last: 1, last - 9: -1}, 0),
    ):
        job = partial(job, precision=Certified(30))
        assert text(job()) == text(by_reduction(monkeypatch, job))
    assert proofs and set(proofs) == {decades < 1000}


def test_a_total_of_nothing_is_exactly_zero(proofs):
    rates = blocks(np.random.default_rng(0), 0) * (1 - np.eye(N))
    rates[: N // 2, N // 2 :] = 0  # the first half never reaches the reward
    totals = numeric.expected_reward(Chain.from_rates(rates), {N - 1: 1}, 0, precision=Certified(9))
    assert [x == 0 for x in totals] == [i < N // 2 for i in range(N)]
    assert proofs == [True]


def test_a_named_method_takes_no_quick_path(proofs):
    rates = blocks(np.random.default_rng(0), 0) * (1 - np.eye(N))
    rates[:2, 2:] = 0
    for precision in (Certified(20), 20):
        numeric.passage_times(Chain.from_rates(rates), precision, method="halving")
    assert proofs == []


class Small:
    """A chain of six states, whose times the oracle knows, in intervals."""

    counts = np.random.default_rng(0).integers(1, 50, (6, 6))
    P = oracle.fractions(counts) / oracle.fractions(counts.sum(axis=1))[:, None]
    M = oracle.passage_times(P)
    A = np.eye(5) - P[1:, 1:].astype(float)

    def __init__(self, radius=0.0):
        """The midpoints are off by nearly the radius."""
        off = each(lambda x: arb(1 + arb(radius) * x, radius), np.resize([0.9, -0.9, 0.9], (6, 6)))
        self.W = each(lambda x: arb(fmpq(*x.as_integer_ratio())), self.P) * (1 - np.eye(6)) * off
        self.mu = np.full(6, arb(1)) * off[0]

    def times(self, solve):
        """The times to state 0, or None if the reduction is asked for."""
        whole = SimpleNamespace(solve=lambda b, left: b if left else solve(b))
        useless = SimpleNamespace(solve=lambda b, left: b * np.nan)
        system = refined.RefinedSystem(
            self.W[1:, 1:], self.W[1:, 0], residuals.BallApproximation, 100
        )
        with pytest.MonkeyPatch.context() as patch, suppress(Unproved):
            patch.setattr(guesses, "in_floats", lambda W, _: whole if len(W) == 5 else useless)
            return system.solve(self.mu[1:])

    def passage_times(self, factors=1):
        """M from a guess that is off by these factors, or None if the reduction is asked for."""
        kernel = halving.passage_times
        with pytest.MonkeyPatch.context() as patch, suppress(Unproved):
            patch.setattr(halving, "passage_times", lambda W, mu: factors * kernel(W, mu))
            return long_division.passage_times(self.W, self.mu, 100)


@pytest.fixture
def in_intervals():
    with Balls(30, 20).working():
        yield


@pytest.mark.parametrize("radius", [0, 1e-40, 1e-20, 1e-6])
def test_the_intervals_carry_the_radii_of_the_input(in_intervals, radius):
    small = Small(radius)
    times = small.times(partial(np.linalg.solve, small.A))
    M = small.passage_times()
    assert holds(times, small.M[1:, 0]) and holds(M, small.M)
    assert all(x.rad() < max(1e4 * radius, 1e-28) for x in [*times, *M.flat])


@pytest.mark.parametrize("error", [1e-9, 1e-5, 1e-3, 0.3, -1, np.nan])
def test_a_wrong_guess_is_corrected_or_rejected(in_intervals, error):
    small = Small()
    wrong = np.where(np.arange(6) == 2, 1 + error, 1)[:, None]
    times = small.times(lambda b: (wrong[1:, 0] * np.linalg.solve(small.A, b).T).T)
    M = small.passage_times(wrong)
    assert times is None or holds(times, small.M[1:, 0])
    assert M is None or holds(M, small.M)
    if error == 1e-9:
        assert times is not None and M is not None
    elif not 0 < error < 0.1:
        assert times is None and M is None


def test_a_wrong_bound_is_rejected(in_intervals):
    """With wide input the last solve gives v. Here it is too small, and the others are right."""
    small, calls = Small(1e-20), []

    def solve(b, last=None):
        calls.append(b)
        return np.linalg.solve(small.A, b) / (4 if len(calls) == last else 1)

    assert small.times(solve) is not None
    last = 2 * len(calls)
    assert small.times(partial(solve, last=last)) is None


def test_a_chain_without_fill_is_left_to_the_reduction(proofs):
    n = 200
    path, onward = np.eye(n, k=1) + np.eye(n, k=-1), np.eye(n, k=1) + np.eye(n, k=7)
    for rates in (path, onward):
        numeric.hitting_times(Chain.from_rates(rates), n - 1, Certified(30))
    assert proofs == []


def test_a_negative_exit_is_left_to_the_reduction():
    W, exits = np.full((N, N), arb(1)), np.full(N, arb(1))
    task = Task(SimpleNamespace(arithmetic=Balls(30, 20, refines=True)), W, exits)
    assert refined.suits(task)
    exits[3] = arb(0, 1e-50)
    assert not refined.suits(task)


@pytest.mark.parametrize("digits", [1, 3, 25])
def test_many_values_are_rounded_as_each_would_be(digits):
    unit = Fraction(1, 10**digits)
    near_one = [1 + k * unit / 7 for k in range(-40, 40)]
    values = [
        sign * x * Fraction(10) ** power
        for x in [*near_one, Fraction(0), Fraction(22, 7)]
        for sign, power in [(1, 0), (-1, 5), (1, -320), (1, 400)]
        if (x / unit * 2).denominator > 1 or x in (0, 1)
    ]
    balls = Balls(digits, 20)
    with balls.working():
        found = balls.export(balls.array(Numbers.from_fractions(np.array(values))), False)
    assert text(found) == text([round_to_digits(x, digits) for x in values])


def test_many_exact_ties_go_to_even():
    ties = np.array([Fraction(2 * k + 1, 2) for k in range(10, 40)])
    balls = Balls(2, 20)
    with balls.working():
        found = balls.export(balls.array(Numbers.from_fractions(ties)), False)
    assert list(found) == list(map(round, ties))


def test_equal_entries_of_two_types_keep_their_own_meanings():
    written = np.array([0.1, Fraction(0.1), "0.1", 1e23, int(1e23), "1/3"] * 40, dtype=object)
    meant = [Fraction(1, 10), Fraction(0.1), Fraction(1, 10), 10**23, int(1e23), Fraction(1, 3)]
    numbers = Numbers(np.ones((40, 6)), lambda: written.reshape(40, 6))
    assert numbers.exact().tolist() == [meant] * 40
    assert list(numbers.exact_sums(np.ones(40, dtype=bool))) == [sum(meant)] * 40
