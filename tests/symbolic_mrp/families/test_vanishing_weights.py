"""Weights and denominators that are 0 where no small member shows it."""

import warnings

import pytest
import sympy
from sympy import Eq, Piecewise, Rational

import numeric
from symbolic_mrp import (
    ChainError,
    Family,
    hitting_probabilities,
    hitting_times,
    hitting_variances,
    long_run_reward,
    stationary,
)

pytestmark = pytest.mark.filterwarnings("ignore:this formula assumes")
i, n, k, c, λ = sympy.symbols("i n k c λ")


def steps(up, down=1):
    return Family("i", 0, "n", {"i+1": up, "i-1": down}, rates=True)


def assumed(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        function(*arguments, **options)
    return "".join(str(x.message)[len("this formula assumes that ") : -1] for x in said)


@pytest.mark.parametrize(
    "weight",
    [
        *("max(41-2i, 0)", "(i-20)^2", "abs(i-20)", "(n-i-20)^2", "(3i-n-50)^2", "mod(i+1, 30)"),
        *("floor(30/(i+1))", "max(c-i, 0)", "(i-20)(i-21)", "max(20-n, 0)"),
        *("binomial(70, i)", "mod(i+7, 3000)", "floor(n/(2i+1))", "mod(n, 3)", "(2^i-2^90)^2"),
        *("log(1 + a (i-210)^2)", "max(201-2i, 0) + a max(101-2i, 0)"),
    ],
)
def test_a_weight_of_0_on_the_way_is_refused(weight):
    for family in (steps(weight), Family("i", 0, "n", {"i+1": weight, 0: 1}, rates=True)):
        with pytest.raises(ChainError, match=r"falls into parts.*\.chain"):
            hitting_probabilities(family, "n")


@pytest.mark.parametrize(
    "weight", ["(2i-41)^2", "i^2 - 9i + 21", "(2i-n)^2 + 1", "abs(i-20) + 1", "2 + sin(i)"]
)
def test_a_weight_that_only_comes_near_0_is_not(weight):
    assert hitting_probabilities(steps(weight), "n") == 1


@pytest.mark.parametrize(
    "weight", ["2^i - i", "2^n - 2^i", "n - 2floor(i/2)", 1 + sympy.KroneckerDelta(i, 3)]
)
def test_a_weight_that_is_not_proved_positive_is_assumed_to_be(weight):
    family = Family("i", 0, "n", {"i+1": weight}, rates=True)
    assert assumed(hitting_times, family, "n", start=0).endswith("is not 0 inside the range")
    truth = numeric.hitting_times(family.chain({n: 9}), "9", start="0", precision="exact")
    assert hitting_times(family, "n", start=0).subs(n, 9).doit() == truth


def test_only_a_factor_that_changes_with_the_state_is_stated():
    # At p = 1/(n - 1) this is a chain, and its last step up is 0.
    assert assumed(hitting_probabilities, steps("1 - p i"), "n") == (
        "1 - i*p is not 0 inside the range"
    )
    assert assumed(hitting_probabilities, steps("(1-p)(1-a/n)(1-b(i))"), "n") == ""


def test_a_weight_is_needed_only_up_to_the_target():
    ending = Family("i", 0, "inf", {"i+1": "binomial(30, i)"}, rates=True)
    assert [hitting_probabilities(ending, x, start=0) for x in (31, 32)] == [1, 0]
    family = Family("i", 0, "inf", {"i+1": "floor(31/(i+1))"}, rates=True)
    assert hitting_probabilities(family, 31, start=0) == 1
    with pytest.raises(ChainError, match="is 0 at i = 31"):
        hitting_probabilities(family, 32, start=0)


def test_cases_that_sympy_cannot_nest_are_refused():
    family = Family(i, 0, n, {i + 1: Piecewise((2, n > 2 * i), (1, True)), 0: n}, rates=True)
    with pytest.raises(ChainError, match=r"no formula.*\.chain"):
        hitting_variances(family, 0, start=2)


def test_an_exit_that_closes_does_not_make_every_time_infinite():
    family = Family("i", 0, "n", {"i+1": 1, "off": "max(201-2i, 0)"}, rates=True)
    with pytest.raises(ChainError, match="falls into parts"):
        hitting_times(family, "n")
    family = Family("i", 0, "inf", {"i+1": 1, "off": "max(201-2i, 0)", "out": 1}, rates=True)
    with pytest.raises(ChainError, match="falls into parts"):
        hitting_times(family, "out")


def test_a_way_back_or_out_must_stay_open():
    with pytest.raises(ChainError, match="falls into parts"):
        stationary(steps(1, "mod(i, 100)"))
    family = Family("i", 0, "n", {"i+1": 1, "off": "mod(i+1, 100)"}, rates=True)
    with pytest.raises(ChainError, match="falls into parts"):
        hitting_probabilities(family, "off")  # the last state absorbs, if n = 99


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: stationary(steps("(i-20)(i-30)")), "is negative at i = 21"),
        (lambda: stationary(steps("1000 - i")), "is negative at i = 1001"),
        (lambda: stationary(steps("1/(i-20)^2")), "has no value at i = 20"),
        (lambda: long_run_reward(steps(1), "1/(i-20)"), "has no value at i = 20"),
        (lambda: stationary(Family("i", 0, "inf", {"i+1": 0.1, "i-1": "i/10^6"})), "more than 1"),
        (lambda: stationary(steps(1, "min(i, 10^6)")), "Put a symbol"),
    ],
)
def test_a_fault_far_inside_is_found(attempt, message):
    with pytest.raises(ChainError, match=message):
        attempt()


