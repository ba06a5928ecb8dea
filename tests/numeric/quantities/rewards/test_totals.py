"""Totals and long-run rates of rewards, against exact solves of their defining equations."""

from fractions import Fraction
from typing import NamedTuple

import flint
import mpmath
import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import INF, digits
from scipy import sparse, stats

import numeric
from numeric import (
    Certified,
    Chain,
    ChainError,
    ChainWarning,
    expected_reward,
    long_run_reward,
    long_run_variance,
    reward_variance,
)

KEPT = [("exact", INF), ("float64", 13.5), ("float32", 5), (30, 29), (Certified(20), 19)]
AMOUNT = st.sampled_from([0, 0, 1, -1, Fraction(7, 3), Fraction(-1, 8)])
LIFE = Chain.from_edges({("well", "ill"): 1, ("ill", "well"): 3, ("ill", "dead"): 1}, rates=True)


class Case(NamedTuple):
    """A chain, with its jump chain P, the moments of each step's time, and what a step earns."""

    chain: Chain
    rewards: dict
    P: np.ndarray
    time: np.ndarray
    time2: np.ndarray
    rate: np.ndarray  # by state
    amount: np.ndarray  # E[a] on each jump
    amount2: np.ndarray  # E[a²]

    def steps(self, rate=None):
        """E[R] and E[R²] of each step."""
        r = (self.rate if rate is None else rate)[:, None]
        second = r * r * self.time2 + 2 * r * self.time * self.amount + self.amount2
        return r * self.time + self.amount, second

    def totals(self, inside, rate=None):
        """The first two moments of the total, until the states inside are left."""
        (first, second), P = self.steps(rate), self.P
        m = oracle.solve_on(P, inside, (P * first).sum(axis=1))
        return m, oracle.solve_on(P, inside, (P * (second + 2 * first * m)).sum(axis=1))


@st.composite
def cases(draw, kinds=("steps", "rates", "states", "transitions"), irreducible=True):
    W, kind = draw(oracle.chains(irreducible, most=4)), draw(st.sampled_from(kinds))
    n, ones = len(W), oracle.fractions(np.ones(W.shape, dtype=int))
    P, time, time2, chain = W, ones, ones, Chain(W)
    if kind == "rates":
        W = W * (1 - np.eye(n, dtype=int))
        assume(W.any(axis=1).all())
        time = ones / W.sum(axis=1, keepdims=True)
        P, time2, chain = W * time, 2 * time**2, Chain.from_rates(W)
    elif kind != "steps":
        time = np.array([draw(oracle.holding_times(n)) for _ in range(n)])
        time = time if kind == "transitions" else time[:, :1] * ones
        time2, own = 3 * time**2, time if kind == "transitions" else time[:, 0]
        chain = Chain(W, own, higher_moments={2: 3 * own**2})
    rate = oracle.fractions([draw(AMOUNT) for _ in range(n)])
    rewards, amount, amount2 = dict(enumerate(rate)), 0 * ones, 0 * ones
    for i, j in np.argwhere(W != 0).tolist():
        whole, extra = draw(AMOUNT), draw(AMOUNT)
        rewards |= {(i, j): whole, (i, j, W[i, j] / 4): extra}
        amount[i, j] = whole + Fraction(extra, 4)
        amount2[i, j] = Fraction(3 * whole**2 + (whole + extra) ** 2, 4)
    return Case(chain, rewards, P, time, time2, rate, amount, amount2)


def without(rewards, states):
    return {key: x for key, x in rewards.items() if key not in states}


@given(st.data(), cases())
def test_the_mean_and_the_variance_of_a_total(data, case):
    n = len(case.P)
    T = data.draw(oracle.subsets(n))
    m, s = case.totals([i for i in range(n) if i not in T])
    rewards, start = without(case.rewards, T), [Fraction(1, n)] * n
    precision, kept = data.draw(st.sampled_from(KEPT))
    ask = {"targets": T, "precision": precision}
    assume(precision != "float32" or s.max() < 1e37)
    assert digits(expected_reward(case.chain, rewards, **ask), m) >= kept
    assert digits(reward_variance(case.chain, rewards, **ask), s - m * m) >= kept
    assert digits(expected_reward(case.chain, rewards, start=start, **ask), m.mean()) >= kept
    spread = s.mean() - m.mean() ** 2
    assert digits(reward_variance(case.chain, rewards, start=start, **ask), spread) >= kept


