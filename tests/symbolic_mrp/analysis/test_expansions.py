"""The first terms of functions at 0 and at infinity, as the tables of series have them."""

import pytest
import sympy

from symbolic_mrp import ChainError, leading


@pytest.mark.parametrize(
    ("formula", "terms", "expected"),
    [
        ("log(3*x**2 + x**3)", 3, "2*log(x) + log(3) + x/3"),
        ("log(1 + x)/x", 4, "1 - x/2 + x**2/3 - x**3/4"),
        ("(4*x**2 + x**3)**(3/2)", 2, "8*x**3 + 3*x**4"),
        ("sqrt(sqrt(x) + x) + x**(1/3)", 2, "x**(1/4) + x**(1/3)"),
        ("x*log(x) + x*log(x)**2 + x", 2, "x*log(x)**2 + x*log(x)"),
        ("sqrt(-log(x)) + log(x) + 1", 2, "log(x) + sqrt(-log(x))"),
        ("exp(1/x + 2 + x)", 2, "exp(2)*exp(1/x)*(1 + x)"),
        ("exp(-1/x) + exp(-1/x**2) + x**9", 2, "x**9 + exp(-1/x)"),
        ("sinh(x) - x*cosh(x)", 2, "-x**3/3 - x**5/30"),
        ("cos(1 + x)", 3, "cos(1) - x*sin(1) - x**2*cos(1)/2"),
        ("Abs(x**2 - x)", 2, "x - x**2"),
        ("Abs(a + x)", 2, "a + x"),
        ("Min(x, x**2, 1) + Max(x, a)", 2, "a + x**2"),
        ("Max(x, 2*x**2) + x**3", 2, "x + x**3"),
        ("atan2(x, 1)", 2, "x - x**3/3"),
        ("atan2(1, x - 1)", 2, "3*pi/4 - x/2"),
        ("atan2(-1, x - 1)", 2, "-3*pi/4 + x/2"),
        ("atan(1/x)", 2, "pi/2 - x"),
        ("atan(1 - 1/x)", 2, "-pi/2 + x"),
        ("erf(1 - 1/x) + x", 2, "-1 + x"),
        ("erfc(1/x) + x", 1, "x"),
        ("erfc(1 - 1/x) + x", 2, "2 + x"),
        ("x**2*sin(1/x) + x", 1, "x"),
        ("gamma(x)", 2, "1/x - EulerGamma"),
        ("gamma(x + 1)", 2, "1 - EulerGamma*x"),
        ("gamma(x - 2)", 1, "1/(2*x)"),
        ("uppergamma(3/2, 1 + x)", 2, "uppergamma(3/2, 1) - x*exp(-1)"),
    ],
)
def test_the_first_terms_at_0(formula, terms, expected):
    ours = leading(sympy.sympify(formula), "x", terms)
    assert sympy.expand(ours - sympy.sympify(expected)) == 0


@pytest.mark.parametrize(
    "formula",
    [
        "1 + floor(x + 1)",
        "1 + log(-log(x))",
        "1 + gamma(1/x)",
        "1 + besselj(x, x)",
        "1 + asin(1 - x)",
    ],
)
def test_a_function_that_is_not_smooth_there_is_refused(formula):
    with pytest.raises(ChainError, match="could not be found"):
        leading(sympy.sympify(formula), "x", 2)
