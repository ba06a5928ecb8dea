"""Elasticities as formulas."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from numeric import progress
from numeric.arithmetic.precision import run
from numeric.chain import ChainLike, model_of
from numeric.errors import printable
from numeric.inputs.start import Start
from numeric.matrices import Edges, dense, elementwise
from numeric.quantities.sensitivity import checked_rule
from numeric.threads import one_at_a_time
from symbolic_mrp.chain import as_chain
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.results import Naming, Result, as_matrix, axes_of, naming_of
from symbolic_mrp.typeset.arrays import of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, is_huge
from symbolic_mrp.typeset.layout import Block
from symbolic_mrp.typeset.printer import Printer, plain

_SYMBOL = r"\mathcal{E}"


@one_at_a_time
def elasticities(
    quantity: Callable[..., Any], chain: ChainLike, state: Start = None, **arguments: Any
) -> "Elasticities":
    """∂ log x / ∂ log p_ij for every transition, and ∂ log x / ∂ log μ_i for every holding time.

    Each entry moves on its own, even where several share a symbol. See `numeric.elasticities`.

    Parameters
    ----------
    quantity : hitting_times, hitting_probabilities or stationary
    chain : Chain, or anything that Chain accepts
    state : state
        The one whose share is meant; or the start, which may be a distribution.
    **arguments
        Those of `quantity`: `targets`, `avoid`, `conditional`, `embedded` and `holding`.
        A start may be given as `start`, in place of `state`.

    Returns
    -------
    Elasticities
        With the sympy matrices `transitions`, N×N, and `holding`, a column.

    Examples
    --------
    >>> from symbolic_mrp import stationary
    >>> elasticities(stationary, [["1-a", "a"], ["b", "1-b"]], 0)
    1 → 2  -a/(a + b)
    2 → 1  a/(a + b)
    """
    chain = as_chain(chain, arguments.pop("holding", None))
    reader, labels = FormulaReader(chain), model_of(chain).labels
    rule = checked_rule(quantity, reader, state, arguments)
    process = reader.process()
    with progress.shown():
        values, holding = run(lambda _: rule(process), process.arithmetic)
    if isinstance(pattern := model_of(chain).weights.approx, Edges):
        values = dense(elementwise(lambda _: values, pattern))
    return Elasticities(
        as_matrix(values, Naming(_SYMBOL, labels, labels)),
        as_matrix(holding, Naming(_SYMBOL + r"^{\mathrm{hold}}", labels)),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Elasticities(Typeset):
    """What `elasticities` returns. It displays those of the transitions that are not 0."""

    transitions: Result
    holding: Result

    def __repr__(self) -> str:
        labels = naming_of(self.transitions).rows
        assert labels is not None
        entries = sorted(self.transitions.todok().items())
        lines = {printable(" → ".join(labels.of(place))): plain(x) for place, x in entries}
        size = max(map(len, lines), default=0)
        return "\n".join(f"{x:{size}}  {y}" for x, y in lines.items()) or "0 for every transition"

    def _equations(self, style: Style) -> Iterator[Block]:
        E, name = self.transitions, style.name or _SYMBOL
        return of_array(E, name, style.width, Printer(), axes=axes_of(E), zeros=False)

    def _summary_if_huge(self) -> str | None:
        return "Elasticities" if is_huge(self.transitions.values()) else None
