"""The chain that a subcommand is given."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import fields, replace
from functools import cache, partial
from typing import Any

import numeric
import symbolic_mrp
from numeric import gallery
from numeric.advice import Changes, advised
from numeric.chain import Structure
from numeric.checks.row_rules import REPAIRS
from numeric.errors import ChainError, Place, quoted
from numeric.files import reading
from numeric.files.contents import FILE_SUFFIX, Contents, is_typed
from numeric.files.formats.detection import FORMATS
from numeric.files.holding_times import read_times
from numeric.files.source import Options, Source
from numeric.files.tables.cells import looks_numeric
from numeric.files.tables.headers import LABELS
from numeric.inputs.columns import spelled_as_in
from numeric.inputs.shapes import shape_of
from numeric.laws.law_text import is_law_text, with_laws_rejoined
from numeric.limits import FLOAT_DIGITS
from symbolic_mrp.cli.arguments import rewards
from symbolic_mrp.cli.arguments.family import family_in
from symbolic_mrp.cli.arguments.settings import Settings, assignments, formula, key
from symbolic_mrp.cli.messages import say

_FORMULA_WITH_BRACKETS = re.compile(r"(?!\\begin|\w+ *[(=])[^\[{;\n][^;\n]*")  # as E[U],k_{-1}


def configure(parser: ArgumentParser, also: str = "") -> None:
    parser.usage = "%(prog)s INPUT [options]"  # the groups below say it better
    parser.add_argument(
        "input",
        metavar="INPUT",
        help=f'{also}a file, "-" for standard input, a name from "mrp gallery", or a typed matrix',
    )
    group = parser.add_argument_group("the chain")
    add = group.add_argument
    add(
        "--holding",
        metavar="TIMES",
        help='mean holding times or laws: "1,2,~Exp(rate=3)", a file, or a column name',
    )
    add("--second-moments", metavar="TIMES", help="their second moments, for --variance")
    several: dict[str, Any] = {"action": "extend", "nargs": "+"}
    add("--set", **several, default=[], metavar="NAME=VALUE", help="values for symbols")
    kind = partial(group.add_mutually_exclusive_group().add_argument, action="store_const")
    kind("--rates", const=True, help="the entries are rates, in continuous time")
    kind("--probabilities", const=False, dest="rates", help="they are not")
    add(
        "--repair",
        choices=REPAIRS,
        help="divide each row by its sum, or send what it lacks to its diagonal or to a new state",
    )
    add("--transpose", action="store_true", help="the columns are the sources")
    add(
        "--floats",
        choices=["decimal", "binary"],
        default="decimal",
        help="binary: the stored bits of .npy, .npz or .mat, and the nearest float64 to any text",
    )
    add("--undirected", action="store_true", help="each edge goes both ways")
    add(
        "--observations",
        action="store_true",
        help="count the transitions in sequences, paths, a wide table, a panel or spells",
    )
    add("--events", action="store_true", help="the same, and each time is a moment of entry")
    add(
        "--finished",
        action="store_true",
        help='each subject has finished: its last state leads to a new state, "end"',
    )
    add = parser.add_argument_group("the file, where it is unclear").add_argument
    add("--range", metavar="CELLS", help="the cells of the table, as in B2:E5")
    add(
        "--columns",
        nargs="+",
        metavar="NAME",
        help="from,to,weight and perhaps holding; or subject,time,state; or a matrix's states",
    )
    add("--where", **several, metavar="COLUMN=VALUE", help="only the lines that have this")
    add("--table", metavar="WHICH", help="which of several tables, sheets or variables")
    add("--labels", choices=list(LABELS), help="where the labels are")
    add("--decimal", choices=[".", ","], metavar="MARK", help='"." or ","')
    add("--encoding", help="of a text file that is not Unicode")
    add("--input-format", choices=list(FORMATS), metavar="FORMAT", help="one of %(choices)s")


def numeric_chain(arguments: Namespace, digits: int | None) -> numeric.Chain:
    """The chain in numbers. An entry such as exp(-1) is worked out to `digits`, if any."""
    return Input(arguments).chain(numeric.Chain, digits)


def symbolic_chain(arguments: Namespace) -> "symbolic_mrp.Chain":
    return Input(arguments).chain(symbolic_mrp.Chain)


class Input:
    """The files that the arguments name. Each is read once, however many remedies are tried."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments, self.contents = arguments, cache(_contents)
        given: dict[str, Any] = vars(arguments) | {"format": arguments.input_format, "states": None}
        self.reward_words = getattr(arguments, "reward", None) or ()
        given["reward_names"] = [x for x in self.reward_words if not looks_numeric(x)]
        given |= {"columns": _columns(arguments.columns), "where": _where(arguments.where)}
        self.options = Options(**{field.name: given[field.name] for field in fields(Options)})

    def chain(self, kind: type[Structure], digits: int | None = None) -> Any:
        """Read the chain as the class `kind`, and say on standard error how the file was read.

        The texts of --reward, --discount-rate and --horizon in the arguments are replaced by their
        values, since those depend on the file and on --set.
        """
        settings = partial(Settings, self.arguments.set, kind is not numeric.Chain, digits)
        try:
            chain, found, values = advised(lambda changes: self._attempt(kind, settings(), changes))
        except ChainError:
            if family_in(self.arguments.input):
                raise ChainError(
                    'this is a family of chains. Use "mrp derive", with --set for its numbers.'
                ) from None
            raise
        if found.account:
            say(f"read as: {found.account}.")
        self._evaluate_flags(chain, found, values)
        path = None if is_typed(self.arguments.input) else self.arguments.input
        with Contents("", "", path).named():
            values.require_all_used()
        return chain

    def _evaluate_flags(self, chain: Structure, found: Source, settings: Settings) -> None:
        arguments = self.arguments
        if words := self._reward_words_in(found):
            arguments.reward, has_variance = rewards.rewards_of(
                words, chain, found, self.options, self.contents, settings.value
            )
            if arguments.variance and not has_variance:
                raise ChainError(
                    "--variance: with rates, a reward on a jump from a state to itself counts only "
                    "by its mean. Give the model a state to pass through on that jump."
                )
        for name in ("discount_rate", "horizon"):
            if (text := getattr(arguments, name, None)) not in (None, "inf"):
                try:
                    setattr(arguments, name, settings.value(text.strip() or "nan"))
                except ChainError as error:
                    raise error.within(Place(argument=name)) from None

    def _reward_words_in(self, found: Source) -> list[str]:
        """The words of --reward, with the names of columns in the case that the file has."""
        return [spelled_as_in(found.rewards, x) for x in self.reward_words]

    def _is_symbol(self, word: str) -> bool:
        """Whether --set or --sweep gives it a value."""
        given = [*self.arguments.set, *(getattr(self.arguments, "sweep", None) or ())]
        return key(word) in {key(x) for text in given for x in re.findall(r"([^,=]+)=", text)}

    def _attempt(
        self, kind: type[Structure], settings: Settings, changes: Changes
    ) -> tuple[Structure, Source, Settings]:
        name, options = self.arguments.input, reading.with_changes(self.options, changes)
        contents = Contents("", "", name)
        with contents.named():
            found = _from_gallery(name, options, settings)
        if found is None:
            with (contents := self.contents(name)).named():
                found = reading.load(contents, options)
        rewards.require_known_names(self._reward_words_in(found), found, self._is_symbol)
        states = found.states or range(1, sum(shape_of(found.matrix)[:1]) + 1)
        if options.holding not in (None, found.holding_name):
            holding = self._times(options.holding, states)
            found = replace(found, holding=holding, higher_moments=None)
        if self.arguments.second_moments is not None:
            moments = self._times(self.arguments.second_moments, states)
            found = replace(found, higher_moments={2: moments})
        with contents.named():
            try:
                found = settings.applied(found, quiet=is_typed(name))
            except ChainError as error:
                raise reading.with_other_readings(error, found) from None
            if found.clocks and (settings.digits or 0) > FLOAT_DIGITS:
                kind = symbolic_mrp.Chain  # whose integrals can be had to any number of digits
            return reading.build(kind, found, options), found, settings

    def _times(self, text: str, states: Any) -> Any:
        is_list = is_law_text(text) or _FORMULA_WITH_BRACKETS.fullmatch(text)
        is_matrix = is_typed(text) and not is_list
        if os.path.exists(text) or FILE_SUFFIX.search(text) or is_matrix or text == "-":
            return read_times(self.contents(text), states, self.options.encoding)
        if not text.strip():
            raise ChainError(f"{quoted(text)} is not a list of times, such as 1,2,3.")
        times = (
            [x.strip() for x in with_laws_rejoined(text.split(","), ",")]
            if "," in text or is_law_text(text)
            else read_times(Contents.of(f"[{text}]"), states)[0]
        )
        if "" in times:
            raise ChainError(f"{quoted(text)} has an empty place. Give a time for each state.")
        return times[0] if len(times) == 1 else list(times)


