"""Rewards of both signs on long chains: their digits, and the work that they take."""

import operator
from fractions import Fraction
from types import SimpleNamespace

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import digits, exact
from scipy import sparse

from numeric import (
    Certified,
    Chain,
    expected_reward,
    long_run_reward,
    long_run_variance,
    reward_variance,
)
from numeric.arithmetic.balls import Balls
from numeric.matrices import Edges
from numeric.quantities.rewards import enclosed_horizon
from numeric.solvers import choose
from numeric.solvers.in_time import fixed_point, stepping
from numeric.values.intervals import Split

KEPT = [("float64", 14), (30, 29), (Certified(20), 19)]


def moves(n, up, down):
    return sparse.diags_array([[float(down)] * (n - 1), [float(up)] * (n - 1)], offsets=[-1, 1])


def walk(n, up=1, down=1.5):
    return Chain.from_rates(moves(n, up, down))


def alternating(n):
    return (-1) ** np.arange(n) * (np.arange(n) > 0)


@pytest.fixture
def route(monkeypatch):
    """The names of the arithmetics that are tried."""
    names, run = [], choose.run
    monkeypatch.setattr(choose, "run", lambda f, x: names.append(type(x).__name__) or run(f, x))
    return names


@pytest.fixture
def few_spare_digits(monkeypatch):
    """So that a short chain cancels more digits than intervals have, as a long one does."""
    monkeypatch.setattr(choose, "_SPARE_DIGITS", (20,))
    monkeypatch.setattr(choose, "FEWEST_IN_LIMBS", 0)


def totals_on_a_path(rewards, up, down):
    """Until 0, from the totals d_i from i to i - 1: down d_i = r_i + up d_(i+1)."""
    d = [flint.fmpq(0)]
    for r in rewards[:0:-1]:
        d.append((int(r) + up * d[-1]) / down)
    return [0, *np.cumsum(d[:0:-1])]


def fraction(x):
    return Fraction(int(x.numerator), int(x.denominator))


def assert_floats(found, truth):
    """Each is right to 14 digits, or to the spacing of the smallest floats."""
    for x, t in zip(found, truth, strict=True):
        assert abs(exact(x) - t) <= abs(t) / 10**14 + Fraction(1, 2**1074)


@pytest.mark.parametrize("kind, kept", KEPT)
def test_a_total_that_cancels_in_1200_digits_needs_no_long_fractions(kind, kept, route):
    n = 1800
    rewards = np.where(np.arange(n) % 2, -6, 6) * (np.arange(n) > 0)
    found = expected_reward(walk(n, 1, 5), rewards, 0, precision=kind)
    truth = list(map(fraction, totals_on_a_path(rewards, 1, 5)))
    assert 0 < abs(truth[2]) < Fraction(1, 10**1200) and "Rationals" not in route
    if kind == "float64":
        assert_floats(found, truth)
        assert "Splits" not in route
    else:
        assert digits(found, truth) >= kept


@settings(max_examples=12)
@given(st.sampled_from([(1, 3), (2, 5), (1, 1), (3, 2)]), st.data())
def test_totals_that_are_nearly_whole_numbers(few_spare_digits, route, rates, data):
    """These rewards would give the totals u, but for one more in the last state."""
    (up, down), n = rates, 200
    u = np.resize([0, *data.draw(st.lists(st.integers(-3, 3), min_size=1, max_size=4))], n)
    W = moves(n, up, down)
    rewards = (W.sum(axis=1) * u - W @ u) * (np.arange(n) > 0)
    rewards[-1] += data.draw(st.integers(0, 1)) * (up < down)
    found = expected_reward(walk(n, up, down), rewards, 0, precision=Certified(20))
    assert digits(found, list(map(fraction, totals_on_a_path(rewards, up, down)))) >= 19
    assert "Rationals" not in route


@pytest.mark.parametrize("up, down", [(1, 3), (3, 1), (1, 1)])
def test_no_net_flux_on_a_path(up, down, few_spare_digits, route):
    chain, position = walk(400, up, down), moves(400, 1, -1)
    assert long_run_reward(chain, position, precision=Certified(9)) == 0
    assert long_run_variance(chain, position, precision=Certified(9)) == 0
    ends = {"targets": 0 if up <= down else 399, "precision": Certified(9)}
    assert not reward_variance(chain, position, **ends).any()
    assert "Rationals" not in route


