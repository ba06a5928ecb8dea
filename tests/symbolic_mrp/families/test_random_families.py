"""Formulas for random weights, against exact solves of the smallest members and of a large one."""

import math
import random
import re
from fractions import Fraction
from functools import cache

import numpy as np
import oracle
import pytest
import sympy

import numeric
import symbolic_mrp
from symbolic_mrp import Family

pytestmark = pytest.mark.filterwarnings("ignore:this formula assumes")
i, n = sympy.symbols("i n")
SIZES = (1, 2, 9)  # the built-in check stops at 7
SLOW_SEEDS = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(7, 16)]


def random_moves(rng):
    """Each weight is at most 1/3, so they serve as chances too."""

    def weight():
        a, b = (sympy.Rational(rng.randint(1, 6), rng.randint(18, 25)) for _ in "ab")
        return rng.choice([a, a / (i + 1), a * (i + 1) / (n + 1), a * (n - i + 1) / (n + 1), b])

    nexts = rng.choice([(i + 1, i - 1), (i + 1, i - 1), (i + 1, 0, "off"), (i - 1, n), (i + 1, 0)])
    return {x: weight() for x in nexts}


def matrix(moves, size):
    """The last state is "off"."""
    P = np.full((size + 2, size + 2), Fraction(0))
    for x in range(size + 1):
        for state, weight in moves.items():
            y = size + 1 if state == "off" else sympy.S(state).subs({i: x, n: size})
            if state == "off" or 0 <= y <= size:
                P[x, y] += Fraction(str(weight.subs({i: x, n: size})))
    return P + np.diag(1 - P.sum(axis=1))


@cache
def written_out(formula):
    """Its sums and products term by term, from the outside in."""
    if isinstance(formula, sympy.Sum | sympy.Product):
        *inner, (k, first, last) = formula.limits
        body = formula.func(formula.function, *inner) if inner else formula.function
        join = sympy.Add if isinstance(formula, sympy.Sum) else sympy.Mul
        return join(*(written_out(body.xreplace({k: sympy.S(x)})) for x in range(first, last + 1)))
    return formula.func(*map(written_out, formula.args)) if formula.args else formula


def expected(name, P, targets, rates):
    if name == "stationary":
        return oracle.stationary(P[:-1, :-1])
    if name == "hitting_probabilities":
        return oracle.probabilities(P, targets[:1], targets[1:])
    if name == "hitting_times":
        return oracle.times(P, targets)
    # With rates, each step of P takes an exponential time of mean 1.
    return oracle.variances(P, targets, lambda _, __, s: math.factorial(s) if rates else 1)


@pytest.mark.parametrize("seed", [*range(7), *SLOW_SEEDS])
def test_a_formula_holds_at_sizes_that_were_not_checked(seed):
    rng = random.Random(seed)
    moves, rates = random_moves(rng), rng.random() < 0.5
    family, end = Family(i, 0, n, moves, rates=rates), (0 if n in moves else n)
    name = ["stationary", "hitting_probabilities", "hitting_times", "hitting_variances"][seed % 4]
    name = "hitting_times" if name == "stationary" and "off" in moves else name
    targets = [end, "off"] if "off" in moves else [end]
    arguments = [] if name == "stationary" else [targets]
    if name == "hitting_probabilities":
        targets = targets if "off" in moves else [end, n - end]
        arguments = targets
    formula = getattr(symbolic_mrp, name)(family, *arguments)
    for size in SIZES:
        places = [size + 1 if x == "off" else int(sympy.S(x).subs(n, size)) for x in targets]
        truth = expected(name, matrix(moves, size), places, rates)
        for x in {0, 1, size // 2, size}:
            ours = written_out(formula.xreplace({n: sympy.S(size), i: sympy.S(x)}))
            assert ours == sympy.Rational(truth[x])


def far_weight(rng):
    """At most 1/3 up to the size 60. It changes, or is 0, somewhere from 20 to 40."""
    z, third = rng.randint(20, 40), sympy.Rational(1, 3)
    return rng.choice(
        [
            (i - z) ** 2 / 5000,
            (n - i - z) ** 2 / 5000,
            (2 * i - 2 * z - 1) ** 2 / 20000,
            sympy.Max(2 * z + 1 - 2 * i, 0) / 250,
            (sympy.Max(z - i, 0) + 1) / 125,
            sympy.Max(i - z, 0) / 125,
            abs(i - z) / 125,
            sympy.Mod(i + 1, z) / 125,
            sympy.floor(z / (i + 1)) / 125,
            sympy.Piecewise((third, i < z), (0, True)),
            sympy.Piecewise((third / 2, sympy.Eq(i, z)), (third, True)),
            (i + z) / 300,
        ]
    )


def far_question(seed):
    """Rates with one such weight, and a question that it may spoil."""
    rng = random.Random(seed)
    moves = random_moves(rng)
    moves[rng.choice(list(moves))] = far_weight(rng)
    end, hitting = 0 if n in moves else n, ["hitting_probabilities", "hitting_times"]
    if "off" in moves:
        return moves, rng.choice(hitting), [rng.choice([end, "off"])]
    name = rng.choice(["stationary", *hitting])
    return moves, name, [] if name == "stationary" else [rng.choice([end, end, n - end])]


# 35 and 38 are left out: they take as long as 20 others, and 16, 48 and 56 have their weights.
FAR_SEEDS = [seed for seed in range(12, 60) if seed not in (35, 38)]


@pytest.mark.parametrize("seeds", [range(12), pytest.param(FAR_SEEDS, marks=pytest.mark.slow)])
def test_a_weight_that_changes_far_inside_gives_the_right_formula_or_none(seeds):
    compared = 0
    for seed in seeds:
        moves, name, targets = far_question(seed)
        try:
            formula = getattr(symbolic_mrp, name)(Family(i, 0, n, moves, rates=True), *targets)
        except symbolic_mrp.ChainError as error:
            assert re.search("falls into parts|closed classes", str(error)), seed
            continue
        size = 43 + seed % 18
        places = [size + 1 if x == "off" else int(sympy.S(x).subs(n, size)) for x in targets]
        count = size + 1 + ("off" in moves)  # as rates, the entries of P give the same results
        chain = numeric.Chain(matrix(moves, size)[:count, :count])
        truth = getattr(numeric, name)(chain, *places, precision="exact")
        for x in (1, size - 1):
            ours = written_out(formula.xreplace({n: sympy.S(size), i: sympy.S(x)}))
            assert ours == sympy.S(truth[x]), seed
        compared += 1
    assert compared >= len(seeds) / 2
