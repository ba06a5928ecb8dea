"""Formulas in the shape that a paper would print, and of the value that the oracle gives."""

import os
import subprocess
import sys
import warnings
from fractions import Fraction

import models
import numpy as np
import oracle
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from symbolic_mrp import (
    Chain,
    ChainWarning,
    fundamental_matrix,
    hitting_probabilities,
    hitting_times,
    hitting_variances,
    latex,
    leading,
    passage_times,
    stationary,
    tidy,
    transition_probabilities,
)
from symbolic_mrp.notation.parse import parse


def right_side(formula):
    return latex(formula).splitlines()[1].removeprefix("& ")


def availability():
    chain = models.line(3, lambda i: f"{3 - i}λ", lambda i: f"{i}μ", rates=True)
    return tidy(stationary(chain)["0"] + stationary(chain)["1"], chain)


def attempt_rate():
    chain = Chain.from_edges(models.backoff_edges(2, 3))
    shares = stationary(chain)
    return tidy(sum(shares[i, 0] for i in range(4)), chain)


def replacement():
    edges = [("run", "fail", "F(T)", "M"), ("run", "plan", "1-F(T)", "M")]
    chain = Chain.from_edges([*edges, ("fail", "run", 1, "a"), ("plan", "run", 1, "b")])
    return passage_times(chain)["run", "run"]


@pytest.mark.parametrize(
    ("formula", "printed"),
    [
        (
            lambda: hitting_times(models.raid(1), 2)[0],
            r"\frac{(2 n - 1) \lambda + \mu}{n (n - 1) \lambda^{2}}",
        ),
        (
            lambda: hitting_times(models.raid(2), 3)[0],
            r"\frac{(3 n^{2} - 6 n + 2) \lambda^{2} + 2 (n - 1) \lambda \mu + \mu^{2}}"
            r"{n (n - 1) (n - 2) \lambda^{3}}",
        ),
        (
            lambda: hitting_probabilities(models.ruin(5), 5)[2],
            r"\frac{p^{3}}{\sum_{k=0}^{4} p^{4 - k} (1 - p)^{k}}",
        ),
        (lambda: hitting_probabilities(models.ruin(4), 4)[2], r"\frac{p^{2}}{p^{2} + (1 - p)^{2}}"),
        (
            lambda: hitting_probabilities(models.moran(6), 6)[1],
            r"\frac{r^{5}}{1 + r + r^{2} + r^{3} + r^{4} + r^{5}}",
        ),
        (
            lambda: hitting_probabilities(models.moran(30), 30)[1],
            r"\frac{r^{29}}{\sum_{k=0}^{29} r^{k}}",
        ),
        (
            lambda: hitting_times(models.enzyme(), "P")["E"],
            r"\frac{k_{2} + k_{-1} + k_{1} S}{k_{1} k_{2} S}",
        ),
        (lambda: hitting_times(models.illness(), "dead")["well"], "d (1 - p) + p (a + b)"),
        (availability, r"\frac{\mu^{2} (3 \lambda + \mu)}{(\lambda + \mu)^{3}}"),
        (attempt_rate, r"\frac{2}{3 + 2 p + 4 p^{2} + 8 p^{3}}"),
        (replacement, "M + a F(T) + b (1 - F(T))"),
        (
            lambda: hitting_variances(
                models.line(3, "abc".__getitem__, lambda i: 0, rates=True), 3
            )[0],
            r"\frac{1}{a^{2}} + \frac{1}{b^{2}} + \frac{1}{c^{2}}",
        ),
        (
            lambda: hitting_times(models.line(12, lambda i: "λ", lambda i: "μ", rates=True), 12)[0],
            r"\frac{\sum_{k=0}^{11} (k + 1) \lambda^{k} \mu^{11 - k}}{\lambda^{12}}",
        ),
        (
            lambda: hitting_times([["(1-p)^3", "1-(1-p)^3"], [0, 1]], 1)[0],
            r"\frac{1}{1 - (1 - p)^{3}}",
        ),
        (
            lambda: tidy("(λ - μ - 2λ n)/(λ^2 n(1 - n))"),
            r"\frac{(2 n - 1) \lambda + \mu}{n (n - 1) \lambda^{2}}",
        ),
        (
            lambda: leading(hitting_times(models.raid(1), 2)[0], "lambda", terms=5),
            r"\frac{\mu}{n (n - 1) \lambda^{2}} + \frac{2 n - 1}{n (n - 1) \lambda}",
        ),
    ],
)
def test_fit_to_paste(formula, printed):
    assert right_side(formula()) == printed


