"""A chain whose entries are formulas."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np

import numeric
from numeric.arithmetic.numbers import Numbers, each
from numeric.chain import ChainLike, MatrixLike, Structure, Times, from_model, model_of
from numeric.checks import entries, shapes
from numeric.checks.entries import converted
from numeric.checks.holding import given_moments, moments
from numeric.errors import ChainError
from numeric.labels import Labels
from numeric.matrices import Array, dense, diagonal, row_sums, with_diagonal
from numeric.model import Model
from numeric.process import Process
from symbolic_mrp.algebra.field import Field
from symbolic_mrp.notation import rows
from symbolic_mrp.notation.expressions import own_symbols, to_expression, warn_of_run_together
from symbolic_mrp.results import Result, as_matrix
from symbolic_mrp.typeset.arrays import of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, is_huge
from symbolic_mrp.typeset.layout import Block
from symbolic_mrp.typeset.printer import Printer

SymbolicChain = TypeVar("SymbolicChain", bound="Chain")


class _Model(Model):
    @cached_property
    def loops(self) -> Numbers:
        return self.diagonal  # exact already


class Chain(Structure, Typeset):
    """A chain with symbols in it. As for `numeric.Chain`, p_ii is 1 - Σ_{j≠i} p_ij.

    Symbols are generic: an entry is a transition unless it is 0 for all their values.

    Parameters
    ----------
    P : sympy Matrix, or lists of numbers, expressions and strings
        Strings are parsed, never evaluated. A float is the decimal that prints it.
    holding, states, repair, higher_moments, transpose
        As for `numeric.Chain`. The times may be formulas too.

    Examples
    --------
    >>> chain = Chain([["1-a", "a"], [0, 1]], holding=["tau", 1], states=["up", "down"])
    >>> chain.absorbing, chain.P
    (('down',), Matrix([
    [1 - a, a],
    [    0, 1]]))
    """

    _field: Field

    def __init__(
        self,
        P: MatrixLike,
        holding: Times = None,
        states: Iterable[object] | None = None,
        repair: str | None = None,
        *,
        higher_moments: Mapping[int, Times] | None = None,
        transpose: bool = False,
    ) -> None:
        given = given_moments(holding, higher_moments)
        P, times, labels, field, noise = _read(P, given, states, transpose)
        P = rows.probabilities(P, field, labels, noise, repair)
        for what, values in times.items():
            rows.require_nonnegative(values, field, labels, "A time cannot be.", what=what)
        if (
            len(first_two := list(times.values())[:2]) == 2
            and len({x.shape for x in first_two}) == 1
        ):
            rows.require_variance(first_two[0], first_two[1], field, labels, noise)
        weights = _numbers(with_diagonal(P, None))
        held = moments({what: _numbers(values) for what, values in times.items()}, weights.approx)
        self._model, self._field = _Model(weights, _numbers(diagonal(P)), labels, held), field

    @classmethod
    def from_rates(
        cls,
        Q: MatrixLike,
        states: Iterable[object] | None = None,
        repair: str | None = None,
        *,
        transpose: bool = False,
    ) -> Self:
        """A continuous-time chain: p_ij = q_ij / q_i and μ_i = 1 / q_i, with q_i = Σ_{j≠i} q_ij.

        Parameters
        ----------
        Q, states, repair, transpose
            As for `numeric.Chain.from_rates`.

        Examples
        --------
        >>> Chain.from_rates([[0, "lambda"], ["mu", 0]]).holding.T
        Matrix([[1/lambda, 1/mu]])
        """
        Q, _, labels, field, noise = _read(Q, {}, states, transpose)
        W = rows.rates(Q, field, labels, noise, repair)
        return _assembled(
            cls, _Model(_numbers(W), _numbers(diagonal(W)), labels, rates=True), field
        )

    @property
    def P(self) -> Result:
        """The transition matrix; with rates, that of the jump chain."""
        P, loops, _ = process_of(self).jumps
        return as_matrix(self._field.export(with_diagonal(dense(P), loops)))

    @property
    def Q(self) -> Result | None:
        """The generator; None if the chain has no rates."""
        if not self._model.rates:
            return None
        W = dense(process_of(self).W)
        return as_matrix(self._field.export(with_diagonal(W, -row_sums(W))))

    @property
    def holding(self) -> Result:
        """The mean holding times μ, as a column."""
        return as_matrix(self._field.export(process_of(self).jumps.mu))

    def _equations(self, style: Style) -> Iterator[Block]:
        named = {"Q": self.Q} if self.is_continuous else {"P": self.P}
        named |= {r"\mu": self.holding} if self._model.holding else {}
        printer = Printer()
        for name, matrix in named.items():
            yield from of_array(matrix, name, style.width, printer)

    def _summary_if_huge(self) -> str | None:
        huge = len(self) > 40 or is_huge(self.P)
        return f"A chain on {len(self):,} states" if huge else None

    def __reduce__(self) -> tuple[Callable[..., Chain], tuple[Any, ...]]:
        """FLINT's polynomials do not pickle, so go by the expressions."""
        if self._model.rates:
            return Chain.from_rates, (self.Q, self.states, "diagonal")
        times, process = {}, process_of(self)
        for order in range(1, len(self._model.holding) + 1):
            staying, moving = process.moment(order)
            whole = staying if moving is None else with_diagonal(moving, staying)
            times[order] = self._field.export(whole)
        build = partial(Chain, higher_moments={k: x for k, x in times.items() if k > 1})
        return build, (self.P, times.get(1), self.states, "diagonal")


