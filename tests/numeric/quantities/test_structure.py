"""The paths that follow a chain's structure, against exact answers."""

from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import oracle
import pytest
from oracle import digits
from scipy import sparse

import numeric
from numeric import Certified, Chain
from numeric.arithmetic import balls, floats
from numeric.matrices import Edges
from numeric.reduction import ordering
from numeric.solvers import choose

ARITHMETICS = [("float64", 14), ("float32", 5), (30, 29), (Certified(25), 24), ("exact", np.inf)]


@cache
def classes_in_a_row(seed, sizes):
    """A stiff chain with classes of these sizes and two ends, its states shuffled."""
    rng, n = np.random.default_rng(seed), sum(sizes) + 2
    W = np.zeros((n, n), dtype=object)
    for first, size in zip(np.cumsum([0, *sizes]), sizes, strict=False):
        for k in range(size):
            W[first + k, first + (k + 1) % size] = int(10 ** rng.integers(4))
            for j in rng.integers(first + size, n, size=rng.integers(k == 0, 3)):
                W[first + k, j] = int(rng.integers(1, 10))
    W[n - 2, n - 2] = W[n - 1, n - 1] = 1
    order = np.append(rng.permutation(n - 2), [n - 2, n - 1])
    P = (oracle.fractions(W) / W.sum(axis=1, keepdims=True))[np.ix_(order, order)]
    ends = [n - 2, n - 1]
    times = oracle.times(P, ends)
    return (
        W[np.ix_(order, order)],
        times,
        oracle.probabilities(P, ends[:1]),
        oracle.variances(P, ends),
    )


@pytest.mark.parametrize(("kind", "kept"), ARITHMETICS)
@pytest.mark.parametrize("sizes", [(1,) * 70, (2, 1, 3, 5) * 5, (3, 35, 1, 1, 6)])
@pytest.mark.parametrize("seed", range(2))
def test_class_by_class(seed, sizes, kind, kept):
    W, times, chances, variances = classes_in_a_row(seed, sizes)
    chain, ends = Chain(sparse.csr_array(W.astype(int)), repair="rescale"), [len(W) - 2, len(W) - 1]
    assert digits(numeric.hitting_times(chain, ends, kind), times) >= kept
    assert digits(numeric.hitting_probabilities(chain, ends[0], (), kind), chances) >= kept
    assert digits(numeric.absorption_probabilities(chain, kind)[:, 0], chances) >= kept
    assert digits(numeric.hitting_variances(chain, ends, kind), variances) >= kept


def test_class_by_class_beyond_the_range():
    W = classes_in_a_row(0, (3, 35, 1, 1, 6))[0]
    slow = ["1e-320"] + ["1e300"] * (len(W) - 1)
    chain = Chain(sparse.csr_array(W.astype(int)), slow, repair="rescale")
    P, ends = oracle.fractions(W) / W.sum(axis=1, keepdims=True), [len(W) - 2, len(W) - 1]
    times = oracle.times(P, ends, list(map(Fraction, slow)))
    assert digits(numeric.hitting_times(chain, ends), times) >= 14


@pytest.mark.parametrize(("kind", "kept"), ARITHMETICS)
def test_a_stationary_distribution_through_many_classes(kind, kept):
    """Without its first state, the chain falls into classes."""
    W = classes_in_a_row(0, (2, 1, 3, 5) * 5)[0][::-1, ::-1].copy()
    W[0, 1:], W[1, 0] = 1, 1
    truth = oracle.stationary(oracle.fractions(W) / W.sum(axis=1, keepdims=True))
    chain = Chain(sparse.csr_array(W.astype(int)), repair="rescale")
    assert digits(numeric.stationary(chain, precision=kind), truth) >= kept


def test_classes_are_ranked_whatever_their_numbers():
    P = Edges.of(np.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 1, 0, 1], [0, 0, 0, 0]]))
    assert ordering.ranked(np.array([1, 0, 0, 2]), P).tolist() == [2, 1, 1, 0]


def test_parts_that_fail_without_repair():
    state, part = np.nonzero(~np.arange(2**15)[:, None] >> np.arange(15) & 1)
    Q = sparse.coo_array((np.ones(len(part)), (state, state + 2**part)), (2**15, 2**15))
    m = numeric.hitting_times(Chain.from_rates(Q), 2**15 - 1)
    assert digits(m[0], sum(Fraction(1, k) for k in range(1, 16))) >= 15


@pytest.mark.parametrize(("kind", "kept"), ARITHMETICS)
def test_many_closed_classes(kind, kept):
    W = np.zeros((16, 16), dtype=int)
    for states in ([0], [9], [1, 12], [3, 14], [5, 15, 7]):
        W[states, np.roll(states, 1)], W[states[0], states[0]] = 1, states[0] + 1
    for i, ends in {
        2: [0],
        4: [2, 4],
        6: [12, 1],
        8: [6, 14],
        10: [7, 11],
        11: [10, 5],
        13: [3],
    }.items():
        W[i, ends] = np.arange(len(ends)) + 1
    P, mu = oracle.fractions(W.tolist()) / W.sum(axis=1, keepdims=True).astype(object), range(1, 17)
    assert digits(numeric.passage_times(Chain(P, mu), kind), oracle.passage_times(P, mu)) >= kept


