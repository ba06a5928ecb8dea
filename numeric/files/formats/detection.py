"""Which format a file has, from its contents, and the reader of each."""

import re
from collections.abc import Callable

from numeric.errors import ChainError
from numeric.files.formats import (
    arrays,
    delimited,
    equations,
    excel,
    json_chain,
    matrix_market,
    prism,
    typed,
)
from numeric.files.formats.binary import members
from numeric.files.source import Options, Source

TEXT_READERS: dict[str, Callable[[str, Options], Source]] = {
    "csv": delimited.read,
    "edges": delimited.read,
    "inline": typed.read,
    "latex": equations.read,
    "json": json_chain.read,
    "mtx": matrix_market.read,
    "tra": prism.read,
}
BINARY_READERS: dict[str, Callable[[bytes, Options], Source]] = {
    "xlsx": excel.read,
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "mat": arrays.read_mat,
}
FORMATS = (*TEXT_READERS, *BINARY_READERS)


def binary_format(data: bytes | str) -> str | None:
    if isinstance(data, str):
        return None
    if data.startswith(b"PK\x03\x04"):
        names = members(data)
        if "xl/workbook.xml" in names:
            return "xlsx"
        if all(name.endswith(".npy") for name in names):
            return "npz"
        raise ChainError(
            "this archive is neither .xlsx nor .npz. Unpack it, or save it as one of those."
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ChainError("this is an old or a locked Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    return "mat" if re.match(rb"MATLAB \d\.\d MAT", data) else None


def text_format(text: str, suffix: str) -> str:
    start = text[:2000].lstrip()
    if start.lower().startswith("%%matrixmarket") or suffix == ".mtx":
        return "mtx"
    if prism.KIND.match(start) or suffix == ".tra":
        return "tra"
    if suffix == ".json" or re.match(r'(\[\s*)?\{\s*"', start):
        return "json"
    if equations.recognised(text):
        return "latex"
    one_line = suffix == ".typed" and "\n" not in text.strip()
    return "inline" if one_line or typed.recognised(text) else "csv"
