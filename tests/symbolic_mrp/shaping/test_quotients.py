"""Results keep the structure of their model, and `tidy` keeps every value."""

import numpy as np
import oracle
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symbolic_mrp import (
    Chain,
    expected_reward,
    hitting_probabilities,
    hitting_times,
    hitting_variances,
    latex,
    long_run_reward,
    long_run_variance,
    stationary,
    tidy,
)
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.shaping.tidying import denominators, length_of
from symbolic_mrp.typeset.printer import plain


def chain(text, rates=True):
    """From edges such as "a>b: λ; b>a: μ"."""
    pairs = (edge.split(":") for edge in text.split(";"))
    return Chain.from_edges({tuple(x.strip().split(">")): w for x, w in pairs}, rates=rates)


ENZYME = "E>ES: k_1 S; ES>E: k_{-1}; ES>P: k_2"
AGEING = "O>P: r_2; P>F: λ; F>O: r_1; P>R: r_4; R>O: r_3"
STAGES = "a>b: k; b>c: k; c>d: k; d>e: k; a>x: m; b>x: m; c>x: m; d>x: m"


def downtime():
    shares = stationary(chain(AGEING))
    return tidy(shares["F"] + shares["R"])


def randomness():
    mean, variance = (f(chain(ENZYME), "P", start="E") for f in (hitting_times, hitting_variances))
    return tidy(variance / mean**2)


def retransmission():
    """Five frames with three tries each. The weights have the signs that Storm gives them."""
    edges = {}
    for i in range(5):
        for j in range(3):
            failure = f"{i},{j + 1}" if j < 2 else "lost"
            edges |= {(f"{i},{j}", f"{i},{j}?"): "p", (f"{i},{j}", failure): "-(p-1)"}
            edges |= {(f"{i},{j}?", f"{i + 1},0"): "q", (f"{i},{j}?", failure): "-(q-1)"}
    edges |= {("lost", "lost"): 1, ("5,0", "5,0"): 1}
    return hitting_probabilities(Chain.from_edges(edges), "lost", start="0,0")


def motor_variance():
    motor = chain("a>b: u_0 + w_0; b>a: u_1 + w_1")
    return long_run_variance(motor, {("b", "a", "u_1"): 1, ("a", "b", "w_0"): -1})


def utility():
    life = chain("W>S: λ; W>D: μ; S>T: θ; S>D: ν; T>D: κ")
    return expected_reward(life, {"W": "u", "S": "v", "T": "w"}, start="W", discount_rate="δ")


@pytest.mark.parametrize(
    ("formula", "shape"),
    [
        (downtime, "(λ/r_1 + r_4/r_3)/(1 + (r_4 + λ)/r_2 + λ/r_1 + r_4/r_3)"),
        (
            lambda: long_run_reward(chain("a>b: x; b>c: y; c>a: z"), {("c", "a"): 1}),
            "1/(1/x + 1/y + 1/z)",
        ),
        (
            lambda: hitting_times(chain("s>a: 2m; a>s: 2m/(d-1); s>o: 1/(2N)"), "o", start="a"),
            "(d - 1)/(2*m) + 2*N*d",
        ),
        (lambda: tidy("(d - 1 + 4N m d)/(2m)"), "(d - 1)/(2*m) + 2*N*d"),
        (utility, "(u + λ*(v + w*θ/(δ + κ))/(δ + θ + ν))/(δ + λ + μ)"),
        (retransmission, "1 - (1 - (1 - p*q)**3)**5"),
        (randomness, "1 - 2*S*k_1*k_2/(k_2 + k_{-1} + S*k_1)**2"),
        (lambda: tidy("c/(1 - a x + a y + b x - b y)"), "c/(1 - (a - b)*(x - y))"),
        (lambda: tidy("1-(1-a)/(b^2+r(1-a))"), "1 - (1 - a)/(b**2 + r*(1 - a))"),
        (lambda: hitting_times([["1+p(p-1)^3", "-p(p-1)^3"], [0, 1]], 1)[0], "1/(p*(1 - p)**3)"),
        (lambda: tidy("(1 - exp(-r T - r C)) exp(r T + r C)/r"), "(exp(r*(C + T)) - 1)/r"),
        (lambda: hitting_probabilities(chain(STAGES), "e")["a"], "(k/(k + m))**4"),
        (lambda: hitting_probabilities(chain(STAGES), "x")["a"], "1 - (k/(k + m))**4"),
        (
            motor_variance,
            "(u_0*u_1 + w_0*w_1 - 2*(u_0*u_1 - w_0*w_1)**2/(u_0 + u_1 + w_0 + w_1)**2)"
            "/(u_0 + u_1 + w_0 + w_1)",
        ),
    ],
)
def test_the_structure_is_kept(formula, shape):
    assert plain(formula()) == shape