@pytest.fixture
def in_floats_alone(monkeypatch):
    monkeypatch.setattr(floats.Wide, "array", None)
    monkeypatch.setattr(balls.Balls, "array", None)


@pytest.mark.parametrize("reverse", [1, -1])
def test_a_tail_that_underflows(reverse, in_floats_alone):
    """Two queues, whose shares are a product. A long time lifts some of the tail."""
    n, load = 40, Fraction(1, 2**22)
    line = sparse.diags_array([np.ones(n - 1), np.full(n - 1, float(load))], offsets=[-1, 1])
    W = sparse.kronsum(line, line, format="csr")[::reverse, ::reverse] / 4
    size = np.add.outer(np.arange(n), np.arange(n)).ravel()[::reverse].tolist()
    holding = [2**60 if k == 48 else 1 for k in size]
    truth = np.array([load**k * mu for k, mu in zip(size, holding, strict=True)])
    truth /= truth.sum()
    pi = numeric.stationary(Chain(W, holding, repair="diagonal", floats="binary"))
    normal = truth > Fraction(1, 2**1022)
    assert digits(pi[normal], truth[normal]) >= 14
    assert np.abs(pi[~normal] - truth[~normal].astype(float)).max() < 1e-321


def test_chances_that_underflow(in_floats_alone):
    n = 700
    walk = sparse.diags_array([np.full(n, 0.75), np.full(n, 0.25)], offsets=[-1, 1])
    h = numeric.hitting_probabilities(Chain(walk, repair="diagonal"), n, avoid=0)
    truth = np.array([Fraction(3**i - 1, 3**n - 1) for i in range(n + 1)])
    assert digits(h[60:], truth[60:]) >= 13.5
    assert h[10] == 0


@pytest.mark.parametrize("rates", [False, True])
def test_variances_with_drift(rates, in_floats_alone):
    """The steps up from each state are independent, and their moments have a recurrence."""
    n, rng = 20_000, np.random.default_rng(1)
    up, down = rng.integers(600, 800, n) / 1000, np.append(0, rng.integers(50, 200, n - 1) / 1000)
    W = sparse.diags_array([np.append(down[1:], 0), up], offsets=[-1, 1])
    with mpmath.workdps(40):
        mean, second, steps = 0, 0, []
        for p, q in zip(*([mpmath.mpf(str(x)) for x in xs] for xs in (up, down)), strict=True):
            before, mean = mean, (1 + q * mean) / p
            second = (2 * mean - (not rates) + q * (second + 2 * before * mean)) / p
            steps.append(second - mean**2)
        truth = np.cumsum(steps[::-1])[::-1]
    chain = Chain.from_rates(W) if rates else Chain(W + sparse.eye_array(n + 1), repair="diagonal")
    assert digits(numeric.hitting_variances(chain, n)[:-1], truth) >= 14


@pytest.mark.parametrize("gap", ["1e-2", "1e-6", "1e-12", "1e-20"])
def test_two_ways_of_nearly_one_length(gap):
    """The variance is all in the difference of two long sums."""
    n, gap = 30, Fraction(gap)
    edges = {(k, k + 2): 1 for k in range(1, 2 * n - 1)} | {(0, 1): 0.5, (0, 2): 0.5}
    edges |= {(k, "end"): 1 for k in (2 * n - 1, 2 * n, "end")}
    P = Chain.from_edges(edges, states=[*range(2 * n + 1), "end"]).P
    mu = np.array([1, *[Fraction(1, 10), Fraction(1, 10) + gap] * n, 1])
    found = numeric.hitting_variances(Chain(P, mu, higher_moments={2: mu**2}), 2 * n + 1)
    assert digits(found[0], (n * gap / 2) ** 2) >= 14


def test_a_named_method_needs_no_flint(monkeypatch):
    chain = numeric.gallery.load("TP3")
    quick = numeric.passage_times(chain, 50)
    monkeypatch.setattr(balls.Balls, "array", None)
    literal = numeric.passage_times(chain, 50, "egth")
    assert {type(x) for x in (*quick.flat, *literal.flat)} == {mpmath.mpf}
    truth = oracle.passage_times(chain.P)
    assert digits(quick, truth) >= 50
    assert digits(literal, truth) >= 49


def test_ties_go_straight_to_fractions(monkeypatch):
    W = np.random.default_rng(0).integers(1, 100, (13, 13))
    W[:, -1] = 4 * W[:, :-1].sum(axis=1)
    monkeypatch.setattr(choose, "_SPARE_DIGITS", None)
    found = numeric.hitting_times(Chain(W, repair="rescale"), 12, Certified(2))
    assert list(map(str, found)) == ["1.2"] * 12 + ["0"]
