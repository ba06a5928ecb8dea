"""Chain: the one place where input is checked."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, TypeVar, Union

import numpy as np

from numeric.advice import Changes, advised
from numeric.arithmetic.precision import Answer, Precision, general
from numeric.errors import ChainError, ChainWarning, held_warnings, issue
from numeric.inputs import given
from numeric.inputs.clocks import listed_clocks, model_of_clocks
from numeric.inputs.numerical import checked_model, is_rounded, with_moments
from numeric.inputs.observations import sequences
from numeric.inputs.observations.counting import Estimate, estimate
from numeric.inputs.rules import MOST_STATES, Rule, from_rule
from numeric.labels import Labels, matched
from numeric.matrices import Edges, Indices, Mask, Matrix, elementwise, row_sums, with_diagonal
from numeric.matrices import entries as stored
from numeric.model import Model
from numeric.process import Process
from numeric.solvers.choose import evaluate
from numeric.values.numbers import Numbers

if TYPE_CHECKING:
    from numeric.diagrams.contents import Contents
    from numeric.diagrams.diagram import Diagram


class ArrayLike(Protocol):
    """A NumPy or scipy.sparse array, a DataFrame or a Series, or a sympy Matrix."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class GraphLike(Protocol):
    """A networkx graph."""

    def is_directed(self) -> bool: ...


# What users give. Other libraries' containers are known by their methods, without being imported.
MatrixLike: TypeAlias = Sequence[Any] | ArrayLike | Mapping[Any, Any] | GraphLike
EdgesLike: TypeAlias = Iterable[object] | ArrayLike | GraphLike
Times: TypeAlias = object  # a number, formula or law; or a container, by state or by transition
ChainLike: TypeAlias = Union["Structure", MatrixLike]  # a Chain, or anything that Chain accepts
AnyChain = TypeVar("AnyChain", bound="Structure")


class Structure:
    """What a chain's pattern of zeros tells. Numeric and symbolic chains share it."""

    _model: Model

    def __len__(self) -> int:
        return self._model.n

    @property
    def states(self) -> tuple[str, ...]:
        """The labels, in order."""
        return self._model.labels.all

    @property
    def is_continuous(self) -> bool:
        """Whether the chain was given by rates."""
        return self._model.rates

    @property
    def is_irreducible(self) -> bool:
        """Whether every state leads to every other."""
        return self._model.graph.is_irreducible

    @property
    def classes(self) -> tuple[tuple[str, ...], ...]:
        """The communicating classes, as labels, in the order of their first states."""
        return tuple(map(self._model.labels.of, self._model.graph.classes))

    @property
    def closed_classes(self) -> tuple[tuple[str, ...], ...]:
        """The classes that cannot be left. The states outside them are transient."""
        return tuple(map(self._model.labels.of, self._model.graph.closed))

    @property
    def absorbing(self) -> tuple[str, ...]:
        """The states that cannot be left."""
        return self._model.labels.of(np.flatnonzero(self._model.graph.absorbing))

    @property
    def periods(self) -> tuple[int, ...]:
        """The period of each of `classes` in the jump chain; 0 for a state with no way back."""
        model = self._model
        return tuple(model.graph.periods((model.diagonal.approx > 0) | model.graph.absorbing))

    def diagram(self, *, positions: Iterable[object] | None = None, loops: bool = False) -> Diagram:
        """The transition diagram: an arrow from i to j for each p_ij, or q_ij, that is not 0.

        It needs the extra "diagram". Holding times and clocks stand in square brackets.

        Parameters
        ----------
        positions : dict, optional
            (x, y) for some or all of the states, with y upwards. They are scaled to fit the labels.
        loops : bool
            Also draw the loops that only fill up a row.

        Returns
        -------
        Diagram
            It shows in a notebook. `.save(path)` writes SVG, PNG or PDF, and `.latex()` is TikZ.

        Examples
        --------
        >>> Chain([[0.9, 0.1], [0.5, 0.5]], states=["dry", "wet"]).diagram()
        <diagram of 2 states, 2 arrows: use .save(path) or .latex()>
        """
        from numeric.diagrams.diagram import Diagram  # few programs draw, so it loads on demand

        return Diagram(self._contents(loops), self._model.labels, positions)

    def _contents(self, loops: bool) -> Contents:
        """The nodes and the arrows of its diagram."""
        from numeric.diagrams.contents import of_numbers

        return of_numbers(self._model, loops)

    def _in_numbers(self, precision: Precision | None, order: int, needed: Mask | None) -> Model:
        """How a symbolic chain with no symbol left comes to `numeric`, which knows no sympy."""
        raise NotImplementedError

    def _reordered(self, order: Indices) -> Self:
        """The same chain, with its states in this order."""
        return from_model(type(self), self._model.reordered(order))

    def __repr__(self) -> str:
        return f"<{self._model.description}: {self._model.labels.quoted(range(len(self)))}>"


