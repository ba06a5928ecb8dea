"""What the plots share."""

from typing import Any

from numeric.errors import import_extra, printable


def axes(ax: Any, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    return import_extra("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]


def literal(text: str) -> str:
    """matplotlib would take what is between dollar signs for mathematics."""
    return printable(text).replace("$", r"\$")
