"""A closed form at numbers. Like the reduction, it only adds, multiplies and divides."""

from typing import Any, NamedTuple

import numpy as np

from numeric.arithmetic.base import Arithmetic
from numeric.arithmetic.precision import Answer, Precision
from numeric.chain import ChainLike, as_model
from numeric.errors import ChainError
from numeric.matrices import Array, dense
from numeric.process import Process
from numeric.solvers.choose import evaluate
from symbolic_mrp.closed_forms.polynomials import Solution, Terms


class Values(NamedTuple):
    """The jump chain's π, and M."""

    pi: Array
    M: Array


def at_chain(solution: Solution, holding: bool, chain: ChainLike, precision: Precision) -> Values:
    """π and M from the formulas, for one irreducible chain at any precision."""
    model, n = as_model(chain, precision), solution.n
    if model.n != n or not model.graph.is_irreducible:
        raise ChainError(
            f"this form is for an irreducible chain on {n} states. "
            "numeric.passage_times takes any chain."
        )
    if not holding and (model.holding or model.rates):
        raise ChainError(f"the chain has holding times. Use closed_form({n}).")

    def problem(arithmetic: Arithmetic) -> list[Answer]:
        process = Process(model, arithmetic)
        pi, M = _values(solution, dense(process.jumps.P), process.jumps.mu, process.full(1, 1))
        return [Answer(pi, probability=True), Answer(M)]

    return Values(*evaluate(problem, precision))


def at_arrays(solution: Solution, holding: bool, P: Any, mu: Any = 1) -> Values:
    """π and M from the formulas, in floats. Leading axes of P and mu are a batch."""
    P, mu, n = np.asarray(P, dtype=float), np.asarray(mu, dtype=float), solution.n
    if P.shape[-2:] != (n, n) or mu.shape[-1:] not in ((), (n,)):
        raise ChainError(
            f"the shapes must end in ({n}, {n}) and ({n},), not {P.shape} and {mu.shape}."
        )
    if not all(np.all((x >= 0) & (x < np.inf)) for x in (P[..., ~np.eye(n, dtype=bool)], mu)):
        raise ChainError("P and mu must be finite, and not negative.")
    if not holding and np.any(mu != 1):
        raise ChainError(f"this form has no holding times. Use closed_form({n}).")
    try:
        batch = np.broadcast_shapes(P.shape[:-2], mu.shape[:-1])
    except ValueError:
        raise ChainError(
            f"the batches differ: P has the shape {P.shape}, and mu {mu.shape}."
        ) from None
    P, mu = np.broadcast_to(P, (*batch, n, n)), np.broadcast_to(mu, (*batch, n))
    try:
        with np.errstate(all="raise"):
            return _values(solution, P, mu, np.ones(1))
    except FloatingPointError:
        raise ChainError(
            "a chain is reducible, or a product leaves the range of float64. "
            "numeric.passage_times handles both."
        ) from None


def _values(solution: Solution, P: Array, mu: Array, one: Array) -> Values:
    def value(terms: Terms) -> Array:
        products = np.empty_like(mu, shape=(*mu.shape[:-1], len(terms)), order="C")
        products[...] = one
        for factor in zip(*terms, strict=True):
            rows, columns = np.transpose(factor)
            products = products * P[..., rows, columns]
        return products.sum(axis=-1, keepdims=True)

    def weights(i: int, j: int) -> Array:
        return np.concatenate([value(solution.terms(i, j, k)) for k in range(solution.n)], axis=-1)

    deltas, M = weights(0, 0), np.empty_like(P, order="C")
    for i, j in np.ndindex(solution.n, solution.n):
        total = ((deltas if i == j else weights(i, j)) * mu).sum(axis=-1, keepdims=True)
        M[..., i, j : j + 1] = total / deltas[..., j : j + 1]
    return Values(deltas / deltas.sum(axis=-1, keepdims=True), M)
