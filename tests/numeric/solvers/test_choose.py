"""Each row of the choice is taken where it is meant to be, as the log tells."""

import logging
import re
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy import sparse

import numeric
import symbolic_mrp
from numeric import Certified, Chain, hitting_times, passage_times, stationary
from numeric.arithmetic.precision import checked
from numeric.solvers import choose
from numeric.solvers.iteration import budget, iterated

LINE = [[0, 1, 0], [0, 0, 1], [0, 0, 1]]
THREE = [[0.5, 0.25, 0.25], [0.2, 0.7, 0.1], [0.3, 0.3, 0.4]]


def full(n):
    return Chain.from_rates(np.random.default_rng(n).integers(1, 10, (n, n)) * (1 - np.eye(n)))


def path(n, up=1.0):
    return Chain.from_rates(sparse.diags_array([[up] * (n - 1), [1.0] * (n - 1)], offsets=[1, -1]))


def parts(speeds):
    state, part = np.indices((2 ** len(speeds), len(speeds))).reshape(2, -1)
    return Chain.from_rates(sparse.csr_array((np.take(speeds, part), (state, state ^ 1 << part))))


def rooms(n):
    """Three sets that are slow to leave, which no one state removed last can mend."""
    rates = full(n).Q * (1 - np.eye(n))
    room = np.arange(n) * 3 // n
    return Chain.from_rates(rates * np.where(room[:, None] == room, 1, 1e-30))


def many_symbols():
    """Six states, all linked, with a symbol on ten of the links."""
    rates = 1 - np.eye(6, dtype=object)
    for i in range(1, 6):
        rates[i, (i + 1) % 5 + 1], rates[i, i % 5 + 1] = f"a{i}", f"b{i}"
    return symbolic_mrp.Chain.from_rates(rates)


FLOATS, INTERVALS = "in float64, since that is the precision", "in intervals of 50 digits,"
DENSE, REFINED, HALVING = "by dense state reduction", "by refining", "by halving, since that takes"
ITERATED = [FLOATS, "reduction or iteration", "Iterating on the 511 states"]
ROWS = {
    "small π": (lambda: stationary(THREE), [FLOATS, "3 states in one loop"]),
    "small times": (lambda: hitting_times(THREE, 0, "float32"), ["in float32", "one loop"]),
    "dense": (lambda: hitting_times(full(70), 0), [FLOATS, f"69 states {DENSE}"]),
    "sparse": (
        lambda: hitting_times(path(310), 0),
        [FLOATS, "309 states with 616 transitions by sparse state reduction, since"],
    ),
    "dense input that is mostly zeros": (
        lambda: hitting_times(Chain.from_rates(path(310).Q.toarray()), 0),
        [FLOATS, "by sparse state reduction, since"],
    ),
    "iterated": (lambda: hitting_times(parts([1.0] * 9), 0), ITERATED),
    "not iterated after all": (
        lambda: hitting_times(parts(np.logspace(0, -24, 9)), 0),
        [*ITERATED, "no proved result", "Reducing those 511"],
    ),
    "out of range": (
        lambda: passage_times([[0, 1], [1e-300, 1]]),
        [FLOATS, HALVING, "long exponents, since a value may have left the range"],
    ),
    "a difference cancels": (
        lambda: numeric.expected_reward(LINE, [1, "-0.999", 0]),
        [FLOATS, DENSE, "intervals of 40 digits, since floats could lose digits"],
    ),
    "exact and small": (lambda: hitting_times(THREE, 0, "exact"), ["in fractions", DENSE]),
    "one state": (lambda: hitting_times(path(2), 0, "exact"), ["in fractions", "for 1 state by"]),
    "FLINT's own": (lambda: hitting_times(full(9), 0, "exact"), ["fractions", "that subtracts"]),
    "minors": (lambda: symbolic_mrp.hitting_times(many_symbols(), 0, start=1), ["that subtracts"]),
    "lumped": (
        lambda: hitting_times(parts([1.0] * 5), 0, "exact"),
        ["in fractions", "by lumping", "31 states into 5 blocks", "5 states with 8 transitions"],
    ),
    "digits": (lambda: hitting_times(THREE, 0, 30), ["quicker than mpmath", DENSE]),
    "digits by a named method": (
        lambda: passage_times(THREE, 30, "egth"),
        ["in mpmath at 30 digits", "by egth, since that method was named"],
    ),
    "gth": (lambda: stationary(THREE, method="gth"), [FLOATS, "π of 3 states by gth"]),
    "refined": (lambda: hitting_times(full(40), 0, Certified(30)), [INTERVALS, REFINED]),
    "limbs": (lambda: hitting_times(full(60), 0, Certified(30)), ["as arrays of limbs", REFINED]),
    "not refined after all": (
        lambda: hitting_times(rooms(42), 0, Certified(30)),
        [INTERVALS, REFINED, "too many jumps", "removed last", DENSE],
    ),
    "not in limbs after all": (
        lambda: hitting_times(rooms(60), 0, Certified(30)),
        ["limbs", REFINED, "too many jumps", "removed last", "limbs cannot reduce", DENSE],
    ),
    "more digits": (
        lambda: numeric.expected_reward(
            LINE, ["1/3", Fraction(1, 10**60) - Fraction(1, 3), 0], precision=Certified(30)
        ),
        [INTERVALS, DENSE, "of 150 digits, since fewer digits did not settle"],
    ),
    "ties": (
        lambda: stationary([["1/8", "7/8"]] * 2, precision=Certified(2)),
        ["shows any ties", "one loop", "in fractions, since most entries are ties", DENSE],
    ),
    "a 0": (
        lambda: numeric.long_run_reward(
            path(3, 0.3), {(0, 1): 1, (1, 0): -1}, precision=Certified(30)
        ),
        [INTERVALS, DENSE, "150 digits", "1030 digits", "in fractions, since no interval"],
    ),
    "M": (lambda: passage_times(THREE), [FLOATS, HALVING]),
    "exact M": (lambda: passage_times(THREE, "exact"), ["fractions", "solver that fractions have"]),
    "refined M": (lambda: passage_times(full(40), Certified(30)), [INTERVALS, REFINED]),
    "M not refined after all": (
        lambda: passage_times(rooms(33), Certified(30)),
        [INTERVALS, REFINED, "too many jumps", HALVING],
    ),
    "steps": (
        lambda: numeric.transition_probabilities(THREE, 1, start=0),
        [FLOATS, "a step at a time"],
    ),
    "squares": (
        lambda: numeric.transition_probabilities(THREE, 10**6, start=0),
        [FLOATS, "by repeated squaring"],
    ),
}


