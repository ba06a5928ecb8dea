"""Formulas in the notation of Hunter (2016), sections 5 to 7, are verified, refused and derived."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy

import numeric
from symbolic_mrp import ChainError, ChainWarning, closed_form, latex, reduction_steps
from symbolic_mrp.cli import main
from symbolic_mrp.derivation.narrative import Name
from symbolic_mrp.derivation.steps import derivation_paragraphs

EQUATION_54 = [
    ["Δ/Δ1", "(p13 + p31 + p32)/Δ2", "(p12 + p21 + p23)/Δ3"],
    ["(p23 + p31 + p32)/Δ1", "Δ/Δ2", "(p12 + p13 + p21)/Δ3"],
    ["(p21 + p23 + p32)/Δ1", "(p12 + p13 + p31)/Δ2", "Δ/Δ3"],
]
SPELLINGS = [
    (r"p\1\2", r"Δ\1"),
    (r"p_\1\2", r"Delta_\1"),
    (r"p_{\1,\2}", r"Δ_{\1}"),
    (r"p_{\1\2}^{(3)}", r"\\Delta_\1"),
    (r"p\1\2^(3)", r"Δ\1"),
]
LOWERED = str.maketrans("123", "₁₂₃")


def spelled(p, delta):
    return [
        [re.sub(r"Δ(\d)", delta, re.sub(r"p(\d)(\d)", p, x)) for x in row] for row in EQUATION_54
    ]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_equation_54_in_each_spelling(spelling):
    rows = spelled(*spelling)
    body = r" \\ ".join(map(" & ".join, rows))
    pasted = rf"$$M_3 = \begin{{bmatrix}} {body} \end{{bmatrix}}. \quad (54)$$"
    for M in (rows, pasted, [[x.translate(LOWERED) for x in row] for row in EQUATION_54]):
        assert closed_form(3, holding=False).verify(M=M).checks == {"equation (30)": True}


@pytest.mark.parametrize(("i", "j"), list(np.ndindex(3, 3)))
def test_a_changed_index_is_refused_by_its_entry_with_a_true_counterexample(i, j):
    M = [list(row) for row in EQUATION_54]
    M[i][j] = M[i][j][:-1] + str((j + 1) % 3 + 1)
    proof = closed_form(3, holding=False).verify(M=M)
    assert not proof and list(proof.failures) == [f"m_{i + 1}{j + 1}"]
    ours, theirs, P = re.search(r"is (\S+) and not (\S+) at P = \[(.*)\]", repr(proof)).groups()
    exact = numeric.passage_times([row.split() for row in P.split(";")], "exact")
    assert Fraction(ours) == exact[i, j] != Fraction(theirs)


def test_a_markov_chains_formula_is_said_to_be_one():
    assert "holding=False" in closed_form(3).verify(M=EQUATION_54).failures["m_12"]
    assert "holding=False" not in repr(closed_form(3).verify(M="m12 = μ1/Δ2"))


TRUE = [
    "p₁₂⁽²⁾ = Δ₂/S(3)",
    "R(1,3) = 1 - q_{11}^{(1,3)} = Δ3/(p21 + p23)",
    "S(3) = 1 - p33 = p31 + p32",
    "S(n) = p31 + p32",
    "Δ1 = p21p31 + p21p32 + p23p31",
    r"m_{ii} = \frac{\lambda_1^{(3)}}{\pi_i^{(3)}}, i = 1, 2, 3. \tag{52}",
    "m_11 = λ_1^{(2)}/π_1^{(2)} = mu_1^{(1)}",
    r"m_{13} = \dfrac{\nu_1^{(1,3)}}{R(1,3)}, \quad m_{21} = \mu_2^{(2)}/S(2)",
    r"\mu_i^{(2)} = \mu_i + \mu_3 p_{i3}/S(3), (1 \leq i \leq 2)",
    r"\lambda = \sum_{k=1}^{3} \pi_k \mu_k + 0",
    "λ Δ = Δ1 μ1 + Δ2 μ2 + Δ3 μ3",
    r"m_{31} &= (μ3 + p32 m21)/S(3) \\ &= (p32 μ2 + (p21 + p23) μ3)/Δ1",
]


@pytest.mark.parametrize("text", TRUE)
def test_equations_hold_and_fail_with_a_factor(text):
    assert closed_form(3).verify(M=text).checks == {"the equations given for M": True}
    assert not closed_form(3).verify(M=text.replace("= ", "= 2 * ", 1))


@pytest.mark.parametrize(
    "pi",
    [
        "Δ_j/Δ",
        ["Δ_i/Δ"] * 3,
        "(Δ1/Δ, Δ2/Δ, Δ3/Δ)",
        r"\pi^{(3)T} = c_2 (\pi_1^{(2)}, \pi_2^{(2)}, \sum_{i=1}^{2} \pi_i^{(2)} p_{i3}/S(3))",
    ],
)
def test_all_of_pi(pi):
    assert closed_form(3).verify(pi=pi).checks == {"πP = π": True}


def test_a_stated_range_limits_a_claim():
    form = closed_form(3)
    assert form.verify(pi="π_i = Δ_1/Δ, i = 1")
    assert list(form.verify(pi="π_i = Δ_1/Δ").failures) == ["π_2", "π_3"]


@pytest.mark.parametrize("name", ["x", "p14", "p_{13}^{(2)}", "Δ_4", "q12"])
def test_an_unknown_symbol_is_named(name):
    with pytest.warns(ChainWarning, match=re.escape(name)):
        proof = closed_form(3).verify(pi=[f"{name} Δ1/Δ", "Δ2/Δ", "Δ3/Δ"])
    assert list(proof.failures) == ["π_1"]


@pytest.mark.parametrize("text", ["", "M_3", "= 1", "(1, 2)", "m12 = (μ1", "m12 = μ1) + 1"])
def test_text_that_states_nothing_is_refused(text):
    with pytest.raises(ChainError, match=r"^M"):
        closed_form(3).verify(M=text)


@pytest.mark.parametrize("holding", [True, False])
@pytest.mark.parametrize("n", range(1, 5))
def test_a_form_in_deltas_is_the_form(n, holding):
    form = closed_form(n, holding)
    short = form.in_deltas()
    assert form.verify(M=short.M, pi=short.pi) and form.verify(M=form.M, pi=form.pi)
    symbols = sorted(form.P.free_symbols | form.mu.free_symbols, key=str)
    point = {x: sympy.Rational(1, 7 + k) for k, x in enumerate(symbols)}
    P, mu = (np.array(x.xreplace(point)).astype(str) for x in (form.P, form.mu))
    expected = numeric.mean_increment(numeric.Chain(P, mu[:, 0]), "exact")
    assert form.mean_increment.xreplace(point) == expected
    assert short.mean_increment.subs(short.definitions).xreplace(point) == expected
    assert short.M.subs(short.definitions).xreplace(point) == form.M.xreplace(point)


@pytest.mark.parametrize("n", [3, 4])
def test_the_parts_are_shown_in_deltas(n):
    form = closed_form(n)
    for shown in (latex(form.M), form.M._repr_latex_(), latex(form.pi), latex(form.in_deltas().M)):
        assert r"\Delta_{1} &=" in shown and not re.search(r"\b[A-DN]_|lambda", shown)
    assert r"\lambda &= \frac{\Delta_{1} \mu_{1} +" in latex(form)
    assert latex(form.in_deltas()) == latex(form)


def followed(steps, P, mu, deltas=()):
    """The value of each name, from the rules alone. Each other form of a rule must agree."""
    n = len(P)
    known = {Name("p", (i + 1, j + 1), (n,)): P[i][j] for i, j in np.ndindex(n, n)}
    known |= {Name("μ", (i + 1,), (n,)): Fraction(x) for i, x in enumerate(mu)} | {None: 1}
    known |= {Name("Δ", (j + 1,)): x for j, x in enumerate(deltas)} | {Name("Δ"): sum(deltas)}

    def total(terms):
        parts = (Fraction(math.prod(known[x] for x in t.factors)) / known[t.over] for t in terms)
        return sum(parts, Fraction(0))

    for _, rules in derivation_paragraphs(steps):
        for rule in rules:
            value = (1 - total(rule.terms) if rule.from_one else total(rule.terms)) / known[
                rule.over
            ]
            assert rule.value in (None, sympy.Rational(value))
            assert rule.also is None or value == total(rule.also[0]) / (total(rule.also[1]) or 1)
            known[rule.name] = value
    return known


@pytest.mark.parametrize("method", ["kohlas", "egth"])
@pytest.mark.parametrize("n", range(1, 6))
def test_each_derivation_leads_to_the_result(n, method):
    random, mu = np.random.default_rng(n), list(range(2, n + 2))
    counts = random.integers(1, 9, (n, n))
    sparse = counts * (random.random((n, n)) < 0.4) + np.roll(np.eye(n, dtype=int), 1, 1)
    P, own = ([[Fraction(int(x), int(r.sum())) for x in r] for r in c] for c in (counts, sparse))
    minors = (sympy.eye(n) - sympy.Matrix(P)).minor
    deltas = [Fraction(str(minors(j, j))) if n > 1 else 1 for j in range(n)]
    cases = [(own, reduction_steps(own, mu, method=method))]
    cases += [(P, closed_form(n).steps(method=method))] if n < 5 else []
    for matrix, steps in cases:
        known = followed(steps, matrix, mu, deltas)
        M = [[known[Name("m", (i + 1, j + 1))] for j in range(n)] for i in range(n)]
        assert M == numeric.passage_times(numeric.Chain(matrix, mu), "exact").tolist()
        if matrix is P:
            assert known[Name("λ")] == numeric.mean_increment(numeric.Chain(P, mu), "exact")


def test_the_command_tells_egth_without_a_minus_sign(capsys):
    assert main(["derive", "4", "--steps", "--method", "egth"]) == 0
    assert "-" not in capsys.readouterr().out
    assert main(["derive", "3", "--steps"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "p12^(2) = p12 + p13 p32 / S(3) = Δ2 / S(3)" in lines
    assert "R(1,3) = 1 - q11^(1,3) = Δ3 / (p21 + p23)" in lines
    assert main(["derive", "3", "--method", "egth"]) == 1
    with pytest.raises(ChainError, match="method"):
        closed_form(2).steps(method="halving")


def test_the_command_tells_egth_for_your_own_chain(capsys):
    assert main(["derive", "[1-a a; b 1-b]", "--steps", "--method", "egth"]) == 0
    assert "For the times to state 2" in capsys.readouterr().out


def test_the_steps_end_in_the_whole_result_and_state_the_deltas_once(capsys):
    assert main(["derive", "3", "--steps"]) == 0
    before, _, result = capsys.readouterr().out.partition("these give the result.")
    assert result.split()[0] == "π1" and "Δ = Δ1 + Δ2 + Δ3" in before


def test_a_part_is_written_in_your_own_combinations():
    assert r"\rho" in latex(closed_form(2).pi, using={"ρ": "p_12/p_21"})


@pytest.mark.parametrize(("n", "count"), [(2, 0), (3, 1), (4, 1)])
def test_a_derivation_states_its_deltas_once(n, count):
    assert closed_form(n).steps().latex().count(r"\Delta_{1} &=") == count
