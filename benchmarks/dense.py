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
)
from numeric.matrices import Array


def kemeny_snell(P: Array) -> Array:
    """In its quickest form: one inverse, which gives π too. Leading axes are a batch."""
    n = P.shape[-1]
    A = np.eye(n) - P
    A += 1 / n
    Z = np.linalg.inv(A)
    pi = Z.mean(axis=-2, keepdims=True)
    M = Z.diagonal(0, -2, -1)[..., None, :] - Z
    M.reshape(-1, n * n)[:, :: n + 1] = 1
    M /= pi
    return M


def run() -> None:
    ratio_header()
    for n, rounds in [(10, 501), (100, 101), (500, 21), (2000, 9), (4000, 5)]:
        P = random_chain(n)
        np.testing.assert_allclose(kemeny_snell(P), numeric.passage_times(P), rtol=1e-9)
        ours, theirs = medians(
            [partial(job, P) for job in (numeric.passage_times, kemeny_snell)], rounds
        )
        ratio_row(f"M, N = {n}", "Kemeny-Snell", ours, theirs)
    peak = peak_bytes(partial(numeric.passage_times, P))
    sizes = (f"{x / 1e6:.0f} MB" for x in (peak, P.nbytes))
    row(
        "peak memory, N = 4000",
        "the size of M",
        *sizes,
        f"{peak / P.nbytes:.2f}×",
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
        ratio_row(f"M, N = {n}, {name}", "a random dense chain", time, plain)

    extreme = coupled_blocks(500, 1e-300)
    times = medians([partial(numeric.passage_times, P) for P in (extreme, random_chain(500))], 3)
    ratio_row("M, N = 500, times near 1e300", "a random dense chain", *times)
