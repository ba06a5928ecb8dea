"""Where a chain is at given times, from one start: by steps or by squares."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from numeric.limits import require_memory
from numeric.matrices import Array
from numeric.solvers import choose
from numeric.solvers.in_time import squaring, stepping
from numeric.solvers.in_time.uniformized import UniformizedChain


class TimeCourse:
    """`summary` reduces rows of chances to a few sums of them. What is worked out is kept."""

    def __init__(
        self, chain: UniformizedChain, start: Array, summary: Callable[[Array], Array] | None = None
    ) -> None:
        self.chain, self.start, self.summary = chain, start, summary
        self.steps: stepping.Steps | None = None
        self.squares: squaring.Squares | None = None

    def at(self, times: Sequence[Fraction]) -> Array:
        """A row for each time, in proportion to the chances."""
        chain = self.chain
        lengths = [t * (chain.rate or 1) for t in times]
        size = 4.0 * len(times) * chain.n * chain.arithmetic.entry_size
        with chain.arithmetic.guarded():
            if choose.takes_steps(chain, max(lengths)):
                require_memory(0 if self.summary else size, "these times", "Ask for fewer at once.")
                return self._by_steps(lengths)
            require_memory(size, "these times", "Ask for fewer at once.")
            order = sorted(range(len(times)), key=lambda k: lengths[k] > 1)
            short, long = ([x for x in lengths if (x > 1) == side] for side in (False, True))
            parts = [self._by_steps(short)] if short else []
            return np.concatenate([*parts, self._by_squares(long)])[np.argsort(order)]

    def _by_steps(self, lengths: list[Fraction]) -> Array:
        self.steps = self.steps or stepping.Steps(self.chain, self.start, self.summary)
        return self.steps.rows(lengths)

    def _by_squares(self, lengths: list[Fraction]) -> Array:
        if not (self.squares and self.squares.serves(max(lengths))):
            self.squares = squaring.Squares(self.chain, max(lengths))
        V = self.squares.rows(self.start, lengths)
        return V if self.summary is None else self.summary(V)
