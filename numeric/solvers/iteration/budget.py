"""How much work an iteration may take: a share of what the reduction is predicted to take.

Work is counted and never timed, so a chain takes the same path on every machine. The unit is one
edge of a product of the matrix with a vector, which takes about a nanosecond.
"""

from numeric.matrices import Edges
from numeric.reduction.ordering import Dissection
from numeric.values.failures import Unproved

_SHARE = 0.4  # of the reduction's work, so that giving up costs at most half as much again

# The work of a sweep and of the fronts, in that unit. benchmarks/large.py shows their effect.
_SWEEP_PER_EDGE, _SWEEP_PER_STATE, _SWEEP_PER_CALL = 1.2, 17.0, 40_000
_FRONTS_PER_PRODUCT, _FRONTS_PER_STATE = 0.04, 18_000.0


class Budget:
    """The sweeps that are left for P. Its states are ordered only as far as the question needs."""

    def __init__(self, P: Edges, dissection: Dissection) -> None:
        n = P.shape[0]
        self.sweep = _SWEEP_PER_EDGE * len(P.rows) + _SWEEP_PER_STATE * n + _SWEEP_PER_CALL
        self.predictions = (
            _FRONTS_PER_PRODUCT * x + _FRONTS_PER_STATE * n for x in dissection.products()
        )
        self.spent = self.predicted = 0.0

    def allows(self, sweeps: float) -> bool:
        """Whether there is room for this many more sweeps."""
        needed = (self.spent + sweeps) * self.sweep / _SHARE
        while self.predicted < needed and (more := next(self.predictions, None)) is not None:
            self.predicted = more
        return self.predicted >= needed

    def require(self, sweeps: float) -> None:
        """Raise Unproved unless there is."""
        if not self.allows(sweeps):
            raise Unproved("the iteration would take longer than it saves")

    def charge(self, sweeps: float) -> None:
        """Count the work of this many sweeps, or raise Unproved."""
        self.require(sweeps)
        self.spent += sweeps