@given(st.data(), cases())
def test_the_long_run(data, case):
    pi, n = oracle.stationary(case.P), len(case.P)
    time = pi @ (case.P * case.time).sum(axis=1)
    g = pi @ (case.P * case.steps()[0]).sum(axis=1) / time
    # Poisson's equation gives the bias h, and the steps of R - gX + h_j - h_i are uncorrelated.
    first, second = case.steps(case.rate - g)
    h = oracle.solve_on(case.P, list(range(n - 1)), (case.P * first).sum(axis=1))
    d = h[None, :] - h[:, None]
    variance = pi @ (case.P * (second + 2 * first * d + d * d)).sum(axis=1) / time
    precision, kept = data.draw(st.sampled_from(KEPT[:2] + KEPT[3:]))
    assert digits(long_run_reward(case.chain, case.rewards, precision=precision), g) >= kept
    assert (
        digits(long_run_variance(case.chain, case.rewards, precision=precision), variance) >= kept
    )


@given(st.data(), cases(["steps", "rates"], irreducible=False), st.sampled_from(["1e-14", "0.25"]))
def test_a_discount(data, case, rate):
    r, n, time = Fraction(rate), len(case.P), case.time[:, :1]
    factor = 1 / (1 + r * time)  # E[e^(-rX)] with rates, and the factor of one step otherwise
    b = (case.P * case.steps()[0] * (factor if case.chain.is_continuous else 1)).sum(axis=1)
    truth = oracle.solve_on(case.P * factor, list(range(n)), b)
    precision, kept = data.draw(st.sampled_from(KEPT))
    found = expected_reward(case.chain, case.rewards, discount_rate=rate, precision=precision)
    assert digits(found, truth) >= kept


@given(st.data(), cases(irreducible=False))
def test_given_that_the_targets_are_reached(data, case):
    n = len(case.P)
    target, avoided = (data.draw(st.integers(0, n - 1)) for _ in range(2))
    avoid = [avoided] * (avoided != target)
    h = oracle.probabilities(case.P, [target], avoid)
    inside = [i for i in range(n) if h[i] and i != target]
    g = oracle.solve_on(case.P, inside, (case.P * case.steps()[0]) @ h)
    truth = [x / y if y else INF for x, y in zip(g, h, strict=True)]
    found = expected_reward(
        case.chain, without(case.rewards, [target]), target, conditional=True, avoid=avoid
    )
    assert digits(found, truth) >= 13.5


@settings(max_examples=40)
@given(
    st.data(), cases(["steps", "rates"], irreducible=False), st.sampled_from([0, Fraction(1, 20)])
)
def test_a_horizon(data, case, rate):
    n, rates = len(case.P), case.chain.is_continuous
    horizon = data.draw(st.sampled_from([0, 1, 7, 10**9, *[Fraction(1, 3)] * rates]))
    A = oracle.fractions(np.zeros((n + 1, n + 1), dtype=int))
    A[:n, n] = (case.P * case.steps()[0]).sum(axis=1) / case.time[:, 0]
    if rates:
        A[:n, :n] = case.chain.Q - rate * np.eye(n, dtype=int)
    else:
        A[:n, :n], A[n, n] = case.P / (1 + rate), Fraction(1)
    with flint.ctx.workdps(200):
        M = flint.arb_mat([[flint.fmpq(*x.as_integer_ratio()) for x in row] for row in A])
        M = (M * flint.fmpq(*Fraction(horizon).as_integer_ratio())).exp() if rates else M**horizon
        pairs = [(0, 0) if abs(M[i, n]) < 1e-150 else M[i, n].mid().man_exp() for i in range(n)]
    truth = [int(m) * Fraction(2) ** int(e) for m, e in pairs]
    precision, kept = data.draw(st.sampled_from([("float64", 13), ("float32", 7), (25, 24)]))
    assume(precision != 25 or all(truth))  # no interval shows that a series sums to 0
    options = {"horizon": horizon, "discount_rate": rate, "precision": precision}
    assert digits(expected_reward(case.chain, case.rewards, **options), truth) >= kept


