"""--at, --quantiles and --plot: the chain in time."""

from typing import Any

import numpy as np

import numeric
from numeric.arithmetic.precision import Precision
from symbolic_mrp.cli.findings import Finding
from symbolic_mrp.cli.questions import column, require_without
from symbolic_mrp.cli.route import Route

QUANTILES = ["0.05", "0.25", "0.5", "0.75", "0.95"]


def configure(add: Any) -> None:
    add(
        "--at",
        action="extend",
        nargs="+",
        metavar="TIME",
        help="with --to, the chance of getting there by then; without, that of each state",
    )
    add(
        "--quantiles",
        action="extend",
        nargs="*",
        metavar="Q",
        help=f"the times by which it has these chances; by default {' '.join(QUANTILES)}",
    )


def answer(route: Route, precision: Precision, figure: Any) -> dict[str, Finding]:
    arguments, found = route.arguments, {}
    asked = "at" if arguments.at else "plot" if arguments.quantiles is None else "quantiles"
    require_without(arguments, asked, "variance", "chance", "visits", "stationary")
    times = listed(arguments.at or [])
    if not (
        arguments.to
        or route.avoid
        or arguments.conditional
        or figure
        or arguments.quantiles is not None
    ):
        return _of_states(route, times, precision)
    route.require_start(f"--{asked}")
    law = numeric.hitting_distribution(route.chain, precision=precision, **route.of_times)
    if times:
        title = f"Distribution of the time {route.words}"
        density = "pdf" if route.chain.is_continuous else "pmf"
        values = np.column_stack([getattr(law, name)(times) for name in ("cdf", "sf", density)])
        found["distribution"] = Finding(
            title, "F", values, ["cdf", "sf", density], "", times, "time"
        )
    if arguments.quantiles is not None or not times:
        chances = listed(arguments.quantiles or QUANTILES)
        title, values = f"Quantiles of the time {route.words}", column(law.ppf(chances))
        found["quantiles"] = Finding(title, "t", values, ["time"], "", chances, "chance")
    if figure:
        law.plot(figure.subplots())
    return found


def _of_states(route: Route, times: list[str], precision: Precision) -> dict[str, Finding]:
    states = route.chain.states
    P = numeric.transition_probabilities(route.chain, times, precision, start=route.start)
    if route.start is not None:
        title = f"Chance of each state, from {route.origin}, at the time of each column"
        return {"transition_probabilities": Finding(title, "P", P.T, times, rows=states)}
    return {
        "transition_probabilities" + f"({t})" * (len(times) > 1): Finding(
            f"Transition probabilities at time {t}, from row to column", "P", matrix, states
        )
        for t, matrix in zip(times, P, strict=True)
    }


def listed(given: list[str]) -> list[str]:
    return [x.strip() for text in given for x in text.split(",")]
