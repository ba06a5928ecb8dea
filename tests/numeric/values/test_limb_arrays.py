"""Every operation on a LimbArray encloses what fractions give, and is not needlessly wide."""

import operator
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from hypothesis import given
from hypothesis import strategies as st

from numeric.values.failures import Undecided
from numeric.values.limbs import conversion
from numeric.values.limbs.array import MOST_PLACES, LimbArray
from numeric.values.limbs.integers import BASE
from numeric.values.scalars import decimal_context, round_to_digits

# Limbs at the ends of their range make the longest carries.
LIMB = st.sampled_from([0, 1, -1, BASE // 2, -BASE // 2, BASE - 1]) | st.integers(-BASE, BASE)
NUMBER = st.builds(
    lambda limbs, below, power: (
        Fraction(sum(x * BASE**s for s, x in enumerate(limbs)), below) * Fraction(10) ** power
    ),
    st.lists(LIMB, max_size=12),
    st.sampled_from([1, 1, 2, 3, 7**40]),
    st.integers(-40, 40) | st.sampled_from([-900, 900]),
)
PLACES = st.sampled_from([4, 9, MOST_PLACES])
PAIRS = st.lists(st.tuples(NUMBER, NUMBER), min_size=1, max_size=8)


def read(values, places):
    return conversion.from_written(np.array(values, dtype=object), False, places)


def widened(x, radius):
    return LimbArray.of(x.limbs, x.exponent, x.radius + radius * ~x.is_zero(), x.places)


def ends(x):
    """The two ends of each interval, as fractions."""
    result = []
    for k in np.ndindex(x.shape):
        unit = 0 if x.is_zero()[k] else Fraction(BASE) ** int(x.exponent[k])
        middle = sum(Fraction(int(limb[k]), BASE**s) for s, limb in enumerate(x.limbs))
        result.append([unit * (middle + side * Fraction(x.radius[k])) for side in (-1, 1)])
    return result


def assert_encloses(x, truth, sizes=None):
    for k, ((low, high), value) in enumerate(zip(ends(x), truth, strict=True)):
        assert low <= value <= high
        assert sizes is None or (high - low) * BASE**x.places <= 1000 * abs(sizes[k])


@given(st.lists(NUMBER, max_size=8), PLACES)
def test_fractions_are_read(values, places):
    assert_encloses(read(values, places), values, values)


@pytest.mark.parametrize("count", [5, 600])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, object])
def test_floats_are_read_as_they_are_meant(count, binary, dtype):
    rng = np.random.default_rng(count)
    values = (rng.normal(size=count) * 10.0 ** rng.integers(-30, 30, count)).astype(dtype)
    values[1] = 0
    meant = [Fraction(*x.as_integer_ratio()) if binary else Fraction(str(x)) for x in values]
    found = conversion.from_written(values, binary, 9)
    assert_encloses(found, meant, meant)
    assert binary or not found.radius.any()


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.uint64])
def test_integers_are_read_exactly(dtype):
    values = np.array([0, 1, np.iinfo(dtype).min, np.iinfo(dtype).max], dtype)
    assert_encloses(conversion.from_written(values, False, 4), values.tolist(), [0] * 4)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@given(pairs=PAIRS, places=PLACES, radius=st.sampled_from([0, 1e-22, 0.01]))
def test_arithmetic_encloses_the_results_for_both_ends(operation, pairs, places, radius):
    pairs = [(a, b or Fraction(1, 3) * (operation is operator.truediv)) for a, b in pairs]
    a, b = (widened(read(x, places), radius) for x in zip(*pairs, strict=True))
    found = operation(a, b)
    for i, j in np.ndindex(2, 2):
        corners = [operation(x[i], y[j]) for x, y in zip(ends(a), ends(b), strict=True)]
        assert_encloses(found, corners)
    if not radius:
        is_sum = operation in (operator.add, operator.sub)
        sizes = [abs(x) + abs(y) if is_sum else operation(x, y) for x, y in pairs]
        assert_encloses(found, [operation(*pair) for pair in pairs], sizes)


