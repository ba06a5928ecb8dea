from fractions import Fraction

import numpy as np
import pytest
from oracle import digits
from scipy import sparse

import numeric
from numeric import Chain, ChainError


def path(n):
    return sparse.diags_array([np.ones(n - 1), np.ones(n - 1)], offsets=[-1, 1])


def test_a_long_path():
    n = 200_000  # dense, it would take 320 GB
    chain, i = Chain(path(n), repair="rescale"), np.arange(n)
    np.testing.assert_allclose(
        numeric.hitting_times(chain, [0, n - 1]), i * (n - 1 - i), rtol=1e-14
    )
    np.testing.assert_allclose(
        numeric.hitting_probabilities(chain, n - 1, 0), i / (n - 1), rtol=1e-14
    )
    np.testing.assert_allclose(numeric.stationary(chain)[1:-1], 1 / (n - 1), rtol=1e-14)
    with pytest.raises(ChainError, match=r"GB.*hitting_times"):
        numeric.passage_times(chain)


@pytest.mark.parametrize(("precision", "kept"), [("float64", 13.5), ("float32", 5), (25, 23)])
def test_a_stiff_grid_has_its_reversible_distribution(precision, kept):
    edges = sparse.kronsum(path(18), path(18)).tocoo()
    depth = np.random.default_rng(0).integers(0, 25, 18 * 18)
    Q = sparse.coo_array((edges.data / 2.0 ** depth[edges.row], (edges.row, edges.col)))
    truth = [Fraction(2 ** int(d), int((2**depth).sum())) for d in depth]
    pi = numeric.stationary(Chain.from_rates(Q, floats="binary"), precision=precision)
    assert digits(pi, truth) >= kept


@pytest.mark.parametrize("seed", range(4))
def test_random_graphs_agree_with_a_dense_solve(seed):
    n, rng = 500, np.random.default_rng(seed)
    W = sparse.random_array((n, n), density=(seed + 1) / n, rng=rng).tolil()
    W[np.arange(n), (np.arange(n) + 1) % n] = 1
    if seed % 2:
        W[:, 7] = W[7, :] = 0.5  # a hub
    P = W.toarray() / W.toarray().sum(axis=1, keepdims=True)
    truth = np.linalg.solve(np.eye(n - 1) - P[1:, 1:], np.ones(n - 1))
    for given in (sparse.csr_array(P), P):
        np.testing.assert_allclose(numeric.hitting_times(given, 0)[1:], truth, rtol=1e-10)
