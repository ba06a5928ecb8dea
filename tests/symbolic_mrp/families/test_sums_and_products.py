"""Closed sums and products, against their terms written out, and series against mpmath."""

import mpmath
import pytest
import sympy
from sympy import Max, Min, Piecewise, Product, Rational, S, Sum, binomial, factorial, oo

from symbolic_mrp import ChainError, leading
from symbolic_mrp.families.calculus import Calculus, Divergent
from symbolic_mrp.families.inequalities import Inequalities
from symbolic_mrp.families.products import with_rising_factorials

a, b, c, j, k, n, x = sympy.symbols("a b c j k n x")
VALUES = {a: Rational(2, 7), b: Rational(5, 3)}


def closed(kind, term, first, last):
    calculus = Calculus(Inequalities().with_order(3, n).with_order(0, c))
    return getattr(calculus, kind)(lambda i, _: term.xreplace({k: i}), S(first), S(last))


def written_out(formula):
    if isinstance(formula, Sum | Product):
        *inner, (i, first, last) = formula.limits
        body = formula.func(formula.function, *inner) if inner else formula.function
        terms = (written_out(body.xreplace({i: S(m)})) for m in range(first, last + 1))
        return (sympy.Add if isinstance(formula, Sum) else sympy.Mul)(*terms)
    return formula.func(*map(written_out, formula.args)) if formula.args else formula


def assert_equal_at_each_size(ours, theirs):
    for size in (3, 4, 7):
        for threshold in range(size + 2) if theirs.has(c) else [0]:
            at = VALUES | {n: S(size), c: S(threshold)}
            assert written_out(ours.xreplace(at)) == written_out(theirs.xreplace(at))


@pytest.mark.parametrize(
    ("term", "first", "last"),
    [
        (k**3 + 2 * k, 2, n),
        (k**2 * a**k, 2, n + 1),
        (k * a**k / b**k + 3, 1, n - 1),
        (binomial(n, k) * a**k, 0, n),
        (binomial(n, k) * a**k, 2, n - 2),
        (k**2 * binomial(n, k) * a**k, 1, n - 1),
        (binomial(n, k) / (k + 1), 0, n),
        (binomial(n, k) ** 2, 0, n),
        (k * binomial(n, k) * binomial(n + 2, k), 1, n - 1),
        (k * factorial(k), 2, n),
        (1 / (k * (k + 3)), 1, n),
        (1 / ((2 * k + 1) * (2 * k + 5)), 0, n),
        ((2 * k + 1) / ((k**2 + 1) * (k**2 + 2 * k + 2)), 1, n),
        (binomial(2 * k, k) / 4**k, 0, n),
        (binomial(k + 3, k), 1, n),
        ((k - 1) * 2**k / (k * (k + 1)), 2, n),
        (Min(k, c), 1, n),
        (Max(k - c, 1), 0, n),
        (Piecewise((a, k < c), (k, True)), 2, n),
        (Piecewise((k, k <= c), (0, True)), 0, n),
        (Piecewise((a, sympy.Eq(k, c)), (1, True)), 1, n),
        (Piecewise((k, c < 2), (k**2, True)), 1, n),
        (Piecewise((k, c >= 2), (k**2, True)), 1, n),
        (1 / (k + a), n - 2, n),
    ],
    ids=str,
)
def test_a_sum_is_closed(term, first, last):
    ours = closed("sum", term, first, last)
    assert not ours.has(Sum)
    assert_equal_at_each_size(ours, Sum(term, (k, first, last)))


@pytest.mark.parametrize(
    ("term", "first", "last", "left_open"),
    [
        (1 / (k + 2), 0, n, 1 / k),
        (a / (n - k), 0, n - 1, 1 / k),
        (1 / (n + 2 - k) ** 2, 1, n, 1 / k**2),
        (k + 1 / k, 1, n, 1 / k),
        (a**k / factorial(k), 0, n, a**k / factorial(k)),
        (binomial(n, k) ** 3, 0, n, binomial(n, k) ** 3),
    ],
    ids=str,
)
def test_an_open_sum_gets_the_plainest_index(term, first, last, left_open):
    ours = closed("sum", term, first, last)
    assert {s.function.subs(s.variables[0], k) for s in ours.atoms(Sum)} == {left_open}
    assert_equal_at_each_size(ours, Sum(term, (k, first, last)))


