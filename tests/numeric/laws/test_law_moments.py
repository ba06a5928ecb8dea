"""A mean is needed only by a question that uses it, and no proof rests on a rounded one."""

import copy
import pickle
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

import numeric
import symbolic_mrp
from numeric import Certified, Chain, ChainError
from numeric.chain import from_model, in_order_of, model_of, model_with_moments
from numeric.laws.rounding import Rounded
from numeric.model import Moment
from numeric.values.limbs import conversion
from numeric.values.scalars import Irrational

STEP, CYCLE = [[0, 1], [0, 1]], [[0, 1], [1, 0]]
PATH = [[0, 1, 0], [0, 0, 1], [0, 0, 1]]
ENDLESS = "~Pareto(shape=0.5, low=1)"
HALF_ROOT_PI = "~Weibull(shape=2, scale=1)"


def rounded(value, digits):
    return Decimal(mpmath.nstr(value, digits, strip_zeros=False))


@pytest.mark.parametrize("built_in", [numeric, symbolic_mrp])
@pytest.mark.parametrize("asked_in", [numeric, symbolic_mrp])
def test_only_a_question_that_uses_an_infinite_mean_is_refused(built_in, asked_in):
    chain = built_in.Chain(PATH, [ENDLESS, "~Exp(rate=2)", ENDLESS])
    assert list(asked_in.hitting_probabilities(chain, 2)) == [1, 1, 1]
    assert float(asked_in.hitting_times(chain, 2, start=1)) == 0.5
    assert float(asked_in.hitting_variances(chain, 2, start=1)) == 0.25
    assert float(asked_in.expected_reward(chain, {(0, 1): 3, 1: 1}, start=0)) == 3.5
    assert chain.P[0, 1] == 1
    for ask in (
        lambda: asked_in.hitting_times(chain, 2, start=0),
        lambda: asked_in.hitting_variances(chain, 2, start=0),
        lambda: asked_in.expected_reward(chain, [1, 0, 0]),
        lambda: asked_in.passage_times(chain),
        lambda: asked_in.censor(chain, [0, 2]),
        lambda: chain.holding,
    ):
        with pytest.raises(ChainError, match=r'state "1": this distribution has no finite mean'):
            ask()


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_the_long_run_needs_no_mean_of_a_transient_state(package):
    chain = package.Chain([[0, 1, 0], [0, 0, 1], [0, 1, 0]], [ENDLESS, "~Fixed(1)", "~Fixed(3)"])
    assert [float(x) for x in package.stationary(chain)] == [0, 0.25, 0.75]
    assert float(package.mean_increment(chain)) == 2
    assert float(package.long_run_reward(chain, [5, 4, 0])) == 1
    assert float(package.long_run_variance(chain, [5, 4, 0])) == 0
    assert float(package.kemeny(chain)) == 0.75


@pytest.mark.parametrize("package", [numeric, symbolic_mrp])
def test_a_law_with_no_mean_in_time_under_a_discount_and_in_a_file(package, tmp_path):
    chain = package.Chain(STEP, [ENDLESS, "~Exp(rate=1)"])
    law = numeric.hitting_distribution(chain, 1, start=0)
    assert [law.cdf(4), law.isf(0.1)] == pytest.approx([0.5, 100], rel=1e-12)
    with pytest.raises(ChainError, match="no finite mean"):
        law.mean()
    found = numeric.expected_reward(chain, [0, 1], discount_rate=2, start=0)
    assert found == pytest.approx(float(mpmath.expint(1.5, 2) / 4), rel=1e-13)
    numeric.write(chain, tmp_path / "chain.json")
    assert numeric.hitting_distribution(numeric.read(tmp_path / "chain.json"), 1, 0).sf(4) == 0.5


def test_no_stand_in_for_a_mean_is_shown_or_saved(tmp_path):
    assert r"\mu" not in symbolic_mrp.latex(symbolic_mrp.Chain(STEP, [ENDLESS, 1]))
    with pytest.raises(ChainError, match="no finite mean"), pytest.warns(numeric.ChainWarning):
        numeric.accuracy.write_reference(Chain(CYCLE, [ENDLESS, 1]), tmp_path / "x.json", 10)


def test_a_race_has_a_mean_where_a_clock_has_none_in_floats():
    chain = Chain.from_clocks(
        {("s", "a"): "~Weibull(shape=1e-3, scale=1)", ("s", "b"): "~Exp(rate=1)"}
    )
    expected = mpmath.quad(
        lambda u: mpmath.exp(u - mpmath.exp(u) - mpmath.exp(u / 1000)), [-60, -20, -5, 0, 2, 5]
    )
    assert chain.holding[0] == pytest.approx(float(expected), rel=1e-13)


