"""Formulas in time with repeated and complex roots, against powers and exponentials in floats."""

import numpy as np
import pytest
import sympy
from scipy.linalg import expm
from sympy import Rational

from symbolic_mrp import Chain, hitting_distribution, leading, transition_probabilities

a, k, t = sympy.symbols("a k t")
A = {a: Rational(2, 7)}
# Blocks of chances. What a row lacks leads to the first state of the next block.
BLOCKS = {
    "real": [["1/3"]],
    "symbol": [["a"]],
    "zero": [[0]],
    "surds": [["1/2", "1/4"], ["1/4", 0]],
    "period 2": [[0, "1/2"], ["2/3", 0]],
    "period 2 in a symbol": [[0, "a"], [1, 0]],
    "complex": [[0, "1/2", 0], [0, 0, "1/2"], ["1/2", 0, 0]],
    "complex, shifted": [["1/4", "1/2", 0], [0, "1/4", "1/2"], ["1/2", 0, "1/4"]],
    "imaginary": [[0, "1/2", 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], ["1/8", 0, 0, 0]],
    "cubic": [[0, 1, 0], [0, 0, 1], ["1/4", "1/4", 0]],
    "open sign": [["a", "1/4"], ["1/2", 0]],
}
SERIES = [
    ["real"] * 5,
    ["symbol"] * 4 + ["real"],
    ["zero", "zero", "zero", "real", "real"],
    ["surds"] * 4,
    ["period 2"] * 3 + ["zero"],
    ["period 2 in a symbol"] * 2,
    ["complex"] * 4,
    ["complex, shifted"] * 2,
    ["imaginary"] * 2,
    ["cubic"] * 3,
    ["open sign"],
]


def in_series(names):
    P = sympy.diag(*(sympy.Matrix(BLOCKS[name]) for name in names), 1)
    start = 0
    for name in names:
        end = start + len(BLOCKS[name])
        for i in range(start, end):
            P[i, end] = 1 - sum(P.row(i))
        start = end
    return P


def in_floats(matrix):
    return np.array(matrix.xreplace(A), dtype=float)


def at(formula, time):
    return pytest.approx(complex(formula.xreplace(A | time).evalf(20)), rel=1e-10, abs=1e-15)


@pytest.mark.parametrize("names", SERIES, ids=lambda x: f"{x[0]} {len(x)}")
def test_a_law_in_steps(names):
    P = in_series(names)
    cdf = hitting_distribution(Chain(P), str(P.rows), "1").cdf(k)
    for steps in (0, 1, 2, 3, 4, 9, 14):
        assert np.linalg.matrix_power(in_floats(P), steps)[0, -1] == at(cdf, {k: sympy.S(steps)})


@pytest.mark.parametrize("names", SERIES, ids=lambda x: f"{x[0]} {len(x)}")
def test_a_law_in_continuous_time(names):
    Q = 3 * ((P := in_series(names)) - sympy.eye(P.rows))
    pdf = hitting_distribution(Chain.from_rates(Q), str(P.rows), "1").pdf(t)
    for time in (Rational(2, 3), sympy.S(3)):
        Q_at = in_floats(Q)
        assert (expm(Q_at * float(time)) @ Q_at)[0, -1] == at(pdf, {t: time})


def test_a_late_step_comes_from_the_formula():
    P = in_series(["zero", "zero", "real", "real"])
    steps, third = 1200, Rational(1, 3)
    expected = (steps - 3) * third ** (steps - 4) * (1 - third) ** 2
    assert hitting_distribution(Chain(P), "5", "1").pmf(steps) == expected


def test_a_ring_oscillates_in_real_functions():
    ring = Chain.from_edges({(i, (i + 1) % 3): "a" for i in range(3)}, rates=True)
    home = transition_probabilities(ring, "t", start="0")[0]
    wave = sympy.exp(-3 * a * t / 2) * sympy.cos(sympy.sqrt(3) * a * t / 2)
    assert home == Rational(1, 3) + 2 * wave / 3


def test_the_derivative_and_the_first_terms_of_a_sum_over_roots():
    Q = sympy.Matrix([[-1, 1, 0, 0], [0, -2, 2, 0], [a, 0, -4 - a, 4], [0, 0, 0, 0]])
    pdf = hitting_distribution(Chain.from_rates(Q), "4", "1").pdf(t)
    assert pdf.has(sympy.RootSum)

    def density(rate):
        Q_at = np.array(Q.subs(a, rate), dtype=float)
        return (expm(Q_at) @ Q_at)[0, -1]

    def slope(rate):
        return pytest.approx((density(rate + 1e-5) - density(rate - 1e-5)) / 2e-5, rel=1e-7)

    assert float(pdf.diff(a).subs({a: 2, t: 1})) == slope(2)
    first = sympy.expand(leading(pdf, a, 2)).subs(t, 1)
    assert float(first.coeff(a, 0)) == pytest.approx(density(0), rel=1e-12)
    assert float(first.coeff(a, 1)) == slope(0)
    series = sum((Q ** (m + 1))[0, -1] * t**m / sympy.factorial(m) for m in range(4))
    assert sympy.expand(leading(pdf, t, 2) - series) == 0