def test_small_decimals_stay_decimals_and_read_back():
    found = hitting_probabilities(chain("a>b: x; a>c: 1e-10; b>c: 2.5e-10; b>d: x"), "d")["a"]
    assert plain(found) == "x**2/((x + 1e-10)*(x + 2.5e-10))"
    printed = latex(found).splitlines()[1].removeprefix("& ")
    assert printed == r"\frac{x^{2}}{(x + 2.5 \times 10^{-10}) (x + 10^{-10})}"
    assert parse(printed) == parse(plain(found)) == found
    for text in ("1/1000 - 3e-7*x/(a + b)", "3e-7/(a*b)", "-1e-5/x", "2.5e-6*x**2"):
        assert plain(parse(text)) == text


@pytest.mark.parametrize(
    "edges",
    [
        AGEING,
        "a>b: k_1; b>c: k_2; c>d: k_3; d>a: k_4",
        "0>1: λ_0; 1>2: λ_1; 2>3: λ_2; 1>0: μ_1; 2>1: μ_2; 3>2: μ_3",
        "0>1: 3λ; 1>2: 2λ; 2>3: λ; 1>0: μ; 2>1: 2μ; 3>2: 3μ",
    ],
)
def test_a_denominator_has_one_shape_throughout(edges):
    shares = stationary(chain(edges))
    for result in (shares, tidy(shares.applyfunc(sympy.cancel))):
        assert len(set(map(denominators, result))) == 1
        assert tidy(sum(result)) == 1


def test_upright_names_do_not_run_together():
    printed = latex("pK*pL").splitlines()[1].removeprefix("& ")
    assert printed == r"\mathrm{pK}\,\mathrm{pL}"
    assert parse(printed) == parse("pK*pL")


def test_weights_stand_above_their_sum_in_print():
    assert r"\frac{\frac{\lambda}{r_{1}}}{1 + " in latex(stationary(chain(AGEING))["F"])


@settings(max_examples=15)
@given(st.data(), st.integers(3, 5))
def test_every_shape_has_the_value_that_the_oracle_gives(data, n):
    """Chains with many symbols, in which ratios, complements and nested stages are found."""
    states, point = st.integers(0, n - 1), {}
    chords = data.draw(st.sets(st.tuples(states, states), max_size=3))
    Q = sympy.zeros(n)
    for i, j in sorted({*chords, *((i, (i + 1) % n) for i in range(n))}):
        rate = sympy.Symbol(f"k_{data.draw(st.sampled_from([len(point), len(point), 0]))}")
        point.setdefault(rate, sympy.Rational(len(point) + 2, 101))
        Q[i, j] = rate * data.draw(st.sampled_from([1, 1, 2, parse("3e-6")])) * int(i != j)
    W = oracle.fractions(Q.xreplace(point).tolist())
    P, found = W + np.diag(1 - W.sum(axis=1)), Chain.from_rates(Q)
    assert list(stationary(found).xreplace(point)) == list(oracle.stationary(P))
    assert list(hitting_times(found, 0).xreplace(point)) == list(oracle.times(P, [0], [1] * n))
    discounted = expected_reward(found, [1] + [0] * (n - 1), discount_rate="k_0")
    v, rate = discounted.xreplace(point), point[sympy.Symbol("k_0")]
    assert rate * v - (sympy.Matrix(P) - sympy.eye(n)) * v == sympy.eye(n)[:, 0]


SYMBOLS = a, b, p, n = sympy.symbols("a b p n")
POINT = dict(zip(SYMBOLS, map(sympy.Rational, ("2/13", "37/11", "5/19", "7")), strict=True))
LEAVES = [*SYMBOLS, 1 - p, a + b, n - 1, a / b, p**n, b**-n, 1 - a * p, a + parse("3e-9")]
FORMULAS = st.recursive(
    st.sampled_from([*LEAVES, sympy.Integer(2)]),
    lambda parts: st.one_of(
        st.builds(lambda x, y: x + y, parts, parts),
        st.builds(lambda x, y: x - y, parts, parts),
        st.builds(lambda x, y: x * y, parts, parts),
        st.builds(lambda x, y: x / (x + y), parts, parts),
        st.builds(lambda x, y: x / y, parts, parts),
        st.builds(lambda x: 1 - x**3, parts),
    ),
    max_leaves=6,
)


@settings(max_examples=100)
@given(FORMULAS, st.booleans())
def test_tidy_keeps_the_value_and_is_never_longer(formula, is_multiplied_out):
    assume((value := formula.xreplace(POINT)).is_Rational and sympy.count_ops(formula) < 40)
    if is_multiplied_out:
        above, below = formula.as_numer_denom()
        formula = sympy.expand(above) / sympy.expand(below)
    found = tidy(formula)
    assert found.xreplace(POINT) == parse(plain(found)).xreplace(POINT) == value
    assert length_of(found).marks <= length_of(formula).marks


def test_radicals_cancel_across_the_bar():
    assert tidy("(a^2 - 2)/((a - sqrt(2))(b + 1))") == parse("(a + sqrt(2))/(b + 1)")
