"""Results in the user's own combinations: `using` and --using."""

import json
import warnings

import models
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic_mrp import Chain, ChainError, ChainWarning, latex, stationary, tidy
from symbolic_mrp.cli import main
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.shaping.tidying import length_of

LOAD = {"ρ": "λ/μ"}
QUEUE = "[0 λ 0; μ 0 λ; 0 μ 0]"


@pytest.mark.parametrize(
    ("formula", "using", "shape"),
    [
        (
            "a c d S/((b + c)(d + e I) + a d S)",
            {"K": "(b + c)/a", "J": "d/e"},
            "S*c/(S + K*(1 + I/J))",
        ),
        (
            "(c - 2(u - w)^2/(u + w)^2)/(u + w)",
            {"V": "(u - w)/Σ", "Σ": "u + w"},
            "(c - 2*V**2)/Σ",
        ),
        ("λ^2/(μ(μ - λ))", {"rho": "lambda/mu"}, "rho**2/(1 - rho)"),
        ("(μ - λ) λ^i/μ^(i + 1)", LOAD, "ρ**i*(1 - ρ)"),
        ("(1 - exp(-λ T))/(λ T)", {"x": "λ T"}, "(1 - exp(-x))/x"),
        ("p^2/(p^2 + (1 - p)^2)", {"q": "1 - p"}, "p**2/(p**2 + q**2)"),
    ],
)
def test_a_formula_is_written_in_the_names(formula, using, shape):
    assert tidy(formula, using=using) == parse(shape)


def test_a_matrix_keeps_its_states_and_sympy_objects_will_do():
    chain = models.line(2, lambda i: "λ", lambda i: "μ", rates=True)
    rho = sympy.Symbol("ρ", positive=True)
    shares = tidy(stationary(chain), chain, using={rho: chain.symbols["λ"] / chain.symbols["μ"]})
    assert [shares[str(i)] for i in range(3)] == [rho**i / (1 + rho + rho**2) for i in range(3)]


def test_a_definition_that_does_not_help_is_reported():
    with pytest.warns(ChainWarning, match="ρ = λ/μ does not shorten"):
        assert tidy("1/(μ - λ)", using=LOAD) == parse("1/(μ - λ)")
    with pytest.warns(ChainWarning, match='z = x/λ does not shorten.*has no "x"'):
        assert "z" not in latex("λ/(μ - λ)", using={**LOAD, "z": "x/λ"})


@pytest.mark.parametrize(
    ("using", "message"),
    [
        ({"a": "2b"}, "a symbol of the model already"),
        ({"x": "a y", "y": "x/b"}, "defined by itself"),
        ({"x + 1": "a"}, "must be one symbol"),
        ({"ρ": "a/b", "rho": "a"}, "defined twice"),
        ({"x": "a/"}, "using: .*expected"),
        ("x = a/b", "must be a dictionary"),
    ],
)
def test_bad_definitions_are_refused(using, message):
    with pytest.raises(ChainError, match=message):
        tidy("a/b", using=using)


def test_latex_states_the_definitions_whether_or_not_tidy_came_first():
    shares = stationary(Chain.from_rates([[0, "λ"], ["μ", 0]]))
    text = shares.latex(using=LOAD)
    assert text == latex(shares, using=LOAD) == latex(tidy(shares, using=LOAD), using=LOAD)
    assert r"{\rho}{1 + \rho}" in text
    assert r"\text{where} \quad \rho &= \frac{\lambda}{\mu}" in text
    with pytest.raises(ChainError, match="is for formulas"):
        latex([0.5, 0.5], using=LOAD)


def test_the_command_rewrites_chains_and_families(capsys):
    main(["derive", QUEUE, "--rates", "--using", "ρ=λ/μ", "--format", "json"])
    found = json.loads(capsys.readouterr().out)
    assert found["ρ"] == "λ/μ"
    assert found["w_3"] == "ρ**2/(1 + ρ + ρ**2)"
    main(["derive", "i=0..K; i+1: λ; i-1: μ", "--rates", "--using", "ρ=λ/μ"])
    assert parse(capsys.readouterr().out) == parse("ρ^i (1 - ρ)/(1 - ρ^(K + 1))")


def test_the_command_takes_a_symbol_to_infinity(capsys):
    main(["derive", QUEUE, "--rates", "--from", "1", "--to", "3", "--leading", "λ=inf"])
    assert parse(capsys.readouterr().out) == parse("2/λ")


POINT = {sympy.Symbol(x): sympy.Rational(k + 2, 13 - k) for k, x in enumerate("abc")}
RATES = st.sampled_from(["a", "b", "c", "a + b", "2a", "b c", "1 - c"])
VALUES = st.sampled_from(["a/b", "a + b", "(a + b)/c", "1 - c", "a^2/b", "b c", "a - b"])


@settings(max_examples=8)
@given(st.lists(RATES, min_size=4, max_size=4), VALUES, VALUES)
def test_names_never_change_a_value_nor_lengthen_a_result(rates, first, second):
    w, x, y, z = rates
    shares = stationary(Chain.from_rates([[0, w, 0], [x, 0, y], [z, 0, 0]]))
    using = {"U": first, "V": second}
    with warnings.catch_warnings(action="ignore", category=ChainWarning):
        found = tidy(shares, using=using)
    values = {sympy.Symbol(name): parse(value).xreplace(POINT) for name, value in using.items()}
    assert found.xreplace(POINT | values) == shares.xreplace(POINT)
    assert length_of(*found).marks <= length_of(*shares).marks


@pytest.mark.parametrize("repeated", [sympy.Sum, sympy.Product, sympy.Integral])
def test_a_name_never_takes_in_a_bound_index(repeated):
    a, k, y = sympy.symbols("a k y")
    formula = a * k + repeated((a * k) ** 2 + a * k, (k, 1, 3))
    found = tidy(formula, using={"y": "a k"})
    assert sympy.expand(found.doit().subs(y, a * k) - formula.doit()) == 0


def test_an_index_gives_way_to_a_name():
    a, b, j, k, n = sympy.symbols("a b j k n")
    formula = sympy.Sum((a / b) ** k / k, (k, 1, n))
    assert tidy(formula, using={"k": "a/b"}) == sympy.Sum(k**j / j, (j, 1, n))
    assert r"\sum_{j=1}^{n} \frac{k^{j}}{j}" in latex(formula, using={"k": "a/b"})
    with_j = tidy(sympy.Sum((a / b) ** k / (k + j), (k, 1, 3)), using={"k": "a/b"})
    assert with_j.doit() == k / (1 + j) + k**2 / (2 + j) + k**3 / (3 + j)
