"""The flags of `solve` and `derive`, parsed once into a quantity and its options."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple

from numeric.chain import Structure, model_of
from numeric.errors import ChainError, quoted, warn
from numeric.evolution.law import HITTING_DISTRIBUTION
from numeric.evolution.probabilities import TRANSITION_PROBABILITIES
from numeric.quantities.absorption import EXPECTED_VISITS
from numeric.quantities.deviation import DEVIATION_MATRIX, FUNDAMENTAL_MATRIX
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.moments import HITTING_VARIANCES
from numeric.quantities.passage import PASSAGE_TIMES
from numeric.quantities.quantity import Options, Quantity
from numeric.quantities.quasi_stationary import QUASI_STATIONARY
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD, LONG_RUN_VARIANCE
from numeric.quantities.rewards.totals import EXPECTED_REWARD, REWARD_VARIANCE
from numeric.quantities.stationary import STATIONARY, STATIONARY_DISTRIBUTIONS
from symbolic_mrp.cli.messages import say

QUANTILES = ["0.05", "0.25", "0.5", "0.75", "0.95"]
DECAY_RATE = replace(
    QUASI_STATIONARY,
    name="decay_rate",
    title="Decay rate of the chance of not having come {route}",
    symbol="θ",
    unit="rate",
    axes=(),
)
# These are the two fields of what `quasi_stationary` returns.
_FIELD_OF = {QUASI_STATIONARY: "distribution", DECAY_RATE: "decay_rate"}
# The first entry whose flags are all given decides. If there is none, see `_quantity`.
QUANTITY_OF: dict[tuple[str, ...], Quantity] = {
    ("at",): HITTING_DISTRIBUTION,
    ("quantiles",): HITTING_DISTRIBUTION,
    ("plot",): HITTING_DISTRIBUTION,
    ("visits",): EXPECTED_VISITS,
    ("stationary",): STATIONARY,
    ("fundamental",): FUNDAMENTAL_MATRIX,
    ("deviation",): DEVIATION_MATRIX,
    ("quasi_stationary",): QUASI_STATIONARY,
    ("decay_rate",): DECAY_RATE,
    ("chance",): HITTING_PROBABILITIES,
    ("long_run", "variance", "reward"): LONG_RUN_VARIANCE,
    ("long_run", "reward"): LONG_RUN_REWARD,
    ("variance", "reward"): REWARD_VARIANCE,
    ("reward",): EXPECTED_REWARD,
    ("variance",): HITTING_VARIANCES,
}
_OF_A_FAMILY: dict[tuple[str, ...], Quantity] = {
    ("long_run",): LONG_RUN_REWARD,
    ("reward",): EXPECTED_REWARD,
    ("stationary",): STATIONARY,
    ("chance",): HITTING_PROBABILITIES,
    ("variance",): HITTING_VARIANCES,
}
_ONLY_OF_A_CHAIN = ("at", "transform", "visits", "fundamental", "deviation", "horizon")
OPTION_OF = {
    "to": "targets",
    "start": "start",
    "avoid": "avoid",
    "conditional": "conditional",
    "method": "method",
    "at": "time",
    "transform": "variable",
    "reward": "rewards",
    "discount_rate": "discount_rate",
    "horizon": "horizon",
}
# A release accepted these flags and ignored them, so they get a warning in place of an error.
_ONCE_IGNORED = {"method": (EXPECTED_VISITS, HITTING_DISTRIBUTION, TRANSITION_PROBABILITIES)}


class Request(NamedTuple):
    """A quantity, and its options as its Python function takes them.

    `states` are the entries of a stationary distribution that are meant, where it matters.
    """

    quantity: Quantity
    options: dict[str, Any]
    states: Sequence[str] = ()

    def function(self, package: ModuleType) -> Callable[..., Any]:
        """The public function of the quantity, in `numeric` or in `symbolic_mrp`."""
        if field := _FIELD_OF.get(self.quantity):
            return lambda chain, **given: getattr(package.quasi_stationary(chain, **given), field)
        return getattr(package, self.quantity.name)

    def require_start(self, what: str) -> None:
        if "start" not in self.options:
            raise ChainError(f"{what} needs a start. Pass --from STATE.")


def configure_request(add: Callable[..., object]) -> None:
    """Add the flags that `solve` and `derive` share."""
    several = {"action": "extend", "nargs": "+", "metavar": "STATE"}
    add("--to", **several, help="the time to these; with --from, by default the absorbing states")
    add(
        "--from",
        **several,
        dest="start",
        help="just one value: from this state, or from a distribution such as a=0.9 b=0.1",
    )
    add("--avoid", **several, help="the chance of getting there before these")
    add("--conditional", action="store_true", help="given that the targets are reached")
    add("--variance", action="store_true", help="the variance of the time, or of the reward")
    add("--chance", action="store_true", help="the chance of ever reaching the targets")
    add("--visits", action="store_true", help="the mean visits to each transient state")
    add("--stationary", action="store_true", help="π alone; with --from, the long run from there")
    add("--fundamental", action="store_true", help="Kemeny and Snell's fundamental matrix Z")
    add("--deviation", action="store_true", help="the deviation matrix D")
    add(
        "--reward",
        action="extend",
        nargs="+",
        type=str.strip,
        help='the total of these rewards: a list by state, 1,0,-2; by name, up=1 "a->b=2"; a file; '
        "or the name of a column or a reward model of the input",
    )
    add("--long-run", action="store_true", help="the reward per unit of time")
    add("--discount-rate", metavar="RATE", help="count a reward less the later it comes: 0.03")
    add("--horizon", metavar="TIME", help="the reward only up to this time, or number of steps")
    add(
        "--elasticities",
        action="store_true",
        help="which transitions control the value from --from, or the share of --stationary --to",
    )


def configure_questions(parser: ArgumentParser) -> Callable[..., object]:
    """Add the flags that ask for numbers. What is returned adds another flag to their group."""
    add = parser.add_argument_group("questions, instead of π and M").add_argument
    configure_request(add)
    add("--decay-rate", action="store_true", help="how fast the chance of survival falls at last")
    add("--quasi-stationary", action="store_true", help="that, and the law given survival")
    add_list = partial(add, action="extend", nargs="+")
    add_list(
        "--at",
        metavar="TIME",
        help="with --to, the chance of getting there by then; without, that of each state",
    )
    add_list(
        "--quantiles",
        nargs="*",
        metavar="Q",
        help=f"the times by which it has these chances; by default {' '.join(QUANTILES)}",
    )
    return add


def split_at_commas(given: list[str]) -> list[str]:
    """The values of a flag, which spaces or commas may part."""
    return [x.strip() for text in given for x in text.split(",")]


def shares(chain: Structure, **options: Any) -> Request:
    """The request for the stationary distribution, or for one in each closed class."""
    several = len(chain.closed_classes) > 1 and "start" not in options
    return Request(STATIONARY_DISTRIBUTIONS if several else STATIONARY, options)


def flag(name: str) -> str:
    """An argument's name, as it is typed."""
    return "--from" if name == "start" else f"--{name.replace('_', '-')}"


