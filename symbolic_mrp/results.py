"""sympy matrices that a notebook shows as mathematics, or in brief if they are huge."""

from collections.abc import Iterator
from typing import Any

import sympy

from numeric.matrices import Array
from symbolic_mrp.typeset.arrays import of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, is_huge
from symbolic_mrp.typeset.layout import Block
from symbolic_mrp.typeset.printer import Printer


class _Shown(Typeset):
    def _equations(self: Any, style: Style) -> Iterator[Block]:
        printer = Printer(max(self.shape) if style.superscripts else None)
        return of_array(self, style.name, style.width, printer)

    def _summary_if_huge(self: Any) -> str | None:
        huge = is_huge(self) or not len(self)
        return f"A {self.rows} by {self.cols} matrix of formulas" if huge else None

    def _repr_mimebundle_(self: Any, **_: Any) -> dict[str, str]:
        """Jupyter asks for plain text too, which is just as slow to make."""
        brief = f"<{self.rows}×{self.cols} matrix of long formulas>"
        return {
            "text/plain": brief if is_huge(self) else repr(self),
            "text/latex": self._repr_latex_(),
        }


class Result(_Shown, sympy.MutableDenseMatrix):  # type: ignore[misc]
    """A sympy Matrix in all but its display."""


class FixedResult(_Shown, sympy.ImmutableDenseMatrix):  # type: ignore[misc]
    """The same, for the parts of a closed form, which must stay as they were proved."""


def as_matrix(values: Array) -> Result:
    """A vector becomes a column."""
    return Result(len(values), values.shape[1] if values.ndim == 2 else 1, list(values.flat))
