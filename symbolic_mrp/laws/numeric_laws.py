"""A holding time of sympy.stats with no symbol left, as a distribution of scipy.stats."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from numeric.errors import ChainError, quoted
from numeric.inputs.clocks import each_clock, model_of_clocks
from numeric.labels import Labels
from numeric.laws.kinds import FixedTime
from numeric.laws.races import WinningTime, race
from numeric.laws.scipy_forms import frozen
from numeric.limits import FLOAT_DIGITS
from numeric.matrices import Edges
from numeric.model import Model
from numeric.threads import one_at_a_time
from numeric.values.scalars import Parameter
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.laws.expectation import exactly
from symbolic_mrp.laws.races import WinningFormula
from symbolic_mrp.laws.unknown_laws import Fixed
from symbolic_mrp.laws.variates import Variate, as_line
from symbolic_mrp.notation.constants import SPARE_DIGITS, approximately
from symbolic_mrp.notation.expressions import random_variables


@one_at_a_time
def numeric_law(time: Any) -> Any:
    """The time as `numeric` takes it: a distribution of scipy.stats, or a Fraction.

    It may be a + bX with b > 0, or the Min of independent times of that form.
    """
    if isinstance(time, Fixed):
        return FixedTime(numeric_law(time.time))
    if isinstance(time, WinningFormula):
        return WinningTime(list(map(numeric_law, time.clocks)), time.winners)
    return _of_expression(exactly(time)) if isinstance(time, sympy.Expr) else time


def model_in_floats(clocks: Edges, labels: Labels) -> Model | None:
    """The chain of these clocks by quadrature in floats; or None, if they have no such form."""
    try:
        return model_of_clocks(each_clock(clocks, labels, numeric_law), labels)
    except ChainError:
        return None


@lru_cache(maxsize=1024)
def _of_expression(time: Expression) -> Any:
    variables = random_variables(time)
    if not variables:
        return approximately(time, FLOAT_DIGITS)
    if isinstance(time, sympy.Min):
        if sum(len(random_variables(x)) for x in time.args) == len(variables):
            (outcome,) = race([list(map(_of_expression, time.args))])
            return outcome and outcome.time
    elif (line := as_line(time)) and line.slope.is_positive and (law := _shifted(*line)):
        return law
    raise ChainError(
        f"the distribution function of {quoted(time)} is not known in numbers. Give it as one "
        "distribution, of scipy.stats if need be, or give a sum of times as a path of states"
    )


def _shifted(variable: Expression, offset: Expression, slope: Expression) -> Any:
    """The law of offset + slope X, or None if scipy.stats has none like it."""
    from scipy import stats

    variate = Variate.of(variable)
    if (chances := variate.chances()) is not None:
        pairs = sorted((float(offset + slope * x), float(p)) for x, p in chances.items())
        return stats.rv_discrete(values=tuple(zip(*pairs, strict=True)))()
    if not variate.formulas.in_scipy:
        return None
    name, shapes, loc, scale = variate.formulas.in_scipy(*variate.parameters)
    if not hasattr(stats, name):
        return None
    if not variate.is_continuous and slope * scale != 1:
        return None
    start, unit = _number(offset + slope * loc), _number(slope * scale)
    return frozen(name, tuple(map(_number, shapes)), start, unit)


def _number(constant: Expression) -> Fraction | Parameter:
    value = approximately(constant, FLOAT_DIGITS)
    return value if constant.is_Rational else Parameter.of(value, FLOAT_DIGITS + SPARE_DIGITS)
