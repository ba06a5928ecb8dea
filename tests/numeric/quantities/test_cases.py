"""Inputs that trip other tools, and published examples."""

from fractions import Fraction

import numpy as np
import pytest
from oracle import INF, digits, matrix

import numeric
from numeric import Chain, ChainError, ChainWarning, gallery
from numeric import hitting_probabilities as h
from numeric import hitting_times as m


def close(computed, truth):
    if isinstance(truth, str):
        truth = [INF if x == "inf" else Fraction(x) for x in truth.split()]
    return digits(computed, truth) >= 14.5


def test_float_row_sums_that_miss_1():
    P = [[0.7, 0.2, 0.1], [0.06, 0.57, 0.37], [0.1, 0.2, 0.7]]
    assert close(numeric.stationary(P), "55/252 20/63 13/28")


def test_rounded_for_print():
    with pytest.warns(ChainWarning, match='rows "1" .*, "3"') as caught:
        chain = Chain([[0.3333] * 3, [0.5, 0.25, 0.25], [0.1429, 0.2857, 0.5715]])
    assert len(caught) == 1
    assert close(m(chain, 2), "13/4 7/2 0")


def test_end_states_with_empty_rows():
    with pytest.warns(ChainWarning, match="absorbing"):
        chain = Chain(matrix("0 3/4 1/4 0; 1/2 0 1/4 1/4; 0 0 0 0; 0 0 0 0"))
    assert close(h(chain, 2), "7/10 3/5 1 0")
    assert close(m(chain, [2, 3]), "14/5 12/5 0 0")


def test_two_closed_classes():
    P = matrix("1/2 1/2 0 0; 1/3 2/3 0 0; 0 0 1/5 4/5; 0 0 1 0")
    with pytest.raises(ChainError, match=r'\{"1", "2"\}, \{"3", "4"\}.*stationary_distributions'):
        numeric.stationary(P)
    assert close(numeric.stationary_distributions(P), matrix("2/5 3/5 0 0; 0 0 5/9 4/9"))
    assert close(m(P, 1), "2 0 inf inf")


def test_finite_time_to_a_transient_state():
    P = matrix("1/2 1/2 0; 1/4 1/4 1/2; 0 0 1")
    assert close(m(P, 1), "2 0 inf")
    assert close(m(P, 2), "5 3 0")
    assert close(h(P, 0), "1 1/3 0")
    assert close(numeric.passage_times(P)[0], "inf 2 5")


def test_tiny_exits():
    e = 1e-20
    P = [[0, 1 - e, e, 0], [1 - 3 * e, 0, 0, 3 * e], [0, 0, 1, 0], [0, 0, 0, 1]]
    assert close(h(P, 2)[0], 1 / (4 - Fraction(3, 10**20)))


def test_nearly_decomposable():
    e = 1e-17
    P = [[1 - e, e, 0], [0.5, 0, 0.5], [0, 2 * e, 1 - 2 * e]]
    assert m(P, 2, "exact").tolist() == [2 * 10**17 + 2, 10**17 + 2, 0]
    assert close(m(P, 2), [2 * 10**17 + 2, 10**17 + 2, 0])


def test_columns_as_sources():
    P = matrix("1/2 0 0; 1/4 1/3 0; 1/4 2/3 1")
    with pytest.raises(ChainError, match="The columns sum to 1"):
        Chain(P)
    assert close(m(Chain(P, transpose=True), 2), "11/4 3/2 0")


def test_rates():
    Q = matrix("-3 2 1; 4 -4 0; 0 5 -5")
    with pytest.raises(ChainError, match="from_rates"):
        Chain(Q)
    chain = Chain.from_rates(Q)
    assert close(numeric.stationary(chain), "20/39 15/39 4/39")
    assert close(numeric.stationary(chain, embedded=True), "3/7 3/7 1/7")
    assert close(m(chain, 2), "3/2 7/4 0")
    assert close(numeric.hitting_variances(chain, 2), "5/2 41/16 0")


@pytest.mark.parametrize("method", ["auto", "gth", "halving"])
@pytest.mark.parametrize("up", ["0.9", "0.1"])
def test_a_walk_on_which_gth_overflows(up, method):
    pi = numeric.stationary(gallery.load("walk", n=400, up=up), method=method)
    pi = pi[::-1] if up == "0.9" else pi
    assert digits(pi[:320], [Fraction(8, 9 ** (k + 1)) for k in range(320)]) >= 13.3
    assert not pi[345:].any()
    assert (pi >= 0).all()


def test_land_of_oz():
    """Kemeny and Snell, Finite Markov Chains."""
    P = matrix("1/2 1/4 1/4; 1/2 0 1/2; 1/4 1/4 1/2")
    assert close(numeric.passage_times(P), matrix("5/2 4 10/3; 8/3 5 8/3; 10/3 4 5/2"))
    assert close(numeric.hitting_variances(P, 0), "0 56/9 62/9")


def test_ehrenfest_urn():
    """Grinstead and Snell, Introduction to Probability."""
    assert close(numeric.passage_times(gallery.load("ehrenfest", balls=4))[0], "16 1 8/3 19/3 64/3")


def test_drunkards_walk():
    P = matrix("1 0 0 0 0; .5 0 .5 0 0; 0 .5 0 .5 0; 0 0 .5 0 .5; 0 0 0 0 1")
    assert close(m(P, [0, 4]), "0 3 4 3 0")
    assert close(h(P, 0), "1 3/4 1/2 1/4 0")


def test_norris():
    """Norris, Markov Chains."""
    chain = Chain.from_rates(matrix("-1 1/2 1/2 0; 1/4 -1/2 0 1/4; 1/6 0 -1/3 1/6; 0 0 0 0"))
    assert close(m(chain, 3)[:2], "7 11/2")


def test_textile_factory():
    """Barbu and Limnios, as printed by the R package smmR."""

    def mean(q, b):
        return (q ** (np.arange(100_000.0) ** b)).sum()

    means = [[0, 1 / 0.8, 0], [mean(0.3, 0.5), 0, mean(0.5, 0.7)], [mean(0.6, 0.9), 0, 0]]
    chain = Chain([[0, 1, 0], [0.95, 0, 0.05], [1, 0, 0]], means)
    assert m(chain, 2).round(5).tolist() == [67.19099, 65.94099, 0]
