"""The derivation, step by step."""

from collections.abc import Sequence
from typing import Any

from numeric.arithmetic.numbers import each
from numeric.matrices import Array
from numeric.quantities.reduced import all_stages
from numeric.reduction.kohlas import Approach, approaches
from numeric.reduction.step import Stage, stages
from symbolic_mrp.chain import as_chain
from symbolic_mrp.display import Typeset, as_matrix
from symbolic_mrp.field import Field


def reduction_steps(P: Any, holding: Any = None) -> "Steps":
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
    return Steps(all_stages(chain._process), chain._field)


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
        *earlier, last = stages(each(field.ratio, P), each(field.ratio, mu))
        return cls([*earlier, last._replace(P=last.P / last.P)], field)  # a whole row: it is 1

    def __len__(self) -> int:
        return len(self._stages)

    def __getitem__(self, index: Any) -> Any:
        return self._stages[index]

    def __repr__(self) -> str:
        return f"<the reduction from {len(self)} states to 1>"