@given(PAIRS, NUMBER.filter(bool), PLACES)
def test_sums_and_broadcasts(pairs, single, places):
    exact = np.array(pairs)
    x, one = read(pairs, places), read([single], places)
    assert_encloses(x.sum(keepdims=True), [exact.sum()], [10 * np.abs(exact).sum()])
    assert_encloses(np.add.reduce(x, axis=1), exact.sum(axis=1))
    starts = np.arange(0, len(pairs), 3)
    assert_encloses(np.add.reduceat(x, starts), np.add.reduceat(exact, starts).flat)
    assert_encloses(x @ x[0], exact @ exact[0])
    assert_encloses(x.positive_part(), [max(value, 0) for value in exact.flat])
    for operation in (operator.add, operator.mul, operator.truediv):
        assert_encloses(operation(x, one), operation(exact, single).flat)


def test_a_divisor_that_may_be_zero_is_undecided():
    third = read([Fraction(1, 3)], 9)
    for divisor in (third - third, read([0], 9), widened(third, BASE)):
        with pytest.raises(Undecided):
            third / divisor


def test_an_assignment_changes_no_other_array():
    x = read([1, 2, 3], 4)
    part, copy = x[:2], x.copy()
    x[np.array([True, False, True])] = read([Fraction(1, 7)], 4)
    assert_encloses(x, [Fraction(1, 7), 2, Fraction(1, 7)])
    assert_encloses(np.concatenate([part, copy]), [1, 2, 1, 2, 3], [0] * 5)


def test_what_it_cannot_do_is_an_error():
    x = read([1, 2], 4)
    for attempt in (np.asarray, np.sqrt, np.cumsum, np.maximum.reduce, bool, lambda x: x == 0):
        with pytest.raises(TypeError):
            attempt(x)


@given(st.lists(NUMBER, max_size=8), st.sampled_from([0, 1e-30, 1e-3]))
def test_balls_enclose_both_ends(values, radius):
    def exact(x):
        mantissa, exponent = map(int, x.man_exp())
        return mantissa * Fraction(2) ** exponent

    x = widened(read(values, 9), radius)
    with ctx.workprec(200):
        for ball, both in zip(conversion.to_balls(x), ends(x), strict=True):
            assert all(abs(exact(ball.mid()) - end) <= exact(ball.rad()) for end in both)


@given(st.lists(NUMBER, max_size=8), st.integers(1, 40), st.integers(-3, 3))
def test_a_settled_decimal_is_the_rounding_of_both_ends(values, digits, width):
    x = widened(read(values, 9), 10.0 ** (width - digits))
    decimals, is_settled = conversion.to_decimals(x, decimal_context(digits))
    for k in np.flatnonzero(is_settled):
        assert {repr(round_to_digits(end, digits)) for end in ends(x)[k]} == {repr(decimals[k])}


@pytest.mark.parametrize("digits", [1, 5, 6, 7, 12, 30])
@pytest.mark.parametrize("power", range(-7, 1))
def test_values_around_a_power_of_ten_are_settled_unless_they_tie(digits, power):
    steps = [Fraction(k, 4 * 10**digits) for k in range(-9, 30)]
    values = [sign * (1 + x) * Fraction(10) ** power for x in steps for sign in (1, -1)]
    decimals, is_settled = conversion.to_decimals(read([*values, 0], 9), decimal_context(digits))
    truth = [round_to_digits(x, digits) for x in values] + [Decimal(0)]
    ties = [x in (Fraction(k, 2 * 10**digits) for k in (-3, -1, 10)) for x in steps for _ in "+-"]
    assert list(~is_settled) == [*ties, False]
    assert all(repr(decimals[k]) == repr(truth[k]) for k in np.flatnonzero(is_settled))


def test_an_interval_that_reaches_the_finer_digits_below_one_is_not_settled():
    x = widened(read([1], 9), 0.002)  # to 3 digits its ends are 0.998 and 1.00
    assert not conversion.to_decimals(x, decimal_context(3))[1].any()


def test_an_interval_around_zero_or_a_vast_exponent_is_not_settled():
    one, zero = np.ones(1, int), np.zeros(1, int)
    for x in (LimbArray.of([zero], 0, 1e-50, 9), LimbArray.of([one], -(10**6), 0, 9)):
        assert not conversion.to_decimals(x, decimal_context(3))[1].any()
