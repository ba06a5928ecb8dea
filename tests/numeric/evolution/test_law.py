"""The law of a hitting time, and the transition probabilities, against FLINT and fractions."""

import math
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import INF, digits
from scipy import sparse

import numeric
from numeric import Certified, Chain, ChainError, hitting_distribution, transition_probabilities
from numeric.solvers.in_time import squaring

RARE = Chain.from_rates(np.diag([1e-6] * 3, 1) + np.diag([1, 1, 0], -1))
WALK = oracle.matrix("1 0 0 0; 1/2 0 1/2 0; 0 1/2 0 1/2; 0 0 0 1")
KEPT = {"float64": 12.5, "float32": 7, 30: 29, Certified(20): 19}


def exponential(Q, t):
    """exp(Qt), as fractions."""
    with flint.ctx.workdps(400):
        scaled = [[flint.arb(flint.fmpq(*(x * t).as_integer_ratio())) for x in row] for row in Q]
        entries = flint.arb_mat(scaled).exp().entries()
        pairs = [(0, 0) if x.abs_upper() < 1e-300 else map(int, x.mid().man_exp()) for x in entries]
    return np.array([m * Fraction(2) ** e for m, e in pairs]).reshape(Q.shape)


def generator(P, absorbing=()):
    Q = P - np.eye(len(P), dtype=int)
    Q[list(absorbing)] = Fraction(0)
    return Q


@pytest.mark.parametrize(
    ("precision", "kept"), [("float64", 12), (20, 16.3), (Certified(17), 16.3)]
)
def test_a_rare_failure(precision, kept):
    law = hitting_distribution(RARE, 3, 0, precision)
    truth = ["1.0363825785233926e-19", "9.9999750000116668e-7", "0.63211982306930746"]
    assert digits(law.cdf([1, 1e12, 1e18]), oracle.fractions(truth)) >= kept
    assert digits(law.sf(1e20), Fraction("3.7208200652504358e-44")) >= kept
    assert digits(law.median(), Fraction("6.9314856685638587e17")) >= kept


@pytest.mark.parametrize("name", ["TP2", "TP3", "TP41", "TP42", "TP43", "TP44", "walk", "blocks"])
def test_the_stiff_gallery(name):
    P = numeric.gallery.load(name).P
    last = len(P) - 1
    Q = generator(P, [last])
    law = hitting_distribution(Chain.from_rates(Q), last, 0)
    times = [Fraction(str(x)) for x in law.mean() * np.array([1e-9, 1e-4, 1, 20])]
    rows = np.array([exponential(Q, t)[0] for t in times])
    assert digits(law.cdf(times), rows[:, -1]) >= 12
    assert digits(law.sf(times), rows[:, :-1].sum(axis=1)) >= 12
    assert digits(law.pdf(times), rows @ Q[:, -1]) >= 12


@settings(max_examples=40)
@given(st.data(), oracle.chains(decades=4), st.sampled_from(list(KEPT)), st.booleans())
def test_random_chains_in_continuous_time(data, P, precision, conditional):
    n, t = len(P), data.draw(st.sampled_from(oracle.fractions(["1/1000", "2/3", "7", "50"])))
    target, avoided, start = (data.draw(st.integers(0, n - 1)) for _ in range(3))
    avoid = [avoided] * (avoided != target)
    chain, kept = Chain.from_rates(generator(P)), KEPT[precision]
    truth = exponential(generator(P), t)
    assert digits(transition_probabilities(chain, t, precision), truth) >= kept
    assert digits(transition_probabilities(chain, t, precision, start=start), truth[start]) >= kept

    h = oracle.probabilities(P, [target], avoid)
    weights = h / h[start] if (conditional := conditional and h[start] > 0) else np.ones(n, int)
    row = exponential(generator(P, [target, *avoid]), t)[start] * weights
    law = hitting_distribution(
        chain, target, start, precision, conditional=conditional, avoid=avoid
    )
    limit = 1 if conditional else h[start]
    assert digits(law.cdf([-1, t, INF]), [0, row[target], limit]) >= kept
    assert digits(law.sf([-1, t, INF]), [1, row.sum() - row[target], 1 - limit]) >= kept


@given(st.data(), oracle.chains(decades=1), st.sampled_from(["exact", "float64", Certified(2)]))
def test_random_chains_in_discrete_time(data, P, precision):
    target, start = (data.draw(st.integers(0, len(P) - 1)) for _ in range(2))
    k, kept = data.draw(st.integers(0, 40)), {"exact": INF, "float64": 13}.get(precision, 1.3)
    truth = np.linalg.matrix_power(P, k)
    assert digits(transition_probabilities(P, k, precision), truth) >= kept
    stopped = generator(P, [target]) + np.eye(len(P), dtype=int)
    cdf = np.array([np.linalg.matrix_power(stopped, j)[start, target] for j in range(k + 1)])
    law = hitting_distribution(P, target, start, precision)
    assert digits(law.cdf(np.arange(k + 1) + 0.5), cdf) >= kept
    assert digits(law.sf(k), 1 - cdf[-1]) >= kept
    assert digits(law.pmf([*range(k + 1), 0.5]), [*np.diff(cdf, prepend=0), 0]) >= kept
    if precision != Certified(2):
        assert law.ppf(cdf[-1]) == cdf.tolist().index(cdf[-1])