@pytest.mark.parametrize(
    ("factor", "first", "last", "is_closed"),
    [
        (3 * a / k**2, 2, n, True),
        (2 * (n - k + 1) / (k + 2), 1, n, True),
        (k - n - 1, 1, n - 1, True),
        ((2 * k + 1) / (3 * k + 2), 0, n, True),
        ((k + a) / (k + b), 1, n, True),
        ((n + a - k) * k, 1, n, True),
        (b - k, 0, n, True),
        (a**k * 2 ** (k**2), 1, n, True),
        (Min(k, c + 1), 1, n, True),
        (Piecewise((a, k <= c), (0, True)), 1, n, True),
        (k * (k**2 + 1), 1, n, False),
        ((k - 5) ** 2, 1, n, False),
    ],
    ids=str,
)
def test_a_product(factor, first, last, is_closed):
    ours = with_rising_factorials(closed("product", factor, first, last), {n, c})
    assert ours.has(Product) != is_closed
    assert_equal_at_each_size(ours, Product(factor, (k, first, last)))


@pytest.mark.parametrize(
    ("term", "first"),
    [
        (k**3 / S(3) ** k, 2),
        (k**2 * a**k / factorial(k), 0),
        (a**k / factorial(k + 2), 1),
        ((k + 1) * a**k / factorial(k), 3),
        (a**k / k, 1),
        (a**k / (k + 1), 0),
        (binomial(2 * k, k) / S(9) ** k, 1),
        (1 / (k * (k + 2)), 1),
        (1 / (k * (k + 1) * (k + 2)), 2),
        (k / factorial(k + 1), 2),
    ],
    ids=str,
)
def test_a_series_is_closed(term, first):
    ours = closed("sum", term, first, oo)
    assert not ours.has(Sum)
    truth = mpmath.nsum(sympy.lambdify(k, term.subs(VALUES), "mpmath"), [first, mpmath.inf])
    assert float(ours.subs(VALUES)) == pytest.approx(float(truth), rel=1e-12)


@pytest.mark.parametrize("term", [1 / k, k / (k + 1), 2**k / k**3, 1 / k**2 + 1 / (k + 1)], ids=str)
def test_a_series_that_diverges_has_no_sum(term):
    with pytest.raises(Divergent):
        closed("sum", term, 1, oo)


@pytest.mark.parametrize(
    ("factor", "first"),
    [
        (1 - 1 / (4 * k**2), 1),
        (k * (k + 3) / ((k + 1) * (k + 2)), 2),
        (1 + 3 / k**2, 4),
        (1 + 1 / (2 * k + 2) ** 2, 2),
        ((k**2 + 1) ** 2 / (k**2 * (k**2 + 5)), 3),
    ],
    ids=str,
)
def test_an_infinite_product_is_closed(factor, first):
    ours = closed("product", factor, first, oo)
    assert not ours.has(Product)
    truth = mpmath.nprod(sympy.lambdify(k, factor, "mpmath"), [first, mpmath.inf])
    assert float(ours) == pytest.approx(float(truth), rel=1e-12)


@pytest.mark.parametrize("factor", [k / (k + 1), 1 + 2 / k**3, 1 + 2**-k, 1 - 2 / k**2], ids=str)
def test_any_other_infinite_product_stays_open(factor):
    assert closed("product", factor, 2, oo).has(Product)


@pytest.mark.filterwarnings("ignore:this expansion assumes")
@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        (Sum(x**k / k, (k, 2, n)), 3),
        (Sum(k / x**k, (k, 1, n)), 2),
        (Sum(1 / (k + x), (k, 1, n)), 2),
        (Sum(x**k / k, (k, 1, n)) - x, 1),
        (Sum(x**k / k, (k, 1, 2)), 3),
        (1 / Sum(x**k / factorial(k), (k, 0, n)), 3),
        (Product(x * (k**2 + 1), (k, 2, n)) * (1 + x), 1),
        (Sum(x**k * Sum(x**j / j, (j, 1, k)), (k, 1, n)), 1),
    ],
    ids=str,
)
def test_the_first_terms_of_a_sum_are_those_of_its_terms_written_out(formula, terms):
    ours = written_out(leading(formula, x, terms).xreplace({n: S(6)}))
    whole = written_out(formula.xreplace({n: S(6)}))
    rest = sympy.cancel((ours - whole) / whole)
    assert rest == 0 or min(sympy.Poly(sympy.numer(rest), x).monoms()) >= (terms,)


@pytest.mark.parametrize(
    "formula", [Product(k + x, (k, 1, n)), Sum(x ** (k * (n - k)), (k, 0, n))], ids=str
)
def test_a_sum_whose_largest_terms_are_not_known_is_refused(formula):
    with pytest.raises(ChainError, match="Put a number for its size"):
        leading(formula, x)
