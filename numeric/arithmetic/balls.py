"""Interval arithmetic, for values whose rounding is proved: on FLINT's balls, or like them."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from decimal import MAX_EMAX, Decimal
from functools import partial
from typing import Any

import flint
import numpy as np
from flint import arb, fmpq

from numeric.arithmetic.base import Arithmetic
from numeric.errors import ChainError, Remedy
from numeric.matrices import Array, Indices, Mask, by_row, elementwise, row_sums
from numeric.threads import SETTINGS
from numeric.values.failures import Tie, Undecided
from numeric.values.intervals import NO_FRACTION, BallArray, Split, joined, to_floats
from numeric.values.limbs import conversion
from numeric.values.limbs.array import MOST_PLACES
from numeric.values.limbs.integers import DIGITS
from numeric.values.numbers import Numbers, RowDivision, each, each_distinct
from numeric.values.objects import ObjectArray
from numeric.values.scalars import decimal_context

_AS_GOOD_AS_TIED = 300  # bits beyond the digits asked for
_HALF = arb(0.5)
_BELOW_FLOATS = arb(2) ** -1140  # an error that no float shows, not even a subnormal one
_FAR_BELOW_FLOATS = arb(2) ** -2000  # the same, where a result that underflows is an error
_UNREFINED = 12  # of the spare digits, which are left for the radii of the input to spread into
_FEW = 16  # values, which are quicker to round one by one
_MOST_IN_BULK = 1000  # digits: Python's conversion of a longer integer is slow


class Balls(Arithmetic):
    """Gives `digits` proved digits, working with `spare` more.

    No interval shows that a difference is 0. `for_floats` ignores an error that no float shows.
    With `refines`, a system may be solved by refining a guess in floats.
    """

    infinity, gives_decimals, encloses = Decimal("Infinity"), True, True

    def __init__(
        self, digits: int, spare: int, for_floats: bool = False, refines: bool = False
    ) -> None:
        self.digits, self.spare, self.for_floats = digits, spare, for_floats
        self.refined_bits = (digits + spare - _UNREFINED) * math.log2(10) if refines else 0
        self.name, self.entry_size = f"intervals of {digits + spare} digits", 150 + digits + spare
        self.context = decimal_context(digits)

    @contextmanager
    def working(self) -> Iterator[None]:
        bits = math.ceil((self.digits + self.spare) * math.log2(10))
        with SETTINGS, flint.ctx.workprec(bits):
            yield

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        balls = numbers.converted(lambda above, below: arb(above) / below, lambda x: x.ball())
        return elementwise(lambda values: values.view(BallArray), balls)

    def series_bits(self, lost: int) -> int:
        if lost > 3 * self.spare:  # a digit is a little over 3 bits
            raise Undecided
        return int(flint.ctx.prec)

    def truncated(self, values: Array) -> Array:
        return values * np.array([arb(1, arb(2) ** (3 - flint.ctx.prec))], dtype=object)

    def narrow_width(self) -> arb:
        return arb(10) ** -(self.digits + self.spare // 2)

    def midpoints(self, values: Array) -> Array:
        return each(lambda x: arb(x).mid(), values).view(BallArray)

    def hull(self, values: Array) -> tuple[Array, Array, Array]:
        if not all(x.is_finite() for x in values):
            raise Undecided
        low, high = min(x.lower() for x in values), max(x.upper() for x in values)
        ends = np.array([low, high, low.union(high)], dtype=object).view(BallArray)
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
            sizes = np.floor(np.log10(np.abs(to_floats(balls))))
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

    def _for_a_float(self, may_underflow: bool, value: arb | int) -> Decimal:
        """A ball such as 1e-990 ± 1e-1000 has few digits, but it settles a float."""
        ball = arb(value)
        if ball.rad() < (_BELOW_FLOATS if may_underflow else _FAR_BELOW_FLOATS):
            if ball.contains(0) or (may_underflow and ball.abs_upper() < _BELOW_FLOATS):
                return Decimal(0)
            ball = ball.mid()
        return self._rounded(ball)

    def _rounded(self, value: arb | int) -> Decimal:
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
            is_narrow = ball.rel_accuracy_bits() > 4 * self.digits + _AS_GOOD_AS_TIED
            raise Tie if is_narrow else Undecided
        return self.context.scaleb(low, int(exponent))


class Limbs(Arithmetic):
    """Gives what `balls` would give, with no Python object for an entry. No kernel runs on it."""

    reduces = False
    MOST_DIGITS = DIGITS * MOST_PLACES  # with the spare ones

    def __init__(self, balls: Balls) -> None:
        self.balls, self.infinity = balls, balls.infinity
        self.places = math.ceil((balls.digits + balls.spare) / DIGITS)
        self.entry_size, self.refined_bits = balls.entry_size, balls.refined_bits
        self.name = f"{balls.name}, as arrays of limbs"

    @contextmanager
    def working(self) -> Iterator[None]:
        with self.balls.working(), np.errstate(all="ignore"):  # a radius may overflow to inf
            yield

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        if numbers.division:
            return self._divided(numbers.division)
        binary = numbers.floats == "binary"
        read: Any = partial(conversion.from_written, binary=binary, places=self.places)
        return elementwise(read, numbers.written())

    def _divided(self, division: RowDivision) -> Any:
        W, one = self.array(division.weights), self.full(1, (1,))
        if division.diagonal is None:
            totals = one + (row_sums(W) - one).positive_part()
        else:
            totals = row_sums(W) + self.array(division.diagonal)
        if division.undivided is not None:
            totals[division.undivided] = one
        if totals.is_one():
            return W
        factors = one / totals
        return elementwise(lambda values: values * by_row(W, factors), W)

    def full(self, value: int, shape: tuple[int, ...]) -> Any:
        return conversion.from_integers(np.array([value], object), self.places).repeated(shape)

    def export(self, values: Any, probability: bool) -> Array:
        vector, rest = values.reshape(-1), np.ones(values.size, dtype=bool)
        result = np.empty(values.size, dtype=object)
        if self.balls.gives_decimals:
            result, is_settled = conversion.to_decimals(vector, self.balls.context)
            rest = ~is_settled
        if rest.any():
            result[rest] = self.balls.export(conversion.to_balls(vector[rest]), probability)
        return result.reshape(values.shape)


class Splits(Arithmetic):
    """Gives what `balls` would give, for a problem that needs only + - · / and linear solves.

    Each number is a short fraction plus an interval: see `solvers.splitting`.
    """

    name, splits = "short fractions plus intervals", True
    SPARE_DIGITS = 150  # of the intervals

    def __init__(self, balls: Balls) -> None:
        self.balls, self.infinity = balls, balls.infinity
        self.entry_size = 2 * balls.entry_size

    def working(self) -> AbstractContextManager[None]:
        return self.balls.working()

    def array(self, numbers: Numbers, guarded: bool = False) -> Any:
        splits = numbers.converted(
            lambda above, below: Split(fmpq(above, below)), lambda x: Split(NO_FRACTION, x.ball())
        )
        return elementwise(lambda values: values.view(ObjectArray), splits)

    def is_zero(self, values: Array) -> Array:
        return self.balls.is_zero(joined(values))

    def export(self, values: Array, probability: bool) -> Array:
        return self.balls.export(joined(values), probability)
