"""What is proved about signs, zeros and cases for all sizes, against trying each state."""

import itertools
import random

import pytest
import sympy
from sympy import Max, Min, Piecewise, S

from symbolic_mrp.families.inequalities import Inequalities, at_most
from symbolic_mrp.families.signs import Span, is_positive, landmarks, resolved, zeros

a, c, i, n = sympy.symbols("a c i n")
TO_N = Span(i, S.Zero, n, Inequalities().with_order(1, n))
RELATIONS = [sympy.Lt, sympy.Le, sympy.Eq, sympy.Ne, sympy.Ge, sympy.Gt]


def test_bounds_on_differences_imply_just_what_holds_at_every_point():
    rng, terms = random.Random(0), [S.Zero, c, i, n]
    points = [(0, *x) for x in itertools.product(range(5), repeat=3)]
    box = Inequalities().with_order(0, c, 4).with_order(0, i, 4).with_order(0, n, 4)
    for _ in range(60):
        *given, (u, v, gap) = [(*rng.sample(range(4), 2), rng.randint(-2, 3)) for _ in range(4)]
        known, inside = box, points
        for low, high, slack in given:
            known = known.with_order(terms[low], terms[high] + slack)
            inside = [x for x in inside if x[low] <= x[high] + slack]
        outcomes = {x[u] <= x[v] + gap for x in inside}
        assert known.is_possible == bool(inside)
        assert known.implies(terms[v] + gap - terms[u]) == (False not in outcomes)
        assert known.leaves_open(terms[u], terms[v] + gap) == (len(outcomes) == 2)


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [(i, c - 1, "i < c"), (i + 2, c, "i + 1 < c"), (i, c + 1, "i <= c + 1"), (S(2), n, "n >= 2")],
)
def test_a_bound_is_written_without_a_minus(low, high, text):
    assert str(at_most(low, high)) == text


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("bound", [1, 2, 3, 5, 6])
def test_a_case_is_decided_just_if_every_state_agrees(relation, bound):
    formula = Piecewise((a, relation(i, bound)), (c, True))
    outcomes = {formula.subs(i, x) for x in range(2, 6)}
    expected = formula if len(outcomes) == 2 else outcomes.pop()
    assert resolved(formula, Inequalities().with_order(2, i, 5)) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (n - i + 1, True),
        (n - i, False),
        (i, False),
        (a * i + 1, True),
        (a * i, False),
        (a * n + i, True),
        (a * (n - 1) + i, False),
        (a * (n - i) + a, True),
        (n**2 - i**2 + 1, True),
        (n**2 - i**2, False),
        (sympy.Function("f")(i) + i, True),
        (2 + sympy.sin(i), True),
        (1 + 2 * sympy.sin(i), False),
        (a - 1, False),
    ],
    ids=str,
)
def test_a_weight_is_proved_positive_only_if_it_is(formula, expected):
    assert is_positive(formula, TO_N) is expected


@pytest.mark.parametrize(
    "formula",
    [
        i * (n - i),
        (n - i - 2) * (i - 3) / (i + 1),
        (2 * i - 5) * (i**2 - 2) * (2 * i - 2 * n + 1),
        Max(i - 4, 0),
        Max(3 - i, 0),
        Min(i, 3),
        abs(i - 5),
        sympy.binomial(6, i),
        *(Piecewise((0, relation(i, 4)), (a, True)) for relation in RELATIONS),
    ],
    ids=str,
)
def test_the_zeros_are_those_found_by_trying_each_state(formula):
    found = zeros(formula, TO_N)
    for size in (2, 4, 9):
        states = [{n: S(size), i: S(x)} for x in range(size + 1)]
        ours = [
            at
            for at in states
            if any(all(x.xreplace(at) >= 0 for x in z.span.inside.nonnegative) for z in found)
        ]
        assert ours == [at for at in states if formula.xreplace(at) == 0]


def test_each_state_of_a_short_range_is_tried():
    span = Span(i, S(3), S(12), Inequalities())
    assert [zero.state for zero in zeros(sympy.Mod(i, 3), span)] == [3, 6, 9, 12]


def test_landmarks_are_beside_the_points_where_a_weight_turns():
    assert landmarks([Piecewise((a, i < 30), (1, True))], i) == {29, 30, 31}
    found = landmarks([Min(2 * i, 15), n - i, 1 / (3 * i - 40)], i)
    assert {7, 8, 13, 14} <= found <= {6, 7, 8, 9, 12, 13, 14, 15}
