"""--elasticities and --sweep."""

import csv
import io
import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

PAIR = '"[1-p p; q 1-q]"'
CHAIN = '"[-2 2 0; 5 -6 1; 0 0 0]" --rates'


def rows(text):
    return list(csv.reader(io.StringIO(text)))


def test_transitions_are_listed_from_the_one_that_matters_most(mrp):
    out = mrp(f"solve {CHAIN} --from 1 --to 3 --elasticities --precision exact --format csv")
    assert out == "from,to,elasticity\n2,3,-7/8\n1,2,-3/4\n2,1,5/8\n"


@pytest.mark.parametrize("state", ["--to 1", "--from 1"])
def test_a_share_has_those_of_its_holding_times_too(mrp, state):
    chain = f"{PAIR} --set p=1/2 q=1/4 --holding 1,3"
    found = json.loads(mrp(f"solve {chain} --stationary {state} --elasticities --format json"))
    assert np.ravel(found["holding_elasticities"]["values"]) == pytest.approx([6 / 7, -6 / 7])
    assert "E_21 = 6/7" in mrp(f"derive {chain} --stationary {state} --elasticities")


def test_the_screen_gets_the_largest_and_a_file_gets_all(mrp):
    ask = "solve walk --from 1 --to 30 --elasticities"
    assert "the largest 20 of 58" in mrp(ask)
    mrp(f"{ask} -o all.csv")
    values = [float(row[2]) for row in rows(Path("all.csv").read_text())[1:]]
    assert (len(values), sum(values)) == (58, pytest.approx(-1, abs=1e-13))


def test_a_range_is_exact(mrp):
    out = mrp(f"solve {PAIR} --set q=1 --sweep p=0:1:4 --from 1 --to 2 --precision exact -o - ")
    assert out.split()[-8:] == "0 inf 1/3 3 2/3 3/2 1 1".split()


def test_several_symbols_make_a_grid(mrp):
    header, *body = rows(mrp(f"solve {PAIR} --sweep p=1e-9:1:7:log q=0.5,1/4 --format csv"))
    assert (header, len(body)) == (["p", "q", "1", "2"], 14)
    assert [row[0] for row in body[:6:2]] == ["1e-9", "3.16227766016838e-8", "1e-6"]
    for p, q, _, share in (map(Fraction, row) for row in body):
        assert abs(share / (p / (p + q)) - 1) < 1e-15


@pytest.mark.parametrize(
    ("question", "formula"),
    [
        ("", lambda k: 1 / k),
        ("--from 1 --variance", lambda k: 1 / k**2),
        ("--from 1 --chance", lambda k: 1),
        ("--from 1 --at 2", lambda k: -math.expm1(-2 * k)),
        ("--from 1 --quantiles 0.5", lambda k: math.log(2) / k),
        ("--from 1 --visits", lambda k: 1),
        ("--stationary --to 2", lambda k: 1),
    ],
)
def test_any_question_is_swept(mrp, question, formula):
    out = mrp(f'solve "[-k k; 0 0]" --rates --sweep k=1:5:5 {question} --format csv')
    expected = [formula(k) for k in range(1, 6)]
    assert [float(row[1]) for row in rows(out)[1:]] == pytest.approx(expected, rel=1e-14)


def test_a_sweep_is_drawn(mrp):
    mrp(f"solve {PAIR} --sweep p=0:1:5 q=0.5,1 --from 1 --to 2 --plot curve.svg")
    assert "q = 0.5" in Path("curve.svg").read_text()


def test_few_digits_are_not_padded_with_noise(mrp):
    assert mrp(f"solve {PAIR} --set p=0.3 q=1 --from 1 --to 2 --precision 6") == "3.33333\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--sweep p=0:1:3", "--set q="),
        ("--set q=1 --sweep p=0:1:0.1", "not a step"),
        ("--set q=1 --sweep p=0:1", "p=0.1:0.9:9"),
        ("--set q=1 --sweep p=0:1:3:log", "above 0"),
        ("--set q=1 --sweep p=0:2:3", "(p = 2)"),
        ("--set q=1 --sweep p=0,x", '"x"'),
        ("--set q=1 --sweep p=1 p=0", "twice"),
        ("--set q=1 --sweep p=1 r=0", 'no symbol "r"'),
        ("--set q=1 p=1 --sweep p=0,1", "both --set and --sweep"),
        ("--sweep p=0:1:5000 q=0:1:5000", "25,000,000 points"),
        ("--set q=1 --sweep p=0,1 --from 1 --to 2 --elasticities", "does not go with"),
        ("--set q=1 p=1 --to 2 --elasticities", "Pass --from"),
        ("--set q=1 p=1 --stationary --elasticities", "one share"),
        ("--set q=1 p=1 --from 1 --to 2 --variance --elasticities", "does not go with"),
        ("--set q=1 p=0 --from 1 --to 2 --elasticities", "inf"),
    ],
)
def test_what_cannot_be_answered_is_refused(mrp, options, message):
    assert message in mrp(f"solve {PAIR} {options}", status=1)
