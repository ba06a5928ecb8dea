"""The bytes of a file: read once, unpacked, and decoded as text or opened as an archive."""

import bz2
import codecs
import errno
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias, TypeGuard

from numeric.errors import ChainError, Remedy, printable, quoted, warn
from numeric.limits import require_memory

Readable: TypeAlias = str | os.PathLike[str] | IO[Any]  # a path, a typed matrix or an open file

FILE_SUFFIX = re.compile(r"\.[A-Za-z]\w{1,4}$")

_PACKED: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MEMORY_PER_BYTE = 10.0  # of a file: a rough allowance for its text, its cells and their floats
_TOO_LARGE = "Save it as .npy, or in a sparse format."
_MARKS = {  # that of UTF-32 may start with that of UTF-16, so it comes first
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


class Contents(NamedTuple):
    """The data of a file. It is kept, since remedies are tried on it and a pipe is read once."""

    data: bytes | str
    suffix: str  # that hints at the format
    name: str | None = None  # of the file

    @classmethod
    def of(cls, source: Readable) -> "Contents":
        """The contents of a path, an open file or a typed matrix."""
        if is_typed(source):
            return cls(source, ".typed")
        name = getattr(source, "name", None) if hasattr(source, "read") else source
        name = str(os.fspath(name)) if isinstance(name, str | os.PathLike) else None
        with cls("", "", name).named():
            plain = re.sub(r"\.(gz|bz2|xz)$", "", (name or "").lower())
            return cls(_unpacked(_read(source)), Path(plain).suffix, name)

    @contextmanager
    def named(self) -> Iterator[None]:
        """Put the file's name before any error."""
        try:
            yield
        except ChainError as error:
            raise (error.within(self.name) if self.name else error) from None


def is_typed(source: object) -> TypeGuard[str]:
    """Whether the source is a typed matrix, and not the name of a file."""
    if not isinstance(source, str) or os.path.exists(source) or FILE_SUFFIX.search(source):
        return False
    return bool(re.search(r"[\[{;\n]|^(structure|matrix)\(", source))


def _read(source: Any) -> bytes | str:
    if not hasattr(source, "read") and not isinstance(source, str | os.PathLike):
        raise ChainError(
            f"a {type(source).__name__} is not a path, a file or a typed matrix. Use Chain."
        )
    try:
        if hasattr(source, "read"):
            return source.read()
        require_memory(_MEMORY_PER_BYTE * os.path.getsize(source), "reading it", _TOO_LARGE)
        return Path(source).read_bytes()
    except ChainError:
        raise
    except UnicodeError:
        raise ChainError(
            'it is not in the encoding that it was opened with. Open it with "rb".'
        ) from None
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None) == errno.ENOENT:
            raise ChainError("there is no such file.") from None
        raise ChainError(f"it cannot be read ({getattr(error, 'strerror', error)}).") from None


def _unpacked(data: bytes | str) -> bytes | str:
    """Decompress gzip, bzip2 or xz, within the limit on memory: a small file may hold any size."""
    if isinstance(data, str) or not (mark := next(filter(data.startswith, _PACKED), None)):
        return data
    unpacked = io.BytesIO()
    try:
        with _PACKED[mark](io.BytesIO(data)) as file:
            while unpacked.write(file.read(1 << 20)):
                require_memory(_MEMORY_PER_BYTE * unpacked.tell(), "unpacking it", _TOO_LARGE)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ChainError(f"it cannot be unpacked ({error}). Is it cut short?") from None
    return unpacked.getvalue()


def decode(data: bytes | str, encoding: str | None) -> str:
    """The text of a file, with every line end as a line feed."""
    if isinstance(data, str):
        data, encoding = data.encode(errors="replace"), "utf-8"
    name = encoding or _marked_encoding(data)
    try:
        text = data.decode(name or "utf-8")
    except LookupError:
        raise ChainError(f"{quoted(name)} is not an encoding.", _another("cp1252")) from None
    except UnicodeError:
        if name:
            raise ChainError(f"this is not {name} text.", _another("cp1252")) from None
        text = data.decode("cp1252", errors="backslashreplace")
        if "\0" not in text and re.search(r"[^\x00-\x7f\xa0–—]", text):
            warn(
                "this is not UTF-8, and was read as Windows-1252.",
                _another("cp1251", "If the labels look wrong,"),
            )
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise ChainError("this is not text, nor a binary format that can be read. Save it as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _another(encoding: str, when: str = "") -> Remedy:
    return Remedy({"encoding": encoding}, when, "or another")


def _marked_encoding(data: bytes) -> str | None:
    for name, marks in _MARKS.items():
        if data.startswith(marks):
            return name
    even, odd = data[0:2000:2], data[1:2000:2]  # UTF-16 without a mark has a 0 beside each digit
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever another library's reader raises on a damaged file into a ChainError."""
    try:
        yield
    except ChainError:
        raise
    except Exception as error:
        reason = printable(str(error)[:150]) or type(error).__name__
        raise ChainError(f"this cannot be read as {kind} ({reason}). Save it again.") from None


def members(data: bytes) -> list[str]:
    """The names in a zip archive that is not too large to unpack."""
    with damaged("a zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        require_memory(4.0 * size, "unpacking it", "Save the matrix in a sparse format.")
        return archive.namelist()
