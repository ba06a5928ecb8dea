import shutil
import subprocess
from fractions import Fraction

import models
import numpy as np
import pytest
import sympy
from IPython.core.formatters import DisplayFormatter

import numeric
import symbolic_mrp
from numeric import Certified, gallery
from numeric.accuracy import reproduce
from numeric.output import tex
from symbolic_mrp import closed_form, latex
from symbolic_mrp.notation.parse import parse

p, q = sympy.symbols("p q")
AWKWARD = ["50% & $5", r"\input{x}", "[a]_b^c~", "é ε 雨 <#>"]


def of_labels():
    chain = numeric.Chain(np.full((4, 4), 0.25), states=AWKWARD)
    return numeric.table(numeric.passage_times(chain), chain, "M_1")


def table_of(name, precision):
    return numeric.table(numeric.passage_times(gallery.load(name), precision), gallery.load(name))


DOCUMENTS = {
    **{
        f"form {n} {holding} {above}": lambda n=n, holding=holding, above=above: closed_form(
            n, holding
        ).latex(superscripts=above)
        for n in range(1, 6)
        for holding, above in [(True, False), (True, True), (False, False)]
    },
    "steps": lambda: closed_form(4).steps().latex(superscripts=True),
    "TP4": lambda: latex(symbolic_mrp.passage_times(gallery.tp4(sympy.Symbol("ε"))), "M"),
    "long": lambda: latex(
        sympy.expand((1 + p - q) ** 12) / sympy.expand((2 + p + q) ** 9) ** 2, "x"
    ),
    "digits": lambda: latex(numeric.passage_times(gallery.load("TP3"), Certified(300)), "M"),
    "symbols": lambda: latex(sympy.Matrix([sympy.Symbol(name) for name in AWKWARD])),
    "accents": lambda: tex.escape("Nguyễn ẽ § Ð þ ą ő İ ı ŉ") + f"${tex.in_formula('ễ§$…')}$",
    "names": lambda: latex(
        sympy.Matrix(list(map(sympy.Symbol, ["ℓ", "a}{", "x_1_{2}", r"k_{\rm a}", "é_ü", "p'^2"])))
    ),
    "ring": lambda: latex(symbolic_mrp.passage_times(models.ring(5))),
    "nested": lambda: latex(
        symbolic_mrp.hitting_times(models.line(9, "λ_{}".format, "μ_{}".format, rates=True), 9)
    ),
    "chains": lambda: latex(models.illness()) + latex(models.ruin(30)) + latex(models.ring(4)),
    "labels": lambda: latex(of_labels()),
    "table": lambda: latex(table_of("TP44", Certified(50))),
    "wide table": lambda: latex(table_of("TP3", Certified(300))),
    "exact table": lambda: latex(table_of("graded", "exact")),
    "reproduced": lambda: reproduce.report().format("latex"),
}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
@pytest.mark.parametrize("name", DOCUMENTS)
def test_it_compiles_with_no_overfull_box(name, tmp_path):
    (tmp_path / "a.tex").write_text(tex.document(DOCUMENTS[name]()), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="latin-1")
    assert run.returncode == 0, run.stdout[-1500:]
    assert "Overfull" not in run.stdout


def test_m3_reads_like_53():
    text = closed_form(3).latex()
    assert r"\Delta_{3} &= p_{13} p_{21} + p_{12} p_{23} + p_{13} p_{23}" in text
    assert r"\dfrac{p_{21} \mu_{1} + (p_{12} + p_{13}) \mu_{2}}{\Delta_{3}}" in text
    assert "bmatrix" in text
    assert "bmatrix" not in closed_form(4).latex()
    assert r"p_{13}^{(3)} \mu_{3}^{(3)}" in closed_form(3).latex(superscripts=True)
    assert closed_form(3).latex(standalone=True) == tex.document(text)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (1 - p - q, "1 - p - q"),
        (p - 1, "p - 1"),
        (q * p - p**3 + 2, "2 + p q - p^{3}"),
        (sympy.Symbol("p_1_12") + sympy.Symbol("p_11_2"), "p_{1,12} + p_{11,2}"),
        ("λ1 + epsilon_a", r"\epsilon_{a} + \lambda_{1}"),
        (sympy.Symbol("a%b"), r"\text{a}\%\text{b}"),
        ("exp(p) + e", r"\exp\left(p\right) + e"),
        ("p1 + p_1", r"\text{p1} + \text{p}\_\text{1}"),
        (Fraction(-1, 3), r"-\frac{1}{3}"),
        (np.float32(1e-7), r"1 \times 10^{-7}"),
        (float("inf"), r"\infty"),
    ],
)
def test_expressions(value, expected):
    assert latex(value, "x").splitlines()[1] == f"x &= {expected}"


def test_indices_past_9():
    text = latex(numeric.passage_times(gallery.load("graded")), "M")
    assert "m_{1,12}" in text
    assert "m_{11,2}" in text


def test_a_broken_formula_loses_nothing():
    formula = (sympy.expand((1 - p + q) ** 7) / (3 * sympy.expand((2 + p - q) ** 6) ** 2)) - p
    formula += 2 * 3**q * sum(sympy.symbols("x_1:30"))
    body = "".join(latex(formula, width=200).splitlines()[1:-1])
    for markup in ("&\\quad", "\\\\", "&", r"\bigl", r"\bigr", r"\big"):
        body = body.replace(markup, " ")
    assert sympy.cancel(parse(body) - formula) == 0


def test_notebook_display():
    def shown(result):
        return DisplayFormatter().format(result)[0]

    P = [["1-p", "p"], [1, 0]]
    for result in (
        closed_form(3),
        closed_form(3).M,
        symbolic_mrp.passage_times(P),
        symbolic_mrp.Chain(P),
        closed_form(2).steps(),
    ):
        assert r"\begin{aligned}" in shown(result)["text/latex"]
        assert "text/html" not in shown(result)
    for result in (closed_form(6), closed_form(6).M, closed_form(6).deltas):
        assert "too long to show" in shown(result)["text/latex"]
        assert sum(map(len, shown(result).values())) < 300


def test_a_remainder_has_brackets():
    a, b, c = sympy.symbols("a b c")
    assert r"c (a \bmod b)" in latex(c * sympy.Mod(a, b))
    assert r"1 + (a \bmod (b c))" in latex(1 + sympy.Mod(a, b * c))
