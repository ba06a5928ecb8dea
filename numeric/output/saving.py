"""Writing a file, whole or not at all."""

import errno
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from numeric.errors import ChainError, printable

_MOST_LINKS = 40  # symbolic links that are followed, as in Linux


def replace_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves the old one whole."""
    temporary = None
    try:
        if (descriptor := _descriptor(path)) is not None:  # it may lead to a file that is in use
            with open(os.dup(descriptor), "wb") as stream:
                stream.write(data)
            return
        if os.path.exists(path):
            if not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
                raise PermissionError(errno.EACCES, "it is write-protected")
            if not os.path.isfile(path):  # a pipe or a terminal
                Path(path).write_bytes(data)
                return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{os.urandom(8).hex()}.part")
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise ChainError(
            f"{printable(str(path))}: it cannot be written ({error.strerror})."
        ) from None
    finally:
        if temporary:
            with suppress(OSError):
                temporary.unlink()


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """The file descriptor that a path leads to, such as 1 for /dev/stdout; or None."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        if match := re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", name):
            return int(match[1])
        if not os.path.islink(name):
            break
        name = os.path.normpath(os.path.join(os.path.dirname(name), os.readlink(name)))
    return None
