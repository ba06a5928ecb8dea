"""Laws typed as text, in both packages, against the mean and the variance that each must have."""

import math
import pickle
from fractions import Fraction

import pytest

import numeric
import symbolic_mrp
from numeric import ChainError, ChainWarning

STEP = [[0, 1], [0, 1]]


@pytest.mark.parametrize(
    ("text", "mean", "variance"),
    [
        ("~Exp(rate=4)", 1 / 4, 1 / 16),
        (" ~ exponential( mean = 3, shift=1 )", 4, 9),
        ("~Erlang(3, mean=6)", 6, 12),
        ("~Gamma(shape=2.5, rate=2)", 1.25, 0.625),
        ("~Gamma(mean=3, sd=2)", 3, 4),
        ("~Weibull(scale=2, shape=2)", math.sqrt(math.pi), 4 - math.pi),
        ("~Weibull(shape=2, mean=1)", 1, 4 / math.pi - 1),
        ("~LogNormal(mu=-1, sigma=1)", math.exp(-0.5), 1 - math.exp(-1)),
        ("~LogNormal(median=2, sigma=1)", 2 * math.exp(0.5), 4 * math.e * (math.e - 1)),
        ("~LogNormal(mean=3, sd=2)", 3, 4),
        ("~Uniform(1, 4)", 2.5, 0.75),
        ("~Triangular(low=1, mode=2, high=6)", 3, 7 / 6),
        ("~Pareto(shape=3, low=2)", 3, 3),
        ("~Lomax(shape=3, scale=2)", 1, 3),
        ("~LogLogistic(shape=4, scale=2)", math.pi / 2**0.5, 2 * math.pi - math.pi**2 / 2),
        ("~Rayleigh(sigma=2)", math.sqrt(2 * math.pi), 8 - 2 * math.pi),
        ("~InverseGaussian(mean=2, shape=4)", 2, 2),
        ("~scipy.chi2(df=3, scale=2)", 6, 24),
    ],
)
@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_each_parameter_has_its_usual_meaning(package, text, mean, variance):
    chain = package.Chain(STEP, holding=text)
    found = [f(chain, 1, start=0) for f in (package.hitting_times, package.hitting_variances)]
    assert list(map(float, found)) == pytest.approx([mean, variance], rel=1e-13)


def test_a_rate_stays_exact():
    chain = numeric.Chain(STEP, holding="~Exp(rate=3)")
    assert numeric.hitting_variances(chain, 1, start=0, precision="exact") == Fraction(1, 9)


def test_a_rounded_parameter_limits_the_digits():
    chain = numeric.Chain(STEP, holding="~LogNormal(mu=1, sigma=1)")
    with pytest.warns(ChainWarning, match="known to about 290 digits"):
        numeric.hitting_times(chain, 1, precision=400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("~Exp(2)", r'meaning of "2" is not named.*~Exp\(rate=...\)'),
        ("~Gamma(2, 3)", 'meaning of "3" is not named'),
        ("~Weibull(2, scale=3)", "not named"),
        ("~Exp", "needs its parameters"),
        ("~Exp(rate=1, mean=1)", "is not fixed by"),
        ("~Exp(rate=1, rate=2)", "twice"),
        ("~Exp(rate=0)", "must be above 0"),
        ("~Uniform(2, 2)", "above its low"),
        ("~Erlang(2.5, mean=1)", "whole number"),
        ("~Triangular(low=0, mode=3, high=2)", "out of range"),
        ("~Exp(rate=1) + ~Exp(rate=2)", "whole of its entry"),
        ("~Cauchy(scale=1)", "is not a law"),
        ("~scipy.describe(a=1)", "no distribution"),
    ],
)
@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_bad_text_is_refused(package, text, message):
    with pytest.raises(ChainError, match=message):
        package.Chain(STEP, holding=[text, 1])


def test_an_unknown_law_gives_its_moments_as_symbols():
    chain = symbolic_mrp.Chain(STEP, holding="~G")
    assert str(symbolic_mrp.hitting_variances(chain, 1, start=0)) == "-E[G]**2 + E[G^2]"
    with pytest.raises(ChainError, match="needs symbolic_mrp"):
        numeric.Chain(STEP, holding="~G")


def tries(package, time="2"):
    """Each try takes a fixed time, and succeeds with the chance 1/3."""
    return package.Chain([["2/3", "1/3"], [0, 1]], holding=[f"~Fixed({time})", 0])


@pytest.mark.parametrize("suffix", [None, ".json", ".csv"])
@pytest.mark.parametrize(
    "build",
    [lambda: tries(numeric), lambda: tries(symbolic_mrp, "T, shift=1").subs({"T": 1})],
)
def test_fixed_times_alone_fix_the_law(build, suffix, tmp_path):
    chain = pickle.loads(pickle.dumps(build()))
    if suffix:
        numeric.write(chain, path := tmp_path / f"tries{suffix}")
        chain = numeric.read(path)
    f = math.exp(-2)
    for package in (numeric, symbolic_mrp):
        assert package.hitting_variances(chain, 1, start=0) == pytest.approx(24, rel=1e-14)
        total = package.expected_reward(chain, [1, 0], 1, start=0, discount_rate=1)
        assert float(total) == pytest.approx((1 - f) / (1 - 2 * f / 3), rel=1e-14)
    law = numeric.hitting_distribution(chain, 1, start=0, precision="exact")
    assert law.cdf(["3.999", 4]).tolist() == [Fraction(1, 3), Fraction(5, 9)]
    found = symbolic_mrp.hitting_transform(chain, 1, "s", start=0)
    assert float(found.subs(*found.free_symbols, 1)) == pytest.approx(f / (3 - 2 * f), rel=1e-14)


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_a_fixed_time_is_a_clock_and_is_not_negative(package):
    race = package.Chain.from_clocks([("a", "b", "~Fixed(2)"), ("a", "c", "~Uniform(0, 8)")])
    assert float(race.P[0, 1]) == pytest.approx(3 / 4, rel=1e-13)
    with pytest.raises(ChainError, match="negative"):
        tries(package, "-1")


def test_a_number_for_an_unknown_law_is_a_fixed_time():
    chain = symbolic_mrp.Chain([["2/3", "1/3"], [0, 1]], holding=["~G", 0]).subs({"G": "T"})
    assert str(symbolic_mrp.hitting_variances(chain, 1, start=0)) == "6*T**2"


def test_a_law_whose_far_quantiles_scipy_misses_races_quietly():
    race = numeric.Chain.from_clocks([("a", "b", "~scipy.invgauss(mu=0.3)"), ("a", "c", 1)])
    cdf = (math.erfc(-7 / 3 / 2**0.5) + math.exp(20 / 3) * math.erfc(13 / 3 / 2**0.5)) / 2
    assert race.P[0, 1] == pytest.approx(cdf, rel=1e-13)
