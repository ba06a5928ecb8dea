import pytest
import sympy

import symbolic_mrp
from symbolic_mrp import Chain, ChainError, elasticities

a, b, c, d, e, s, t, u = symbols = sympy.symbols("a b c d e s t u", positive=True)
EDGES = {(0, 1): a, (1, 0): b, (1, 2): c, (0, 3): d, (1, 3): e}
CYCLE = {(0, 1): a, (1, 0): b, (1, 2): c, (2, 0): d}


@pytest.mark.filterwarnings("ignore:taken as absorbing")
@pytest.mark.parametrize("rates", [False, True])
@pytest.mark.parametrize(
    ("quantity", "edges", "arguments"),
    [
        (symbolic_mrp.hitting_times, EDGES, {"targets": [2, 3]}),
        (symbolic_mrp.hitting_times, EDGES, {"targets": 2, "conditional": True}),
        (symbolic_mrp.hitting_probabilities, EDGES, {"targets": 2}),
        (symbolic_mrp.stationary, CYCLE, {}),
    ],
)
def test_they_are_the_derivatives_of_the_formula(quantity, edges, arguments, rates):
    holding = [s, t, u, 1][: 3 if edges is CYCLE else 4]
    options = {"rates": True} if rates else {"holding": holding, "repair": "diagonal"}
    chain = Chain.from_edges(edges, **options)
    x, found = quantity(chain, **arguments)[0], elasticities(quantity, chain, 0, **arguments)
    pairs = [(found.transitions[place], w) for place, w in edges.items()]
    for ours, symbol in pairs + (
        [] if rates else list(zip(found.holding, (s, t, u), strict=False))
    ):
        assert sympy.cancel(ours - symbol * x.diff(symbol) / x) == 0


def test_they_are_indexed_and_typeset_by_label():
    chain = Chain.from_edges([("up", "down", "lambda"), ("down", "up", "mu")], rates=True)
    found = elasticities(symbolic_mrp.stationary, chain, "up")
    assert str(found.transitions["down", "up"]) == "lambda/(lambda + mu)"
    assert r"\mathcal{E}_{\mathrm{down},\mathrm{up}}" in symbolic_mrp.latex(found)


def test_an_infinite_time_has_none():
    with pytest.raises(ChainError, match="inf"):
        elasticities(symbolic_mrp.hitting_times, Chain.from_edges(EDGES, rates=True), 0, targets=2)
