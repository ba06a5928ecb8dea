"""Long times by repeated squaring. The cost goes with log λ, where λ = L t, or t in steps."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from numeric import progress
from numeric.errors import ChainError, Remedy
from numeric.limits import MAX_WORK, fits_in_memory, require_memory
from numeric.matrices import Array
from numeric.reduction import exponential
from numeric.solvers.in_time.uniformized import CALL, UniformizedChain, log2

_MATRICES = 8  # that the series holds at once
_IN_WIDE, _IN_OBJECTS = 4, 2000  # how many times slower a product is than in floats, roughly


class Squares:
    """P(h), P(2h), P(4h), ..., for the λ from 1 to `longest`. They are kept if there is room."""

    def __init__(self, chain: UniformizedChain, longest: Fraction) -> None:
        self.chain, self.step, self.terms = chain, Fraction(1), 0
        self.kept: list[Array] = []
        if chain.rate is not None:
            self.step = _short_step(chain, 1)
            self.longest = 2**16 * longest  # so that the next request is likely served too
            self.terms = max(_terms(chain, x, self.step) for x in (Fraction(1), self.longest))

    def serves(self, longest: Fraction) -> bool:
        return self.chain.rate is None or longest <= self.longest

    def rows(self, start: Array, lengths: Sequence[Fraction]) -> Array:
        """For each λ, the chances of the states, times the unit."""
        chain, counts = self.chain, [int(x / self.step) for x in lengths]
        rest = [x - n * self.step for x, n in zip(lengths, counts, strict=True)]
        V = self._after(start, rest)
        for j, E in enumerate(self.matrices(max(counts).bit_length())):
            if chosen := [k for k, n in enumerate(counts) if n >> j & 1]:
                V[chosen] = exponential.normalised(V[chosen] @ E, chain.unit)
        return V if chain.rate is None else chain.arithmetic.truncated(V)

    def _after(self, start: Array, rest: list[Fraction]) -> Array:
        """After what is left of each λ, which is less than one step."""
        chain = self.chain
        powers, back = [start * chain.unit], chain.moves.T
        for _ in range(self.terms if any(rest) else 0):
            powers.append(back @ powers[-1] + chain.stays * powers[-1])
        V = chain.arithmetic.full(0, (len(rest), chain.n))
        r = chain.arithmetic.numbers(rest)[:, None]
        for j in reversed(range(len(powers))):
            V = powers[j] + V * (r / (j + 1))
        return exponential.normalised(V, chain.unit)

    def matrices(self, count: int) -> Iterator[Array]:
        """The first so many of P(h), P(2h), P(4h), ..., each times the unit."""
        chain = self.chain
        chain.require_headroom(count)
        keep = fits_in_memory(4.0 * count * chain.n**2 * chain.arithmetic.entry_size)
        yield from self.kept[:count]
        E, done = self.kept[-1] if self.kept else None, len(self.kept)
        progress.expect(max(count - done, 0) * chain.n**3)
        for _ in range(done, count):
            E = _first(chain, self.step, self.terms) if E is None else _squared(chain, E)
            if keep:
                self.kept.append(E)
            yield E


def matrix(chain: UniformizedChain, length: Fraction) -> Array:
    """All of P(t), times the unit."""
    if chain.rate is None or not length:
        count, step, terms = int(length), Fraction(1), 0
    else:
        count = 2 ** max(math.ceil(log2(length / _short_step(chain, length))), 0)
        step = length / count
        terms = _terms(chain, length, step)
    chain.require_headroom(count.bit_length())
    progress.expect(count.bit_length() * chain.n**3)
    if not count:
        E, states = chain.arithmetic.full(0, (chain.n, chain.n)), np.arange(chain.n)
        E[states, states] = chain.unit
        return E
    E = first = _first(chain, step, terms)
    for bit in bin(count)[3:]:
        E = _squared(chain, E)
        E = exponential.normalised(E @ first, chain.unit) if bit == "1" else E
    return E if chain.rate is None else chain.arithmetic.truncated(E)


def require_squares(chain: UniformizedChain, length: Fraction, *remedies: Remedy) -> None:
    """Refuse a whole matrix that would not fit, or not be finished."""
    what = f"squaring a dense {chain.n:,}×{chain.n:,} matrix"
    require_memory(storage(chain), what, "", *remedies)
    if work(chain, length) > MAX_WORK:
        raise ChainError(f"{what} {_products(chain, length)} times is too slow.", *remedies)


def storage(chain: UniformizedChain) -> float:
    """The bytes that the series holds at once."""
    return float(_MATRICES * chain.n**2 * chain.arithmetic.entry_size)


def work(chain: UniformizedChain, length: Fraction) -> float:
    """To get this far, in operations of a matrix product in floats."""
    slower = 1 if chain.arithmetic.bounded else _IN_OBJECTS if chain.arithmetic.costly else _IN_WIDE
    return _products(chain, length) * (2 * CALL + 2.0 * slower * chain.n**3)


def _products(chain: UniformizedChain, length: Fraction) -> int:
    """About how many matrix products it takes to get this far."""
    if chain.rate is None:
        return int(length).bit_length()
    step = _short_step(chain, 1)
    in_series = exponential.products_in_series(_terms(chain, max(length, Fraction(1)), step))
    return int(length / step).bit_length() + in_series


def _short_step(chain: UniformizedChain, length: Fraction | int) -> Fraction:
    """A power of 2 that balances the terms of the series against the squarings."""
    margin = math.isqrt(chain.arithmetic.series_bits(0)) // 3
    return Fraction(2) ** (math.floor(log2(Fraction(length) / (chain.n + length))) - margin)


def _terms(chain: UniformizedChain, length: Fraction, step: Fraction) -> int:
    share = log2(step / length)
    bits = chain.arithmetic.series_bits(math.ceil(-2 * share))  # intervals widen at each squaring
    return exponential.terms_needed(log2(chain.n + length), share, bits)


def _first(chain: UniformizedChain, step: Fraction, terms: int) -> Array:
    if chain.rate is None:
        return exponential.normalised(chain.matrix(), chain.unit)
    return exponential.series(chain.matrix() * chain.arithmetic.numbers([step]), terms, chain.unit)


def _squared(chain: UniformizedChain, E: Array) -> Array:
    progress.advance(0 if chain.arithmetic.costly else chain.n**3)  # costly arrays count their own
    return exponential.squared(E, chain.unit)
