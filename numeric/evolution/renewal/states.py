"""Where a renewal process is at given times."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from numeric.arithmetic.precision import Precision, checked
from numeric.evolution.markov import markov_chances
from numeric.evolution.renewal.jumps import jumps_of, renumbered, require_time_to_pass, start_of
from numeric.evolution.renewal.kernel import for_states, steps_of
from numeric.evolution.renewal.solver import Estimates, RenewalSolver, reported, require_no_proof
from numeric.evolution.renewal.unfolding import Unfolded, unfolded
from numeric.matrices import Array
from numeric.model import Model
from numeric.quantities.times import at_precision
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import stored_value

_GUARD = 5  # digits


def state_chances(
    model: Model, times: Sequence[Fraction], start: Numbers | None, precision: Precision
) -> Array:
    """The chances by time, start and state. Without a start, each state is one."""
    everywhere = np.ones(model.n, dtype=bool)
    reached = everywhere if start is None else model.graph.reached(start.approx > 0)
    require_time_to_pass(model, reached)
    moving = reached & ~model.graph.absorbing
    order = np.append(np.flatnonzero(moving), np.flatnonzero(~moving))
    place = order.argsort()
    if start is None:
        starts = [{int(i): Fraction(1)} for i in place]
    else:
        starts = [start_of(start.exact(), place)]
    jumps = renumbered(jumps_of(model, moving), place)
    chain = unfolded(jumps, model.n, model.chance_digits)
    require_no_proof(precision, chain is not None and not chain.model.rates)
    if chain:
        return _by_stages(chain, times, starts, precision)[..., place]

    kernel = for_states(int(moving.sum()), steps_of(jumps), starts, model.n)
    solver = RenewalSolver(kernel, model.chance_digits)
    found = np.zeros((2, len(times), len(starts), model.n))
    for k in range(len(starts) if times else 0):
        found[:, :, k] = solver.at(times, start=k)
    estimates = Estimates(*found[..., place])
    return reported(estimates, solver.digits, precision, "a chance at time", times)


def _by_stages(
    chain: Unfolded,
    times: Sequence[Fraction],
    starts: list[dict[int, Fraction]],
    precision: Precision,
) -> Array:
    """The chance of a state is the sum of those of its stages."""
    kind, steps = checked(precision), list(map(chain.time, times))
    in_floats = kind in ("float32", "float64")
    finer = kind + _GUARD if isinstance(kind, int) else "float64" if in_floats else kind
    by_start = [markov_chances(chain.model, steps, chain.start(x), finer) for x in starts]
    found = np.stack(by_start, axis=1)
    found = found if in_floats else each(stored_value, found)
    totals = np.zeros((*found.shape[:2], len(chain.first_stages)), found.dtype)
    np.add.at(totals.T, chain.owners, found.T)
    if in_floats:
        return totals.astype(str(kind))
    return at_precision(each(Fraction, totals), kind, True)
