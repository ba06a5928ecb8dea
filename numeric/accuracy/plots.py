"""Plots. They need the "plot" extra."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from numeric import gallery
from numeric.accuracy import scoring
from numeric.accuracy.digits import Digits, as_array, ratio
from numeric.arithmetic.precision import Precision
from numeric.chain import Structure
from numeric.errors import ChainError, import_extra
from numeric.output.figures import axes, legend, literal
from numeric.quantities.passage import passage_times
from numeric.values.numbers import each
from numeric.values.scalars import to_fraction

_LABELLED_UP_TO = 30  # states


def plot_epsilon(
    family: str = "TP4",
    epsilons: Iterable[object] | None = None,
    precision: Precision = "float64",
    solvers: Mapping[str, scoring.Solver | str] | None = None,
    ax: Any = None,
    *,
    alone: bool = False,
) -> Any:
    """The accurate digits of the worst entry of M, against the coupling ε, for each method.

    Parameters
    ----------
    family : str
        One of the gallery that has the parameter epsilon.
    epsilons : list, optional
        By default 1e-1 to 1e-18.
    precision : a float format or Bits
    solvers : dict from name to function, optional
        Your own, as for `score`. A failure is drawn as 0 digits.
    ax : matplotlib Axes, optional
    alone : bool
        Draw only the `solvers`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> len(plot_epsilon(epsilons=[1e-1, 1e-9]).lines)
    6
    """
    if alone and not solvers:
        raise ChainError("alone=True draws only your own solvers. Give them as solvers={name: f}.")
    ax, dtype = axes(ax, (6.4, 3.8)), scoring.float_types([precision])[0]
    given = [f"1e-{k}" for k in range(1, 19)] if epsilons is None else list(epsilons)
    own = {name: scoring.as_method(x, "passage_times") for name, x in (solvers or {}).items()}
    curves: dict[str, list[float]] = {}
    top = math.floor((dtype.bits - 1) * math.log10(2)) + 2
    for epsilon in given:
        chain = gallery.load(family, epsilon=epsilon)
        truth = passage_times(chain, scoring.truth_for([dtype]))
        for name, method in (own if alone else scoring.methods(truth, dtype) | own).items():
            digits, _ = scoring.attempt(method, chain, truth, dtype)
            curves.setdefault(name, []).append(min(digits.min, top) if digits else 0)
    x = [float(to_fraction(epsilon)) for epsilon in given]
    lines, colours = [], _colours(len(curves))
    for k, (name, worst) in enumerate(curves.items()):
        is_ceiling = name == scoring.CEILING
        marked = {"color": colours[k], "marker": "osD^vPX"[k % 7]}
        style = {"color": "0.4", "linestyle": ":"} if is_ceiling else marked
        lines += ax.plot(x, worst, label=literal(name), markersize=4, linewidth=1.2, **style)
    ax.set(xscale="log", xlabel="coupling ε", ylabel="accurate digits, worst entry")
    ax.set_title(literal(f"M of {family} in {dtype}"))
    ax.set(ylim=(-0.5, top + 0.3), yticks=range(0, top + 1, 2 * (top // 24 + 1)))
    ax.xaxis.set_inverted(True)
    ax.grid(alpha=0.25)
    legend(ax, lines, list(curves), loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return ax


def _colours(count: int) -> list[Any]:
    """So many that all differ."""
    colormaps = import_extra("matplotlib", "plot").colormaps
    if count <= 10:
        return list(colormaps["tab10"].colors)
    return list(map(tuple, colormaps["turbo"](np.linspace(0.05, 0.95, count))))


def plot_matrix(values: object, chain: Structure | None = None, ax: Any = None) -> Any:
    """A heat map of log10 M, or of the entries of `accurate_digits`.

    Grey stands for 0 or inf in M, and for an exact entry among digits.

    Parameters
    ----------
    values : array of any number type, or Digits
    chain : Chain, optional
        For the labels.
    ax : matplotlib Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> plot_matrix(passage_times(gallery.load("TP44"))).get_xlabel()
    'to'
    """
    shown = values.entries if isinstance(values, Digits) else each(_log10, as_array(values), float)
    if shown.ndim != 2 or (chain is not None and shown.shape != (len(chain),) * 2):
        raise ChainError(f"a result of shape {shown.shape} is not a matrix over the states.")
    ax = axes(ax, (5, 4))
    colours = import_extra("matplotlib", "plot").colormaps["viridis"].with_extremes(bad="0.85")
    height, width = shown.shape
    extent = (0.5, width + 0.5, height + 0.5, 0.5)
    image = ax.imshow(np.ma.masked_invalid(shown), cmap=colours, extent=extent)
    label = "accurate digits" if isinstance(values, Digits) else "log₁₀ of the time"
    ax.figure.colorbar(image, ax=ax, label=label)
    for axis, count in ((ax.xaxis, width), (ax.yaxis, height)):
        if count <= _LABELLED_UP_TO:
            names = map(str, range(1, count + 1)) if chain is None else chain.states
            axis.set_ticks(range(1, count + 1), list(map(literal, names)))
    if chain is not None and max(map(len, chain.states)) > 3:
        ax.tick_params(axis="x", labelrotation=90)
    ax.set(xlabel="to", ylabel="from")
    return ax


def _log10(value: object) -> float:
    parts = ratio(value)
    if isinstance(parts, float) or parts[0] <= 0:
        return math.nan
    return math.log10(parts[0]) - math.log10(parts[1])
