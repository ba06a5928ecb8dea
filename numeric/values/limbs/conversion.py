"""Numbers into a LimbArray, and out of it."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb

from numeric.matrices import Array, Mask
from numeric.values.limbs import integers
from numeric.values.limbs.array import OUTWARD, LimbArray
from numeric.values.limbs.integers import BASE, DIGITS, Fixed
from numeric.values.numbers import distinct_entries, each, each_distinct
from numeric.values.pairs import two_product
from numeric.values.scalars import Irrational, to_ratio

_TENS = 10 ** np.arange(19)
_THREE_DIGITS = np.array([b"%03d" % k for k in range(1000)])
_LOG2 = np.array([19.931568569324174, 1.0879209048403005e-16])  # of BASE, as a sum of two floats
_EXPONENTS = 6000  # of BASE, in a table: an entry so far below the largest is as good as 0
_SAMPLE = 256  # floats, which show whether a chain's weights repeat

_MOST_TENS = 270  # beyond which a product of pairs may leave the range of floats
_CLOSE = 1e-6  # to a boundary; t itself is good to about 1e-14


def from_written(values: Array, binary: bool, places: int) -> LimbArray:
    """Checked input. A float is the decimal that prints it, unless it is `binary`."""
    flat = values.ravel()
    if flat.dtype == np.float64 and 2 * len(np.unique(flat[:_SAMPLE])) > _SAMPLE:
        return _from_floats(flat, binary, places).reshape(values.shape)
    distinct, which = distinct_entries(values)
    if distinct.dtype == np.float64:
        return _from_floats(distinct, binary, places)[which]
    if distinct.dtype.kind == "i":
        return from_integers(distinct, places)[which]
    ratios = np.array([to_ratio(x, binary) for x in distinct], dtype=object).reshape(-1, 2)
    result = from_integers(ratios[:, 0], places) / from_integers(ratios[:, 1], places)
    if Irrational in map(type, distinct):
        radii = [10.0 ** -min(x.digits, 300) if type(x) is Irrational else 0 for x in distinct]
        result = result * LimbArray.of([np.ones(len(radii), np.int64)], 0, radii, places)
    return result[which]


def _from_floats(values: Array, binary: bool, places: int) -> LimbArray:
    if not binary:
        whole, tens = shortest_decimals(values)
        exponent, high = tens // DIGITS, whole // BASE
        scale = _TENS[tens - DIGITS * exponent]
        return LimbArray.of([high * scale, (whole - BASE * high) * scale], exponent + 1, 0, places)
    mantissas, twos = np.frexp(values)
    powers = each_distinct(lambda k: Fraction(2) ** (int(k) - 53), twos)
    whole = np.ldexp(mantissas, 53).astype(np.int64)
    return from_integers(whole, places) * from_written(powers, binary, places)


@np.errstate(all="ignore")
def shortest_decimals(values: Array) -> tuple[Array, Array]:
    """Integers m and e for a vector of finite float64s, such that each prints as m × 10^e.

    Scale a float to t, with 17 digits before the point. The numbers that round to it are those
    within some h of t, where 1/2 < h < 12. So they include an integer, and at most one multiple of
    100. Its shortest decimal is that multiple; or else the nearest multiple of 10, if that is close
    enough; or else the nearest integer. Python's `repr` decides each close call.
    """
    sizes = np.abs(values)
    tens = np.clip(np.floor(np.log10(sizes)), -_MOST_TENS, _MOST_TENS).astype(np.int64) - 16
    high, low = (table[tens + 16 + _MOST_TENS] for table in _scales())
    t = two_product(sizes, high)
    mantissas = np.frexp(sizes)[0]
    half_gap = t.high * 2.0**-54 / mantissas
    # Below a power of 2 the floats are closer together.
    is_plain = (t.high > 1e16) & (t.high < 1e17) & (mantissas != 0.5)

    whole = np.where(is_plain, t.high, 0).astype(np.int64)
    hundreds = whole // 100 * 100
    rest, last_digits = (whole - hundreds) + (t.low + sizes * low), np.zeros_like(sizes)
    for step in (1, 10, 100):
        nearest = np.rint(rest / step) * step
        distance = np.abs(nearest - rest)
        last_digits = np.where(is_plain & (distance < half_gap), nearest, last_digits)
        is_plain &= (np.abs(distance - half_gap) > _CLOSE) & (step / 2 - distance > _CLOSE)
    whole = hundreds + last_digits.astype(np.int64)

    others, which = np.unique(sizes[~is_plain], return_inverse=True)
    printed = np.array([_printed(x) for x in others.tolist()], dtype=np.int64).reshape(-1, 2)
    whole[~is_plain], tens[~is_plain] = printed[which].T
    return np.where(values < 0, -whole, whole), tens


def _printed(value: float) -> tuple[int, int]:
    _, digits, tens = Decimal(repr(value)).as_tuple()
    return int("".join(map(str, digits))), int(tens)


@cache
def _scales() -> tuple[Array, Array]:
    """10^(16 - e) for each exponent e, as a float and what that float lacks."""
    exact = [Fraction(10) ** (16 - e) for e in range(-_MOST_TENS, _MOST_TENS + 1)]
    high = [float(x) for x in exact]
    low = [float(x - Fraction(y)) for x, y in zip(exact, high, strict=True)]
    return np.array(high), np.array(low)


def from_integers(values: Array, places: int) -> LimbArray:
    """A vector of NumPy's integers, or of Python's."""
    if -(2**62) < values.min(initial=0) and values.max(initial=0) < 2**62:
        return LimbArray.of([values.astype(np.int64)], 0, 0, places)
    values, count = values.astype(object), places + 2
    cuts = np.maximum(each(int.bit_length, values, np.int64) // math.log2(BASE) - count, 0)
    scales = each_distinct(lambda cut: BASE ** int(cut), cuts)
    whole = values // scales
    limbs: Fixed = []
    for _ in range(count):
        limbs.insert(0, (whole % BASE).astype(np.int64))
        whole //= BASE
    radius = (values % scales != 0) * float(BASE) ** -count
    return LimbArray.of([whole.astype(np.int64), *limbs], cuts.astype(int) + count, radius, places)


def to_floats(values: LimbArray, shift: Array | int = 0) -> Array:
    """Floats close to the midpoints times 2 to the `shift`."""
    return scaled(integers.to_floats(values.limbs[:4]), values.exponent, shift)


def scaled(values: Array | float, exponents: Array, shift: Array | int) -> Array:
    """Floats close to values × BASE^exponents × 2^shift."""
    last = -(-int(exponents.max(initial=0)) // 1000) * 1000
    mantissas, twos = _powers_of_base(last)
    places = np.maximum(exponents - last + _EXPONENTS - 1, 0)
    return np.ldexp(values * mantissas[places], twos[places] + shift)


@cache
def _powers_of_base(last: int) -> tuple[Array, Array]:
    """Those up to this one, each as a float times a power of 2."""
    high, low = two_product(exponents := np.arange(last + 1.0 - _EXPONENTS, last + 1), _LOG2[0])
    twos = np.rint(high)
    return np.exp2((high - twos) + (low + exponents * _LOG2[1])), twos.astype(np.int64)


def log2(values: LimbArray) -> Array:
    """Roughly the logarithms of the sizes of the midpoints."""
    return np.log2(np.abs(values.limbs[0])) + values.exponent * _LOG2[0]


def to_balls(values: LimbArray) -> Array:
    """A vector as FLINT's intervals, at its working precision."""
    limbs = _sizes(values)
    whole = map(int, _words(_signed_digits(values.limbs[0], limbs)))
    radii = values.radius * (OUTWARD * float(BASE) ** (len(limbs) - 1))
    exponents = np.where(values.is_zero(), 0, values.exponent + 1 - len(limbs))
    balls = np.fromiter(map(arb, whole, radii.tolist()), object, len(values))
    return balls * each_distinct(lambda e: arb(BASE) ** int(e), exponents)


