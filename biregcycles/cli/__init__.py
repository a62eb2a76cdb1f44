"""The `biregcycles` command. Each subcommand is one module, and imports what it needs only when it runs."""

import os
import signal
import sys
import threading
from contextlib import suppress
from types import FrameType

INTERRUPTED = 130
_GRACE_SECONDS = 2.0


def main() -> None:
    """Run the command line."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        from biregcycles.cli.app import run

        run()
    except KeyboardInterrupt:
        _leave()
    except SystemExit as exit:
        if exit.code == INTERRUPTED:
            _leave()
        raise


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Unwind, so that files are left whole. The timer covers a KeyboardInterrupt that a native callback swallows."""
    timer = threading.Timer(_GRACE_SECONDS, _leave)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def _leave() -> None:
    """Exit without waiting for a solver thread, which cannot be stopped."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        print("interrupted", file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)
