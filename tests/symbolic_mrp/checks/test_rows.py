"""The rules for rows of formulas."""

import pytest
import sympy
from sympy import Matrix, oo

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
