"""Dense float64."""

from functools import partial

import numpy as np

import numeric
from benchmarks.measure import (
    coupled_blocks,
    medians,
    peak_bytes,
    random_chain,
    ratio_header,
    ratio_row,
    row,
    stochastic,
    verdict,
)
from numeric.matrices import Array

KEMENY_SNELL = "Kemeny-Snell"


def kemeny_snell(P: Array, one_inverse: bool = False) -> Array:
    """Through numpy.linalg.inv, with few temporaries. With `one_inverse`, π needs no solve."""
    n = len(P)
    A = np.eye(n) - P
    if one_inverse:
        A += 1 / n
        Z = np.linalg.inv(A)
        pi = Z.mean(axis=0)
    else:
        balance = A.T.copy()
        balance[-1] = 1
        pi = np.linalg.solve(balance, np.arange(n) == n - 1)
        A += pi
        Z = np.linalg.inv(A)
    M = Z.diagonal() - Z
    np.fill_diagonal(M, 1)
    M /= pi
    return M


def run() -> None:
    ratio_header()
    for n, rounds, target in [
        (10, 201, None),
        (100, 51, None),
        (500, 21, 2.0),
        (2000, 7, 1.0),
        (4000, 5, 1.0),
    ]:
        P = random_chain(n)
        np.testing.assert_allclose(kemeny_snell(P, True), numeric.passage_times(P), rtol=1e-9)
        jobs = [numeric.passage_times, kemeny_snell, partial(kemeny_snell, one_inverse=True), P.dot]
        ours, theirs, lean, product = medians([partial(job, P) for job in jobs], rounds)
        ratio_row(f"M, N = {n}", KEMENY_SNELL, ours, theirs, target)
        if n >= 2000:
            ratio_row(f"M, N = {n}", "the same from one inverse", ours, lean)
            ratio_row(f"M, N = {n}", "one matrix product", ours, product)
    peak = peak_bytes(partial(numeric.passage_times, P))
    sizes = (f"{x / 1e6:.0f} MB" for x in (peak, P.nbytes))
    row(
        "peak memory, N = 4000",
        "the size of M",
        *sizes,
        f"{peak / P.nbytes:.2f}×",
        verdict(peak / P.nbytes, 4),
    )

    n = 2000
    apart = np.abs(np.arange(n)[:, None] - np.arange(n))
    chains = {
        "blocks coupled by 1e-30": coupled_blocks(n, 1e-30),
        "entries over 100 decades": stochastic(1e-100 ** np.random.default_rng(0).random((n, n))),
        "band of width 7": stochastic(random_chain(n) * (apart <= 3)),
        "band that decays to subnormals": stochastic(np.exp(-1.0 * apart)),
    }
    plain, *times = medians(
        [partial(numeric.passage_times, P) for P in (random_chain(n), *chains.values())], 7
    )
    for name, time in zip(chains, times, strict=True):
        ratio_row(f"M, N = {n}, {name}", "a random dense chain", time, plain, 1.5)

    extreme = coupled_blocks(500, 1e-300)
    times = medians([partial(numeric.passage_times, P) for P in (extreme, random_chain(500))], 3)
    ratio_row("M, N = 500, times near 1e300", "a random dense chain", *times)
