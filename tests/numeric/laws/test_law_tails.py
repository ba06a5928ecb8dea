"""Every named law against mpmath: in both tails, at extreme shapes, alone, raced and in time."""

import math
import pickle
import warnings
from fractions import Fraction

import mpmath
import named_laws as named
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mpf
from named_laws import EXAMPLES, distance_to, number
from scipy import stats

import numeric
import symbolic_mrp
from numeric import Certified, Chain, ChainError, ChainWarning
from numeric.laws.families import FAMILIES
from numeric.laws.scipy_laws import ScipyLaw

STEP = [[0, 1], [0, 1]]


def law_of(time):
    return numeric.hitting_distribution(Chain(STEP, holding=[time, 0]), 1, start=0)


def chance_of_first(first, second, precision="float64", package=numeric):
    chain = package.Chain.from_clocks([("s", "a", first), ("s", "b", second)])
    return numeric.hitting_probabilities(chain, "a", start="s", precision=precision)


def close(found, expected, digits=13):
    assert abs(mpf(float(found)) / expected - 1) < 10.0**-digits


def as_good_as_it_says(ask, expected, digits):
    """The value has these digits; or a warning gives fewer, at least 10, and those hold."""
    with warnings.catch_warnings(record=True, action="always") as said:
        found = ask()
    stated = [int(str(x.message).split("about ")[1].split()[0]) for x in said]
    assert min(stated, default=10) >= 10
    close(found, expected, min([digits, *stated]))


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(60):
        yield


def test_the_examples_have_every_named_law():
    named = {name for family in FAMILIES.values() for name in family.spellings}
    assert {x.text[1:].split("(")[0] for x in EXAMPLES} >= named - {
        "Erlang",  # a gamma law
        "Normal",  # which is no time
    }


@pytest.mark.parametrize("law", EXAMPLES, ids=lambda x: x.text)
def test_both_tails_alone_and_against_a_fixed_time(law):
    alone = law_of(law.text)
    for side in (0, 1):
        for chance in ("0.3", "1e-6", "1e-18") if law.width else ("0.3", "1e-18", "1e-200"):
            x = distance_to(law, side, mpf(chance))
            time, expected = law.low + x, (law.cdf, law.sf)[side](number(x))
            close((alone.cdf, alone.sf)[side](time), expected, 10)
            if law.pdf(number(x)) > 1e-280:
                close(alone.pdf(time), law.pdf(number(x)), 10)
            clocks = (time, law.text) if side else (law.text, time)
            as_good_as_it_says(lambda clocks=clocks: chance_of_first(*clocks), expected, 12)


def sizes(low, high):
    return st.integers(10 * low, 10 * high).map(lambda k: f"{10 ** (k / 10):.2g}")


LAWS = st.one_of(
    st.builds(named.exponential, sizes(-3, 3)),
    st.builds(named.gamma, sizes(-3, 2), sizes(-3, 3)),
    st.builds(named.weibull, sizes(-2, 1), sizes(-3, 3)),
    st.builds(named.lognormal, sizes(-1, 1), sizes(-3, 3)),
    st.builds(named.pareto, sizes(-2, 2), sizes(-3, 3)),
    st.builds(named.lomax, sizes(-2, 2), sizes(-3, 3)),
    st.builds(named.log_logistic, sizes(-2, 1), sizes(-3, 3)),
    st.builds(named.inverse_gaussian, sizes(-3, 2), sizes(-1, 1)),
    st.builds(named.rayleigh, sizes(-3, 3)),
    st.builds(named.uniform, sizes(-3, 0), sizes(1, 3)),
    st.builds(named.triangular, st.just("0"), sizes(-3, 0), sizes(0, 3)),
)


def integral(f, end, *kinks):
    """∫ f from 0 to `end` in log x, for an f that is bounded near 0 and tiny at an endless end."""

    def g(u):
        return f(mpmath.exp(u)) * mpmath.exp(u)

    top = mpmath.log(end)
    points = sorted({top - k for k in (0, 1, 2, 3, 4, 6, 8, 11, 14, 18, 24, 32, 45, 70)})
    points = sorted({*points, *(mpmath.log(x) for x in kinks if points[0] < mpmath.log(x) < top)})
    size = max(g(u - 0.01) for u in points)  # mpmath's tolerance is absolute
    return size * mpmath.quad(lambda u: g(u) / size, points, method="gauss-legendre")


def kinks_of(law):
    return [number(x.split("=")[1].split(",")[0]) for x in law.text.split() if "mode=" in x]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(LAWS, sizes(-1, 1), st.sampled_from(["0", "1000000000.1"]))
