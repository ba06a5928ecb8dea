"""Every kernel, on a number that can neither subtract nor compare."""

from fractions import Fraction

import numpy as np
import oracle
import pytest

from numeric.matrices import Edges
from numeric.reduction import coupling, egth, elimination, gth, halving, kohlas, sparse, step


class Positive:
    def __init__(self, value):
        self.value = value

    def __add__(self, other):
        return Positive(self.value + value(other))

    def __mul__(self, other):
        return Positive(self.value * value(other))

    def __truediv__(self, other):
        return Positive(self.value / value(other))

    def __rtruediv__(self, other):
        return Positive(other / self.value)

    def __bool__(self):
        raise TypeError("a kernel must not test an entry")

    __radd__, __rmul__, __eq__, __hash__ = __add__, __mul__, None, None


def value(x):
    assert isinstance(x, Positive) or x in (0, 1)
    return x.value if isinstance(x, Positive) else x


wrap, unwrap = (np.vectorize(f, otypes=[object]) for f in (Positive, value))


def problem(n):
    rng = np.random.default_rng(n)
    W = oracle.fractions(rng.integers(1, 5, (n, n)).tolist())
    return W / W.sum(axis=1, keepdims=True), oracle.fractions(rng.integers(1, 9, n).tolist())


def test_the_number_cannot_subtract():
    with pytest.raises(TypeError):
        wrap([1]) - wrap([1])
    with pytest.raises(TypeError):
        1 - wrap([1])


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("kernel", [egth, kohlas, halving])
def test_passage_times(kernel, n):
    P, mu = problem(n)
    truth = oracle.passage_times(P, mu)
    np.fill_diagonal(P, Fraction(99))  # the diagonal is never read
    assert (unwrap(kernel.passage_times(wrap(P), wrap(mu))) == truth).all()


def test_halving_with_blocks():
    P, mu = problem(37)
    M = unwrap(halving.passage_times(wrap(P), wrap(mu)))
    for j in (0, 18, 36):
        assert (np.delete(M[:, j], j) == np.delete(oracle.times(P, [j], mu), j)).all()


def test_gth():
    P, mu = problem(6)
    r = unwrap(gth.weights(step.borders(wrap(P), wrap(mu))))
    assert (r / r.sum() == oracle.stationary(P)).all()


def test_dense_elimination():
    P, mu = problem(9)
    system = elimination.system(wrap(P[1:, 1:]), wrap(P[1:, 0]), reserve=abs)
    assert (unwrap(system.solve(wrap(mu[1:]))) == oracle.times(P, [0], mu)[1:]).all()
    pi = oracle.stationary(P)
    assert (unwrap(system.solve(wrap(P[0, 1:]), left=True)) == pi[1:] / pi[0]).all()


def test_sparse_elimination():
    n = 300  # a fair walk between two exits takes i (n + 1 - i) steps
    i = np.arange(n - 1)
    rows, cols = np.r_[i, i + 1], np.r_[i + 1, i]
    P = Edges.collect((n, n), rows, cols, wrap([Fraction(1, 2)] * len(rows)))
    exits = wrap([Fraction(1, 2)] + [Fraction(0)] * (n - 2) + [Fraction(1, 2)])
    x = sparse.system(P, exits, reserve=abs).solve(wrap([Fraction(1)] * n))
    assert unwrap(x).tolist() == [k * (n + 1 - k) for k in range(1, n + 1)]


@pytest.mark.parametrize("n", [1, 2, 7, 14])
def test_leads_differ_as_the_solution_does(n, monkeypatch):
    monkeypatch.setattr(coupling, "_BLOCK", 5)
    P, mu = problem(n + 1)
    x = oracle.times(P, [n], mu)[:n]
    A = unwrap(coupling.leads(*map(wrap, (P[:n, :n], P[:n, n], mu[:n], x)), reserve=abs))
    assert (A - A.T == x[:, None] - x).all()


def test_substitution_through_classes_of_every_size():
    sizes = [1, 2, 1, 1, 6, 3, 2, 4, 5, 1]
    rank = np.random.default_rng(0).permutation(np.arange(len(sizes)).repeat(sizes))
    P, mu = problem(len(rank))
    P = P * (rank[:, None] >= rank) * ~np.eye(len(P), dtype=bool)
    W, exits = Edges.of(wrap(P), P != 0), wrap(1 - P.sum(axis=1))
    system, A = sparse.system(W, exits, abs, costly=True), np.eye(len(P), dtype=int) - P
    assert (A @ unwrap(system.solve(wrap(mu))) == mu).all()
    B = np.column_stack([mu, mu[::-1]])
    assert (A.T @ unwrap(system.solve(wrap(B), left=True)) == B).all()
