"""Partial fractions of a rational function F(s), whose coefficients have other symbols.

If an irreducible q divides the denominator m times, then near each root r of q

    F(s) = Σ_{j<m} c_j(r) / (s - r)^(j+1) + a regular part,

with the same rational functions c_j for all its roots. So no root has to be known to find them.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import NamedTuple, TypeAlias

from numeric import progress
from numeric.errors import ChainError
from symbolic_mrp.field.factors import factored
from symbolic_mrp.field.field import Field
from symbolic_mrp.field.kinds import Polynomial, Symbol
from symbolic_mrp.field.ratio import Ratio
from symbolic_mrp.shaping.by_powers import coefficients_in

Coefficients: TypeAlias = list[Ratio]  # of 1, s, s² and so on; the last is not 0

MOST_DEGREE = 128  # in s
_MOST_TERMS = 20_000  # of F, above and below together


class Poles(NamedTuple):
    """The roots of an irreducible q, and the c_j. If q has degree 1 or 2, they have less."""

    q: Polynomial
    c: list[Ratio]


class RationalFunctions:
    """The members of a field, as functions of one of its symbols, s."""

    def __init__(self, field: Field, s: Symbol) -> None:
        self.field, self.symbol, self.k = field, s, field.generators.index(s)
        self.s, self.zero = field.ratio(s), field.constant(0)

    def degree(self, f: Polynomial) -> int:
        """Its degree in s."""
        return int(f.degrees()[self.k])

    def coefficients(self, f: Ratio) -> Coefficients:
        """Those of a polynomial in s. Its denominator must be free of s."""
        found = coefficients_in(f.num, self.k)
        return [found.get(n, self.zero) / Ratio(f.den) for n in range(self.degree(f.num) + 1)]

    def at_infinity(self, F: Ratio) -> Iterator[Ratio]:
        """a_0, a_1, ... in F(s) = F(∞) + Σ a_n / s^(n+1)."""
        above, below = (self.coefficients(Ratio(f)) for f in (F.num, F.den))
        above += [self.zero] * (len(below) - len(above))
        return islice(self._series(above[::-1], below[::-1]), 1, None)

    def at_zero(self, F: Ratio) -> tuple[int, Iterator[Ratio]]:
        """m and a_0, a_1, ... in F(s) = Σ a_n s^(n-m), where m is the order of its pole at 0."""
        above, below = (self.coefficients(Ratio(f)) for f in (F.num, F.den))
        order = next(n for n, c in enumerate(below) if c)
        return order, self._series(above, below[order:])

    def poles(self, F: Ratio) -> list[Poles]:
        """The partial fractions of F, by the irreducible factors of its denominator."""
        if len(F.num) + len(F.den) > _MOST_TERMS or self.degree(F.den) > MOST_DEGREE:
            raise _too_long()
        factors = [(q, m) for q, m in factored(F.den)[1] if self.degree(q)]
        if any(self.degree(q.gcd(q.derivative(self.k))) for q, _ in factors):
            raise _too_long()  # it was past the limits of `factored`, and has repeated roots
        return [Poles(q, self._principal_part(F, q, m)) for q, m in factors]

    def modulo(self, f: Ratio, q: Polynomial) -> Ratio:
        """The polynomial of lower degree than q that equals f at every root of q."""
        modulus = self.coefficients(Ratio(q))

        def remainder(g: Ratio) -> Coefficients:
            return self._divided(self.coefficients(g), modulus)[1]

        # Euclid's algorithm. Throughout, a is u f.den and b is v f.den, modulo q.
        a, b, u, v = modulus, remainder(Ratio(f.den)), self.zero, self.zero + 1
        while len(b) > 1:
            quotient, rest = self._divided(a, b)
            a, b, u, v = b, rest, v, u - self._joined(quotient) * v
        if not b or self.field.vanishes(b[0]):
            raise ChainError(
                "two roots are equal, but are written differently. Write equal entries alike."
            )
        return self._joined(remainder(self._joined(remainder(Ratio(f.num))) * v)) / b[0]

    def _principal_part(self, F: Ratio, q: Polynomial, m: int) -> list[Ratio]:
        """With F = N / (q^m R) and q(r + h) = h u(h), expand N / (u^m R) in powers of h."""

        def at_root(f: Ratio) -> Ratio:
            return self.modulo(f, q) if self.degree(q) <= 2 else f

        def taylor(f: Polynomial, terms: int) -> Iterator[Ratio]:
            for n in range(1, min(terms, self.degree(f) + 1) + 1):
                yield at_root(Ratio(f))
                f = f.derivative(self.k) / n

        found, u = list(taylor(F.num, m)), list(taylor(q, m + 1))[1:]
        for divisor in [list(taylor(F.den / q**m, m)), *[u] * m]:
            at_root(divisor[0].inverse())  # an error if it is 0 in disguise
            found = [at_root(x) for x in islice(self._series(found, divisor), m)]
        return found[::-1]

    def _series(self, above: Sequence[Ratio], below: Sequence[Ratio]) -> Iterator[Ratio]:
        """The coefficients of the quotient of two power series."""
        found: list[Ratio] = []
        for n in count():
            known = sum((x * y for x, y in zip(below[1:], found[::-1], strict=False)), self.zero)
            found.append(((above[n] if n < len(above) else self.zero) - known) / below[0])
            progress.advance(0)
            yield found[-1]

    def _divided(self, a: Coefficients, b: Coefficients) -> tuple[Coefficients, Coefficients]:
        """The quotient and the remainder of two polynomials."""
        rest, quotient = list(a), []
        while len(rest) >= len(b):
            quotient.append(rest.pop() / b[-1])
            for n, x in enumerate(b[:-1], start=len(rest) - len(b) + 1):
                rest[n] -= quotient[-1] * x
        while rest and not rest[-1]:
            rest.pop()
        return quotient[::-1], rest

    def _joined(self, coefficients: Coefficients) -> Ratio:
        result = self.zero
        for c in reversed(coefficients):
            result = result * self.s + c
        return result


def _too_long() -> ChainError:
    return ChainError(
        "the transform is too long for partial fractions. Put numbers for some symbols, or use the "
        "function of this name in numeric."
    )
