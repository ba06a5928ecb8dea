"""--sweep with --plot: a quantity against the first symbol that is swept."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from numeric.matrices import Array
from numeric.output.figures import legend, literal
from numeric.values.numbers import each
from numeric.values.scalars import brief
from symbolic_mrp.cli.arguments.ranges import Axis
from symbolic_mrp.cli.messages import say

_MOST_NAMED, _MOST_MARKED = 10, 40  # curves in the legend, and points on a curve
_WIDE = 100  # the largest value over the least, from which an axis is logarithmic


def draw(
    ax: Any, axes: list[Axis], values: Array, columns: Sequence[str], title: str, unit: str
) -> None:
    """Draw a curve for each column, and for each value of the other symbols."""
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


def _drawable(value: Any) -> float:
    with suppress(OverflowError):
        if math.isfinite(number := float(value)) and (number or not value):
            return number
    return math.nan


def _is_wide(values: Array) -> bool:
    """Whether half of the values would be lost in the bottom of a linear axis."""
    known = np.sort(values[~np.isnan(values)])
    if not known.size or known[0] <= 0:
        return False
    return bool(known[-1] / _WIDE >= known[0] and known[-1] / 5 > np.median(known))