def test_a_zero_at_a_symbolic_state_is_assumed_away():
    assert assumed(hitting_probabilities, steps("N - i"), "n") == "n < N + 1"
    assert "is not 0 inside the range" in assumed(hitting_probabilities, steps("(i-c)^2"), "n")
    assert assumed(hitting_probabilities, steps("(n-20)^2"), "n") == "n ≠ 20"
    deaths = Family("i", "k-1", "n", {"i-1": "i λ"}, rates=True)
    assert assumed(hitting_times, deaths, "k-1", start="n") == "k ≥ 1"
    pairs = Family("i", "k-1", "n", {"i-1": "binomial(i, 2)"}, rates=True)
    assert assumed(hitting_times, pairs, "k-1", start="n") == "k ≥ 2"
    time = hitting_times(deaths, "k-1", start="n")
    assert time.subs({k: 2, n: 4}).doit() == Rational(13, 12) / λ


def test_a_target_at_the_start_is_not_taken_for_a_short_range():
    family = steps("i + 2", "i + m + 2")
    assert assumed(hitting_times, family, "m", start=0) == ""
    assert hitting_times(family, "m", start=0).subs("m", 0).doit() == 0


def test_each_zero_of_a_denominator_is_stated():
    assert assumed(stationary, steps("i+a", "i+b")) == "a ≠ b"
    assert assumed(hitting_times, steps("i+20", "i+n"), "n") == "n ≠ 19 and n ≠ 20"


@pytest.mark.parametrize(
    ("up", "down"),
    [
        (Piecewise((1, Eq(i, 0)), (0, True)), 1),
        (Piecewise((1, i < 20), (0, True)), 2),
        (Piecewise((3, Eq(i, 20)), (1, True)), 2),
        ("max(c-i, 0) + 1", "i"),
        ("max(c-i, 0)", 1),
        (1, "max(i-c, 0)"),
        ("max(41-2i, 0)", 1),
    ],
)
def test_weights_with_cases_have_formulas(up, down):
    family = steps(up, down)
    values = {x: y for x, y in {n: 25, c: 9}.items() if x.name in family.symbols}
    share = stationary(family).subs(values)
    truth = numeric.stationary(family.chain(values), precision="exact")
    assert [share.subs(i, x).doit() for x in (0, 1, 9, 20, 25)] == [*truth[[0, 1, 9, 20, 25]]]


@pytest.mark.parametrize(("where", "count"), [(Eq(i, 0), 1), (Eq(i, 20), 1), (i < 20, 20)])
def test_a_reward_may_have_cases(where, count):
    assert long_run_reward(steps(1), Piecewise((1, where), (0, True))) == count / (n + 1)
