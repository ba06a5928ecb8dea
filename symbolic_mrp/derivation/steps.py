"""The derivation, step by step."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

import numeric
from numeric.chain import ChainLike, Times
from numeric.matrices import Array
from numeric.quantities.common import checked_method
from numeric.quantities.reduced import all_stages
from numeric.reduction.kohlas import Approach, approaches, passage_times
from numeric.reduction.step import Stage, stages
from numeric.values.numbers import each
from symbolic_mrp.chain import field_of, process_of
from symbolic_mrp.derivation import narrative
from symbolic_mrp.derivation.narrative import Paragraph, RuleFormatter
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.quantities.deriving import formulas_of, one_chain
from symbolic_mrp.results import Naming, Result, as_matrix
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.typeset.arrays import Axes, of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, equations_of, is_huge
from symbolic_mrp.typeset.layout import Block, Equation, Words, batches, enclosed
from symbolic_mrp.typeset.printer import Printer

METHODS = ("auto", "kohlas", "egth")
START = "The process has these transition probabilities and mean holding times."
DELTAS = "These sums will recur."
END = "Together, these give the result."


@formulas_of(numeric.reduction_steps)
def reduction_steps(P: ChainLike, holding: Times = None, *, method: str = "kohlas") -> "Steps":
    """The stages P⁽ⁿ⁾, μ⁽ⁿ⁾ and S(n) for n = N, ..., 1, with Theorem 6's q, v and R.

    See `numeric.reduction_steps` for the stages. On the way to state n, q and v are reduced in
    the same manner, with R(t,n) = 1 - q_tt in place of S (Hunter, eqs. 41 to 46).

    Parameters
    ----------
    P, holding
        As for `passage_times`. The chain must be irreducible.
    method : {"kohlas", "egth"}
        How the derivation goes on to M: by Theorem 7; or as in section 9, with one reduction for
        each target and no subtraction.

    Returns
    -------
    Steps

    Examples
    --------
    >>> steps = reduction_steps([[0, 1, 0], ["1-a", 0, "a"], [1, 0, 0]])
    >>> steps[1].mu.T, steps.approaches[1, 3].R
    (Matrix([[1, a + 1]]), a)
    """
    chain = one_chain(P, holding)
    return Steps(all_stages(process_of(chain)), field_of(chain), method=method)


class Form(Typeset):
    """The closed form in which the steps of the general chain end."""

    def _written(self, parts: str, style: Style) -> Iterator[Block]:
        """Those of its parts that the letters name, among Δ, π, λ and M."""
        raise NotImplementedError


class Steps(Typeset, Sequence[Stage]):
    """A list of stages, each with `P`, `mu` and `S`, that displays as a derivation.

    Attributes
    ----------
    approaches : dict
        From (t, n) to a named tuple of `q`, `v` and `R`.
    """

    def __init__(
        self,
        reduced: list[Stage],
        field: ShapingField,
        form: Form | None = None,
        *,
        method: str = "kohlas",
    ) -> None:
        self._method = checked_method(method, METHODS)
        self._reduced, self._field, self._general = reduced, field, form
        self._stages = [Stage(*self._shown(*stage)) for stage in reduced]
        self.approaches = {
            (len(approach.q), len(stage.P)): Approach(*self._shown(*approach))
            for stage in reduced
            for approach in approaches(stage)
        }
        self._result = form or as_matrix(field.export(passage_times(*reduced[0][:2])), Naming("M"))

    @classmethod
    def of_symbols(cls, P: Array, mu: Array, form: Form, *, method: str = "kohlas") -> "Steps":
        """The steps of the general chain P, which end in this closed form."""
        field = ShapingField([*P.flat, *mu])
        field.regroups = False  # the paper has each over one denominator
        *earlier, last = stages(each(field.ratio, P), each(field.ratio, mu))
        last = last._replace(P=last.P / last.P)  # a whole row: it is 1
        return cls([*earlier, last], field, form, method=method)

    def _shown(
        self, matrix: Array, vector: Array, pivot: Ratio
    ) -> tuple[Result, Result, Expression]:
        P, mu = (as_matrix(self._field.export(x)) for x in (matrix, vector))
        return P, mu, self._field.expression(pivot)

    @cached_property
    def _rotations(self) -> list[list[Stage]]:
        """The stages with each state first in turn. The general chain's have only its pattern."""
        if self._general:
            return [self._stages] * len(self)
        (P, mu, _), found = self._reduced[0], [self._stages]
        for k in range(1, len(self)):
            order = np.roll(np.arange(len(self)), -k)
            rotated = stages(P[np.ix_(order, order)], mu[order])
            found.append([Stage(*self._shown(*stage)) for stage in rotated])
        return found

    def __len__(self) -> int:
        return len(self._stages)

    def __getitem__(self, index: Any) -> Any:
        return self._stages[index]

    def __repr__(self) -> str:
        return f"<the reduction from {len(self)} states to 1>"

    def _equations(self, style: Style) -> Iterator[Block]:
        formatter, line = RuleFormatter(len(self), True, style.superscripts), style.width
        printer, (P, mu, _) = Printer(len(self) if style.superscripts else None), self[0]
        above = f"^{{({len(self)})}}" if style.superscripts else ""
        yield Words(START)
        yield from of_array(P, "P", line, printer, above)
        yield from of_array(mu.T, r"\mu", line, printer, above, Axes(is_vector=True))
        printer.among([*P, *mu])
        style = style._replace(name="")
        if self._general and len(self) > 2:
            yield Words(DELTAS)
            yield from self._general._written("Δ", style)
        for words, rules in derivation_paragraphs(self):
            equations = []
            for rule in rules:
                pieces = formatter.pieces(rule)
                if rule.value is not None:
                    pieces += enclosed(printer.pieces(rule.value, line - 80), "= ", "")
                equations.append(Equation(formatter.name(rule.name), pieces))
            yield Words(words)
            yield from batches(equations)
        yield Words(END)
        if self._general:
            yield from self._general._written("πλM", style)
        else:
            yield from equations_of(self._result, style)

    def _summary_if_huge(self) -> str | None:
        parts = [*self, *self.approaches.values()]
        shown = (x for matrix, vector, pivot in parts for x in (*matrix, *vector, pivot))
        huge = self._result._summary_if_huge() or (not self._general and is_huge(shown))
        return f"The reduction of {len(self)} states" if huge else None


def derivation_paragraphs(steps: Steps) -> list[Paragraph]:
    """The paragraphs of a derivation. The general chain's rules have values only in the Δs."""
    if steps._method == "egth":
        told = list(narrative.egth_paragraphs(steps._rotations))
    else:
        told = list(narrative.paragraphs(steps, steps.approaches))
    if not steps._general:
        return told
    return [
        Paragraph(words, [narrative.in_deltas(x._replace(value=None), len(steps)) for x in rules])
        for words, rules in (*told, narrative.long_run(steps))
    ]


def result_of(steps: Steps) -> Typeset:
    """M, or the closed form."""
    return steps._result
