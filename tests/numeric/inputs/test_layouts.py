"""Logs, spells, panels, wide tables and paths: each is read rightly, or is asked about."""

import datetime
import io
import warnings
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import read, workbook

import numeric
import symbolic_mrp
from numeric import Chain, ChainError, ChainWarning

pytestmark = pytest.mark.filterwarnings("ignore::numeric.ChainWarning")

EVENTS, FINISHED = {"events": True}, {"events": True, "finished": True}
CASES = (
    "case,time,activity / 1,0,open / 1,1,check / 1,3,appeal / 2,0,open / 2,1,check / "
    "3,0,open / 3,1,check / 3,3,redo / 3,4,check"
)


def as_file(text, **options):
    return read(text.replace(" / ", "\n"), observations=True, **options)


def as_frame(text, **options):
    return Chain.from_observations(pd.read_csv(io.StringIO(text.replace(" / ", "\n"))), **options)


def time_of(chain, way):
    start, target = way.split(" to ")
    return numeric.hitting_times(chain, target, "exact", start=start)


@pytest.mark.parametrize("source", [as_file, as_frame])
@pytest.mark.parametrize(
    ("text", "options", "way", "time"),
    [
        ("id,1,2,3 / 1,1,1,2 / 2,1,2,2 / 3,2,1,1 / 4,2,2,1", {}, "2 to 1", 2),
        ("country,2020,2021,2022 / x,l,l,h / y,l,h,h / z,h,l,l", {}, "l to h", 2),
        ("2022,2021,2020 / 2,1,1 / 2,2,1 / 1,1,1", {}, "1 to 2", "5/2"),
        (",1,2,3 / p,a,a,b / q,a,b,b", {}, "a to b", "3/2"),
        ("firm,2020Q1,2020Q2,2020Q3 / 7,1,1,2 / 8,,1,2", {}, "1 to 2", "3/2"),
        ("id,male,Nov.93,Dec.93,Jan.94 / 1,no,a,a,b / 2,no,a,b,b", {}, "a to b", "3/2"),
        ("id,sex,a15,a16,a17 / 1,man,0,0,3 / 2,man,0,3,3", {"finished": True}, "0 to end", 3),
        ("id,2019/20,2020/21 / 1,a,b / 2,a,a", {}, "a to b", 2),
        ("id,year,month,state / 1,2020,12,a / 1,2021,1,a / 1,2021,2,b", {}, "a to b", 2),
        (",path / 0,a b c / 1,a c", {}, "a to c", "3/2"),
        ("id,status,2020,2021 / p,on,a,b / q,off,a,a / r,on,b,b", {}, "a to b", 2),
        ("id,path,status / p,a > b > c,won / q,a > c,lost", {}, "a to c", "3/2"),
        ("id,arm,w1,w2,w3 / 1,x,a,a,b / 1,y,a,b,b", {}, "a to b", "3/2"),
        ("time,state,x1,x2 / 0,a,1,4 / 1,a,2,5 / 2,b,3,6", {}, "a to b", 2),
        ("id,state,x1,x2,x3 / 1,a,1,2,1 / 1,a,2,1,1 / 1,b,2,2,1", {}, "a to b", 2),
        ("t1,t2,t3,n / a,a,b,3 / a,b,b,1", {}, "a to b", "7/4"),
        (
            "id,start_date,end_date,state / 1,2024-01-01,2024-01-11,a / 1,2024-01-11,2024-01-12,b"
            " / 1,2024-01-12,2024-02-13,a / 1,2024-02-13,2024-02-14,b",
            *(EVENTS, "a to b", 21),
        ),
        ("id,t0,t1,state / 1,0,10,1 / 1,10,12,2 / 1,12,42,1 / 1,42,43,2", {}, "1 to 2", 20),
        ("id,begin,end,state / 1,1,5,a / 1,6,8,b / 2,1,3,a / 2,4,9,b", {}, "a to b", 4),
        ("id,from,to,state / 1,0,9,a / 1,9,10,b / 2,0,3,a / 2,3,6,b", FINISHED, "a to end", 8),
        ("id,start,end,state / 1,0,9,a / 1,9,10,b / 2,0,3,a / 2,3,,b", FINISHED, "a to end", 7),
        ("id,start,end,state / 1,0,,a / 1,7,9,b", {}, "a to b", 7),
        ("id,start,end,state / 1,5,9,c / 1,5,5,b / 1,0,5,a", {}, "a to c", 5),
        (
            "id,start,end,state / 1,2024-01-01,2024-01-09,a / 1,2024-01-09,2024-01-10,b / "
            "2,2024-01-01,2024-01-03,a / 2,2024-01-03,9999-12-31,b",
            *(FINISHED, "a to end", 6),
        ),
        ("id,from,to,entry,exit / 1,0,1,0,4 / 1,1,2,4,10", FINISHED, "0 to end", 10),
        (
            "time,state / 2024-03-01T00:00+02:00,a / 2024-03-01T00:00-04:00,b",
            EVENTS,
            "a to b",
            "1/4",
        ),
        ("id,duration,state / 1,1 days 06:00:00,a / 1,2 days,b", {}, "a to b", "5/4"),
        ("id,from,to,entry,exit / 1,0,1,0,4 / 1,1,2,4,10 / 2,0,2,0,6", EVENTS, "0 to 2", 8),
        ("id,duration,state / 1,10,up / 1,2,down / 1,30,up / 1,1,down", {}, "up to down", 20),
        ("id,start,duration,state / 1,0,9,a / 1,9,2,b", FINISHED, "a to end", 11),
        (
            "machine,date,status,note / A,2024-01-01,up,x / A,2024-01-09,down,y / "
            "B,2024-01-05,up,z / B,2024-01-13,down,w",
            *(EVENTS, "up to down", 8),
        ),
        (
            "id,date,time,state / 1,2024-01-01,18:00,a / 1,2024-01-02,06:00,b",
            EVENTS,
            "a to b",
            "1/2",
        ),
        ("case,time,activity / 1,0,open / 1,0,assign / 1,4,close", EVENTS, "assign to close", 4),
        ("time,state / 0,b / 0,a / 4,c", EVENTS, "b to a", 0),
        (CASES, FINISHED, "open to end", "8/3"),
        ("id,time,state / 1,0,a / 1,2,end / 2,0,a / 2,4,end", FINISHED, "a to end", 3),
        ("id,time,state / 1,0,a / 1,2,end / 2,0,a / 2,4,b", FINISHED, "a to end2", 3),
        ("id,time,state / M1,0,up /  M1 ,10,down / M1,11,up", EVENTS, "up to down", 10),
        ('variant,count / "a,b,c",3 / "a,c",1', {}, "a to c", "7/4"),
        ("id,path / 1,\"['a', 'b', 'c']\" / 2,\"['a', 'c']\"", {}, "a to c", "3/2"),
        ("id,path / 1,home sign-up cart / 2,home cart", {}, "home to cart", "3/2"),
        ("id,sequence / s,AAC / t,AC / u,AAAC", {}, "A to C", 2),
        ("path,conversions / a > b > c,1 / a > c,3", {}, "a to c", "5/4"),
        ("path,n / a > b > c,3 / a > c,2", {}, "a to c", "8/5"),
        ("year,path,n / 2020,a > b > c,1 / 2021,a > c,3", {}, "a to c", "5/4"),
        ("path / a b c / a c", {}, "a to c", "3/2"),
        ("user,time,path / 1,0,/a-b / 1,5,/a-c / 2,0,/a-b / 2,3,/a-c", EVENTS, "/a-b to /a-c", 4),
        ("id,state / 1,C>T / 1,C>T / 1,T>C / 2,C>T / 2,T>C", {}, "C>T to T>C", "3/2"),
    ],
    ids=lambda x: x[:24] if isinstance(x, str) else "",
)
def test_what_is_read(source, text, options, way, time):
    assert time_of(source(text, **options), way) == Fraction(time)


