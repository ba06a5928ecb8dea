"""Formulas, against sympy's solvers."""

import multiprocessing
import random
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

import symbolic_mrp
from benchmarks.measure import header, ratio_header, ratio_row, row, seconds, timed
from symbolic_mrp.shaping.shaping_field import ShapingField

PATIENCE = 120  # seconds


def run() -> None:
    header("Job", "By", "Time")
    row("all of `closed_form(6)`, as sympy matrices", "us", _afresh(_whole_form))
    for name in SOLVERS:
        row("one column for N = 5", name, _afresh(partial(_by_sympy, name, _general)))
    row(
        "25-state grid walk in a and b: all of M",
        "us",
        _afresh(partial(_by_us, symbolic_mrp.passage_times)),
    )
    row(
        "the same, one column",
        "us",
        _afresh(partial(_by_us, partial(symbolic_mrp.hitting_times, targets=0))),
    )
    for name in SOLVERS:
        row("the same, one column", name, _afresh(partial(_by_sympy, name, _grid)))
    print()
    ratio_header()
    for job, work in {
        "the grid, all of M": partial(_by_us, symbolic_mrp.passage_times),
        "the grid, one column": partial(_by_us, partial(symbolic_mrp.hitting_times, targets=0)),
        "all of `closed_form(6)`": _whole_form,
    }.items():
        pairs = [[_alone(partial(_with_shapes, x, work)) for x in (True, False)] for _ in range(3)]
        ratio_row(job, "only cancelled and factored", *map(median, zip(*pairs, strict=True)))
    small, large = (
        median(_alone(partial(_bianchi_by_us, *size)) for _ in range(3))
        for size in ((16, 3), (32, 5))
    )
    for name in ("solve_den", "rref"):
        job, against = "π of Bianchi's chain, 240 states", f"sympy `DomainMatrix.{name}`"
        try:
            ratio_row(job, against, small, _alone(partial(_bianchi_by_sympy, name)))
        except multiprocessing.TimeoutError:
            row(job, against, seconds(small), f"stopped after {PATIENCE} s", "")
    ratio_row("the same, 2,016 states", "240 states", large, small)


def _bianchi(window: int, stages: int) -> dict[Any, Any]:
    """The backoff of 802.11: a counter runs down, and a collision doubles its window."""
    p, edges = sympy.Symbol("p"), {}
    for i in range(stages + 1):
        edges |= {((i, k), (i, k - 1)): 1 for k in range(1, 2**i * window)}
        for j, chance in ((0, 1 - p), (min(i + 1, stages), p)):
            edges |= {((i, 0), (j, k)): chance / (2**j * window) for k in range(2**j * window)}
    return edges


def _bianchi_by_us(window: int, stages: int) -> float:
    edges = list(_bianchi(window, stages).items())
    random.Random(0).shuffle(edges)
    symbolic_mrp.stationary(symbolic_mrp.Chain.from_edges(_bianchi(2, 1)))  # the imports
    return timed(lambda: symbolic_mrp.stationary(symbolic_mrp.Chain.from_edges(dict(edges))))[0]


def _bianchi_by_sympy(method: str) -> float:
    """It gets the states in their natural order, and we get them shuffled."""
    P = sympy.Matrix(symbolic_mrp.Chain.from_edges(_bianchi(16, 3)).P)
    A, b = (sympy.eye(P.rows) - P).T, sympy.eye(P.rows)[:, -1]
    A[-1, :] = sympy.ones(1, P.rows)

    def by_rref() -> Any:
        system = DomainMatrix.from_Matrix(A.row_join(b)).to_field()
        return system.rref(method="GJ")[0][:, -1].to_Matrix()

    return timed(by_rref if method == "rref" else partial(_fraction_free, A, b))[0]


def _with_shapes(searched: bool, job: Callable[[], float]) -> float:
    ShapingField.regroups = searched
    return job()


def _fraction_free(A: Any, b: Any) -> Any:
    A, b = DomainMatrix.from_Matrix(A).unify(DomainMatrix.from_Matrix(b))
    numerators, denominator = A.solve_den(b)
    return (numerators.to_field() / denominator).to_Matrix()


# Each gives cancelled expressions, as we do. LUsolve is quick only because it does not.
SOLVERS: dict[str, Callable[[Any, Any], Any]] = {
    "sympy `linsolve`": lambda A, b: sympy.linsolve((A, b)),
    "sympy `DomainMatrix.solve_den`": _fraction_free,
}


def _general() -> tuple[Any, Any]:
    form = symbolic_mrp.closed_form(5)
    return form.P, form.mu


def _grid() -> tuple[Any, Any]:
    """Right or up with chance a, and left or down with chance b."""
    a, b = sympy.symbols("a b")
    line = sympy.Matrix(5, 5, lambda i, j: {1: a, -1: b}.get(j - i, 0))
    moves = sympy.Matrix(
        25,
        25,
        lambda i, j: (
            line[i // 5, j // 5] * int(i % 5 == j % 5) + line[i % 5, j % 5] * int(i // 5 == j // 5)
        ),
    )
    return moves + sympy.diag(*(1 - sum(moves[i, :]) for i in range(25))), sympy.ones(25, 1)


def _whole_form() -> float:
    return timed(lambda: [(form := symbolic_mrp.closed_form(6)).M, form.pi])[0]


def _by_us(solver: Callable[[Any], Any]) -> float:
    return timed(partial(solver, _grid()[0]))[0]


def _by_sympy(name: str, problem: Callable[[], tuple[Any, Any]]) -> float:
    P, mu = problem()
    return timed(partial(SOLVERS[name], (sympy.eye(P.rows) - P)[1:, 1:], mu[1:, :]))[0]


def _alone(job: Callable[[], float]) -> float:
    """In a new process, so that nothing is cached and it can be stopped."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(job).get(PATIENCE)


def _afresh(job: Callable[[], float]) -> str:
    try:
        return seconds(_alone(job))
    except multiprocessing.TimeoutError:
        return f"stopped after {PATIENCE} s"
