"""Input that could pass for a chain, and is not the one that was meant."""

import io
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest
import scipy.sparse
import sympy
from samples import MTX, read

import numeric
import symbolic_mrp
from numeric import ChainError, ChainWarning
from symbolic_mrp.checks import rule_weights

PARALLEL = [("a", "b", 2), ("a", "b", -1)]
PACKAGES = pytest.mark.parametrize("package", [numeric, symbolic_mrp])


def multigraph():
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(PARALLEL)
    return graph


@PACKAGES
@pytest.mark.parametrize(
    "edges",
    [
        PARALLEL,
        [("a", "b", "-1/2"), ("a", "b", Fraction(1, 2))],
        pd.DataFrame(PARALLEL, columns=["from", "to", "rate"]),
        multigraph(),
        scipy.sparse.coo_array(([2.0, -1.0], ([0, 0], [1, 1])), shape=(2, 2)),
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_parallel_edge_hides_no_negative_one(package, edges):
    with pytest.raises(ChainError, match="is negative"):
        package.Chain.from_edges(edges, rates=True)


@PACKAGES
@pytest.mark.parametrize("weights", [(2, -1), (2.0, -1.0), ("2", "-1")])
def test_nor_does_one_in_a_rule(package, weights):
    with pytest.raises(ChainError, match=r'row "0", column "1".*is negative'):
        package.Chain.from_rule(lambda k: [(1 - k, x) for x in weights], 0, rates=True)


@PACKAGES
@pytest.mark.parametrize(
    "text",
    [
        "from,to,rate\na,b,2\na,b,-1",
        "from,to,rate\na,b,2k\na,b,-k",
        MTX + "coordinate real general\n2 2 2\n1 2 2\n1 2 -1",
        '[{"from": "a", "to": "b", "rate": 2}, {"from": "a", "to": "b", "rate": -1}]',
    ],
)
def test_nor_does_one_in_a_file(package, text):
    with pytest.raises(ChainError, match="is negative"):
        package.read(io.StringIO(text), rates=True)


def test_the_diagonal_of_a_generator_may_come_in_parts():
    edges = [("a", "b", 3), ("a", "a", -1), ("a", "a", -2), ("b", "a", 1), ("b", "b", -1)]
    assert numeric.Chain.from_edges(edges, rates=True).Q[0, 0] == -3


@pytest.mark.parametrize("weight", [lambda n: f"{n + 1} λ", lambda n: (n + 1) * sympy.Symbol("λ")])
def test_a_rule_with_no_end_is_stopped_by_its_formulas(weight, monkeypatch):
    for name in ("_COST_OF_TEXT", "_COST_OF_A_PRODUCT"):  # so that the test is quick
        monkeypatch.setattr(rule_weights, name, 10_000)
    with pytest.raises(ChainError, match=r"not closed within \d{3} states, whose formulas"):
        symbolic_mrp.Chain.from_rule(lambda n: {n + 1: weight(n)}, 0, rates=True)


@pytest.mark.parametrize(
    "zero",
    [
        *("0 λ", "λ*0.0", "0e5 λ", "λ - λ", "(2-2) λ", "λ log(1)", "00"),
        sympy.sympify("x*(x + 1) - x**2 - x"),
    ],
)
def test_a_formula_that_is_0_is_not_followed(zero):
    def rule(n):
        return {n + 1: f"{10 + n} λ" if n < 2 else zero}

    assert len(symbolic_mrp.Chain.from_rule(rule, 0, rates=True, limit=3)) == 3


@pytest.mark.parametrize(
    ("text", "rate"),
    [("2,500\nb;a;0,25", "5/2"), ("1,200\nb;a;7,5", "6/5"), ("2.500\nb;a;0.25", "5/2")],
)
def test_another_cell_settles_the_decimal_mark(text, rate):
    assert read(f"from;to;rate\na;b;{text}").Q[0, 1] == Fraction(rate)


@pytest.mark.parametrize("spread", ["std_days", "days_sd", "StdDays", "max_days", "var_time"])
def test_a_spread_is_not_offered_as_holding_times(spread):
    with pytest.warns(ChainWarning) as said:
        read(f"from,to,probability,mean_days,{spread}\na,b,1,5,2\nb,a,1,3,1")
    assert [x.options for w in said for x in w.message.remedies] == [{"holding": "mean_days"}]


def test_rows_that_are_never_entered():
    with pytest.raises(ChainError, match=r"no row is ever entered.*last few states"):
        read('{"a,a": {"a": 0.5, "b": 0.5}, "a,b": {"a": 1}, "b,a": {"a": 0.25, "b": 0.75}}')
    with pytest.warns(ChainWarning) as said:
        numeric.Chain.from_edges({"aa": {"a": 0.5, "b": 0.5}, "ab": {"a": 1}})
        read("from,to,p\nx,won,1\ny,lost,1")
    assert sum("no row is ever entered" in str(x.message) for x in said) == 2


@pytest.mark.parametrize(
    ("rows", "has_births"),
    [
        ("j,0,1.5,2\nk,0.5,0,0\nl,0,0.8,0", True),
        ("j,0,0.5,0\nk,1.5,0,0.8\nl,2,0,0", True),
        ("j,0.2,0,4.5\nk,0.5,0.3,0\nl,0,0.6,0.9", True),
        ("j,0,1.5,2\nk,2.5,0,3\nl,1,0.8,0", False),
    ],
)
def test_a_projection_matrix_is_called_no_chain(rows, has_births):
    with pytest.raises(ChainError) as caught:
        read(f",j,k,l\n{rows}")
    assert ("projection matrix, with births" in str(caught.value)) == has_births
