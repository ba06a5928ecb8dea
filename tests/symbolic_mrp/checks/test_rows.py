"""The rules for rows of formulas."""

import warnings
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Matrix, oo

import numeric
from symbolic_mrp import Chain, ChainError, ChainWarning, hitting_times, tidy

a, b, p, q = sympy.symbols("a b p q")


@pytest.mark.parametrize(
    ("P", "message"),
    [
        ([["1-a", "a+0.1"], [1, 0]], 'row "1" sums to 11/10, which cannot be 1'),
        ([["1-a", "2a"], [1, 0]], r"sums to a \+ 1"),
        ([[1, 0], ["-a", "1+a"]], 'row "2", column "1": -a is negative'),
        ([["-a", "a"], ["b", "-b"]], "from_rates"),
        ([["1-a", "1/2"], ["a", "1/2"]], None),
        ([["a-b", 2], [1, 0]], "sums to 2 without its diagonal"),
        ([[1, "a +* b"], [1, 0]], 'row "1", column "2": .*character 4'),
        ([[1, "1/((a+1)^2 - a^2 - 2a - 1)"], [1, 0]], "divisor is 0"),
        ([[1, (a + b + p + q + 1) ** 500], [1, 0]], "limit"),
        ([[1, a ** (10**9)], [1, 0]], "limit"),
        ([[1, oo], [1, 0]], "not a finite real"),
    ],
)
def test_rows(P, message):
    with (
        pytest.raises(ChainError, match=message)
        if message
        else pytest.warns(ChainWarning, match="assumed.*columns sum to 1")
    ):
        Chain(P)


def test_repairs_and_warnings():
    assert Chain([[0, "a"], ["b", 0]], repair="diagonal").P == Matrix([[1 - a, a], [b, 1 - b]])
    assert Chain([["a", "b"], [1, 0]], repair="rescale").P[0, 1] == b / (a + b)
    with pytest.warns(ChainWarning, match=r'"pq" is taken as one symbol.*"p\*q"'):
        Chain([["1-pq", "pq"], ["p+q", "1-p-q"]])
    with pytest.raises(ChainError, match='row "1" sums to a - b, not 0'):
        Chain.from_rates([["-b", "a"], [0, 0]])


@pytest.mark.parametrize(
    "P",
    [
        [["C", "a", 0], [0, "C", "b"], [0, 0, 1]],
        [["1-b", "a", 0], [0, "1-b", "b"], [0, 0, 1]],
        [["C+D", "a", 0], [0, "2C+D", "b"], [0, 0, 1]],
    ],
)
def test_assumed_sums_do_not_tie_parameters_together(P):
    with pytest.warns(ChainWarning, match="assumed.*diagonal"):
        chain = Chain(P)
    assert sympy.cancel(hitting_times(chain, 2)[0] - 1 / a - 1 / b) == 0


def test_a_sum_that_follows_from_another_is_no_obstacle():
    with pytest.warns(ChainWarning, match="assumed"):
        chain = Chain([["p^2", "2p q", "q^2"], [0, "p", "q"], [0, 0, 1]])
    assert tidy("p + q", chain) == 1


MISSES = [
    sign * Fraction(x) for x in ("1e-13", "1e-9", "0.01", "0.0101", "0.2") for sign in (1, -1)
]
ROWS = st.integers(2, 4).flatmap(
    lambda n: st.lists(st.lists(st.integers(1, 9), min_size=n, max_size=n), min_size=n, max_size=n)
)


def judged(build, matrix):
    """What became of the matrix, and the entries above the chain's diagonal."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            chain = build(matrix)
        except numeric.ChainError as error:
            return f"refused row {error.place.row}", None
    found = chain.Q if chain.is_continuous else chain.P
    above = [Fraction(str(found[i, j])) for j in range(len(chain)) for i in range(j)]
    return " ".join(str(x.message).split(":")[0] for x in said) or "accepted", above


@settings(max_examples=80)
@given(ROWS, st.sampled_from([0, -1, *MISSES]))
def test_both_packages_judge_probabilities_alike(weights, miss):
    P = [[Fraction(w, sum(row)) for w in row] for row in weights]
    P[0] = [x * (1 + miss) for x in P[0]]
    if miss == -1:
        expected = "taken as absorbing, having no transitions"
    elif abs(miss) <= Fraction("1e-12"):
        expected = "accepted"
    else:
        expected = "rescaled to sum to 1" if abs(miss) <= Fraction("0.01") else "refused row 1"
    assert judged(numeric.Chain, P) == judged(Chain, P)
    assert judged(Chain, P)[0] == expected


@settings(max_examples=80)
@given(ROWS, st.sampled_from([0, *MISSES]))
def test_both_packages_judge_rates_alike_but_only_numbers_are_adjusted(weights, miss):
    Q = [
        [Fraction(w - sum(row) * (i == j)) for j, w in enumerate(row)]
        for i, row in enumerate(weights)
    ]
    Q[0] = [Q[0][0], *(x * (1 + miss) for x in Q[0][1:])]
    as_numbers, as_formulas = judged(numeric.Chain.from_rates, Q), judged(Chain.from_rates, Q)
    assert as_formulas[0] == ("accepted" if abs(miss) <= 1e-12 else "refused row 1")
    if 1e-12 < abs(miss) <= Fraction("0.01"):
        assert as_numbers[0] == "diagonal adjusted to balance the rates"
    else:
        assert as_numbers == as_formulas