def test_very_many_steps():
    law = hitting_distribution([[1, 1e-20], [0, 1]], 1, 0)
    assert digits(law.sf(1e22), mpmath.exp(-100)) >= 13
    assert digits(law.median(), mpmath.log(2) * 10**20) >= 14
    with mpmath.workdps(60):
        median = int(mpmath.ceil(mpmath.log(0.5) / mpmath.log1p(-mpmath.mpf("1e-20"))))
    assert hitting_distribution([[1, 1e-20], [0, 1]], 1, 0, 30).median() == median
    with pytest.raises(ChainError, match="digits"):
        hitting_distribution([[1, 1e-20], [0, 1]], 1, 0, "exact").cdf(1e9)


def test_quantiles_in_both_tails():
    law = hitting_distribution(Chain.from_rates([[0, 3], [0, 0]]), 1, 0)
    chances = np.array([1e-200, 1e-9, 0.3, 0.9])
    assert digits(law.ppf(chances), -np.log1p(-chances) / 3) >= 14
    assert digits(law.isf(chances), -np.log(chances) / 3) >= 14
    assert law.ppf([[0], [1]]).tolist() == [[0], [INF]]
    proved = hitting_distribution(Chain.from_rates([[0, 1], [0, 0]]), 1, 0, Certified(25))
    assert proved.median() == Decimal("0.6931471805599453094172321")


def test_targets_that_may_be_missed():
    law = hitting_distribution(WALK, 3, 1, "exact")
    assert (law.cdf(INF), law.mean(), law.ppf(0.3), law.ppf("1/3")) == (Fraction(1, 3), INF, 4, INF)
    law = hitting_distribution(WALK, 3, 1, "exact", conditional=True)
    assert (law.mean(), law.var(), law.moment(2)) == tuple(oracle.matrix("8/3 16/9 80/9")[0])


@pytest.mark.parametrize(("rate", "time"), [("1e-320", "1e320"), ("1e400", "1e-400"), (1, 1)])
def test_rates_beyond_the_range(rate, time):
    law = hitting_distribution(Chain.from_rates([[0, rate], [0, 0]]), 1, 0)
    assert digits(law.sf(time), mpmath.exp(-1)) >= 14.5


def test_time_scales_that_are_very_far_apart():
    law = hitting_distribution(Chain.from_rates([[0, 1e-100, 0], [1, 0, 1e-100], [0, 0, 0]]), 2, 0)
    assert digits(law.sf([1e200, 1e300]), [mpmath.exp(-1), 0]) >= 13


def test_a_large_sparse_chain(monkeypatch):
    """Stages in a row: the time is a gamma variable, and the state a Poisson one."""
    monkeypatch.setattr(squaring.Squares, "rows", None)
    chain = Chain.from_rates(sparse.eye_array(20_001, k=1, format="csr") * 2)
    law = hitting_distribution(chain, 3000, 0)
    with mpmath.workdps(40):
        cdf = [mpmath.gammainc(3000, 0, 2 * t, regularized=True) for t in (900, 1500)]
        sf = mpmath.gammainc(3000, 4400, regularized=True)
        mode = mpmath.exp(-200) * mpmath.mpf(200) ** 200 / math.factorial(200)
    assert digits([*law.cdf([900, 1500]), law.sf(2200)], [*cdf, sf]) >= 12.5
    assert digits(transition_probabilities(chain, 100, start=0)[200], mode) >= 14


def test_refusals():
    n = 10**5
    long = Chain.from_rates(sparse.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]))
    timed = Chain([[0, 1], [0, 1]], holding=[1, 2])
    for job, words in [
        (lambda: hitting_distribution(long, 0, n - 1).cdf(1e10), "too long.*GB.*mean"),
        (lambda: transition_probabilities(long, 1), "GB.*start"),
        (lambda: hitting_distribution(timed, 1, 0), "mean holding times alone"),
        (lambda: transition_probabilities(timed, 1), "mean holding times alone"),
        (lambda: transition_probabilities(WALK, 1.5), "whole number"),
        (lambda: transition_probabilities(RARE, -1), "from 0 up"),
        (lambda: transition_probabilities(RARE, 1, "exact"), "not a fraction"),
        (lambda: hitting_distribution(RARE, 3, 0).cdf([1, np.nan]), "time: nan"),
        (lambda: hitting_distribution(RARE, 3, 0).ppf(50), "from 0 to 1"),
        (lambda: hitting_distribution(RARE, 3, 0).pmf(1), "Use pdf"),
        (lambda: hitting_distribution(WALK, 3, 1).pdf(1), "Use pmf"),
        (lambda: hitting_distribution(WALK, 3, 0, conditional=True), "cannot be reached"),
        (lambda: hitting_distribution(RARE, 3, 0, Certified(5)).sf(1e60), "too small"),
    ]:
        with pytest.raises(ChainError, match=words):
            job()


@pytest.mark.parametrize(("chain", "scale"), [(RARE, "log"), (WALK, "linear")])
def test_the_plot(chain, scale):
    from matplotlib.figure import Figure

    law = hitting_distribution(chain, 3, 1)
    ax = law.plot(Figure().subplots())
    times, chances = ax.lines[0].get_data()
    assert ax.get_xscale() == scale
    np.testing.assert_allclose(chances, law.cdf(times), rtol=1e-12)


@pytest.mark.parametrize("time", [10**k for k in range(5, 14)])
def test_many_digits_at_every_time_scale(time):
    """The count of Poisson terms, which only chooses the method, can be 10¹²."""
    slow = numeric.Chain.from_rates([[0, 1, 0], [0, 0, "1e-12"], [0, 0, 0]])
    with mpmath.workdps(60):
        b = mpmath.mpf("1e-12")
        truth = (mpmath.exp(-b * time) - b * mpmath.exp(-time)) / (1 - b)
    assert oracle.digits([numeric.hitting_distribution(slow, 2, 0, 30).sf(time)], [truth]) > 29
