"""Interval arithmetic on Arb balls, for values whose rounding is proved."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from decimal import MAX_EMAX, Decimal
from functools import partial
from typing import Any

import flint
import numpy as np
from flint import arb, arb_mat

from numeric.arithmetic.base import Arithmetic, Tie, Undecided
from numeric.errors import ChainError, Remedy
from numeric.matrices import Array, Indices, Mask, Matrix, System, elementwise
from numeric.solvers.refinement import ball_residuals, long_division
from numeric.solvers.refinement.beyond_floats import InFloats
from numeric.solvers.refinement.enclosure import RefinedSystem
from numeric.threads import SETTINGS
from numeric.values.numbers import Numbers, each, each_distinct
from numeric.values.objects import ObjectArray, flint_product
from numeric.values.scalars import decimal_context

_AS_GOOD_AS_TIED = 300  # bits beyond the digits asked for
_HALF = arb(0.5)
_BELOW_FLOATS = arb(2) ** -1140  # an error that no float shows, not even a subnormal one
_FAR_BELOW_FLOATS = arb(2) ** -2000  # the same, where a result that underflows is an error
_UNREFINED = 12  # of the spare digits, which are left for the radii of the input to spread into
_FEW = 16  # values, which are quicker to round one by one
_MOST_IN_BULK = 1000  # digits: Python's conversion of a longer integer is slow


class _BallArray(ObjectArray):
    @staticmethod
    def product(a: Array, b: Array) -> Array:
        return flint_product(arb_mat, a, b)

    @staticmethod
    def products_per_second() -> float:
        return 3e7 / max(1, flint.ctx.prec / 256) ** 1.5


class Balls(Arithmetic):
    """Gives `digits` proved digits, working with `spare` more.

    No interval shows that a difference is 0. `for_floats` ignores an error that no float shows.
    With `refines`, a large system is solved by refining a guess in floats, where that succeeds.
    """

    infinity, gives_decimals, encloses = Decimal("Infinity"), True, True

    def __init__(
        self, digits: int, spare: int, for_floats: bool = False, refines: bool = False
    ) -> None:
        self.digits, self.spare, self.for_floats, self.refines = digits, spare, for_floats, refines
        self.refined_bits = (digits + spare - _UNREFINED) * math.log2(10)
        self.entry_size = 150 + digits + spare
        self.context = decimal_context(digits)

    @contextmanager
    def working(self) -> Iterator[None]:
        bits = math.ceil((self.digits + self.spare) * math.log2(10))
        with SETTINGS, flint.ctx.workprec(bits):
            yield

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        balls = numbers.converted(lambda above, below: arb(above) / below, lambda x: x.ball())
        return elementwise(lambda values: values.view(_BallArray), balls)

    def refined(self, W: Matrix, exits: Array, in_floats: InFloats) -> System | None:
        if not (self.refines and ball_residuals.applies(W, exits, self.refined_bits)):
            return None
        kind = ball_residuals.BallApproximation
        return RefinedSystem(W, exits, kind, self.refined_bits, in_floats)

    def refined_times(
        self, W: Array, mu: Array, kernel: Callable[[Array, Array], Array]
    ) -> Array | None:
        if not self.refines:
            return None
        with np.errstate(all="ignore"):
            M = long_division.passage_times(
                np.asarray(W), np.asarray(mu), self.refined_bits, kernel
            )
        return None if M is None else M.view(_BallArray)

    def series_bits(self, lost: int) -> int:
        if lost > 3 * self.spare:
            raise Undecided
        return int(flint.ctx.prec)

    def truncated(self, values: Array) -> Array:
        return values * np.array([arb(1, arb(2) ** (3 - flint.ctx.prec))], dtype=object)

    def narrow_width(self) -> Any:
        return arb(10) ** -(self.digits + self.spare // 2)

    def midpoints(self, values: Array) -> Array:
        return each(lambda x: arb(x).mid(), values).view(_BallArray)

    def hull(self, values: Array) -> tuple[Array, Array, Array]:
        if not all(x.is_finite() for x in values):
            raise Undecided
        low, high = min(x.lower() for x in values), max(x.upper() for x in values)
        ends = np.array([low, high, low.union(high)], dtype=object).view(_BallArray)
        return ends[:1], ends[1:2], ends[2:]

    def export(self, values: Array, probability: bool) -> Array:
        balls = np.asarray(values).ravel()
        result, rest = np.empty_like(balls), np.ones(len(balls), dtype=bool)
        if len(balls) > _FEW and self.digits <= _MOST_IN_BULK:
            places, decimals = self._rounded_in_bulk(balls)
            result[places], rest[places] = decimals, False
        rounded = partial(self._for_a_float, probability) if self.for_floats else self._rounded
        result[rest] = each_distinct(rounded, balls[rest])
        return result.reshape(values.shape)

    def settled(self, values: Array) -> Mask:
        """Which of these are narrow enough to export, if they may underflow."""

        def can_export(part: Array) -> Mask:
            with suppress(Undecided):
                self.export(part, True)
                return np.ones(len(part), dtype=bool)
            if len(part) == 1:
                return np.zeros(1, dtype=bool)
            pieces = np.array_split(part, len(part) if len(part) <= _FEW**2 else _FEW**2)
            return np.concatenate(list(map(can_export, pieces)))

        return can_export(np.asarray(values))

    def _rounded_in_bulk(self, balls: Array) -> tuple[Indices, Array]:
        """The places of the balls that plainly round to one Decimal, and those Decimals.

        Floats guess the exponent e. A ball x rounds to k 10^e if k < x / 10^e + 1/2 < k + 1,
        where k has the right number of digits and is no power of ten, beside which e changes.
        """
        with np.errstate(all="ignore"):
            sizes = np.floor(np.log10(np.abs(ball_residuals.to_floats(balls))))
        places = np.flatnonzero(np.isfinite(sizes))
        exponents = sizes[places].astype(int) + 1 - self.digits
        distinct, which = np.unique(exponents, return_inverse=True)
        scaled = balls[places] * each(lambda e: arb(10) ** -int(e), distinct)[which] + _HALF
        floors = each(arb.floor, scaled)
        below = each(arb.is_exact, floors, bool) & (floors < scaled)
        integers = each(int, each(arb.unique_fmpz, floors[below]))
        lengths = np.abs(integers)
        fits = (lengths > 10 ** (self.digits - 1)) & (lengths < 10**self.digits)
        decimals = map(self.context.scaleb, integers[fits], exponents[below][fits].tolist())
        return places[below][fits], np.fromiter(decimals, dtype=object)

    def _for_a_float(self, may_underflow: bool, value: Any) -> Decimal:
        """A ball such as 1e-990 ± 1e-1000 has few digits, but it settles a float."""
        ball = arb(value)
        if ball.rad() < (_BELOW_FLOATS if may_underflow else _FAR_BELOW_FLOATS):
            if ball.contains(0) or (may_underflow and ball.abs_upper() < _BELOW_FLOATS):
                return Decimal(0)
            ball = ball.mid()
        return self._rounded(ball)

    def _rounded(self, value: Any) -> Decimal:
        """Rounding is monotonic: if both ends of a ball round alike, so does all of it."""
        ball = value if isinstance(value, arb) else arb(value)
        if ball.is_zero():
            return Decimal(0)
        if not ball.is_finite():
            raise Undecided
        if ball < 0:
            return self._rounded(-ball).copy_negate()
        mid, rad, exponent = ball.mid_rad_10exp(self.digits + self.spare)
        if abs(exponent) > MAX_EMAX // 2:
            raise ChainError(
                "a result is too small even for a Decimal.",
                Remedy({"precision": self.digits}, meaning="to get it from mpmath"),
            )
        middle, radius = Decimal(mid.str()), Decimal(rad.str())
        low = self.context.subtract(middle, radius)
        if low.is_signed() or low != self.context.add(middle, radius):
            raise (
                Tie if ball.rel_accuracy_bits() > 4 * self.digits + _AS_GOOD_AS_TIED else Undecided
            )
        return self.context.scaleb(low, int(exponent))
