"""Results of many terms, and the limits on the work that sympy and FLINT are given."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy

import symbolic_mrp
from numeric import progress
from symbolic_mrp import Chain, ChainError, ChainWarning, hitting_times
from symbolic_mrp.notation.parse import parse
from symbolic_mrp.typeset.printer import plain

N = 6
NAMES = [[f"k{i}{j}" if i != j else 0 for j in range(N)] for i in range(N)]
VALUES = {f"k{i}{j}": Fraction(1 + (3 * i + j * j) % 7, 50) for i, j in np.ndindex(N, N)}


def at_values(formula):
    if formula.is_Add or formula.is_Mul:
        return (sum if formula.is_Add else np.prod)(list(map(at_values, formula.args)))
    if formula.is_Pow:
        return at_values(formula.base) ** int(formula.exp)
    return VALUES[formula.name] if formula.is_Symbol else Fraction(formula.p, formula.q)


def test_a_dense_chain_with_a_symbol_on_each_edge():
    chain = Chain(NAMES, repair="diagonal")
    P = [[VALUES.get(x, 0) for x in row] for row in NAMES]
    for i, row in enumerate(P):
        row[i] = 1 - sum(row)
    M, expected = symbolic_mrp.passage_times(chain), oracle.passage_times(P)
    for i, j in [(0, 0), (0, 5), (3, 1)]:
        assert at_values(M[i, j]) == expected[i][j]
    assert at_values(symbolic_mrp.stationary(chain)[2]) == 1 / expected[2][2]
    assert parse(plain(M[3, 1])) == M[3, 1]  # so it is in sympy's own order


def test_minors_with_denominators_and_holding_times():
    rows = [
        [x if (i + j) % 3 else 1 for j, x in enumerate(row[:5])] for i, row in enumerate(NAMES[:5])
    ]
    chain = Chain(rows, holding=[1, 2, 3, "k50", 5], repair="rescale")
    P = np.array([[VALUES.get(x, x) + Fraction(0) for x in row] for row in rows])
    P = (P / P.sum(axis=1, keepdims=True)).tolist()
    expected = oracle.passage_times(P, [1, 2, 3, VALUES["k50"], 5])
    found = symbolic_mrp.passage_times(chain)
    assert [at_values(x) for x in found[1, :]] == list(expected[1])


def test_a_long_sum_is_typeset_whole():
    total = sympy.Add(
        *(k * sympy.Symbol("p") ** (k % 30) * sympy.Symbol("q") ** (k // 30) for k in range(600))
    )
    body = "".join(symbolic_mrp.latex(total).splitlines()[1:-1])
    assert parse(body.replace("&\\quad", " ").replace("\\\\", " ").replace("&", "")) == total


def test_shaping_and_typesetting_show_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "_watched", lambda: True)
    symbolic_mrp.passage_times([["1-a", "a"], ["b", "1-b"]]).latex()
    shown = capsys.readouterr().err
    assert shown.index("reducing") < shown.index("shaping") < shown.index("typesetting")


def test_a_disguised_0_is_proved_or_refused():
    assert Chain.from_rates([[0, "sin(a)^2 + cos(a)^2 - 1"], [1, 0]]).absorbing == ("1",)
    assert Chain.from_rates([[0, "1 - erf(30)"], [1, 0]]).is_irreducible
    with pytest.raises(ChainError, match="too long to tell"):
        Chain.from_rates([[0, "sin(512a) - 2 sin(256a) cos(256a)"], [1, 0]])


def test_many_radicals_and_high_powers_are_left_as_they_are():
    rate = parse("sqrt(2) a + sqrt(3) + 5^(1/3) + 7^(1/5) + sqrt(11)")
    assert hitting_times(Chain.from_rates([[0, rate], [0, 0]]), 1)[0] == 1 / rate
    with pytest.warns(ChainWarning, match="assumed"):
        chain = Chain(
            [["p", "q", "r", "s+t"], [0, "1-t^900", "t^900", 0], [0, 0, 1, 0], [0, 0, 1, 0]]
        )
    assert hitting_times(chain, 2)[1] == parse("t^-900")
