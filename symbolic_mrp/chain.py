"""A chain whose entries are formulas."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from numbers import Number
from typing import Any, Self, TypeVar

import numpy as np

from numeric.arithmetic import precision as precisions
from numeric.arithmetic.precision import Precision
from numeric.chain import (
    ChainLike,
    MatrixLike,
    Structure,
    Times,
    from_model,
    model_of,
    require_complete,
)
from numeric.checks.holding import given_moments
from numeric.diagrams.contents import Contents, require_readable_model
from numeric.errors import ChainError, Place, quoted
from numeric.inputs import given
from numeric.inputs.clocks import listed_clocks
from numeric.inputs.given import Given
from numeric.inputs.rules import MOST_STATES, Rule, from_rule
from numeric.labels import Labels
from numeric.laws.holding import means_do_not_fix
from numeric.laws.law import NoMoment
from numeric.matrices import (
    Array,
    Indices,
    Mask,
    dense,
    elementwise,
    reordered,
    row_sums,
    with_diagonal,
)
from numeric.model import Model
from numeric.output.tex_labels import label
from numeric.process import Process
from symbolic_mrp.checks.checked import Checked, checked, exact_model
from symbolic_mrp.checks.clocks import checked_clocks
from symbolic_mrp.checks.rule_weights import ZeroTest
from symbolic_mrp.checks.values import in_numbers, symbols_of, with_values
from symbolic_mrp.diagrams import contents_of_chain
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.notation.names import ByName
from symbolic_mrp.results import Naming, Result, as_matrix, axes_of
from symbolic_mrp.shaping.shaping_field import ShapingField
from symbolic_mrp.typeset.arrays import of_array
from symbolic_mrp.typeset.displayed import Style, Typeset, is_huge
from symbolic_mrp.typeset.layout import Block, Equation, aligned
from symbolic_mrp.typeset.printer import Printer

SymbolicChain = TypeVar("SymbolicChain", bound="Chain")


class Chain(Structure, Typeset):
    """A chain with symbols in it. As for `numeric.Chain`, p_ii is 1 - Σ_{j≠i} p_ij.

    Symbols are generic: an entry is a transition unless it is 0 for all their values.

    Parameters
    ----------
    P : sympy Matrix, or lists of numbers, expressions and strings
        Strings are parsed, never evaluated. A float is the decimal that prints it.
    holding, states, repair, higher_moments, transpose
        As for `numeric.Chain`. A time may be a formula, or a random variable of sympy.stats.

    Examples
    --------
    >>> chain = Chain([["1-a", "a"], [0, 1]], holding=["tau", 1], states=["up", "down"])
    >>> chain.absorbing, chain.P
    (('down',), Matrix([
    [1 - a, a],
    [    0, 1]]))
    """

    _field: ShapingField
    _typed: Callable[[], Given] | None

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
        _require_no_precision(holding)
        if isinstance(P, Structure):
            require_complete(holding, states, repair, higher_moments, transpose or None)
            own = as_chain(P)
            self._model, self._field, self._typed = own._model, own._field, own._typed
            return
        with given.pointing_to_edges(P):
            found = given.from_matrix(P, holding, states, repair, False, higher_moments)
            found = given.columns_as_sources(found) if transpose else found
            self._model, self._field, self._typed = checked(found)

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
        with given.pointing_to_edges(Q):
            found = given.from_matrix(Q, None, states, repair, True)
            return _assembled(cls, checked(given.columns_as_sources(found) if transpose else found))

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        holding: Times = None,
        states: Iterable[object] | None = None,
        repair: str | None = None,
        *,
        rates: bool = False,
        undirected: bool = False,
    ) -> Self:
        """A chain from its diagram: p_ij, or q_ij, is the weight of the edge from i to j.

        Parameters
        ----------
        edges, holding, states, repair, rates, undirected
            As for `numeric.Chain.from_edges`. Weights and times may be formulas.

        Examples
        --------
        >>> Chain.from_edges({("up", "down"): "λ", ("down", "up"): "μ"}, rates=True).Q["up", "down"]
        λ
        """
        if isinstance(edges, Mapping | list | tuple):  # otherwise it may name a column
            _require_no_precision(holding)
        found = given.from_edges(edges, holding, states, repair, rates, undirected)
        return _assembled(cls, checked(found))

    @classmethod
    def from_rule(
        cls,
        rule: Rule,
        start: Hashable,
        *,
        rates: bool = False,
        repair: str | None = None,
        limit: int = MOST_STATES,
    ) -> Self:
        """All that a start leads to: p_ij, or q_ij, is the weight that rule(i) gives to j.

        Parameters
        ----------
        rule, start, rates, repair, limit
            As for `numeric.Chain.from_rule`. A weight may be a formula, which is followed unless
            it is 0 for all values of its symbols. Each distinct formula takes as long as 5 to 100
            states, and counts so against a limit of at least 2,000,000.

        Examples
        --------
        >>> Chain.from_rule(lambda n: {n - 1: f"{n} λ"}, 2, rates=True).Q["2", :]
        Matrix([[-2*λ, 2*λ, 0]])
        """
        is_zero = ZeroTest()
        found = from_rule(rule, start, rates, repair, limit, is_zero, is_zero.cost)
        return _assembled(cls, checked(found))

    @classmethod
    def from_clocks(cls, edges: Any, *, states: Iterable[object] | None = None) -> Self:
        """A renewal process from competing clocks: p_ij = ∫ Π_{k≠j} S_k dF_j.

        On entering a state all its clocks start afresh, and the first to ring decides the next
        state. An integral with no elementary form stays an integral.

        Parameters
        ----------
        edges, states
            As for `numeric.Chain.from_clocks`. A clock may also be a formula for a fixed time, a
            random variable of sympy.stats, a law with formulas such as ``"~Exp(rate=λ)"``, or an
            unknown law such as ``"~G"``. Results are then in G*(s), G(t) and the moments E[G^n].

        Examples
        --------
        >>> Chain.from_clocks({("run", "done"): "~G", ("run", "lost"): "~Exp(rate=λ)"}).P[0, 1]
        G^{*}(λ)
        """
        return _assembled(cls, checked_clocks(*listed_clocks(edges, states)))

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The chain as if it had been built with these values, or formulas, for its symbols.

        Its rows are checked and repaired afresh, and its classes are found afresh.

        Parameters
        ----------
        values : dict
            From each symbol, or its text, to a number or a formula. All are put in at once.
            An unknown law is given a law, as in ``{"G": "~Exp(rate=μ)"}``.

        Returns
        -------
        Chain
            If no symbol is left, the functions of `numeric` accept it.

        Examples
        --------
        >>> chain = Chain([["1-ε", "ε"], ["b", "1-b"]])
        >>> chain.subs({"epsilon": 0}).absorbing
        ('1',)
        """
        typed = with_values(typed_of(self), values)
        if typed.clocks:
            return _assembled(type(self), checked_clocks(typed.clocks, typed.labels, again=True))
        return _assembled(type(self), checked(typed, again=True))

    @property
    def symbols(self) -> Mapping[str, Symbol]:
        """The sympy symbols that the chain and its results contain, by name.

        Any spelling of a name finds its symbol. Use these to build on a result: a symbol of the
        same name with other assumptions is another symbol to sympy.

        Examples
        --------
        >>> chain = Chain.from_rates([[0, "λ"], ["mu", 0]])
        >>> chain.symbols
        {'mu': mu, 'λ': λ}
        >>> chain.holding[0] * chain.symbols["lambda"]
        1
        """
        return ByName(dict(sorted(symbols_of(typed_of(self)).items())))

    @property
    def P(self) -> Result:
        """The transition matrix; with rates, that of the jump chain."""
        process = process_of(self)
        P, loops, *_ = process.jumps if self.is_continuous else (process.W, process.loops)
        return self._shown(with_diagonal(dense(P), loops), "P")

    @property
    def Q(self) -> Result | None:
        """The generator; None if the chain has no rates."""
        if not self._model.rates:
            return None
        W = dense(process_of(self).W)
        return self._shown(with_diagonal(W, -row_sums(W)), "Q")

    @property
    def holding(self) -> Result:
        """The mean holding times μ, as a column."""
        return self._shown(process_of(self).jumps.mu, r"\mu")

    def _shown(self, ratios: Array, symbol: str) -> Result:
        labels = self._model.labels
        naming = Naming(symbol, labels, labels if ratios.ndim == 2 else None)
        return as_matrix(self._field.export(ratios), naming)

    def _equations(self, style: Style) -> Iterator[Block]:
        """All that the chain is, in a form that `read` takes back."""
        matrix = self.P if self.Q is None else self.Q
        named = {("Q" if self.is_continuous else "P", ""): matrix}
        for order, times in enumerate(_moments(self), start=1):
            named[r"\mu", f"^{{({order})}}" if order > 1 else ""] = self._shown(dense(times), "")
        printer = Printer(literal=True)
        blocks: list[Block] = []
        for (name, above), x in named.items():
            blocks += of_array(x, name, style.width, printer, above, axes_of(x))
        if aligned(blocks[:1], style.width).count(r"\begin") == 1:  # no matrix shows the states
            *others, last = map(label, self.states)
            yield [Equation(r"\text{states}", [*(f"{x}," for x in others), last])]
        yield from blocks

    def _summary_if_huge(self) -> str | None:
        huge = len(self) > 40 or is_huge(self.P)
        return f"A chain on {len(self):,} states" if huge else None

    def _contents(self, loops: bool) -> Contents:
        require_readable_model(self._model)
        return contents_of_chain(process_of(self), self._field, next(_moments(self), None), loops)

    def _in_numbers(self, precision: Precision | None, order: int, needed: Mask | None) -> Model:
        return in_numbers(typed_of(self), precision, order, needed)

    def _reordered(self, order: Indices) -> Self:
        typed = typed_of(self)
        typed = typed._replace(
            matrix=reordered(typed.matrix, order),
            labels=typed.labels.subset(order),
            times={what: reordered(x, order) for what, x in typed.times.items()},
            clocks=typed.clocks and reordered(typed.clocks, order),
            untimed_loops=order.argsort()[list(typed.untimed_loops)],
        )
        return _assembled(type(self), checked(typed, again=True))

    def __reduce__(self) -> tuple[Callable[..., Chain], tuple[Any, ...]]:
        """FLINT's polynomials do not pickle, so go by the expressions."""
        return _unpickled, (typed_of(self),)