def as_chain(P: ChainLike, holding: Times = None) -> Chain:
    """A symbolic or numeric Chain, or anything that Chain accepts."""
    if not isinstance(P, Structure):
        return Chain(P, holding)
    if holding is not None:
        raise ChainError("a Chain has its own holding times. Give them when you build it.")
    return _assembled(Chain, model_of(P), Field()) if isinstance(P, numeric.Chain) else P  # type: ignore[return-value]


def field_of(chain: Chain) -> Field:
    """The rational functions that its entries belong to."""
    return chain._field


def process_of(chain: Chain) -> Process:
    """The chain in that arithmetic, for the quantities to work on."""
    return Process(model_of(chain), field_of(chain))


def _assembled(kind: type[SymbolicChain], model: Model, field: Field) -> SymbolicChain:
    chain = from_model(kind, model)
    chain._field = field
    return chain


def reduced_chain(arrays: list[Array], labels: Labels, field: Field) -> Chain:
    """From weights, diagonal and holding times that need no check."""
    W, loops, mu = map(_numbers, arrays)
    return _assembled(Chain, _Model(W, loops, labels, moments({"holding": mu}, W.approx)), field)


def _read(
    matrix: MatrixLike, times: dict[str, Times], states: Iterable[object] | None, transpose: bool
) -> tuple[Array, dict[str, Array], Labels, Field, float]:
    """The matrix and the times, as rational functions of one field; and their float noise."""
    matrix, labels = shapes.square(matrix, states)
    inputs = {"": matrix} | {
        k: shapes.per_state_or_transition(x, labels, k) for k, x in times.items()
    }
    inputs = {what: dense(values) for what, values in inputs.items()}
    known = own_symbols(inputs)
    read = partial(to_expression, known=known)
    inputs = {what: converted(values, read, labels, what) for what, values in inputs.items()}
    everything = {x for values in inputs.values() for x in values.flat}
    names = {str(symbol) for x in everything for symbol in x.free_symbols}
    warn_of_run_together(names - {name for name in known if len(name) > 1})
    field = Field(everything)
    inputs = {what: converted(values, field.ratio, labels, what) for what, values in inputs.items()}
    inputs = {what: values.T if transpose else values for what, values in inputs.items()}
    return inputs.pop(""), inputs, labels, field, entries.noise(matrix)


def _numbers(values: Array) -> Numbers:
    """The floats hold the pattern of zeros, which is all that the structure needs."""
    return Numbers(each(bool, values, np.float64), lambda: np.asarray(values))
