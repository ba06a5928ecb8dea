"""The shape of a family's formula does not depend on the letters that the user chose."""

import random
import warnings

import pytest
import sympy

from numeric import ChainError
from symbolic_mrp import (
    Family,
    expected_reward,
    hitting_probabilities,
    hitting_times,
    long_run_reward,
    stationary,
)

USUAL = {"i": "i", "n": "n", "m": "m", "N": "N", "a": "λ", "b": "μ", "c": "c"}
LETTERS = "abcdhijkmnpqrxyzABCKMNWαλμ"
QUEUE = {"{i}+1": "{a}", "{i}-1": "{b}"}
# The end of the range, the rates, the quantity and its options.
QUESTIONS = [
    ("{n}", QUEUE, stationary, {}),
    ("{n}", QUEUE, hitting_times, {"targets": "{m}", "start": "0"}),
    ("{n}", QUEUE, hitting_probabilities, {"targets": "{n}", "avoid": "0"}),
    ("inf", QUEUE, expected_reward, {"rewards": "{c}*{i}", "targets": "0"}),
    ("inf", {"{i}+1": "{a}", "{i}-1": "min({i}, {c})*{b}"}, stationary, {}),
    ("{n}", {"{i}+1": "({n}-{i})*{a}", "{i}-1": "{i}*{b}"}, stationary, {}),
    ("{n}", {"{i}+1": "({N}-{i})*{a}", "{i}-1": "{i}"}, stationary, {}),
    ("{n}", {"{i}+1": "{i}+{a}", "{i}-1": "{i}"}, stationary, {}),
    ("{n}", {"{i}+1": "{a}({i})", "{i}-1": "{b}({i})"}, stationary, {}),
    ("{n}", {"{i}+1": "1", "{i}-1": "1"}, hitting_times, {"targets": "{n}"}),
    ("{n}", {"{i}+1": "{a}", "0": "{b}"}, long_run_reward, {"rewards": "{i}"}),
    ("{n}", {"{i}+1": "{a}", "0": "{b}", "off": "{c}"}, hitting_probabilities, {"targets": "{n}"}),
]


def formula(last, moves, quantity, options, letters):
    def text(x):
        return x.format(**letters)

    moves = {text(state): text(rate) for state, rate in moves.items()}
    with warnings.catch_warnings(action="ignore"):
        family = Family(letters["i"], 0, text(last), moves, rates=True)
        return quantity(family, **{name: text(x) for name, x in options.items()})


def shape(x, names):
    """The tree of a formula under other names, with terms and factors in no order."""
    if isinstance(x, sympy.Sum | sympy.Product):
        names = names | {k.name: f"index {depth}" for depth, k in enumerate(x.variables)}
    if x.is_Atom:
        return names[x.name] if x.is_Symbol else str(x)
    if x.is_Relational and x.rel_op in (">", ">="):
        x = x.reversed
    parts = [shape(part, names) for part in x.args]
    is_unordered = x.is_Add or x.is_Mul or x.is_Equality
    head = names.get(x.func.__name__, x.func.__name__)
    return f"{head}({', '.join(sorted(parts) if is_unordered else parts)})"


@pytest.mark.parametrize("seed", range(len(QUESTIONS)))
def test_other_letters_give_the_same_shape(seed):
    rng = random.Random(seed)
    choices = [dict(zip(USUAL, rng.sample(LETTERS, len(USUAL)), strict=True)) for _ in range(3)]
    swapped = dict(zip(USUAL, "nkicμAN", strict=True))
    shapes = {
        shape(formula(*QUESTIONS[seed], letters), {y: x for x, y in letters.items()})
        for letters in (USUAL, swapped, *choices)
    }
    assert len(shapes) == 1


@pytest.mark.parametrize(("target", "avoided"), ["ab", "ba"])
def test_two_new_states_are_assumed_to_rise_with_the_alphabet(target, avoided):
    walk = Family("i", 0, "n", {"i+1": 1, "i-1": 1}, rates=True)
    with pytest.warns(match="a < b"):
        hitting_probabilities(walk, target, avoided)


@pytest.mark.parametrize("repeated", [sympy.Sum, sympy.Product])
@pytest.mark.parametrize("letter", "jk")
def test_an_index_in_the_reward_captures_none_of_ours(repeated, letter):
    i, index = sympy.symbols(["i", letter])
    reward = repeated(1 / (i + index), (index, 1, i))
    formula = long_run_reward(Family("i", 0, "n", {"i+1": 1, "i-1": "i"}, rates=True), reward)
    weights = [1 / sympy.factorial(x) for x in range(4)]
    earned = sum(w * reward.subs(i, x).doit() for x, w in enumerate(weights))
    assert formula.subs("n", 3).doit() == earned / sum(weights)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"x+1": "sin(13c)^2 + cos(13c)^2", "x-1": 1}, r"cos\(13\*c\).* may be 0"),
        ({"x+2": "a", "x-1": "b"}, 'moves to "x \\+ 2", "x - 1"'),
        ({"x+1": "(x - n + 3)^2", "x-1": "b"}, "is 0 at x = n - 3"),
    ],
)
def test_errors_are_in_the_users_letters(moves, message):
    with pytest.raises(ChainError, match=message):
        hitting_times(Family("x", 0, "n", moves, rates=True), "n")


def test_a_capital_is_assumed_to_be_above_any_small_letter():
    walk = Family("i", 0, "n", {"i+1": 1, "i-1": 1}, rates=True)
    with pytest.warns(match="z < B"):
        hitting_probabilities(walk, "B", "z")


def test_a_stand_in_has_the_assumptions_of_its_symbol():
    i, c = sympy.Symbol("i"), sympy.Symbol("c", integer=True)
    with pytest.warns(match="c ≥ 1") as caught:
        hitting_times(Family(i, 0, "n", {i - 1: sympy.Min(i, c)}, rates=True), 0)
    assert "is whole" not in str(caught[0].message)


def test_the_order_in_which_moves_are_typed_does_not_change_the_shape():
    moves = [("i+1", "a"), ("i-1", "b"), ("0", "c")]
    for some in (moves[:2], moves[::2]):
        with warnings.catch_warnings(action="ignore"):
            families = (Family("i", 0, "n", dict(x), rates=True) for x in (some, some[::-1]))
            first, second = (hitting_times(x, "n") for x in families)
        assert first == second
