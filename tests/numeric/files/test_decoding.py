"""Bytes to text."""

import contextlib

import pytest
from samples import ROWS, read

from numeric import ChainWarning


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    data = (",é,b,c\n" + ROWS.replace("a", "é")).encode(encoding)
    with (
        pytest.warns(ChainWarning, match="1252")
        if encoding == "cp1252"
        else contextlib.nullcontext()
    ):
        assert read(data).states == ("é", "b", "c")
    assert read(",я\nя,1".encode("cp1251"), encoding="cp1251").states == ("я",)
