"""The limits of this process's Linux control groups, versions 1 and 2, as Slurm and containers set them.

A limit may stand in the process's own group or in any group above it, so every level is read.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
MOUNT = Path("/sys/fs/cgroup")

_MEMORY_FILES = (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss"))
"""For versions 2 and 1: the limit, and the line of memory.stat with what cannot be reclaimed."""


def _groups(controller: str) -> Iterator[Path]:
    """The folders that may limit this resource. In a container the mount itself is the process's group."""
    try:
        lines = MEMBERSHIP.read_text().splitlines()
    except OSError:
        lines = []
    yield from (MOUNT, MOUNT / controller)
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            for mount in {MOUNT / controllers, MOUNT / controller} if controllers else {MOUNT}:
                yield from (mount / level for level in (own, *own.parents))


def free_memory() -> float:
    """The bytes left under the tightest memory limit; infinite if there is none."""
    free = math.inf
    for group in set(_groups("memory")):
        for limit_file, used in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # absent, or "max"
                limit = int((group / limit_file).read_text())
                free = min(free, limit - _statistic(group, used))
    return free


def _statistic(group: Path, name: str) -> int:
    try:
        return int(dict(line.split() for line in (group / "memory.stat").read_text().splitlines())[name])
    except (OSError, ValueError, KeyError):
        return 0


def cpu_quota() -> float:
    """How many cores' worth of time the tightest quota allows; infinite if there is none."""
    quota = math.inf
    for group in set(_groups("cpu")):
        for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
            with suppress(OSError, ValueError):  # absent, or "max"
                allowed, period = map(int, " ".join((group / name).read_text() for name in files).split())
                if allowed > 0 and period > 0:
                    quota = min(quota, allowed / period)
    return quota