@pytest.mark.parametrize("source", [as_file, as_frame])
@pytest.mark.parametrize(
    ("text", "options", "way", "times"),
    [
        ("path,orders / a > b > c,1 / a > c,3", {}, "a to c", ["5/4", "3/2"]),
        ("path,share / a > b > c,0.25 / a > c,0.75", {}, "a to c", ["5/4", "3/2"]),
        ("path,users / a > b > c,0 / a > c,1", {}, "a to c", [1, "3/2"]),
        (
            "path,total_conversions,total_null / a > b > c,1,4 / a > c,3,1",
            *({}, "a to c", ["5/4", "9/5", "3/2"]),
        ),
        ("id,baseline,w1,w2 / 1,a,a,b / 2,a,b,b / 3,a,a,a", {}, "a to b", ["5/2", 2]),
        ("id,first,w1,w2 / 1,new,a,b / 2,a,a,b", {}, "a to b", ["3/2", 1]),
        ("id,state,x1,x2 / 1,1,1,2 / 2,1,3,3 / 3,2,4,4", {}, "1 to 2", [1, 2]),
        ("id,mon,tue,wed / 1,a,a,b / 2,a,b,b", {}, "a to b", ["3/2"]),
        ("day,m1,m2 / 1,a,a / 2,a,b / 3,a,b / 4,b,b", {}, "a to b", [2, "3/2"]),
        ("id,start,end,state / 1,0,12,a / 1,10,15,b", {}, "a to b", [10]),
        (
            "id,start,end,state / 1,0,2,a / 1,2,4,b / 1,4,8,a / 1,10,11,b",
            *({}, "a to b", [2, 4]),
        ),
        ("id,hours,state / 1,3,a / 1,1,b / 1,5,a / 1,4,b", EVENTS, "a to b", [4, 1]),
        ("time,who,state / 0,x,a / 0,y,b / 4,x,c", EVENTS, "a to c", [4, 4]),
    ],
    ids=lambda x: x[:24] if isinstance(x, str) else "",
)
def test_each_answer_to_a_question_gives_its_reading(source, text, options, way, times):
    with pytest.raises(ChainError) as caught:
        source(text, **options)
    chains = [source(text, **options | dict(x.options)) for x in caught.value.remedies]
    assert [time_of(x, way) for x in chains] == list(map(Fraction, times))


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("1,2,3 / 1,1,2 / 1,2,2 / 2,1,1", [2, "5/3"]),
        ("1,1,1,1,2 / 2,1,2,2,2 / 3,1,1,2,2 / 4,1,1,2,2", [2, "9/4"]),
    ],
)
def test_a_first_line_or_column_that_may_be_labels(text, times):
    with pytest.raises(ChainError) as caught:
        as_file(text)
    chains = [as_file(text, **x.options) for x in caught.value.remedies]
    assert [time_of(x, "1 to 2") for x in chains] == list(map(Fraction, times))