def test_a_random_law_against_an_exponential_clock(law, share, shift):
    """With both shifted alike, the exponential wins with ∫ λe^(-λx) S(x) dx, after its mean."""
    with mpmath.workdps(20):
        rate = Fraction(share) / max(distance_to(law, 1, mpf("0.4")), Fraction(1, 10**6))
        rival = named.exponential(rate).shifted(law.low + Fraction(shift))
        end = min(number(law.width or 10**200), 60 / number(rate))
        chance = integral(lambda x: rival.pdf(x) * law.sf(x), end, *kinks_of(law))
    chain = Chain.from_clocks([("s", "a", rival.text), ("s", "b", law.shifted(shift).text)])
    close(numeric.hitting_probabilities(chain, "a", start="s"), chance, 12)
    mean = numeric.hitting_times(chain, ["a", "b"], start="s")
    close(mean, number(rival.low) + chance / number(rate), 12)
    left = numeric.hitting_distribution(chain, ["a", "b"], start="s").sf(rival.low + 1 / rate)
    if expected := law.survival(1 / number(rate)) / mpmath.e:
        close(left, expected, 10)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(LAWS, st.sampled_from(["0.3", "1e-8"]))
def test_a_random_law_and_then_an_exponential_time(law, chance):
    """P(X + E > t) = S(t) + ∫ e^(-λ(t - x)) f(x) dx, which is taken by parts."""
    with mpmath.workdps(30):
        t = min(max(distance_to(law, 1, mpf(chance)), Fraction(1, 10**6)), 10**60)
        rate, end = 5 / t, number(t)
        waited = integral(lambda x: mpmath.exp(5 * (x / end - 1)) * law.sf(x), end, *kinks_of(law))
        expected = mpmath.exp(-5) + 5 / end * waited
    chain = Chain([[0, 1, 0], [0, 0, 1], [0, 0, 1]], [law.text, f"~Exp(rate={rate})", 0])
    close(numeric.hitting_distribution(chain, 2, start=0).sf(law.low + t), expected, 6)


def test_tails_beyond_any_fixed_multiple_of_the_median():
    shape = mpf(1) / 900
    close(law_of("~Gamma(mean=1, sd=30)").sf(1), mpmath.gammainc(shape, shape, regularized=True))
    close(law_of("~Gamma(shape=0.05, scale=1)").ppf(1e-4), (1e-4 * mpmath.gamma("1.05")) ** 20, 11)
    close(law_of("~Pareto(shape=1.1, low=1)").sf(1e62), mpf(10) ** mpf("-68.2"))
    close(law_of("~Pareto(shape=2.5, low=1)").sf(1e99), mpf(10) ** mpf("-247.5"))


@pytest.mark.parametrize("time", [30, 100, 10**30])
def test_a_tail_that_scipy_takes_from_the_other(time):
    close(chance_of_first(time, "~LogLogistic(shape=8, scale=1)"), 1 / (1 + mpf(time) ** 8))


@pytest.mark.parametrize(
    ("law", "time", "expected"),
    [
        (stats.trapezoid(0.2, 0.5), "0.999", lambda: mpf("1e-6") / mpf("0.65")),
        (stats.halfcauchy(), "1e200", lambda: 2 / mpmath.pi / 10**200),
        (stats.loglaplace(2.5), "1e100", lambda: mpf(10) ** -250 / 2),
        (stats.beta(2, 0.25), "0.999999999999999999999999", lambda: mpf("1.25e-6")),
        (stats.arcsine(), "0.999999999999999999999999", lambda: 2e-12 / mpmath.pi),
        (stats.beta(1e4, 1), "0.9999", lambda: 1 - mpf("0.9999") ** 10**4),
        (3 - stats.Uniform(a=1, b=2), "1.75", lambda: mpf("0.25")),
        (
            stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=3)]),
            "2.001",
            lambda: 0.4995,
        ),
    ],
)
def test_the_tail_of_any_other_law_comes_from_its_density(law, time, expected):
    close(chance_of_first(time, law), expected(), 11)


def test_a_law_with_only_a_density_or_only_a_cdf():
    class ByDensity(stats.rv_continuous):
        def _pdf(self, x):
            return x * np.exp(-x)

    close(chance_of_first(200, ByDensity(a=0)()), 201 * mpmath.exp(-200), 12)

    class ByCdf(stats.rv_continuous):
        def _cdf(self, x):
            return 1 - np.exp(-x * x)

    with pytest.warns(ChainWarning, match=r"about \d digits"):
        close(chance_of_first(4, ByCdf(a=0)()), mpmath.exp(-16), 2)


