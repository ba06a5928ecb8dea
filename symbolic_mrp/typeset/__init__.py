"""LaTeX for a paper, and for a notebook."""

from collections.abc import Iterable
from typing import Any

from numeric.chain import Structure
from numeric.output import tex
from numeric.output.table import Table
from symbolic_mrp.chain import as_chain
from symbolic_mrp.display import is_huge
from symbolic_mrp.forms import ClosedForm
from symbolic_mrp.steps import Steps
from symbolic_mrp.typeset import blocks, layout
from symbolic_mrp.typeset.printer import Printer

_LARGEST_SHOWN = 4  # states of a closed form


def latex(
    result: Any,
    name: str = "",
    *,
    standalone: bool = False,
    superscripts: bool = False,
    width: float = tex.WIDTH,
) -> str:
    r"""LaTeX for amsmath, as displayed equations that are ready to paste.

    Long sums break across lines, and a matrix that is too wide becomes a list of entries.

    Parameters
    ----------
    result
        A closed form, reduction steps, a chain, a table, or a matrix, vector or single value
        of formulas or numbers.
    name : str, optional
        LaTeX for the left side of a matrix or a value, such as "M" or r"\pi".
    standalone : bool
        Give a whole document.
    superscripts : bool
        Write the general chain's symbols with the paper's superscript (n).
    width : float
        Of the text, in points of 10-point type. The default is 15 cm.

    Examples
    --------
    >>> print(latex("-p + 1", name="q"))
    \begin{align*}
    q &= 1 - p
    \end{align*}
    """
    if isinstance(result, Table):
        body = result.format("latex").rstrip()
    else:
        body = aligned(_blocks(result, name, width, superscripts), width)
    return tex.document(body) if standalone else body


def aligned(found: Iterable[layout.Block], width: float = tex.WIDTH, markdown: bool = False) -> str:
    """Each block as an alignment. Both MathJax and KaTeX take the Markdown form."""
    before, after = (r"\begin{align*}", r"\end{align*}")
    if markdown:
        before, after = "$$\n\\begin{aligned}", "\\end{aligned}\n$$\n"
    rows = (" \\\\\n".join(layout.lines(block, width)) for block in found)
    return "\n".join(f"{before}\n{body}\n{after}" for body in rows)


def for_notebook(result: Any) -> str:
    """The mathematics, or a line about it if the page would freeze."""
    if isinstance(result, ClosedForm):
        huge = result.n > _LARGEST_SHOWN
        what = f"The closed form for {result.n} states"
    elif isinstance(result, Steps):
        parts = [*result, *result.approaches.values()]
        huge = is_huge(x for matrix, vector, pivot in parts for x in (*matrix, *vector, pivot))
        what = f"The reduction of {len(result)} states"
    elif isinstance(result, Structure):
        huge = len(result) > 40 or is_huge(as_chain(result).P)
        what = f"A chain on {len(result):,} states"
    else:
        huge, what = (
            is_huge(result) or not len(result),
            f"A {result.rows} by {result.cols} matrix of formulas",
        )
    if huge:
        return rf"$\text{{{what}: too long to show. Take an entry, or use .latex().}}$"
    return aligned(_blocks(result, "", tex.WIDTH, False), markdown=True)


def _blocks(result: Any, name: str, width: float, superscripts: bool) -> Iterable[layout.Block]:
    if isinstance(result, ClosedForm):
        return blocks.of_form(result, width, superscripts)
    if isinstance(result, Steps):
        return blocks.of_steps(result, width, superscripts)
    named = {name: result}
    if isinstance(result, Structure):
        chain = as_chain(result)
        named = {"Q": chain.Q} if chain.is_continuous else {"P": chain.P}
        named |= {r"\mu": chain.holding} if chain._model.holding else {}
    printer = Printer(max(getattr(result, "shape", ()), default=None) if superscripts else None)
    return [block for key, x in named.items() for block in blocks.of_array(x, key, width, printer)]
