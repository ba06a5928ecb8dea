"""Elasticities, against tiny changes of the entries in exact arithmetic."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import numeric
from numeric import (
    Certified,
    Chain,
    ChainError,
    elasticities,
    gallery,
    hitting_probabilities,
    hitting_times,
    stationary,
)

ERRORS = {"float64": 4e-15, "float32": 2e-6, "exact": 1e-70, 30: 1e-30, Certified(30): 1e-29}
ENZYME = Chain.from_edges([("E", "ES", 2), ("ES", "E", 5), ("ES", "P", 1)], rates=True)


def whole(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def distance(found, truth):
    pairs = zip(whole(found).flat, whole(truth).flat, strict=True)
    return max(abs(oracle.exact(x) - oracle.exact(t)) for x, t in pairs)


def check(quantity, chain, state, truth, **arguments):
    for precision, error in ERRORS.items():
        found = elasticities(quantity, chain, state, precision=precision, **arguments)
        assert distance(found.transitions, truth[0]) < error
        assert distance(found.holding, truth[1]) < error


def test_the_rates_of_an_enzyme():
    found = elasticities(hitting_times, ENZYME, "E", targets="P", precision="exact")
    assert found.transitions.tolist() == oracle.matrix("0 -3/4 0; 5/8 0 -7/8; 0 0 0").tolist()
    assert found.holding.tolist() == [Fraction(3, 4), Fraction(1, 4), 0]
    found = elasticities(hitting_times, ENZYME, "E", targets="P", precision=Certified(2))
    assert found.transitions[1].tolist() == [Decimal("0.62"), 0, Decimal("-0.88")]


@settings(max_examples=30)
@given(oracle.chains(most=5, decades=30), st.data())
def test_times_and_chances(P, data):
    n = len(P)
    assume(n > 2)
    start, target, other = data.draw(st.permutations(range(n)))[:3]
    mu, avoid = data.draw(oracle.holding_times(n)), data.draw(st.sampled_from([[], [other]]))
    assume(oracle.probabilities(P, [target], avoid)[start])
    chain, way = Chain(P, mu), {"targets": target, "avoid": avoid}

    def time(P, mu):
        return oracle.given_reached(P, [target], avoid, 1, lambda i, k, s: mu[i])[1][0][start]

    def chance(P, mu):
        return oracle.probabilities(P, [target], avoid)[start]

    check(hitting_times, chain, start, oracle.elasticities(time, P, mu), conditional=True, **way)
    check(hitting_probabilities, chain, start, oracle.elasticities(chance, P, mu), **way)


@settings(max_examples=20)
@given(oracle.chains(irreducible=True, most=5, decades=30), st.booleans(), st.data())
def test_shares_and_a_random_start(P, embedded, data):
    n = len(P)
    state, mu = data.draw(st.integers(0, n - 1)), data.draw(oracle.holding_times(n))

    def share(P, mu):
        r = oracle.stationary(P) * (1 if embedded else np.array(mu))
        return r[state] / r.sum()

    check(stationary, Chain(P, mu), state, oracle.elasticities(share, P, mu), embedded=embedded)
    if n > 1:
        truth = oracle.elasticities(lambda P, mu: oracle.times(P, [state], mu).sum(), P, mu)
        check(hitting_times, Chain(P, mu), [Fraction(1, n)] * n, truth, targets=state)


def test_the_jump_chain_of_rates():
    Q = oracle.matrix("0 2 1e-9; 4 0 3; 1/7 5 0")

    def share(Q, mu):
        W = Q - np.diag(Q.diagonal())
        return oracle.stationary(W / W.sum(axis=1, keepdims=True))[0]

    check(stationary, Chain.from_rates(Q), 0, oracle.elasticities(share, Q, [1] * 3), embedded=True)


def test_times_by_transition_are_held_fixed_as_the_means_of_their_states():
    P, times = oracle.matrix("1/2 1/4 1/4; 1/3 1/3 1/3; 0 0 1"), [[1, 2, 9], [3, 0, 6], [0, 0, 1]]
    mu = (P * times).sum(axis=1)
    truth = oracle.elasticities(lambda P, mu: oracle.times(P, [2], mu)[0], P, mu)
    check(hitting_times, Chain(P, times), 0, truth, targets=2)
    with pytest.raises(ChainError, match="a holding time for each state"):
        elasticities(hitting_times, Chain(P, times), 0, targets=2, avoid=1, conditional=True)


def questions(chain):
    n = len(chain)
    avoid = 0 if hitting_probabilities(chain, n // 2, 0)[1] else 2
    yield hitting_times, 0, {"targets": n - 1}, -1
    yield hitting_times, n - 1, {"targets": 0}, -1
    yield hitting_probabilities, 1, {"targets": n // 2, "avoid": avoid}, 0
    yield stationary, 1, {}, 0


def check_floats(chain, precision):
    for quantity, state, arguments, total in questions(chain):
        found = elasticities(quantity, chain, state, **arguments)
        truth = elasticities(quantity, chain, state, precision=precision, **arguments)
        E = whole(found.transitions)
        assert np.abs(E - whole(truth.transitions).astype(float)).max() < 1e-14
        assert np.abs(found.holding - truth.holding.astype(float)).max() < 1e-14
        assert abs(E.sum() - total) < 1e-13
        assert np.abs(E).max() <= 1


@pytest.mark.parametrize(
    "name",
    ["TP2", "TP3", "TP44", "TP4(epsilon=1e-40)", "blocks", "walk", "graded", "walk(n=400)"],
)
def test_stiff_chains(name):
    check_floats(gallery.load(name), "exact")


def stiff_graph(shape, seed):
    random, n = np.random.default_rng(seed), 225
    line = sparse.diags_array([np.ones(14)] * 2, offsets=[-1, 1])
    ring = sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n)
    W = {
        "grid": sparse.kronsum(line, line),
        "path": sparse.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]),
        "one way": ring + sparse.random_array((n, n), density=1 / n, rng=random),
        "dense": sparse.csr_array(np.ones((60, 60))),
    }[shape].tocoo()
    W.data = (W.row != W.col) * 10.0 ** -random.integers(0, 200 if shape == "dense" else 14, W.nnz)
    return Chain.from_rates(W.toarray() if shape == "dense" else W)


@pytest.mark.parametrize("shape", ["grid", "path", "one way", "dense"])
def test_stiff_chains_of_many_blocks(shape):
    check_floats(stiff_graph(shape, 1), 20)


def test_a_sparse_chain_of_many_classes_stays_sparse():
    pairs = 20_000  # of states, each of which is left rarely, for a later one
    i = 2 * np.arange(pairs)
    rows, cols = np.r_[i, i + 1, i + 1], np.r_[i + 1, i, i + 2]
    rates = np.r_[np.ones(2 * pairs), np.full(pairs, 1e-30)]
    chain = Chain.from_rates(sparse.coo_array((rates, (rows, cols)), shape=(2 * pairs + 1,) * 2))
    E = elasticities(hitting_times, chain, 0, targets=2 * pairs).transitions
    assert sparse.issparse(E)
    np.testing.assert_allclose(E[rows, cols] * pairs, np.repeat([-0.5, 0.5, -1], pairs), rtol=1e-10)


def test_a_sparse_chain_in_fractions():
    chain = Chain.from_rates(sparse.csr_array(np.array(ENZYME.Q, dtype=float)))
    found = elasticities(hitting_times, chain, 0, targets=2, precision="exact")
    E = found.transitions
    assert (len(E), E[1, 0], E[0, 2], E.sum(), E.shape) == (3, Fraction(5, 8), 0, -1, (3, 3))
    assert repr(found).splitlines()[1].split() == ["2", "3", "-7/8"]


@pytest.mark.parametrize(
    ("quantity", "state", "arguments", "message"),
    [
        (hitting_times, "P", {"targets": "P"}, "time is 0"),
        (hitting_times, "ES", {"targets": "E"}, "time is infinite"),
        (hitting_probabilities, "P", {"targets": "E"}, "chance is 0"),
        (stationary, "E", {}, '"E" is transient'),
        (stationary, ["E", "P"], {}, "one state"),
        (hitting_times, "E", {}, "needs targets"),
        (hitting_times, "E", {"targets": "P", "start": "ES"}, "two names for one argument"),
        (numeric.kemeny, "E", {}, "not kemeny"),
    ],
)
def test_refusals(quantity, state, arguments, message):
    with pytest.raises(ChainError, match=message):
        elasticities(quantity, ENZYME, state, **arguments)


def test_what_is_certain_does_not_move():
    for quantity, arguments in ((hitting_probabilities, {"targets": "P"}), (stationary, {})):
        for state in ("E", "P")[quantity is stationary :]:
            assert not elasticities(quantity, ENZYME, state, **arguments).transitions.any()
