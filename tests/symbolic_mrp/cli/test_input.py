"""Files as people write them, through the command."""

import warnings
from pathlib import Path

import pytest

from symbolic_mrp.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, flags, command="solve"):
        """The last line of the output, and the messages."""
        Path("x.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        with warnings.catch_warnings(action="always"):
            main([command, "x.csv", *flags.split()])
        out, err = capsys.readouterr()
        return out.strip().rpartition("\n")[2], err

    return run


def total(run, text, reward="cost"):
    line, said = run(text, f"--reward {reward} --from a --to c --precision exact --format csv")
    return line.split(",")[1] if line else None, said


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("from,to,p,COST / a,b,1,5 / b,c,1,2", "7"),
        (",a,b,c,Cost / a,0,1,0,5 / b,0,0,1,2 / c,0,0,1,0", "7"),
        ("from,to,p,cost / a,b,1,$2500.50 / b,c,1,$0.50", "2501"),
        ('from,to,p,cost / a,b,1,"$2,500.50" / b,c,1,-$0.50', "2500"),
        ("from;to;p;cost / a;b;1;2.500,50 € / b;c;1;0,50 €", "2501"),
    ],
)
def test_columns_of_costs(run, text, value):
    assert total(run, text)[0] == value


def test_money_in_a_file_of_rewards(run):
    Path("r.csv").write_text("state,cost\na,£3.50\nb,£1.50\nc,\n", encoding="utf-8")
    value, said = total(run, "from,to / a,b / b,c", "r.csv")
    assert value == "5" and "an empty reward was taken as 0: line 4" in said


@pytest.mark.parametrize(
    "text", ["from,to,p,cost / a,b,1,5 / b,c,1,", ",a,b,c,cost / a,0,1,0,5 / b,0,0,1, / c,0,0,1,0"]
)
def test_an_empty_cost_is_0_with_a_warning(run, text):
    value, said = total(run, text)
    assert value == "5" and "warning: an empty reward was taken as 0: line 3" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,p,cost / a,b,1,n/a / b,c,1,2", '"n/a" marks a missing value'),
        ("from,to,p,cost / a,b,N/A,1 / b,c,1,2", '"N/A" marks a missing value'),
        ("from,to,p,cost / a,b,1,$1 / b,c,1,€2", "Use one currency"),
        ('from,to,p,cost / a,b,1,"$2,500" / b,c,1,$2', "could group thousands"),
    ],
)
def test_costs_that_are_refused(run, text, message):
    value, said = total(run, text)
    assert value is None and message in said and "--set" not in said


def test_n_over_a_is_a_formula_once_its_symbols_are_set(run):
    flags = "--set n=1 a=4 --from a --to b --format csv"
    assert run("from,to,rate / a,b,n/a", flags)[0].split(",")[1] == "4.0"


@pytest.mark.parametrize(("command", "flags"), [("solve", "--precision exact"), ("derive", "")])
def test_finished(run, command, flags):
    text = "case,time,activity / 1,0,open / 1,1,check / 2,0,open / 2,4,check / 2,6,open"
    assert "pass --finished" in run(text, "--events --to check", command)[1]
    line, _ = run(text, f"--events --finished --from open --to end --format csv {flags}", command)
    assert line.split(",")[1] == "7/2"
