"""The one reader."""

import errno
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from numeric.arithmetic.numbers import Numbers
from numeric.chain import Chain
from numeric.checks.rows import ROUNDING
from numeric.errors import ChainError, Remedy, RowSumError, listed, quoted, warn
from numeric.files.decoding import decode
from numeric.files.formats.detection import (
    BINARY_READERS,
    FORMATS,
    TEXT_READERS,
    binary_format,
    text_format,
)
from numeric.files.source import Options, Source
from numeric.limits import require_memory
from numeric.matrices import elementwise, entries, row_sums

C = TypeVar("C")

FILE_SUFFIX = re.compile(r"\.[A-Za-z]\w{1,4}$")


def read(
    source: Any,
    holding: Any = None,
    states: Any = None,
    repair: str | None = None,
    *,
    rates: bool | None = None,
    transpose: bool = False,
    table: int | str | None = None,
    labels: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
) -> Chain:
    """A chain from a file, or from a typed matrix. The digits written reach it unrounded.

    Parameters
    ----------
    source : path, open file, or str
        Delimited text, an edge list, .xlsx, MatrixMarket, .npy, .npz, .mat, JSON or .tra; or a
        matrix as MATLAB, Python, Mathematica or LaTeX would have it.
    holding : vector, matrix or str, optional
        As for `Chain`, or the name of a column or variable in the file.
    states, repair, transpose
        As for `Chain`.
    rates : bool, optional
        Whether the entries are rates. By default they are not, unless the file says so.
    table : int or str, optional
        Which of several, from 1, or the name of a sheet or variable.
    labels : {"both", "rows", "columns", "none"}, optional
    decimal : {".", ","}, optional
    encoding, format : str, optional
        These four are found from the file. An error names the one that is needed.

    Returns
    -------
    Chain

    Examples
    --------
    >>> read("[0.9 0.1; 1/3 2/3]").P[1]
    array([Fraction(1, 3), Fraction(2, 3)], dtype=object)
    """
    options = Options(table, labels, decimal, encoding, format, rates, holding, transpose)
    with named(source):
        return build(Chain, load(source, options), states, repair, transpose)


@contextmanager
def named(source: Any) -> Iterator[None]:
    """Put the file's name before any error."""
    try:
        yield
    except ChainError as error:
        name = getattr(source, "name", None) if hasattr(source, "read") else source
        if not isinstance(name, str | os.PathLike) or is_typed(name):
            raise
        raise error.within(os.fspath(name)) from None


def load(source: Any, options: Options) -> Source:
    """What the source holds, with the user's word on rates and holding times added."""
    if options.format not in (None, *FORMATS):
        raise ChainError(f"{quoted(options.format)} is not a format. Use {listed(FORMATS, 12)}.")
    data, suffix = contents(source)
    format = options.format or binary_format(data)
    if isinstance(data, str):
        if format in BINARY_READERS:
            raise ChainError(
                f'this is text. For {format}, give a path, or a file opened with "rb".'
            )
        data, options = data.encode(errors="replace"), replace(options, encoding="utf-8")
    if format in BINARY_READERS:
        found = BINARY_READERS[format](data, options)
    else:
        text = decode(data, options.encoding)
        del data
        found = TEXT_READERS[format or text_format(text, suffix)](text, options)

    if None not in (options.rates, found.rates) and options.rates != found.rates:
        kind = "rates" if found.rates else "probabilities"
        raise ChainError(
            f"the file says that it holds {kind}.",
            Remedy({"rates": found.rates}, meaning="or nothing"),
        )
    found = replace(found, rates=bool(options.rates or found.rates))
    if options.holding is None or (
        isinstance(options.holding, str) and options.holding == found.holding_name
    ):
        return found
    return replace(found, holding=options.holding, higher_moments=None)