@pytest.mark.parametrize("at_the_start", [False, True])
def test_a_density_that_floats_cannot_follow_says_so(at_the_start):
    law, gap = stats.semicircular(loc=1), Fraction(1, 10**11)
    expected = 4 * mpmath.sqrt(2) / (3 * mpmath.pi) * number(gap) ** 1.5
    clocks = (law, gap) if at_the_start else (2 - gap, law)
    with pytest.warns(ChainWarning, match="about [3-6] digits"):
        close(chance_of_first(*clocks), expected, 3)


def test_clocks_that_ring_below_the_range_of_floats():
    a, b = mpf("0.02"), mpf("0.01")
    with pytest.warns(ChainWarning, match="about 8 digits"):
        found = chance_of_first("~Gamma(shape=0.01, scale=1)", "~Gamma(shape=0.02, scale=1)")
    close(found, mpmath.betainc(b, a, 0, 0.5, regularized=True), 8)
    for family in ("Gamma", "Lomax"):
        with pytest.raises(ChainError, match="floats cannot tell which"):
            chance_of_first(f"~{family}(shape=0.001, scale=1)", f"~{family}(shape=0.002, scale=1)")


def test_parallel_clocks_below_the_range_of_floats_say_so_in_time():
    chain = Chain.from_clocks([("s", "a", f"~Gamma(shape={k}e-3, scale=1)") for k in (1, 2, 3)])
    with pytest.warns(ChainWarning, match="no sure digit"):
        numeric.hitting_distribution(chain, "a", start="s").sf(1)


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_bounds_are_compared_exactly(package):
    clocks = "~Uniform(0.99999999999999999999, 2)", 1
    assert chance_of_first(*clocks, "exact", package) == Fraction(1, 10**20 + 1)
    assert str(chance_of_first(*clocks, Certified(22), package)) == "9.999999999999999999900E-21"
    assert chance_of_first("~Uniform(1.00000000000000000001, 2)", 1, "exact", package) == 0
    close(
        chance_of_first("~Pareto(shape=2, low=0.99999999999999999999)", 1, package=package), 2e-20
    )


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_shifts_are_taken_out_exactly(package):
    found = chance_of_first("~Exp(rate=1, shift=1000000)", "1000000.000001", package=package)
    close(found, -mpmath.expm1(mpf("-1e-6")), 14)
    clocks = "~Exp(rate=1e6, shift=1e9)", "~Exp(rate=3e6, shift=1e9)"
    assert chance_of_first(*clocks, "exact", package) == Fraction(1, 4)


def test_shifts_that_differ_by_less_than_a_float_can_show():
    late = "~Exp(rate=3e9, shift=1000000000.000000001)"
    close(chance_of_first(late, "~Exp(rate=1e9, shift=1e9)"), 0.75 / mpmath.e, 14)
    chain = Chain.from_clocks([("s", "a", late), ("s", "a", "~Exp(rate=1e9, shift=1e9)")])
    spread = 1 - 1.125 / mpmath.e - 0.5625 / mpmath.e**2 - 0.75 / mpmath.e
    close(numeric.hitting_variances(chain, "a", start="s"), spread * 1e-18)
    beyond = numeric.hitting_distribution(chain, "a", start="s").sf("1000000000.000000002")
    close(beyond, mpmath.exp(-5))
    early = law_of("~Weibull(shape=2, scale=1, shift=1000000.1)")
    close(early.cdf(Fraction("1000000.1") + Fraction(1, 10**40)), 1e-80)


def test_a_discount_takes_a_shift_out_too():
    chain = Chain(STEP, ["~Rayleigh(sigma=1e-9, shift=1e3)", "~Exp(rate=1)"])
    found = numeric.expected_reward(chain, [0, 1], discount_rate=0.5, start=0)
    close(found, 2 * mpmath.exp(-500) * (1 - 0.5e-9 * mpmath.sqrt(mpmath.pi / 2)))
    close(numeric.expected_reward(chain, [1, 0], discount_rate=0.5, start=0), 2)