def test_a_long_run_reward_that_nearly_cancels(few_spare_digits, route):
    rewards, shares = np.resize([1, -3], 401), [Fraction(1, 3) ** k for k in range(401)]
    found = long_run_reward(walk(401, 1, 3), rewards, precision=Certified(20))
    assert digits(found, rewards.astype(object) @ shares / sum(shares)) >= 19
    assert "Rationals" not in route


def test_a_long_run_variance_whose_first_state_is_rare(route):
    n = 1800
    rewards = alternating(n)
    found = long_run_variance(walk(n, 5, 1), rewards)
    assert "Balls" not in route
    assert (
        digits(found, long_run_variance(walk(60, 1, 5), rewards[:-61:-1], precision="exact")) > 14
    )


def by_taylor_series(W, rewards, horizon, rates, discount=0):
    """Σ t^(k+1) Qᵏ r / (k+1)! or Σ Pᵏ r, in fractions. No test can see the later terms."""
    W, n = Edges.of(W.toarray()), len(rewards)
    W = Edges(W.shape, W.rows, W.cols, np.array([flint.fmpq(int(x), 10) for x in 10 * W.values]))
    totals, discount = W @ np.ones(n, int).astype(object), flint.fmpq(discount, 4)
    term, total = np.array([flint.fmpq(int(x)) for x in rewards]), 0
    t = flint.fmpq(*horizon.as_integer_ratio())
    for k in range(1, 220 if rates else horizon + 1):
        term = term * t / k if rates else term
        total, change = total + term, W @ term - totals * term
        term = change - discount * term if rates else (term + change) / (1 + discount)
    return list(map(fraction, total))


@settings(max_examples=20)
@given(st.data(), st.booleans(), st.sampled_from(KEPT), st.sampled_from([0, 1]))
def test_a_horizon(data, rates, accuracy, discount):
    (kind, kept), weights = accuracy, st.sampled_from([0.1, 0.2, 0.3])
    W = moves(40, data.draw(weights), data.draw(weights))
    if data.draw(st.booleans()):
        W = sparse.kronsum(moves(2, 0.1, 0.2), moves(20, 0.4, 0.4))
    rewards = np.resize(data.draw(st.lists(st.integers(-2, 2), min_size=2, max_size=5)), 40)
    rewards[data.draw(st.sampled_from([3, 40])) :] = 0
    horizon = data.draw(st.sampled_from([2.0**-20, 0.5, 10] if rates else [1, 2, 10, 150]))
    stays = sparse.diags_array((1 - W.sum(axis=1)).round(1))
    chain = Chain.from_rates(W) if rates else Chain(W + stays)
    options = {"horizon": Fraction(horizon), "discount_rate": discount / 4, "precision": kind}
    truth = by_taylor_series(W, rewards, horizon, rates, discount)
    if kind == "float64" or not rates or all(abs(x) > 1e-300 for x in truth):
        found = expected_reward(chain, rewards, **options)
        if kind == "float64":
            assert_floats(found, truth)
        else:
            assert digits(found, truth) >= kept


@pytest.fixture
def no_long_series(monkeypatch):
    """Beyond plain floats, no series may run to more steps than there are states."""
    stepper = stepping.stepper

    def in_floats_only(chain, **options):
        assert chain.arithmetic.bounded
        return stepper(chain, **options)

    monkeypatch.setattr(stepping, "stepper", in_floats_only)


@pytest.mark.parametrize("kind, kept", KEPT)
def test_a_horizon_takes_few_steps_on_a_long_path(kind, kept, no_long_series):
    """Far from the ends, the mean of (-1)^i falls as exp(-5t)."""
    found = expected_reward(walk(1000), alternating(1000), horizon=10, precision=kind)
    with flint.ctx.workdps(50):
        truth = Fraction(((1 - flint.arb(-50).exp()) / 5).str(45, radius=False))
    assert digits(found[400:404], [truth, -truth] * 2) >= kept


