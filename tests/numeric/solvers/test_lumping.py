"""Merging like states changes no exact result."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import numeric
import symbolic_mrp
from numeric import Chain
from numeric.arithmetic.rationals import Rationals
from numeric.solvers import lumping


@pytest.fixture
def merged(monkeypatch):
    """The number of blocks of each system that is lumped."""
    counts, merge = [], lumping.Lumped._merged

    def noted(self, block, left):
        counts.append(block.max() + 1)
        return merge(self, block, left)

    monkeypatch.setattr(lumping.Lumped, "_merged", noted)
    return counts


def like_parts(package, count, fails, is_repaired):
    def rule(down):
        for k, x in enumerate(down):
            yield (*down[:k], 1 - x, *down[k + 1 :]), is_repaired if x else fails

    return package.Chain.from_rule(rule, (0,) * count, rates=True)


def with_copies(P, copies, rng, evenly):
    """Each state as several, among which a step into it is shared evenly or at random."""
    origin = np.arange(len(P)).repeat(copies)
    shares = oracle.fractions(rng.integers(1, 2 if evenly else 4, (len(origin),) * 2).tolist())
    totals = np.column_stack([shares[:, origin == k].sum(axis=1) for k in origin])
    return P[np.ix_(origin, origin)] * shares / totals, origin


@settings(max_examples=25)
@given(st.data(), oracle.chains(most=4, decades=2), st.booleans(), st.integers(0, 99))
def test_lumped_results_are_the_unlumped_ones(data, small, evenly, seed):
    rng = np.random.default_rng(seed)
    P, origin = with_copies(small, rng.integers(2, 4, len(small)), rng, evenly)
    mu, rewards = rng.integers(1, 3, len(small))[origin], rng.integers(-1, 2, len(small))[origin]
    T, A = origin == 0, (origin == 1) & data.draw(st.booleans())
    odd = data.draw(st.sampled_from([mu, rewards, T, A, mu.copy()]))  # one copy may differ
    odd[-1] += 1
    A &= ~T
    chain, exactly = Chain(P, mu), {"precision": "exact"}
    jobs = [
        lambda: numeric.hitting_times(chain, T, avoid=A, conditional=True, **exactly),
        lambda: numeric.hitting_probabilities(chain, T, A, **exactly),
        lambda: numeric.hitting_variances(P, T, **exactly),
        lambda: numeric.expected_reward(P, rewards, discount_rate="1/9", **exactly),
        lambda: numeric.stationary_distributions(chain, **exactly),
        lambda: numeric.absorption_probabilities(chain, **exactly),
        lambda: numeric.expected_visits(chain, start=len(P) - 1, **exactly),
    ]
    for job in jobs:
        unlumped = job()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(lumping, "LEAST_STATES", 1)
            assert (job() == unlumped).all()


def test_copies_are_merged_though_no_symmetry_relates_them(merged):
    small = oracle.matrix("0 1/2 1/2; 1/3 1/3 1/3; 1/5 3/5 1/5")
    P, origin = with_copies(small, 9, np.random.default_rng(0), evenly=False)
    times = numeric.hitting_times(P, origin == 0, "exact")
    assert (times == oracle.times(small, [0])[origin]).all()
    assert merged == [2]


def test_formulas_for_nine_like_parts(merged):
    chain = like_parts(symbolic_mrp, 9, "a", "b")
    a, b = chain.symbols.values()
    pi = symbolic_mrp.stationary(chain)
    for state, share in zip(chain.states, pi, strict=True):
        assert share == a ** state.count("1") * b ** state.count("0") / (a + b) ** 9
    time = symbolic_mrp.hitting_times(chain, (1,) * 9, start=0)
    climbs = (
        sum(sympy.binomial(9, i) * (a / b) ** (i - k) for i in range(k + 1))
        / (sympy.binomial(9, k) * (9 - k) * a)
        for k in range(9)
    )
    assert sympy.cancel(time - sum(climbs)) == 0
    assert merged == [9, 9]


def test_a_coincidence_among_residues_is_caught(merged, monkeypatch):
    monkeypatch.setattr(Rationals, "residue", lambda self, value: 0)
    P = like_parts(numeric, 5, 1, 2).P
    assert (numeric.hitting_times(P, 0, "exact") == oracle.times(P, [0])).all()
    assert (numeric.stationary(P, precision="exact") == oracle.stationary(P)).all()
    assert not merged


def test_times_that_differ_by_the_prime_are_not_merged():
    P, mu = like_parts(numeric, 5, 1, 2).P, [Fraction(1)] * 32
    mu[7] += lumping.PRIME
    assert (numeric.hitting_times(Chain(P, mu), 0, "exact") == oracle.times(P, [0], mu)).all()
