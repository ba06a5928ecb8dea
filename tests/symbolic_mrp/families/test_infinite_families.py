"""What happens at infinity, against a long cut whose last state absorbs the paths that escape."""

import math
import random
import warnings

import pytest
import sympy
from sympy import Rational, oo, pi, sinh, sqrt

import numeric
from symbolic_mrp import (
    ChainError,
    Family,
    expected_reward,
    hitting_probabilities,
    hitting_times,
    hitting_variances,
    long_run_reward,
    stationary,
    tidy,
)
from symbolic_mrp.families.convergence import ratio_test
from symbolic_mrp.families.series import telescoped_sum, telescoping_multiple

i, a, b, m, n = sympy.symbols("i a b m n")
CUT = 4000


def endless(moves):
    return Family("i", 0, "inf", moves, rates=True)


def steps(up, down):
    return endless({"i+1": up, "i-1": down})


def with_assumptions(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as said:
        formula = function(*arguments, **options)
    return formula, "".join(str(x.message)[len("this formula assumes that ") : -1] for x in said)


def cut(moves):
    edges = {(CUT, CUT): 0}
    for state, weight in moves.items():
        rate = sympy.lambdify(i, weight, "math")
        for x in range(CUT):
            y = state if isinstance(state, str) else {i + 1: x + 1, i - 1: x - 1, 0: 0}[state]
            if y not in (x, -1):
                edges[x, y] = edges.get((x, y), 0) + rate(x)
    states = [*range(CUT + 1), *(x for x in moves if isinstance(x, str))]
    return numeric.Chain.from_edges(edges, states=states, rates=True)


def value(formula):
    """With each infinite sum or product taken as far as the cut."""
    if not isinstance(formula, sympy.Sum | sympy.Product):
        return formula.func(*map(value, formula.args)) if formula.args else formula
    ((k, first, last),) = formula.limits
    states, body = range(first, min(last + 1, CUT)), formula.function
    join = math.fsum if isinstance(formula, sympy.Sum) else math.prod
    if body.has(sympy.Product):
        return sympy.Float(join(float(value(body.xreplace({k: sympy.S(x)}))) for x in states))
    return sympy.Float(join(map(sympy.lambdify(k, body, "mpmath"), states)))


@pytest.mark.parametrize("seed", range(16))
def test_a_random_family_agrees_with_a_long_cut(seed):
    rng = random.Random(seed)
    u, v, w = (rng.randint(1, 5) for _ in "uvw")
    if seed % 2:
        power = rng.choice([1, 2])
        moves = {i + 1: (i + u + rng.choice([0, 5])) ** power, i - 1: (i + u + 1) ** power}
        target = "0"
    else:
        aside = rng.choice([w / (i + v) ** 2, w / ((i + v) * (i + v + 2)), sympy.S(w)])
        moves, target = rng.choice(
            [
                ({i + 1: u, 0: aside}, "0"),
                ({i + 1: u, "off": aside}, "off"),
                ({i + 1: u, "off": aside, "out": 2 * aside}, "off"),
                ({i + 1: u, 0: aside, "off": aside}, "off"),
            ]
        )
    chance = hitting_probabilities(endless(moves), target, start=2)
    chain = cut(moves)
    # Paths get past the cut and still come back with a chance of about 1/CUT.
    truth = numeric.hitting_probabilities(chain, target, start="2")
    assert float(value(chance)) == pytest.approx(truth, rel=15 / CUT)
    if numeric.hitting_probabilities(chain, str(CUT), target, start="2") > 0.01:
        assert hitting_times(endless(moves), target, start=2) == oo


def test_a_walk_may_climb_for_ever():
    family = Family("i", 0, "inf", {"i+1": "1 - 1/(i+2)^2", "off": "1/(i+2)^2"})
    assert hitting_probabilities(family, "off", start=0) == Rational(1, 2)
    assert hitting_probabilities(family, "off") == 1 / (i + 2)
    assert hitting_times(family, "off") == hitting_variances(family, "off") == oo
    returning = endless({"i+1": 1, 0: "1/(i+1)^2"})
    assert hitting_probabilities(returning, 0, start=1) == 1 - 2 * pi / sinh(pi)
    chance = tidy(hitting_probabilities(returning, 0)).subs(i, 1)
    assert float(value(chance)) == pytest.approx(float(1 - 2 * pi / sinh(pi)), rel=2 / CUT)


def test_a_telescoped_sum_keeps_its_limit():
    moves = {i + 1: 1, "off": 1 / (i + 1) ** 2, "out": 1 / (i + 1) ** 2}
    chance = hitting_probabilities(endless(moves), "off", start=0)
    assert sympy.expand(2 * chance - 1 + sqrt(2) * pi / sinh(sqrt(2) * pi)) == 0
    total = expected_reward(endless(moves), moves["off"], ["off", "out"], start=0)
    # Its terms telescope too, and the first 40 leave out less than 1/40.
    head = value(total.replace(lambda x: x is oo, lambda _: sympy.S(39)))
    assert 0 < chance - head < 1 / 40
    # The check would not see a limit that is small, so it must not be taken as 0.
    survival = sympy.Product(m**2 / (m**2 + 1), (m, 1, i - 1))
    assert telescoping_multiple(survival / (i**2 + 1), i).expand() == -(i**2) - 1
    assert telescoped_sum(survival / (i**2 + 1), i, sympy.S.One, oo) is None


@pytest.mark.parametrize(
    ("family", "assumed"),
    [
        (steps("a*3^i", "b*3^i"), "a < b"),  # the weights of π have a finite sum up to a = 3b
        (steps("a i", "b i"), "a < b"),
        (steps("i + a", "i + b"), "a < b"),
        (steps("2i + a", "2i + 1"), "a < 1"),
        (steps("a", "sqrt(i)"), ""),
        (steps("a", "min(2i, 5)"), "a < 5"),
        (steps("b(i)", "d(i)"), "the chain does not escape to infinity and the series converge"),
    ],
)
def test_a_stationary_chain_must_not_escape(family, assumed):
    assert with_assumptions(stationary, family)[1] == assumed


@pytest.mark.parametrize(
    "family",
    [steps("2*3^i", "3^i"), steps("2i", "i"), endless({"i+1": "(i+1)^2", 0: 1})],
)
def test_a_chain_that_explodes_or_drifts_off_has_no_long_run(family):
    with pytest.raises(ChainError, match="escape to infinity"):
        stationary(family)
    assert hitting_times(family, 0, start=1) == oo


def test_a_mean_time_assumes_that_the_target_is_reached():
    assert with_assumptions(hitting_times, steps("a*3^i", "b*3^i"), 0, start=1)[1] == "a < b"


def test_an_escape_that_cannot_be_decided_is_refused():
    # Raabe's test gives 1 for this ratio, whose series converges.
    assert ratio_test(1 / (1 + 1 / i + 2 / (i * sympy.log(i))), i, ()) is None
    with pytest.raises(ChainError, match="could not be decided"):
        hitting_probabilities(steps("2 + sin(i)", 2), 0)
    with pytest.raises(ChainError, match="could not be decided"):
        hitting_times(endless({"i+1": 1, "off": "1/((i+2) log(i+2)^2)"}), "off")


def test_weights_with_a_period_decide_an_escape_by_their_product():
    assert hitting_probabilities(steps("1 + 3 mod(i, 2)", 2), 0) == 1
    assert hitting_times(steps("1 + 4 mod(i, 2)", 2), 0, start=1) == oo
    assert with_assumptions(stationary, steps("2 + (-1)^i", "a"))[1] == "a**2 > 3"


@pytest.mark.parametrize(
    ("reward", "assumed"),
    [
        ("(-3)^i", "3*a < b"),
        ("(-1)^i i^2", "a < b"),
        ("(-1/2)^i", "a < b"),
        ("(1-z)^i", "a < b, a*Abs(z - 1) < b and a ≠ b + a*z"),
        ("2^i mod(i, 3)", "2*a < b"),
    ],
)
def test_a_reward_must_converge_absolutely(reward, assumed):
    assert with_assumptions(long_run_reward, steps("a", "b"), reward)[1] == assumed


def test_a_target_or_a_start_may_be_a_symbol():
    assert with_assumptions(hitting_times, steps("a", "b"), 0, start="m") == (m / (b - a), "a < b")
    time = with_assumptions(hitting_times, steps("a", "b"), "m")[0].subs({a: 1, b: 2, m: 2})
    assert [time.subs(i, x) for x in (0, 2, 5)] == [4, 0, 3]


def test_a_weight_may_close_the_range():
    share, assumed = with_assumptions(stationary, steps("max(n-i, 0)", 1))
    assert [share.subs({n: 2, i: x}).doit() * 5 for x in range(4)] == [1, 2, 2, 0]
    assert assumed == "n ≥ 1 and n is whole"


def test_a_series_that_converges_slowly_is_still_closed():
    assert long_run_reward(steps(99, 100), "i") == 99
