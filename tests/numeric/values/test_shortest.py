"""The decimals of many floats at once are those that `repr` prints."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from numeric.values.limbs.conversion import shortest_decimals

RNG = np.random.default_rng(0)
ANY_BITS = RNG.integers(0, 0x7FF0 << 48, 5000).view(np.float64)
POWERS = np.array(
    [float(f"1e{k}") for k in range(-323, 309)] + [2.0**k for k in range(-1074, 1023)]
)
KINDS = {
    "chances": RNG.random(5000),
    "any bits": ANY_BITS,
    "short": -RNG.random(5000).round(7),
    "15 digits": np.array([float(f"{x:.15g}") for x in ANY_BITS]),
    "16 digits": np.array([float(f"{x:.16g}") for x in ANY_BITS]),
    "integers, with ties at the ends of a gap": RNG.integers(2**52, 2**58, 5000).astype(float),
    "binary fractions, with ties between decimals": RNG.integers(0, 2**20, 5000) / 2**20,
    "powers": POWERS,
    "beside powers": np.concatenate([np.nextafter(POWERS, 0), np.nextafter(POWERS, np.inf)]),
}


def assert_as_printed(values):
    whole, tens = shortest_decimals(values)
    found = [Decimal(f"{m}e{e}") for m, e in zip(whole, tens, strict=True)]
    assert found == [Decimal(repr(x)) for x in values.tolist()]


@pytest.mark.parametrize("kind", KINDS)
def test_they_are_the_printed_ones(kind):
    assert_as_printed(KINDS[kind])


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)))
def test_any_floats(values):
    assert_as_printed(np.array(values, dtype=float))