def test_a_horizon_is_exact_in_discrete_time():
    found = expected_reward([["1/2", "1/2"], [0, 1]], [1, -1], horizon=3, precision="exact")
    assert found.tolist() == [Fraction(1, 2), -3]


@pytest.mark.parametrize("gap", [Fraction(1, 10**11), Fraction(1, 10**40), 0])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_gains_and_losses_that_cancel(gap, form):
    ring = Chain.from_rates(form([[0, 3, 1], [1, 0, 3], [3, 1, 0]]))
    assert digits(long_run_reward(ring, {(0, 1): 1 + gap, (1, 0): -3}), gap) >= 15
    coin = Chain(form([[0, 0.1, 0.9], [0, 1, 0], [0, 0, 1]]))
    assert digits(expected_reward(coin, {(0, 1): -9, (0, 2): 1 - gap}), [-gap * 9 / 10, 0, 0]) >= 15


@pytest.mark.parametrize("precision", ["float64", "exact", 20, Certified(5)])
def test_traps_that_earn(precision):
    P = [[0, 0.5, 0.5, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    ask = {"precision": precision}
    assert expected_reward(P, [5, 0, 0, 0], **ask).tolist() == [5, 0, 0, 0]
    assert expected_reward(P, [5, 0, -1, 0], **ask).tolist() == [-INF, 0, -INF, -INF]
    assert expected_reward(P, {(3, 2): 1, 0: -1}, start=0, **ask) == INF
    assert reward_variance(P, [5, 0, -1, 0], **ask).tolist() == [INF, 0, INF, INF]
    assert expected_reward(P, [0, 0, 1, -1], start=1, **ask) == 0
    with pytest.raises(ChainError, match='from "1", "3", "4" the total is ∞ − ∞'):
        expected_reward(P, [0, 0, 1, -1], **ask)


def test_several_closed_classes_need_a_start():
    P = [[0.5, 0.125, 0.375, 0], [0, 1, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    assert long_run_reward(P, [9, 4, 2, -6], start=0, precision="exact") == Fraction(-1, 2)
    assert long_run_reward(P, [9, 4, 2, -6], start={0: 0.5, 1: 0.5}) == 1.75
    with pytest.raises(ChainError, match=r"2 closed classes.*start"):
        long_run_reward(P, [9, 4, 2, -6])


@pytest.mark.parametrize("rate", ["1e-14", "0.3"])
@pytest.mark.parametrize(
    ("law", "density", "ends"),
    [
        (stats.gamma(2, scale=3), lambda x: x * mpmath.exp(-x / 3) / 9, [0, 5, mpmath.inf]),
        (
            stats.gamma(0.5, loc=1),
            lambda x: mpmath.exp(1 - x) / mpmath.sqrt(mpmath.pi * (x - 1)),
            [1, 5, mpmath.inf],
        ),
        (stats.uniform(1, 2), lambda x: 0.5, [1, 3]),
        (stats.weibull_min(2), lambda x: 2 * x * mpmath.exp(-x * x), [0, 5, mpmath.inf]),
    ],
)
def test_a_discounted_renewal_process(law, density, ends, rate):
    """Each visit earns 1 for each unit of its time, and 5 at its end."""
    with mpmath.workdps(45):
        r = mpmath.mpf(rate)
        lost = mpmath.quad(lambda x: -mpmath.expm1(-r * x) * density(x), ends)
        truth = (lost / r + 5 * (1 - lost)) / lost
    found = expected_reward(Chain([[1]], holding=[law]), {0: 1, (0, 0): 5}, discount_rate=rate)
    assert digits(found, [truth]) >= 13


def test_times_by_transition_that_are_fixed():
    times = np.array([[2, 3], [0, 0]])
    chain = Chain([[0.5, 0.5], [0, 1]], times, higher_moments={2: times**2})
    loop, leave = np.exp(-0.2) / 2, np.exp(-0.3) / 2
    truth = ((1 - loop - leave) / 0.1 + 7 * leave) / (1 - loop)
    found = expected_reward(chain, {0: 1, (0, 1): 7}, discount_rate=0.1)
    assert digits(found, [truth, 0]) >= 13


def test_every_container_gives_the_same():
    matrix, names = np.array([[0, -2, 0], [0, 0, 10], [0, 0, 0]]), list(LIFE.states)
    frame = pd.DataFrame(matrix, names, names).iloc[::-1]
    turned = frame.T.rename_axis(index="to", columns="from")
    jumps = {("well", "ill"): "-2", (1, 2): Fraction(10)}
    for rewards in (matrix, matrix.tolist(), sparse.csr_array(matrix), frame, turned, jumps):
        assert expected_reward(LIFE, rewards, precision="exact").tolist() == [2, 4, 0]
    for rewards in (
        [1, 0, 0],
        {"well": 1},
        pd.Series({"ill": 0, "well": 1}),
        np.float32([1, 0, 0]),
    ):
        assert expected_reward(LIFE, rewards, precision="exact").tolist() == [4, 3, 0]
    assert expected_reward(LIFE, np.ones((3, 3)), start="well") == 8  # a table for all pairs
    assert (expected_reward(LIFE, 1) == numeric.hitting_times(LIFE, "dead")).all()


def test_a_large_sparse_chain():
    n = 30_001
    walk = Chain.from_rates(sparse.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]))
    assert digits(expected_reward(walk, np.ones(n), n - 1, start=0), n * (n - 1) / 2) >= 13
    assert digits(long_run_reward(walk, np.arange(n)), (n - 1) / 2) >= 13
    assert digits(expected_reward(walk, np.arange(n), horizon=10, start=15_000), 150_000) >= 13


def test_sweeps_agree_with_single_calls():
    Q = np.random.default_rng(0).random((9, 3, 3)) * (1 - np.eye(3))
    rewards = {0: 1, (0, 1): -1, (1, 2): 0.5}
    for function, options in [
        (expected_reward, {"targets": 2, "discount_rate": 0.1}),
        (expected_reward, {"horizon": 2, "start": 0}),
        (reward_variance, {"targets": 2}),
        (long_run_reward, {}),
        (long_run_variance, {}),
    ]:
        truth = [function(Chain.from_rates(x), rewards, precision=20, **options) for x in Q]
        assert (
            digits(numeric.sweep(function, Q, rates=True, rewards=rewards, **options), truth)
            >= 13.5
        )


def test_a_part_is_checked_in_every_member_of_a_sweep():
    Q = np.array([[[0, x], [1, 0]] for x in (5, 4, 3, 2, 1, 0.5)])
    with pytest.raises(ChainError, match=r"member 5.*more than the weight"):
        numeric.sweep(long_run_reward, Q, rates=True, rewards={(0, 1, 1): 1})


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (
            lambda: expected_reward(LIFE, {("well", "dead"): 1}),
            'row "well", column "dead".*no such transition',
        ),
        (lambda: expected_reward(LIFE, [[0, 0, 1], [0, 0, 0], [0, 0, 0]]), "no such transition"),
        (lambda: expected_reward(LIFE, {("ill", "ill"): 1}), "no state jumps to itself"),
        (
            lambda: expected_reward(LIFE, {("ill", "well", 2): 1, ("ill", "well", 1.5): 1}),
            "3.5.*weight 3",
        ),
        (lambda: expected_reward(LIFE, {("ill", "well", -1): 1}), "negative"),
        (lambda: expected_reward(LIFE, {"ill": "c"}), 'state "ill".*not a number'),
        (lambda: expected_reward(LIFE, [1, np.nan, 0]), 'state "ill"'),
        (lambda: expected_reward(LIFE, {"sick": 1}), "no state is labelled"),
        (lambda: expected_reward(LIFE, [1, 2]), "Give 3 values"),
        (lambda: expected_reward(LIFE, 1, discount_rate=-0.1), "discount_rate.*negative"),
        (lambda: expected_reward(LIFE, 1, horizon=-1), "horizon"),
        (lambda: expected_reward(LIFE, 1, avoid="ill"), "conditional"),
        (lambda: expected_reward([[0, 1], [1, 0]], 1), "(?s)never ends.*long_run_reward"),
        (lambda: expected_reward(Chain([[1]], [2]), 1, discount_rate=1), "distribution"),
        (lambda: expected_reward(Chain([[1]], [2]), 1, horizon=1), "Markov chain"),
        (lambda: reward_variance(Chain([[0, 1], [0, 1]], [2, 1]), [1, 0]), "higher_moments"),
        (lambda: long_run_variance(Chain([[0, 1], [1, 0]], [2, 1]), [1, 0]), "higher_moments"),
    ],
)
def test_refusals(job, words):
    with pytest.raises(ChainError, match=words):
        job()


