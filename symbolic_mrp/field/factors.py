"""The factors of a polynomial. Every call to FLINT's `factor` is made here, within limits."""

import math

from flint import fmpq_mpoly_ctx

from symbolic_mrp.field.kinds import Polynomial

Factors = list[tuple[Polynomial, int]]  # each with its power

_FEW_TERMS = 200
_MOST_TERMS = 20_000
_MOST_BITS = 20_000_000  # in all the coefficients
_MOST_DEGREE, _MOST_DEGREE_IN_ONE_VARIABLE = 128, 1000


def factored(polynomial: Polynomial) -> tuple[int, Factors]:
    """An integer, and the irreducible factors with their powers. Each factor leads with a plus.

    Factors only make a formula shorter, so a polynomial that is past the limits stays whole.
    """
    if not _is_within_limits(polynomial):
        content, whole = polynomial.primitive()
        sign = 1 if whole.leading_coefficient() > 0 else -1
        return sign * int(content), [(sign * whole, 1)]
    if len(polynomial) > _FEW_TERMS and 1 in (degrees := polynomial.degrees()):
        # a x + b is irreducible once gcd(a, b) is out, and that is ten times quicker to find.
        shared = polynomial.gcd(polynomial.derivative(degrees.index(1)))
        number, factors = factored(shared)
        sign = 1 if polynomial.leading_coefficient() > 0 else -1
        return sign * number, [*factors, (sign * polynomial / shared, 1)]
    try:
        content, factors = polynomial.factor()
    except OverflowError:  # in python-flint 0.9, on coefficients past 32 bits
        return _factored_over_the_rationals(polynomial)
    return int(content), [(factor, int(power)) for factor, power in factors]


def _factored_over_the_rationals(polynomial: Polynomial) -> tuple[int, Factors]:
    integers = polynomial.context()
    rationals = fmpq_mpoly_ctx.get(integers.names(), "lex")
    number, factors = polynomial.leading_coefficient(), []
    for factor, power in rationals.from_dict(polynomial.to_dict()).factor()[1]:
        monic = (factor / factor.leading_coefficient()).to_dict()
        scale = math.lcm(*(int(c.q) for c in monic.values()))
        factors.append((integers.from_dict({m: (c * scale).p for m, c in monic.items()}), power))
        number //= scale**power
    return int(number), factors


def _is_within_limits(polynomial: Polynomial) -> bool:
    degrees = [d for d in polynomial.degrees() if d > 0]
    most_degree = _MOST_DEGREE if len(degrees) > 1 else _MOST_DEGREE_IN_ONE_VARIABLE
    return (
        len(polynomial) <= _MOST_TERMS
        and max(degrees, default=0) <= most_degree
        and sum(c.bit_length() for c in polynomial.coeffs()) <= _MOST_BITS
    )
