"""A guess and its residual, with a proved bound: in FLINT's intervals, or in limbs."""

import math
import operator
from abc import ABC, abstractmethod
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import arb, arb_mat

from numeric.matrices import Array, Edges, Matrix, elementwise
from numeric.values.failures import Unproved
from numeric.values.intervals import Shift, to_array, to_balls, to_floats
from numeric.values.limbs import conversion, integers
from numeric.values.limbs.array import NOTHING, OUTWARD, LimbArray
from numeric.values.limbs.integers import BASE
from numeric.values.numbers import each

_RESOLVED = 2.0**-50  # of a correction: finer limbs would hold only its rounding errors
_MOST_TERMS = 2**21  # in an equation: their products with a correction add up within 63 bits
_LEAST_RADIUS = 1e-150  # of v, unless it is 0, so that its products with A cannot underflow


class Approximation(ABC):
    """y and its residual r = b - A y, in one kind of intervals, for A = diag(totals) - W.

    If `left`, A is transposed. y begins as the floats `first`, in units of 2^-shift, where each
    entry may have a shift of its own. Each method has floats in units of 2^-(shift + gained).
    """

    @abstractmethod
    def __init__(
        self, W: Matrix, totals: Any, left: bool, b: Any, first: Array, shift: Shift
    ) -> None: ...

    @staticmethod
    @abstractmethod
    def to_floats(values: Any, shift: Shift = 0) -> Array:
        """Floats close to the midpoints of some intervals times 2 to the `shift`."""

    @staticmethod
    @abstractmethod
    def log2(values: Any) -> Array:
        """Roughly the logarithms of their sizes, which may be beyond floats; -inf for 0."""

    @abstractmethod
    def add(self, correction: Array, gained: int) -> None:
        """Add this to y, or something close to it."""

    @abstractmethod
    def residual(self, gained: int) -> Array:
        """Floats close to the midpoints of r."""

    @abstractmethod
    def residual_size(self, gained: int) -> Array:
        """Floats close to an upper bound on |r|."""

    @abstractmethod
    def enclosure(self, v: Array, gained: int) -> Any:
        """y ± v, if A v ≥ |r| is proved. Otherwise it raises Unproved."""


class BallApproximation(Approximation):
    """All its products are formed in FLINT's intervals."""

    to_floats = staticmethod(to_floats)

    def __init__(
        self, W: Matrix, totals: Array, left: bool, b: Array, first: Array, shift: Shift
    ) -> None:
        W = elementwise(np.asarray, W.T if left else W)
        self.W = W if isinstance(W, Edges) else arb_mat(W.tolist())
        self.totals, self.shift, self.array_type = np.asarray(totals)[:, None], shift, type(b)
        self.y = to_balls(first, -shift)
        self.r = np.asarray(b) - self._product(self.y)

    @staticmethod
    def log2(values: Array) -> Array:
        def size(ball: arb) -> float:
            if not (ball := arb(ball)).is_finite():
                raise Unproved("the right side is not finite")
            mantissa, exponent = ball.mid().man_exp()
            return mantissa.bit_length() + float(exponent) if mantissa else -np.inf

        return each(size, np.asarray(values), np.float64)

    def add(self, correction: Array, gained: int) -> None:
        step = to_balls(correction, -self.shift - gained)
        self.y, self.r = self.y + step, self.r - self._product(step)

    def residual(self, gained: int) -> Array:
        return to_floats(self.r, self.shift + gained)

    def residual_size(self, gained: int) -> Array:
        return to_floats(each(arb.abs_upper, self.r), self.shift + gained)

    def enclosure(self, v: Array, gained: int) -> Array:
        v = to_balls(v, -self.shift - gained)
        if not np.all(self._product(v) >= each(arb.abs_upper, self.r)):
            raise Unproved("the bound on the error does not hold")
        return (self.y + v * arb(0, 1)).view(self.array_type)

    def _product(self, x: Array) -> Array:
        """A x."""
        Wx = self.W @ x if isinstance(self.W, Edges) else to_array(self.W * arb_mat(x.tolist()))
        return self.totals * x - Wx