def times(low, high):
    return st.integers(low, high).map(lambda k: Fraction(k, 4))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.lists(times(0, 12), min_size=3, max_size=3, unique=True), min_size=2, max_size=3)
)
def test_races_of_polynomial_laws_are_exact(corners):
    laws = [
        named.uniform(min(x), max(x)) if x[0] < x[1] else named.triangular(*sorted(x))
        for x in corners
    ]
    chain = Chain.from_clocks([("s", "b" if k else "a", x.text) for k, x in enumerate(laws)])
    points = sorted({mpf(0), *(number(x) for own in corners for x in own)})

    def unrung(t, among):
        return math.prod(x.survival(t - number(x.low)) for x in among)

    def first_wins(t):
        x = t - number(laws[0].low)
        return laws[0].pdf(x) * unrung(t, laws[1:]) if 0 < x < number(laws[0].width) else 0

    def area(f):
        return mpmath.quad(f, points, method="gauss-legendre", maxdegree=2)

    ends = ["a", "b"]
    for found, expected in [
        (numeric.hitting_probabilities(chain, "a", start="s", precision="exact"), area(first_wins)),
        (numeric.hitting_times(chain, ends, "exact", start="s"), area(lambda t: unrung(t, laws))),
        (
            numeric.hitting_moments(chain, ends, 3, "exact", start="s"),
            area(lambda t: 3 * t**2 * unrung(t, laws)),
        ),
    ]:
        assert abs(number(found) - expected) <= expected * 1e-50


def test_the_moments_of_shifted_erlang_clocks_are_exact():
    chain = Chain.from_clocks({("s", "a"): "~Exp(rate=1, shift=5)", ("s", "b"): stats.gamma(2, 5)})
    second = numeric.hitting_moments(chain, ["a", "b"], 2, "exact", start="s")
    assert second == 25 + 10 * Fraction(3, 4) + 1  # the survival function is (1 + x) e^(-2x)


def test_the_matrix_of_a_race_is_in_floats_unless_its_clocks_are_erlang():
    chain = Chain.from_clocks({("s", "a"): "~Uniform(0, 4)", ("s", "b"): 1})
    assert chain.P.dtype == chain.holding.dtype == float


def test_single_times_that_floats_cannot_order_are_a_tie():
    values = stats.rv_discrete(values=([0.1, 0.3], [0.5, 0.5]))
    with pytest.raises(ChainError, match=r"ring together, at the time 0\.3"):
        chance_of_first(values, 0.3)
    assert chance_of_first(stats.geom(0.5, loc=10**9), "1000000001.000000001") == 0.5


def test_many_rivals():
    scales = [1 + k % 7 for k in range(60)]
    chain = Chain.from_clocks(
        [("s", k, f"~Weibull(shape=2.5, scale={x})") for k, x in enumerate(scales)]
    )
    shares = np.array(scales, float) ** -2.5
    assert chain.P[0, 1:] == pytest.approx(shares / shares.sum(), rel=1e-13, abs=0)
    close(chain.holding[0], mpmath.gamma(1.4) * shares.sum() ** -0.4)


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_a_law_in_time_is_pickled_after_it_has_been_used(package):
    clocks = [("s", "a", "~Rayleigh(sigma=1)"), ("s", "b", "~Exp(rate=1)"), ("b", "s", 2)]
    law = numeric.hitting_distribution(package.Chain.from_clocks(clocks), "a", start="s")
    before = law.sf(3), law.median()
    again = pickle.loads(pickle.dumps(law))
    assert (again.sf(3), again.median()) == pytest.approx(before, rel=1e-12)


@pytest.mark.parametrize("sigma", ["0.002", "1e-9"])
def test_a_formula_does_not_miss_a_narrow_law(sigma):
    clocks = f"~LogNormal(mu=0.5, sigma={sigma})", "~Rayleigh(sigma=1)"
    found = chance_of_first(*clocks, precision=20, package=symbolic_mrp)
    with mpmath.workdps(25):
        expected = mpmath.quad(
            lambda z: mpmath.npdf(z) * mpmath.exp(-mpmath.exp(1 + 2 * mpf(sigma) * z) / 2),
            [-12, -4, 0, 4, 12],
        )
    assert abs(found / expected - 1) < 1e-19


@pytest.mark.parametrize("law", [stats.semicircular(loc=1), stats.genpareto(-0.25, scale=0.5)])
def test_a_tail_within_a_rounding_of_the_end_is_not_taken_for_0(law):
    time = 2 - Fraction(1, 10**20)
    with pytest.raises(ChainError, match="floats cannot tell which"):
        chance_of_first(time, law)
    with pytest.warns(ChainWarning, match="no sure digit"):
        law_of(law).sf(time)


def test_rivals_of_many_scales_share_their_breaks():
    """The work and the memory of a race grow as its clocks times its breaks."""
    breaks = [
        ScipyLaw(stats.weibull_min(1 + k / 50, scale=1 + k / 10)).in_floats.breaks
        for k in range(100)
    ]
    assert len(np.unique(np.concatenate(breaks))) < 4 * len(breaks[0])