def given_flags(arguments: Namespace) -> dict[str, Any]:
    """The flags that choose a quantity or set an option of one, as far as they were given."""
    names = dict.fromkeys([*(x for flags in QUANTITY_OF for x in flags), *OPTION_OF])
    values = {name: getattr(arguments, name, None) for name in names}
    if values["method"] == "auto":
        del values["method"]
    if _is_sweep(arguments):
        del values["plot"]  # it draws the sweep, whatever the quantity
    return {name: x for name, x in values.items() if x is not None and x is not False}


def parsed(
    arguments: Namespace,
    chain: Structure | None,
    table: Mapping[tuple[str, ...], Quantity] = QUANTITY_OF,
) -> Request:
    """The one request that the flags make of a chain, or of a family if `chain` is None."""
    given = given_flags(arguments)
    if chain is None:
        # These go first, since the remedy for another flag would lead to the same refusal.
        has_no_start = "stationary" in given or "long_run" in given
        for name in given:
            if name in _ONLY_OF_A_CHAIN or (name == "start" and has_no_start):
                raise _not_of_a_family(name)
        table = _OF_A_FAMILY
    for name in ("long_run", "discount_rate", "horizon"):
        if name in given and "reward" not in given:
            raise ChainError(f"{flag(name)} is for a reward. Pass --reward too, or leave it out.")
    quantity = _quantity(set(given) - {"method"}, table, arguments, chain)
    choosing = [x for flags in table if table[flags] is quantity for x in flags if x in given]
    states = _shares(given, arguments, chain) if quantity is STATIONARY else ()
    options = _taken_options(quantity, given, choosing, is_family=chain is None)
    if arguments.elasticities and (not quantity.elasticity_rule or "method" in options):
        raise _conflict("elasticities", "method" if "method" in options else next(iter(given)))
    if chain is not None:  # a family reads its own states, which are formulas
        options |= _labelled(options, chain)
    if "targets" in quantity.options and "rewards" not in options and "targets" not in options:
        options["targets"] = _default_targets(options, chain)
    if "to" in given and options.get("start") in options["targets"]:
        say(
            f"{quoted(options['start'])} is itself a target, so it is reached at time 0. The mean "
            "time to return to it is on the diagonal of M: for that, leave out --from and --to."
        )
    return Request(quantity, options, states)


