"""Transforms, and formulas that are conditional or have a start."""

import numpy as np
import oracle
import pytest
import scipy.stats
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, stats

import numeric
import symbolic_mrp
from symbolic_mrp import Chain, ChainError, ChainWarning, hitting_transform, latex

p, q, s, z = sympy.symbols("p q s z")
a, k = sympy.symbols("a k", positive=True)
WALK = oracle.matrix("1 0 0 0; 1/2 0 1/2 0; 0 1/2 0 1/2; 0 0 0 1")


def body(formula):
    return latex(formula).splitlines()[1].removeprefix("& ")


def test_shapes_fit_to_paste():
    walk = hitting_transform(WALK, 3, z, conditional=True)
    assert list(map(body, walk[1:3])) == [r"\frac{3 z^{2}}{4 - z^{2}}", r"\frac{3 z}{4 - z^{2}}"]
    heads = hitting_transform([[1 - p, p, 0], [1 - p, 0, p], [0, 0, 1]], 2, "z", start=0)
    assert body(heads) == r"\frac{p^{2} z^{2}}{1 - (1 - p) z - p (1 - p) z^{2}}"
    edges = {("E", "ES"): "k_1 S", ("ES", "E"): "k_{-1}", ("ES", "P"): "k_2"}
    enzyme = hitting_transform(Chain.from_edges(edges, rates=True), "P", s, start="E")
    below = "s^{2} + (k_{2} + k_{-1} + k_{1} S) s + k_{1} k_{2} S"
    assert body(enzyme) == rf"\frac{{k_{{1}} k_{{2}} S}}{{{below}}}"


@settings(max_examples=25)
@given(st.data(), oracle.chains(most=4, decades=1), st.sampled_from(["steps", "rates", "renewal"]))
def test_derivatives_are_the_moments(data, P, kind):
    n = len(P)
    target, avoided = (data.draw(st.integers(0, n - 1)) for _ in range(2))
    avoid = [avoided] * (avoided != target)
    shape = np.add.outer(np.arange(n), 2 * np.arange(n)) % 3 + 1
    laws = {j: stats.Erlang(f"X{j}", j, 2) for j in (1, 2, 3)}
    chain, holding = {
        "steps": (lambda: Chain(P), lambda i, j, r: 1),
        "rates": (lambda: Chain.from_rates(P - np.eye(n, dtype=int)), lambda i, j, r: r),
        "renewal": (
            lambda: Chain(P, [[laws[j] for j in row] for row in shape.tolist()]),
            lambda i, j, r: oracle.exact(int(sympy.rf(shape[i, j], r))) / 2**r,
        ),
    }[kind]
    chain, asked = chain(), {"conditional": True, "avoid": avoid}
    h, truth = oracle.given_reached(P, [target], avoid, 2, holding)
    plain, given_it = (
        hitting_transform(chain, target, s, **asked | {"conditional": x}) for x in (False, True)
    )
    assert list(plain.subs(s, int(kind == "steps"))) == list(h)
    laplace = given_it.subs(s, sympy.exp(-s)) if kind == "steps" else given_it
    for r, expected in enumerate(truth, start=1):
        assert list(symbolic_mrp.hitting_moments(chain, target, r, **asked)) == list(expected)
        for i in np.flatnonzero(h):
            assert (-1) ** r * laplace[int(i)].diff(s, r).subs(s, 0) == expected[i]


@pytest.mark.parametrize(
    "time",
    [
        stats.Exponential("X", a),
        stats.Gamma("X", k, a),
        stats.ChiSquared("X", 3),
        stats.Uniform("X", 1, 3),
        stats.Wald("X", 2, 3),
        stats.Geometric("X", Rational(1, 3)),
        stats.Poisson("X", a),
        stats.Binomial("X", 3, Rational(1, 4)),
        stats.Die("X", 3),
        1 + 2 * stats.Exponential("X", a) + stats.Exponential("Y", 1),
        scipy.stats.gamma(2, 1, scale=3),
        scipy.stats.uniform(loc=1, scale=3),
        scipy.stats.geom(0.5),
    ],
)
def test_each_law(time):
    chain, values = Chain([["1/2", "1/2"], [0, 1]], holding=[time, 0]), {a: 2, k: Rational(3, 2)}
    found = hitting_transform(chain, 1, s, start=0).subs(values)
    second = symbolic_mrp.hitting_moments(chain, 1, 2, start=0).subs(values)
    assert abs(found.diff(s, 2).evalf(60, {s: Rational(1, 10**15)}) / second - 1) < 1e-12


def test_a_law_with_no_closed_form_stays_an_integral():
    chain = Chain([["1/2", "1/2"], [0, 1]], holding=[stats.Weibull("X", 1, 2), 0])
    f = scipy.stats.weibull_min(2).expect(lambda t: np.exp(-t))
    assert float(hitting_transform(chain, 1, s, start=0).subs(s, 1)) == pytest.approx(f / (2 - f))


def test_fixed_times():
    P = [[1 - p, p], [0, 1]]
    found = hitting_transform(Chain(P, [a, 0], higher_moments={2: [a**2, 0]}), 1, s, start=0)
    assert sympy.simplify(found - p / (sympy.exp(a * s) - 1 + p)) == 0
    with pytest.raises(ChainError, match="do not fix the law"):
        hitting_transform(Chain(P, [a, 0]), 1, s)
    with pytest.raises(ChainError, match="in use"):
        hitting_transform(numeric.Chain(WALK), 1, q, start={1: q, 2: 1 - q})


def test_a_start_with_symbols():
    chain, start = [[1 - p, p], [0, 1]], {0: "q", 1: "1-q"}
    assert symbolic_mrp.hitting_times(chain, 1, start=start) == q / p
    assert sympy.cancel(
        symbolic_mrp.hitting_variances(chain, 1, start=start) * p**2
    ) == sympy.expand(q * (2 - p - q))
    assert sympy.cancel(hitting_transform(chain, 1, z, start=start).subs(z, 0)) == 1 - q
    assert symbolic_mrp.hitting_times(chain, 0, start=start) == sympy.oo
    with pytest.warns(ChainWarning, match="divided"):
        assert symbolic_mrp.hitting_times(chain, 1, start=[q, a]) == q / (p * (a + q))
