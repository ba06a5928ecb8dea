"""Chains from clocks as formulas: published results, rates, and quadrature in floats."""

import pickle

import numpy as np
import pytest
import sympy
from scipy import stats
from sympy import Function, exp
from sympy.stats import Gamma

import numeric
import symbolic_mrp as mrp
from numeric import ChainError, ChainWarning
from symbolic_mrp import Chain

lam, r, T, c1, c2 = sympy.symbols("λ r T c_1 c_2")
STANDBY = {("two", "one"): "~Exp(rate=λ)", ("one", "none"): "~Exp(rate=λ)", ("one", "two"): "~G"}
REPLACEMENT = {("up", "failed"): "~F", ("up", "old"): "T", ("failed", "up"): 0, ("old", "up"): 0}
COSTS = {("failed", "up"): "c_1", ("old", "up"): "c_2"}


def same(found, expected):
    return sympy.simplify(found - expected, doit=False) == 0


def test_cold_standby():
    G = Function("G^{*}")(lam)
    found = mrp.hitting_times(Chain.from_clocks(STANDBY), "none", start="two")
    assert same(found, (2 - G) / (lam * (1 - G)))
    assert r"\frac{2 - G^{*}(\lambda)}{\lambda (1 - G^{*}(\lambda))}" in mrp.latex(found)


def test_restarts():
    chain = Chain.from_clocks({("run", "done"): "~T", ("run", "run"): "~Exp(rate=r)"})
    transform = Function("T^{*}")(r)
    assert same(mrp.hitting_times(chain, "done", start="run"), (1 - transform) / (r * transform))


def test_age_replacement():
    latex = mrp.latex(mrp.long_run_reward(Chain.from_clocks(REPLACEMENT), COSTS))
    assert r"\frac{c_{1} F(T) + c_{2} (1 - F(T))}{\int_{0}^{T} (1 - F(t))\, dt}" in latex


def test_derivatives_and_densities_print_as_on_paper():
    variance = mrp.hitting_variances(Chain.from_clocks(STANDBY), "none", start="two")
    assert r"G^{*\prime}(\lambda)" in mrp.latex(variance)
    chance = Chain.from_clocks({("a", "b"): "~F", ("a", "c"): "~G"}).P[0, 1]
    assert r"\int_{0}^{\infty} (1 - G(t))\, dF(t)" in mrp.latex(chance)


def test_a_law_for_an_unknown_one_agrees_with_its_transform_in_the_result():
    chain, s = pickle.loads(pickle.dumps(Chain.from_clocks(STANDBY))), sympy.Symbol("s")
    general = mrp.hitting_variances(chain, "none", start="two")
    found = mrp.hitting_variances(chain.subs({"G": "T"}), "none", start="two")
    assert same(found, general.replace(Function("G^{*}"), sympy.Lambda(s, exp(-s * T))).doit())


def test_a_sweep_of_weibull_lives_agrees_with_the_cost_formula():
    from scipy.integrate import quad

    chain = Chain.from_clocks(REPLACEMENT).subs({"F": "~Weibull(shape=2.5, scale=1)"})
    ages, sf = np.array([1e-6, 0.5, 3]), stats.weibull_min(2.5).sf
    found = mrp.sweep(mrp.long_run_reward, chain, {"T": ages, "c_1": 5, "c_2": 1}, rewards=COSTS)
    expected = [(5 - 4 * sf(age)) / quad(sf, 0, age, epsrel=1e-13, epsabs=0)[0] for age in ages]
    assert found == pytest.approx(expected, rel=1e-12)


RATES = {("a", "b"): 2, ("a", "c"): 3, ("b", "a"): 5, ("b", "d"): 1, ("c", "a"): 7}
QUESTIONS = {
    "hitting_times": {"targets": "d", "avoid": "c", "conditional": True},
    "hitting_variances": {"targets": "d"},
    "hitting_probabilities": {"targets": "d", "avoid": "c"},
    "expected_reward": {"rewards": {"a": 1, "d": 2, ("b", "a"): 3}, "discount_rate": "1/7"},
    "reward_variance": {"rewards": {"a": 1, ("b", "a"): 3}, "targets": "d"},
    "long_run_reward": {"rewards": {"a": 1, "d": 2}},
}