def test_a_complement_is_not_subtracted():
    Z = fundamental_matrix([["1-c", "c"], ["d", "1-d"]])
    assert right_side(Z[0, 1]) == r"\frac{c (c + d - 1)}{(c + d)^{2}}"


def test_terms_are_grouped_if_each_symbol_then_stands_once():
    assert right_side(tidy("1/(a x + a y + b u + b v)")) == r"\frac{1}{a (x + y) + b (u + v)}"


def test_exponentials_come_in_the_order_of_their_rates():
    decay = models.line(3, lambda i: f"λ_{i + 1}", lambda i: 0, rates=True)
    text = latex(transition_probabilities(decay, "t")[0, 2])
    places = [text.index(rf"e^{{-\lambda_{{{i}}} t}}") for i in (1, 2, 3)]
    assert places == sorted(places)


def test_a_negative_power_divides_and_turns_a_fraction_over():
    a, b, k = sympy.symbols("a b k")
    assert right_side(a * (a + b) ** (-k - 1)) == r"\frac{a}{(a + b)^{k + 1}}"
    assert right_side((b / (a + b)) ** -k) == r"\left(\frac{a + b}{b}\right)^{k}"
    broken = latex(sum(sympy.symbols("x:9")) * (a / (a + b)) ** -k, width=150)
    assert broken.count("^{k}") == 1
    assert latex(b * (a / sum(sympy.symbols("x:30"))) ** -k, width=150).count("^{k}") == 1


def test_an_assumed_sum_is_used_and_a_loop_is_not():
    edges = {(k, k + 1): "p" for k in range(5)} | {(k, 0): "q" for k in range(5)} | {(5, 5): 1}
    with pytest.warns(ChainWarning, match="assumed"):
        chain = Chain.from_edges(edges)
    assert hitting_times(chain, 5)[0] == parse("(1 + p + p^2 + p^3 + p^4)/p^5")
    assert tidy("p^2 + 2 p q + q^2", chain) == 1
    looping = hitting_times(Chain.from_edges(edges, repair="diagonal"), 5)[0]
    assert looping.subs(dict.fromkeys(sympy.symbols("p q"), sympy.Rational(1, 4))) == 124
    with pytest.warns(ChainWarning, match="assumed"):  # nobody writes p for 1
        assert hitting_times([[0, "p"], [0, 1]], 1)[0] == parse("1/p")


def test_shared_parts_are_named_once():
    ring = latex(stationary(models.ring(5)))
    assert r"\pi_{i} &= \frac{N_{i}}{D}, \qquad D = \sum_{i} N_{i}" in ring
    assert ring.count("+") == 5 * 4
    chain = models.line(9, lambda i: f"λ_{i}", lambda i: f"μ_{i}", rates=True)
    nested = latex(hitting_times(chain, 9)[0], "m")
    assert r"A_{2} &= 1 + \frac{\mu_{6} A_{1}}{\lambda_{6}}" in nested
    assert nested.count(r"\mu") < 12
    with_D = stationary(Chain.from_rates([[0, "D", "a"], ["b", 0, "c"], ["d", "e", 0]]))
    assert r"}{Z}" in latex(with_D)


