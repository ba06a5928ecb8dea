"""The options that both packages share: a horizon, a start, and those that neither takes."""

import inspect
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import INF, digits

import numeric
import symbolic_mrp
from symbolic_mrp import Chain, ChainError, Family

ENDS = [["1-a-b", "a", "b", 0], [0, 1, 0, 0], [0, 0, "1-a", "a"], [0, 0, 1, 0]]
BACK = [["1-a", "a", 0, 0], ["b", "1/2-b", "1/4", "1/4"], [0, 0, 1, 0], [0, 0, 0, 1]]
VALUES = {"a": Fraction(1, 5), "b": Fraction(1, 3), "c": 7, "r": Fraction(1, 9)}
SHARED = [x for x in numeric.__all__ if x in symbolic_mrp.__all__ and x[0].islower()]
QUANTITIES = sorted(set(SHARED) - {"read", "sweep", "elasticities"})


@pytest.mark.parametrize("name", QUANTITIES)
def test_both_packages_take_the_same_options(name):
    functions = [getattr(package, name) for package in (numeric, symbolic_mrp)]
    in_numbers, in_formulas = (set(list(inspect.signature(f).parameters)[1:]) for f in functions)
    told = {"method"} if name == "reduction_steps" else set()  # only formulas have a derivation
    assert (in_numbers - {"precision"}) | told == in_formulas - {"holding"}
    for function, keyword, advice in [
        (functions[0], "holding", "Chain\\(P, holding"),
        (functions[1], "precision", "in numeric"),
        (functions[0], "until", "It takes chain"),
    ]:
        with pytest.raises(
            ChainError, match=f"{name} has no argument .{keyword}.*{advice}"
        ) as error:
            function([[1]], **{keyword: 1})
        assert isinstance(error.value, TypeError)


@pytest.mark.parametrize("horizon, value", [(0, 0), (3, 3), (25, 25), ("n", 0), ("2 n", 4)])
@pytest.mark.parametrize("rates", [False, True])
@pytest.mark.parametrize(
    "options",
    [{}, {"discount_rate": "r", "start": [0.25, 0.75, 0, 0]}, {"targets": 3, "conditional": True}],
)
def test_a_horizon(horizon, value, rates, options):
    edges = [[x if i != j else 0 for j, x in enumerate(row)] for i, row in enumerate(BACK)]
    chain = Chain.from_rates(edges) if rates else Chain(BACK)
    formula = symbolic_mrp.expected_reward(chain, {0: "c", (1, 0): -2}, horizon=horizon, **options)
    values = VALUES | {"n": Fraction(value, 2)}
    formula = formula.subs({x: values[x.name] for x in formula.free_symbols})
    numbers = options | {"discount_rate": VALUES["r"] * ("discount_rate" in options)}
    chain = chain.subs({x: VALUES[x] for x in "ab"})
    truth = numeric.expected_reward(chain, {0: 7, (1, 0): -2}, horizon=value, **numbers)
    found = [complex(sympy.N(x, 30)).real for x in np.ravel(formula)]
    assert found == pytest.approx(np.ravel(truth), rel=1e-13, abs=1e-100)


def test_three_steps_by_hand():
    a = sympy.Symbol("a")
    found = symbolic_mrp.expected_reward([["1-a", "a"], [0, 1]], [1, 0], start=0, horizon=3)
    assert sympy.expand(found - (1 + (1 - a) + (1 - a) ** 2)) == 0


@pytest.mark.parametrize("horizon", [-1, 2.5, "sqrt(2)", [1, 2], True])
def test_a_bad_horizon(horizon):
    with pytest.raises(ChainError, match=r"^horizon must be"):
        symbolic_mrp.expected_reward(ENDS, 1, horizon=horizon)


def test_a_family_refuses_what_it_would_ignore():
    family = Family("i", 0, "n", {"i+1": "a", "i-1": "b"}, rates=True)
    with pytest.raises(ChainError, match="horizon is not for a family"):
        symbolic_mrp.expected_reward(family, "i", 0, horizon=3)
    with pytest.raises(ChainError, match="start is not for a family"):
        symbolic_mrp.stationary(family, start=0)


@settings(max_examples=40)
@given(oracle.chains(), st.data(), st.sampled_from([("exact", INF), ("float64", 14), (30, 29)]))
def test_where_a_start_ends_and_its_long_run(P, data, accuracy):
    (precision, kept), n = accuracy, len(P)
    weights = data.draw(st.lists(st.integers(0, 2), min_size=n, max_size=n).filter(any))
    start = oracle.fractions(weights) / sum(weights)
    times = oracle.fractions(range(1, n + 1))
    chain, ends, shares = numeric.Chain(P, holding=times), [], oracle.fractions([0] * n)
    for labels in chain.closed_classes:
        states = [chain.states.index(x) for x in labels]
        ends.append(start @ oracle.probabilities(P, states))
        spent = oracle.stationary(P[np.ix_(states, states)]) * times[states]
        shares[states] = ends[-1] * spent / spent.sum()
    options = {"start": list(start), "precision": precision}
    assert digits(numeric.absorption_probabilities(chain, **options), ends) >= kept
    assert digits(numeric.stationary(chain, **options), shares) >= kept


def test_a_start_in_formulas_sweeps_and_tables():
    a, b = sympy.symbols("a b")
    ends, grid = [a / (a + b), b / (a + b)], [0.1, 0.2, 0.3, 0.4, 0]
    shares = [0, ends[0], ends[1] / (1 + a), ends[1] * a / (1 + a)]
    for name, truth in {"absorption_probabilities": ends, "stationary": shares}.items():
        function, row = getattr(symbolic_mrp, name), sympy.Matrix([truth])
        assert sympy.simplify(function(ENDS, start=0) - row).is_zero_matrix
        swept = symbolic_mrp.sweep(function, ENDS, {"a": grid, "b": 0.5}, start=0)
        expected = np.array([row.subs({a: x, b: 0.5}) for x in grid], float)[:, 0]
        assert swept == pytest.approx(expected, rel=1e-14, abs=0)
    table = numeric.table(symbolic_mrp.absorption_probabilities(ENDS, start=0), Chain(ENDS))
    assert list(table.rows) == ["2", "class of 3"]
