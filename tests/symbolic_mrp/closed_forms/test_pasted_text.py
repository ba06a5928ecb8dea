"""Every statement of a pasted text is checked as it was meant, or else the text is refused."""

import pytest
import sympy

from symbolic_mrp import ChainError, ChainWarning, closed_form, latex


@pytest.mark.parametrize("holding", [True, False])
@pytest.mark.parametrize("n", range(1, 5))
def test_a_forms_own_output_is_proved_and_refused_with_an_index_changed(n, holding):
    form = closed_form(n, holding)
    plain = sympy.Matrix(form.in_deltas().M)
    assert form.verify(pi=latex(form.pi))
    for text in (form.latex(superscripts=True), latex(form.M), sympy.latex(plain), str(plain)):
        assert form.verify(M=text)
        if n > 2:
            before, _, after = text.rpartition("_{21}" if "{" in text else "_21")
            assert not form.verify(M=before + "_{12}" + after)


# Each is true with the first for @, and false with the second.
PAIRS = [
    ("π_i = Δ_1/Δ, i = @; π_i = Δ_2/Δ, i = 2", "1", "1, 3"),
    ("π_i = Δ_@/Δ; π_i = Δ_1/Δ, i = 1", "i", "1"),
    (r"π_i = Δ_2/Δ, 2 \le i \le @", "2", "n"),
    (r"π_i = Δ_1/Δ, i = 1, \dots, @", "1", "2"),
    ("for i = @, π_i = Δ_2/Δ", "2", "1"),
    (r"p_{ij} = p_{11}, (i,j) \in \{@\}", "1", "1,2"),
    ("π_i = Δ_i/Δ + (Δ_i - Δ_1) (Δ_i - Δ_2), i ≠ @", "3", "2"),
    (r"m_{ij} = \mu_i + \sum_{k \ne @} p_{ik} m_{kj}", "j", "i"),
    (r"\Delta = \sum_{k=@}^{N} \Delta_k.", "1", "2"),
    (r"\Delta = \sum_k \Delta_k + \sum_{k=2}^@ \Delta_k \quad (3)", "1", "2"),
    (r"p_{ij}^{(n-1)} = p_{ij} + p_{in} p_{@}/S(n)", "nj", "ni"),
    ("S(3) = p31 + p32\nS(2) = Δ@/S(3)\n(49)", "1", "2"),
    (r"π_1 = Δ_1/Δ \quad π_2 = Δ_@/Δ", "2", "1"),
    (r"π_1 &= Δ_1/Δ & π_2 &= Δ_@/Δ", "2", "1"),
    (r"Δ &= Δ1 \\ &\quad + Δ2 + \\ &\quad Δ@ \\ &= Δ", "3", "1"),
    (r"Define $π_1 = Δ_1/Δ$, implying from (31) that $$π_2 = Δ_@/Δ$$", "2", "1"),
    ("$π_1 = Δ_1/Δ$ and π_2 = Δ_@/Δ", "2", "1"),
    ("π = (Δ₁, Δ₂, Δ@)/Δ", "₃", "₁"),
    (r"\pi^{(2)} = \frac{1}{Δ1 + Δ2} \cdot \left[Δ1, Δ@\right]", "2", "1"),
    ("M_2 = [[m11, m12], [m@, m22]]", "21", "12"),
    ("P^{(2)} = [p_{@}^{(2)}]", "ij", "ji"),
    ("π_1 = Δ_1/Δ = Δ_@/Δ", "1", "2"),
    ("π_1^2 = π_1 Δ_1 Δ/Δ^@", "2", "3"),
    ("Δ1/Δ, Δ2/Δ, Δ@/Δ", "3", "2"),
]


@pytest.mark.parametrize(("text", "right", "wrong"), PAIRS)
def test_each_statement_counts(text, right, wrong):
    assert closed_form(3).verify(pi=text.replace("@", right))
    assert not closed_form(3).verify(pi=text.replace("@", wrong))


@pytest.mark.parametrize(
    "text",
    [
        "m12 = μ1/p12, m21 ≤ 0",
        "m12 = μ1/p12 =",
        "m12 = μ1/p12; m21",
        "$m12 = μ1/p12$ + 1",
        "m_1j = 0, j ≠ j",
        "M_3 = [[m11, m12], [m21, m22]]",
        "M = [[m11, m12, m21], [m22]]",
        "M = 2 - 1 [[m11, m12], [m21, m22]]",
        "M = [[m11, m12], [m21, m22]]^{-1}",
        "π^{(1)} = (π_1, π_2)",
    ],
)
def test_what_cannot_be_checked_is_refused(text):
    with pytest.raises(ChainError, match=r"^M"):
        closed_form(2).verify(M=text)


def test_an_entry_at_which_the_formula_has_no_meaning_is_named():
    with pytest.warns(ChainWarning, match="nothing is proved of m_11,"):
        assert closed_form(2).verify(M="m_{i1} = μ_i/S(i)")


def test_only_all_of_an_array_is_called_its_equation():
    checks = closed_form(3).verify(M="M_2 = [m_{ij}]", pi="π = [Δ_j/Δ]").checks
    assert list(checks) == ["the equations given for M", "πP = π"]


def test_the_failures_of_both_arguments_are_kept():
    assert list(closed_form(2).verify(M="m12 = 1", pi="π_1 = 1").failures) == ["m_12", "π_1"]


def test_a_primed_symbol_is_another():
    with pytest.warns(ChainWarning, match="no symbol"):
        assert not closed_form(2).verify(M="m12 = μ1/p_{12}'")


def test_equations_as_objects():
    form, (m, mu, p) = closed_form(2), sympy.symbols("m_12 mu_1 p_12")
    assert form.verify(M=sympy.Eq(m, mu / p), pi=sympy.sympify("Delta_j/Delta"))
    assert list(form.verify(M=[sympy.Eq(m, mu / p), sympy.Eq(m, mu)]).failures) == ["m_12"]
    assert list(form.verify(M=["m12 = μ1/p12", "m21 = μ1/p12"]).failures) == ["m_21"]