class LimbApproximation(Approximation):
    """It works in fixed point, and takes sparse products of integers, and no more.

    Each entry y_j has a unit of its own, the power of BASE just below its first guess. So has each
    equation: that of its largest term. In these units A, b and y are fixed-point numbers, and the
    residual of their midpoints is exact as far as it is formed. The bound on it adds the products
    beyond that place, and rad(b) + rad(A) |y|.

    The columns of b are laid end to end, as the right side of one longer system.
    """

    to_floats = staticmethod(conversion.to_floats)
    log2 = staticmethod(conversion.log2)

    def __init__(
        self, W: Matrix, totals: LimbArray, left: bool, b: LimbArray, first: Array, shift: Shift
    ) -> None:
        (n, copies), self.places = b.shape, b.places + 1  # one more, since many jumps magnify r
        self.shape, b, sizes = (copies, n), b.T.reshape(-1), np.abs(first.T.ravel())
        shift = np.ravel(shift)  # one for all, or those of a single column
        W, totals = _repeated(W, totals, copies)
        rows, cols = (W.cols, W.rows) if left else (W.rows, W.cols)
        matrix = partial(_Matrix, W.cols, W.row_starts(), left)
        self.terms = matrix(np.ones(len(rows)), np.ones(len(b))) @ np.sign(sizes)  # that are not 0
        if self.terms.max() > _MOST_TERMS:
            raise Unproved("a state has too many neighbours for limbs")

        exponents = np.floor((np.log2(sizes) - shift) / math.log2(BASE))
        self.exponents = np.where(sizes > 0, exponents, NOTHING).astype(np.int64)
        of_rows = np.maximum(b.exponent, totals.exponent + self.exponents)
        np.maximum.at(of_rows, rows, W.values.exponent + (of_cols := self.exponents[cols]))
        self.units = conversion.scaled(1.0, self.exponents, shift)
        self.units[sizes == 0] = np.inf  # so that y stays 0 there
        self.row_units = conversion.scaled(1.0, of_rows, shift)

        off, off_radii = W.values.in_units(of_rows[rows] - of_cols, self.places)
        diagonal, radii = (-totals).in_units(of_rows - self.exponents, self.places)
        self.minus_A = [matrix(*x) for x in zip_longest(off, diagonal, fillvalue=0)]
        self.radii = matrix(off_radii, radii)
        self.W = matrix(np.maximum(integers.to_floats(off), 0), 0)  # as no true weight is below 0
        self.totals = -integers.to_floats(diagonal)
        self.r, self.r_radii = b.in_units(of_rows, self.places)
        self.r_starts = 0  # the place of its first limb: those before have become 0
        self.zero = np.zeros(len(b), np.int64)
        self.y, self.y_bound = [self.zero], np.zeros(len(b))
        self.sizes = np.maximum(sizes / self.units, 1)
        self.add(first, 0)

    def add(self, correction: Array, gained: int) -> None:
        step = self._in_units(correction, gained)
        if not (largest := np.abs(step).max()) < 2 * BASE:
            raise Unproved("a correction is larger than the guess")
        if largest < float(BASE) ** -self.places:
            return
        place = max(math.ceil(-math.log(largest, BASE)), 0)
        finest = math.ceil(-math.log(np.abs(step / self.sizes).max() * _RESOLVED, BASE))
        length = min(finest, self.places) + 1 - place
        limbs = integers.from_floats(step * float(BASE) ** place, length)
        self.y = integers.added(self.y, [self.zero] * place + limbs)
        # The later limbs of a step come to less than one unit of its first.
        self.y_bound += (np.abs(limbs[0]) + (step != 0)) * float(BASE) ** -place

        count = self.places + 3 - place
        if len(self.minus_A) + len(limbs) - 1 > count:  # the products that are left out
            self.r_radii = self.r_radii + self.terms * float(BASE) ** -self.places
        product = integers.multiplied(self.minus_A, limbs, count, operator.matmul)
        starts = min(place, self.r_starts)
        r = [self.zero] * (self.r_starts - starts) + self.r
        r = integers.carried(integers.added(r, [self.zero] * (place - starts) + product))
        zeros = next((s for s, limb in enumerate(r) if limb.any()), 0)
        self.r, self.r_starts = r[zeros:], starts + zeros

    def residual(self, gained: int) -> Array:
        return self._from_row_units(self._midpoints(), gained)

    def residual_size(self, gained: int) -> Array:
        return self._from_row_units(self._bound(), gained)

    def enclosure(self, v: Array, gained: int) -> LimbArray:
        """Check that mid(A) v ≥ |r| + rad(A) v, in floats.

        A sum of k terms rounds k times, and to make each from its limbs takes under 64 roundings.
        """
        v = self._in_units(v, gained)
        v = np.where(v > 0, np.maximum(v, _LEAST_RADIUS), 0)
        leaving, onward = self.totals * v, self.W @ v
        rounding = (self.terms + 64) * 2.0**-53 * (leaving + onward)
        needed = OUTWARD * (self._bound() + self.radii @ v + rounding)
        if not np.all((leaving - onward >= needed) & np.isfinite(needed)):
            raise Unproved("the bound on the error does not hold")
        return LimbArray.of(self.y, self.exponents, v, self.places - 1).reshape(self.shape).T

    def _midpoints(self) -> Array:
        return integers.to_floats(self.r) * float(BASE) ** -self.r_starts

    def _bound(self) -> Array:
        """On |r|, to well within the factor OUTWARD."""
        return np.abs(self._midpoints()) + self.r_radii + self.radii @ self.y_bound

    def _in_units(self, floats: Array, gained: int) -> Array:
        return floats.T.ravel() / self.units * 2.0**-gained

    def _from_row_units(self, values: Array, gained: int) -> Array:
        return (values * 2.0**gained * self.row_units).reshape(self.shape).T


class _Matrix:
    """A diagonal and some values in the places of a sparse matrix, or of its transpose."""

    def __init__(self, cols: Array, starts: Array, left: bool, values: Any, diagonal: Any) -> None:
        from scipy.sparse import csr_array

        self.diagonal, self.rest, n = diagonal, None, len(starts) - 1
        if count := np.count_nonzero(values):
            is_thin = count < 0.7 * len(cols)  # as a limb is, if the values differ in size
            rest = csr_array((values, cols, starts), (n, n), copy=is_thin)
            if is_thin:
                rest.eliminate_zeros()
            self.rest = rest.T if left else rest

    def __matmul__(self, x: Array) -> Array:
        product = self.diagonal * x
        if self.rest is not None:
            product += self.rest @ x
        return product


def _repeated(W: Any, totals: LimbArray, copies: int) -> tuple[Any, LimbArray]:
    """The weights, as Edges, and the totals of this many separate copies of a system."""
    W, n = W if isinstance(W, Edges) else Edges.of(W, ~W.is_zero()), len(totals)
    if copies == 1:
        return W, totals
    rows, cols = ((x + n * np.arange(copies)[:, None]).ravel() for x in (W.rows, W.cols))
    values, repeated = (np.concatenate([x] * copies) for x in (W.values, totals))
    return Edges((n * copies, n * copies), rows, cols, values), repeated  # type: ignore[return-value]
