"""Chains from competing clocks, against mpmath's quadrature and against the same chain in rates."""

import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

import numeric
from numeric import Chain, ChainError, ChainWarning
from numeric.chain import model_of
from numeric.laws.tails import Times


def at(*times):
    return Times(Fraction(0), np.array(times, float))


def weibull(k, a):
    return (
        stats.weibull_min(k, scale=a),
        lambda t: k / a * (t / a) ** (k - 1) * mpmath.exp(-((t / a) ** k)),
        lambda t: mpmath.exp(-((t / a) ** k)),
    )


def gamma(k, a):
    return (
        stats.gamma(k, scale=a),
        lambda t: t ** (k - 1) * mpmath.exp(-t / a) / (mpmath.gamma(k) * mpmath.mpf(a) ** k),
        lambda t: mpmath.gammainc(k, t / a, regularized=True),
    )


def lognormal(s):
    return (
        stats.lognorm(s),
        lambda t: mpmath.npdf(mpmath.log(t), 0, s) / t,
        lambda t: mpmath.ncdf(-mpmath.log(t) / s),
    )


def two_clocks(first, second):
    return Chain.from_clocks({("a", "b"): first, ("a", "c"): second})


@pytest.mark.parametrize(
    ("own", "rival", "end"),
    [
        (weibull(1, 1e15), weibull(2.5, 1), 8),  # a chance of 1e-15
        (weibull(0.5, 2), lognormal(1), 1e5),
        (gamma(30.5, 1), weibull(1, 0.5), 100),  # of 3e-15, far from either clock's bulk
    ],
)
def test_a_race_agrees_with_quadrature(own, rival, end):
    chain = two_clocks(own[0], rival[0])
    law = model_of(chain).laws[0, 1]
    with mpmath.workdps(25):

        def integral(g, last=end):
            points = [0, *(mpmath.sqrt(last) / 2**k for k in range(8, -1, -1))]

            def f(u):
                return 2 * u * g(u * u) * own[1](u * u) * rival[2](u * u)

            size = max(map(f, points[1:]))  # mpmath's tolerance is absolute
            return size * mpmath.quad(lambda u: f(u) / size, points)

        chance = integral(lambda t: 1)
        expected = [chance, integral(lambda t: t) / chance, integral(lambda t: 1, 0.25) / chance]
    found = [chain.P[0, 1], float(law.moment(1).value), law.in_floats.cdf(at(0.25))[0]]
    assert found == pytest.approx(list(map(float, expected)), rel=1e-12, abs=0)


def test_a_fixed_time_that_rarely_wins_keeps_its_digits():
    chain = two_clocks(stats.expon(), 35)
    assert chain.P[0, 2] == pytest.approx(np.exp(-35), rel=1e-14, abs=0)
    assert model_of(chain).laws[0, 2] == 35


def test_a_density_with_a_pole_away_from_zero():
    chain = two_clocks(stats.gamma(0.5, loc=1), stats.expon())
    assert chain.P[0, 1] == pytest.approx(np.exp(-1) / np.sqrt(2), rel=1e-13)


def test_erlang_clocks_are_exact():
    chain = two_clocks(stats.gamma(3), stats.expon())
    assert chain.P[0, 1] == Fraction(1, 8)
    assert numeric.hitting_times(chain, ["b", "c"], "exact")[0] == Fraction(7, 4) / 2


def test_a_discrete_clock_is_summed():
    chance = 0.3 * np.exp(-1) / (1 - 0.7 * np.exp(-1))
    assert two_clocks(stats.geom(0.3), stats.expon()).P[0, 1] == pytest.approx(chance, rel=1e-14)


def test_parallel_clocks_race_for_one_transition():
    chain = Chain.from_clocks([("a", "b", stats.expon()), ("a", "b", 2)])
    assert chain.holding[0] == pytest.approx(1 - np.exp(-2), rel=1e-14)
    law = model_of(chain).laws[0, 1]
    assert law.in_floats.sf(at(1, 2)) == pytest.approx([np.exp(-1), 0], rel=1e-14)


def test_a_clock_that_cannot_win_is_no_transition():
    assert two_clocks(stats.uniform(0, 1), 1).P[0].tolist() == [0, 1, 0]


def test_a_heavy_tail_has_only_the_moments_that_exist():
    law = model_of(two_clocks(stats.lomax(1.5), stats.lomax(1))).laws[0, 1]  # lomax(2.5)
    assert float(law.moment(2).value) == pytest.approx(2 / (1.5 * 0.5), rel=1e-12)
    heavy = two_clocks(stats.lomax(0.4), stats.lomax(0.5))
    assert heavy.P[0, 1] == pytest.approx(4 / 9, rel=1e-14)
    with pytest.raises(ChainError, match="no finite mean"):
        numeric.hitting_times(heavy, ["b", "c"])


def test_a_result_claims_no_more_digits_than_the_chances_have():
    chain = pickle.loads(pickle.dumps(two_clocks(stats.weibull_min(2), 1)))
    with pytest.warns(ChainWarning, match="chances of these clocks are known to about 1[45]"):
        numeric.hitting_probabilities(chain, "b", precision=30)
    with pytest.raises(ChainError, match="no result would be exact"):
        numeric.hitting_probabilities(chain, "b", precision="exact")


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ({("a", "b"): stats.norm(5)}, 'row "a", column "b": this clock can be negative'),
        ({("a", "b"): -1}, "-1 is negative"),
        ({("a", "b"): 2, ("a", "c"): 2.0}, 'state "a": two clocks can ring together'),
        ({("a", "b"): 2, ("a", "c"): stats.geom(0.5)}, "ring together, at the time 2"),
        ({("a", "b"): 0, ("b", "a"): 0, ("b", "c"): stats.expon()}, "only zero times"),
        ([("a", "b")], "needs one clock"),
    ],
)
def test_bad_clocks_are_refused(edges, message):
    with pytest.raises(ChainError, match=message):
        Chain.from_clocks(edges)
