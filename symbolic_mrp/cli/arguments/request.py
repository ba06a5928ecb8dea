"""The flags of `solve` and `derive`, parsed once into a quantity and its options."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import ModuleType
from typing import Any, NamedTuple

from numeric.chain import Structure
from numeric.errors import ChainError, quoted, warn
from numeric.evolution.law import HITTING_DISTRIBUTION
from numeric.evolution.probabilities import TRANSITION_PROBABILITIES
from numeric.quantities.absorption import EXPECTED_VISITS
from numeric.quantities.deviation import DEVIATION_MATRIX, FUNDAMENTAL_MATRIX
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.moments import HITTING_VARIANCES
from numeric.quantities.passage import PASSAGE_TIMES
from numeric.quantities.quantity import Quantity
from numeric.quantities.quasi_stationary import QUASI_STATIONARY
from numeric.quantities.rewards.long_run import LONG_RUN_REWARD, LONG_RUN_VARIANCE
from numeric.quantities.rewards.totals import EXPECTED_REWARD, REWARD_VARIANCE
from numeric.quantities.stationary import STATIONARY
from symbolic_mrp.cli.arguments.states import StateNames
from symbolic_mrp.cli.messages import say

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
# The first entry whose flags are all given decides. With none, as with --to alone, which
# means HITTING_TIMES, see `_unnamed_quantity`.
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

    `states` are the entries of a stationary distribution that a sweep or an elasticity is of.
    """

    quantity: Quantity
    options: dict[str, Any]
    states: Sequence[str] = ()

    def function(self, package: ModuleType) -> Any:
        """The public function of the quantity, in `numeric` or in `symbolic_mrp`."""
        if field := _FIELD_OF.get(self.quantity):
            return lambda chain, **given: getattr(package.quasi_stationary(chain, **given), field)
        return getattr(package, self.quantity.name)

    def require_start(self, what: str) -> None:
        if "start" not in self.options:
            raise ChainError(f"{what} needs a start. Pass --from STATE.")


def configure(add: Any) -> None:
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
    chain: Structure,
    extra_quantities: Mapping[tuple[str, ...], Quantity] = {},
) -> Request:
    """The one request that the flags make. A subcommand may add entries to QUANTITY_OF."""
    given, names, table = (
        given_flags(arguments),
        StateNames(chain),
        {**extra_quantities, **QUANTITY_OF},
    )
    for name in ("long_run", "discount_rate", "horizon"):
        if name in given and "reward" not in given:
            raise ChainError(f"{flag(name)} is for a reward. Pass --reward too, or leave it out.")
    quantity = _quantity(given, table, arguments, chain)
    choosing = [x for flags in table if table[flags] is quantity for x in flags if x in given]
    states: Sequence[str] = ()
    if quantity is STATIONARY and (_is_sweep(arguments) or arguments.elasticities):
        # With one closed class a start has no effect, so --from alone names a share.
        is_start = not arguments.elasticities and ("to" in given or len(chain.closed_classes) > 1)
        states = names.of_shares(
            given.pop("to", None), None if is_start else given.pop("start", None)
        )
    options = _taken_options(quantity, given, choosing)
    if arguments.elasticities and (not quantity.elasticity_rule or "method" in options):
        raise _conflict("elasticities", "method" if "method" in options else next(iter(given)))
    if "start" in options:
        options["start"] = names.start(options["start"])
    if "avoid" in options:
        options["avoid"] = names.labels(options["avoid"])
    has_own_default = "rewards" in options and "targets" not in options
    if "targets" in quantity.options and not has_own_default:
        options["targets"] = _targets(options, names)
    if "to" in given and options.get("start") in options["targets"]:
        say(
            f"{quoted(options['start'])} is itself a target, so it is reached at time 0. The mean "
            "time to return to it is on the diagonal of M: for that, leave out --from and --to."
        )
    return Request(quantity, options, states)


def _quantity(
    given: Mapping[str, Any],
    table: Mapping[tuple[str, ...], Quantity],
    arguments: Namespace,
    chain: Structure,
) -> Quantity:
    flags = set(given) - {"method"}
    if "at" in flags and flags <= {"at", "start"} and not _is_sweep(arguments):
        return TRANSITION_PROBABILITIES
    if named := [quantity for needed, quantity in table.items() if flags >= set(needed)]:
        return named[0]
    return _unnamed_quantity(flags, arguments, chain)


def _unnamed_quantity(flags: set[str], arguments: Namespace, chain: Structure) -> Quantity:
    """What is meant when no flag names a quantity.

    It is M, or with a route the mean time. But where only one quantity can be shown, --avoid asks
    for the chance, and a sweep of a chain that never ends is of its stationary distribution.
    """
    only_one = "start" in flags or _is_sweep(arguments) or arguments.elasticities
    if not (flags or only_one):
        return PASSAGE_TIMES
    if not flags and _is_sweep(arguments) and not chain.absorbing:
        return STATIONARY
    asks_chance = only_one and "avoid" in flags and "conditional" not in flags
    return HITTING_PROBABILITIES if asks_chance else HITTING_TIMES


def _taken_options(
    quantity: Quantity, given: Mapping[str, Any], choosing: Sequence[str]
) -> dict[str, Any]:
    """The flags as options of the quantity. This is the one place where a flag is refused."""
    options, reason = {}, next(iter(choosing or given), "")
    for name, value in given.items():
        if OPTION_OF.get(name) in quantity.options:
            options[OPTION_OF[name]] = value
        elif quantity in _ONCE_IGNORED.get(name, ()):
            warn(f"{flag(name)} has no effect with {flag(reason)}. Leave it out.")
        elif name not in choosing:
            raise _conflict(reason, name)
    return options


def _targets(options: Mapping[str, Any], names: StateNames) -> list[str]:
    """Those of --to, or else the absorbing states that are not avoided."""
    found = names.labels(options.get("targets", []))
    found = found or [x for x in names.chain.absorbing if x not in options.get("avoid", ())]
    if not found:
        raise ChainError("this needs targets. Pass --to STATE.")
    return found


def _conflict(name: str, other: str) -> ChainError:
    if name == other:
        return ChainError(f"{flag(name)} has no effect on this quantity. Leave it out.")
    return ChainError(f"{flag(name)} does not go with {flag(other)}. Leave one out.")


def _is_sweep(arguments: Namespace) -> bool:
    return bool(getattr(arguments, "sweep", None))