def _quantity(
    flags: set[str],
    table: Mapping[tuple[str, ...], Quantity],
    arguments: Namespace,
    chain: Structure | None,
) -> Quantity:
    """The quantity that the flags name; or else M, or with a route the mean time.

    But a sweep, an elasticity, a start and a family, whose `chain` is None, show only one quantity.
    There --avoid asks for the chance, and no flag at all for π, unless a chain has an end.
    """
    is_sweep = _is_sweep(arguments)
    if chain is not None and flags - {"start"} == {"at"} and not is_sweep:
        return TRANSITION_PROBABILITIES
    if named := [quantity for needed, quantity in table.items() if flags >= set(needed)]:
        return named[0]
    if not flags and (chain is None or (is_sweep and not chain.absorbing)):
        return STATIONARY
    only_one = chain is None or "start" in flags or is_sweep or arguments.elasticities
    if not (flags or only_one):
        return PASSAGE_TIMES
    asks_chance = only_one and "avoid" in flags and "conditional" not in flags
    return HITTING_PROBABILITIES if asks_chance else HITTING_TIMES


def _shares(given: dict[str, Any], arguments: Namespace, chain: Structure | None) -> Sequence[str]:
    """The states whose stationary shares are meant. Their flags are taken out of `given`."""
    if chain is None:
        return given.pop("to", ())
    if not (_is_sweep(arguments) or arguments.elasticities):
        return ()
    # With one closed class a start has no effect, so --from alone names a share.
    is_start = not arguments.elasticities and ("to" in given or len(chain.closed_classes) > 1)
    to, start = given.pop("to", []), [] if is_start else given.pop("start", [])
    if to and start:
        raise ChainError("a stationary share has no start. Leave out --from.")
    labels = model_of(chain).labels
    return labels.of(labels.positions(_labels(to or start, chain), "targets"))


def _taken_options(
    quantity: Quantity, given: Options, choosing: Sequence[str], is_family: bool
) -> dict[str, Any]:
    """The flags as options of the quantity. One that it does not take is refused."""
    options, reason = {}, next(iter(choosing or given), "")
    for name, value in given.items():
        if OPTION_OF.get(name) in quantity.options:
            options[OPTION_OF[name]] = value
        elif quantity in _ONCE_IGNORED.get(name, ()):
            warn(f"{flag(name)} has no effect with {flag(reason)}. Leave it out.")
        elif name not in choosing:
            raise _not_of_a_family(name) if is_family else _conflict(reason, name)
    return options


def _default_targets(options: Options, chain: Structure | None) -> list[str]:
    """The absorbing states of a chain that are not avoided."""
    absorbing = () if chain is None else chain.absorbing
    if not (found := [x for x in absorbing if x not in options.get("avoid", ())]):
        raise ChainError("this needs targets. Pass --to STATE.")
    return found


def _labelled(options: Options, chain: Structure) -> dict[str, Any]:
    """The options that name states, as labels of the chain."""
    readers = {"start": _start, "avoid": _labels, "targets": _labels}
    return {name: read(options[name], chain) for name, read in readers.items() if name in options}


def as_label(text: str, chain: Structure) -> str:
    """The label that a text names, or else the text. (3,1) names (3, 1), to spare quotes."""
    if "," not in text or text in chain.states:
        return text
    alike = [x for x in chain.states if x.replace(", ", ",") == text.replace(", ", ",")]
    return alike[0] if len(alike) == 1 else text


def _labels(given: Sequence[str], chain: Structure) -> list[str]:
    """Spaces or commas part the labels, unless a label has a comma or brackets enclose it."""
    found: list[str] = []
    for text in given:
        is_one = "," not in text or as_label(text, chain) in chain.states
        found += [text] if is_one else re.split(r",(?![^()]*\))", text)
    return [as_label(x, chain) for x in found]


def _start(given: Sequence[str], chain: Structure) -> str | list[str] | dict[str, str]:
    """The text of --from: a label; or a=0.9 b=0.1; or a chance for each state."""
    first, *others = _labels(given, chain)
    if not others and (first in chain.states or "=" not in first):
        return first
    if not any("=" in text for text in given):
        chances = [x.strip() for text in given for x in text.split(",")]
        if len(chances) == len(chain):
            return chances
    items = [x for text in given for x in re.findall(r"(?:^|,)(.+?)=([^,=]+)(?=,|$)", text)]
    if len(dict(items)) != sum(max(text.count("="), 1) for text in given):
        raise ChainError(
            f"--from {quoted(' '.join(given))}: give one state, or a chance for each of some "
            "states once, as in a=0.9 b=0.1."
        )
    return {as_label(x.strip(), chain): chance for x, chance in items}


def _conflict(name: str, other: str) -> ChainError:
    if name == other:
        return ChainError(f"{flag(name)} has no effect on this quantity. Leave it out.")
    return ChainError(f"{flag(name)} does not go with {flag(other)}. Leave one out.")


def _not_of_a_family(name: str) -> ChainError:
    return ChainError(f"{flag(name)} does not go with this question about a family.")


def _is_sweep(arguments: Namespace) -> bool:
    return bool(getattr(arguments, "sweep", None))
