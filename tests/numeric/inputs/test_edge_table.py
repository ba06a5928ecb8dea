"""A file and a DataFrame of the same edges give the same chain, apart from the conventions."""

import io
import warnings
from collections import Counter
from fractions import Fraction

import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import numeric
from numeric import Chain, ChainError, ChainWarning

NAMES = st.sampled_from([["b", "a", "d", "c"], [10, 2, 0, 7]])
LINES = st.lists(
    st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(1, 9)), min_size=1, max_size=10
)


def in_both_ways(lines, header, **options):
    frame = pandas.DataFrame(lines, columns=header)
    text = frame.to_csv(index=False)
    return (
        lambda: numeric.read(io.StringIO(text), **options),
        lambda: Chain.from_edges(frame, **options),
    )


def quietly(read):
    with warnings.catch_warnings(action="ignore", category=ChainWarning):
        return read()


def moves(chain, matrix):
    names = list(enumerate(chain.states))
    return {(a, b): matrix[i, j] for i, a in names for j, b in names if i != j and matrix[i, j]}


@settings(max_examples=150)
@given(NAMES, LINES, st.booleans())
def test_parallel_and_mirrored_edges_give_the_same_chances(names, lines, undirected):
    lines = [(*(sorted((i, j)) if undirected else (i, j)), w) for i, j, w in lines]
    lines = [(names[i], names[j], w) for i, j, w in lines]
    weights, totals = Counter(), Counter()
    for i, j, w in lines:
        for source, target in {(i, j), (j, i)} if undirected else {(i, j)}:
            weights[str(source), str(target)] += w
            totals[str(source)] += w
    expected = {(i, j): Fraction(w, totals[i]) for (i, j), w in weights.items() if i != j}
    for read in in_both_ways(lines, ["from", "to", "n"], repair="rescale", undirected=undirected):
        chain = quietly(read)
        assert moves(chain, chain.P) == expected


@settings(max_examples=60)
@given(NAMES, LINES)
def test_times_stay_with_their_edges(names, lines):
    edges = {(names[i], names[j]): w for i, j, w in lines if i != j} or {tuple(names[:2]): 1}
    lines = [(i, j, w, k + 1) for k, ((i, j), w) in enumerate(edges.items())]
    expected = {
        str(i): Fraction(
            sum(w * time for source, _, w, time in lines if source == i),
            sum(w for source, _, w, _ in lines if source == i),
        )
        for i, _ in edges
    }
    for read in in_both_ways(lines, ["from", "to", "n", "holding"], repair="rescale"):
        chain = quietly(read)
        assert {x: chain.holding[chain.states.index(x)] for x in expected} == expected


@pytest.mark.parametrize(
    ("lines", "header", "message"),
    [
        ([("a", "b", 2), ("b", "a", 1), ("a", "b", -1)], ["from", "to", "p"], '"-1" is negative'),
        ([("a", "b", 1, 1), ("b", "a", 1, 2)], ["from", "to", "x", "y"], "could have the weights"),
        ([("a", "b", 3), ("b", "a", 1)], ["from", "to", "p"], 'row "a" sums to 3, not 1'),
    ],
)
def test_the_same_faults_are_refused(lines, header, message):
    for read in in_both_ways(lines, header):
        with pytest.raises(ChainError, match=message):
            read()


def test_only_a_frame_takes_holding_times_from_a_column_named_time():
    file, frame = in_both_ways([("a", "b", 1, 5), ("b", "a", 1, 7)], ["from", "to", "p", "time"])
    assert frame().holding.tolist() == [5, 7]
    with pytest.warns(ChainWarning, match='left out: the column "time"'):
        assert file().holding.tolist() == [1, 1]


def test_only_in_a_file_is_a_column_named_rate_enough():
    file, frame = in_both_ways([("a", "b", 2), ("b", "a", 3)], ["from", "to", "rate"])
    assert file().Q.tolist() == [[-2, 2], [3, -3]]
    with pytest.raises(ChainError, match="rates=True"):
        frame()


@pytest.mark.parametrize(
    ("lines", "in_a_file", "in_a_frame"),
    [
        ([(10, 9), (2, 10), (9, 2)], ("2", "9", "10"), ("10", "9", "2")),
        ([("c", "b"), ("a", "c"), ("b", "a")], ("c", "a", "b"), ("c", "b", "a")),
    ],
)
def test_the_order_of_the_states(lines, in_a_file, in_a_frame):
    file, frame = in_both_ways(lines, ["from", "to"])
    assert (file().states, frame().states) == (in_a_file, in_a_frame)


def test_only_a_file_is_refused_for_two_spellings():
    file, frame = in_both_ways([("up", "worn"), ("Worn", "up")], ["from", "to"])
    with pytest.raises(ChainError, match="two spellings"):
        file()
    with pytest.warns(ChainWarning) as said:
        assert frame().states == ("up", "worn", "Worn")
    assert "two spellings" in str(said[0].message)


@pytest.mark.parametrize(
    "text", ["1,2,0.5,3\n1,2.0,0.5,4\n2,1,1,1", "1,2,0.5,3\n1,2,0.5,4\n2,1,1,1"]
)
def test_the_times_of_parallel_edges_are_never_added(text):
    with pytest.raises(ChainError, match="listed twice"):
        numeric.read(io.StringIO("from,to,p,holding\n" + text))
