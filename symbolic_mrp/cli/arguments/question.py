"""The flags of `solve` as the quantity and the arguments of a reference."""

from argparse import Namespace
from typing import Any

from numeric.chain import Structure
from numeric.errors import ChainError
from numeric.evolution.law import HITTING_DISTRIBUTION
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.quasi_stationary import QUASI_STATIONARY
from numeric.quantities.stationary import STATIONARY
from symbolic_mrp.cli.arguments.request import (
    DECAY_RATE,
    QUANTILES,
    Request,
    given_flags,
    parsed,
    shares,
    split_at_commas,
)


def asks_something(arguments: Namespace) -> bool:
    """Whether any flag asks for something other than π and M."""
    return bool(given_flags(arguments).keys() - {"plot"} or arguments.elasticities)


def one_request(arguments: Namespace, chain: Structure) -> Request:
    """The request for one quantity, where `solve` may show several. --avoid asks for the chance."""
    request = parsed(arguments, chain)
    quantity, options, _ = request
    if quantity is HITTING_TIMES and "avoid" in options and "conditional" not in options:
        return Request(HITTING_PROBABILITIES, options)
    if quantity is STATIONARY and not arguments.elasticities:
        return shares(chain, **options)
    return request


def as_call(request: Request, arguments: Namespace) -> tuple[str, dict[str, Any]]:
    """The name of the quantity and its arguments, as `write_reference` takes them."""
    quantity, options = request.quantity, dict(request.options)
    if arguments.elasticities:
        if len(request.states) != 1 and "start" not in options:
            raise ChainError(
                "--elasticities are of one value. Pass --from STATE --to STATE, or "
                "--stationary --to STATE for a share."
            )
        state = {"state": request.states[0]} if request.states else {}
        return "elasticities", {"of": quantity.name, **state, **options}
    if arguments.at:
        times = split_at_commas(arguments.at)
        options["time"] = times if len(times) > 1 else times[0]
    if quantity is HITTING_DISTRIBUTION:
        request.require_start("the distribution of a time")
        if arguments.quantiles is not None:
            options["quantiles"] = split_at_commas(arguments.quantiles or QUANTILES)
    return (QUASI_STATIONARY if quantity is DECAY_RATE else quantity).name, options