def _contents(name: str) -> Contents:
    if name == "-":
        if sys.stdin is None:
            raise ChainError("standard input is closed. Name a file.")
        return Contents.of(sys.stdin.buffer)
    if re.fullmatch(r"\w+", name) and not os.path.exists(name):
        error = ChainError('there is no such file, and no such problem in "mrp gallery".')
        raise error.within(name)
    return Contents.of(name)


def _columns(given: list[str] | None) -> list[str] | None:
    """The names of --columns, which commas part; or spaces, if a name has a comma."""
    return [x.strip() for x in given[0].split(",")] if given and len(given) == 1 else given


def _where(given: list[str] | None) -> dict[str, list[str]] | None:
    """The values of --where for each column. One that is named twice may have either value."""
    found: dict[str, list[str]] = {}
    for item in assignments(given or ()):
        name, equals, value = item.partition("=")
        if not equals:
            raise ChainError(f"--where {quoted(item)}: write COLUMN=VALUE.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found or None


def _from_gallery(text: str, options: Options, settings: Settings) -> Source | None:
    if os.path.exists(text) or not (named := gallery.lookup(text)):
        return None
    for flag in ("range", "columns", "where", "undirected", "observations", "events", "finished"):
        if getattr(options, flag):
            raise ChainError(f"--{flag} is for a file.")
    name, given = named
    parameters = {x: settings[x] for x in gallery.PROBLEMS[name].parameters if x in settings}
    if settings.symbolic and name == "TP4" and not (given or parameters):
        return Source(gallery.tp4(formula("ε")), rates=options.rates)
    return Source(gallery.load(text, **parameters).P, rates=options.rates)
