"""A `precision` picks the arithmetic, and what to do when that arithmetic is not enough."""

import math
import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import zip_longest
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from numeric import progress
from numeric.arithmetic.base import Arithmetic, NotRational, OutOfRange, Tie, Undecided, Unrefined
from numeric.arithmetic.floats import Floats
from numeric.arithmetic.wide import Wide
from numeric.errors import ChainError, quoted, warn
from numeric.limits import MAX_DIGITS
from numeric.matrices import Array, Mask
from numeric.values.numbers import Numbers, each
from numeric.values.scalars import round_to_digits

_floats = cache(Floats)
_NAMED = ("float32", "float64", "exact")
_SPARE_DIGITS = (20, 120, 1000)  # tried in turn; what is still undecided is likely a tie
_SPARE_FOR_FLOATS = (20, 120, 360, 1000)  # 360 reach below the range of floats, and so settle a 0


@dataclass(frozen=True)
class Certified:
    """A precision: every entry correctly rounded to `digits` significant digits, with proof.

    Each entry is enclosed in an interval [a, b] with round(a) = round(b), half to even. A tie,
    which no interval can decide, is settled in exact arithmetic. Entries are `decimal.Decimal`.

    Parameters
    ----------
    digits : int
        From 1 to 1,000,000.

    Examples
    --------
    >>> from numeric import stationary
    >>> stationary([["1/8", "7/8"], ["1/8", "7/8"]], precision=Certified(2))
    array([Decimal('0.12'), Decimal('0.88')], dtype=object)
    """

    digits: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "digits", _checked_digits(self.digits))


Precision: TypeAlias = str | int | Certified | type | np.dtype[Any]


class Answer(NamedTuple):
    """One array of a result, still in the working arithmetic."""

    values: Array
    infinite: Mask | None = None  # the values there are 0
    probability: bool = False  # whether a value below the range may become 0
    negative: Mask | None = None  # those of the infinite values that are -inf


Problem: TypeAlias = Callable[[Arithmetic], list[Answer]]
Suits: TypeAlias = Callable[[], bool] | None


def evaluate(
    problem: Problem, precision: Precision, literally: bool = False, in_limbs: Suits = None
) -> list[Array]:
    """The answers, right to the precision asked for, or else a ChainError.

    `literally` has a number of digits worked in mpmath itself, rounding at every step, and
    keeps certified digits from being refined from floats. `in_limbs` is asked, if intervals are
    needed, whether the problem can run on LimbArrays and is large enough to gain by them.
    """
    precision = checked(precision)
    in_limbs = None if literally else in_limbs
    if isinstance(precision, Certified):
        return _certified(problem, precision.digits, refines=not literally, in_limbs=in_limbs)
    if precision == "exact":
        from numeric.arithmetic.rationals import Rationals

        with progress.shown():
            return run(problem, Rationals())
    if isinstance(precision, int):
        from numeric.arithmetic.multiprecision import Multiprecision, Rounded

        arithmetic = Multiprecision(precision)
        if not literally:
            kind, convert = partial(Rounded, precision), partial(_converted, arithmetic=arithmetic)
            found = _in_intervals(problem, kind, True, in_limbs)
            return found or _in_fractions(problem, kind, in_limbs, convert, must_prove=False)
        with suppress(Undecided), progress.shown():
            return run(problem, arithmetic)
        return _converted(_certified(problem, precision + 3, refines=False), arithmetic)

    dtype = np.dtype(precision)
    with suppress(Undecided):
        with suppress(OutOfRange, FloatingPointError), np.errstate(all="raise"):
            return run(problem, _floats(dtype))
        with np.errstate(all="raise", under="ignore"):
            return run(problem, Wide(dtype))
    return _proved_floats(problem, dtype, in_limbs)


def _proved_floats(problem: Problem, dtype: np.dtype[Any], in_limbs: Suits) -> list[Array]:
    """A difference cancels, as in a variance: prove its digits, and then round them to floats."""
    may_underflow: list[bool] = []

    def noted(arithmetic: Arithmetic) -> list[Answer]:
        answers = problem(arithmetic)
        may_underflow[:] = [x.probability for x in answers]
        return answers

    with np.errstate(under="ignore"):
        proved = _certified(noted, 20, for_floats=True, in_limbs=in_limbs)
        return _converted(proved, Wide(dtype), may_underflow)


def run(problem: Problem, arithmetic: Arithmetic) -> list[Array]:
    """Solve in one arithmetic, and convert the answers for the user."""
    results = []
    for values, infinite, probability, negative in problem(arithmetic):
        result = arithmetic.export(values, probability)
        if infinite is not None:
            result[infinite] = arithmetic.infinity
        if negative is not None and negative.any():
            result[negative] = -arithmetic.infinity
        results.append(result)
    return results


