"""Elasticities and sweeps."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

import numeric
import symbolic_mrp
from benchmarks.dense import kemeny_snell
from benchmarks.measure import (
    coupled_blocks,
    header,
    medians,
    random_chain,
    ratio_header,
    ratio_row,
    row,
)
from numeric import elasticities, hitting_times, sweep
from numeric.matrices import Array

MEMBERS = 10_000


def run() -> None:
    _errors()
    print()
    ratio_header()
    for name, chain in {
        "dense, N = 1000": random_chain(1000),
        "blocks coupled by 1e-14, N = 1000": coupled_blocks(1000, 1e-14),
        "100×100 grid": _grid(100, 1),
        "100×100 grid, against a drift": _grid(100, 0.7),
    }.items():
        last = chain.shape[0] - 1 if hasattr(chain, "shape") else len(chain) - 1
        all_of_them = partial(elasticities, hitting_times, chain, 0, targets=last)
        times = medians([all_of_them, partial(hitting_times, chain, last)], 9)
        ratio_row(f"all elasticities, {name}", "`hitting_times`", *times)
    for n in (5, 10):
        _sweeps(n)
    _sweep_of_values()


def _errors() -> None:
    header("Largest error in an elasticity", "Ours", "Textbook formula", "Our sum + 1")
    for name in ("TP3", "TP44", "walk", "blocks", "graded"):
        chain = numeric.gallery.load(name)
        ours, exact = (
            elasticities(hitting_times, chain, 0, targets=len(chain) - 1, precision=x).transitions
            for x in ("float64", "exact")
        )
        errors = [np.abs(x - exact.astype(float)).max() for x in (ours, _textbook(chain))]
        row(f"{name}, N = {len(chain)}", *(f"{x:.0e}" for x in (*errors, abs(ours.sum() + 1))))


def _textbook(chain: numeric.Chain) -> Array:
    """p_ij N_si (m_j - m_i) / m_s in float64, from visits N and times m that are accurate."""
    P = chain.P.copy()
    P[-1] = np.arange(len(P)) == len(P) - 1
    m, visits = hitting_times(P, len(P) - 1), numeric.expected_visits(P, start=0)
    return P.astype(float) * visits[:, None] * (m - m[:, None]) / m[0]


def _grid(n: int, up: float) -> numeric.Chain:
    line = sparse.diags_array([np.ones(n - 1), np.full(n - 1, up)], offsets=[-1, 1])
    return numeric.Chain.from_rates(sparse.kronsum(line, line, format="csr"))


def _sweeps(n: int) -> None:
    P = np.random.default_rng(n).dirichlet(np.ones(n), (MEMBERS, n))
    job = f"{MEMBERS:,} chains of {n} states"
    ours = partial(sweep, numeric.passage_times, P)
    np.testing.assert_allclose(ours(), kemeny_snell(P), rtol=1e-9)
    times = medians([ours, partial(kemeny_snell, P)], 31)
    ratio_row(f"M of {job}", "batched Kemeny-Snell", *times)
    ratio_row("the same", "a loop of ours", *medians([ours, _loop(numeric.passage_times, P)], 1))
    if find_spec("quantecon"):
        theirs = _loop(import_module("quantecon").gth_solve, P)
        np.testing.assert_allclose(sweep(numeric.stationary, P), theirs(), rtol=1e-12)
        times = medians([partial(sweep, numeric.stationary, P), theirs], 15)
        ratio_row(f"π of {job}", "a loop over `quantecon.gth_solve`", *times)


def _sweep_of_values() -> None:
    edges = [(k + d, k + 1 - d, x) for k in range(4) for d, x in enumerate(("λ", f"{k + 1} μ"))]
    queue = symbolic_mrp.Chain.from_edges(edges, rates=True)
    load = np.geomspace(1e-6, 10, 1000)
    ours = partial(symbolic_mrp.sweep, numeric.stationary, queue, {"λ": load, "μ": 1})
    theirs = _loop(lambda x: numeric.stationary(queue.subs({"λ": x, "μ": 1})), load)
    ratio_row("π of a queue at 1,000 loads", "a loop over `subs`", *medians([ours, theirs], 3))


def _loop(function: Any, members: Array) -> Any:
    return lambda: [function(x) for x in members]
