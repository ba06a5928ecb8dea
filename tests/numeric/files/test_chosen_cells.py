"""What a file declares, and what the options choose, is what is read."""

import io
from fractions import Fraction
from itertools import product
from string import ascii_uppercase

import networkx as nx
import pytest

from numeric import Chain, ChainError, read
from numeric.files.contents import Contents
from numeric.files.reading import load
from numeric.files.source import Options
from numeric.files.tables.sheet import cell_name


def loaded(text, **options):
    return load(Contents.of(io.StringIO(text)), Options(**options))


@pytest.mark.parametrize(
    "text",
    [
        "# Transitions (DTMC)\n2 1\n0 1 1\n1 0 1\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1\n2 1 1\n",
    ],
)
def test_more_entries_than_declared_are_refused(text):
    with pytest.raises(ChainError, match="declares 1 entries and has 2"):
        read(io.StringIO(text))


def test_storm_has_as_many_states_as_its_transitions_name():
    assert read(io.StringIO("dtmc\n0 1 1\n1 0 1\n")).states == ("0", "1")


def test_the_cells_of_a_range_keep_their_names():
    assert loaded("x,,1,2\ny,1,.5,.5\nz,2,1,0\n", range="B1:D3").how[0] == "cells B1:D3"


def test_a_column_of_holding_times_may_be_a_reward_too():
    found = loaded("from,to,p,holding\na,b,1,2\nb,a,1,3\n", reward_names=["holding"])
    assert found.holding_name == "holding"
    assert [x.amount for x in found.rewards["holding"]()] == ["2", "3"]


def test_an_attribute_named_for_drawing_may_have_the_holding_times():
    moves = [("a", "b", {"weight": 1, "penwidth": 2}), ("b", "a", {"weight": 1, "penwidth": 3})]
    chain = Chain.from_edges(nx.DiGraph(moves), holding="penwidth")
    assert list(chain.holding) == [Fraction(2), Fraction(3)]


def test_columns_are_lettered_as_a_spreadsheet_letters_them():
    names = ["".join(x) for k in (1, 2, 3) for x in product(ascii_uppercase, repeat=k)][:1000]
    assert [cell_name(7, k) for k in range(1000)] == [f"{x}7" for x in names]
