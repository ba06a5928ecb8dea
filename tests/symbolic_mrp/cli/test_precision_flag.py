"""`mrp solve` in the emulated float formats."""

import json
import re

import pytest

# The mean time from 1 to 2 is 10/3, from the chance 0.3 as each format holds it.
TIMES = {
    "float16": "3.332",
    "bfloat16": "3.33",
    "longdouble": "3.3333333333333333333",
    "bits:113": "3.33333333333333333333333333333333346",
}


@pytest.mark.parametrize(("precision", "time"), TIMES.items())
@pytest.mark.parametrize("format", ["text", "csv", "json", "latex", "markdown"])
@pytest.mark.parametrize("question", ["", "--from 1 --to 2"])
def test_every_format_prints_the_digits_that_it_has(mrp, precision, time, format, question):
    out = mrp(f'solve "[.7 .3; .1 .9]" {question} --precision {precision} --format {format}')
    assert time in re.findall(r"[0-9.]+", out)


@pytest.mark.parametrize(
    ("precision", "kind"), [("float16", float), ("bfloat16", float), ("longdouble", str)]
)
def test_json_has_text_for_what_a_float64_would_round(mrp, precision, kind):
    out = json.loads(mrp(f"solve TP1 --precision {precision} --format json"))
    assert type(out["passage_times"]["values"][0][0]) is kind


@pytest.mark.parametrize("precision", TIMES)
def test_reducible_chains_and_sweeps(mrp, precision):
    ends = f'solve "[1 0 0; .25 .5 .25; 0 0 1]" --precision {precision}'
    assert "inf" in mrp(ends).split()
    assert r"$\infty$" in mrp(f"{ends} --format latex")
    sweep = 'solve "[1-a a; 1 0]" --sweep a=0.3,0.5 --from 1 --to 2 --plot curve.svg'
    assert TIMES[precision] in mrp(f"{sweep} --precision {precision}").split()
    assert "not offered in" in mrp(f"solve TP1 --to 1 --variance --precision {precision}", 1)
