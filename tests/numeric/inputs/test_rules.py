"""A chain from a rule is the chain of its edges."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracle import INF, digits

import numeric
import symbolic_mrp
from numeric import Chain, ChainError


@given(oracle.chains(), st.sampled_from([Fraction, str, float]), st.booleans(), st.booleans())
def test_against_the_matrix(P, kind, rates, in_halves):
    def rule(i):
        moves = [(j, kind(p / (1 + in_halves))) for j, p in enumerate(P[i])] * (1 + in_halves)
        return None if P[i, i] == 1 else moves

    chain = Chain.from_rule(rule, 0, rates=rates)
    states = list(map(int, chain.states))
    assert set(states) == {j for j in range(len(P)) if oracle.probabilities(P, [j])[0]}
    found = numeric.hitting_times(chain, chain.states[-1], precision="exact")
    assert digits(found, oracle.times(P, states[-1:])[states]) >= (14 if kind is float else INF)


@pytest.mark.parametrize("size", [3, 1000])
@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_moves_to_one_state_add_up_exactly(size, package):
    chain = package.Chain.from_rule(
        lambda n: [(n - 1, 0.1), (n - 1, 0.2)] * (n > 0), size, rates=True
    )
    assert numeric.hitting_times(chain, "0", precision="exact")[0] == Fraction(10 * size, 3)


def test_formulas_that_vanish_are_not_followed():
    n = sympy.Symbol("n")
    for weight in (lambda k: f"{k} λ", lambda k: k * n, lambda k: f"(a+{k})^2 - a^2 - {2 * k} a"):
        chain = symbolic_mrp.Chain.from_rule(lambda k, w=weight: {k - 1: w(k)}, 2, rates=True)
        assert chain.states == ("2", "1", "0")


def test_the_chance_of_staying_may_be_left_out():
    chain = Chain.from_rule(lambda k: {k + 1: Fraction(3 - k, 3)}, 0, repair="diagonal")
    assert numeric.hitting_times(chain, "3", precision="exact")[0] == Fraction(11, 2)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda k: [(k + 1, 1)], 'limit of 500 states.*"498", "499", "500"'),
        (lambda k: (k + 1, 1), 'state "0": "1" is not a pair'),
        (lambda k: ["ab"], "is not a pair"),
        (lambda k: [([k], 1)], "Use a tuple"),
        (lambda k: [(1 - k, -1.0), (1 - k, 2.0), (1 - k, -3.0)], "negative"),
        (lambda k: [(1 - k, "x")], 'row "0", column "1".*not a number'),
        (lambda k: [(1 - k, np.nan)], "not a finite number"),
        (lambda k: [(1 - k, 0.5)], "sums to 0.5"),
        ({0: {1: 1}}, "must be a function"),
    ],
)
def test_refusals(rule, words):
    with pytest.raises(ChainError, match=words):
        Chain.from_rule(rule, 0, limit=500)


def test_an_error_in_the_rule_names_its_state():
    with pytest.raises(ZeroDivisionError, match="given the state 0"):
        Chain.from_rule(lambda k: [(k - 1, 1 / k)], 3, rates=True)
