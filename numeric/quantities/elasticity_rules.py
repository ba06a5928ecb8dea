"""The elasticities of a time, a chance and a share, in any arithmetic.

Each quantity is made of sums αx, where (I - P) x = b. With y = α (I - P)⁻¹ for the visits,

    ∂(αx) / ∂ log p_ij = y_i p_ij (x_j - x_i).

Where floats would lose that difference, it is taken from the leads of `reduction.coupling`.
"""

from functools import partial

import numpy as np

from numeric.arithmetic.precision import Answer
from numeric.arithmetic.signed import Signed
from numeric.errors import ChainError, Place, quoted
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    Matrix,
    at,
    block,
    by_column,
    by_row,
    dense,
    entries,
    row_sums,
    with_entries,
)
from numeric.process import Process
from numeric.quantities.common import only_closed_class
from numeric.quantities.hitting_problem import HittingProblem
from numeric.reduction import coupling, ordering
from numeric.solvers.transient_system import TransientSystem

_MILD = 8  # y_i (1 - p_ii) x_i over the value: up to this, the plain difference loses one digit


def of_time(process: Process, problem: HittingProblem) -> list[Answer]:
    """The elasticities of a mean time: those to the transitions, and to the holding times."""
    if problem.infinite[0]:
        missed = "cannot be reached" if problem.conditional else "may be missed"
        raise _none("time is infinite", f"The targets {missed} from this start.")
    if not process.model.takes_time[problem.inside].any():
        raise _none("time is 0", "Start where it takes time to reach the targets.")
    system = _Changes(process, problem.inside)
    y, mu = system.visits(_start(process, problem)), process.mu
    if problem.sure[problem.inside].all():
        m = system.totals(mu)
        y = _over(y, y * mu)
        return system.answers(system.change(y, m, mu), Signed(y * mu))
    if process.model.per_transition:
        raise ChainError(
            "with holding times by transition, a conditional time has no elasticities that hold "
            "each state's mean holding time fixed. Give a holding time for each state."
        )
    h, nothing = system.chances(problem), process.full(0, process.n)
    g, u = system.totals(mu * h), _over(y, y * mu * h)  # the time is αg / αh
    change = system.change(u, g, mu * h) + system.change(system.visits(u * mu), h, nothing)
    change -= system.change(_over(y, _start(process, problem) * h), h, nothing)
    return system.answers(change, Signed(u * mu * h))


def of_chance(process: Process, problem: HittingProblem) -> list[Answer]:
    assert problem.start is not None
    if problem.lost[problem.start.approx > 0].all():
        raise _none("chance is 0", "The targets cannot be reached from this start.")
    system, start = _Changes(process, problem.open & ~problem.sure), _start(process, problem)
    h, nothing = system.chances(problem), process.full(0, process.n)
    y = _over(system.visits(start), start * h)
    return system.answers(system.change(y, h, nothing), Signed(nothing))


def of_share(process: Process, state: int, embedded: bool, **_: object) -> list[Answer]:
    """The share is the state's own holding time, over the time from one visit to the next."""
    model, own = process.model, process.graph.mask(np.array([state]))
    only_closed_class(model, "the stationary distribution")
    if not (process.graph.recurrent[state] and (embedded or model.takes_time[state])):
        why = "takes no time" if process.graph.recurrent[state] else "is transient"
        raise _none("share is 0", f"The state {quoted(model.labels[state])} {why}.")
    system = _Changes(process, process.graph.recurrent & ~own)
    mu = process.steps if embedded else process.mu
    y = system.visits(dense(block(system.W, own, np.ones(process.n, dtype=bool)))[0])
    y[own] = process.full(1, 1)
    y = _over(y, y * mu)
    change = -system.change(y, system.totals(mu), mu)

    nothing, others = process.full(0, process.n), y * mu
    others[own] = process.full(0, 1)
    holding = Signed(nothing.copy(), others)
    holding.gain[own] = others.sum(keepdims=True)
    if embedded and model.rates:  # the total rate stands for μ, and moves with each rate
        change += holding.map(lambda x: entries(system.W) * by_row(system.W, x / mu))
    return system.answers(change, Signed(nothing) if embedded else holding)


