"""Powers and functions within limits. sympy would work them out however large they are."""

from collections.abc import Callable, Mapping

import sympy
from sympy.core.function import UndefinedFunction

from numeric.errors import ChainError
from numeric.limits import MAX_EXPONENT, MAX_POWER
from symbolic_mrp.field.kinds import Expression

_GROWING = (  # in their value, or in the terms that sympy writes for a whole argument
    *(sympy.exp, sympy.sinh, sympy.cosh, sympy.gamma, sympy.loggamma, sympy.polygamma),
    *(sympy.binomial, sympy.factorial, sympy.factorial2, sympy.rf, sympy.ff, sympy.harmonic),
)


def require_power_in_limits(base: Expression, exponent: Expression) -> None:
    """Refuse base^exponent before sympy starts to work it out."""
    size = max([1, *(abs(x) for x in exponent.atoms(sympy.Rational))])
    if exponent.is_number:
        size = max(size, abs(exponent.evalf(15)))
    bits = max([0, *(max(abs(x.p), x.q).bit_length() - 1 for x in base.atoms(sympy.Rational))])
    powers = [abs(x.exp) for x in base.atoms(sympy.Pow) if x.exp.is_Rational]
    most_bits = (MAX_EXPONENT if exponent.is_Integer else MAX_POWER) * 10 / 3
    if size * bits > most_bits or (not base.is_Rational and size * max([1, *powers]) > MAX_POWER):
        raise ChainError(
            f"the power is too large: the limit is {MAX_POWER:,}, or 1e±{MAX_EXPONENT} for a number"
        )


def power(base: Expression, exponent: Expression) -> Expression:
    """base^exponent, or an error if that is past the limits."""
    if base is sympy.E:
        return applied(sympy.exp, exponent)
    require_power_in_limits(base, exponent)
    return base**exponent


def applied(function: Callable[..., Expression], *arguments: Expression) -> Expression:
    """function(*arguments), or an error if that is past the limits."""
    if function in (sympy.Min, sympy.Max):
        return function(*arguments)
    if len(arguments) not in getattr(function, "nargs", [1]):
        raise ChainError(f"{function.__name__} does not take {len(arguments)} arguments")
    grows = function is not sympy.log and not isinstance(function, UndefinedFunction)
    if grows and any(x.is_number and abs(x.evalf(15)) > MAX_EXPONENT for x in arguments):
        raise ChainError(
            f"the argument of {function.__name__} is past the limit of ±{MAX_EXPONENT:,}"
        )
    if function is sympy.exp:  # sympy turns exp(k log x) into x^k
        for logarithm in arguments[0].atoms(sympy.log):
            exponent = arguments[0].xreplace({logarithm: sympy.S.One})
            require_power_in_limits(logarithm.args[0], exponent)
    return function(*arguments)


def substituted(expression: Expression, values: Mapping[Expression, Expression]) -> Expression:
    """The expression with all the values put in at once, within the limits on powers."""
    if expression in values or not expression.has(*values):
        return values.get(expression, expression)
    if not (expression.is_Add or expression.is_Mul or expression.is_Pow or expression.is_Function):
        return expression.subs(values, simultaneous=True)  # it may bind a variable of its own
    parts = [substituted(x, values) for x in expression.args]
    if expression.is_Pow:
        return power(*parts)
    function = expression.func
    return applied(function, *parts) if function in _GROWING else function(*parts)
