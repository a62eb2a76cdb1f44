"""Standard error: notes, errors and progress. Rich is imported only once a terminal needs a bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from biregcycles.runtime.feedback import compiling, listen
from biregcycles.runtime.markup import printable

_QUIET_SECONDS = 1.0
_LINE_EVERY_SECONDS = 15.0


class _Display:
    """A bar on a terminal, and elsewhere a line now and then. Brief work shows nothing."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._started, self._next = monotonic(), monotonic() + _QUIET_SECONDS

    def show(self, label: str, fraction: float | None) -> None:
        now = monotonic()
        if now < self._next:
            return
        if not sys.stderr.isatty():
            self._next = now + _LINE_EVERY_SECONDS
            done = "" if fraction is None else f"{fraction:.0%} done, "
            say(f"{label}: {done}{now - self._started:.0f} s")
            return
        if self._bar is None:
            from rich import console, progress

            columns = [progress.TextColumn("{task.description}", markup=False), progress.BarColumn()]
            columns += [progress.TaskProgressColumn(), progress.TimeElapsedColumn()]
            self._bar = progress.Progress(
                *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task(label, total=None)
            self._bar.start()
        task = self._bar.tasks[0]
        task.total = None if fraction is None else 1
        self._bar.update(task.id, description=label, completed=fraction or 0)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
        self._bar, self._started = None, monotonic()
        self._next = max(self._next, self._started + _QUIET_SECONDS)

    def hurry(self) -> None:
        if sys.stderr.isatty():
            self._next = 0


display = _Display()


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def note(text: str) -> None:
    say(f"note: {text}")


@contextmanager
def listening() -> Iterator[None]:
    """Show the library's notes and progress for the length of a command."""
    said: list[bool] = []

    def on_compile(is_kept: bool) -> None:
        if not said:
            said.append(True)
            note("compiling kernels for this machine; this takes some seconds, and later runs skip it")

    display.clear()
    compiling.listeners.append(on_compile)
    try:
        with listen(notes=note, progress=display.show):
            yield
    finally:
        compiling.listeners.remove(on_compile)
        display.clear()
