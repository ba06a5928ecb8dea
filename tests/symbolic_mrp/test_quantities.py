import pickle
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Matrix, Rational, exp, oo, sqrt

import numeric
import symbolic_mrp
from symbolic_mrp import Chain, ChainError, leading, passage_times, stationary

a, b, p, q, epsilon = sympy.symbols("a b p q epsilon")


def at(result, point):
    def number(x):
        return oracle.INF if x is oo else Fraction(*x.subs(point).as_numer_denom())

    return np.vectorize(number, otypes=[object])(np.array(result))


@settings(max_examples=25)
@given(st.data(), oracle.chains(most=4, decades=1))
def test_each_formula_agrees_with_an_exact_solve(data, base):
    n, T = len(base), data.draw(oracle.subsets(len(base)))
    lazy = Matrix(
        n, n, lambda i, j: (a, b, a * b)[(i + j) % 3] * Rational(base[i, j]) * int(i != j)
    )
    P = lazy + sympy.diag(*(1 - sum(lazy[i, :]) for i in range(n)))
    mu, point = (
        [p, 1, p + 2, q][:n],
        {a: Rational(1, 3), b: Rational(2, 7), p: 5, q: Rational(1, 2)},
    )
    values, times = at(P, point), at(Matrix(mu), point)[:, 0]
    assert (at(passage_times(P, mu), point) == oracle.passage_times(values, times)).all()
    for result, truth in [
        (symbolic_mrp.hitting_times(P, T, mu), oracle.times(values, T, times)),
        (symbolic_mrp.hitting_probabilities(P, T), oracle.probabilities(values, T)),
        (symbolic_mrp.hitting_moments(P, T, 3), oracle.moments(values, T, 3)),
        (symbolic_mrp.hitting_variances(P, T), oracle.variances(values, T)),
    ]:
        assert (at(result, point)[:, 0] == truth).all()
    for name in ("stationary_distributions", "absorption_probabilities", "expected_visits"):
        truth = getattr(numeric, name)(values, precision="exact")
        assert (at(getattr(symbolic_mrp, name)(P), point) == truth).all()
    assert Chain(P).classes == numeric.Chain(values).classes


def test_every_quantity_is_in_both_packages():
    numeric_only = {"Bits", "Certified", "accuracy", "accurate_digits", "gallery", "table", "write"}
    numeric_only |= {"quasi_stationary"}  # the root of a polynomial
    numeric_only |= {"hitting_distribution", "transition_probabilities"}  # see hitting_transform
    assert set(numeric.__all__) - numeric_only <= set(symbolic_mrp.__all__)


@pytest.mark.parametrize("method", ["halving", "egth", "kohlas"])
def test_floats_among_symbols(method):
    P = [[1 - a, a, 0], [b, 0.7 - b, 0.3], [0, b, 1 - b]]
    shares = Matrix([[10 * b**2, 10 * a * b, 3 * a]])
    assert stationary(P) == shares / sum(shares)
    assert sympy.cancel(passage_times(P, method=method)[1, 2] - 10 * (a + b) / (3 * a)) == 0
    assert (
        Chain([[1 - 0.1234567890123456 * a, 0.1234567890123456 * a], [1, 0]]).P[0, 1]
        == Rational("0.1234567890123456") * a
    )


def test_users_get_their_own_symbols_back():
    x = sympy.Symbol("x", positive=True)
    assert passage_times([["1-x", x], [1, 0]])[0, 1] == 1 / x
    with pytest.raises(ChainError, match='two different symbols are named "x"'):
        Chain([[1 - x, sympy.Symbol("x")], [1, 0]])


def test_results_are_readable():
    assert str(passage_times([["p", "1-p"], [1, 0]])[0, 1]) == "1/(1 - p)"
    assert isinstance(passage_times([[1]]), Matrix)


def test_functions_and_radicals():
    M = passage_times([[1 - exp(-a), exp(-a)], ["exp(-2a)", "1 - exp(-2a)"]])
    assert (M[0, 1], M[1, 1]) == (exp(a), 1 + exp(-a))
    M = passage_times([["2 - sqrt(2)", "sqrt(2) - 1"], [1 / sqrt(2), 1 - 1 / sqrt(2)]])
    assert M == Matrix([[3 - sqrt(2), 1 + sqrt(2)], [sqrt(2), 2 + sqrt(2) / 2]])
    assert stationary([["cos(a)^2", "sin(a)^2"], [1, 0]])[0] == 1 / (1 + sympy.sin(a) ** 2)
    assert Chain([[1, "sin(a)^2 + cos(a)^2 - 1"], [1, 0]]).absorbing == ("1",)


