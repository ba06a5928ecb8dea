"""--verbose shows the logger `numeric` on stderr, for that run only."""

import logging
import shlex
from importlib import import_module

import pytest

from symbolic_mrp.cli import _COMMANDS, main

LOGGER = logging.getLogger("numeric")


def printed(capsys, command):
    main(shlex.split(command))
    return capsys.readouterr()


@pytest.mark.parametrize("name", _COMMANDS)
def test_each_subcommand_shows_the_debug_level_only_when_asked(name, capsys, monkeypatch):
    module = import_module(f"symbolic_mrp.cli.commands.{name}")
    monkeypatch.setattr(module, "run", lambda _: logging.getLogger("numeric.part").debug("why"))
    command = name if name in ("verify", "reproduce", "gallery") else f"{name} TP3"
    assert printed(capsys, f"{command} --verbose") == ("", "mrp: why\n")
    assert printed(capsys, command) == ("", "")


@pytest.mark.parametrize("command", ["solve TP3", "solve TP3 --to nowhere"])
def test_it_leaves_the_output_and_the_logger_as_they_were(command, capsys, caplog):
    with caplog.at_level(logging.ERROR, "numeric"):
        handlers = list(LOGGER.handlers)
        assert printed(capsys, f"{command} --verbose").out == printed(capsys, command).out
        assert (LOGGER.level, LOGGER.handlers) == (logging.ERROR, handlers)


def test_a_solve_says_what_it_chose_and_why(capsys):
    assert "since" in printed(capsys, "solve TP3 --precision exact --verbose").err


@pytest.mark.parametrize(
    ("moves", "reason"),
    [
        ("i+1: 1; i-1: 1", "birth-death recurrence, since the steps are ±1"),
        ("i-1: 1", "one-way recurrence, since every step is -1"),
    ],
)
def test_a_family_says_which_recurrence_it_takes(moves, reason, capsys):
    command = f'derive "i=0..n; {moves}" --rates --to 0'
    verbose = printed(capsys, f"{command} --verbose")
    assert f"mrp: Taking the {reason}" in verbose.err
    assert printed(capsys, command) == (verbose.out, "")
