"""The cores and memory that this process may use."""

import functools
import math
import os

from biregcycles.errors import TooLargeError
from biregcycles.runtime import cgroups
from biregcycles.runtime.feedback import describe_bytes

_ALWAYS_FITS = 32 * 2**20


def cores() -> int:
    """The number of cores that the process may run on, and that its CPU quota pays for."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_quota()))


@functools.cache
def _cpu_quota() -> float:
    return cgroups.cpu_quota()


def free_memory() -> int:
    """Bytes that can still be allocated, within the limits of control groups and of the address space."""
    import psutil

    free = [psutil.virtual_memory().available, cgroups.free_memory()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - process.memory_info().vms)
    return int(max(min(free), 0))


def fits_in_memory(size: float) -> bool:
    return size <= _ALWAYS_FITS or size <= free_memory()


def require_memory(size: float, purpose: str, way_out: str) -> None:
    """Refuse, before anything is allocated, work that needs more than the free memory."""
    if not fits_in_memory(size):
        free = describe_bytes(free_memory())
        raise TooLargeError(f"{purpose} needs {describe_bytes(size)} of memory, but {free} is free; {way_out}")
