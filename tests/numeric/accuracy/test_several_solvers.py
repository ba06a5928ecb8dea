"""Several solvers, problems and formats in one table."""

import json
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.colors import to_hex

import numeric
from numeric import Bits, ChainError, accuracy
from numeric.values.scalars import stored_value

P = [["2/3", "1/3"], ["1/7", "6/7"]]
M = [[Fraction(10, 3), 3], [7, Fraction(10, 7)]]


def by_formula(P):
    a, b = P[0, 1], P[1, 0]
    return np.array([[(a + b) / b, a / a / a], [b / b / b, (a + b) / a]])


def raises(P):
    raise RuntimeError("no & 100%")


def overflows(P):
    return by_formula(P) * np.array([np.inf, 1])


SOLVERS = {"formula": by_formula, "raises": raises, "overflows": overflows, "EGTH": "egth"}
FORMATS = {"float16": 11, "bfloat16": 8, "float32": 24, "float64": 53, Bits(200): 200}


@pytest.fixture(scope="module")
def table():
    return accuracy.score(SOLVERS, {"small": P, "other": [[0.1, 0.9], [0.7, 0.3]]}, list(FORMATS))


@pytest.mark.parametrize(("kind", "bits"), FORMATS.items())
def test_a_solver_is_given_the_format_and_keeps_its_digits(table, kind, bits):
    for solver in ("formula", "EGTH"):
        worst = table[f"small, {solver}", f"{kind} worst"]
        assert bits - 2 < worst / np.log10(2) < bits + 4
    seen = []
    accuracy.score(lambda P: seen.append(P[0, 1]), {"small": P}, kind)
    assert stored_value(seen[0]) == Fraction(round(Fraction(2 ** (bits + 1), 3)), 2 ** (bits + 1))


def test_a_failure_is_a_marked_cell(table):
    assert table["other, raises", "float32 worst"] == "failed"
    assert table["other, raises", "remarks"] == "RuntimeError: no & 100%"
    cell = table["other, overflows", "float16 worst"]
    assert cell == 0 and str(cell) == "overflow"
    lapack = accuracy.score({"LU": "LU per target"}, {"small": P}, ["float16", "float32"])
    assert [x == "failed" for x in lapack.values[0, :4]] == [True, True, False, False]


def test_it_is_one_tabular_and_one_frame(table):
    text, frame = table.format("latex"), table.to_pandas()
    assert text.count(r"\begin{tabular}") == 1 and r"no \& 100\%" in text and "overflow" in text
    assert repr(table).startswith("Accurate digits") and "overflow" in repr(table)
    assert frame.shape == (8, 11) and frame.index.names == ["problem", "solver"]
    assert frame.loc[("small", "EGTH"), "float64 mean"] == table["small, EGTH", "float64 mean"]


def test_an_overflow_is_marked_in_json(table):
    rows = json.loads(table.format("json"))["table"]["values"]
    assert rows[2][1] == "overflow" and rows[0][1] == table["small, formula", "float16 worst"]


def test_elasticities_are_a_frame():
    chain = numeric.Chain(P, states=["a", "b"])
    frame = numeric.elasticities(numeric.stationary, chain, "a").to_pandas()
    assert frame.loc["a", "to"] == "b" and frame.loc["a", "elasticity"] == pytest.approx(-0.7)


def test_any_labelled_result_is_a_frame_of_its_own():
    chain = numeric.Chain(P, states=["a", "b"])
    assert (
        numeric.table(numeric.passage_times(chain, "exact"), chain).to_pandas().values.tolist() == M
    )
    result = numeric.table(numeric.passage_times(chain), chain)
    frame = result.to_pandas()
    frame.loc["a", "b"] = 0
    assert list(frame.dtypes) == [np.float64] * 2 and result["a", "b"] == pytest.approx(3)


@pytest.mark.parametrize("solver", [{}, {"x": "newton"}, {"x": 3}, [by_formula]])
def test_what_is_no_solver_is_refused(solver):
    with pytest.raises(ChainError, match="solver"):
        accuracy.score(solver, "TP1")


@pytest.mark.parametrize("count", [2, 12])
def test_solvers_are_plotted_alone_in_colours_of_their_own(count):
    solvers = {f"solver {k}": "egth" for k in range(count)}
    ax = accuracy.plot_epsilon("TP4", [0.1], "float32", solvers, alone=True)
    assert [x.get_label() for x in ax.lines] == list(solvers)
    assert len({to_hex(x.get_color()) for x in ax.lines}) == count
    with pytest.raises(ChainError, match="solvers="):
        accuracy.plot_epsilon(alone=True)
