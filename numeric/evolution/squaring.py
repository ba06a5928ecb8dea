"""Long times by repeated squaring. The cost goes with log λ, where λ = L t, or t in steps."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from numeric.arithmetic import progress
from numeric.evolution.flow import Flow, log2, numbers
from numeric.limits import fits_in_memory
from numeric.matrices import Array
from numeric.reduction import exponential


class Squares:
    """P(h), P(2h), P(4h), ..., for the λ from 1 to `longest`. They are kept if there is room."""

    def __init__(self, flow: Flow, longest: Fraction) -> None:
        self.flow, self.step, self.terms = flow, Fraction(1), 0
        self.kept: list[Array] = []
        if flow.rate is not None:
            self.step = _short_step(flow, 1)
            self.longest = 2**16 * longest  # so that the next request is likely served too
            self.terms = max(_terms(flow, x, self.step) for x in (Fraction(1), self.longest))

    def serves(self, longest: Fraction) -> bool:
        return self.flow.rate is None or longest <= self.longest

    def rows(self, start: Array, lengths: Sequence[Fraction]) -> Array:
        """For each λ, the chances of the states, times the unit."""
        flow, counts = self.flow, [int(x / self.step) for x in lengths]
        rest = [x - n * self.step for x, n in zip(lengths, counts, strict=True)]
        V = self._after(start, rest)
        for j, E in enumerate(self._squares(max(counts).bit_length())):
            if chosen := [k for k, n in enumerate(counts) if n >> j & 1]:
                V[chosen] = exponential.normalised(V[chosen] @ E, flow.unit)
        return V if flow.rate is None else flow.arithmetic.truncated(V)

    def _after(self, start: Array, rest: list[Fraction]) -> Array:
        """After what is left of each λ, which is less than one step."""
        flow = self.flow
        powers, back = [start * flow.unit], flow.moves.T
        for _ in range(self.terms if any(rest) else 0):
            powers.append(back @ powers[-1] + flow.stays * powers[-1])
        V, r = flow.arithmetic.full(0, (len(rest), flow.n)), numbers(flow.arithmetic, rest)[:, None]
        for j in reversed(range(len(powers))):
            V = powers[j] + V * (r / (j + 1))
        return exponential.normalised(V, flow.unit)

    def _squares(self, count: int) -> Iterator[Array]:
        flow = self.flow
        flow.require_headroom(count)
        keep = fits_in_memory(4.0 * count * flow.n**2 * flow.arithmetic.entry_size)
        yield from self.kept[:count]
        E, done = self.kept[-1] if self.kept else None, len(self.kept)
        progress.expect(max(count - done, 0) * flow.n**3)
        for _ in range(done, count):
            E = _first(flow, self.step, self.terms) if E is None else _squared(flow, E)
            if keep:
                self.kept.append(E)
            yield E


def matrix(flow: Flow, length: Fraction) -> Array:
    """All of P(t), times the unit."""
    if flow.rate is None or not length:
        count, step, terms = int(length), Fraction(1), 0
    else:
        count = 2 ** max(math.ceil(log2(length / _short_step(flow, length))), 0)
        step = length / count
        terms = _terms(flow, length, step)
    flow.require_headroom(count.bit_length())
    progress.expect(count.bit_length() * flow.n**3)
    if not count:
        E, states = flow.arithmetic.full(0, (flow.n, flow.n)), np.arange(flow.n)
        E[states, states] = flow.unit
        return E
    E = first = _first(flow, step, terms)
    for bit in bin(count)[3:]:
        E = _squared(flow, E)
        E = exponential.normalised(E @ first, flow.unit) if bit == "1" else E
    return E if flow.rate is None else flow.arithmetic.truncated(E)


def products(flow: Flow, length: Fraction) -> int:
    """About how many it takes to get this far."""
    if flow.rate is None:
        return int(length).bit_length()
    step = _short_step(flow, 1)
    in_series = exponential.products_in_series(_terms(flow, max(length, Fraction(1)), step))
    return int(length / step).bit_length() + in_series


def _short_step(flow: Flow, length: Fraction | int) -> Fraction:
    """A power of 2 that balances the terms of the series against the squarings."""
    margin = math.isqrt(flow.arithmetic.series_bits(0)) // 3
    return Fraction(2) ** (math.floor(log2(Fraction(length) / (flow.n + length))) - margin)


def _terms(flow: Flow, length: Fraction, step: Fraction) -> int:
    share = log2(step / length)
    bits = flow.arithmetic.series_bits(math.ceil(-2 * share))  # intervals widen at each squaring
    return exponential.terms_needed(log2(flow.n + length), share, bits)


def _first(flow: Flow, step: Fraction, terms: int) -> Array:
    if flow.rate is None:
        return exponential.normalised(flow.matrix(), flow.unit)
    return exponential.series(flow.matrix() * numbers(flow.arithmetic, [step]), terms, flow.unit)


def _squared(flow: Flow, E: Array) -> Array:
    progress.advance(0 if flow.arithmetic.costly else flow.n**3)  # costly arrays count their own
    return exponential.squared(E, flow.unit)
