"""--set: values for the symbols in a file's formulas."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.arithmetic.scalars import to_fraction
from numeric.checks.entries import converted
from numeric.checks.shapes import per_state_or_transition, shape_of
from numeric.errors import ChainError, listed, quoted, warn
from numeric.files.reading import has_formulas
from numeric.files.source import Source
from numeric.files.tables.cells import floats
from numeric.labels import Labels
from numeric.matrices import entries
from numeric.output.tex import GREEK


class Settings(Mapping[str, Any]):
    """A Greek letter and its name are the same symbol here, since few keyboards have ε."""

    def __init__(self, given: list[str], symbolic: bool, digits: int | None = None) -> None:
        self.symbolic, self.digits = symbolic, digits
        self._values: dict[str, Any] = {}
        self._worked_out: list[str] = []
        for item in (x for text in given for x in re.split(r",(?=[^,=]+=)", text)):
            name, equals, value = item.partition("=")
            if not equals or key(name) in self._values:
                raise ChainError(f"--set {quoted(item)}: write NAME=VALUE, and each name once.")
            self._values[key(name)] = formula(value)
        self._unused = set(self._values)

    def __getitem__(self, name: str) -> Any:
        self._unused.discard(key(name))
        return self._values[key(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def applied(self, found: Source, quiet: bool) -> Source:
        """With values for the symbols. For a numeric chain, no symbol may be left."""
        if has_formulas(found) and _is_square(found):
            labels = Labels(shape_of(found.matrix)[0], found.states)
            matrix = converted(found.matrix.written(), self._entry, labels, "")
            found = replace(
                found, matrix=matrix if self.symbolic else Numbers.from_fractions(matrix)
            )
        if self._worked_out and not (quiet or self or self.symbolic):
            warn(f"worked out as formulas: {listed(self._worked_out, most=3, show=quoted)}.")
        higher = {
            k: self._times(x, found, "second moments")
            for k, x in (found.higher_moments or {}).items()
        }
        found = replace(
            found,
            holding=self._times(found.holding, found, "holding"),
            higher_moments=higher or None,
        )
        if self._unused:
            raise ChainError(
                f"--set: it has no symbol {listed(sorted(self._unused), show=quoted)}."
            )
        return found

    def _times(self, times: Any, found: Source, what: str) -> Any:
        if times is None or not _is_square(found):
            return times
        labels = Labels(shape_of(found.matrix)[0], found.states)
        values = per_state_or_transition(times, labels, what)
        return (
            converted(values, self._entry, labels, what)
            if entries(values).dtype == object
            else values
        )

    def _entry(self, cell: Any) -> Any:
        if not isinstance(cell, str) or not np.isnan(floats([cell])[0]):
            return cell if self.symbolic else to_fraction(cell)
        value = formula(cell, self)
        if self.symbolic:
            return value
        if value.free_symbols:
            example = f"--set {min(map(str, value.free_symbols))}=..."
            raise ChainError(
                f"{quoted(cell)} is not a number. "
                f'If it is a formula, pass {example}, or use "mrp derive"'
            )
        self._worked_out.append(cell)
        return to_fraction(value) if value.is_Rational else self._approximately(cell, value)

    def _approximately(self, cell: str, value: Any) -> Fraction:
        if (simple := value.simplify()).is_Rational:
            return to_fraction(simple)
        if self.digits is None:
            raise ChainError(
                f"{quoted(cell)} is not a fraction, so no result would be exact or certified. "
                "Use a number of digits as the precision, or write it as a decimal"
            )
        return to_fraction(value.evalf(self.digits + 20, maxn=self.digits + 25_000))


def formula(text: str, known: Mapping[str, Any] | None = None) -> Any:
    """The text as an expression."""
    from symbolic_mrp.notation.parse import parse  # sympy is slow to import

    return parse(text, known)


def key(name: str) -> str:
    """One spelling for each way to write a name."""
    name = name.strip().lstrip("\\").replace("µ", "μ")
    name = GREEK.get(name[:1], name[:1]) + name[1:]
    return "epsilon" if name in ("varepsilon", "eps") else name.replace("varphi", "phi")


def _is_square(found: Source) -> bool:
    """If not, the chain will say so."""
    shape = shape_of(found.matrix)
    return len(shape) == 2 and shape[0] == shape[1] > 0
