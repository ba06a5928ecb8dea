"""The derivation, step by step."""

from collections.abc import Iterator, Sequence
from typing import Any

from numeric.arithmetic.numbers import each
from numeric.chain import ChainLike, Times
from numeric.matrices import Array
from numeric.quantities.reduced import all_stages
from numeric.reduction.kohlas import Approach, approaches
from numeric.reduction.step import Stage, stages
from symbolic_mrp.algebra.field import Field
from symbolic_mrp.chain import as_chain, field_of, process_of
from symbolic_mrp.results import as_matrix
from symbolic_mrp.typeset.arrays import Axes, of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, is_huge
from symbolic_mrp.typeset.layout import Block
from symbolic_mrp.typeset.printer import Printer


def reduction_steps(P: ChainLike, holding: Times = None) -> "Steps":
    """The stages P⁽ⁿ⁾, μ⁽ⁿ⁾ and S(n) for n = N, ..., 1, with Theorem 6's q, v and R.

    See `numeric.reduction_steps` for the stages. On the way to state n, q and v are reduced in
    the same manner, with R(t,n) = 1 - q_tt in place of S (Hunter, eqs. 41 to 46).

    Parameters
    ----------
    P, holding
        As for `passage_times`. The chain must be irreducible.

    Returns
    -------
    Steps

    Examples
    --------
    >>> steps = reduction_steps([[0, 1, 0], ["1-a", 0, "a"], [1, 0, 0]])
    >>> steps[1].mu.T, steps.approaches[1, 3].R
    (Matrix([[1, a + 1]]), a)
    """
    chain = as_chain(P, holding)
    return Steps(all_stages(process_of(chain)), field_of(chain))


class Steps(Typeset, Sequence[Stage]):
    """A list of stages, each with `P`, `mu` and `S`, that displays in the paper's notation.

    Attributes
    ----------
    approaches : dict
        From (t, n) to a named tuple of `q`, `v` and `R`.
    """

    def __init__(self, reduced: list[Stage], field: Field) -> None:
        def shown(matrix: Array, vector: Array, pivot: Any) -> tuple[Any, Any, Any]:
            return (
                as_matrix(field.export(matrix)),
                as_matrix(field.export(vector)),
                field.expression(pivot),
            )

        self._stages = [Stage(*shown(*stage)) for stage in reduced]
        self.approaches = {
            (len(approach.q), len(stage.P)): Approach(*shown(*approach))
            for stage in reduced
            for approach in approaches(stage)
        }

    @classmethod
    def of_symbols(cls, P: Array, mu: Array) -> "Steps":
        """For expressions that need no check."""
        field = Field([*P.flat, *mu])
        field.regroups = False  # the paper has each over one denominator
        *earlier, last = stages(each(field.ratio, P), each(field.ratio, mu))
        return cls([*earlier, last._replace(P=last.P / last.P)], field)  # a whole row: it is 1

    def __len__(self) -> int:
        return len(self._stages)

    def __getitem__(self, index: Any) -> Any:
        return self._stages[index]

    def __repr__(self) -> str:
        return f"<the reduction from {len(self)} states to 1>"

    def _equations(self, style: Style) -> Iterator[Block]:
        printer, line = Printer(len(self) if style.superscripts else None), style.width
        for P, mu, S in self:
            n = P.rows
            yield from of_array(P, "P", line, printer, f"^{{({n})}}")
            yield from of_array(mu, r"\mu", line, printer, f"^{{({n})}}", Axes(is_vector=True))
            if n > 1:
                yield from of_array(S, f"S({n})", line, printer)
        for (t, n), (q, v, R) in self.approaches.items():
            yield from of_array(q, "q", line, printer, f"^{{({t},{n})}}")
            yield from of_array(v, "v", line, printer, f"^{{({t},{n})}}", Axes(is_vector=True))
            yield from of_array(R, f"R({t},{n})", line, printer)

    def _summary_if_huge(self) -> str | None:
        parts = [*self, *self.approaches.values()]
        huge = is_huge(x for matrix, vector, pivot in parts for x in (*matrix, *vector, pivot))
        return f"The reduction of {len(self)} states" if huge else None