def build(
    kind: Callable[..., C], found: Source, states: Any, repair: str | None, transpose: bool
) -> C:
    """A chain of either package."""
    matrix = found.matrix
    if isinstance(matrix, Numbers) and (kind is not Chain or has_formulas(found)):
        matrix = _percentages(found, transpose).written()
    elif isinstance(matrix, Numbers | np.ndarray):
        matrix = _percentages(found, transpose)
    states = found.states if states is None else states
    rowless = listed(found.rowless, show=quoted)
    if not found.rates:
        more = {"higher_moments": found.higher_moments, "transpose": transpose}
        try:
            return kind(matrix, found.holding, states, repair, **more)
        except RowSumError as error:
            if not rowless:
                raise
            raise RowSumError(
                *error.parts,
                f" But {rowless} has no row, and counts as a state.",
                Remedy({"holding": found.rowless[0]}, "If it is a column of holding times,"),
            ) from None
    if rowless:  # with probabilities, the chain gives this warning
        warn(f"taken as absorbing, having no row: {rowless}.")
    if found.holding is not None:
        raise ChainError(
            "rates set their own holding times. Leave those out, or give probabilities."
        )
    return kind.from_rates(matrix, states, repair, transpose=transpose)  # type: ignore[attr-defined]


def has_formulas(found: Source) -> bool:
    """Whether a cell of the matrix is not a number."""
    return isinstance(found.matrix, Numbers) and bool(np.isnan(entries(found.matrix.approx)).any())


def contents(source: Any) -> tuple[bytes | str, str]:
    """The data, and the suffix that hints at its format."""
    if hasattr(source, "read"):
        try:
            return source.read(), Path(str(getattr(source, "name", ""))).suffix.lower()
        except UnicodeError:
            raise ChainError(
                'it is not in the encoding that it was opened with. Open it with "rb".'
            ) from None
    if not isinstance(source, str | os.PathLike):
        raise ChainError(
            f"a {type(source).__name__} is not a path, a file or a typed matrix. Use Chain."
        )
    if is_typed(source):
        return str(source), ".typed"
    try:
        require_memory(
            10.0 * os.path.getsize(source), "reading it", "Save it as .npy, or in a sparse format."
        )
        return Path(source).read_bytes(), Path(source).suffix.lower()
    except (OSError, ValueError) as error:
        if isinstance(error, ChainError):
            raise
        missing = getattr(error, "errno", None) == errno.ENOENT
        reason = (
            "there is no such file"
            if missing
            else f"it cannot be read ({getattr(error, 'strerror', error)})"
        )
        raise ChainError(f"{reason}.") from None


def is_typed(source: Any) -> bool:
    """Whether it is a matrix itself, and not the name of a file."""
    if not isinstance(source, str) or os.path.exists(source) or FILE_SUFFIX.search(source):
        return False
    return bool(re.search(r"[\[{;\n]", source))


@np.errstate(all="ignore")
def _percentages(found: Source, transpose: bool) -> Any:
    """The matrix, over 100 if most of its rows sum to that."""
    matrix = found.matrix
    approx = matrix.approx if isinstance(matrix, Numbers) else matrix
    if found.rates or len(approx.shape) != 2 or entries(approx).dtype.kind not in "iuf":
        return matrix
    sums = row_sums(approx.T if transpose else approx)
    hundreds = np.abs(sums / 100 - 1) <= ROUNDING
    if 2 * hundreds.sum() <= np.count_nonzero(sums) or not np.isfinite(sums).all():
        return matrix
    numbers = (
        matrix
        if isinstance(matrix, Numbers)
        else Numbers(matrix.astype(float) if matrix.dtype.kind != "f" else matrix, None, "decimal")
    )

    def scaled(values: Any) -> Any:
        return np.where(np.abs(values) < 1e-320, values, values / 100)  # a tiny entry stays an edge

    return numbers.derived(
        elementwise(scaled, numbers.float64()),
        lambda exact: elementwise(lambda a: a * Fraction(1, 100), exact),
    )
