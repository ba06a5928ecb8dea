"""Files whose cells are formulas."""

from collections.abc import Iterable
from inspect import signature
from typing import Any

import numeric
from numeric.chain import Times
from numeric.files.contents import Readable
from numeric.files.reading import read_as
from numeric.files.source import Options
from symbolic_mrp.chain import Chain


def read(
    source: Readable,
    holding: Times = None,
    states: Iterable[object] | None = None,
    repair: str | None = None,
    *,
    transpose: bool = False,
    **options: Any,
) -> Chain:
    """A symbolic chain from a file or a typed matrix.

    Parameters
    ----------
    source, holding, states, repair, transpose, **options
        As for `numeric.read`.

    Examples
    --------
    >>> read("[1-p p; .1-ε .9+ε]").P[1, :]
    Matrix([[1/10 - ε, ε + 9/10]])
    """
    if unknown := options.keys() - signature(numeric.read).parameters.keys():
        raise TypeError(f"read() got an unexpected keyword argument {unknown.pop()!r}")
    said = Options(holding=holding, states=states, repair=repair, transpose=transpose, **options)
    return read_as(Chain, source, said)
