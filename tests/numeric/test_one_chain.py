"""All quantities see one chain, nothing can change it, and what is saved is that chain."""

import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import sparse

import numeric
import symbolic_mrp
from numeric import Certified, Chain, ChainError, ChainWarning

NEARLY = "0.999999999999999999"


def test_no_array_that_a_chain_hands_out_can_change_it():
    chain = Chain([[0.5, 0.5], [0.5, 0.5]], holding=[1.0, 2.0])
    for array in (chain.holding, chain.P, numeric.reduction_steps(chain)[0].mu):
        array *= 60
    assert numeric.hitting_times(chain, 1)[0] == 2


def test_the_remainder_is_exact_when_the_input_is():
    times = {"holding": [[10**9, 1], [1, 1]], "higher_moments": {2: [[10**18, 1], [1, 1]]}}
    chain = Chain([[0, NEARLY], [0, 1]], repair="diagonal", **times)
    assert numeric.hitting_variances(chain, 1, Certified(10))[0] == Decimal("1.000000000")
    assert Chain([[0, NEARLY], [1, 0]], repair="diagonal").periods == (1,)
    for entry in ("0.99999999999999", 0.99999999999999):
        chain = Chain([[0, entry], [1, 0]], repair="diagonal")
        assert numeric.censor(chain, [0, 1]).P[0, 0] == pytest.approx(1e-14, rel=1e-15, abs=0)
        q = Fraction(1, 10**14)
        exact = float(sum(k**50 * q ** (k - 1) * (1 - q) for k in range(1, 12)))
        assert numeric.hitting_moments(chain, 1, 50)[0] == pytest.approx(exact, rel=1e-13)


def test_a_row_just_over_one_still_takes_one_step():
    chain = Chain([[0, 0.1 + 0.2, 0.7], [0, 1, 0], [0, 0, 1]])
    assert [numeric.hitting_moments(chain, [1, 2], k, "exact")[0] for k in (1, 2)] == [1, 1]
    chain = Chain([[0, 0.3, 0.7 + 1e-13], [0, 1, 0], [0, 0, 1]])
    assert numeric.hitting_times(chain, [1, 2])[0] == pytest.approx(1, rel=1e-15, abs=0)


@pytest.mark.parametrize("form", [np.array, np.float32, sparse.csr_array])
def test_only_the_rows_over_one_are_scaled_down(form):
    chain = Chain(form([[0, 1, 1e-30], [0, 0.75, 0.25], [0, 0, 1]]))
    times = numeric.hitting_times(chain, 2, "exact")
    assert times.tolist() == [1 + 4 / (1 + Fraction(1, 10**30)), 4, 0]


def test_a_chance_too_small_for_a_float_is_shown_as_zero():
    assert Chain.from_rates([[0, 1e200, 1e-200], [1, 0, 0], [1, 0, 0]]).P[0].tolist() == [0, 1, 0]


@pytest.mark.parametrize("precision", ["float32", 2, 30_000])
def test_what_is_written_reads_back_at_every_precision(precision, tmp_path):
    thirds = np.array([[0, 1, 2], [1, 1, 1], [2, 1, 0]], dtype=np.float32) / np.float32(3)
    huge = Chain.from_rates([[0, 10**20_000], [Fraction(1, 7**20_000), 0]])
    for chain in (Chain(thirds), numeric.censor(thirds, [0, 1], precision), huge):
        numeric.write(chain, path := tmp_path / "chain.json")
        assert (
            numeric.passage_times(numeric.read(path), "exact")
            == numeric.passage_times(chain, "exact")
        ).all()


@pytest.mark.parametrize("form", [list, np.array, sparse.csr_array])
def test_exit(form):
    chain = Chain(form([[0.5, 0.25], [0.25, 0.5]]), [2, 2], repair="exit")
    assert (chain.states, chain.absorbing) == (("1", "2", "exit"), ("exit",))
    assert numeric.hitting_times(chain, "exit", "exact").tolist() == [8, 8, 0]
    assert numeric.hitting_times(Chain.from_rates(form([[-3, 1], [1, -2]]), repair="exit"), 2)[
        0
    ] == pytest.approx(0.6, rel=1e-15)


def test_exit_is_exact_and_is_not_opened_by_rounding():
    assert numeric.hitting_times(Chain([[1 - Fraction(1, 10**12)]], repair="exit"), 1)[0] == 1e12
    assert numeric.hitting_times(Chain([[1 / 3, 2 / 3], [1, 0]], repair="exit"), 2)[0] == np.inf
    assert Chain([[0.5]], states=["exit"], repair="exit").states == ("exit", "exit2")
    with pytest.raises(ChainError, match='no times for the steps to "exit"'):
        Chain([[0.5, 0], [0, 0.5]], [[1, 2], [3, 4]], repair="exit")
    chain = symbolic_mrp.Chain.from_edges({("a", "a"): "s"}, repair="exit")
    assert symbolic_mrp.hitting_times(chain, "exit")[0] == 1 / (1 - sympy.Symbol("s"))


def test_frames_follow_the_rules_for_files():
    steps = pd.Series([0, 1, 1, 2, 0, 1, 2, 2, 0])
    plain = Chain(pd.crosstab(steps, steps.shift(-1)), repair="rescale")
    assert plain.states == ("0", "1", "2")
    with_totals = Chain(pd.crosstab(steps, steps.shift(-1), margins=True), repair="rescale")
    assert with_totals.states == plain.states and (with_totals.P == plain.P).all()
    frame = pd.DataFrame(np.eye(3), pd.RangeIndex(3), ["1", "2", "3"])
    with warnings.catch_warnings(action="ignore", category=ChainWarning):
        assert numeric.hitting_times(frame, "3").tolist() == [3, 2, 1, 0]
    frame = pd.DataFrame({"from": ["b", "a"], "a": [1, 0], "b": [0, 1], "holding": [5, 7]})
    assert numeric.hitting_times(frame, "b").tolist() == [0, 7]


@pytest.mark.parametrize("index", [pd.RangeIndex(3), pd.Index([0, 1, 2])])
def test_an_index_from_zero_may_be_labels(index):
    times = pd.Series([10, 20, 30], index)
    assert Chain(np.eye(3), times, [2, 0, 1]).holding.tolist() == [30, 10, 20]
    assert Chain(np.eye(3), times, ["a", "b", "c"]).holding.tolist() == [10, 20, 30]


def test_durations_need_a_unit():
    for times in (pd.Series(pd.to_timedelta([1, 2], "h")), [pd.Timedelta(1, "h")] * 2):
        with pytest.raises(ChainError, match=r"is a duration\. Divide"):
            Chain(np.eye(2), times)
