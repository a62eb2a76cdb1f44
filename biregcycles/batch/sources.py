"""Expand files, folders and globs into the files that they name."""

import glob
import os
from collections.abc import Iterator

from biregcycles.runtime.atomic import PathLike


def expand(path: PathLike) -> Iterator[str]:
    """The files under a folder or matched by a glob, sorted, without hidden ones; otherwise the path itself.

    A path that names nothing is yielded too, so that it gets an error like any other unreadable input.
    """
    path = os.fspath(path)
    matches = [path] if os.path.lexists(path) else sorted(glob.glob(os.path.expanduser(path), recursive=True))
    found = False
    for match in matches:
        for file in _files_under(match) if os.path.isdir(match) else [match]:
            found = True
            yield file
    if not found:
        yield path


def _files_under(folder: str) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(files):
            path = os.path.join(parent, name)
            if not name.startswith(".") and (os.path.isfile(path) or not os.path.exists(path)):  # no pipes or devices
                yield path
    yield from (error.filename for error in unreadable)
