import pytest
import sympy

from symbolic_mrp import ChainError, leading
from symbolic_mrp.notation.parse import parse


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("x^n + x^2", 1),
        ("1/(x^n + x^m)", 1),
        ("1 + x^(n-1)", 1),
        ("exp(-a/x) + exp(-b/x)", 1),
        ("1 + p^(1/x)", 1),
        ("1 - exp(-(x/a)^k) + x", 1),
        ("exp(-x)/(1 + x^n)", 2),
    ],
)
def test_an_order_that_depends_on_a_symbol_is_not_guessed(formula, terms):
    with pytest.raises(ChainError, match="depends on the sign of"):
        leading(formula, "x", terms)


@pytest.mark.parametrize(
    ("formula", "terms", "expected"),
    [
        ("x^n + x^2 + 3", 1, "3"),
        ("x^n + x^(n+1)", 1, "x^n"),
        ("exp(-a/x) + x^n", 1, "x^n"),
        ("1 - exp(-(x/a)^k)", 1, "x^k/a^k"),
        ("1 - (1-x)^n", 2, "n x - n (n-1) x^2/2"),
        ("x^x - 1", 1, "x log(x)"),
        ("(1+x)^(1/x)", 2, "exp(1) (1 - x/2)"),
        ("tan(x) - sin(x)", 1, "x^3/2"),
        ("Gamma(x) + log(x)", 2, "1/x + log(x)"),
        ("1 - tanh(1/x)", 1, "2 exp(-2/x)"),
        ("sqrt(x + x^2) erf(1/x)", 1, "sqrt(x)"),
        ("Gamma(1/x) (2 + x)", 1, "2 Gamma(1/x)"),
    ],
)
def test_expansions(formula, terms, expected):
    assert sympy.expand(leading(formula, "x", terms) - parse(expected)) == 0


@pytest.mark.parametrize(
    ("formula", "terms", "expected"),
    [
        ("V x/(K + x)", 3, "V - V K/x + V K^2/x^2"),
        ("(1 + a/x)^x", 2, "exp(a) (1 - a^2/(2x))"),
        ("log(x) + x/(x + 1)", 3, "log(x) + 1 - 1/x"),
        ("sqrt(x^2 + a x) - x", 2, "a/2 - a^2/(8x)"),
        ("(1 - exp(-a x))/a", 2, "1/a - exp(-a x)/a"),
        ("x^n + 1/x", 1, "x^n"),
    ],
)
def test_expansions_at_infinity(formula, terms, expected):
    assert sympy.expand(leading(formula, "x", terms, to=sympy.oo) - parse(expected)) == 0


def test_a_limit_is_zero_or_infinity():
    assert leading("1 + x", "x", to=float("inf")) == leading("1 + x", "x", to="∞") == parse("x")
    with pytest.raises(ChainError, match='must be 0 or "inf"'):
        leading("1 + x", "x", to=1)
    with pytest.raises(ChainError, match="depends on the sign of"):
        leading("1/(1 - r^(-x))", "x", to="inf")


def test_a_formula_that_oscillates_has_no_leading_term():
    with pytest.raises(ChainError, match="could not be found"):
        leading("2 + sin(1/x)", "x")
