"""The rules for rows of formulas."""

import pytest
import sympy
from sympy import Matrix, oo

from symbolic_mrp import Chain, ChainError, ChainWarning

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