def test_a_variance_of_jumps_alone_needs_no_second_moments():
    assert reward_variance(Chain([[0.5, 0.5], [0, 1]], [2, 1]), {(0, 0): 1}, start=0) == 2


def test_warnings():
    with pytest.warns(ChainWarning, match="meant as a factor. For a factor of 0.8, give 0.25"):
        expected_reward([[1]], 1, discount_rate=0.8)
    with pytest.warns(ChainWarning, match='ends on reaching "dead".*reward the jumps'):
        expected_reward(LIFE, {"dead": 100})


def test_clocks_have_no_parts():
    chain = Chain.from_clocks([("a", "b", "~Exp(rate=0.1)"), ("a", "b", 2)])
    with pytest.raises(ChainError, match="no weight to take a part of"):
        expected_reward(chain, {("a", "b", 0.1): 1})


def test_a_pair_that_names_no_state_is_a_jump_with_a_warning():
    chain = Chain.from_edges({((0, 0), (1, 0)): 1, ((0, 0), (1, 1)): 3}, rates=True)
    with pytest.warns(ChainWarning, match=r"No state is named \(0, 2\)"):
        assert expected_reward(chain, {(0, 2): 1}, start=(0, 0)) == 0.75


def test_states_out_of_order_need_no_warning_if_all_is_given_by_label():
    walk = Chain.from_rule(lambda n: [(n + 1, 1), (n - 1, 1)] * (0 < n < 4), 2, rates=True)
    assert expected_reward(walk, {"2": 1}, start="2") == 1
    assert expected_reward(walk, {"2": 1}, "4", start="2", avoid="0", conditional=True) == 1


def test_a_discounted_reward_in_an_absorbing_state_needs_time_there():
    def total(time):
        chain = Chain([[0, 1], [0, 1]], holding=["~Exp(rate=1)", time])
        return expected_reward(chain, [0, 1], start=0, discount_rate=1)

    assert total("~Exp(rate=3)") == pytest.approx(1 / 2, rel=1e-15)
    with pytest.warns(ChainWarning, match='every holding time among "2" is 0'):
        assert total(0) == 0


def test_a_state_with_no_clock_makes_no_jump():
    chain = Chain.from_clocks([("a", "b", "~Erlang(2, rate=1)")])
    assert long_run_reward(chain, np.ones((2, 2))) == 0
    total = expected_reward(chain, np.ones((2, 2)), start="a", discount_rate=1, precision="exact")
    assert total == Fraction(1, 4)
    with pytest.raises(ChainError, match="no such transition"):
        long_run_reward(chain, {("b", "b"): 1})
