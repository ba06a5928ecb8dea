"""Each container of networkx, pandas and scipy.sparse gives the chain that plain lists give."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import numeric
import symbolic_mrp
from numeric import ChainError, ChainWarning

both = pytest.mark.parametrize("package", [numeric, symbolic_mrp])
TRIPLES = [("up", "worn", 1), ("worn", "up", 2), ("worn", "down", 4), ("down", "up", 8)]
FRAME = pd.DataFrame(TRIPLES, columns=["from", "to", "n"])


@st.composite
def diagrams(draw):
    """Weighted edges, some of them parallel, in which every state has a way out."""
    pool = draw(st.sampled_from([["up", "worn", "down", "spare", "idle"], [3, 0, 7, 1, 2]]))
    names = pool[: draw(st.integers(2, 5))]
    pairs = list(zip(names, names[1:] + names[:1], strict=True))
    pairs += draw(st.lists(st.permutations(names).map(lambda x: tuple(x[:2])), max_size=6))
    return [(i, j, draw(st.integers(1, 40)) / 8) for i, j in draw(st.permutations(pairs))]


def summed(triples):
    weights = {}
    for i, j, weight in triples:
        weights[i, j] = weights.get((i, j), 0) + weight
    return [(i, j, weight) for (i, j), weight in weights.items()]


def by_label(triples):
    return {(str(i), str(j)): Fraction(weight) for i, j, weight in summed(triples)}


def rates_of(chain):
    Q = chain.Q.toarray() if sparse.issparse(chain.Q) else np.array(chain.Q)
    places = ((i, j) for i in range(len(chain)) for j in range(len(chain)) if i != j and Q[i, j])
    return {(chain.states[i], chain.states[j]): Fraction(str(Q[i, j])) for i, j in places}


def exactly(matrix):
    return [[Fraction(str(x)) for x in row] for row in np.array(matrix)]


def networkx_containers(graph):
    yield from (graph, graph.edges, graph.adj, graph.edges(data=True), graph.edges(data="weight"))
    yield from (graph.edges.data(), nx.to_dict_of_dicts(graph), nx.to_edgelist(graph))
    yield from (list(graph.edges(data=True)), dict(graph.edges), graph.adjacency())
    if graph.is_multigraph():
        yield from (graph.edges(keys=True, data=True), graph.edges(keys=True, data="weight"))
        yield list(graph.edges(keys=True, data=True))


@both
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@settings(max_examples=8)
@given(diagrams())
def test_networkx_agrees_with_lists(package, kind, triples):
    graph = kind()
    if not graph.is_directed():
        triples = [(*sorted(edge[:2]), edge[2]) for edge in triples]
    graph.add_weighted_edges_from(triples if graph.is_multigraph() else summed(triples))
    nx.set_edge_attributes(graph, "red", "color")
    undirected = not graph.is_directed()
    truth = by_label(triples + [(j, i, w) for i, j, w in triples if undirected])
    for container in networkx_containers(graph):
        chain = package.Chain.from_edges(container, rates=True, undirected=undirected)
        assert rates_of(chain) == truth


def pandas_containers(frame):
    for ends in (["from", "to"], ["to", "from"]):
        index, columns = ends
        totals = frame.groupby(ends, observed=True)["n"].sum()
        yield from (frame[[*ends, "n"]], frame.set_index(ends), frame.set_index(ends)["n"])
        yield from (frame.set_index(index), totals, totals.to_frame(), totals.unstack())
        yield totals.unstack().rename(columns=str).reset_index()
        yield totals.rename_axis([f"rating_{name}" for name in ends])
        yield totals.reset_index().pivot(index=index, columns=columns)
        yield totals.reset_index().pivot(index=index, columns=columns, values="n").fillna(0)
        yield pd.crosstab(frame[index], frame[columns], frame["n"], aggfunc="sum", margins=True)


@both
@pytest.mark.parametrize(
    "retyped",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"from": "category", "to": "category", "n": "Float32"}),
    ],
)
@settings(max_examples=3)
@given(diagrams())
def test_pandas_agrees_with_lists(package, retyped, triples):
    frame = retyped(pd.DataFrame(triples, columns=["from", "to", "n"]))
    for container in pandas_containers(frame):
        assert rates_of(package.Chain.from_edges(container, rates=True)) == by_label(triples)
        assert rates_of(package.Chain.from_rates(container)) == by_label(triples)


@both
@settings(max_examples=5)
@given(diagrams())
def test_scipy_agrees_with_lists(package, triples):
    names = list(dict.fromkeys(i for i, _, _ in triples))
    rows, cols = ([names.index(edge[k]) for edge in triples] for k in (0, 1))
    entries = sparse.coo_array(([w for *_, w in triples], (rows, cols)))
    for form in ("bsr", "coo", "csc", "csr", "dia", "dok", "lil"):
        for kind in ("array", "matrix"):
            matrix = getattr(sparse, f"{form}_{kind}")(entries)
            assert rates_of(package.Chain.from_rates(matrix, names)) == by_label(triples)
            chain = package.Chain.from_edges(matrix, states=names, rates=True)
            assert rates_of(chain) == by_label(triples)


@both
def test_sparse_holding_times_and_starts(package):
    times, start = sparse.dok_array(np.array([[0, 3], [5, 0]])), sparse.dok_array(np.eye(1, 2))
    for chain in (
        package.Chain([[0, 1], [1, 0]], times),
        package.Chain.from_edges([("1", "2"), ("2", "1")], times),
    ):
        assert package.hitting_times(chain, "2", start=start) == 3


@both
def test_a_view_knows_its_graph(package):
    graph = nx.Graph()
    graph.add_nodes_from("cab")
    graph.add_weighted_edges_from([("a", "b", 1), ("a", "c", 3)])
    for view in (graph.edges, graph.edges(data=True), graph.adj):
        chain = package.Chain(view)
        assert chain.states == ("c", "a", "b")
        assert exactly(chain.P) == [[0, 1, 0], [0.75, 0, 0.25], [0, 1, 0]]


@both
def test_tuples_that_lead_to_a_word_are_states(package):
    chain = package.Chain.from_edges({(0, 0): {"end": 2}, (0, 1): {"end": 3}}, rates=True)
    assert rates_of(chain) == {("(0, 0)", "end"): 2, ("(0, 1)", "end"): 3}


@both
def test_attributes_that_are_not_weights(package):
    walk, graph = [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]], nx.path_graph(3)
    nx.set_edge_attributes(
        graph, {(0, 1): {"color": "red", "id": "1"}, (1, 2): {"color": "b", "id": "2"}}
    )
    for container in (graph, nx.to_dict_of_dicts(graph), nx.to_dict_of_lists(graph)):
        assert exactly(package.Chain(container).P) == walk
    nx.set_edge_attributes(graph, "friend", "relation")
    with pytest.warns(ChainWarning, match='left out.*"relation"'):
        assert exactly(package.Chain(graph).P) == walk


@pytest.mark.parametrize(("name", "weight"), [("label", "lambda"), ("k", "kon"), ("expr", "kon")])
def test_an_attribute_of_formulas_is_the_weight(name, weight):
    with pytest.warns(ChainWarning, match="taken as the weights"):
        chain = symbolic_mrp.Chain.from_rates(nx.DiGraph([("a", "b", {name: weight})]))
    assert str(chain.Q[0, 1]) == weight


@both
def test_weights_in_the_quotes_of_a_dot_file(package):
    graph = nx.MultiDiGraph(
        [(i, j, {"weight": f'"{w}/8"', "color": '"red"'}) for i, j, w in TRIPLES]
    )
    assert rates_of(package.Chain.from_rates(graph)) == by_label(
        (i, j, w / 8) for i, j, w in TRIPLES
    )


@both
@pytest.mark.parametrize("transpose", [False, True])
def test_sources_in_the_columns_are_turned_once(package, transpose):
    table = FRAME[:3].pivot(index="to", columns="from", values="n")
    chain = package.Chain.from_rates(table, transpose=transpose)
    assert chain.states == ("down", "up", "worn")
    assert rates_of(chain) == by_label(TRIPLES[:3])


@both
@pytest.mark.parametrize("ends", [["from", "to"], ["to", "from"]])
def test_holding_times_go_by_the_names_of_their_levels(package, ends):
    times = FRAME.set_index(ends)["n"]
    steps = pd.crosstab(FRAME["to"], FRAME["from"])
    for chain in (
        package.Chain.from_edges(FRAME[["from", "to"]], times),
        package.Chain.from_edges(FRAME[["from", "to"]], times.unstack(fill_value=0)),
        package.Chain(steps, times.unstack(fill_value=0), repair="rescale"),
    ):
        assert package.hitting_times(chain, "down", start="up") == 8  # twice 1, then 2 and 4


@both
def test_a_shifted_column_keeps_its_integers(package):
    visits = pd.Series([1, 2, 1, 3, 1])
    frame = pd.DataFrame({"from": visits, "to": visits.shift(-1)})
    with pytest.raises(ChainError, match=r'row "4", column "to" is missing.*dropna'):
        package.Chain.from_edges(frame)
    for container in (
        frame.dropna(),
        frame.value_counts(sort=False),
        pd.crosstab(frame["to"], frame["from"]),
        list(frame.dropna().itertuples(index=False)),
    ):
        chain = package.Chain.from_edges(container, repair="rescale")
        assert chain.states == ("1", "2", "3")
        assert exactly(chain.P) == [[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]]


@both
@pytest.mark.parametrize("dtype", ["string", "category", object])
def test_missing_cells(package, dtype):
    notes = pd.Series(["new", None, "old", None], dtype=dtype)
    assert rates_of(package.Chain.from_rates(FRAME.assign(remark=notes))) == by_label(TRIPLES)
    for column in ("from", "to", "n"):
        with pytest.raises(ChainError, match=f'row "1", column "{column}" is missing'):
            package.Chain.from_rates(FRAME.assign(**{column: notes}))
    with pytest.raises(ChainError, match="cannot name a state"):
        package.Chain.from_edges([("a", pd.NA)])
    with pytest.raises(ChainError, match='row "2", column "1"'):
        package.Chain(pd.DataFrame([["1", "0"], [None, "1"]], dtype=dtype))


@both
@pytest.mark.parametrize("dtype", ["Float32", pd.SparseDtype("float32", 0), "category"])
def test_other_types_of_float32_are_read_as_float32(package, dtype):
    plain = pd.DataFrame([[0.1, 0.9], [0.7, 0.3]], dtype="float32")
    truth = exactly([["1/10", "9/10"], ["7/10", "3/10"]])
    assert exactly(package.Chain(plain.astype(dtype)).P) == truth


@both
@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame([[1, 0.5, 0.5], [2, 0.2, 0.8]], columns=[1, 1, 2]),
        pd.DataFrame([[0, 0.5, 0.5]], columns=pd.Index(["from", "from", "a"], name="to")),
        pd.DataFrame(np.eye(2), pd.Index([1, 2], name="to"), pd.Index([1, 1], name="from")),
    ],
)
def test_a_repeated_column_name_is_refused(package, frame):
    with pytest.raises(ChainError, match="is used twice"):
        package.Chain(frame)
