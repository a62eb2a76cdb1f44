"""Run kernels on several threads while Ctrl-C and progress still get through."""

import functools
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from biregcycles.errors import require_integer
from biregcycles.runtime.feedback import Activity
from biregcycles.runtime.machine import cores

T = TypeVar("T")

NEXT, STOP = 0, 8
"""Slots of the control array that threads share: the next unit of work to take, and a flag that ends the work."""

SHARE_SECONDS = 150e-6
"""The least work that repays waking one more thread."""

_BRIEF_SECONDS = 0.05
_TICK_SECONDS = 0.1

_default_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@functools.cache
def _pool() -> ThreadPoolExecutor:
    # Threads start only when none is idle. The high limit keeps one caller from queueing behind another.
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="biregcycles")


def thread_count(threads: int | None) -> int:
    """Check a `threads` argument. None means every core, or the limit of an enclosing `limit_threads`."""
    if threads is None:
        return _default_threads.get() or cores()
    return require_integer("threads", threads, 1)


class _BlasLimit:
    """BLAS has one setting for the whole process: the first caller in sets it, and the last one out restores it."""

    def __init__(self) -> None:
        self._lock, self._users, self._restore = threading.Lock(), 0, lambda: None

    @contextmanager
    def held(self, threads: int) -> Iterator[None]:
        import scipy.linalg  # noqa: F401  (a library must be loaded to be limited)
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._restore = threadpool_limits(min(threads, cores()), "blas").restore_original_limits
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore()


_blas_limit = _BlasLimit()


def _forget_threads() -> None:
    global _blas_limit
    _blas_limit = _BlasLimit()
    _pool.cache_clear()


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_forget_threads)


@contextmanager
def limit_threads(threads: int | None) -> Iterator[None]:
    """Within the block, kernels and BLAS use at most `threads` threads."""
    if threads is None:
        yield
        return
    token = _default_threads.set(thread_count(threads))
    try:
        with _blas_limit.held(threads):
            yield
    finally:
        _default_threads.reset(token)


def share(work: Callable[[np.ndarray], T], units: int, threads: int, seconds: float, label: str) -> list[T]:
    """Call `work(control)` once on each of up to `threads` threads and return what the calls return.

    Each call takes units from control[NEXT] until all `units` are gone or control[STOP] is set. `seconds` is the
    estimated time on one thread. The caller's thread joins in brief work, and only watches over long work.
    """
    control = np.zeros(2 * STOP, np.int64)
    threads = max(1, min(threads, units, 256, int(min(seconds, 1.0) / SHARE_SECONDS)))
    brief = seconds < _BRIEF_SECONDS
    if brief and threads == 1:
        return [work(control)]
    futures: list[Future[T]] = []
    try:
        try:
            futures.extend(_pool().submit(work, control) for _ in range(threads - brief))
        except RuntimeError:  # no thread can start, as when the main thread has ended
            brief = True
        if brief:
            return [work(control)] + [future.result() for future in futures if not future.cancel()]
        activity = Activity(label, seconds / threads)
        while True:
            done, running = wait(futures, _TICK_SECONDS, FIRST_EXCEPTION)
            results = [future.result() for future in done]
            if not running:
                return results
            activity.report(min(max(int(control[NEXT]) - threads, 0) / units, 1.0))
    finally:
        control[STOP] = 1


def watch(work: Callable[[], T], seconds: float, label: str) -> T:
    """Run a native call that cannot be stopped, such as LAPACK, so that Ctrl-C still returns at once.

    After Ctrl-C the call runs to its end on a background thread, or until the process exits.
    """
    if seconds < _BRIEF_SECONDS:
        return work()
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="biregcycles-solver", daemon=True).start()
    activity = Activity(label, seconds)
    while wait([future], _TICK_SECONDS).not_done:
        activity.report(None)
    return future.result()
