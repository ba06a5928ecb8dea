"""The total of rewards up to a horizon, as a formula.

A few steps are added up one by one. Otherwise the total I has a rational transform. With v(ρ) for
the endless total at the discount rate ρ, and r for the user's own discount rate,

    ∫ exp(-st) I(t) dt = v(r + s) / s        Σ I(n) / s^(n+1) = v((1 + r) s - 1) / (s (s - 1)).
"""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from numeric import progress
from numeric.errors import ChainError, Place, quoted
from numeric.quantities.rewards.totals import EXPECTED_REWARD, mean_total
from numeric.values.numbers import each
from symbolic_mrp.analysis.inversion import Inversion
from symbolic_mrp.analysis.partial_fractions import MOST_DEGREE
from symbolic_mrp.chain import Chain, field_of
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.quantities.deriving import derive, labelled
from symbolic_mrp.quantities.in_time import is_in_steps, read_time
from symbolic_mrp.quantities.options import FormulaReader
from symbolic_mrp.results import Result

_S = sympy.Dummy("s", positive=True)
_HORIZON = Place(argument="horizon")
_FEW_STEPS = 20


def total_up_to(horizon: Any, chain: Chain, options: dict[str, Any]) -> Result | Expression:
    """`options` are the other arguments of `expected_reward`."""
    reader, time = FormulaReader(chain), read_time(horizon, chain, _HORIZON)
    in_steps = is_in_steps(reader.model)
    if time is sympy.oo:
        return derive(EXPECTED_REWARD, chain, **options)
    if in_steps and time.is_Integer and time <= max(_FEW_STEPS, len(chain)):
        return derive(EXPECTED_REWARD, chain, horizon=int(time), **options)
    # Every finite horizon has the same targets and the same states to solve for.
    problem = EXPECTED_REWARD.check(reader, horizon=1, **options)["problem"]
    if time.is_extended_negative or (in_steps and time.is_number and not time.is_Integer):
        kind = "a whole number of steps" if in_steps else "a time"
        raise ChainError(_HORIZON, f" must be {kind} from 0 up, not {quoted(time)}.")
    if (count := np.count_nonzero(problem.inside)) > MOST_DEGREE:
        raise ChainError(
            f"{count:,} states bear on this, and the limit for a formula in time is {MOST_DEGREE}. "
            "Use numeric.expected_reward."
        )
    r = reader.expression(options["discount_rate"])
    rate, divisor = ((1 + r) * _S - 1, _S * (_S - 1)) if in_steps else (r + _S, _S)
    rates = reader.numbers(np.array([rate], dtype=object), np.ones(1, dtype=bool))
    process, field = reader.process(more={_S}), field_of(reader.chain)
    with progress.shown():
        total = mean_total(process, replace(problem, horizon=None, rate=rates))
        values = each(Inversion(field, _S, time, in_steps), total.values / field.ratio(divisor))
    values[total.infinite] = sympy.oo
    return labelled(values, EXPECTED_REWARD, chain, options)
