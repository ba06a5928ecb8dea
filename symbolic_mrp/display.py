"""sympy matrices that a notebook shows as mathematics, or in brief if they are huge."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import sympy

from numeric.matrices import Array

_MOST_NODES = 8000  # symbols, numbers and operations: MathJax takes seconds beyond this


def is_huge(expressions: Iterable[Any]) -> bool:
    """It stops counting at the limit, so it is quick however large they are."""
    nodes = (node for x in expressions for node in sympy.preorder_traversal(x))
    return next(islice(nodes, _MOST_NODES, None), None) is not None


class Typeset:
    """Has LaTeX, and shows it in a notebook."""

    def latex(self, **options: Any) -> str:
        """LaTeX for amsmath. The options are those of `symbolic_mrp.latex`.

        Examples
        --------
        >>> from symbolic_mrp import closed_form
        >>> closed_form(3).latex(standalone=True).splitlines()[0]
        '\\\\documentclass{article}'
        """
        from symbolic_mrp.typeset import latex

        return latex(self, **options)

    def _repr_latex_(self) -> str:
        from symbolic_mrp.typeset import for_notebook

        return for_notebook(self)


class _Shown(Typeset):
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
