"""A family as the input, written as its range and then its moves: "i=0..K; i+1: λ; i-1: μ"."""

import os
import re
from argparse import Namespace
from collections.abc import Iterable

import symbolic_mrp
from numeric.errors import ChainError, quoted
from symbolic_mrp.cli.arguments.request import OPTION_OF, flag
from symbolic_mrp.cli.arguments.settings import assignments, by_name

_RANGE = re.compile(r"\s*([^\s=;:,\[]+)\s*=([^=;:,\n.\[]+)\.{2,3}([^=;:,\n.]+)(?:[;\n]|$)")
_LONGEST_FILE = 100_000  # bytes


def family_in(given: str) -> re.Match[str] | None:
    """The range that starts the input, or the file that it names. None, if it is no family."""
    if os.path.isfile(given) and os.path.getsize(given) <= _LONGEST_FILE:
        try:
            with open(given, encoding="utf-8-sig") as file:
                given = re.sub(r"(?m)#.*", "", file.read())
        except (OSError, UnicodeError):  # the reader of chains will say what is wrong
            return None
    return _RANGE.match(given)


def read_family(
    header: re.Match[str], arguments: Namespace, refused: Iterable[str]
) -> "symbolic_mrp.Family":
    """The family that starts with this range. The flags that are `refused` must not be given.

    As for a chain, the states and formulas in the arguments get the values of --set too.
    """
    from symbolic_mrp.families.family import Family, with_settings  # sympy is slow to import

    if given := [x for x in refused if getattr(arguments, x)]:
        raise ChainError(f"{flag(given[0])} is not for a family. Leave it out.")
    variable, first, last = map(str.strip, header.groups())
    moves = _moves(header.string[header.end() :])
    family = Family(variable, first, last, moves, rates=bool(arguments.rates))
    flags = vars(arguments)
    for name in filter(flags.get, ("to", "avoid", "start")):
        flags[name] = [x for word in flags[name] for x in word.split(",")]
    if flags.get("reward"):
        flags["reward"] = " ".join(flags["reward"])
    if arguments.set:
        options = {option: flags[x] for x, option in OPTION_OF.items() if flags.get(x)}
        values = by_name(assignments(arguments.set), "--set", "VALUE")
        family, options = with_settings(family, values, options)
        flags |= {x: options[option] for x, option in OPTION_OF.items() if option in options}
    return family


def _moves(text: str) -> dict[str, str]:
    moves: dict[str, str] = {}
    for line in filter(str.strip, re.split(r"[;\n]", text)):
        state, colon, weight = map(str.strip, line.partition(":"))
        if not colon or state in moves:
            raise ChainError(
                f"{quoted(line.strip())}: write each move once, as its next state and its weight, "
                'such as "i+1: λ".'
            )
        moves[state] = weight
    return moves
