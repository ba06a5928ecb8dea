"""The moments of a holding time that is a distribution, as formulas."""

from collections import Counter
from typing import Any

import sympy

from numeric.errors import warn
from numeric.laws.holding import CAN_BE_NEGATIVE
from numeric.laws.rounding import shortfall, working_digits
from numeric.laws.scipy_laws import is_scipy_law, no_moment, raw_moment, scipy_moment
from symbolic_mrp.analysis.quadrature import Divergent
from symbolic_mrp.field.kinds import Expression
from symbolic_mrp.laws.expectation import expectation
from symbolic_mrp.laws.unknown_laws import FormulaLaw
from symbolic_mrp.laws.variates import IN_SYMPY, Variate
from symbolic_mrp.notation.expressions import random_variables


def is_law(time: Any) -> bool:
    return isinstance(time, FormulaLaw) or is_scipy_law(time) or bool(random_variables(time))


def moment(time: Any, order: int) -> Expression:
    """E[time^order]. Different random variables are independent, as in sympy.stats."""
    if isinstance(time, FormulaLaw):
        return time.moment(order)
    if is_scipy_law(time):
        return _of_scipy(time, order)
    if not random_variables(time):
        return time**order
    if order == 1 and can_be_negative(time):
        warn(CAN_BE_NEGATIVE)
    try:
        return expectation(time**order)
    except Divergent:
        raise no_moment(order) from None


def kept_apart(time: Expression) -> Expression:
    """The time, with a distinct name for each random variable in it.

    Two that share a name differ only in their parameters, and would become one variable if those
    were given the same values.
    """
    variables = random_variables(time)
    uses = Counter(x.symbol for x in variables)
    shared = (x for x in variables if uses[x.symbol] > 1)
    return time.xreplace({x: x.xreplace({x.symbol: sympy.Dummy(x.symbol.name)}) for x in shared})


def _of_scipy(law: Any, order: int) -> Expression:
    """A moment of scipy's distribution: a formula, or else a decimal with a warning."""
    estimate = scipy_moment(law, order, working_digits(None))
    if order == 1 and law.support()[0] < 0:
        warn(CAN_BE_NEGATIVE)
    if estimate.closed:
        return raw_moment(law, order, IN_SYMPY)
    if caveat := shortfall(estimate, order, None):
        warn(*caveat.parts)
    return sympy.Rational(estimate.value)


def can_be_negative(time: Expression) -> bool:
    """Whether a variable in it can be, unless something such as Abs or Max makes up for that."""
    lows = {x: Variate.of(x).limits()[0] for x in random_variables(time)}
    signed = {x for x, low in lows.items() if low.is_extended_negative}
    stand_ins = {x: sympy.Dummy(real=True, nonnegative=x not in signed or None) for x in lows}
    return bool(signed) and not time.xreplace(stand_ins).is_nonnegative
