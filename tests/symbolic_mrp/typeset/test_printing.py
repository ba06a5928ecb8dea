"""LaTeX as a person would write it: signs, brackets, the order of terms, Σ, and broken lines."""

import re

import pytest
import sympy
from sympy import Rational, factorial

from symbolic_mrp import latex
from symbolic_mrp.typeset.series import as_series

a, b, k, x = sympy.symbols("a b k x")
NAMES = {name: sympy.Symbol(name) for name in ("N", "S", "Delta")} | {"G": sympy.Function("G")}


def written(formula, **options):
    formula = sympy.sympify(formula, locals=NAMES)
    return latex(formula, "y", **options).splitlines()[1].removeprefix("y &= ")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("n**2 - n + 2", "n^{2} - n + 2"),
        ("a + b - 1", "a + b - 1"),
        ("a*b - a**2 - 1", "a b - 1 - a^{2}"),
        ("x + 1/x + 1/x**2 + 3", r"\frac{1}{x^{2}} + \frac{1}{x} + 3 + x"),
        ("1 - p*z - q*z**2", "1 - p z - q z^{2}"),
        ("s**2 + a*s + b", "s^{2} + a s + b"),
        ("p*(1 - p)*z**2", "p (1 - p) z^{2}"),
        ("2*n*(n - 1)*a*t*(1 - p)", "2 n (n - 1) a t (1 - p)"),
        ("k_10 + k_2 + k_1*S*N*rate", r"k_{2} + k_{10} + N k_{1} \mathrm{rate} S"),
        ("mu_1*p_12*Delta*tau", r"p_{12} \tau \mu_{1} \Delta"),
        ("x + 3/10**10", r"x + 3 \times 10^{-10}"),
        ("-x/10**9", "-10^{-9} x"),
        ("(1 - p)/4", r"\frac{1 - p}{4}"),
        ("1/4 + p/2", r"\frac{1 + 2 p}{4}"),
        ("1 + p/2", r"1 + \frac{p}{2}"),
        ("2*a + 4*b", "2 (a + 2 b)"),
        ("-2*a/(3*b**2)", r"-\frac{2 a}{3 b^{2}}"),
        ("-a/(1 + a/b)**2", r"-\frac{a}{\left(1 + \frac{a}{b}\right)^{2}}"),
        ("(1 + a/b)/c", r"\frac{1}{c} \left(1 + \frac{a}{b}\right)"),
        ("2*3**n", r"2 \cdot 3^{n}"),
        ("(a/b)**(-n)", r"\left(\frac{b}{a}\right)^{n}"),
        ("x**(-n - 1)", r"\frac{1}{x^{n + 1}}"),
        ("x**(n - 1) + x**(1 - n)", "x^{1 - n} + x^{n - 1}"),
        ("(-1)**n + (1/2)**n", r"\left(\frac{1}{2}\right)^{n} + (-1)^{n}"),
        ("x**(1/3) + sqrt(x) + x**(3/2)", r"\sqrt[3]{x} + \sqrt{x} + x^{3/2}"),
        ("a + sqrt(a**2 + b) + b**2", r"a + b^{2} + \sqrt{b + a^{2}}"),
        ("exp(-3*t*a/2)", "e^{-3 a t/2}"),
        ("exp(-a*t/b) + exp(2)", r"\mathrm{e}^{2} + e^{-\frac{a t}{b}}"),
        ("exp(-2*t) - 3*exp(-t) + 2", "2 - 3 e^{-t} + e^{-2 t}"),
        ("1/4 + 3*exp(-t)*cos(t)/4", r"\frac{1}{4} + \frac{3}{4} e^{-t} \cos{\left(t \right)}"),
        ("b*exp(-a*t) - a*exp(-b*t)", "b e^{-a t} - a e^{-b t}"),
        ("gamma(1/k + 1)**2", r"\Gamma\left(1 + \frac{1}{k}\right)^{2}"),
        ("G(n + 1)**2 + f*(1 - p)", r"G(n + 1)^{2} + f \cdot (1 - p)"),
        ("Derivative(G(x), x, 2) + Derivative(G(x), x, 4)", r"G^{\prime\prime}(x) + G^{(4)}(x)"),
        ("Subs(Derivative(G(x), x), x, a + b)", r"G^{\prime}(a + b)"),
        ("Integral(x*Derivative(G(x), x), (x, 0, T))", r"\int_{0}^{T} x\, dG(x)"),
        ("Integral(1 - G(x), (x, a, oo))", r"\int_{a}^{\infty} (1 - G(x))\, dx"),
        ("factorial(n - 1)/factorial(k)", r"\frac{(n - 1)!}{k!}"),
        ("binomial(n + 1, k - 1)", r"\binom{n + 1}{k - 1}"),
        (
            "rf(a/b, n)*ff(a + 1, n - 1)",
            r"\left(\frac{a}{b}\right)_{n} {(a + 1)}^{\underline{n - 1}}",
        ),
        ("Sum(1/k, (k, 1, n - 1))/a", r"\frac{1}{a} \sum_{k=1}^{n - 1} \frac{1}{k}"),
        ("a**i/Sum(a**k, (k, 0, n))", r"\frac{a^{i}}{\sum_{k=0}^{n} a^{k}}"),
        (
            "Sum(k + j, (j, 1, k), (k, 0, n))*Product(G(m), (m, 1, n))",
            r"\left(\prod_{m=1}^{n} G(m)\right) \sum_{k=0}^{n} \sum_{j=1}^{k} (j + k)",
        ),
        ("a*Sum(k, (k, 1, n))/(1 - a**n)", r"\frac{a \sum_{k=1}^{n} k}{1 - a^{n}}"),
        (
            "Piecewise((a/b, c > i), (1, Eq(N, i)), (0, True))",
            r"\begin{cases} \displaystyle \frac{a}{b} & \text{for}\: i < c \\[2ex] "
            r"1 & \text{for}\: "
            r"i = N \\[2ex] 0 & \text{otherwise} \end{cases}",
        ),
        (
            "Piecewise((a, i >= 2), (b, True))/c",
            r"\frac{1}{c} \begin{cases} a & \text{for}\: i \geq 2 \\b & "
            r"\text{otherwise} \end{cases}",
        ),
    ],
)
def test_a_formula(formula, expected):
    assert written(formula) == expected


