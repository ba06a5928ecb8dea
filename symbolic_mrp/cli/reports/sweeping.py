"""--sweep: one quantity, with a row for each value of a chain's symbols; and its plot."""

import itertools
import math
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, SupportsFloat

import numpy as np

import numeric
import symbolic_mrp
from numeric.arithmetic.precision import Precision
from numeric.chain import Structure
from numeric.errors import ChainError, listed, printable, quoted
from numeric.evolution.law import HITTING_DISTRIBUTION
from numeric.matrices import Array
from numeric.output.figures import legend, literal
from numeric.quantities.moments import HITTING_VARIANCES
from numeric.quantities.quantity import Axis
from numeric.values.numbers import each
from numeric.values.scalars import brief
from symbolic_mrp.cli.arguments.request import QUANTILES, Request, split_at_commas
from symbolic_mrp.cli.arguments.rewards import symbols_in
from symbolic_mrp.cli.arguments.settings import (
    MOST_VALUES,
    Settings,
    SweptSymbol,
    key,
    swept_symbols,
    symbol_named,
)
from symbolic_mrp.cli.messages import say
from symbolic_mrp.cli.reports import titles
from symbolic_mrp.cli.reports.output import Figure
from symbolic_mrp.cli.reports.tables import ResultTable, boxed
from symbolic_mrp.notation.names import ByName

_MOST_NAMED, _MOST_MARKED = 10, 40  # curves in the legend, and points on a curve
# An axis is logarithmic if its largest value is so many times the least, and so many the median.
_OVER_THE_LEAST, _OVER_THE_MEDIAN = 100, 5


class _Columns(NamedTuple):
    """The function that is swept, which of its values are shown, and their headings."""

    key: str
    function: Callable[..., Any]
    title: str
    names: Sequence[str]
    unit: str
    chosen: slice | list[int] = slice(None)


def tables(
    request: Request, chain: Structure, arguments: Namespace, precision: Precision, figure: Figure
) -> dict[str, ResultTable]:
    """The one table of a sweep. Its curves are drawn on the figure, if there is one."""
    if arguments.elasticities:
        raise ChainError("--sweep does not go with --elasticities. Leave one out.")
    axes = swept_symbols(arguments.sweep)
    values = _grid(symbols_in(request, chain), axes, arguments)
    is_law = request.quantity is HITTING_DISTRIBUTION
    shown = _of_distribution(request, arguments) if is_law else _by_axes(request, chain)
    found = symbolic_mrp.sweep(
        shown.function, chain, values, precision=precision, **request.options
    )
    found = found.reshape(math.prod(len(x.values) for x in axes), -1)[:, shown.chosen]
    if figure:
        _draw(figure.subplots(), axes, found, shown.names, shown.title, shown.unit)
    in_floats = precision in ("float32", "float64")
    labels = np.array(list(itertools.product(*(x.labels(in_floats) for x in axes))), object)
    cells = np.empty((len(found), len(axes) - 1 + found.shape[1]), dtype=object)
    cells[:, : len(axes) - 1], cells[:, len(axes) - 1 :] = labels[:, 1:], boxed(found)
    columns = [*(x.name for x in axes[1:]), *shown.names]
    rows = labels[:, 0].tolist()
    return {shown.key: ResultTable(shown.title, cells, columns, rows, axes[0].name)}


def _grid(symbols: ByName[Any], axes: list[SweptSymbol], arguments: Namespace) -> dict[Any, Array]:
    """The values of each symbol, along an axis of its own."""
    values = {}
    fixed = set(map(key, Settings(arguments.set, True)))
    for k, (name, numbers, _) in enumerate(axes):
        if key(name) in fixed:
            raise ChainError(f"{quoted(name)} is in both --set and --sweep. Leave one out.")
        symbol = symbol_named(name, symbols, "--sweep")
        if symbol in values:
            raise ChainError(f"--sweep has {quoted(name)} twice. Give each symbol once.")
        values[symbol] = np.array(numbers, dtype=object).reshape(-1, *[1] * (len(axes) - 1 - k))
    if missing := sorted(name for name, x in symbols.items() if x not in values):
        raise ChainError(
            f"there is no value for {listed(missing, show=quoted)}. "
            f"Pass --set {printable(missing[0])}=..., or sweep it too."
        )
    if (count := math.prod(x.size for x in values.values())) > MOST_VALUES:
        raise ChainError(f"--sweep: this grid has {count:,} points. Give fewer values.")
    return values


