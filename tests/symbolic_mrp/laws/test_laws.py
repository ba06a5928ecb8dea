"""Holding times from sympy.stats, against quadrature and against values worked out by hand."""

import math

import mpmath
import pytest
import sympy
from sympy import Max, Min, Rational, exp, stats

import numeric
from symbolic_mrp import Chain, ChainError, hitting_times, hitting_transform, hitting_variances
from symbolic_mrp.analysis.integrals import Integral
from symbolic_mrp.laws.variates import Variate

a, b, k, T, s = sympy.symbols("a b k T s", positive=True)
X, Y = stats.Exponential("X", a), stats.Exponential("Y", b)
THIRD = Rational(1, 3)


def once(law):
    return Chain([[0, 1], [0, 1]], holding=[law, 0])


def mean(law):
    return hitting_times(once(law), 1, start=0)


FAMILIES = {
    "Arcsin": (1, 3), "BetaPrime": (2, 9), "Chi": (3,), "Dagum": (2, 9, 3), "ExGaussian": (5, 1, 2),
    "FDistribution": (3, 19), "FlorySchulz": (0.75,), "Frechet": (9, 2, 1), "Gumbel": (2, 5),
    "Hermite": (1, THIRD), "Kumaraswamy": (2, 3), "Logarithmic": (THIRD,), "Logistic": (5, 2),
    "Maxwell": (2,), "Moyal": (5, 2), "Nakagami": (2, 3), "NegativeBinomial": (3, 2 * THIRD),
    "PowerFunction": (2, 1, 3), "RaisedCosine": (3, 2), "Rayleigh": (2,), "Reciprocal": (1, 3),
    "Skellam": (3, 1), "Trapezoidal": (1, 2, 4, 7), "Triangular": (1, 4, 2), "Wald": (2, 3),
    "WignerSemicircle": (2,), "YuleSimon": (19,), "Zeta": (19,),
}  # fmt: skip


@pytest.mark.parametrize("name", FAMILIES)
def test_a_closed_moment_agrees_with_the_density(name):
    variable, t = getattr(stats, name)("X", *FAMILIES[name]), sympy.Symbol("t")
    variate = Variate.of(variable)
    low, high = (float(x) for x in variate.limits())
    low, high = max(low, -60), min(high, 2000 if variate.is_continuous else 60)
    if variate.is_continuous:
        f = sympy.lambdify(t, t**4 * variate.density(t), "mpmath")
        inner = [x for x in (-8, 0, 2, 4, 8, 30, 200) if low < x < high]
        expected = mpmath.quad(f, [low, *inner, high], maxdegree=4)
    else:
        pmf = variable.pspace.distribution.pdf
        expected = sum(n**4 * pmf(sympy.S(n)).doit().n() for n in range(max(int(low), -15), 40))
    assert float(variate.moment(4)) == pytest.approx(float(expected), rel=1e-6)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (Min(X, stats.Uniform("U", 0, T)), (a * T - 1 + exp(-a * T)) / (a**2 * T)),
        (Max(X, Y), 1 / a + 1 / b - 1 / (a + b)),
        (Max(X - T, 0), exp(-a * T) / a),
        (Min(stats.Geometric("G", THIRD), 3), Rational(19, 9)),
        (Min(stats.Pareto("P", 1, Rational(1, 2)), 4), 3),
        (stats.given(X, X > 2), 2 + 1 / a),
        (stats.given(stats.Die("D"), stats.Die("D") > 2), Rational(9, 2)),
        (stats.Die("D", 10**9 - 1), 5 * 10**8),
        (stats.Poisson("P", X), 1 / a),
        (stats.Weibull("W", 1.5, 2.0), 3 * sympy.sqrt(sympy.pi) / 4),
    ],
)
def test_the_mean_of_a_formula_in_random_variables(law, expected):
    assert sympy.simplify(mean(law) - expected) == 0


def test_what_has_no_closed_form_stays_an_integral():
    chain = once(Min(stats.Weibull("W", a, k), T))
    assert hitting_times(chain, 1, start=0).limits[0][1:] == (0, T)
    found = numeric.hitting_times(chain.subs({a: 2, k: "3/2", T: 3}), 1, 30, start=0)
    with mpmath.workdps(40):
        shape = mpmath.mpf(2) / 3
        assert abs(found / (2 * shape * mpmath.gammainc(shape, 0, 1.5 ** (1 / shape))) - 1) < 1e-29


def test_an_integral_is_evaluated_at_any_scale():
    t = sympy.Symbol("t")
    for scale in (sympy.Integer(10) ** 12, Rational(1, 10**12)):
        gompertz = Integral(exp(1 - exp(t / scale)), (t, 0, sympy.oo))
        assert float(gompertz / scale) == pytest.approx(math.e * mpmath.e1(1), rel=1e-14)
    assert float(Integral(t * (t - 1), (t, 0, 3))) == pytest.approx(4.5, rel=1e-14)


def test_gompertz_has_a_positive_mean():
    found = mean(stats.Gompertz("X", b, 1)).subs(b, 1)
    assert float(found) == pytest.approx(math.e * mpmath.e1(1), rel=1e-14)


@pytest.mark.parametrize(
    "law", [stats.Levy("X", 0, a), stats.Zeta("X", 2), Max(stats.Pareto("P", 1, THIRD), T), 1 / X]
)
def test_an_infinite_mean_is_an_error(law):
    chain = once(law)
    with pytest.raises(ChainError, match="no finite mean"):
        hitting_times(chain, 1)


def test_variables_of_one_name_stay_apart_after_subs():
    chain = once(X + stats.Exponential("X", b)).subs({a: 1, b: 1})
    assert hitting_variances(chain, 1, start=0) == 2
    assert numeric.hitting_variances(chain, 1, start=0) == 2
    assert hitting_transform(chain, 1, s, start=0).subs(s, 1) == Rational(1, 4)


def test_a_parameter_out_of_range_is_an_error():
    with pytest.raises(ChainError, match=r'state "1": .* cannot have the parameters'):
        once(stats.Uniform("U", a, b)).subs({a: 3, b: 1})


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (
            stats.NegativeBinomial("N", 3, THIRD),
            sum(math.comb(n + 2, 2) / 27 * (2 / 3 / math.e) ** n for n in range(40)),
        ),
        (Min(X, 1) + Y, (2 + math.exp(-3)) / 3 * 3 / 4),
        (stats.Kumaraswamy("K", 1, 1), 1 - 1 / math.e),
    ],
)
def test_a_transform_agrees_with_its_definition(law, expected):
    found = hitting_transform(once(law), 1, s, start=0).subs({a: 2, b: 3, s: 1})
    assert float(found) == pytest.approx(expected, rel=1e-13)
