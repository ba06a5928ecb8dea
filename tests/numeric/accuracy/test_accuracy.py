import math
import os
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import matplotlib.figure
import mpmath
import numpy as np
import oracle
import pytest
from hypothesis import given
from hypothesis import strategies as st

import numeric
from numeric import Certified, Chain, ChainError, accuracy, accurate_digits, gallery
from numeric.accuracy import reproduce, scoring

INF, NAN = math.inf, math.nan
STORED = Path(oracle.__file__).parent / "data"


@pytest.mark.parametrize(
    ("computed", "truth", "expected"),
    [
        (0.1, "0.1", -math.log10(5.551115123125783e-17)),
        (np.float32(0.1), Fraction(1, 10), -math.log10(1.4901161193847656e-8)),
        (Decimal("1." + "0" * 499 + "1"), 1, 500),
        (mpmath.mpf(2) ** 2000, 2**2000, INF),
        (0, 0, INF),
        (INF, Decimal("Infinity"), INF),
        (mpmath.inf, "inf", INF),
        (1e-300, 0, 0),
        (1e300, INF, 0),
        (-INF, INF, 0),
        (INF, 1, 0),
        (NAN, 1, 0),
        (-1, 1, 0),
        (1 + 1j, 1, 0),
        (1e9, 1, 0),
    ],
)
def test_one_entry(computed, truth, expected):
    assert accurate_digits([computed], [truth]).min == pytest.approx(expected)


@given(st.lists(st.floats(0.1, 10) | st.just(1.0), min_size=1), st.sampled_from([NAN, -1.0, INF]))
def test_a_nan_or_a_wrong_sign_never_helps(values, bad):
    truth = [1] * len(values)
    before, after = accurate_digits(values, truth), accurate_digits([bad, *values[1:]], truth)
    assert after.mean <= before.mean
    assert after.min == 0


def test_bad_arguments():
    with pytest.raises(ChainError, match="shapes"):
        accurate_digits([1, 2], [[1, 2]])
    with pytest.raises(ChainError, match="NaN"):
        accurate_digits([1], [NAN])


def test_residuals():
    chain = Chain(gallery.load("TP44").P, holding=range(1, 11))
    M = oracle.passage_times(chain.P, range(1, 11))
    assert accuracy.passage_residuals(chain, M) == (0, 0, 0)
    assert accuracy.stationary_residuals(chain, oracle.stationary(chain.P)) == (0, 0, 0)
    assert 1e-9 < accuracy.passage_residuals(chain, M.astype(float)).total < 1e-4


@pytest.mark.parametrize("solver", [scoring.kemeny_snell, scoring.lu_per_target])
def test_the_textbook_methods_are_right_on_an_easy_chain(solver):
    P, mu = gallery.load("TP41").P, np.arange(1, 11)
    assert (
        oracle.digits(solver(P.astype(float), mu * 1.0), oracle.passage_times(P, mu.tolist())) > 13
    )
    assert solver(P.astype("float32"), mu.astype("float32")).dtype == np.float32


def test_comparing():
    table = accuracy.compare(gallery.load("walk", n=50))
    assert table["halving", "float32 worst"] == "failed"
    assert "outside the range of float32" in table["halving", "remarks"]
    assert table["truth, rounded", "float64 worst"] >= table["halving", "float64 worst"] > 14
    assert table["Kemeny-Snell", "float64 worst"] in (0, "failed")


def test_scoring_ones_own_solver():
    def solver(P):
        if len(P) == 5:
            raise ZeroDivisionError("five")
        return numeric.passage_times(P) * (1 - np.eye(len(P))) * (1 + 1e-9)

    table = accuracy.score(solver, precision="float64")
    assert list(table.rows) == list(gallery.PROBLEMS)
    assert table["TP3", "remarks"] == "ZeroDivisionError: five"
    assert (table["TP44", "float64 worst"], table["TP44", "remarks"]) == (9, "diagonal not scored")


def test_plots():
    figure = matplotlib.figure.Figure()
    left, right = figure.subplots(1, 2)
    accuracy.plot_epsilon(epsilons=["1e-2", "1e-12"], solvers={"mine": lambda P: P}, ax=left)
    curves = {line.get_label(): line.get_ydata() for line in left.lines}
    assert min(curves["halving"]) > 15 > 6 > curves["Kemeny-Snell"][1] >= curves["mine"][1]
    chain = gallery.load("walk", n=3, up="1e-300")
    accuracy.plot_matrix(numeric.passage_times(chain, 20), chain, right)
    assert right.images[0].get_array()[0, 2] == pytest.approx(600)


def test_the_papers_tables():
    tables = reproduce.report().tables
    assert tables["table_3"].values[:, 1].tolist() == [
        "7.3504",
        "7.2928",
        "7.3526",
        "7.3681",
        "7.4157",
        "7.4296",
        "7.3321",
    ]
    assert tables["table_3"].values[:, 2].tolist() == [
        "7.4203",
        "7.2947",
        "7.3308",
        "7.3340",
        "7.3879",
        "7.3974",
        "7.3070",
    ]
    same = {key: int((table.values[:, -1] == "same").sum()) for key, table in tables.items()}
    assert list(same.values()) == [20, 18, 7, 28, 21, 28, 583]
    assert tables["appendix_2"]["TP43 m(9,7)", "ours"] == "0.000081051372952"


def test_reference_files(tmp_path):
    chain = Chain(oracle.matrix("0 1/3 2/3; 0 1 0; 0 0 1"), ["1e-400", 2, 3], ["=a", "é", "3"])
    written = accuracy.write_reference(chain, tmp_path / "r.json", 30)
    again = accuracy.read_reference(tmp_path / "r.json")
    assert (again.digits, again.method, again.chain.states) == (30, written.method, chain.states)
    assert (again.chain.holding == chain.holding).all()
    assert str(again.passage_times) == str(numeric.passage_times(chain, Certified(30)))
    assert again.stationary.shape == (2, 3)
    assert (numeric.read(tmp_path / "r.json").P == chain.P).all()
    (tmp_path / "r.json").write_text(written.to_json().replace('"inf"', '"NaN"'))
    with pytest.raises(ChainError, match=r'r\.json: "passage_times" has "NaN"'):
        accuracy.read_reference(tmp_path / "r.json")


def test_version_1_files_still_open():
    reference = accuracy.read_reference(STORED / "reference_v1.json")
    assert oracle.digits(reference.passage_times, oracle.fractions(oracle.PAPER["TP3"]["M"])) >= 19
    assert (reference.chain.P == gallery.load("TP3").P).all()
    chain = numeric.read(STORED / "chain_v1.json")
    assert chain.states == ("up", "down")
    assert numeric.hitting_variances(chain, "down", "exact")[0] == 9 - 2**2


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, fault):
    def fail(_):
        raise fault

    (tmp_path / "r.json").write_text("good")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, ChainError)):
        accuracy.write_reference([[1]], tmp_path / "r.json")
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [("r.json", "good")]
