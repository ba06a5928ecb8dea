"""The notation of chemists, engineers and LaTeX."""

import pytest
import sympy
from sympy import Symbol, exp, gamma

import symbolic_mrp
from symbolic_mrp import Chain, ChainError, ChainWarning, latex
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.typeset.printer import plain

lam, k, p, T, x, e = sympy.symbols("lambda k p T x e")
F = sympy.Function("F")


def printed(value):
    return latex(value).splitlines()[1].removeprefix("& ")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("lambda*Gamma(1+1/k)", lam * gamma(1 + 1 / k)),
        (r"\lambda\,\Gamma \left(1+\frac1k\right)", lam * gamma(1 + 1 / k)),
        ("Gamma(1-p) + Gamma", Symbol("Gamma") * (1 - p) + Symbol("Gamma")),
        ("gamma(1-p)", Symbol("gamma") * (1 - p)),
        ("k_1[S]", Symbol("k_1") * Symbol("[S]")),
        ("k₁S", Symbol("k1") * Symbol("S")),
        ("p[1]", Symbol("p_1")),
        (r"e^{-\lambda T}", exp(-lam * T)),
        (r"\mathrm{e}^{-x} e", exp(-x) * e),
        ("e^x - e", e**x - e),
        ("1 - e^2", 1 - e**2),
        (r"\tfrac12 \binom{4}{2}", 3),
        (r"\sqrt[3]{x} \sin^{2}{\left(x \right)}", sympy.cbrt(x) * sympy.sin(x) ** 2),
        ("1 - F(2T)", 1 - F(2 * T)),
        ("F(T+x) - F(T)", F(T + x) - F(T)),
        ("erf(x)", sympy.erf(x)),
        ("k^-1", 1 / k),
        ("p^(2)", p**2),
    ],
)
def test_meanings(text, meaning):
    assert parse(text) == meaning


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        (["k_{-1}", "k_-1", "k₋₁"], "k_{-1}"),
        (["k_+", "k_{+}"], "k_{+}"),
        ([r"k_{\rm on}", r"k_{\text{on}}", r"k_\mathrm{on}", "k_on"], r"k_{\mathrm{on}}"),
        ([r"\bar p", r"\bar{p}", r"\overline{p}", "p\u0304"], r"\bar{p}"),
        ([r"\hat\lambda"], r"\hat{\lambda}"),
        (["p'", "p′", r"p^{\prime}"], "p'"),
        (["p_{12}^{(2)}", "p^{(2)}_{12}"], "p_{12}^{(2)}"),
        (["k^+", "k^{+}"], "k^{+}"),
        (["p^*", r"p^\ast"], "p^{*}"),
        ([r"\Delta t", "Δt"], r"\Delta t"),
        (["[Ca^{2+}]"], r"[\mathrm{Ca}^{2+}]"),
        (["p_ij"], "p_{ij}"),
    ],
)
def test_each_spelling_is_one_symbol_that_reads_back(spellings, expected):
    (symbol,) = set(map(parse, spellings))
    assert symbol.is_Symbol
    assert printed(symbol) == expected
    assert parse(expected) == symbol
    assert parse(printed(3 * symbol**2)) == parse(plain(3 * symbol**2)) == 3 * symbol**2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p(p)", "for a product write"),
        ("k_-a", "no meaning"),
        ("k^- a", r"k\^\{-\} for a name"),
        (r"1\frac12", "mixed number"),
        (r"\frac abc", "braces"),
        (r"\sin^{-1}(x)", "inverse"),
        ("(a, b)", "comma"),
        ("Gamma(10^9)", "limit"),
        (r"k_{\input{x}}", "no meaning"),
    ],
)
def test_refusals_have_their_place(text, message):
    with pytest.raises(ChainError, match=f"(?:{message}).*at character"):
        parse(text)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (["lambda*gamma(1+1/k)", "1"], "taken as a factor"),
        (["k_1S", "1"], r'write "k_1\*S"'),
        (["nlambda", "n lambda"], r'write "n\*lambda"'),
        (["λ", "lambda"], "different symbols"),
    ],
)
def test_a_doubtful_reading_is_said(entries, message):
    with pytest.warns(ChainWarning, match=message):
        Chain.from_rates([[0, entries[0]], [entries[1], 0]])


def test_one_entry_tells_what_another_means():
    assert Chain.from_rates([[0, "e^x"], ["e", 0]]).Q[0, 1] == e**x
    assert Chain.from_rates([[0, "e^x"], ["x", 0]]).Q[0, 1] == exp(x)
    assert Chain.from_rates([[0, "lambda"], [Symbol("lamda"), 0]]).Q.free_symbols == {
        Symbol("lamda")
    }


@pytest.mark.parametrize(
    "name",
    ["k_{-1}", r"k_{\mathrm{on}}", r"\bar{p}", "k^+", "p^*", r"\Delta t", "lamda", "pbar", "x__2"],
)
def test_symbols_print_as_sympy_prints_them(name):
    assert printed(Symbol(name)) == sympy.latex(Symbol(name))


@pytest.mark.parametrize("name", [r"\input{x}", "a}{b", "x_1_{2}^", r"\text{a_b}", "λ$ b", r"\bar"])
def test_anything_else_stays_text(name):
    assert r"\text{" in printed(Symbol(name))
    assert "ensuremath" not in printed(Symbol(name))
    assert r"\input" not in printed(Symbol(name))


def test_order_on_the_page():
    assert printed(r"\lambda\Delta t") == r"\lambda \Delta t"
    assert printed("t*Delta + Delta") == r"\Delta + t \Delta"
    assert printed("(1-p)/4") == r"\frac{1 - p}{4}"
    assert printed(Symbol("ℓ")) == r"\ell"
    assert r"\mu_{1}^{(1)} &=" in symbolic_mrp.closed_form(3).steps().latex()


@pytest.mark.parametrize(
    "text",
    ["[0 k_+ p'; k_- 0 k_{-1}; p' k_1[S] 0]", "[[0, k_+, p'], [k_-, 0, k_{-1}], [p', k_1[S], 0]]"],
)
def test_in_a_typed_matrix(text):
    Q = symbolic_mrp.read(text, rates=True).Q
    assert [Q[0, 1], Q[0, 2], Q[1, 2], Q[2, 1]] == list(
        map(parse, ["k_+", "p'", "k_-1", "k_1*[S]"])
    )


def test_a_sized_bracket_is_no_concentration():
    assert parse(r"\big[S] + [S]") == Symbol("S") + Symbol("[S]")
