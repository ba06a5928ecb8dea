"""LaTeX for any result of either package."""

from typing import Any

from numeric.chain import Structure
from numeric.diagrams.diagram import Diagram
from numeric.output import tex
from numeric.output.table import Table
from numeric.threads import one_at_a_time
from symbolic_mrp.chain import as_chain
from symbolic_mrp.definitions import Using, to_state
from symbolic_mrp.typeset.arrays import of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, equations_of
from symbolic_mrp.typeset.layout import aligned
from symbolic_mrp.typeset.printer import Printer


@one_at_a_time
def latex(
    result: Any,
    name: str = "",
    *,
    standalone: bool = False,
    superscripts: bool = False,
    width: float = tex.WIDTH,
    using: Using | None = None,
) -> str:
    r"""LaTeX for amsmath, as displayed equations that are ready to paste.

    Long sums break across lines, and a matrix that is too wide becomes a list of entries.
    A long sum that recurs is named, and stated once. A long regular sum is written with Σ.

    Parameters
    ----------
    result
        A closed form, reduction steps, a chain, a table, or a matrix, vector or single value
        of formulas or numbers. A diagram gives TikZ.
    name : str, optional
        LaTeX for the left side of a matrix or a value, such as "M" or r"\pi". A result of
        ours has its usual letter.
    standalone : bool
        Give a whole document.
    superscripts : bool
        Write the general chain's symbols with the paper's superscript (n).
    width : float
        Of the text, in points of 10-point type. The default is 15 cm.
    using : dict, optional
        Definitions, as for `tidy`, which are stated under the result. If it does not have their
        names yet, it is rewritten in them.

    Examples
    --------
    >>> print(latex("-p + 1", name="q"))
    \begin{align*}
    q &= 1 - p
    \end{align*}
    >>> print(latex("λ/(μ - λ)", name="L", using={"ρ": "λ/μ"}))
    \begin{align*}
    L &= \frac{\rho}{1 - \rho}
    \end{align*}
    \begin{align*}
    \text{where} \quad \rho &= \frac{\lambda}{\mu}
    \end{align*}
    """
    if isinstance(result, Diagram):
        return result.latex(standalone=standalone)
    result = as_chain(result) if isinstance(result, Structure) else result
    if isinstance(result, Table) and using is None:
        body = tex.to_latex(result)
    elif isinstance(result, Typeset):
        body = aligned(equations_of(result, Style(name, width, superscripts, using)), width)
    else:
        level = max(getattr(result, "shape", ()), default=None) if superscripts else None
        values, stated = to_state(result, using)
        body = aligned(of_array(values, name, width, Printer(level), definitions=stated), width)
    return tex.document(body) if standalone else body