@pytest.mark.parametrize(
    ("formula", "terms", "expansion"),
    [
        ("1/(1 - exp(-x))", 3, "1/x + 1/2 + x/12"),
        ("1/(a + x^2)", 3, "1/a - x^2/a^2 + x^4/a^3"),
        ("sqrt(x)/(1 - x)", 2, "sqrt(x) + x^(3/2)"),
        ("a + x", 4, "a + x"),
    ],
)
def test_several_terms(formula, terms, expansion):
    assert sympy.cancel(leading(formula, symbol="x", terms=terms) - parse(expansion)) == 0


RATES = st.sampled_from(
    [
        "0",
        "0",
        "0",
        "1",
        "a",
        "b",
        "n a",
        "(n-1) a",
        "(n-2) b",
        "c(1-p)",
        "c p",
        "a+b",
        "(1-p)^2",
        "1-(1-p)(1-c)",
    ]
)
SPLITS = st.sampled_from(
    [
        ("1",),
        ("p", "1-p"),
        ("p", "q"),
        ("a", "b", "1-a-b"),
        ("p c", "p(1-c)", "1-p"),
        ("1/n", "1-1/n"),
    ]
)
POINT = {"a": "2/13", "b": "3/11", "c": "4/17", "n": "7", "p": "5/19", "q": "14/19", "t": "23/3"}
POINT = {sympy.Symbol(name): sympy.Rational(x) for name, x in POINT.items()}


def at_point(formulas):
    def number(x):
        return oracle.INF if x is sympy.oo else Fraction(*x.subs(POINT).as_numer_denom())

    return np.vectorize(number, otypes=[object])(np.array(formulas, dtype=object))


def parsed(texts):
    return at_point(np.vectorize(parse, otypes=[object])(texts))


@settings(max_examples=40)
@given(st.data(), st.integers(2, 5))
def test_reshaping_never_changes_a_value(data, n):
    P = [["0"] * n for _ in range(n)]
    for row in P:
        for j, x in zip(
            data.draw(st.permutations(range(n))),
            data.draw(SPLITS.filter(lambda x: len(x) <= n)),
            strict=False,
        ):
            row[j] = x
    mu = data.draw(st.lists(st.sampled_from(["1", "t", "n-1", "t+a"]), min_size=n, max_size=n))
    with warnings.catch_warnings(action="ignore", category=ChainWarning):
        chain, plain = Chain(P, mu), Chain(P)
    M = passage_times(chain)
    assert (at_point(M) == oracle.passage_times(parsed(P), parsed(mu))).all()
    assert (at_point(hitting_variances(plain, 0))[:, 0] == oracle.variances(parsed(P), [0])).all()
    built = sum(x * (-1) ** k for k, x in enumerate(M[0, :]) if x is not sympy.oo)
    assert at_point([tidy(built, chain), tidy(built)]).tolist() == [at_point(sympy.S(built))] * 2


@settings(max_examples=40)
@given(
    st.integers(2, 4).flatmap(
        lambda n: st.lists(st.lists(RATES, min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_nor_with_rates_nor_in_print(Q):
    Q = np.where(np.eye(len(Q)), "0", Q).tolist()
    W = parsed(Q) / 100
    truth = oracle.times(W + np.diag(1 - W.sum(axis=1)), [0], [Fraction(1, 100)] * len(W))
    times = hitting_times(Chain.from_rates(Q), 0)
    assert (at_point(times)[:, 0] == truth).all()
    for x, value in zip(times, truth, strict=True):
        text = latex(x, width=10**6).splitlines()
        if len(text) == 3 and value != oracle.INF and r"\sum" not in text[1]:
            assert at_point(parse(text[1][1:])) == value


def test_the_same_input_gives_the_same_formula():
    code = (
        "import models, symbolic_mrp as s; print(s.latex(s.passage_times(models.ring(4))), "
        "s.hitting_variances(models.raid(2), 3), s.hitting_times(models.ruin(6), [0, 6]))"
    )
    outputs = {
        subprocess.check_output(
            [sys.executable, "-X", "utf8", "-c", code],
            env=os.environ
            | {"PYTHONHASHSEED": seed, "PYTHONPATH": os.path.dirname(models.__file__)},
        )
        for seed in "123"
    }
    assert len(outputs) == 1
