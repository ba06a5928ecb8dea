"""A chain from its diagram, and distributions as holding times."""

import contextlib
from fractions import Fraction

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import scipy.stats

import numeric
import symbolic_mrp
from numeric import Chain, ChainError, ChainWarning

TRIPLES = [("a", "b", 1), ("b", "a", 0.25), ("b", "c", 0.75), ("c", "c", 1)]
P = oracle.matrix("0 1 0; 1/4 0 3/4; 0 0 1")
both = pytest.mark.parametrize("package", [numeric, symbolic_mrp])


def exactly(matrix):
    return oracle.fractions(np.array(matrix).astype(str))


@both
@pytest.mark.parametrize(
    "edges",
    [
        TRIPLES,
        {(i, j): w for i, j, w in TRIPLES},
        {"a": {"b": 1}, "b": {"a": "1/4", "c": "75%"}, "c": {"c": 1}},
        [*TRIPLES[:2], ("b", "c", 0.5), ("b", "c", "1/4"), TRIPLES[3]],
        pd.DataFrame(TRIPLES),
        pd.DataFrame([x[::-1] for x in TRIPLES], columns=["prob", "to", "from"]),
        pd.DataFrame(TRIPLES).set_index([0, 1])[2],
        nx.DiGraph([(i, j, {"weight": w, "colour": "red"}) for i, j, w in TRIPLES]),
    ],
)
def test_containers(package, edges):
    chain = package.Chain.from_edges(edges)
    assert chain.states == ("a", "b", "c")
    assert (exactly(chain.P) == P).all()


@both
@pytest.mark.parametrize(
    "arguments",
    [
        {"edges": [(*x, t) for x, t in zip(TRIPLES, [2, 7, 3, 0], strict=True)]},
        {"edges": TRIPLES, "holding": {"b": 4, "a": 2}},
        {"edges": TRIPLES, "holding": {("a", "b"): 2, ("b", "a"): 7, ("b", "c"): 3}},
        {
            "edges": pd.DataFrame(TRIPLES, columns=["from", "to", "p"]).assign(days=[2, 7, 3, 0]),
            "holding": "days",
        },
    ],
)
def test_holding_times(package, arguments):
    assert exactly(package.hitting_times(package.Chain.from_edges(**arguments), "c")).flat[0] == 8


@both
def test_a_graph_gives_its_random_walk(package):
    walk = oracle.matrix("0 1 0; 1/2 0 1/2; 0 1 0")
    for chain in (
        package.Chain(nx.path_graph(3)),
        package.Chain.from_edges([(0, 1), (1, 2)], undirected=True),
        package.Chain.from_edges({0: [1], 1: [0, 2], 2: [1]}),
        package.Chain.from_edges([(0, 1, 5), (1, 0, 5), (1, 2, 5)], undirected=True),
    ):
        assert (exactly(chain.P) == walk).all()
    assert package.Chain.from_edges(nx.path_graph(3), rates=True).Q[1, 1] == -2


def test_a_large_diagram_stays_sparse():
    chain = Chain.from_edges({(i, i + 1): Fraction(2) for i in range(20_000)}, rates=True)
    assert numeric.hitting_times(chain, "20000")[0] == 10_000


def test_tuples_and_integers_as_states():
    grid = Chain(nx.grid_2d_graph(2, 2))
    times = numeric.table(numeric.hitting_times(grid, (1, 1)), grid)
    assert (times[0, 0], times[np.int64(0), 1], times["(1, 1)"]) == (4, 3, 0)
    for states, doubtful in [([2, 1, 0], True), (range(3), False), (range(1, 4), False)]:
        with (
            pytest.warns(ChainWarning, match='write "0"') if doubtful else contextlib.nullcontext()
        ):
            assert numeric.hitting_times(Chain(P, states=states), 0)[0] == 0