def _none(because: str, advice: str) -> ChainError:
    return ChainError(
        Place(argument="state"), f": the {because}, so it has no elasticity. {advice}"
    )


def _start(process: Process, problem: HittingProblem) -> Array:
    return process.arithmetic.array(problem.start)  # the scale cancels


def _over(y: Array, parts: Array) -> Array:
    return y / parts.sum(keepdims=True)


class _Changes:
    """How the solutions on the states inside change with each weight."""

    def __init__(self, process: Process, inside: Mask) -> None:
        self.process, self.arithmetic, self.inside = process, process.arithmetic, inside
        self.W = process.W_in_range
        self.transient = TransientSystem(process, inside, self.W)
        self.totals, self.visits = self.transient.totals, partial(self.transient.totals, left=True)
        if self.arithmetic.costly or isinstance(self.transient.W, Edges):
            self.W = process.edges(self.W)

    def chances(self, problem: HittingProblem) -> Array:
        everywhere = np.ones(self.process.n, dtype=bool)
        h = self.totals(row_sums(block(self.W, everywhere, problem.sure & ~self.inside)))
        h[problem.sure] = self.process.full(1, 1)
        return h

    def change(self, y: Array, x: Array, b: Array) -> Signed:
        """y_i w_ij (x_j - x_i) for each entry of W. Inside, x solves (I - P) x = b."""
        W, arithmetic = self.W, self.arithmetic
        there, here = by_column(W, x), by_row(W, x)
        if arithmetic.bounded and self.inside.any():  # see Floats.guard
            stay = self.transient.solve(np.ones_like(x[self.inside])).max(initial=1)
            arithmetic.guard(entries(W), x.max(), 1 / y.max(initial=1) / stay, len(x))
        with arithmetic.guarded():
            is_mild = arithmetic.bounded and (y * x * row_sums(W)).max() <= _MILD
            if not (arithmetic.costly or is_mild) and self.inside.any():
                leads = self._sparse_leads if isinstance(W, Edges) else self._dense_leads
                there, here = leads(x, b)
            flux = entries(W) * by_row(W, y)
            return Signed(flux * there, flux * here)

    def answers(self, transitions: Signed, holding: Signed) -> list[Answer]:
        values = self.arithmetic.net(*transitions.parts())
        if not isinstance(self.process.weights.approx, Edges):
            values = dense(with_entries(self.W, values))
        of_holding = self.arithmetic.net(*holding.parts())
        return [Answer(values, probability=True), Answer(of_holding, probability=True)]

    def _dense_leads(self, x: Array, b: Array) -> tuple[Array, Array]:
        inside, n = self.inside, len(x)
        A = np.empty_like(x, shape=(n, n))
        A[...] = x[:, None]  # a step to the outside is taken once at most, so x itself will do
        leaving = block(self.W, inside, ~inside)
        A[np.ix_(inside, inside)] = self._leads(self.transient.W, leaving, x[~inside], x, b)
        return A.T, A

    def _sparse_leads(self, x: Array, b: Array) -> tuple[Array, Array]:
        """A step between two classes is like one to the outside, and so makes no fill."""
        W, inside, place = self.W, self.inside, self.inside.cumsum() - 1
        rank = ordering.class_ranks(Edges.of(block(W, inside, inside)))[place]
        inner = inside[W.rows] & inside[W.cols] & (rank[W.rows] == rank[W.cols])
        leaving = block(W.where(~inner), inside, np.ones_like(inside))
        A = self._leads(block(W.where(inner), inside, inside), leaving, x, x, b)
        there, here, i, j = x[W.cols], x[W.rows], place[W.rows[inner]], place[W.cols[inner]]
        there[inner], here[inner] = at(A, j, i), at(A, i, j)
        return there, here

    def _leads(self, P: Matrix, leaving: Matrix, ends: Array, x: Array, b: Array) -> Matrix:
        """The steps that are `leaving` gather the x at their `ends`."""
        b = b[self.inside] + leaving @ ends
        return coupling.leads(P, row_sums(leaving), b, x[self.inside], self.transient.task.reserve)
