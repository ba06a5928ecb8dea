"""What has LaTeX, and shows it in a notebook."""

from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any, NamedTuple

import sympy

from numeric.errors import ChainError, Place
from numeric.output import tex
from symbolic_mrp.field.kinds import Expression, FormulaLike
from symbolic_mrp.typeset.layout import Block, aligned

_MOST_NODES = 8000  # symbols, numbers and operations: MathJax takes seconds beyond this
_NODES_IN_A_WORD = 40  # that each 64 bits of a number count for


def is_huge(expressions: Iterable[Expression]) -> bool:
    """Whether the formulas are too long for a notebook. It stops counting at the limit.

    Long numbers count too: Python refuses to print one of over 4,300 digits.
    """
    nodes = (node for x in expressions for node in sympy.preorder_traversal(x))
    sizes = (1 + _NODES_IN_A_WORD * _words(x) if x.is_Rational else 1 for x in nodes)
    return any(total > _MOST_NODES for total in accumulate(sizes))


def _words(number: Expression) -> int:
    return (number.p.bit_length() + number.q.bit_length()) // 64


class Style(NamedTuple):
    """The options of `symbolic_mrp.latex`."""

    name: str = ""
    width: float = tex.WIDTH
    superscripts: bool = False
    using: Mapping[Any, FormulaLike] | None = None


class Typeset:
    """A result that has LaTeX. A subclass gives its equations, and says when they are too long."""

    def latex(self, *, standalone: bool = False, **options: Any) -> str:
        """LaTeX for amsmath. The options are those of `symbolic_mrp.latex`.

        Examples
        --------
        >>> from symbolic_mrp import closed_form
        >>> closed_form(3).latex(standalone=True).splitlines()[0]
        '\\\\documentclass{article}'
        """
        style = Style(**options)
        body = aligned(equations_of(self, style), style.width)
        return tex.document(body) if standalone else body

    def _equations(self, style: Style) -> Iterable[Block]:
        raise NotImplementedError

    def _summary_if_huge(self) -> str | None:
        """A few words on what it is, if showing it would freeze the page."""
        return None

    def _repr_latex_(self) -> str:
        if what := self._summary_if_huge():
            return rf"$\text{{{what}: too long to show. Take an entry, or use .latex().}}$"
        return aligned(self._equations(Style()), tex.WIDTH, markdown=True)


def equations_of(result: Typeset, style: Style) -> Iterable[Block]:
    """A result's equations, for a caller that puts several results on one page."""
    if style.using is not None and not isinstance(result, sympy.MatrixBase):
        raise ChainError(Place(argument="using"), " is for a formula, or a matrix of formulas.")
    return result._equations(style)