@pytest.mark.parametrize("rows", [[["s3", "s1"], ["s2", "s2"]], [[1, 2, 3], [4, 4, 5]]])
def test_a_first_sequence_like_the_others_is_no_header(rows):
    states = {str(x) for row in rows for x in row}
    text = pd.DataFrame(rows).to_csv(header=False, index=False)
    assert set(Chain.from_observations(rows).states) == states
    with pytest.raises(ChainError, match="or be a sequence") as caught:
        as_file(text)
    assert set(as_file(text, **caught.value.remedies[1].options).states) == states


def test_a_header_with_no_known_name_is_said():
    with pytest.warns(ChainWarning, match="first row was taken as a header"):
        assert Chain.from_observations([["w1", "w2"], ["a", "b"], ["b", "a"]]).states == ("a", "b")


@pytest.mark.parametrize(
    "text",
    [
        "path / a > b / a > a > b / Source: our CRM",
        "path / a b / a a b /  / Note: May only / Source: CRM",
        "state / a / a / b / Source: CRM",
        "a,b / a,a,b / Source: CRM, 2020",
        "path,n / a > b,2 / a > a > b,1 / Total,3",
    ],
)
def test_a_footer_has_no_states(text):
    assert as_file(text, finished=True).states == ("a", "b", "end")


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("state / in use / in repair / in use", ("in use", "in repair")),
        ("state / stage 1 / stage 2 / stage 1", ("stage 1", "stage 2")),
        ("pump state / up / in repair / up", ("up", "in repair")),
        ("id\tw1\tw2 / p\tstage 1\tstage 2 / q\tstage 2\tstage 1", ("stage 1", "stage 2")),
        ("ok\tCD4 > 500\tok / ok\tok\tok / CD4 > 500\tok\tok", ("ok", "CD4 > 500")),
        ("id state / 1 a / 1 b / 2 b / 2 a", ("a", "b")),
        ("state / 1 a / 2 b / 3 a", ("a", "b")),
        ("state / some / all / some / all", ("some", "all")),
    ],
)
def test_spaces_under_a_header(text, states):
    assert as_file(text).states == states


