"""Target sets, absorption, censoring, rates and spread, on random reducible chains."""

import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import INF, digits
from scipy import sparse

import numeric
from numeric import Certified, Chain, ChainError

KEPT = [("exact", INF), ("float64", 14), (30, 27.5), (Certified(20), 19)]


@given(st.data(), oracle.chains())
def test_times_and_probabilities(data, P):
    T, mu = data.draw(oracle.subsets(len(P))), data.draw(oracle.holding_times(len(P)))
    A = [i for i in data.draw(oracle.subsets(len(P), 0)) if i not in T]
    times, chances = oracle.times(P, T, mu), oracle.probabilities(P, T, A)
    for precision, kept in KEPT:
        assert digits(numeric.hitting_times(Chain(P, mu), T, precision), times) >= kept
        assert digits(numeric.hitting_probabilities(P, T, A, precision), chances) >= kept
    stored = Chain(sparse.csr_array(P.astype(float)), mu)
    assert digits(numeric.hitting_times(stored, T), times) >= 14
    assert digits(numeric.hitting_probabilities(stored, T, A), chances) >= 14
    assert digits(numeric.passage_times(stored), oracle.passage_times(P, mu)) >= 14


@given(oracle.chains())
def test_classes_absorption_and_visits(P):
    chain, n = Chain(P), len(P)
    reach = np.column_stack([oracle.probabilities(P, [j]) > 0 for j in range(n)])
    classes = sorted({tuple(np.flatnonzero(reach[i] & reach[:, i])) for i in range(n)})
    closed = [list(c) for c in classes if reach[c[0]].sum() == len(c)]
    assert [[int(s) - 1 for s in c] for c in chain.classes] == [list(c) for c in classes]
    assert [[int(s) - 1 for s in c] for c in chain.closed_classes] == closed

    returns = [np.linalg.matrix_power((P > 0) * 1.0, k).diagonal() for k in range(1, 3 * n)]
    lengths = [[k for k, r in enumerate(returns, start=1) if r[c[0]]] for c in classes]
    assert list(chain.periods) == [math.gcd(*found) for found in lengths]

    transient = [i for i in range(n) if not any(i in c for c in closed)]
    ends = np.column_stack([oracle.probabilities(P, c) for c in closed])
    visits = np.column_stack(
        [oracle.solve_on(P, transient, e.tolist()) for e in np.eye(n, dtype=int)]
    )
    shares = np.zeros((len(closed), n), dtype=object)
    for row, c in zip(shares, closed, strict=True):
        row[c] = oracle.stationary(P[np.ix_(c, c)])
    for precision, kept in KEPT:
        assert digits(numeric.absorption_probabilities(chain, precision), ends) >= kept
        assert digits(numeric.expected_visits(chain, precision), visits) >= kept
        assert digits(numeric.stationary_distributions(chain, precision=precision), shares) >= kept


@given(st.data(), oracle.chains(irreducible=True))
def test_censoring_keeps_the_passage_times(data, P):
    keep, mu = data.draw(oracle.subsets(len(P))), data.draw(oracle.holding_times(len(P)))
    truth = oracle.passage_times(P, mu)[np.ix_(keep, keep)]
    for precision, kept in [("exact", INF), ("float64", 14), (30, 28)]:
        smaller = numeric.censor(Chain(P, mu), keep, precision)
        assert smaller.states == tuple(str(i + 1) for i in keep)
        assert digits(numeric.passage_times(smaller, precision), truth) >= kept


@given(st.data(), oracle.chains(most=5))
def test_spread_of_a_markov_chain(data, P):
    T = data.draw(oracle.subsets(len(P)))
    third, spread = oracle.moments(P, T, 3), oracle.variances(P, T)
    for precision, kept in KEPT:
        assert digits(numeric.hitting_moments(P, T, 3, precision), third) >= kept
        assert digits(numeric.hitting_variances(P, T, precision), spread) >= kept


