"""`mrp derive` on a family, written as its range and then its moves: "i=0..K; i+1: λ; i-1: μ"."""

import re
from argparse import Namespace
from typing import Any

from numeric.errors import ChainError, quoted
from symbolic_mrp.cli.arguments.family_text import RANGE
from symbolic_mrp.cli.arguments.request import OPTION_OF, flag, given_flags
from symbolic_mrp.families.family import Family, moves_of
from symbolic_mrp.families.members import chosen_values, with_values
from symbolic_mrp.families.quantities import formula_for
from symbolic_mrp.field.kinds import Expression

_HITTING = ("to", "start", "avoid")
# The flag that chooses a quantity, its name and its letter, and the other flags that it takes.
_QUANTITIES = {
    "long_run": ("long_run_reward", "g", ("reward",)),
    "reward": ("expected_reward", "v", (*_HITTING, "conditional", "discount_rate")),
    "stationary": ("stationary", "π", ("to",)),
    "chance": ("hitting_probabilities", "h", _HITTING),
    "variance": ("hitting_variances", "v", (*_HITTING, "conditional")),
    "time": ("hitting_times", "m", (*_HITTING, "conditional")),
}


def derived(text: str, arguments: Namespace) -> tuple[str, Expression]:
    """The letter of the quantity that the flags ask for, and its formula."""
    family, given = _read(text, bool(arguments.rates)), given_flags(arguments)
    choice = _choice(given)
    name, letter, taken = _QUANTITIES[choice]
    if unused := [x for x in given if x not in (choice, *taken)]:
        raise ChainError(f"{flag(unused[0])} does not go with this question about a family.")
    options = {OPTION_OF[x]: given[x] for x in given if x in OPTION_OF}
    for option in {"targets", "avoid", "start"} & set(options):
        options[option] = [x for word in options[option] for x in word.split(",")]
    if "rewards" in options:
        options["rewards"] = " ".join(options["rewards"])
    elif choice == "long_run":
        raise ChainError("--long-run is for a reward. Pass --reward too, such as --reward i.")
    if choice == "stationary" and "targets" in options:
        options["start"] = options.pop("targets")  # the one state whose share is meant
    elif name.startswith("hitting") and "targets" not in options:
        raise ChainError("this needs targets. Pass --to STATE.")
    if arguments.set:
        family, options = _with_settings(family, options, arguments.set)
    return letter, formula_for(family, name, options)


def with_set_values(text: str, arguments: Namespace) -> Family:
    """The family, with the values of --set put in."""
    family = _read(text, bool(arguments.rates))
    return _with_settings(family, {}, arguments.set)[0] if arguments.set else family


def _read(text: str, rates: bool) -> Family:
    header = RANGE.match(text)
    assert header is not None
    moves: dict[str, str] = {}
    for line in filter(str.strip, re.split(r"[;\n]", text[header.end() :])):
        state, colon, weight = map(str.strip, line.partition(":"))
        if not colon or state in moves:
            raise ChainError(
                f"{quoted(line.strip())}: write each move once, as its next state and its weight, "
                'such as "i+1: λ".'
            )
        moves[state] = weight
    variable, first, last = map(str.strip, header.groups())
    return Family(variable, first, last, moves, rates=rates)


def _choice(given: dict[str, Any]) -> str:
    """With no flag it is π. As for a chain, --avoid without --conditional asks for the chance."""
    if named := [x for x in _QUANTITIES if x in given]:
        return named[0]
    if "avoid" in given and "conditional" not in given:
        return "chance"
    return "time" if given else "stationary"


def _with_settings(
    family: Family, options: dict[str, Any], settings: list[str]
) -> tuple[Family, dict[str, Any]]:
    """The family and the question, with the values of --set put in."""
    moves, values = moves_of(family), {}
    for item in (x for text in settings for x in re.split(r",(?=[^,=]+=)", text)):
        name, equals, value = item.partition("=")
        if not equals or name.strip() in values:
            raise ChainError(f"--set {quoted(item)}: write NAME=VALUE, and each name once.")
        values[name.strip()] = value
    asked = {x: moves.formula(options[x], x) for x in ("rewards", "discount_rate") if x in options}
    chosen = chosen_values(moves, values, list(asked.values()))

    def filled(x: Any) -> Any:
        return x if isinstance(x, str) else with_values(x, moves, chosen)

    options = options | {name: filled(x) for name, x in asked.items()}
    for name in {"targets", "avoid", "start"} & set(options):
        options[name] = [filled(moves.state(x, name)) for x in options[name]]
    weights = {filled(state): filled(weight) for state, weight in moves.weights.items()}
    ends = filled(moves.first), filled(moves.last)
    return Family(moves.variable, *ends, weights, rates=moves.rates), options
