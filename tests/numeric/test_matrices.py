"""A sparse matrix behaves as the dense one that it stands for, whatever its shape."""

import numpy as np
import pytest

from numeric.matrices import Edges, block, dense, row_sums


@pytest.mark.parametrize("shape", [(1, 4), (5, 2), (3, 3)])
def test_edges_agree_with_their_array(shape):
    rng = np.random.default_rng(sum(shape))
    A = rng.integers(0, 3, shape) * 1.0
    sparse, x = Edges.of(A), rng.integers(1, 9, shape[1]) * 1.0
    rows, cols = (np.arange(n) % 2 == 0 for n in shape)
    assert sparse.shape == shape
    for ours, expected in [
        (dense(sparse), A),
        (dense(sparse.T), A.T),
        (sparse @ x, A @ x),
        (row_sums(sparse), A.sum(axis=1)),
        (dense(block(sparse, rows, cols)), A[rows][:, cols]),
    ]:
        assert ours.tolist() == expected.tolist()
