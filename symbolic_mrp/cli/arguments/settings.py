"""Values for symbols: one for each with --set, and exact ranges or lists with --sweep."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from numeric.checks.entries import converted
from numeric.errors import ChainError, Place, listed, printable, quoted, warn
from numeric.files.reading import has_formulas
from numeric.files.source import Source
from numeric.files.tables.cells import amount_of_money, floats, is_failed_number
from numeric.inputs.shapes import per_state_or_transition, shape_of
from numeric.labels import Labels
from numeric.laws.kinds import FixedTime
from numeric.laws.law_text import is_law_text, typed_law, with_laws_rejoined
from numeric.matrices import Matrix, entries
from numeric.values.numbers import Numbers
from numeric.values.scalars import brief, decimal_context, round_to_digits, to_fraction, to_text
from symbolic_mrp.notation import names
from symbolic_mrp.notation.usage import Usage

_MISSING = re.compile(r"(?i)#?n/a|n\.a\.|<na>|none|null|missing|unknown|\?+|(?-i:NA)")
MOST_VALUES = 10**7  # in a sweep
_SWEEP_FORMS = (
    "write p=0.1:0.9:9 for nine values, p=1e-9:1e-3:7:log for equal ratios, or p=0.1,0.25,1/3."
)


class Settings(Mapping[str, Any]):
    """The values of --set. A Greek letter and its name are one symbol: few keyboards have ε."""

    def __init__(self, given: list[str], symbolic: bool, digits: int | None = None) -> None:
        self.symbolic, self.digits = symbolic, digits
        self._values: dict[object, Any] = {}
        self._unused: dict[object, str] = {}
        self._usage: Usage | None = None
        self._worked_out: list[str] = []
        for item in (x for text in given for x in with_laws_rejoined(assignments([text]), ",")):
            name, equals, value = item.partition("=")
            if not equals or key(name) in self._values:
                raise ChainError(f"--set {quoted(item)}: write NAME=VALUE, and each name once.")
            self._values[key(name)] = value.strip() if is_law_text(value) else formula(value)
            self._unused[key(name)] = name.strip()
        self._names = list(self._unused.values())

    def __getitem__(self, name: str) -> Any:
        self._unused.pop(key(name), None)
        if isinstance(value := self._values[key(name)], str):
            raise ChainError(
                f"--set gives {quoted(name)} a law, which only ~{printable(name)} takes"
            )
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._values)

    def applied(self, found: Source, quiet: bool) -> Source:
        """The source with values for its symbols. For a numeric chain, no symbol may be left."""
        if has_formulas(found) and _is_square(found):
            cells = entries(found.matrix.written())[np.isnan(entries(found.matrix.approx))]
            self._usage = Usage({*cells, *_texts(found.holding)}, self)
            labels = Labels(shape_of(found.matrix)[0], found.states)
            matrix = converted(found.matrix.written(), self._entry, labels, "")
            matrix = matrix if self.symbolic else self._in_numbers(matrix, labels)
            found = replace(found, matrix=matrix)
        if self._worked_out and not (quiet or self or self.symbolic):
            warn(f"worked out as formulas: {listed(self._worked_out, most=3, show=quoted)}.")
        higher = {
            k: self._times(x, found, "second moments")
            for k, x in (found.higher_moments or {}).items()
        }
        holding, clocks = self._times(found.holding, found, "holding"), self._clocks(found)
        return replace(found, clocks=clocks, holding=holding, higher_moments=higher or None)

    def value(self, text: str) -> Any:
        """A number or a formula that is no part of the chain, such as a reward."""
        text = amount_of_money(text)[0]
        if not np.isnan(floats(plain := [text])[0]):
            return to_fraction(plain[0])
        if _MISSING.fullmatch(text):
            raise _missing(text)
        if is_failed_number(text):
            raise ChainError(f"{quoted(text)} is not a finite number")
        if re.fullmatch(r"\(\s*[0-9][0-9.,]*\s*\)", text):
            raise ChainError(
                f"{quoted(text)} may be a loss, as accounts write one. Use a sign instead"
            )
        return self._entry(text) if self.symbolic else self._number(self._entry(text))

    def require_all_used(self) -> None:
        if self._unused:
            unused = listed(sorted(self._unused.values()), show=quoted)
            raise ChainError(f"--set: it has no symbol {unused}.")

    def _times(self, times: Any, found: Source, what: str) -> Any:
        if times is None or not _is_square(found):
            return times
        labels = Labels(shape_of(found.matrix)[0], found.states)
        values = per_state_or_transition(times, labels, what)
        if entries(values).dtype != object:
            return values
        return converted(values, self._time, labels, what)

    def _clocks(self, found: Source) -> list[tuple[str, str, Any]]:
        clocks, time = [], cache(self._time)
        for i, j, clock in found.clocks:
            try:
                clocks.append((i, j, time(clock)))
            except ChainError as error:
                raise error.within(Place(row=i, column=j)) from None
        return clocks

    def _time(self, cell: Any) -> Any:
        """A holding time or a clock. --set may give the parameters of a law, or a whole law."""
        if not is_law_text(cell):
            return self._entry(cell) if self.symbolic else self._number(self._entry(cell))
        typed = typed_law(cell)
        if typed.parameters is None and key(typed.family) in self._values:
            self._unused.pop(key(typed.family), None)
            if not is_law_text(cell := self._values[key(typed.family)]):
                return self._fixed(cell)
            typed = typed_law(cell)
        if self.symbolic:
            from symbolic_mrp.laws.typed_laws import to_time

            return to_time(cell, self, self._usage)
        if typed.parameters is None:
            raise ChainError(
                f'{quoted(cell)} is an unknown law. Use "mrp derive", or say what it is, as in '
                f'--set "{printable(typed.family)}=~Exp(rate=1)"'
            )
        values = (f"{name}={to_text(self._time(x))}" for name, x in typed.parameters.items())
        return f"~{typed.family}({', '.join(values)})"

    def _fixed(self, time: Any) -> Any:
        """The law of a time that always has this value."""
        from symbolic_mrp.laws.unknown_laws import Fixed

        return Fixed(time) if self.symbolic else FixedTime(self._number(time))

    def _in_numbers(self, formulas: Matrix, labels: Labels) -> Numbers:
        from symbolic_mrp.notation.constants import with_row_sums_kept  # sympy is slow to import

        rounded = converted(formulas, self._number, labels, "")
        return Numbers.from_fractions(with_row_sums_kept(rounded, formulas, self.digits))

    def _number(self, value: Any) -> Fraction:
        if isinstance(value, Fraction):
            return value
        from symbolic_mrp.notation.constants import approximately  # sympy is slow to import

        return approximately(value, self.digits)

    def _has_symbols_of(self, cell: str) -> bool:
        return any(key(x) in self._values for x in re.findall(r"\w+", cell))

    def _entry(self, cell: Any) -> Any:
        if not isinstance(cell, str) or not np.isnan(floats([cell])[0]):
            return cell if self.symbolic else to_fraction(cell)
        if _MISSING.fullmatch(cell) and not self._has_symbols_of(cell):
            if not (self.symbolic and re.fullmatch(r"\w/\w|NA", cell)):
                raise _missing(cell)
            warn(f"{quoted(cell)} was taken as a formula, and not as a missing value.")
        value = formula(cell, self, self._usage)
        if self.symbolic:
            return value
        if value.free_symbols:
            example = f"--set {min(map(str, value.free_symbols))}=..."
            raise ChainError(
                f"{quoted(cell)} is not a number. "
                f'If it is a formula, pass {example}, or use "mrp derive"'
            )
        self._worked_out.append(cell)
        return value


def _missing(cell: str) -> ChainError:
    return ChainError(f"{quoted(cell)} marks a missing value. Fill it in, with 0 if there is none")


def assignments(given: Iterable[str]) -> list[str]:
    """Each NAME=VALUE of a flag. Spaces or commas part them, and a value may have commas too."""
    return [x for text in given for x in re.split(r",(?=[^,=]+=)", text)]


def by_name(items: Iterable[str], flag: str, what: str) -> dict[str, str]:
    """The text of each value. `what` is the word for one in an error."""
    found: dict[str, str] = {}
    for item in items:
        name, equals, value = map(str.strip, item.partition("="))
        if not equals or name in found:
            raise ChainError(f"{flag} {quoted(item)}: write NAME={what}, and each name once.")
        found[name] = value
    return found


def formula(text: str, known: Mapping[str, Any] | None = None, usage: Usage | None = None) -> Any:
    """The text as an expression."""
    from symbolic_mrp.notation.parse import parse  # sympy is slow to import

    return parse(text, known, usage)


def key(name: str) -> object:
    """One spelling for each way to write a name."""
    return names.key(_spelled_out(name))


def symbol_named(name: str, symbols: names.ByName[Any], flag: str) -> Any:
    """The symbol that a flag names. "eps" means ε, unless a symbol has that very name."""
    return symbols.require(name if name in symbols else _spelled_out(name), flag)


def _spelled_out(name: str) -> str:
    return "epsilon" if name.strip() == "eps" else name


def _texts(times: Any) -> list[str]:
    return [x for x in np.array(entries(times), dtype=object).flat if isinstance(x, str)]


def _is_square(found: Source) -> bool:
    """Whether the matrix is square. Refusing one that is not is left to the chain."""
    shape = shape_of(found.matrix)
    return len(shape) == 2 and shape[0] == shape[1] > 0


class SweptSymbol(NamedTuple):
    name: str
    values: list[Fraction]
    is_logarithmic: bool = False

    def labels(self, in_floats: bool) -> list[str]:
        """The values as decimals. One that never ends stays a fraction, except in floats."""

        def label(value: Fraction) -> str:
            ends = Fraction(round_to_digits(value, 100)) == value
            if not (ends or in_floats):
                return to_text(value)
            text = brief(value, 100 if ends else 17)
            return f"{Decimal(text):e}" if self.is_logarithmic and 100 * value < 1 else text

        return list(map(label, self.values))


def swept_symbols(given: list[str]) -> list[SweptSymbol]:
    """
    >>> [x.labels(False) for x in swept_symbols(["p=0:1:3,q=1:1e-4:3:log", "r=1/4,1/3"])]
    [['0', '0.5', '1'], ['1', '0.01', '1e-4'], ['0.25', '1/3']]
    """
    return list(map(_swept, assignments(given)))


def _swept(item: str) -> SweptSymbol:
    name, equals, text = (x.strip() for x in item.partition("="))
    try:
        if not (name and equals and text):
            raise ChainError(_SWEEP_FORMS)
        if ":" in text:
            return SweptSymbol(name, *_range([x.strip() for x in text.split(":")]))
        return SweptSymbol(name, [to_fraction(x.strip()) for x in text.split(",")])
    except ChainError as error:
        raise ChainError(f"--sweep {quoted(item)}: ", *error.parts) from None


def _range(parts: list[str]) -> tuple[list[Fraction], bool]:
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise ChainError(_SWEEP_FORMS)
    first, last = map(to_fraction, parts[:2])
    if not (re.fullmatch("[0-9]{1,9}", parts[2]) and 2 <= (count := int(parts[2])) <= MOST_VALUES):
        raise ChainError(
            f"the third part is how many values, from 2 to {MOST_VALUES:,}, and not a step."
        )
    if not parts[3:]:
        return [first + (last - first) * k / (count - 1) for k in range(count)], False
    if min(first, last) <= 0:
        raise ChainError("both ends of a logarithmic range must be above 0.")
    return [first, *_between(first, last, count - 1), last], True


def _between(first: Fraction, last: Fraction, steps: int) -> list[Fraction]:
    """The inner values of a logarithmic range, rounded to the digits that are printed."""
    wide, short = decimal_context(40), decimal_context(15)
    value = round_to_digits(first, 40)
    ratio = wide.power(round_to_digits(last / first, 40), wide.divide(Decimal(1), steps))
    return [Fraction(short.plus(value := wide.multiply(value, ratio))) for _ in range(steps - 1)]
