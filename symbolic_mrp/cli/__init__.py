"""The `mrp` command. Each subcommand has a file with `configure` and `run`."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import Any

from numeric import __version__
from numeric.errors import ChainError, ChainWarning
from numeric.reduction.compiled import only_once_repaid
from symbolic_mrp.cli.messages import Flags, log_shown, say
from symbolic_mrp.cli.reports import output

_COMMANDS = ("solve", "derive", "draw", "verify", "reference", "accuracy", "reproduce", "gallery")
_EXAMPLES = """examples:
  mrp solve TP3
  mrp solve ratings.csv --to D --variance
  mrp derive 3 --format latex
  mrp derive "[1-a a; b 1-b]"
  mrp draw "[1-a a; b 1-b]" --output chain.svg
  mrp reference TP3 --digits 50 --output tp3.json
  mrp accuracy TP44

Run "mrp solve --help", and so on, for the options."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 for bad input, and 130 if interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_file = stream is sys.stdout and not stream.isatty()  # on Windows it has a code page
            stream.reconfigure(encoding="utf-8" if is_file else None, errors="backslashreplace")
    arguments = _parsed(sys.argv[1:] if argv is None else argv)
    try:
        with warnings.catch_warnings(action="always", category=ChainWarning):
            warnings.showwarning = _show_warning
            arguments.prepare(arguments)
            with only_once_repaid(), log_shown() if arguments.verbose else nullcontext():
                status = arguments.run(arguments)
        return status or 0
    except ChainError as error:
        say(error.worded(Flags()))
    except MemoryError:
        say("there is not enough memory. Try --to, or a lower precision.")
    except KeyboardInterrupt:
        say("interrupted.")
        return 130
    except BrokenPipeError:  # the reader has seen enough
        pass
    return 1


def _parsed(words: Sequence[str]) -> argparse.Namespace:
    """The arguments. argparse would take -1,0,2 for a flag, but not with a space before it."""
    spaced, takes_values = [], False
    for word in words:
        if word.startswith("--") or word in ("-o", "-h"):
            takes_values = word in ("--reward", "--discount-rate", "--horizon")
        elif takes_values and word.startswith("-"):
            word = f" {word}"
        spaced.append(word)
    named = tuple(word for word in words[:1] if word in _COMMANDS)  # the others stay unloaded
    return _parser(named or _COMMANDS).parse_args(spaced)


def _parser(names: Sequence[str] = _COMMANDS) -> argparse.ArgumentParser:
    style: dict[str, Any] = {
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,
    }
    about = "Passage times of Markov chains and Markov renewal processes, right to the last digits."
    parser = argparse.ArgumentParser(prog="mrp", description=about, epilog=_EXAMPLES, **style)
    parser.add_argument("--version", action="version", version=f"mrp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in names:
        module = import_module(f"{__name__}.commands.{name}")
        examples = [f"  mrp {name} {x}".rstrip() for x in module.EXAMPLES]
        epilog = "\n".join(["examples:", *examples, ""])
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, epilog=epilog, **style
        )
        module.configure(command)
        if not command.get_default("prepare"):  # draw has formats of its own
            output.configure(command)
            command.set_defaults(prepare=output.prepare)
        command.add_argument(
            "--verbose", action="store_true", help="say which methods were chosen, and why"
        )
        command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    if not issubclass(category, DeprecationWarning):  # those are between other libraries
        say(f"warning: {message.worded(Flags()) if isinstance(message, ChainWarning) else message}")
