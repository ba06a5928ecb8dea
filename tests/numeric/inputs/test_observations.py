"""A chain from observed states, in Python's containers and in files."""

import datetime
import random
import warnings
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from samples import read, workbook

import numeric
from numeric import Chain, ChainError, ChainWarning
from symbolic_mrp.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:.*never left")

HISTORIES = {"p": "aabab", "q": "bbaa", "r": "abc"}
PANEL = [(who, t, x) for who, history in HISTORIES.items() for t, x in enumerate(history)]
FRAME = pd.DataFrame(PANEL, columns=["id", "time", "state"])
LOG = [(1, 0, "a"), (1, 2, "b"), (1, 3, "a"), (1, 7, "c"), (2, 1, "a"), (2, 2.5, "b"), (2, 6, "a")]


def by_label(chain):
    names = chain.states
    return {(names[i], names[j]): p for (i, j), p in np.ndenumerate(chain.P) if p}


def counted(histories):
    pairs = Counter(pair for history in histories for pair in pairwise(history))
    totals = Counter(a for history in histories for a in history[:-1])
    ends = {(x[-1], x[-1]): 1 for x in histories if x[-1] not in totals}
    return {(a, b): Fraction(n, totals[a]) for (a, b), n in pairs.items()} | ends


def text(rows, header="id,time,state"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]).strip()


def lines(text, **options):
    return read(text.replace(" / ", "\n"), **options)


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        ([list(x) for x in HISTORIES.values()], None),
        ({who: list(x) for who, x in HISTORIES.items()}, None),
        (PANEL, None),
        (random.Random(1).sample(PANEL, len(PANEL)), None),
        ([["id", "time", "state"], *([str(x) for x in row] for row in PANEL)], None),
        ([row[::-1] for row in PANEL], (3, 2, 1)),
        ([(who, x) for who, _, x in PANEL], None),
        (FRAME, None),
        (FRAME[["state", "id", "time"]].sample(frac=1, random_state=1).assign(age=7), None),
        (FRAME.set_index(["id", "time"]), None),
        (FRAME.set_index(["id", "time"])["state"], None),
        (FRAME.set_axis(["cow", "when", "where"], axis=1), None),
        (FRAME.set_axis(["x", "y", "z"], axis=1)[["z", "y", "x"]], ("x", "y", "z")),
        (pd.DataFrame(PANEL), None),
        (FRAME.astype({"state": "category"}), ("id", "state")),
        (FRAME.assign(time=FRAME.time * 0.1), None),
        (FRAME.assign(time=[pd.Timestamp(2024, 1 + t, 15) for t in FRAME.time]), None),
        (FRAME.assign(time=[pd.Period("2023Q3") + t for t in FRAME.time]), None),
        (FRAME.to_dict("records"), None),
        (FRAME.to_dict("list"), None),
        (FRAME.to_records(index=False), None),
    ],
)
def test_each_container_gives_the_same_counts(data, columns):
    chain = Chain.from_observations(data, columns=columns)
    assert by_label(chain) == counted(HISTORIES.values())
    assert "9 pairs counted" in repr(chain)


@pytest.mark.parametrize("container", [list, tuple, iter, np.array, pd.Series])
def test_one_sequence_with_numbered_states_in_their_order(container):
    chain = Chain.from_observations(container([2, 2, 0, 1, 2, 0, 0]))
    assert chain.states == ("0", "1", "2")
    assert by_label(chain) == counted(["2201200"])


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (text(PANEL), {}),
        (text(PANEL[::-1], "Patient ID,Visit,Status"), {}),
        ("A study\n\n" + text(PANEL) + "\n\nSource: ours", {}),
        (FRAME.to_csv(), {}),
        (FRAME.assign(time=FRAME.time / 2).to_csv(sep=";", decimal=",", index=False), {}),
        (text([(i, f"{13 + t}/01/2024", x) for i, t, x in PANEL]), {}),
        (text([(i, f"wave{t + 8}", x) for i, t, x in PANEL]), {}),
        (text([(k, *row) for k, row in enumerate(PANEL)]), {}),
        (workbook([list(FRAME), *PANEL]), {}),
        (FRAME.to_json(orient="records"), {}),
        (text(PANEL, ""), {"observations": True}),
        (text(PANEL, "x,y,z"), {"observations": True}),
        (text([x[::-1] for x in PANEL], "z,y,x"), {"observations": True, "columns": "xyz"}),
        ("a a b a b\nb b a a\na b c", {"observations": True}),
    ],
    ids=lambda x: "",
)
def test_each_file_gives_the_same_counts(data, options):
    options = options | ({"columns": tuple("xyz")} if "columns" in options else {})
    assert by_label(read(data, **options)) == counted(HISTORIES.values())


@pytest.mark.parametrize(
    ("rows", "start", "target", "time"),
    [
        ("1,0,0 / 1,1,0 / 1,2,0 / 1,3,1 / 2,0,0 / 2,1,1 / 3,0,0 / 3,1,0 / 3,2,1", "0", "1", 2),
        ("1,1,1 / 1,2,1 / 1,3,2 / 2,1,2 / 2,2,1 / 2,3,1 / 3,1,1 / 3,2,2 / 3,3,2", "1", "2", 2),
        ("1,0,a,b / 1,1,b,c / 9,0,a,a / 9,1,a,b / 9,2,b,c", "a", "b", Fraction(3, 2)),
    ],
)
def test_a_panel_is_not_taken_for_edges(rows, start, target, time):
    chain = lines(f"id,time,{'from,to' if start == 'a' else 'state'} / {rows}")
    assert numeric.hitting_times(chain, target, "exact", start=start) == time