@pytest.mark.parametrize(
    ("term", "first", "last", "others"),
    [
        (x**k, 0, 12, 0),
        (a**k * b ** (9 - k), 0, 9, 0),
        ((2 * k + 3) * x**k, 2, 12, 0),
        (3 * (-2 * x) ** k, 1, 9, 0),
        (k * x ** (2 * k + 1), 1, 10, 0),
        (x**k / factorial(k), 0, 9, 0),
        (5 * x**k / factorial(k), 3, 11, 0),
        (factorial(9) * x**k / factorial(k), 2, 9, 0),
        (factorial(10) * x**k / factorial(12 - k), 2, 10, 0),
        (factorial(9) * x**k / factorial(9 - k), 0, 9, 0),
        (k * x**k, 1, 10, 7),
        (k * x**k, 1, 10, 3 * x**11),
        (k * x**k, 2, 11, 7 * x + x**12),
    ],
    ids=str,
)
def test_a_sigma_stands_for_the_terms_of_its_sum(term, first, last, others):
    total = sympy.expand(sum(term.subs(k, n) for n in range(first, last + 1)) + others)
    found = as_series(total, k)
    terms = [found.term.subs(k, n).doit() for n in range(found.first, found.last + 1)]
    assert sympy.expand(sum(terms) + sum(found.others)) == total
    assert sum(found.others) == others


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        (sum(x**n for n in range(4)), "1 + x + x^{2} + x^{3}"),
        (sum(a**n * b ** (6 - n) for n in range(7)), r"\sum_{k=0}^{6} a^{k} b^{6 - k}"),
        (
            sum((n + 1) * x**n for n in range(7)),
            "1 + 2 x + 3 x^{2} + 4 x^{3} + 5 x^{4} + 6 x^{5} + 7 x^{6}",
        ),
        (sum((n + 1) * x**n for n in range(8)), r"\sum_{k=0}^{7} (k + 1) x^{k}"),
        (5 + sum(n * k**n for n in range(1, 10)), r"5 + \sum_{j=1}^{9} j k^{j}"),
        (
            sum(x**n * factorial(9) / factorial(9 - n) for n in range(10)),
            r"\sum_{k=0}^{9} \frac{9! x^{k}}{(9 - k)!}",
        ),
    ],
    ids=range(6),
)
def test_only_a_long_sum_has_a_sigma(total, expected):
    assert written(total) == expected


