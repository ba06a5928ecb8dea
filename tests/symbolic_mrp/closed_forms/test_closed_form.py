import pickle
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy

import numeric
from symbolic_mrp import ChainError, closed_form
from symbolic_mrp.closed_forms.form import ClosedForm
from symbolic_mrp.closed_forms.polynomials import Ring

p12, p13, p21, p23, p31, p32 = sympy.symbols("p_12 p_13 p_21 p_23 p_31 p_32")
mu1, mu2, mu3 = sympy.symbols("mu_1:4")
D1 = p21 * p31 + p21 * p32 + p23 * p31
D2 = p12 * p31 + p12 * p32 + p13 * p32
D3 = p13 * p21 + p12 * p23 + p13 * p23


def random_chain(n):
    rng = random.Random(n)
    W = oracle.fractions([[rng.randint(1, 99) for _ in range(n)] for _ in range(n)])
    return W / W.sum(axis=1, keepdims=True), [Fraction(rng.randint(1, 99), 7) for _ in range(n)]


def test_equations_52_and_53():
    form, top = closed_form(3), D1 * mu1 + D2 * mu2 + D3 * mu3
    assert list(form.deltas) == [D1, D2, D3]
    assert list(form.pi) == [D / (D1 + D2 + D3) for D in (D1, D2, D3)]
    assert form.M.tolist() == [
        [top / D1, ((p31 + p32) * mu1 + p13 * mu3) / D2, ((p21 + p23) * mu1 + p12 * mu2) / D3],
        [((p31 + p32) * mu2 + p23 * mu3) / D1, top / D2, (p21 * mu1 + (p12 + p13) * mu2) / D3],
        [(p32 * mu2 + (p21 + p23) * mu3) / D1, (p31 * mu1 + (p12 + p13) * mu3) / D2, top / D3],
    ]


def test_equation_54():
    D = D1 + D2 + D3
    assert closed_form(3, holding=False).M.tolist() == [
        [D / D1, (p13 + p31 + p32) / D2, (p12 + p21 + p23) / D3],
        [(p23 + p31 + p32) / D1, D / D2, (p12 + p13 + p21) / D3],
        [(p21 + p23 + p32) / D1, (p12 + p13 + p31) / D2, D / D3],
    ]


@pytest.mark.parametrize("n", [*range(1, 7), pytest.param(7, marks=pytest.mark.slow)])
def test_against_an_exact_solve(n):
    form, (P, mu) = closed_form(n), random_chain(n)
    M, pi = oracle.passage_times(P, mu), oracle.stationary(P)
    values = form.evaluate(numeric.Chain(P, mu), "exact")
    assert (values.M == M).all()
    assert (values.pi == pi).all()
    assert oracle.digits(form.to_numpy()(P, mu).M, M) >= 14.5
    assert {len(sympy.Add.make_args(delta)) for delta in form.deltas} == {n ** max(n - 2, 0)}
    assert form.verify()
    assert len(form.verify().checks) == (3 if n <= 6 else 2)


@pytest.mark.parametrize("holding", [True, False])
@pytest.mark.parametrize("n", range(1, 6))
def test_the_sympy_expressions(n, holding):
    form, (P, mu) = closed_form(n, holding), random_chain(n)
    point = {
        sympy.Symbol(f"p_{i + 1}{j + 1}"): sympy.Rational(x) for (i, j), x in np.ndenumerate(P)
    }
    point |= {sympy.Symbol(f"mu_{i + 1}"): sympy.Rational(x) for i, x in enumerate(mu)}
    assert form.P.xreplace(point) == sympy.Matrix(P)
    assert form.M.xreplace(point) == sympy.Matrix(oracle.passage_times(P, mu if holding else None))
    assert form.pi.xreplace(point) == sympy.Matrix([oracle.stationary(P)])
    assert not any(x.is_negative for x in form.M.atoms(sympy.Number) - {-1})
    assert " - " not in str(form.M[0, -1])
    # They are built without sympy's sorting, and must be what it would have built.
    for x in (form.M[0, -1], form.pi[-1]):
        assert x == x.doit()


@pytest.mark.parametrize(("key", "fails"), [((1, 0, 2), {0, 2}), ((2, 2, 2), {0, 1, 2})])
def test_one_changed_term_is_rejected(key, fails):
    solution, ring = closed_form(4)._solution, Ring(4)
    term = ring.context.from_dict({solution.weights[key].monoms()[0]: 1})
    changed = solution.weights[key] - term + ring.p[0, 1] * ring.p[0, 2]
    proof = ClosedForm(replace(solution, weights=solution.weights | {key: changed}), True).verify()
    assert not proof
    assert {k for k, holds in enumerate(proof.checks.values()) if not holds} == fails


def test_a_users_formulas_are_checked():
    form = closed_form(3)
    assert form.verify(form.M, form.pi)
    wrong = form.M.as_mutable()
    wrong[0, 1] = ((p31 + p32) * mu1 + p12 * mu3) / D2
    assert not form.verify(M=wrong)
    assert not form.verify(pi=2 * form.pi)
    assert closed_form(2, False).verify(
        M=["1 + p_12/p_21", "1/(1 - p_11)", "1/p_21", "1 + p_21/p_12"]
    )


def test_evaluation_keeps_its_digits_when_products_underflow():
    e = Fraction(1, 10**200)
    P = np.array([[1 - 3 * e, e, 2 * e], [e, 1 - 2 * e, e], [3 * e, e, 1 - 4 * e]])
    assert oracle.digits(closed_form(3).evaluate(P).M, oracle.passage_times(P)) >= 15
    with pytest.raises(ChainError, match="range"):
        closed_form(3).to_numpy()(P)
    with pytest.raises(ChainError, match="irreducible"):
        closed_form(2).evaluate([[1, 0], [1, 0]])


def test_pickling():
    assert pickle.loads(pickle.dumps(closed_form(3, False))).M == closed_form(3, False).M


@pytest.mark.parametrize(
    ("n", "message"), [(8, "262,144 terms"), (10**12, "limit is 7"), (0, "from 1"), (2.0, "whole")]
)
def test_refusals(n, message):
    with pytest.raises(ChainError, match=message):
        closed_form(n)


def test_the_general_steps():
    steps = closed_form(3).steps()
    assert steps[1].P[0, 1] == D2 / (p31 + p32)
    assert steps[2].P[0, 0] == 1
    assert sympy.cancel(steps[2].mu[0] - closed_form(3).M[0, 0]) == 0
    assert steps.approaches[1, 3].R == D3 / (p21 + p23)
    assert sympy.cancel(steps.approaches[1, 3].v[0] - mu1 - p12 * mu2 / (p21 + p23)) == 0


def test_the_form_of_a_markov_chain_refuses_rates():
    chain = numeric.Chain.from_rates([[0, 2], [3, 0]])
    with pytest.raises(ChainError, match="has holding times"):
        closed_form(2, holding=False).evaluate(chain)


@pytest.mark.parametrize("bad", [-0.25, np.inf, np.nan])
def test_arrays_must_be_finite_and_not_negative(bad):
    f = closed_form(2).to_numpy()
    for P, mu in (([[0, bad], [0.5, 0]], 1), ([[0, 0.5], [0.5, 0]], [1, bad])):
        with pytest.raises(ChainError, match="finite, and not negative"):
            f(P, mu)
