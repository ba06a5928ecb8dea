"""Numerical results as labelled tables, and the report that holds them."""

from argparse import Namespace
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import numeric
from numeric.arithmetic.precision import Precision
from numeric.chain import Structure, model_of
from numeric.errors import listed, printable
from numeric.evolution.law import HITTING_DISTRIBUTION
from numeric.evolution.probabilities import TRANSITION_PROBABILITIES
from numeric.labelled import class_names
from numeric.matrices import Array
from numeric.output.report import Report
from numeric.output.table import Table
from numeric.quantities.quantity import Axis
from numeric.quantities.sensitivity import SHOWN, ranked
from numeric.values.numbers import each
from numeric.values.scalars import to_text
from symbolic_mrp.cli.arguments.request import QUANTILES, Request, split_at_commas
from symbolic_mrp.cli.reports import output, results, titles
from symbolic_mrp.cli.reports.output import Figure

_FACTS = ("states", "classes", "closed_classes", "absorbing", "periods")  # of a chain, in JSON
SINGLE_VALUE = ("start", "quantity")  # the corners of a table that holds one value


class ResultTable(NamedTuple):
    """A titled table. Without `rows`, it has a row for each state of the chain."""

    title: str
    values: Array
    columns: Sequence[str]
    rows: Sequence[str] | None = None
    corner: str = "state"


def of_request(
    request: Request, chain: Structure, arguments: Namespace, precision: Precision, figure: Figure
) -> dict[str, ResultTable]:
    """Solve a request for one chain."""
    if arguments.elasticities:
        return _of_elasticities(request, chain, arguments, precision)
    if request.quantity is HITTING_DISTRIBUTION:
        return _of_distribution(request, chain, arguments, precision, figure)
    if request.quantity is TRANSITION_PROBABILITIES:
        return _of_states(request, chain, precision)
    solved = results.solved(request, chain, arguments, numeric, precision=precision)
    return {key: result_table(*x, chain, arguments) for key, x in solved.items()}


def result_table(
    request: Request, result: object, chain: Structure, arguments: Namespace
) -> ResultTable:
    """The result of a request, laid out by the axes of its quantity, with states as the rows."""
    quantity, options, _ = request
    title, axes = titles.title(request, chain), quantity.axes_for(options)
    values = np.asarray(result)
    columns: Sequence[str] = [_column_name(request, chain, arguments)]
    if not axes and "start" in options:
        return ResultTable(title, values.reshape(1, 1), columns, [titles.origin(request)], "start")
    if not axes:
        return ResultTable(title, values.reshape(1, 1), columns, [quantity.name], "quantity")
    if len(axes) == 2:
        columns = class_names(chain) if Axis.CLASS in axes else chain.states
    values = values.T if axes[0] is Axis.CLASS else values.reshape(len(chain), -1)
    return ResultTable(title, values, columns, chain.states if "start" in options else None)


def _column_name(request: Request, chain: Structure, arguments: Namespace) -> str:
    """The unit of the quantity. A distribution is headed π, but programs find a share of time."""
    quantity = request.quantity
    if titles.is_distribution(request) and not output.for_programs(arguments):
        return quantity.symbol_for(request.options)
    if titles.is_distribution(request) and not titles.is_share_of_time(request, chain):
        return quantity.symbol
    return quantity.unit


def _of_distribution(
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


def _of_states(request: Request, chain: Structure, precision: Precision) -> dict[str, ResultTable]:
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


def _of_elasticities(
    request: Request, chain: Structure, arguments: Namespace, precision: Precision
) -> dict[str, ResultTable]:
    """The elasticities as numbers, the largest first."""
    found, words = results.elasticities(request, chain, numeric, precision=precision)
    most = SHOWN if output.on_screen(arguments) else None

    def title(subject: str, count: int) -> str:
        if most is None or count <= most:
            return f"{subject} that control {words}"
        rest = f"the largest {most} of {count:,}; --output FILE gets all"
        return f"{subject} that control {words} ({rest})"

    table = ranked(found, most)
    heading = title("The transitions", len(model_of(chain).graph.edges.rows))
    result = {"elasticities": ResultTable(heading, table.values, table.columns, table.rows, "from")}
    if model_of(chain).holding or arguments.format == "json":
        order = np.argsort(-np.abs(each(float, found.holding, float)), kind="stable")[:most]
        result["holding_elasticities"] = ResultTable(
            title("The mean holding times", len(chain)),
            boxed(found.holding[order, None]),
            ["elasticity"],
            [chain.states[k] for k in order],
        )
    return result


def boxed(values: Array) -> Array:
    """Each entry as an object. `astype` would give a float32 the digits of a float64."""
    return each(lambda x: x, values)


def rounded(table: ResultTable, digits: int) -> ResultTable:
    """With mpmath's numbers as text of these digits, where they would show 15 at least."""

    def shown(x: object) -> object:
        return to_text(x, digits) if hasattr(x, "_mpf_") else x

    return table._replace(values=each(shown, table.values))


def report(chain: Structure, found: dict[str, ResultTable], remark: str = "") -> Report:
    """The tables, with the structure of the chain above any that covers all its states."""
    tables = {
        key: Table(values, chain.states if rows is None else rows, columns, title, corner)
        for key, (title, values, columns, rows, corner) in found.items()
    }
    facts = {key: getattr(chain, key) for key in _FACTS}
    notes = describe(chain) if any(x.rows is None for x in found.values()) else []
    return Report(tables, [*notes, remark] if remark else notes, facts)


def describe(chain: Structure) -> list[str]:
    """The kind of a chain, its classes and its absorbing states, in words."""

    def named(classes: Sequence[Sequence[str]]) -> str:
        return listed(classes, most=6, show=lambda states: f"{{{listed(states, show=printable)}}}")

    kind = model_of(chain).description
    kind = kind[0].upper() + kind[1:]
    if chain.is_irreducible:
        period = 1 if chain.is_continuous else chain.periods[0]
        return [f"{kind}: irreducible" + (f", with period {period}." if period > 1 else ".")]
    closed = chain.closed_classes
    firsts = {states[0] for states in closed}
    transient = [states for states in chain.classes if states[0] not in firsts]
    notes = [f"{kind}, in {len(chain.classes):,} classes.", f"Closed: {named(closed)}."]
    if transient:
        notes.append(f"Transient: {named(transient)}.")
    if chain.absorbing:
        notes.append(f"Absorbing: {listed(chain.absorbing, show=printable)}.")
    return notes
