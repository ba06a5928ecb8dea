"""Integrals and series, closed and by quadrature, against values that are known."""

import pytest
import sympy
from sympy import E, Max, Min, Piecewise, Rational, S, exp, log, oo, pi, sqrt

from symbolic_mrp.analysis.integrals import Integral, Sum, integral, series
from symbolic_mrp.analysis.quadrature import Divergent

t, n = sympy.Symbol("t", real=True), sympy.Symbol("n", integer=True)


@pytest.mark.parametrize(
    ("f", "low", "high", "expected"),
    [
        (Min(t, 2), 0, 5, 8),
        (Max(2 * t, 3, t + 2), 0, 3, Rational(23, 2)),
        (abs(2 * t - 3), 1, 4, Rational(13, 2)),
        (Piecewise((t, t < 1), (3, True)), 0, 3, Rational(13, 2)),
        (Min(t, 1) * exp(-t), 0, oo, 1 - 1 / E),
        (t, 2, 2, 0),
    ],
    ids=str,
)
def test_an_integral_with_kinks_is_closed(f, low, high, expected):
    assert sympy.expand(integral(f, t, S(low), S(high)) - expected) == 0


@pytest.mark.parametrize(
    ("f", "low", "expected"),
    [(Min(n, 3) / 2**n, 1, Rational(7, 4)), (n / 3**n, 2, S(5) / 12)],
    ids=str,
)
def test_a_series_with_kinks_is_closed(f, low, expected):
    assert series(f, n, S(low), oo) == expected


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        (Integral(exp(-(t**2)), (t, -oo, oo)), sqrt(pi)),
        (Integral(1 / sqrt(t - 1), (t, 1, 5)), S(4)),
        (Integral(1 / t, (t, 2, 3)), log(Rational(3, 2))),
        (Integral(abs(t - 1) * exp(-t), (t, 0, oo)), 2 / E),
        (Sum(1 / sympy.factorial(n), (n, 1, oo)), E - 1),
        (Sum(n**2, (n, 2, 4)), S(29)),
    ],
    ids=str,
)
def test_quadrature_has_all_the_digits_asked_for(total, expected):
    assert abs(total.evalf(20) / expected.evalf(30) - 1) < 1e-19


@pytest.mark.parametrize(("low", "high"), [(0, 1), (1, oo)])
def test_an_integral_that_diverges_says_so(low, high):
    with pytest.raises(Divergent):
        integral(1 / t, t, S(low), S(high))
