"""The course of a chain from a start, by whichever of the two methods is quicker."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from numeric.errors import ChainError, Remedy
from numeric.limits import MAX_WORK, fits_in_memory, require_memory
from numeric.matrices import Array
from numeric.solvers.in_time import squaring, stepping
from numeric.solvers.in_time.uniformized import UniformizedChain
from numeric.values.scalars import brief

MATRICES = 8  # that the series holds at once

# In operations of a matrix product in floats, roughly: each call, and each entry of a vector.
_CALL, _ENTRY = 1e6, 100


class TransientSolver:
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
            if max(lengths) <= 1 or steps_are_quicker(chain, max(lengths)):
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


def require_squares(chain: UniformizedChain, length: Fraction, *remedies: Remedy) -> None:
    """Refuse a whole matrix that would not fit, or not be finished."""
    what = f"squaring a dense {chain.n:,}×{chain.n:,} matrix"
    require_memory(_dense_size(chain), what, "", *remedies)
    if _work_of_squares(chain, length) > MAX_WORK:
        raise ChainError(f"{what} {squaring.products(chain, length)} times is too slow.", *remedies)


def steps_are_quicker(chain: UniformizedChain, length: Fraction, in_integers: int = 0) -> bool:
    """Whether steps beat squares over this length. It is an error if neither would finish.

    `in_integers` is a number of steps in fixed point, which would replace the usual ones.
    """
    count, arithmetic = in_integers or stepping.needed(chain, length), chain.arithmetic
    slower = 1 if arithmetic.bounded else 300 if arithmetic.costly and not in_integers else 20
    by_steps = min(count, 1e100) * (_CALL + _ENTRY * slower * (len(chain.moves.rows) + 3 * chain.n))
    fits = fits_in_memory(_dense_size(chain))
    by_squares = _work_of_squares(chain, length) if fits else np.inf
    if min(by_steps, by_squares) > MAX_WORK:
        dense = "be too slow" if fits else f"need {_dense_size(chain) / 1e9:,.0f} GB"
        raise ChainError(
            f"this time is too long for a chain of {chain.n:,} states. It takes "
            f"{brief(Fraction(count), 2)} steps at the pace of the quickest state, and squaring "
            f"the dense matrix instead would {dense}. Ask for a shorter time, or for the mean and "
            "the variance, which have no such limit."
        )
    return by_steps < by_squares


def _work_of_squares(chain: UniformizedChain, length: Fraction) -> float:
    slower = 1 if chain.arithmetic.bounded else 2000 if chain.arithmetic.costly else 4
    return squaring.products(chain, length) * (2 * _CALL + 2.0 * slower * chain.n**3)


def _dense_size(chain: UniformizedChain) -> float:
    return float(MATRICES * chain.n**2 * chain.arithmetic.entry_size)
