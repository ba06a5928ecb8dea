"""Formulas in the time, or in the number of steps: the law of a hitting time, and P(t).

Each inverts a transform that the reduction gives. In discrete time the transform is taken at 1/s,
so that its poles are eigenvalues of P, as they are of Q in continuous time.
"""

import math
from typing import Any

import numpy as np
import sympy

import numeric
from numeric import progress
from numeric.chain import ChainLike, model_of
from numeric.errors import ChainError, Place, quoted, warn
from numeric.evolution.probabilities import TRANSITION_PROBABILITIES
from numeric.inputs.start import START, Start
from numeric.labels import States
from numeric.matrices import Array, Edges, Mask
from numeric.process import Process
from numeric.quantities.hitting import HITTING_PROBABILITIES, HITTING_TIMES
from numeric.quantities.hitting_problem import checked_hitting
from numeric.quantities.moments import HITTING_MOMENTS, HITTING_VARIANCES
from numeric.quantities.times import checked_time
from numeric.solvers.transient_system import TransientSystem
from numeric.threads import one_at_a_time
from numeric.values.numbers import each
from numeric.values.scalars import to_fraction
from symbolic_mrp.analysis.inversion import Inversion, square_part
from symbolic_mrp.analysis.partial_fractions import MOST_DEGREE
from symbolic_mrp.chain import Chain, field_of
from symbolic_mrp.field.kinds import Expression, FormulaLike
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.quantities.deriving import derive, formulas_of, labelled, one_chain
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.quantities.transform import solved_transform, step_transforms
from symbolic_mrp.results import Result
from symbolic_mrp.shaping.shaping_field import ShapingField

_S = sympy.Dummy("s", positive=True)
_TIME = Place(argument="time")
_INFINITE = dict.fromkeys(["inf", math.inf, sympy.oo], sympy.oo)
_INFINITE |= dict.fromkeys(["-inf", -math.inf, -sympy.oo], -sympy.oo)
_NOT_RATIONAL = (
    "a formula in time needs holding times whose transforms are rational, such as exponential and "
    "Erlang times. Use hitting_transform for the transform, or numeric.{} for numbers."
)


@formulas_of(numeric.hitting_distribution)
def hitting_distribution(
    chain: ChainLike,
    targets: States,
    start: Start,
    *,
    conditional: bool = False,
    avoid: States = (),
) -> "HittingDistribution":
    """The law of the time τ to T, as formulas: P(τ ≤ t) is the inverse transform of φ(s) / s.

    They hold for generic values of the symbols, at which different roots are not equal. For values
    that make two roots equal, call `chain.subs` first.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A Markov chain, or a renewal process whose holding times have rational transforms.
    targets, start, conditional, avoid
        As for `hitting_times`. If T may be missed, the cdf rises to the chance of reaching it.

    Returns
    -------
    HittingDistribution
        With `cdf`, `sf`, `pdf` or `pmf`, `mean`, `var`, `std` and `moment`, as in scipy.stats.

    Examples
    --------
    >>> chain = Chain.from_edges([("3", "2", "3λ"), ("2", "0", "2λ"), ("0", "0", 0)], rates=True)
    >>> law = hitting_distribution(chain, "0", start="3")
    >>> law.sf("t"), law.mean()
    (3*exp(-2*t*λ) - 2*exp(-3*t*λ), 5/(6*λ))
    """
    if start is None:
        raise ChainError(START, " is needed: give a state, or the chance of each.")
    options = {"targets": targets, "start": start, "conditional": conditional, "avoid": avoid}
    return HittingDistribution(one_chain(chain), options)


