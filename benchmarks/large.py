"""Large sparse chains: `hitting_times` against `scipy.sparse.linalg.spsolve`."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import numeric
from benchmarks.measure import header, medians, peak_bytes, row, seconds, verdict
from numeric.matrices import Array

RATE = 0.2  # to each neighbour


def run() -> None:
    header(
        "Chain", "Ours", "spsolve", "Ratio", "Target", "Our peak memory", "Our digits", "Its digits"
    )
    n = 10**6
    _compare("path of 10⁶ states", _path(n), [0], _time_to_end(n), 3)
    # On a grid, the time to one edge is that along a path.
    n = 300
    grid = sparse.kronsum(_path(n), _path(n), format="csr")
    _compare("300×300 grid", grid, list(range(n)), np.repeat(_time_to_end(n), n), 20)


def _path(n: int) -> Any:
    return sparse.diags_array([np.full(n - 1, RATE)] * 2, offsets=[-1, 1], format="csr")


def _time_to_end(n: int) -> Array:
    i = np.arange(n)
    return i * (2 * n - 1 - i) * 5 // 2  # over 2 × RATE, in integers


def _compare(name: str, moves: Any, targets: list[int], truth: Array, target: float) -> None:
    P, k = (moves + sparse.diags_array(1 - moves.sum(axis=1))).tocsr(), len(targets)
    A = (sparse.eye_array(P.shape[0]) - P).tocsc()[k:, k:]
    jobs = [partial(numeric.hitting_times, P, targets), partial(spsolve, A, np.ones(A.shape[0]))]
    ours, theirs = medians(list(jobs), 5)
    digits = (f"{numeric.accurate_digits(job()[-A.shape[0] :], truth[k:]).min:.1f}" for job in jobs)
    memory = f"{peak_bytes(jobs[0]) / 1e9:.2f} GB"
    row(
        name,
        seconds(ours),
        seconds(theirs),
        f"{ours / theirs:.2f}×",
        verdict(ours / theirs, target),
        memory,
        *digits,
    )
