"""How much work an iteration may take: a share of what the reduction is predicted to take.

Work is counted and never timed, so a chain takes the same path on every machine. The unit is one
edge of a product of the matrix with a vector, which takes about a nanosecond.
"""

from numeric.matrices import Edges
from numeric.reduction.ordering import Dissection

_SHARE = 0.4  # of the reduction's work, so that giving up costs at most half as much again


class GiveUp(ArithmeticError):
    """The iteration will not prove its result within its budget."""


class Budget:
    """The sweeps that are left for P. Its states are ordered only as far as the question needs."""

    def __init__(self, P: Edges, dissection: Dissection) -> None:
        n = P.shape[0]
        self.sweep = 1.2 * len(P.rows) + 17.0 * n + 40_000
        self.predictions = (0.04 * products + 18_000.0 * n for products in dissection.products())
        self.spent = self.predicted = 0.0

    def allows(self, sweeps: float) -> bool:
        """Whether there is room for this many more sweeps."""
        needed = (self.spent + sweeps) * self.sweep / _SHARE
        while self.predicted < needed and (more := next(self.predictions, None)) is not None:
            self.predicted = more
        return self.predicted >= needed

    def charge(self, sweeps: float) -> None:
        """Count the work of this many sweeps, or raise GiveUp."""
        if not self.allows(sweeps):
            raise GiveUp
        self.spent += sweeps
