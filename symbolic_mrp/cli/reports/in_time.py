"""--at, --quantiles and --plot: the chain in time."""

from argparse import Namespace
from collections.abc import Callable

import numpy as np

import numeric
from numeric.arithmetic.precision import Precision
from numeric.chain import Structure, model_of
from symbolic_mrp.cli.arguments.request import Request
from symbolic_mrp.cli.reports import titles
from symbolic_mrp.cli.reports.output import Figure
from symbolic_mrp.cli.reports.tables import ResultTable

QUANTILES = ["0.05", "0.25", "0.5", "0.75", "0.95"]


def configure(add: Callable[..., object]) -> None:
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


def distribution(
    request: Request, chain: Structure, arguments: Namespace, precision: Precision, figure: Figure
) -> dict[str, ResultTable]:
    """The tables of the law of a hitting time. Its plot is drawn on the figure, if there is one."""
    request.require_start("the distribution of a time")
    law, tables = numeric.hitting_distribution(chain, precision=precision, **request.options), {}
    if times := split_at_commas(arguments.at or []):
        names = ["cdf", "sf", "pdf" if chain.is_continuous or model_of(chain).holding else "pmf"]
        values = np.column_stack([getattr(law, name)(times) for name in names])
        title = titles.title(request, chain)
        tables["distribution"] = ResultTable(title, values, names, times, "time")
    if arguments.quantiles is not None or not times:
        chances = split_at_commas(arguments.quantiles or QUANTILES)
        title, values = f"Quantiles of the time {titles.route(request)}", law.ppf(chances)
        tables["quantiles"] = ResultTable(title, values[:, None], ["time"], chances, "chance")
    if figure:
        law.plot(figure.subplots())
    return tables


def of_states(request: Request, chain: Structure, precision: Precision) -> dict[str, ResultTable]:
    """The chance of each state at each time: one table from a start, or else one for each time."""
    times, start = split_at_commas(request.options["time"]), request.options.get("start")
    P = numeric.transition_probabilities(chain, times, precision, start=start)
    key = request.quantity.name
    if start is not None:
        title = f"Chance of each state, from {titles.origin(request)}, at the time of each column"
        return {key: ResultTable(title, P.T, times, chain.states)}
    return {
        f"{key}({t})" if len(times) > 1 else key: ResultTable(
            f"Transition probabilities at time {t}, from row to column", matrix, chain.states
        )
        for t, matrix in zip(times, P, strict=True)
    }


def split_at_commas(given: list[str]) -> list[str]:
    """The values of a flag, which spaces or commas may part."""
    return [x.strip() for text in given for x in text.split(",")]
