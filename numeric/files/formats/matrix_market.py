"""MatrixMarket. scipy's reader would round the decimals."""

import re

import numpy as np

from numeric.errors import ChainError, quoted
from numeric.files.source import Options, Source
from numeric.files.tables import triples
from numeric.limits import require_room_for_states

_BANNER = re.compile(
    r"\S+ \S+ (coordinate|array) (real|double|(unsigned-)?integer|pattern) (general|symmetric)"
)


def read(text: str, options: Options) -> Source:
    banner = text.lstrip().partition("\n")[0]
    words, lines = banner.lower().split(), triples.fields(text, "%")
    if not (lines and _BANNER.fullmatch(" ".join(words))):
        raise ChainError(
            f"{quoted(banner)} does not start a real matrix that is general or symmetric."
        )
    listed, symmetric = words[2] == "coordinate", words[4] == "symmetric"
    form = "rows columns entries" if listed else "rows columns"
    triples.require_fields(lines[:1], [len(form.split())], form)
    (number, size), *lines = lines
    n, width = (triples.count(x, number) for x in size[:2])
    if n != width:
        raise ChainError(
            f"the matrix has {n:,} rows and {width:,} columns, and a chain needs as many of each."
        )
    require_room_for_states(n)
    if listed:
        pattern = words[3] == "pattern"
        form = "row column" if pattern else "row column value"
        triples.require_fields(lines, [len(form.split())], form)
        triples.require_count(triples.count(size[2], number, "entries"), len(lines))
        rows, cols = triples.coordinates(lines, 1, n)
        texts = ["1" if pattern else cells[2] for _, cells in lines]
    else:
        texts = [cell for _, cells in lines for cell in cells]
        triples.require_count(n * (n + 1) // 2 if symmetric else n * n, len(texts))
        cols, rows = np.triu_indices(n) if symmetric else np.divmod(np.arange(n * n), n)
    if symmetric:
        mirrored = np.flatnonzero(rows != cols)
        rows, cols = np.r_[rows, cols[mirrored]], np.r_[cols, rows[mirrored]]
        texts += [texts[k] for k in mirrored]
    return Source(triples.from_triples(n, rows, cols, texts))
