"""The transform of a hitting time, which is a hitting probability of a process that leaks."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from numeric import progress
from numeric.chain import ChainLike, model_of
from numeric.errors import ChainError, Place, quoted
from numeric.inputs.start import Start
from numeric.labels import States
from numeric.laws.holding import StepTimes
from numeric.matrices import Array, Edges, Indices, Mask, at, block, row_sums
from numeric.process import Process
from numeric.quantities.hitting import reach_probabilities
from numeric.quantities.hitting_problem import HITTING_OPTIONS, HittingProblem, checked_hitting
from numeric.quantities.quantity import Axis, Quantity, with_checked_keywords
from numeric.solvers.transient_system import TransientSystem
from numeric.threads import one_at_a_time
from numeric.values.numbers import each
from symbolic_mrp.chain import Chain, as_chain, field_of, laws_of, typed_of
from symbolic_mrp.checks.values import symbols_of
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.moments import transform
from symbolic_mrp.notation.expressions import own_symbols, to_expression
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.results import Naming, Result, as_matrix
from symbolic_mrp.shaping.by_powers import by_powers
from symbolic_mrp.shaping.shaping_field import ShapingField

LAPLACE_TRANSFORM = Quantity(
    name="hitting_transform",
    title="Laplace transform of the time {route}",
    symbol="φ",
    unit="transform",
    axes=(Axis.START,),
    options=(*HITTING_OPTIONS, "variable"),
)
GENERATING_FUNCTION = replace(
    LAPLACE_TRANSFORM, title="Generating function of the time {route}", symbol="g"
)


@with_checked_keywords
@one_at_a_time
def hitting_transform(
    chain: ChainLike,
    targets: States,
    variable: Symbol | str,
    *,
    start: Start = None,
    conditional: bool = False,
    avoid: States = (),
) -> Result | Expression:
    """The transform of the time τ to T: φ_i = Σ_k p_ik f_ik φ_k outside T, and 1 on it.

    For a Markov chain f = z, and φ = E[z^τ]. With rates, or with distributions as holding times,
    f is the Laplace transform of the holding time, and φ = E[exp(-sτ)].

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
    targets, start, conditional, avoid
        As for `hitting_times`. Unless it is conditional, a path that misses T counts as 0.
    variable : Symbol or str
        z or s. It must not be a symbol of the chain.

    Returns
    -------
    sympy Matrix, or one expression

    Examples
    --------
    >>> hitting_transform([["1-p", "p"], [0, 1]], targets=1, variable="z", start=0)
    p*z/(-z*(1 - p) + 1)
    """
    reader = FormulaReader(as_chain(chain))
    problem = checked_hitting(reader, targets, start, conditional, avoid)["problem"]
    s, model = _variable(variable, reader), reader.model
    steps = step_transforms(reader.chain, problem.open, s)
    hidden, shown = _stand_ins(set(steps.f))
    steps = steps._replace(f=each(lambda g: g.xreplace(hidden), steps.f))
    process = reader.process(more={s, *steps.f})
    field = field_of(reader.chain)
    with progress.shown():
        found = solved_transform(process, problem, *steps.leaking(process, field, s))
    in_steps = model.in_steps
    values = each(lambda x: by_powers(x, field, s, in_steps).xreplace(shown), found)
    if problem.start is not None:
        return values[0]
    return as_matrix(values, Naming("G" if in_steps else r"\varphi", model.labels))


class StepTransforms(NamedTuple):
    """The moves and the loops of some states; and f, the transforms of their times in turn."""

    moves: Edges
    loops: Indices
    f: Array

    def leaking(self, process: Process, field: ShapingField, s: Expression) -> tuple[Edges, Array]:
        """The weights p_ij f_ij, and each state's leak: s with rates, or what its row lacks."""
        moves, count, f = self.moves, len(self.moves.rows), each(cache(field.ratio), self.f)
        p, leak = at(process.W, moves.rows, moves.cols), process.full(0, process.n)
        W = Edges(moves.shape, moves.rows, moves.cols, p * f[:count])
        if process.model.rates:
            return W, leak + field.ratio(s)
        leak[self.loops] = process.loops[self.loops] * f[count:]
        return W, 1 - leak - row_sums(W)


def step_transforms(chain: Chain, inside: Mask, s: Expression) -> StepTransforms:
    """The steps out of these states, with the transform at s of the time that each takes."""
    model = model_of(chain)
    moves = model.graph.edges.where(inside[model.graph.edges.rows])
    loops = np.flatnonzero(inside & (model.diagonal.approx > 0))
    f = _of_steps(chain, np.append(moves.rows, loops), np.append(moves.cols, loops), s)
    return StepTransforms(moves, loops, f)


def solved_transform(process: Process, problem: HittingProblem, W: Edges, leak: Array) -> Array:
    """The transform as rational functions: the chance of reaching the targets before leaking."""
    inside = problem.open
    g = process.full(0, process.n)
    g[problem.T] = process.full(1, 1)
    g[inside] = TransientSystem(process, inside, W, leak[inside]).solve(
        row_sums(block(W, inside, problem.T))
    )
    h = None
    if problem.conditional:
        h = reach_probabilities(process, problem, TransientSystem(process, inside))
    if problem.start is None:
        return problem.answer(process, g, h).values
    if problem.conditional and problem.infinite[0]:
        return process.full(0, 1)
    return problem.mixed(process, g, h)


def _stand_ins(transforms: set[Expression]) -> tuple[dict[Expression, Expression], ...]:
    """Plain unknowns, and the way back from them.

    sympy must not try to work out an integral, and (1 + s)^-k reads best as 1 over something.
    """
    hidden, shown = {}, {}
    for x in {x for g in transforms for x in g.atoms(sympy.Integral, sympy.Sum, sympy.Pow)}:
        unknown = sympy.Dummy("f")
        if not x.is_Pow:
            hidden[x], shown[unknown] = unknown, x
        elif not x.exp.is_Number and x.exp.could_extract_minus_sign():
            hidden[x], shown[unknown] = 1 / unknown, 1 / x
    return hidden, shown


def _variable(given: Symbol | str, reader: FormulaReader) -> Symbol:
    variable = to_expression(given)
    if not variable.is_Symbol:
        raise ChainError(Place(argument="variable"), f" must be a symbol, not {quoted(given)}.")
    taken = (symbols_of(typed_of(reader.chain)), own_symbols(list(reader.formulas)))
    if any(variable.name in symbols for symbols in taken):
        raise ChainError(
            Place(argument="variable"), f": {quoted(given)} is in use already. Choose another name."
        )
    return variable


def _of_steps(chain: Chain, rows: Indices, cols: Indices, s: Symbol) -> Array:
    """The transform of the holding time before each of these steps."""
    model = model_of(chain)
    if not model.holding:
        return np.full(len(rows), sympy.S.One if model.rates else s)
    steps = StepTimes(model, laws_of(chain, "the law of a passage time"), rows, cols)
    found = steps.converted(lambda x: transform(x if laws.is_law(x) else to_expression(x), s))
    steps.warn_of_fixed(steps.given)
    return np.fromiter(found, object)
