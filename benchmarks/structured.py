"""Chains with structure."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

import numeric
from benchmarks.measure import (
    medians,
    peak_bytes,
    random_chain,
    ratio_header,
    ratio_row,
    row,
    stochastic,
)

TRIANGULAR = "`spsolve_triangular`"


def run() -> None:
    ratio_header()
    _without_cycles()
    _variances()
    _many_ends()
    _tails()


def tandem(n: int, load: float) -> Any:
    """The rates of two queues in a row, each with n places and served at rate 1."""
    same, up = sparse.eye_array(n), sparse.eye_array(n, k=1)
    return (load * sparse.kron(up, same) + sparse.kron(up.T, up) + sparse.kron(same, up.T)).tocsr()


def _acyclic(n: int, size: int = 1) -> Any:
    """To the next state and three later ones. Each `size` states in a row also make a cycle."""
    rng, i = np.random.default_rng(n), np.arange(n - 1)
    ends = [i + 1, *(rng.integers(i + 1, n) for _ in range(3)), i - i % size]
    W = sparse.coo_array((rng.random(5 * (n - 1)), (np.tile(i, 5), np.concatenate(ends))), (n, n))
    return _with_last_absorbing(W)


def _parts(count: int) -> Any:
    """Each part fails at a rate of its own, and is not repaired. A state is the set that failed."""
    state, part = np.nonzero(~np.arange(2**count)[:, None] >> np.arange(count) & 1)
    W = sparse.coo_array((part + 1.0, (state, state + 2**part)), (2**count, 2**count))
    return _with_last_absorbing(W)


def _with_last_absorbing(W: Any) -> Any:
    W = W + sparse.diags_array((np.arange(W.shape[0]) == W.shape[0] - 1) * 1.0)
    return (sparse.diags_array(1 / W.sum(axis=1)) @ W).tocsr()


def _to_last(P: Any) -> Any:
    return partial(numeric.hitting_times, P, P.shape[0] - 1)


def _triangular(P: Any) -> Any:
    A = (sparse.eye_array(P.shape[0]) - P).tocsr()[:-1, :-1]
    return partial(spsolve_triangular, A, np.ones(A.shape[0]), lower=False)


def _without_cycles() -> None:
    P, job = _acyclic(10**5), "`hitting_times`, acyclic"
    np.testing.assert_allclose(_to_last(P)()[:-1], _triangular(P)(), rtol=1e-12)
    others = [_triangular(P), _to_last(_acyclic(10**6))]
    others += [_to_last(_acyclic(10**5, size)) for size in (5, 50)]
    ours, theirs, larger, *classes = medians([_to_last(P), *others], 5)
    ratio_row(f"{job}, 10⁵ states", TRIANGULAR, ours, theirs)
    row("its peak memory", "", f"{peak_bytes(_to_last(P)) / 1e6:.0f} MB", "", "")
    ratio_row(f"{job}, 10⁶ states", "10⁵ states", larger, ours)
    for size, time in zip((5, 50), classes, strict=True):
        ratio_row(f"10⁵ states in classes of {size}", "acyclic", time, ours)

    P = _parts(16)
    order = np.append(np.random.default_rng(0).permutation(2**16 - 1), 2**16 - 1)
    times = medians([_to_last(P[order][:, order]), _triangular(P)], 5)
    ratio_row("16 parts without repair, states shuffled", f"{TRIANGULAR}, in order", *times)


def _variances() -> None:
    ahead = np.arange(1000) - np.arange(1000)[:, None]
    path = sparse.diags_array([np.full(10**5 - 1, x) for x in (0.3, 0.7)], offsets=[-1, 1])
    for name, chain, target in [
        ("dense N = 1000", stochastic(random_chain(1000) * np.exp(-np.abs(ahead - 5) / 3)), 999),
        ("path of 10⁵", numeric.Chain(path, repair="diagonal"), 10**5 - 1),
        ("100×100 tandem queue", numeric.Chain.from_rates(tandem(100, 0.5)), 0),
    ]:
        jobs = [numeric.hitting_variances, partial(numeric.hitting_moments, order=2)]
        times = medians([partial(job, chain, target) for job in jobs], 7)
        ratio_row(f"`hitting_variances` with drift, {name}", "the second moment", *times)


def _many_ends() -> None:
    P, absorbing, pairs = (random_chain(1000) for _ in range(3))
    absorbing[500:] = np.eye(1000)[500:]
    pairs[500:] = np.eye(1000)[np.arange(500, 1000) ^ 1]
    plain, *times = medians([partial(numeric.passage_times, x) for x in (P, absorbing, pairs)], 7)
    for name, time in zip(("500 absorbing states", "250 closed pairs"), times, strict=True):
        ratio_row(f"M, N = 1000, {name}", "an irreducible chain", time, plain)


def _tails() -> None:
    light = tandem(200, 0.01)
    chains = map(numeric.Chain.from_rates, (tandem(200, 0.8), light, light[::-1, ::-1]))
    plain, *times = medians([partial(numeric.stationary, x) for x in chains], 5)
    for name, time in zip(("at load 0.01", "the same, full state first"), times, strict=True):
        ratio_row(f"π of a 200×200 tandem queue, {name}", "load 0.8", time, plain)
