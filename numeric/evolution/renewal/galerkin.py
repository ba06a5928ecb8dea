"""The renewal equation u = b + Q * u on a mesh of equal cells, by discontinuous Galerkin.

In each cell u is a polynomial, written in the orthonormal Legendre basis φ of [0, 1]. A delay of
d + y cells, for a whole d and 0 ≤ y < 1, takes the coefficients of a cell to

    I - y A(y)  in the cell d later,  and  y B(y)  in the cell after that,

where A and B are matrices of polynomials. The mean of these over a holding time gives the blocks
K_0, K_1, ... of a convolution, and the cells are solved in turn:

    (I - K_0) u_m = b_m + Σ_{d≥1} K_d u_{m-d}.

The laws enter only through integrals against polynomials, so a cell may be far longer than a
repair, or than a whole cycle. I - K_0 is then tiny. It is taken from y A(y), without subtracting.
Sums are taken term by term, since a Fourier transform would lose the small values.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from numeric.evolution.renewal.kernel import REACHED, Kernel, Step, inverse
from numeric.evolution.renewal.laws import Density
from numeric.matrices import Array

TERMS = 8  # of the polynomial in each cell
_SHIFT_TERMS = 2 * TERMS - 1  # of the polynomials in A and B
_BATCH = 16  # cells. Lags up to this are summed cell by cell, and longer ones a batch at a time.
# Rough seconds in `solve`: for a cell, for each density in a cell, and for one multiplication.
_CELL, _DENSITY, _PRODUCT = 2e-5, 1e-5, 4e-10


class Blocks(NamedTuple):
    """A holding time on a mesh: K_d for each lag d that it reaches, I - K_0, and its law."""

    K: Array
    exit: Array
    cdf: Array
    sf: Array
    pdf: Array


def basis(y: Array, terms: int = TERMS) -> Array:
    """φ_0(y), φ_1(y), ..., along a new last axis."""
    return legendre.legvander(2 * y - 1, terms - 1) * np.sqrt(2 * np.arange(terms) + 1)


def solve(kernel: Kernel, h: Fraction, cells: int) -> Array:
    """The coefficients of two functions, by state, cell, term and column, on cells of width h.

    The first n rows have the part of Q * u that comes from steps with a density. The others have u.
    """
    n, cells = kernel.n, -(-cells // _BATCH) * _BATCH
    laws = {(x.delay, x.density) for x in kernel.steps}
    blocks = {law: _blocks(*law, h, cells) for law in laws}
    b, K0 = np.zeros((n, cells, TERMS, kernel.columns)), np.zeros((n, n, TERMS, TERMS))
    exits = np.zeros((n, TERMS, TERMS))
    exits[[not steps for steps in kernel.leaving[:n]]] = np.eye(TERMS)
    for i, j, chance, delay, density in kernel.steps:
        own = blocks[delay, density]
        b[i, :, :, kernel.groups[i]] += chance * own.sf
        exits[i] += chance * (own.exit if j < n else np.eye(TERMS))
        if j < n:
            K0[i, j] += chance * own.K[0]
            continue
        b[i, :, :, kernel.groups[j]] += chance * own.cdf
        if kernel.has_density and kernel.groups[j] == REACHED:
            b[i, :, :, -1] += chance * own.pdf

    steps = [x for x in kernel.steps if x.target < n]
    lags = [x.chance * blocks[x.delay, x.density].K for x in steps]
    u, history = _march(steps, lags, inverse(K0, exits), b)
    smooth = np.zeros_like(u)
    for step, K, earlier in zip(steps, lags, history, strict=True):
        if step.density:
            smooth[step.source] += earlier + K[0] @ u[step.target]
    return np.concatenate([smooth, u])


def cost(kernel: Kernel, h: Fraction, cells: Array | int) -> Array | float:
    """About how many seconds `solve` takes, for a number of cells or an array of them."""
    steps = [x for x in kernel.steps if x.target < kernel.n]
    lengths = [x.density.edges[-1] / float(h) if x.density else 1 for x in steps]
    lags = sum(np.minimum(x, cells / 2) + 2 * _BATCH for x in lengths)
    products = kernel.columns * TERMS**2 * (lags + kernel.n**2)
    return cells * (_CELL + _DENSITY * len(kernel.densities) + _PRODUCT * products)


def _march(steps: list[Step], lags: list[Array], G: Array, b: Array) -> tuple[Array, Array]:
    """Solve the cells in turn, with G = (I - K_0)⁻¹: u, and each step's Σ_{d≥1} K_d u_{m-d}."""
    n, cells, _, columns = b.shape
    targets = np.array([x.target for x in steps], dtype=np.intp)
    sources = (np.arange(n)[:, None] == np.array([x.source for x in steps])) * 1.0
    near = np.zeros((len(steps), _BATCH, TERMS, TERMS))
    for row, K in zip(near, lags, strict=True):
        row[: len(K) - 1] = K[1 : _BATCH + 1]
    near = _side_by_side(near[:, ::-1])
    far = {e: _far_lags(K[_BATCH + 1 :]) for e, K in enumerate(lags) if len(K) > _BATCH + 1}

    u = np.zeros((n, _BATCH + cells, TERMS, columns))  # after one batch of zeros
    history = np.zeros((len(steps), cells, TERMS, columns))
    for m in range(cells):
        recent = u[targets, m : m + _BATCH].reshape(-1, _BATCH * TERMS, columns)
        history[:, m] += near @ recent
        known = sources @ history[:, m].reshape(-1, TERMS * columns)
        right = b[:, m].reshape(-1, columns) + known.reshape(-1, columns)
        u[:, _BATCH + m] = (G @ right).reshape(n, TERMS, columns)
        if (m + 1) % _BATCH == 0:
            for e, (skipped, K) in far.items():
                batch = u[targets[e], m + 1 : m + 1 + _BATCH]
                _add_convolution(history[e, m + 2 + skipped :], K, batch)
    return u[:, _BATCH:], history


