from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import INF, PAPER, digits

import numeric
from numeric import Certified, Chain, ChainError, gallery

METHODS = ["auto", "halving", "egth", "kohlas"]
KEPT = {"exact": INF, "float64": 14.5, "float32": 6, 50: 48}


@pytest.mark.parametrize("precision", KEPT)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", PAPER)
def test_the_papers_problems(name, method, precision):
    chain, options = gallery.load(name), {"precision": precision, "method": method}
    M, pi = numeric.passage_times(chain, **options), numeric.stationary(chain, **options)
    assert digits(M, oracle.fractions(PAPER[name]["M"])) >= KEPT[precision]
    assert digits(pi, oracle.fractions(PAPER[name]["pi"])) >= KEPT[precision]


@pytest.mark.parametrize("name", ["blocks(epsilon=1e-30)", "walk(n=30, up=0.1)", "graded"])
def test_stiff_chains_keep_14_digits(name):
    chain = gallery.load(name)
    truth = oracle.passage_times(chain.P)
    for method in METHODS:
        assert digits(numeric.passage_times(chain, method=method), truth) >= 14, method


@given(st.data(), oracle.chains(irreducible=True), st.sampled_from(METHODS))
def test_unequal_holding_times(data, P, method):
    mu = data.draw(oracle.holding_times(len(P)))
    chain, truth, pi = Chain(P, mu), oracle.passage_times(P, mu), oracle.stationary(P)
    for precision, kept in KEPT.items():
        if precision != "float32" or truth.max() < 1e38:
            assert digits(numeric.passage_times(chain, precision, method), truth) >= kept
    assert (numeric.stationary(chain, True, "exact", method) == pi).all()
    assert (numeric.stationary(chain, False, "exact", "gth") == pi * mu / (pi @ mu)).all()
    assert numeric.mean_increment(chain, "exact") == pi @ mu
    share = pi * mu / (pi @ mu)
    assert numeric.kemeny(chain, "exact") == share[:-1] @ truth[-1, :-1]


@given(st.data(), oracle.chains(), st.sampled_from(METHODS))
def test_reducible_chains_in_any_order(data, P, method):
    mu = np.array(data.draw(oracle.holding_times(len(P))))
    order = data.draw(st.permutations(range(len(P))))
    shuffle, truth = np.ix_(order, order), oracle.passage_times(P, mu)
    for precision, kept in [("exact", INF), ("float64", 14.5), (30, 28), (Certified(20), 19)]:
        assert digits(numeric.passage_times(Chain(P, mu), precision, method), truth) >= kept
        shuffled = numeric.passage_times(Chain(P[shuffle], mu[order]), precision, method)
        assert digits(shuffled, truth[shuffle]) >= kept


@pytest.mark.parametrize(
    ("precision", "kind"),
    [
        ("float32", np.float32),
        (np.float32, np.float32),
        ("float64", np.float64),
        (30, mpmath.mpf),
        ("exact", Fraction),
        (Certified(5), Decimal),
    ],
)
def test_result_types(precision, kind):
    for P in ([[1]], [[0, 1], [1, 0]]):
        for result in (
            numeric.passage_times(P, precision),
            numeric.stationary(P, False, precision),
        ):
            assert type(result) is np.ndarray
            assert {type(x) for x in result.flat} == {kind}


def test_a_float_means_its_decimal_unless_binary():
    P = [[0.9, 0.1], [0.5, 0.5]]
    assert digits(numeric.passage_times(P, 50)[0, 1], 10) >= 49
    assert numeric.passage_times(np.float32(P), "exact")[0, 1] == 10
    assert numeric.passage_times(Chain(P, floats="binary"), "exact")[0, 1] == 1 / Fraction(0.1)


def test_holding_times_by_transition():
    P, means = oracle.matrix("1/2 1/2; 1/4 3/4"), oracle.matrix("1 3; 8 4")
    assert (Chain(P, means).holding == [2, 5]).all()
    assert (
        numeric.passage_times(Chain(P, means), "exact") == oracle.passage_times(P, [2, 5])
    ).all()


def test_reduction_steps_are_censored_chains():
    P, mu = oracle.fractions(PAPER["TP3"]["P"]), [1, 2, 3, 4, 5]
    truth = oracle.passage_times(P, mu)
    steps = numeric.reduction_steps(Chain(P, mu), "exact")
    assert [len(step.P) for step in steps] == [5, 4, 3, 2, 1]
    for n, step in zip(range(5, 0, -1), steps, strict=True):
        assert (step.P.sum(axis=1) == 1).all()
        assert step.S == 1 - step.P[-1, -1]
        assert (oracle.passage_times(step.P, step.mu) == truth[:n, :n]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "lu"}, '"lu" is not a method'),
        ({"precision": "double"}, "not a precision"),
        ({"precision": 0}, "from 1 to"),
        ({"precision": 10**9}, "from 1 to"),
        ({"precision": True}, "from 1 to"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ChainError, match=message):
        numeric.passage_times([[1]], **options)
