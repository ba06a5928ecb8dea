"""The innermost loops on floats, compiled by numba. Only `compiled` imports this file.

The NumPy loops are the definition. There is no fastmath, so every operation is rounded as written.
"""

import numpy as np
from numba import guvectorize, njit

from numeric.matrices import Array

_RUN = 16  # entries in one turn of a vectorised loop; rows are filled up to whole runs with zeros
_unsigned = np.uintp  # such an index cannot wrap around, so its loop can be vectorised
_compiled = njit(cache=True, error_model="numpy", nogil=True)


@_compiled
def _pairwise_sum(x: Array) -> float:
    """The sum of a vector that is not empty, in the order that NumPy takes for up to 128 terms."""
    total, done = x[0], 1
    if len(x) >= 8:
        a, b, c, d, e, f, g, h = x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
        done = len(x) - len(x) % 8
        for k in range(8, done, 8):
            a, b, c, d = a + x[k], b + x[k + 1], c + x[k + 2], d + x[k + 3]
            e, f, g, h = e + x[k + 4], f + x[k + 5], g + x[k + 6], h + x[k + 7]
        total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for k in range(done, len(x)):
        total += x[k]
    return total


@_compiled
def _running_sum(x: Array) -> float:
    """The sum from left to right, which is NumPy's order when it sums for a batch."""
    total = x[0]
    for k in range(1, len(x)):
        total += x[k]
    return total


@njit(inline="always")
def _in_whole_runs(size: int) -> int:
    return -(-size // _RUN) * _RUN


@njit(inline="always")
def _zeros_in_runs(rows: int, size: int, like: Array) -> Array:
    """A matrix of zeros whose rows are whole runs, each starting on a line of the cache."""
    width = _in_whole_runs(size)
    room = np.zeros(rows * width + _RUN, like.dtype)
    start = -np.intp(room.ctypes.data // room.itemsize) % _RUN
    return room[start : start + rows * width].reshape(rows, width)


@_compiled
def redirect(columns: Array, count: int, width: int) -> None:
    """`absorb.redirect` to the last bit, on an array of three axes with any strides.

    It removes two states in each pass over the rows, which halves the time of short loops.
    """
    size, rows, batch = columns.shape
    A = _zeros_in_runs(rows + 2, size, columns)  # with the columns in reverse
    first, second = A[rows], A[rows + 1]  # where the process goes from each of the two
    for process in range(batch):
        for i in range(_unsigned(rows)):
            for j in range(size):
                A[i, _unsigned(size - 1 - j)] = columns[_unsigned(j), i, process]
        for n in range(0, count, 2):
            later, is_pair = size - 1 - n, n + 1 < count
            for j in range(_unsigned(later)):
                first[j], A[n, j] = A[n, j], 0
            A[n, later] = 1  # so that the pass puts `first` into this row
            _divide_by_pivot(first, size - width, later, batch)
            if is_pair:
                for j in range(_unsigned(later)):
                    second[j], A[n + 1, j] = A[n + 1, j] + A[n + 1, later] * first[j], 0
                A[n + 1, later], A[n + 1, later - 1] = 0, 1
                _divide_by_pivot(second, size - width, later - 1, batch)
            else:
                second[:] = 0
            for i in range(_unsigned(rows)):
                p = A[i, _unsigned(later)]
                q = A[i, _unsigned(later - 1)] + p * first[_unsigned(later - 1)]
                for j in range(_unsigned(_in_whole_runs(later))):
                    A[i, j] = (A[i, j] + p * first[j]) + q * second[j]
        for i in range(_unsigned(rows)):
            for j in range(size):
                columns[_unsigned(j), i, process] = A[i, _unsigned(size - 1 - j)]


@njit(inline="always")
def _divide_by_pivot(row: Array, carried: int, stop: int, batch: int) -> None:
    """Divide a reversed row by the sum of its transitions, and clear the states just removed."""
    leaving = row[carried:stop][::-1]
    S = _pairwise_sum(leaving) if batch == 1 else _running_sum(leaving)
    for j in range(_unsigned(stop)):
        row[j] /= S
    row[stop : stop + 2] = 0


@_compiled
def redirect_many(columns: Array, count: int, width: int) -> None:
    """The same for a long batch of small processes, which is the innermost loop."""
    size, rows, batch = columns.shape
    S, onward = np.empty(batch, columns.dtype), np.empty(batch, columns.dtype)
    for n in range(count):
        S[:] = 0
        for j in range(n + 1, width):
            for k in range(batch):
                S[k] += columns[j, n, k]
        for j in range(n + 1, size):
            for k in range(batch):
                onward[k] = columns[j, n, k] / S[k]
            for i in range(rows):
                for k in range(batch):
                    columns[j, i, k] += onward[k] * columns[n, i, k]
            for k in range(batch):
                columns[j, n, k] = onward[k]


@guvectorize(["f4[:, :], f4[:]", "f8[:, :], f8[:]"], "(n, n) -> (n)", cache=True)
def gth_weights(W: Array, r: Array) -> None:
    """`gth.weights` from the weights W. It is a ufunc, so NumPy reports its underflows."""
    N = len(W)
    P = _zeros_in_runs(N + 1, N, W)
    onward, S = P[N], np.empty_like(r)
    for i in range(N):
        for j in range(N):
            P[i, j] = W[i, j]
    for n in range(N - 1, 0, -1):
        S[n] = _pairwise_sum(P[n, :n])
        for j in range(n):
            onward[j] = P[n, j] / S[n]
        onward[n] = 0
        for i in range(n):
            p = P[i, n]
            for j in range(_unsigned(_in_whole_runs(n))):
                P[i, j] += p * onward[j]  # (31)
    r[0] = 1
    for n in range(1, N):
        for i in range(n):
            onward[i] = r[i] * P[i, n]
        r[n] = _pairwise_sum(onward[:n]) / S[n]  # (19)
