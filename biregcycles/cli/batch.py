"""`biregcycles batch`."""

from typing import TYPE_CHECKING, Any

import click

from biregcycles.cli import console, options

if TYPE_CHECKING:
    from biregcycles.analysis.tasks import Outcome
    from biregcycles.batch.resume import Summary


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option("--out", "-o", metavar="FILE", required=True, help="The results, one JSON object a line.")
@options.positive("--jobs", "-j", help="Local processes; by default one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--counts-only", is_flag=True, help="Skip the spectra and the spectral gap.")
@options.max_length
@options.spectra
@options.caching
@options.positive("--threads", help="The threads for each job; by default its share of the cores.")
@options.reading
def batch(
    paths: tuple[str, ...],
    out: str,
    jobs: int | None,
    scheduler: str | None,
    cache: str | None,
    no_cache: bool,
    threads: int | None,
    **chosen: Any,
) -> None:
    """Analyse many codes, resumably.

    A PATH is a file, a folder or a glob. Running again redoes only what changed or failed.
    """
    from biregcycles.analysis.tasks import Settings
    from biregcycles.batch.resume import run_batch

    if jobs is not None and scheduler is not None:
        raise click.UsageError("give either --jobs or --scheduler")
    if out == "-":
        raise click.UsageError("--out must be a file, so that the batch can resume")
    settings = Settings(**chosen)
    folder = options.cache_folder(cache, no_cache)
    summary = run_batch(paths, out, settings, folder, jobs=jobs, threads=threads, scheduler=scheduler, on_outcome=_show)
    console.display.clear()
    console.say(f"{out}: {summary.done} analysed, {summary.skipped} already done, {summary.failed} failed")
    if summary.failed:
        raise SystemExit(1)


def _show(summary: "Summary", outcome: "Outcome | None") -> None:
    if outcome is None:
        console.display.hurry()
    else:
        for text in outcome.notes:
            console.note(text if text.startswith(outcome.source) else f"{outcome.source}: {text}")
        if outcome.error:
            console.say(f"error: {outcome.error}")
    finished = summary.skipped + summary.done + summary.failed
    console.display.show(f"{finished} of {summary.total} files", finished / summary.total)
