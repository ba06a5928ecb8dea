"""No output destroys or garbles anything."""

import os
import subprocess
import sys

import pytest
import sympy

import symbolic_mrp
from symbolic_mrp.cli import main

MRP = f"'{sys.executable}' -m symbolic_mrp"
posix = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs Linux's devices")


def shell(line, folder):
    return subprocess.run(line, shell=True, cwd=folder, capture_output=True, text=True, check=False)


@posix
def test_standard_output_as_a_file_is_appended_to(tmp_path):
    shell(f"echo before > log; {{ {MRP} solve TP3 -o /dev/stdout; echo after; }} >> log", tmp_path)
    text = (tmp_path / "log").read_text()
    assert text.startswith("before\nMarkov") and text.endswith("after\n")


@posix
@pytest.mark.parametrize("line", ["solve TP3 > /dev/full", "solve TP3 >&-", "solve - <&-"])
def test_broken_streams_get_a_message(line, tmp_path):
    done = shell(f"{MRP} {line}", tmp_path)
    assert (
        done.returncode == 1
        and done.stderr.startswith("mrp: standard ")
        and done.stderr.count("\n") == 1
    )


@posix
def test_pipes_are_read_once_and_written_in_utf8(tmp_path):
    (tmp_path / "a.csv").write_text(",λ,b\nλ,0,1\nb,1,0", encoding="utf-8")
    line = f"printf '0,3\\n4,0' | PYTHONIOENCODING=cp1252 {MRP} solve a.csv --holding /dev/stdin"
    assert "λ,3.0" in shell(f"{line} --to b --format csv", tmp_path).stdout


def test_a_write_protected_file_is_kept(tmp_path, capsys):
    (path := tmp_path / "kept.txt").write_text("mine")
    path.chmod(0o444)
    assert main(["solve", "TP3", "-o", str(path)]) == 1
    assert path.read_text() == "mine" and "write-protected" in capsys.readouterr().err


def test_it_says_how_it_read(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("In 2020\n,a,b,Total\na,90,10,100\nb,50,50,100")
    main(["solve", str(path)])
    assert capsys.readouterr().err == (
        "mrp: read as: cells A2:D4; labels on the rows and the columns; percentages; "
        "left out the column of totals.\n"
    )


def test_a_notebook_gets_a_summary_of_a_huge_coefficient():
    small = sympy.Symbol("a") / (10**4400 + 1)
    shown = symbolic_mrp.hitting_times([[1 - small, small], [0, 1]], 1)._repr_mimebundle_()
    assert "too long" in shown["text/latex"] and len(shown["text/plain"]) < 100
