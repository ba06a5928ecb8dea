"""The results that answer a request, from either package, under their keys in JSON.

Most requests have one. Without --from, a time comes with its chance; and a request with no flag
at all gets an overview of the chain.
"""

import math
from argparse import Namespace
from dataclasses import replace
from types import ModuleType
from typing import Any, NamedTuple

from numeric.chain import Structure, model_of
from numeric.errors import ChainError
from numeric.matrices import DENSE_UP_TO
from numeric.quantities.absorption import ABSORPTION_PROBABILITIES, EXPECTED_VISITS
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.moments import HITTING_VARIANCES
from numeric.quantities.passage import PASSAGE_TIMES
from numeric.quantities.quasi_stationary import QUASI_STATIONARY
from numeric.quantities.stationary import STATIONARY
from symbolic_mrp.cli.arguments.request import DECAY_RATE, Request, shares
from symbolic_mrp.cli.messages import say
from symbolic_mrp.cli.reports import output, titles


class Solved(NamedTuple):
    """A request, and what its public function returned."""

    request: Request
    values: Any


def solved(
    request: Request, chain: Structure, arguments: Namespace, package: ModuleType, **precision: Any
) -> dict[str, Solved]:
    """Call the public functions of the package, `numeric` or `symbolic_mrp`."""
    if request.quantity is QUASI_STATIONARY:  # one call gives both results
        law, rate = package.quasi_stationary(chain, **request.options, **precision)
        of_rate = request._replace(quantity=DECAY_RATE)
        return {"quasi_stationary": Solved(request, law), "decay_rate": Solved(of_rate, rate)}
    requests = _with_companions(request, chain, arguments)
    # The request itself goes first, since M is the one that may be refused for its size.
    order = sorted(requests, key=lambda key: requests[key] is not request)
    values = {
        key: requests[key].function(package)(chain, **requests[key].options, **precision)
        for key in order
    }
    results = {key: Solved(x, values[key]) for key, x in requests.items()}
    if only := single_value(results):
        _explain(only, chain, arguments)
    return results


def elasticities(
    request: Request, chain: Structure, package: ModuleType, **precision: Any
) -> tuple[Any, str]:
    """The package's elasticities of the value that is requested, and that value in words."""
    if request.quantity is STATIONARY:
        if len(request.states) != 1:
            raise ChainError("--elasticities are of one share. Name its state with --to STATE.")
        words = f"the stationary share of {request.states[0]}"
    elif "start" in request.options:
        words = titles.in_a_sentence(request, chain)
    else:
        raise ChainError(
            "--elasticities are of one value. Pass --from STATE --to STATE, or "
            "--stationary --to STATE for a share."
        )
    function, options = request.function(package), request.options | precision
    return package.elasticities(function, chain, *request.states, **options), words


def single_value(results: dict[str, Solved]) -> Solved | None:
    """The result, if all that was asked for is one value."""
    first, *others = results.values()
    return None if others or first.request.quantity.axes_for(first.request.options) else first


def _with_companions(
    request: Request, chain: Structure, arguments: Namespace
) -> dict[str, Request]:
    quantity, options, _ = request
    if quantity is PASSAGE_TIMES:
        return _overview(request, chain, arguments)
    if quantity is EXPECTED_VISITS and model_of(chain).graph.recurrent.all():
        raise ChainError("--visits counts those to transient states, and this chain has none.")
    if quantity is STATIONARY:
        return _shares_of_time_and_jumps(chain, options)
    is_hitting = quantity in (HITTING_TIMES, HITTING_VARIANCES, HITTING_PROBABILITIES)
    if is_hitting and not arguments.start:
        if not arguments.to:
            raise ChainError("this needs targets. Pass --to STATE.")
        if quantity is not HITTING_PROBABILITIES:
            return _times_and_chances(request, chain)
    return {quantity.name: request}


def _times_and_chances(request: Request, chain: Structure) -> dict[str, Request]:
    """For all states: the mean time, its variance if asked for, and the chance unless it is 1."""
    of_times = dict(request.options)
    of_chances = {name: x for name, x in of_times.items() if name != "conditional"}
    if "conditional" not in of_times and of_times.pop("avoid", None):
        say(
            "--avoid bears only on the table of chances. The times count every path to the "
            "targets; pass --conditional for those that keep clear of the avoided states."
        )
    requests = [Request(HITTING_TIMES, of_times), Request(request.quantity, of_times)]
    if "avoid" in of_chances or not chain.is_irreducible:
        requests.append(Request(HITTING_PROBABILITIES, of_chances))
    return {x.quantity.name: x for x in requests}


def _shares_of_time_and_jumps(chain: Structure, options: dict[str, Any]) -> dict[str, Request]:
    requests = {"stationary": shares(chain, **options)}
    if titles.is_share_of_time(requests["stationary"], chain):
        requests["embedded"] = shares(chain, embedded=True, **options)
    return requests


def _overview(request: Request, chain: Structure, arguments: Namespace) -> dict[str, Request]:
    """π and M. For people, a chain with absorbing states leads with how and when it ends."""
    recurrent, ends = model_of(chain).graph.recurrent, {}
    ends_first = bool(chain.absorbing) and not (recurrent.all() or output.for_programs(arguments))
    if ends_first:
        end = "absorption" if len(chain.absorbing) == recurrent.sum() else "a closed class"
        quantity = replace(HITTING_TIMES, title=f"Mean time to {end}", symbol="t")
        targets = [x for states in chain.closed_classes for x in states]
        ends["absorption_times"] = Request(quantity, {"targets": targets})
    if len(chain.closed_classes) > 1 and not recurrent.all():
        ends["absorption_probabilities"] = Request(ABSORPTION_PROBABILITIES, {})
    if ends_first and output.on_screen(arguments) and len(chain) > DENSE_UP_TO:
        return ends
    long_run = _shares_of_time_and_jumps(chain, request.options)
    return (ends | long_run if ends_first else long_run | ends) | {"passage_times": request}


def _explain(result: Solved, chain: Structure, arguments: Namespace) -> None:
    """Say on standard error what a bare value is, and why a time is infinite."""
    request, value = result
    if not output.for_programs(arguments):
        say(f"this is {titles.in_a_sentence(request, chain)}.")
    is_infinite = value in (math.inf, -math.inf) or getattr(value, "is_infinite", None) is True
    if is_infinite and request.options.get("conditional"):
        say("the targets cannot be reached from there.")
    elif is_infinite and "rewards" in request.options:
        say("the process may go on earning for ever. Pass --long-run for the rate of that.")
    elif is_infinite and request.quantity in (HITTING_TIMES, HITTING_VARIANCES):
        say(
            "the targets may be missed. Pass --chance, or --conditional for the time if they "
            "are not."
        )