def test_a_horizon_with_totals_of_0_and_minute_ones(no_long_series):
    n, W = 301, moves(301, 0.5, 0.5)
    rewards = 1 * (np.arange(n) == 148) - 1 * (np.arange(n) == 152)
    truth = by_taylor_series(W, rewards, 0.5, True)
    assert truth[150] == 0 < abs(truth[0]) < Fraction(1, 10**330)
    assert_floats(expected_reward(Chain.from_rates(W), rewards, horizon=0.5), truth)


def test_a_horizon_from_a_start_whose_totals_cancel(no_long_series):
    W, rewards = moves(100, 0.1, 0.2), alternating(100)
    truth = by_taylor_series(W, rewards, 10, True)
    start, chain = {40: 0.5, 41: 0.5}, Chain.from_rates(W)
    found = expected_reward(chain, rewards, start=start, horizon=10)
    assert abs(found) < 1e-30 and digits(found, (truth[40] + truth[41]) / 2) > 14


def test_a_horizon_given_a_minute_chance(no_long_series):
    """Given that it climbs to the top, the walk has its two rates swapped."""
    n, rewards = 800, alternating(800) * (np.arange(800) < 799)
    given_top = {"targets": n - 1, "avoid": 0, "conditional": True}
    found = expected_reward(walk(n, 1, 5), rewards, horizon=1, **given_top)
    truth = expected_reward(walk(n, 5, 1), rewards, n - 1, horizon=1, precision=20)
    assert digits(found[200:], list(map(exact, truth[200:]))) > 14


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 40), st.integers(30, 200))
def test_fixed_point_encloses_the_sum(seed, n, count, bits):
    def draw(*shape):
        return np.vectorize(flint.fmpq, [object])(random.integers(0, 998, shape).tolist(), 997)

    random = np.random.default_rng(seed)
    P, weights, b = draw(n, n) / n, draw(count), 2 * draw(n) - 1
    truth = 0 * b
    for w in weights[::-1]:
        truth = P @ truth + b * w
    with flint.ctx.workprec(400):
        P, weights, b = (np.vectorize(flint.arb, [object])(x) for x in (P, weights, b))
        found = fixed_point.polynomial_times(Edges.of(P, np.ones((n, n))), weights, b, bits)
        for x, t in zip(found, truth, strict=True):
            assert x.contains(t) and x.rad() < 2.0 ** (22 - bits)


@pytest.mark.parametrize("rough", range(3))
def test_fixed_point_carries_the_radius_of_each_input(rough):
    """P, the weights and b are all 1/2, and one of them is a ball with 1/2 near its edge."""
    with flint.ctx.workprec(200):
        p, w, b = (flint.arb(0.5 + 9e-10, 1e-9) if k == rough else flint.arb(0.5) for k in range(3))
        P = Edges.of(np.array([[p]]), np.ones((1, 1)))
        (found,) = fixed_point.polynomial_times(P, np.array([w] * 3), np.array([b]), 100)
        assert found.contains(flint.fmpq(7, 16))


@pytest.mark.parametrize("mean", [Fraction(1, 8), 3, 200])
def test_the_bound_on_the_steps_that_are_left_out(mean):
    """The weights of the whole series add up to the mean number of steps."""
    with (balls := Balls(20, 20)).working():
        chain = SimpleNamespace(rate=1, arithmetic=balls)
        weights, scale, tail = enclosed_horizon._series(chain, Fraction(mean), 30)
        left_out = float(mean) - weights.sum() * scale
        assert left_out < tail < 2 * left_out


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("fraction", [0, flint.fmpq(5, 7)])
def test_a_fraction_plus_an_interval_encloses_the_result(operation, fraction):
    x, y = (flint.fmpq(-2, 3), flint.fmpq(1, 5)), (flint.fmpq(fraction), flint.fmpq(3, 11))
    found = operation(*(Split(near, flint.arb(rest)) for near, rest in (x, y))).ball()
    assert found.contains(operation(sum(x), sum(y))) and found.rad() < 1e-14
