from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
import sympy
from sympy import stats

import numeric
import symbolic_mrp
from symbolic_mrp import Chain, ChainError, sweep

RAID = Chain.from_edges(
    [
        ("ok", "degraded", "n*lambda"),
        ("degraded", "ok", "mu"),
        ("degraded", "lost", "(n-1)*lambda"),
    ],
    rates=True,
)
LOSS = {"targets": "lost", "start": "ok"}
COIN = [["1-p", "p"], [0, 1]]


def time_to_loss(n, failure, repair):
    n, failure, repair = (Fraction(str(x)) for x in (n, failure, repair))
    return ((2 * n - 1) * failure + repair) / (n * (n - 1) * failure**2)


def test_a_column_and_a_row_make_a_grid():
    failure, repair = np.logspace(-12, -1, 7), np.array([0, 0.1, 1, 10, 100])
    values = {"λ": failure[:, None], "mu": repair, "n": 8}
    expected = [[time_to_loss(8, x, y) for y in repair] for x in failure]
    found = sweep(numeric.hitting_times, RAID, values, **LOSS)
    assert found.shape == (7, 5)
    assert oracle.digits(found, expected) > 15


def test_a_complement_near_zero_keeps_its_digits():
    p = [1 - 10.0**-k for k in range(1, 13)]
    found = sweep(numeric.hitting_times, [["p", "1-p"], [0, 1]], {"p": p}, targets=1, start=0)
    assert oracle.digits(found, [10**k for k in range(1, 13)]) > 15


def test_a_function_of_a_small_value_keeps_its_digits():
    x = np.logspace(-30, -20, 6)
    chain = [["exp(-x)", "1-exp(-x)"], [0, 1]]
    found = sweep(numeric.hitting_times, chain, {"x": x}, targets=1, start=0)
    np.testing.assert_allclose(found, 1 / x, rtol=1e-15)


def test_classes_are_found_afresh():
    found = sweep(
        symbolic_mrp.hitting_times, RAID, {"n": [1] * 5 + [2] * 5, "λ": 1, "μ": 1}, **LOSS
    )
    assert found.tolist() == [np.inf] * 5 + [2] * 5


def test_exact_values_and_a_frame_of_them():
    frame = pd.DataFrame({"n": [3, 4], "lambda": [0.1, 0.2], "mu": ["1/3", "2"]})
    found = sweep(numeric.hitting_times, RAID, frame, precision="exact", **LOSS)
    assert found.tolist() == [time_to_loss(3, 0.1, "1/3"), time_to_loss(4, 0.2, 2)]


def test_holding_times_and_their_laws_are_swept():
    tau, values = sympy.Symbol("tau", positive=True), {"p": 0.5, "tau": np.arange(1, 7)}
    ask = {"targets": 1, "start": 0}
    found = sweep(numeric.hitting_times, COIN, values, holding=[tau, 1], **ask)
    assert found.tolist() == [2, 4, 6, 8, 10, 12]
    chain = Chain(COIN, [stats.Exponential("X", 1 / tau), stats.Exponential("Y", 1)])
    found = sweep(numeric.hitting_variances, chain, values, **ask)
    np.testing.assert_allclose(found, (2 * values["tau"]) ** 2, rtol=1e-14)


@pytest.mark.parametrize("bad", [1.5, -0.5, np.nan, "q", None])
def test_a_bad_value_is_named(bad):
    with pytest.raises(ChainError, match=r"^member 5 \(p = ") as error:
        sweep(numeric.hitting_times, COIN, {"p": [0.5] * 5 + [bad, 0.5]}, targets=1)
    assert error.value.place.member == 5


def test_an_assumption_holds_for_each_member():
    chain = [["p", "q"], [0, 1]]
    with pytest.warns(numeric.ChainWarning):
        chain = Chain(chain)
    with pytest.raises(ChainError, match="member 6"):
        sweep(numeric.hitting_times, chain, {"p": 0.5, "q": [0.5] * 6 + [0.4]}, targets=1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"n": 3, "mu": [1, 2]}, 'nothing for "lambda"'),
        ({"n": 3, "mu": [1, 2], "lambda": [1, 2, 3]}, "do not broadcast"),
        ({"n": 3, "mu": 1, "lambda": 1, "λ": 2}, "twice"),
        ({"n": 3, "mu": 1, "lambda": 1, "nu": 2}, "nu"),
        ([1, 2], "dictionary"),
    ],
)
def test_doubtful_values_are_refused(values, message):
    with pytest.raises(ChainError, match=message):
        sweep(numeric.hitting_times, RAID, values, **LOSS)
