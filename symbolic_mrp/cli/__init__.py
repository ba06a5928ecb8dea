"""The `mrp` command. Each subcommand has a file with `configure` and `run`."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from numeric.errors import ChainError, ChainWarning
from symbolic_mrp.cli import accuracy, derive, gallery, output, reference, reproduce, solve, verify

_COMMANDS = (solve, derive, verify, reference, accuracy, reproduce, gallery)
_EXAMPLES = """examples:
  mrp solve TP3
  mrp solve ratings.csv --to D --variance
  mrp derive 3 --format latex
  mrp derive "[1-a a; b 1-b]"
  mrp reference TP3 --digits 50 --output tp3.json
  mrp accuracy TP44

Run "mrp solve --help", and so on, for the options."""

# The library's messages name Python's arguments. Here they name flags.
_FLAGS = [
    (r"use Chain.from_rates, and pass transpose=True", "pass --rates and --transpose"),
    (r"use Chain.from_rates", "pass --rates"),
    (r"\btranspose=True", "--transpose"),
    (r"\brates=True", "--rates"),
    (r"\brates=False", "--probabilities"),
    (r'\bformat="(\w+)"', r"--input-format \1"),
    (r'\b(repair|labels|decimal|encoding|holding)="([\w.,]+)"', r"--\1 \2"),
    (r"\b(precision|table)=(\d+)", r"--\1 \2"),
    (r"use hitting_(times|probabilities)", "use --to"),
    (r"Pass higher_moments=\{.*\} with them", "Pass --second-moments"),
    (r"higher_moments\[2\]", "--second-moments"),
    (r"higher_moments needs the means too. Pass holding", "--second-moments needs --holding too"),
    (r"Give a positive one, or pass embedded=True", "Give a positive one"),
    (r"^targets:", "--to:"),
    (r"^avoid:", "--avoid:"),
    (r"use passage_times", 'use "mrp derive FILE"'),
]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 for bad input, and 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings(action="always", category=ChainWarning):
            warnings.showwarning = _show_warning
            output.prepare(arguments)
            status = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except ChainError as error:
        _say(error)
    except MemoryError:
        _say("there is not enough memory. Try --to, or a lower precision.")
    except KeyboardInterrupt:
        _say("interrupted.")
        return 130
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    about = "Passage times of Markov chains and Markov renewal processes, right to the last digits."
    parser = argparse.ArgumentParser(prog="mrp", description=about, epilog=_EXAMPLES, **style)
    parser.add_argument("--version", action="version", version=f"mrp {version('symbolic-mrp')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _COMMANDS:
        name = module.__name__.rpartition(".")[2]
        epilog = "examples:\n" + "".join(
            f"  mrp {name} {x}".rstrip() + "\n" for x in module.EXAMPLES
        )
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, epilog=epilog, **style
        )
        module.configure(command)
        output.configure(command)
        command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Any, category: Any, *_: Any, **__: Any) -> None:
    if not issubclass(category, DeprecationWarning):  # those are between other libraries
        _say(f"warning: {message}")


def _say(message: Any) -> None:
    text = str(message)
    for pattern, flag in _FLAGS:
        text = re.sub(pattern, flag, text)
    print(f"mrp: {text}", file=sys.stderr)
