"""Where tasks run: in this process, on local processes, on Dask or on any executor, behind one interface."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from biregcycles.errors import BiregcyclesError, InputError, MissingExtraError, require_integer
from biregcycles.runtime.machine import cores, free_memory

_USABLE = 0.8
"""The part of the free memory that dense solves may take together."""


@dataclass(frozen=True)
class Workers:
    executor: Executor | None
    """None runs tasks in the calling thread."""
    slots: Callable[[], int]
    """How many tasks run at once."""
    is_local: bool
    memory: float
    """What all local tasks may take together, or what one remote task may take."""

    def share(self, at_once: int) -> tuple[int | None, float]:
        """The threads and the memory for each of this many simultaneous tasks."""
        if self.executor is None:
            return None, math.inf
        return (max(cores() // at_once, 1), self.memory / at_once) if self.is_local else (1, self.memory)

    def room_for(self, memory: int) -> int:
        """How many dense solves of this size may run at once. At least one."""
        return max(min(int(self.memory // memory), self.slots()), 1) if self.is_local else 1


@contextmanager
def open_workers(executor: Any, jobs: int | None) -> Iterator[Workers]:
    """Only a pool that is started here is closed here."""
    check_workers(executor, jobs)
    if jobs is not None:
        from biregcycles.batch.pool import ProcessPool

        with ProcessPool(jobs) as pool:
            yield Workers(pool, lambda: jobs, True, _USABLE * free_memory())
    elif executor is None:
        yield Workers(None, lambda: 1, True, math.inf)
    elif hasattr(executor, "get_executor"):
        yield _on_dask(executor, executor.get_executor(pure=False))
    elif hasattr(getattr(executor, "_client", None), "get_executor"):
        yield _on_dask(executor._client, executor)
    else:
        slots = getattr(executor, "_max_workers", None)  # the standard pools have this, and are local
        yield Workers(executor, lambda: slots or 64, slots is not None, _USABLE * free_memory() if slots else math.inf)


def check_workers(executor: Any, jobs: int | None) -> None:
    if jobs is not None:
        require_integer("jobs", jobs, 1)
        if executor is not None:
            raise InputError("give either jobs or an executor, not both")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a Dask client or a concurrent.futures executor, not {executor!r}")


def _on_dask(client: Any, executor: Executor) -> Workers:
    """Dask starts to spill at 60% of a worker's memory limit, so solves stay below that."""
    workers = client.scheduler_info().get("workers", {}).values()
    shares = [0.5 * worker["memory_limit"] / worker["nthreads"] for worker in workers if worker.get("memory_limit")]
    return Workers(executor, lambda: max(sum(client.nthreads().values()), 4), False, min(shares, default=math.inf))


@contextmanager
def dask_client(address: str) -> Iterator[Any]:
    """A client of a running scheduler, which leaves the caller's default client alone."""
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtraError.needing("distributed", "dask") from None
    try:
        client = Client(address, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        raise BiregcyclesError(f"cannot reach the Dask scheduler at {address}: {error}") from error
    try:
        yield client
    finally:
        client.close()
