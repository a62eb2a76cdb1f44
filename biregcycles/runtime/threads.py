"""Run kernels on several threads while Ctrl-C and progress still get through."""

import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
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

BRIEF_SECONDS = 0.05
"""Work estimated to take less than this runs on the caller's thread, and is not watched."""

_TICK_SECONDS = 0.1
_SPIN_SECONDS = 500e-6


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


_blas_owner = threading.Lock()


def _forget_threads() -> None:
    global _blas_owner
    _blas_owner = threading.Lock()
    _pool.cache_clear()


if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_forget_threads)


@contextmanager
def limit_threads(threads: int | None) -> Iterator[None]:
    """Within the block, kernels and BLAS use at most `threads` threads.

    BLAS has one setting for the whole process, so only one caller at a time sets it, and that caller restores it.
    """
    if threads is None:
        yield
        return
    import scipy.linalg  # noqa: F401  (a library must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    with ExitStack() as stack:
        stack.callback(_default_threads.reset, _default_threads.set(thread_count(threads)))
        if _blas_owner.acquire(blocking=False):
            stack.callback(_blas_owner.release)
            stack.enter_context(threadpool_limits(min(threads, cores()), "blas"))
        yield


def share(work: Callable[[np.ndarray], T], units: int, threads: int, seconds: float, label: str) -> list[T]:
    """Call `work(control)` once on each of up to `threads` threads and return what the calls return.

    Each call takes units from control[NEXT] until all `units` are gone or control[STOP] is set. `seconds` is the
    estimated time on one thread. The caller's thread joins in brief work, and only watches over long work.
    """
    control = np.zeros(2 * STOP, np.int64)
    threads = max(1, min(threads, units, 256, int(min(seconds, 1.0) / SHARE_SECONDS)))
    brief = seconds < BRIEF_SECONDS
    if brief and threads == 1:
        return [work(control)]
    futures: list[Future[T]] = []
    try:
        try:
            futures.extend(_pool().submit(work, control) for _ in range(threads - brief))
        except RuntimeError:  # no thread can start, as when the main thread has ended
            brief = True
        if brief:
            return [work(control)] + [_await_briefly(future) for future in futures if not future.cancel()]
        activity = Activity(label, seconds / threads)
        while True:
            done, running = wait(futures, _TICK_SECONDS, FIRST_EXCEPTION)
            results = [future.result() for future in done]
            if not running:
                return results
            activity.report(min(max(int(control[NEXT]) - threads, 0) / units, 1.0))
    finally:
        control[STOP] = 1


def _await_briefly(future: Future[T]) -> T:
    """The other thread is within one unit of its end, which comes sooner than a sleeping core would wake."""
    deadline = time.perf_counter() + _SPIN_SECONDS
    while not future.done() and time.perf_counter() < deadline:
        time.sleep(0)
    return future.result()


def watch(work: Callable[[], T], seconds: float, label: str) -> T:
    """Run a native call that cannot be stopped, such as LAPACK, so that Ctrl-C still returns at once.

    After Ctrl-C the call runs to its end on a background thread, or until the process exits.
    """
    if seconds < BRIEF_SECONDS:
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