def checked(precision: Any) -> str | int | Certified:
    """One of "float32", "float64", "exact", a number of digits, or Certified."""
    if isinstance(precision, Certified) or (isinstance(precision, str) and precision in _NAMED):
        return precision
    if isinstance(precision, numbers.Integral):
        return _checked_digits(precision)
    name = np.dtype(precision).name if isinstance(precision, type | np.dtype) else precision
    if isinstance(name, str) and name in _NAMED:
        return name
    raise ChainError(
        f'{quoted(precision)} is not a precision. Use "float32", "float64", "exact", '
        "a number of digits such as 50, or Certified(50)."
    )


def _checked_digits(digits: Any) -> int:
    whole = isinstance(digits, numbers.Integral) and not isinstance(digits, bool)
    if not (whole and 1 <= digits <= MAX_DIGITS):
        raise ChainError(f"digits must be a whole number from 1 to {MAX_DIGITS:,}, not {digits!r}.")
    return int(digits)


def _certified(
    problem: Problem,
    digits: int,
    for_floats: bool = False,
    refines: bool = True,
    in_limbs: Suits = None,
) -> list[Array]:
    from numeric.arithmetic.balls import Balls

    kind = partial(Balls, digits, for_floats=for_floats)

    def rounded(x: Any) -> Decimal:
        return round_to_digits(x, digits) if isinstance(x, Fraction) else Decimal(x)

    def convert(results: list[Array]) -> list[Array]:
        return [each(rounded, exact) for exact in results]

    if _mostly_ties(problem, digits):
        with suppress(NotRational):
            return convert(evaluate(problem, "exact"))
    found = _in_intervals(problem, kind, refines, in_limbs)
    return found or _in_fractions(problem, kind, in_limbs, convert, must_prove=not for_floats)


def _in_fractions(
    problem: Problem,
    kind: Callable[..., Any],
    in_limbs: Suits,
    convert: Callable[[list[Array]], list[Array]],
    must_prove: bool,
) -> list[Array]:
    """Settle the 0 or the tie that intervals could not. An irrational input is rounded last."""
    from numeric.arithmetic.rationals import Rationals

    try:
        return convert(evaluate(problem, "exact"))
    except NotRational:
        if in_limbs and (found := _in_splits(problem, kind)):  # the 0 may not depend on it
            return found
        if must_prove:
            raise
    found = run(problem, Rationals(rounds=True))
    with suppress(Undecided), (balls := kind(_SPARE_DIGITS[1])).working():
        for rounded, answer in zip(found, problem(balls), strict=True):
            entries = zip(rounded.flat, answer.values.flat, strict=True)
            if any(x != 0 and not (ball > 0 or ball < 0 or ball == 0) for x, ball in entries):
                warn("irrational holding times cancel, so a tiny entry has no sure digit.")
    return convert(found)


def _in_intervals(
    problem: Problem, kind: Callable[..., Any], refines: bool, in_limbs: Suits
) -> list[Array] | None:
    """With more and more spare digits, until the answers are settled."""
    from numeric.arithmetic.limbs import MOST_DIGITS, Limbs

    for spare in _SPARE_FOR_FLOATS if kind(0).for_floats else _SPARE_DIGITS:
        intervals = kind(spare, refines=refines)
        if refines and intervals.digits + spare <= MOST_DIGITS and in_limbs and in_limbs():
            intervals = Limbs(intervals)
        try:
            with intervals.working(), progress.shown():
                return run(problem, intervals)
        except Unrefined:
            return _in_intervals(problem, kind, refines=False, in_limbs=in_limbs)
        except Tie:
            break
        except Undecided:
            continue
    return _in_splits(problem, kind) if in_limbs and in_limbs() else None


def _in_splits(problem: Problem, kind: Callable[..., Any]) -> list[Array] | None:
    """In short fractions plus intervals, where fractions alone would be long or do not exist."""
    from numeric.arithmetic.split import SPARE_DIGITS, Splits

    splits = Splits(kind(SPARE_DIGITS))
    with suppress(Undecided), splits.working(), progress.shown():
        return run(problem, splits)
    return None


def _mostly_ties(problem: Problem, digits: int) -> bool:
    """Whether floats show that intervals would be wasted, as on times that are all 1.25."""
    if digits > 10:
        return False
    with suppress(ArithmeticError), np.errstate(all="raise"):
        x = np.concatenate([x.ravel() for x in run(problem, _floats(np.dtype(np.float64)))])
        x = x[np.isfinite(x) & (x > 0)]
        scaled = x / 10 ** (np.floor(np.log10(x)) + 1 - digits)
        return bool(2 * np.count_nonzero(np.abs(scaled % 1 - 0.5) < 1e-14 * scaled) > len(x))
    return False


def _converted(
    results: list[Array], arithmetic: Arithmetic, may_underflow: Sequence[bool] = ()
) -> list[Array]:
    """Exact or certified results, rounded to another type."""
    answers = []
    for proved, probability in zip_longest(results, may_underflow, fillvalue=False):
        plus, minus = (np.asarray(proved == x, dtype=bool) for x in (math.inf, -math.inf))
        finite = Numbers.from_fractions(each(Fraction, np.where(plus | minus, 0, proved)))
        answers.append(Answer(arithmetic.array(finite), plus | minus, bool(probability), minus))
    return run(lambda _: answers, arithmetic)
