"""The linear system of a process that is watched until it leaves a set of states."""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from numeric import progress
from numeric.arithmetic.base import OutOfRange, Unrefined
from numeric.arithmetic.floats import Floats
from numeric.limits import require_memory
from numeric.matrices import (
    Array,
    Edges,
    Mask,
    Matrix,
    System,
    block,
    dense,
    entries,
    row_sums,
)
from numeric.process import Process
from numeric.reduction import elimination, sparse
from numeric.solvers import lumping
from numeric.solvers.iteration import iterated

_SPARSE_FROM, _SPARSE_SHARE = 300, 0.01  # a dense input this large and this empty goes as sparse
_FEW = 4  # states, among which there is no order to choose
_SCATTERED = 6  # edges for each state, above which a small exact system is solved whole


def _is_scattered(edges: int, n: int) -> bool:
    """Whether a system in Python's objects has so few edges that it is best kept sparse."""
    return n > _FEW and edges <= n * min(n / 2, max(_SCATTERED, n / 20))


class _FloatSolution(NamedTuple):
    """A solution in floats, with a bound on the effect of underflow.

    An entry above its `floor` is accurate. Any other is off by less than the rounding error of
    its floor.
    """

    x: Array
    floor: Array

    @property
    def unreliable(self) -> Mask:
        return ~(self.x > self.floor) & (self.floor != 0)