@pytest.fixture
def said(caplog):
    """What a job logs, down to a level."""

    def of(job, level=logging.INFO):
        caplog.clear()
        with caplog.at_level(level, "numeric"):
            job()
        return [x.message for x in caplog.records if x.name == "numeric"]

    return of


@pytest.fixture(autouse=True)
def usual_sizes(monkeypatch):
    """Those without --limbs, except that smaller chains are iterated."""
    monkeypatch.setattr(choose, "FEWEST_IN_LIMBS", 3000)
    monkeypatch.setattr(iterated, "_FEWEST_STATES", 500)
    monkeypatch.setattr(budget, "_SHARE", 20)


@pytest.mark.parametrize("row", ROWS)
def test_the_route(row, said):
    job, route = ROWS[row]
    lines = said(job)
    assert len(lines) == len(route), lines
    assert all(part in line for part, line in zip(route, lines, strict=True)), lines


def test_a_zero_of_a_large_chain_is_settled_without_long_fractions(said, monkeypatch):
    monkeypatch.setattr(choose, "FEWEST_IN_LIMBS", 0)
    flux = partial(numeric.long_run_reward, path(40, 0.3), {(0, 1): 1, (1, 0): -1}, precision=30)
    text = " ".join(said(flux))
    assert re.search("in short fractions plus intervals.*by splitting off short fractions", text)
    assert "in fractions" not in text


@pytest.mark.parametrize(
    "job",
    [
        lambda: numeric.sweep(stationary, [THREE] * 20, precision="exact"),
        lambda: numeric.hitting_distribution(path(3), 2, 0).ppf([0.1, 0.5, 0.9]),
        lambda: numeric.stationary_distributions(np.kron(np.eye(20), THREE)),
    ],
)
def test_many_solves_say_each_choice_once(job, said):
    assert 0 < len(said(job)) <= 6
    assert len(said(job, logging.DEBUG)) >= 20


def test_a_sweep_says_that_it_solves_its_members_together(said):
    assert "20 members together" in said(lambda: numeric.sweep(stationary, [THREE] * 20))[0]


def test_each_call_says_its_choices_again(said):
    once = said(lambda: stationary(THREE))
    assert said(lambda: [stationary(THREE), stationary(THREE)]) == 2 * once


def test_the_library_sets_no_handler_and_no_level():
    stationary(THREE)
    logger = logging.getLogger("numeric")
    assert (logger.handlers, logger.level) == ([], logging.NOTSET)


@pytest.mark.parametrize(
    ("given", "value", "digits"),
    [
        (np.float32, "float32", 0),
        ("exact", "exact", 0),
        (np.int8(9), 9, 9),
        (Certified(7), Certified(7), 7),
    ],
)
def test_a_precision_is_parsed_once(given, value, digits):
    found = checked(given)
    assert (found, found.digits) == (value, digits)
    assert checked(found) is found
