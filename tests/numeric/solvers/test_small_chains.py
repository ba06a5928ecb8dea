"""The short way for small chains in floats is right, or else it hands over."""

from fractions import Fraction
from functools import partial

import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import digits

import numeric
from numeric import Chain
from numeric.solvers import small_chains


@given(st.data(), oracle.chains(irreducible=True, most=7), st.booleans())
def test_the_short_way_and_the_general_one_are_both_right(data, P, is_short):
    mu, T = data.draw(oracle.holding_times(len(P))), data.draw(oracle.subsets(len(P)))
    chain, shares = Chain(P, mu), oracle.stationary(P) * mu
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(small_chains, "MOST_STATES", 7 if is_short else 0)
        assert digits(numeric.stationary(chain), shares / shares.sum()) >= 14.5
        assert digits(numeric.hitting_times(chain, T), oracle.times(P, T, mu)) >= 14.5


@pytest.mark.parametrize("rare", ["1e-160", "1e-320", "1e-400"])
def test_a_path_below_the_range_of_floats_keeps_its_digits(rare):
    e = Fraction(rare)
    P = oracle.fractions([[0, e, 1 - e], [0, 1 - e, e], [1 - e**2, e**2, 0]])
    mu = [Fraction("1e-300")] * 3
    for order in ([0, 1, 2], [2, 0, 1], [1, 2, 0]):
        Q = P[np.ix_(order, order)]
        assert digits(numeric.stationary(Q), oracle.stationary(Q)) >= 15
        assert digits(numeric.hitting_times(Chain(Q, mu), 1), oracle.times(Q, [1], mu)) >= 15


@given(st.data(), oracle.chains(most=6))
def test_a_reducible_chain_needs_no_search_to_be_right(data, P):
    """Exact arithmetic goes by the graph, for what is infinite, 0 or refused."""

    def outcome(job, precision):
        try:
            return np.asarray(job(P, precision=precision), dtype=float)
        except numeric.ChainError:
            return np.nan

    T, start = data.draw(oracle.subsets(len(P))), data.draw(st.integers(0, len(P) - 1))
    times = partial(numeric.hitting_times, targets=T)
    for job in (numeric.stationary, times, partial(times, start=start)):
        np.testing.assert_allclose(outcome(job, "float64"), outcome(job, "exact"), rtol=1e-14)
