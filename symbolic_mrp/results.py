"""sympy matrices that know their states, and that a notebook shows as mathematics."""

import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import sympy

from numeric.errors import ChainError, printable, quoted
from numeric.labels import Labels
from numeric.matrices import Array
from symbolic_mrp.definitions import to_state
from symbolic_mrp.field.kinds import Expression, FormulaMatrix
from symbolic_mrp.notation.expressions import merging_of_namesakes, symbols_in
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.typeset.arrays import Axes, of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, is_huge
from symbolic_mrp.typeset.layout import Block
from symbolic_mrp.typeset.printer import Printer, plain


class Naming(NamedTuple):
    """A result's symbol in LaTeX, and what its axes run over. A vector has no `columns`."""

    symbol: str = ""
    rows: Labels | None = None
    columns: Labels | None = None


class _Shown(Typeset):
    _naming = Naming()

    def _equations(self: FormulaMatrix, style: Style) -> Iterator[Block]:
        printer = Printer(max(self.shape) if style.superscripts else None)
        name = style.name or self._naming.symbol
        values, stated = to_state(self, style.using)
        return of_array(values, name, style.width, printer, axes=axes_of(self), definitions=stated)

    def subs(self: FormulaMatrix, *args: Any, **kwargs: Any) -> Any:
        """sympy's `subs`, but any spelling finds a symbol, and text is parsed, not evaluated."""
        if len(args) == 2:
            args = ([args],)
        if len(args) == 1:
            given, symbols = args[0], symbols_in(self.flat())
            known = ByName({x.name: x for x in symbols})
            pairs = [
                (symbol, parse(new, known) if isinstance(new, str) else new)
                for old, new in (given.items() if hasattr(given, "items") else given)
                for symbol in _meant_by(old, symbols)
            ]
            args = (dict(pairs) if hasattr(given, "items") or isinstance(given, set) else pairs,)
        return super().subs(*args, **kwargs)  # type: ignore[misc]

    def _summary_if_huge(self: FormulaMatrix) -> str | None:
        huge = is_huge(self) or not len(self)
        return f"A {self.rows} by {self.cols} matrix of formulas" if huge else None

    def _repr_mimebundle_(self: FormulaMatrix, **_: object) -> dict[str, str]:
        """Both forms for Jupyter. A huge matrix gets a summary for its plain text too."""
        brief = f"<{self.rows}×{self.cols} matrix of long formulas>"
        text = brief if is_huge(self) else repr(self)
        return {"text/plain": text, "text/latex": self._repr_latex_()}


class Result(_Shown, sympy.MutableDenseMatrix):  # type: ignore[misc]
    """A sympy Matrix that displays with the names of its states, and can be indexed by them."""

    def __getitem__(self, key: Any) -> Any:
        # sympy's own m[i, 0] is a row and a column, even if a state is named (i, 0).
        caller = sys._getframe(1).f_globals.get("__name__", "")
        if self._naming.rows and not caller.startswith("sympy."):
            key = self._positions(key)
        return super().__getitem__(key)

    def __repr__(self) -> str:
        axes = axes_of(self)
        if not (axes.is_vector and axes.rows):
            return str(sympy.sstr(self))
        labels = list(map(printable, axes.rows))
        size = max(map(len, labels))
        rows = zip(labels, self.flat(), strict=True)
        return "\n".join(f"{label:{size}}  {plain(x)}" for label, x in rows)

    def applyfunc(self, f: Callable[[Expression], Expression]) -> "Result":
        """Apply f to each entry. The result keeps the states, but not the quantity's symbol."""
        return named(super().applyfunc(f), self._naming._replace(symbol=""))

    def subs(self, *args: Any, **kwargs: Any) -> "Result":
        """With values for symbols, given as sympy's `subs` takes them. The states are kept."""
        result = super().subs(*args, **kwargs)
        return named(result.xreplace(merging_of_namesakes(result.flat())), self._naming)

    def copy(self) -> "Result":
        return named(super().copy(), self._naming)

    def _eval_transpose(self) -> "Result":
        symbol, rows, columns = self._naming
        naming = Naming("", columns, rows) if columns else Naming(symbol, rows)
        return named(super()._eval_transpose(), naming)

    def _positions(self, key: Any) -> Any:
        _, rows, columns = self._naming
        assert rows is not None
        is_pair = isinstance(key, tuple) and len(key) == 2
        if columns is None and (not is_pair or rows.named(key) is not None):
            return _position(key, rows)
        if is_pair and columns is None:
            rows.warn_if_like_a_state(key, "index")
        if is_pair:
            return _position(key[0], rows), _position(key[1], columns or rows)
        if isinstance(key, str):
            raise ChainError(f"give a row and a column, as in [{quoted(key)}, :].")
        return key


class FixedResult(_Shown, sympy.ImmutableDenseMatrix):  # type: ignore[misc]
    """The parts of a closed form, which must stay as they were proved."""

    _written: Callable[[Style], Iterator[Block]] | None = None  # in the Δs; see `written_as`

    def _equations(self, style: Style) -> Iterator[Block]:
        if self._written is None or style.using is not None:
            return super()._equations(style)
        return self._written(style)


def written_as(part: FixedResult, equations: Callable[[Style], Iterator[Block]]) -> FixedResult:
    """Have a part shown as its closed form shows it. What is derived from it is shown as usual."""
    part._written = equations
    return part


def as_matrix(values: Array, naming: Naming | None = None) -> Result:
    """A vector becomes a column."""
    result = Result(len(values), values.shape[1] if values.ndim == 2 else 1, list(values.flat))
    return named(result, naming or Naming())


def named(result: Result, naming: Naming) -> Result:
    result._naming = naming
    return result


def naming_of(matrix: FormulaMatrix) -> Naming:
    return getattr(matrix, "_naming", Naming())


def axes_of(matrix: FormulaMatrix) -> Axes:
    """The labels of a result's axes; none if they are 1 to N, or if its shape has changed."""
    _, rows, columns = naming_of(matrix)
    if rows is None or len(matrix) != rows.count * (columns.count if columns else 1):
        return Axes()
    if rows.are_default and (columns is None or columns.are_default):
        return Axes(is_vector=columns is None)
    return Axes(rows.all, columns.all if columns else None, columns is None)


def _position(key: object, labels: Labels) -> object:
    """The position for a label. An integer or a slice is left for sympy to read."""
    if isinstance(key, list):
        return [_position(x, labels) for x in key]
    if isinstance(key, slice) or hasattr(key, "__index__"):
        return key
    if isinstance(key, str | tuple) or labels.named(key) is not None:
        return int(labels.positions([key], "index")[0])
    return key


def _meant_by(old: object, symbols: set[sympy.Symbol]) -> list[object]:
    """The symbols that have this name, or else another spelling of it; or else `old` itself."""
    if not (isinstance(old, str) or type(old) is sympy.Symbol):
        return [old]
    name = ByName({x.name: x.name for x in symbols}).get(str(old))
    return [x for x in symbols if x.name == name] or [old]