def _by_axes(request: Request, chain: Structure) -> _Columns:
    """One column for a single value, or else one for each state of interest."""
    quantity, options, named = request
    title, axes = titles.title(request, chain), quantity.axes_for(options)
    if len(axes) > 1:
        if "start" in quantity.options:
            request.require_start(f"a sweep of {quantity.name}")
        raise ChainError(f"{quantity.name} is a matrix, which has no row in a sweep.")
    unit = quantity.unit
    columns = _Columns(quantity.name, request.function(numeric), title, [unit], unit)
    if not axes:
        return columns
    if axes == (Axis.START,):
        if quantity is HITTING_VARIANCES and "avoid" in options and "conditional" not in options:
            raise ChainError(
                "--avoid has no effect on these variances. Pass --conditional for the paths that "
                "keep clear of the avoided states, or leave it out."
            )
        ends = {*options.get("targets", ()), *options.get("avoid", ())}
        named, title = [x for x in chain.states if x not in ends], f"{title}, from each state"
    named, place = named or chain.states, {x: k for k, x in enumerate(chain.states)}
    return columns._replace(title=title, names=named, chosen=[place[x] for x in named])


def _of_distribution(request: Request, arguments: Namespace) -> _Columns:
    """A column for each time of --at, or for each chance of --quantiles."""
    if arguments.at and arguments.quantiles is not None:
        raise ChainError("with --sweep, --at does not go with --quantiles. Leave one out.")
    request.require_start("the distribution of a time")
    points = split_at_commas(arguments.at or arguments.quantiles or QUANTILES)

    def function(chain: Structure, **options: Any) -> Array:
        law = numeric.hitting_distribution(chain, **options)
        return law.cdf(points) if arguments.at else law.ppf(points)

    if arguments.at:
        title, names = f"Chance of going {titles.route(request)}", [f"by {x}" for x in points]
        return _Columns("distribution", function, title, names, "chance")
    title = f"Quantiles of the time {titles.route(request)}"
    return _Columns("quantiles", function, title, points, "time")


def _draw(
    ax: Any, axes: list[SweptSymbol], values: Array, columns: Sequence[str], title: str, unit: str
) -> None:
    """Against the first symbol, a curve for each column and each value of the other symbols."""
    first, *others = axes
    x = each(_drawable, np.array(first.values, dtype=object), float)
    y, order = each(_drawable, values, float).reshape(len(x), -1), np.argsort(x)
    settings = [[f"{axis.name} = {brief(v)}" for v in axis.values] for axis in others]
    names = itertools.product(*settings, *([columns] if len(columns) > 1 else []))
    lines = ax.plot(x[order], y[order], marker="." if len(x) <= _MOST_MARKED else "")
    if 1 < len(lines) <= _MOST_NAMED:
        labels = [", ".join(name) for name in names]
        legend(ax, lines, labels, loc="center left", bbox_to_anchor=(1, 0.5))  # clear of them
    elif len(lines) > 1:
        say(f"the plot has {len(lines):,} curves, which are too many to name.")
    if (missing := np.isnan(y) | np.isnan(x)[:, None]).any():
        say(f"left out of the plot, being infinite or beyond a float: {missing.sum():,} of them.")
    ax.set_xscale("log" if first.is_logarithmic or _is_wide(x) else "linear")
    ax.set_yscale("log" if _is_wide(y) else "linear")
    ax.set_title(literal(title), wrap=True)
    ax.set(xlabel=literal(first.name), ylabel=unit)
    ax.grid(alpha=0.3)


def _drawable(value: SupportsFloat) -> float:
    with suppress(OverflowError):
        if math.isfinite(number := float(value)) and (number or not value):
            return number
    return math.nan


def _is_wide(values: Array) -> bool:
    """Whether half of the values would be lost in the bottom of a linear axis."""
    known = np.sort(values[~np.isnan(values)])
    if not known.size or known[0] <= 0:
        return False
    largest = known[-1]
    return bool(
        largest / _OVER_THE_LEAST >= known[0] and largest / _OVER_THE_MEDIAN > np.median(known)
    )
