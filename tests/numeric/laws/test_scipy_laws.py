"""Holding times from scipy.stats: their moments are right, or refused, or come with a warning."""

import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats

import numeric
import symbolic_mrp
from numeric import Certified, Chain, ChainError, ChainWarning
from numeric.laws.families import FAMILIES

STEP = [[0, 1], [0, 1]]
HALF_ROOT_PI = Decimal("0.886226925452758013649083741671")


def moment(law, order=1, precision="float64"):
    return numeric.hitting_moments(Chain(STEP, [law, 0]), 1, order, precision, start=0)


def variance(law, precision="float64"):
    return numeric.hitting_variances(Chain(STEP, [law, 0]), 1, precision, start=0)


class Slow(stats.rv_continuous):
    def _pdf(self, x, a):
        return a / (1 + x) ** (a + 1)

    def _ppf(self, q, a):
        return (1 - q) ** (-1 / a) - 1


@pytest.mark.parametrize(
    ("law", "order"),
    [
        (stats.invweibull(0.4), 1),
        (stats.invweibull(1.5), 2),
        (stats.gengamma(1, -1.5), 2),
        (stats.burr12(2, 1.2), 3),
        (stats.loglaplace(0.5), 1),
        (stats.kappa3(1), 1),
        (stats.kappa4(1, -0.6), 2),
        (stats.alpha(3), 1),
        (stats.foldcauchy(2), 1),
        (stats.rel_breitwigner(2), 3),
        (stats.zipf(2.5), 2),
        (stats.yulesimon(2.5), 3),
        (stats.betanbinom(3, 1.5, 2), 2),
        (Slow(a=0, name="expon")(1), 1),
    ],
)
def test_an_infinite_moment_is_an_error(law, order):
    with pytest.raises(ChainError, match="no finite"):
        moment(law, order)


SHAPES = {
    "bernoulli": (0.3,), "betabinom": (6, 2, 3), "betanbinom": (3, 30, 2), "binom": (6, 0.3),
    "geom": (0.3,), "logser": (0.3,),
    "hypergeom": (9, 4, 5), "nbinom": (2.5, 0.4), "randint": (2, 7), "erlang": (3,),
    "trapezoid": (0.2, 0.7), "triang": (0.3,), "genpareto": (0.1,), "lognorm": (0.5,),
    "dpareto_lognorm": (0.2, 0.5, 9, 2), "loguniform": (2, 5), "yulesimon": (20,), "zipf": (20,),
}  # fmt: skip


@pytest.mark.filterwarnings("ignore:.*can be negative")
@pytest.mark.parametrize("name", [x for x in sorted(FAMILIES) if hasattr(stats, x)])
def test_each_closed_form_agrees_with_the_density(name):
    family = getattr(stats, name)
    law = family(*SHAPES.get(name, (8.5, 11.5, 2)[: family.numargs]), loc=3)
    if hasattr(law.dist, "pmf"):
        x = np.arange(300.0)
        weights = law.pmf(x)
    elif name == "dpareto_lognorm":  # whose ppf is slow
        x = 3 + np.exp(np.arange(-15, 8, 0.05))
        weights = law.pdf(x) * (x - 3) * 0.05
    else:
        nodes, weights = np.polynomial.legendre.leggauss(300)
        u = (nodes + 1) / 2
        x, weights = law.ppf(u**3 * (10 - 15 * u + 6 * u**2) * (1 - 1e-15)), weights * 15
        weights = weights * (u * (1 - u)) ** 2
    for order in (1, 3):
        assert moment(law, order) == pytest.approx(weights @ x**order, rel=1e-6)


def test_an_irrational_mean_has_all_the_digits_asked_for():
    law = stats.weibull_min(2)
    assert moment(law, 1, Certified(30)) == HALF_ROOT_PI
    with mpmath.workdps(210):
        assert abs(variance(law, 200) / (1 - mpmath.pi / 4) - 1) < mpmath.mpf(10) ** -199
    with pytest.raises(ChainError, match=r'state "1": the mean .* is not a fraction'):
        moment(law, 1, "exact")
    assert symbolic_mrp.hitting_times(STEP, 1, [law, 0])[0] == sympy.sqrt(sympy.pi) / 2
    assert Chain(STEP, [law, 0]).holding.dtype == float


