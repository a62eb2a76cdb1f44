"""Notes and progress, routed to whoever called: a listener if one is set, otherwise Python's warnings."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from time import monotonic
from typing import Any

from biregcycles.errors import BiregcyclesWarning

NoteListener = Callable[[str], None]
ProgressListener = Callable[[str, float | None], None]

LONG_SECONDS = 300.0
"""Work expected to take longer than this says so."""

compile_listeners: list[Callable[[], None]] = []
"""Called whenever a kernel is not in the disk cache and is about to be compiled."""

_notes: ContextVar[NoteListener | None] = ContextVar("notes", default=None)
_progress: ContextVar[ProgressListener | None] = ContextVar("progress", default=None)


@contextmanager
def listen(*, notes: NoteListener | None = None, progress: ProgressListener | None = None) -> Iterator[None]:
    """Within the block, send this thread's notes to `notes(text)` and its progress to `progress(label, fraction)`.

    Progress arrives several times a second during long work. The fraction is None where it cannot be known. An
    exception raised by `progress` cancels the work.
    """
    note_token, progress_token = _notes.set(notes or _notes.get()), _progress.set(progress or _progress.get())
    try:
        yield
    finally:
        _notes.reset(note_token)
        _progress.reset(progress_token)


def note(text: str) -> None:
    """Tell the user something that is not an error."""
    if (listener := _notes.get()) is not None:
        listener(text)
    else:
        warnings.warn(text, BiregcyclesWarning, stacklevel=_caller_depth())


def _caller_depth() -> int:
    """The stack level, seen from `note`, of the first frame outside the package."""
    import inspect

    package = str(Path(__file__).parents[1])
    frame: Any = inspect.currentframe()
    depth = 0
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, depth = frame.f_back, depth + 1
    return depth


class Activity:
    """One piece of work that may be long: passes on its progress, and says once if it will take very long."""

    def __init__(self, label: str, expected_seconds: float = 0.0) -> None:
        self._label = label
        self._expected = expected_seconds
        self._started = monotonic()
        self._warned = False

    def report(self, fraction: float | None) -> None:
        elapsed = monotonic() - self._started
        # The measured pace replaces the estimate once enough is done for it to mean something.
        expected = elapsed / fraction if fraction and (fraction > 0.01 or elapsed > 10) else self._expected
        if not self._warned and elapsed > 1 and expected > LONG_SECONDS:
            self._warned = True
            note(f"{self._label} may take {describe_seconds(expected)}; Ctrl-C stops it")
        if (listener := _progress.get()) is not None:
            listener(self._label, fraction)


def describe_seconds(seconds: float) -> str:
    """A rough duration, such as 'about 3 hours'."""
    if seconds > 100 * 365 * 86400:
        return "more than 100 years"
    for unit, size in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"about {seconds / size:.0f} {unit}"
    return f"about {seconds:.0f} seconds"


def describe_bytes(size: float) -> str:
    """A size, such as '1.5 GB'."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= scale:
            return f"{size / scale:.1f} {unit}"
    return f"{size:.0f} bytes"