LONG = sum(sympy.symbols("a:h"))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (
            LONG - x * LONG**2,
            "y &= a + b + c + d + e + f ⏎ + g + h - x (a + b ⏎ + c + d + e + f ⏎ + g + h)^{2}",
        ),
        (
            -2 * x / LONG,
            r"y &= \bigl[(-2) x\bigr] \big/ \bigl[a + b ⏎ + c + d + e + f ⏎ + g + h\bigr]",
        ),
        (
            LONG * sympy.exp(-x) / 3,
            r"y &= \bigl[(a + b + c + d + e ⏎ + f + g + h) ⏎ \exp\left(-x\right)\bigr] \big/ "
            r"\bigl[3\bigr]",
        ),
        (
            sympy.Piecewise((LONG, x < 1), (0, True)),
            r"y &= a + b + c + d + e + f ⏎ + g + h \text{ if } x < 1,\  ⏎ \text{otherwise } 0",
        ),
        (
            x * sympy.Sum(LONG**k, (k, 0, 9)),
            r"y &= x ⏎ \Bigl(\sum_{k=0}^{9} (a + b + c + d + e + f + g + h)^{k}\Bigr)",
        ),
        (
            Rational(7**30, 2),
            r"y &= \bigl[2253934029 ⏎ 0692258087 863249\bigr] ⏎ \big/ \bigl[2\bigr]",
        ),
    ],
    ids=range(6),
)
def test_a_long_formula_breaks_between_its_terms(formula, expected):
    lines = latex(formula, "y", width=120).splitlines()[1:-1]
    assert " ".join(lines).replace(r" \\ &\quad ", " ⏎ ") == expected


@pytest.mark.parametrize(
    ("formulas", "expected"),
    [
        (
            [[a, 0], [1, a / b]],
            r"M &= \begin{bmatrix} a & 0 \\[3ex] 1 & \dfrac{a}{b} \end{bmatrix}",
        ),
        (
            [[x / LONG, 1 / LONG], [k / LONG, 0]],
            r"M &= \begin{bmatrix} \dfrac{x}{D} & \dfrac{1}{D} \\[3ex] \dfrac{k}{D} & 0 "
            r"\end{bmatrix} D &= a + b + c + d + e + f + g + h",
        ),
        (
            [[x * LONG, LONG**2], [k * LONG, sympy.sqrt(LONG)]],
            r"M &= \begin{bmatrix} x A & A^{2} \\ k A & \sqrt{A} \end{bmatrix} A &= "
            r"a + b + c + d + "
            "e + f + g + h",
        ),
        (
            [[x / (a + b), 1 / (a + b)], [k / (a + b), 0]],
            r"M &= \begin{bmatrix} \dfrac{x}{a + b} & \dfrac{1}{a + b} \\[3ex] "
            r"\dfrac{k}{a + b} & 0 "
            r"\end{bmatrix}",
        ),
    ],
    ids=range(4),
)
def test_a_long_sum_that_recurs_is_stated_once(formulas, expected):
    text = re.sub(r"\\(begin|end)\{align\*\}", "", latex(sympy.Matrix(formulas), "M"))
    assert " ".join(text.split()) == expected


@pytest.mark.parametrize(
    ("shape", "name", "entries"),
    [
        ((1, 11), "v", "v_{1} &= 0 … v_{11} &= 10"),
        ((21, 1), "v", "v_{1} &= 0 … v_{21} &= 20"),
        ((2, 11), "M", "m_{1,1} &= 0 … m_{2,11} &= 21"),
        ((2, 11), "M_1", "(M_1)_{1,1} &= 0 … (M_1)_{2,11} &= 21"),
        ((2, 11), "", "m_{1,1} &= 0 … m_{2,11} &= 21"),
        ((2, 10), "M", r"M &= \begin{bmatrix} … \end{bmatrix}"),
    ],
)
def test_a_matrix_that_is_too_large_is_a_list_of_entries(shape, name, entries):
    text = latex(sympy.Matrix(*shape, range(shape[0] * shape[1])), name).replace(r" \\", "")
    assert " … ".join(text.splitlines()[n] for n in (1, -2)) == entries
