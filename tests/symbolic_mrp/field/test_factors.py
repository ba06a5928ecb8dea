import math

import pytest
import sympy
from flint import fmpz_mpoly_ctx

from symbolic_mrp import Chain, hitting_probabilities, hitting_transform
from symbolic_mrp.field.factors import factored

x, y = fmpz_mpoly_ctx.get(("x", 2), "lex").gens()


@pytest.mark.parametrize(
    ("polynomial", "count"),
    [
        (-6 * (10**10 * x + 1) * (10**10 * x + 3) * (2 * y - 3 * x) ** 2, 3),
        ((x + 10**40) * (x + 10**41) * y, 3),
        (2 * y**900 - 2 * x**900, 1),  # past the limit on the degree
    ],
)
def test_factors_multiply_back(polynomial, count):
    number, factors = factored(polynomial)
    assert len(factors) == count
    assert number * math.prod(f**k for f, k in factors) == polynomial


def test_a_tiny_rate_beside_a_symbol():
    chain = Chain.from_rates([[0, "x", 1e-10, 0], [0, 0, 3e-10, "x"], [0] * 4, [0] * 4])
    x, s, tiny = *sympy.symbols("x s"), sympy.Rational(1, 10**10)
    transform = x**2 / ((s + x + tiny) * (s + x + 3 * tiny))
    assert sympy.cancel(hitting_probabilities(chain, 3, start=0) - transform.subs(s, 0)) == 0
    assert sympy.cancel(hitting_transform(chain, 3, s, start=0) - transform) == 0