def as_chain(P: ChainLike, holding: Times = None) -> Chain:
    """A symbolic or numeric Chain, or anything that Chain accepts."""
    if not isinstance(P, Structure):
        return Chain(P, holding)
    if holding is not None:
        _require_no_precision(holding)
        raise ChainError("a Chain has its own holding times. Give them when you build it.")
    if isinstance(P, Chain):
        return P
    if (model := model_of(P)).clocks:
        with suppress(ChainError):  # a law with no formula leaves the chances as decimals
            return _assembled(Chain, checked_clocks(model.clocks, model.labels))
    return _assembled(Chain, Checked(model, ShapingField()))


def field_of(chain: Chain) -> ShapingField:
    """The rational functions that its entries belong to."""
    return chain._field


def process_of(chain: Chain) -> Process:
    """The chain in that arithmetic, for the quantities to work on."""
    return Process(model_of(chain), field_of(chain))


def typed_of(chain: Chain) -> Given:
    """Input, as expressions, that gives this chain again."""
    if chain._typed is not None:
        return chain._typed()
    model, process, export = model_of(chain), process_of(chain), field_of(chain).export
    matrix = process.W if model.rates else with_diagonal(process.W, process.loops)
    mean, *higher = [elementwise(export, times) for times in _moments(chain)] or [None]
    times = given_moments(mean, dict(enumerate(higher, start=2)))
    if model.laws is not None:
        times = {"holding": model.laws}
    return Given(elementwise(export, matrix), model.labels, times, rates=model.rates)