@given(st.data(), oracle.chains(most=4), st.booleans())
def test_spread_of_a_renewal_process(data, P, per_transition):
    n, T = len(P), data.draw(oracle.subsets(len(P)))
    means = np.array([data.draw(oracle.holding_times(n)) for _ in range(n)])
    ratio = data.draw(st.sampled_from([1, 1 + Fraction(1, 10**25), 2]))
    given_means = means if per_transition else means[:, 0]
    chain = Chain(P, given_means, higher_moments={2: ratio * given_means**2})
    truth = oracle.variances(
        P, T, lambda i, k, s: means[i, k * per_transition] ** s * ratio ** (s - 1)
    )
    for precision, kept in KEPT:
        assert digits(numeric.hitting_variances(chain, T, precision), truth) >= kept


@given(st.data(), oracle.chains(most=5))
def test_rates(data, P):
    T, n = data.draw(oracle.subsets(len(P))), len(P)
    Q = P * np.array(data.draw(oracle.holding_times(n)))[:, None]
    np.fill_diagonal(Q, 0)
    total = Q.sum(axis=1)
    jumps = np.array(
        [Q[i] / total[i] if total[i] else np.eye(n, dtype=int)[i].tolist() for i in range(n)],
        dtype=object,
    )
    mu = [1 / q if q else 0 for q in total]
    spread = oracle.variances(jumps, T, lambda i, k, s: math.factorial(s) * mu[i] ** s)
    for rates in (Q, Q - np.diag(total)):
        chain = Chain.from_rates(rates)
        for precision, kept in KEPT:
            assert (
                digits(numeric.passage_times(chain, precision), oracle.passage_times(jumps, mu))
                >= kept
            )
            assert digits(numeric.hitting_variances(chain, T, precision), spread) >= kept
    shares = numeric.stationary_distributions(chain, precision="exact")
    assert not (shares @ chain.Q).any()
    assert (shares.sum(axis=1) == 1).all()


def test_a_tiny_variance_beside_a_large_mean():
    n, slip = 40, Fraction(1, 10**18)
    P = np.diag([1 - slip] * n, 1) + np.diag([slip] * n + [1])
    truth = [(n - i) * slip / (1 - slip) ** 2 for i in range(n + 1)]
    assert digits(numeric.hitting_variances(P, n), truth) >= 15
    assert digits(numeric.hitting_variances(P, n, "float32"), truth) >= 7


@pytest.mark.parametrize("precision", ["float32", "float64", 20, "exact", Certified(9)])
def test_a_variance_that_float_noise_decides(precision):
    P = [[1e-20, 1.0], [0, 1]]
    with pytest.warns(numeric.ChainWarning, match="misses 1 by 1e-20"):
        numeric.hitting_variances(P, 1, precision)
    assert digits(numeric.hitting_variances(Chain(P, repair="rescale"), 1, precision)[0], 1e-20) > 6


def test_a_repaired_diagonal_with_a_long_time_of_its_own():
    chain = Chain([[0, 1 / 3, 2 / 3], [0, 1, 0], [0, 0, 1]], [[1e20, 1, 1]] * 3, repair="diagonal")
    assert numeric.hitting_times(chain, [1, 2])[0] == pytest.approx(10001, rel=1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: numeric.hitting_times(c, []), "targets is empty"),
        (lambda c: numeric.hitting_times(c, 3), "no position 3"),
        (lambda c: numeric.hitting_times(c, "z"), 'no state is labelled "z"'),
        (lambda c: numeric.hitting_times(c, 1.0), "neither a position"),
        (lambda c: numeric.hitting_probabilities(c, "a", avoid=0), "both a target and avoided"),
        (lambda c: numeric.hitting_variances(c, "c"), "higher_moments"),
        (lambda c: numeric.hitting_moments(c, "c", 0), "order must be"),
        (lambda c: numeric.censor(c, ["a"]), 'can end in "c"'),
        (lambda c: numeric.stationary(c, 50), "by its keyword"),
    ],
)
def test_bad_requests(call, message):
    chain = Chain(oracle.matrix("0 1 0; 1/2 0 1/2; 0 0 1"), [1, 2, 3], states=["a", "b", "c"])
    with pytest.raises(ChainError, match=message):
        call(chain)
