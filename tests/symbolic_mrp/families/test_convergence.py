"""Which series converge absolutely, as any textbook of analysis has it."""

import pytest
import sympy
from sympy import Max, Min, Mod, Piecewise, ceiling, factorial, floor, log, sin, sqrt

from symbolic_mrp.families.convergence import eventually, ratio_test, series_test, verdict

a, b, k, p = sympy.symbols("a b k p")


@pytest.mark.parametrize(
    ("term", "converges"),
    [
        (1 / k, False),
        (1 / k**2, True),
        ((-1) ** k / k, False),
        ((k + 5) / (3 * k**2 + 1), False),
        ((2 * k + 7) / (3 * k**3 + k**2), True),
        (k**9 / 2**k, True),
        ((-2) ** k / k**9, False),
        (a**k / factorial(k), True),
        (factorial(k) * a**k, False),
        (sympy.binomial(2 * k, k) / 4**k, False),
        (sympy.binomial(2 * k, k) / 4**k / k, True),
        (sympy.Integer(3), False),
        (Max(5 - k, 0), True),
        (Min(k, 5) / k**2, True),
        (Max(k, 5) / k**2, False),
        (1 / floor(k / 2), False),
        (1 / ceiling(k / 2) ** 2, True),
        (sin(k) / k**2, True),
        (Mod(k, 3) / k, False),
        (1 / sqrt(k), False),
        (1 / sqrt(k) ** 3, True),
        (sqrt(factorial(k)), False),
        (2**k / sqrt(factorial(k)), True),
        (sympy.Function("f")(k), None),
    ],
    ids=str,
)
def test_a_series_of_numbers(term, converges):
    assert verdict(series_test(term, k, ())) is converges


@pytest.mark.parametrize(
    ("ratio", "converges"),
    [
        ((2 + sin(k)) / 4, True),
        (3 + sin(k), False),
        (sin(k) / 2 - sympy.Rational(1, 3), True),
        (1 + sin(k) / 2, None),
        (sin(k) / 2 - 1, None),
        ((2 + sin(k)) / k, True),
        (floor(k / 2) / k, True),
        (ceiling(3 * k / 2) / k, False),
        ((1 + 3 * Mod(k, 2)) / 2, False),  # the product over a period is 1
        ((1 + 2 * Mod(k, 2)) / 2, True),
        ((1 + Mod(k, 3)) / 2, True),
        ((1 + 2 * Mod(k, 3)) / 2, False),
        ((3 + 2 * (-1) ** k) / 2, False),
        ((2 + (-1) ** k) / 2, True),
        (1 - 1 / sqrt(k), True),
        (1 + 1 / sqrt(k), False),
        (log(k), False),
    ],
    ids=str,
)
def test_a_ratio_that_is_not_rational(ratio, converges):
    assert verdict(ratio_test(ratio, k, ())) is converges


@pytest.mark.parametrize(
    ("ratio", "less", "more"),
    [
        (2 * a * k / (3 * b * (k + 1)), 2 * a, 3 * b),
        (-a / b**2, a, b**2),
        (p / (1 - p), p, 1 - p),
        (p / (p - 1), p, 1 - p),
        (a - b, abs(a - b), 1),
        ((k + a) / (k + b), 1, b - a),
        (k / (k + a / b), b, a),
        (k / (k + a / (1 - p)), 1 - p, a),
        (k / (k + 1 / (a - b)), (a - b) ** 2, a - b),
    ],
    ids=str,
)
def test_a_criterion_has_no_fraction(ratio, less, more):
    found = ratio_test(ratio, k, {1 - p})
    assert [sympy.simplify(x - y) for x, y in zip(found, (less, more), strict=True)] == [0, 0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (Min(k, a), a),
        (Max(k, a, k**2), k**2),
        (Min(1 / k, a), 1 / k),
        (Max(sqrt(k), 7), sqrt(k)),
        (Min(floor(k / 2), 7), 7),
        (abs(a - k), k - a),
        (Piecewise((a, k < 9), (b, True)), b),
        (Piecewise((a, k**2 >= 9 * k), (b, True)), a),
        (Min(a * k, b * k), Min(a * k, b * k)),
    ],
    ids=str,
)
def test_cases_are_decided_for_large_states(formula, expected):
    assert eventually(formula, k) == expected
