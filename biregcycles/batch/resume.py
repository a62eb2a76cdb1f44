"""A resumable batch: skip what the results file already holds, run the rest, and append each result."""

import functools
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass

from biregcycles.analysis.tasks import Outcome, Settings, Task
from biregcycles.batch.many import make_task, run_tasks
from biregcycles.batch.results import ResultsFile, open_results
from biregcycles.batch.sources import expand
from biregcycles.batch.workers import open_workers
from biregcycles.errors import BiregcyclesError
from biregcycles.formats.source import read_bytes
from biregcycles.runtime.atomic import PathLike
from biregcycles.runtime.cluster import dask_client
from biregcycles.runtime.machine import cores
from biregcycles.spectra.cache import is_entry


@dataclass
class Summary:
    total: int = 0
    skipped: int = 0
    done: int = 0
    failed: int = 0


def run_batch(
    paths: Iterable[str],
    out: PathLike,
    settings: Settings,
    cache: PathLike | None,
    *,
    jobs: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    on_outcome: Callable[[Summary, Outcome | None], None] = lambda summary, outcome: None,
) -> Summary:
    """Bring `out` up to date for these paths. `on_outcome` is called once before the work and after each file."""
    with ExitStack() as stack:
        results = stack.enter_context(open_results(out))
        files = _inputs(paths, results, out)
        todo = [path for path in files if not _is_done(path, results, settings)]
        summary = Summary(len(files), len(files) - len(todo))
        if not todo:
            return summary
        fingerprints: dict[int, str] = {}

        def prepare(index: int) -> Task | Outcome:
            task = make_task(index, todo[index], todo[index], settings, cache, keep_result=False)
            if isinstance(task, Task):  # the bytes that are analysed, even if the file has changed since the check
                fingerprints[index] = settings.fingerprint(task.content)
            return task

        if scheduler is None:
            workers = stack.enter_context(open_workers(None, min(jobs or cores(), len(todo))))
        else:
            workers = stack.enter_context(open_workers(stack.enter_context(dask_client(scheduler)), None))
        on_outcome(summary, None)
        makers = (functools.partial(prepare, index) for index in range(len(todo)))
        for outcome in stack.enter_context(closing(run_tasks(makers, workers, threads))):
            results.append(outcome.to_dict(), fingerprints.pop(outcome.index, None))
            summary.failed += outcome.error is not None
            summary.done += outcome.error is None
            on_outcome(summary, outcome)
        return summary


def _inputs(paths: Iterable[str], results: ResultsFile, out: PathLike) -> list[str]:
    """Each file once, without the batch's own output and cache entries, which may lie in an input folder."""
    files: dict[str, str] = {}
    own = os.path.realpath(out)
    for path in paths:
        for file in expand(path):
            if os.path.realpath(file) != own and not is_entry(os.path.basename(file)):
                files.setdefault(results.key(file), file)
    return list(files.values())


def _is_done(path: str, results: ResultsFile, settings: Settings) -> bool:
    if (stored := results.stored_hash(path)) is not None and os.path.isfile(path):  # a pipe can be read only once
        with suppress(BiregcyclesError):
            return settings.fingerprint(read_bytes(path)) == stored
    return False