def test_a_line_of_words_that_comes_again_may_be_one_state():
    with pytest.warns(ChainWarning, match='If "in use" is one state'):
        as_file("in use / in repair / in use / broken down")


def test_a_few_gaps_of_one_unit_do_not_make_the_ends_inclusive():
    with pytest.raises(ChainError, match="starts 1 after the end"):
        as_file("id,start,end,state / 1,0,2,a / 1,3,4,b / 1,9,10,a / 1,15,16,b")


def test_a_column_for_each_subject_is_put_in_order_of_time():
    chain = as_file("day,pump,fan / 3,b,b / 1,a,a / 2,a,b", columns=("day", "pump", "fan"))
    assert time_of(chain, "a to b") == Fraction(3, 2)


def test_a_pair_of_measurements_is_not_taken_for_visits():
    with pytest.raises(ChainError, match="none of the columns"):
        as_file("cow,grade,x1,x2 / p,a,4,2 / p,b,6,7 / q,a,9,5")


def test_two_groups_of_visits_are_a_question():
    with pytest.raises(ChainError) as caught:
        as_file("id,time1,state1,time2,state2 / 1,0,a,5,b / 2,0,a,7,b")
    columns = [x.options["columns"] for x in caught.value.remedies]
    assert columns == [("state1", "state2"), ("time1", "time2")]


@pytest.mark.parametrize("source", [as_file, as_frame])
def test_numbers_like_the_states_are_left_out_with_a_warning(source):
    text = "id,baseline,w1,w2 / 1,1,1,2 / 2,1,2,2 / 3,2,2,1"
    with pytest.warns(ChainWarning, match='left out "baseline"'):
        assert time_of(source(text), "2 to 1") == 2
    assert time_of(source(text.replace("baseline", "w0")), "2 to 1") == 3


def test_sequences_beside_a_column_of_states_are_a_question():
    text = "id,sequence,rating\n1,a b c,4\n1,a c,5\n2,b c,4\n2,a b,3"
    with pytest.raises(ChainError, match="not clear") as caught:
        read(text)
    paths, ratings = (read(text, **x.options) for x in caught.value.remedies)
    assert paths.states == ("a", "b", "c") and ratings.states == ("3", "4", "5")


def test_dated_paths_could_be_states_of_several_words():
    with pytest.raises(ChainError) as caught:
        as_file("user,day,path / 1,1,a b c / 1,2,a c")
    columns = [x.options["columns"] for x in caught.value.remedies]
    assert columns == [("path",), ("user", "day", "path")]


def test_the_last_of_two_unknown_columns_is_not_taken_for_the_state():
    with pytest.raises(ChainError, match=r'not clear.*state "task"'):
        as_file("id,task,cost / 1,a,5 / 1,a,5 / 1,b,7")


@pytest.mark.parametrize(
    "text", ["path,n\na > b > c,1\na > c,3", "id,1,2,3\n1,1,1,2\n2,1,2,2\n3,2,1,1\n4,2,2,1"]
)
def test_with_no_flag_the_first_advice_is_to_count(text):
    with pytest.raises(ChainError) as caught:
        read(text)
    assert caught.value.remedies[0].options == {"observations": True}


