"""No input exhausts the machine, or ends in anything but a chain or a ChainError."""

import contextlib
import io
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import BARE, COORDINATES, MTX, ROWS, read

import numeric
import symbolic_mrp
from numeric import ChainError, ChainWarning


@pytest.mark.parametrize(
    "text",
    [
        MTX + "coordinate real general\n1000000000000 1000000000000 1\n1 1 1",
        MTX + "array real general\n1000000 1000000\n1",
        "# Transitions (DTMC)\n1000000000000 1\n0 0 1",
        "dtmc\n0 1000000000000 1",
        "1,1e999999999\n0,1",
        "[" * 10_000 + "]" * 10_000,
        '{"P": ' + "[" * 10_000 + "]" * 10_000 + "}",
        b"\x93NUMPY\x01\x00F\x00"
        + b"{'descr': '<f8', 'fortran_order': False, 'shape': (9999999, 9999999)}".ljust(70),
    ],
)
def test_limits_are_refused_in_little_memory(text):
    read(BARE)  # the imports
    tracemalloc.start()
    try:
        with pytest.raises(ChainError):
            read(text)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


PIECES = st.sampled_from(
    [
        *'0 1 .5 0,5 1/2 - a b 1-p total mu from to weight % # e9 " [ ] { } : & \\\\ ( )'.split(),
        *",;\t |\n\n\n",
        ",",
        ",",
        BARE,
        ROWS,
        ",a,b,c\n",
        "dtmc\n",
        '{"P":',
        '"states":',
        '"holding":',
        MTX + "coordinate real general\n",
        COORDINATES,
    ]
)


@settings(max_examples=1500)
@given(
    st.one_of(st.lists(PIECES, max_size=25).map("".join), st.binary(max_size=30)),
    st.sampled_from([None, None, None, "edges", "json", "inline", "tra"]),
)
def test_any_input_gives_a_chain_or_a_chain_error(text, format):
    data = text.encode() if isinstance(text, str) else text
    for package in (numeric, symbolic_mrp):
        with (
            contextlib.suppress(ChainError),
            warnings.catch_warnings(action="ignore", category=ChainWarning),
        ):
            chain = package.read(io.BytesIO(data), format=format)
            assert np.shape(chain.P) == (len(chain), len(chain))