def test_the_mean_of_a_rare_outcome_does_not_underflow():
    chain = Chain.from_clocks({("s", "a"): "~Weibull(shape=2.5, scale=1)", ("s", "b"): "1e-95"})
    mean = numeric.hitting_times(chain, "a", start="s", conditional=True)
    assert mean == pytest.approx(1e-95 * 5 / 7, rel=1e-13, abs=0)


@pytest.mark.parametrize("rate", [7e5, 1e12])
def test_a_tiny_discount_is_not_clamped(rate):
    chain = Chain(CYCLE, ["~Fixed(1)", "~Exp(rate=1)"])
    with mpmath.workdps(40):
        expected = mpmath.exp(-mpmath.mpf(rate)) / (1 + rate)
        for precision in (Certified(15), 20):
            found = numeric.expected_reward(
                chain, [0, 1], discount_rate=rate, precision=precision, start=0
            )
            assert abs(mpmath.mpf(str(found)) / expected - 1) < 1e-14
    assert numeric.expected_reward(chain, [0, 1], discount_rate=rate, start=0) == 0


@pytest.mark.parametrize("shared", [30, 150])
@pytest.mark.parametrize("precision", [Certified(20), 20, "float64"])
def test_an_irrational_mean_keeps_its_digits_where_rewards_cancel(shared, precision):
    with mpmath.workdps(250):
        near = mpmath.nstr(mpmath.sqrt(mpmath.pi) / 2, shared)
        expected = mpmath.sqrt(mpmath.pi) / 2 - mpmath.mpf(near)
        chain = Chain(PATH, [HALF_ROOT_PI, f"~Fixed({near})", 0])
        found = numeric.expected_reward(chain, [1, -1, 0], precision=precision, start=0)
        assert abs(mpmath.mpf(str(found)) / expected - 1) < 1e-14


def test_an_irrational_discount_keeps_its_digits_where_rewards_cancel():
    with mpmath.workdps(250):
        near = mpmath.nstr(mpmath.exp(-1), 150)
        chain = Chain(STEP, ["~Fixed(1)", "~Exp(rate=1)"])
        rewards = [-Fraction(near), 1 - Fraction(near)]
        found = numeric.expected_reward(
            chain, rewards, discount_rate=1, precision=Certified(10), start=0
        )
        assert found == rounded(mpmath.exp(-1) - mpmath.mpf(near), 10)


def test_a_tiny_variance_of_an_irrational_law_is_certified():
    chain = Chain(STEP, ["~Weibull(shape=1e70, scale=1)", 0])
    with mpmath.workdps(40):
        expected = rounded(mpmath.pi**2 / 6 / mpmath.mpf(10) ** 140, 20)
    assert numeric.hitting_variances(chain, 1, Certified(20), start=0) == expected


def test_what_no_interval_decides_is_refused_and_not_rounded():
    chain = Chain(PATH, [HALF_ROOT_PI, HALF_ROOT_PI, 0])
    with pytest.raises(ChainError, match="no interval tells"):
        numeric.expected_reward(chain, [1, -1, 0], precision=Certified(10), start=0)
    assert numeric.expected_reward(chain, [1, -1, 0], precision=30, start=0) == 0
    chain = Chain(PATH, [HALF_ROOT_PI, "~Weibull(shape=2, scale=3)", 0])
    with pytest.warns(numeric.ChainWarning, match="no sure digit"):
        assert abs(numeric.expected_reward(chain, [3, -1, 0], precision=30, start=0)) < 1e-50


@pytest.mark.parametrize("precision", [Certified(20), 20])
def test_a_0_is_settled_where_it_does_not_depend_on_the_irrational_time(precision):
    chain = Chain(PATH, [HALF_ROOT_PI, "~Fixed(0.1)", 0])
    first, *others = numeric.reward_variance(chain, [1, 1, 0], precision=precision)
    with mpmath.workdps(30):
        assert abs(mpmath.mpf(str(first)) / (1 - mpmath.pi / 4) - 1) < 1e-19 and others == [0, 0]


def test_a_tie_is_settled_where_the_irrational_time_does_not_count():
    chain = Chain(STEP, ["~Fixed(1.25)", HALF_ROOT_PI])
    assert numeric.hitting_times(chain, 1, Certified(2), start=0) == Decimal("1.2")


def test_a_near_tie_is_left_to_intervals():
    chain = Chain(STEP, ["~Weibull(shape=2, scale=1e-30, shift=1.25)", 0])
    assert numeric.hitting_times(chain, 1, Certified(2), start=0) == Decimal("1.3")


