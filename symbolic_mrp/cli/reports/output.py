"""Where the output goes: --format, --output, --standalone and --plot."""

import io
import os
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from numeric.errors import ChainError, import_extra, printable, quoted
from numeric.output import tex
from numeric.output.report import FORMATS, Report
from numeric.output.saving import replace_file

_SUFFIXES = {".csv": "csv", ".json": "json", ".tex": "latex", ".md": "markdown"}
_NOT_WRITTEN = (".xlsx", ".xls", ".npy", ".npz", ".mat", ".mtx", ".pdf", ".png", ".html", ".tsv")
Figure: TypeAlias = Any  # matplotlib's, which is an extra; or None without --plot


def configure(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format", choices=FORMATS, help="default: from the name of --output, or text"
    )
    group.add_argument("-o", "--output", metavar="FILE", help="write it whole to a file")
    group.add_argument("--standalone", action="store_true", help="a whole LaTeX document")


def prepare(arguments: Namespace) -> None:
    """Settle the format, and find what is wrong with the destination before any long work."""
    path = arguments.output = None if arguments.output == "-" else arguments.output
    suffix = Path(path or "").suffix.lower()
    if suffix in _NOT_WRITTEN and not arguments.format:
        raise ChainError(f"{suffix} is not written. Use .txt, {', '.join(_SUFFIXES)}.")
    default = "latex" if arguments.standalone else "text"
    arguments.format = arguments.format or _SUFFIXES.get(suffix, default)
    require_destination(arguments)


def require_destination(arguments: Namespace) -> None:
    """Refuse --standalone without LaTeX, and an --output that is an input or cannot be written."""
    if arguments.standalone and arguments.format != "latex":
        raise ChainError(f"--standalone is for LaTeX, and the format is {arguments.format}.")
    if (path := arguments.output) is None:
        if sys.stdout is None:
            raise ChainError("standard output is closed. Pass --output FILE.")
        return
    if not path or os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or "."):
        raise ChainError(f"{printable(path)}: --output needs a file, in a folder that exists.")
    names = ("input", "holding", "second_moments", "computed")
    sources = [getattr(arguments, name, None) for name in names]
    for source in filter(None, [*sources, *(getattr(arguments, "reward", None) or ())]):
        if os.path.isfile(source) and os.path.exists(path) and os.path.samefile(source, path):
            raise ChainError(f"{printable(path)} is the input. Give --output another name.")


def on_screen(arguments: Namespace) -> bool:
    """Whether long results are to be abridged."""
    return arguments.format == "text" and not arguments.output


def for_programs(arguments: Namespace) -> bool:
    """Whether the format is one that programs read, whose keys and order must stay."""
    return arguments.format in ("json", "csv")


def show(report: Report, arguments: Namespace, abridge: bool = True) -> None:
    shown = {key: table.abridged() for key, table in report.tables.items()}
    if abridge and on_screen(arguments) and shown != report.tables:
        text = replace(report, tables=shown).format("text")
        emit(f"{text}\nPass --output FILE to get every entry.\n", arguments)
    else:
        emit(report.format(arguments.format), arguments)


def emit(text: str, arguments: Namespace) -> None:
    text = tex.document(text) if arguments.standalone else text
    if arguments.output:
        replace_file(arguments.output, text.encode("utf-8", errors="backslashreplace"))
    else:
        to_stdout(text)


def to_stdout(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python tries again
        if isinstance(error, BrokenPipeError):
            raise
        raise ChainError(f"standard output cannot be written ({error.strerror}).") from None


def new_figure(path: str | None) -> Figure:
    """An empty figure, or None without a path. The path is checked before any long work."""
    if path is None:
        return None
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ChainError(f"--plot {quoted(path)}: the name must end in .png, .svg or .pdf.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ChainError(f"--plot {quoted(path)}: there is no such folder.")
    return import_extra("matplotlib.figure", "plot").Figure((6.4, 4), layout="constrained")


def save_figure(figure: Figure, path: str) -> None:
    figure.savefig(image := io.BytesIO(), format=Path(path).suffix[1:].lower(), dpi=130)
    replace_file(path, image.getvalue())