@pytest.mark.parametrize(
    ("law", "mean", "spread"),
    [
        (stats.uniform(), "1/2", "1/12"),
        (stats.expon(0.1, scale=0.3), "2/5", "9/100"),
        (stats.weibull_min(0.5), "2", "20"),
        (stats.beta(1, 2), "1/3", "1/18"),
        (stats.geom(0.3), "10/3", "70/9"),
        (stats.rv_discrete(values=([1, 2, 4], [1 / 3] * 3)), "7/3", "14/9"),
        (stats.rv_histogram(([1, 2], [0, 1, 3]), density=False), "3/2", "3/4"),
        (2 * stats.Uniform(a=1, b=2) + 1, "4", "1/3"),
        (stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=1, b=2)]), "1", "1/3"),
    ],
)
def test_a_rational_moment_is_exact(law, mean, spread):
    assert (moment(law, 1, "exact"), variance(law, "exact")) == (Fraction(mean), Fraction(spread))


def test_a_time_that_does_not_count_is_no_obstacle():
    chain = Chain(STEP, [stats.expon(), stats.weibull_min(2)])
    assert numeric.hitting_times(chain, 1, "exact")[0] == 1
    assert numeric.hitting_variances(chain, 1, "exact")[0] == 1
    assert numeric.hitting_probabilities(chain, 1, precision="exact")[0] == 1


def test_a_float_is_not_passed_off_as_more():
    law = stats.gompertz(1)
    chain = pickle.loads(pickle.dumps(Chain(STEP, [law, 0])))
    for precision in ("exact", Certified(30)):
        with pytest.raises(ChainError, match=r"known to about 1[45] digits"):
            numeric.hitting_times(chain, 1, precision)
    for ask in (
        lambda: moment(law, 1, 30),
        lambda: symbolic_mrp.hitting_times(chain, 1)[0],
        lambda: symbolic_mrp.hitting_times(STEP, 1, [law, 0])[0],
    ):
        with pytest.warns(ChainWarning, match=r"known to about 1[45] digits"):
            assert float(ask()) == pytest.approx(float(mpmath.e * mpmath.e1(1)), rel=1e-14)


def test_a_file_says_that_a_mean_was_rounded(tmp_path):
    chain = Chain(STEP, [stats.weibull_min(2), 1])
    with pytest.warns(ChainWarning) as said:
        reference = numeric.accuracy.write_reference(chain, tmp_path / "reference.json", 30)
    assert sum("not exactly" in str(x.message) for x in said) == 1
    assert reference.passage_times[0, 1] == HALF_ROOT_PI


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (stats.gompertz(1e5), 1e-10 - 4e-15 + 17e-20),  # the series in 1 / c
        (stats.lognorm(1e-6), 1.0000000000015e-12),
        (stats.truncnorm(0, np.inf, 1e6, 1e-3), 1e-6 * (1 - 2 / np.pi)),
        (stats.truncate(stats.Normal(), lb=0), 1 - 2 / np.pi),
        (stats.planck(1e-3), 1 / (4 * np.sinh(5e-4) ** 2)),
        (Slow(a=0)(3), 3 / 4),
    ],
)
def test_a_variance_keeps_its_digits(law, expected):
    assert variance(law) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_variance_that_loses_digits_says_how_many():
    with pytest.warns(ChainWarning, match=r"variance .* known to about [5-9] digits"):
        assert variance(stats.fatiguelife(1e-9)) == pytest.approx(1e-18, rel=1e-5, abs=0)


def test_the_third_moment_of_a_narrow_inverse_gaussian():
    assert moment(stats.invgauss(0.001), 3, "exact") == Fraction(1_003_003, 10**15)


@pytest.mark.parametrize("law", [stats.gamma, stats.gamma(-1), stats.expon(scale=[1, 2])])
def test_a_distribution_needs_one_value_in_range_for_each_parameter(law):
    with pytest.raises(ChainError, match="parameter"):
        Chain(STEP, [law, 0])
