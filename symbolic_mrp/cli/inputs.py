"""The chain that a subcommand is given."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from typing import Any

import numeric
import symbolic_mrp
from numeric import gallery
from numeric.checks.shapes import shape_of
from numeric.errors import ChainError, quoted
from numeric.files import reading
from numeric.files.formats.detection import FORMATS
from numeric.files.holding_times import read_times
from numeric.files.source import Options, Source
from numeric.files.tables.headers import LABELS
from symbolic_mrp.cli.settings import Settings, formula


def configure(parser: ArgumentParser, also: str = "") -> None:
    parser.add_argument(
        "input",
        metavar="INPUT",
        help=f'{also}a file, "-" for standard input, a name from "mrp gallery", or a typed matrix',
    )
    group = parser.add_argument_group("input")
    add = group.add_argument
    add("--holding", metavar="TIMES", help='mean holding times: "1,2,3", a file, or a column name')
    add("--second-moments", metavar="TIMES", help="their second moments, for --variance")
    add(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="values for symbols",
    )
    kind = group.add_mutually_exclusive_group().add_argument
    kind(
        "--rates",
        action="store_const",
        const=True,
        help="the entries are rates, in continuous time",
    )
    kind("--probabilities", action="store_const", const=False, dest="rates", help="they are not")
    add("--repair", choices=["rescale", "diagonal"], help="how to make each row sum to 1")
    add("--transpose", action="store_true", help="the columns are the sources")
    add("--table", metavar="WHICH", help="which of several tables, sheets or variables")
    add("--labels", choices=list(LABELS), help="where the labels are, if that is unclear")
    add("--decimal", choices=[".", ","], metavar="MARK", help='"." or ",", if that is unclear')
    add("--encoding", help="of a text file that is not Unicode")
    add("--input-format", choices=list(FORMATS), metavar="FORMAT", help="one of %(choices)s")


def numeric_chain(arguments: Namespace, digits: int | None) -> numeric.Chain:
    """An entry such as exp(-1) is worked out to `digits`, or refused if there are none."""
    return _chain(numeric.Chain, arguments, Settings(arguments.set, symbolic=False, digits=digits))


def symbolic_chain(arguments: Namespace) -> "symbolic_mrp.Chain":
    return _chain(symbolic_mrp.Chain, arguments, Settings(arguments.set, symbolic=True))


def _chain(kind: Any, arguments: Namespace, settings: Settings) -> Any:
    source = sys.stdin.buffer if arguments.input == "-" else arguments.input
    with reading.named(source):
        found = _from_gallery(arguments, settings) or _from_file(source, arguments)
    count = shape_of(found.matrix)[:1]
    states = found.states or range(1, sum(count) + 1)
    if arguments.holding not in (None, found.holding_name):
        times = _times(arguments.holding, states, arguments.encoding)
        found = replace(found, holding=times, higher_moments=None)
    if arguments.second_moments is not None:
        found = replace(
            found, higher_moments={2: _times(arguments.second_moments, states, arguments.encoding)}
        )
    with reading.named(source):
        found = settings.applied(found, quiet=reading.is_typed(source))
        return reading.build(kind, found, None, arguments.repair, arguments.transpose)


def _from_file(source: Any, arguments: Namespace) -> Source:
    if isinstance(source, str) and re.fullmatch(r"\w+", source) and not os.path.exists(source):
        raise ChainError('there is no such file, and no such problem in "mrp gallery".')
    given = {field.name: vars(arguments)[field.name] for field in fields(Options)}
    return reading.load(source, Options(**given | {"format": arguments.input_format}))


def _from_gallery(arguments: Namespace, settings: Settings) -> Source | None:
    if os.path.exists(arguments.input) or not (named := gallery.lookup(arguments.input)):
        return None
    name, given = named
    parameters = {
        key: settings[key] for key in gallery.PROBLEMS[name].parameters if key in settings
    }
    if settings.symbolic and name == "TP4" and not (given or parameters):
        return Source(gallery.tp4(formula("ε")), rates=arguments.rates)
    return Source(gallery.load(arguments.input, **parameters).P, rates=arguments.rates)


def _times(text: str, states: Any, encoding: str | None) -> Any:
    if os.path.exists(text) or reading.FILE_SUFFIX.search(text) or reading.is_typed(text):
        return read_times(text, states, encoding)
    if not text.strip():
        raise ChainError(f"{quoted(text)} is not a list of times, such as 1,2,3.")
    times = (
        [x.strip() for x in text.split(",")] if "," in text else read_times(f"[{text}]", states)[0]
    )
    if "" in times:
        raise ChainError(f"{quoted(text)} has an empty place. Give a time for each state.")
    return times[0] if len(times) == 1 else list(times)