@both
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"edges": [("a", "b", 0.5), ("b", "a", 1)]}, 'row "a" sums to .*repair="diagonal"'),
        ({"edges": [("a", "b", 1), ("b", "a")]}, '"b" → "a" has no weight'),
        ({"edges": TRIPLES, "states": ["a", "b"]}, '"c" is not among the states'),
        ({"edges": TRIPLES, "holding": {"a": 1}}, 'nothing for "b"'),
        ({"edges": TRIPLES, "holding": {("a", "b"): 1}}, 'nothing for "b" → "a"'),
        ({"edges": [("a", "b", 1), ("b", "a", 2)], "undirected": True}, "different weights"),
        ({"edges": [("a", "b", 0.5, 1), ("b", "a", 1, 1)], "repair": "diagonal"}, "step to itself"),
        ({"edges": [("a", "b", 1, 2)], "rates": True}, "rates set their own"),
        ({"edges": nx.DiGraph([("a", "b", {"rate": 1})])}, "rates=True"),
        ({"edges": [(1, "1", 1)]}, "used twice"),
        ({"edges": []}, "empty"),
    ],
)
def test_refusals(package, arguments, message):
    with pytest.raises(ChainError, match=message):
        package.Chain.from_edges(**arguments)


@both
def test_triples_given_as_a_matrix_are_pointed_on(package):
    with pytest.raises(ChainError, match=r"Chain\.from_edges"):
        package.Chain(TRIPLES)


def test_scipys_distributions():
    laws = [scipy.stats.gamma(3, scale=2), scipy.stats.uniform(1, 2), scipy.stats.pareto(1.5)]
    moments = [[1, 6, 48, 480], [1, 2, Fraction(13, 3), 10], [0] * 4]
    chain = Chain(P, laws)
    for order in (1, 2, 3):
        truth = oracle.moments(P, [2], order, lambda i, k, s: moments[i][s])
        assert oracle.digits(numeric.hitting_moments(chain, 2, order), truth) > 14
    narrow = Chain([[0, 1], [0, 1]], [scipy.stats.uniform(1, 12e-12), 1])
    assert numeric.hitting_variances(narrow, 1)[0] == pytest.approx(12e-24, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("law", "order"),
    [(scipy.stats.pareto(1.5), 2), (scipy.stats.lomax(4.5), 5), (scipy.stats.fisk(2.5), 3)],
)
def test_a_moment_that_does_not_exist(law, order):
    with pytest.raises(ChainError, match=f'state "1": .* no finite moment of order {order}'):
        numeric.hitting_moments(Chain([[0, 1], [0, 1]], [law, 1]), 1, order)


@pytest.mark.parametrize(
    ("targets", "message"), [((2, 0), "No state is named"), ([0, 0], "For the state, write")]
)
def test_a_pair_that_is_taken_as_positions_gets_a_warning(targets, message):
    chain = numeric.Chain.from_edges({((1, 1), (0, 1)): 1, ((0, 1), (0, 0)): 2}, rates=True)
    with pytest.warns(numeric.ChainWarning, match=message):
        numeric.hitting_times(chain, targets)
    assert numeric.hitting_times(chain, (0, 0)).tolist() == [1.5, 0.5, 0]
    assert numeric.hitting_times(chain, [1, 2]).tolist() == [1, 0, 0]


@pytest.mark.parametrize("kind", [numeric.Chain, symbolic_mrp.Chain])
def test_two_spellings_in_a_program_get_a_warning(kind):
    with pytest.warns(numeric.ChainWarning, match="two spellings"):
        kind.from_edges([("up", "worn", 1), ("Worn", "up", 2), ("worn", "up", 3)], rates=True)


@pytest.mark.parametrize("kind", [numeric.Chain, symbolic_mrp.Chain])
def test_a_panel_is_not_taken_for_edges(kind):
    panel = pd.DataFrame({"id": [1, 1, 2, 2], "time": [0, 1, 0, 1], "state": [0, 1, 1, 1]})
    with pytest.raises(numeric.ChainError, match="observations"):
        kind.from_edges(panel)
