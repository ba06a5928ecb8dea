"""floats="binary": the numbers of a file, as a program that computes in floats holds them."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from numeric.errors import ChainError, Place, quoted
from numeric.files.source import Options, Source
from numeric.inputs.shapes import is_dictionary
from numeric.matrices import Array, Edges, elementwise, entries
from numeric.values.numbers import Numbers, each_distinct
from numeric.values.scalars import nearest_float, to_fraction

_FLOATS = Place(argument="floats")


def in_stored_bits(found: Source, options: Options) -> Source:
    """The source with each number that is not a float yet as the nearest float64."""
    if options.floats != "binary":
        raise ChainError(_FLOATS, f' must be "decimal" or "binary", not {quoted(options.floats)}.')
    if found.clocks or options.undirected:
        raise ChainError(_FLOATS, " is for a matrix as it is stored, and this one is worked out.")
    matrix = _rounded(found.matrix)
    if matrix is not found.matrix:
        for cell in entries(matrix).flat:
            if not isinstance(cell, float | np.floating):
                raise ChainError(_FLOATS, f" is for numbers, and {quoted(cell)} is not one.")
        matrix = elementwise(_narrowest, matrix)
    holding, higher = _rounded(found.holding), _rounded(found.higher_moments)
    return replace(found, matrix=matrix, holding=holding, higher_moments=higher)


def _rounded(value: Any) -> Any:
    """A number, or each in a container. What is not a number, such as a law, stays as it is."""
    if isinstance(value, Numbers):
        value = value.written()
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    if is_dictionary(value):
        return {key: _rounded(x) for key, x in value.items()}
    if isinstance(value, np.ndarray | Edges) and entries(value).dtype.kind in "OU":
        return elementwise(partial(each_distinct, _rounded), value)
    if isinstance(value, str | int | Fraction | Decimal):
        with suppress(ChainError):
            return nearest_float(to_fraction(value))
    return value


@np.errstate(all="ignore")
def _narrowest(values: Array) -> Array:
    """As float32 if that holds them all, so that its rounding is allowed in the sum of a row."""
    wide = values.astype(np.float64)
    return narrow if ((narrow := wide.astype(np.float32)) == wide).all() else wide
