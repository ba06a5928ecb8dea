"""--reward and its flags, Z, D and the decay rate. The values are worked out by hand."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

from symbolic_mrp.cli import main

TWO = '"[1/2 1/2; 1/4 3/4]"'  # π = (1/3, 2/3)
DRN = """@type: CTMC
@parameters

@reward_models
power jobs
@nr_states
3
@model
state 0 !5 [2, 0] init
\taction 0 [0, 1]
\t\t0 : 3
\t\t1 : 2
state 1 !4 [8, 0]
\taction 0 [1, 0]
\t\t2 : 4
state 2 !1 [0, 0] done
\taction 0 [0, 0]
\t\t2 : 1
"""
FILES = {
    "m.drn": DRN,
    "m.tra": "# Transitions (DTMC)\n2 3\n0 0 0.75\n0 1 0.25\n1 1 1\n",
    "m.srew": "2 1\n0 2\n",
    "m.trew": "2 2\n0 0 1\n0 1 10\n",
    "m.pexp": '# Transitions (DTMC)\n2 3\n0 0 0.75\n0 1 0.25\n1 1 1\n# Reward structure "r"\n'
    '# State rewards\n2 1\n0 2\n# Reward structure "r"\n# Transition rewards\n2 1\n0 1 10\n'
    '# Reward structure "s"\n# State rewards\n2 1\n0 1\n',
    "beside.csv": ",a,cost,b\nb,1/4,6,3/4\na,1/2,-3,1/2\n",
    "counts.csv": "from,to,n,pay\na,a,2,1\na,b,1,5\na,b,1,-3\nb,a,4,\n",
    "enzyme.csv": "from,to,rate,made\nE,ES,k S,0\nES,E,b,0\nES,E,c,1\n",
    "numbered.csv": "state,1,2,3\n1,0,1,0\n2,0,0,1\n",
    "road.csv": "from,to,toll\na,b,3\nb,c,5\n",
    "jumps.csv": "from,to,reward\n1,2,6\n",
}


@pytest.fixture(autouse=True)
def files(mrp):
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (f"{TWO} --reward -3,6 --long-run", "3"),
        (f'{TWO} --reward "-3 6" --long-run', "3"),
        (f'{TWO} --reward "5 - 2" --long-run', "3"),
        ("numbered.csv --reward 3 --from 1", "6"),
        (f"{TWO} --reward -3 6 --long-run", "3"),
        (f'{TWO} --reward "2=6 1=-3" --long-run', "3"),
        (f"{TWO} --reward 1=3,1->2=6 2->2=2 --long-run", "3"),
        (f"{TWO} --reward 1->2:1/4=12 --long-run", "1"),
        (f"{TWO} --reward 1=2c --set c=1/7 --long-run", "2/21"),
        (f'{TWO} --reward "[0 100; 100 0]" --long-run', "100/3"),
        (f"{TWO} --reward 1 --discount-rate 1/10 --from 1", "11"),
        (f"{TWO} --reward 1=1 --horizon 2 --from 1", "3/2"),
        (f"{TWO} --reward 3 --to 2 --from 1 --variance", "18"),
        (f"{TWO} --reward 1=1 --long-run --variance", "10/27"),
        ('"[1/2 1/4; 1/2 3/4]" --transpose --reward jumps.csv --to 2 --from 1', "6"),
        ('"[1/2 1/4; 1/2 3/4]" --transpose --reward "[0 0; 6 0]" --to 2 --from 1', "6"),
        ('"[1/2 1/4; 0 1/2]" --repair exit --reward 1,2 --from 1', "4"),
        ("beside.csv --reward cost --long-run", "3"),
        ("counts.csv --repair rescale --reward pay --long-run", "2/3"),
        ("counts.csv --repair rescale --reward pay --to b --from a --variance", "18"),
        ("road.csv --undirected --reward toll --from a --to c", "14"),
        ("m.drn --reward power --from init --to done", "4"),
        ("m.drn --reward jobs --from init --to done", "5/2"),
        ("m.drn --reward power init=2 --from init --to done", "5"),
        ("m.drn --reward power --from init --variance", "5"),
        ("m.drn --reward done=1 --from init --long-run", "1"),
        ("m.tra --reward m.srew m.trew --from 0", "21"),
        ("m.pexp --reward r --from 0", "18"),
        ("m.pexp --reward s --from 0", "4"),
        ('"[3/4 1/4; 0 1]" --decay-rate', "1/4"),
    ],
)
def test_exact_values(mrp, command, expected):
    assert mrp(f"solve {command} --precision exact") == f"{expected}\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("m.drn --reward job", 'named "job". The input has "power", "jobs"'),
        ("beside.csv --reward costs", 'The input has "cost"'),
        ("m.drn --reward jobs --variance", "from a state to itself"),
        (f"{TWO} --reward 1,2,3", "3 values for 2 states"),
        (f"{TWO} --reward 1,,3", "empty place"),
        (f"{TWO} --reward 1=1 1=2", "given twice"),
        (f"{TWO} --reward 1=nan --long-run", "not a finite number"),
        (f"{TWO} --reward 1=(30.25) --long-run", "may be a loss"),
        (f"{TWO} --reward a-", "in quotes"),
        (f"{TWO} --reward 1,2", "pass --long-run"),
        (f"{TWO} --long-run", "Pass --reward"),
        (f"{TWO} --reward 1 --long-run --to 2", "--long-run does not go with --to"),
        (f"{TWO} --reward 1 --discount-rate -1/2", "--discount-rate: .* is negative"),
        (f"{TWO} --reward 1 --long-run --set c=1", 'no symbol "c"'),
        (f"{TWO} --reward jumps.csv --long-run -o jumps.csv", "is the input"),
        ('"[0 1; 1 0]" --reward 1->1=1 --long-run', "no such transition"),
        ('"[1/2 1/2; 0 1]" --fundamental', "pass --visits"),
    ],
)
def test_refusals(mrp, command, message):
    assert re.search(message, mrp(f"solve {command}", 1))


def test_a_title_says_what_is_counted(mrp):
    out = mrp(f"solve {TWO} --reward 1,0 --horizon 5 --discount-rate 3%")
    assert "with no target, in the first 5 steps, discounted at the rate 0.03" in out
    assert "Expected total reward until absorption" in mrp("solve m.drn --reward power")


def test_holding_times_that_sum_to_100_are_not_percentages(mrp):
    assert mrp('solve "[0 1; 1 0]" --holding "[0 100; 100 0]" --from 1 --to 2') == "100.0\n"


def test_formulas(mrp):
    assert mrp("derive enzyme.csv --reward made --long-run") == "S*c*k/(b + c + S*k)\n"
    assert mrp(f"derive {TWO} --reward 1 --discount-rate r --from 1") == "(1 + r)/r\n"
    assert "d_12 = -a/(a + b)**2" in mrp('derive "[1-a a; b 1-b]" --deviation')


def values(mrp, command):
    tables = json.loads(mrp(f"solve {command} --format json")).values()
    return [
        [float(Fraction(y)) for row in x["values"] for y in row] for x in tables if "values" in x
    ]


def test_sweeps(mrp):
    flux = "enzyme.csv --reward made --long-run --set k=1 b=1 S=2 --sweep c=0,1 --plot flux.svg"
    assert values(mrp, flux) == [[0, 0.5]]
    assert Path("flux.svg").exists()
    discounted = f"{TWO} --reward 1 --from 1 --discount-rate r --sweep r=1/4,1/2"
    assert values(mrp, discounted) == [pytest.approx([5, 3], rel=1e-15)]
    assert values(mrp, '"[1-p p; 0 1]" --decay-rate --sweep p=1/4,1/2') == [[0.25, 0.5]]


def test_matrices_and_the_law_given_survival(mrp):
    assert values(mrp, f"{TWO} --fundamental") == [pytest.approx([11 / 9, -2 / 9, -1 / 9, 10 / 9])]
    law, rate = values(mrp, '"[.5 .4 .1; .3 .6 .1; 0 0 1]" --quasi-stationary')
    assert [*law, *rate] == pytest.approx([3 / 7, 4 / 7, 0, 0.1], rel=1e-14)


@pytest.mark.parametrize(("reward", "warns"), [("power", False), ("power 1=3", True)])
def test_only_a_named_target_is_said_to_earn_nothing(mrp, capsys, reward, warns):
    Path("m.drn").write_text(DRN)
    assert main(f"solve m.drn --from init --to 1 --precision exact --reward {reward}".split()) == 0
    out, err = capsys.readouterr()
    assert out == "1\n" and ("nothing is earned there" in err) == warns
