"""Telling the text of a family from that of a chain, without importing sympy."""

import os
import re

RANGE = re.compile(r"\s*([^\s=;:,\[]+)\s*=([^=;:,\n.\[]+)\.{2,3}([^=;:,\n.]+)(?:[;\n]|$)")
_LONGEST_FILE = 100_000  # bytes


def text_of_family(given: str) -> str | None:
    """The input, or the contents of the file that it names, if that starts with a range."""
    if os.path.isfile(given) and os.path.getsize(given) <= _LONGEST_FILE:
        try:
            with open(given, encoding="utf-8-sig") as file:
                given = re.sub(r"(?m)#.*", "", file.read())
        except (OSError, UnicodeError):  # the reader of chains will say what is wrong
            return None
    return given if RANGE.match(given) else None