def _side_by_side(K: Array) -> Array:
    """Each row of _BATCH blocks as one wide matrix."""
    return K.transpose(0, 2, 1, 3).reshape(-1, TERMS, _BATCH * TERMS)


def _far_lags(K: Array) -> tuple[int, Array]:
    """How many blocks at the beginning are 0, and the rest in wide matrices of a batch each."""
    skipped = int(K.any(axis=(1, 2)).argmax())
    padded = np.concatenate([K[skipped:], np.zeros((-(len(K) - skipped) % _BATCH, TERMS, TERMS))])
    return skipped, _side_by_side(padded.reshape(-1, _BATCH, TERMS, TERMS)[:, ::-1])


def _add_convolution(total: Array, K: Array, batch: Array) -> None:
    """total[s] += Σ_d K_d batch[s - d], as one product of matrices."""
    if not len(K := K[: -(-len(total) // _BATCH)]):
        return
    columns = batch.shape[-1]
    padded = np.zeros((3 * _BATCH - 1, TERMS, columns))
    padded[_BATCH - 1 : 2 * _BATCH - 1] = batch
    shifted = sliding_window_view(padded, 2 * _BATCH, axis=0).reshape(_BATCH * TERMS, -1)
    product = (K.reshape(-1, _BATCH * TERMS) @ shifted).reshape(-1, TERMS, columns, 2, _BATCH)
    halves = product.transpose(3, 0, 4, 1, 2).reshape(2, -1, TERMS, columns)
    for part, half in zip((total, total[_BATCH:]), halves, strict=True):
        part[: len(half)] += half[: len(part)]


def _blocks(delay: Fraction, density: Density | None, h: Fraction, cells: int) -> Blocks:
    plain, weighted, beyond = _moments(delay, density, h, cells)
    masses, identity = plain[:, 0], np.eye(TERMS)
    leaving, spilled = (np.tensordot(weighted, x, 1) for x in _shift_polynomials())
    K = masses[:, None, None] * identity - leaving
    later = np.append(masses[:0:-1].cumsum()[::-1], 0) + beyond
    cdf = K[:, :, 0] + np.append(0, masses[:-1].cumsum())[:, None] * identity[0]
    sf = leaving[:, :, 0] + later[:, None] * identity[0]
    K[1:] += spilled[:-1]
    reach = np.flatnonzero(masses).max(initial=0) + 2
    return Blocks(K[:reach], leaving[0] + later[0] * identity, cdf, sf, plain / float(h))


def _moments(
    delay: Fraction, density: Density | None, h: Fraction, cells: int
) -> tuple[Array, Array, float]:
    """∫ φ(y) dF and ∫ y φ(y) dF over each cell, and the chance of a time beyond the last."""
    plain, weighted = np.zeros((cells, TERMS)), np.zeros((cells, _SHIFT_TERMS))
    first, offset = math.floor(delay / h), float(delay / h % 1)
    if first >= cells:
        return plain, weighted, 1.0
    if density is None:
        cell, y, w, beyond = np.zeros(1, dtype=int), np.full((1, 1), offset), np.ones((1, 1)), 0.0
    else:
        cuts = (np.arange(1, cells - first + 1) - offset) * float(h)
        cell, x, w, beyond = density.rule_between(cuts)
        y = x / float(h) + (offset - cell[:, None])
    moments = np.stack([w, w * y], axis=1) @ basis(y, _SHIFT_TERMS)
    np.add.at(plain, first + cell, moments[:, 0, :TERMS])
    np.add.at(weighted, first + cell, moments[:, 1])
    return plain, weighted, beyond


@cache
def _shift_polynomials() -> tuple[Array, Array]:
    """The Legendre coefficients of A(y) and B(y), where

    I - y A(y) = ∫_y^1 φ(s) φ(s - y)ᵀ ds,    y B(y) = ∫_0^y φ(s) φ(s - y + 1)ᵀ ds.

    They are worked out in fractions, since A is a small difference when y is small.
    """
    from flint import fmpq, fmpq_mat, fmpq_poly

    P = [fmpq_poly.legendre_p(k)(fmpq_poly([-1, 2])) for k in range(_SHIFT_TERMS)]
    points = [fmpq(k + 1, _SHIFT_TERMS) for k in range(_SHIFT_TERMS)]

    def overlaps(low: fmpq, high: fmpq, shift: fmpq) -> list[fmpq]:
        moved = [q(fmpq_poly([shift, 1])) for q in P[:TERMS]]
        integrals = [(p * q).integral() for p in P[:TERMS] for q in moved]
        return [f(high) - f(low) for f in integrals]

    zero, one = fmpq(0), fmpq(1)
    whole = overlaps(zero, one, zero)
    A = [[(a - b) / y for a, b in zip(whole, overlaps(y, one, -y), strict=True)] for y in points]
    B = [[b / y for b in overlaps(zero, y, 1 - y)] for y in points]
    values = fmpq_mat([[p(y) for p in P] for y in points])
    norms = np.sqrt(2 * np.arange(len(P)) + 1)
    scale = np.outer(norms[:TERMS], norms[:TERMS]) / norms[:, None, None]
    first, second = (np.array(values.solve(fmpq_mat(x)).tolist(), dtype=float) for x in (A, B))
    return first.reshape(scale.shape) * scale, second.reshape(scale.shape) * scale
