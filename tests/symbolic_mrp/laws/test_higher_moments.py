"""Higher moments and transforms of laws and of races, against integrals of scipy's densities."""

import math

import numpy as np
import pytest
from scipy import stats
from sympy import Max, Min, Rational
from sympy import stats as random

import numeric
import symbolic_mrp
from symbolic_mrp.laws.typed_laws import to_time
from symbolic_mrp.laws.variates import Variate

pytestmark = pytest.mark.filterwarnings("ignore::numeric.ChainWarning")
LAWS = {
    "~Exp(mean=3)": stats.expon(0, 3),
    "~Exp(rate=2, shift=1)": stats.expon(1, 1 / 2),
    "~Erlang(4, mean=3)": stats.gamma(4, 0, 3 / 4),
    "~Erlang(3, rate=2, shift=1)": stats.gamma(3, 1, 1 / 2),
    "~Uniform(1/2, 3)": stats.uniform(1 / 2, 5 / 2),
    "~Uniform(2, 5)": stats.uniform(2, 3),
    "~Triangular(low=1, mode=2, high=5)": stats.triang(1 / 4, 1, 4),
    "~Rayleigh(sigma=3)": stats.rayleigh(0, 3),
    "~Weibull(shape=3, scale=2)": stats.weibull_min(3, 0, 2),
    "~Lomax(shape=7, scale=9)": stats.lomax(7, 0, 9),
    "~Pareto(shape=6, low=2)": stats.pareto(6, 0, 2),
    "~LogLogistic(shape=6, scale=2)": stats.fisk(6, 0, 2),
    "~LogNormal(median=2, sigma=1/2)": stats.lognorm(1 / 2, 0, 2),
    "~InverseGaussian(mean=2, shape=5)": stats.invgauss(2 / 5, 0, 5),
}
EXP, LATE_EXP, ERLANG, LATE_ERLANG, EARLY, LATE, TRIANGLE, RAYLEIGH, *OTHERS = LAWS
FIXED = Rational(5, 2)
IN_CLOSED_FORM = [
    (ERLANG, EXP),
    (EXP, ERLANG, FIXED),
    (LATE_ERLANG, LATE_EXP),
    (LATE, EARLY, EXP),
    (FIXED, EARLY, LATE_EXP),
]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def integral(f, end=math.inf):
    """Gauss's rule between the corners of all these laws, and on into their tails."""
    cuts = np.unique(np.minimum([0, 0.5, 1, 2, 2.5, 3, 5, *2.0 ** np.arange(3, 30)], end))
    halves = np.diff(cuts) / 2
    return halves @ f(cuts[:-1, None] + halves[:, None] * (NODES + 1)) @ WEIGHTS


def if_first_wins(clocks, g):
    """E[g(X); the first clock wins]."""
    rivals = [LAWS[x] for x in clocks[1:] if x is not FIXED]

    def weighted(t):
        return g(t) * math.prod(x.sf(t) for x in rivals)

    if clocks[0] is FIXED:
        return weighted(float(FIXED))
    end = float(FIXED) if FIXED in clocks else 128  # each race has a clock with a light tail
    return integral(lambda t: weighted(t) * LAWS[clocks[0]].pdf(t), end)


def race(package, clocks):
    return package.Chain.from_clocks([("on", str(k), str(x)) for k, x in enumerate(clocks)])


def assert_race(package, clocks):
    chain, chance = race(package, clocks), if_first_wins(clocks, np.ones_like)
    moment = package.hitting_moments(chain, "0", 3, start="on", conditional=True)
    prize = package.expected_reward(chain, {("on", "0"): 1}, start="on", discount_rate="1/3")
    ours = [package.hitting_probabilities(chain, "0", start="on"), moment, prize]
    assert list(map(float, ours)) == pytest.approx(
        [
            chance,
            if_first_wins(clocks, lambda t: t**3) / chance,
            if_first_wins(clocks, lambda t: np.exp(-t / 3)),
        ],
        rel=1e-10,
    )


@pytest.mark.parametrize(
    "clocks",
    [*IN_CLOSED_FORM, (TRIANGLE, LATE, EARLY), (LATE, TRIANGLE, FIXED), (RAYLEIGH, *OTHERS)],
    ids=str,
)
def test_a_race_in_numbers(clocks):
    assert_race(numeric, clocks)


@pytest.mark.parametrize("clocks", IN_CLOSED_FORM, ids=str)
def test_a_race_in_formulas(clocks):
    assert_race(symbolic_mrp, clocks)


@pytest.mark.parametrize("law", [EXP, ERLANG, EARLY, TRIANGLE, RAYLEIGH, *OTHERS[:-1]])
def test_the_survival_function_that_a_race_uses(law):
    ours = Variate.of(to_time(law, {})).lifetime(FIXED, Rational(0), Rational(1)).survival
    assert float(ours) == pytest.approx(LAWS[law].sf(float(FIXED)), rel=1e-12)


def waiting(package, law):
    return package.Chain([[0, 1], [0, 1]], holding=[law, 0])


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
@pytest.mark.parametrize("law", LAWS)
def test_the_fourth_moment_of_a_typed_law(package, law):
    moment = package.hitting_moments(waiting(package, law), "2", 4, start="1")
    assert float(moment) == pytest.approx(integral(lambda t: t**4 * LAWS[law].pdf(t)), rel=1e-10)


@pytest.mark.parametrize(
    "law",
    [
        stats.chi2(3, 1, 2),
        stats.erlang(3, 0, 2),
        stats.uniform(1, 2),
        stats.geom(0.3, 1),
        stats.nbinom(3, 0.4, 1),
        stats.poisson(2.5, 2),
    ],
    ids=lambda x: x.dist.name,
)
def test_the_discount_of_a_law_of_scipy(law):
    truth = law.expect(lambda t: np.exp(-t / 3))
    transform = symbolic_mrp.hitting_transform(waiting(symbolic_mrp, law), "2", "s", start="1")
    prize = numeric.expected_reward(waiting(numeric, law), {("1", "2"): 1}, discount_rate="1/3")
    assert [float(transform.subs("s", Rational(1, 3))), prize[0]] == pytest.approx([truth] * 2)


U, V = random.Uniform("U", 1, 4), random.Uniform("V", 2, 3)


@pytest.mark.parametrize(
    ("time", "cdf"),
    [
        (Min(2 * U - 1, V), lambda t: 1 - stats.uniform(1, 6).sf(t) * stats.uniform(2, 1).sf(t)),
        (Max(U, 2), lambda t: stats.uniform(1, 3).cdf(t) * (t > 2)),
    ],
    ids=["least", "greatest"],
)
def test_the_third_moment_of_a_least_or_a_greatest_time(time, cdf):
    moment = symbolic_mrp.hitting_moments(waiting(symbolic_mrp, time), "2", 3, start="1")
    assert float(moment) == pytest.approx(integral(lambda t: 3 * t**2 * (1 - cdf(t)), 4), rel=1e-12)


def test_the_variance_of_a_mixture_includes_the_spread_of_its_means():
    law = stats.Mixture([stats.Uniform(a=1, b=3), stats.Uniform(a=4, b=10)], weights=[0.25, 0.75])
    chain = numeric.Chain([[0, 1], [0, 1]], holding=[law, 1])
    assert numeric.hitting_variances(chain, 1)[0] == pytest.approx(law.variance())
