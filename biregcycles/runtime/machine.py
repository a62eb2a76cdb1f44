"""The cores and memory that this process may use."""

import os
from contextlib import suppress
from pathlib import Path

from biregcycles.errors import TooLargeError
from biregcycles.runtime.feedback import describe_bytes

_ALWAYS_FITS = 32 * 2**20

# For each version of Linux control groups: the limit, the statistics, and the line of memory that cannot be reclaimed.
_CONTROL_GROUPS = (
    ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon"),
    ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.stat", "total_rss"),
)


def cores() -> int:
    """The number of cores that the process is allowed to run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> int:
    """Bytes that can still be allocated, within a container's limit and an address-space limit."""
    import psutil

    free = [psutil.virtual_memory().available]
    for limit_file, statistics_file, used in _CONTROL_GROUPS:
        with suppress(OSError, ValueError, KeyError):
            statistics = dict(line.split() for line in Path(statistics_file).read_text().splitlines())
            free.append(int(Path(limit_file).read_text()) - int(statistics[used]))
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - process.memory_info().vms)
    return max(min(free), 0)


def fits_in_memory(size: float) -> bool:
    return size <= _ALWAYS_FITS or size <= free_memory()


def require_memory(size: float, purpose: str, way_out: str) -> None:
    """Refuse, before anything is allocated, work that needs more than the free memory."""
    if not fits_in_memory(size):
        free = describe_bytes(free_memory())
        raise TooLargeError(f"{purpose} needs {describe_bytes(size)} of memory, but {free} is free; {way_out}")