class Chain(Structure):
    """A Markov chain, a Markov renewal process, or a continuous-time chain.

    From state i the process steps to j with probability p_ij, after a time of mean μ_i.
    The reduction never reads the diagonal of P: p_ii is 1 - Σ_{j≠i} p_ij.

    Parameters
    ----------
    P : lists, array, sparse matrix or DataFrame
        Rows are sources. Text, integers, fractions, decimals and mpmath numbers are exact.
    holding : vector or matrix, optional
        The mean holding times μ_i, or their means given the next state. By default all are 1.
        A time may be a frozen scipy.stats distribution, whose moments are then used as needed.
    states : list of str, optional
        Labels. By default "1" to "N", or those of a DataFrame.
    repair : {"rescale", "diagonal", "exit"}, optional
        Divide each row by its sum; or give what it lacks to its diagonal, or to a new last
        state, "exit". Without it, a row within 1% of 1 is rescaled with a warning, and any
        other is refused.
    floats : {"decimal", "binary"}
        Whether a float means the shortest decimal that prints it, or its stored bits.
    higher_moments : dict, optional
        ``{2: E[X²], 3: E[X³], ...}`` of the holding times, each shaped like `holding`.
    transpose : bool
        Take the columns as sources, of `P` and of any matrix of holding times.

    Raises
    ------
    ChainError
        If the input is not a chain. The message has the place, the value and the remedy.

    Examples
    --------
    >>> chain = Chain([["1/2", "1/2"], [0, 1]], states=["up", "down"])
    >>> chain.classes, chain.absorbing
    ((('up',), ('down',)), ('down',))
    """

    _estimated_from = ""  # the observations, if it came from any

    def __init__(
        self,
        P: ChainLike,
        holding: Times = None,
        states: Iterable[object] | None = None,
        repair: str | None = None,
        *,
        floats: str = "decimal",
        higher_moments: Mapping[int, Times] | None = None,
        transpose: bool = False,
    ) -> None:
        if isinstance(P, Structure):
            require_complete(holding, states, repair, higher_moments, transpose or None)
            self._model = P._model if isinstance(P, Chain) else P._in_numbers(None, 1, None)
            return
        with given.pointing_to_edges(P):
            found = given.from_matrix(P, holding, states, repair, False, higher_moments)
            found = given.columns_as_sources(found) if transpose else found
            self._model = checked_model(found, floats)

    @classmethod
    def from_rates(
        cls,
        Q: MatrixLike,
        states: Iterable[object] | None = None,
        repair: str | None = None,
        *,
        floats: str = "decimal",
        transpose: bool = False,
    ) -> Self:
        """A continuous-time chain: p_ij = q_ij / q_i and μ_i = 1 / q_i, with q_i = Σ_{j≠i} q_ij.

        Parameters
        ----------
        Q : lists, array, sparse matrix or DataFrame
            A generator, or rates with an empty diagonal.
        repair : {"diagonal", "exit"}, optional
            Ignore a diagonal that does not balance its row, or take the difference as the
            rate to a new last state, "exit".
        states, floats, transpose
            As for `Chain`.

        Examples
        --------
        >>> Chain.from_rates([[-3, 3], [4, -4]]).holding
        array([Fraction(1, 3), Fraction(1, 4)], dtype=object)
        """
        with given.pointing_to_edges(Q):
            found = given.from_matrix(Q, None, states, repair, True)
            found = given.columns_as_sources(found) if transpose else found
            return from_model(cls, checked_model(found, floats))

    @classmethod
    def from_edges(
        cls,
        edges: EdgesLike,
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
        edges : dict, list, DataFrame or networkx graph
            ``{(i, j): w}``, ``{i: {j: w}}``, pairs (of weight 1), triples, or quadruples with a
            mean holding time. Any hashable names a state. Parallel edges add up.
        holding : dict or list, optional
            Times or distributions, by state or by edge; or the name of a column or attribute.
        states : list, optional
            Their order. By default it is a graph's own, or else that of first appearance.
        repair : str, optional
            As for `Chain`. Loops that are left out need "diagonal".
        rates : bool
            Whether the weights are rates.
        undirected : bool
            Whether each edge goes both ways. Without `rates`, an undirected or unweighted graph
            gives its random walk.

        Examples
        --------
        >>> Chain.from_edges({("up", "down"): 0.1, ("down", "up"): 2.0}, rates=True).Q
        array([[-0.1,  0.1],
               [ 2. , -2. ]])
        """
        found = given.from_edges(edges, holding, states, repair, rates, undirected)
        return from_model(cls, checked_model(found, "decimal"))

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
        rule : function
            From a state to its moves: pairs (next state, weight), or a dictionary of them. It gives
            none for an absorbing state. A move of weight 0 is not followed, and moves to the same
            state add up. With rates, a move that stays in its state is left out.
        start : any hashable
            The first state. The others follow in the order in which they are found.
        rates, repair
            As for `from_edges`. For a rule that leaves out the chance of staying, use "diagonal".
        limit : int
            The most states to explore. A rule that has not closed by then is an error.

        Examples
        --------
        >>> def queue(n):
        ...     return [(n + 1, 2 * (n < 3)), (n - 1, 5 * (n > 0))]
        >>> Chain.from_rule(queue, 0, rates=True)
        <continuous-time chain on 4 states: "0", "1", "2", "3">
        """
        found = from_rule(rule, start, rates, repair, limit)
        return from_model(cls, checked_model(found, "decimal"))

    @classmethod
    def from_clocks(cls, edges: EdgesLike, *, states: Iterable[object] | None = None) -> Self:
        """A renewal process from competing clocks: p_ij = ∫ Π_{k≠j} S_k dF_j.

        On entering a state all its clocks start afresh, and the first to ring decides the next
        state. F_j is the distribution function of clock j, and S_k = 1 - F_k. A loop restarts the
        clocks, and a state with none is absorbing. Exponential clocks with no loop give the
        chain of their rates.

        Parameters
        ----------
        edges : dict, list, DataFrame or networkx graph
            As for `from_edges`, with a time in place of each weight: a scipy.stats distribution,
            a law as text such as ``"~Exp(rate=2)"``, or a number for a fixed time.
        states : list, optional
            Their order. By default it is that of first appearance.

        Raises
        ------
        ChainError
            If a clock can be negative, two can ring together, or a loop has only zero times.

        Examples
        --------
        >>> from scipy.stats import expon
        >>> Chain.from_clocks({("job", "done"): expon(scale=2), ("job", "timeout"): 3}).P[0]
        array([0.        , 0.77686984, 0.22313016])
        """
        return from_model(cls, model_of_clocks(*listed_clocks(edges, states)))

    @classmethod
    def from_observations(
        cls,
        data: Iterable[object] | ArrayLike,
        *,
        columns: Sequence[object] | None = None,
        events: bool = False,
        finished: bool = False,
    ) -> Self:
        """A chain from observed states: p_ij = n_ij / Σ_k n_ik, as exact fractions.

        n_ij counts the consecutive pairs (i, j) within each subject, in order of time. No pair
        is counted across a missing state. A state that is never left is absorbing, with a warning.

        Parameters
        ----------
        data : sequence, sequences, rows or DataFrame
            A sequence of states; several, in a list or a dictionary; paths such as "a > b > c"; a
            table with a column for each visit; rows (subject, time, state); jumps (subject, time,
            from, to); or spells (subject, start, end, state). Times may be dates.
        columns : tuple, optional
            Those columns, by name or counted from 1, with None for a subject or a time that there
            is not. Names such as id, time and state are recognised without it.
        events : bool
            Whether each time is the moment at which its state was entered. The result is then a
            Markov renewal process, whose μ_ij is the mean time from entering i to entering j next.
            Dates give it in days. Events at the same time stay in the order given.
        finished : bool
            Whether each subject has finished at its last state, which then leads to a new state,
            "end". That takes no time in a log, the length of a last spell, or else one step.

        Raises
        ------
        ChainError
            If the data have two readings; or, without `events`, if a subject has two states at one
            time, or the gaps between observations are unequal, so that they are not one step.

        Examples
        --------
        >>> Chain.from_observations(["dry", "dry", "wet", "dry", "wet"]).P[0]
        array([Fraction(1, 3), Fraction(2, 3)], dtype=object)
        >>> log = [(1, 0, "up"), (1, 90, "down"), (1, 92, "up"), (1, 202, "down")]
        >>> Chain.from_observations(log, events=True).holding
        array([Fraction(100, 1), Fraction(2, 1)], dtype=object)
        >>> Chain.from_observations(["ad > shop > ad", "shop > ad"], finished=True).states
        ('ad', 'shop', 'end')
        """
        data = list(data) if isinstance(data, Iterator) else data

        def attempt(changes: Changes) -> tuple[Estimate, list[ChainWarning]]:
            said = {"columns": columns, "events": events, "finished": finished, **changes}
            seen = sequences.observations_in(data, said["columns"], said["events"])
            with held_warnings() as warnings:
                return estimate(seen, said["events"], said["finished"]), warnings

        found, warnings = advised(attempt)
        issue(*warnings)
        chain = cls.from_edges(found.edges, states=found.states)
        chain._estimated_from = found.account
        return chain

    def __repr__(self) -> str:
        plain = super().__repr__()
        return f"{plain[:-1]}; {self._estimated_from}>" if self._estimated_from else plain

    @property
    def P(self) -> Any:
        """A copy of the transition matrix, after any repair; with rates, that of the jump chain.

        It is an array of floats if floats were given, and otherwise of Fractions.
        That of a sparse chain is a scipy.sparse array of floats.
        """
        model = self._model
        if not model.rates:
            return _for_user(with_diagonal(*map(self._values, (model.weights, model.diagonal))))
        values, loops = self._computed(lambda p: [stored(p.jumps.P), p.jumps.loops], True)
        return _for_user(with_diagonal(elementwise(lambda _: values, model.weights.approx), loops))

    @property
    def Q(self) -> Any:
        """A copy of the generator, in the form that `P` has; None if the chain has no rates."""
        if not self._model.rates:
            return None
        W = self._values(self._model.weights)
        return _for_user(with_diagonal(W, 0 - row_sums(W)))

    @property
    def holding(self) -> Any:
        """A copy of the mean holding times μ, one for each state."""
        return self._computed(lambda p: [p.jumps.mu if p.model.rates else p.mu], False)[0].copy()

    @property
    def _in_floats(self) -> bool:
        weights = self._model.weights
        return weights.floats is not None or isinstance(weights.approx, Edges)

    def _values(self, numbers: Numbers) -> Any:
        return numbers.float64() if self._in_floats else numbers.exact()

    def _computed(self, arrays: Callable[[Process], list[Any]], chances: bool) -> list[Any]:
        in_floats = self._in_floats or (is_rounded(self._model) and not chances)
        model = as_model(self, precision := "float64" if in_floats else "exact")
        return evaluate(
            lambda kind: [Answer(x, None, chances) for x in arrays(Process(model, kind))], precision
        )


def model_of(chain: Structure) -> Model:
    """The checked input of a chain of either package. Other modules use this, and not `_model`."""
    return chain._model


def from_model(kind: type[AnyChain], model: Model) -> AnyChain:
    """A chain around a model that needs no check."""
    chain = kind.__new__(kind)
    chain._model = model
    return chain


def in_order_of(labels: Labels, chain: AnyChain) -> AnyChain:
    """A chain of either package with its states in the order of these labels, which are its own."""
    return chain._reordered(matched(chain.states, labels, "the chain"))


def as_structure(chain: ChainLike) -> Structure:
    """A chain of either package as it is, and anything else checked as a Chain."""
    return chain if isinstance(chain, Structure) else Chain(chain)


def as_model(chain: ChainLike, precision: Precision = "float64") -> Model:
    """The model of a Chain, or of anything that Chain accepts, in numbers fit for the precision."""
    return model_with_moments(chain, general(precision), 1, None)


def model_with_moments(
    chain: ChainLike, precision: Precision, order: int, needed: Mask | None
) -> Model:
    """The same, with the moments of any distributions up to this order."""
    if not isinstance(chain := as_structure(chain), Chain):
        return chain._in_numbers(precision, order, needed)
    return with_moments(chain._model, order, needed, precision)


def require_complete(*arguments: object) -> None:
    """Refuse any further argument beside a Chain."""
    if any(x is not None for x in arguments):
        raise ChainError("a Chain is complete as it is. Give the other arguments with a matrix.")


def _for_user(matrix: Matrix) -> Any:
    if not isinstance(matrix, Edges):
        return matrix
    matrix = matrix.where(matrix.values != 0)
    return matrix.in_scipy().tocsr()
