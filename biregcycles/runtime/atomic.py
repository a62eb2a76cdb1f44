"""Write a file so that readers see all of it or none of it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from biregcycles.errors import StorageError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a temporary file beside `path`; when the block ends without error, sync it and rename it to `path`."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must be written, not replaced
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{target.name[:100]}.{os.urandom(6).hex()}.tmp")
        try:
            with open(temporary, "xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            with suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise StorageError(f"{os.fspath(path)}: cannot write: {error.strerror or error}") from error


def write_bytes(path: PathLike, data: bytes) -> None:
    """Atomically replace the file's content."""
    with replacing(path) as stream:
        stream.write(data)