class HittingDistribution:
    """What `hitting_distribution` returns. A time is a symbol, a formula, its text or a number."""

    def __init__(self, chain: Chain, options: dict[str, Any]) -> None:
        self._chain, self._options, reader = chain, options, FormulaReader(chain)
        problem = checked_hitting(reader, **options)["problem"]
        if problem.conditional and problem.infinite[0]:
            raise ChainError(
                "the targets cannot be reached from this start, so nothing is given that they are."
            )
        self._in_steps = model_of(chain).in_steps
        process, self._field, W, leak = _leaking(reader, problem.open, "hitting_distribution")
        with progress.shown():
            (self._transform,) = found = solved_transform(process, problem, W, leak)
        _require_rational(found, self._field, "hitting_distribution")
        self._unit = _transform_of_one(self._field, self._in_steps)

    @one_at_a_time
    def cdf(self, t: FormulaLike) -> Expression:
        """P(τ ≤ t). At t = inf it is the chance that the targets are ever reached."""
        return self._tail(self._transform, _checked_time(t, self._chain), 0)

    @one_at_a_time
    def sf(self, t: FormulaLike) -> Expression:
        """P(τ > t)."""
        return self._tail(1 - self._transform, _checked_time(t, self._chain), 1)

    @one_at_a_time
    def pdf(self, t: FormulaLike) -> Expression:
        """The density, in continuous time. It leaves out any chance that τ is 0."""
        if self._in_steps:
            raise ChainError("in discrete time there is no density. Use pmf.")
        return self._density(self._transform, _checked_time(t, self._chain))

    @one_at_a_time
    def pmf(self, k: FormulaLike) -> Expression:
        """P(τ = k), in discrete time."""
        if not self._in_steps:
            raise ChainError("in continuous time there is a density. Use pdf.")
        return self._density(self._transform / self._field.ratio(_S), _checked_time(k, self._chain))

    def mean(self) -> Expression:
        """E[τ], which is infinite if the targets may be missed."""
        return derive(HITTING_TIMES, self._chain, **self._options)

    def var(self) -> Expression:
        """E[τ²] - E[τ]²."""
        return derive(HITTING_VARIANCES, self._chain, **self._options)

    @one_at_a_time
    def std(self) -> Expression:
        """The square root of the variance."""
        if (variance := self.var()) in (0, sympy.oo):
            return variance
        field = self._field.extended([variance])
        ratio = field.ratio(variance)
        above, below = square_part(Ratio(ratio.num)), square_part(Ratio(ratio.den))
        outer, inner = above[0] / below[0], above[1] / below[1]
        if field.sign(outer) != 1:
            return sympy.sqrt(variance)
        return field.expression(outer) * sympy.sqrt(field.expression(inner))

    def moment(self, order: int) -> Expression:
        """E[τ^order]."""
        return derive(HITTING_MOMENTS, self._chain, order=order, **self._options)

    def __repr__(self) -> str:
        return f"<distribution of a {'number of steps' if self._in_steps else 'time'}, as formulas>"

    def _tail(self, transform: Ratio, time: Expression, before_0: int) -> Expression:
        if time.is_extended_negative:
            return sympy.Integer(before_0)
        if time is sympy.oo:
            options = dict(self._options)
            if options.pop("conditional"):
                return sympy.Integer(1 - before_0)
            chance = derive(HITTING_PROBABILITIES, self._chain, **options)
            return self._field.expression(1 - self._field.ratio(chance)) if before_0 else chance
        if self._in_steps and time.is_number:
            time = sympy.floor(time)
        return self._inverse(transform * self._unit, time)

    def _density(self, transform: Ratio, time: Expression) -> Expression:
        is_between_steps = self._in_steps and time.is_number and not time.is_Integer
        if time.is_extended_negative or time is sympy.oo or is_between_steps:
            return sympy.S.Zero
        return self._inverse(transform, time)

    def _inverse(self, transform: Ratio, time: Expression) -> Expression:
        with progress.shown():
            return Inversion(self._field, _S, time, self._in_steps)(transform)