@pytest.mark.parametrize("source", [as_file, as_frame])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASES, '2 of the 3 subjects .*"check".*finished=True'),
        ("case,time,activity / 1,0,open / 1,0,assign / 1,4,close", '"open" before "assign"'),
        ("time,state / 4,c / 0,b / 0,a", "The latest come first"),
        ("id,time,state / A,0,x / A,1,y / a,0,x / a,3,y", '"A" and "a".*taken as two subjects'),
        ("id,time,state / 1,0,S1 / 1,1,S2 / 1,2,s1 / 1,3,S2", '"S1" and "s1".*two states'),
        ("id,end_time,state / 1,3,a / 1,5,b", '"end_time" was taken as the moments'),
        ("id,time,duration,state / 1,0,1,a / 1,5,1,b", "left out the durations"),
        ("id,start,end,state / 1,1,5,a / 1,6,8,b", "ends were included"),
    ],
    ids=lambda x: x[-20:],
)
def test_what_is_assumed_is_said(source, text, message):
    with pytest.warns(ChainWarning, match=message):
        source(text, events=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,time,state / M1,0,up / m1,10,down / M1,11,up / M1,21,down", '"M1" and "m1" look'),
        ("id,time,state / 01,0,up / 1,10,down / 01,11,up", '"01" and "1" look'),
        ("id,start,end,state / 1,5,2,a / 1,6,8,b", 'line 2 ends at "2", before'),
        ("id,state,duration / 1,a, / 1,b,2", "line 2 has no duration"),
        ("id,state,duration / 1,a,-1 / 1,b,2", "is negative"),
        ("id,time,state / 1,3,a / 1,3,b", "no time passes"),
        ("path,count / a > b,2 / b > a,n/a", 'line 3 has no count in the column "count"'),
        ("id,start,end / 1,0,2 / 1,2,5", "none of the columns"),
        ("id,start,end,state / 1,ca. 0,2,a / 1,2,5,b", '"ca. 0" is not a time'),
        ("id,time,state / #REF!,0,a / 1,1,b / 1,2,a", "line 2 has no subject"),
        ("id,2020,2021", "no row below"),
        ("path,conversions", "no row below"),
        ("id,time,task,note / 1,0,a,x / 1,1,b,y", "none of the columns"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ChainError, match=message):
        as_file(text, events=True)


@pytest.mark.parametrize(
    "data",
    [
        [["a", "a", "b"], ["a", "b"]],
        ["a > a > b", "a > b"],
        {"p": "a->a->b", "q": "a->b"},
        pd.Series(["a a b", "a b"], name="path"),
        pd.DataFrame({"user": [1, 2], "pages": [["a", "a", "b"], ["a", "b"]]}),
        [["id", 2020, 2021, 2022], [1, "a", "a", "b"], [2, "a", "b", None]],
        pd.DataFrame([["a", "a", "b"], ["a", "b", None]], columns=pd.date_range("2024", periods=3)),
    ],
    ids=lambda x: type(x).__name__,
)
def test_finished_sequences_take_a_step_to_the_end(data):
    chain = Chain.from_observations(data, finished=True)
    assert chain.states == ("a", "b", "end") and time_of(chain, "a to end") == Fraction(5, 2)


def test_finished_cases_in_formulas():
    chain = symbolic_mrp.read(io.StringIO(CASES.replace(" / ", "\n")), **FINISHED)
    assert symbolic_mrp.hitting_times(chain, "end", start="open") == Fraction(8, 3)


# A random log, written in each layout. A history is a list of (state, length of its stay).

DAY = datetime.date(2023, 12, 20)
HISTORIES = st.lists(
    st.lists(st.tuples(st.integers(0, 2), st.integers(1, 40)), min_size=2, max_size=6),
    min_size=2,
    max_size=5,
)


def spells(histories):
    for who, history in enumerate(histories, start=1):
        times = pairwise(accumulate((stay for _, stay in history), initial=who))
        yield from ((who, *x, state) for x, (state, _) in zip(times, history, strict=True))


def day(k):
    return DAY + datetime.timedelta(k)


def wide(histories, heading):
    width = max(map(len, histories))
    rows = [[x for x, _ in history] + [None] * (width - len(history)) for history in histories]
    return [["id", *map(heading, range(width))], *([k, *x] for k, x in enumerate(rows))]


def paths(histories, mark):
    cells = (mark.join(str(x) for x, _ in history) for history in histories)
    return [["user", "path"], *enumerate(cells)]


TIMED = {
    "log": lambda h: [["id", "time", "state"], *((i, a, x) for i, a, _, x in spells(h))],
    "dated log": lambda h: [
        ["status", "case", "date"],
        *((x, i, day(a)) for i, a, _, x in spells(h)),
    ],
    "spells": lambda h: [["id", "start", "end", "state"], *spells(h)],
    "spells with their last days": lambda h: [
        ["id", "state", "from", "to"],
        *((i, x, day(a), day(b - 1)) for i, a, b, x in spells(h)),
    ],
    "starts and durations": lambda h: [
        ["id", "start", "duration", "state"],
        *((i, a, b - a, x) for i, a, b, x in spells(h)),
    ],
    "durations": lambda h: [
        ["id", "state", "duration"],
        *((i, x, b - a) for i, a, b, x in spells(h)),
    ],
}
STEPPED = {
    "panel": lambda h: [
        ["id", "year", "state"],
        *((i, 2001 + t, x) for i, own in enumerate(h) for t, (x, _) in enumerate(own)),
    ],
    "years": lambda h: wide(h, lambda t: 2001 + t),
    "numbers": lambda h: wide(h, lambda t: 1 + t),
    "waves": lambda h: wide(h, lambda t: f"wave{t + 8}"),
    "dates": lambda h: wide(h, lambda t: day(7 * t)),
    **{
        f"paths by {x!r}": lambda h, x=x: paths(h, x)
        for x in (" > ", "->", "→", " ", ",", "-", "|")
    },
}


def own_counts(histories, finished, is_timed, has_last_stay):
    """The chance of each move, and the mean stay in each state that is left."""
    waits = defaultdict(list)
    for history in histories:
        for (state, stay), (after, _) in pairwise(history):
            waits[str(state), str(after)].append(stay if is_timed else 1)
        if finished:
            state, stay = history[-1]
            waits[str(state), "end"].append((stay if has_last_stay else 0) if is_timed else 1)
    stays = defaultdict(list)
    for (state, _), own in waits.items():
        stays[state] += own
    chances = {move: Fraction(len(own), len(stays[move[0]])) for move, own in waits.items()}
    return chances, {state: Fraction(sum(own), len(own)) for state, own in stays.items()}


@pytest.mark.parametrize("layout", [*TIMED, *STEPPED])
@settings(max_examples=12)
@given(
    HISTORIES, st.sampled_from([("new", "in_use", "worn"), (1, 2, 3)]), st.booleans(), st.randoms()
)
def test_a_random_log_in_each_layout(layout, histories, names, finished, random):
    histories = [[(names[x], stay) for x, stay in history] for history in histories]
    header, *rows = (TIMED | STEPPED)[layout](histories)
    if layout != "durations":
        random.shuffle(rows)
    chances, stays = own_counts(histories, finished, layout in TIMED, "log" not in layout)
    frame = pd.DataFrame(rows, columns=header)
    options = {"events": layout in TIMED, "finished": finished}
    with warnings.catch_warnings(action="ignore"):
        chains = [
            Chain.from_observations(frame, **options),
            read(frame.to_csv(index=False), observations=True, **options),
            read(workbook([header, *rows]), observations=True, **options),
        ]
    for chain in chains:
        names = chain.states
        found = {(names[i], names[j]): p for (i, j), p in np.ndenumerate(chain.P) if p}
        assert {move: p for move, p in found.items() if move[0] in stays} == chances
        assert {x: t for x, t in zip(names, chain.holding, strict=True) if x in stays} == stays


@pytest.mark.parametrize("source", [as_file, as_frame])
def test_arrows_that_recur_in_a_panel_may_be_states(source):
    text = "id,time,route / 1,0,a > b / 1,1,c / 1,2,a > b / 2,0,c / 2,1,a > b"
    with pytest.raises(ChainError) as caught:
        source(text)
    readings = [set(source(text, **x.options).states) for x in caught.value.remedies]
    assert {"a > b", "c"} in readings and len(readings) > 1


@pytest.mark.parametrize("weight", ["3/2", "7/3", "5"])
def test_a_path_counts_as_often_as_its_weight_says(weight):
    table = pd.DataFrame({"path": ["a > b > a", "a > a"], "n": [weight, "1"]})
    chain = Chain.from_observations(table, columns=["path", "n"], finished=True)
    a, b = map(chain.states.index, "ab")
    assert chain.P[a, b] / chain.P[a, a] == Fraction(weight)