@pytest.mark.parametrize("name", QUESTIONS)
@pytest.mark.parametrize("loops", [{}, {("b", "b"): "~Exp(mean=3)"}])
def test_exponential_clocks_agree_with_rates(name, loops):
    """An exponential loop changes no law in time, and makes the chain a renewal process."""
    clocks = {edge: f"~Exp(rate={rate})" for edge, rate in RATES.items()} | loops
    options = QUESTIONS[name] | {"start": "a"}
    in_numbers = getattr(numeric, name)
    expected = in_numbers(numeric.Chain.from_edges(RATES, rates=True), precision="exact", **options)
    assert in_numbers(numeric.Chain.from_clocks(clocks), precision="exact", **options) == expected
    assert getattr(mrp, name)(Chain.from_clocks(clocks), **options) == expected


@pytest.mark.parametrize(
    "clocks",
    [
        ["~Erlang(3, mean=2)", "~Exp(rate=1/2)", 3],
        ["~Uniform(1, 4)", "~Erlang(2, rate=1, shift=2)", "~Exp(mean=5)"],
        [Gamma("X", sympy.Rational(5, 2), 1), stats.expon(scale=2), "~Exp(rate=1)"],
    ],
)
@pytest.mark.parametrize("name", ["hitting_variances", "expected_reward"])
def test_formulas_agree_with_quadrature(clocks, name):
    edges = dict(zip([("a", "d"), ("a", "a"), ("a", "b")], clocks, strict=True))
    chain = Chain.from_clocks(edges | {("b", "a"): 1})
    options = {"targets": "d", "start": "a"}
    options |= {"rewards": {"a": 1}, "discount_rate": "1/7"} if name == "expected_reward" else {}
    expected = float(getattr(mrp, name)(chain, **options).evalf(30))
    assert getattr(numeric, name)(chain, **options) == pytest.approx(expected, rel=1e-12)


def test_many_digits_come_from_the_formulas():
    chain = Chain.from_clocks({("a", "b"): "~Exp(rate=1)", ("a", "c"): 35})
    found = numeric.hitting_probabilities(chain, "c", start="a", precision=40)
    assert abs(sympy.Float(found, 45) / exp(-35).evalf(45) - 1) < 1e-39


def test_a_law_with_no_formula_races_in_numbers():
    with pytest.warns(ChainWarning):
        chain = Chain.from_clocks({("a", "b"): stats.beta(2, 3), ("a", "c"): 0.5})
    assert float(chain.P[0, 1]) == pytest.approx(11 / 16, rel=1e-14)
    with pytest.raises(ChainError, match="no result would be exact"):
        numeric.hitting_probabilities(chain, "b", precision="exact")


def test_values_are_raced_afresh():
    chain = Chain.from_clocks(STANDBY)
    assert mrp.hitting_times(chain.subs({"λ": 0}), "none", start="two") == sympy.oo
    with pytest.raises(ChainError, match='unknown law "G"'):
        numeric.hitting_times(chain.subs({"λ": 1}), "none")
    with pytest.raises(ChainError, match="ring together"):
        Chain.from_clocks(REPLACEMENT).subs({"F": "T"})


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("T", "U", "could be the first"),
        ("-T", "~G", "is negative"),
        (Gamma("X", 2, 1) - 1, 1, "can be negative"),
        (stats.beta(2, 3), "T", "no known formula"),
        ("~G+H", 1, "is not a law"),
    ],
)
def test_bad_clocks_are_refused(first, second, message):
    with pytest.raises(ChainError, match=message):
        Chain.from_clocks({("a", "b"): first, ("a", "c"): second})


def test_a_gamma_clock_of_one_stage_is_a_rate():
    edges = [("a", "b", 3 * Gamma("X", 1, 5)), ("b", "a", "~Erlang(1, scale=c)")]
    chain = Chain.from_clocks(edges)
    assert (chain.Q[0, 1], chain.Q[1, 0]) == (sympy.Rational(1, 15), 1 / chain.symbols["c"])
