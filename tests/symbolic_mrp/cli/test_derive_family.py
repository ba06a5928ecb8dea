"""`mrp derive` on a family."""

from pathlib import Path

import pytest

WALK = '"i=0..n; i+1: 1/2; i-1: 1/2"'


@pytest.mark.parametrize(
    ("flags", "formula"),
    [
        ("", "1/(n + 1)"),
        ("--to 0,n", "i*(n - i)"),
        ("--to 0 n --from 1", "n - 1"),
        ("--to n --avoid 0", "i/n"),
        ("--to n --from 0 --set n=4", "20"),
        ("--reward i --long-run", "n/2"),
        ("--reward i + n --long-run", "3*n/2"),
    ],
)
def test_the_flags_ask_what_they_do_of_a_chain(mrp, flags, formula):
    assert mrp(f"derive {WALK} {flags}") == f"{formula}\n"


def test_programs_find_a_total_reward_under_v(mrp):
    assert mrp('derive "i=0..n; i-1: i" --rates --reward i --format csv').split()[1] == "v,i"


def test_a_family_may_be_in_a_file(mrp):
    Path("death.txt").write_text("# each dies at the rate m\ni = 0..n\ni-1: i m\n")
    assert mrp("derive death.txt --rates --reward i") == "i/m\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{WALK} --visits", "--visits does not go with"),
        (f"{WALK} --horizon 3", "--horizon does not go with"),
        (f"{WALK} --reward i --to 0 --horizon 3", "--horizon does not go with"),
        (f"{WALK} --visits --long-run", "--visits does not go with"),
        (f"{WALK} --stationary --from 1", "--from does not go with"),
        (f"{WALK} --reward i --long-run --from 1", "--from does not go with"),
        (f"{WALK} --reward i --to 0 --chance", "--chance does not go with"),
        (f"{WALK} --steps", "--steps is not for a family"),
        (f"{WALK} --to n+1", "--to: n + 1 is outside the range"),
        ('"i=0..n; i+1"', "write each move once"),
        ('"i=0..n; i+1: 1/4; i+1: 1/2"', "write each move once"),
        ('"i=0..n; i+1: 2"', "pass --rates"),
    ],
)
def test_a_bad_question_is_refused(mrp, arguments, message):
    assert message in mrp(f"derive {arguments}", status=1)


def test_solve_sends_a_family_to_derive(mrp):
    assert '"mrp derive"' in mrp('solve "i=0..n; i+1: 1; i-1: 2" --rates --set n=3', status=1)
