"""Which format a file has, from its contents, and the reader of each."""

import re
from collections.abc import Callable

from numeric.errors import ChainError
from numeric.files.contents import members
from numeric.files.formats import (
    arrays,
    delimited,
    drn,
    equations,
    excel,
    json_chain,
    matrix_market,
    prism,
    typed,
)
from numeric.files.source import Options, Source

TEXT_READERS: dict[str, Callable[[str, Options], Source]] = {
    "csv": delimited.read,
    "edges": delimited.read,
    "inline": typed.read,
    "latex": equations.read,
    "json": json_chain.read,
    "mtx": matrix_market.read,
    "tra": prism.read,
    "drn": drn.read,
}
BINARY_READERS: dict[str, Callable[[bytes, Options], Source]] = {
    "xlsx": excel.read,
    "npy": arrays.read_npy,
    "npz": arrays.read_npz,
    "mat": arrays.read_mat,
}
FORMATS = (*TEXT_READERS, *BINARY_READERS)


# Formats that we know and do not read: how each starts, its name, and what to do.
_SAVE = "Save the matrix as CSV, .npy or MatrixMarket."
_CONVERT = "Save it as .xlsx or CSV."
_EXPORT = "Export its transitions as .tra or .drn."
_LOAD_GRAPH = "Load it with networkx for Chain.from_edges, or save its edges as CSV."
_NOT_READ = [
    (rb"\xd0\xcf\x11\xe0", "an old or a locked Excel file", _CONVERT),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file", _CONVERT),
    (rb"\x89HDF", "an HDF5 file", _SAVE),
    (rb"PAR1\x15", "a Parquet file", _SAVE),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _SAVE),
    (rb"SQLite format 3", "an SQLite database", _SAVE),
    (rb"%PDF-", "a PDF", "Copy the table out of it."),
    (rb"\x80[\x02-\x05]", "a pickle", _SAVE),
    (rb"RD[XA][23]\n|X\n\0\0\0[\2\3]", "an RData or RDS file", _SAVE),
    (rb"<stata_dta>|\$FL[23]@", "a Stata or SPSS file", _SAVE),
    (rb'.*"jani-version"', "a JANI model", _EXPORT),
    (rb"(.*\n)?\s*module\s+\w+\s.*(->|endmodule|\sinit\s)", "a model in PRISM's language", _EXPORT),
    (rb'(# Labels\s+)?0="init"|#DECLARATION', "a .lab file of labels", "Give the .tra beside it."),
    (
        rb"# (States\s+\(|Reward structure|(State|Transition) rewards)",
        "a file of PRISM's states or rewards",
        "Give the .tra.",
    ),
    (rb".*<(graphml|gexf)\b", "a GraphML or GEXF file", _LOAD_GRAPH),
    (rb"\s*(strict\s+)?(di)?graph\b[^,;\n]*\s*[{\[]", "a DOT or GML graph", _LOAD_GRAPH),
]


def binary_format(data: bytes | str, suffix: str) -> str | None:
    """The name of the binary format that the data has, or None for text."""
    if isinstance(data, str):
        return None
    for start, name, remedy in _NOT_READ:
        if re.match(start, data[:2000], re.S):
            raise ChainError(f"this is {name}, which is not read as a chain. {remedy}")
    if data.startswith(b"PK\x03\x04"):
        names = members(data)
        if "xl/workbook.xml" in names:
            return "xlsx"
        if all(name.endswith(".npy") for name in names):
            return "npz"
        raise ChainError(
            "this archive is neither .xlsx nor .npz. Unpack it, or save it as one of those."
        )
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    is_version_4 = suffix in (".mat", "") and re.match(
        rb"(..\0\0|\0\0..).{8}\0\0\0.{5}[A-Za-z]\w*\0", data[:99], re.S
    )
    return "mat" if is_version_4 or re.match(rb"MATLAB \d\.\d MAT", data) else None


def text_format(text: str, suffix: str) -> str:
    start = text[:2000].lstrip()
    if start.lower().startswith("%%matrixmarket") or suffix == ".mtx":
        return "mtx"
    if drn.recognised(text) or suffix == ".drn":
        return "drn"
    if prism.KIND.match(start) or suffix in (".tra", ".pexp"):
        return "tra"
    if suffix == ".json" or re.match(r'(\[\s*)?\{\s*"', start):
        return "json"
    if equations.recognised(text):
        return "latex"
    one_line = suffix == ".typed" and "\n" not in text.strip()
    return "inline" if one_line or typed.recognised(text) else "csv"