def test_events_give_mean_times_by_transition():
    day = datetime.datetime(2024, 2, 27)
    dated = [(i, day + datetime.timedelta(t), x) for i, t, x in LOG]
    frame = pd.DataFrame(dated, columns=["case", "timestamp", "activity"])
    chains = [Chain.from_observations(x, events=True) for x in (LOG, dated[::-1], frame)]
    for chain in [*chains, read(text(LOG), events=True), read(text(dated), events=True)]:
        # Twice round a, b, a on average, in 7/4 + 9/4 each; and then 4 to c.
        assert numeric.hitting_times(chain, "c", "exact", start="a") == 12


def test_jumps_with_their_moments():
    jumps = "id,time,from,to / 1,1,a,b / 1,3,b,a / 1,8,a,b / 1,12,b,a"
    with pytest.warns(ChainWarning, match="count jumps, and not time.*events=True"):
        assert lines(jumps).holding.tolist() == [1, 1]
    with pytest.warns(ChainWarning, match="first jump"):
        chain = lines(jumps, events=True)
    assert dict(zip(chain.states, chain.holding, strict=True)) == {"a": 5, "b": 3}


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, ""])
def test_no_pair_is_counted_across_a_missing_state(gap):
    with pytest.warns(ChainWarning, match="2 pairs with a missing state"):
        chain = Chain.from_observations([1.0, 2, gap, 2, 1, 1])
    assert by_label(chain) == counted(["12", "211"])


@pytest.mark.parametrize("data", ["state / a / b / NA / b / a / a", "state / a / b /  / b / a / a"])
def test_a_missing_state_in_a_file(data):
    with pytest.warns(ChainWarning, match="2 pairs with a missing state"):
        assert by_label(lines(data)) == counted(["ab", "baa"])


def test_a_repeated_line_counts_once():
    with pytest.warns(ChainWarning, match="counted once"):
        assert by_label(Chain.from_observations(PANEL + PANEL[:2])) == counted(HISTORIES.values())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (text(LOG), "unequal: line .*counting cannot.*events=True"),
        (text(PANEL[:2] + PANEL[3:]), "unequal: line 4.*gap of 2.*visit was missed"),
        (text([*PANEL, ("p", 0, "b")]), 'line 14: the subject "p" is both in "a" and in "b"'),
        (text([*PANEL, ("p", "", "b")]), "line 14 has no time"),
        (text([*PANEL, ("p", "soon", "b")]), '"soon" is not a time'),
        (text([(i, f"0{t + 1}/01/2024", x) for i, t, x in PANEL]), "day or the month"),
        (text([(*x, x[1]) for x in PANEL], "id,day,state,week"), "not clear which columns"),
        (text([(1, 0, "a"), (2, 0, "b")]), "no pair"),
    ],
    ids=lambda x: x[-12:],
)
def test_refusals(data, message):
    with pytest.raises(ChainError, match=message):
        read(data)


def test_observations_are_not_taken_for_a_matrix_or_edges():
    for build, data in ((Chain, ["a", "b", "a"]), (Chain, FRAME), (Chain.from_edges, FRAME)):
        with pytest.raises(ChainError, match=r"looks like.*Chain\.from_observations"):
            build(data)


def test_the_command_says_what_it_counted(tmp_path, capsys):
    (path := tmp_path / "panel.csv").write_text(text(PANEL))
    with warnings.catch_warnings(action="default"):
        assert main(["solve", str(path), "--observations", "--to", "c"]) == 0
    said = capsys.readouterr().err
    assert "9 pairs counted" in said and 'never left in the 9 pairs counted: "c"' in said


@pytest.mark.parametrize("labels", ["", ","])
def test_a_matrix_whose_states_have_such_names_stays_a_matrix(labels):
    names = ["steady state", "day", "event"]
    rows = [f"{x}," * len(labels) + ".5,.25,.25" for x in names]
    assert read("\n".join([labels + ",".join(names), *rows])).states == tuple(names)
    assert len(Chain(pd.DataFrame([[0, 1], [1, 0]], names[:2], names[:2]))) == 2


@pytest.mark.parametrize(
    "histories",
    [
        ["011", "100", "001"],
        ["011", "001"],
        ["01", "12"],
        ["ab", "ac"],
        ["0110", "1100"],
        ["aba", "bb"],
    ],
)
def test_short_sequences_are_not_taken_for_a_panel(histories):
    rows = [[int(x) if x.isdigit() else x for x in history] for history in histories]
    assert by_label(Chain.from_observations(rows)) == counted(histories)


def test_a_panel_of_numbers_with_a_fault_is_not_taken_for_sequences():
    with pytest.raises(ChainError, match="is both in"):
        Chain.from_observations([[1, 0, 0], [1, 1, 0], [1, 2, 1], [2, 0, 0], [2, 1, 1], [2, 1, 0]])


@pytest.mark.parametrize(
    "data", [{"id": [], "time": [], "state": []}, {"from": [], "to": []}, [{}]]
)
@pytest.mark.parametrize("events", [False, True])
def test_empty_columns_are_refused(data, events):
    with pytest.raises(ChainError, match="no pair to count"):
        Chain.from_observations(data, events=events)
