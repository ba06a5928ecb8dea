"""The limit on powers, which sympy would work out however large they are."""

import sympy

from numeric.errors import ChainError
from numeric.limits import MAX_EXPONENT, MAX_POWER
from symbolic_mrp.algebra.kinds import Expression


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
