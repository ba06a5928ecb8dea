import contextlib

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

from numeric import ChainError
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.typeset.printer import plain

p, q = sympy.symbols("p q")


@pytest.mark.parametrize(
    "name", ["lambda", "beta", "gamma", "E", "I", "S", "N", "pi", "e", "p_12", "ε"]
)
def test_names_are_plain_symbols(name):
    assert parse(name) == Symbol(name)
    assert parse(f"{name}(1-q)") == Symbol(name) * (1 - q)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("p^2", p**2),
        ("p**2q", p**2 * q),
        ("p²", p**2),
        ("2p", 2 * p),
        ("p[1,2] p[1-q]", Symbol("p_1_2") * p * (1 - q)),
        ("-p^2", -(p**2)),
        ("2^-1", Rational(1, 2)),
        ("2^3^2", 512),
        ("1-p-q", 1 - p - q),
        ("1/p/q", 1 / (p * q)),
        ("p/2*q", p * q / 2),
        ("(1-p)(1-q)", (1 - p) * (1 - q)),
        ("1−ε", 1 - Symbol("ε")),
        ("λμ", Symbol("λ") * Symbol("μ")),
        (".1 - 1e-3p", Rational(1, 10) - p / 1000),
        ("1-3e", 1 - 3 * Symbol("e")),
        ("5% p", p / 20),
        ("exp(-p) √2", sympy.exp(-p) * sympy.sqrt(2)),
        (
            r"\frac{p}{2}\left(1-\epsilon\right) \cdot p_{12}",
            p / 2 * (1 - Symbol("epsilon")) * Symbol("p_12"),
        ),
    ],
)
def test_meanings(text, meaning):
    assert sympy.expand(parse(text) - meaning) == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is expected, at character 1"),
        ("1 +", r'character 4 of "1 \+▶"'),
        ("(1-p", r'"\)" is expected'),
        ("2 3", "not expected"),
        ("1/2p", "ambiguous"),
        ("1/0", "divides by zero"),
        ("sqrt(-1)", "not a real number"),
        ("atan(p)", "the functions are"),
        ("p(1)", "for a product write"),
        ("1½", "no meaning"),
        ("inf", "not a finite"),
        ("p!", '"!" has no meaning'),
        ("__import__('os')", "no meaning"),
        ("p.real", "no meaning"),
        (r"\input{x}", "not known"),
        ("9^9^9", "too large"),
        ("p^1000000", "too large"),
        ("((2p)^999)^999", "too large"),
        ("exp(exp(exp(9)))", "limit"),
        ("exp(9999 log(10^9999))", "limit|too large"),
        ("1e999999999", "limit"),
        ("(" * 5000 + "p" + ")" * 5000, "nesting"),
        ("-" * 5000 + "p", "nesting"),
        ("p^" * 5000 + "p", "nesting"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ChainError, match=message):
        parse(text)


@settings(max_examples=1000)
@given(
    st.lists(
        st.sampled_from([*"pq019.e+-*/^(){} _\\%²√", "exp(", "log(", r"\frac", "99"]), max_size=12
    ).map("".join)
)
def test_any_text_gives_an_expression_or_a_chain_error(text):
    with contextlib.suppress(ChainError):
        assert isinstance(parse(text), sympy.Expr)


FORMULAS = st.recursive(
    st.sampled_from([p, q, Rational(2), Rational(-1, 3)]),
    lambda inner: st.one_of(
        st.builds(sympy.Add, inner, inner),
        st.builds(sympy.Mul, inner, inner),
        st.builds(lambda x, k: x**k if x != 0 else x, inner, st.sampled_from([-2, -1, 2])),
    ),
    max_leaves=8,
)


@given(FORMULAS)
def test_printed_formulas_read_back(formula):
    assert sympy.cancel(parse(plain(formula)) - formula) == 0


@pytest.mark.parametrize(
    "text",
    ["i mod N + 1", "(i+1) mod (N)", "a if c else b", "p and q", "not p", "if(p, 1, 2)", "i^2 % N"],
)
def test_a_word_that_joins_formulas_is_no_factor(text):
    with pytest.raises(ChainError, match=r"no operator|remainder"):
        parse(text)


def test_mod_is_a_function_or_a_name():
    assert parse("2 mod(p, q)") == parse(plain(2 * sympy.Mod(p, q))) == 2 * sympy.Mod(p, q)
    assert parse("p*mod*q + 2 mod") == sympy.expand((p * q + 2) * Symbol("mod"))
