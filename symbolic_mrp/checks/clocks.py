"""From clocks that may be formulas to a checked chain."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from numeric.errors import ChainError, warn
from numeric.inputs import clocks as any_clocks
from numeric.labels import Labels
from numeric.laws.kinds import is_distribution
from numeric.laws.races import Outcome
from numeric.laws.races import race as numeric_race
from numeric.matrices import Edges
from numeric.threads import one_at_a_time
from symbolic_mrp.checks.checked import Checked, checked
from symbolic_mrp.laws import moments as laws
from symbolic_mrp.laws.expectation import exactly
from symbolic_mrp.laws.numeric_laws import numeric_law
from symbolic_mrp.laws.races import NoFormula, exponential, exponential_rate, race
from symbolic_mrp.laws.typed_laws import formulas_among, of_scipy, to_time
from symbolic_mrp.laws.unknown_laws import Fixed, UnknownLaw
from symbolic_mrp.laws.variates import Variate
from symbolic_mrp.notation.expressions import (
    own_symbols,
    random_variables,
    texts_among,
    warn_of_doubtful_names,
)
from symbolic_mrp.notation.usage import Usage


@one_at_a_time
def checked_clocks(clocks: Edges, labels: Labels, again: bool = False) -> Checked:
    """Check the clocks, and run each state's race. With `again`, names get no second warning."""
    known = own_symbols(list(clocks.values))
    usage = Usage(formulas_among(texts_among(x for own in clocks.values for x in own)), known)
    clocks = any_clocks.each_clock(clocks, labels, lambda x: _clock(to_time(x, known, usage)))
    if not again:
        warn_of_doubtful_names(set(own_symbols(list(clocks.values))), known)
    if given := any_clocks.as_rates(clocks, labels, exponential_rate):
        return checked(given, again=True)
    given, _ = any_clocks.raced(_ringing(clocks), labels, _race, exponential(sympy.S.One))
    result = checked(given, again=True)
    any_clocks.require_time_to_pass(result.model)
    return result


def _race(ways: Sequence[Sequence[Any]]) -> list[Outcome | None]:
    """One state's race as formulas; or by quadrature, if it has only numbers and no formula."""
    try:
        return race(ways)
    except NoFormula:
        if own_symbols(list(ways)) or any(isinstance(x, UnknownLaw) for own in ways for x in own):
            raise
    found = numeric_race([list(map(numeric_law, own)) for own in ways])
    if (digits := min(x.digits for x in found if x)) < math.inf:
        warn(f"the chances of a race have no formula, and are decimals of about {digits} digits.")
    return found


def _clock(time: Any) -> Any:
    """The time as a race takes it. One that can be negative is an error."""
    time = time.time if isinstance(time, Fixed) else time
    if is_distribution(time):
        return of_scipy(any_clocks.checked_clock(time))
    if not isinstance(time, sympy.Expr) or exponential_rate(time) == 0:
        return time
    time = exactly(time)
    lows = {x: Variate.of(x).limits()[0] for x in random_variables(time)}
    least = time.xreplace(lows)
    least = least.xreplace({x: sympy.Dummy(positive=True) for x in own_symbols([least]).values()})
    if not lows and least.is_negative:
        raise ChainError(f"{time} is negative. A time cannot be")
    if lows and (least.is_extended_negative or laws.can_be_negative(time)):
        raise ChainError(any_clocks.CAN_BE_NEGATIVE)
    return time


def _ringing(clocks: Edges) -> Edges:
    """Without the exponential clocks of rate 0, which never ring."""
    values = clocks.values.copy()
    for k, own in enumerate(values):
        values[k] = tuple(x for x in own if exponential_rate(x) != 0)
    return replace(clocks, values=values).where(values.astype(bool))
