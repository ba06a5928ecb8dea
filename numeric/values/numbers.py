"""The input's numbers: floats at once, and exact when somebody asks."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from numeric.matrices import (
    Array,
    Edges,
    Indices,
    Mask,
    Matrix,
    block,
    elementwise,
    entries,
    row_sums,
    with_entries,
)
from numeric.values.scalars import Irrational, exact_sum, nearest_float, to_fraction, to_ratio

_FEW = 32  # entries, among which it does not pay to look for repeats
_SHORT = 2000  # bits in a common denominator


@dataclass(frozen=True, eq=False)
class Numbers:
    """An array or sparse matrix of exact numbers, for which the float paths pay nothing.

    `approx` holds their nearest floats, with the smallest subnormal in place of what would
    round to 0, so it has the exact pattern of zeros. `source()` gives them as written, as text
    or fractions. Without a source, the floats are what was written.

    Weights that came from a `division` of rows say so. An arithmetic may then repeat it, which is
    quicker than reading a Fraction for each entry.
    """

    approx: Any
    source: Callable[[], Any] | None = None
    floats: str | None = None  # "decimal" or "binary", if they were given as floats
    division: RowDivision | None = field(default=None, kw_only=True)

    @classmethod
    def from_fractions(cls, matrix: Matrix) -> Numbers:
        return cls(elementwise(nearest_floats, matrix), lambda: matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        source = None if self.source is None else partial(_same, self.source())
        return Numbers, (self.approx, source, self.floats)

    def written(self) -> Any:
        """The same matrix, with its entries as they were given."""
        return self.approx if self.source is None else self.source()

    def exact(self) -> Any:
        """The same matrix, of Fractions."""
        convert = partial(to_fraction, binary=self.floats == "binary")
        return elementwise(partial(each_distinct, convert), self.written())

    def converted(
        self, quotient: Callable[[int, int], Any], irrational: Callable[[Irrational], Any]
    ) -> Any:
        """The same matrix, of what a function makes of each numerator and denominator.

        Another function takes each entry that only stands for an irrational number.
        """
        binary = self.floats == "binary"

        def convert(x: Any) -> Any:
            return irrational(x) if type(x) is Irrational else quotient(*to_ratio(x, binary))

        return elementwise(partial(each_distinct, convert), self.written())

    def exact_sums(self, rows: Mask) -> Array:
        """The sums of these rows, as Fractions."""
        part = block(self.written(), rows, np.ones(self.approx.shape[1], dtype=bool))
        if (repeated := _sums_of_repeated(part, self.floats == "binary")) is not None:
            return repeated
        cells = np.split(part.values, part.row_starts()[1:-1]) if isinstance(part, Edges) else part
        sums = (exact_sum(row, self.floats == "binary") for row in cells)
        return np.fromiter(sums, dtype=object, count=part.shape[0])

    def float64(self) -> Any:
        """The same matrix, of the nearest float64s. It may be `approx` itself."""
        if entries(self.approx).dtype == np.float64:
            return self.approx
        widen = _printed if self.floats == "decimal" else partial(np.asarray, dtype=np.float64)
        return elementwise(widen, self.approx)

    def rearranged(self, move: Callable[[Any], Any]) -> Numbers:
        """Apply a function that moves or drops entries, and computes nothing."""
        source = self.source
        moved = None if source is None else _once(lambda: move(source()))
        return Numbers(move(self.approx), moved, self.floats)

    def derived(
        self, approx: Any, compute: Callable[[Any], Any], division: RowDivision | None = None
    ) -> Numbers:
        """Numbers whose float64s are known, and which `compute` gives exactly from these."""
        return Numbers(approx, _once(lambda: compute(self.exact())), self.floats, division=division)


class RowDivision(NamedTuple):
    """Each row of `weights` over its sum with the `diagonal`, except for the `undivided` rows.

    With no diagonal, only a sum that is above 1 divides its row.
    """

    weights: Numbers
    diagonal: Numbers | None = None
    undivided: Mask | None = None


def each(function: Callable[[Any], Any], values: Array, dtype: DTypeLike = object) -> Array:
    """Apply a function to every entry. Unlike a ufunc, it sees float32 entries as float32."""
    result = np.fromiter(map(function, values.flat), dtype=dtype, count=values.size)
    return result.reshape(values.shape)


def each_distinct(function: Callable[[Any], Any], values: Array) -> Array:
    """As `each`, with one call for each distinct entry. A large model seldom has many."""
    if values.size < _FEW:
        return each(function, values)
    distinct, which = distinct_entries(values)
    return each(function, distinct)[which]


def distinct_entries(values: Array) -> tuple[Array, Indices]:
    """The distinct entries, and the place of each entry among them.

    Text, floats and Fractions are compared by value. Other objects count as one only if they are
    one, since numbers of two types may be equal and yet be read differently.
    """
    flat = values.ravel()
    if flat.dtype == object and set(map(type, flat)) == {float}:
        flat = flat.astype(np.float64)
    if flat.dtype != object:
        distinct, which = _one_for_each_key(flat, flat)
        return distinct, which.reshape(values.shape)
    objects, which = _one_for_each_key(flat, each(id, flat, np.uintp))
    if not {str, float, Fraction}.isdisjoint(map(type, objects)):
        seen: dict[object, int] = {}
        keys = map(seen.setdefault, map(_value_or_identity, objects), range(len(objects)))
        objects, among_these = _one_for_each_key(objects, np.fromiter(keys, np.intp))
        which = among_these[which]
    return objects, which.reshape(values.shape)


def _value_or_identity(x: object) -> object:
    if type(x) is str or type(x) is float:
        return x
    return x.as_integer_ratio() if type(x) is Fraction else (id(x),)  # a Fraction is slow to hash


def _one_for_each_key(values: Array, keys: Array) -> tuple[Array, Indices]:
    distinct, which = np.unique(keys, return_inverse=True)
    places = np.empty(len(distinct), dtype=np.intp)
    places[which] = np.arange(len(values))
    return values[places], which


def _sums_of_repeated(matrix: Matrix, binary: bool) -> Array | None:
    """Exact row sums in integers, if the entries repeat and have a short common denominator."""
    if entries(matrix).size < _FEW:
        return None
    distinct, which = distinct_entries(entries(matrix))
    if 4 * len(distinct) > which.size:
        return None
    exact, common = each(partial(to_fraction, binary=binary), distinct), 1
    for x in exact:
        if (common := math.lcm(common, x.denominator)).bit_length() > _SHORT:
            return None
    numerators = each(lambda x: x.numerator * (common // x.denominator), exact)[which]
    sums = row_sums(with_entries(matrix, numerators))
    return each(cache(lambda total: Fraction(total, common)), sums)


def _once(compute: Callable[[], Any]) -> Callable[[], Any]:
    """As functools.cache, whose making would be a tenth of a small chain's whole call."""
    found: list[Any] = []

    def value() -> Any:
        if not found:
            found.append(compute())
        return found[0]

    return value


def _same(value: Any) -> Any:
    return value


def nearest_floats(values: Array) -> Array:
    return each(nearest_float, values, np.float64)


def _printed(values: Array) -> Array:
    """float32's 0.1 means 1/10, which is not its value as a float64."""
    return values.astype(str).astype(np.float64)