class TransientSystem:
    """Solves (I - P) x = b on the states `inside`, from each of which there is a way out.

    This is where a quantity meets the kernels. The states are reduced once, when first needed, by
    `reduction.elimination` or `reduction.sparse`; each solve is then a substitution. Intervals
    first try to refine what floats give.

    `weights` replaces the process's own, and `leak` adds to each state's chance of leaving.
    With `iterate`, floats solve by `iteration` where the reduction would fill too many entries.
    """

    def __init__(
        self,
        process: Process,
        inside: Mask,
        weights: Any = None,
        leak: Array | None = None,
        *,
        iterate: bool = True,
    ) -> None:
        self.iterate = iterate and isinstance(process.arithmetic, Floats)
        self.process, self.arithmetic, self.inside = process, process.arithmetic, inside
        self.reserve = partial(_reserve, self.arithmetic.entry_size)
        self.weights = process.W if weights is None else weights
        self.W = self._sparse_or_dense(block(self.weights, inside, inside))
        with self.arithmetic.guarded():
            exits = row_sums(block(self.weights, inside, ~inside))
            self.exits = exits if leak is None else exits + leak
        self.refined = self.arithmetic.refined(self.W, self.exits, guessing_system)

    @cached_property
    def reduced(self) -> System:
        """All the states reduced; in exact arithmetic, after merging those that are alike."""
        with self.arithmetic.guarded():
            if self.arithmetic.exact and len(self.exits) >= lumping.LEAST_STATES:
                return lumping.Lumped(self.process, self.W, self.exits, self._of_blocks)
            return self._by_kernel(self.W, self.exits)

    def solve(self, b: Array) -> Array:
        """(I - P)⁻¹ b, for a vector or a matrix b."""
        return self._solve_checked(b, left=False)

    def solve_left(self, b: Array) -> Array:
        """(I - P)⁻ᵀ b."""
        return self._solve_checked(b, left=True)

    def chances(self, b: Array, left: bool = False, factors: Any = 1) -> Array:
        """The solution for a vector b, times `factors`, for probabilities that may underflow to 0.

        The entries that an underflow may have spoiled, the tail, are solved for again, scaled
        up, in a system of their own whose b is what the other states send them.
        """
        if not isinstance(floats := self.arithmetic, Floats) or not b.size:
            return self._solve_checked(b, left)
        first = self._solve_in_floats(b, left)
        x, tail = first.x[:, 0], first.unreliable[:, 0]
        with floats.guarded():
            result = x * factors
            if tail.all() or not np.isfinite(result).all():
                raise OutOfRange
            if not tail.any():
                return result
            scale, inside = 2.0 ** (floats.limits.maxexp // 2), self.inside.copy()
            inside[self.inside], factors = tail, np.broadcast_to(factors, len(x))[tail]
            sent = block(self.W.T if left else self.W, tail, ~tail) @ (x[~tail] * scale)
            second = TransientSystem(self.process, inside, self.weights)._solve_in_floats(
                b[tail] * scale + sent, left, scale * float(x.max()) * self._underflowed_weight()
            )
            result[tail] = second.x[:, 0] * factors / scale
            harmless = second.floor[:, 0] * factors < floats.tiny * scale
            if not np.all((harmless | ~second.unreliable[:, 0]) & np.isfinite(result[tail])):
                raise OutOfRange
        return result

    def _underflowed_weight(self) -> float:
        """1 if a weight is below the range of the floats, and otherwise 0."""
        assert isinstance(self.arithmetic, Floats)
        W = entries(self.weights)
        return float(W.min(where=W > 0, initial=1) < self.arithmetic.tiny)

    def _sparse_or_dense(self, W: Any) -> Any:
        """W as a sparse matrix if it has enough zeros to repay that, or else dense."""
        n, costly = W.shape[0], self.arithmetic.costly
        if n <= _FEW:
            return dense(W)
        if isinstance(W, Edges) or (n < _SPARSE_FROM and not costly):
            return W
        pattern = block(self.process.model.weights.approx, self.inside, self.inside)
        if costly:
            is_sparse = _is_scattered(int(np.count_nonzero(pattern)), n)
        else:  # from a sample of the rows
            is_sparse = np.count_nonzero(pattern[:: n // 16]) < _SPARSE_SHARE * 16 * n
        return Edges.of(W, pattern) if is_sparse else W

    def _of_blocks(self, W: Any, exits: Array) -> System:
        """Reduce what lumping gives, which may be far denser than W."""
        is_dense = W is not self.W and not _is_scattered(len(W.values), len(exits))
        return self._by_kernel(dense(W) if is_dense else W, exits)

    def _by_kernel(self, W: Any, exits: Array) -> System:
        """Choose the kernel, and reduce the states of W with it."""
        if isinstance(W, Edges):
            alternative = iterated.system if self.iterate else None
            return sparse.system(W, exits, self.reserve, self.arithmetic.costly, alternative)
        self.reserve(3 * (n := len(exits)) ** 2)
        if n > _FEW and (quicker := self.arithmetic.system(W, exits)):
            return quicker
        progress.expect(n**3 / 3)
        return elimination.Eliminated(elimination.eliminate(W, exits))

    def _solve_checked(self, b: Array, left: bool) -> Array:
        """Solve, and raise OutOfRange if an underflow may have reached the result."""
        if not b.size:
            return b.copy()
        if self.refined:
            try:
                return self.refined.solve_left(b) if left else self.refined.solve(b)
            except Unrefined:
                if not self.arithmetic.reduces:
                    raise
            self.refined = None
        if not self.arithmetic.bounded:
            return self.reduced.solve_left(b) if left else self.reduced.solve(b)
        found = self._solve_in_floats(b, left)
        if found.unreliable.any():
            raise OutOfRange
        return np.ascontiguousarray(found.x).reshape(b.shape)

    def _solve_in_floats(self, b: Array, left: bool, largest: Any = 0) -> _FloatSolution:
        """Solve in floats, and bound the effect of underflow.

        An error of e in each equation moves x by at most e T, where T is the solution for b = 1.
        """
        assert isinstance(self.arithmetic, Floats)
        columns = b.reshape(len(b), -1)
        solve = self.reduced.solve_left if left else self.reduced.solve
        with self.arithmetic.guarded():
            both = solve(np.column_stack([columns, np.ones_like(columns[:, 0])]))
            x, T = both[:, :-1], both[:, -1:].astype(np.float64)
            largest = np.maximum(x.max(axis=0), largest, dtype=np.float64)
            floor = T * self.arithmetic.floor(entries(self.weights), largest, len(self.inside))
            if (zero := x == 0).any():  # those of a column are true zeros if nothing feeds them
                W = self.W.T if left else self.W
                fed = (columns > 0) | (W @ (~zero).astype(x.dtype) > 0)
                floor[zero & ~(zero & fed).any(axis=0) & np.isfinite(floor)] = 0
        return _FloatSolution(x, floor)


def _reserve(entry_size: float, count: float) -> None:
    """Refuse to hold this many numbers, if they would not fit."""
    require_memory(
        count * entry_size,
        "this reduction",
        "Use a lower precision or a smaller chain. An iteration needs less, but is used "
        "only where its error can be bounded.",
    )


def guessing_system(W: Matrix, exits: Array) -> System:
    """A system in floats whose solutions are only guesses, so that nothing guards their range."""
    reserve = partial(_reserve, exits.itemsize)
    if isinstance(W, Edges) and exits.dtype != np.float64:  # they have long exponents
        return sparse.system(W, exits, reserve, False)
    if isinstance(W, Edges):
        alternative = partial(iterated.system, is_guess=True)
        return sparse.system(W, exits, reserve, False, alternative, is_guess=True)
    reserve(3 * len(exits) ** 2)
    return elimination.Eliminated(elimination.eliminate(W, exits))
