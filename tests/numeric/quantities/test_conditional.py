"""Times given that the targets are reached, and from a random start."""

from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import INF, digits
from scipy import sparse

import numeric
from numeric import Certified, Chain, ChainError, ChainWarning
from numeric.arithmetic.balls import Balls

WALK = Chain(oracle.matrix("1 0 0 0; 1/2 0 1/2 0; 0 1/2 0 1/2; 0 0 0 1"), states=list("abcd"))
KEPT = {"float64": 14, "exact": INF, 25: 24, Certified(20): 19}


def test_the_fair_walk():
    asked = {"targets": 3, "precision": "exact", "conditional": True}
    assert numeric.hitting_times(WALK, **asked).tolist() == [INF, Fraction(8, 3), Fraction(5, 3), 0]
    assert numeric.hitting_variances(WALK, **asked).tolist() == [INF, *[Fraction(16, 9)] * 2, 0]


@given(st.data(), oracle.chains(decades=6), st.sampled_from(list(KEPT)), st.integers(0, 3))
def test_against_the_conditioned_chain(data, P, precision, kind):
    """Unit times, times by state, times by transition, and rates."""
    n, kept = len(P), KEPT[precision]
    targets = data.draw(oracle.subsets(n))[:2]
    avoid = [x for x in data.draw(oracle.subsets(n, 0))[:1] if x not in targets]
    rows = [data.draw(oracle.holding_times(n)) for _ in range(n if kind == 2 else 1)]
    mu = np.array(rows) if kind == 2 else np.repeat(np.array(rows).T, n, axis=1) ** (kind > 0)
    times = mu if kind == 2 else mu[:, 0]
    chain = Chain(P, times, higher_moments={2: 2 * times**2}) if kind else Chain(P)
    if kind == 3:  # exponential times between the jumps of P
        chain = Chain.from_rates((P - np.diag(P.diagonal())) / mu)
    h, (first, second) = oracle.given_reached(
        P, targets, avoid, 2, lambda i, k, s: mu[i, k] ** s * (s if kind else 1)
    )
    spread = np.array([b - a * a if p else INF for p, a, b in zip(h, first, second, strict=True)])
    asked = {"precision": precision, "conditional": True, "avoid": avoid}
    assert digits(numeric.hitting_times(chain, targets, **asked), first) >= kept
    assert digits(numeric.hitting_moments(chain, targets, 2, **asked), second) >= kept
    assert digits(numeric.hitting_variances(chain, targets, **asked), spread) >= kept

    start = oracle.fractions(
        data.draw(st.lists(st.integers(0, 3), min_size=n, max_size=n).filter(any))
    )
    start /= start.sum()
    chance = numeric.hitting_probabilities(chain, targets, avoid, precision, start=start)
    assert digits(chance, start @ h) >= kept
    used = start * h > 0
    for conditional in (True, False):
        mean = variance = INF
        if used.any() if conditional else start @ h == 1:
            mean, square = ((start * h)[used] @ x[used] / (start @ h) for x in (first, second))
            variance = square - mean**2
        asked |= {"conditional": conditional, "start": start}
        assert digits(numeric.hitting_times(chain, targets, **asked), mean) >= kept
        assert digits(numeric.hitting_variances(chain, targets, **asked), variance) >= kept


def test_a_rare_fixation():
    """Given that it gets there, a walk against its drift takes as long as one with it."""
    n = 3000  # the chance is 3^-3000

    def walk(up):
        steps = sparse.diags_array([np.full(n, 1 - up), np.full(n, up)], offsets=[-1, 1])
        return Chain(steps, repair="diagonal")

    for quantity in (numeric.hitting_times, numeric.hitting_variances):
        rare, usual = (
            quantity(walk(x), n, start=1, conditional=True, avoid=0) for x in (0.25, 0.75)
        )
        assert digits(rare, usual) >= 13


def test_a_fixed_time_given_that_it_ends_well(monkeypatch):
    monkeypatch.setattr(Balls, "array", None)
    P = [[0, 0.3, 0, 0.7], [0, 0, 0.1, 0.9], [0, 0, 1, 0], [0, 0, 0, 1]]
    assert numeric.hitting_variances(P, 2, conditional=True).tolist() == [0, 0, 0, INF]


@pytest.mark.parametrize(
    "start",
    [
        [0, 0.25, 0.75, 0],
        {"c": "3/4", 1: 0.25},
        pd.Series({"c": 0.75, "b": 0.25}),
        np.array([[0, 0.25, 0.75, 0]]),
    ],
)
def test_ways_to_give_a_start(start):
    assert numeric.hitting_probabilities(WALK, "d", (), "exact", start=start) == Fraction(7, 12)
    assert numeric.expected_visits(WALK, "exact", start=start)[1] == Fraction(5, 6)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ([1, 2], "a chance for each of the 4"),
        ({"b", "c"}, "must be one state"),
        ([0, 1, 1, 0], "sums to 2"),
        ([0, 2, -1, 0], "negative"),
        ({"b": 0.5, 1: 0.5}, "twice"),
        ("e", "no state is labelled"),
    ],
)
def test_a_bad_start(start, words):
    with pytest.raises(ChainError, match=words):
        numeric.hitting_times(WALK, 3, start=start)


def test_a_rounded_start_is_rescaled():
    with pytest.warns(ChainWarning, match="rescaled"):
        assert numeric.hitting_times(WALK, [0, 3], start=[0, 0.499, 0.499, 0]) == 2
