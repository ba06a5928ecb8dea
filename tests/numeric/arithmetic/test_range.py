"""A result that the precision can hold is right, and any other is refused."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import INF, digits

import numeric
from numeric import Chain, ChainError, gallery

FLOATS = st.sampled_from([("float64", 250, 14), ("float32", 30, 5.8)])


def right_or_refused(compute, truth, precision, kept, probability=False):
    limits = np.finfo(precision)
    tiny, largest = Fraction(float(limits.tiny)), Fraction(float(limits.max))
    low, high = (truth > 0) & (truth < tiny), (truth > largest) & (truth != INF)
    if high.any() or (low.any() and not probability):
        with pytest.raises(ChainError, match=r"outside the range.*precision="):
            compute()
    else:
        result = compute()
        assert result.dtype == precision
        assert digits(result[~low], truth[~low]) >= kept
        assert ((result[low] >= 0) & (result[low] <= limits.tiny)).all()


@settings(max_examples=150)
@given(st.data(), FLOATS)
def test_every_quantity(data, floats):
    precision, decades, kept = floats
    P = data.draw(oracle.chains(irreducible=data.draw(st.booleans()), most=5, decades=decades))
    T, method = data.draw(oracle.subsets(len(P))), data.draw(st.sampled_from(["auto", "kohlas"]))
    mu = [Fraction(10) ** data.draw(st.integers(-decades, decades)) for _ in P]
    chain = Chain(P, mu)
    for compute, truth, probability in [
        (lambda p: numeric.passage_times(chain, p, method), oracle.passage_times(P, mu), False),
        (lambda p: numeric.hitting_times(chain, T, p), oracle.times(P, T, mu), False),
        (lambda p: numeric.hitting_probabilities(P, T, (), p), oracle.probabilities(P, T), True),
        (lambda p: numeric.hitting_moments(P, T, 2, p), oracle.moments(P, T, 2), False),
        (lambda p: numeric.hitting_variances(P, T, p), oracle.variances(P, T), False),
        (lambda p: numeric.stationary_distributions(chain, False, p, method), None, True),
        (lambda p: numeric.absorption_probabilities(chain, p), None, True),
        (lambda p: numeric.expected_visits(chain, p), None, True),
    ]:
        truth = compute("exact") if truth is None else truth
        right_or_refused(lambda f=compute: f(precision), truth, precision, kept, probability)


def test_a_time_of_1e380_names_the_remedy():
    with pytest.raises(ChainError, match=r"about 1e38\d is outside .* precision=20"):
        numeric.passage_times(gallery.load("walk", n=400))


def test_an_entry_below_float64_is_still_an_edge():
    chain = Chain([[1, "1e-400"], [1, 0]], holding=["1e-300", 1])
    assert chain.is_irreducible
    assert digits(numeric.hitting_times(chain, 1), [10**100, 0]) >= 15
