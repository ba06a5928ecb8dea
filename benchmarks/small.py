"""Small and mid-sized chains, without the extra `fast` and with it."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec

import numpy as np

import numeric
from benchmarks.dense import kemeny_snell
from benchmarks.measure import Job, medians, random_chain, ratio_header, ratio_row, without_numba
from numeric.matrices import Array

_CALLS = 10  # in a row, so that a job of microseconds is timed with its code in the cache


def plain_gth(P: Array) -> Array:
    """π as the textbook has it, with no check of the input or of the range."""
    A, n = P.copy(), len(P)
    for k in range(n - 1, 0, -1):
        A[:k, k] /= A[k, :k].sum()
        A[:k, :k] += np.outer(A[:k, k], A[k, :k])
    r = np.ones(n)
    for k in range(1, n):
        r[k] = r[:k] @ A[:k, k]
    return r / r.sum()


def run() -> None:
    ratio_header()
    with without_numba():
        for n in (5, 10):
            P = random_chain(n)
            np.testing.assert_allclose(plain_gth(P), numeric.stationary(P), rtol=1e-13)
            absorbing = np.vstack([np.eye(n)[0], P[1:]])
            to_first = partial(numeric.hitting_times, targets=0)
            jobs = [partial(job, P) for job in (numeric.stationary, to_first, plain_gth)]
            pi, times, plain, absorbed = _each_call([*jobs, partial(to_first, absorbing)], 201)
            ratio_row(f"π, N = {n}", "a plain NumPy GTH loop", pi, plain)
            ratio_row(f"hitting times, N = {n}", "a plain NumPy GTH loop", times, plain)
            ratio_row(f"times to absorption, N = {n}", "a plain NumPy GTH loop", absorbed, plain)
        _mid_sized("without the extra")
    if find_spec("numba"):
        _mid_sized("with the extra")


def _mid_sized(how: str) -> None:
    for n, rounds in [(100, 51), (500, 7)]:
        jobs = [partial(job, random_chain(n)) for job in (numeric.passage_times, kemeny_snell)]
        ratio_row(f"M, N = {n}, {how}", "Kemeny-Snell", *_each_call(jobs, rounds))
    if find_spec("quantecon"):
        solvers = numeric.stationary, import_module("quantecon").gth_solve
        jobs = [partial(job, random_chain(100)) for job in solvers]
        ratio_row(f"π, N = 100, {how}", "QuantEcon", *_each_call(jobs, 51))


def _each_call(jobs: list[Job], rounds: int) -> list[float]:
    def repeat(job: Job) -> None:
        for _ in range(_CALLS):
            job()

    return [time / _CALLS for time in medians([partial(repeat, job) for job in jobs], rounds)]