@pytest.mark.parametrize(
    "entry",
    [
        exp(-a / 1000),
        a ** Rational(3333, 10000),
        sympy.Function("f")(a).diff(a),
        sympy.Integral(sympy.Function("f")(b), (b, 0, oo)),
        sympy.MatrixSymbol("B", 2, 2)[0, 1],
        sympy.IndexedBase("x")[1],
    ],
)
def test_other_entries(entry):
    M = passage_times([[1 - entry, entry], [a * exp(-2 * a), 1 - a * exp(-2 * a)]])
    assert (M[0, 1], M[1, 0]) == (1 / entry, exp(2 * a) / a)


def test_float_noise():
    P = Matrix([[1 - a * 0.7 - a * 0.1, a * 0.7, a * 0.1], [0, 1, 0], [0, 0, 1]])
    assert symbolic_mrp.hitting_times(P, [1, 2])[0] == 5 / (4 * a)
    assert (
        symbolic_mrp.hitting_variances([[0, 0.1 + 0.2, 0.7], [0, 1, 0], [0, 0, 1]], [1, 2])[0] == 0
    )
    with pytest.raises(ChainError, match="variance plus the squared mean"):
        Chain([[0, 1], [0, 1]], [2 * a, 1], higher_moments={2: [a**2, 1]})


def test_rates_and_moments():
    machine = Chain.from_rates([["-lambda", "lambda"], ["mu", "-mu"]], states=["up", "down"])
    lam, mu = sympy.symbols("lambda mu")
    assert stationary(machine) == Matrix([[mu, lam]]) / (lam + mu)
    assert symbolic_mrp.hitting_variances(machine, "down")[0] == 1 / lam**2
    assert symbolic_mrp.kemeny(machine) == 1 / (lam + mu)
    renewal = Chain([[0, 1], [1, 0]], [[0, a], [1, 0]], higher_moments={2: [[0, a**2 + b], [1, 0]]})
    for chain in (renewal, pickle.loads(pickle.dumps(renewal))):
        assert symbolic_mrp.hitting_variances(chain, 1)[0] == b
    assert pickle.loads(pickle.dumps(machine)).Q == machine.Q


def test_censoring_keeps_the_passage_times():
    P, mu = [["1-a", "a", 0], ["b", 0, "1-b"], ["q", 0, "1-q"]], ["s", "t", "u"]
    smaller = symbolic_mrp.censor(P, [2, 0], mu)
    assert passage_times(smaller) == passage_times(P, mu).extract([2, 0], [2, 0])
    assert smaller.states == ("3", "1")


def test_a_numeric_chain_is_taken_exactly():
    M = passage_times(numeric.gallery.load("TP3"))
    assert M == Matrix(oracle.fractions(oracle.PAPER["TP3"]["M"]))


def test_tp4():
    P = numeric.gallery.tp4(epsilon)
    assert stationary(P) == Matrix([oracle.fractions(oracle.PAPER["TP41"]["pi"])])
    first = leading(passage_times(P), epsilon)
    for i, j in np.ndindex(10, 10):
        assert (first[i, j] * (1 if (i < 5) == (j < 5) else epsilon)).is_Rational
    assert float(first[0, 9] * epsilon) == pytest.approx(
        float(Fraction(oracle.PAPER["TP44"]["M"][0][9])) * 1e-7, rel=1e-5
    )


def test_leading_terms():
    assert leading("1/(1 - exp(-a)) - 1/a", "a") == Rational(1, 2)
    assert leading(Matrix([oo, 0, (a * b + a**2) / (1 - b)]), a) == Matrix([oo, 0, a * b / (1 - b)])
    assert leading("1/(sqrt(a + b^2) - b)", "a") == 2 * b / a
    assert leading("sin(a + b) - sin(b)", "a") == a * sympy.cos(b)
    arrhenius = [["1-exp(-1/a)", "exp(-1/a)"], ["exp(-2/a)", "1-exp(-2/a)"]]
    assert leading(stationary(arrhenius), "a") == Matrix([[exp(-1 / a), 1]])
    with pytest.raises(ChainError, match='no symbol "eps"'):
        leading(1 / epsilon, "eps")


@pytest.mark.parametrize("seed", range(3))
def test_formulas_class_by_class(seed):
    """Classes of one, two and six states, in any order."""
    rng, a = np.random.default_rng(seed), sympy.Symbol("a")
    edges = {(i, i + 1): a for i in range(14)} | {(i, 14): 2 for i in (0, 5, 11)}
    edges |= {(2, 1): 3, (9, 4): 1, (7, 5): a + 1, (12, 11): 1, (1, 8): 5}
    chain = symbolic_mrp.Chain.from_edges(edges, None, rng.permutation(15).tolist(), rates=True)
    end, there = [chain.states.index("14")], chain.subs({a: 7})
    P, mu = oracle.fractions(there.P.tolist()), oracle.fractions(list(there.holding))
    found = symbolic_mrp.hitting_times(chain, "14").subs(a, 7)
    assert list(found) == list(oracle.times(P, end, mu))
