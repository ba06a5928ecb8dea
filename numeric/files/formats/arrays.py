"""NumPy's .npy and .npz, and MATLAB's .mat. A pickle is never loaded."""

import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from numeric.errors import ChainError, listed, quoted
from numeric.files.contents import damaged, members
from numeric.files.source import Options, Source, choose, warn_of_unused
from numeric.labels import label_of
from numeric.limits import require_memory, require_room_for_states
from numeric.threads import quietly

_SAVE_ALONE = "Save the matrix alone, as sparse."
_ONLY = ""  # the name of the array in a file that can hold only one
_LABELS = ("states", "labels", "statenames")


def read_npy(data: bytes, options: Options) -> Source:
    return Source(_of_npy(data)[_ONLY])


def read_npz(data: bytes, options: Options) -> Source:
    variables = _of_npz(data)
    return Source(variables[_ONLY]) if _ONLY in variables else _from_variables(variables, options)


def read_mat(data: bytes, options: Options) -> Source:
    return _from_variables(_of_mat(data), options)


def _of_npy(data: bytes) -> dict[str, Any]:
    with damaged("a NumPy file"):
        return {_ONLY: _array(io.BytesIO(data), len(data))}


def _of_npz(data: bytes) -> dict[str, Any]:
    names = members(data)
    with damaged("a NumPy archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        arrays = {
            name.removesuffix(".npy"): _array(archive.open(name), archive.getinfo(name).file_size)
            for name in names
        }
        if {"format", "shape", "data"} <= set(arrays):
            from scipy.sparse import load_npz

            require_room_for_states(int(arrays["shape"].max()))
            return {_ONLY: _sound(load_npz(io.BytesIO(data)))}
    return arrays


def _of_mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise ChainError("this is a MATLAB 7.3 file. Save it again with save(name, '-v7').")
    with damaged("a MATLAB file"):
        for name, shape, kind in _declared(data):
            # SciPy calls a sparse logical matrix just "logical". No dense one packs a thousandfold.
            count = math.prod(map(int, shape))
            is_sparse = kind == "sparse" or (kind == "logical" and count > 1100 * len(data))
            size = 8.0 * (max(shape) if is_sparse else count)
            require_memory(size, f"the variable {quoted(name)}", _SAVE_ALONE)
        with quietly():  # of its own names for strings and tables
            loaded = loadmat(io.BytesIO(data), spmatrix=False)
        own = (x for k, value in loaded.items() if k[:2] != "__" for x in _fields(k, value))
        return {name: _sound(x) for name, x in own}


VARIABLES = {"npy": _of_npy, "npz": _of_npz, "mat": _of_mat}  # the arrays of a file, by name


def _declared(data: bytes) -> list[Any]:
    from scipy.io import whosmat

    try:
        return whosmat(io.BytesIO(data))
    except TypeError:  # it has a MATLAB string or table, which loadmat can pass over
        return []


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A variable, or those in a struct, named as in mc.P."""
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction") or not hasattr(value, "dtype"):
        return
    if not (value.dtype.names and value.size == 1):
        yield name, value
        return
    for field in value.dtype.names:
        yield from _fields(f"{name}.{field}", value.flat[0][field])


def _array(file: IO[bytes], size: int) -> Any:
    """Load a .npy array, after checking that the file can hold the shape that it declares."""
    form = np.lib.format
    is_first_version = form.read_magic(file) == (1, 0)
    header = form.read_array_header_1_0 if is_first_version else form.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.hasobject:
        raise ChainError(
            "it holds pickled objects, which are never loaded. Save an array of numbers or text."
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ChainError(f"it declares the shape {shape}, and is too short for that.")
    file.seek(0)
    return form.read_array(file, allow_pickle=False)


def _sound(matrix: object) -> Any:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _from_variables(variables: dict[str, Any], options: Options) -> Source:
    """Take the square variable as the matrix, with any named holding or mu, states or labels."""
    times = _times_among(variables, options)
    squares = {k: x for k, x in variables.items() if k != times and _is_square(x)}
    squares = {k: x for k, x in squares.items() if x.shape[0] > 1 or k == options.table} or squares
    if not squares:
        shapes = listed([f"{quoted(name)} is {x.shape}" for name, x in variables.items()])
        raise ChainError(f"there is no square matrix in it: {shapes or 'it is empty'}.")
    found = [
        (k if k == options.table else _last(k), f"{quoted(k)}, {x.shape[0]}×{x.shape[0]}", k)
        for k, x in squares.items()
    ]
    key = choose(found, options.table, "matrices")
    if variables[key].shape == (1, 1) and len(variables) > 1 and options.table is None:
        raise ChainError(
            f"its only square matrix, {quoted(key)}, is a single number. "
            "Save the matrix as a variable of its own."
        )
    require_room_for_states(variables[key].shape[0])
    labels = next((k for k in variables if _last(k).lower() in _LABELS), None)
    n, used = variables[key].shape[0], {key, times, labels, *squares}
    numeric = {k: x for k, x in variables.items() if k not in used and x.dtype.kind in "iuf"}
    spare = [k for k, x in numeric.items() if math.prod(x.shape) != 1 or x.sum() != n]  # nor just n
    if spare:
        fitting = [k for k in spare if math.prod(variables[k].shape) == n or _last(k) == "mu"]
        warn_of_unused("variable", spare, [] if times else fitting)
    states = None if labels is None else [_name(x) for x in np.ravel(variables[labels])]
    held = None if times is None else variables[times]
    held = held.item() if held is not None and held.shape == (1, 1) else held
    source = Source(variables[key], states, held)
    if len(variables) > 1:
        source = source.noting(f"the variable {quoted(key)}", left_out=map(quoted, spare))
    return source.with_times_from(times)


def _times_among(variables: dict[str, Any], options: Options) -> str | None:
    """The variable with the holding times. A single number mu is not, nor is mu beside rates."""
    if isinstance(options.holding, str) and options.holding in variables:
        return options.holding
    for name, x in variables.items():
        is_mu = _last(name) == "mu" and math.prod(x.shape) > 1 and not options.rates
        if (is_mu or _last(name) == "holding") and name != options.table:
            return name
    return None


def _is_square(x: Any) -> bool:
    return bool(len(x.shape) == 2 and x.shape[0] == x.shape[1] > 0 and x.dtype.kind in "biufcU")


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _name(cell: Any) -> str:
    """A label from MATLAB, which wraps text in arrays, pads it, and has only floats."""
    value = np.ravel(cell)[0] if np.size(cell) else ""
    name = label_of(value).strip()
    return name.removesuffix(".0") if isinstance(value, np.floating) else name
