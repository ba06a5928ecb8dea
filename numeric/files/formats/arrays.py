"""NumPy's .npy and .npz, and MATLAB's .mat. A pickle is never loaded."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np

from numeric.errors import ChainError, quoted
from numeric.files.formats.binary import damaged, members
from numeric.files.source import Options, Source, choose
from numeric.limits import MAX_STATES, require_memory


def read_npy(data: bytes, options: Options) -> Source:
    with damaged("a NumPy file"):
        return Source(_array(io.BytesIO(data), len(data)))


def read_npz(data: bytes, options: Options) -> Source:
    names = members(data)
    with damaged("a NumPy archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        arrays = {
            name.removesuffix(".npy"): _array(archive.open(name), archive.getinfo(name).file_size)
            for name in names
        }
        if {"format", "shape", "data"} <= set(arrays):
            from scipy.sparse import load_npz

            if arrays["shape"].max() > MAX_STATES:
                raise ChainError(
                    f"it declares {arrays['shape'].max():,} states; the limit is {MAX_STATES:,}."
                )
            return Source(_sound(load_npz(io.BytesIO(data))))
    return _from_variables(arrays, options)


def read_mat(data: bytes, options: Options) -> Source:
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise ChainError("this is a MATLAB 7.3 file. Save it again with save(name, '-v7').")
    with damaged("a MATLAB file"):
        for name, shape, kind in whosmat(io.BytesIO(data)):
            size = 8.0 * (max(shape) if kind == "sparse" else math.prod(map(int, shape)))
            require_memory(
                size, f"the variable {quoted(name)}", "Save the matrix alone, as sparse."
            )
        variables = {
            k: _sound(x)
            for k, x in loadmat(io.BytesIO(data), spmatrix=False).items()
            if k[:2] != "__"
        }
    return _from_variables(variables, options)


def _array(file: IO[bytes], size: int) -> Any:
    """The header is read first, since it may claim any shape."""
    form = np.lib.format
    header = (
        form.read_array_header_1_0
        if form.read_magic(file) == (1, 0)
        else form.read_array_header_2_0
    )
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise ChainError(
            "it holds pickled objects, which are never loaded. Save an array of numbers or text."
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ChainError(f"it declares the shape {shape}, and is too short for that.")
    file.seek(0)
    return form.read_array(file, allow_pickle=False)


def _sound(matrix: Any) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _from_variables(variables: dict[str, Any], options: Options) -> Source:
    """The square one. Others may be named holding or mu, and states or labels."""
    named = options.holding if isinstance(options.holding, str) else None
    times = next(
        (k for k in (named, "holding", "mu") if k in variables and k != options.table), None
    )
    squares = {
        name: x
        for name, x in variables.items()
        if name != times
        and len(x.shape) == 2
        and x.shape[0] == x.shape[1]
        and x.dtype.kind in "biufcU"
    }
    squares = {k: x for k, x in squares.items() if x.shape[0] > 1 or k == options.table} or squares
    if not squares:
        shapes = ", ".join(
            f"{quoted(name)} is {x.shape}" for name, x in list(variables.items())[:8]
        )
        raise ChainError(f"there is no square matrix in it: {shapes or 'it is empty'}.")
    found = [(k, f"{quoted(k)}, {x.shape[0]}×{x.shape[0]}", x) for k, x in squares.items()]
    names = variables.get("states", variables.get("labels"))
    states = None if names is None else [_name(x) for x in np.ravel(names)]
    matrix = choose(found, options.table, "matrices")
    return Source(matrix, states, variables.get(times or ""), holding_name=times)


def _name(cell: Any) -> str:
    """MATLAB wraps each text in an array, pads with spaces, and has only floats."""
    value = np.ravel(cell)[0] if np.size(cell) else ""
    return f"{value:g}" if isinstance(value, np.floating) else str(value).strip()