def extended(
    chain: Chain, more: Collection[Expression], order: int = 1, needed: Mask | None = None
) -> Chain:
    """With these in its field, and the moments of its distributions where they are needed."""
    model = model_of(chain)
    has_moments = model.laws is None or (order < 2 and (needed is None or not _lacks_a_mean(model)))
    if has_moments and all(x.is_Rational for x in more):
        return chain
    return _assembled(Chain, checked(typed_of(chain), True, order, needed, more))


def laws_of(chain: Chain, what: str) -> Any:
    """The distributions; or the means, if the second moments say that the times are fixed."""
    if (laws := model_of(chain).laws) is not None:
        return laws
    process = process_of(chain)
    if len(process.model.holding) > 1:
        pairs = zip(process.moment(1), process.moment(2), strict=True)
        if all(x is None or (np.asarray(x * x) == np.asarray(y)).all() for x, y in pairs):
            return typed_of(chain).times["holding"]
    raise means_do_not_fix(what)


def reduced_chain(arrays: list[Array], labels: Labels, field: ShapingField) -> Chain:
    """From weights, diagonal and holding times that need no check."""
    W, loops, mu = arrays
    return _assembled(Chain, Checked(exact_model(W, loops, labels, {"holding": mu}), field))


def _require_no_precision(holding: Times) -> None:
    """Refuse "exact" or Certified(30), which `numeric` takes where we take the holding times."""
    if isinstance(holding, Number):  # 50 is a time here
        return
    try:
        precisions.checked(holding.strip().lower() if isinstance(holding, str) else holding)
    except ChainError:
        return
    raise ChainError(
        Place(argument="holding"),
        f": {quoted(holding)} is a precision, but this argument is the holding time. Formulas are "
        "always exact, so leave it out, or use the function of this name in numeric.",
    )


def _lacks_a_mean(model: Model) -> bool:
    return any(isinstance(x, NoMoment) for x in model.caveats)


def _moments(chain: Chain) -> Iterator[Any]:
    """Of the holding times, each by state or by transition; none if a law has no mean."""
    process = process_of(chain)
    if _lacks_a_mean(process.model):
        return
    for order in range(1, len(process.model.holding) + 1):
        staying, moving = process.moment(order)
        if moving is None:
            yield staying
        else:
            yield with_diagonal(elementwise(lambda _, x=moving: x, process.W), staying)  # type: ignore[misc]


def _assembled(kind: type[SymbolicChain], parts: Checked) -> SymbolicChain:
    chain = from_model(kind, parts.model)
    chain._field, chain._typed = parts.field, parts.typed
    return chain


def _unpickled(typed: Given) -> Chain:
    return _assembled(Chain, checked(typed, again=True))
