"""The moments and the Laplace transform of a holding time of any kind, as formulas."""

from collections import Counter
from typing import Any

import sympy
from sympy import exp

from numeric.errors import ChainError, quoted, warn
from numeric.laws.holding import CAN_BE_NEGATIVE, Discount
from numeric.laws.kinds import is_distribution, law_of
from numeric.laws.law import Law, no_moment
from numeric.laws.rounding import shortfall, working_digits
from numeric.laws.scipy_laws import ScipyLaw
from symbolic_mrp.analysis.quadrature import Divergent
from symbolic_mrp.field.kinds import Expression, Symbol
from symbolic_mrp.laws.expectation import exactly, expectation
from symbolic_mrp.laws.families import IN_SYMPY
from symbolic_mrp.laws.unknown_laws import FormulaLaw
from symbolic_mrp.laws.variates import Variate
from symbolic_mrp.notation.expressions import random_variables, to_expression


def is_law(time: object) -> bool:
    return isinstance(time, FormulaLaw) or is_distribution(time) or bool(random_variables(time))


def moment(time: Any, order: int) -> Expression:
    """E[time^order]. Different random variables are independent, as in sympy.stats."""
    if isinstance(time, FormulaLaw):
        return time.moment(order)
    if is_distribution(time):
        return _moment_of_scipy(law_of(time), order)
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


def _moment_of_scipy(law: Law, order: int) -> Expression:
    """A moment of scipy's distribution: a formula, or else a decimal with a warning."""
    estimate = law.moment(order, working_digits(None))
    if order == 1 and law.can_be_negative:
        warn(CAN_BE_NEGATIVE)
    if estimate.closed and isinstance(law, ScipyLaw):
        return law.raw_moment(order, IN_SYMPY)
    if caveat := shortfall(estimate, order, None):
        warn(*caveat.parts)
    return sympy.Rational(estimate.value)


def can_be_negative(time: Expression) -> bool:
    """Whether a variable in it can be, unless something such as Abs or Max makes up for that."""
    lows = {x: Variate.of(x).limits()[0] for x in random_variables(time)}
    signed = {x for x, low in lows.items() if low.is_extended_negative}
    stand_ins = {x: sympy.Dummy(real=True, nonnegative=x not in signed or None) for x in lows}
    return bool(signed) and not time.xreplace(stand_ins).is_nonnegative


def transform(time: Any, s: Symbol) -> Expression:
    """E[exp(-sX)] for a fixed time, a distribution, or a formula in independent ones.

    With no closed form, it stays an integral or a sum.
    """
    if isinstance(time, FormulaLaw):
        return time.laplace_transform(s)
    if is_distribution(time):
        return _transform_of_scipy(law_of(time), s)
    time = exactly(time)
    stand_ins = {x: sympy.Dummy() for x in random_variables(time)}
    expanded = sympy.expand_mul(time.xreplace(stand_ins), deep=False)
    fixed, random = expanded.as_independent(*stand_ins.values(), as_Add=True)
    result = exp(-s * fixed)
    for variable, x in stand_ins.items():
        factor, variate = random.diff(x), Variate.of(variable)
        is_term = x in random.free_symbols and not factor.has(*stand_ins.values())
        is_alone = not any(random_variables(y.pspace) for y in stand_ins)
        if is_term and is_alone and variate.formulas.transform:
            result *= variate.formulas.transform(factor * s, *variate.parameters)
            random = random.xreplace({x: 0})
    rest = sympy.Mul(*(exp(-s * term) for term in sympy.Add.make_args(random)))
    try:
        return result * expectation(rest.xreplace({x: y for y, x in stand_ins.items()}))
    except Divergent:
        raise ChainError(f"the transform of {quoted(time)} is infinite") from None


def has_closed_transform(time: Any) -> bool:
    """Whether each random variable in it, if it has any, has a transform with no integral."""
    return all(Variate.of(x).formulas.transform for x in random_variables(time))


def discount(time: Any, rate: Expression) -> Discount:
    """(1 - f) / r and f, where f is the transform of a holding time at the discount rate r."""
    s = sympy.Dummy("s", positive=True)
    f = transform(time if is_law(time) else to_expression(time), s)
    return Discount(((1 - f) / s).xreplace({s: rate}), f.xreplace({s: rate}))


def _transform_of_scipy(law: Law, s: Symbol) -> Expression:
    if not (isinstance(law, ScipyLaw) and law.family.transform):
        name = (law.form.name or type(law.given).__name__) if isinstance(law, ScipyLaw) else None
        raise ChainError(
            f"the transform of scipy's {quoted(name or type(law).__name__)} is not known. "
            "Give it as one of sympy.stats"
        )
    _, shapes, loc, scale, _ = law.form
    standard = law.family.transform(IN_SYMPY, s * to_expression(scale), *map(to_expression, shapes))
    return exp(-s * to_expression(loc)) * standard
