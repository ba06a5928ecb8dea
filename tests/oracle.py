"""Answers reached without the library: the defining equations, by Gauss-Jordan on fractions."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import strategies as st

INF = math.inf
PAPER = json.loads((Path(__file__).parent / "data/test_problems.json").read_text())["problems"]


def fractions(values):
    return np.vectorize(Fraction, otypes=[object])(np.array(values, dtype=object))


def matrix(text):
    return fractions([row.split() for row in text.split(";")])


def solve(A, b):
    rows = [[*map(Fraction, row), Fraction(x)] for row, x in zip(A, b, strict=True)]
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [x / rows[k][k] for x in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                rows[i] = [x - row[k] * y for x, y in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]


def solve_on(P, inside, b):
    """(I - P) x = b on the states inside, and 0 elsewhere."""
    x = np.full(len(P), Fraction(0), dtype=object)
    A = [[(i == j) - P[i][j] for j in inside] for i in inside]
    x[inside] = solve(A, [b[i] for i in inside])
    return x


def probabilities(P, targets, avoid=()):
    reach = set(targets)
    for _ in P:
        reach |= {i for i in range(len(P)) if i not in avoid and any(P[i][j] for j in reach)}
    h = solve_on(P, sorted(reach - set(targets)), [sum(row[j] for j in targets) for row in P])
    h[list(targets)] = Fraction(1)
    return h


def moments(P, targets, order, holding=lambda i, k, s: 1):
    """E[τ^order], where holding(i, k, s) is the moment s of the step from i to k."""
    n, h = len(P), probabilities(P, targets)
    inside = [i for i in range(n) if h[i] == 1 and i not in targets]
    m = [[1] * n]
    for r in range(1, order + 1):
        b = [
            sum(
                P[i][k] * math.comb(r, s) * holding(i, k, s) * m[r - s][k]
                for k in range(n)
                for s in range(1, r + 1)
            )
            for i in range(n)
        ]
        m.append(solve_on(P, inside, b))
    return np.where(h == 1, m[-1], INF)


def variances(P, targets, holding=lambda i, k, s: 1):
    first, second = (moments(P, targets, order, holding) for order in (1, 2))
    pairs = zip(first, second, strict=True)
    return np.array([INF if a == INF else b - a * a for a, b in pairs], dtype=object)


def given_reached(P, targets, avoid, order, holding=lambda i, k, s: 1):
    """The chance h of reaching the targets, and the moments of the chain conditioned on that."""
    h = probabilities(P, targets, avoid)
    doob = np.array(
        [
            [
                p * h[j] / h[i] if h[i] and i not in targets else Fraction(i == j)
                for j, p in enumerate(row)
            ]
            for i, row in enumerate(P)
        ]
    )
    return h, [moments(doob, targets, r, holding) for r in range(1, order + 1)]


def times(P, targets, mu=None):
    return moments(P, targets, 1, lambda i, k, s: 1 if mu is None else mu[i])


def passage_times(P, mu=None):
    """Equation (30), a column at a time."""
    M = np.column_stack([times(P, [j], mu) for j in range(len(P))])
    for j, row in enumerate(P):
        onward = [(p, M[k, j]) for k, p in enumerate(row) if p and k != j]
        lost = any(m == INF for _, m in onward)
        M[j, j] = (
            INF if lost else Fraction(1 if mu is None else mu[j]) + sum(p * m for p, m in onward)
        )
    return M


def stationary(P):
    n = len(P)
    A = [[(i == j) - P[i][j] for i in range(n)] for j in range(n - 1)] + [[1] * n]
    return np.array(solve(A, [0] * (n - 1) + [1]), dtype=object)


def exact(x):
    if isinstance(x, mpmath.mpf):
        return int(x.man) * Fraction(2) ** int(x.exp) * int(mpmath.sign(x))
    return Fraction(x if isinstance(x, Fraction | Decimal | int) else float(x))


def digits(computed, truth):
    """The digits of the worst entry. Zeros and infinities must be met exactly."""
    assert np.shape(computed) == np.shape(truth)
    worst = Fraction(0)
    for x, t in zip(np.ravel(computed), np.ravel(truth), strict=True):
        if t in (0, INF) or x == INF:
            assert x == t
        else:
            worst = max(worst, abs(exact(x) / exact(t) - 1))
    return math.log10(worst.denominator) - math.log10(worst.numerator) if worst else INF


@st.composite
def chains(draw, irreducible=False, most=6, decades=12):
    """Stiff stochastic matrices of fractions, with many zeros."""
    n = draw(st.integers(1, most))
    weight = st.builds(lambda a, e: Fraction(a, 10**e), st.integers(1, 9), st.integers(0, decades))
    entry = st.one_of(st.just(Fraction(0)), st.just(Fraction(0)), weight)
    W = np.array([[draw(entry) for _ in range(n)] for _ in range(n)], dtype=object)
    cycle = draw(st.permutations(range(n)))
    for i, j in zip(cycle, np.roll(cycle, 1), strict=True):
        if irreducible:
            W[i, j] += draw(weight)
        elif not W[i].any():
            W[i, i] = Fraction(1)
    return W / W.sum(axis=1, keepdims=True)


def holding_times(n):
    return st.lists(st.fractions("1/50", 50, max_denominator=50), min_size=n, max_size=n)


def subsets(n, least=1):
    return st.lists(st.integers(0, n - 1), min_size=least, unique=True)


def elasticities(value, P, mu):
    """Of value(P, mu), by a change of 1e-80 in each entry, which the diagonal takes up."""
    step, x = Fraction(1, 10**80), value(P, mu)
    transitions, holding = np.zeros(P.shape, dtype=object), np.zeros(len(P), dtype=object)
    for i, j in np.argwhere(P != 0):
        moved = P.copy()
        moved[i, j] += step * P[i, j]
        moved[i, i] -= step * P[i, j]
        transitions[i, j] = (value(moved, mu) / x - 1) / step
    for i in range(len(P)):
        holding[i] = (
            value(P, [m * (1 + step * (k == i)) for k, m in enumerate(mu)]) / x - 1
        ) / step
    return transitions, holding