def test_a_rounded_parameter_has_a_radius():
    chain = Chain(STEP, ["~LogNormal(mu=1, sigma=1)", 0])
    with mpmath.workdps(260):
        expected = rounded(mpmath.exp(1.5), 250)
    assert numeric.hitting_times(chain, 1, Certified(250), start=0) == expected
    with pytest.raises(ChainError, match="known to about 290 digits"):
        numeric.hitting_times(chain, 1, Certified(400), start=0)


@pytest.mark.parametrize("precision", ["exact", Certified(5)])
def test_no_proof_rests_on_a_float_however_round_it_is(precision):
    chain = Chain(STEP, [stats.irwinhall(3), 0])  # whose mean is 3/2
    with pytest.raises(ChainError, match=r"known to about 1[45] digits"):
        numeric.hitting_times(chain, 1, precision)


@pytest.mark.parametrize("precision", ["exact", Certified(5)])
@pytest.mark.parametrize(
    ("law", "reason"), [(stats.gompertz(1), "known to about"), (HALF_ROOT_PI, "not a fraction")]
)
@pytest.mark.filterwarnings("ignore:the mean of this distribution is known")
def test_a_chain_of_formulas_proves_only_what_needs_no_rounded_mean(precision, law, reason):
    chain = symbolic_mrp.Chain(PATH, [law, "~Exp(rate=1)", 0])
    with pytest.raises(ChainError, match=f'state "1": .*{reason}'):
        numeric.hitting_times(chain, 2, precision, start=0)
    assert numeric.hitting_times(chain, 2, precision, start=1) == 1
    assert numeric.hitting_probabilities(chain, 2, precision=precision, start=0) == 1


def test_a_chain_in_another_order_or_copied_still_knows_what_is_rounded():
    chain = Chain(CYCLE, [HALF_ROOT_PI, 1], states=["a", "b"])
    other = model_of(Chain(CYCLE, states=["b", "a"])).labels
    for same in (
        in_order_of(other, chain),
        copy.deepcopy(chain),
        pickle.loads(pickle.dumps(chain)),
    ):
        with pytest.raises(ChainError, match="not a fraction"):
            numeric.stationary(same, precision="exact")


def test_limbs_carry_the_radius_of_an_irrational_entry():
    values = np.array([Fraction(2), Irrational.of(Fraction(2), 10, None)], dtype=object)
    exact, rough = conversion.to_balls(conversion.from_written(values, False, 5))
    assert exact.rad() < 1e-25 and 2e-10 <= rough.rad() < 3e-10


def test_a_sweep_refuses_an_infinite_mean_where_a_single_chain_does():
    matrices = np.array([[[1 - a, a], [1, 0]] for a in np.linspace(0.1, 0.9, 6)])
    holding = [ENDLESS, "~Exp(rate=2)"]
    with pytest.raises(ChainError, match=r"member 0: .*no finite mean"):
        numeric.sweep(numeric.stationary, matrices, holding=holding)
    found = numeric.sweep(numeric.hitting_times, matrices, holding=holding, targets=0, start=1)
    assert list(found) == [0.5] * 6


def test_an_older_pickle_has_its_rounded_means_worked_out_again():
    """It has no caveats in its model, but marks the means themselves."""
    model = model_of(Chain(STEP, [HALF_ROOT_PI, 0]))
    means = model.holding[0].staying
    marked = Rounded(means.approx, None, "decimal", model.caveats[0])
    chain = from_model(Chain, replace(model, holding=(Moment(marked),), caveats=()))
    with mpmath.workdps(60):
        expected = rounded(mpmath.sqrt(mpmath.pi) / 2, 50)
    assert numeric.hitting_times(chain, 1, Certified(50), start=0) == expected
    with pytest.raises(ChainError, match="not a fraction"):
        numeric.hitting_times(chain, 1, "exact")


def test_no_certified_digit_comes_from_beyond_those_of_a_rounded_parameter():
    with mpmath.workdps(420):
        near = mpmath.nstr(mpmath.exp(1.5), 400)
    chain = Chain(PATH, ["~LogNormal(mu=1, sigma=1)", f"~Fixed({near})", 0])
    with pytest.raises(ChainError, match="no interval tells"):
        numeric.expected_reward(chain, [1, -1, 0], precision=Certified(10), start=0)


def test_nothing_stands_in_for_a_higher_moment_that_is_needed():
    chain = Chain(STEP, ["~Pareto(shape=1.5, low=1)", 0])
    with pytest.raises(ChainError, match="no finite moment of order 2"):
        model_with_moments(chain, "float64", 2, None)
