"""A formula in time that has a RootSum, at the times at which it is exactly 0."""

import pytest
import sympy
from sympy import Rational

from symbolic_mrp import Chain, hitting_distribution, transition_probabilities

t, p = sympy.symbols("t p")
LOOP = [
    [0, 1, 0, 0, 0],
    ["1-p", 0, "p", 0, 0],
    [0, 0, 0, 1, 0],
    ["1/2", 0, 0, 0, "1/2"],
    [0] * 4 + [1],
]
LAZY = [["1-p", "p", 0, 0], ["1/4", "1/2", "1/4", 0], ["1/8", "1/8", "1/4", "1/2"], [0, 0, 0, 1]]


def by_powers(P, steps):
    """The cdf of the time from the first state to the last."""
    P = sympy.Matrix(P).subs(p, Rational(3, 10))
    return [(P**k)[0, -1] for k in range(steps)]


@pytest.mark.parametrize("P", [LOOP, LAZY])
def test_each_step_is_exact(P):
    law, cdf = hitting_distribution(P, len(P) - 1, 0), by_powers(P, 9)
    truth = [cdf, [1 - x for x in cdf], [x - y for x, y in zip(cdf, [0, *cdf], strict=False)]]
    for formula, values in zip([law.cdf(t), law.sf(t), law.pmf(t)], truth, strict=True):
        assert formula.has(sympy.RootSum)
        formula = formula.subs(p, Rational(3, 10))
        assert [formula.subs(t, k) for k in range(9)] == values


@pytest.mark.parametrize("value", [Rational(3, 10), 0.3])
@pytest.mark.parametrize(
    "P, step", [(LOOP, 2), (LOOP, 5), (LOOP, 7.0), (LOOP, 10**6 + 1), (LAZY, 2.0)]
)
def test_a_chance_of_0_evaluates(P, step, value):
    formula = hitting_distribution(P, len(P) - 1, 0).pmf(t)
    for found in (formula.subs(p, value).subs(t, step), formula.subs(t, step).subs(p, value)):
        assert found.is_zero and found.doit().is_zero and sympy.N(found).is_zero
        assert float(found) == 0


def test_floats_at_a_step_that_can_happen():
    formula, cdf = hitting_distribution(LAZY, 3, 0).pmf(t), by_powers(LAZY, 7)
    assert abs(formula.subs(p, 0.3).subs(t, 6) / (cdf[6] - cdf[5]) - 1) < 1e-14


def test_the_time_0_with_a_float_rate():
    chain = Chain.from_rates([[0, "p", 0, 0], [2, 0, 3, 0], [1, 1, 0, 2], [0] * 4])
    for formula in (
        hitting_distribution(chain, 3, 0).pdf(t),
        transition_probabilities(chain, t)[0, 2],
    ):
        assert formula.has(sympy.RootSum) and float(formula.subs(p, 0.3).subs(t, 0)) == 0
