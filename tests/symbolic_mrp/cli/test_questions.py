"""One value from one start, and the chain in time."""

import json
import math
import shlex

import pytest

from symbolic_mrp.cli import main

WALK = '"[1 0 0 0; 1/2 0 1/2 0; 0 1/2 0 1/2; 0 0 0 1]"'
DECAY = '"[-2 2; 0 0]" --rates'


@pytest.mark.parametrize("command", [f"solve {WALK} --precision exact", f"derive {WALK}"])
@pytest.mark.parametrize(
    ("question", "value"),
    [
        ("--from 2", "2"),
        ("--from 2 --to 4", "inf"),
        ("--from 2 --to 4 --conditional", "8/3"),
        ("--from 2 --to 4 --conditional --variance", "16/9"),
        ("--from 2 --to 4 --chance", "1/3"),
        ("--from 3 --to 4 --avoid 2", "1/2"),
        ("--from 3 --to 4 --avoid 2 --conditional", "1"),
        ("--from 2=1/4 3=0.75 --to 4 --chance", "7/12"),
        ("--from 2=1/4,3=0.75 --to 4 --chance", "7/12"),
        ("--from 0,1/4,3/4,0 --to 4 --chance", "7/12"),
    ],
)
def test_one_value_and_nothing_else(mrp, command, question, value):
    assert mrp(f"{command} {question}") == f"{value}\n"


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ("--from 2 --to 1 4", "this is the mean time from 2 to 1, 4."),
        ("--from 2 --to 4 --avoid 1", "this is the chance of reaching 4 before 1, from 2."),
        ("--to 4 --avoid 1 --variance", "--avoid bears only on the table of chances."),
    ],
)
def test_standard_error_says_what_the_output_is(capsys, question, words):
    assert main(shlex.split(f"solve {WALK} {question}")) == 0
    assert words in capsys.readouterr().err


def test_transforms(mrp):
    assert mrp(f"derive {WALK} --from 3 --to 4 --conditional --transform") == "3*z/(4 - z**2)\n"
    assert r"&= \frac{2}{2 + u}" in mrp(f"derive {DECAY} --from 1 --transform u --format latex")


def test_times_and_quantiles(mrp, tmp_path):
    found = json.loads(
        mrp(f"solve {DECAY} --from 1 --to 2 --at 1 50 --quantiles 0.5 --format json")
    )
    expected = [1, math.exp(-100), 2 * math.exp(-100)]
    assert found["distribution"]["values"][1] == pytest.approx(expected, rel=1e-13, abs=0)
    assert found["quantiles"]["values"] == [[pytest.approx(math.log(2) / 2, rel=1e-14)]]
    assert "2,5/8,0,1/8,1/4" in mrp(f"solve {WALK} --at 3 --precision exact --format csv")
    assert "2,4/3" in mrp(f"solve {WALK} --visits --from 2 --precision exact --format csv")
    mrp(f"solve {DECAY} --from 1 --plot law.png")
    assert (tmp_path / "law.png").read_bytes().startswith(b"\x89PNG")


def test_an_absorbing_chain_leads_with_its_ends(mrp):
    titles = [part.split("\n")[0] for part in mrp(f"solve {WALK}").split("\n\n")[1:3]]
    assert titles == ["Mean time to absorption", "Chance of ending in each closed class"]
    keys = list(json.loads(mrp(f"solve {WALK} --format json")))[-3:]
    assert keys == ["stationary", "absorption_probabilities", "passage_times"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve TP3 --from 1", "--to"),
        ("solve TP3 --to 1 --at 5", "--from"),
        ("solve TP3 --to 1 --from 2 3", "a=0.9"),
        ("solve TP3 --to 1 --from 2=0.5 3=0.6", "--from sums to 1.1"),
        ("solve TP3 --to 1 --from 2 --at soon", "--at"),
        ("solve TP3 --to 1 --from 2 --at 1 --variance", "does not go with"),
        ("solve TP3 --visits", "has none"),
        ("solve TP3 --to 1 --from 2 --plot law.doc", ".png"),
        (
            'solve "[0 1 0; 1-p 0 p; 0 1 0]" --sweep p=0.5,1 --to 3 --avoid 1 --variance',
            "no effect",
        ),
        ("derive 3 --transform", "chain of your own"),
    ],
)
def test_refusals(mrp, command, words):
    assert words in mrp(command, 1)


@pytest.mark.parametrize(
    ("route", "time"),
    [
        ("--from (1,1) --to (0,0)", "3/2"),
        ("--from '(1, 1)' --to (0,0),(0,1)", "1"),
        ("--from (1,1)=1/2,(0,1)=1/2", "1"),
    ],
)
def test_a_pair_needs_no_space(mrp, tmp_path, route, time):
    (tmp_path / "q.csv").write_text('from,to,rate\n"(1, 1)","(0, 1)",1\n"(0, 1)","(0, 0)",2\n')
    assert mrp(f"solve q.csv {route} --precision exact") == f"{time}\n"


@pytest.mark.parametrize("command", [f"solve {WALK} --precision exact", f"derive {WALK}"])
def test_the_long_run_from_a_start(command, mrp):
    lines = mrp(f"{command} --stationary --from 2 --format csv").split()
    assert [x.split(",")[1] for x in lines[-4:]] == ["2/3", "0", "0", "1/3"]


def test_a_sweep_of_the_long_run_from_a_start(mrp):
    sweep = "--stationary --from 2 --sweep p=0.25 --precision exact --format csv"
    assert mrp(f'solve "[1 0 0; p 0 1-p; 0 0 1]" --to 3 {sweep}').split()[1] == "0.25,3/4"
    assert mrp(f'solve "[1-p p; 1 0]" {sweep}').split()[1] == "0.25,1/5"  # the share of 2


@pytest.mark.parametrize("command", ["solve", "derive"])
def test_a_start_that_is_a_target(command, capsys):
    for start, is_target in (("2", True), ("3", False)):
        assert main(shlex.split(f"{command} {WALK} --from {start} --to 2")) == 0
        assert (
            "time to return to it is on the diagonal of M" in capsys.readouterr().err
        ) == is_target


def test_a_horizon_as_a_formula(mrp):
    assert mrp(f"derive {DECAY} --reward 1=2 --from 1 --horizon T") == "1 - exp(-2*T)\n"
