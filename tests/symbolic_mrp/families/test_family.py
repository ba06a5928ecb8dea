"""Building a family, its members, and what is refused."""

from fractions import Fraction

import pytest
import sympy

import numeric
import symbolic_mrp
from symbolic_mrp import (
    ChainError,
    Family,
    hitting_probabilities,
    hitting_times,
    latex,
    leading,
    long_run_reward,
    stationary,
    sweep,
    tidy,
)
from symbolic_mrp.families import birth_death

pytestmark = pytest.mark.filterwarnings("ignore:this formula assumes")
QUEUE = {"i+1": "λ", "i-1": "μ"}
a, c, i, n = sympy.symbols("a c i n")


def with_rates(moves, last="n"):
    return Family("i", 0, last, moves, rates=True)


def test_a_member_has_the_moves_that_stay_in_range_and_the_rest_stays_put():
    chain = Family("i", 1, "n", {"i+2": "p", "off": "i/(4n)"}).chain({"n": 3, "p": 0.5})
    assert chain.states == ("1", "2", "3", "off")
    assert (12 * chain.P).tolist() == [[5, 0, 6, 1], [0, 10, 0, 2], [0, 0, 9, 3], [0, 0, 0, 12]]


def test_a_member_may_have_one_state():
    assert with_rates({"i+1": 1}).chain({"n": 0}).states == ("0",)


def test_a_member_takes_a_formula_for_an_unknown_function():
    chain = with_rates({"i+1": "b(i)"}).chain({"n": 2, "b(i)": "i! + 3i"})
    assert (chain.Q["0", "1"], chain.Q["1", "2"]) == (1, 4)


def test_results_are_in_the_symbols_that_were_given():
    x, size, k = (
        sympy.Symbol("x", integer=True),
        sympy.Symbol("N", integer=True),
        sympy.Symbol("k", positive=True),
    )
    time = hitting_times(Family(x, 0, size, {x - 1: k * x}, rates=True), 0, start="N")
    assert time.free_symbols == {size, k}
    assert time.subs(size, 3).doit() == sympy.Rational(11, 6) / k


def test_an_integer_is_a_value_of_the_variable():
    assert hitting_times(Family("i", 5, "n", {"i-1": 1}), 5, start=7) == 2


def test_a_target_inside_the_range_gives_two_cases():
    time = hitting_times(Family("i", 0, "n", {"i+1": "1/2"}), "m")
    assert [time.subs({"m": 3, i: x}) for x in (1, 3, 4)] == [4, 0, sympy.oo]
    assert tidy(time).subs({"m": 3, i: 4}) == sympy.oo


def test_a_sweep_varies_the_size_and_the_states_with_it():
    queue, values = with_rates(QUEUE), {"n": [1, 2, 3], "λ": 1, "μ": 1}
    assert sweep(hitting_times, queue, values, targets="n", start=0).tolist() == [1, 3, 6]
    lengths = sweep(numeric.long_run_reward, queue, values, rewards="i", precision="exact")
    assert lengths.tolist() == [Fraction(1, 2), 1, Fraction(3, 2)]


def test_a_wrong_formula_is_not_returned(monkeypatch):
    monkeypatch.setattr(birth_death.BirthDeath, "b", lambda self, i: sympy.Integer(2))
    with pytest.raises(ChainError, match="agrees with the reduction"):
        stationary(with_rates(QUEUE))


def test_sums_are_typeset_tidied_and_expanded():
    share = stationary(with_rates({"i+1": "a", "i-1": "i"}, "c"))
    assert r"\frac{a^{i}}{i! \sum_{k=0}^{c} \frac{a^{k}}{k!}}" in latex(share)
    assert tidy(share) == share
    assert leading(share, "a") == a**i / sympy.factorial(i)
    with pytest.warns(symbolic_mrp.ChainWarning, match="at least 2 terms"):
        assert leading(1 - share.subs(i, 0), "a") == a


def test_a_family_shows_its_moves():
    family = with_rates({"i+1": "λ", "i-1": "min(i, c) μ"})
    assert r"i &\to i + 1 \quad\text{at rate } \lambda" in family._repr_latex_()
    assert repr(eval(repr(family))) == repr(family)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: stationary(with_rates({"i+2": 1, "i-1": 1})), "two kinds.*chain"),
        (lambda: hitting_times(with_rates({**QUEUE, "off": 1}), "off"), "two kinds"),
        (lambda: with_rates({"i+1": "5 - i"}), "is negative at i = 6"),
        (lambda: with_rates({"i+1": "N - i"}, "inf"), "is negative"),
        (lambda: with_rates({"i+1": "1/i"}), "has no value at i = 0"),
        (lambda: Family("i", 0, "n", {"i+1": 0.6, "i-1": 0.6}), "more than 1.*rates=True"),
        (lambda: Family("i", 0, "n", {"i+1": "i/20"}), "more than 1"),
        (lambda: hitting_times(with_rates(QUEUE), "n+1"), "outside the range"),
        (lambda: hitting_times(with_rates(QUEUE), 0, start=-1), "outside the range"),
        (lambda: hitting_times(with_rates(QUEUE), "full"), "not a state"),
        (lambda: hitting_probabilities(with_rates(QUEUE), 0, 0), "both a target and avoided"),
        (lambda: stationary(with_rates({"i+1": "a", "i-1": "a"}, "inf")), "diverges"),
        (lambda: long_run_reward(with_rates({"i+1": 1, "i-1": 2}, "inf"), "3^i"), "diverges"),
        (lambda: stationary(with_rates({"i+1": "i(n-i)", "i-1": "i(n-i)"})), "several closed"),
        (lambda: with_rates({"i+1": "λ_i"}), r"write a function: λ\(i\)"),
        (lambda: with_rates({-1: "μ"}), 'a step down is "i-1"'),
        (lambda: with_rates(QUEUE, "n/2"), "cannot end the range"),
        (lambda: with_rates(QUEUE).chain({"λ": 1}), 'nothing for "n"'),
        (lambda: with_rates(QUEUE, "inf").chain({}), "infinite family"),
        (lambda: symbolic_mrp.passage_times(with_rates(QUEUE)), "take one size"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(ChainError, match=message):
        attempt()


def test_a_sweep_of_a_family_takes_one_formula_as_its_reward():
    walk = Family("i", 0, "n", {"i+1": 1, "i-1": 2}, rates=True)
    with pytest.raises(ChainError, match="the reward of a family is one formula"):
        symbolic_mrp.sweep(numeric.long_run_reward, walk, {"n": [1, 2]}, rewards={"n": 1})