@formulas_of(numeric.transition_probabilities)
def transition_probabilities(chain: ChainLike, time: FormulaLike, *, start: Start = None) -> Result:
    """The chance of being in j at a time, having started in i: Pⁿ, or exp(Qt) with rates.

    The formulas hold for generic values of the symbols, as those of `hitting_distribution` do.

    Parameters
    ----------
    chain : Chain, or anything that Chain accepts
        A Markov chain, or a renewal process whose holding times have rational transforms.
    time : Symbol, formula, str or number
        In discrete time it stands for a whole number of steps, from 0 up.
    start : state, list or dict, optional
        Give only the row for this state or distribution.

    Returns
    -------
    sympy Matrix
        N×N, or one row with a start.

    Examples
    --------
    >>> transition_probabilities(Chain.from_rates([[0, "λ"], ["μ", 0]]), "t")[0, 0]
    λ*exp(-t*(λ + μ))/(λ + μ) + μ/(λ + μ)
    >>> transition_probabilities([["1-p", "p"], [0, 1]], "n", start=0)
    Matrix([[(1 - p)**n, 1 - (1 - p)**n]])
    """
    reader = FormulaReader(one_chain(chain))
    model, chances = reader.model, reader.start(start)
    in_steps, time = model.in_steps, _checked_time(time, reader.chain)
    _require_time_from_0(time, in_steps)
    everywhere = np.ones(model.n, dtype=bool)
    inside = everywhere if chances is None else model.graph.reached(chances.approx > 0, everywhere)
    process, field, W, leak = _leaking(reader, inside, "transition_probabilities")
    with progress.shown():
        # The transform of p_ij is that of the constant 1, times the chance of leaking from j.
        system = TransientSystem(process, inside, W, leak[inside])
        if chances is None:
            visits = system.solve(np.where(np.eye(model.n), process.full(1, 1), process.full(0, 1)))
        else:
            visits, alpha = process.full(0, model.n), field.array(chances)
            visits[inside] = system.solve(alpha[inside] / alpha.sum(), left=True)
        found = visits * leak * _transform_of_one(field, in_steps)
        _require_rational(found, field, "transition_probabilities")
        values = each(Inversion(field, _S, time, in_steps), found)
    result = labelled(values, TRANSITION_PROBABILITIES, reader.chain, {"start": start})
    return result if chances is None else result.T


def require_few_states(inside: Mask, name: str) -> None:
    """Refuse more states than a transform can be inverted for. `name` is that of the function."""
    if (count := np.count_nonzero(inside)) > MOST_DEGREE:
        raise ChainError(
            f"{count:,} states bear on this, and the limit for a formula in time is {MOST_DEGREE}. "
            f"Use numeric.{name}."
        )


def _leaking(
    reader: FormulaReader, inside: Mask, name: str
) -> tuple[Process, ShapingField, Edges, Array]:
    """The process, its field, and the weights and leaks that give its transforms."""
    require_few_states(inside, name)
    absorbing, s = reader.model.graph.absorbing, 1 / _S if reader.model.in_steps else _S
    try:
        steps = step_transforms(reader.chain, inside & ~absorbing, s)
    except ChainError as error:
        if reader.model.laws is None:  # it has only means
            raise
        raise ChainError(_NOT_RATIONAL.format(name)).within(error.place) from None
    process = reader.process(more={_S, *steps.f})
    field = field_of(reader.chain)
    W, leak = steps.leaking(process, field, _S)
    leak[absorbing] = process.full(1, 1)  # it all leaks from there, whatever the time of the loop
    return process, field, W, leak


def _require_rational(transforms: Array, field: ShapingField, name: str) -> None:
    used = {g for x in transforms.flat for g in field.used(x.num) + field.used(x.den)}
    if _S not in field.generators or any(g.has(_S) for g in used - {_S}):
        raise ChainError(_NOT_RATIONAL.format(name))


def _transform_of_one(field: ShapingField, in_steps: bool) -> Ratio:
    """The transform of the function that is always 1."""
    return 1 / field.ratio(_S - 1 if in_steps else _S)


def read_time(given: Any, chain: Chain, place: Place = _TIME) -> Expression:
    """A time in the symbols of the chain. It may be infinite."""
    if np.ndim(given) or isinstance(given, bool | np.bool_):
        raise ChainError(place, " must be one symbol, formula or number. Ask for each in turn.")
    if isinstance(given, str | float | sympy.Expr) and given in _INFINITE:
        return _INFINITE[given]
    try:
        return FormulaReader(chain).expression(given)
    except ChainError as error:
        raise error.within(place) from None


def _checked_time(given: FormulaLike, chain: Chain) -> Expression:
    """The time, with a warning if it is a parameter too, as k may be a rate and a step."""
    if (time := read_time(given, chain)) in chain.symbols.values():
        warn(_TIME, f": {quoted(given)} is a symbol of the chain too, and is taken as the same.")
    return time


def _require_time_from_0(time: Expression, in_steps: bool) -> None:
    if time.is_infinite or time.is_Rational:
        checked_time(float(time) if time.is_infinite else to_fraction(time), not in_steps)
    elif time.is_negative or (in_steps and time.is_number):
        kind = "a whole number of steps" if in_steps else "a time"
        raise ChainError(_TIME, f" must be {kind} from 0 up, not {quoted(time)}.")
