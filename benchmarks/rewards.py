"""Rewards, the deviation matrix and the decay rate."""

from functools import partial

import numpy as np
import scipy.linalg
from scipy import sparse

import numeric
from benchmarks.measure import (
    Job,
    header,
    medians,
    random_chain,
    ratio_header,
    ratio_row,
    row,
    seconds,
)
from numeric import Certified, Chain, accurate_digits, expected_reward, hitting_times


def run() -> None:
    ratio_header()
    path = sparse.diags_array([np.ones(199)] * 2, offsets=[-1, 1])
    grid = Chain.from_rates(sparse.kronsum(path, path))
    for name, chain in {"dense, N = 1000": Chain(random_chain(1000)), "200×200 grid": grid}.items():
        amounts = np.random.default_rng(0).random(len(chain))
        kinds = {"of one sign": amounts, "signed": amounts - 0.1}
        if chain is not grid:
            kinds["signed, which cancels"] = amounts - amounts[1:].mean()
        jobs = [partial(expected_reward, chain, x, 0) for x in kinds.values()]
        *ours, theirs = medians([*jobs[:2], partial(hitting_times, chain, 0)], 9)
        for kind, time in zip(kinds, [*ours, *medians(jobs[2:], 1)], strict=True):
            ratio_row(f"a reward {kind}, {name}", "`hitting_times`", time, theirs)
    print()
    _long_paths()
    print()
    _decay_rates()
    print()
    _deviation_matrices()


def _long_paths() -> None:
    """A cost in proportion to the states grows 10 times."""
    sizes = (10_000, 100_000)
    header("On a path", *(f"{n:,} states" for n in sizes), "Growth")
    jobs = [_jobs_on_a_path(n) for n in sizes]
    for name in jobs[0]:
        small, large = medians([x[name] for x in jobs], 3)
        row(name, seconds(small), seconds(large), f"{large / small:.1f}×")


def _jobs_on_a_path(n: int) -> dict[str, Job]:
    """On a walk with the rates 1 up and 1.5 down, in which state 0 is absorbing."""
    earns = (np.arange(n) > 0) * 1.0
    chain = Chain.from_rates(sparse.diags_array([1.5 * earns[1:], earns[:-1]], offsets=[-1, 1]))
    one_sign = partial(expected_reward, chain, earns)
    both_signs = partial(expected_reward, chain, earns * (-1) ** np.arange(n))
    return {
        "the total of the rewards 1": one_sign,
        "the total of the rewards (−1)ⁱ": both_signs,
        "the same, `Certified(15)`": partial(both_signs, precision=Certified(15)),
        "the rewards 1, `horizon=10`": partial(one_sign, horizon=10),
        "the rewards (−1)ⁱ, `horizon=10`": partial(both_signs, horizon=10),
        "`quasi_stationary`": partial(numeric.quasi_stationary, chain),
    }


def _decay_rates() -> None:
    header("Digits of the decay rate", "Its value", "Ours", "`scipy.linalg.eigvals`")
    for n in (10, 30, 100):
        i = np.arange(n + 1)
        Q = np.diag(i[1:] * 1.0, -1) + np.diag((4 * i * (n - i) / n)[:-1], 1)
        chain = Chain.from_rates(Q)
        truth = numeric.quasi_stationary(chain, precision=Certified(30)).decay_rate
        theirs = -scipy.linalg.eigvals(chain.Q[1:, 1:]).real.max()
        found = [[numeric.quasi_stationary(chain).decay_rate], [theirs]]
        row(f"SIS on 0..{n}", f"{truth:.3g}", *(_worst(x, [truth]) for x in found))


def _deviation_matrices() -> None:
    header("Digits of D", "Ours", "(I − P + 1π)⁻¹ − 1π, with our π")
    for name in ("TP3", "TP44", "walk", "blocks"):
        chain = numeric.gallery.load(name)
        truth, pi = numeric.deviation_matrix(chain, precision="exact"), numeric.stationary(chain)
        theirs = np.linalg.inv(np.eye(len(chain)) - chain.P.astype(float) + pi) - pi
        row(name, *(_worst(x, truth) for x in (numeric.deviation_matrix(chain), theirs)))


def _worst(values: object, truth: object) -> str:
    return f"{max(accurate_digits(values, truth).min, 0):.1f}"
