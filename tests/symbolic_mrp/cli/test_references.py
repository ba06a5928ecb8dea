"""References for any quantity, stored bits, and the scores of numbers that other programs wrote."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import numeric
import symbolic_mrp
from numeric import Certified, ChainError, accuracy
from numeric.values.scalars import parse
from symbolic_mrp.cli import main

STORED = Path(__file__).parents[2] / "data"
CHAIN = "'[0.7 0.3; 0.6 0.4]'"  # M is [3/2 10/3; 5/3 3], and π is (2/3, 1/3)
THIRDS = "3.3333333333333333", "1.6666666666666667"


def scored(mrp, flags):
    return json.loads(mrp(f"accuracy {flags} --format json"))["digits"]["values"][0]


@pytest.mark.parametrize(
    ("flags", "quantity", "truth"),
    [
        ("--to 2", "hitting_times", ["10/3", 0]),
        ("--from 1 --to 2 --variance", "hitting_variances", "70/9"),
        ("--to 2 --avoid 1", "hitting_probabilities", [0, 1]),
        ("--stationary", "stationary", ["2/3", "1/3"]),
        ("--reward -1,0 --long-run", "long_run_reward", "-2/3"),
        ("--reward '1->2=-5' 1=1 --to 2 --from 1", "expected_reward", "-5/3"),
        ("--at 2", "transition_probabilities", [["0.67", "0.33"], ["0.66", "0.34"]]),
        ("--at 1,2 --from 1", "transition_probabilities", [["0.7", "0.3"], ["0.67", "0.33"]]),
        ("--at 1 2 --from 1 --to 2", "hitting_distribution", ["0.3", "0.51"]),
        ("--quantiles 0.5 --from 1 --to 2", "hitting_distribution", [2]),
        ("--decay-rate --to 2", "quasi_stationary", "0.3"),
        ("--elasticities --from 1 --to 2", "elasticities", [[0, -1], [0, 0]]),
    ],
)
def test_any_quantity_is_stored_and_scored(mrp, flags, quantity, truth):
    mrp(f"reference {CHAIN} {flags} --digits 30 --output r.json")
    assert accuracy.read_reference("r.json").quantity == quantity
    assert numeric.read("r.json").P[0, 1] == Fraction(3, 10)
    assert "proved" in mrp(f"reference {CHAIN} {flags}")
    rows = np.atleast_2d(np.array(truth, dtype=object))
    off = [[Fraction(x) * (1 + Fraction(1, 10**9)) for x in row] for row in rows]
    Path("x.txt").write_text("\n".join(" ".join(map(str, row)) for row in off))
    for source in ("r.json", f"{CHAIN} {flags}"):
        assert list(map(float, scored(mrp, f"{source} --computed x.txt")[:2])) == [9, 9]


def test_the_file_says_what_was_asked(tmp_path):
    chain = numeric.Chain([[0.7, 0.3], [0.6, 0.4]], ["~Exp(mean=1)", 2], ["a", "b"])
    asked = {"quantity": symbolic_mrp.hitting_variances, "targets": 1, "start": 0}
    accuracy.write_reference(chain, path := tmp_path / "r.json", 5, **asked)
    again = accuracy.read_reference(path)
    assert again.arguments == {"targets": ["b"], "start": "a"}
    assert again.versions["symbolic-mrp"] == numeric.__version__
    assert again.values == Decimal("11.111")  # the time is exponential, with the mean 10/3
    assert numeric.hitting_variances(again.chain, precision=Certified(5), **again.arguments) == (
        again.values
    )
    for wrong in ({"quantity": "read"}, {"targets": 1}, {"quantity": "hitting_times"}):
        with pytest.raises(ChainError):
            accuracy.write_reference(chain, path, **wrong)


def test_both_versions_open():
    _, digits, _, M, _ = old = accuracy.read_reference(STORED / "reference_v1.json")
    assert (digits, old.quantity, old.values is M) == (20, None, True)
    new = accuracy.read_reference(STORED / "reference_v2.json")
    assert (new.quantity, new.arguments) == ("hitting_times", {"targets": ["5"]})
    assert list(new.values[:4]) == list(M[:4, 4])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", ["P.npy", "P.npz", "P.mat", "P.txt"])
def test_stored_bits_are_certified(mrp, name, dtype):
    P, mu = np.array([[0.7, 0.3], [0.6, 0.4]], dtype), np.array([0.1, 1], dtype)
    np.save("P.npy", P), np.save("mu.npy", mu), np.savez("P.npz", P=P, mu=mu)
    scipy.io.savemat("P.mat", {"P": P, "mu": mu})
    Path("P.txt").write_text("\n".join(" ".join(x.hex() for x in row) for row in P.tolist()))
    holding = "--holding mu.npy" if name in ("P.npy", "P.txt") else ""
    mrp(f"reference {name} {holding} --floats binary --output r.json")
    truth = Fraction(float(mu[0])) / Fraction(float(P[0, 1]))
    stored = accuracy.read_reference("r.json")
    for found in (stored.values, numeric.passage_times(stored.chain, "exact")):
        assert abs(Fraction(found[0, 1]) / truth - 1) < 1e-48
    assert symbolic_mrp.read(name, floats="binary").P[0, 1] == Fraction(float(P[0, 1]))


@pytest.mark.parametrize(
    ("quantity", "asked"),
    [
        ("transition_probabilities", {"time": 2}),
        ("expected_reward", {"rewards": [1, 0, 0], "horizon": 3}),
        ("hitting_times", {"targets": ["3"]}),
    ],
)
def test_the_values_are_those_of_the_given_and_of_the_stored_chain(tmp_path, quantity, asked):
    P = np.array([[0, 0.1, 0.9], [0.3, 0, 0.7], [1, 0, 0]], np.float32)  # row 1 sums to 1 - 2e-8
    given = numeric.Chain(P, floats="binary")
    accuracy.write_reference(given, tmp_path / "r.json", quantity=quantity, **asked)
    stored = accuracy.read_reference(tmp_path / "r.json")
    for chain in (given, stored.chain):
        direct = getattr(numeric, quantity)(chain, precision=Certified(50), **asked)
        assert (stored.values == direct).all()
    if "time" in asked:
        assert stored.values[2, 0] == 0  # state 1 has no loop
        assert numeric.accurate_digits(stored.values, stored.chain.P @ stored.chain.P).min > 49


def test_text_in_binary_is_the_nearest_float64():
    chain = numeric.read("[0.7 0.3; 1/3 2/3]", holding=["0.1", 1], floats="binary")
    assert numeric.hitting_times(chain, 1, "exact")[0] == Fraction(0.1) / Fraction(0.3)
    with pytest.raises(ChainError, match="decimal"):
        numeric.read("[0 1; 1 0]", floats="bits")


@pytest.mark.parametrize("x", [0.1, -3.0, 5e-324, 1.7e308, 0.0, math.pi])
def test_hexadecimal_floats_are_exact(x):
    assert parse(x.hex()) == parse(x.hex().upper()) == Fraction(x)


@pytest.mark.parametrize(
    "text",
    [
        "[0x1.8p-1 0x1p-2; 0x1p+0 0x0p+0]",
        ",0x1F,a1\n0x1F,0x1.8p-1,0x1p-2\na1,0x1p+0,0x0p+0\n",
        "from,to,p\n0x1F,0x2A,0x1p-2\n0x1F,0x1F,0x1.8p-1\n0x2A,0x1F,0x1p0\n",
        "%%MatrixMarket matrix array real general\n2 2\n0x1.8p-1\n0x1p0\n0x1p-2\n0\n",
    ],
)
def test_hexadecimal_floats_in_files(mrp, text):
    Path("P.txt").write_text(text)
    for package in (numeric, symbolic_mrp):
        chain = package.read("P.txt")
        assert chain.P[0, 1] == Fraction(1, 4)
        assert ("0x1F" in chain.states) == ("0x1F" in text)


@pytest.mark.parametrize(
    "layout",
    [
        "1.5 {0}\n{1} 3.003\n",
        "# M\n2 2\n1.5,{0},\n{1},3.003,\n",
        " N = 2\n 0.15D+01 {0}D+00\n {1}+000 3003.0-003\n",
        "0x1.8p+0\t{0}\r\n{1}\t3.003\r\n",
        "M = [1.5f0 {0}; {1} 3.003]",
        "2×2 Matrix{{Float64}}:\n 1.5 {0}\n {1} 3.003\n",
        "[[1.5, {0}],\n [{1}, 3.003]]",
        "state,2,1\n2,3.003,{1}\n1,{0},1.5\n",
        "1,5;3,3333333333\n1,6666666667;3,003\n",
    ],
)
def test_layouts_of_computed_numbers(mrp, layout):
    Path("M.txt").write_text(layout.format(*THIRDS), encoding="utf-8")
    worst, mean, place = scored(mrp, f"{CHAIN} --computed M.txt")
    assert (worst, place) == (3, "2, 2") and mean > 7


@pytest.mark.parametrize(
    "word", ["NaN", "-nan(ind)", "Infinity", "-Inf", "1.#INF00", "*******", "#DIV/0!", "NA"]
)
def test_what_is_not_finite_scores_nothing(mrp, word):
    Path("M.txt").write_text(f"1.5 3.33\n{word} 3\n")
    assert scored(mrp, f"{CHAIN} --computed M.txt") == [0, 1.5, "2, 1"]


def test_arrays_are_scored_by_their_bits(mrp):
    M = np.array([[1.5, 10 / 3], [5 / 3, 3]], np.float32)
    np.save("M.npy", M), scipy.io.savemat("M.mat", {"M": M, "P": M.T, "n": 2})
    digits = round(-math.log10(abs(Fraction(float(M[0, 1])) * 3 / 10 - 1)), 2)
    for name in ("M.npy", "M.mat:M"):
        assert scored(mrp, f"{CHAIN} --computed {name}")[0] == digits
    assert "FILE:NAME" in mrp(f"accuracy {CHAIN} --computed M.mat", 1)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("0.6 0.4", "2 entries, and passage_times has 2×2 entries. For a vector"),
        ("1 2 3 4", "each row on a line"),
        ("1 2\n3", "line 2 has 1 entries"),
        ("1 2\nx 4", 'line 2: "x" is not a number'),
        ("1.0e+03 *\n1 2\n3 4", "common factor"),
        ("", "no rows"),
        ("1 2\n3 x", 'line 2: "x" is not a number'),
        pytest.param(f"1,{'2' * 200_000}\n3,4", "line 1", id="a huge cell"),
    ],
)
def test_bad_files(mrp, text, said):
    Path("M.txt").write_text(text)
    assert said in mrp(f"accuracy {CHAIN} --computed M.txt", 1)


def test_doubts_are_said(mrp, capsys):
    def doubts(source, text):
        Path("M.txt").write_text(text.format(*THIRDS))
        assert main(["accuracy", source.strip("'"), "--computed", "M.txt"]) == 0
        return capsys.readouterr().err

    mrp(f"reference {CHAIN} --digits 8 --output r.json")
    assert doubts(CHAIN, "1.5 {0}\n{1} 3") == ""
    assert "transposed" in doubts(CHAIN, "1.5 {1}\n{0} 3")
    assert "8 digits, too few" in doubts("r.json", "1.5 {0}\n{1} 3")
    assert "at most 6 significant" in doubts(CHAIN, "1.5 3.33333\n1.66667 3")
    Path("M.txt").write_text(f"1.5 3.{'3' * 79}\n5/3 3")
    assert scored(mrp, f"{CHAIN} --computed M.txt")[0] == 80


def test_stars_that_touch_a_number(mrp):
    Path("M.txt").write_text(" 1.50000********\n 1.66667 3.00000\n")  # as gfortran writes 2F8.5
    assert scored(mrp, f"{CHAIN} --computed M.txt")[::2] == [0, "1, 2"]


def test_a_decimal_comma_is_not_taken_for_an_index(mrp):
    Path("x.txt").write_text("0,6666\n")
    flags = f"{CHAIN} --from 1 --to 2 --computed x.txt"
    assert "decimal mark" in mrp(f"accuracy {flags}", 1)


def test_flags_that_change_the_chain_of_a_reference(mrp):
    Path("M.txt").write_text("3.003 20/3\n10/3 6")
    mrp(f"reference {CHAIN} --output r.json")
    assert scored(mrp, "r.json --holding 2 --computed M.txt")[0] == 3
    mrp(f"reference {CHAIN} --at 2 --output r.json")
    assert "holds transition_prob" in mrp("accuracy r.json --floats binary --computed M.txt", 1)


def test_a_start_and_rewards_on_jumps_are_stored(mrp):
    mrp(f"reference {CHAIN} --reward '1->2=-5' --from 1=1/4 2=3/4 --to 2 --output r.json")
    stored = accuracy.read_reference("r.json")
    assert stored.arguments["start"] == {"1": "1/4", "2": "3/4"}
    assert stored.arguments["rewards"]["jumps"] == [["1", "2", "-5"]]
    assert stored.values == Decimal("-1.25")


def test_the_columns_of_a_distribution_are_cdf_sf_and_density(mrp):
    Path("x.txt").write_text("0.3 0.7 0.3\n0.51 0.49 0.21021\n")
    found = scored(mrp, f"{CHAIN} --at 1 2 --from 1 --to 2 --computed x.txt")
    assert found == [3, 3, "2, 3"]


@pytest.mark.parametrize(("word", "worst"), [("Inf", 3), ("-Inf", 0)])
def test_an_infinite_time_is_stored_and_scored(mrp, word, worst):
    mrp("reference '[0.5 0.5; 0 1]' --output r.json")
    Path("M.txt").write_text(f"Inf 2.002\n{word} 1")
    assert scored(mrp, "r.json --computed M.txt")[0] == worst


@pytest.mark.parametrize("text", ["2 0.3003\n3 0.5\n1 0.2", "0 0.2\n1 0.3003\n2 0.5"])
def test_a_vector_beside_labels_or_indices(mrp, text):
    Path("x.txt").write_text(text)
    chain = "'[0.2 0.3 0.5; 0.2 0.3 0.5; 0.2 0.3 0.5]'"
    assert scored(mrp, f"{chain} --stationary --computed x.txt") == [3, 3, "2"]


def test_the_decay_rate_is_not_taken_for_the_distribution(mrp):
    Path("x.txt").write_text("0.5 0.5 0")
    flags = "'[0.4 0.4 0.2; 0.4 0.4 0.2; 0 0 1]' --to 3 --computed x.txt"
    assert "decay_rate has one entry" in mrp(f"accuracy {flags} --decay-rate", 1)


def test_second_moments_in_binary(mrp):
    mrp(f"reference {CHAIN} --holding 0.1 --second-moments 0.3 --floats binary --output r.json")
    moments = json.loads(Path("r.json").read_text())["chain"]["higher_moments"]["2"]
    assert Fraction(moments[0]) == Fraction(0.3)