def to_decimals(values: LimbArray, context: Context) -> tuple[Array, Mask]:
    """A vector rounded to the digits of the context; and where all of an interval rounds so.

    Each entry is scaled so that the digits to keep end with a limb. The later limbs, once they are
    balanced, are its distance from the nearest such number.
    """
    limbs = _sizes(values)
    before_point = np.searchsorted(_TENS, limbs[0], "right")  # digits, from 0 to 6
    # A new first limb takes the carry. It and the next get `leading` digits, and the others 6 each.
    kept, leading = context.prec // DIGITS + 1, context.prec % DIGITS + DIGITS
    factor, zero = _TENS[leading - before_point], np.zeros_like(before_point)
    limbs = [zero, *(x * factor for x in limbs), *[zero] * (kept - len(limbs))]
    limbs = integers.carried(limbs)
    distance = np.abs(integers.to_floats(limbs[kept : kept + 3])) / BASE
    radius = values.radius * factor * float(BASE) ** (kept - 2)
    tens = DIGITS * values.exponent + before_point - context.prec

    # Below a power of ten the digits are finer, so a radius must be under 1/20.
    is_settled = (distance + radius < 0.5 - 1e-9) & (radius < 0.04) & (np.abs(tens) < BASE)
    is_settled &= values.limbs[0] != 0
    digits = _signed_digits(values.limbs[0], integers.carried(limbs[:kept], 0))
    exponent = _signed_digits(tens, [np.abs(tens) * is_settled])
    words = _words([*digits, np.full(len(values), b"E"), *exponent])
    decimals = np.fromiter(map(context.create_decimal, words), object, len(values))
    decimals[is_zero := values.is_zero()] = Decimal(0)
    return decimals, is_settled | is_zero


def _sizes(values: LimbArray) -> Fixed:
    """The sizes of the mantissas, in limbs that are not negative."""
    sign = np.sign(values.limbs[0])
    return integers.carried([limb * sign for limb in values.limbs], 0)


def _signed_digits(signs: Array, limbs: Fixed) -> list[Array]:
    """The text of a sign, and then of three digits at a time, without leading zeros for all."""
    parts = []
    for limb in limbs:
        parts += [high := limb // 1000, limb - 1000 * high]
    while len(parts) > 1 and not parts[0].any():
        del parts[0]
    return [np.array([b"+", b"-"]).take(signs < 0), *map(_THREE_DIGITS.take, parts)]


def _words(pieces: list[Array]) -> list[str]:
    """The pieces of text of each entry, joined."""
    return np.rec.fromarrays([*pieces, np.full(len(pieces[0]), b" ")]).tobytes().decode().split()
