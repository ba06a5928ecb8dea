"""The linear system of a process that is watched until it leaves a set of states."""

from typing import NamedTuple

import numpy as np

from numeric.arithmetic.floats import Floats
from numeric.matrices import Array, Mask, Matrix, block, entries, row_sums
from numeric.process import Process
from numeric.solvers import choose
from numeric.solvers.task import Task
from numeric.values.failures import OutOfRange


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

    This is where a quantity meets the solvers. `unguarded` is the System that `choose` gives. It
    is reduced once, when first needed, and each solve is then a substitution. This class adds the
    check that no underflow has reached a result in floats.

    `weights` replaces the process's own, and `leak` adds to each state's chance of leaving.
    """

    def __init__(
        self,
        process: Process,
        inside: Mask,
        weights: Matrix | None = None,
        leak: Array | None = None,
        *,
        may_iterate: bool = True,
    ) -> None:
        self.process, self.arithmetic, self.inside = process, process.arithmetic, inside
        self.weights = process.W if weights is None else weights
        self.W = choose.stored(process, self.weights, inside)
        with self.arithmetic.guarded():
            exits = row_sums(block(self.weights, inside, ~inside))
            self.task = Task(process, self.W, exits if leak is None else exits + leak, may_iterate)
        self.unguarded = choose.system(self.task)

    def solve(self, b: Array, left: bool = False) -> Array:
        """As `System.solve`. It raises OutOfRange if an underflow may have reached the result."""
        if not b.size:
            return b.copy()
        if not self.arithmetic.bounded:
            return self.unguarded.solve(b, left)
        found = self._solve_in_floats(b, left)
        if found.unreliable.any():
            raise OutOfRange
        return np.ascontiguousarray(found.x).reshape(b.shape)

    def totals(self, b: Array, left: bool = False) -> Array:
        """The same for vectors over all the states. The solution is 0 outside."""
        return self.process.everywhere(self.inside, self.solve(b[self.inside], left))

    def chances(self, b: Array, left: bool = False, factors: Array | int = 1) -> Array:
        """The solution for a vector b, times `factors`, for probabilities that may underflow to 0.

        The entries that an underflow may have spoiled, the tail, are solved for again, scaled
        up, in a system of their own whose b is what the other states send them.
        """
        if not isinstance(floats := self.arithmetic, Floats) or not b.size:
            return self.solve(b, left)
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
            W = entries(self.weights)
            has_underflowed = W.min(where=W > 0, initial=1) < floats.tiny
            second = TransientSystem(self.process, inside, self.weights)._solve_in_floats(
                b[tail] * scale + sent, left, scale * float(x.max()) if has_underflowed else 0
            )
            result[tail] = second.x[:, 0] * factors / scale
            harmless = second.floor[:, 0] * factors < floats.tiny * scale
            if not np.all((harmless | ~second.unreliable[:, 0]) & np.isfinite(result[tail])):
                raise OutOfRange
        return result

    def _solve_in_floats(self, b: Array, left: bool, fed_by: float = 0) -> _FloatSolution:
        """Solve in floats, and bound the effect of underflow.

        An error of e in each equation moves x by at most e T, where T is the solution for b = 1.
        `fed_by` is the largest value that came into b through a weight that may have underflowed.
        """
        assert isinstance(self.arithmetic, Floats)
        columns = b.reshape(len(b), -1)
        with self.arithmetic.guarded():
            both = np.column_stack([columns, np.ones_like(columns[:, 0])])
            both = self.unguarded.solve(both, left)
            x, T = both[:, :-1], both[:, -1:].astype(np.float64)
            largest = np.maximum(x.max(axis=0), fed_by, dtype=np.float64)
            floor = T * self.arithmetic.floor(entries(self.weights), largest, len(self.inside))
            if (zero := x == 0).any():  # those of a column are true zeros if nothing feeds them
                W = self.W.T if left else self.W
                fed = (columns > 0) | (W @ (~zero).astype(x.dtype) > 0)
                floor[zero & ~(zero & fed).any(axis=0) & np.isfinite(floor)] = 0
        return _FloatSolution(x, floor)
